"""Cell by cell, what a load does to stored rows in SQL: widening, converting, making totals and winds."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warehouse.fields.grid import Array
from warehouse.model.meaning import MAXIMUM, MEAN, MINIMUM

_AT_ONCE = 32_768
"""So many cells stay in the processor's cache."""


def widened(values: NDArray[Any]) -> Array:
    """Single precision as the shortest decimals that mean it. A plain cast puts 0.7 below the threshold 0.7.

    >>> widened(np.float32([0.7, 273.15, 1 / 3, 0])).tolist()
    [0.7, 273.15, 0.33333334, 0.0]
    """
    if values.dtype != np.float32:
        return values.astype(float, copy=False)
    result = values.astype(float)
    with np.errstate(all="ignore"):
        for start in range(0, len(values), _AT_ONCE):
            narrow, wide = values[start : start + _AT_ONCE], result[start : start + _AT_ONCE]
            exact, scale = wide.copy(), 10.0 ** (8 - np.floor(np.log10(np.abs(wide))))
            for _ in range(4):
                rounded = np.rint(exact * scale) / scale
                np.copyto(wide, rounded, where=rounded.astype(np.float32) == narrow)
                scale /= 10
    return result


def without_codes(values: NDArray[Any], codes: Sequence[float]) -> NDArray[Any]:
    """With NaN for the codes of missing values."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    possible = [own for code in codes if low <= (own := values.dtype.type(code)) <= high]
    return np.where(np.isin(values, possible), np.nan, values) if possible else values


def rounded(values: Array, digits: Any) -> Array:
    """Halves go away from zero, as in SQL."""
    scale = 10.0**digits
    return np.asarray(np.trunc(values * scale + np.copysign(0.5, values)) / scale)


def without_noise(values: Array, largest: Array) -> Array:
    """As formula.without_noise_of."""
    return rounded(values, 13 - np.ceil(np.log10(np.fmax(largest, 1e-200))))


def combined(
    fields: Sequence[Array], statistic: str | None, signs: Sequence[int], seconds: Sequence[int], noise: float | None
) -> Array:
    """As sql/load/totals.sql. The fields come in the order of their ends."""
    if statistic in (MINIMUM, MAXIMUM):
        return np.asarray(reduce(np.minimum if statistic == MINIMUM else np.maximum, fields))
    weights = np.multiply(signs, seconds) / np.dot(signs, seconds) if statistic == MEAN else np.array(signs)
    total = reduce(np.add, (weight * field for weight, field in zip(weights, fields, strict=True)))
    total = without_noise(total, reduce(np.maximum, map(np.abs, fields)))
    if noise is None or min(signs) > 0:
        return total
    fell = (total < 0) & (reduce(np.minimum, fields) >= 0)
    return np.where(fell, np.where(-total <= np.maximum(noise, 0.01 * fields[-1]), 0, np.nan), total)


def speed(u: Array, v: Array) -> Array:
    return rounded(np.sqrt(u * u + v * v), 10)


def direction(u: Array, v: Array, min_speed: float) -> Array:
    """Where the wind comes from, as sql/derive/winds.sql has it."""
    length = speed(u, v)
    return np.where(
        (length > 0) & (length >= min_speed), rounded(np.degrees(np.arctan2(-u, -v)) + 360, 9) % 360, np.nan
    )


def mean(fields: Sequence[NDArray[Any]]) -> Array:
    """For each cell, the mean of the fields that have it."""
    total, count = np.zeros(len(fields[0])), np.zeros(len(fields[0]))
    for field in fields:
        present = ~np.isnan(field)
        total += np.where(present, field, 0)
        count += present
    return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
