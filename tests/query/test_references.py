"""Skill against persistence, climatology, the sample and another model."""

import duckdb
import numpy as np
import pytest

from tests.data.two_years import CASE, PAIRS, RAIN, T2M, assert_rows, daily
from tests.oracles import single_values as oracle
from warehouse import WarehouseError

REFERENCES = ["persistence", "climatology", "sample", "raw"]


def having(pairs, reference):
    return pairs if reference == "sample" else pairs.dropna(subset=reference)


def values(group, reference):
    return np.full(len(group), group.observed.mean()) if reference == "sample" else group[reference]


def skill(group, reference):
    error = values(group, reference) - group.observed
    return {
        "mae_ss": 1 - group.error.abs().mean() / error.abs().mean(),
        "mse_ss": 1 - (group.error**2).mean() / (error**2).mean(),
    }


def pc_skill(group, reference, classify):
    pc, standard = (
        np.mean(classify(x) == classify(group.observed)) for x in (group.forecast, values(group, reference))
    )
    return {"pc": pc, "pc_ss": (pc - standard) / (1 - standard)}


def anomaly_correlations(group):
    f, o = group.forecast - group.climatology, group.observed - group.climatology
    return {"acc": np.corrcoef(f, o)[0, 1], "acc_uncentred": f @ o / np.sqrt((f @ f) * (o @ o))}


@pytest.mark.parametrize("reference", REFERENCES)
def test_every_score_of_a_request_uses_the_cases_that_have_the_reference(derived, reference):
    frame = derived.score(model="mos", group_by="season,lead", scores="me,mae_ss,mse_ss", reference=reference)
    pairs = having(PAIRS[PAIRS.model == "mos"], reference)
    assert_rows(frame, pairs, ["variable", "season", "lead"], lambda g: {"me": g.error.mean()} | skill(g, reference))
    assert set(frame["reference"]) == {reference}


@pytest.mark.parametrize("reference", REFERENCES)
@pytest.mark.parametrize(
    ("option", "classify"),
    [({"threshold": ">=1"}, lambda x: np.asarray(x) >= 1), ({"categories": "wetness"}, oracle.wetness)],
    ids=["threshold", "scheme"],
)
def test_pc_skill_classifies_the_reference_like_the_forecast(derived, reference, option, classify):
    frame = derived.score(
        model="mos", variable="rain", group_by="lead", scores="pc,pc_ss", reference=reference, **option
    )
    assert_rows(
        frame, having(RAIN[RAIN.model == "mos"], reference), ["lead"], lambda g: pc_skill(g, reference, classify)
    )


def test_the_default_reference_is_the_sample(derived):
    frame = derived.score(variable="t2m", scores="mae_ss,mse_ss")
    assert_rows(frame, T2M, ["model"], lambda g: skill(g, "sample"))
    assert set(frame["reference"]) == {"sample"}
    assert "reference" not in derived.score(scores="mae").columns


def test_a_filter_does_not_hide_the_observations_that_persist(plain):
    frame = plain.score(
        variable="t2m", where="month = 2 and observed > 0", scores="mse_ss,mae_ss", reference="persistence"
    )
    pairs = having(T2M.query("month == 2 and observed > 0"), "persistence")
    assert_rows(frame, pairs, ["model"], lambda g: skill(g, "persistence"))


def test_persistence_goes_back_whole_days(w):
    days_back = {0: 1, 0.25: 1, 24: 1, 24.5: 2, 48: 2, 49: 3}
    w.load(
        "pairs",
        daily(np.arange(6.0) + 1, np.arange(6.0))
        .assign(lead=[[*days_back]] * 6)
        .explode("lead")
        .astype({"lead": float}),
    )
    frame = w.score(group_by="lead", scores="mae_ss", reference="persistence")
    # The observation rises by 1 a day, so persistence is wrong by its age.
    assert frame.select("lead", "n", "mae_ss").rows() == [
        pytest.approx((lead, 6 - days, 1 - 1 / days)) for lead, days in days_back.items()
    ]


