"""Files of verif, harp and MET: synthetic ones, and real ones against the figures that others computed."""

import re
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data import sample_files as samples
from tests.data.sample_files import MET_HEADER, mpr_line
from warehouse import Warehouse, WarehouseError

NOON = datetime(2024, 1, 31, 12)
MET_4 = "met/point_stat_GRIB1_NAM_GDAS_MASK_SID_120000L_20120409_120000V.stat"
MET_12 = "met/point_stat_SID_INC_EXC_CENSOR_120000L_20120409_120000V.stat"
# Places after the line type in a CNT line of MET 4.2.
CNT = {"n": 0, "mean_forecast": 1, "mean_observed": 11, "corr": 21, "me": 31, "mae": 44, "mse": 47, "rmse": 53}
CTC = ["n", "hits", "false_alarms", "misses", "correct_negatives"]


def assert_sample_pairs(w):
    expected = sorted(samples.temperature_rows())
    pairs = w.sql("SELECT station, issue_time, lead, valid_time, forecast - observed AS error FROM pairs ORDER BY ALL")
    assert pairs.drop("error").rows() == [(str(station), *times) for station, *times, _, _ in expected]
    assert pairs["error"].to_list() == approx([f - o for *_, f, o in expected], abs=1e-9)
    places = w.sql("SELECT station, lat, lon, elevation FROM stations ORDER BY ALL").rows()
    assert places == [(str(station), *place) for station, place in samples.STATIONS.items()]


def stat_lines(path, line_type):
    """The common columns by name, and the columns after them, for each line of one type."""
    header, *lines = (line.split() for line in path.read_text().splitlines())
    width = len(header)
    return [(dict(zip(header, x, strict=False)), x[width:]) for x in lines if x[width - 1] == line_type]


def test_verif_text_in_each_dialect(w, write):
    head = "# variable: Precip\n# units: mm\n"
    files = [
        write("a.txt", head + "date hour leadtime location lat lon altitude obs fcst\n20240131 6 6 1 60 10 5 1 2\n"),
        write("b.txt", head + "unixtime offset id lat lon altitude obs fcst\n1706659200 12 2 61 11 6 3 5\n"),
        write("c.txt", head + "date offset id obs fcst\n20240130 36 3 4 7\n20240131 12 3 4 8\n20240131 13 3 4 -999\n"),
    ]
    w.load("pairs", files)
    assert w.sql("SELECT model, station, lead, forecast, observed FROM pairs ORDER BY ALL").rows() == [
        ("a", "1", 6, 2, 1),
        ("b", "2", 12, 5, 3),
        ("c", "3", 12, 8, 4),
        ("c", "3", 36, 7, 4),
    ]
    assert w.sql("SELECT DISTINCT variable, units, valid_time FROM pairs").rows() == [("Precip", "mm", NOON)]


def test_verif_netcdf(w, tmp_path):
    w.load("pairs", samples.write_verif_netcdf(tmp_path / "nwp.nc"))
    assert_sample_pairs(w)
    assert w.sql("SELECT DISTINCT model, variable FROM pairs").rows() == [("nwp", "Temperature")]


def test_verif_netcdf_leaves_out_missing_cells_and_widens_float32(w, tmp_path):
    import netCDF4

    path = samples.write_verif_netcdf(tmp_path / "nwp.nc")
    with netCDF4.Dataset(path, "a") as file:
        file["fcst"][:] = 0.7
        file["fcst"][0, 0] = np.ma.array([np.nan, -999, 0], mask=[False, False, True])
    w.load("pairs", path)
    assert w.sql("SELECT forecast, count(*) FROM pairs GROUP BY ALL").rows() == [(0.7, 15)]


def test_real_verif_files(w, real_data):
    w.load("pairs", real_data / "verif")
    assert w.score().select("model", "variable", "n", "me", "mae", "rmse").rows() == [
        approx(("kf", "T", 1525, -0.193731, 0.900774, 1.183217), abs=1e-6),
        approx(("raw", "T", 1525, -0.282492, 2.196748, 2.681433), abs=1e-6),
    ]


