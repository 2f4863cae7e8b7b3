"""Run totals, buckets, and statistics over a period. The first hour has 1 mm of rain, the second 2, and so on."""

from datetime import datetime
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data import gribs
from tests.data.gribs import by_hour, by_lead, by_variable, total
from tests.data.grids import START, day, grid, issued, load_stations
from tests.data.sample_files import write_sqlite
from tests.store.state import problems, snapshot
from warehouse import WarehouseError

BUCKETS = [(0, 3), (0, 6), (6, 9), (6, 12)]


def rain(start, end):
    return float(sum(range(start + 1, end + 1)))


def every(hours, last=12):
    return {end: rain(end - hours, end) for end in range(hours, last + 1, 3 if last == 12 else hours)}


def hour(number):
    return START + pd.Timedelta(hours=number)


@pytest.fixture
def load(w, tmp_path):
    def load(kind, *ranges, **options):
        file = gribs.write(tmp_path / "m.grib2", *((total(*one), rain(*one)) for one in ranges))
        return w.load(kind, file, **options)

    return load


def gauges(w, hours, last=36, **options):
    load_stations(w, a=(50, 10))
    ends = range(hours, last + 1, hours)
    rows = pd.DataFrame({"station": "a", "valid_time": map(hour, ends), "value": [rain(e - hours, e) for e in ends]})
    return w.load("observations", rows, variable="tp", units="mm", **options)


def errors(w):
    return w.score(group_by="lead")["lead", "me"].rows()


@pytest.mark.parametrize("gauges_first", [True, False])
def test_ecmwf_s_run_totals_coded_as_instant(w, tmp_path, gauges_first):
    messages = [({"shortName": "tp", "step": step}, rain(0, step) / 1000) for step in (0, 12, 24, 36)]
    load_stations(w, a=(50, 10))
    steps = [
        lambda: gauges(w, 12, period="12h"),
        lambda: w.load("forecasts", gribs.write(tmp_path / "m.grib", *messages, edition=1), to_stations="nearest"),
    ]
    for step in steps if gauges_first else steps[::-1]:
        step()
    assert errors(w) == [(lead, approx(0, abs=1e-3)) for lead in (12, 24, 36)]
    assert problems(w) == 0


def test_run_totals_do_not_pair_with_observations_of_no_period(w, load, caplog):
    gauges(w, 12)
    assert load("forecasts", (0, 12), (0, 24), to_stations="nearest").paired == 0
    assert "--period" in caplog.text
    assert w.sql("SELECT value FROM time_ranges ORDER BY 1")["value"].to_list() == [rain(0, 12), rain(0, 24)]
    w.derive("accumulation", "tp", period="12h")
    assert w.score()["variable", "n", "mae"].rows() == [("tp_12h", 2, 0)]
    w.undo()
    assert gauges(w, 12, period="12h").paired == 2
    assert errors(w) == [(12, 0), (24, 0)]


def cfgrib(values, **attributes):
    dataset = issued(grid(np.multiply.outer(values, np.ones((2, 2))), name="tp", units="kg m**-2"))
    dataset["tp"].attrs |= {"GRIB_stepType": "accum", **attributes}
    return dataset


@pytest.mark.parametrize(
    ("dataset", "expected"),
    [
        (cfgrib([5, 10, 17]), [5, 5, 7]),
        (cfgrib([5, 2, 7]), [5, 2, 7]),
        (cfgrib([5, 10, 17], GRIB_centre="kwbc"), [5, 10, 17]),
    ],
    ids=["run totals", "totals that fall are none", "NCEP's buckets"],
)
def test_totals_as_cfgrib_writes_them(w, dataset, expected):
    w.load("forecasts", dataset, period="24h")
    assert list(by_lead(w).values()) == expected


def test_harp_s_pcp_is_a_run_total(w, tmp_path):
    rows = [(0, 3600 * lead, 1, "Pcp", "kg/m^2", rain(0, lead)) for lead in (0, 12, 24)]
    file = write_sqlite(tmp_path / "f.sqlite", {"FC(fcst_dttm, valid_dttm, SID, parameter, units, m_det)": rows})
    w.load("forecasts", file, variable="AccPcp12h")
    reports = [(3600 * end, 1, rain(end - 12, end)) for end in (0, 12, 24)]
    w.load("observations", write_sqlite(tmp_path / "o.sqlite", {"SYNOP(valid_dttm, SID, AccPcp12h)": reports}))
    assert errors(w) == [(12, 0), (24, 0)]


