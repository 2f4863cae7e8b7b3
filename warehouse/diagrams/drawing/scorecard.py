"""The verdicts of a comparison, on a card."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels
from warehouse.diagrams.drawing.canvas import Canvas, Panel, category_ticks
from warehouse.diagrams.drawing.labels import plain
from warehouse.diagrams.drawing.scores import ROWS
from warehouse.errors import WarehouseError

_VERDICTS = {
    "better": ("#9ECAE1", "▲"),
    "worse": ("#FDAE6B", "▼"),
    "different": ("#DADAEB", "≠"),
    "unclear": ("#F5F5F5", ""),
}


def scorecard(chart: Chart) -> Figure:
    table, strata = chart.table, list(chart.strata)
    lines = [name for name in (*ROWS, "score") if name in table.columns]
    x = strata[-1] if strata else "baseline"
    across, down = table[x].n_unique(), max(rows.n_unique(lines) for rows in table.partition_by("variable"))
    if across > 60:
        raise WarehouseError(
            f"A scorecard with {across:,} columns cannot be read. Group by something coarser, such as lead_day."
        )
    wide = across > 6
    size = (min(max(3.6, 1.7 + 0.62 * across), 11.5), 1.2 + 0.3 * down)
    canvas = Canvas(
        chart,
        f"Against {labels.shortened(table['baseline'][0], 40)}",
        ["model"],
        along=[x],
        size=size,
        columns=1 if wide else 2,
    )
    request = chart.request
    test = f"false discovery rate {request.fdr:g}" if request.fdr else f"{100 * request.confidence:g}% level"
    with_numbers = across <= 16
    canvas.remarks.append(
        f"{'Numbers are differences from the baseline; v' if with_numbers else 'V'}erdicts at the {test}"
    )
    for panel in canvas.panels:
        _card(panel, x, lines, with_numbers, int(11 * (size[0] - 1.2)))
    for verdict, (colour, mark) in _VERDICTS.items():
        if verdict != "different" or (table["verdict"] == verdict).any():
            canvas.explain(f"{mark} {verdict}".strip(), Patch(facecolor=colour, edgecolor="0.7"))
    if table["verdict"].null_count():
        canvas.explain("no test", Patch(facecolor="white", edgecolor="0.7"))
    return canvas.finish()


def _card(panel: Panel, x: str, lines: Sequence[str], with_numbers: bool, room: int) -> None:
    axes = panel.axes
    columns, rows = (
        panel.rows[x].unique(maintain_order=True).to_list(),
        panel.rows.select(lines).unique(maintain_order=True).rows(),
    )
    for row in panel.rows.iter_rows(named=True):
        i, j = columns.index(row[x]), rows.index(tuple(row[name] for name in lines))
        colour, mark = _VERDICTS.get(row["verdict"], ("white", ""))
        axes.add_patch(
            Rectangle(
                (i - 0.5, j - 0.5), 1, 1, facecolor=colour, edgecolor="0.8" if row["verdict"] is None else "white"
            )
        )
        difference = row["difference"]
        number = (
            ""
            if difference is None or not with_numbers
            else f"{difference:+.2g}"
            if not 0.1 <= abs(difference) < 1000
            else f"{difference:+.{2 if abs(difference) < 10 else 0}f}"
        )
        axes.text(i, j, f"{mark}{number}", ha="center", va="center", fontsize=7)
    names = [
        " ".join(
            [
                *(labels.key_text(n, v, panel.unit) for n, v in zip(lines[:-1], row, strict=False) if v is not None),
                labels.score_label(row[-1], panel.unit),
            ]
        )
        for row in rows
    ]
    axes.set_yticks(range(len(rows)), [name if "\\$" in name else plain(name) for name in names])
    category_ticks(axes, columns, room)
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=labels.stratum_label(x))
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
