"""MET's sums. Real lines give the scores that MET printed beside them, and made-up ones what NumPy gives."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.shared_warehouses import copy
from warehouse import Warehouse, WarehouseError

APCP = "grid_stat_APCP_24_240000L_20050808_000000V.stat"
POP = "grid_stat_POP_12_1080000L_20050808_000000V.stat"
WMO = "grid_stat_WMO_CLIMO_1.5DEG_240000L_20120410_000000V.stat"
WINDS = "point_stat_GRIB2_SREF_GDAS_150000L_20120409_120000V_vl1l2.txt"
COUNTS = ["hits", "false_alarms", "misses", "correct_negatives"]
COMMON = {
    **{"version": "V12.0.0", "model": "A", "desc": "NA", "lead": "240000", "valid": None, "valid_end": None},
    **{"obs_lead": "000000", "obs_valid": None, "obs_valid_end": None, "var": "TMP", "units": "K", "level": "Z2"},
    **{"obs_var": "TMP", "obs_units": "K", "obs_level": "Z2", "obtype": "ANALYS", "mask": "FULL"},
    **{"method": "NEAREST", "points": 1, "thresh": "NA", "obs_thresh": "NA", "cov_thresh": "NA", "alpha": "NA"},
}
"""The columns before the line type, since version 8.1. None stands for the valid time."""

real = pytest.mark.xdist_group("MET's own sums")
made_up = pytest.mark.xdist_group("made-up MET sums")


def printed(path, kind):
    """MET's lines of one type: their common columns, and `numbers`, which start with TOTAL."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        lines = [entries for entries in map(str.split, file) if entries[23:24] == [kind]]
    assert lines
    return [
        dict(zip(COMMON, entries, strict=False)) | {"numbers": [float(x.replace("NA", "nan")) for x in entries[24:]]}
        for entries in lines
    ]


def as_printed(expected):
    return approx(expected, abs=3e-5)


def only(frame, *names, **keys):
    (row,) = frame.filter(**keys).rows(named=True) if keys else frame.rows(named=True)
    return [row[name] for name in names]


def line(kind, *numbers, day=1, **own):
    time = f"{datetime(2024, 1, 1) + timedelta(day - 1):%Y%m%d_%H%M%S}"
    columns = COMMON | own | {"obs_thresh": own.get("obs_thresh", own.get("thresh", "NA"))}
    version = tuple(map(int, columns["version"][1:].split(".")[:2]))
    absent = ["desc"] * (version < (6, 0)) + ["units", "obs_units"] * (version < (8, 1))
    entries = [time if entry is None else entry for name, entry in columns.items() if name not in absent]
    return " ".join(map(str, [*entries, kind, *numbers]))


def scalars(f, o):
    return len(f), *(np.mean(x) for x in (f, o, f * o, f * f, o * o, abs(f - o)))


def cells(f, o):
    return len(f), *(int(np.sum(x)) for x in (f & o, f & ~o, ~f & o, ~f & ~o))


def stat_file(path, *lines):
    path.write_text("\n".join(["VERSION MODEL DESC FCST_LEAD FCST_VALID_BEG LINE_TYPE", *lines, ""]))
    return path


@pytest.fixture
def load(w, tmp_path):
    return lambda *lines, **options: w.load("sums", stat_file(tmp_path / "m.stat", *lines), **options)


@pytest.fixture(scope="module")
def folder(real_data):
    return real_data / "met-sums"


@pytest.fixture(scope="module")
def dumps(folder, tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("sums") / "dumps.duckdb")
    w.load("sums", [*folder.glob("CONFIG_*_dump.stat"), folder / WINDS])
    return w


@pytest.fixture(scope="module")
def runs(folder, tmp_path_factory):
    """Grid-Stat's three files, and the ensemble's lines."""
    w = Warehouse(tmp_path_factory.mktemp("sums") / "runs.duckdb")
    w.load("sums", [folder / APCP, folder / POP, folder / WMO])
    w.load("sums", sorted(folder.glob("AGG_*_dump.stat")), model="EPS")
    return w


