"""The public views and macros. Each view is a file in sql/views, with /* markers */ where columns vary."""

import hashlib
import re
from collections.abc import Mapping
from contextlib import suppress

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.query import climatology, expressions, moments, probabilities, references, strata
from warehouse.query.events import Event, outcome
from warehouse.query.expressions import Column
from warehouse.query.inventory import Inventory
from warehouse.query.reduction import Query
from warehouse.quoting import literal, quote
from warehouse.scores import catalogue
from warehouse.scores.binary import COUNTS
from warehouse.scores.score import Family
from warehouse.store import glossary, macros, rollups

_STREAM = {
    "model": Column("m.name", True),
    "variable": Column("v.variable", True),
    "source": Column("o.name", True),
    "units": Column("v.units", True),
}
_ERROR = "p.forecast - p.observed"
_PAIR = {
    "station": Column("pl.station", True),
    "forecast": Column("CASE WHEN m.kind <> 'category' THEN p.forecast END"),
    "observed": Column("CASE WHEN o.kind <> 'category' THEN p.observed END"),
    "error": Column(
        f"CASE WHEN v.direction THEN {_ERROR} - 360 * ceil(({_ERROR} - 180) / 360) "
        f"WHEN 'category' NOT IN (m.kind, o.kind) THEN {_ERROR} END"
    ),
    "forecast_category": Column("forecast_label.name", True),
    "observed_category": Column("observed_label.name", True),
}


def refresh(db: DuckDB, inventory: Inventory) -> None:
    """Create them again if their text has changed: after new strata, or with a new release."""
    markers = _markers(inventory)
    views = {name: _filled(sql.read(f"views/{name}"), markers) for name in sql.names("views")}
    if inventory.summary_only:
        # Over empty tables these would answer 0 where they should fail.
        views = {
            name: text for name, text in views.items() if not re.search(r"_store\.(pair|forecast|observation)\b", text)
        }
    defined, comments = macros.macros(), glossary.comments() | _user_comments(inventory)
    digest = hashlib.sha256(repr((views, defined, comments)).encode()).hexdigest()[:16]
    if db.value("SELECT value FROM _store.meta WHERE key = 'views'") == digest:
        return
    for name in sorted(views, key=lambda name: name.endswith("_scores")):
        db.run(f"CREATE OR REPLACE VIEW main.{name} AS {views[name]}")
        statements = [f"COMMENT ON VIEW main.{name} IS {literal(sql.heading(f'views/{name}'))}"]
        statements += [
            f"COMMENT ON COLUMN main.{name}.{quote(column)} IS {literal(comments[column])}"
            for column in db.columns(f"main.{name}")
        ]
        db.run(";".join(statements))
    for macro in defined:
        name = f"main.{quote(macro.name)}"
        db.run(f"CREATE OR REPLACE MACRO {name}({', '.join(macro.parameters)}) AS {macro.body}")
        db.run(f"COMMENT ON MACRO {name} IS {literal(macro.comment)}")
    db.run("DELETE FROM _store.meta WHERE key = 'views'")
    db.insert("_store.meta", ("views", digest))


def _filled(text: str, markers: Mapping[str, str]) -> str:
    return re.sub(
        r"/\* ([a-z ]+) \*/",
        lambda match: _filled(markers[match[1]], markers) if "pairs" in match[1] else markers[match[1]],
        text,
    )