def test_harp_tables_pair_across_units(w, tmp_path):
    samples.write_all(tmp_path)
    w.load("forecasts", tmp_path / "FCTABLE_T2m.sqlite")
    w.load("observations", tmp_path / "OBSTABLE.sqlite")
    assert_sample_pairs(w)
    assert w.sql("SELECT DISTINCT model, variable FROM pairs").rows() == [("arome", "T2m")]


def test_the_lead_in_an_older_harp_table_is_valid_minus_issue(w, tmp_path):
    table = "FC(SID INT, fcdate INT, leadtime DOUBLE, validdate INT, parameter TEXT, units TEXT, now_det DOUBLE)"
    start = samples.unix(NOON)
    rows = [(1, start, 15, start + 900, "T2m", "K", 280), (2, start, 15, start + 900, "T2m", "K", None)]
    assert w.load("forecasts", samples.write_sqlite(tmp_path / "fc.sqlite", {table: rows})).missing == 1
    assert w.sql("SELECT model, issue_time, lead, value FROM forecasts").rows() == [("now", NOON, 0.25, 280)]


def test_harp_observations_carry_units_and_periods(w, write, tmp_path):
    tables = {
        "SYNOP(valid_dttm INT, SID INT, lat, lon, elev, T2m, AccPcp12h)": [(samples.unix(NOON), 1, 60, 10, 5, 280, 3)],
        "SYNOP_params(parameter, accum_hours, units)": [("T2m", 0, "K"), ("AccPcp12h", 12, "kg/m^2")],
    }
    w.load("observations", samples.write_sqlite(tmp_path / "obs.sqlite", tables))
    assert dict(w.sql("SELECT variable, value FROM observations").rows()) == {"T2m": 280, "AccPcp12h": 3}
    path = write("f.csv", "variable,station,valid_time,lead,value\nAccPcp12h,1,2024-01-31 12:00,12,4\n")
    with pytest.raises(WarehouseError, match=r"12 ?h"):
        w.load("forecasts", path, period="6h")
    assert w.load("forecasts", path, period="12h", units="mm").paired == 1


def test_a_foreign_sqlite_file_is_refused_by_name(cli, tmp_path):
    path = samples.write_sqlite(tmp_path / "shop.sqlite", {"orders(id INT)": [(1,)]})
    assert "shop.sqlite" in cli.error("load", "forecasts", path)


def test_real_harp_tables(w, real_data):
    assert w.load("forecasts", real_data / "harp/FCTABLE/deterministic").added == 99_416
    w.load("observations", real_data / "harp/observations.csv")
    assert w.score().select("model", "n", "me", "mae", "rmse").rows() == [
        approx(("AROME_Arctic_prod", 11093, 0.304937, 1.641603, 2.367717), abs=1e-6),
        approx(("MEPS_prod", 50800, 0.220343, 1.359291, 1.948648), abs=1e-6),
    ]


def test_met_matched_pairs(w, tmp_path):
    w.load("pairs", samples.write_met_stat(tmp_path / "point_stat.stat"))
    assert_sample_pairs(w)
    assert w.sql("SELECT DISTINCT model, variable, source, units FROM pairs").rows() == [
        ("WRF", "TMP_Z2", "ADPSFC", "K")
    ]


