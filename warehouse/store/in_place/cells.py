"""Reading fields onto the cells that they pair on, and handing those to DuckDB through Arrow."""

import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import duckdb
import numpy as np
from numpy.typing import NDArray

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.extras import require
from warehouse.fields import arithmetic
from warehouse.model.inventory import GridInfo, Inventory
from warehouse.model.recipes import Recipe
from warehouse.model.series import Holds, Series
from warehouse.query.events import single_value
from warehouse.readers.rereading import Reader
from warehouse.store import grids
from warehouse.store.in_place.index import Layers, digest

pa = require("pyarrow", "grids", "Reading fields in place")
_CELLS_AT_ONCE, _VALUES_AT_ONCE = 1 << 17, 1 << 21
"""In one batch. Small ones are still in the processor's cache when DuckDB reads them."""
_READING = threading.Lock()
"""DuckDB pulls from several threads, and neither HDF5 nor ecCodes may be called from two at once."""


class Values(NamedTuple):
    """A series at one time, with an array of cells for its value and for each part. NaN is missing."""

    value: NDArray[Any] | None
    parts: list[NDArray[Any] | None]

    @property
    def present(self) -> NDArray[np.bool_]:
        given = [own for own in (self.value, *self.parts) if own is not None]
        found: NDArray[np.bool_] = ~np.isnan(given[0])
        for own in given[1:]:
            found |= ~np.isnan(own)
        return found

    def widened(self) -> "Values":
        value, *parts = (own if own is None else arithmetic.widened(own) for own in (self.value, *self.parts))
        return Values(value, parts)


@dataclass(eq=False)
class Cells:
    """The cells of one or more grids, grid after grid."""

    grids: tuple[GridInfo, ...]
    places: NDArray[Any]
    """Where each one's values would be stored."""
    repeated: NDArray[np.bool_] | None
    """Those that an earlier one of the grids has too."""
    positions: dict[int, tuple[NDArray[Any], NDArray[Any]] | None] = field(default_factory=dict)
    """For the id of a grid: which of these cells it has, and their numbers in it. None if it has just these."""


class Fields:
    """Reads fields. All that it needs of the database is fetched by `cells_of`, before any query runs."""

    def __init__(self, db: DuckDB, inventory: Inventory) -> None:
        self.inventory, self._cells = inventory, dict[tuple[GridInfo, ...], Cells]()
        self._holders = cache(lambda grid: grids.holders(db, grid))
        self._geometry: Any = cache(lambda grid_id: grids.geometry(db, inventory.grids[grid_id]))
        self._reader, self._latest = Reader(self._geometry), dict[str, tuple[object, Values]]()
        self._thread = ThreadPoolExecutor(1)
        """Files are read on it, since pyproj crashes on DuckDB's threads, which Python did not start."""

    def close(self) -> None:
        with _READING, self._thread:
            self._thread.submit(self._reader.close).result()

    def cells_of(self, forecast: Layers, observed: Layers, *others: Layers) -> Cells | None:
        """The cells on which two fields pair; None if their grids share none. The `others` will be read onto them."""
        own, theirs = ([self.inventory.grids[layer.grid_id] for layer in side] for side in (forecast, observed))
        if not (shared := tuple(self.inventory.grids_between(own, theirs))):
            return None
        if shared not in self._cells:
            places = np.concatenate([self._holders(grid) for grid in shared])
            repeated = np.ones(len(places), bool) if len(shared) > 1 else None
            if repeated is not None:
                repeated[np.unique(places, return_index=True)[1]] = False
            self._cells[shared] = Cells(shared, places, repeated)
        cells = self._cells[shared]
        for layer in (layer for side in (forecast, observed, *others) for layer in side):
            self._prepare(layer.recipe)
            if (grid := self.inventory.grids[layer.grid_id]).id not in cells.positions:
                found = None if shared == (grid,) else _among(cells.places, self._holders(grid))
                cells.positions[grid.id] = found
        return cells

    def values(self, series: Series, layers: Layers, cells: Cells, role: str = "") -> Values:
        """The layers on these cells. The last in each `role` are kept, since many leads share an analysis."""
        key = (cells, digest(layers))
        if role in self._latest and self._latest[role][0] == key:
            return self._latest[role][1]
        slots: dict[int, NDArray[Any]] = {}
        for layer in layers:
            with _READING:
                found = self._thread.submit(self._reader.values, layer.recipe).result()
            if (positions := cells.positions[layer.grid_id]) is not None:
                earlier = slots.get(layer.slot, np.full(len(cells.places), np.nan))
                merged = np.array(arithmetic.widened(earlier))
                merged[positions[0]] = arithmetic.widened(found[positions[1]])
                found = merged
            slots[layer.slot] = found
        if not slots:
            values = Values(np.full(len(cells.places), np.nan), [])
        else:
            value = arithmetic.speed(slots[1], slots[2]) if series.holds is Holds.SPEED else slots.get(0)
            values = Values(value, [slots.get(slot.number) for slot in series.slots if max(slots)])
        if role:
            self._latest[role] = key, values
        return values

    def _prepare(self, recipe: Recipe) -> None:
        if "onto" in recipe.how:
            self._geometry(recipe.how["onto"])
        for one in recipe.inputs:
            self._prepare(one)


