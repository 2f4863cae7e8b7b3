"""This module finds the columns of values: one in a long table, or one per model, variable or lead in a wide one."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from itertools import zip_longest

from warehouse.errors import WarehouseError, listing
from warehouse.model import durations
from warehouse.notes import note
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.contents import Looks
from warehouse.readers.mapping.distributions import find_distributions, holds_yes_no
from warehouse.readers.mapping.value_columns import BOUNDS, ValueColumns, header_units, units_in
from warehouse.readers.table import Column, Workspace
from warehouse.request.loading import LoadRequest

_MOST_SUGGESTED = 50
_IN_WORDS = {"event": "probability of", "category": "probability of", "about": "answer to", BOUNDS: "bound"}
_OF_SIDES = {"observed": "obs|meas|actual|gauge|truth", "forecast": "f.?cst|forecast|fc|pred|model|sim|nwp"}


def find_value_columns(
    columns: Columns, known: Collection[str], kind: str, workspace: Workspace, options: LoadRequest
) -> list[ValueColumns]:
    """Find the table's forecasts and observations, including distributions, and mark their columns as used.

    `known` lists the standard fields that have a column or a constant already.
    """
    observed = _observations(columns, known, kind, workspace, options) if kind != "forecasts" else []
    forecast = (
        find_distributions(columns, known, workspace, options, workspace.schemes) if kind != "observations" else []
    )
    if kind != "observations" and (not forecast or _has_single_value(columns)):
        forecast = _forecasts(columns, known, kind, options) + forecast
    for values in (*forecast, *observed):
        said = [f"{name} {durations.text(v) if isinstance(v, int) else v}" for name, v in values.constants.items()]
        for column, name in zip_longest(values.columns, values.names[: len(values.columns)]):
            what = _IN_WORDS.get(values.kind or "", values.kind)
            part = [f"{what} {name}" if name else what.partition(" ")[0]] if what else []
            columns.use([column], ", ".join(["forecast" if values.side == "forecast" else "observed", *part, *said]))
    return forecast + observed


def _has_single_value(columns: Columns) -> bool:
    return any(column not in columns.roles for name in ("value", "forecast") for column in columns.peek(name))


def _take_first(columns: Columns, names: Sequence[str]) -> tuple[str, tuple[Column, ...]]:
    """Take the first of these standard fields that is in --map, or else the first that has a column."""
    for name in sorted(names, key=lambda name: name not in columns.mapped):
        if found := columns.take(name):
            return name, found
    return names[0], ()


def _observations(
    columns: Columns, known: Collection[str], kind: str, workspace: Workspace, options: LoadRequest
) -> list[ValueColumns]:
    if "station" not in known and len(columns.mapped.get("station", ())) > 1:
        return _one_per_station(columns, known)
    probabilities = ["observed_probability", *(["probability"] if kind == "observations" else [])]
    name, found = _take_first(
        columns, ["observed", *probabilities] if kind == "pairs" else ["value", "observed", *probabilities]
    )
    if name not in probabilities and (interval := _interval(columns, found, known, kind)):
        return [interval]
    about_event = options.event and found and (kind == "observations" or holds_yes_no(columns, found[0], workspace))
    if found and (name in probabilities or about_event):
        return [ValueColumns("observation", found[:1], {}, "about", (str(options.event or ""),))]
    found = found or _only_one_left(columns, "observed" if kind == "pairs" else "value", kind, options)
    if len(found) > 1 and kind == "pairs":
        raise WarehouseError("--map observed takes one column. Load each variable's pairs in turn, with --variable.")
    observations = _one_per_column("observation", found, "source" if "variable" in known else "variable", known)
    if len(found) > 1 and "variable" in known:
        hint = "" if "station" in known else " If they are stations, name them with --map station instead."
        note(f"Took the columns {listing(column.name for column in found)} as one source each.{hint}")
    return observations


def _interval(columns: Columns, values: Sequence[Column], known: Collection[str], kind: str) -> ValueColumns | None:
    """Beside a value, bounds count only when they are mapped: they may be a sensor's range, or a day's extremes."""
    for prefix in ("observed_", "")[: 2 if kind == "observations" else 1]:
        names = (f"{prefix}lower", f"{prefix}upper")
        if len(bounds := [column for name in names for column in columns.peek(name)]) != 2 or len(values) > 1:
            continue
        if not values or columns.mapped.keys() & set(names):
            said = ("lower", "upper")
            return ValueColumns(
                "observation", columns.use([*bounds, *values], "observed"), header_units(bounds[0], known), BOUNDS, said
            )
        mapping = " ".join(f"--map {shlex.quote(f'{n}={c.name}')}" for n, c in zip(names, bounds, strict=True))
        note(f"To take the observations as intervals, within which a forecast has no error, give {mapping}.")
    return None


def _one_per_station(columns: Columns, known: Collection[str]) -> list[ValueColumns]:
    found = columns.take("station")
    places = [column for column, role in columns.roles.items() if role in ("lat", "lon", "elevation")]
    if others := [*columns.peek("value"), *columns.peek("observed"), *places]:
        raise WarehouseError(
            f"--map station with several columns reads each as one station's values, but {columns.table.name} "
            f"also has '{others[0].name}'. Name the one column that holds the station ids."
        )
    return _one_per_column("observation", found, "station", known)


def _forecasts(columns: Columns, known: Collection[str], kind: str, options: LoadRequest) -> list[ValueColumns]:
    name, found = _take_first(columns, ["forecast", "value"] if kind == "pairs" else ["value", "forecast"])
    if "lead" not in known:
        named = () if columns.table.lacks_header else found or columns.unused()
        leads = {column: _lead_in_header(column.name, options, bare=len(found) > 1) for column in named}
        leads = {column: lead for column, lead in leads.items() if lead is not None}
        if leads and (not found or len(leads) == len(found)):
            _note_dated_headers(leads)
            return [
                ValueColumns("forecast", (c,), {"lead": lead, **header_units(c, known)}) for c, lead in leads.items()
            ]
    found = found or _only_one_left(columns, "forecast" if kind == "pairs" else "value", kind, options)
    variables = name == "value" and "variable" not in known and kind == "forecasts"
    return _one_per_column("forecast", found, "variable" if variables else "model", known)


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
    """Return what a header has in brackets, unless that is its units."""
    return "" if units_in(column.name) else vocabulary.split_units(column.name)[1] or ""


def _lead_in_header(header: str, options: LoadRequest, bare: bool) -> int | None:
    """Return the lead in a header such as `Day-1` or `+24h`. A plain number counts only if `bare` is set."""
    name = vocabulary.split_units(header)[0]
    return durations.seconds(name, options.lead_unit or 3600) if bare or not name.isdigit() else None


def _one_per_column(side: str, found: Sequence[Column], names: str, known: Collection[str]) -> list[ValueColumns]:
    """Read each column by itself. If there are several, each header gives the standard field `names`, such as model."""
    if len(found) > 1 and names in known:
        raise WarehouseError(
            f"The columns {listing(column.name for column in found)} would each be a {names}, but the {names} is "
            "given already, by a column or an option."
        )
    return [
        ValueColumns(side, (c,), ({names: _without_units(c)} if len(found) > 1 else {}) | header_units(c, known))
        for c in found
    ]


def _without_units(column: Column) -> str:
    """Where a legend gives `G(h)` other units, the h is a part of its name."""
    name, in_brackets = vocabulary.split_units(column.name)
    return name if in_brackets and in_brackets == header_units(column).get("units") else column.name


def _only_one_left(columns: Columns, name: str, kind: str, options: LoadRequest) -> tuple[Column, ...]:
    """Take the only column that can hold the values. Otherwise ask for --map, with those that are likely to."""
    table, contents, measures = columns.table, columns.contents, columns.measures()
    left = [column for column in columns.unused() if vocabulary.standard_field_of(column.name) in (None, "normal")]
    if name != "observed" and len(left) == 1 and contents.looks(left[0]) is not Looks.TIME:
        note(f"Took '{left[0].name}', the only column left over, as the {name}.")
        return (left[0],)
    own = [column for column in left if not (column.is_inherited or vocabulary.names_a_flag(column.name))]
    words = [column for column in own if contents.looks(column) is Looks.WORD and contents.varies(column)]
    has_rivals = words or not all(map(contents.of, own))
    if kind != "pairs" and len(measures) == 1 and not has_rivals and not table.lacks_header:
        note(f"Took '{measures[0].name}', the only column of measurements, as the {name}.")
        return (measures[0],)
    likely = measures or [column for column in words if not vocabulary.names_an_id(column.name)][:1]
    takes_one = kind == "pairs" or options.variable or "variable" in columns.roles.values()
    if kind == "pairs" and (name == "observed" or len(likely) > 1 or has_rivals):
        likely = [column for column in likely if re.search(_OF_SIDES[name], column.name, re.I)]
    elif options.variable:
        wanted = vocabulary.key(options.variable)
        alike = [column for column in own if wanted == vocabulary.key(column.name)]
        likely = alike or [column for column in likely if wanted in vocabulary.key(column.name)] or likely
    likely = [] if takes_one and len(likely) > 1 else likely
    field = "member" if name != "observed" and kind != "observations" and _are_members(measures) else name
    several = f", or several with --map {name}=A,B" * (len(measures) > 1 and name != "observed")
    shares = [column for column in measures if contents.mostly(column, r"0?[.,]\d+|[01]([.,]0*)?")]
    chances = " If these are probabilities of categories, give --map probability=A,B and --categories."
    chances *= len(shares) > 1 and name != "observed" and kind != "observations"
    raise columns.doubt(
        f"{table.name} has no '{name}' column among {listing(c.name for c in table.columns if not c.is_added)}. "
        f"Name it with --map {name}=COLUMN{several}.{chances}",
        **{field: measures if field == "member" else likely[:_MOST_SUGGESTED]},
        station=columns.likely_station() if likely and not options.station else (),
    )


def _are_members(columns: Sequence[Column]) -> bool:
    """River forecasters head the traces of an ensemble by the years of their weather, or all alike."""
    names = [column.name for column in columns]
    return len(names) > 2 and (len({*names}) == 1 or all(re.fullmatch(r"(19|20)\d\d", name) for name in names))
