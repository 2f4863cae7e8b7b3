"""The columns that start every line of MET's, and what they say of the variable."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from warehouse.errors import WarehouseError
from warehouse.model.levels import Level
from warehouse.model.meaning import SUM
from warehouse.model.units import Conversion, conversion
from warehouse.notes import note_about
from warehouse.readers.formats import lines

_NAMES = (
    "version model desc lead valid valid_end obs_lead obs_valid obs_valid_end var units level obs_var obs_units "
    "obs_level obtype mask method points thresh obs_thresh cov_thresh alpha line_type"
)
_OPERATORS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}
_LEVEL = re.compile(r"([PZ])(\d+\.?\d*)(?:-(\d+\.?\d*))?")


class Line(NamedTuple):
    number: int
    version: tuple[int, int]
    row: dict[str, str]
    """The columns up to the line type, by name."""
    rest: list[str]


class Said(NamedTuple):
    """What a line says of its variable."""

    variable: str
    parameter: str | None
    level: str | None
    statistic: str | None
    indices: str | None
    """Of a NetCDF field, which stand where its level would."""
    period: str | None
    """In seconds."""


def read(path: Path, encoding: str) -> Iterator[Line]:
    for number, line in enumerate(lines.read(path, encoding), 1):
        entries = line.split()
        if not entries or entries[0] == "VERSION":
            continue
        if not (match := re.match(r"V(\d+)\.(\d+)", entries[0])):
            raise WarehouseError(f"{path}, row {number}: a line of MET's starts with its version, such as V12.0.")
        names = _names(version := (int(match[1]), int(match[2])))
        yield Line(number, version, dict(zip(names, entries, strict=False)), entries[len(names) :])


@cache
def _names(version: tuple[int, int]) -> list[str]:
    """DESC came with 6.0, and the two units with 8.1."""
    absent = ["desc"] * (version < (6, 0)) + ["units", "obs_units"] * (version < (8, 1))
    return [name for name in _NAMES.split() if name not in absent]


def is_line_type(text: str) -> bool:
    return text != "NA" and bool(re.fullmatch(r"[A-Z][A-Z0-9_]+", text))


def with_signs(threshold: str) -> str:
    """
    >>> with_signs("ge1.0,gt5")
    '>=1.0,>5'
    """
    return re.sub("(?<![A-Za-z])(gt|ge|lt|le)", lambda match: _OPERATORS[match[0]], threshold)


def as_observed(row: dict[str, str]) -> dict[str, str]:
    """A line of probabilities is of the observed variable, and of one of its events."""
    named = re.fullmatch(r"PROB\(\w+([<>]=?[-\d.]+)\)|.*_ENS_FREQ_([gl][te][-\d.]+)", row["var"])
    event = row["obs_thresh"] if row["obs_thresh"] != "NA" or not named else named[1] or named[2]
    own = {"var": row["obs_var"], "level": row["obs_level"], "units": row.get("obs_units", "NA")}
    return row | own | {"event": with_signs(event)}


@cache
def _agree(units: str | None, observed_units: str | None) -> bool:
    return not units or not observed_units or conversion(observed_units.lower(), units.lower()) == Conversion()


def shared_units(row: dict[str, str]) -> str | None:
    """MET pairs numbers in one unit. Where it has converted one side, that side keeps its old label."""
    units, observed_units = row.get("units"), row.get("obs_units")
    if _agree(units, observed_units):
        return units or observed_units
    note_about(
        f"{row.get('var')} ({units} and {observed_units})",
        "MET's pairs share their units, but the two sides of ",
        " name different ones. They are loaded as they are, without units; --units says which they have.",
    )
    return None


def seconds(text: str) -> str:
    """Convert HHMMSS, whose hours are unbounded, to seconds. Other text is passed on, to be refused as a lead."""
    match = re.fullmatch(r"(\d+)([0-5]\d)([0-5]\d)", text)
    return str(3600 * int(match[1]) + 60 * int(match[2]) + int(match[3])) if match else f"?{text}"


def stated_level(row: dict[str, str]) -> str:
    """A NetCDF field's level is its indices, such as 0,2,*,*. The observations' level then says where that is."""
    return row.get("obs_level", "") if "*" in row.get("level", "") else row.get("level", "")


def said_by(row: dict[str, str]) -> Said:
    """`row` is without its entries of NA."""
    return _said(row.get("var", ""), row.get("level", ""), stated_level(row))


@cache
def _said(variable: str, level: str, stated: str) -> Said:
    accumulated, at = re.fullmatch(r"A(\d+)", stated), _level(stated, variable)
    period = accumulated and (seconds(accumulated[1]) if len(accumulated[1]) > 4 else str(3600 * int(accumulated[1])))
    return Said(
        variable + (f"_{level}" if level and "*" not in level else ""),
        (variable or None) if at else None,
        at and str(at),
        SUM if accumulated else None,
        "_".join(re.findall(r"\d+", level)) if "*" in level else None,
        period,
    )


def _level(text: str, variable: str) -> Level | None:
    """P850 and P850-700 are pressures, and Z2 is a height or, in the soil, a depth. L0 and R12 say nothing."""
    if not (match := _LEVEL.fullmatch(text)):
        return None
    type_ = "pressure" if match[1] == "P" else "depth" if "SOIL" in variable.upper() else "height"
    return Level.of(type_, *map(float, filter(None, match.groups()[1:])))
