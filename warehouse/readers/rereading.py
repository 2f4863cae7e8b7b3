"""This module follows the recipes of fields in place, and so has their values again."""

import zlib
from collections.abc import Callable
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warehouse import notes
from warehouse.errors import WarehouseError
from warehouse.fields import arithmetic, regridding, rotation
from warehouse.fields.grid import Array, Grid
from warehouse.model.recipes import Recipe, Step
from warehouse.readers.formats import registry
from warehouse.readers.formats.field import Reread, Rereader

_OPEN_FILES = 24


class Unreadable(WarehouseError):
    """A field is no longer in its file."""

    def __init__(self, path: str) -> None:
        self.why = f"{path} {'has changed' if Path(path).exists() else 'is gone'}"
        super().__init__(
            f"{self.why} since it was loaded in place, and the request needs its cells. Put it back or load it "
            "again, or leave its times out with --where."
        )


def digest_of_values(values: NDArray[Any]) -> str:
    """A checksum, since a cryptographic one takes longer than reading them does."""
    return f"{values.size}:{zlib.crc32(np.ascontiguousarray(values).data):08x}"


class Reader:
    """It keeps the last few files open. `geometry` gives a stored grid by its id."""

    def __init__(self, geometry: Callable[[int], Grid]) -> None:
        self._geometry = geometry
        self._open: dict[str, tuple[ExitStack, Rereader]] = {}
        self._regridders: dict[object, regridding.Regrid] = {}

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1][0].close()

    def values(self, recipe: Recipe) -> NDArray[Any]:
        """Flat, in the order of their grid, with NaN for missing. Values that nothing was done to keep their type."""
        if recipe.step is Step.PLACE:
            return self._placed(recipe)
        inputs, how = [arithmetic.widened(self.values(one)) for one in recipe.inputs], recipe.how
        match recipe.step:
            case Step.CONVERT:
                return arithmetic.rounded(inputs[0] * how["scale"] + how["offset"], how["digits"])
            case Step.COMBINE:
                return arithmetic.combined(inputs, **how)
            case Step.SPEED:
                return arithmetic.speed(*inputs)
            case Step.DIRECTION:
                return arithmetic.direction(inputs[0], inputs[1], how["min_speed"])
        winds = zip(inputs[::2], inputs[1::2], strict=True)
        return arithmetic.mean([np.where(np.isnan(u + v), np.nan, (u, v)[how["index"]]) for u, v in winds])

    def _placed(self, recipe: Recipe) -> NDArray[Any]:
        (values, grid, along), how = self._read(recipe.inputs[0]), recipe.how
        if along and len(recipe.inputs) > 1:
            stored = values, self._read(recipe.inputs[1]).values
            both = [arithmetic.without_codes(own.ravel(), how["missing"]).astype(float) for own in stored]
            x, y = both if along.is_x else reversed(both)
            values = rotation.turned(x, y, along.angle.ravel())[not along.is_x].reshape(values.shape)
        aligned = next(islice(grid.alignments(), how["alignment"], None))
        values = arithmetic.without_codes(aligned.arrange(values), how["missing"])
        return self._regridded(arithmetic.widened(values), aligned, recipe) if "onto" in how else values

    def _regridded(self, values: Array, grid: Grid, recipe: Recipe) -> Array:
        onto, method = recipe.how["onto"], recipe.how["method"]
        if (key := (grid.describe(), onto, method)) not in self._regridders:
            self._regridders[key] = regridding.between(grid, self._geometry(onto), method)
        return self._regridders[key](values, recipe.how["direction"])

    def _read(self, recipe: Recipe) -> Reread:
        path = recipe.how["path"]
        try:
            with notes.collect():  # They were said when it was loaded.
                found = self._rereader(path)(recipe.how["address"], recipe.how["map"])
        except (WarehouseError, OSError) as error:
            if isinstance(error.__context__, ImportError):
                raise
            raise Unreadable(path) from error
        if digest_of_values(found.values) != recipe.how["digest"]:
            raise Unreadable(path)
        return found

    def _rereader(self, path: str) -> Rereader:
        if path not in self._open:
            if len(self._open) >= _OPEN_FILES:
                self._open.pop(next(iter(self._open)))[0].close()
            stack = ExitStack()
            self._open[path] = (
                stack,
                stack.enter_context(registry.field_reader(Path(path), "--in-place").reopened(Path(path))),
            )
        self._open[path] = self._open.pop(path)
        return self._open[path][1]