@pytest.mark.parametrize(("period", "hours"), [(None, 3), ("3h", 3), ("6h", 6), ("12h", 12)])
def test_buckets_become_totals_of_one_length(w, load, period, hours):
    load("forecasts", *BUCKETS, (0, 12), period=period)
    assert by_lead(w) == every(hours)
    assert w.info()["period"].item() == f"{hours}h"


@pytest.mark.parametrize("order", list(permutations(range(5)))[7::29])
def test_buckets_and_gauges_come_in_any_order(w, load, order):
    load_stations(w, a=(50, 10))
    for index in order:
        gauges(w, 3, period="3h") if index == 4 else load("forecasts", BUCKETS[index], to_stations="nearest")
    assert errors(w) == [(lead, 0) for lead in (3, 6, 9, 12)]


@pytest.mark.parametrize("loads", [[[1, 2, 3]], [[3], [1], [2]], [[2], [3], [1]]])
def test_observed_run_totals(w, load, loads):
    for ends in loads:
        load("observations", *((0, end) for end in ends))
    assert by_hour(w) == {1: 1, 2: 2, 3: 3}


def test_a_range_that_gives_no_total_waits_for_the_rest(w, load, caplog):
    report = load("forecasts", (6, 12), period="3h")
    assert (report.added, by_lead(w)) == (0, {})
    assert "no total over 3h" in caplog.text and "6 to 12 h" in caplog.text
    load("forecasts", (6, 9))
    assert by_lead(w) == {9: rain(6, 9), 12: rain(9, 12)}


def test_a_revised_range_revises_its_totals_and_undo_and_drop_take_ranges_too(w, load, tmp_path):
    load("forecasts", (0, 3), (0, 6), (0, 9), period="3h")
    before = snapshot(w)
    assert not load("forecasts", (0, 6)).changed
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", (total(0, 6), 30)))
    assert by_lead(w) == {3: 6, 6: 24, 9: 15}
    w.undo()
    assert snapshot(w) == before
    w.drop(model="m")
    assert w.info().is_empty() and w.sql("FROM time_ranges").is_empty()


def ranged(*rows, **columns):
    frame = pd.DataFrame(rows, columns=["station", "start", "end", "value"])
    frame = frame.assign(valid_time=frame.end.map(hour), accumulation_period=frame.end - frame.start, **columns)
    return frame.drop(columns=["start", "end"])


def test_each_station_takes_the_way_that_it_has_and_a_missing_part_gives_none(w):
    reports = {
        "whole": [(0, 6)],
        "hourly": [(h, h + 1) for h in range(6)],
        "synop": [(-6, 0), (-6, 6)],
        "gap": [(0, 3)],
    }
    rows = [(name, a, b, rain(max(a, 0), b) + 2 * (a < 0)) for name, own in reports.items() for a, b in own]
    w.load("observations", ranged(*rows, ("gap", 3, 6, np.nan)), period="6h", units="mm")
    found = w.sql("SELECT station, value FROM observations WHERE hour(valid_time) = 6 ORDER BY 1").rows()
    assert found == [(name, rain(0, 6)) for name in ("hourly", "synop", "whole")]
    w.load("observations", ranged(("hourly", 2, 3, np.nan), ("gap", 3, 6, 15)))
    assert w.sql("SELECT station FROM observations WHERE value = 21 ORDER BY 1")["station"].to_list() == [
        "gap",
        "synop",
        "whole",
    ]


@pytest.mark.parametrize(("units", "expected"), [("mm", {1: 5, 2: 0}), ("J m-2", {1: 5, 2: -0.0001, 3: -3.9999})])
def test_rain_cannot_fall_back_and_a_flux_can(w, units, expected):
    rows = ranged(("a", 0, 1, 5), ("a", 0, 2, 4.9999), ("a", 0, 3, 1), issue_time=START)
    w.load("forecasts", rows, period="1h", units=units)
    assert by_lead(w) == expected