def test_met_headers_of_every_age_long_leads_and_na(w, write):
    def stat(version, without, *lines):
        gone = [MET_HEADER.split().index(name) for name in without]
        rows = [line.replace("V12.0.0", version).split() for line in (MET_HEADER, *lines)]
        text = "".join(" ".join(x for i, x in enumerate(row) if i not in gone) + "\n" for row in rows)
        return write(f"{version}.stat", text)

    other_type = mpr_line("x", 0, 0).partition("MPR")[0] + "CTC 4 1 1 1 1"
    files = [
        stat("V5.2", ["DESC", "FCST_UNITS", "OBS_UNITS"], mpr_line("a", 271, 270, lead="013000")),
        stat("V8.0", ["FCST_UNITS", "OBS_UNITS"], other_type, mpr_line("b", 272, 270, lead="2400000")),
        stat("V12.0.0", [], mpr_line("c", 273, 270), mpr_line("d", 274, "NA")),
    ]
    w.load("pairs", files)
    rows = w.sql("SELECT station, lead, forecast, observed FROM pairs ORDER BY ALL").rows()
    assert rows == [("a", 1.5, 271, 270), ("b", 240, 272, 270), ("c", 12, 273, 270)]


def test_a_met_pair_counts_once_across_masks_and_apart_by_method(w, write):
    lines = [
        mpr_line(station, forecast, 270, mask=mask, method=method)
        for method, forecast in (("NEAREST 1", 271), ("BILIN 4", 272))
        for station, mask in (("a", "FULL"), ("b", "FULL"), ("a", "COAST"))
    ]
    w.load("pairs", write("p.stat", "\n".join([MET_HEADER, *lines])))
    assert w.score().select("model", "n", "me").rows() == [("WRF_BILIN_4", 2, 2), ("WRF_NEAREST_1", 2, 1)]
    assert w.score(where="contains(mask, 'COAST')")["n"].to_list() == [1, 1]
    assert w.score(where="contains(mask, 'FULL')")["n"].to_list() == [2, 2]


@pytest.mark.parametrize("all_reports", [False, True])
def test_a_station_that_reports_several_times(w, write, caplog, all_reports):
    lines = [
        mpr_line("a", 280, 270 + i, valid=NOON, seen=NOON + timedelta(minutes=m)) for i, m in enumerate((-27, -6, 14))
    ]
    w.load("pairs", write("p.stat", "\n".join([MET_HEADER, *lines])), all_reports=all_reports)
    observed = dict(w.sql("SELECT station, observed FROM pairs").rows())
    if all_reports:
        assert (sorted(observed), sorted(observed.values())) == (["a", "a#2", "a#3"], [270, 271, 272])
    else:
        assert observed == {"a": 271}
        assert any(re.search(r"\b2 .*report", note) for note in caplog.messages)


def test_a_met_file_without_pairs_says_so(cli, real_data):
    result = cli("load", "pairs", next(real_data.glob("met/grid_stat_*")))
    assert "MPR" in result.err and "Traceback" not in result.err


@pytest.fixture(scope="module")
def met_4(real_data, tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("met") / "met.duckdb")
    w.load("pairs", real_data / MET_4, all_reports=True)
    return w


def selection(line):
    return {"variable": f"{line['FCST_VAR']}_{line['FCST_LEV']}", "where": f"contains(mask, '{line['VX_MASK']}')"}


def test_real_met_pairs_give_its_cnt_lines(met_4, real_data):
    lines = stat_lines(real_data / MET_4, "CNT")
    assert len(lines) == 6
    for line, cells in lines:
        scored = met_4.score(scores=list(CNT)[1:], **selection(line)).select(*CNT).row(0)
        # MET computes before it rounds the pairs to five decimals.
        assert scored == approx([None if cells[i] == "NA" else float(cells[i]) for i in CNT.values()], abs=1e-4)


def test_real_met_pairs_give_its_ctc_lines(met_4, real_data):
    lines = stat_lines(real_data / MET_4, "CTC")
    assert len(lines) == 8
    for line, cells in lines:
        scored = met_4.score(threshold=line["FCST_THRESH"], scores=CTC[1:], **selection(line))
        assert scored.select(CTC).row(0) == tuple(map(int, cells))


