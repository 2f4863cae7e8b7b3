"""The cells of fields in place, as tables that a query reads one field at a time."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.fields import arithmetic
from warehouse.model.inventory import Inventory
from warehouse.model.series import Series
from warehouse.query.grids import NEIGHBOURS
from warehouse.query.reading import Reading
from warehouse.quoting import quote
from warehouse.store.in_place import cells, index
from warehouse.store.in_place.cells import Cells, Fields, Values
from warehouse.store.in_place.index import Layers, When
from warehouse.store.windows import ALWAYS, Window


class _Pair(NamedTuple):
    model: Series
    source: Series
    when: When
    cells: Cells
    forecast: Layers
    observed: Layers
    reference: Layers = ()
    normal: Layers = ()


@contextmanager
def as_tables(db: DuckDB, inventory: Inventory, tables: Mapping[str, Reading]) -> Iterator[None]:
    with ExitStack() as stack:
        for name, reading in tables.items():
            fields = stack.enter_context(closing(Fields(db, inventory)))
            stack.enter_context(_as_table(db, fields, name, reading))
        stack.enter_context(cells.joins_as_written(db))
        yield


@contextmanager
def _as_table(db: DuckDB, fields: Fields, name: str, reading: Reading) -> Iterator[None]:
    other = None if reading.other is None else fields.inventory.series[reading.other]
    pairs = _pairs(db, fields, reading, other) if reading.listing else _analyses(db, fields, other)
    models = dict.fromkeys(pair.model for pair in pairs)
    branches = " ".join(f"WHEN {model.id} THEN {cells.forecast_of(model)}" for model in models)
    made = {
        "forecast": f"CASE series_id {branches} END" if branches else "value",
        "reference": cells.forecast_of(other, "reference_value", "reference_parts") if other else "value",
        "has_reference": "has_reference = 1",
        "valid_month": sql.formula("valid_month", "valid_time"),
        "kept": "CAST(NULL AS VARCHAR)",
    }
    columns = {own: made.get(own, own) for own in reading.columns}
    schema, stream = cells.schema_of(sql.names_in(*columns.values())), f"cells_{uuid.uuid4().hex}"

    def produce() -> Iterator[Any]:
        for pair in pairs:
            yield from cells.batches(schema, *_columns(fields, pair, other, schema.names))

    with cells.as_table(db, stream, schema, produce):
        listed = ", ".join(f"{text} AS {own}" for own, text in columns.items())
        db.run(f"CREATE OR REPLACE TEMP VIEW {quote(name)} AS SELECT {listed} FROM {stream}")
        yield


def _pairs(db: DuckDB, fields: Fields, reading: Reading, reference: Series | None) -> list[_Pair]:
    earlier = sql.formula("persistence_time", "valid_time", "lead_seconds")
    listed = db.frame(
        f"SELECT DISTINCT *, {earlier} AS earlier FROM {reading.listing} ORDER BY valid_time, lead_seconds"
    )
    inventory, found = fields.inventory, []
    for (model_id, source_id), rows in listed.partition_by("series_id", "source_id", as_dict=True).items():
        model, source = inventory.series[model_id], inventory.series[source_id]
        times: list[datetime] = rows["valid_time"].to_list()
        span = Window(min(rows["earlier"] if reference == source else times), max(times))
        layers = {one: index.layers_of(db, one, span) for one in {model, source, reference or model}}
        normals = index.normals_at(db, inventory, source.variable, times) if "normal" in reading.columns else {}
        for time, lead, before in rows.select("valid_time", "lead_seconds", "earlier").rows():
            theirs = (
                layers[reference].get((before, 0) if reference == source else (time, lead), ()) if reference else ()
            )
            sides = layers[model][time, lead], layers[source][time, 0], theirs, normals.get(time, ())
            if shared := fields.cells_of(*sides):
                found.append(_Pair(model, source, (time, lead), shared, *sides))
    return found


def _analyses(db: DuckDB, fields: Fields, source: Series | None) -> list[_Pair]:
    """All of a source's fields, each paired with itself."""
    assert source
    listed = index.layers_of(db, source, ALWAYS).items()
    return [
        _Pair(source, source, when, shared, own, own) for when, own in listed if (shared := fields.cells_of(own, own))
    ]


def _columns(
    fields: Fields, pair: _Pair, reference: Series | None, wanted: Sequence[str]
) -> tuple[dict[str, Any], NDArray[np.bool_]]:
    """The columns of one pair of fields, and which cells have both."""
    shared, size = pair.cells, len(pair.cells.places)
    observed = fields.values(pair.source, pair.observed, shared, "observed").widened()
    forecast = observed if pair.model == pair.source else fields.values(pair.model, pair.forecast, shared).widened()
    present = cells.both_have(shared, forecast, observed)
    columns: dict[str, Any] = {"series_id": pair.model.id, "source_id": pair.source.id, "place_id": shared.places}
    columns |= {"valid_time": np.datetime64(pair.when[0]), "lead_seconds": pair.when[1]}
    columns |= cells.pair_columns(pair.model, forecast, observed, size)
    if reference and any("reference" in name for name in wanted):
        theirs = fields.values(reference, pair.reference, shared).widened()
        value = np.full(size, np.nan) if theirs.value is None else theirs.value
        columns |= {"reference_value": value, "reference_parts": theirs.parts, "has_reference": theirs.present}
    if "normal" in wanted:
        columns["normal"] = fields.values(pair.source, pair.normal, shared, "normal").widened().value
    if any(name.startswith(NEIGHBOURS) for name in wanted):
        columns |= _neighbours(shared, {"forecast": forecast, "observed": observed}, present)
    return columns, present


def _neighbours(shared: Cells, sides: Mapping[str, Values], present: NDArray[np.bool_]) -> dict[str, NDArray[Any]]:
    found = {}
    for side, (value, parts) in sides.items():
        single = arithmetic.mean([own for own in parts if own is not None]) if value is None else value
        pieces = np.split(np.where(present, single, np.nan), np.cumsum([grid.size for grid in shared.grids])[:-1])
        padded = [
            np.pad(piece.reshape(grid.height, grid.width), (0, 1), constant_values=np.nan)
            for piece, grid in zip(pieces, shared.grids, strict=True)
        ]
        found[f"east_{side}"] = np.concatenate([own[:-1, 1:].ravel() for own in padded])
        found[f"north_{side}"] = np.concatenate([own[1:, :-1].ravel() for own in padded])
    return found
