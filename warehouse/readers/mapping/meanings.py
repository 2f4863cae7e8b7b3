"""This module finds and reads the columns that say what a table's values mean: their level, statistic and product."""

from collections.abc import Mapping

import polars as pl

from warehouse.errors import WarehouseError
from warehouse.model import levels
from warehouse.model.levels import Level
from warehouse.notes import note
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.numbers import MISSING_WORDS
from warehouse.readers.mapping.spelling import spellings_of
from warehouse.readers.mapping.times import KeySql, looked_up
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

FIELDS = ("parameter", "level", "statistic", "product")
"""The fields of a record that hold its meaning."""
_OF_LEVELS = ("level", "level_type", "level_end")
_LIKE_LEVELS = ("level", "lev", "plev", "pressurelevel", "isobaricinhpa")


def take_columns(columns: Columns, options: LoadRequest) -> dict[str, Column]:
    """Those of --map. A table that has all the columns of levels that the views have needs none."""
    names = {vocabulary.stratum_name(column.name) for column in columns.unused()} - {*options.keep}
    if names.issuperset(_OF_LEVELS) or ("level_type" in names and "level" in columns.mapped):
        columns.map_if_present(*_OF_LEVELS, *([] if options.variable else ["parameter"]))
    if options.corrects_height:
        columns.map_if_present("model_elevation")
    wanted = (*FIELDS, *_OF_LEVELS[1:], *(["model_elevation"] if options.corrects_height else []))
    return {name: column for name in wanted if (column := columns.take_one(name))}


def looks_like_level(header: str) -> bool:
    return vocabulary.key(header) in _LIKE_LEVELS


def note_unused_level(columns: Columns) -> None:
    for column in columns.unused():
        if looks_like_level(column.name):
            note(f"If '{column.name}' is the level of the values, load them with --map 'level={column.name}'.")


def read_level(table: Table, keys: Mapping[str, Column], workspace: Workspace) -> KeySql:
    """Write the SQL that reads a level as `Level` prints it. An empty entry leaves it unsaid, as ''."""
    if "level" not in keys:
        raise WarehouseError(f"{table.name}: name the column of the levels too, with --map level=COLUMN.")
    level, type_, end = (keys[name].text if name in keys else "NULL" for name in _OF_LEVELS)
    text = f"concat_ws('|', coalesce({level}, ''), coalesce({type_}, ''), coalesce({end}, ''))"
    header, units = vocabulary.split_units(keys["level"].name)
    *words, last = vocabulary.stratum_name(header).split("_")
    units = units or (last if words and levels.is_unit(last) else None)
    named = levels.known_type(header) or next(filter(None, map(levels.known_type, (*words, last))), None)

    def read(entries: str) -> str:
        first, own, second = ("" if e.strip().lower() in MISSING_WORDS else e for e in entries.rsplit("|", 2))
        bounds = " to ".join(filter(None, (first, second))).replace(",", ".")
        try:
            found = Level.parse(bounds or own, own or named, units) if bounds or own else None
        except ValueError as error:
            raise LookupError(f"is not a level: {error}") from None
        # A word can name a level of its own, such as the tropopause, but only a known one can stand among numbers.
        if found and found.type and not (own or levels.known_type(found.type)) and (named or found.value is not None):
            raise LookupError("is not a level. If it starts with a type of level, give that in a column level_type")
        return str(found or "")

    spellings = spellings_of(table, text, workspace)
    return looked_up("level", [keys["level"]], text, spellings, read, pl.String(), workspace)
