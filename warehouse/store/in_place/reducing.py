"""Reducing pairs of fields to sums. A query takes several pairs, since planning one costs as much as a large field."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from warehouse import progress, sql
from warehouse.engine import DuckDB
from warehouse.model.sums import MOMENTS, Of
from warehouse.query.cases import Cases
from warehouse.readers.rereading import Unreadable
from warehouse.store import summands
from warehouse.store.in_place import cells
from warehouse.store.in_place.cells import Cells, Fields, Values
from warehouse.store.in_place.index import Layers, When
from warehouse.store.in_place.patches import Patches
from warehouse.store.summands import Summand

_STREAM = "field_cells"
_VALUES_HELD, _VALUES_PASSED, _PATCHES = 12_000_000, 60_000_000, 200_000
"""In one batch: the values that wait for a further query, those that only pass through one, and the patches."""
_LARGE = 50_000
"""From so many cells on, plain sums are tried first."""


@dataclass(eq=False)
class Pair:
    cases: Cases
    when: When
    cells: Cells
    patches: Patches
    forecast: Layers
    observed: Layers
    normal: Layers


class _Read(NamedTuple):
    forecast: Values
    observed: Values
    present: NDArray[np.bool_]


class Reducer:
    """Adds rows to the temporary table `computed`, which has the columns of _store.sums."""

    def __init__(self, db: DuckDB, fields: Fields) -> None:
        self.db, self.fields = db, fields
        self.unreadable: dict[Pair, str] = {}
        self._held: dict[Pair, _Read] = {}

    def reduce(self, wanted: Mapping[Pair, Sequence[Summand]]) -> Iterator[tuple[Pair, Summand]]:
        """Yields each pair and summand that was computed. Pairs whose files cannot be read go into `unreadable`."""
        with cells.joins_as_written(self.db):
            for batch in progress.over(list(_batches(wanted)), "Summing up fields", 0.45, 1):
                items = sorted(
                    wanted[batch[0]], key=lambda one: (one.item.family not in MOMENTS, one.item.family != Of.ERRORS)
                )
                for one in items:
                    yield from ((pair, one) for pair in self._item(batch, one, hold=len(items) > 1))
                self._held.clear()

    def _item(self, batch: Sequence[Pair], one: Summand, hold: bool) -> list[Pair]:
        if one.item.family not in MOMENTS or len(batch[0].cells.places) < _LARGE:
            done = self._query(batch, one, hold)
        else:
            done = self._query(batch, summands.quickly(one), hold)
            imprecise = f"FROM reduced WHERE {summands.IMPRECISE}"
            if again := set(self.db.rows(f"SELECT valid_time, lead_seconds {imprecise}")):
                times = f"(valid_time, lead_seconds) NOT IN (SELECT (valid_time, lead_seconds) {imprecise})"
                self.db.run(f"INSERT INTO computed FROM reduced WHERE {times}")
                done = [pair for pair in done if pair.when not in again]
                done += self._query([pair for pair in batch if pair.when in again], one, hold)
        self.db.run("INSERT INTO computed FROM reduced")
        return done

    def _query(self, batch: Sequence[Pair], one: Summand, hold: bool) -> list[Pair]:
        """Fill the temporary table `reduced` from the pairs that can be read, and return those."""
        select, schema = _statement(batch[0], one)
        places: dict[int, int] = {}

        def produce() -> Iterator[Any]:
            for number, pair in enumerate(batch):
                try:
                    columns, present = self._columns(pair, one, schema.names, hold)
                except Unreadable as error:
                    self.unreadable[pair] = error.why
                    continue
                grids = repr([grid.id for grid in pair.cells.grids]).encode()
                places[number] = zlib.crc32(np.packbits(present).tobytes() + grids)
                columns["patch"] = pair.patches.of_cells + np.int32(number * pair.patches.count)
                yield from cells.batches(schema, columns, present)

        with cells.as_table(self.db, _STREAM, schema, produce):
            self.db.run(f"CREATE OR REPLACE TEMP TABLE numbered AS {select}")
        self.db.run("CREATE OR REPLACE TEMP TABLE reduced AS FROM _store.sums LIMIT 0")
        if rows := [(number, batch[0].cases.source.id, *batch[number].when, own) for number, own in places.items()]:
            keys = sql.values(("number", "source_id", "valid_time", "lead_seconds", "places"), rows)
            self.db.run(
                f"INSERT INTO reduced BY NAME SELECT * EXCLUDE (number) FROM numbered JOIN {keys} USING (number)"
            )
        return [batch[number] for number in places]

    def _columns(
        self, pair: Pair, one: Summand, names: Sequence[str], hold: bool
    ) -> tuple[dict[str, Any], NDArray[np.bool_]]:
        model, source, read = pair.cases.model, pair.cases.source, partial(self.fields.values, cells=pair.cells)
        if not (own := self._held.get(pair)):
            observed = read(source, pair.observed, role="observed")
            forecast = observed if model == source else read(model, pair.forecast)
            own = _Read(forecast, observed, cells.both_have(pair.cells, forecast, observed))
        if one.item.family not in MOMENTS:  # Only comparisons need single precision as its decimals.
            own = _Read(own.forecast.widened(), own.observed.widened(), own.present)
        if hold:
            self._held[pair] = own
        columns = cells.pair_columns(model, own.forecast, own.observed, len(own.present))
        columns |= {"place_id": pair.cells.places, "valid_time": np.datetime64(pair.when[0])}
        if "normal" in names:
            columns["normal"] = read(source, pair.normal, role="normal").value
        return columns, own.present


def _batches(wanted: Mapping[Pair, Sequence[Summand]]) -> Iterator[list[Pair]]:
    """Pairs of one stream and one grid that want the same, in the order of their valid times."""
    alike: dict[object, list[Pair]] = {}
    for pair, items in wanted.items():
        alike.setdefault((pair.cases.model.id, pair.patches.table, *(one.item for one in items)), []).append(pair)
    for pairs in alike.values():
        values = len(pairs[0].cells.places) * (len(pairs[0].cases.model.slots) + 1)
        most = (_VALUES_HELD if len(wanted[pairs[0]]) > 1 else _VALUES_PASSED) // values
        size = max(1, min(most, _PATCHES // pairs[0].patches.count, 1000))
        yield from (pairs[start : start + size] for start in range(0, len(pairs), size))


def _statement(pair: Pair, one: Summand) -> tuple[str, Any]:
    """The select that reduces `_STREAM`, and the columns that it reads there. Patches run on from pair to pair."""
    cases, count = pair.cases, pair.patches.count
    columns = {"forecast": cells.forecast_of(cases.model), "observed": "observed", "patch": "patch"}
    columns |= {"parts": "parts"} if cases.model.slots else {}
    if one.item.family is Of.ANOMALIES:
        in_place = cases.inventory.climatologies[cases.variable.id].in_place
        columns |= {name: name for name in (["normal"] if in_place else ["place_id", "valid_time"])}
    listed = (columns | {"series_id": str(cases.model.id), "source_id": str(cases.source.id)}).items()
    table = f"(SELECT {', '.join(f'{text} AS {name}' for name, text in listed)} FROM {_STREAM})"
    cases = replace(cases, table=table, weight="dm.weight").joined(
        "dm", pair.patches.table, f"dm.patch = p.patch % {count}"
    )
    grouped = cases.grouped(number=f"p.patch // {count}", domain="dm.domain", weighted="dm.weighted")
    return one.rows(grouped), cells.schema_of(sql.names_in(*columns.values()))
