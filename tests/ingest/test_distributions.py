"""Every kind of forecast and observation, as people save them."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data import rain as data
from tests.data import sample_files as samples
from tests.data.rain import KEY, MEMBERS
from tests.oracles import probabilistic as oracle
from tests.oracles.single_values import assert_scores
from tests.store.state import problems
from warehouse import WarehouseError, limits

CATEGORIES = {"map": {"probability": "c0,c1,c2"}, "categories": ">0.2,>4.4"}


def members(w, where="true"):
    """Each case's members that are present, sorted."""
    lists = w.sql(f"SELECT members FROM forecasts WHERE {where} ORDER BY valid_time")["members"]
    return [sorted(x for x in case if x is not None) for case in lists.to_list()]


def probabilities(w):
    return w.sql("SELECT threshold, probability, outcome::DOUBLE FROM probability_pairs ORDER BY ALL").rows()


def quantiles(w):
    return w.sql("SELECT round(quantile, 9), forecast, observed FROM quantile_pairs ORDER BY ALL").rows()


@pytest.mark.parametrize(
    ("header", "rows", "options"),
    [
        ("probability,observed", ["0.8,3", "0.3,0.2", ",1"], []),
        ("pop,observed", ["80,3", "30,0.2", "-999,1"], ["--map", "probability=pop"]),
        ("probability,observed", ["0.8,yes", "0.3,no", "0.5,"], []),
    ],
    ids=["amounts", "percent", "words"],
)
def test_event_probabilities(cli, w, daily, header, rows, options):
    cli.ok("load", "pairs", daily(header, *rows), "--event", ">0.2", *options)
    assert probabilities(w) == [(">0.2", 0.3, 0), (">0.2", 0.8, 1)]
    assert_scores(cli.json("score")[0], {"n": 2, "brier": 0.065})


def test_several_events_in_separate_loads_or_in_a_column(w, daily, write):
    w.load("observations", daily("value", 3))
    w.load("forecasts", daily("probability", 0.8), event=">0.2", model="apart")
    w.load("forecasts", daily("probability", 0.1), event=">4.4", model="apart")
    w.load("forecasts", write("long.csv", "valid_time,event,probability\n2024-01-01,>0.2,0.8\n2024-01-01,>4.4,0.1\n"))
    assert w.score(scores="brier").select("model", "threshold", "n", "brier").rows() == [
        approx((model, *row)) for model in ("apart", "long") for row in ((">0.2", 1, 0.04), (">4.4", 1, 0.01))
    ]


def test_observations_that_are_probabilities(w, daily):
    path = daily("probability,radar", "0.8,0.5", "0.3,0.1")
    w.load("pairs", path, event=">0.2", map={"observed_probability": "radar"})
    for scan in (False, True):
        assert w.score(scores="brier", scan=scan).select("n", "brier").rows() == [approx((2, 0.065))]


@pytest.mark.parametrize(("observed", "brier"), [(["yes", "no"], 0.065), ([0.5, 0.3], 0.045)])
def test_observations_of_an_event_in_their_own_load(w, daily, observed, brier):
    w.load("forecasts", daily("probability", 0.8, 0.3), event=">0.2")
    w.load("observations", daily("value", *observed), event=">0.2")
    assert w.score(scores="brier").select("n", "brier").rows() == [approx((2, brier))]
    assert problems(w) == 0


def test_summed_category_probabilities_share_a_bin(w, daily):
    w.load("pairs", daily("c0,c1,c2,observed", "0.7,0.1,0.2,1", "0.7,0.3,0,0"), **CATEGORIES)
    table = w.table("reliability", threshold=">0.2")
    assert table.select("probability", "n", "observed_frequency").rows() == [(0.3, 2, 0.5)]
    rows = w.score(categories=">0.2,>4.4", per_category=True, scores="brier")
    assert rows["category"].n_unique() == 3
    assert rows["brier"].to_list() == approx([0.29, 0.45, 0.02])


