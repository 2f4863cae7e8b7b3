"""One folder of an archive as a series: what it holds, and SQL for its rows."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from warehouse import limits, sql
from warehouse.archive import layout, shapes
from warehouse.archive.layout import Partition
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, listing, unknown
from warehouse.model import durations, units
from warehouse.model.levels import Level
from warehouse.model.meaning import Meaning, statistic_name
from warehouse.model.series import Holds, Series, Slot, SlotKind, Storage, Variable
from warehouse.model.thresholds import Threshold
from warehouse.query.events import single_value
from warehouse.quoting import lookup
from warehouse.readers.mapping.numbers import widened

_STATED_KINDS = (Holds.NUMBER, Holds.YES_NO, Holds.PROBABILITY, Holds.SPEED)
_BOUNDS = ["bound:lower", "bound:upper"]
_SHAPE = shapes.Keys(
    {
        **dict.fromkeys(("units", "period", "parameter", "level", "statistic", "categories", "kind", "event"), str),
        "direction": bool,
        "parts": [str],
        "labels": [str],
        "members": object,  # Their number. Others write their names here, which is harmless.
        "grids": [int],
        "storage": (Storage.FIELDS, Storage.SUMS),
        "order": int,
    }
)


def described(partition: Partition) -> dict[str, Any]:
    """The content of its _series.json."""
    return shapes.read(partition.folder / layout.SERIES, _SHAPE)


def variable_of(name: str, own: dict[Partition, dict[str, Any]], partitions: list[Partition]) -> Variable:
    """The variable, from what the files _series.json say of it. They must agree."""

    def stated(key: str, same: Any = str) -> Any:
        values = {same(about[key]): about[key] for about in own.values() if about.get(key)}
        if len(values) > 1:
            raise WarehouseError(
                f"The series of {name} differ in their {key}: {listing(values.values())}. "
                "An archive is not converted; load it instead."
            )
        return next(iter(values.values()), None)

    def seconds(text: str) -> int:
        return durations.RUN_TOTAL if text == "run" else durations.parse(text, "The period")

    def level(text: str) -> Level:
        try:
            return Level.parse(text)
        except ValueError as error:
            raise WarehouseError(f"The level '{text}' of {name} is none: {error}.") from None

    period, at, statistic = stated("period", seconds), stated("level", level), stated("statistic", statistic_name)
    meaning = Meaning(
        stated("parameter"),
        at and level(at),
        statistic and statistic_name(statistic),
        period and seconds(period),
    )
    number = [partition.variable for partition in partitions].index(name)
    return Variable(
        number, name, stated("units", units.canonical), meaning, bool(stated("direction")), stated("categories")
    )


def recoded(of: Iterable[Series], key: str, column: str) -> str:
    """SQL for a warehouse's value as an archive has it. The column `key` has the id of one of these series."""
    branches = " ".join(f"WHEN {series.id} THEN {_recoded(series, column)}" for series in of)
    return f"CASE {key} {branches} ELSE {column} END" if branches else column


def _recoded(series: Series, column: str) -> str:
    """Labels are numbered in their order, after any parts."""
    first = len(series.slots) - len(series.labels) + 1
    codes = {old: new for new, old in enumerate(series.labels.values(), first)}
    return column if list(codes) == list(codes.values()) else f"CAST({lookup(column, codes.items())} AS DOUBLE)"


def without_rows(series: Series, partition: Partition, about: dict[str, Any]) -> Series:
    """One that was loaded in place or as sums, which only its _series.json describes."""
    if partition.files():
        raise WarehouseError(f"{partition.folder} is kept as sums, so it cannot have files of rows too.")
    path = partition.folder / layout.SERIES
    holds = Holds(shapes.fitted(about.get("kind"), tuple(Holds), path, "kind"))
    names = [
        (SlotKind(shapes.fitted(kind, tuple(SlotKind), path, "the start of each of the parts")), name)
        for kind, _, name in (text.partition(":") for text in about.get("parts", ()))
    ]
    names += [(SlotKind.LABEL, text) for text in about.get("labels", ())]
    return replace(_holding(series, holds, partition, about, names), storage=Storage(about["storage"]))


def _holding(
    series: Series, holds: Holds, partition: Partition, about: dict[str, Any], names: list[tuple[SlotKind, str]]
) -> Series:
    with shapes.blaming(partition.folder / layout.SERIES, "event"):
        event = Threshold.parse(about["event"]) if about.get("event") else None
    return replace(
        series,
        holds=holds,
        event=event,
        slots=tuple(Slot(number, *name) for number, name in enumerate(names, 1)),
    )


