"""loads, undo, drop and check."""

import random
from datetime import datetime, timedelta
from itertools import product

import duckdb
import polars as pl
import pytest

from tests.store.state import problems, snapshot
from warehouse import WarehouseError

HEADER = "station,valid_time,value\n"


def stored(w):
    return w.sql("SELECT forecast, observed FROM pairs").rows()


def test_loads_lists_each_load_that_changed_something(w, cli, write):
    w.load("forecasts", write("gfs.csv", HEADER + "a,2024-01-31,5\nb,2024-01-31,5\n"))
    files = [
        write("one.csv", HEADER + "a,2024-01-31,1\nb,2024-01-31,NA\n"),
        write("two.csv", HEADER + "c,2024-01-31,1"),
    ]
    second = w.load("observations", files)
    assert w.load("observations", files).load_id is None
    w.load("observations", write("fix.csv", HEADER + "a,2024-01-31,2\nb,never,1\n"), skip_bad_rows=True)
    loads = w.loads().sort("load_id")
    assert loads.select("kind", "added", "replaced", "removed", "missing", "rejected", "paired").rows() == [
        ("forecasts", 2, 0, 0, 0, 0, 0),
        ("observations", 2, 0, 0, 1, 0, 1),
        ("observations", 0, 1, 0, 0, 1, 1),
    ]
    row = loads.row(1, named=True)
    assert row["load_id"] == second.load_id and isinstance(row["loaded_at"], datetime)
    assert "one.csv" in str(row["files"]) and "two.csv" in str(row["files"])
    assert len(cli.json("loads")) == 3


def test_undo_steps_back_through_revisions_to_nothing(w, cli, write):
    w.load("forecasts", write("gfs.csv", HEADER + "a,2024-01-31,5\n"))
    for value in (1, 2, 2, "NA"):
        w.load("observations", write("o.csv", f"{HEADER}a,2024-01-31,{value}\n"))
    assert stored(w) == []
    cli.ok("undo")
    assert stored(w) == [(5, 2)]
    w.undo()
    assert (stored(w), w.score()["me"].item()) == ([(5, 1)], 4)
    w.undo()
    w.undo()
    assert not any(snapshot(w))
    assert "undo" in cli.error("undo").lower()


def test_undo_forgets_the_units_that_a_load_brought(w, write):
    path = write("o.csv", HEADER + "a,2024-01-31,5\n")
    w.load("observations", path, units="K", period="6h")
    w.undo()
    w.load("observations", path, units="mm", period="24h")
    assert w.sql("SELECT value, units FROM observations").rows() == [(5, "mm")]


@pytest.mark.parametrize(
    ("kind", "text", "options"),
    [
        ("stations", "station,lat,lon,elevation,region,owner\nsummit,1,2,3,fell,met\nnew,4,5,6,sea,met\n", {}),
        ("labels", "date,regime\n2024-01-01,blocked\n", {}),
        ("pairs", "variable,station,date,forecast,observed,shift\nrain,new,2024-01-01,1,2,night\n", {"keep": "shift"}),
    ],
    ids=["stations", "labels", "kept column"],
)
def test_undo_takes_back_strata(archive, write, kind, text, options):
    before = snapshot(archive)
    archive.load(kind, write("more.csv", text), **options)
    assert snapshot(archive) != before
    archive.undo()
    assert snapshot(archive) == before


def test_dropping_a_model_needs_confirmation_and_can_be_undone(archive, cli, archive_pairs):
    before = snapshot(archive)
    assert "--yes" in cli.error("drop", "--model", "global")
    assert "global" in cli.error("drop", "--model", "globl", "--yes")
    cli.error("drop", "--yes")
    assert snapshot(archive) == before
    cli.ok("drop", "--model", "global", "--yes")
    assert set(archive.score()["model"]) == set(archive_pairs.model) - {"global"}
    assert archive.sql("FROM observations").height == 480
    assert problems(archive) == 0
    archive.undo()
    assert snapshot(archive) == before


def test_a_dropped_period_is_of_valid_times_and_includes_its_last_day(w, cli, write):
    times = ["01 23:00", "02 00:00", "03 23:00", "04 00:00"]
    rows = "".join(f"2024-01-{time},48,{i},0\n" for i, time in enumerate(times))
    w.load("pairs", write("m.csv", "valid_time,lead,forecast,observed\n" + rows))
    cli.ok("drop", "--from", "2024-01-02", "--to", "2024-01-03", "--yes")
    assert sorted(stored(w)) == [(0, 0), (3, 0)]
    assert w.score().select("n", "me").row(0) == (2, 1.5)


def test_drop_by_source_and_by_variable(w, write):
    rows = "".join(f"{source},{variable},2024-01-31,1\n" for source, variable in product(("gauge", "radar"), "xy"))
    w.load("observations", write("o.csv", "source,variable,valid_time,value\n" + rows))
    w.load("forecasts", write("m.csv", "variable,valid_time,value\nx,2024-01-31,1\ny,2024-01-31,1\n"))
    w.drop(source="radar")
    w.drop(variable="x")
    assert w.sql("SELECT source, variable FROM observations").rows() == [("gauge", "y")]
    assert w.sql("SELECT variable FROM forecasts").rows() == [("y",)]


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM _store.pair WHERE rowid = (SELECT min(rowid) FROM _store.pair)",
        "INSERT INTO _store.pair FROM _store.pair LIMIT 1",
        "UPDATE _store.pair SET observed = observed + 0.01 WHERE lead_seconds = 86400",
        "UPDATE _store.moment_rollup SET mean_error = mean_error + 0.01",
    ],
)
def test_check_finds_damage_and_repair_mends_it(archive, cli, db, damage):
    before = snapshot(archive)
    with duckdb.connect(db) as connection:
        assert connection.execute(damage).fetchone()[0]
    assert problems(archive) > 0
    assert cli("check").code == 1
    cli("check", "--repair")
    cli.ok("check")
    assert snapshot(archive) == before


