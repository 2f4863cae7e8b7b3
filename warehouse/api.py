"""`Warehouse`: everything that the commands do, from Python.

Each method imports what only it needs, since start-up is most of the time of a quick command.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Self

import polars as pl

from warehouse import notes
from warehouse.engine import DuckDB, plain_errors
from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.model.domains import WMO, Domain, Shape
from warehouse.model.thresholds import Scheme, Threshold
from warehouse.output import save
from warehouse.query.pairs import Pairs
from warehouse.request.changing import DeriveOptions, DropOptions
from warehouse.request.forms import many, numbers
from warehouse.request.loading import LoadOptions
from warehouse.request.options import FilePath, Names, Numbers, takes
from warehouse.request.reading import (
    CompareOptions,
    PlotOptions,
    ReportOptions,
    Request,
    ScoreOptions,
    SpatialOptions,
    TableOptions,
)
from warehouse.store import database
from warehouse.store.outcome import LoadReport
from warehouse.verify import opening, scoring

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from warehouse.store.change import Followers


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

    @takes(LoadOptions)
    def load(self, asked: LoadOptions) -> LoadReport:
        """Load forecasts, observations, pairs, sums, stations, labels or a climatology, all or nothing."""
        from warehouse.ingest import loading
        from warehouse.readers import formats

        with plain_errors():
            named = formats.expand(asked.files)
        with self._opened_for_writing(create=True, keep=not asked.dry_run) as db:
            return loading.load(db, self.path, _followers(), named, asked)

    @takes(DeriveOptions)
    def derive(self, asked: DeriveOptions) -> LoadReport:
        """Compute new values from stored ones, such as an accumulation. They then follow every load, drop and undo."""
        from warehouse.derive import asking

        with self._opened_for_writing() as db:
            return asking.derive(db, self.path, asked, _followers())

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
        model: Names | None = None,
        source: Names | None = None,
        variable: Names | None = None,
        start: date | str | None = None,
        end: date | str | None = None,
        confirm: Callable[[str], bool] | None = None,
    ) -> LoadReport:
        """Remove models, sources, variables or a span of valid times. `confirm` is told what would go."""
        from warehouse.store import history

        what = DropOptions.parse(model=model, source=source, variable=variable, start=start, end=end)
        if confirm:
            with self._reading() as db:
                description = history.describe(history.count(db, what))
            if not confirm(description):
                raise WarehouseError("Nothing was dropped.")
        with self._opened_for_writing() as db:
            return history.drop(db, what, _followers())

    def check(self, repair: bool = False) -> pl.DataFrame:
        """Recompute all that follows from the loaded rows, and count the differences. `repair` rebuilds it first."""
        from warehouse import following
        from warehouse.store import check

        if repair:
            from warehouse.derive import asking

            with self._writing() as db:
                check.rebuild(db)
            with self._opened_for_writing() as db:
                asking.repair(db, _followers())
        with self._reading(with_views=True) as db:
            return check.check(db, following.problems)

    def define_threshold(self, variable: str, *thresholds: Numbers | Threshold, remove: bool = False) -> list[str]:
        """Keep these thresholds' counts in the rollup and the views."""
        from warehouse.store import definitions

        parsed = [Threshold.parse(text) for given in thresholds for text in many(given, commas=True)]
        with self._writing(create=not remove) as db:
            definitions.define_thresholds(db, variable, parsed, remove)
        return [str(threshold) for threshold in parsed]

    def define_categories(
        self,
        name: str,
        edges: Numbers | None = None,
        labels: Names | None = None,
        variable: Names | None = None,
        remove: bool = False,
    ) -> Scheme | None:
        """Name a scheme and keep its table in the rollup: for some variables, or by default for all."""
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

    def define_domain(
        self,
        name: str,
        box: Numbers | None = None,
        geojson: FilePath | None = None,
        where: str | None = None,
        remove: bool = False,
    ) -> list[str]:
        """Name a set of places: a box of south, north, west and east; polygons; or a condition. `wmo` needs none."""
        from warehouse.store import definitions, polygons

        given = [one for one in (box, geojson, where) if one is not None]
        if len(given) != (0 if remove or name == "wmo" else 1):
            raise WarehouseError("Give one of --box, --geojson and --where; with --remove or the name wmo, give none.")
        with self._writing(create=not remove) as db:
            if remove:
                definitions.remove_domains(db, names := list(WMO) if name == "wmo" else [name])
                return names
            if box is not None:
                defined = [Domain.box(name, numbers().convert(box, "--box"))]
            elif geojson is not None:
                defined = [polygons.read(name, Path(geojson).expanduser())]
            else:
                defined = list(WMO.values()) if where is None else [Domain(name, Shape.EXPRESSION, where)]
            definitions.define_domains(db, defined)
        return [domain.name for domain in defined]

    @takes(ScoreOptions)
    def score(self, asked: ScoreOptions) -> pl.DataFrame:
        """Scores by model, variable and the strata of `group_by`."""
        with self._pairs(asked.request, spark=True) as pairs:
            return scoring.score(pairs, asked.request).table

    @takes(ScoreOptions)
    def explain(self, asked: ScoreOptions) -> str:
        """The SQL behind `score` with the same options."""
        with self._pairs(asked.request) as pairs:
            if not asked.request.archive and database.is_older(pairs.engine):
                notes.note(
                    "The file has an older format, so run this with `warehouse sql`. Other clients can run it once "
                    "`warehouse check --repair` has upgraded the file."
                )
            return scoring.explain(pairs, asked.request)

    @takes(CompareOptions)
    def compare(self, asked: CompareOptions) -> pl.DataFrame:
        """Each model against the baseline: one row per group and score, with an interval and a verdict."""
        from warehouse.verify.comparison import compare  # NumPy and SciPy are slow to import.

        request = replace(asked.request, model=(*asked.models, *asked.model))
        with self._pairs(request) as pairs:
            return compare(pairs, request).table

    @takes(TableOptions)
    def table(self, asked: TableOptions) -> pl.DataFrame:
        """The numbers behind a diagram."""
        from warehouse.diagrams import registry

        diagram = registry.find(asked.kind, asked.request)
        with self._pairs(asked.request) as pairs:
            return diagram.numbers(pairs, diagram.prepare(pairs, asked.request)).table

    @takes(PlotOptions)
    def plot(self, asked: PlotOptions) -> "Figure":
        """Draw a diagram, and return the matplotlib figure. `output` also saves it, as PNG, SVG or PDF."""
        require("matplotlib", "plots", "Plotting")
        from warehouse.diagrams import drawing, plotting, registry

        format = drawing.format_of(asked.output)
        diagram = registry.find(asked.kind, asked.request, drawn=True)
        with self._pairs(asked.request) as pairs:
            figure = plotting.plot(pairs, diagram, asked.request)
        if asked.output:
            with plain_errors():
                save(drawing.render(figure, format), Path(asked.output))
        return figure

    @takes(ReportOptions)
    def report(self, asked: ReportOptions) -> Path:
        """Write a verification report as one HTML file."""
        for library in ("matplotlib", "jinja2"):
            require(library, "plots", "The report")
        from warehouse.report import write_report

        with self._reading() as db:
            db.leave_room(0.2)  # For matplotlib and SciPy.
            html = write_report(opening.in_warehouse(db), Request(**asked.changed()), asked.title, self.path.name)
            save(html.encode(), Path(asked.output))
        return Path(asked.output)

    @takes(SpatialOptions)
    def spatial(self, asked: SpatialOptions) -> pl.DataFrame:
        """`fss` or `cra` on gridded pairs. `store` also keeps each field's results in the file."""
        from warehouse.diagrams import registry
        from warehouse.verify import spatial, stored_spatial

        if asked.request.archive:
            raise WarehouseError("An archive keeps no grids, so spatial scores need the warehouse.")
        if asked.store and asked.domain:
            raise WarehouseError(
                "--store keeps one result for each field. Choose its region with --where, not --domain."
            )
        registry.find(
            asked.kind, Request(**{name: value for name, value in asked.changed().items() if name != "remove"})
        )
        with self._writing() if asked.store or asked.remove else self._reading() as db:
            if asked.remove:
                stored_spatial.remove(db, asked.kind, asked.request)
                return pl.DataFrame()
            if asked.store:
                return stored_spatial.store(db, asked.kind, asked.request)
            return spatial.spatial(opening.in_warehouse(db), asked.kind, asked.request).result

    def sql(self, query: str) -> pl.DataFrame:
        """Run one read-only query."""
        from warehouse.store import user_sql

        with self._reading(with_views=True) as db:
            return user_sql.run_query(db, query)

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
        """The thresholds, schemes, strata and domains that requests can name."""
        from warehouse.store import contents

        with self._reading() as db:
            return contents.definitions(db)

    def derivations(self) -> list[str]:
        """What is derived and kept up to date, each as it is typed after `warehouse derive`."""
        from warehouse.store import derivations

        with self._reading() as db:
            return [str(derivation) for derivation in derivations.read(db)]

    @contextmanager
    def _reading(self, with_views: bool = False) -> Iterator[DuckDB]:
        with plain_errors(), notes.each_once(), database.reading(self.path, self.memory_limit, with_views) as db:
            yield db

    @contextmanager
    def _pairs(self, request: Request, spark: bool = False) -> Iterator[Pairs]:
        if request.engine == "spark" and not spark:
            raise WarehouseError("--engine spark runs `score` only.")
        with plain_errors(), notes.each_once(), opening.opened(self.path, self.memory_limit, request) as pairs:
            yield pairs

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
            _followers().results(db)


def _followers() -> "Followers":
    from warehouse.following import FOLLOWERS

    return FOLLOWERS
