"""A comparison on one card: colour for the relative gain, and a mark that grows with its significance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels, marks
from warehouse.diagrams.drawing.canvas import SMALL, Canvas, Panel, restyled
from warehouse.diagrams.drawing.labels import plain
from warehouse.errors import WarehouseError
from warehouse.scores import catalogue
from warehouse.verify import card
from warehouse.verify.card import INDEX, Layout

# Without its darkest ends, so that black marks show on every colour.
_SHADES = ListedColormap(colormaps["RdBu"](np.linspace(0.16, 0.84, 255))).with_extremes(bad="white")
_MARKS = {"better": "^", "worse": "v", "different": "D"}
_MARK_SIZES = (2.6, 4.2, 6.2)
_MOST_COLUMNS, _MOST_ROWS, _MOST_NUMBERED = 130, 400, 14
_FRAME = 0.95
"""The inches that a panel needs above and below its rows."""
_GAP = 0.3
"""Between blocks, in cells."""


def scorecard(chart: Chart) -> Figure:
    request, shape = chart.request, card.layout(chart.table)
    alpha = request.fdr or 1 - request.confidence
    table = card.graded(chart.table.filter(~INDEX), alpha).with_columns(_variable="variable")
    columns, keys = _columns(table, shape), [name.replace("variable", "_variable") for name in shape.rows]
    down = max(rows.n_unique(keys) for rows in table.partition_by("model"))
    if len(columns) > _MOST_COLUMNS or down * table["model"].n_unique() > _MOST_ROWS:
        raise WarehouseError(
            f"A scorecard with {len(columns):,} columns and {down:,} rows for each model cannot be read. Group by "
            "something coarser, such as lead_day, or choose with --variable, --scores or --model."
        )
    numbered = len(columns) <= _MOST_NUMBERED
    cell = min(0.72 if numbered else 0.26, 13 / len(columns))
    label = 0.062 * max(len(_row_name(chart, shape, row, numbered)) for row in table.select(keys).unique().rows())
    size = (max(4.4, 1.5 + label + cell * (max(columns.values()) + 1)), _FRAME + (0.25 if numbered else 0.2) * down)
    # One panel holds all the variables, which are in its title if there is only one.
    panels = table.with_columns(variable=pl.lit(None, pl.String)) if "variable" in shape.rows else table
    canvas = Canvas(
        replace(chart, strata=()),
        f"Against {labels.shortened(table['baseline'][0], 40)}",
        ["model"],
        table=panels.rename({"source": "_source"}, strict=False) if "source" in shape.rows else panels,
        size=size,
        columns=1 if size[0] > 5.5 else 2,
    )
    tested = f"a false discovery rate of {request.fdr:g}" if request.fdr else f"the {100 * request.confidence:g}% level"
    canvas.remarks.append(f"Marked differences are significant at {tested}")
    canvas.remarks += ["Numbers are differences from the baseline"] * numbered
    scale = _scale(table)
    if size[0] > 5.5:
        canvas.stack([max(2, rows.n_unique(keys)) for rows in table.partition_by("model")], size[1] - _FRAME, _FRAME)
    for panel in canvas.panels:
        rows = table.filter(model=panel.key["model"])
        _card(chart, panel, rows, shape, keys, columns, scale, numbered)
        for row in chart.table.filter(INDEX, model=panel.key["model"]).iter_rows(named=True):
            panel.title = ": ".join(filter(None, [panel.title, card.index_text(row)]))
    _colour_bar(canvas.panels[-1] if size[0] <= 5.5 and len(canvas.panels) == 2 else canvas.panels[0], scale, size)
    _legend(canvas, table, alpha)
    return canvas.finish()


def _columns(table: pl.DataFrame, shape: Layout) -> dict[tuple[Any, Any], float]:
    """The position of each block's columns. Numbers rise, whichever variable has them."""
    blocks, across = (table[name].unique(maintain_order=True) if name else pl.Series([None]) for name in shape[1:])
    across = across if across.dtype == pl.String else across.sort(nulls_last=True)
    return {
        (block, column): i * (len(across) + _GAP) + j
        for i, block in enumerate(blocks)
        for j, column in enumerate(across)
    }


def _scale(table: pl.DataFrame) -> Normalize:
    """A bias near 0 changes by hundreds of percent, and does not get to set it."""
    plain_scores = [name for name in table["score"].unique() if catalogue.find(name).has_steady_gain]
    gains = table.filter(pl.col("score").is_in(plain_scores))["relative_gain"].abs().quantile(0.9) or 0.2
    reach = next((step for step in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5) if step >= gains), 1.0)
    return Normalize(-reach, reach)


def _row_name(chart: Chart, shape: Layout, row: Sequence[Any], numbered: bool) -> str:
    """Numbers have the units of their row's score, or of its variable where the scores stand side by side."""
    key = {name: value for name, value in zip(shape.rows, row, strict=True) if value is not None}
    unit = chart.units[key.get("variable") or chart.table["variable"][0]]
    name = "  ".join(labels.key_text(name, value, unit) for name, value in key.items())
    return labels.with_units(name, unit, numbered * (catalogue.find(key["score"]).units if "score" in key else 1))


