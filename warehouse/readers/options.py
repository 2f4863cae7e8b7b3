"""How to read a load's files: one frozen object, whose fields are the command-line options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from warehouse import durations
from warehouse.errors import WarehouseError, listing, unknown
from warehouse.options import build, many
from warehouse.readers.fields import ALIASES
from warehouse.thresholds import Threshold

_CHOICES = {
    "on_duplicate": ("error", "first", "last", "mean"),
    "decimal": (".", ","),
    "to_stations": ("nearest", "bilinear"),
}


@dataclass(frozen=True)
class LoadOptions:
    map: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    model: str | None = None
    variable: str | None = None
    station: str | None = None
    source: str | None = None
    lead: int | None = None
    """In seconds, like lead_unit, period and snap."""
    lead_unit: int | None = None
    period: int | None = None
    snap: int | None = None
    units: str | None = None
    direction: bool = False
    categories: str | None = None
    event: Threshold | None = None
    members: str | None = None
    member: str | None = None
    interval: float | None = None
    missing: tuple[str, ...] = ()
    timezone: str | None = None
    date_format: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    to_stations: str | None = None
    sheet: tuple[str, ...] = ()
    all_reports: bool = False
    keep: tuple[str, ...] = ()
    on_duplicate: str = "error"
    skip_bad_rows: bool = False
    rejects: str | None = None
    dry_run: bool = False

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Options from loosely typed values, as the command line and the Python API receive them."""
        options = {name: value for name, value in given.items() if value is not None}
        for name in ("model", "variable", "station", "source", "units", "rejects", "member"):
            if name in options:
                options[name] = str(options[name]).strip()
                if not options[name]:
                    raise WarehouseError(f"--{name} is empty.")
        for name, choices in _CHOICES.items():
            if options.get(name, choices[0]) not in choices:
                raise unknown(f"value for --{name.replace('_', '-')}", str(options[name]), choices)
        options["map"] = _mapping(options.get("map"))
        options["missing"] = tuple(str(code).strip() for code in many(options.get("missing")))
        options["sheet"] = many(options.get("sheet"))
        options["keep"] = many(options.get("keep"), commas=True)
        options["categories"] = ",".join(map(str, many(options.get("categories")))) or None
        if "event" in options:
            options["event"] = Threshold.parse(options["event"])
        if not 0 < options.get("interval", 0.5) < 1:
            raise WarehouseError("--interval is a probability between 0 and 1, such as 0.8.")
        options["members"] = ",".join(many(options.get("members"))) or None
        _durations(options)
        if "timezone" in options:
            zone(options["timezone"])
        return build(cls, options)

    def chosen(self, names: Sequence[str], where: str) -> list[str]:
        """Which of a file's variables to load: those of --map value, or the one that --variable names, or all."""
        texts = [text for key in ("value", "forecast", "observed") for text in self.map.get(key, ())]
        mapped = [name.strip() for text in texts for name in text.split(",")]
        wanted = mapped or [name for name in names if name == self.variable] or list(names)
        if set(wanted) - set(names) or (self.variable and len(wanted) > 1):
            raise WarehouseError(f"{where} has the variables {listing(names, 30)}. Choose one with --map value=NAME.")
        return wanted

    def given(self) -> dict[str, object]:
        """The options that differ from their defaults."""
        default = LoadOptions()
        return {
            f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != getattr(default, f.name)
        }


def zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise WarehouseError(
            f"Unknown time zone '{name}'. Give a name such as Europe/Oslo, Asia/Kolkata or UTC."
        ) from None


def _durations(options: dict[str, Any]) -> None:
    if "lead_unit" in options:
        if not (unit := durations.unit_seconds(str(options["lead_unit"]))):
            raise unknown("lead unit", str(options["lead_unit"]), ("seconds", "minutes", "hours", "days"))
        options["lead_unit"] = unit
    if "lead" in options:
        options["lead"] = durations.parse(options["lead"], "--lead", options.get("lead_unit", 3600), least=0)
    if "snap" in options:
        options["snap"] = durations.parse(options["snap"], "--snap")
    if "period" in options:
        run = options["period"] == "run"
        options["period"] = durations.RUN_TOTAL if run else durations.parse(options["period"], "--period")


def _mapping(given: Mapping[str, Any] | list[str] | str | None) -> dict[str, tuple[str, ...]]:
    pairs: list[tuple[str, Any]] = list(given.items()) if isinstance(given, Mapping) else []
    for text in () if isinstance(given, Mapping) else many(given):
        name, equals, columns = text.partition("=")
        if not equals or not columns.strip():
            raise WarehouseError(f"--map takes FIELD=COLUMN, such as value=t2m; got '{text}'.")
        pairs.append((name, columns))
    mapping: dict[str, tuple[str, ...]] = {}
    for name, columns in pairs:
        name = name.strip().lower()
        if name not in ALIASES:
            raise unknown("field", name, ALIASES, "--map")
        mapping[name] = (*mapping.get(name, ()), *(str(column) for column in many(columns)))
    return mapping
