"""Reading warehouse.toml. Every table is checked before anything is done, and a mistake is named by its key."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from warehouse.engine import plain_errors
from warehouse.errors import WarehouseError, unknown
from warehouse.model.recipes import digest_of
from warehouse.readers.formats.lines import UTF8, marked_encoding
from warehouse.request.changing import DeriveOptions
from warehouse.request.defining import DEFINITIONS, PublishOptions
from warehouse.request.forms import NAME, NAMES
from warehouse.request.loading import LoadOptions
from warehouse.request.options import Options
from warehouse.request.reading import ReportOptions
from warehouse.store import database

Asked = TypeVar("Asked", bound=Options, covariant=True)
PERIODS = ("{month}", "{year}")
"""What the output and the title of a report can hold."""
PATHS = ("orography", "rejects", "geojson", "path", "superset", "output")
"""The options, beside `files`, that name a file."""
_TABLES: dict[str, type[Options] | None] = {
    "define": None,
    "load": LoadOptions,
    "derive": DeriveOptions,
    "publish": PublishOptions,
    "report": ReportOptions,
}
_BY_HAND_ONLY = {"dry_run", "save", "remove"}


@dataclass(frozen=True)
class Entry(Generic[Asked]):
    """One table of the recipe."""

    key: str
    """Such as load[2], for the second [[load]]."""
    given: Mapping[str, Any]
    """As it is written."""
    asked: Asked
    """Checked, and with the paths that it has from here."""

    @cached_property
    def digest(self) -> str:
        """Tells one way of doing its step from another, whichever files it is done to."""
        given = {name: value for name, value in self.given.items() if name != "files"}
        return digest_of(json.dumps(given, sort_keys=True, default=str))


class Recipe(NamedTuple):
    path: Path
    db: Path
    define: list[Entry[Options]]
    load: list[Entry[LoadOptions]]
    derive: list[Entry[DeriveOptions]]
    publish: list[Entry[PublishOptions]]
    report: list[Entry[ReportOptions]]


def read_text(path: Path) -> str:
    if not path.is_file():
        raise WarehouseError(f"There is no recipe at {path}. `warehouse load ... --save` starts one.")
    with plain_errors():
        content = path.read_bytes()
    try:
        text = content.decode(marked_encoding(content) or UTF8)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise WarehouseError(f"{path} is not in UTF-8 (line {line}). Save it in that encoding.") from None
    return re.sub(r"\r\n?", "\n", text)


def read_recipe(path: Path) -> Recipe:
    try:
        tables = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        backslashes = " Write a path with / or in 'single quotes'." * bool(re.search("Unescaped|hex", str(error)))
        raise WarehouseError(f"{path} is not valid TOML: {error}.{backslashes}") from None
    for name in tables.keys() - {"db", *_TABLES}:
        raise unknown("key", name, ("db", *_TABLES), str(path))
    with _blamed(path, "db"):
        db = _from(path, tables["db"]) if "db" in tables else database.default_path(path.parent)
    entries: dict[str, Any] = {}
    for name in _TABLES:
        listed = [tables[name]] if isinstance(tables.get(name), dict) else tables.get(name, [])
        if not (isinstance(listed, list) and all(isinstance(table, dict) for table in listed)):
            raise WarehouseError(f"{path}: {name} must be a table that starts with the line [[{name}]].")
        entries[name] = [_entry(path, name, number, table) for number, table in enumerate(listed, 1)]
    for name, option in (("publish", "path"), ("report", "output")):
        for first, second in combinations(entries[name], 2):
            if Path(first.given[option]) == Path(second.given[option]):
                raise WarehouseError(f"{path}: {second.key}.{option} is that of {first.key} too. Give each its own.")
    return Recipe(path, db, **entries)


def _entry(path: Path, name: str, number: int, table: dict[str, Any]) -> Entry[Options]:
    key, given = f"{name}[{number}]", dict(table)
    if not (cls := _TABLES[name]):
        with _blamed(path, f"{key}.what"):
            if (what := str(given.pop("what", ""))) not in DEFINITIONS:
                raise unknown("thing to define", what, DEFINITIONS)
        cls = DEFINITIONS[what]
    declared = {name: own for name, own in cls.declared().items() if name not in _BY_HAND_ONLY}
    for option, value in given.items():
        with _blamed(path, f"{key}.{option}"):
            if option == "db":
                raise WarehouseError("db belongs at the top of the file, before the first table.")
            if option not in declared:
                raise unknown("key", option, declared)
            declared[option].declaration.form.convert(value, option)
            if option == "files" and not NAMES.convert(value, option):
                raise WarehouseError("files is empty.")
            if option == "output" and (strays := set(re.findall(r"\{.*?\}", value)) - set(PERIODS)):
                raise unknown("placeholder", min(strays), PERIODS)
            if option == "output" and not value.lower().endswith((".html", ".htm")):
                raise WarehouseError(f"The name of a report ends in .html; got '{value}'.")
            if option in PATHS and value != "model_elevation":
                given[option] = str(_from(path, value))
    for absent in (option for option, own in declared.items() if own.default is MISSING and option not in given):
        raise WarehouseError(f"{path}: {key}.{absent} is missing. {declared[absent].declaration.help}")
    with _blamed(path, key, cls):
        return Entry(key, table, cls.parse(**given))


def _from(recipe: Path, name: object) -> Path:
    if not isinstance(name, str):
        raise WarehouseError(f"A path in quotes is wanted here; got {name!r}.")
    return recipe.parent / Path(NAME.convert(name, "The path")).expanduser()


@contextmanager
def _blamed(path: Path, key: str, cls: type[Options] = Options) -> Iterator[None]:
    """Messages get the key in front, and the options of `cls` under their names in place of their flags."""
    try:
        yield
    except WarehouseError as error:
        names = {own.flags[0]: name for name, own in cls.declared().items()}
        message = re.sub(r"--[\w-]+", lambda flag: names.get(flag[0], flag[0]), str(error))
        raise WarehouseError(f"{path}: {key}: {message}") from None
    except (TypeError, ValueError, AttributeError):
        raise WarehouseError(f"{path}: {key} cannot take a value of this kind.") from None
