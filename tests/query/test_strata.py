from datetime import date, datetime

import pytest

from tests.oracles import single_values as oracle
from warehouse import WarehouseError


@pytest.mark.parametrize("scan", [False, True])
def test_time_strata_follow_the_valid_time(w, write, scan):
    w.load("pairs", write("p.csv", "issue_time,lead,forecast,observed\n2023-11-30T18:00Z,30.25,1,2\n"))
    expected = {
        "lead": 30.25,
        "lead_day": 2,
        "issue_time": datetime(2023, 11, 30, 18),
        "valid_time": datetime(2023, 12, 2, 0, 15),
        "issue_hour": 18,
        "date": date(2023, 12, 2),
        "hour": 0,
        "month": 12,
        "quarter": 4,
        "year": 2023,
        "season": "DJF",
        "season_year": 2024,
    }
    assert w.score(group_by=list(expected), scan=scan).select(list(expected)).to_dicts() == [expected]
    assert w.sql(f"SELECT {', '.join(expected)} FROM pairs").to_dicts() == [expected]


def test_december_counts_to_the_next_season_year(w, write):
    w.load("pairs", write("p.csv", "date,forecast,observed\n2023-12-15,1,1\n2024-01-15,1,1\n2024-12-15,1,1\n"))
    assert w.score(group_by=["season_year"]).select("season_year", "n").rows() == [(2024, 2), (2025, 1)]


def test_groups_come_in_natural_order(w, write):
    rows = [f"2024-{month:02}-15,{lead},1,1" for month in range(12, 0, -1) for lead in (120, 6, 24, 25)]
    w.load("pairs", write("p.csv", "\n".join(["valid_time,lead,forecast,observed", *rows])))
    assert w.score(group_by=["season", "lead"]).select("season", "lead", "n").rows() == [
        (season, lead, 3) for season in ("DJF", "MAM", "JJA", "SON") for lead in (6, 24, 25, 120)
    ]
    assert w.score(group_by=["lead_day"]).select("lead_day", "n").rows() == [(1, 24), (2, 12), (5, 12)]


@pytest.mark.parametrize(
    ("group_by", "keys"),
    [
        ("season,lead", ["season", "lead"]),
        ("station", ["station"]),
        ("region, lead", ["region", "lead"]),
        ("season, elevation > 500 as high", ["season", "high"]),
        ("station in ('valley', 'summit') as north, lead", ["north", "lead"]),
        ("observed > 0 as positive", ["positive"]),
    ],
)
def test_group_by(archive, archive_pairs, group_by, keys):
    p = archive_pairs
    pairs = p.assign(high=p.elevation > 500, north=p.lat > 61, positive=p.observed > 0)
    scored = archive.score(group_by=group_by, scores=oracle.CONTINUOUS)
    assert scored.columns == ["model", "variable", *keys, "n", *oracle.CONTINUOUS]
    oracle.assert_groups(scored, pairs, ["model", "variable", *keys], oracle.continuous, oracle.CONTINUOUS)


@pytest.mark.parametrize(
    ("where", "in_pandas"),
    [
        ("lead = 24 and season = 'MAM'", "lead == 24 and season == 'MAM'"),
        ("region = 'coast' or elevation > 500", "region == 'coast' or elevation > 500"),
        ("forecast > observed", "forecast > observed"),
        ("valid_time >= '2024-03-10'", "valid_time >= '2024-03-10T00:00Z'"),
    ],
)
def test_where(archive, archive_pairs, where, in_pandas):
    pairs = archive_pairs.query(f"model == 'global' and ({in_pandas})")
    scored = archive.score(where=where, model="global")
    oracle.assert_groups(scored, pairs, ["model", "variable"], oracle.continuous, ["me", "rmse"])


def test_a_defined_stratum_groups_filters_and_reaches_sql(archive):
    archive.define_stratum("high", "elevation > 500")
    one = {"model": "global", "variable": "t2m"}
    assert archive.score(group_by=["high"], **one).select("high", "n").rows() == [(False, 360), (True, 120)]
    assert archive.score(where="high", **one)["n"].item() == 120
    assert archive.sql("SELECT DISTINCT station FROM pairs WHERE high").item() == "summit"


def test_a_station_missing_from_the_stations_file_keeps_its_pairs(w, write):
    w.load("pairs", write("p.csv", "date,station,forecast,observed\n2024-01-01,a,1,0\n2024-01-01,b,2,0\n"))
    w.load("stations", write("s.csv", "station,region\na,coast\n"))
    assert dict(w.score(group_by=["region"]).select("region", "me").rows()) == {"coast": 1, None: 2}


@pytest.mark.parametrize(
    ("options", "route"),
    [
        ({}, "rollup"),
        ({"group_by": ["season", "lead"], "where": "issue_hour = 12"}, "rollup"),
        ({"group_by": ["lead > 24 as late"]}, "rollup"),
        ({"variable": "rain", "threshold": ">5"}, "rollup"),
        ({"variable": "rain", "categories": "wetness"}, "rollup"),
        ({"variable": "rain", "threshold": ">=5"}, "scan"),
        ({"variable": "t2m", "threshold": ">5"}, "scan"),
        ({"group_by": ["station"]}, "scan"),
        ({"where": "observed > 0"}, "scan"),
        ({"scan": True}, "scan"),
    ],
)
def test_route(archive, options, route):
    assert f"-- route: {route}" in archive.explain(**options)


def test_a_threshold_defined_for_one_variable_still_scores_the_other(archive, archive_pairs):
    scored = archive.score(threshold=">=1", scores=oracle.CELLS)
    keys = ["model", "variable"]
    oracle.assert_groups(scored, archive_pairs, keys, lambda f, o: oracle.binary(f >= 1, o >= 1), oracle.CELLS)


@pytest.mark.parametrize("option", ["where", "group_by"])
@pytest.mark.parametrize("text", ["lead in (select 24)", "lead = 24; select 1", "lead >", "sum(lead) > 1"])
def test_only_row_expressions_are_taken(archive, option, text):
    with pytest.raises(WarehouseError):
        archive.score(**{option: text})


@pytest.mark.parametrize("where", ["lead = 999", "station = 'nowhere'"])
def test_a_filter_that_matches_nothing_says_so(archive, where):
    with pytest.raises(WarehouseError, match="No pairs match"):
        archive.score(where=where)
