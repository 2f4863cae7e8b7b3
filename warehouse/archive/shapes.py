"""Reading an archive's JSON files, which people may write by hand. A mistake is named by its file and its key.

A shape is `str`, `int`, `float` or `bool`; `object` for anything; a tuple of the words to choose from; `[shape]` for
a list; `{str: shape}` for an object with any keys; or `Keys`.
"""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError, listing, unknown
from warehouse.notes import note
from warehouse.request.forms import ANSWERS, many

_IN_WORDS = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}


@dataclass(frozen=True)
class Keys:
    """An object with known keys. One that is null counts as absent."""

    known: Mapping[str, Any]
    required: tuple[str, ...] = ()


def read(path: Path, shape: Any = object) -> dict[str, Any]:
    """A file that does not exist states nothing."""

    def each_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for name in (name for name, count in Counter(name for name, _ in pairs).items() if count > 1):
            raise WarehouseError(f"{path} has the key '{name}' twice in one object.")
        return dict(pairs)

    try:
        content = json.loads(path.read_bytes(), object_pairs_hook=each_once) if path.exists() else {}
    except (ValueError, RecursionError) as error:
        raise WarehouseError(
            f"{path} is not valid JSON: {error}. It must be one object, without comments or a comma after a last item."
        ) from None
    if not isinstance(content, dict):
        raise WarehouseError(f"{path} must hold one JSON object.")
    return dict(fitted(content, shape, path))


def fitted(value: Any, shape: Any, path: Path, key: str = "") -> Any:
    """The value in that shape. As on the command line, a number may be text, and a list may be text with commas.

    >>> fitted({"box": "44, 48"}, {str: [float]}, Path("archive.json"))
    {'box': [44.0, 48.0]}
    """

    def wrong(wanted: str) -> WarehouseError:
        return WarehouseError(f"{path}: {key} must be {wanted}; got {json.dumps(value, ensure_ascii=False)[:60]}.")

    if shape is object:
        return value
    if isinstance(shape, Keys | dict):
        if not isinstance(value, dict):
            raise wrong("an object, in braces")
        within = f"{key}." * bool(key)
        own = _known(value, shape, path, within) if isinstance(shape, Keys) else dict.fromkeys(value, shape[str])
        return {name: fitted(value[name], inner, path, within + name) for name, inner in own.items()}
    if isinstance(shape, list):
        if isinstance(value, dict):
            raise wrong("a list, in brackets")
        items = many(value, commas=isinstance(value, str))
        return [fitted(item, shape[0], path, f"{key}[{number}]") for number, item in enumerate(items, 1)]
    if isinstance(shape, tuple):
        if (word := str(value).strip().lower()) not in shape:
            raise wrong(f"one of {listing(shape)}")
        return word
    if (single := _single(value, shape)) is None:
        raise wrong(_IN_WORDS[shape])
    return single


def _known(value: dict[str, Any], shape: Keys, path: Path, within: str) -> dict[str, Any]:
    """The shape of each key that is given. Other systems may add keys of their own, so those are no error."""
    for name in (name for name in value if name not in shape.known and not name.startswith("_")):
        note(f"{unknown('key', name, shape.known, f'{path} {within[:-1]}'.strip())} It is not read.")
    for name in (name for name in shape.required if value.get(name) is None):
        raise WarehouseError(f"{path}: {within}{name} is missing.")
    return {name: shape.known[name] for name in value if name in shape.known and value[name] is not None}


def _single(value: Any, type_: type) -> object:
    if type_ is bool:
        return ANSWERS.get(str(value).strip().lower())
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    if type_ is str:
        return str(value)
    with suppress(ValueError, OverflowError):
        if math.isfinite(number := float(value)) and (type_ is float or number.is_integer()):
            return type_(number)
    return None


@contextmanager
def blaming(path: Path, key: str) -> Iterator[None]:
    """Around code that makes sense of one key, and does not know where that came from."""
    try:
        yield
    except WarehouseError as error:
        raise WarehouseError(f"{path}, in {key}: {str(error).replace('--box', 'box')}") from None
