"""How to read a load's files."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from numbers import Real
from typing import Any, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from warehouse.errors import WarehouseError, listing, unknown
from warehouse.model import durations, units
from warehouse.model.levels import Level
from warehouse.model.meaning import STATISTICS, statistic_name
from warehouse.model.thresholds import Threshold
from warehouse.request import forms
from warehouse.request.forms import ANYTHING, DURATION, FLAG, JOINED, NAME, TEXT, THRESHOLD, WORDS, Form, many
from warehouse.request.options import FilePath, Names, Numbers, Option, Options, option, options

KINDS = ("forecasts", "observations", "pairs", "sums", "stations", "labels", "climatology")
RECIPE = "warehouse.toml"
Length = str | float | timedelta
Text = Option[str | None, str | None]
Flag = Option[bool, bool]


def zone(name: str) -> tzinfo:
    """A zone of the tz database, or a fixed offset such as UTC-7 or +05:30."""
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(name)
    if match := re.fullmatch(r"(?:UTC|GMT)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", name.strip(), re.I):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    raise WarehouseError(
        f"Unknown time zone '{name}'. Give a name such as Europe/Oslo, Asia/Kolkata or UTC, or an offset such as UTC-7."
    )


def _mapping(given: Any, flag: str) -> dict[str, tuple[str, ...]]:
    pairs: list[tuple[str, Any]] = list(given.items()) if isinstance(given, Mapping) else []
    for text in () if isinstance(given, Mapping) else many(given):
        name, equals, columns = text.partition("=")
        if not equals or not columns.strip():
            raise WarehouseError(f"--map takes FIELD=COLUMN, such as value=t2m; got '{text}'.")
        pairs.append((name, columns))
    mapping: dict[str, tuple[str, ...]] = {}
    for name, columns in pairs:
        name = name.strip().lower()
        mapping[name] = (*mapping.get(name, ()), *(str(column) for column in many(columns)))
    return mapping


def _joined(names: tuple[str, ...]) -> tuple[str, ...]:
    """A name with a comma in it needs a --map of its own."""
    return names if any("," in name for name in names) else (",".join(names),)


def _lead_unit(value: Any, flag: str) -> int:
    if not (unit := durations.unit_seconds(str(value))):
        raise unknown("lead unit", str(value), _LEAD_UNITS)
    return unit


def _level(value: Any, flag: str) -> str:
    try:
        return str(Level.parse(str(value)))
    except ValueError as error:
        raise WarehouseError(f"{flag} '{value}' is not a level: {error}.") from None


def _lapse_rate(value: Any, flag: str) -> float:
    if not (isinstance(value, Real) and abs(float(value)) <= 0.1):
        raise WarehouseError(f"{flag} takes kelvins per metre, such as 0.0065; got {value!r}.")
    return float(value)


def _header(value: Any, flag: str) -> str:
    if not re.fullmatch(r"none|[1-9]\d{0,5}", text := str(value).strip().lower()):
        raise WarehouseError(f"{flag} takes the number of a line, counted from 1, or none; got {value!r}.")
    return text


def _scale(value: Any, flag: str) -> float:
    with suppress(TypeError, ValueError):
        if 0 < float(value) < math.inf:
            return float(value)
    raise WarehouseError(f"{flag} takes a number above 0, such as 0.1; got {value!r}.")


_LEAD_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "months")
_OF_ROWS = (
    *("station", "snap", "categories", "event", "members", "interval", "lapse_rate", "keep", "skip_bad_rows"),
    *("rows", "scale"),
)
_PERIOD = Form(lambda value, flag: durations.RUN_TOTAL if value == "run" else durations.parse(value, flag))
_CODES = Form(lambda value, flag: tuple(str(code).strip() for code in many(value)), repeats=True)


@options
class LoadRequest(Options):
    """Lengths of time are held in seconds."""

    # fmt: off
    map: Option[Mapping[str, Names] | Names | None, Mapping[str, tuple[str, ...]]] = option(
        Form(_mapping, repeats=True), "Which column holds a field, such as value=t2m: by its name, its number, or its "
        "dotted path in JSON. Repeats.", "FIELD=COLUMN", default={})
    header: Option[str | int | None, str | None] = option(
        Form(_header), "The line that holds the header; or none, and the columns are named 1, 2, 3...", "LINE|none",
        default=None)
    rows: Text = option(
        NAME, "Load only the rows where this SQL holds, by the file's own columns, such as \"flag = 'ok'\".", "EXPR",
        default=None)
    model: Text = option(NAME, "The model, for every row. Default: the file's name.", "NAME", default=None)
    variable: Text = option(NAME, "The variable, for every row.", "NAME", default=None)
    station: Option[str | int | None, str | None] = option(NAME, "The station, for every row.", "ID", default=None)
    source: Text = option(NAME, "The source of the observations, such as gauge or radar.", "NAME", default=None)
    lead: Option[Length | None, int | None] = option(
        Form(lambda value, flag: durations.parse(value, flag, least=0)),
        "The lead, for every row, such as 24 or 90min.", "LEAD", default=None)
    lead_unit: Option[str | None, int | None] = option(
        Form(_lead_unit), "The unit of leads: seconds, minutes, hours (default), days, weeks or months.", "UNIT",
        default=None)
    period: Option[Length | None, int | None] = option(
        _PERIOD, "The period of the values, such as 24h; or run, for run totals. Where the file states its time "
        "ranges, totals of this length are made from them.", "PERIOD", default=None)
    statistic: Text = option(
        Form(lambda value, flag: forms.choice(*STATISTICS).convert(statistic_name(str(value)), flag)),
        "What the values are in time: instant, sum, mean, minimum or maximum.", "NAME", default=None)
    level: Option[str | float | None, str | None] = option(
        Form(_level), "The level, for every row, such as 850hPa, 2m or '0-10cm depth'.", "LEVEL", default=None)
    snap: Option[Length | None, int | None] = option(
        DURATION, "Move observations to the nearest such step, such as 1h.", "STEP", default=None)
    units: Text = option(
        NAME, "The units that the values are in, whatever the file says. It converts nothing.", "UNITS",
        default=None)
    scale: Option[float | None, float | None] = option(
        Form(_scale, float), "Multiply the values by this, such as 0.1 for tenths.", "FACTOR", default=None)
    direction: Flag = option(FLAG, "The variable is a direction in degrees.", default=False)
    categories: Option[Numbers | None, str | None] = option(
        JOINED, "The scheme that the labels or probabilities belong to.", "SCHEME", default=None)
    event: Option[str | float | Threshold | None, Threshold | None] = option(
        THRESHOLD, "The event that probabilities or yes/no answers refer to, such as '>0.2'.", "EVENT", default=None)
    members: Option[Names | None, str | None] = option(
        JOINED, "The columns of an ensemble's members, such as 'm*'.", "GLOB", default=None)
    member: Option[str | int | None, str | None] = option(NAME, "The member, for every row.", "NAME", default=None)
    interval: Option[float | None, float | None] = option(
        forms.share(0.8), "The probability between the columns lower and upper, such as 0.8.", "P", default=None)
    missing: Option[Numbers | None, tuple[str, ...]] = option(
        _CODES, "One more code for a missing value. Repeats.", "CODE", default=())
    timezone: Text = option(
        Form(lambda value, flag: str(zone(str(value)))),
        "The zone of times that have no offset, such as Europe/Oslo or UTC-7. Default: UTC.", "ZONE", default=None)
    date_format: Text = option(
        TEXT, "How times are written, such as %d/%m/%Y; or unix, unix-ms or excel.", "FORMAT", default=None)
    encoding: Text = option(
        TEXT, "The encoding of a text file that is not Unicode, such as cp1251.", "NAME", default=None)
    decimal: Text = option(
        forms.choice(".", ","), "The decimal mark, where the file leaves it in doubt.", "MARK", default=None)
    to_stations: Text = option(
        forms.choice("nearest", "bilinear"), "Take a grid's values at the stations: nearest or bilinear.", "METHOD",
        default=None)
    to_grid: Option[str | float | None, str | None] = option(
        NAME, "Regrid fields: to a grid of so many degrees, or to that of a model or a source.", "DEGREES|NAME",
        default=None)
    regrid: Text = option(
        forms.choice("conservative", "bilinear", "nearest"), "With --to-grid: conservative (default between "
        "latitude-longitude grids), bilinear (default for others) or nearest.", "METHOD", default=None)
    in_place: Flag = option(FLAG, "Leave fields in their files: index them, and keep their sums.", default=False)
    orography: Option[FilePath | None, str | None] = option(
        NAME, "With --to-stations: the model's surface height, from which temperatures are corrected to the "
        "stations'.", "FILE", default=None)
    lapse_rate: Option[float | None, float | None] = option(
        Form(_lapse_rate, float), "For that correction, in K/m. Default: 0.0065. Without --orography, the column "
        "model_elevation is used.", "RATE", default=None)
    sheet: Option[Names | None, tuple[str, ...]] = option(
        Form(lambda value, flag: many(value), repeats=True), 
        "The sheet of a workbook, or the files in a zip or tar, such as 'rain*'. Repeats.", "NAME", default=())
    all_reports: Flag = option(
        FLAG, "MET: take every report as a case, not only a station's nearest in time.", default=False)
    keep: Option[Names | None, tuple[str, ...]] = option(
        WORDS, "Keep this column as a stratum. Repeats.", "COLUMN", default=())
    on_duplicate: Option[str | None, str] = option(
        forms.choice("error", "first", "last", "mean"),
        "For one key with two values: error (default), first, last or mean.", "RULE", default="error")
    skip_bad_rows: Flag = option(FLAG, "Load the good rows, and write the others to a file.", default=False)
    rejects: Option[FilePath | None, str | None] = option(
        NAME, "The file for skipped rows. Default: beside the warehouse.", "FILE", default=None)
    dry_run: Flag = option(FLAG, "Show how the files are read and what would change; change nothing.", default=False)
    # fmt: on

    @classmethod
    def parse(cls, /, **given: Any) -> Self:
        if given.get("lead") is not None and given.get("lead_unit") is not None:
            unit = _lead_unit(given["lead_unit"], "--lead-unit")
            given["lead"] = timedelta(seconds=durations.parse(given["lead"], "--lead", unit, least=0))
        return super().parse(**given)

    def __post_init__(self) -> None:
        if durations.months(self.snap):
            raise WarehouseError("--snap takes a fixed length of time, such as 1h or 10min, and months have none.")
        if self.scale and self.units and units.factored(self.units)[0] != 1:
            raise WarehouseError(f"--units '{self.units}' has a factor already. Give that or --scale, not both.")
        if self.regrid and not self.to_grid:
            raise WarehouseError("--regrid goes with --to-grid.")
        if self.to_stations and (self.to_grid or self.in_place):
            raise WarehouseError(f"Give --to-stations or {self.needing_grids[1]}, not both.")
        if self.in_place and (
            strays := [self.declared()[name].flags[0] for name in self.changed() if name in _OF_ROWS]
        ):
            raise WarehouseError(f"--in-place copies no rows, so it cannot take {listing(strays)}.")

    @property
    def needing_grids(self) -> list[str]:
        """The flags that were given, and apply to fields alone."""
        return [
            self.declared()[name].flags[0] for name in ("to_stations", "to_grid", "in_place") if getattr(self, name)
        ]

    def mapped_names(self, fields: Iterable[str] | None = None) -> list[str]:
        """The columns that --map names for these fields, or for any."""
        texts = (text for key in fields or self.map for text in self.map.get(key, ()))
        return [name.strip() for text in texts for name in text.split(",")]

    def as_given(self) -> dict[str, Any]:
        """The options that differ from their defaults, as the texts, numbers and lists that `parse` takes."""
        given = {}
        for name, value in self.changed().items():
            if name == "map":
                value = [f"{field}={text}" for field, names in value.items() for text in _joined(names)]
            elif name == "lead_unit":
                value = next(unit for unit in _LEAD_UNITS if durations.unit_seconds(unit) == value)
            elif name in ("lead", "period", "snap"):
                value = durations.text(value)
            elif not isinstance(value, bool | float):
                value = [*map(str, value)] if type(value) is tuple else str(value)
            given[name] = value
        return given

    def as_flags(self) -> list[str]:
        """The words of a command line that gives these options."""
        words = []
        for name, value in self.as_given().items():
            flag = self.declared()[name].flags[0]
            for text in map(str, many(value)):
                words += [flag] if value is True else [f"{flag}={text}"] if text.startswith("-") else [flag, text]
        return words

    @property
    def corrects_height(self) -> bool:
        return self.orography is not None or self.lapse_rate is not None

    def chosen(self, parameters: Mapping[str, str], where: str) -> list[str]:
        """Which of a file's variables to load: those of --map value, or those that --variable names, or all.

        `parameters` gives each variable's parameter, whose name stands for all its levels.
        """

        def named(text: str | None) -> list[str]:
            return [name for name in parameters if text == (name if text in parameters else parameters[name])]

        texts = [text for key in ("value", "forecast", "observed") for text in self.map.get(key, ())]
        mapped = [named(name.strip()) for text in texts for name in text.split(",")]
        wanted = [name for names in mapped for name in names] or named(self.variable) or list(parameters)
        if not all(mapped) or (self.variable and len({parameters[name] for name in wanted}) > 1):
            raise WarehouseError(
                f"{where} has the variables {listing(parameters, 30)}. Choose one with --map value=NAME."
            )
        return wanted

    def renamed(self, name: str, parameter: str) -> tuple[str, str]:
        """A variable's name and parameter under --variable, which replaces the parameter unless it only picks."""
        return self.variable or name, parameter if self.variable in (None, name) else self.variable


@options
class LoadOptions(LoadRequest):
    """The options of `load`: the request, and what it is to read."""

    kind: Option[str, str] = option(
        forms.choice(*KINDS, what="kind of load"), f"One of {', '.join(KINDS)}.", kw_only=False
    )
    files: Option[object, object] = option(
        ANYTHING, "Files, globs or folders; Polars, pandas or xarray objects; or a list of those.", kw_only=False
    )
    save: Flag = option(FLAG, f"Once it has worked, add this load to {RECIPE}, for `update`.", default=False)