def test_category_probabilities_may_miss_one_by_rounding(w, daily):
    w.load("pairs", daily("c0,c1,c2,observed", "33,33,33,0"), **CATEGORIES)
    assert w.score(scores="rps")["rps"].to_list() == approx([5 / 18], abs=0.01)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("valid_time,q10,q90,observed\n2024-01-01,1,5,2\n", {}),
        ("valid_time,q0.9,q0.1,observed\n2024-01-01,5,1,2\n", {}),
        ("valid_time,quantile,forecast,observed\n2024-01-01,0.9,5,2\n2024-01-01,0.1,1,2\n", {}),
        ("valid_time,lower,upper,observed\n2024-01-01,1,5,2\n", {"interval": 0.8}),
    ],
    ids=["percent", "fractions", "long", "interval"],
)
def test_quantiles(w, write, text, options):
    w.load("pairs", write("m.csv", text), **options)
    assert quantiles(w) == [(0.1, 1, 2), (0.9, 5, 2)]
    (row,) = w.score().to_dicts()
    assert_scores(row, {"interval": 0.8, "pinball": 0.2, "coverage": 1, "interval_width": 4, "interval_score": 4})


def test_long_quantiles_are_counted_as_cases(w, write):
    path = write("m.csv", "valid_time,quantile,value\n2024-01-01,0.1,1\n2024-01-01,0.9,5\n")
    assert w.load("forecasts", path).added == 1


@pytest.mark.parametrize(
    ("header", "options"),
    [("member_1,member_2", {}), ("e1,e2", {}), ("run_a,run_b", {"members": "run_*"})],
)
def test_member_columns(w, daily, header, options):
    assert w.load("forecasts", daily(header, "3,1", "NA,4", ","), **options).added == 2
    assert members(w) == [[1, 3], [4]]
    assert w.sql("SELECT model, value FROM forecasts ORDER BY ALL").rows() == [("m", 2), ("m", 4)]


@pytest.mark.parametrize(
    ("header", "good", "bad", "options"),
    [
        ("probability", "0.5", "-0.1", {"event": ">1"}),
        ("probability", "50", "130", {"event": ">1"}),
        ("c0,c1,c2", "0.5,0.3,0.2", "0.5,0.3,0.4", CATEGORIES),
        ("c0,c1,c2", "0.5,0.3,0.2", "0.6,0.5,-0.1", CATEGORIES),
        ("q10,q50,q90", "1,1,3", "1,4,3", {}),
        ("lower,upper", "1,3", "3,1", {"interval": 0.8}),
        ("e1,e2", "1,3", "1,wet", {}),
    ],
)
def test_impossible_forecasts_are_refused_by_row(w, daily, header, good, bad, options):
    path = daily(header, good, good, bad, good)
    with pytest.raises(WarehouseError, match=r"(?s)m\.csv.*(row|line) 4\b"):
        w.load("forecasts", path, **options)
    report = w.load("forecasts", path, skip_bad_rows=True, **options)
    assert (report.added, report.rejected) == (3, 1)


def test_long_quantiles_that_cross_are_refused(w, write):
    with pytest.raises(WarehouseError, match=r"(?i)cross|quantile"):
        w.load("forecasts", write("m.csv", "valid_time,quantile,value\n2024-01-01,0.1,5\n2024-01-01,0.9,1\n"))


@pytest.mark.parametrize(
    ("header", "row", "options", "culprit"),
    [
        ("lower,upper", "1,3", [], "--interval"),
        ("c0,c1", "0.5,0.5", ["--map", "probability=c0,c1", "--categories", ">1,>5"], "categories"),
        ("a,b", "1,2", ["--members", "run_*"], "run_*"),
    ],
)
def test_an_unclear_load_names_what_settles_it(cli, daily, header, row, options, culprit):
    assert culprit in cli.error("load", "forecasts", daily(header, row), *options)


def test_a_member_twice_in_a_load(w, write):
    path = write("m.csv", "valid_time,member,value\n2024-01-01,a,1\n2024-01-01,b,5\n2024-01-01,a,2\n")
    with pytest.raises(WarehouseError, match="--on-duplicate"):
        w.load("forecasts", path)
    w.load("forecasts", path, on_duplicate="last")
    assert members(w) == [[2, 5]]


