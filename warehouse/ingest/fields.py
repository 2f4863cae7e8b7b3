"""Storing the index of fields that are loaded in place."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, counted
from warehouse.ingest.periods import Choice, ranged_feeds
from warehouse.ingest.registry import Target
from warehouse.ingest.survey import Feed
from warehouse.model import durations
from warehouse.model.recipes import Recipe, Step
from warehouse.model.series import Storage
from warehouse.model.units import Conversion
from warehouse.notes import note
from warehouse.readers.arrival import Arrival
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import Counts
from warehouse.store.schema import retire

KEY: dict[str, Any] = {
    "series_id": pl.Int32,
    "grid_id": pl.Int32,
    "valid_time": pl.Datetime("us"),
    "lead_seconds": pl.Int32,
    "start_time": pl.Datetime("us"),
    "slot": pl.Int32,
}


def converted(recipe: Recipe, conversion: Conversion) -> Recipe:
    how = {"scale": conversion.scale, "offset": conversion.offset, "digits": conversion.digits}
    return recipe if conversion == Conversion() else Recipe(Step.CONVERT, (recipe,), how)


def write(
    change: Change, arrival: Arrival, targets: Sequence[Target], choices: Collection[Choice], options: LoadRequest
) -> Counts:
    return merge(change, "field", KEY, keyed(change.db, arrival, targets, ranged_feeds(choices), options))


def keyed(
    db: DuckDB, arrival: Arrival, targets: Sequence[Target], unstated: Mapping[Feed, int | None], options: LoadRequest
) -> dict[tuple[Any, ...], Recipe]:
    """The recipes by their `KEY`. `unstated` has the periods of the records that state none."""
    by_feed = {target.feed.key: target for target in targets}
    found: dict[tuple[Any, ...], list[Recipe]] = {}
    for row, *feed, units, part, grid, time, lead, period in db.rows(
        "SELECT DISTINCT row, side, owner, variable, form, units, part, station, valid_time, lead_seconds, "
        f"period_seconds FROM {arrival.relation} ORDER BY row"
    ):
        target, recipe = by_feed[tuple(feed)], arrival.recipes[row]
        conversion = Conversion(0.01) if target.feed.form == "parts" else target.conversions[units]
        period = unstated.get(target.feed) if period is None else period
        start = _start(time, lead, period, target.series.side)
        slot = target.slots[part][0] if part else 0
        key = (target.series.id, int(grid.removeprefix("grid")), time, lead, start, slot)
        found.setdefault(key, []).append(converted(recipe, conversion))
    return {key: one_of(recipes, options, f"at {key[2]:%Y-%m-%d %H:%M}") for key, recipes in found.items()}


def _start(time: datetime, lead: int, period: int | None, side: str) -> datetime | None:
    if period == durations.RUN_TOTAL:
        return time - timedelta(seconds=lead) if side == "forecast" else None
    return None if period is None else durations.after(time, period, -1)


def one_of(recipes: Sequence[Recipe], options: LoadRequest, when: str) -> Recipe:
    """Choose among the fields that a load has for one key, as --on-duplicate says. `when` is for the refusal."""
    if other := next((recipe for recipe in recipes if recipe.digest != recipes[0].digest), None):
        if options.on_duplicate not in ("first", "last"):
            raise WarehouseError(
                f"Duplicate key: {next(recipes[0].files)} and {next(other.files)} have different values of one field "
                f"{when}. Nothing was loaded. Choose with --on-duplicate first or last."
            )
        note(f"Some fields came twice with different values; kept the {options.on_duplicate} of each.")
    return recipes[-1 if options.on_duplicate == "last" else 0]


def merge(change: Change, table: str, key: dict[str, Any], recipes: dict[tuple[Any, ...], Recipe]) -> Counts:
    """Store the rows of an index that are new or differ. Of two grids that overlap, the one loaded later counts."""
    db, rows = change.db, [(*own, str(recipe), recipe.digest) for own, recipe in recipes.items()]
    others = " AND ".join(f"new.{name} IS NOT DISTINCT FROM old.{name}" for name in key if name != "grid_id")
    same = f"{others} AND new.grid_id = old.grid_id"
    overlaid = (
        f"EXISTS (FROM _store.{table} AS new JOIN _store.grid_overlap AS o ON list_sort([o.grid_id, o.earlier_id]) "
        f"= list_sort([new.grid_id, old.grid_id]) WHERE {others} AND new.load_id > old.load_id)"
    )
    with db.reading(pl.DataFrame(rows, key | {"recipe": pl.String, "digest": pl.String}, orient="row")) as frame:
        db.run(
            "CREATE OR REPLACE TEMP TABLE changes AS SELECT new.*, old.digest AS was FROM "
            f"{frame} AS new LEFT JOIN _store.{table} AS old ON {same} WHERE old.recipe IS DISTINCT FROM new.recipe "
            f"OR {overlaid}"
        )
    replaced = retire(db, table, f"EXISTS (FROM changes AS new WHERE {same})", change.load_id)
    written = db.value(
        f"INSERT INTO _store.{table} BY NAME SELECT * EXCLUDE (was), {change.load_id} AS load_id FROM changes"
    )
    if moved := db.value("SELECT count(*) FROM changes WHERE was = digest"):
        note(f"{counted(moved, 'field')} had the same values as before, and will now be read from these files.")
    return Counts(written - replaced, replaced, unchanged=len(rows) - written)


def give_periods(change: Change, choices: Collection[Choice]) -> None:
    """Fields that stated no period get the one that they have turned out to have."""
    carried = {series_id: period for choice in choices for series_id, period in choice.carried.items()}
    everything = read_inventory(change.db).series if carried else {}
    for series_id, period in carried.items():
        if everything[series_id].storage is Storage.FIELDS:
            own = f"series_id = {series_id} AND start_time IS NULL"
            start = sql.formula("range_start", "valid_time", f"({period})", "lead_seconds")
            change.db.run(f"CREATE OR REPLACE TEMP TABLE changes AS FROM _store.field WHERE {own}")
            retire(change.db, "field", own, change.load_id)
            change.db.run(
                f"INSERT INTO _store.field SELECT * REPLACE ({start} AS start_time, {change.load_id} AS load_id) "
                "FROM changes"
            )
