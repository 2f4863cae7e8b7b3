"""The public views in sql/views, over the base views that carry the strata; and the macros."""

import hashlib
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cache

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives
from warehouse.model.thresholds import Event
from warehouse.query import events, expressions, strata
from warehouse.query.cases import OBSERVATION, Forecast
from warehouse.query.expressions import Column
from warehouse.query.pairs import PER_CASE_TABLES
from warehouse.query.routes import Query
from warehouse.quoting import literal, literals, quote
from warehouse.scores import catalogue
from warehouse.scores.binary import COUNTS
from warehouse.scores.score import Family
from warehouse.statistics import moments, probabilities
from warehouse.store import database, glossary, macros, measures, rollups, spatial_results

_NAMES = {"model": "m.name", "variable": "m.variable", "source": "o.name", "units": "m.units"}
_STREAM = {name: Column(text, True) for name, text in _NAMES.items()}
_OF_DOMAINS = ("domain_moment", "domain_cell")
_BY_DOMAIN = (
    "(SELECT * FROM (FROM _store.sums UNION ALL FROM _store.sums_rollup) "
    "WHERE domain <> '' AND n > 0 AND series_id <> source_id)"
)
_NO_TEXT = "CAST(NULL AS VARCHAR)"
_SPARED = "users' objects"


def refresh(db: DuckDB, inventory: Inventory) -> None:
    """Create them again if they would differ: after new strata or events, or with a new release."""
    of_pairs, of_sums, of_events = _pair_fillings(inventory), _sum_fillings(inventory), _event_fillings(inventory)
    kept, levels = _listed(strata.kept_strata(inventory)), _listed(strata.variable_strata(inventory))
    spared = _still_spared(db)

    def create_views() -> None:
        base = {"climate_strata": sql.statement("views/base/climate_strata")}
        base |= {f"{table}_whole": _with_sums(table) for table in rollups.OF_ALL_PLACES}
        base |= {name: sql.statement(f"views/sums/{name}", sums=_BY_DOMAIN) for name in _OF_DOMAINS}
        tables = {table: f"{table}_whole" for table in rollups.OF_ALL_PLACES}
        for name, table in (tables | {own: own for own in (*spatial_results.TABLES.values(), *_OF_DOMAINS)}).items():
            base[f"{name}_strata"] = sql.statement("views/base/sum_strata", sums=f"_store.{table}", **of_sums)
        base["pair_strata"] = sql.statement("views/base/pair_strata", **of_pairs)
        base["event_strata"] = sql.statement("views/base/event_strata", **of_events)
        public = {name: select for name, select in _public(kept, levels).items() if f"view {name}" not in spared}
        _create(db, inventory, base, public)

    _unless_current(
        db,
        "views",
        (of_pairs, of_sums, of_events, kept, inventory.strata, inventory.summary_only, spared),
        create_views,
    )
    _unless_current(db, "macros", spared, lambda: _create_macros(db, spared))


def spare(db: DuckDB, objects: Collection[str]) -> list[str]:
    """Leave their names to these of a user's objects, such as 'view time_ranges'. Gives those that are ours too."""
    ours = [*(f"view {name}" for name in sql.names("views")), *(f"macro {macro.name}" for macro in _macros())]
    if clashing := [name for name in ours if name in objects]:
        database.set_fact(db, _SPARED, ",".join(clashing))
    return clashing


def _still_spared(db: DuckDB) -> list[str]:
    """A name that the user has given up is ours from then on."""
    if not (listed := database.fact(db, _SPARED)):
        return []
    existing = {name for (name,) in db.rows(sql.statement("upkeep/objects"))}
    left = [name for name in listed.split(",") if name in existing]
    if ",".join(left) != listed:
        database.set_fact(db, _SPARED, ",".join(left))
    return left


def _with_sums(table: str) -> str:
    """A rollup, and in its shape the sums that are of all places."""
    whole = "(FROM _store.sums WHERE domain = '' AND NOT weighted AND n > 0 AND series_id <> source_id)"
    return f"FROM _store.{table} UNION ALL BY NAME {sql.relation(f'views/sums/{table}', sums=whole)}"


def _unless_current(db: DuckDB, what: str, depends_on: object, create: Callable[[], None]) -> None:
    digest = hashlib.sha256(repr((_release(), depends_on)).encode()).hexdigest()[:16]
    if database.fact(db, what) != digest:
        create()
        database.set_fact(db, what, digest)