def test_the_limit_on_members(w):
    def ensemble(numbers):
        return pd.DataFrame({"valid_time": "2024-01-01", "member": numbers, "value": numbers})

    limit = f"{limits.MEMBERS:,}|{limits.MEMBERS}"
    with pytest.raises(WarehouseError, match=limit):
        w.load("forecasts", ensemble(range(limits.MEMBERS + 1)), model="m")
    w.load("forecasts", ensemble(range(limits.MEMBERS)), model="m")
    with pytest.raises(WarehouseError, match=limit):
        w.load("forecasts", ensemble([limits.MEMBERS]), model="m")
    assert members(w) == [list(range(limits.MEMBERS))]


def test_members_merge_are_replaced_and_withdrawn(cli, w, daily):
    w.load("observations", daily("value", 2, 2))
    cli.ok("load", "forecasts", daily("value", 1, 1), "--member", "control")
    w.load("forecasts", daily("value", 3, 5), member="second")
    assert members(w) == [[1, 3], [1, 5]]
    assert not w.load("forecasts", daily("value", 3, 5), member="second").changed
    w.load("forecasts", daily("value", 2, "NA"), member="control")
    assert members(w) == [[2, 3], [5]]
    assert w.score(scores="crps")["crps"].to_list() == approx([(0.25 + 3) / 2])
    w.load("forecasts", daily("value", 3, "NA"), member="second")
    assert w.score(scores="crps").select("n", "crps").rows() == [(1, 0.25)]
    assert problems(w) == 0


def test_undo_is_exact_for_every_kind(w, daily):
    w.load("pairs", daily("e1,e2,observed", "0,3,2", "1,5,0"), variable="rain")
    w.define_threshold("rain", ">1")
    steps = [
        ("forecasts", "e2,e3", ["NA,4", "6,7"], {}),
        ("forecasts", "probability", [0.2, 0.9], {"event": ">1", "model": "pop"}),
        ("forecasts", "probability", [0.4, "NA"], {"event": ">1", "model": "pop"}),
        ("forecasts", "q10,q90", ["0,4", "1,2"], {"model": "pop"}),
        ("observations", "value", [0.5, 3], {}),
    ]
    states = []
    for kind, header, rows, options in steps:
        states.append(data.snapshot(w))
        assert w.load(kind, daily(header, *rows), variable="rain", **options).changed
    states.append(data.snapshot(w))
    w.drop(model="pop")
    while states:
        assert problems(w) == 0
        w.undo()
        assert data.snapshot(w) == states.pop()


@pytest.mark.parametrize("ensemble_first", [False, True])
def test_values_and_members_under_one_name_are_two_models(w, daily, ensemble_first):
    loads = [("value", 7), ("e1,e2", "1,3")]
    for load in reversed(loads) if ensemble_first else loads:
        w.load("forecasts", daily(*load))
    expected = {"m": 2, "m_det": 7} if ensemble_first else {"m": 7, "m_ens": 2}
    assert dict(w.sql("SELECT model, value FROM forecasts").rows()) == expected


def test_members_and_quantiles_are_converted_to_the_variables_units(w, daily):
    w.load("observations", daily("value", 1), units="degC")
    w.load("forecasts", daily("e1,e2", "273.15,275.15"), units="K")
    w.load("forecasts", daily("q10,q90", "273.15,275.15"), units="K", model="q")
    assert members(w, "model = 'm'") == [approx([0, 2], abs=1e-9)]
    assert w.score(model="q", scores="pinball")["pinball"].to_list() == approx([0.1])


def test_verif_holds_a_value_probabilities_and_quantiles_in_one_model(w, write):
    text = "# variable: T\ndate leadtime location obs fcst p0 p5 q0.5\n20240101 12 1 0 2 0.25 0.9 1\n"
    w.load("pairs", write("raw.txt", text))
    assert probabilities(w) == [("<=0", 0.25, 1), ("<=5", 0.9, 1)]
    assert quantiles(w) == [(0.5, 1, 0)]
    assert w.score(scores="me").select("model", "me").rows() == [("raw", 2)]


