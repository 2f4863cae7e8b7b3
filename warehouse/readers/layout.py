"""How a table is laid out: which columns are keys and times, and which hold forecasts or observations."""

import re
from dataclasses import dataclass, field

from warehouse.errors import WarehouseError, listing
from warehouse.readers.columns import Columns
from warehouse.readers.measure import Measure
from warehouse.readers.measures import find_measures
from warehouse.readers.options import LoadOptions
from warehouse.readers.table import Column, Table, Workspace


@dataclass
class Layout:
    columns: Columns
    keys: dict[str, Column] = field(default_factory=dict)
    times: dict[str, tuple[Column, ...]] = field(default_factory=dict)
    constants: dict[str, object] = field(default_factory=dict)
    measures: list[Measure] = field(default_factory=list)
    kept: tuple[Column, ...] = ()
    assumed: list[str] = field(default_factory=list)

    def has(self, name: str) -> bool:
        return name in self.keys or name in self.constants or any(name in m.constants for m in self.measures)


def interpret(table: Table, kind: str, workspace: Workspace, options: LoadOptions) -> Layout:
    layout = Layout(Columns(table, options))
    columns = layout.columns
    owners = {"forecasts": ["model"], "observations": ["source"], "pairs": ["model", "source"]}[kind]
    for name in (
        *owners,
        "variable",
        "station",
        "units",
        "period",
        *(["lead"] if kind != "observations" else []),
    ):
        if (constant := getattr(options, name)) is not None:
            layout.constants[name] = constant
            columns.take(name, f"{name}, overridden by --{name}")
        elif column := columns.one(name):
            layout.keys[name] = column
    for name in ("lat", "lon", "elevation", "observed_units"):
        if column := columns.one(name):
            layout.keys[name] = column
    unnamed = _named_times(layout, kind, workspace)
    layout.kept = columns.named(options.keep, "--keep")
    columns.use([column for column in layout.kept if column not in columns.roles], "kept as a stratum")
    layout.measures = find_measures(columns, {*layout.keys, *layout.constants}, kind, workspace, options)
    _settle_times(layout, kind, unnamed)
    _defaults(layout, kind)
    return layout


def _named_times(layout: Layout, kind: str, workspace: Workspace) -> tuple[Column, ...]:
    """Take the issue and valid time columns, and return those of a time that has neither name."""
    columns = layout.columns
    for name in ("issue_time", "valid_time"):
        found = columns.take(name)
        if found and name not in columns.mapped:
            if columns.is_clock(found[0], workspace):
                # `issue_time` holds 06:00, and its day is in `issue_date` or `date`.
                found = (*(columns.take(name) or columns.take("date", name)), *found)
            else:
                found += columns.take(name.replace("time", "hour"), name)[: _is_date(columns, found[0], workspace)]
        if found:
            layout.times[name] = found
    if kind == "observations" and "issue_time" in layout.times and (column := columns.one("lead")):
        layout.keys["lead"] = column
    known = len(layout.times) + layout.has("lead")
    if known >= 2 or (kind == "observations" and "valid_time" in layout.times):
        return ()
    unnamed = columns.unnamed_time(workspace)
    if len(layout.times) == 1 and len(unnamed) == 1 and columns.is_clock(unnamed[0], workspace):
        return ()
    if len(layout.times) == 1 and not unnamed and (clock := columns.peek("hour")):
        name, found = next(iter(layout.times.items()))
        if _is_date(columns, found[0], workspace):
            layout.times[name] += columns.use(clock, name)
    return columns.use(unnamed, "time")


def _is_date(columns: Columns, column: Column, workspace: Workspace) -> bool:
    """Whether a time column lacks the time of day, so that an hour column completes it."""
    texts = workspace.sample(columns.table, column.text, 50)
    return all(re.fullmatch(r"\d{8}|\w+[-/. ]\w+[-/. ]\d+( 00:00:00)?", text) for text in texts)


def _settle_times(layout: Layout, kind: str, unnamed: tuple[Column, ...]) -> None:
    table, times = layout.columns.table, layout.times
    per_column = any("lead" in measure.constants for measure in layout.measures)
    if unnamed:
        names = ",".join(column.name for column in unnamed)
        if times:
            name = "valid_time" if "issue_time" in times else "issue_time"
        elif kind == "forecasts" and "lead" in layout.keys:
            raise WarehouseError(
                f"{table.name}: '{names}' may be the issue time or the valid time. "
                f"Say which with --map 'issue_time={names}' or --map 'valid_time={names}'."
            )
        else:
            name = "issue_time" if kind == "forecasts" and per_column else "valid_time"
        if kind != "observations" and (layout.has("lead") or times):
            layout.assumed.append(f"'{names}' is the {name.replace('_', ' ')}")
        if not (times and per_column):
            times[name] = layout.columns.use(unnamed, name)
    if len(times) == 2 and (per_column or "lead" in layout.constants):
        del times["issue_time" if not per_column or kind == "pairs" else "valid_time"]
    if kind == "observations" and "valid_time" in times:
        times.pop("issue_time", None)
        layout.keys.pop("lead", None)
    if kind == "pairs" and per_column and "issue_time" in times:
        raise WarehouseError(f"{table.name} has a column per lead beside one observation, so it needs a valid_time.")
    if not times and kind != "pairs":
        raise WarehouseError(
            f"{table.name} has no time column among {listing(c.name for c in table.columns)}. "
            f"Name it with --map valid_time=COLUMN{' or --map issue_time=COLUMN' if kind == 'forecasts' else ''}."
        )
    if not times:
        layout.assumed.append("each row is a case of its own, at a placeholder time in the year 1")


def _defaults(layout: Layout, kind: str) -> None:
    defaults: dict[str, object] = {"variable": "value", "station": "all"}
    if kind != "observations":
        defaults = {"model": layout.columns.table.stem, **defaults}
    if len(layout.times) < 2 and kind != "observations":
        defaults["lead"] = 0
    for name, value in defaults.items():
        if not layout.has(name):
            layout.assumed.append(f"{name} is {value!r}")
        if name not in layout.keys:
            layout.constants.setdefault(name, value)
    if "source" not in layout.keys:
        layout.constants.setdefault("source", "observed")