@real
def test_sl1l2_gives_the_aggregated_cnt(dumps, folder):
    columns = {"mean_forecast": 1, "mean_observed": 11, "corr": 21, "me": 31, "mae": 44, "rmse": 53, "mse_ss": 85}
    for met in printed(folder / "CONFIG_GRID_STAT_agg_stat_sl1l2_out.stat", "CNT"):
        model, numbers = f"FCST_{met['method']}_{met['points']}", met["numbers"]
        ours = dumps.score(model=model, domain="DTC165+DTC166", scores=[*columns, "error_sd"])
        assert only(ours, "n", *columns) == as_printed([numbers[0], *(numbers[i] for i in columns.values())])
        assert only(ours, "error_sd") == as_printed([numbers[36] * np.sqrt(1 - 1 / numbers[0])])


@real
@pytest.mark.parametrize("kind", ["CTC", "NBRCTC"])
def test_tables_give_the_aggregated_ones(dumps, folder, kind):
    ours = dumps.score(variable="TMP_Z2", domain="DTC165+DTC166", threshold=["<273", ">=273"], scores=COUNTS)
    for met in printed(folder / f"CONFIG_GRID_STAT_agg_{kind.lower()}_out.stat", kind):
        model = f"FCST_{met['method']}_{met['points']}"
        assert only(ours, "n", *COUNTS, model=model, threshold=met["thresh"]) == met["numbers"][:5]


@real
def test_vl1l2_gives_the_aggregated_vcnt(dumps, folder):
    names, numbers = (text.split() for text in (folder / "met_vcnt_from_vl1l2.txt").read_text().splitlines()[1:3])
    met = dict(zip(names, numbers, strict=True))
    ours = dumps.score(where="parameter = 'UGRD_VGRD'", model="FCST")
    assert ours.height == 8 and ours["n"].sum() == int(met["TOTAL"])
    assert np.sqrt(np.average(ours["vector_rmse"] ** 2, weights=ours["n"])) == as_printed(float(met["RMSVE"]))


@real
def test_ecnt_gives_the_aggregated_line(runs, folder):
    columns = {"me": 5, "rmse": 6, "spread": 7, "crps": 13, "crps_fair": 16, "mae": 18}
    met = printed(folder / "AGG_ECNT_out.stat", "ECNT")[1]["numbers"]
    ours = runs.score(model="EPS_SKIP_CONST", variable="TMP_Z2", domain="NWC+GRB", scores=list(columns))
    assert only(ours, "n", *columns) == as_printed([7583, *(met[index] for index in columns.values())])


@real
def test_the_cases_of_an_aggregated_ecnt_line_are_its_pairs(w, folder):
    w.load("sums", folder / "AGG_ECNT_out.stat")
    assert w.score(variable="TMP_Z2")["n"].to_list() == [2461 + 5122]


@real
def test_rhist_gives_the_aggregated_line(runs, folder, caplog):
    (met,) = printed(folder / "AGG_RHIST_out.stat", "RHIST")
    assert runs.table("rank-histogram", model="EPS_NA", domain="NWC+GRB")["count"].to_list() == met["numbers"][2:]
    runs.score(model="EPS_NA")
    assert "table rank-histogram" in caplog.text


@real
def test_mctc_gives_mcts(runs, folder):
    columns = {"n": 0, "pc": 2, "kss": 7, "hss": 10, "gerrity": 13}
    ours = runs.score(model="FCST", variable="APCP_24_A24", categories=">0,>5,>10")
    for met in printed(folder / APCP, "MCTS"):
        assert only(ours, *columns, domain=met["mask"]) == as_printed([met["numbers"][i] for i in columns.values()])


@real
def test_pct_gives_pstd(runs, folder):
    columns = {"n": 0, "reliability": 5, "resolution": 6, "roc_area": 8, "brier": 9, "bss": 16}
    ours = runs.score(variable="APCP_12_A12")
    for met in printed(folder / POP, "PSTD"):
        assert only(ours, *columns, domain=met["mask"]) == as_printed([met["numbers"][i] for i in columns.values()])


@real
def test_nbrcnt_gives_its_fss_at_each_window(runs, folder):
    asked = {"model": "FCST", "variable": "APCP_24_A24"}
    ours = runs.spatial("fss", **asked)
    for met in printed(folder / APCP, "NBRCNT"):
        keys = {"domain": met["mask"], "threshold": met["thresh"][:-2], "window": int(met["points"]) ** 0.5}
        assert only(ours, "n", "fss", "fss_useful", **keys) == as_printed([met["numbers"][i] for i in (0, 4, 10)])
    assert runs.spatial("fss", window=3, **asked).equals(ours.filter(window=3))