def test_skill_against_a_perfect_reference_is_null(w):
    w.load("pairs", daily([1, 2, 3, 4], [5] * 4))
    for reference in ("persistence", "sample"):
        assert w.score(scores="mae_ss,mse_ss", reference=reference).select("mae_ss", "mse_ss").rows() == [(None, None)]


def test_direction_errors_wrap_for_the_reference_too(w):
    w.load("pairs", daily([355, 5, 355, 5], [350, 10, 350, 10], variable="wind"), direction=True)
    frame = w.score(scores="mae_ss,median_ae", reference="persistence")
    assert frame.select("n", "mae_ss", "median_ae").rows() == [pytest.approx((3, 1 - 5 / 20, 5))]


def test_anomaly_correlations(derived):
    frame = derived.score(group_by="lead", scores="acc,acc_uncentred")
    assert_rows(frame, having(PAIRS, "climatology"), ["model", "variable", "lead"], anomaly_correlations)


def test_scores_that_need_different_things_share_one_sample(derived):
    frame = derived.score(variable="t2m", scores="acc,acc_uncentred,mae_ss,mse_ss,median_ae", reference="persistence")
    assert_rows(
        frame,
        T2M.dropna(subset=["persistence", "climatology"]),
        ["model"],
        lambda g: anomaly_correlations(g) | skill(g, "persistence") | {"median_ae": g.error.abs().median()},
    )


@pytest.mark.parametrize("options", [{"scores": "acc"}, {"scores": "mse_ss", "reference": "climatology"}])
def test_a_missing_climatology_names_the_command_that_builds_it(plain, options):
    with pytest.raises(WarehouseError, match="derive climatology"):
        plain.score(**options)


def test_the_command_names_its_reference(own_plain, cli):
    rows = cli.json("score", "--variable", "t2m", "--scores", "mse_ss", "--reference", "persistence")
    assert [(row["model"], row["reference"]) for row in rows] == [("mos", "persistence"), ("raw", "persistence")]
    assert "persistence" in cli.error("score", "--scores", "mse_ss", "--reference", "persistance")


def test_the_view_sets_references_beside_every_pair(derived):
    frame = derived.sql("SELECT * FROM reference_pairs")
    assert set(frame.columns) == {*derived.sql("SELECT * FROM pairs LIMIT 0").columns, "persistence", "climatology"}
    columns = ["forecast", "observed", "persistence", "climatology"]
    np.testing.assert_allclose(
        frame.sort("model", *CASE).select(columns).to_numpy(), PAIRS.sort_values(["model", *CASE])[columns], atol=1e-9
    )


def test_the_view_works_without_a_climatology(plain):
    frame = plain.sql("SELECT count(*), count(persistence), count(climatology) FROM reference_pairs")
    assert frame.rows() == [(len(PAIRS), PAIRS.persistence.count(), 0)]


def test_macros_leave_out_cases_without_a_reference_in_any_client(derived):
    query = """
        SELECT mae_ss(forecast, observed, persistence), mse_ss(forecast, observed, persistence),
            pc_ss(forecast >= 1, observed >= 1, persistence >= 1),
            acc(forecast, observed, climatology), acc_uncentred(forecast, observed, climatology)
        FROM reference_pairs WHERE variable = 'rain' AND model = 'raw'
    """
    with duckdb.connect(derived.path, read_only=True) as client:
        row = client.sql(query).fetchall()[0]
    raw = RAIN[RAIN.model == "raw"]
    persisting = having(raw, "persistence")
    assert row == pytest.approx(
        (
            *skill(persisting, "persistence").values(),
            pc_skill(persisting, "persistence", lambda x: x >= 1)["pc_ss"],
            *anomaly_correlations(having(raw, "climatology")).values(),
        )
    )
