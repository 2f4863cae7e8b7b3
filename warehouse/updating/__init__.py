"""`warehouse update`: doing what a recipe says, and is not done yet.

Every step is whole or absent, and is entered in the ledger only afterwards. A step that is done twice changes nothing
the second time, so a run can be killed anywhere.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from warehouse import notes
from warehouse.access import Access
from warehouse.engine import plain_errors
from warehouse.errors import WarehouseError
from warehouse.store import database
from warehouse.updating import declaring, feeds, loading, publishing, reports
from warehouse.updating.outcome import UpdateReport
from warehouse.updating.recipe import Recipe, read_recipe
from warehouse.updating.run import Run

if TYPE_CHECKING:
    from warehouse.api import Warehouse

__all__ = ["read_recipe", "update"]

STEPS = (
    declaring.define_early,
    loading.load,
    declaring.derive,
    declaring.define,
    feeds.watch,
    publishing.publish,
    reports.write_reports,
)
WAIT_SECONDS = 600.0
"""For another update of the same warehouse to end."""


def update(warehouse: "Warehouse", file: Access, recipe: Recipe, dry_run: bool) -> UpdateReport:
    if not any((recipe.define, recipe.load, recipe.derive, recipe.publish, recipe.report)):
        raise WarehouseError(f"{recipe.path} has no tables, so there is nothing to do. `load --save` adds one.")
    report = UpdateReport(file.path, dry_run)
    with notes.each_once(), _alone(file.path, dry_run):
        run = Run(warehouse, file, recipe, report)
        try:
            for step in STEPS:
                step(run)
        except database.InUse as error:
            report.failures["the rest of the update"] = str(error)
    return report


@contextmanager
def _alone(path: Path, dry_run: bool) -> Iterator[None]:
    """The system lets go of the lock when its process dies."""
    lock = FileLock(path.resolve().with_name(f".{path.resolve().name}.lock"), WAIT_SECONDS)
    if not path.parent.is_dir():
        raise WarehouseError(f"The folder {path.parent} does not exist.")
    if not dry_run:
        with plain_errors():
            try:
                lock.acquire()
            except Timeout:
                raise WarehouseError(f"Another update of {path} still runs, after {WAIT_SECONDS:g} s.") from None
    try:
        yield
    finally:
        lock.release()