@real
def test_grad_gives_its_s1_at_each_step(runs, folder):
    ours = runs.score(where="level = 500", scores="s1")
    for met in (met for met in printed(folder / WMO, "GRAD") if met["level"] == "P500"):
        model = {(1, 1): "GFS", (2, 3): "GFS_GRAD_2_3", (5, 5): "GFS_GRAD_5_5"}[tuple(met["numbers"][-2:])]
        s1 = only(ours, "s1", model=model, variable=f"{met['var']}_P500")
        assert s1 == approx([met["numbers"][5]], abs=1e-3)


@real
def test_vl1l2_gives_the_vcnt_beside_it(runs, folder):
    for met in printed(folder / WMO, "VCNT"):
        ours = runs.score(variable=f"UGRD_VGRD_{met['level']}")
        assert only(ours, "vector_rmse") == as_printed([met["numbers"][16]])


@real
def test_means_over_climatological_bins_are_no_sums(runs):
    assert runs.sql("FROM domain_moments WHERE domain LIKE '%BIN_MEAN%'").is_empty()


@real
def test_a_percentile_is_an_event_of_its_own(runs):
    assert only(runs.score(variable="TMP_P850>OCDP90", scores=COUNTS), *COUNTS) == [3277, 641, 796, 24326]


def test_ecmwf_by_level_domain_and_lead_in_two_commands(cli, real_data):
    files = sorted((real_data / "met-sums" / "global").glob("*ECMWF*_2024110[34]_*"))
    cli.ok("load", "sums", *files)
    ours = pd.DataFrame(cli.json("score", "--group-by", "level,lead", "--where", "parameter = 'HGT'"))
    met = pd.DataFrame(
        [float(one["level"][1:]), one["mask"], int(one["lead"][:-4]), *one["numbers"]]
        for file in files
        for one in printed(file, "SAL1L2")
        if one["var"] == "HGT"
    ).set_axis(["level", "domain", "lead", "n", "f", "o", "fo", "ff", "oo", "mae"], axis=1)
    met = met.set_index(["level", "domain", "lead"])
    n = met.n.groupby(met.index.names).sum()
    m = met.mul(met.n, axis=0).groupby(met.index.names).sum().div(n, axis=0)
    ours = ours.set_index(met.index.names).sort_index()
    assert len(ours) == len(m) == 13 * 12 * 2 and list(ours.n) == list(n)
    assert list(ours.rmse) == approx(list(np.sqrt(m.ff - 2 * m.fo + m.oo)))
    assert list(ours.acc) == approx(list((m.fo - m.f * m.o) / np.sqrt((m.ff - m.f**2) * (m.oo - m.o**2))))
    assert list(ours.mae) == approx(list(m.mae))


def test_the_pairs_of_a_mask_give_its_sl1l2_line(w, real_data):
    (file,) = (real_data / "met").glob("point_stat_GRIB1_*")
    w.load("pairs", file, all_reports=True)
    w.load("sums", file, model="sums")
    ours = w.score(variable="TMP_Z2", domain=["KDEN", "SID_CO"], scores="me,rmse")
    lines = [entries for entries in map(str.split, file.read_text().splitlines()) if "SL1L2" in entries]
    assert len(lines) == 2
    for entries in lines:
        n, f, o, fo, ff, oo = map(float, entries[21:27])
        for model in ("WRF", "sums"):
            expected = approx([n, f - o, np.sqrt(ff - 2 * fo + oo)], abs=1e-4)
            assert only(ours, "n", "me", "rmse", model=model, domain=entries[13]) == expected


def test_a_pair_in_two_masks_counts_once_in_full(w, tmp_path):
    reports = [("FULL", "a", 1), ("FULL", "b", 2), ("FULL", "b", 6), ("EAST", "b", 2), ("EAST", "b", 6)]
    lines = [line("MPR", 3, 1, sid, 50, 10, "NA", 0, 280, 280 - error, mask=mask) for mask, sid, error in reports]
    w.load("pairs", stat_file(tmp_path / "m.stat", *lines), all_reports=True)
    ours = w.score(domain=["FULL", "EAST"], scores="me")
    assert only(ours, "n", "me", domain="FULL") == [3, 3] and only(ours, "n", "me", domain="EAST") == [2, 4]


