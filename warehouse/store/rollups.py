"""The rollups: statistics per model, source, valid time and lead, which answer most requests without a scan.

Large streams also have them per station and month: see station_rollups.py.
"""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives, Needs
from warehouse.model.series import Series
from warehouse.model.thresholds import Event, representatives
from warehouse.query import domains, selection, strata
from warehouse.query.cases import HAS_FORECAST, TIME_KEYS, Cases
from warehouse.query.routes import STATION_ROLLUPS
from warehouse.quoting import literal, literals
from warehouse.request.reading import Request
from warehouse.statistics import counts, moments, probabilities, tables, terms
from warehouse.statistics.reduction import Moment
from warehouse.store import database, station_rollups, summands
from warehouse.store.windows import Touched, Window, merged, touched_by

LEGENDS = ("legend", "origin", "scheme_label")
"""Small tables through which the views name and judge the rollups' rows."""
_CARRIED_OVER = "carried over"
"""The digest of a rollup that a migration has vouched for."""
_PAIRS_A_STATEMENT = 30_000_000
"""When a rollup is built anew. It bounds the groups that are in memory at once."""


class Recipe(NamedTuple):
    """How one rollup table is filled for one set of cases."""

    depends_on: object
    """Everything that decides its rows, apart from the pairs. When this changes, the rollup is built again."""
    selects: Callable[[Cases], list[str]]
    months: int = 0
    """If a row is of whole months, of how many. Its selects then cut the work into parts themselves."""


def _statistics(cases: Cases) -> tuple[Sequence[Moment], dict[str, str], sql.Each]:
    """The moments that are kept, the columns of the cases that they read, and their aggregates."""
    met = any(need.is_met(cases.model, cases.source) for need in (Needs.ERRORS, Needs.VECTORS))
    kept = moments.in_rollup(moments.kept_for(cases.model)) if met else ()
    needed = moments.terms_of(kept)
    provided = terms.provide(cases, Request(), needed, "the rollup").terms
    # Every pair is counted, so one without a single value is kept out of the statistics by NULL.
    guard = f"CASE WHEN {HAS_FORECAST} THEN {{}} END" if cases.model.may_lack_value else "{}"
    columns = {"value": "p.forecast", "place_id": "p.place_id"} | {
        name: guard.format(provided[name]) for name in needed
    }
    each = {one.name: {"aggregate": one.aggregate} for one in kept}
    each |= {one.stored_count: {"aggregate": f"count({one.counts})"} for one in kept if one.counts}
    return kept, columns, each


def _moments(cases: Cases) -> Recipe:
    _, columns, each = _statistics(cases)
    return Recipe(
        (columns, each),
        lambda own: [sql.statement("rollups/moment_rollup", cases=own.rows(**columns), each_statistic=each)],
    )


def _by_station(db: DuckDB, cases: Cases) -> tuple[Recipe, ...]:
    kept, columns, each = _statistics(cases)
    return (
        Recipe((columns, each), lambda own: station_rollups.by_lead(db, own, columns, each), months=1),
        Recipe((columns, each), lambda own: station_rollups.of_whole_years(db, own, kept), months=12),
        Recipe((columns, each), lambda own: station_rollups.of_all_leads(db, own, kept), months=1),
    )


def _thresholds(cases: Cases) -> Recipe:
    if not (thresholds := counts.rolled_up(cases)):
        return _NOTHING
    return Recipe(
        (thresholds, counts.bins_of(cases, thresholds)),
        lambda own: [
            sql.statement("rollups/threshold_rollup", counts=counts.counts(own.single_valued(), thresholds).relation)
        ],
    )


def _categories(cases: Cases) -> Recipe:
    schemes = tables.rolled_up(cases)

    def selects(own: Cases) -> list[str]:
        counted = {scheme.name: tables.table(own.single_valued(), scheme).relation for scheme in schemes}
        return [
            sql.statement("rollups/category_rollup", scheme=literal(name), counts=rows)
            for name, rows in counted.items()
        ]

    return Recipe([(scheme.name, tables.categorised(cases, scheme)) for scheme in schemes], selects)


