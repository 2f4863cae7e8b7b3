"""`Warehouse`: everything that the commands do, from Python.

Each method imports what only it needs, since start-up is most of the time of a quick command.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import polars as pl

from warehouse import notes, sources
from warehouse.analysis import scoring
from warehouse.analysis.results import Data
from warehouse.engine import DuckDB, plain_errors
from warehouse.errors import WarehouseError, unknown
from warehouse.extras import require
from warehouse.options import many, span
from warehouse.output import save
from warehouse.request import Request
from warehouse.store import database
from warehouse.thresholds import Scheme, Threshold

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from warehouse.store.report import LoadReport

Names = str | Sequence[str] | None
FilePath = str | os.PathLike[str]


class Warehouse:
    """One warehouse file. It is held only while a method runs, so an idle notebook blocks nobody.

    Methods take the options of their commands as keyword arguments and return Polars frames. A mistake raises
    `WarehouseError`; notes go to the logger `warehouse`.
    """

    def __init__(self, path: FilePath | None = None, memory_limit: str | None = None) -> None:
        self.path = Path(path or os.environ.get("WAREHOUSE_DB") or "warehouse.duckdb").expanduser()
        self.memory_limit = memory_limit

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """Nothing is open between calls."""

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"

    def load(self, kind: str, files: Any, /, **options: Any) -> "LoadReport":
        """Load forecasts, observations, pairs, stations, labels or a climatology from paths or frames,
        all or nothing.
        """
        from warehouse.readers import formats
        from warehouse.readers.options import LoadOptions
        from warehouse.store import loading

        if kind not in loading.KINDS:
            raise unknown("kind of load", kind, loading.KINDS)
        how = LoadOptions.of(**options)
        with plain_errors():
            named = formats.expand(files)
        with self._opened_for_writing(create=True, keep=not how.dry_run) as db:
            return loading.load(db, self.path, kind, named, how)

    def derive(self, what: str, variable: str, /, **options: Any) -> "LoadReport":
        """Compute an accumulation, climatology, area-mean, coverage or grid-mean. `undo` takes it back."""
        from warehouse.derive import derivations
        from warehouse.derive.storing import deriving

        run = derivations.prepare(what, variable, options)
        with self._opened_for_writing() as db, deriving(db, self.path) as derivation:
            return run(derivation)

    def loads(self) -> pl.DataFrame:
        """One row per load that changed something, oldest first."""
        from warehouse.store import history

        with self._reading() as db:
            return history.loads(db)

    def undo(self) -> pl.DataFrame:
        """Restore the state before the latest load, and return that load's row of `loads`."""
        from warehouse.store import history

        with self._writing() as db:
            return history.undo(db)

    def drop(
        self,
        model: Names = None,
        source: Names = None,
        variable: Names = None,
        start: date | str | None = None,
        end: date | str | None = None,
        confirm: Callable[[str], bool] | None = None,
    ) -> "LoadReport":
        """Remove models, sources, variables or a span of valid times. `confirm` is told what would go."""
        from warehouse.store import history

        what = history.Drop(many(model), many(source), many(variable), *span(start, end))
        if confirm:
            with self._reading() as db:
                description = history.describe(history.count(db, what))
            if not confirm(description):
                raise WarehouseError("Nothing was dropped.")
        with self._opened_for_writing() as db:
            return history.drop(db, what)

    def check(self, repair: bool = False) -> pl.DataFrame:
        """Recompute pairs and rollups, and count the differences from what is stored. `repair` rebuilds first."""
        from warehouse.store import check

        if repair:
            with self._writing() as db:
                check.repair(db)
        with self._reading() as db:
            return check.check(db)

    def define_threshold(self, variable: str, *thresholds: Any, remove: bool = False) -> list[str]:
        """Keep these thresholds' counts in the rollup and the views."""
        from warehouse.store import definitions

        parsed = [Threshold.parse(text) for given in thresholds for text in many(given, commas=True)]
        with self._writing(create=not remove) as db:
            definitions.define_thresholds(db, variable, parsed, remove)
        return [str(threshold) for threshold in parsed]

    def define_categories(
        self,
        name: str,
        edges: Names = None,
        labels: Names = None,
        variable: Names = None,
        remove: bool = False,
    ) -> Scheme | None:
        """Name a scheme and keep its cells in the rollup: for some variables, or by default for all."""
        from warehouse.store import definitions

        names = many(labels, commas=isinstance(labels, str))
        scheme = Scheme.parse(name, many(edges, commas=True), [str(n) for n in names]) if edges or labels else None
        with self._writing(create=not remove) as db:
            if remove:
                definitions.remove(db, "categories", name)
                return None
            return definitions.define_categories(db, name, scheme, many(variable))

    def define_stratum(self, name: str, expression: str = "", remove: bool = False) -> None:
        """Name an expression, for --group-by, --where and the views."""
        from warehouse.store import definitions

        with self._writing(create=not remove) as db:
            if remove:
                definitions.remove(db, "stratum", name)
            else:
                definitions.define_stratum(db, name, expression)

    def score(self, **options: Any) -> pl.DataFrame:
        """Scores by model, variable and the strata of `group_by`."""
        request = Request.parse(**options)
        with self._data(request, spark=True) as data:
            return scoring.score(data, request)

    def explain(self, **options: Any) -> str:
        """The SQL behind `score` with the same options."""
        request = Request.parse(**options)
        with self._data(request) as data:
            return scoring.explain(data, request)

    def compare(self, models: Names = None, *, baseline: str, **options: Any) -> pl.DataFrame:
        """Each model against the baseline: one row per group and score, with an interval and a verdict."""
        from warehouse.analysis.comparison import compare  # NumPy and SciPy are slow to import.

        request = Request.parse(
            **options | {"baseline": baseline, "model": (*many(models), *many(options.get("model")))}
        )
        with self._data(request) as data:
            return compare(data, request)

    def table(self, kind: str, /, **options: Any) -> pl.DataFrame:
        """The numbers behind a diagram."""
        from warehouse.analysis import kinds

        request = Request.parse(**options)
        with self._data(request) as data:
            return kinds.table(data, kind, request)

    def plot(self, kind: str, /, output: FilePath | None = None, **options: Any) -> "Figure":
        """Draw a diagram, and return the matplotlib figure. `output` also saves it, as PNG, SVG or PDF."""
        require("matplotlib", "plots", "Plotting")
        from warehouse import plots
        from warehouse.analysis import charts

        format, request = Path(output).suffix.lower().lstrip(".") if output else "png", Request.parse(**options)
        plots.check(kind, format)
        with self._data(request) as data:
            figure = plots.draw(kind, charts.chart(data, kind, request))
        if output:
            with plain_errors():
                save(plots.render(figure, format), Path(output))
        return figure

    def report(self, output: FilePath, title: str | None = None, **options: Any) -> Path:
        """Write a verification report as one HTML file."""
        for library in ("matplotlib", "jinja2"):
            require(library, "plots", "The report")
        from warehouse.report import write_report

        with self._reading() as db:
            db.leave_room(0.2)  # For matplotlib and SciPy.
            html = write_report(sources.in_warehouse(db), options, title, self.path.name)
            save(html.encode(), Path(output))
        return Path(output)

    def spatial(self, kind: str, /, store: bool = False, **options: Any) -> pl.DataFrame:
        """`fss` or `cra` on gridded pairs. `store` also keeps each field's results in the file."""
        from warehouse.analysis.spatial import spatial
        from warehouse.store import grids

        request = Request.parse(**options)
        if request.archive:
            raise WarehouseError("An archive keeps no grids, so spatial scores need the warehouse.")
        with self._writing() if store else self._reading() as db:
            computed = spatial(sources.in_warehouse(db), kind, request)
            for rows, covered in zip(computed.rows, computed.covered, strict=True) if store else ():
                grids.store_results(db, kind, rows, covered, computed.selection)
        return computed.result

    def sql(self, query: str) -> pl.DataFrame:
        """Run one read-only query."""
        from warehouse.store import contents

        with self._reading() as db:
            return contents.run_query(db, query)

    def publish(self, path: FilePath, summary: bool = False) -> None:
        """Write a read-only snapshot, and swap it in at once. `summary` leaves out the cases."""
        from warehouse.store import snapshots

        with plain_errors():
            snapshots.publish(self.path, Path(path).expanduser(), summary, self.memory_limit)

    def export(self, folder: FilePath) -> int:
        """Write an archive of partitioned Parquet, and return its number of forecasts and observations."""
        from warehouse.archive.export import export

        with self._reading() as db:
            return export(db, Path(folder).expanduser())

    def info(self) -> pl.DataFrame:
        """One row per model or source, and variable."""
        from warehouse.store import contents

        with self._reading() as db:
            return contents.series(db)

    def definitions(self) -> pl.DataFrame:
        """The thresholds, schemes and strata that requests can name."""
        from warehouse.store import contents

        with self._reading() as db:
            return contents.definitions(db)

    @contextmanager
    def _reading(self) -> Iterator[DuckDB]:
        with plain_errors(), notes.each_once(), database.reading(self.path, self.memory_limit) as db:
            yield db

    @contextmanager
    def _data(self, request: Request, spark: bool = False) -> Iterator[Data]:
        if request.engine == "spark" and not spark:
            raise WarehouseError("--engine spark runs `score` only.")
        with plain_errors(), notes.each_once(), sources.opened(self.path, self.memory_limit, request) as data:
            yield data

    @contextmanager
    def _opened_for_writing(self, create: bool = False, keep: bool = True) -> Iterator[DuckDB]:
        with plain_errors(), notes.each_once() as said:
            try:
                with database.writing(self.path, self.memory_limit, create, keep) as db:
                    yield db
            except BaseException:
                said[:] = [text for text in said if text.startswith("Assumed")]  # The rest did not come true.
                raise

    @contextmanager
    def _writing(self, create: bool = False) -> Iterator[DuckDB]:
        with self._opened_for_writing(create) as db, database.transaction(db):
            yield db
