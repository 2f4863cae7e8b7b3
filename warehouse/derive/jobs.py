"""A derivation's work, series by series."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple, TypeVar

from warehouse.derive.records import Records
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import where_suited
from warehouse.model.series import Series, Storage, named
from warehouse.notes import note_about
from warehouse.readers.table import Scratch
from warehouse.store.derivations import Basis, Derivation
from warehouse.store.windows import Window, merged

T = TypeVar("T")
Times = Sequence[Window]


class Job(NamedTuple):
    inputs: tuple[Series, ...]
    """Its results count as made from the first."""
    add: Callable[[Records, Times], None]
    """Gives the results from the inputs at these times."""
    depends_on: Basis
    reach: timedelta = timedelta()
    """How far apart a value and a result that needs it can lie."""

    @property
    def id(self) -> int:
        return self.inputs[0].id

    @property
    def basis(self) -> Basis:
        inputs = [f"{s}: {s.variable.meaning}, {s.variable.units}, {', '.join(s.kinds)}" for s in self.inputs]
        return {"inputs": inputs, **self.depends_on}

    def around(self, times: Iterable[Window]) -> Times:
        return merged(window.widened(self.reach) for window in times)


@dataclass
class Planning:
    """What a derivation can see while it plans its jobs."""

    scratch: Scratch
    inventory: Inventory
    derivation: Derivation
    others: Sequence[Derivation]
    touched: Mapping[int, Times] | None
    """By series. None if everything is made again."""
    is_strict: bool
    """If not, what cannot be derived is left out, since that must not stop a load."""
    left_out: list[str] = field(default_factory=list)

    @property
    def db(self) -> DuckDB:
        return self.scratch.db

    def each(self, plan: Callable[[T], Job], items: Iterable[T]) -> list[Job]:
        if self.is_strict:
            return where_suited(plan, items)
        jobs = []
        for item in items:
            try:
                jobs.append(plan(item))
            except WarehouseError as error:
                self.left_out.append(str(error))
        return jobs


def series_of(inventory: Inventory, name: str, storage: Storage = Storage.ROWS) -> list[Series]:
    """Those of a variable, or of all the levels of a parameter. Any that are kept in another way are left out."""
    variables = named([name], inventory.variables)
    found = [series for series in inventory.series.values() if series.variable in variables]
    others = [series for series in found if series.storage is not storage]
    if len(others) == len(found):
        advice = " For totals over another period, load the files with --period and another --variable."
        raise WarehouseError(
            f"{found[0]} was loaded {found[0].storage.in_words}, and this derivation needs rows."
            + advice * (found[0].storage is Storage.FIELDS and bool(found[0].variable.meaning.period))
        )
    for series in others:
        note_about(series, "Left out ", f", which was loaded {series.storage.in_words}.")
    return [series for series in found if series.storage is storage]
