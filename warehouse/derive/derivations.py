"""The things that can be derived, and their options."""

from collections.abc import Callable
from typing import Any

from warehouse import durations
from warehouse.derive import areas
from warehouse.derive.accumulation import Accumulation, accumulate
from warehouse.derive.climatology import Climatology, derive_climatology
from warehouse.derive.storing import Derivation
from warehouse.errors import unknown
from warehouse.options import build, many, span
from warehouse.store.report import LoadReport
from warehouse.thresholds import Threshold

_KINDS: dict[str, tuple[type, Callable[[Derivation, Any], LoadReport]]] = {
    "accumulation": (Accumulation, accumulate),
    "climatology": (Climatology, derive_climatology),
    "area-mean": (areas.AreaMean, areas.area_mean),
    "coverage": (areas.Coverage, areas.coverage),
    "grid-mean": (areas.GridMean, areas.grid_mean),
}


def prepare(what: str, variable: str, given: dict[str, Any]) -> Callable[[Derivation], LoadReport]:
    """Check the options before the warehouse is opened, and return the work to do."""
    if (what := what.replace("_", "-")) not in _KINDS:
        raise unknown("thing to derive", what, _KINDS)
    options = {name: value for name, value in given.items() if value is not None}
    for name in options.keys() & {"period", "from_period"}:
        options[name] = durations.parse(options[name], f"--{name.replace('_', '-')}")
    if "at" in options:
        options["at"] = tuple(
            durations.parse(hour, "--at", least=0) % 86400 for hour in many(options["at"], commas=True)
        )
    if "threshold" in options:
        options["threshold"] = Threshold.parse(options["threshold"])
    if "by" in options and what == "climatology":
        options["by"] = tuple(name.lower() for name in many(options["by"], commas=True)) or ("none",)
    if options.keys() & {"start", "end"}:
        options["start"], options["end"] = span(options.get("start"), options.get("end"))
    cls, run = _KINDS[what]
    asked: object = build(cls, options | {"variable": variable})
    return lambda derivation: run(derivation, asked)
