"""This module flattens nested JSON into rows. A record inherits the fields of the records that it lies in.

A field's path is its keys from the top, joined by dots. A nest is a set of records at one path: an array of objects or
of rows, parallel arrays, or an object whose keys are times or the names of things of one shape.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from warehouse import limits
from warehouse.errors import WarehouseError
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.contents import Looks, looks_of

Fields = dict[str, Any]
"""By path."""
TOP = ""
_NAMES_OF_COLUMNS = ("columns", "fields", "header", "headers")


@dataclass(eq=False)
class Nest:
    """What a survey finds at one path."""

    parent: "Nest | None"
    path: str
    rows: int = 0
    most: int = 0
    """The most records that it has within one parent."""
    looks: dict[str, Looks | None] = field(default_factory=dict)
    """Its own fields, each with the looks of its first entry."""

    @property
    def lineage(self) -> list["Nest"]:
        return [*(self.parent.lineage if self.parent else []), self]

    def has(self, *fields: str) -> bool:
        """Whether any of its own fields is named like one of these standard fields."""
        leaves = (path.rpartition(".")[2] for path in self.looks)
        return any(vocabulary.standard_field_of(leaf) in fields for leaf in leaves)

    @property
    def has_measures(self) -> bool:
        return any(own is Looks.NUMBER and not vocabulary.names_an_id(path) for path, own in self.looks.items())

    @property
    def has_time(self) -> bool:
        return Looks.TIME in self.looks.values() or any(map(_is_time_path, self.looks))


class Nesting:
    """The nests of a file. `asked` has the paths that --map names, whose keys are never taken for data."""

    def __init__(self, name: str, records: Iterable[Any], asked: Collection[str]) -> None:
        self.name, self.asked = name, asked
        self._asked_keys = {key for path in asked for key in path.split(".")}
        self.nests = {TOP: Nest(None, TOP)}
        for record in records:
            self._survey(self.nests[TOP], self._fields(record, TOP), 1)

    def _survey(self, nest: Nest, fields: Fields, depth: int) -> None:
        if depth > limits.JSON_DEPTH:
            raise self._too_deep()
        scalars, children = self._parted(fields)
        nest.rows += 1
        for path, value in scalars.items():
            if nest.looks.get(path) is None:
                nest.looks[path] = looks_of(text_of(value) or "")
        if len(nest.looks) > limits.COLUMNS:
            raise WarehouseError(f"{self.name} has more than the limit of {limits.COLUMNS:,} columns.")
        for path, records in children.items():
            child = self.nests.setdefault(path, Nest(nest, path))
            child.most = max(child.most, len(records))
            for record in records:
                self._survey(child, record, depth + 1)

    def best(self, kind: str) -> Nest:
        """The nest that holds the values: that of --map, or else the largest that has times and is of this side."""
        other = {"forecasts": "observed", "observations": "forecast"}.get(kind, "")

        def rank(nest: Nest) -> tuple[int, ...]:
            has_values = nest.has("value", "forecast", "observed")
            return (
                sum(any(is_named(path, text) for path in self.paths(nest)) for text in self.asked),
                any(is_named(path, text) for path in nest.looks for text in self.asked)
                and nest.has_time
                and nest.has_measures,
                nest.path == TOP and nest.has_time and has_values and nest.rows > 1,
                any(own.has_time for own in nest.lineage),
                nest.has_measures and (nest.has_time or nest.has("lead", "member", "quantile")),
                has_values or nest.has_time,
                other not in (vocabulary.standard_field_of(key.removesuffix("s")) for key in nest.path.split(".")),
                nest.rows,
                has_values,
                len(nest.lineage),
            )

        return max(self.nests.values(), key=rank)

    def _attached(self, nest: Nest) -> list[Nest]:
        """A nest, those that it lies in, and their side branches that never have more than one record."""
        found = nest.lineage
        for other in self.nests.values():
            if other.most == 1 and not other.has_time and other not in found and other.parent in found:
                found.append(other)
        return found

    def paths(self, nest: Nest) -> list[str]:
        """The fields that a nest's rows have."""
        return list(dict.fromkeys(path for own in self._attached(nest) for path in own.looks))

    def left_out(self, nest: Nest) -> list[str]:
        attached = {own.path for own in self._attached(nest)}
        branches = (own for own in self.nests.values() if own.parent and own.parent.path in attached)
        return [own.path for own in branches if own.path not in attached]

    def rows(self, nest: Nest, records: Iterable[Any]) -> Iterator[Fields]:
        below, beside = [own.path for own in nest.lineage[1:]], {own.path for own in self._attached(nest)}
        beside -= {*below}

        def own_fields(fields: Fields) -> tuple[Fields, dict[str, list[Fields]]]:
            scalars, children = self._parted(fields)
            for path in beside.intersection(children):
                scalars |= own_fields(children[path][0])[0]
            return scalars, children

        def descend(fields: Fields, inherited: Fields, rest: list[str]) -> Iterator[Fields]:
            scalars, children = own_fields(fields)
            if not rest:
                yield inherited | scalars
            for record in children.get(rest[0], ()) if rest else ():
                yield from descend(record, inherited | scalars, rest[1:])

        for record in records:
            yield from descend(self._fields(record, TOP), {}, below)

    def _fields(self, value: Any, path: str, depth: int = 0) -> Fields:
        """A record's fields, with those of the objects in it. An array stays as it is."""
        if depth > limits.JSON_DEPTH:
            raise self._too_deep()
        if not isinstance(value, dict):
            return {path: value}
        if (keyed := self._keyed(value, path)) is not None:
            return {path: keyed}
        if value.get("type") == "Point" and isinstance(value.get("coordinates"), list):
            value = dict(zip(("lon", "lat", "elevation"), value["coordinates"], strict=False))
        fields: Fields = {}
        for key, own in value.items():
            if isinstance(own, (dict, list)):
                fields |= self._fields(own, _joined(path, key), depth + 1)
            else:
                fields[_joined(path, key)] = own
        return fields

    def _keyed(self, value: dict[str, Any], path: str) -> list[Any] | None:
        """The records of an object whose keys are data."""
        if value and all(looks_of(key) is Looks.TIME for key in value):
            name = "time"
        elif len(value) > 1 and not self._asked_keys.intersection(value) and _are_alike(value.values()):
            leaf = path.rpartition(".")[2].removesuffix("s")
            name = leaf if vocabulary.standard_field_of(leaf) in ("station", "variable", "model", "member") else "key"
        else:
            return None
        return [
            {name: key}
            | (
                own
                if isinstance(own, dict) and not _has_time_keys(own)
                else {"data" if isinstance(own, (dict, list)) else "value": own}
            )
            for key, own in value.items()
        ]

    def _parted(self, fields: Fields) -> tuple[Fields, dict[str, list[Fields]]]:
        """Part a record's single fields from the nests in it."""
        scalars, children, arrays = {}, {}, {}
        for path, value in fields.items():
            if not isinstance(value, list):
                scalars[path] = value
            elif not any(isinstance(item, (dict, list)) for item in value):
                arrays[path] = value
            else:
                names = _column_names(fields, path)
                children[path or "rows"] = [self._record(item, path or "rows", names) for item in _items(value)]
        for group in self._parallel(arrays):
            length = len(arrays[group[0]])
            if len(group) > 1 or _is_time_path(group[0]) or any(is_named(group[0], text) for text in self.asked):
                children[group[0]] = [{path: arrays[path][index] for path in group} for index in range(length)]
            elif length:
                text = ",".join(text_of(item) or "" for item in arrays[group[0]])[:1000]
                scalars[group[0]] = text if length == 1 else f"[{text}]"  # Or else 1,2 would pass for a number.
        return scalars, {path: records for path, records in children.items() if records}

    def _record(self, item: Any, path: str, names: list[str]) -> Fields:
        if isinstance(item, list):
            item = dict(zip(names if len(names) == len(item) else map(str, range(1, len(item) + 1)), item, strict=True))
        return self._fields(item, path) if isinstance(item, dict) else {_joined(path, "value"): item}

    def _parallel(self, arrays: Mapping[str, list[Any]]) -> list[list[str]]:
        """Group arrays of one length: with the times beside them or above them, or else with their siblings."""
        times = {_parent(path): path for path in reversed(list(arrays)) if _holds_times(path, arrays[path])}
        groups: dict[tuple[str, int], list[str]] = defaultdict(list)
        for path, items in arrays.items():
            beside = times.get(_parent(path))
            if beside and len(items) != len(arrays[beside]) and len(items) > 1 and _is_numbers(items):
                raise WarehouseError(
                    f"{self.name}: '{path}' has {len(items):,} entries, but '{beside}' has {len(arrays[beside]):,}."
                )
            fitting = [own for own in ([beside] if beside else times.values()) if len(arrays[own]) == len(items)]
            if len(items) > 1 or beside or _is_numbers(items):
                groups[fitting[0] if fitting else _parent(path), len(items)].append(path)
            else:
                groups[path, -1].append(path)
        return [sorted(group, key=lambda path: path not in times.values()) for group in groups.values()]

    def _too_deep(self) -> WarehouseError:
        return WarehouseError(f"{self.name} is nested deeper than the limit of {limits.JSON_DEPTH} levels.")