def test_members_are_differenced_each_by_itself(w, tmp_path):
    for member, end in [(1, 6), (0, 3), (1, 3), (0, 6)]:
        keys = total(0, end, template=11, perturbationNumber=member)
        w.load("forecasts", gribs.write(tmp_path / "e.grib2", (keys, (member + 1) * rain(0, end))), period="3h")
    found = w.sql("SELECT DISTINCT lead, list_sort(members), value FROM forecasts ORDER BY 1").rows()
    assert found == [(3, [6, 12], 9), (6, [15, 30], 22.5)]


def test_no_period_is_relabelled(w, load, tmp_path):
    w.load("observations", ranged(("a", 0, 6, 1)), variable="rain")
    with pytest.raises(WarehouseError, match="6h and over 24h"):
        w.load("forecasts", ranged(("a", 6, 30, 1), issue_time=START), variable="rain")
    instant = ({"shortName": "2t", "step": 6}, 280)
    with pytest.raises(WarehouseError, match="at instants"):
        w.load("forecasts", gribs.write(tmp_path / "m.grib2", instant), period="6h")
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", instant, (total(0, 6), 1)), period="6h")
    assert dict(w.info()["variable", "period"].rows()) == {"2t": None, "rain": "6h", "tp": "6h"}


def bounded(name, units, hours, value=5, stamp=12, **attributes):
    dataset = grid(np.full((2, 2), value), name=name, units=units)
    dataset = dataset.assign_coords(time=("time", [hour(stamp)], {"standard_name": "time", "bounds": "ends"}))
    dataset[name].attrs |= attributes
    return dataset.assign(ends=(("time", "two"), [[hour(24 - hours), hour(24)]]))


@pytest.mark.parametrize(
    ("name", "units", "attributes", "statistic"),
    [
        ("rr", "mm", {"cell_methods": "time: sum (interval: 1 hour)"}, "sum"),
        ("pr", "kg m-2", {"cell_methods": "area: mean", "standard_name": "precipitation_amount"}, "sum"),
        ("var228", "m", {"long_name": "Total precipitation"}, "sum"),
        ("tas", "K", {"cell_methods": "area: time: mean"}, "mean"),
        ("tasmin", "K", {"cell_methods": "time: minimum"}, "minimum"),
    ],
)
def test_a_period_with_bounds_is_valid_at_its_end(w, name, units, attributes, statistic):
    w.load("observations", bounded(name, units, 24, **attributes))
    assert w.info()["statistic", "period", "first_valid"].row(0) == (statistic, "24h", day(1))


def test_bounds_alone_make_no_total_of_a_height(w):
    w.load("observations", bounded("zg", "m", 24))
    assert w.info()["statistic", "period", "first_valid"].row(0) == (None, None, hour(12))


def test_maxima_of_different_lengths_and_instants_are_kept_apart(w):
    w.load("observations", bounded("t", "K", 24, 300, cell_methods="time: maximum"))
    w.load("forecasts", issued(bounded("t", "K", 6, 292, cell_methods="time: maximum")))
    w.load("forecasts", issued(bounded("t", "K", 6, 290, stamp=24, cell_methods="time: point")))
    assert by_variable(w) | by_variable(w, "observations") == {"t": 300, "t_6h": 292, "t_instant": 290}
    assert w.sql("FROM pairs").is_empty()


@pytest.mark.parametrize(("step_type", "expected"), [("max", {12: 9}), ("avg", {12: 7})])
def test_with_a_period_maxima_and_means_are_combined_as_what_they_are(w, tmp_path, step_type, expected):
    keys = {"productDefinitionTemplateNumber": 8, "shortName": "t", "stepType": step_type}
    messages = [(keys | {"stepRange": span}, value) for span, value in (("0-3", 1), ("3-12", 9))]
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", *messages), period="12h")
    assert by_lead(w) == expected


@pytest.mark.parametrize(
    ("header", "leads", "options"),
    [
        ("lead (months)", [1, 3], {}),
        ("lead_month", [1, 3], {}),
        ("lead", ["1M", "3M"], {}),
        ("lead", ["P1M", "3 months"], {}),
        ("lead", [1, 3], {"lead_unit": "months"}),
    ],
)
def test_leads_in_months_follow_the_calendar(w, header, leads, options):
    rows = pd.DataFrame({"init": datetime(2023, 11, 30), header: leads, "forecast": 1, "observed": 0})
    w.load("pairs", rows, **options)
    assert w.score(group_by="lead_month,valid_time")["lead_month", "valid_time"].rows() == [
        (1, datetime(2023, 12, 30)),
        (3, datetime(2024, 2, 29)),
    ]


