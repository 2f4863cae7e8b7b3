"""`publish --superset`: a bundle that Superset imports, with a dataset for each summable view and a dashboard.

Superset reads the bundle's files as YAML, of which JSON is a part. It imports only the datasets that a chart uses.
"""

import io
import json
import uuid
import zipfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.query.selection import ALWAYS_SPLIT
from warehouse.quoting import literal
from warehouse.store import measures

_VERSION = "1.0.0"
_ROWS = 50_000
_BY_DOMAIN = {
    "domain_moments": ("error_moments", "ensemble_moments", "vector_moments"),
    "domain_cells": ("contingency_cells", "category_cells"),
}
"""The views whose measures these have too."""


class Chart(NamedTuple):
    title: str
    view: str
    metrics: tuple[str, ...]
    apart: tuple[str, ...] = ()
    """The columns whose rows must never be added up, beside model, variable and source."""
    along: str | None = None
    """The axis of a line. Without one, it is a table."""


_ERRORS, _EVENTS = ("cases", "me", "mae", "rmse", "corr"), ("cases", "fbi", "pod", "far", "csi", "ets", "sedi")
_CATEGORIES = ("cases", "category_pc", "category_hss", "gerrity", "weighted_pc", "weighted_hss")
CHARTS = (
    Chart("Errors", "error_moments", _ERRORS),
    Chart("RMSE by lead", "error_moments", ("rmse",), along="lead"),
    Chart("Mean error by lead", "error_moments", ("me",), along="lead"),
    Chart("MAE by month", "error_moments", ("mae",), along="valid_time"),
    Chart("Events", "contingency_cells", _EVENTS, ("threshold",)),
    Chart("ETS by lead", "contingency_cells", ("ets",), ("threshold",), "lead"),
    Chart("Categories", "category_cells", _CATEGORIES, ("scheme",)),
    Chart("Weighted Heidke skill by lead", "category_cells", ("weighted_hss",), ("scheme",), "lead"),
    Chart("Brier score by lead", "probability_cells", ("brier",), ("threshold",), "lead"),
    Chart("CRPS by lead", "ensemble_moments", ("crps",), along="lead"),
    Chart("Vector RMSE by lead", "vector_moments", ("vector_rmse",), along="lead"),
    Chart("Fractions skill by window", "fss_sums", ("fss",), ("threshold", "selection"), "window_size"),
    Chart("Errors by domain", "domain_moments", _ERRORS, ("domain",)),
    Chart("Events by domain", "domain_cells", _EVENTS, ("domain", "threshold")),
    Chart("Categories by domain", "domain_cells", _CATEGORIES, ("domain", "scheme")),
)


def bundle(db: DuckDB, snapshot: Path) -> bytes:
    """`db` reads the snapshot. Charts with nothing to show are left out."""
    charts = [chart for chart in CHARTS if db.value(f"SELECT true FROM {chart.view} WHERE {_rows_of(chart)} LIMIT 1")]
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, config in _Bundle(db, snapshot.resolve(), charts or list(CHARTS[:4])).files():
            text = json.dumps(config | {"version": _VERSION}, indent=2, ensure_ascii=False)
            archive.writestr(f"warehouse/{name}.yaml", text)
    return content.getvalue()


def _rows_of(chart: Chart) -> str:
    return " AND ".join(f"{name} IS NOT NULL" for name in chart.apart) or "true"


def _in_rows(charts: list[Chart]) -> Iterator[list[Chart]]:
    """A table has a row to itself, and lines stand two abreast."""
    for is_line, alike in groupby(charts, key=lambda chart: bool(chart.along)):
        listed, most = list(alike), 2 if is_line else 1
        yield from (listed[first : first + most] for first in range(0, len(listed), most))


