"""Keeping the pairs in step with the forecasts and observations."""

from collections import Counter
from collections.abc import Iterator, Sequence

from warehouse import progress, sql
from warehouse.engine import DuckDB
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives
from warehouse.model.series import Series, Stream
from warehouse.quoting import literals
from warehouse.store import spatial_results
from warehouse.store.windows import ROWS, Touched, Window, touched_by

_FEW_SOURCES = 4
"""Up to so many, a statement for each is quicker than one for all that sorts its rows."""


def joined(forecasts: str, observations: str, streams: Sequence[Stream], window: Window) -> str:
    """The rows of _store.pair. Either all the streams are of vectors, or none is."""
    variables = {series.id: series.variable.id for stream in streams for series in stream}
    listed = literals(variables.get(number, 0) for number in range(1, max(variables) + 1))
    return sql.statement(
        "load/pair",
        forecasts=forecasts,
        observations=observations,
        models=sorted({model.id for model, _ in streams}),
        sources=sorted({source.id for _, source in streams}),
        variable_of=f"[{listed}][series_id]" if len(set(variables.values())) > 1 else 0,
        of_vectors=Gives.VECTOR in streams[0].source.gives,
        **window._asdict(),
    )


def streams_of(inventory: Inventory, source: Series) -> list[Stream]:
    return [Stream(model, source) for model in inventory.of_variable(source.variable, "forecast")]


def unpair(db: DuckDB, side: str, rows: str) -> Touched:
    """Delete the pairs that these forecasts or observations are part of."""
    spatial_results.forget(db, side, rows)
    touched = touched_by(db, rows, ROWS["forecast"])
    for window in touched.windows:
        db.run(sql.statement(f"load/unpair_{side}s", gone=rows, series=sorted(touched.series), **window._asdict()))
    return touched


def pair(db: DuckDB, inventory: Inventory, side: str, rows: str, others: str) -> tuple[Touched, Counter[int]]:
    """Pair new `rows` of one side with `others` of the other side, and count the pairs by the id of their source."""
    spatial_results.forget(db, side, rows)
    touched = touched_by(db, rows, ROWS[side])
    forecasts, observations = (rows, others) if side == "forecast" else (others, rows)
    batches, before = list(_batches(inventory, touched)), _counts(db, touched)
    for window in progress.over(touched.windows, "Pairing", 0.65, 0.95):
        for streams, order in batches:
            db.run(f"INSERT INTO _store.pair {joined(forecasts, observations, streams, window)} {order}")
    return touched, _counts(db, touched) - before


def _batches(inventory: Inventory, touched: Touched) -> Iterator[tuple[list[Stream], str]]:
    """The streams of each statement. A source's pairs are stored together, so that a scan can skip the others."""
    each = (streams_of(inventory, source) for source in inventory.of_side("observation"))
    by_source = [own for streams in each if (own := [s for s in streams if {s.model.id, s.source.id} & touched.series])]
    if len(by_source) <= _FEW_SOURCES:
        yield from ((streams, "") for streams in by_source)
        return
    together: dict[bool, list[Stream]] = {}
    for streams in by_source:
        if any(model.slots for model, _ in streams):  # Members are too wide to sort.
            yield streams, ""
        else:
            together.setdefault(Gives.VECTOR in streams[0].source.gives, []).extend(streams)
    for streams in together.values():
        yield streams, "ORDER BY source_id, f.series_id, f.valid_time, f.lead_seconds, f.place_id"


def _counts(db: DuckDB, touched: Touched) -> Counter[int]:
    span = Window(touched.windows[0].first, touched.windows[-1].last).holds() if touched.windows else "false"
    counted = f"SELECT source_id, count(*) FROM _store.pair WHERE {span} GROUP BY source_id"
    return Counter(dict(db.rows(counted)))
