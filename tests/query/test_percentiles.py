"""Thresholds as each station's climatological percentile."""

import numpy as np
import pytest
from pytest import approx

from tests.data.rain import GAPPY, MEMBERS, OBSERVED
from tests.data.two_years import DEFAULT_KEYS, HISTORY, OBSERVATIONS, RAIN, assert_rows
from tests.oracles import single_values as oracle
from warehouse import WarehouseError

COUNTS = ["hits", "false_alarms", "misses", "correct_negatives"]


def with_limit(pairs, history, keys, level):
    limits = history[history.variable == "rain"].groupby(keys).value.quantile(level).round(9).rename("limit")
    return pairs.merge(limits.reset_index())


def counted(meets):
    def expected(group):
        found = oracle.binary(meets(group.forecast, group.limit), meets(group.observed, group.limit))
        return {name: found[name] for name in COUNTS}

    return expected


def test_without_a_climatology_they_are_of_all_a_stations_observations(plain, caplog):
    table = plain.score(variable="rain", threshold=">=p90", scores=COUNTS, group_by="station")
    pairs = with_limit(RAIN, OBSERVATIONS, ["station"], 0.9)
    assert_rows(table, pairs, ["model", "station"], counted(np.greater_equal))
    assert "all the stored observations of each station" in caplog.text


def test_a_derived_climatology_gives_one_for_each_climate(derived):
    table = derived.score(variable="rain", threshold="<p75", scores=COUNTS)
    assert_rows(table, with_limit(RAIN, HISTORY, DEFAULT_KEYS, 0.75), ["model"], counted(np.less))


def test_percentiles_that_tie_and_amounts_do_not_disturb_each_other(plain):
    events = [">=p10", ">p10", ">=p20", ">=3", ">p97.5"]
    together = plain.score(model="raw", variable="rain", threshold=events, scores=COUNTS)
    alone = [plain.score(model="raw", variable="rain", threshold=event, scores=COUNTS).row(0) for event in events]
    assert together.rows() == alone


def test_an_ensemble_against_the_climatology(own_mixed):
    own_mixed.derive("climatology", "rain", by="station")
    limits = OBSERVED.groupby("station")["observed"].quantile(0.8).round(9)
    limit, members = GAPPY.station.map(limits), GAPPY[MEMBERS]
    p, happened = members.gt(limit, axis=0).sum(axis=1) / members.count(axis=1), GAPPY.observed > limit
    rate = happened.groupby(GAPPY.station).transform("mean")
    row = own_mixed.score(model="gappy", threshold=">p80", scores="brier,bss", reference="climatology").row(
        0, named=True
    )
    assert row["brier"] == approx(((p - happened) ** 2).mean())
    assert row["bss"] == approx(1 - row["brier"] / ((rate - happened) ** 2).mean())


def test_tables_at_percentiles(plain):
    options = {"model": "raw", "variable": "rain", "threshold": ">p80"}
    assert plain.table("contingency", **options)["yes"][0] == plain.score(scores="hits", **options)["hits"].item()


def test_where_a_percentile_cannot_stand(own_mixed):
    for call, message in (
        (lambda: own_mixed.define_threshold("rain", ">=p90"), "Give an amount"),
        (lambda: own_mixed.score(threshold=">=p101"), "p0 to p100"),
        (lambda: own_mixed.score(model="pop", threshold=">=p90"), "not of >=p90"),
        (lambda: own_mixed.score(model="gappy", threshold=">=p90,>=1", scores="rps"), "all percentiles"),
        (lambda: own_mixed.spatial("fss", threshold=">=p90"), "no percentiles"),
    ):
        with pytest.raises(WarehouseError, match=message):
            call()