RANDOM = np.random.default_rng(0)
OBSERVED = [280 + RANDOM.normal(0, 3) + RANDOM.normal(0, 4, 20 + day) for day in range(20)]
FORECASTS = {
    model: [o + RANDOM.normal(0.5, sd, len(o)) for o in OBSERVED]
    for model, sd in {"A": 1, "B": 2, "anomalies": 3}.items()
}
OBS, A, B = map(np.concatenate, (OBSERVED, FORECASTS["A"], FORECASTS["B"]))


def rmse(f, o):
    return np.sqrt(np.mean((f - o) ** 2))


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """Twenty days of three models. B lacks a case on the last, and of one there are only anomalies."""
    lines = []
    for model, forecasts in FORECASTS.items():
        for day, (f, o) in enumerate(zip(forecasts, OBSERVED, strict=True), 1):
            f, o = (f[:-1], o[:-1]) if (model, day) == ("B", 20) else (f, o)
            if model == "anomalies":
                lines.append(line("SAL1L2", *scalars(f - 279, o - 279), day=day, model=model))
                continue
            lines.append(line("SL1L2", *scalars(f, o), day=day, model=model))
            lines.append(line("CTC", *cells(f >= 280, o >= 280), day=day, model=model, thresh=">=280"))
    folder = tmp_path_factory.mktemp("sums")
    w = Warehouse(folder / "days.duckdb")
    w.load("sums", stat_file(folder / "days.stat", *lines))
    return w


@made_up
def test_days_are_pooled_or_averaged(days):
    pooled = days.score(model="A", scores="rmse,corr,sd_observed,hits", ci=0.9)
    expected = [len(OBS), rmse(A, OBS), np.corrcoef(A, OBS)[0, 1], OBS.std(), np.sum((A >= 280) & (OBS >= 280))]
    assert only(pooled, "n", "rmse", "corr", "sd_observed", "hits") == approx(expected)
    low, high = only(pooled, "rmse_low", "rmse_high")
    assert 0.9 < low < rmse(A, OBS) < high < 1.3
    each = list(map(rmse, FORECASTS["A"], OBSERVED))
    assert only(days.score(model="A", average="fields"), "rmse") == approx([np.mean(each)])
    correlations = [np.corrcoef(f, o)[0, 1] for f, o in zip(FORECASTS["A"], OBSERVED, strict=True)]
    mean = np.tanh(np.average(np.arctanh(correlations), weights=list(map(len, OBSERVED))))
    assert only(days.score(model="A", average="wmo"), "corr") == approx([mean])


@made_up
def test_models_are_compared_where_their_counts_agree(days, caplog):
    a, b, o = (values[: -len(OBSERVED[-1])] for values in (A, B, OBS))
    assert days.score(model=["A", "B"], common=True)["rmse"].to_list() == approx([rmse(a, o), rmse(b, o)])
    assert "differ at some times in their numbers of cases" in caplog.text
    compared = days.compare(model="A", baseline="B", scores="rmse")
    assert only(compared, "n", "difference", "verdict") == [len(o), approx(rmse(a, o) - rmse(b, o)), "better"]
    skill = days.score(model="A", reference="B")
    assert only(skill, "n", "mse_ss") == approx([len(o), 1 - (rmse(a, o) / rmse(b, o)) ** 2])


@made_up
def test_a_reference_may_have_only_anomalies(days):
    theirs = rmse(np.concatenate(FORECASTS["anomalies"]), OBS)
    assert only(days.score(model="A", reference="anomalies"), "mse_ss") == approx([1 - (rmse(A, OBS) / theirs) ** 2])


@made_up
@pytest.mark.parametrize(
    "asked, named",
    [
        ({"scores": "median_ae"}, "median_ae"),
        ({"threshold": ">=281"}, ">=281"),
        ({"group_by": "station"}, "station"),
        ({"where": "observed > 280"}, "observed"),
        ({"area_weights": True}, "--area-weights"),
    ],
)
def test_what_sums_cannot_give_is_refused_by_name(days, asked, named):
    with pytest.raises(WarehouseError, match=f"loaded as sums, which cannot give .*{named}"):
        days.score(model="A", **asked)


@made_up
def test_a_reference_that_sums_cannot_give_is_named(days, caplog):
    days.score(model="A", reference="persistence")
    assert "mse_ss" in caplog.text and "no skill score was asked for" not in caplog.text