@pytest.mark.parametrize(("name", "all_reports"), [(MET_4, False), (MET_12, False), (MET_12, True)])
def test_real_met_pairs_match_pandas(w, real_data, name, all_reports):
    def off(line):
        seen, valid = (datetime.strptime(line[f"{x}_VALID_BEG"], "%Y%m%d_%H%M%S") for x in ("OBS", "FCST"))
        return abs(seen - valid)

    reports = pd.DataFrame(
        [
            (f"{line['FCST_VAR']}_{line['FCST_LEV']}", cells[2], off(line), float(cells[7]) - float(cells[8]))
            for line, cells in stat_lines(real_data / name, "MPR")
        ],
        columns=["variable", "station", "off", "error"],
    )
    w.load("pairs", real_data / name, all_reports=all_reports)
    if all_reports:
        expected = reports.groupby("variable").error.agg(["size", "mean"])
        assert w.score().select("variable", "n", "me").rows() == [approx(tuple(x)) for x in expected.itertuples()]
        return
    nearest = reports[reports.off == reports.groupby(["variable", "station"]).off.transform("min")]
    candidates = nearest.groupby(["variable", "station"]).error.agg(list).to_dict()
    rows = w.sql("SELECT variable, station, forecast - observed FROM pairs").rows()
    assert sorted(row[:2] for row in rows) == sorted(candidates)
    assert all(approx(error) in candidates[variable, station] for variable, station, error in rows)


def met_lines(write, *pairs, **replaced):
    """MPR lines of (station, forecast, observed), with some of the usual line's words replaced."""
    text = "\n".join(mpr_line(*pair) for pair in pairs)
    usual = {"names": "TMP K Z2 TMP K Z2", "method": "NEAREST 1 NA NA"}
    for key, words in replaced.items():
        text = text.replace(usual[key], words)
    return write("pairs.stat", text)


@pytest.mark.parametrize(
    ("replaced", "variable"),
    [
        ({"method": "NBRHD_CIRCLE 21 >=5 >=5"}, "TMP_Z2"),
        ({"names": "PROB(APCP>=5) % A6 APCP kg/m^2 A6"}, "APCP_A6"),
        ({"names": "APCP_ENS_FREQ_ge5 NA A6 APCP kg/m^2 A6"}, "APCP_A6"),
    ],
    ids=["neighbourhood", "PROB", "ENS_FREQ"],
)
def test_met_s_probabilities_find_their_event(w, write, replaced, variable):
    w.load("pairs", met_lines(write, ("a", 0.75, 8), ("b", 0.5, 1), **replaced))
    found = w.score(scores="brier")["variable", "threshold", "brier"].rows()
    assert found == [(variable, ">=5", (0.25**2 + 0.5**2) / 2)]


@pytest.mark.parametrize(
    ("names", "units"),
    [("TMP K Z2 TMP F Z2", None), ("HGT gpm P500 HGT METER P500", "gpm"), ("APCP kg/m^2 A6 APCP mm A6", "kg/m^2")],
)
def test_met_s_pairs_share_their_units(w, write, caplog, names, units):
    w.load("pairs", met_lines(write, ("a", 52, 50), names=names))
    assert w.sql("SELECT error, units FROM pairs").rows() == [(2, units)]
    assert ("share their units" in caplog.text) == (units is None)


def test_verif_s_comments_and_rows_without_a_time_are_left_out(w, write, caplog):
    rows = [
        "7 1717243200 0 3 4",
        "#7 1717243200 6 3 9",
        "7 -999.0 12 3 9",
        "7 1717243200 nan 3 9",
        "8 1717243200 0 1 2",
    ]
    w.load("pairs", write("raw.txt", "\n".join(["location unixtime leadtime obs fcst", *rows])))
    assert w.score()["n", "me"].rows() == [(2, 1)]
    assert "2 rows whose time is missing" in caplog.text


def test_a_station_in_a_csv_with_verif_s_columns_may_start_with_a_hash(w, write):
    w.load("pairs", write("raw.csv", "location,date,leadtime,obs,fcst\n#1,20240101,0,3,4\nA,20240101,0,1,2"))
    assert w.score()["n"].item() == 2
