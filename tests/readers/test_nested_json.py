"""Nested JSON becomes rows that inherit the fields of the records around them. All files are synthetic."""

import json

import pytest

T0, T1 = "2024-05-01T00:00Z", "2024-05-01T06:00Z"
TWO = [("2024-05-01 00:00", 1.5), ("2024-05-01 06:00", 2.5)]


@pytest.fixture
def saved(write):
    return lambda content: write("t.json", json.dumps(content))


@pytest.mark.parametrize(
    "content",
    [
        {"station": "A", "series": {"time": [T0, T1], "flow": [1.5, 2.5]}},
        {"station": "A", "time": [T0, T1], "data": {"flow": [1.5, 2.5]}},
        {"result": [{"site": {"id": "A"}, "code": 200, "points": [{"t": T0, "v": 1.5}, {"t": T1, "v": "2.5"}]}]},
        {"station": "A", "start": T0, "data": [[T0, 1.5], [T1, 2.5]]},
        {"stations": {"A": {T0: 1.5, T1: 2.5}, "B": {T0: None, T1: None}}},
        {"station": "A", "fields": ["time", "flow"], "rows": [[T0, 1.5], [T1, 2.5]]},
        [
            {"station": "A", "reports": [{"time": time, "main": {"flow": value}}]}
            for time, value in ((T0, 1.5), (T1, 2.5))
        ],
    ],
)
def test_shapes_that_need_no_options(cli, saved, stored, content):
    cli.ok("load", "observations", saved(content))
    assert stored("station valid_time value") == [("A", *row) for row in TWO]


def test_forecasts_inherit_station_issue_time_and_units(cli, saved, stored):
    def run(station, issued, values):
        points = [{"time": time, "stage": value} for time, value in zip((T0, T1), values, strict=True)]
        return {
            "location": {"id": station},
            "issuedTime": issued,
            "units": {"stage": "ft"},
            "runs": [{"points": points}],
        }

    cli.ok("load", "forecasts", saved({"all": [run("A", "2024-04-30T18:00Z", (1, 2)), run("B", T0, (3, 4))]}))
    expected = [("A", 6, 1, "ft"), ("A", 12, 2, "ft"), ("B", 0, 3, "ft"), ("B", 6, 4, "ft")]
    assert stored("station lead value units", "forecasts") == expected


def test_geojson_gives_positions(cli, saved, stored):
    place = {"type": "Point", "coordinates": [10.5, 60.25]}
    features = [{"geometry": place, "properties": {"station": "A", "time": T0, "value": 1.5}}]
    cli.ok("load", "observations", saved({"type": "FeatureCollection", "features": features}))
    assert stored("station lat lon", "stations") == [("A", 60.25, 10.5)]


NESTS = {
    "who": {"key": "A"},
    "hours": [
        {"at": T0, "air": {"mean": 1.5}, "sea": {"mean": 9}},
        {"at": T1, "air": {"mean": 2.5}, "sea": {"mean": 8}},
    ],
    "days": [{"at": T0, "air": {"top": 7}}],
}


@pytest.mark.parametrize("path", ["hours.air.mean", "air.mean", "$.hours[].air.mean"])
def test_map_takes_dotted_paths(cli, saved, stored, path):
    result = cli.ok("load", "observations", saved(NESTS), "--map", f"value={path}", "--map", "station=who.key")
    assert stored("station valid_time value") == [("A", *row) for row in TWO]
    assert "Arrays not used: days" in result.err
    assert "sea.mean" in result.err


def test_a_path_chooses_the_array(cli, saved, stored):
    cli.ok("load", "observations", saved(NESTS), "--map", "value=days.air.top")
    assert stored("value") == [7]


def test_the_end_of_several_paths_is_refused(cli, saved):
    assert "more than one column" in cli.error("load", "observations", saved(NESTS), "--map", "value=mean")


def test_parallel_arrays_of_unequal_length_are_refused(cli, saved):
    path = saved({"series": {"time": [T0, T1], "flow": [1, 2, 3]}})
    assert "'series.flow' has 3 entries, but 'series.time' has 2" in cli.error("load", "observations", path)


def test_members_within_a_run_are_suggested(saved, follow, stored):
    members = [{"identifier": n, "points": [{"time": T1, "flow": flow}]} for n, flow in ((1, 10), (2, 20))]
    assert follow("forecasts", saved({"issued": T0, "members": members})) == [
        "--map",
        "value=flow",
        "--map",
        "member=identifier",
    ]
    assert stored("lead value", "forecasts") == [(6, 15)]


def test_depth_has_a_limit(cli, write):
    path = write("t.json", '{"a":' * 300 + "1" + "}" * 300)
    assert "nested deeper than the limit" in cli.error("load", "observations", path)


def test_an_object_beside_the_rows_is_used_or_listed(cli, saved, stored):
    rows = [{"time": "2024-05-01 06:00", "value": 50}]
    assert (
        "not used: about"
        in cli.ok("load", "observations", saved({"about": {"by": "x"}, "data": rows}), "--dry-run").err
    )
    meta = {"station": "A", "timezone": "Europe/Oslo", "units": "degF"}
    cli.ok("load", "observations", saved({"meta": meta, "data": rows}))
    assert stored("station valid_time units") == [("A", "2024-05-01 04:00", "degF")]


def test_each_side_takes_its_own_array(cli, saved, stored):
    forecast = [{"time": time, "value": 9} for time in (T0, T1)]
    cli.ok(
        "load", "observations", saved({"station": "A", "observed": [{"time": T0, "value": 1}], "forecast": forecast})
    )
    assert stored("value") == [1]


def test_an_array_is_no_decimal_number(cli, saved):
    assert "is an array" in cli.error("load", "forecasts", saved([{"time": T0, "value": [1, 2]}]))
