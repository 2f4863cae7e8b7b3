"""Stations, labels, definitions and derivations keep their meaning as the warehouse changes."""

import pytest

PAIRS = "station,date,forecast,observed|A,2024-01-02,1,1|A,2024-01-03,2,2"
REVISED = "station,date,value|A,2024-01-02,7"


@pytest.fixture
def file(write):
    return lambda text: write("table.csv", text.replace("|", "\n") + "\n")


@pytest.fixture
def rain(cli, file):
    cli.ok("load", "stations", file("station,b|A,U"))
    cli.ok("load", "pairs", file(PAIRS), "--variable", "rain", "--period", "24h", "--units", "mm")


@pytest.mark.parametrize(
    ("header", "options", "station"),
    [
        ("id,name,basin", (), "1"),
        ("area,name,catchment", (), "A"),
        ("basin_id,station_name,id", (), "U"),
        ("id,station,basin", (), "A"),
        ("x,y,basin", (), "U"),
        ("id,name,basin", ("--map", "station=basin"), "U"),
    ],
)
def test_ids_and_names_win_over_areas_in_a_stations_file(cli, w, file, header, options, station):
    cli.ok("load", "stations", file(f"{header}|1,A,U"), *options)
    assert w.sql("SELECT station FROM stations").rows() == [(station,)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,station,flood|2024-01-01,Z,yes", ()),
        ("date,name,flood|2024-01-01,A,yes", ()),
        ("date,where,flood|2024-01-01,A,yes", ("--map", "station=where")),
        ("date,flood|2024-01-01,yes", ("--station", "A")),
    ],
)
def test_labels_by_station_are_refused(cli, file, text, options):
    cli.ok("load", "stations", file("station|A"))
    message = cli.error("load", "labels", file(text), *options)
    assert "labels are by date" in message
    assert "--keep" in message


def test_a_label_can_be_called_name(cli, file):
    cli.ok("load", "labels", file("date,name|2024-01-01,Henk"))


def test_a_scheme_in_use_cannot_change(cli, file):
    def define(edge):
        return "define", "categories", "w", edge, "--labels", "dry,wet"

    cli.ok(*define(">=2"))
    cli.ok(*define(">=1"))
    forecasts = file("station,valid_time,lead,value|A,2024-01-02,24,wet|A,2024-01-03,24,dry")
    cli.ok("load", "forecasts", forecasts, "--variable", "rain", "--categories", "w")
    assert "another name" in cli.error(*define(">=10"))
    cli.ok(*define(">=1"))


def test_changing_a_scheme_that_labels_merely_match_gives_a_note(cli, file):
    cli.ok("define", "categories", "w", ">=1", "--labels", "dry,wet")
    cli.ok("load", "forecasts", file("station,valid_time,lead,value|A,2024-01-02,24,wet"), "--variable", "rain")
    assert "changes their scores" in cli.ok("define", "categories", "w", ">=10", "--labels", "dry,wet").err


@pytest.mark.parametrize(
    "what",
    [
        "area-mean rain --by b",
        "coverage rain --threshold >=5",
        "accumulation rain --period 48h --at 0 --into two_days",
    ],
)
def test_a_revision_leaves_nothing_to_derive_again(cli, file, rain, what):
    cli.ok("derive", *what.split())
    assert "derived values" not in cli.ok("load", "observations", file(REVISED), "--variable", "other").out
    assert "derived values: 1 replaced" in cli.ok("load", "observations", file(REVISED), "--variable", "rain").out
    assert "Nothing changed" in cli.ok("derive", *what.split()).out


def test_an_outlook_for_an_area_stays_when_the_area_means_go(cli, w, file, rain):
    cli.ok("derive", "area-mean", "rain", "--by", "b")
    outlook = file("station,valid_time,lead,value|U,2024-01-02,24,3")
    cli.ok("load", "forecasts", outlook, "--variable", "rain", "--model", "outlook")
    cli.ok("load", "stations", file("station,b|A,L"))
    assert w.sql("SELECT model FROM forecasts WHERE station = 'U'").rows() == [("outlook",)]
    assert "derived values: 2 removed" in cli.ok("drop", "--source", "observed", "--yes").out


def test_a_dropped_derivation_does_not_come_back(cli, w, file, rain):
    cli.ok("derive", "coverage", "rain")
    cli.ok("drop", "--variable", "rain_coverage", "--yes")
    cli.ok("load", "observations", file(REVISED), "--variable", "rain")
    assert set(w.info()["variable"]) == {"rain"}


@pytest.mark.parametrize("undone", [True, False])
def test_a_load_that_breaks_a_stratum_names_it(cli, file, undone):
    cli.ok("load", "stations", file("station,h|1,5"))
    cli.ok("define", "stratum", "hi", "h>3")
    if undone:
        cli.ok("undo")
    assert "`warehouse define stratum hi --remove`" in cli.error("load", "stations", file("station,h|1,tall"))
    cli.ok("define", "stratum", "hi", "--remove")
    cli.ok("load", "stations", file("station,h|1,tall"))


def test_an_undo_that_breaks_a_stratum_names_it(cli, file):
    cli.ok("load", "stations", file("station,h|1,tall"))
    cli.ok("load", "stations", file("station,h|1,5"))
    cli.ok("define", "stratum", "hi", "h>3")
    assert "The stratum 'hi'" in cli.error("undo")
