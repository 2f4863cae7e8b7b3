"""`warehouse spatial`: the fractions skill score, and contiguous rain areas."""

from collections.abc import Sequence
from dataclasses import astuple
from dataclasses import fields as attributes
from typing import NamedTuple

import numpy as np
import polars as pl

from warehouse.errors import WarehouseError, listing
from warehouse.fields import fss
from warehouse.model.series import Storage
from warehouse.model.sums import Item, Of
from warehouse.notes import note, note_about
from warehouse.query import choices, selection, sums
from warehouse.query.cases import HAS_FORECAST, TIME_KEYS, Cases
from warehouse.query.pairs import Pairs
from warehouse.quoting import literals
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.spatial import SCORES
from warehouse.verify import steps, whole_fields
from warehouse.verify.results import for_each, ranks
from warehouse.verify.steps import Plan

DEFAULT_WINDOWS = (1, 3, 5, 11, 25, 51)
_FSS_SUMS = ("sum_squared_difference", "sum_squares")
_PARTS = ("mse_total", "mse_displacement", "mse_volume", "mse_pattern")


class PerField(NamedTuple):
    rows: pl.DataFrame
    covered: pl.DataFrame
    """The fields, thresholds and windows that were looked at."""


class Computed(NamedTuple):
    """The result, and the rows per field that it was made from."""

    result: pl.DataFrame
    cases: Sequence[Cases]
    fields: Sequence[PerField]


def plans(pairs: Pairs, kind: str, request: Request) -> list[Plan]:
    if request.upscale or request.area_weights:
        raise WarehouseError("--upscale and --area-weights are for `score`. Windows do the work of --upscale here.")
    if any(threshold.is_percentile for threshold in request.threshold):
        raise WarehouseError("Spatial scores take thresholds that are amounts, and no percentiles.")

    def planner(cases: Cases) -> Plan:
        if (kind, cases.storage) == ("fss", Storage.SUMS):
            _summed_items(cases, request)
            return Plan(cases)
        plan = whole_fields.plan(cases)
        choices.thresholds(cases, request, kind)
        return plan

    return steps.plans(pairs, request, planner)


def spatial(pairs: Pairs, kind: str, request: Request) -> Computed:
    fields: list[PerField] = []

    def compute(plan: Plan) -> pl.DataFrame:
        cases = plan.cases
        if cases.storage is Storage.SUMS:
            return _summed_fss(pairs, cases, request)
        fields.append(per_field(pairs, kind, cases, request, whole_fields.listed(pairs, cases)))
        rows, thresholds = fields[-1].rows, choices.thresholds(cases, request, kind)
        result = _fss(rows, cases) if kind == "fss" else _grouped(rows, cases) if request.group_by else _systems(rows)
        order = pl.lit(ranks(result["threshold"], [str(threshold) for threshold in thresholds]))
        return result.sort(
            *(name for name in ("valid_time", "lead") if name in result.columns), order, maintain_order=True
        )

    result, selected = for_each(pairs, request, compute, plans(pairs, kind, request), may_be_empty=kind == "cra")
    if result.is_empty() and not any(own.covered.height for own in fields):
        raise selection.nothing_matches(request)
    if result.is_empty():
        note("No cell meets the threshold, so there are no rain systems.")
    return Computed(result, selected, fields)


def per_field(pairs: Pairs, kind: str, cases: Cases, request: Request, listed: pl.DataFrame) -> PerField:
    rows = (_fss_rows if kind == "fss" else _cra_rows)(pairs, cases, request, listed)
    thresholds = pl.DataFrame({"threshold": [str(event) for event in choices.thresholds(cases, request, kind)]})
    covered = listed.select(TIME_KEYS).join(thresholds, how="cross")
    if kind == "fss":
        covered = covered.join(pl.DataFrame({"window_size": request.window or DEFAULT_WINDOWS}), how="cross")
    return PerField(rows.join(listed, on="number", maintain_order="left"), covered)


def selection_of(request: Request, selected: Sequence[Cases]) -> str:
    """The filters in words, if they leave cells out; nothing if they only choose whole fields."""
    filters = ((cases, sql) for cases in selected for sql in cases.without([HAS_FORECAST]).filters)
    masks = not all(whole_fields.is_per_field(cases, sql) for cases, sql in filters)
    return "; ".join([*request.where, *["common"] * request.common]) if masks else ""


def _fss_rows(pairs: Pairs, cases: Cases, request: Request, listed: pl.DataFrame) -> pl.DataFrame:
    windows, rows = request.window or DEFAULT_WINDOWS, []
    for pair in whole_fields.each(pairs, cases, listed):
        n = int(np.isfinite(pair.observed).sum())
        for threshold in choices.thresholds(cases, request, "fss"):
            events = int(fss.meets(pair.observed, threshold).sum())
            sums = fss.fractions_sums(pair.forecast, pair.observed, threshold, windows)
            rows += [
                (pair.number, str(threshold), size, n, events, *two) for size, two in zip(windows, sums, strict=True)
            ]
    schema = {"number": pl.UInt32, "threshold": pl.String} | dict.fromkeys(("window_size", "n", "events"), pl.Int64)
    return pl.DataFrame(
        rows, schema | dict.fromkeys(("sum_squared_difference", "sum_squares"), pl.Float64), orient="row"
    )