def _probabilities(cases: Cases) -> Recipe:
    if not (wanted := [Event(threshold) for threshold in probabilities.rolled_up(cases)]):
        return _NOTHING
    return Recipe(
        [(event.key, probabilities.for_event(cases, event).terms) for event in wanted],
        lambda own: [
            sql.statement(
                "rollups/probability_rollup", sums=probabilities.sums(own, wanted, probabilities.exactly).relation
            )
        ],
    )


def _by_domain(cases: Cases) -> Recipe:
    if not cases.inventory.domains:
        return _NOTHING
    items = summands.of_pairs(cases)

    def selects(own: Cases) -> list[str]:
        own = domains.by_domain(own, {}, named=True).grouped(domain="dm.domain")
        return [one.rows(own, weighted="false") for one in items]

    one_stream = replace(cases, models=(replace(cases.model, id=0),))
    return Recipe((cases.inventory.domains, cases.inventory.attributes_digest, selects(one_stream)), selects)


_NOTHING = Recipe(None, lambda own: [])
_BY_TIME: dict[str, Callable[[Cases], Recipe]] = {
    "moment_rollup": _moments,
    "threshold_rollup": _thresholds,
    "category_rollup": _categories,
    "probability_rollup": _probabilities,
    "sums_rollup": _by_domain,
}
TABLES = (*_BY_TIME, *STATION_ROLLUPS)
OF_ALL_PLACES = tuple(table for table in _BY_TIME if table != "sums_rollup")
"""Those that the sums of all places have a shape for, in sql/views/sums."""


def recipes(db: DuckDB, cases: Cases, by_station: bool) -> Iterator[tuple[str, Recipe]]:
    """Each table with its recipe. A later one reads the earlier, so fill each before asking for the next."""
    yield from ((table, recipe_for(cases)) for table, recipe_for in _BY_TIME.items())
    wanted = by_station and station_rollups.are_worth_having(db, cases)
    each = _by_station(db, cases) if wanted else (_NOTHING,) * len(STATION_ROLLUPS)
    yield from zip(STATION_ROLLUPS, each, strict=True)


def may_be_by_station(db: DuckDB) -> bool:
    """Not a small warehouse, which is spared a query for each variable; nor an older file that is only being read."""
    return db.value("SELECT count(*) FROM _store.pair") >= station_rollups.FEWEST_PAIRS and not database.is_older(db)


def all_cases(inventory: Inventory) -> Iterator[Cases]:
    """Every model with every source of its variable, grouped as the rollups are."""
    for cases in selection.alike(inventory, inventory.possible_streams()):
        yield replace(cases, groups={key: f"p.{key}" for key in TIME_KEYS[1:]}, scan=True)


def own_rows(cases: Cases) -> str:
    return f"series_id IN ({literals(model.id for model in cases.models)}) AND source_id = {cases.source.id}"


def are_outdated(db: DuckDB, inventory: Inventory) -> bool:
    """Whether `refresh` would have to read pairs, in a file that has not changed since its migration."""
    possible = {(model.id, source.id) for model, source in inventory.possible_streams()}
    return not (inventory.summary_only or possible <= inventory.rolled_up)


