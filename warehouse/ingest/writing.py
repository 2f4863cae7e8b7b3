"""From one side of a load's records to rows with ids and one key each, ready to be merged into the stored ones."""

from collections import defaultdict
from collections.abc import Sequence

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import counted
from warehouse.ingest import assembly, duplicates
from warehouse.ingest.merging import Merge, merge
from warehouse.ingest.registry import Target, span_of
from warehouse.model import durations
from warehouse.model.units import Conversion
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.arrival import Arrival
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change
from warehouse.store.keys import has_duplicates
from warehouse.store.outcome import Counts


def write(change: Change, arrival: Arrival, targets: Sequence[Target], options: LoadRequest) -> Counts:
    """Store the targets, which are all of one side. Series with members, probabilities or quantiles go singly."""
    with_parts = {target.series.id for target in targets if target.slots}
    batches: dict[int | None, list[Target]] = defaultdict(list)
    for target in targets:
        batches[target.series.id if target.series.id in with_parts else None].append(target)
    counts, total = Counts(), 0
    for series_id, batch in batches.items():
        total += (_write_values if series_id is None else _write_parts)(change, arrival, batch, options, counts)
    counts.unchanged = max(0, total - counts.missing - counts.added - counts.replaced)
    return counts


def _write_values(
    change: Change, arrival: Arrival, targets: Sequence[Target], options: LoadRequest, counts: Counts
) -> int:
    """Store single values, of any number of series. Returns the number of their keys."""
    db, side, rows = change.db, targets[0].series.side, encoded(change.db, arrival, targets)
    total, missing = (sum(getattr(target.feed, name) for target in targets) for name in ("rows", "missing"))
    withdraws, has_bounds = change.report.withdraws(side), any(target.feed.has_bounds for target in targets)
    if shifted := any(target.feed.shifted for target in targets):
        rows = duplicates.nearest_reports(db, rows)
        if dropped := duplicates.count_farther(db):
            note(
                f"Dropped {counted(dropped, 'report')} under --snap {durations.text(options.snap)}: another from the "
                "same station was nearer the valid time."
            )
    if shifted or has_duplicates(db, rows):
        repeated = rows
        rows = duplicates.collapse(db, repeated, options.on_duplicate, targets, arrival, withdraws=withdraws)
        total, missing = db.rows(f"SELECT count(*), count(*) FILTER (isnan(value)) FROM {rows}")[0]
        rows = f"(SELECT *, CAST(NULL AS DOUBLE[]) AS parts FROM {rows})"
        rows = sql.relation("load/with_bounds", chosen=rows, repeated=repeated) if has_bounds else rows
    counts.missing += missing
    merge(change, Merge([target.series for target in targets], rows, span_of(targets), has_bounds, withdraws), counts)
    return int(total)


def _write_parts(
    change: Change, arrival: Arrival, targets: Sequence[Target], options: LoadRequest, counts: Counts
) -> int:
    """Store one series that has members, probabilities or quantiles. Returns the number of its keys."""
    db, series, records = change.db, targets[0].series, encoded(change.db, arrival, targets)
    rows = assembly.assembled(db, records, targets, arrival, options.on_duplicate)
    total, missing = targets[0].feed.rows, targets[0].feed.missing
    if rows == "assembled":
        total, missing = db.rows(f"SELECT count(*), count(*) FILTER ({assembly.IS_EMPTY}) FROM {rows}")[0]
    counts.missing += missing
    merge(change, Merge([series], rows, span_of(targets), with_parts=True), counts)
    assembly.refuse_crossing(change, series, records, arrival)
    return int(total)


def store_targets(db: DuckDB, targets: Sequence[Target]) -> None:
    """Fill the temporary table `targets` with each feed's series and, for each of its units, their conversion."""
    db.run(
        "CREATE OR REPLACE TEMP TABLE targets (side VARCHAR, form VARCHAR, owner VARCHAR, variable VARCHAR, "
        "units VARCHAR, series_id INTEGER, scale DOUBLE, shift DOUBLE, digits INTEGER)"
    )
    rows = (
        (t.feed.side, t.feed.form, t.feed.owner, t.feed.variable, units, t.series.id, *c, c.digits)
        for t in targets
        for units, c in t.conversions.items()
    )
    db.insert("targets", *rows)


def encoded(db: DuckDB, arrival: Arrival, targets: Sequence[Target]) -> str:
    """The targets' records with ids for names, codes for labels, and values in the stored units."""
    conversions = [own for target in targets for own in target.conversions.values()]
    store_targets(db, targets)
    value, parts = "r.value", "r.parts"
    if any(conversion != Conversion() for conversion in conversions):
        value, each = (sql.formula("converted", name, "t.scale", "t.shift", "t.digits") for name in ("r.value", "x"))
        amounts = "split_part(r.part, ':', 1) IN ('member', 'quantile', 'component', 'bounds')"
        parts = f"CASE WHEN {amounts} THEN list_transform(r.parts, lambda x: {each}) ELSE r.parts END"
    worded = [
        f"WHEN t.series_id = {target.series.id} AND {target.feed.word} IS NOT NULL THEN CASE {target.feed.word} "
        + " ".join(f"WHEN {literal(word)} THEN {literal(code)}" for word, code in target.codes.items())
        + " END"
        for target in targets
        if target.codes
    ]
    value = f"CASE {' '.join(worded)} ELSE {value} END" if worded else value
    same_units = "t.units IS NOT DISTINCT FROM r.units" if len(conversions) > len(targets) else True
    side = literal(targets[0].series.side)
    is_shared = db.value("SELECT true FROM _store.grid_overlap LIMIT 1")
    shared = "_store.shared_cell" if is_shared else "(FROM _store.shared_cell WHERE false)"
    how = {"value": value, "parts": parts, "same_units": same_units, "side": side, **_places(db)}
    return sql.relation("load/encode", records=arrival.relation, shared=shared, **how)


def _places(db: DuckDB) -> dict[str, sql.Filling]:
    """Cells are found by their numbers, which spares a join on the names of millions."""
    stations = "SELECT station, place_id, false AS is_grid FROM _store.place"
    grids = "SELECT 'grid' || grid_id AS station, first_place_id AS place_id, true AS is_grid FROM _store.grid"
    kinds = [grids if is_cell else stations for (is_cell,) in db.rows("SELECT DISTINCT is_cell FROM survey")]
    same_kind = "pl.is_grid = (r.cell IS NOT NULL)" if len(kinds) > 1 else True
    return {"places": f"({' UNION ALL '.join(kinds or [stations])})", "same_kind": same_kind}