def test_leads_in_weeks_and_a_capital_m_in_fives(w):
    w.load("forecasts", pd.DataFrame({"init": START, "lead (weeks)": [1, 2], "value": 1}), model="a")
    w.load("forecasts", pd.DataFrame({"init": START, "lead": ["15M", "30M"], "value": 1}), model="b")
    assert list(by_lead(w)) == [0.25, 0.5, 168, 336]
    with pytest.raises(WarehouseError, match="not a lead"):
        w.load("forecasts", pd.DataFrame({"init": START, "lead (months)": [1.5], "value": 1}))


def test_netcdf_leads_in_months(w):
    fields = grid(np.ones((2, 2, 2))).rename(time="lead").assign_coords(lead=("lead", [1, 2], {"units": "months"}))
    w.load("forecasts", issued(fields, pd.Timestamp("2023-11-01")))
    assert w.info()["first_valid", "last_valid"].row(0) == (datetime(2023, 12, 1), datetime(2024, 1, 1))


def test_monthly_means_of_members_pair_with_months_of_any_length(w, tmp_path):
    keys = {"shortName": "2t", "localDefinitionNumber": 16, "dataType": "fcmean", "timeRangeIndicator": 10}
    messages = [(keys | {"number": n, "step": 24 * days}, 280 + 2 * n) for n in (0, 1) for days in (30, 61)]
    w.load("forecasts", gribs.write(tmp_path / "s.grib", *messages, edition=1))
    months = pd.date_range(START, periods=3, freq="MS")
    means = grid(np.full((2, 2, 3), 280), gribs.LAT, gribs.LON, name="2t", units="K")
    means = means.assign_coords(time=("time", months[:2] + pd.Timedelta(days=14), {"bounds": "ends"}))
    means["2t"].attrs["cell_methods"] = "time: mean"
    w.load("observations", means.assign(ends=(("time", "two"), np.stack([months[:2], months[1:]], axis=1))))
    assert set(w.info()["period", "statistic"].rows()) == {("1month", "mean")}
    assert w.score(group_by="lead_month")["lead_month", "me", "crps"].rows() == [(1, 1, 0.5), (2, 1, 0.5)]


def test_grib_1_between_two_times_goes_by_the_parameter(w, tmp_path):
    keys = {"centre": 233, "table2Version": 253, "indicatorOfParameter": 15, "timeRangeIndicator": 2, "P1": 0}
    messages = [(keys | {"P2": end}, 279 + end) for end in (1, 2)]
    w.load("forecasts", gribs.write(tmp_path / "m.grib", *messages, edition=1))
    assert by_lead(w) == {1: 280, 2: 281}
    assert set(w.info()["statistic"]) == {"maximum"}


@pytest.mark.parametrize(
    ("run", "values", "expected"),
    [
        (0, [[0, 0, 0], [2, 3, 7]], [2, 1, 4]),
        (0, [[0, 0, 0], [2, 3, 1]], [2, 3, 1]),
        (6, [[0, 0, 0], [2, 3, 7]], [2, 3, 7]),
    ],
    ids=["ERA5-Land", "a later run falls", "ERA5"],
)
def test_observed_sums_from_cfgrib(w, run, values, expected):
    dataset = grid(np.multiply.outer(values, np.ones((2, 2))), name="ssrd", units="J m-2").rename(
        time="step", member="run"
    )
    runs = ("run", [hour(run), hour(run + 24)], {"standard_name": "forecast_reference_time"})
    dataset = dataset.assign_coords(run=runs, step=("step", [1, 2, 3], {"units": "hours"}))
    dataset["ssrd"].attrs["GRIB_stepType"] = "accum"
    w.load("observations", dataset, period="1h")
    assert by_hour(w, "day(valid_time) = 2") == dict(enumerate(expected, run + 1))


def plain(*values, day=0):
    """A run's values at leads of 12 h, 24 h and so on, which state no period."""
    leads = 12 * np.arange(1, len(values) + 1)
    return pd.DataFrame({"station": "a", "issue_time": hour(24 * day), "lead": leads, "value": values})


