"""Finding the columns that hold values: one in a long table; one per model, variable or lead in a wide one."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import zip_longest

from warehouse import durations
from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.readers import fields
from warehouse.readers.columns import Columns
from warehouse.readers.measure import Measure, header_units
from warehouse.readers.options import LoadOptions
from warehouse.readers.table import Column, Workspace
from warehouse.readers.uncertain import find_uncertain, is_answers


def find_measures(
    columns: Columns, known: Collection[str], kind: str, workspace: Workspace, options: LoadOptions
) -> list[Measure]:
    """`known` are the fields that have a column or a constant already."""
    observed = _observations(columns, known, kind, workspace, options) if kind != "forecasts" else []
    forecast = find_uncertain(columns, known, workspace, options, workspace.schemes) if kind != "observations" else []
    if kind != "observations" and (not forecast or _has_single_value(columns)):
        forecast = _forecasts(columns, known, kind, options) + forecast
    for measure in (*forecast, *observed):
        said = [f"{name} {durations.text(v) if isinstance(v, int) else v}" for name, v in measure.constants.items()]
        for column, name in zip_longest(measure.columns, measure.names[: len(measure.columns)]):
            what = {"event": "probability of", "category": "probability of", "about": "answer to"}.get(
                measure.kind or "", measure.kind
            )
            part = [f"{what} {name}" if name else what.partition(" ")[0]] if what else []
            columns.use([column], ", ".join(["forecast" if measure.side == "forecast" else "observed", *part, *said]))
    return forecast + observed


def _has_single_value(columns: Columns) -> bool:
    return any(column not in columns.roles for name in ("value", "forecast") for column in columns.peek(name))


def _first(columns: Columns, names: Sequence[str]) -> tuple[str, tuple[Column, ...]]:
    """The first of these fields that is mapped, or else the first that has a column."""
    for name in sorted(names, key=lambda name: name not in columns.mapped):
        if found := columns.take(name):
            return name, found
    return names[0], ()


def _observations(
    columns: Columns, known: Collection[str], kind: str, workspace: Workspace, options: LoadOptions
) -> list[Measure]:
    if "station" not in known and len(columns.mapped.get("station", ())) > 1:
        return _one_per_station(columns, known)
    shares = ["observed_probability", *(["probability"] if kind == "observations" else [])]
    name, found = _first(columns, ["observed", *shares] if kind == "pairs" else ["value", "observed", *shares])
    about_event = options.event and found and (kind == "observations" or is_answers(columns, found[0], workspace))
    if found and (name in shares or about_event):
        return [Measure("observation", found[:1], {}, "about", (str(options.event or ""),))]
    found = found or _only_one_left(columns, "observed" if kind == "pairs" else "value", guess=kind != "pairs")
    if len(found) > 1 and kind == "pairs":
        raise WarehouseError("--map observed takes one column. Load each variable's pairs in turn, with --variable.")
    measures = _one_each("observation", found, "source" if "variable" in known else "variable", known)
    if len(found) > 1 and "variable" in known:
        hint = "" if "station" in known else " If they are stations, name them with --map station instead."
        note(f"Took the columns {listing(column.name for column in found)} as one source each.{hint}")
    return measures


def _one_per_station(columns: Columns, known: Collection[str]) -> list[Measure]:
    found = columns.take("station")
    places = [column for column, role in columns.roles.items() if role in ("lat", "lon", "elevation")]
    if others := [*columns.peek("value"), *columns.peek("observed"), *places]:
        raise WarehouseError(
            f"--map station with several columns reads each as one station's values, but {columns.table.name} "
            f"also has '{others[0].name}'. Name the one column that holds the station ids."
        )
    return _one_each("observation", found, "station", known)


def _forecasts(columns: Columns, known: Collection[str], kind: str, options: LoadOptions) -> list[Measure]:
    name, found = _first(columns, ["forecast", "value"] if kind == "pairs" else ["value", "forecast"])
    if "lead" not in known:
        leads = {c: _lead_in_header(c.name, options, bare=len(found) > 1) for c in found or columns.unused()}
        leads = {column: lead for column, lead in leads.items() if lead is not None}
        if leads and (not found or len(leads) == len(found)):
            _note_dated_headers(leads)
            return [Measure("forecast", (c,), {"lead": lead, **header_units(c, known)}) for c, lead in leads.items()]
    found = found or _only_one_left(columns, "forecast" if kind == "pairs" else "value", guess=True)
    variables = name == "value" and "variable" not in known and kind == "forecasts"
    return _one_each("forecast", found, "variable" if variables else "model", known)


def _note_dated_headers(leads: Mapping[Column, int | None]) -> None:
    for column, lead in leads.items():
        if lead is not None and re.search(
            r"\d[-/.]\d|\d{6}|\d\w*[-/. ]?[a-z]{3}|[a-z]{3}[-/. ]*\d", _remark(column), re.I
        ):
            note(
                f"Took '{column.name}' as a lead of {lead / 3600:g} h, so it is valid {lead / 3600:g} h after the "
                "issue time. Dates in headers are not read."
            )
            return


def _remark(column: Column) -> str:
    """What a header has in brackets, unless that is its units."""
    return "" if header_units(column) else fields.split_units(column.name)[1] or ""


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
        Measure(side, (c,), ({names: _without_units(c)} if len(found) > 1 else {}) | header_units(c, known))
        for c in found
    ]


def _without_units(column: Column) -> str:
    return fields.split_units(column.name)[0] if header_units(column, ()) else column.name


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
