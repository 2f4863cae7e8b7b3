"""How the values of a field in place are had again: where they lie, and what is then done to them."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Step(StrEnum):
    READ = "read"
    """As a file has them: its `path`, the `address` in it, the user's `map`, and a `digest` of the values."""
    PLACE = "place"
    """In the order of their grid, by its `alignment`, and without the `missing` codes. Of two inputs, the first is a
    component that is turned with the second. With a `method`, they are regridded to the grid `onto`."""
    CONVERT = "convert"
    """By a `scale` and an `offset`, to so many `digits`."""
    COMBINE = "combine"
    """The `statistic` over a period, from inputs with `signs` and lengths in `seconds`. Totals may fall by `noise`."""
    SPEED = "speed"
    DIRECTION = "direction"
    """These two from u and v. There is no direction under `min_speed`."""
    COMPONENT = "component"
    """Of an ensemble's mean wind: the inputs are u and v of each member in turn, and `index` is 0 for u."""


@dataclass(frozen=True)
class Recipe:
    step: Step
    inputs: tuple["Recipe", ...] = ()
    how: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "Recipe":
        def built(node: list[Any]) -> Recipe:
            return cls(Step(node[0]), tuple(map(built, node[2:])), node[1])

        return built(json.loads(text))

    def __str__(self) -> str:
        return json.dumps(self._tree(without=()))

    @property
    def digest(self) -> str:
        """The same for the same values, wherever they lie."""
        return digest_of(json.dumps(self._tree(without=("path", "address", "map"))))

    @property
    def files(self) -> Iterator[str]:
        yield from [self.how["path"]] if self.step is Step.READ else []
        for one in self.inputs:
            yield from one.files

    def _tree(self, without: tuple[str, ...]) -> list[Any]:
        how = {name: value for name, value in sorted(self.how.items()) if name not in without}
        return [self.step, how, *(one._tree(without) for one in self.inputs)]


def digest_of(*parts: Any) -> str:
    """Of texts, or of arrays in one piece."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part.encode() if isinstance(part, str) else part)
    return hashed.hexdigest()[:16]
