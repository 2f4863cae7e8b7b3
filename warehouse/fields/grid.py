"""The geometry of a field, in one orientation whatever the file's: rows south to north, columns west to east."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warehouse import limits
from warehouse.errors import WarehouseError

Array = NDArray[np.float64]
Index = NDArray[np.intp]
EARTH_RADIUS = 6_371_000.0


@dataclass(frozen=True, eq=False)
class Grid:
    kind: str
    """latlon, projected or curvilinear; or reduced, whose rows differ in length and are kept as one."""
    order: Index
    """For each cell, its position in the file's flattened field."""
    y: Array = field(default_factory=lambda: np.empty(0))
    x: Array = field(default_factory=lambda: np.empty(0))
    """The rising axes, where there are any: degrees for latlon, else in the units of the projection."""
    crs: Any = None
    given: tuple[Array, Array] | None = None
    """Each cell's latitude and longitude, where the file lists them."""

    @classmethod
    def from_axes(
        cls, y: Array, x: Array, geographic: bool, crs: Any = None, given: tuple[Array, Array] | None = None
    ) -> "Grid":
        y, x = np.asarray(y, float), np.asarray(x, float)
        rows, columns = np.argsort(y), _west_to_east(x) if geographic else np.argsort(x)
        new_x = x[columns]
        if geographic:
            new_x = (new_x - new_x[0]) % 360 + (new_x[0] + 180) % 360 - 180
        if not all(np.isfinite(axis).all() and (np.diff(axis) > 0).all() for axis in (y[rows], new_x)):
            raise WarehouseError("The grid's coordinates are repeated or missing.")
        order = rows[:, None] * len(x) + columns
        placed = (given[0].ravel()[order], given[1].ravel()[order]) if given else None
        return cls("latlon" if geographic else "projected", order, y[rows], new_x, crs, placed)

    @classmethod
    def from_coordinates(cls, lat: Array, lon: Array) -> "Grid":
        """From each cell's latitude and longitude, as two-dimensional arrays, or flat for a reduced grid."""
        lat, lon = np.asarray(lat, float), np.asarray(lon, float)
        if not (np.isfinite(lat).all() and np.isfinite(lon).all()):
            raise WarehouseError("Some of the grid's cells have no latitude or longitude.")
        if lat.ndim == 1:
            order = np.lexsort((wrapped(lon), lat))[None, :]
            return cls("reduced", order, given=(lat[order], lon[order]))
        order = np.arange(lat.size).reshape(lat.shape)
        if min(lat.shape) > 1 and np.abs(np.diff(lat, axis=1)).mean() > np.abs(np.diff(lat, axis=0)).mean():
            order, lat, lon = order.T, lat.T, lon.T
        if np.ptp(lat, axis=1).max() < 1e-7 and np.ptp(lon, axis=0).max() < 1e-7:
            grid = cls.from_axes(lat[:, 0], lon[0], geographic=True)
            return cls(grid.kind, order.ravel()[grid.order], grid.y, grid.x)
        rows = slice(None, None, -1 if lat[-1].mean() < lat[0].mean() else 1)
        columns = slice(None, None, -1 if np.median(wrapped(np.diff(lon, axis=1))) < 0 else 1)
        return cls("curvilinear", order[rows, columns], given=(lat[rows, columns], lon[rows, columns]))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.order.shape

    def arrange(self, values: NDArray[Any]) -> NDArray[Any]:
        """A field as the file has it, flat in this grid's orientation."""
        return values.ravel().take(self.order.ravel())

    def in_file_order(self, values: Array, size: int) -> Array:
        """The reverse of `arrange`, for a field of `size` values."""
        flat = np.zeros(size)
        flat[self.order.ravel()] = values.ravel()
        return flat

    @property
    def is_global(self) -> bool:
        """Whether the last column is the first one's neighbour."""
        return self.kind == "latlon" and len(self.x) > 2 and 360 - np.ptp(self.x) < 1.01 * np.diff(self.x).max()

    def alignments(self) -> Iterator["Grid"]:
        """Itself; and around the globe, with a column on the other side of the seam, as 179.99995 is from 180."""
        yield self
        if self.is_global:
            yield replace(self, order=np.roll(self.order, 1, axis=1), x=np.append(self.x[-1] - 360, self.x[:-1]))
            yield replace(self, order=np.roll(self.order, -1, axis=1), x=np.append(self.x[1:], self.x[0] + 360))

    @cached_property
    def coordinates(self) -> tuple[Array, Array] | None:
        """Latitude and longitude (-180 to 180) of each cell; None if the file does not say where it lies."""
        if self.given:
            return self.given[0], wrapped(self.given[1])
        if self.kind == "latlon":
            return np.broadcast_to(self.y[:, None], self.shape), np.broadcast_to(wrapped(self.x), self.shape)
        x, y = np.meshgrid(self.x, self.y)
        if self.crs is None:
            return None
        lon, lat = self.transformer.transform(x, y, direction="INVERSE")
        return np.where(np.isfinite(lat), lat, np.nan), wrapped(np.where(np.isfinite(lon), lon, np.nan))

    @cached_property
    def transformer(self) -> Any:
        """From longitude and latitude to the projection."""
        from pyproj import Transformer

        geographic = self.crs.source_crs if self.crs.is_derived and self.crs.is_geographic else self.crs.geodetic_crs
        return Transformer.from_crs(geographic, self.crs, always_xy=True)

    def areas(self) -> Array | None:
        """Of the cells, relative to their mean. A projection's cells count as equal, and have none."""
        return None if (area := self._areas()) is None else np.asarray(np.round(area / area.mean(), 10) + 1e-12)

    @property
    def mean_area(self) -> float:
        """In units that two grids share, if they have cells in common."""
        return 1.0 if (area := self._areas()) is None else float(area.mean())

    def _areas(self) -> Array | None:
        if self.kind == "latlon":
            height, width = (np.gradient(axis) if len(axis) > 1 else np.ones(1) for axis in (self.y, self.x))
            return np.outer(np.cos(np.radians(self.y)) * height, width)
        if self.kind == "reduced" and self.given:
            _, row, length = np.unique(self.given[0], return_inverse=True, return_counts=True)
            return np.asarray(np.cos(np.radians(self.given[0])) / length[row].reshape(self.shape))
        return None

    def fingerprint(self) -> tuple[list[float], float]:
        """Where nine cells lie, in metres, and how far off another grid's may be for the two to be one."""
        rows, columns = (np.array([0, size // 2, size - 1]) for size in self.shape)
        if self.coordinates:
            points = EARTH_RADIUS * on_sphere(*(values[np.ix_(rows, columns)] for values in self.coordinates))
            spacing = np.linalg.norm(points[1, 1] - points[0, 0]) / max(np.hypot(rows[1], columns[1]), 1)
            spacing = EARTH_RADIUS / np.sqrt(self.order.size) if self.kind == "reduced" else spacing
        else:
            points = np.stack(np.meshgrid(self.x[columns], self.y[rows]))
            spacing = np.ptp(self.x) / max(len(self.x) - 1, 1)
        return np.nan_to_num(points).ravel().tolist(), float(np.nan_to_num(0.02 * spacing) + 1e-6)

    def steps(self) -> tuple[float, Array]:
        """In km: from one row to the next, and for each row from one cell to the next. Not for a reduced grid."""
        if self.kind == "latlon":
            north, east = (np.radians(_usual_step(axis)) * EARTH_RADIUS / 1000 for axis in (self.y, self.x))
            return north, east * np.maximum(np.cos(np.radians(self.y)), 1e-9)
        if not self.coordinates:
            return _usual_step(self.y) / 1000, np.full(self.shape[0], _usual_step(self.x) / 1000)
        (lat, lon), (row, column) = self.coordinates, (size // 2 for size in self.shape)
        north, east = (
            float(np.nanmedian(np.linalg.norm(np.diff(on_sphere(lat[line], lon[line]), axis=0), axis=-1)))
            if lat[line].size > 1
            else 1.0
            for line in (np.s_[:, column], np.s_[row])
        )
        return north * EARTH_RADIUS / 1000, np.full(self.shape[0], east * EARTH_RADIUS / 1000)

    def resolution(self) -> str:
        if self.kind == "reduced" and self.given:
            return f"about {np.radians(_usual_step(np.unique(self.given[0]))) * EARTH_RADIUS / 1000:.3g} km"
        if self.kind == "latlon":
            return " x ".join(dict.fromkeys(f"{_usual_step(axis):.4g}°" for axis in (self.y, self.x)))
        north, east = self.steps()
        return " x ".join(dict.fromkeys(f"{float(f'{step:.2g}'):g}" for step in (north, east[0]))) + " km"

    def describe(self) -> str:
        size = f"{self.order.size:,} cells" if self.kind == "reduced" else f"{self.shape[0]} x {self.shape[1]} cells"
        if not self.coordinates:
            return f"{size}, x {self.x[0]:g} to {self.x[-1]:g}, y {self.y[0]:g} to {self.y[-1]:g}"
        lat, lon = (values.flat for values in self.coordinates)
        kind = "latitude-longitude" if self.kind == "latlon" else self.kind
        return f"{size}, {kind}, from {lat[0]:.6g}N {lon[0]:.6g}E to {lat[-1]:.6g}N {lon[-1]:.6g}E"


def check_size(where: str, *sizes: int) -> None:
    if math.prod(sizes) > limits.GRID_CELLS:
        shape = " x ".join(f"{size:,}" for size in sizes)
        raise WarehouseError(f"{where} has a grid of {shape} cells; the limit is {limits.GRID_CELLS:,} for a field.")


def _usual_step(axis: Array) -> float:
    return float(np.median(np.diff(axis))) if len(axis) > 1 else 1.0


def wrapped(lon: Array) -> Array:
    return np.round((lon + 180) % 360 - 180, 10)


def on_sphere(lat: Array, lon: Array) -> Array:
    """Unit vectors, along a new last axis."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def _west_to_east(lon: Array) -> Index:
    """The columns from the region's western edge; around the globe, from 180 W. A repeated 360 is left out."""
    _, order = np.unique(np.round(wrapped(lon), 6), return_index=True)
    gaps = np.diff(wrapped(lon)[order], append=wrapped(lon)[order[0]] + 360)
    return np.roll(order, -(gaps.argmax() + 1)) if gaps.max() > 1.5 * gaps[-1] else order
