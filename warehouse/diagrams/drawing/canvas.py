"""The frame that every figure shares: title, sample, panels, one style per model, and a legend."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels
from warehouse.diagrams.drawing.labels import plain
from warehouse.errors import WarehouseError

# Okabe and Ito's colours, then Tol's, for colour-blind readers. Black is kept for the observations.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933", "#332288", "#777777")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "h", "<", ">", "*")
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.8, "linestyle": (0, (4, 3)), "zorder": 1.5}
SMALL, NORMAL = 8, 9
MOST_PANELS = 48


@dataclass
class Panel:
    axes: Axes
    rows: pl.DataFrame
    key: dict[str, Any]
    unit: str | None
    title: str
    title_pad: float = 6

    def models(self) -> Iterator[tuple[str, pl.DataFrame]]:
        for (model,), rows in self.rows.group_by("model", maintain_order=True):
            yield str(model), rows


class Canvas:
    def __init__(
        self,
        chart: Chart,
        title: str,
        by: Sequence[str] = (),
        *,
        table: pl.DataFrame | None = None,
        along: Sequence[str] = (),
        size: tuple[float, float] = (3.5, 2.9),
        columns: int | None = None,
        untitled: Sequence[str] = (),
    ) -> None:
        """A panel per variable, source, stratum (except those drawn `along` an axis) and value of the columns `by`."""
        self.chart, table = chart, chart.table if table is None else table
        names = ["variable", "source", *(name for name in chart.strata if name not in along), *by]
        names = [name for name in dict.fromkeys(names) if name in table.columns]
        groups = [
            (dict(zip(names, key, strict=True)), rows) for key, rows in table.group_by(names, maintain_order=True)
        ]
        if len(groups) > MOST_PANELS:
            raise WarehouseError(
                f"That would take {len(groups):,} panels, and {MOST_PANELS} fit a figure. Group by less, "
                "or choose with "
                "--variable, --model or --where."
            )
        count = len(groups)
        columns = min(count, columns or (2 if count in (2, 4) else 3 if count < 10 or count in (15, 18) else 4))
        grow = 1.45 if count == 1 and size[0] < 5 else 1
        self.width, self.height = max(size[0] * grow * columns, 5.2), size[1] * grow * math.ceil(count / columns)
        self.figure = Figure(figsize=(self.width, self.height), facecolor="white")
        FigureCanvasAgg(self.figure)
        # What every panel has in common goes in the title.
        shared = {name for name in names if table[name].n_unique() == 1}
        common = labels.panel_title(chart, groups[0][0], (set(names) - shared) | set(untitled))
        self.title, self.remarks, self.legend = (
            f"{title}: {common}" if common else title,
            [labels.sample_text(chart)],
            dict[str, Artist](),
        )
        self.panels, self._first = [], dict[object, Axes]()
        for index, (key, rows) in enumerate(groups):
            axes = self.figure.add_subplot(math.ceil(count / columns), columns, index + 1)
            _style(axes)
            heading = labels.panel_title(chart, key, shared | set(untitled))
            self.panels.append(Panel(axes, rows, key, chart.units.get(key["variable"]), heading))

    def style(self, model: str, line: bool = True, marker: bool = True) -> dict[str, Any]:
        """A model's colour and marker. Using them enters it in the legend."""
        index = self.chart.models.index(model)
        style: dict[str, Any] = {"color": COLOURS[index % len(COLOURS)], "markersize": 4, "linewidth": 1.4}
        style |= {"marker": MARKERS[index % len(MARKERS)] if marker else "", "linestyle": "-" if line else ""}
        self.explain(labels.model_text(self.chart, model), **style)
        return style

    def colour(self, model: str) -> str:
        return COLOURS[self.chart.models.index(model) % len(COLOURS)]

    def explain(self, text: str, handle: Artist | None = None, **style: Any) -> None:
        self.legend.setdefault(text, handle or Line2D([], [], **style))

    def share(self, panel: Panel, *alike: object, x: bool = True, y: bool = True) -> None:
        """Give the same ranges to the panels of one variable that are `alike`, so that they can be compared."""
        first = self._first.setdefault((panel.key["variable"], *alike), panel.axes)
        if first is not panel.axes:
            for wanted, link in ((x, panel.axes.sharex), (y, panel.axes.sharey)):
                if wanted:
                    link(first)

    def stack(self, shares: Sequence[int], tallest: float, frame: float) -> None:
        """Give the panels of one column heights of their own. In inches: that of the tallest, and each one's frame."""
        if grid := self.panels[0].axes.get_gridspec():
            grid.set_height_ratios(shares)
        self.height = sum(frame + tallest * share / max(shares) for share in shares)
        self.figure.set_size_inches(self.width, self.height)

    def mention_open_bins(self) -> None:
        """A bin beyond the user's outermost edge has no width to draw."""
        table = self.chart.table
        edges = [name for name in table.columns if name.endswith(("_low", "_high")) and not name.startswith("given")]
        if any(table[name].null_count() for name in edges):
            self.remarks.append("Cases beyond the outermost bin edges are not shown")

    def finish(self) -> Figure:
        """Stack title, sample, panels and legend, each with the room that it turns out to need."""
        figure, width = self.figure, self.width
        title = plain(self.title, int(8.6 * width), 3)
        sample = plain(". ".join(self.remarks), int(13.5 * width), 5)
        title_height, sample_height = 0.21 * (title.count("\n") + 1), 0.16 * (sample.count("\n") + 1)
        top, bottom = 0.14 + title_height + sample_height, 0.04
        if self.legend:
            longest = min(max(map(len, self.legend)), 50)
            most = max(1, int((width - 0.2) / (0.62 + 0.075 * longest)))
            rows = math.ceil(len(self.legend) / most)
            names = [plain(name, 50, 4) for name in self.legend]
            figure.legend(
                list(self.legend.values()),
                names,
                loc="lower center",
                ncols=math.ceil(len(names) / rows),
                frameon=False,
                fontsize=NORMAL,
            )
            bottom = 0.16 + 0.195 * rows + 0.15 * sum(name.count("\n") for name in names)
        height = self.height + top + bottom
        figure.set_size_inches(width, height)
        figure.text(0.1 / width, 1 - 0.08 / height, title, va="top", fontsize=11, weight="bold")
        figure.text(0.1 / width, 1 - (0.1 + title_height) / height, sample, va="top", fontsize=SMALL + 0.5, color="0.3")
        self._arrange((0, bottom / height, 1, self.height / height))
        return figure

    def _arrange(self, area: tuple[float, float, float, float]) -> None:
        """Lay the panels out as if any shape would do, then fix their shapes, which can only shrink them.

        With the shapes fixed from the start, matplotlib's layout lets labels spill out of the area.
        """
        shapes = [(panel.axes, panel.axes.get_aspect(), panel.axes.get_box_aspect()) for panel in self.panels]
        for axes, _, _ in shapes:
            axes.set(aspect="auto", box_aspect=None)
        engine = ConstrainedLayoutEngine(rect=area, w_pad=0.1, h_pad=0.06)
        self.figure.set_layout_engine(engine)
        self._title_panels(None)
        engine.execute(self.figure)
        # Titles wrap to the width that the panels got, and insets grow with their panels. Both need another round.
        rewrapped = self._title_panels([self._width(axes, aspect, box_aspect) for axes, aspect, box_aspect in shapes])
        for _ in range(3 if any(panel.axes.child_axes for panel in self.panels) else int(rewrapped)):
            engine.execute(self.figure)
        with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
            self.figure.set_layout_engine(None)  # With "none", saving would draw everything twice.
        for axes, aspect, box_aspect in shapes:
            axes.set(aspect=aspect, box_aspect=box_aspect)

    def _width(self, axes: Axes, aspect: object, box_aspect: float | None) -> float:
        """In inches, from the panel's left edge, once it has its shape, to the right edge of its room."""
        width, height = axes.get_position().size * self.figure.get_size_inches()
        shape = box_aspect or (aspect * axes.get_data_ratio() if isinstance(aspect, float) else None)
        return float((width + min(width, height / shape)) / 2 if shape else width)

    def _title_panels(self, widths: Sequence[float] | None) -> bool:
        wrapped = False
        for index, panel in enumerate(self.panels):
            room = max(12, int(13.5 * widths[index])) if widths else None
            text = "\n".join(plain(line, room, 3) for line in panel.title.split("\n"))
            wrapped |= text.count("\n") > panel.title.count("\n")
            panel.axes.set_title(text, fontsize=NORMAL, loc="left", pad=panel.title_pad, y=_title_height(panel.axes))
        return wrapped