@cache
def _release() -> object:
    """The package's own share in the text of the views and macros."""
    files = [
        "formulas",
        *(
            f"{folder}/{name}"
            for folder in ("measures", "statistics", "views", "views/base", "views/sums")
            for name in sql.names(folder)
        ),
    ]
    return [*map(sql.read, files)], catalogue.SCORES, catalogue.SHORTHAND, glossary.COLUMNS, macros.TERMS


def _create(db: DuckDB, inventory: Inventory, base: dict[str, str], public: dict[str, str]) -> None:
    absent = set(PER_CASE_TABLES) if inventory.summary_only else set()
    comments = glossary.comments(inventory)
    for schema, views in (("_store", base), ("main", public)):
        for name, select in views.items():
            if absent and sql.tables_in(select) & absent:  # Over empty tables it would answer 0 where it should fail.
                absent.add(name)
                continue
            db.run(f"CREATE OR REPLACE VIEW {schema}.{name} AS {select}")
            if schema == "main":
                if (columns := db.columns(f"main.{name}")).keys() - comments.keys():
                    # A user's stratum has the name of a newer column. In a subquery, DuckDB gives that one a number.
                    db.run(f"CREATE OR REPLACE VIEW main.{name} AS FROM ({select})")
                own = {column: comments.get(column) or comments[column.rpartition("_")[0]] for column in columns}
                described = {f"COLUMN main.{name}.{quote(column)}": text for column, text in own.items()}
                described[f"VIEW main.{name}"] = sql.heading(f"views/{name}")
                db.run(";".join(f"COMMENT ON {what} IS {literal(text)}" for what, text in described.items()))


def _macros() -> list[macros.Macro]:
    return [*macros.macros(), *(measure.macro for measure in measures.measures())]


def _create_macros(db: DuckDB, spared: Collection[str]) -> None:
    for macro in (macro for macro in _macros() if f"macro {macro.name}" not in spared):
        name = f"main.{quote(macro.name)}"
        db.run(f"CREATE OR REPLACE MACRO {name}({', '.join(macro.parameters)}) AS {macro.body}")
        db.run(f"COMMENT ON MACRO {name} IS {literal(macro.comment)}")


def _public(kept: list[str], levels: list[str]) -> dict[str, str]:
    """The views of scores come last, since they read others."""
    own: dict[str, dict[str, sql.Filling]] = {name: {"kept_columns": kept} for name in ("forecasts", "observations")}
    own |= {"forecast_parts": {}, "time_ranges": {}} | _scored()
    plain = {name: _plain(name) for name in sql.names("views") if name not in own}
    return plain | {name: sql.statement(f"views/{name}", variable_strata=levels, **own[name]) for name in own}


@cache
def _plain(name: str) -> str:
    return sql.statement(f"views/{name}")


@cache
def _scored() -> dict[str, dict[str, sql.Filling]]:
    kept, times = moments.in_rollup(Gives.AMOUNT), strata.time_strata(Inventory({}))
    keys = {
        "series_id": "p.series_id",
        "source_id": "p.source_id",
        "season": times["season"].sql,
        "lead": times["lead"].sql,
    }
    columns = ", ".join(f"{text} AS {name}" for name, text in (keys | moments.stored_columns(kept)).items())
    parts = Query(f"(SELECT {columns} FROM _store.moment_rollup_whole AS p WHERE p.mean_error IS NOT NULL)")
    of_tables = {
        name: text for name, text in measures.statistics("categories").items() if "category" not in sql.names_in(text)
    }
    return {
        "continuous_scores": {
            "merged": moments.merged(parts, list(keys), kept).relation,
            "each_score": _scores(Family.MOMENTS, {one.name for one in kept}),
        },
        "binary_scores": {"each_score": _scores(Family.BINARY, set(COUNTS))},
        "category_scores": {
            "each_statistic": {name: {"formula": text} for name, text in of_tables.items()},
            "each_score": _scores(Family.CATEGORY, set(of_tables)),
        },
    }


def _scores(family: Family, statistics: set[str]) -> sql.Each:
    """The family's scores that follow from these columns of `p`."""
    own = {name: f"p.{name}" for name in statistics}
    scores = [s for s in catalogue.SCORES if s.family == family and statistics.issuperset(catalogue.statistics([s]))]
    formulas = {score.name: sql.substitute(catalogue.expand(score), own) for score in scores}
    return {name: {"formula": f"CAST({text} AS BIGINT)" if name in COUNTS else text} for name, text in formulas.items()}