TIMES = [datetime(2024, 2, 28) + timedelta(hours=18 * i) for i in range(4)]
KEYS = {
    "forecasts": (("model", "station", "valid_time", "lead"), list(product("mn", "abc", TIMES, (6, 24)))),
    "observations": (("source", "station", "valid_time"), list(product(("gauge", "radar"), "abc", TIMES))),
}


def random_change(w, rng, held):
    """Loads or drops at random, and returns what the warehouse should then hold."""
    held = {kind: dict(values) for kind, values in held.items()}
    kind = rng.choice(list(KEYS))
    columns, keys = KEYS[kind]
    if held[kind] and rng.random() < 0.35:
        name, _, start, *_ = rng.choice(list(held[kind]))
        w.drop(**{columns[0]: name}, start=start.isoformat())
        held[kind] = {key: value for key, value in held[kind].items() if key[0] != name or key[2] < start}
    else:
        new = {key: rng.choice([None, 0.0, 0.5, 1.0, 7.25]) for key in rng.sample(keys, len(keys) // 2)}
        rows = [(*key, value) for key, value in new.items()]
        w.load(kind, pl.DataFrame(rows, schema=[*columns, "value"], orient="row"), variable="rain")
        held[kind] = {key: value for key, value in (held[kind] | new).items() if value is not None}
    return held


@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_loads_drops_and_undos_stays_sound(w, seed):
    rng = random.Random(seed)
    w.define_threshold("rain", ">=1")
    held, earlier = {kind: {} for kind in KEYS}, []
    for step in range(11):
        if earlier and step > 2 and rng.random() < 0.35:
            held, seen = earlier.pop()
            w.undo()
            assert snapshot(w) == seen
        else:
            earlier.append((held, snapshot(w)))
            held = random_change(w, rng, held)
        expected = [
            (model, source, *place, lead, forecast, observed)
            for (model, *place, lead), forecast in held["forecasts"].items()
            for (source, *where), observed in held["observations"].items()
            if place == where
        ]
        pairs = w.sql("SELECT model, source, station, valid_time, lead, forecast, observed FROM pairs")
        assert sorted(pairs.rows()) == sorted(expected)
    assert problems(w) == 0
    for _ in earlier:
        w.undo()
    assert not any(snapshot(w))


@pytest.mark.parametrize("blank", [{"model": ""}, {"source": [" "]}, {"start": ""}, {"end": ""}], ids=str)
def test_a_blank_does_not_widen_a_drop(archive, blank):
    before = archive.info()
    with pytest.raises(WarehouseError, match=r"is empty|is not a time"):
        archive.drop(variable="rain", **blank)
    assert archive.info().equals(before)


def test_a_station_is_dropped_and_comes_back(archive, cli):
    before, station = snapshot(archive), archive.sql("SELECT min(station) FROM pairs").item()
    others = archive.score(variable="rain", where=f"station <> '{station}'")
    cli.ok("drop", "--station", station, "--variable", "rain", "--yes")
    assert archive.score(variable="rain")["n", "mae"].to_numpy() == pytest.approx(others["n", "mae"].to_numpy())
    assert archive.sql(f"SELECT DISTINCT variable FROM observations WHERE station = '{station}'").rows() == [("t2m",)]
    assert not problems(archive)
    archive.undo()
    assert snapshot(archive) == before
    assert "Unknown station" in cli.error("drop", "--station", "nowhere", "--yes")


def test_an_area_that_is_dropped_stays_away(archive):
    archive.derive("area-mean", "rain", by="region")
    areas = "SELECT DISTINCT station FROM observations WHERE source <> 'observed' ORDER BY ALL"
    first, *others = archive.sql(areas)["station"]
    archive.drop(station=first)
    assert archive.sql(areas)["station"].to_list() == others and not problems(archive)


def test_dropped_labels_come_back_only_under_their_own_edges(w, write):
    w.define_categories("wetness", ">=1", "dry,wet")
    w.load("observations", write("o.csv", HEADER + "a,2024-01-30,0\na,2024-01-31,2\n"))
    w.load("forecasts", write("f.csv", HEADER + "a,2024-01-30,dry\na,2024-01-31,wet\n"), categories="wetness")
    w.drop(variable="value")
    w.define_categories("wetness", ">=3", "dry,wet")
    with pytest.raises(WarehouseError, match="wetness with the edges >=1 and the labels dry,wet"):
        w.undo()
    w.define_categories("wetness", ">=1", "dry,wet")
    w.undo()
    assert w.score(scores="pc")["pc"].item() == 1


def test_a_drop_says_what_goes_with_it_and_is_undone_with_its_schemes(w):
    w.define_categories("short", ">=1", "dry,wet")
    w.define_categories("long", ">=5", "little,much")
    noon = {"valid_time": ["2024-01-01 12:00"]}
    readings = pl.DataFrame({"valid_time": ["2024-01-01 06:00", "2024-01-01 12:00"], "value": [1, 2]})
    w.load("observations", readings, variable="rain", period="6h")
    w.derive("accumulation", "rain", period="12h", at="12")
    for variable, label, scheme in (("rain", "wet", "short"), ("rain_12h", "much", "long")):
        w.load("forecasts", pl.DataFrame(noon | {"value": [label]}), variable=variable, lead=24, categories=scheme)
    before, asked = w.info(), []
    w.drop(variable="rain", confirm=lambda description: asked.append(description) or True)
    assert asked == ["1 forecast and 2 observations, with what they gave of rain_12h"]
    w.undo()
    assert w.info().equals(before)
