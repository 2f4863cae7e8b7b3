"""The words on a figure. Names from users' files stay text: matplotlib would read $x$ as a formula."""

import re
import textwrap
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from warehouse.diagrams.chart import Chart
from warehouse.model import units
from warehouse.scores import catalogue

_SELF_EXPLAINING = ("model", "variable", "season", "quantity", "score", "source", "station")


def plain(text: object, width: int | None = None, lines: int = 2) -> str:
    """Safe to draw; with `width`, wrapped to at most `lines` lines."""
    cleaned = re.sub(r"[\x00-\x1f\x7f]", " ", str(text))
    if width:
        cleaned = "\n".join(
            textwrap.wrap(cleaned, width, max_lines=lines, placeholder=" ...", break_on_hyphens=False) or [""]
        )
    return cleaned.replace("$", r"\$")


def shortened(text: str, most: int) -> str:
    """Cut in the middle, since long names often differ at their ends."""
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"


def model_text(chart: Chart, model: str, most: int = 44) -> str:
    """Shortened, unless that would make it another model's twin."""
    short = shortened(model, most)
    return short if sum(shortened(other, most) == short for other in chart.models) == 1 else model


def value_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "minutes")
    return "none" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def lead_text(hours: float) -> str:
    return f"{hours:g} h" if hours % 1 == 0 or hours > 3 else f"{60 * hours:.4g} min"


def event_text(threshold: str, unit: str | None) -> str:
    text = re.sub(r"^([<>]=?)", r"\1 ", threshold).replace(">=", "≥").replace("<=", "≤")
    return text if "p" in threshold else f"{text} {units.display(unit)}".strip()


def key_text(name: str, value: object, unit: str | None = None) -> str:
    if name == "threshold":
        return event_text(str(value), unit)
    if name == "lead":
        return f"lead {lead_text(value)}" if isinstance(value, float) else f"lead {value_text(value)}"
    text = shortened(value_text(value), 34)
    return text if name in _SELF_EXPLAINING and value is not None else f"{shortened(name, 30)} {text}"


def panel_title(chart: Chart, key: Mapping[str, Any], hidden: set[str]) -> str:
    unit = chart.units.get(key.get("variable", ""))
    return ", ".join(
        model_text(chart, value, 34) if name == "model" else key_text(name, value, unit)
        for name, value in key.items()
        if name not in hidden and (value is not None or name in chart.strata)
    )


def with_units(text: str, unit: str | None, power: int = 1) -> str:
    shown = units.display(unit)
    if not (shown and power):
        return plain(text)
    return plain(
        f"{text} ({shown})" if power == 1 else f"{text} ({f'({shown})' if '/' in shown or ' ' in shown else shown}²)"
    )


def score_label(name: str, unit: str | None) -> str:
    if name == "peak_timing":
        return f"{name} (h)"
    return "number of cases" if name == "n" else with_units(name, unit, catalogue.find(name).units)


def stratum_label(name: str) -> str:
    known = {
        "lead": "lead (h)",
        "hour": "hour (UTC)",
        "issue_hour": "issue hour (UTC)",
        "valid_time": "valid time (UTC)",
    }
    return plain(known.get(name, name), 40)


def sample_text(chart: Chart) -> str:
    sizes = sorted(chart.sizes.values())
    count = f"{sizes[0]:,}" if sizes[0] == sizes[-1] else f"{sizes[0]:,} to {sizes[-1]:,}"
    parts = [f"n = {count}{' per model' if len(sizes) > 1 else ''}", period_text(*chart.period)]
    request = chart.request
    parts += [f"where {shortened(text, 120)}" for text in request.where]
    parts += ["common cases"] * request.common + ["weighted by area"] * request.area_weights
    parts += [f"{request.upscale} x {request.upscale} boxes"] if request.upscale else []
    return "; ".join(parts)


def period_text(first: datetime, last: datetime) -> str:
    if first.year == 1:
        return "cases without times"
    if first.date() != last.date():
        return f"{date.isoformat(first)} to {date.isoformat(last)}"
    return f"{first:%Y-%m-%d %H:%M}" + (f" to {last:%H:%M}" if last != first else "") + " UTC"