def _title_height(axes: Axes) -> float | None:
    """None has matplotlib search for one, which is slow. Only a multiplier such as 1e6 can be in a title's way."""
    formatter = axes.yaxis.get_major_formatter()
    formatter.set_locs(list(axes.yaxis.get_majorticklocs()))
    return None if formatter.get_offset() else 1.0


def _style(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=SMALL, length=3, color="0.4")
    axes.grid(color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(NORMAL)
        axis.get_offset_text().set_fontsize(SMALL)
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))


def restyled(style: dict[str, Any], **changes: Any) -> dict[str, Any]:
    return style | changes


def colour_bar(axes: Axes, coloured: Any, text: str, **options: Any) -> None:
    """Beside the panel, and as tall as it turns out to be."""
    bar = axes.figure.colorbar(coloured, cax=axes.inset_axes((1.04, 0.08, 0.045, 0.84)), **options)
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    bar.ax.tick_params(labelsize=SMALL)
    bar.set_label(text, fontsize=SMALL)


def percent(axis: Axis) -> None:
    axis.set_major_formatter(lambda value, _: f"{round(100 * value, 6):g}%")


def name_axes(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(x)
    axes.set_ylabel(y)


def unit_square(axes: Axes, x: str, y: str) -> None:
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    axes.set_box_aspect(1)
    name_axes(axes, x, y)


def category_ticks(axes: Axes, names: Sequence[object], room: int = 38) -> None:
    """Label positions 0, 1, 2...: slanted if they do not fit in `room` characters, thinned if very many."""
    texts = [labels.shortened(labels.value_text(name), 22) for name in names]
    step = math.ceil(len(texts) / (room / 2.4))
    crowded = (max(map(len, texts)) + 1.5) * len(texts[::step]) > room
    slant: dict[str, Any] = (
        {"rotation": 90 if len(texts[::step]) > 9 else 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    slant |= {"va": "center"} if slant.get("rotation") == 90 else {}
    axes.set_xticks(range(0, len(texts), step), [plain(text) for text in texts[::step]], **slant)
    axes.set_xlim(-0.5, len(texts) - 0.5)
    axes.grid(False, axis="x")


def say_undefined(axes: Axes, text: str = "undefined for these cases") -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="0.4", fontsize=NORMAL)


def numbers(rows: pl.DataFrame, name: str) -> Any:
    """A column as floats, with NaN for null, so that a line breaks where a score is undefined."""
    return rows[name].cast(pl.Float64).to_numpy()
