"""A score's linear trend over the years, with an interval that allows for the seasons and for persistence."""

from typing import NamedTuple

import numpy as np
from scipy import special

from warehouse.inference.bootstrap import Array


class Trend(NamedTuple):
    """Per year."""

    trend: float
    trend_low: float | None = None
    trend_high: float | None = None
    p_value: float | None = None


def has_seasons(periods: Array, per_year: int) -> bool:
    """Whether most parts of the year come twice, so that the seasons can be told from a trend."""
    return per_year > 1 and len(periods) >= 2 * len(np.unique(periods % per_year)) > 2


def fitted(periods: Array, values: Array, per_year: int, level: float) -> tuple[Trend, Array] | None:
    """Least squares, with a mean of its own for each part of the year. `periods` count from any January.

    The degrees of freedom shrink with the residuals' lag-one correlation, as in Santer et al. (2000). Also gives the
    straight line's value at each period.
    """
    if len(values) < 2:
        return None
    _, part = np.unique(periods % per_year if has_seasons(periods, per_year) else 0 * periods, return_inverse=True)
    x, y = (own - (np.bincount(part, own) / np.bincount(part))[part] for own in (periods / per_year, values))
    slope = float(x @ y / (x @ x))
    line = values.mean() + slope * (periods - periods.mean()) / per_year
    residuals, freedom = y - slope * x, len(values) - part.max() - 2
    if freedom < 1:
        return Trend(slope), line
    squares = float(residuals @ residuals)
    if squares <= 1e-24 * float(values @ values):
        return Trend(slope, slope, slope, float(abs(slope) <= 1e-12 * np.abs(values).max())), line
    neighbours = np.diff(periods) == 1
    memory = float(residuals[1:][neighbours] @ residuals[:-1][neighbours]) / squares
    memory = min(memory + (2 + 4 * memory) / len(values), 0.95) if memory > 0 else 0.0  # A fit biases it low.
    freedom = max(1.0, freedom * (1 - memory) / (1 + memory))
    error = float(np.sqrt(squares / freedom / (x @ x)))
    reach = error * float(special.stdtrit(freedom, (1 + level) / 2))
    return Trend(slope, slope - reach, slope + reach, 2 * float(special.stdtr(freedom, -abs(slope) / error))), line