@made_up
def test_views_and_summaries_have_the_sums(days, tmp_path):
    days.publish(tmp_path / "summary.duckdb", summary=True)
    summary = Warehouse(tmp_path / "summary.duckdb")
    assert only(summary.score(model="A"), "rmse") == approx([rmse(A, OBS)])
    query = "SELECT sqrt(sum(sum_squared_error) / sum(n)) FROM domain_moments WHERE model = 'A' AND domain = 'FULL'"
    assert summary.sql(query).item() == approx(rmse(A, OBS))
    query = f"SELECT sum(n), {', '.join(f'sum({name})' for name in COUNTS)} FROM domain_cells WHERE model = 'A'"
    assert summary.sql(query).row(0) == cells(A >= 280, OBS >= 280)


@made_up
def test_revised_lines_in_other_units_replace_and_are_undone(days, db, tmp_path):
    w, o = copy(days, db), OBSERVED[0] - 273.15
    celsius = {"units": "C", "obs_units": "C"}
    lines = line("SL1L2", *scalars(o + 2, o), **celsius), line("CTC", 20, 20, 0, 0, 0, thresh=">=6.85", **celsius)
    w.load("sums", stat_file(tmp_path / "m.stat", *lines))
    names = ["me", "mean_observed", "sd_observed", *COUNTS]
    first = w.score(model="A", where="date = '2024-01-01'", scores=names, threshold=">=280")
    assert only(first, "n", *names) == approx([20, 2, OBSERVED[0].mean(), o.std(), 20, 0, 0, 0])
    w.undo()
    w.drop(start="2024-01-02")
    assert only(w.score(model="A"), "n", "rmse") == approx([20, rmse(FORECASTS["A"][0], OBSERVED[0])])
    w.undo()
    assert w.score().equals(days.score()) and not w.check()["problems"].sum()


def test_every_version_is_one_archive(w, load, caplog):
    """Before 5.0 there was no MAE, before 6.0 no DESC, and before 8.1 no units."""
    versions = enumerate(["V4.2", "V5.2", "V6.1", "V8.0", "V8.1.2", "V12.0.0"], 1)
    sums = [scalars(f, o) for f, o in zip(FORECASTS["A"], OBSERVED, strict=True)]
    load(*(line("SL1L2", *sums[day - 1][: 6 + (day > 1)], day=day, version=version) for day, version in versions))
    f, o = (np.concatenate(values[:6]) for values in (FORECASTS["A"], OBSERVED))
    assert only(w.score(scores="rmse"), "n", "rmse") == approx([len(o), rmse(f, o)])
    assert only(w.score(scores="mae"), "n", "mae") == approx([len(o) - 20, np.mean(abs(f - o)[20:])])
    assert "have no mean_abs_error" in caplog.text


def test_traps(w, load, caplog):
    """Each has a variable of its own, so that one load serves."""

    def of(name, *numbers, **own):
        return line(*numbers, var=name, obs_var=name, **own)

    load(
        of("ranks", "RHIST", 10, 0.5, 1.2, 3, "NA", 0.9, 2, 3, 5, version="V6.1"),
        of("constant", "SL1L2", 9, 280.12346, 280.12346, *[78469.15] * 3, 0),
        of("single", "SL1L2", 1, 280.12345, 281.12345, 78749.27072, 78469.15, 79030.397, 1),
        of("empty", "SL1L2", 0, *["NA"] * 6),
        of("shares", "PCT", 12, 4, -0.25, 0, 4, 0.25, 2, 2, 0.75, 3, 1, 1.25, thresh="==2", obs_thresh="gt273"),
        of("weighted", "CTC", 10, 0.5, 1.0, 1.5, 2.0, thresh=">=273"),
        of("conditional", "SL1L2", 4, 2, 1, 2, 4, 1, 1),
        of("conditional", "SL1L2", 2, 3, 1, 3, 9, 1, 2, thresh=">2", obs_thresh="NA"),
        of("monthly", "SL1L2", 4, 2, 1, 2, 4, 1, 1, valid_end="20240131_000000"),
        *(
            of("fss", "NBRCNT", n, fbs, "NA", "NA", fss, method="NBRHD", points=9, thresh=">1", day=day)
            for day, (n, fbs, fss) in enumerate([(100, 0.1, 0.5), (300, 0.2, 0.75), (50, 0, "NA")], 1)
        ),
    )
    assert "span several valid times" in caplog.text
    assert w.table("rank-histogram", variable="ranks_Z2")["count"].to_list() == [2, 3, 5]
    for name in ("constant_Z2", "single_Z2"):
        assert only(w.score(variable=name, scores="sd_forecast,corr"), "sd_forecast", "corr") == [0, None]
    assert only(w.score(variable="shares_Z2"), "brier") == approx([(4 * 0.25 + 1) / 12])
    assert only(w.score(variable="weighted_Z2"), "n", "pod", "far") == approx([10, 0.25, 2 / 3])
    assert w.score(variable="conditional_Z2").select("domain", "me").rows() == [("FULL", 1), ("FULL forecast>2", 2)]
    assert only(w.spatial("fss", variable="fss_Z2"), "fss") == approx([1 - (10 + 60) / (20 + 240)])
    assert "empty_Z2" not in w.info()["variable"]


