"""The options of `derive` and `drop`, which change what is stored without reading files."""

from numbers import Real
from typing import Any, NamedTuple, Self

from warehouse.errors import WarehouseError, listing, unknown
from warehouse.model import durations
from warehouse.model.meaning import MAXIMUM, MEAN, MINIMUM, statistic_name
from warehouse.model.thresholds import Threshold
from warehouse.request import forms
from warehouse.request.forms import DURATION, FLAG, NAMES, TEXT, THRESHOLD, Form, many
from warehouse.request.loading import Length
from warehouse.request.options import Names, Numbers, Option, option, options
from warehouse.request.span import Span


class Uses(NamedTuple):
    options: tuple[str, ...]
    required: tuple[str, ...] = ()
    follows: bool = True
    """Whether later changes to its inputs bring it up to date."""

    @property
    def flags(self) -> tuple[str, ...]:
        return (*self.options, "remove") if self.follows else self.options


DERIVATIONS = {
    "accumulation": Uses(("period", "into", "from_period", "run_totals", "at"), required=("period",)),
    "aggregate": Uses(("statistic", "period", "into", "from_period", "at"), required=("statistic", "period")),
    "wind": Uses(("u", "v", "min_speed"), required=("u", "v")),
    "climatology": Uses(("by", "start", "end"), follows=False),
    "area-mean": Uses(("by", "min_share", "into"), required=("by",)),
    "coverage": Uses(("by", "threshold", "min_share", "into")),
    "grid-mean": Uses(("grid", "min_stations"), required=("grid",)),
    "practically-perfect": Uses(("threshold", "sigma", "model"), required=("threshold", "sigma")),
}


def _derivation(value: Any, flag: str) -> str:
    if (what := str(value).replace("_", "-")) not in DERIVATIONS:
        raise unknown("thing to derive", what, DERIVATIONS)
    return what


def _statistic(value: Any, flag: str) -> str:
    if (name := statistic_name(str(value))) not in (MINIMUM, MAXIMUM, MEAN):
        raise WarehouseError(f"{flag} takes min, max or mean; got '{value}'. For sums, use `derive accumulation`.")
    return name


def _speed(value: Any, flag: str) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) < 1000):
        raise WarehouseError(f"{flag} takes a speed in m/s, such as 3; got {value!r}.")
    return float(value)


def _distance(value: Any, flag: str) -> float:
    if not (isinstance(value, Real) and 0 < float(value) <= 5000):
        raise WarehouseError(f"{flag} takes a distance of up to 5000 km, such as 40; got {value!r}.")
    return float(value)


def _hours(value: Any, flag: str) -> tuple[int, ...]:
    return tuple(durations.parse(hour, flag, least=0) % 86400 for hour in many(value, commas=True))


# fmt: off
@options
class DropOptions(Span):
    """Models and sources each name one side; without either, both sides go."""

    model: Option[Names | None, tuple[str, ...]] = option(NAMES, "This model's forecasts. Repeats.", "NAME", default=())
    source: Option[Names | None, tuple[str, ...]] = option(
        NAMES, "This source's observations. Repeats.", "NAME", default=())
    variable: Option[Names | None, tuple[str, ...]] = option(NAMES, "Only this variable. Repeats.", "NAME", default=())
    station: Option[Names | None, tuple[str, ...]] = option(NAMES, "Only this station. Repeats.", "NAME", default=())