def _card(
    chart: Chart,
    panel: Panel,
    rows: pl.DataFrame,
    shape: Layout,
    keys: Sequence[str],
    columns: dict[tuple[Any, Any], float],
    scale: Normalize,
    numbered: bool,
) -> None:
    axes, lines = panel.axes, {row: j for j, row in enumerate(rows.select(keys).unique(maintain_order=True).rows())}
    cells = rows.to_dicts()
    x = np.array([columns[cell.get(shape.blocks or ""), cell.get(shape.columns or "")] for cell in cells])
    y = np.array([lines[row] for row in rows.select(keys).rows()])
    gains = card.shown_gain(rows).fill_null(np.nan).to_numpy()
    rims = ["0.8" if np.isnan(gain) else "white" for gain in gains]
    axes.bar(x, 1, 1, y - 0.5, color=_SHADES(scale(gains)), edgecolor=rims, linewidth=0.6)
    marks.mark(axes, x, y, rows, (1, 1))
    for verdict, mark in _MARKS.items():
        for grade, size in enumerate(_MARK_SIZES, 1):
            own = ((rows["verdict"] == verdict) & (rows["_grade"] == grade)).fill_null(False).to_numpy()
            axes.plot(x[own] - 0.35 * numbered, y[own], **_mark(mark, size))
    for i, j, cell in zip(x, y, cells, strict=True):
        text = "?" * (cell["verdict"] is None) + (f" {_number(cell['difference'])}" if numbered else "")
        if text:
            axes.text(i + 0.08 * numbered, j, text.strip(), ha="center", va="center", fontsize=7)
    for j, (above, row) in enumerate(zip(lines, list(lines)[1:], strict=False)):
        if len(keys) > 1 and above[0] != row[0]:
            axes.axhline(j + 0.5, color="0.35", linewidth=0.6)
    axes.set_yticks(range(len(lines)), [_row_name(chart, shape, row, numbered) for row in lines])
    _headings(panel, shape, columns, numbered)
    axes.set(xlim=(-0.5, max(columns.values()) + 0.5), ylim=(len(lines) - 0.5, -0.5))
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


def _headings(panel: Panel, shape: Layout, columns: dict[tuple[Any, Any], float], numbered: bool) -> None:
    axes, blocks = panel.axes, dict.fromkeys(block for block, _ in columns)
    texts = {at: labels.shortened(labels.value_text(column), 20) for (_, column), at in columns.items()}
    if not shape.columns:
        texts = {at: "" if block is None else labels.shortened(str(block), 20) for (block, _), at in columns.items()}
    upright = max(map(len, texts.values())) > (9 if numbered else 3 if len(columns) <= 50 else 1)
    step = 1 + len(columns) // 100
    axes.set_xticks(
        list(texts)[::step], [plain(text) for text in texts.values()][::step], rotation=90 * upright, fontsize=7
    )
    axes.set_xlabel(labels.stratum_label(shape.columns or ""))
    for block in blocks if shape.blocks and shape.columns else ():
        middle = np.mean([at for (own, _), at in columns.items() if own == block])
        place: dict[str, Any] = {
            "xycoords": axes.get_xaxis_transform(),
            "xytext": (0, 3),
            "textcoords": "offset points",
        }
        axes.annotate(plain(labels.shortened(str(block), 20)), (middle, 1), ha="center", fontsize=SMALL, **place)
        panel.title_pad = 17


def _number(difference: float | None) -> str:
    if difference is None:
        return ""
    if 0.1 <= abs(difference) < 1e6:
        return f"{difference:+.{2 if abs(difference) < 10 else 0}f}"
    return f"{difference:+.2g}"


def _mark(marker: str, size: float) -> dict[str, Any]:
    return {"marker": marker, "markersize": size * (0.75 if marker == "D" else 1), "color": "black", "linestyle": ""}


def _colour_bar(panel: Panel, scale: Normalize, size: tuple[float, float]) -> None:
    height = min(1.0, 1.8 / max(size[1] - _FRAME, 0.1))
    place = panel.axes.inset_axes((1 + 0.15 / size[0], 1 - height, 0.16 / size[0], height))
    ticks = [scale.vmin or 0, 0, scale.vmax or 0]
    bar = panel.axes.figure.colorbar(ScalarMappable(scale, _SHADES), cax=place, ticks=ticks)
    bar.ax.set_yticklabels(
        [f"{-ticks[0]:.0%} worse", "0" if size[1] > 1.6 else "", f"{ticks[2]:.0%} better"], fontsize=7
    )


def _legend(canvas: Canvas, table: pl.DataFrame, alpha: float) -> None:
    for verdict, mark in _MARKS.items():
        if verdict != "different" or (table["verdict"] == verdict).any():
            canvas.explain(verdict, **_mark(mark, _MARK_SIZES[-1]))
    for level, size in zip(card.levels(alpha), _MARK_SIZES, strict=True):
        canvas.explain(f"p < {level:.2g}", **restyled(_mark("^", size), color="0.45"))
    if table["verdict"].null_count():
        canvas.remarks.append("? marks a cell without a test")
