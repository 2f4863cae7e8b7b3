"""Real files of agencies give the counts and sums that pandas, json and netCDF4 find in them."""

import pytest

# The file, its kind, whether it needs a second attempt; and of one variable the count, the sum and the first time.
SAMPLES = [
    ("fews_pi.xml", "forecasts", False, "SQIN", 11, 3583.2 / 9, "2024-11-19 12:00"),
    ("fews_timeseries_import.nc", "observations", False, "x", 22, 1.05, "2013-05-09 22:00"),
    ("202108231300.CHRTOUT_DOMAIN1", "observations", False, "streamflow", 10907, 37534.59, "2021-08-23 13:00"),
    ("usgs_dv.json", "observations", False, "discharge_mean", 4, 828 + 315, "2020-02-14 00:00"),
    ("usgs_peaks.rdb", "observations", False, "peak_va", 20, 144320, "2000-03-22 00:00"),
    ("ahps_KCDM7.json", "forecasts", False, "value", 112, 9935.3, "2018-09-05 18:00"),
    ("wres_ens.csv", "forecasts", False, "SQIN", 9, 196.46537, "1985-06-01 13:00"),
    ("dwd_FF_akt.zip", "observations", True, "F", 9, 15.5, "2018-09-15 00:00"),
    ("dwd_poi.csv", "observations", True, "Temperatur (2m)", 25, -110.3, "2020-04-05 08:00"),
    ("knmi_neerslag.txt", "observations", True, "RD", 366, 974.7, "2000-01-01 00:00"),
    ("ghcnd_by_year.csv", "observations", False, "TMAX", 731, 11018.9, "1763-01-01 00:00"),
    ("USC00411885.dly", "observations", False, "TMAX", 727, 17628.3, "1912-01-26 00:00"),
    ("nsrdb.csv", "observations", True, "GHI", 288, 35228, "2019-01-01 07:00"),
    ("cams.csv", "observations", True, "GHI", 4, 13.5893 + 13.5801 + 13.5697 + 13.5602, "2020-06-01 12:01"),
    ("pvgis.csv", "observations", True, "Gb(i)", 14, 26.71 + 14.69 + 2.19 + 2.11 + 4.25, "2016-01-01 00:10"),
    ("midc_raw.txt", "observations", True, "Air Temperature", 199, 2991.96, "2018-10-18 07:00"),
    ("uscrn.txt", "observations", True, "9", 3, 3.3 + 3.5 + 4.0, "2019-01-01 16:15"),
    ("eia_caiso.json", "observations", False, "value", 25, 597804, "2020-06-01 00:00"),
]


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample[0])
def test_by_the_second_attempt(real_data, follow, stored, sample):
    name, kind, needs_advice, variable, count, total, first = sample
    assert bool(follow(kind, real_data / "agencies" / name)) == needs_advice
    rows = [row[1:] for row in stored("variable valid_time value", kind) if row[0] == variable]
    assert (len(rows), rows[0][0]) == (count, first)
    assert sum(value for _, value in rows) == pytest.approx(total, rel=1e-7)


def test_a_river_forecast_has_its_issue_time_and_units(cli, real_data, stored):
    cli.ok("load", "forecasts", real_data / "agencies" / "ahps_KCDM7.json")
    first = stored("valid_time issue_time station units value", "forecasts")[:3]
    assert [row[1:] for row in first] == [("2018-09-05 16:01", "KCDM7", "KCFS", flow) for flow in (128, 131, 137)]


def test_a_hub_s_quantiles_meet_its_targets(cli, real_data):
    cli.ok("load", "forecasts", real_data / "agencies" / "2022-10-22-MOBS-GLEAM_FLUH.csv.gz")
    cli.ok("load", "observations", real_data / "agencies" / "hub_time-series.csv.gz")
    (row,) = (row for row in cli.json("score", "--scores", "pinball") if row["pinball"] is not None)
    assert (row["n"], row["pinball"]) == (104, pytest.approx(59.628712))


def test_bufr_is_refused_by_name(cli, real_data):
    assert "is BUFR" in cli.error("load", "observations", real_data / "agencies" / "synop.bufr")
