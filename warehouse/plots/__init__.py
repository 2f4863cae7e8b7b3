"""From a chart to a matplotlib figure. A plot knows no SQL."""

import io
import warnings
from collections.abc import Callable

from matplotlib.figure import Figure

from warehouse.chart import Chart
from warehouse.errors import WarehouseError, unknown
from warehouse.plots import categories, exploring, fields, probabilities, scorecard, scores, stations, taylor

KINDS: dict[str, Callable[[Chart], Figure]] = {
    "scatter": exploring.scatter,
    "error": exploring.error,
    "timeseries": exploring.timeseries,
    "qq": exploring.qq,
    "histogram": exploring.histogram,
    "box": exploring.box,
    "conditional-quantiles": exploring.conditional_quantiles,
    "score": scores.score,
    "map": stations.station_map,
    "scorecard": scorecard.scorecard,
    "taylor": taylor.taylor,
    "contingency": categories.contingency,
    "hit-miss": categories.hit_miss,
    "weighted-skill": categories.weighted_skill,
    "performance": categories.performance,
    "reliability": probabilities.reliability,
    "attributes": probabilities.attributes,
    "roc": probabilities.roc,
    "discrimination": probabilities.discrimination,
    "rank-histogram": probabilities.rank_histogram,
    "spread-skill": scores.spread_skill,
    "value": probabilities.value,
    "fss": fields.fss,
    "cra": fields.cra,
}
FORMATS = ("png", "svg", "pdf")


def check(kind: str, format: str = "png") -> None:
    if kind not in KINDS:
        raise unknown("kind of plot", kind, KINDS)
    if format not in FORMATS:
        raise WarehouseError(f"A plot's file name ends in .png, .svg or .pdf, not '.{format}'.")


def draw(kind: str, chart: Chart) -> Figure:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return KINDS[kind](chart)


def render(figure: Figure, format: str, dpi: int = 200) -> bytes:
    buffer = io.BytesIO()
    # Without a date in it, the same figure gives the same file.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=format, dpi=dpi, metadata=undated)
    return buffer.getvalue()
