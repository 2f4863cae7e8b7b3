"""Storing run totals and buckets as they came, and keeping the values that are made from them up to date."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from warehouse import sql
from warehouse.errors import counted
from warehouse.ingest import assembly, duplicates, totals
from warehouse.ingest.merging import Merge, merge
from warehouse.ingest.periods import Choice, ranged_feeds
from warehouse.ingest.registry import Target, span_of
from warehouse.ingest.writing import encoded
from warehouse.model import durations
from warehouse.model.series import Series, Storage
from warehouse.model.time_ranges import EPOCH, Range, Run
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.arrival import Arrival
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change
from warehouse.store.inventory import read_inventory
from warehouse.store.keys import KEY, has_duplicates
from warehouse.store.outcome import Counts
from warehouse.store.schema import retire
from warehouse.store.values import LOADED, as_ranges, values_of
from warehouse.store.windows import Window

_KEY = (*KEY, "slot", "start_time")
_RUN = "valid_time - to_seconds(lead_seconds)"


def store(
    change: Change, arrival: Arrival, targets: Sequence[Target], choices: Collection[Choice], options: LoadRequest
) -> None:
    """Store the feeds that the choices send here, and make the values of every series that they bear on."""
    unstated = ranged_feeds(choices)
    ranged = [target for target in targets if target.feed in unstated and target.series.storage is Storage.ROWS]
    remade = {series_id for choice in choices for series_id in choice.remade}
    if not (ranged or remade):
        return
    everything, counts = read_inventory(change.db).series, change.report.counts
    remade = {series_id for series_id in remade if everything[series_id].storage is Storage.ROWS}
    for series_id, period in (item for choice in choices for item in choice.carried.items()):
        if everything[series_id].storage is Storage.ROWS:
            carried = as_ranges(everything[series_id], period, LOADED)
            change.db.run(f"INSERT INTO _store.time_range SELECT *, {change.load_id} FROM {carried}")
    for series_id in sorted(remade | {target.series.id for target in ranged}):
        series, own = everything[series_id], [target for target in ranged if target.series.id == series_id]
        if own:
            _write(change, arrival, own, unstated[own[0].feed], options, counts.setdefault("time ranges", Counts()))
        made = counts[f"{series.side}s"] if own else counts.setdefault("values made again", Counts())
        _remake(change, series, made, everything=series_id in remade)


def _write(
    change: Change,
    arrival: Arrival,
    targets: Sequence[Target],
    period: int | None,
    options: LoadRequest,
    counts: Counts,
) -> None:
    """Store the time ranges of one series. They stay in the temporary table `arrived`.

    `period` is for the records that state none.
    """
    db, series = change.db, targets[0].series
    assembly.store_layouts(db, targets)
    rows = sql.relation("load/ranges", records=encoded(db, arrival, targets), period=period)
    if any(target.feed.shifted for target in targets):
        rows = duplicates.nearest_reports(db, rows, _KEY)
    db.run(f"CREATE OR REPLACE TEMP TABLE arrived AS FROM {rows}")
    withdraws = change.report.withdraws(series.side)
    if has_duplicates(db, "arrived", _KEY):
        collapsed = duplicates.collapse(db, "arrived", options.on_duplicate, targets, arrival, _KEY, withdraws)
        db.run(f"CREATE OR REPLACE TEMP TABLE arrived AS FROM {collapsed}")
    ((total, missing),) = db.rows("SELECT count(*), count(*) FILTER (isnan(value)) FROM arrived")
    if not withdraws:
        db.run("DELETE FROM arrived WHERE isnan(value)")
    stored = f"series_id = {series.id} AND {span_of(targets).holds()}"
    merged = sql.statement("load/merge_ranges", arriving="arrived", stored=f"(FROM _store.time_range WHERE {stored})")
    db.run(f"CREATE OR REPLACE TEMP TABLE changes AS {merged}")
    ((added, replaced, removed),) = db.rows(sql.statement("load/count_changes"))
    if replaced or removed:
        same = " AND ".join(f"c.{key} = old.{key}" for key in _KEY)
        retire(db, "time_range", f"{stored} AND EXISTS (FROM changes AS c WHERE {same})", change.load_id)
    db.run(
        "INSERT INTO _store.time_range BY NAME SELECT * EXCLUDE (was_stored, present), false AS carried, "
        f"false AS only_added, {change.load_id} AS load_id FROM changes WHERE present"
    )
    counts.add(Counts(added, replaced, removed, total - missing - added - replaced, missing))


def _remake(change: Change, series: Series, counts: Counts, everything: bool) -> None:
    """Make a series' values again: all of them, or those that the table `arrived` can bear on."""
    db, period = change.db, series.variable.meaning.period
    own, within, stored = f"series_id = {series.id}", None, "true"
    if not everything:
        ((first, last),) = db.rows("SELECT min(start_time), max(valid_time) FROM arrived")
        if first is None:
            return
        if series.side == "forecast":
            stored = f"valid_time >= (SELECT min({_RUN}) FROM arrived) AND {_RUN} IN (SELECT {_RUN} FROM arrived)"
            own += f" AND {stored}"
        else:
            longest = durations.longest(period)
            within = Window(first, last + longest)
            stored = within.holds()
            own += f" AND valid_time >= {literal(first - longest)} AND start_time <= {literal(within.last)}"
    ranges = f"(FROM _store.time_range WHERE {own})"
    made = totals.make(db, series, ranges, period, within)
    if period:
        _note_unused(change, series, made, ranges if everything else "(FROM arrived WHERE NOT isnan(value))")
    remade = sql.statement(
        "load/remade", totals=made.table, stored=f"(FROM {values_of(series, LOADED)} WHERE {stored})", series=series.id
    )
    if series.is_ensemble:
        remade = sql.statement("load/assemble", pieces=f"({remade})", size=len(series.slots))
    db.run(f"CREATE OR REPLACE TEMP TABLE remade AS {remade}")
    ((first, last, present),) = db.rows(
        f"SELECT min(valid_time), max(valid_time), count(*) FILTER (NOT {assembly.IS_EMPTY}) FROM remade"
    )
    if first is not None:
        merged = Counts(missing=db.value(f"SELECT count(*) FROM {made.table} WHERE isnan(value)"))
        merge(change, Merge([series], "remade", Window(first, last), with_parts=series.is_ensemble), merged)
        merged.unchanged = max(0, present - merged.added - merged.replaced)
        counts.add(merged)


def _note_unused(change: Change, series: Series, made: totals.Made, new: str) -> None:
    """Point out those of the `new` ranges that went into no value."""
    arrived = totals.listed(change.db, series, new)
    unused = [(run, one) for run, ranges in arrived.items() for one in ranges if (run, one) not in made.used]
    if unused:
        note(
            f"{series}: no {series.variable.meaning.in_time} can be made from {counted(len(unused), 'time range')}, "
            f"such as {_text(*unused[0])}. They are kept, in case a later load brings the rest. "
            "`warehouse derive accumulation` makes totals over another period."
        )


def _text(run: Run, one: Range) -> str:
    if run is not None:
        return f"{(one.start - run) / 3600:g} to {(one.end - run) / 3600:g} h"
    return " to ".join(f"{EPOCH + timedelta(seconds=time):%Y-%m-%d %H:%M}" for time in one)
