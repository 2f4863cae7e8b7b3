"""This module decides which of a table's columns are keys and times, and which hold forecasts or observations."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.mapping import meanings, vocabulary
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.single_values import find_value_columns
from warehouse.readers.mapping.times import check_zone
from warehouse.readers.mapping.value_columns import ValueColumns
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_KEPT = "kept as a stratum"
_DAY = r"\d{8}|\d{5}|\w+[-/. ]\w+(?:[-/. ]|, )\d+"
_COUNTS = ("count", "counts", "n", "frequency", "freq", "cases", "ncases")


@dataclass
class Layout:
    """Where each standard field of a table's records comes from."""

    columns: Columns
    keys: dict[str, Column] = field(default_factory=dict)
    """The standard fields that are read from one column each."""
    times: dict[str, tuple[Column, ...]] = field(default_factory=dict)
    """The columns that make up the issue time and the valid time."""
    constants: dict[str, object] = field(default_factory=dict)
    """The standard fields that are the same in every row, by an option or a default."""
    value_columns: list[ValueColumns] = field(default_factory=list)
    kept: tuple[Column, ...] = ()
    """The columns to keep as strata."""
    assumed: list[str] = field(default_factory=list)
    """What was assumed, in words for the user."""

    def has(self, name: str) -> bool:
        """Whether a column, a constant or a header supplies this standard field."""
        return name in self.keys or name in self.constants or any(name in v.constants for v in self.value_columns)


def find_layout(
    table: Table,
    kind: str,
    workspace: Workspace,
    options: LoadRequest,
    find_values: Callable[[Columns], list[ValueColumns]] | None = None,
) -> Layout:
    """Give the table's columns their roles, or refuse the table if they are in doubt."""
    layout = Layout(Columns(table, options))
    columns = layout.columns
    owners = {"forecasts": ["model"], "observations": ["source"], "pairs": ["model", "source"]}[kind]
    for name in (
        *owners,
        "variable",
        "station",
        "units",
        *(["lead"] if kind != "observations" else []),
    ):
        if (constant := getattr(options, name)) is not None:
            layout.constants[name] = constant
            columns.take(name, f"{name}, overridden by --{name}")
        elif name == "station" and kind == "observations" and len(columns.mapped.get(name, ())) > 1:
            continue  # A column per station: each is found later, as a column of values.
        elif column := columns.take_one(name):
            layout.keys[name] = column
    for name in ("period", "lat", "lon", "elevation", "observed_units"):
        if column := columns.take_one(name):
            layout.keys[name] = column
    layout.keys |= meanings.take_columns(columns, options)
    unnamed = _named_times(layout, kind, workspace)
    layout.kept = columns.named(options.keep, "--keep")
    columns.use([column for column in layout.kept if column not in columns.roles], _KEPT)
    known = {*layout.keys, *layout.constants}
    layout.value_columns = (
        find_values(columns) if find_values else find_value_columns(columns, known, kind, workspace, options)
    )
    _settle_times(layout, kind, unnamed)
    for name in layout.times:
        _add_time_of_day(layout, name, workspace)
        _add_minutes_and_am_pm(layout, name, workspace)
    for found in layout.times.values():
        check_zone(table, found, _spare_columns(layout), workspace, options)
    if not layout.times:
        _refuse_counts(columns)
    _fill_defaults(layout, kind)
    meanings.note_unused_level(columns)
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
    if kind == "observations" and "issue_time" in layout.times and (column := columns.take_one("lead")):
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
    """Decide whether the unnamed time is the issue or the valid time, and drop a time that is redundant."""
    table, times = layout.columns.table, layout.times
    per_column = any("lead" in values.constants for values in layout.value_columns)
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


def _spare_columns(layout: Layout) -> list[Column]:
    """List the columns that no standard field has taken, including those kept as strata."""
    return [c for c in layout.columns.table.columns if c.name and layout.columns.roles.get(c, _KEPT) == _KEPT]


def _all_match(table: Table, column: Column, pattern: str, workspace: Workspace) -> bool:
    """Whether every entry that is filled, other than a repeated header, fits a pattern."""
    return bool(
        workspace.db.value(
            f"SELECT bool_and(regexp_full_match({column.text}, {literal(pattern)}, 'i')) FROM {table.relation} "
            f"WHERE {column.text} <> {literal(column.name)}"
        )
    )


