"""One run of `update`: what its steps share."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from warehouse.access import Access
from warehouse.engine import DuckDB, plain_errors
from warehouse.errors import WarehouseError
from warehouse.store import database, derivations, ledger
from warehouse.store.inventory import published_as, read_variables
from warehouse.updating.outcome import UpdateReport
from warehouse.updating.recipe import Recipe

if TYPE_CHECKING:
    from warehouse.api import Warehouse


class Run:
    """It reads the ledger once, so that a run with nothing to do opens the file only that once."""

    def __init__(self, warehouse: "Warehouse", file: Access, recipe: Recipe, report: UpdateReport) -> None:
        self.warehouse, self.file, self.recipe, self.report = warehouse, file, recipe, report
        self.is_dry, self.folder = report.dry_run, recipe.path.parent
        self.files: dict[tuple[str, str], ledger.LoadedFile] = {}
        self.memos: dict[str, Any] = {}
        self.revision = self.definitions = ""
        self.positions = ""
        """A digest of where the stations lie, if any [[load]] interpolates to them."""
        self.derivations: list[derivations.Derivation] = []
        self.variables: set[str] = set()
        self.awaited: set[str | None] = set()
        """The variables of the tables that wait for their first files or values. None stands for any."""
        if not (file.path.exists() or self.is_dry):
            with file.bookkeeping():
                pass  # A new file takes its name now, so that each load in it lasts.
        if file.path.exists():
            with file.reading() as db:
                if published_as(db):
                    raise WarehouseError(f"{file.path} is a published snapshot, which cannot be updated.")
                self.files, self.memos = ledger.files(db), ledger.memos(db)
                self.look(db)

    def look(self, db: DuckDB | None = None) -> None:
        """Read the warehouse's state again, after a change to it."""
        if db is None:
            with self.file.reading() as own:
                return self.look(own)
        self.revision, self.derivations = database.fact(db, "revision"), derivations.read(db)
        self.definitions = str(db.value("SELECT sum(hash(kind, name, variable, body, labels)) FROM _store.definition"))
        if any(entry.asked.to_stations for entry in self.recipe.load):
            stations = "_store.station_detail AS st JOIN _store.place USING (place_id) WHERE grid_id IS NULL"
            self.positions = str(db.value(f"SELECT sum(hash(station, st.lat, st.lon, elevation)) FROM {stations}"))
        self.variables = {name for variable in read_variables(db).values() for name in variable.handles}

    def remember(self, key: str, value: object, until_undone: bool = False) -> None:
        if not self.is_dry and self.memos.get(key) != value:
            with self.file.bookkeeping() as db:
                ledger.remember(db, {key: value}, until_undone)
            self.memos[key] = value

    @property
    def is_behind(self) -> bool:
        """Whether it is a dry run that has passed over changes."""
        return self.is_dry and bool(self.report.arrived or self.report.defined or self.report.derived)

    def name_of(self, path: Path | str) -> str:
        """As the recipe would give it."""
        with suppress(ValueError):
            return Path(path).relative_to(self.folder).as_posix()
        return str(path)

    @contextmanager
    def attempting(self, what: str) -> Iterator[None]:
        """A failure is entered under this name, and the run goes on; unless another process holds the warehouse."""
        try:
            with plain_errors():
                yield
        except database.InUse:
            raise
        except Exception as error:  # Nobody is watching, so even a fault of a library must not stop the rest.
            self.report.fail(what, error)