def _summed_items(cases: Cases, request: Request) -> list[Item]:
    items = [Item.at(Of.FRACTIONS, [event]) for event in request.threshold or cases.sums.thresholds(Of.FRACTIONS)]
    if not items or not all(sums.serve(cases, item) for item in items):
        raise cases.needs_pairs(f"fss at {listing(request.threshold)}" if request.threshold else "fss")
    return items


def _summed_fss(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """From another tool's sums, at its thresholds and windows."""
    cases = cases.where(f"p.window_size IN ({literals(request.window)})") if request.window else cases
    columns = {"threshold": "p.edges"} | {name: f"p.{name}" for name in ("window_size", "events", *_FSS_SUMS)}
    each = [pairs.fetch(sums.rows(cases, item, columns)) for item in _summed_items(cases, request)]
    result = pl.concat(_fss(rows, cases) for rows in each)
    for window in set(request.window) - set(result["window"]):
        note_about(window, f"The sums of {cases.model} have no window of ", " cells.")
    perfect = pl.col("sum_squares").is_null() & (pl.col("sum_squared_difference") == 0)
    if result.filter(pl.col("sum_squares").is_null() & ~perfect).height:
        why = " have an fss of 1, from which their weight cannot be told. Groups with other fields too have no fss."
        note_about(cases.model, "Some fields of ", why)
    return result.with_columns(fss=pl.when(perfect).then(1.0).otherwise("fss"))


def _fss(rows: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    keys = [*cases.keys, "threshold", "window"]
    known = (pl.when(pl.col(name).is_not_null().all()).then(pl.col(name).sum()) for name in ("events", *_FSS_SUMS))
    summed = (
        rows.rename({"window_size": "window"})
        .group_by(keys)
        .agg(pl.col("n").sum(), *known, fields=pl.len().cast(pl.Int64))
        .with_columns(total="n", window=pl.col("window").cast(pl.Int64))
        .sort("window")
    )
    scores = catalogue.evaluate(summed, SCORES, [*keys, "n", "fields"])
    return scores.hstack(summed.select((pl.col("events") / pl.col("n")).alias("base_rate"), *_FSS_SUMS))


def _cra_rows(pairs: Pairs, cases: Cases, request: Request, listed: pl.DataFrame) -> pl.DataFrame:
    from warehouse.fields import cra  # SciPy is slow to import.

    rows, thresholds = [], choices.thresholds(cases, request, "cra")
    if not all(threshold.upward for threshold in thresholds):
        raise WarehouseError("A rain area is where a threshold is exceeded: use >= or >.")
    for pair in whole_fields.each(pairs, cases, listed):
        for threshold in thresholds:
            found = cra.systems(pair.forecast, pair.observed, threshold, request.max_shift, request.min_area)
            rows += [(pair.number, str(threshold), index, *astuple(system)) for index, system in enumerate(found, 1)]
    schema: dict[str, type[pl.DataType]] = {"number": pl.UInt32, "threshold": pl.String, "system": pl.Int64}
    for attribute in attributes(cra.System):
        schema[attribute.name] = (
            pl.String if attribute.type is str else pl.Float64 if "float" in str(attribute.type) else pl.Int64
        )
    return pl.DataFrame(rows, schema, orient="row").rename({"row": "grid_row", "column": "grid_column"})


def _systems(rows: pl.DataFrame) -> pl.DataFrame:
    issue_time = pl.col("valid_time") - pl.duration(seconds="lead_seconds")
    times = [issue_time.alias("issue_time"), (pl.col("lead_seconds") / 3600).alias("lead"), pl.col("valid_time")]
    return rows.select("series_id", *times, pl.exclude("number", *TIME_KEYS))


def _grouped(rows: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    """Displacements and errors are those of the matched systems; areas and volumes are of all."""
    matched, sides = pl.col("status") == "matched", ("forecast", "observed")
    cells = pl.col("n").filter(matched)
    counts = {"matched": "matched", "missed": "missed", "false_systems": "false"}
    return rows.group_by(*cases.keys, "threshold").agg(
        cells.sum(),
        pl.len().cast(pl.Int64).alias("systems"),
        *((pl.col("status") == status).sum().cast(pl.Int64).alias(name) for name, status in counts.items()),
        pl.col("dx", "dy").mean(),
        (pl.col("dx") ** 2 + pl.col("dy") ** 2).sqrt().mean().alias("distance"),
        *(((pl.col(part).filter(matched) * cells).sum() / cells.sum()).fill_nan(None) for part in _PARTS),
        pl.col(f"{what}_{side}" for what in ("area", "volume") for side in sides).sum(),
        *((pl.col(f"volume_{s}").sum() / pl.col(f"area_{s}").sum()).fill_nan(None).alias(f"mean_{s}") for s in sides),
        pl.col(f"peak_{side}" for side in sides).max(),
    )
