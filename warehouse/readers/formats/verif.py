"""This module reads the layouts of verif (WFRT), for the `delimited` and `netcdf` readers."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.errors import WarehouseError, counted
from warehouse.notes import note
from warehouse.readers import reshaping
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.value_columns import PERCENT, header_units
from warehouse.readers.table import Column, Table, Workspace, stem_of

_FILL_ABOVE = 1e30
_ROWS_AT_ONCE = 200_000
_VALUES = ("value", "forecast", "observed", None)
"""The fields of columns that may hold values. One of no field may be named after its model."""


def apply_conventions(table: Table, workspace: Workspace) -> Table:
    """If a table has verif's columns, give them verif's meanings. Above all, its `date` is the issue time.

    Any table takes its variable and units from comments such as `# units: mm`.
    """
    names = {column.name.lower(): column.name for column in table.columns}
    stated = {
        m[1].lower(): m[2]
        for line in table.remarks
        if (m := re.match(r"#\s*(variable|units)\s*:\s*(\S.*)", line.strip(), re.I))
    }
    lead = names.get("leadtime") or names.get("offset")
    typical = table.delimiter == " " or stated or {"location", "fcst"} <= names.keys()
    _heed({name: text.rstrip(",;\t ") for name, text in stated.items() if name not in names}, table, workspace)
    if not (typical and lead and names.keys() & {"date", "unixtime"} and names.keys() & {"obs", "fcst", "location"}):
        return table
    issue = (names["unixtime"],) if "unixtime" in names else tuple(names[n] for n in ("date", "hour") if n in names)
    table.format = f"verif {'NetCDF' if table.format == 'NetCDF' else 'text'}"
    table.defaults = {**table.defaults, "map": {"issue_time": issue, "lead": (lead,)}}
    numbered = {c: match for c in table.columns if (match := re.fullmatch(r"p(-?\d*\.?\d+)", c.name.lower()))}
    table.relation = _with_times(table, (*issue, lead), workspace)
    table.events = {column: f"<={match[1]}" for column, match in numbered.items()}
    return table


def _heed(comments: dict[str, str], table: Table, workspace: Workspace) -> None:
    """Comments stand for options, except where columns tell variables apart or have units of their own."""

    def columns(*fields: str | None) -> list[Column]:
        return [column for column in table.columns if vocabulary.standard_field_of(column.name) in fields]

    variable, units = comments.get("variable"), None if columns("units") else comments.get("units")
    # The unit of a named variable is not that of its probabilities, as --units % would be.
    if units and ((variable and units in PERCENT) or any(map(header_units, columns(*_VALUES)))):
        table.amend_columns(lambda c: c if c.units or header_units(c) else c._replace(units=units, shares_units=True))
        units = None
    if variable and any(len(reshaping.distinct(table, column.text, workspace)) > 1 for column in columns("variable")):
        variable = None
    table.defaults = {name: text for name, text in (("variable", variable), ("units", units)) if text}


def _with_times(table: Table, names: tuple[str, ...], workspace: Workspace) -> str:
    """The rows that are no comments, and whose times are not missing. verif writes -999 for those too."""
    comment = f"starts_with(coalesce({table.columns[0].text}, ''), '#')" if table.delimiter == " " else "false"
    rows = f"(FROM {table.relation} WHERE NOT {comment})"
    numbers = (f"try_cast({column.text} AS DOUBLE)" for column in table.columns if column.name in names)
    missing = " OR ".join(f"coalesce({number} = -999 OR isnan({number}), false)" for number in numbers)
    if count := workspace.db.value(f"SELECT count(*) FROM {rows} WHERE {missing}"):
        note(f"{table.name}: left out {counted(count, 'row')} whose time is missing.")
    return f"(FROM {rows} WHERE NOT ({missing}))"


def is_verif(dataset: Any) -> bool:
    dimensions, variables = set(dataset.dimensions), set(dataset.variables)
    return {"time", "leadtime", "location"} <= dimensions and bool({"obs", "fcst", "cdf", "x", "ensemble"} & variables)


def read_netcdf(path: Path, dataset: Any, workspace: Workspace) -> Iterator[Table]:
    if absent := {"time", "leadtime"} - set(dataset.variables):
        raise WarehouseError(f"{path} has verif's dimensions, but no variable '{absent.pop()}'.")
    attributes = {name: str(dataset.getncattr(name)) for name in dataset.ncattrs()}
    stated = {
        "variable": attributes.get("long_name") or attributes.get("standard_name"),
        "units": attributes.get("units"),
    }
    if (stored := workspace.store_frames(_frames(dataset))) is None:
        yield Table(str(path), "", [], 0, "verif NetCDF")
        return
    comments = [f"# {name}: {text}" for name, text in stated.items() if text]
    yield apply_conventions(
        workspace.table(str(path), stored, "NetCDF", stem=stem_of(path), remarks=comments, delimiter=" "), workspace
    )


def _frames(dataset: Any) -> Iterator[pl.DataFrame]:
    """Yield the NetCDF file's values with the columns of verif's text format, a few issue times at once."""
    import numpy as np

    def numbers(name: str, part: Any = slice(None)) -> Any:
        variable = dataset[name]
        if "time" in variable.dimensions[1:] or variable.dimensions[1:3] == ("location", "leadtime"):
            raise WarehouseError(f"{dataset.filepath()}: '{name}' must have the dimensions time, leadtime, location.")
        values: Any = np.ma.asarray(variable[part])
        values = values.astype(np.float32 if values.dtype == np.float32 else np.float64).filled(np.nan)
        return np.where(np.abs(values) > _FILL_ABOVE, np.nan, values)

    times, leads = _unix_times(dataset["time"], numbers("time")), numbers("leadtime")
    size = len(dataset.dimensions["location"])
    ids = dataset["location"][:] if "location" in dataset.variables else np.arange(size)
    places = {"location": np.asarray(ids).astype(str) if ids.dtype == object else np.asarray(ids)}
    places |= {name: numbers(name) for name in ("lat", "lon", "altitude") if name in dataset.variables}
    step = max(1, _ROWS_AT_ONCE // max(1, len(leads) * size))
    for start in range(0, len(times), step):
        part = slice(start, start + step)
        count = len(times[part])
        columns = {
            "unixtime": np.repeat(times[part], len(leads) * size),
            "leadtime": np.tile(np.repeat(leads, size), count),
        }
        columns |= {name: np.tile(values, count * len(leads)) for name, values in places.items()}
        columns |= {name: numbers(name, part).ravel() for name in ("obs", "fcst") if name in dataset.variables}
        for name, axis, prefix in (("cdf", "threshold", "p"), ("x", "quantile", "q"), ("ensemble", None, "e")):
            if name in dataset.variables:
                values = numbers(name, part)
                labels = numbers(axis) if axis else range(values.shape[-1])
                columns |= {f"{prefix}{label!s}": values[..., i].ravel() for i, label in enumerate(labels)}
        yield pl.DataFrame(columns)


def _unix_times(variable: Any, values: Any) -> Any:
    import netCDF4

    units = getattr(variable, "units", "")
    if " since " not in units or units.startswith("seconds since 1970-01-01"):
        return values.astype(float)
    return netCDF4.date2num(netCDF4.num2date(values, units), "seconds since 1970-01-01").astype(float)