def _sum_fillings(inventory: Inventory) -> dict[str, sql.Filling]:
    built_in, dates = _built_in(inventory), strata.date_strata(inventory)
    return {
        "built_in_strata": _listed(built_in),
        "users_strata": _listed(dates | _defined(inventory, _STREAM | built_in | dates)),
    }


def _built_in(inventory: Inventory) -> dict[str, Column]:
    return strata.time_strata(inventory) | strata.variable_strata(inventory)


def _pair_fillings(inventory: Inventory) -> dict[str, sql.Filling]:
    built_in, loaded, categories = _built_in(inventory), strata.loaded_strata(inventory), _categories(inventory)
    nearest = {"nearest_observed": _nearest_observed(inventory)}
    own = {
        "station": Column("pl.station", True),
        "forecast": Column("CASE WHEN NOT m.is_label THEN p.forecast END"),
    }
    if inventory.strata:
        own |= {name: Column(sql.defined("views/base/pair_strata", name, **nearest)) for name in ("observed", "error")}
    defined = _defined(inventory, _STREAM | own | categories | built_in | loaded)
    labels: dict[str, sql.Filling] = {name: column.sql for name, column in categories.items()}
    return labels | nearest | {"built_in_strata": _listed(built_in), "users_strata": _listed(loaded | defined)}


def _nearest_observed(inventory: Inventory) -> str:
    """What an error is measured from. Only a warehouse that has intervals pays for looking them up."""
    if not (ids := [series.id for series in inventory.series.values() if series.has_bounds]):
        return "p.observed"
    own = f"ob.series_id IN ({literals(ids)}) AND {OBSERVATION.on}"
    bounds = f"(SELECT any_value(ob.parts) FROM _store.observation AS ob WHERE {own})"
    return sql.formula("nearest_within", "p.forecast", "p.observed", bounds)


def _categories(inventory: Inventory) -> dict[str, Column]:
    """forecast_category and observed_category, by the very SQL that commands have for each stream."""
    branches = {"forecast_category": "", "observed_category": ""}
    for cases in rollups.all_cases(inventory):
        stream = f"p.source_id = {cases.source.id} AND p.series_id IN ({literals(model.id for model in cases.models)})"
        for name, column in cases.category_columns().items():
            branches[name] += f" WHEN {stream} THEN {column.sql}" if column.sql != _NO_TEXT else ""
    return {name: Column(f"CASE{text} END" if text else _NO_TEXT, True) for name, text in branches.items()}


def _event_fillings(inventory: Inventory) -> dict[str, sql.Filling]:
    """Each stream's events, and for every distinct way to compute one, its probability and its outcome."""
    ways: dict[tuple[str, str], int] = {("NULL", "NULL"): 0}
    rows: list[tuple[object, ...]] = [(0, 0, "", 0)]  # So that there is a row and a way in an empty warehouse too.
    for cases in rollups.all_cases(inventory):
        for event in map(Event, probabilities.rolled_up(cases)):
            way = (
                events.probability(Forecast(cases.model, '"stored.forecast"', '"stored.parts"'), event, inventory),
                events.outcome(cases.source, '"stored.observed"', event, inventory),
            )
            rows += [(model.id, cases.source.id, event.key, ways.setdefault(way, len(ways))) for model in cases.models]
    probability, outcome = (
        f"CASE e.way {' '.join(f'WHEN {number} THEN {way[side]}' for way, number in ways.items())} END"
        for side in (0, 1)
    )
    return {
        "events": sql.values(("series_id", "source_id", "threshold", "way"), rows),
        "probability": probability,
        "outcome": outcome,
    }


def _listed(columns: Mapping[str, Column]) -> list[str]:
    return [f"{column.sql} AS {quote(name)}" for name, column in columns.items()]


def _defined(inventory: Inventory, columns: Mapping[str, Column]) -> dict[str, Column]:
    """The defined strata that these columns are enough for."""
    found = {}
    for name, text in inventory.strata.items():
        with suppress(WarehouseError):
            found[name] = Column(expressions.parse_one(text, name).bind(columns, inventory.strata))
    return found