def test_ensembles_of_verif_harp_and_met(w, write, tmp_path):
    start = samples.unix(datetime(2024, 1, 1))
    table = "FC(SID INT, fcst_dttm INT, lead_time, valid_dttm INT, parameter, units, a_mbr000, a_mbr001, a_mbr002)"
    harp = samples.write_sqlite(tmp_path / "fc.sqlite", {table: [(1, start, 1, start + 3600, "T", "K", 1, None, 3)]})
    common = samples.mpr_line("s", 0, 0).partition("MPR")[0]
    orank = common + "ORANK 1 1 s 50 5 NA 10 2 0.5 2 2 3 1 NA 3 NA 2 NA 1.4 2 NA NA NA"
    w.load("forecasts", harp)
    w.load("pairs", write("b.txt", "# variable: T\ndate leadtime location obs e0 e1 e2\n20240101 1 1 2 1 3 -999\n"))
    w.load("pairs", write("e.stat", f"{samples.MET_HEADER}\n{orank}\n"))
    assert set(w.score(scores="crps").select("model", "variable", "n", "crps").rows()) == {
        ("a", "T", 1, 0.5),
        ("b", "T", 1, 0.5),
        ("WRF", "TMP_Z2", 1, 0.5),
    }


@pytest.mark.parametrize(
    ("period", "rows", "total", "expected"),
    [
        ("1h", ["1,1,8,2", "2,16,4,", "3,0,1,5"], "2h", [[12, 17], [5, 16]]),
        ("run", ["1,1,8,2", "2,16,9,", "3,16,12,5"], "1h", [[1, 2, 8], [1, 15], [0, 3]]),
    ],
)
def test_accumulations_follow_each_member(w, write, period, rows, total, expected):
    text = "issue_time,lead,e1,e2,e3\n" + "".join(f"2024-01-01,{row}\n" for row in rows)
    w.load("forecasts", write("m.csv", text), variable="rain", period=period)
    w.derive("accumulation", "rain", period=total, into="total")
    assert members(w, "variable = 'total'") == expected
    assert problems(w) == 0


@pytest.mark.parametrize("seed", [11, 12])
def test_long_wide_and_piecemeal_loads_agree_with_numpy(w, seed):
    rng = np.random.default_rng(seed)
    observed = data.observations(seed, days=12)
    cases = data.ensemble(observed, seed + 100, error=0.7, gaps=rng.uniform(0.1, 0.5))
    long = cases.melt(KEY, MEMBERS, var_name="member").sample(frac=1, random_state=seed)
    piece = rng.integers(3, size=len(long))

    assert w.load("forecasts", cases[[*KEY, *rng.permutation(MEMBERS)]], model="wide").added == len(cases)
    # Wrong values, each of which a later piece replaces or withdraws.
    w.load("forecasts", long[piece > 0].sample(frac=0.3, random_state=seed).assign(value=9.9), model="piecemeal")
    w.load("forecasts", long[piece == 0], model="piecemeal")
    data.load_observations(w, observed)
    w.define_threshold("rain", ">1")
    for number in (1, 2):
        w.load("forecasts", long[piece == number], model="piecemeal")
    assert w.load("forecasts", long.dropna(), model="long").added == len(cases)

    for scan in (False, True):
        moments = w.score(group_by="lead", scores=oracle.ENSEMBLE, scan=scan)
        events = w.score(group_by="lead", threshold=">1", scores=oracle.PROBABILITY, scan=scan)
        assert moments.height == 6
        for row, event in zip(moments.to_dicts(), events.to_dicts(), strict=True):
            group = cases[cases.lead == row["lead"]]
            assert_scores(row, oracle.ensemble(group[MEMBERS], group.observed))
            assert_scores(event, oracle.probability(oracle.share_above(group[MEMBERS], 1), group.observed > 1))
    assert problems(w) == 0


@pytest.mark.parametrize("outcomes", [("1", "0"), ("yes", "no")])
def test_probabilities_of_an_unnamed_event_take_yes_or_no(w, write, outcomes):
    w.load(
        "pairs", write("m.csv", "date,probability,observed\n2024-01-01,0.8,{}\n2024-01-02,0.4,{}\n".format(*outcomes))
    )
    assert w.score()["brier"].item() == pytest.approx((0.2**2 + 0.4**2) / 2)


def test_probabilities_of_an_unnamed_event_need_a_threshold_against_amounts(w, write):
    w.load("pairs", write("m.csv", "date,probability,observed\n2024-01-01,0.8,7\n2024-01-02,0.4,1\n"))
    with pytest.raises(WarehouseError, match="--threshold"):
        w.score()
    assert w.score(threshold=">5")["brier"].item() == pytest.approx((0.2**2 + 0.4**2) / 2)