def _add_time_of_day(layout: Layout, name: str, workspace: Workspace) -> None:
    """Complete a date with a time-of-day column that is left over."""
    columns, found = layout.columns, layout.times[name]
    table = columns.table
    in_pieces = [vocabulary.standard_field_of(column.name) for column in found] == ["year", "month", "day"]
    if len(found) > 1 and not in_pieces:
        return
    spare, own_field = _spare_columns(layout), name.replace("time", "hour")
    own = [
        c for c in spare if c in columns.mapped.get(own_field, ()) or vocabulary.standard_field_of(c.name) == own_field
    ]
    asked = [c for c in spare if c in (*columns.mapped.get("hour", ()), *columns.mapped.get("time", ()))]
    clocks = [
        column
        for column in own or asked or [c for c in spare if vocabulary.names_a_clock(c.name)]
        if columns.is_clock(column, workspace) and not _all_match(table, column, "[0:.]+", workspace)
    ]
    if not clocks:
        return
    bare = in_pieces or _all_match(table, found[0], _DAY, workspace)
    if not bare and not _all_match(table, found[0], f"({_DAY})([T ]00:00(:00)?)?", workspace):
        return
    if len(clocks) == 1 and (own or (len(layout.times) == 1 and (asked or (bare and name not in columns.mapped)))):
        layout.times[name] += columns.use(clocks, name)
        if not own and not asked:
            layout.assumed.append(f"'{clocks[0].name}' is the time of day of the {name.replace('_', ' ')}")
    else:
        _flag_unused_time_part(layout, name, clocks[0], "time of day")


def _add_minutes_and_am_pm(layout: Layout, name: str, workspace: Workspace) -> None:
    """Complete a time of day with its minutes, and its AM or PM, where those have columns of their own."""
    columns, table = layout.columns, layout.columns.table
    for what in ("minutes", "AM or PM"):
        last = layout.times[name][-1]
        for column in _spare_columns(layout):
            key, follows = vocabulary.key(column.name), table.columns.index(column) == table.columns.index(last) + 1
            asked = what == "minutes" and column in columns.mapped.get("minute", ())
            if what == "minutes":
                # Anywhere but after the hour, `min` is a minimum.
                named = asked or key in ("minute", "minutes") or (follows and key in ("min", "mins"))
                fits = named and len(layout.times[name]) in (2, 4) and _all_match(table, last, r"\d\d?", workspace)
            else:
                named = key in ("ampm", "meridiem") or (follows and columns.is_clock(last, workspace))
                fits = named and _all_match(table, column, r"[ap]\.?m\.?", workspace)
            if not fits:
                continue
            if asked or (name not in columns.mapped and (follows or len(layout.times) == 1)):
                layout.times[name] += columns.use([column], name)
            else:
                _flag_unused_time_part(layout, name, column, what)
            break


def _flag_unused_time_part(layout: Layout, name: str, column: Column, what: str) -> None:
    """Refuse a column that may be part of a time, unless the user has said which columns make that time."""
    table, names = layout.columns.table, ",".join(c.name for c in layout.times[name])
    remedy = f"--map '{name}={names},{column.name}'"
    if name not in layout.columns.mapped:
        raise WarehouseError(
            f"{table.name}: '{column.name}' may be the {what} of '{names}'. "
            f"If it is, give {remedy}; if not, --map '{name}={names}'."
        )
    note(f"'{names}' was read without '{column.name}'. If that is its {what}, give {remedy}.")


def _refuse_counts(columns: Columns) -> None:
    """Refuse a table with a column of counts, since each row would be scored as one case."""
    for column in columns.unused():
        if vocabulary.key(column.name) in _COUNTS:
            raise WarehouseError(
                f"{columns.table.name} looks like a table of counts, but each row is one case and '{column.name}' "
                f"would not weight it. Use `warehouse load sums`, or give --keep '{column.name}' if the column "
                "is not a number of cases."
            )


def _fill_defaults(layout: Layout, kind: str) -> None:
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
