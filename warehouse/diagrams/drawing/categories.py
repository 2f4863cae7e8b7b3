"""Diagrams of contingency tables."""

import numpy as np
import polars as pl
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels, marks
from warehouse.diagrams.drawing.canvas import (
    GUIDE,
    SMALL,
    Canvas,
    category_ticks,
    name_axes,
    numbers,
    percent,
    restyled,
    say_undefined,
    unit_square,
)
from warehouse.diagrams.drawing.labels import plain, with_units

_GAPS = {
    "far_below": ("#2166AC", "2+ categories too low"),
    "below": ("#92C5DE", "1 too low"),
    "correct": ("#D9D9D9", "correct"),
    "above": ("#F4A582", "1 too high"),
    "far_above": ("#B2182B", "2+ too high"),
    "wrong": ("#F4A582", "wrong"),
}


def count_text(count: float) -> str:
    """At most five characters."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= max(size, 1e4):
            return f"{count / size:.{1 if count < 9.95 * size else 0}f}{suffix}"
    return f"{count:.0f}" if count >= 10 or count == round(count) else f"{count:.1f}"


def contingency(chart: Chart) -> Figure:
    table = chart.table.filter(pl.col("observed") != "total")
    most = max(rows["observed"].n_unique() for rows in table.partition_by("variable"))
    side = min(max(3.0, 1.4 + 0.42 * most), 7.5)
    title = "Weighted contingency table" if chart.request.weighted else "Contingency table"
    canvas = Canvas(
        chart, title, ["threshold", "model"], table=table, size=(side + 0.2, side), columns=2 if side > 4 else None
    )
    canvas.remarks.append("Shading is each count's share of its observed category; the framed counts are correct")
    for panel in canvas.panels:
        axes, names = panel.axes, panel.rows["observed"].replace("observed total", "total").to_list()
        counts = np.column_stack(
            [
                numbers(panel.rows, name if f"forecast {name}" not in table.columns else f"forecast {name}")
                for name in names
            ]
        )
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-300)
        base = np.array(to_rgb(canvas.colour(panel.key["model"])))
        axes.imshow(
            shares, cmap=LinearSegmentedColormap.from_list("model", ["white", 0.3 + 0.7 * base]), vmin=0, vmax=1
        )
        for (i, j), count in np.ndenumerate(counts) if len(names) <= 14 else ():
            if np.isfinite(count):
                axes.text(
                    j,
                    i,
                    count_text(count),
                    ha="center",
                    va="center",
                    fontsize=SMALL if len(names) > 3 else 10,
                    color="black" if count else "0.7",
                )
        for index in range(len(names)):
            axes.add_patch(
                Rectangle((index - 0.5, index - 0.5), 1, 1, fill=False, edgecolor="0.25", linewidth=0.8, clip_on=False)
            )
        if not np.isfinite(counts).any():
            say_undefined(axes)
        category_ticks(axes, names, int(11 * (side - 1.2)))
        axes.set_yticks(axes.get_xticks(), [plain(labels.shortened(names[int(at)], 22)) for at in axes.get_xticks()])
        axes.grid(False)
        axes.spines[:].set_visible(False)
        unit = panel.unit if any(character.isdigit() for character in "".join(names)) else None
        name_axes(axes, with_units("forecast", unit), with_units("observed", unit))
    return canvas.finish()


def hit_miss(chart: Chart) -> Figure:
    most = max(rows["category"].n_unique() for rows in chart.table.partition_by("variable"))
    sides = chart.table["given"].n_unique()
    canvas = Canvas(
        chart,
        "Hits and misses",
        ["model", "given"],
        size=(3.9, 1.2 + 0.26 * max(most, 3)),
        columns=2 if sides == 2 else None,
        untitled=["given"],
    )
    for panel in canvas.panels:
        axes, rows = panel.axes, panel.rows
        left = np.zeros(rows.height)
        marks.mark(axes, left + 0.5, np.arange(rows.height), rows, (1, 1))
        for name, (colour, text) in _GAPS.items():
            if name in rows.columns and chart.table[name].sum():
                shares = np.nan_to_num(numbers(rows, name))
                axes.barh(range(rows.height), shares, left=left, color=colour, height=0.78)
                canvas.explain(text, Patch(color=colour))
                left += shares
        names = [
            plain(f"{labels.shortened(name, 22)} ({count_text(n)})") for name, n in rows.select("category", "n").rows()
        ]
        axes.set_yticks(range(rows.height), names)
        axes.set(xlim=(0, 1), ylim=(rows.height - 0.5, -0.5))
        axes.set_xticks([0, 0.5, 1])
        percent(axes.xaxis)
        axes.grid(False)
        name_axes(axes, "share of cases", f"{panel.key['given']} (n)")
    return canvas.finish()


def weighted_skill(chart: Chart) -> Figure:
    names, count = ("pc", "hss", "kss"), chart.table["model"].n_unique()
    canvas = Canvas(chart, "Plain against weighted skill", ["threshold"], size=(3.6 if count < 5 else 5.5, 2.9))
    canvas.remarks.append("Weighting makes rare categories count as much as common ones")
    for panel in canvas.panels:
        axes, models = panel.axes, list(panel.models())
        canvas.share(panel, x=False)
        for index, (model, rows) in enumerate(models):
            colour, width = canvas.style(model, marker=False)["color"], 0.84 / len(models) / 2
            for offset, prefix, alpha in ((0.5, "", 0.3), (1.5, "weighted_", 1)):
                at = np.arange(len(names)) - 0.42 + width * (2 * index + offset)
                heights = [numbers(rows, prefix + name)[0] for name in names]
                axes.bar(at, heights, 0.88 * width, facecolor=(colour, alpha), edgecolor=colour, linewidth=0.7)
                told = (rows.select("model", "n", score=pl.lit(prefix + own), value=prefix + own) for own in names)
                marks.mark(axes, at, heights, pl.concat(told))
                if chart.request.ci:
                    low, high = (
                        [numbers(rows, f"{prefix}{name}_{end}")[0] for name in names] for end in ("low", "high")
                    )
                    axes.vlines(at, low, high, color="0.15", linewidth=0.9)
        axes.axhline(0, color="0.3", linewidth=0.8)
        category_ticks(axes, names)
        name_axes(axes, "", "score (1 is perfect)")
    canvas.explain("plain", Patch(facecolor=("0.3", 0.3), edgecolor="0.3"))
    canvas.explain("weighted", Patch(color="0.3"))
    return canvas.finish()


def performance(chart: Chart) -> Figure:
    """Roebber's (2009) diagram."""
    event = "threshold" if "threshold" in chart.table.columns else "category"
    few = chart.table[event].n_unique() == 1
    canvas = Canvas(chart, "Performance diagram", [event] if few else [], size=(3.6, 3.4))
    canvas.remarks.append("Curves are equal csi, and straight lines equal frequency bias")
    grid = np.linspace(0.005, 1, 120)
    for panel in canvas.panels:
        axes, levels = panel.axes, np.arange(1, 10) / 10
        axes.contour(grid, grid, 1 / (1 / grid + 1 / grid[:, None] - 1), levels, colors="0.82", linewidths=0.7)
        for level in levels[::2]:
            axes.text(1.01, level, f"{level:g}", fontsize=7, color="0.5", va="center")
        for bias in (0.5, 1, 2):
            axes.axline((0, 0), slope=bias, **restyled(GUIDE, linewidth=0.8 if bias == 1 else 0.5))
        axes.text(0.5, 1.01, "bias 2", fontsize=7, color="0.5", ha="center", va="bottom")
        for index, (model, rows) in enumerate(panel.models()):
            x, y = numbers(rows, "pag"), numbers(rows, "pod")
            style = restyled(
                canvas.style(model, line=not few),
                markersize=5.5,
                linewidth=0.8,
                clip_on=False,
                zorder=4,
            )
            marks.plot(axes, x, y, rows, **style)
            if chart.request.ci:
                axes.hlines(y, numbers(rows, "pag_low"), numbers(rows, "pag_high"), color=style["color"], linewidth=0.8)
                axes.vlines(x, numbers(rows, "pod_low"), numbers(rows, "pod_high"), color=style["color"], linewidth=0.8)
            placed: list[tuple[float, float]] = []
            for name, a, b in zip(rows[event], x, y, strict=True) if index == 0 and not few else ():
                if np.isfinite(a + b) and all(abs(a - c) > 0.25 or abs(b - d) > 0.06 for c, d in placed):
                    text = (
                        labels.event_text(name, panel.unit) if event == "threshold" else labels.shortened(str(name), 16)
                    )
                    side = -1 if a > 0.3 else 1
                    axes.annotate(
                        plain(text),
                        (a, b),
                        (7 * side, 3 if b < 0.93 else -9),
                        textcoords="offset points",
                        fontsize=SMALL,
                        ha="right" if side < 0 else "left",
                        zorder=5,
                    )
                    placed.append((a, b))
        if not (panel.rows["pod"] + panel.rows["pag"]).count():
            say_undefined(axes)
        unit_square(axes, "success ratio (1 - far)", "probability of detection")
        axes.set(xlim=(0, 1), ylim=(0, 1))
        panel.title_pad = 14
        axes.grid(False)
    return canvas.finish()