def read(
    db: DuckDB, series: Series, partition: Partition, about: dict[str, Any], files: str, is_checked: bool
) -> tuple[Series, str]:
    """The series with what it holds and its slots, and a relation as sql/archive/series.sql gives it."""
    types = _checked_types(db, partition, files)
    has_parts = series.side == "forecast" or about.get("kind") == Holds.SPEED or about.get("parts") == _BOUNDS
    listed = next((name for name in ("members", "parts") if name in types and has_parts), None)
    if "station" not in types or not (listed or types.keys() & {"value", "category"}):
        raise WarehouseError(
            f"{partition.folder} needs the columns station and value (or category, members). It has {listing(types)}."
        )
    names = _part_names(partition, about) if listed == "parts" else []
    if listed == "members" and about.get("grids"):  # --upscale averages each member by itself.
        is_stated = is_checked and isinstance(about.get("members"), int)
        size = about["members"] if is_stated else db.value(f"SELECT max(len(members)) FROM {files}")
        names = [(SlotKind.MEMBER, str(number)) for number in range(size or 0)]
    value = _number("value", types["value"]) if "value" in types else "CAST(NULL AS DOUBLE)"
    if "category" in types:
        codes = {text: code for code, text in enumerate(_labels(db, partition, about, files), len(names) + 1)}
        value, names = (
            f"CAST({lookup('category', codes.items())} AS DOUBLE)",
            [*names, *((SlotKind.LABEL, str(t)) for t in codes)],
        )
    series = _holding(series, _holds(partition, about, types, listed), partition, about, names)
    if series.holds is Holds.SPEED and names != [(SlotKind.COMPONENT, "u"), (SlotKind.COMPONENT, "v")]:
        raise WarehouseError(f"{partition.folder} holds vectors, so its parts must be component:u and component:v.")
    valid_time, lead_seconds = _times(partition, types)
    return series, sql.relation(
        "archive/series",
        files=files,
        valid_time=valid_time,
        lead_seconds=lead_seconds,
        value=value,
        parts=f"list_transform({listed}, lambda x: {_number('x', types[listed])})"
        if listed
        else "CAST(NULL AS DOUBLE[])",
        kept="kept" if "kept" in types else "CAST(NULL AS VARCHAR)",
        single_value=single_value(series),
        present="value IS NOT NULL" + " OR list_count(parts) > 0" * (listed == "parts" and not series.has_bounds),
    )


def _checked_types(db: DuckDB, partition: Partition, files: str) -> dict[str, str]:
    types = {column.lower(): type_ for column, type_ in db.columns(files).items()}
    for name in types.keys() & {"value", "members", "parts", "lead"}:
        if not re.match(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL", types[name]):
            raise WarehouseError(f"{partition.folder}: {name} must hold numbers, not {types[name]}.")
    return types


def _holds(partition: Partition, about: dict[str, Any], types: dict[str, str], listed: str | None) -> Holds:
    if "category" in types:
        return Holds.LABEL
    if listed == "members":
        return Holds.ENSEMBLE_MEAN
    if "value" not in types:
        return Holds.NOTHING
    if (stated := about.get("kind") or Holds.NUMBER) not in _STATED_KINDS:
        raise unknown("kind", str(stated), _STATED_KINDS, str(partition.folder / layout.SERIES))
    return Holds(stated)


def _part_names(partition: Partition, about: dict[str, Any]) -> list[tuple[SlotKind, str]]:
    names = [text.partition(":") for text in about.get("parts", ())]
    kinds = (SlotKind.EVENT, SlotKind.CATEGORY, SlotKind.QUANTILE, SlotKind.COMPONENT, SlotKind.BOUND)
    if not names or any(kind not in kinds for kind, *_ in names):
        raise WarehouseError(f"{partition.folder} has a column `parts`, so its {layout.SERIES} must name them.")
    return [(SlotKind(kind), name) for kind, _, name in names]


def _labels(db: DuckDB, partition: Partition, about: dict[str, Any], files: str) -> list[object]:
    """Those that are listed come first: a climatology has their codes, and the earlier wins a tie for commonest."""
    distinct = f"SELECT DISTINCT category FROM {files} WHERE category IS NOT NULL ORDER BY category"
    if len(rows := db.rows(f"{distinct} LIMIT {limits.CATEGORIES + 1}")) > limits.CATEGORIES:
        raise WarehouseError(f"{partition.folder} has more than {limits.CATEGORIES} categories.")
    found = {str(label): label for (label,) in rows}
    return list(({text: text for text in about.get("labels", ())} | found).values())


def _number(column: str, type_: str) -> str:
    value = widened(column) if type_.startswith("FLOAT") else f"CAST({column} AS DOUBLE)"
    # DuckDB settles a comparison from Parquet's min and max, which leave NaN out.
    return f"CASE WHEN isfinite({column}) AND abs({column}) < 9e36 THEN {value} END"


def _times(partition: Partition, types: dict[str, str]) -> tuple[str, str]:
    for name in types.keys() & {"valid_time", "issue_time"}:
        if not types[name].startswith(("TIMESTAMP", "DATE")):
            raise WarehouseError(f"{partition.folder}: {name} must be a timestamp, not {types[name]}.")
    valid, issue, lead = (
        "CAST(valid_time AS TIMESTAMP)",
        "CAST(issue_time AS TIMESTAMP)",
        "CAST(CAST(lead AS DOUBLE) * 3600 AS INTEGER)",
    )
    if "valid_time" in types and (partition.side == "observation" or "lead" in types):
        return valid, lead if partition.side == "forecast" else "0"
    if partition.side == "forecast" and {"issue_time", "lead"} <= types.keys():
        return f"{issue} + to_seconds({lead})", lead
    if {"issue_time", "valid_time"} <= types.keys():
        return valid, f"CAST(date_diff('second', {issue}, {valid}) AS INTEGER)"
    needs = "two of issue_time, lead and valid_time" if partition.side == "forecast" else "valid_time"
    raise WarehouseError(f"{partition.folder} needs {needs}. It has {listing(types)}.")