class _Bundle(NamedTuple):
    db: DuckDB
    snapshot: Path
    charts: list[Chart]

    def id(self, *names: str) -> str:
        """The same for the same snapshot, so that Superset knows a second import for what it is."""
        return str(uuid.uuid5(uuid.NAMESPACE_URL, "/".join((self.snapshot.as_uri(), *names))))

    def files(self) -> Iterator[tuple[str, dict[str, Any]]]:
        yield "metadata", {"type": "Dashboard"}
        yield (
            "databases/warehouse",
            {
                "database_name": f"{self.snapshot.stem} (warehouse {self.id()[:4]})",
                "sqlalchemy_uri": f"duckdb:///{self.snapshot.as_posix()}?access_mode=read_only",
                "expose_in_sqllab": True,
                "extra": {},
                "uuid": self.id(),
            },
        )
        for view in dict.fromkeys(chart.view for chart in self.charts):
            yield f"datasets/warehouse/{view}", self.dataset(view)
        yield "datasets/warehouse/filter_choices", self.choices()
        for number, chart in enumerate(self.charts, 1):
            yield f"charts/{number}", self.chart(chart)
        yield "dashboards/verification", self.dashboard()

    def dataset(self, view: str) -> dict[str, Any]:
        own = [
            one for one in measures.measures() if one.view in _BY_DOMAIN.get(view, (view,)) and not one.needs_constant
        ]
        metrics = {one.macro.name.removesuffix("_of"): (one.call, one.score.meaning) for one in own}
        columns = self.db.rows(
            "SELECT column_name, data_type, comment FROM duckdb_columns() WHERE database_name = current_database() "
            f"AND schema_name = 'main' AND table_name = {literal(view)} ORDER BY column_index"
        )
        summed = {"n", *(name for one in own for name in one.macro.parameters)} - {"forecast_index", "observed_index"}
        return {
            "table_name": view,
            "schema": "main",
            "description": sql.heading(f"views/{view}"),
            "main_dttm_col": "valid_time",
            "filter_select_enabled": True,
            "cache_timeout": -1,  # The snapshot is replaced under it.
            "columns": [
                {
                    "column_name": name,
                    "type": type_,
                    "description": comment,
                    "is_dttm": type_ in ("TIMESTAMP", "DATE"),
                    "groupby": name not in summed,
                    "filterable": True,
                }
                for name, type_, comment in columns
            ],
            "metrics": [
                {
                    "metric_name": name,
                    "expression": call,
                    "description": meaning,
                    "d3format": ",d" if name in ("cases", *summed) else ",.4~r",
                }
                for name, (call, meaning) in ({"cases": ("sum(n)", "The number of cases.")} | metrics).items()
            ],
            "uuid": self.id(view),
            "database_uuid": self.id(),
        }

    def chart(self, chart: Chart) -> dict[str, Any]:
        """`params` is what the page draws from; `query_context` asks the same for exports, alerts and the API."""
        keys, metrics = [*ALWAYS_SPLIT, *chart.apart], list(chart.metrics)
        filters = [
            {"col": "valid_time", "op": "TEMPORAL_RANGE", "val": "No filter"},
            *({"col": name, "op": "IS NOT NULL"} for name in chart.apart),
        ]
        adhoc = [
            {"expressionType": "SIMPLE", "clause": "WHERE", "subject": one["col"], "operator": one["op"]}
            | {"comparator": one.get("val")}
            for one in filters
        ]
        params: dict[str, Any] = {"groupby": keys, "metrics": metrics, "adhoc_filters": adhoc, "row_limit": _ROWS}
        axis: list[object] = []
        if chart.along:
            grain = {"timeGrain": "P1M"} if chart.along == "valid_time" else {}
            axis = [{"columnType": "BASE_AXIS", "sqlExpression": chart.along, "label": chart.along, **grain}]
            params |= {
                "viz_type": "echarts_timeseries_line",
                "x_axis": chart.along,
                "time_grain_sqla": grain.get("timeGrain"),
            }
            params |= {"x_axis_title": "lead (hours)" if chart.along == "lead" else "", "x_axis_title_margin": 30}
            params |= {"markerEnabled": True, "show_legend": True, "legendType": "scroll", "rich_tooltip": True}
            params |= {"truncate_metric": True, "y_axis_format": ",.3~r", "x_axis_time_format": "%Y-%m"}
        else:
            params |= {"viz_type": "table", "query_mode": "aggregate", "show_cell_bars": False, "color_pn": False}
        query = {"columns": [*axis, *keys], "metrics": metrics, "filters": filters, "row_limit": _ROWS}
        return {
            "slice_name": chart.title,
            "viz_type": params["viz_type"],
            "params": params,
            "query_context": json.dumps({"datasource": {}, "queries": [query], "form_data": params}),
            "uuid": self.id("chart", chart.title),
            "dataset_uuid": self.id(chart.view),
        }

    def dashboard(self) -> dict[str, Any]:
        def node(type_: str, name: str, children: list[str], **meta: object) -> dict[str, Any]:
            return {name: {"type": type_, "id": name, "children": children, "meta": meta}}

        rows = {f"ROW-{number}": row for number, row in enumerate(_in_rows(self.charts))}
        position = {"DASHBOARD_VERSION_KEY": "v2"} | node("ROOT", "ROOT_ID", ["GRID_ID"])
        position |= node("GRID", "GRID_ID", [*rows])
        for name, row in rows.items():
            numbers = [self.charts.index(chart) + 1 for chart in row]
            position |= node("ROW", name, [f"CHART-{n}" for n in numbers], background="BACKGROUND_TRANSPARENT")
            for number, chart in zip(numbers, row, strict=True):
                own = {"chartId": number, "uuid": self.id("chart", chart.title), "sliceName": chart.title}
                size = {"width": 12 // len(row), "height": 45 if chart.along else 32}
                position |= node("CHART", f"CHART-{number}", [], **own, **size)
        return {
            "dashboard_title": f"Verification: {self.snapshot.stem}",
            "published": True,
            "position": position,
            "metadata": {"native_filter_configuration": list(self.filters()), "cross_filters_enabled": False},
            "uuid": self.id("dashboard"),
        }

    def filters(self) -> Iterator[dict[str, Any]]:
        everywhere = {
            "type": "NATIVE_FILTER",
            "scope": {"rootPath": ["ROOT_ID"], "excluded": []},
            "cascadeParentIds": [],
        }
        first = self.first_variable()
        for column in ("variable", "model", "season", "lead"):
            is_one = column == "variable"
            mask = {
                "extraFormData": {"filters": [{"col": column, "op": "IN", "val": first}]},
                "filterState": {"value": first},
            }
            yield everywhere | {
                "id": f"NATIVE_FILTER-{column}",
                "name": column.capitalize(),
                "filterType": "filter_select",
                "targets": [{"datasetUuid": self.id("choices"), "column": {"name": column}}],
                "controlValues": {"multiSelect": not is_one, "enableEmptyFilter": is_one},
                "defaultDataMask": mask if is_one and first else {"extraFormData": {}, "filterState": {}},
            }
        yield everywhere | {
            "id": "NATIVE_FILTER-time",
            "name": "Valid time",
            "filterType": "filter_time",
            "targets": [{}],
            "controlValues": {},
            "defaultDataMask": {"extraFormData": {}, "filterState": {}},
        }

    def first_variable(self) -> list[str]:
        """The one that fills the most charts, if there is any."""
        shown = sql.union(f"(SELECT DISTINCT variable FROM {one.view} WHERE {_rows_of(one)})" for one in self.charts)
        most = self.db.rows(f"SELECT variable FROM {shown} GROUP BY variable ORDER BY count(*) DESC, variable LIMIT 1")
        return [name for (name,) in most]

    def choices(self) -> dict[str, Any]:
        """What the filters offer. No one view has every variable."""
        types = {"variable": "VARCHAR", "model": "VARCHAR", "season": "VARCHAR", "lead": "DOUBLE"}
        views = dict.fromkeys(chart.view for chart in self.charts)
        return {
            "table_name": "filter_choices",
            "schema": "main",
            "sql": "\nUNION\n".join(f"SELECT DISTINCT {', '.join(types)} FROM {view}" for view in views),
            "cache_timeout": -1,
            "columns": [
                {"column_name": name, "type": type_, "groupby": True, "filterable": True}
                for name, type_ in types.items()
            ],
            "metrics": [],
            "uuid": self.id("choices"),
            "database_uuid": self.id(),
        }
