"""`Warehouse`: everything that the commands do, from Python.

Each method imports what only it needs, since start-up is most of the time of a quick command.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Self

import polars as pl

from warehouse import notes
from warehouse.access import Access
from warehouse.engine import DuckDB, memory_bytes, plain_errors
from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.model.domains import WMO, Domain, Shape
from warehouse.model.thresholds import Scheme, Threshold
from warehouse.output import save
from warehouse.query.pairs import Pairs
from warehouse.request.changing import DeriveOptions, DropOptions
from warehouse.request.forms import many, numbers
from warehouse.request.loading import RECIPE, LoadOptions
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
from warehouse.request.serving import ServeOptions
from warehouse.store import database
from warehouse.store.outcome import LoadReport
from warehouse.verify import opening, scoring

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from warehouse.updating.outcome import UpdateReport


class Warehouse:
    """One warehouse file. It is held only while a method runs, so an idle notebook blocks nobody.

    Methods take the options of their commands as keyword arguments and return Polars frames. A mistake raises
    `WarehouseError`; notes go to the logger `warehouse`.
    """

    def __init__(self, path: FilePath | None = None, memory_limit: str | None = None) -> None:
        self.path = Path(path).expanduser() if path else database.default_path()
        self.memory_limit = memory_limit
        self._is_named = bool(path)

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
        with self._saving(asked), self._file.writing(create=True, keep=not asked.dry_run) as db:
            return loading.load(db, self.path, self._file.followers, named, replace(asked, save=False))

    def update(self, recipe: FilePath = RECIPE, dry_run: bool = False) -> "UpdateReport":
        """Do what a recipe says and is not done yet. A file that fails raises nothing: see the result's `failures`.

        A `Warehouse` that was given no path takes the recipe's from here on.
        """
        from warehouse import updating

        asked = updating.read_recipe(Path(recipe).expanduser())
        self.path = self.path if self._is_named else asked.db
        return updating.update(self, self._file, asked, dry_run)

    @takes(DeriveOptions)
    def derive(self, asked: DeriveOptions) -> LoadReport:
        """Compute new values from stored ones, such as an accumulation. They then follow every load, drop and undo."""
        from warehouse.derive import asking

        with self._file.writing() as db:
            return asking.derive(db, self.path, asked, self._file.followers)

    def loads(self) -> pl.DataFrame:
        """One row per load that changed something, oldest first."""
        from warehouse.store import history

        with self._file.reading() as db:
            return history.loads(db)

    def undo(self) -> pl.DataFrame:
        """Restore the state before the latest load, and return that load's row of `loads`."""
        from warehouse.store import history

        with self._file.transaction() as db:
            return history.undo(db)

    def drop(
        self,
        model: Names | None = None,
        source: Names | None = None,
        variable: Names | None = None,
        start: date | str | None = None,
        end: date | str | None = None,
        confirm: Callable[[str], bool] | None = None,
        station: Names | None = None,
    ) -> LoadReport:
        """Remove models, sources, variables, stations or a span of valid times. `confirm` is told what would go."""
        from warehouse.store import history

        what = DropOptions.parse(model=model, source=source, variable=variable, station=station, start=start, end=end)
        self._confirm(confirm, lambda db: history.describe(db, what), "Nothing was dropped.")
        with self._file.writing() as db:
            return history.drop(db, what, self._file.followers)

    def compact(self, confirm: Callable[[str], bool] | None = None) -> int:
        """Give up the undo history, and return the bytes that this frees. `confirm` is told what would go."""
        from warehouse.store import compacting

        self._confirm(confirm, compacting.describe, "Nothing was changed.")
        with self._file.writing() as db:
            return compacting.compact(db, self.path.resolve(), self.memory_limit)

    def _confirm(self, confirm: Callable[[str], bool] | None, describe: Callable[[DuckDB], str], refusal: str) -> None:
        """The file is not held while the user thinks."""
        if confirm:
            with self._file.reading() as db:
                description = describe(db)
            if not confirm(description):
                raise WarehouseError(refusal)

    def check(self, repair: bool = False) -> pl.DataFrame:
        """Recompute all that follows from the loaded rows, and count the differences. `repair` rebuilds it first."""
        from warehouse import following
        from warehouse.store import check

        if repair:
            from warehouse.derive import asking

            with self._file.transaction() as db:
                check.rebuild(db)
            with self._file.writing() as db:
                asking.repair(db, self._file.followers)
        with self._file.reading(with_views=True) as db:
            return check.check(db, following.problems)

    def define_threshold(self, variable: str, *thresholds: Numbers | Threshold, remove: bool = False) -> list[str]:
        """Keep these thresholds' counts in the rollup and the views."""
        from warehouse.store import definitions

        parsed = [Threshold.parse(text) for given in thresholds for text in many(given, commas=True)]
        with self._file.transaction(create=not remove) as db:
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
        with self._file.transaction(create=not remove) as db:
            if remove:
                definitions.remove(db, "categories", name)
                return None
            return definitions.define_categories(db, name, scheme, many(variable))

    def define_stratum(self, name: str, expression: str = "", remove: bool = False) -> None:
        """Name an expression, for --group-by, --where and the views."""
        from warehouse.store import definitions

        with self._file.transaction(create=not remove) as db:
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
        with self._file.transaction(create=not remove) as db:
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
        with self._pairs(request, spark=True) as pairs:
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

        with self._file.reading() as db:
            db.leave_room(0.2)  # For matplotlib and SciPy.
            html = write_report(opening.in_warehouse(db), Request(**asked.changed()), asked.title, self.path.name)
            save(html.encode(), Path(asked.output))
        return Path(asked.output)

    @takes(ServeOptions)
    def serve(self, asked: ServeOptions) -> None:
        """Serve the explorer until it is interrupted. It prints the address to open."""
        for library in ("matplotlib", "jinja2", "starlette", "uvicorn", "psutil"):
            require(library, "serve", "The explorer")
        from warehouse.explorer import server

        with suppress(database.InUse), self._file.reading():
            pass  # A file that is no warehouse is refused now, and not on every page.
        server.serve(
            self.path,
            memory_bytes(self.memory_limit),
            asked,
            lambda address: print(f"Serving {self.path} at {address}\nCtrl-C stops it.", flush=True),
        )

    @takes(SpatialOptions)
    def spatial(self, asked: SpatialOptions) -> pl.DataFrame:
        """`fss` or `cra` on gridded pairs. `store` also keeps each field's results in the file."""
        from warehouse.diagrams import registry
        from warehouse.verify import spatial, stored_spatial

        if asked.request.archive and (asked.store or asked.remove):
            raise WarehouseError("An archive keeps no spatial results, so --store and --remove need the warehouse.")
        if asked.store and asked.domain:
            raise WarehouseError(
                "--store keeps one result for each field. Choose its region with --where, not --domain."
            )
        registry.find(
            asked.kind, Request(**{name: value for name, value in asked.changed().items() if name != "remove"})
        )
        if asked.request.archive:
            with self._pairs(asked.request) as pairs:
                return spatial.spatial(pairs, asked.kind, asked.request).result
        with self._file.transaction() if asked.store or asked.remove else self._file.reading() as db:
            if asked.remove:
                stored_spatial.remove(db, asked.kind, asked.request)
                return pl.DataFrame()
            if asked.store:
                return stored_spatial.store(db, asked.kind, asked.request)
            return spatial.spatial(opening.in_warehouse(db), asked.kind, asked.request).result

    def sql(self, query: str) -> pl.DataFrame:
        """Run one read-only query."""
        from warehouse.store import user_sql

        with self._file.reading(with_views=True) as db:
            return user_sql.run_query(db, query)

    def publish(self, path: FilePath | None = None, summary: bool = False, superset: FilePath | None = None) -> None:
        """Write a read-only snapshot, and swap it in at once. `summary` leaves out the cases.

        `superset` names a bundle to write for that snapshot, which then needs no `path`: it lies beside the bundle.
        """
        from warehouse.store import snapshots

        target = snapshots.target_of(path, superset)
        with plain_errors():
            snapshots.publish(self.path, target, summary, self.memory_limit)
        if superset:
            from warehouse.superset import bundle

            with Access(target, self.memory_limit).reading(with_views=True) as db:
                save(bundle(db, target), Path(superset).expanduser())

    def export(self, folder: FilePath) -> int:
        """Write an archive of partitioned Parquet, and return its number of forecasts and observations."""
        from warehouse.archive.export import export

        with self._file.reading() as db:
            return export(db, Path(folder).expanduser())

    def info(self) -> pl.DataFrame:
        """One row per model or source, and variable."""
        from warehouse.store import contents

        with self._file.reading() as db:
            return contents.series(db)

    def definitions(self) -> pl.DataFrame:
        """The thresholds, schemes, strata and domains that requests can name."""
        from warehouse.store import contents

        with self._file.reading() as db:
            return contents.definitions(db)

    def derivations(self) -> list[str]:
        """What is derived and kept up to date, each as it is typed after `warehouse derive`."""
        from warehouse.store import derivations

        with self._file.reading() as db:
            return [str(derivation) for derivation in derivations.read(db)]

    @property
    def _file(self) -> Access:
        return Access(self.path, self.memory_limit)

    def _saving(self, asked: LoadOptions) -> AbstractContextManager[None]:
        if not asked.save:
            return nullcontext()
        from warehouse.updating import saving

        return saving.once_loaded(Path(RECIPE), self.path, asked)

    @contextmanager
    def _pairs(self, request: Request, spark: bool = False) -> Iterator[Pairs]:
        if request.engine == "spark" and not spark:
            raise WarehouseError("--engine spark runs `score` and `compare` only.")
        with plain_errors(), notes.each_once(), opening.opened(self.path, self.memory_limit, request) as pairs:
            yield pairs
