"""This module decides which of a table's columns are keys and times, and which hold forecasts or observations."""

from collections.abc import Callable
from dataclasses import dataclass, field

from warehouse.errors import WarehouseError
from warehouse.notes import note, note_about
from warehouse.readers.mapping import meanings, vocabulary, zones
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.single_values import find_value_columns
from warehouse.readers.mapping.time_columns import KEPT, TimeColumns, has_usual_time, spare_columns
from warehouse.readers.mapping.value_columns import ValueColumns
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_COUNTS = ("count", "counts", "n", "frequency", "freq", "cases", "ncases")


@dataclass
class Layout:
    """Where each standard field of a table's records comes from."""

    columns: Columns
    keys: dict[str, Column] = field(default_factory=dict)
    """The standard fields that are read from one column each."""
    times: dict[str, tuple[Column, ...]] = field(default_factory=dict)
    """The columns that make up the issue time and the valid time."""
    zones: dict[str, str | None] = field(default_factory=dict)
    """For each of those, the zone of its times that have no offset."""
    reads_spans: bool = False
    """Whether a month or an interval can stand for a time."""
    stated_units: Column | None = None
    """The column of units, even if --units overrides it."""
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
    columns = Columns(table, workspace, options)
    layout = Layout(columns, reads_spans=find_values is None)
    # Pairs need no time, so one of theirs is not guessed, unless their columns have no names to go by.
    may_guess = not table.is_structured and (kind != "pairs" or table.is_reshaped or table.lacks_header)
    columns.takes_loose_names |= may_guess and not has_usual_time(columns)
    if table.lacks_header and not options.header:
        note_about(table.name, "Found no header in ", ", so the columns are named 1, 2, 3... If wrong, give --header.")
    _take_keys(layout, kind, options)
    times = TimeColumns(columns, kind)
    times.take_named()
    if kind == "observations" and times.times.keys() == {"issue_time"} and (column := columns.take_one("lead")):
        layout.keys["lead"] = column
    times.take_unnamed(layout.has("lead"), columns.takes_loose_names)
    times.refuse_absence()
    layout.kept = columns.named(options.keep, "--keep")
    columns.use([column for column in layout.kept if column not in columns.roles], KEPT)
    known = {*layout.keys, *layout.constants}
    layout.value_columns = (
        find_values(columns) if find_values else find_value_columns(columns, known, kind, workspace, options)
    )
    times.settle(_source_of_lead(layout))
    if not table.is_structured and not options.timezone:
        times.prefer_offsets()
    layout.times, layout.assumed = times.times, times.assumed
    for name, found in layout.times.items():
        layout.zones[name] = zones.zone_of(table, found, spare_columns(columns), workspace, options)
    if not layout.times:
        _refuse_counts(columns)
    for column in () if layout.has("station") or table.is_structured else columns.likely_station():
        note(f"If '{column.name}' is the station, undo and give --map 'station={column.name}'.")
    _fill_defaults(layout, kind)
    meanings.note_unused_level(columns)
    return layout


def _take_keys(layout: Layout, kind: str, options: LoadRequest) -> None:
    columns = layout.columns
    layout.stated_units = next(iter(columns.peek("units")), None)
    owners = {"forecasts": ["model"], "observations": ["source"], "pairs": ["model", "source"]}[kind]
    for name in (*owners, "variable", "station", "units", *(["lead"] if kind != "observations" else [])):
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


def _source_of_lead(layout: Layout) -> str | None:
    if any("lead" in values.constants for values in layout.value_columns):
        return "headers"
    return "column" if "lead" in layout.keys else "option" if "lead" in layout.constants else None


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
