"""Derived values as records, the form in which a load's files arrive."""

from collections.abc import Sequence

from warehouse.model.recipes import Recipe
from warehouse.model.series import Series, SlotKind, Storage
from warehouse.quoting import literal, lookup
from warehouse.readers.arrival import Arrival, new_records
from warehouse.readers.mapping.records import RECORD
from warehouse.readers.table import Scratch
from warehouse.store.windows import ALWAYS, Window, within


def member_columns(series: Series) -> str:
    """The further fields of a record that make a `value` and its `slot` a member again."""
    members = lookup("slot", ((slot, f"member:{name}") for name, slot in series.named(SlotKind.MEMBER).items()))
    return f", 'members' AS form, {members} AS part, [value] AS parts" if series.is_ensemble else ""


def record_of(series: Series, **constants: object) -> dict[str, object]:
    """The fields of a record that is derived from a series, whose id is its origin."""
    variable = series.variable
    parameter, level, statistic, period = variable.meaning
    record: dict[str, object] = {"origin": series.id, "row": 0, "side": series.side, "owner": series.name}
    record |= {"form": "single", "lead_seconds": 0, "variable": variable.name, "units": variable.units}
    record |= {"level": level and str(level), "statistic": statistic, "product": series.product}
    if constants.get("variable", variable.name) == variable.name:
        return record | {"parameter": parameter, "period_seconds": period if series.states_period else None} | constants
    return record | {"period_seconds": period} | constants


class Records:
    """Collects what the jobs of one derivation give."""

    def __init__(self, scratch: Scratch) -> None:
        self.scratch = scratch
        self.wanted: Sequence[Window] = [ALWAYS]
        """Only results at these times are kept: further out, some of their inputs were not read."""
        self.directions: set[str] = set()
        """The new variables that are directions."""
        self.fields: list[tuple[dict[str, object], Recipe]] = []
        """For what is derived from fields in place."""
        self._selects: list[str] = []

    def add(self, series: Series, rows: str, **constants: object) -> None:
        """`rows` has some fields of a record. The rest come from `constants`, or else from the series."""
        table, defaults = (
            self.scratch.store(f"FROM ({rows}) WHERE {within(self.wanted)}"),
            record_of(series, **constants),
        )
        own = self.scratch.db.columns(table)
        columns = (
            f"CAST({name if name in own else literal(defaults.get(name))} AS {type_}) AS {name}"
            for name, type_ in RECORD.items()
        )
        self._selects.append(f"SELECT {', '.join(columns)} FROM {table}")

    def arrival(self) -> Arrival | None:
        """None if no job gave anything."""
        arrival = Arrival(f"({' UNION ALL '.join(self._selects)})", directions=self.directions, states_meanings=True)
        if self.fields:
            listed = (record | {"row": row} for row, (record, _) in enumerate(self.fields))
            arrival.relation, arrival.storage = new_records(self.scratch, listed), Storage.FIELDS
            arrival.recipes = [recipe for _, recipe in self.fields]
        return arrival if self._selects or self.fields else None