@options
class DeriveOptions(Span):
    """Lengths of time are held in seconds."""

    what: Option[str, str] = option(Form(_derivation), f"One of {', '.join(DERIVATIONS)}.", kw_only=False)
    variable: Option[str, str] = option(TEXT, "The variable to derive it from, or a wind's new name.", kw_only=False)
    period: Option[Length | None, int] = option(
        DURATION, "The period of the results, such as 24h, 5d or 1month.", "PERIOD", default=None)
    statistic: Option[str | None, str] = option(Form(_statistic), "min, max or mean.", "NAME", default=None)
    u: Option[str | None, str] = option(TEXT, "The eastward component.", "VARIABLE", default=None)
    v: Option[str | None, str] = option(TEXT, "The northward component.", "VARIABLE", default=None)
    min_speed: Option[float | None, float] = option(
        Form(_speed, float), "The observed speed, in m/s, under which the direction is not scored. Default: 3.",
        "SPEED", default=3.0)
    from_period: Option[Length | None, int | None] = option(
        DURATION, "The period or spacing of the stored values, if they have no period.", "PERIOD", default=None)
    run_totals: Option[bool, bool] = option(
        FLAG, "The forecasts are totals since the start of their run.", default=False)
    at: Option[Numbers | None, tuple[int, ...]] = option(
        Form(_hours), "Only periods that end at these hours UTC, such as 0,12.", "HOURS", default=())
    by: Option[Names | None, str | None] = option(
        Form(lambda value, flag: ",".join(many(value))),
        "For areas, the column of the stations file that names each station's area. For a climatology: station, "
        "hour and one of day, month, season, quarter; or none. Default: station,month,hour.", "KEYS", default=None)
    threshold: Option[str | float | Threshold | None, Threshold | None] = option(
        THRESHOLD, "The event. For coverage, the default is >=0.1 mm.", "EVENT", default=None)
    min_share: Option[float | None, float] = option(
        forms.share(0.5, zero=True, one=True), "The share of an area's stations that must report. Default: 0.5.",
        "SHARE", default=0.5)
    grid: Option[str | None, str] = option(TEXT, "The model whose grid to use.", "MODEL", default=None)
    min_stations: Option[int | None, int] = option(
        forms.whole(0, 10**6), "The gauges that must report in a box. Default: 1.", "N", default=1)
    sigma: Option[float | None, float] = option(
        Form(_distance, float), "The standard deviation of the kernel, in km.", "KM", default=None)
    model: Option[str | None, str | None] = option(
        forms.NAME, "The name of the new model. Default: practically_perfect.", "NAME", default=None)
    into: Option[str | None, str | None] = option(TEXT, "The name of the new variable.", "NAME", default=None)
    remove: Option[bool, bool] = option(
        FLAG, "Remove what this derivation made, and stop keeping it up to date.", default=False)
    # fmt: on

    @classmethod
    def parse(cls, /, **given: Any) -> Self:
        asked, declared = super().parse(**given), cls.declared()
        uses = DERIVATIONS[asked.what]
        if strays := [declared[name].flags[0] for name in asked.changed() if name not in uses.flags]:
            raise WarehouseError(f"`derive {asked.what}` has no option {listing(strays)}.")
        for name in (name for name in uses.required if getattr(asked, name) is None):
            raise WarehouseError(f"Give {declared[name].flags[0]}.")
        return asked

    @classmethod
    def restored(cls, what: str, recorded: dict[str, Any]) -> Self:
        """From `recorded`, by way of JSON."""
        in_seconds = {name: f"{recorded[name]}s" for name in ("period", "from_period") if recorded.get(name)}
        at = [f"{seconds}s" for seconds in recorded.get("at") or ()]
        return cls.parse(what=what, **recorded | in_seconds | {"at": at or None})

    def recorded(self) -> dict[str, Any]:
        """What goes into the list of loads."""
        given = {name: getattr(self, name) for name in ("variable", *DERIVATIONS[self.what].options)}
        return {name: value for name, value in given.items() if value or not self.period}

    @property
    def inputs(self) -> tuple[str, ...]:
        """The variables that it is derived from."""
        return (self.u, self.v) if self.what == "wind" else (self.variable,)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The variables that it gives."""
        if self.what == "wind":
            return self.variable, f"{self.variable}_speed", f"{self.variable}_direction"
        statistic = self.statistic and (MEAN if self.statistic == MEAN else self.statistic[:3])
        words = (self.variable, statistic, durations.text(self.period), "coverage" * (self.what == "coverage"))
        return (self.into or "_".join(filter(None, words)),)

    @property
    def over_areas(self) -> bool:
        """Whether its observations go to a source of their own, such as gauges/basin."""
        return bool(self.by or self.grid)

    @property
    def makes_areas(self) -> bool:
        return self.over_areas or self.what == "coverage"

    @property
    def identity(self) -> tuple[object, ...]:
        """Two requests with the same one ask for the same values, and the later takes the place of the earlier."""
        given = (self.period, self.statistic, frozenset(self.at), self.by and self.by.lower(), self.grid)
        return self.what, self.variable, self.outputs, *given, self.sigma and (self.model or self.threshold)
# fmt: on
