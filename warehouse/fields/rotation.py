"""How far a grid's x axis is turned anticlockwise from true east, in radians, and turning winds back by that."""

from collections.abc import Callable

import numpy as np

from warehouse.fields.grid import Array, on_sphere, wrapped

_STEP = 1e-4
"""In degrees of latitude."""


def of_projection(forward: Callable[[Array, Array], tuple[Array, Array]], lat: Array, lon: Array) -> Array:
    """`forward` takes longitude and latitude to x and y. The way that north points there gives the angle."""
    lat = np.clip(lat, -90 + _STEP, 90 - _STEP)
    (south_x, south_y), (north_x, north_y) = forward(lon, lat - _STEP), forward(lon, lat + _STEP)
    return np.asarray(np.arctan2(north_x - south_x, north_y - south_y))


def of_rotated_pole(lat: Array, lon: Array, pole_lat: float, pole_lon: float) -> Array:
    """A rotated grid's y axis points along the great circle to its own north pole."""
    lat, apart, pole = np.radians(lat), np.radians(wrapped(pole_lon - lon)), np.radians(pole_lat)
    northward = np.cos(lat) * np.sin(pole) - np.sin(lat) * np.cos(pole) * np.cos(apart)
    return np.asarray(-np.arctan2(np.sin(apart) * np.cos(pole), northward))


def of_cells(lat: Array, lon: Array) -> Array:
    """From the positions alone, which have x along their last axis."""
    along = np.gradient(on_sphere(lat, lon), axis=1, edge_order=min(2, lat.shape[1] - 1))
    east, north = on_sphere(np.zeros_like(lat), lon + 90), on_sphere(lat + 90, lon)
    return np.asarray(np.arctan2((along * north).sum(axis=-1), (along * east).sum(axis=-1)))


def turned(u: Array, v: Array, angle: Array) -> tuple[Array, Array]:
    """The eastward and northward components, from those along x and y."""
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.round(u * cosine - v * sine, 10), np.round(u * sine + v * cosine, 10)