def test_values_of_no_period_follow_their_own_model_and_not_another(w):
    w.load("forecasts", plain(1, 4), model="plain", variable="tp")
    w.load("forecasts", plain(1, 5), model="running", variable="tp", period="run")
    gauges(w, 12, period="12h")
    w.load("forecasts", plain(2, 6, day=1), model="running", variable="tp")
    assert by_lead(w, "model = 'plain'") == by_lead(w, "model = 'running' AND day(issue_time) = 1") == {12: 1, 24: 4}
    assert by_lead(w, "day(issue_time) = 2") == {12: 2, 24: 4}


def test_dropping_a_span_keeps_the_totals_that_were_made_from_it(w):
    w.load("forecasts", ranged(("a", 0, 12, 1), ("a", 0, 24, 3), ("a", 0, 36, 6), issue_time=START), period="12h")
    w.drop(end=hour(12))
    w.load("forecasts", ranged(("a", 0, 48, 10), issue_time=START))
    assert by_lead(w) == {24: 2, 36: 3, 48: 4}


def test_a_table_s_buckets_come_one_by_one(w):
    for start, end in ((6, 9), (6, 12), (0, 6), (0, 3)):
        w.load("forecasts", ranged(("a", start, end, rain(start, end)), issue_time=START))
    assert by_lead(w) == every(3)


def test_temperatures_are_never_taken_for_totals(w):
    rows = ranged(("a", 6, 12, 20), ("a", 6, 18, 24), units="degC")
    with pytest.raises(WarehouseError, match="--statistic"):
        w.load("observations", rows)
    w.load("observations", rows, statistic="max", variable="tmax")
    assert by_variable(w, "observations") == {"tmax_6h": 20, "tmax_12h": 24}


def test_a_30_day_mean_that_is_april_s_stays_with_the_others(w):
    for end in ("2024-04-30", "2024-05-01"):
        rows = pd.DataFrame({"valid_time": [end], "accumulation_period": 720, "value": 1})
        w.load("observations", rows, statistic="mean")
    assert w.info()["period", "rows"].rows() == [("720h", 2)]


def test_undo_takes_back_a_load_that_both_carried_and_revised_a_total(w, load, tmp_path):
    load("forecasts", (0, 3))
    before = snapshot(w)
    chance = total(3, 6) | {"productDefinitionTemplateNumber": 9, "probabilityType": 1, "scaledValueOfUpperLimit": 1}
    messages = [(total(0, 3), 2), (total(0, 6), 5), (chance | {"scaleFactorOfUpperLimit": 0}, 50)]
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", *messages))
    assert (by_lead(w), problems(w)) == ({3: 2, 6: 3}, 0)
    w.undo()
    assert (snapshot(w), w.sql("FROM time_ranges").height) == (before, 0)


def test_step_0_is_no_maximum_and_a_total_coded_without_its_length_takes_one(w, tmp_path):
    keys = {"productDefinitionTemplateNumber": 8, "shortName": "t", "stepType": "max"}
    w.load(
        "forecasts",
        gribs.write(tmp_path / "m.grib2", (keys | {"stepRange": "0-0"}, 0), (keys | {"stepRange": "0-3"}, 9)),
    )
    w.load("observations", gribs.write(tmp_path / "o.grib2", (total(0, 0), 4)), period="24h")
    assert (by_lead(w), by_hour(w)) == ({3: 9}, {0: 4})
    assert w.info()["period"].to_list() == ["3h", "24h"]


def test_loading_again_as_run_totals_corrects_what_was_loaded_as_totals(w):
    for period in ("12h", "run"):
        w.load("forecasts", plain(6, 12, 18), period=period)
    assert by_lead(w) == {12: 6, 24: 6, 36: 6}


def test_a_drop_at_one_station_lets_another_s_total_be_withdrawn(w):
    ranges = [(station, 0, end, end) for station in "ab" for end in (6, 12, 18, 24)]
    w.load("forecasts", ranged(*ranges, issue_time=START), period="6h")
    w.drop(station="a", start=hour(12), end=hour(12))
    w.load("forecasts", ranged(("b", 0, 6, 6), ("b", 0, 12, None), issue_time=START))
    assert by_lead(w, "station = 'b'") == {6: 6, 24: 6}
    assert by_lead(w, "station = 'a'") == {6: 6, 18: 6, 24: 6}
