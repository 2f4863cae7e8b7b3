"""Finding the columns that hold values: one in a long table; one per model, variable or lead in a wide one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from warehouse import durations, units
from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.readers import fields
from warehouse.readers.columns import Columns
from warehouse.readers.options import LoadOptions
from warehouse.readers.table import Column, Workspace


@dataclass(frozen=True)
class Measure:
    """One forecast or observation that each row of a table holds."""

    side: str
    columns: tuple[Column, ...]
    constants: dict[str, object] = field(default_factory=dict)
    """Fields that follow from the column, such as the model or the lead in a wide table."""


def find_measures(
    columns: Columns, known: Collection[str], kind: str, workspace: Workspace, options: LoadOptions
) -> list[Measure]:
    """`known` are the fields that have a column or a constant already."""
    measures = []
    if kind != "forecasts":
        measures += _observations(columns, known, kind)
    if kind != "observations":
        measures = _forecasts(columns, known, kind, options) + measures
    for measure in measures:
        said = [f"{name} {durations.text(v) if isinstance(v, int) else v}" for name, v in measure.constants.items()]
        columns.use(measure.columns, ", ".join(["forecast" if measure.side == "forecast" else "observed", *said]))
    return measures


def _first(columns: Columns, names: Sequence[str]) -> tuple[str, tuple[Column, ...]]:
    """The first of these fields that is mapped, or else the first that has a column."""
    for name in sorted(names, key=lambda name: name not in columns.mapped):
        if found := columns.take(name):
            return name, found
    return names[0], ()


def _observations(columns: Columns, known: Collection[str], kind: str) -> list[Measure]:
    _, found = _first(columns, ["observed"] if kind == "pairs" else ["value", "observed"])
    found = found or _only_one_left(columns, "observed" if kind == "pairs" else "value", guess=kind != "pairs")
    if len(found) > 1 and kind == "pairs":
        raise WarehouseError("--map observed takes one column. Load each variable's pairs in turn, with --variable.")
    return _one_each("observation", found, "source" if "variable" in known else "variable", known)


def _forecasts(columns: Columns, known: Collection[str], kind: str, options: LoadOptions) -> list[Measure]:
    name, found = _first(columns, ["forecast", "value"] if kind == "pairs" else ["value", "forecast"])
    if "lead" not in known:
        leads = {c: _lead_in_header(c.name, options, bare=len(found) > 1) for c in found or columns.unused()}
        leads = {column: lead for column, lead in leads.items() if lead is not None}
        if leads and (not found or len(leads) == len(found)):
            return [Measure("forecast", (c,), {"lead": lead, **_units(c, known)}) for c, lead in leads.items()]
    found = found or _only_one_left(columns, "forecast" if kind == "pairs" else "value", guess=True)
    variables = name == "value" and "variable" not in known and kind == "forecasts"
    return _one_each("forecast", found, "variable" if variables else "model", known)


def _lead_in_header(header: str, options: LoadOptions, bare: bool) -> int | None:
    """The lead that a column such as `Day-1` or `+24h` is for. A `bare` number counts only when mapped."""
    name = fields.split_units(header)[0]
    return durations.seconds(name, options.lead_unit or 3600) if bare or not name.isdigit() else None


def _one_each(side: str, found: Sequence[Column], names: str, known: Collection[str]) -> list[Measure]:
    """Several columns are several models, variables or sources, named after them."""
    if len(found) > 1 and names in known:
        raise WarehouseError(
            f"The columns {listing(column.name for column in found)} would each be a {names}, but the {names} is "
            "given already, by a column or an option."
        )
    return [
        Measure(side, (c,), ({names: _without_units(c)} if len(found) > 1 else {}) | _units(c, known)) for c in found
    ]


def _without_units(column: Column) -> str:
    return fields.split_units(column.name)[0] if _units(column, ()) else column.name


def _units(column: Column, known: Collection[str]) -> dict[str, object]:
    text = fields.split_units(column.name)[1]
    return {"units": text} if text and "units" not in known and units.is_unit(text) else {}


def _only_one_left(columns: Columns, name: str, guess: bool) -> tuple[Column, ...]:
    left = [column for column in columns.unused() if fields.field_of(column.name) in (None, "normal")]
    if guess and len(left) == 1:
        note(f"Took '{left[0].name}', the only column left over, as the {name}.")
        return (left[0],)
    choice = ",".join(column.name for column in left[:3]) if name != "observed" and left else "COLUMN"
    raise WarehouseError(
        f"{columns.table.name} has no '{name}' column among {listing(c.name for c in columns.table.columns)}. "
        f"Name it with --map {name}=COLUMN"
        + (f", or several with --map '{name}={choice}'." if len(left) > 1 and guess else ".")
    )
