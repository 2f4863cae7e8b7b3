"""The categories' shares of the observations, kept so that SQL and summaries have weighted skill."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.model.series import Storage
from warehouse.model.thresholds import Scheme
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.statistics import tables
from warehouse.store.inventory import read_inventory


def refresh(db: DuckDB) -> None:
    inventory = read_inventory(db)
    if not (inventory.summary_only and db.value("SELECT true FROM _store.category_share LIMIT 1")):
        rows = list(_expected(db, inventory))
        db.run("DELETE FROM _store.category_share")
        db.insert("_store.category_share", *rows)


def problems(db: DuckDB, inventory: Inventory) -> int:
    expected, stored = set(_expected(db, inventory)), set(db.rows("FROM _store.category_share"))
    return max(len(expected - stored), len(stored - expected))


def _expected(db: DuckDB, inventory: Inventory) -> Iterator[tuple[object, ...]]:
    pairs, known = Pairs(db, inventory), dict[object, Sequence[float | None]]()
    for model, source in inventory.streams:
        for scheme in inventory.tabled_schemes(model.variable):
            # Rows of one variable are all weighted alike, whichever their model and source.
            key = (scheme, model.variable if model.storage is Storage.ROWS else (model, source))
            if key not in known:
                known[key] = _shares(pairs, Cases(inventory, (model,), source), scheme)
            size = len(scheme.labels) if scheme.ordered else None
            yield from ((model.id, source.id, scheme.name, *one, size) for one in enumerate(known[key]))


def _shares(pairs: Pairs, cases: Cases, scheme: Scheme) -> Sequence[float | None]:
    with suppress(WarehouseError):
        if counts := tables.frequencies(pairs, cases, Request(), scheme):
            return [count / sum(counts) for count in counts]
    return [None] * len(scheme.labels)
