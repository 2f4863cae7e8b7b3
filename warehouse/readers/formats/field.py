"""This module defines the `Field` that the GRIB and NetCDF readers yield, and what it can say of itself."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from numpy.typing import NDArray

from warehouse.fields.grid import Grid
from warehouse.model import units
from warehouse.model.levels import Level
from warehouse.model.recipes import Recipe
from warehouse.notes import note_about
from warehouse.request.loading import LoadRequest

_RAIN = re.compile(r"precip|(?<![a-z])rain|snowfall|qp[ef]|a?pcp|prec_acc|snow_acc|^(tp|cp|lsp|sf|rr)\b", re.IGNORECASE)
_COMPONENT = re.compile(r"\b([uv])[- ](?:wind |\w+ )?component|\b([uv])[- ]wind\b", re.IGNORECASE)
_IN_METRES = re.compile(r"\b(\d+) metres?\b")


class Product(NamedTuple):
    """What a field is of a forecast. With nothing set, the file does not say."""

    single: str | None = None
    """One of `meaning.PRODUCTS`."""
    member: str | None = None
    event: str | None = None
    """Its values are the probabilities of this event, in percent."""
    quantile: float | None = None
    suffix: str = ""
    """For what is a variable of its own, such as an ensemble's spread: the end of its name."""

    @property
    def is_linear(self) -> bool:
        """Whether it can be turned or scaled as the quantity itself can."""
        return not (self.event or self.suffix) and self.quantile is None


class Quantity(NamedTuple):
    name: str
    parameter: str
    level: Level | None = None
    statistic: str | None = None
    units: str | None = None
    direction: bool = False
    qualifier: str = ""
    """What sets it apart from others of its parameter, such as a wavelength. It ends the parameter's name."""
    is_code: bool = False
    """Whether its numbers stand for classes, such as types of precipitation, between which there is no mean."""

    def names(self, product: Product, options: LoadRequest) -> tuple[str, str]:
        """Its variable's name and parameter in this load."""
        name, parameter = options.renamed(self.name, self.parameter)
        return name + product.suffix, parameter + self.qualifier + product.suffix

    def units_under(self, options: LoadRequest) -> str | None:
        """The units that its values are in. --units overrides the file's, which are sometimes misstated."""
        if options.units and self.units and units.conversion(self.units, options.units) != units.Conversion():
            taken = f" in {self.units}. As --units says, its numbers were taken to be {options.units}, NOT converted."
            advice = " If the file is right, undo and leave out --units: loads are converted to the variable's units."
            note_about(self.name, "The file gives ", taken + advice)
        return options.units or self.units


class AlongGrid(NamedTuple):
    """Marks a component of a vector that is along the grid's axes, and not east or north."""

    is_x: bool
    vector: str
    """The same for both components."""
    angle: NDArray[Any]
    """That of fields/rotation.py, for each of the field's values."""
    wanted: bool = True
    """False if it was read only to turn the other one."""


@dataclass(frozen=True)
class Field:
    """The values of one quantity on a grid, for one time, lead and product. Lengths of time are in seconds."""

    quantity: Quantity
    grid: Grid
    values: NDArray[Any]
    """In the file's order, with NaN for missing."""
    valid_time: datetime
    lead: int | None
    period: int | None
    product: Product
    along: AlongGrid | None = None
    address: Any = None
    """What its format's `Rereader` finds it again by. It can be written as JSON."""
    read_by: tuple[Recipe, ...] = ()
    """In place: how its values are read, and if it has been turned, those of the other component."""
    year_part: str | None = None
    """Of a climatology, where its file says: one of `query.climatology.YEAR_PARTS`, ordinal, or year."""


class Reread(NamedTuple):
    """A field's values in the file's order, without what they mean."""

    values: NDArray[Any]
    grid: Grid
    along: AlongGrid | None


Rereader = Callable[[Any, Mapping[str, Any]], Reread]
"""Of one open file. Takes a field's address, and the --map that it was loaded with."""


def component_in(name: str) -> tuple[bool, str] | None:
    """For a name such as `U component of wind`: whether it is along x, and a name that it shares with the other."""
    if not (match := _COMPONENT.search(name)):
        return None
    return (match[1] or match[2]).lower() == "u", re.sub(r"\b[uv]\b|\W", "", name.lower())


def may_be_rain(names: str, stated: str | None) -> bool:
    """Whether something that a file codes as instant may be a total all the same, as many centres' rainfall is."""
    return bool(_RAIN.search(names)) and "precipitable" not in names.lower() and (not stated or units.is_depth(stated))


def names_a_code(stated: str | None) -> bool:
    """GRIB gives the table of a field's codes as its units."""
    return "code table" in (stated or "").lower()


def height_in_name(name: str) -> Level | None:
    """ECMWF's GRIB 1 puts `2 metre temperature` at the surface."""
    return Level("height", float(match[1])) if (match := _IN_METRES.search(name)) else None