def test_a_time_at_which_one_model_lacks_a_type_of_line_is_not_common(w, load):
    load(
        *(line("CTC", 4, 1, 1, 1, 1, thresh=">1", model=model, day=day) for model in "AB" for day in (1, 2)),
        *(line("SL1L2", 4, 2, 1, 2, 4, 1, 1, model=model) for model in "AB"),
        line("SL1L2", 4, 3, 1, 3, 9, 1, 2, day=2),
        line("CTC", 4, 1, 1, 1, 1, thresh=">5"),
    )
    assert only(w.compare(baseline="B", scores="me"), "n", "difference") == [4, 0]


def test_another_method_never_replaces_the_first(w, load):
    load(line("SL1L2", 4, 2, 1, 2, 4, 1, 1))
    load(line("SL1L2", 4, 3, 1, 3, 9, 1, 2, method="BILIN", points=4))
    assert w.score().select("model", "me").rows() == [("A", 1), ("A_BILIN_4", 2)]


@pytest.mark.parametrize(
    "lines, message",
    [
        ([line("CTC", 100, 10, 20, 30, 4, thresh=">1")], "row 2: the CTC line has counts that add up to 64"),
        ([line("SL1L2", 4, 2, 1, 2)], "row 2: the SL1L2 line lacks some of its numbers"),
        ([line("SL1L2", 4, 2, 1, 2, 4, 1), line("SL1L2", 4, 3, 1, 3, 9, 1)], "row 2 and .* row 3 have different sums"),
        ([line("CNT", 4, 2)], "no lines of .* only of CNT"),
    ],
    ids=["a count cut off", "a line cut off", "one key twice", "only scores"],
)
def test_refusals(load, lines, message):
    with pytest.raises(WarehouseError, match=message):
        load(*lines)


@made_up
def test_vector_anomalies_give_the_error_of_the_vectors(w, load):
    f, o, normal = np.random.default_rng(3).normal(2, 5, (3, 2, 40))
    fa, oa = f - normal, o - normal
    products = [(one * other).sum(axis=0).mean() for one, other in ((fa, oa), (fa, fa), (oa, oa))]
    load(line("VAL1L2", 40, *fa.mean(axis=1), *oa.mean(axis=1), *products, var="UGRD_VGRD", obs_var="UGRD_VGRD"))
    assert only(w.score(), "n", "vector_rmse") == approx([40, np.sqrt(((f - o) ** 2).sum(axis=0).mean())])


def test_models_with_other_types_of_line_have_the_same_sample_and_only_their_masks(w, load, caplog):
    masks = {"FULL": 9, "NHX": 4}
    load(
        *(line("SL1L2", n, 2, 1, 2, 4, 1, 1, mask=mask) for mask, n in masks.items()),
        *(line("SAL1L2", n, 2, 1, 2, 4, 1, 1, mask=mask, model="B") for mask, n in masks.items()),
    )
    assert w.score(scores="me")["n"].to_list() == [9, 4, 9, 4]
    assert "samples of" not in caplog.text
    assert "n = 9 per model" in " ".join(text.get_text() for text in w.plot("score", scores="me").texts)
    with pytest.raises(WarehouseError, match=r"Unknown domain 'tropics'\. Choose from: FULL, NHX\."):
        w.score(domain="tropics")