def _among(wanted: NDArray[Any], places: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    order = np.argsort(places)
    at = order[np.searchsorted(places, wanted, sorter=order).clip(max=len(places) - 1)]
    own = np.flatnonzero(places[at] == wanted)
    return own, at[own]


def both_have(cells: Cells, forecast: Values, observed: Values) -> NDArray[np.bool_]:
    found = forecast.present & observed.present
    return found if cells.repeated is None else found & ~cells.repeated


def pair_columns(model: Series, forecast: Values, observed: Values, size: int) -> dict[str, Any]:
    """As in _store.pair, but with the forecast's own `value`, from which `forecast_of` goes on."""
    value = np.full(size, np.nan) if forecast.value is None else forecast.value
    assert observed.value is not None
    parts = [*forecast.parts, *(observed.parts if model.holds is Holds.SPEED else ())]
    return {"value": value, "observed": observed.value, "parts": parts}


def forecast_of(series: Series, value: str = "value", parts: str = "parts") -> str:
    """SQL for the single value, which for an ensemble is the mean that a load of rows would store."""
    return sql.substitute(single_value(series), {"value": value, "parts": parts})


def batches(schema: Any, columns: Mapping[str, Any], wanted: NDArray[np.bool_]) -> Iterator[Any]:
    """The wanted cells. A column that is no array or list is the same in all of them."""
    widest = max((len(own) for name in schema.names if isinstance(own := columns[name], list)), default=1)
    size = min(_CELLS_AT_ONCE, max(2048, _VALUES_AT_ONCE // max(1, widest)))
    for start in range(0, len(wanted), size):
        part = slice(start, start + size)
        chosen = slice(None) if (kept := wanted[part]).all() else np.flatnonzero(kept)
        if count := int(np.count_nonzero(kept)):
            yield pa.record_batch(
                [_array(columns[own.name], own.type, part, chosen, count) for own in schema], schema=schema
            )


def _array(column: Any, type_: Any, part: slice, chosen: Any, count: int) -> Any:
    if isinstance(column, list):
        stacked = np.full((count, len(column)), np.nan)
        for index, own in enumerate(column):
            if own is not None:
                stacked[:, index] = own[part][chosen]
        offsets = np.arange(count + 1, dtype=np.int32) * len(column)
        return pa.ListArray.from_arrays(_primitive(offsets, pa.int32()), _primitive(stacked.ravel(), pa.float64()))
    return _primitive(column[part][chosen] if isinstance(column, np.ndarray) else np.full(count, column), type_)


def _primitive(values: NDArray[Any], type_: Any) -> Any:
    """From its buffers, since `pyarrow.array` would import pandas. NaN becomes NULL."""
    values = np.ascontiguousarray(values, _NUMPY_TYPES[type_])
    missing = np.isnan(values) if values.dtype.kind == "f" else None
    valid = pa.py_buffer(np.packbits(~missing, bitorder="little")) if missing is not None and missing.any() else None
    return pa.Array.from_buffers(type_, len(values), [valid, pa.py_buffer(values.view(np.uint8))])


_NUMPY_TYPES = {pa.float64(): "float64", pa.int32(): "int32", pa.timestamp("us"): "datetime64[us]"}


def schema_of(names: Collection[str]) -> Any:
    def type_of(name: str) -> Any:
        if name.endswith("parts"):
            return pa.list_(pa.float64())
        whole = name.endswith("_id") or name in ("patch", "lead_seconds", "has_reference")
        return pa.int32() if whole else pa.timestamp("us") if name == "valid_time" else pa.float64()

    return pa.schema({name: type_of(name) for name in names})


class _Stream:
    """DuckDB asks for a new stream at each scan, and for some that it never reads."""

    def __init__(self, schema: Any, produce: Callable[[], Iterator[Any]]) -> None:
        self._schema, self.produce = schema, produce
        self.error: BaseException | None = None

    def __arrow_c_stream__(self, requested_schema: object = None) -> Any:
        return pa.RecordBatchReader.from_batches(self._schema, self._batches()).__arrow_c_stream__()

    def _batches(self) -> Iterator[Any]:
        try:
            yield from self.produce()
        except Exception as error:
            self.error = error
            raise


@contextmanager
def as_table(db: DuckDB, name: str, schema: Any, produce: Callable[[], Iterator[Any]]) -> Iterator[None]:
    """For the length of the block, a query can read the batches under this name."""
    db.connection.register(name, stream := _Stream(schema, produce))
    try:
        yield
    except (duckdb.Error, OSError):
        if stream.error:
            raise stream.error from None
        raise
    finally:
        # A transaction keeps what was registered in it, and so would keep the fields.
        stream.produce = lambda: iter(())
    db.connection.unregister(name)


@contextmanager
def joins_as_written(db: DuckDB) -> Iterator[None]:
    """DuckDB takes a stream for a small table, and would hold it in memory to join it."""
    db.run("SET disabled_optimizers = 'join_order,build_side_probe_side'")
    yield
    db.run("RESET disabled_optimizers")