def text_of(value: Any) -> str | None:
    return None if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def is_named(path: str, text: str) -> bool:
    """Whether a path is the one that a user wrote, in whole or by its end."""
    return f".{path}".endswith(f".{vocabulary.plain_path(text)}")


def _joined(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def _parent(path: str) -> str:
    return path.rpartition(".")[0]


def _is_time_path(path: str) -> bool:
    return vocabulary.sounds_like_time(path.rpartition(".")[2])


def _holds_times(path: str, items: list[Any]) -> bool:
    return _is_time_path(path) or (bool(items) and isinstance(items[0], str) and looks_of(items[0]) is Looks.TIME)


def _is_numbers(items: list[Any]) -> bool:
    return all(item is None or isinstance(item, (int, float)) for item in items)


def _has_time_keys(value: Any) -> bool:
    return isinstance(value, dict) and bool(value) and looks_of(next(iter(value))) is Looks.TIME


def _are_alike(values: Iterable[Any]) -> bool:
    """Whether these are series of one shape, as those of several stations are."""

    def shape(value: Any) -> object:
        if _has_time_keys(value):
            return "by time"
        if isinstance(value, list) and value and isinstance(value[0], (dict, list)):
            return tuple(value[0]) if isinstance(value[0], dict) else len(value[0])
        has_series = isinstance(value, dict) and any(isinstance(own, list) and len(own) > 1 for own in value.values())
        return ("object", *value) if has_series else None

    shapes = {shape(value) for value in values if value != []}
    return len(shapes) == 1 and None not in shapes


def _items(value: list[Any], depth: int = 0) -> Iterator[Any]:
    """An array's objects and rows, through any arrays that only group them."""
    for item in value:
        if isinstance(item, list) and depth < limits.JSON_DEPTH and all(isinstance(own, (dict, list)) for own in item):
            yield from _items(item, depth + 1)
        elif item is not None:
            yield item


def _column_names(fields: Fields, path: str) -> list[str]:
    """The names of the entries of an array's rows, if an array beside it gives them."""
    found = (fields.get(_joined(_parent(path), key)) for key in _NAMES_OF_COLUMNS)
    return next((names for names in found if isinstance(names, list) and all(isinstance(n, str) for n in names)), [])