def refresh(db: DuckDB, inventory: Inventory, touched: Sequence[Touched]) -> None:
    """Recompute the touched times; or everything, for a rollup whose recipe has changed."""
    state = {tuple(row[:3]): row[3] for row in db.rows("SELECT * FROM _store.rollup_state")}
    # DuckDB may change its hash between releases, and checksums from two of them must not be compared.
    salt = db.value("SELECT hash(12345::INTEGER)")
    wanted: dict[tuple[int, int, str], str] = {}
    by_station, all_times = may_be_by_station(db), cache(lambda: _all_times(db))
    for cases in all_cases(inventory):
        source = cases.source.id
        changes = [change for change in touched if change.series & {source, *(model.id for model in cases.models)}]
        changed = [m for m in cases.models if any(change.series & {source, m.id} for change in changes)]
        windows = [window for change in changes for window in change.windows]
        for table, recipe in recipes(db, cases, by_station):
            digest = hashlib.sha256(repr((salt, recipe.depends_on)).encode()).hexdigest()[:16]
            wanted |= {(model.id, source, table): digest for model in cases.models}
            if stale := [m for m in cases.models if state.get((m.id, source, table)) not in (digest, _CARRIED_OVER)]:
                own = replace(cases, models=tuple(stale))
                _fill(db, table, recipe, own, "true", ["true"] if recipe.months else all_times())
            if recipe.depends_on and (current := tuple(model for model in changed if model not in stale)):
                for span in _months(windows, recipe.months) if recipe.months else _times(windows):
                    _fill(db, table, recipe, replace(cases, models=current), span, [span])
    for model_id, source_id, table in state.keys() - wanted.keys():
        db.run(f"DELETE FROM _store.{table} WHERE series_id = {model_id} AND source_id = {source_id}")
    if wanted != state:
        db.run("DELETE FROM _store.rollup_state")
        db.insert("_store.rollup_state", *((*key, digest) for key, digest in wanted.items()))


def _fill(db: DuckDB, table: str, recipe: Recipe, cases: Cases, span: str, parts: Sequence[str]) -> None:
    """Replace the rows of a span of time, in parts that make it up."""
    db.run(f"DELETE FROM _store.{table} AS p WHERE {own_rows(cases)} AND {span}")
    for select in (select for part in parts for select in recipe.selects(cases.where(part))):
        db.run(f"INSERT INTO _store.{table} BY NAME {select}")


def _times(windows: Sequence[Window]) -> list[str]:
    return [window.holds("p.valid_time") for window in merged(windows)]


def _months(windows: Sequence[Window], size: int) -> list[str]:
    """The spans of so many months that these times lie in."""
    firsts = {month // size * size for window in windows for month in window.months}
    months = sorted(first + later for first in firsts for later in range(size))
    return [f"p.valid_month IN ({literals(months)})"] if months else []


def _all_times(db: DuckDB) -> list[str]:
    if db.value("SELECT count(*) FROM _store.pair") <= _PAIRS_A_STATEMENT:
        return ["true"]
    return _times(touched_by(db, "_store.pair", _PAIRS_A_STATEMENT).windows)


def refresh_legends(db: DuckDB, inventory: Inventory) -> None:
    db.run(";".join(f"DELETE FROM _store.{table}" for table in LEGENDS))
    db.run(f"INSERT INTO _store.origin {sql.statement('rollups/origin')}")
    db.insert("_store.legend", *map(_legend, inventory.series.values()))
    labels = []
    for variable in {series.variable for series in inventory.series.values()}:
        for scheme in inventory.tabled_schemes(variable):
            lowest = representatives(scheme.edges)[1:]
            bounds = [-math.inf, *lowest, math.inf] if lowest else [None] * (len(scheme.labels) + 1)
            labels += [
                (variable.id, scheme.name, i, label, *bounds[i : i + 2]) for i, label in enumerate(scheme.labels)
            ]
    db.insert("_store.scheme_label", *labels)


def _legend(series: Series) -> tuple[object, ...]:
    variable, event = series.variable, series.event and str(series.event)
    return (
        *(series.id, variable.id, series.name, variable.name, *strata.of_variable(variable), variable.units, event),
        *(bool(series.labels), series.is_ensemble),
        *(scale in series.gives for scale in (Gives.AMOUNT, Gives.ANGLE, Gives.ANSWER, Gives.VECTOR)),
    )
