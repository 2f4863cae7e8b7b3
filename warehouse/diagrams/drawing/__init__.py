"""From a chart to a matplotlib figure. A plot knows no SQL."""

import io
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from matplotlib.figure import Figure

from warehouse.diagrams.chart import Chart
from warehouse.errors import WarehouseError

FORMATS = ("png", "svg", "pdf")


def format_of(file: str | None) -> str:
    if (format := Path(file).suffix.lower().lstrip(".") if file else "png") not in FORMATS:
        raise WarehouseError(f"A plot's file name ends in .png, .svg or .pdf, not '.{format}'.")
    return format


def draw(drawing: str, chart: Chart) -> Figure:
    """`drawing` names a function in this folder, as module.name."""
    module, _, name = drawing.partition(".")
    function: Callable[[Chart], Figure] = getattr(import_module(f"{__name__}.{module}"), name)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return function(chart)


def render(figure: Figure, format: str, dpi: int = 200) -> bytes:
    buffer = io.BytesIO()
    # Without a date in it, the same figure gives the same file.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=format, dpi=dpi, metadata=undated)
    return buffer.getvalue()