def _markers(inventory: Inventory) -> dict[str, str]:
    times, dates, loaded = (
        strata.time_strata(),
        strata.date_strata(inventory),
        strata.loaded_strata(inventory),
    )
    columns, tables = sql.read("views/pairs").partition("SELECT")[2].rstrip(";\n").split("FROM", 1)
    parts = " ".join(f"WHEN '{name}' THEN {part}" for name, part in climatology.YEAR_PARTS.items())
    return {
        **_events(inventory),
        "loaded strata": _list(loaded | _defined(inventory, _STREAM | _PAIR | times | loaded)),
        "columns of pairs": columns,
        "tables of pairs": f"FROM{tables}",
        "persistence time": references.PERSISTENCE_TIME,
        "cell of the pair": climatology.cell_number(
            "CASE WHEN plan.by_station THEN p.place_id ELSE 0 END",
            f"CASE plan.year_part {parts} ELSE 0 END",
            "CASE WHEN plan.by_hour THEN hour(p.valid_time) ELSE -1 END",
        ),
        "climatology cell": _list({name: Column(c.sql) for name, c in sql.select_list("climatology_cell").items()}),
        "time strata": _list(times),
        "date strata": _list(dates | _defined(inventory, _STREAM | times | dates)),
        "other strata": _list(
            {"error": _PAIR["error"]} | loaded | _defined(inventory, _STREAM | _PAIR | times | loaded)
        ),
        "station columns": _list(strata.station_strata(inventory)),
        "kept columns": _list(strata.kept_strata(inventory)),
        "moments by season and lead": _moments_by_season_and_lead(),
        "continuous scores": _scores(Family.MOMENTS),
        "binary scores": _scores(Family.BINARY),
    }


def _events(inventory: Inventory) -> dict[str, str]:
    """Each stream's events, and for every distinct way to compute one, its probability and its outcome."""
    ways: dict[tuple[str, str], int] = {}
    rows = ["(0, 0, '', -1)"]
    for cases in rollups.streams(inventory):
        for event in map(Event, probabilities.rolled_up_events(cases)):
            way = (
                probabilities.forecast_probability(cases, event),
                outcome(cases.source, "p.observed", event, inventory),
            )
            rows.append(
                f"({cases.model.id}, {cases.source.id}, {literal(event.key)}, {ways.setdefault(way, len(ways))})"
            )

    def by_way(which: int) -> str:
        branches = "".join(f" WHEN {number} THEN {way[which]}" for way, number in ways.items())
        return f"CAST(CASE e.way WHEN -1 THEN NULL{branches} END AS DOUBLE)"

    return {
        "events": f"VALUES {', '.join(rows)}",
        "probability of the event": by_way(0),
        "outcome of the event": by_way(1),
    }


def _list(columns: Mapping[str, Column]) -> str:
    return "".join(f", {column.sql} AS {quote(name)}" for name, column in columns.items())


def _defined(inventory: Inventory, columns: Mapping[str, Column]) -> dict[str, Column]:
    """The defined strata that these columns are enough for."""
    found = {}
    for name, text in inventory.strata.items():
        with suppress(WarehouseError):
            found[name] = Column(expressions.parse_one(text, name).bind(columns, inventory.strata))
    return found


def _moments_by_season_and_lead() -> str:
    times, keys = strata.time_strata(), ["series_id", "source_id", "season", "lead"]
    partial = (
        f"SELECT p.series_id, p.source_id, {times['season'].sql} AS season, {times['lead'].sql} AS lead, p.n, "
        f"p.n AS total, {', '.join(moments.ROLLED_UP)} FROM _store.moment_rollup AS p WHERE p.mean_error IS NOT NULL"
    )
    return str(moments.merged(Query({}, partial), keys, moments.ROLLED_UP))


def _scores(family: Family) -> str:
    kept = {*moments.ROLLED_UP, *COUNTS}
    scores = [s for s in catalogue.SCORES if s.family == family and kept.issuperset(catalogue.statistics([s]))]
    own = {name: f"p.{name}" for name in catalogue.statistics(scores)}
    formulas = {score.name: sql.substitute(catalogue.expand(score), own) for score in scores}
    return _list(
        {name: Column(f"CAST({text} AS BIGINT)" if name in COUNTS else text) for name, text in formulas.items()}
    )


def _user_comments(inventory: Inventory) -> dict[str, str]:
    own = {name: "A column of the stations file." for name in inventory.station_columns}
    own |= {name: "A label of the valid date, from a labels file." for name in inventory.date_columns}
    own |= {name: "A column kept with --keep." for name in inventory.kept_columns}
    own |= {name: f"A defined stratum: {text}" for name, text in inventory.strata.items()}
    return {name: text for name, text in own.items() if name not in ("lat", "lon", "elevation")}
