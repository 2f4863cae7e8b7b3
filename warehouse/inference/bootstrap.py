"""The circular block bootstrap over whole days, for any score whose statistics add up.

Errors are correlated between stations and from one day to the next. A day's statistics hold all its stations, and
a block holds consecutive days, so both correlations survive resampling.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.float64]
FEWEST_DAYS = 10
_LEAST_DEFINED = 0.9
_LENGTHS = (1, 3, 6, 12, 20, 32, 50, 80, 128)


@dataclass(frozen=True)
class Blocks:
    """How one group's days are resampled for one score."""

    days: int
    length: int
    memory: float
    """The day-to-day correlation of the score's influence."""

    @classmethod
    def choose(cls, left_out: Array, length: int | None) -> "Blocks":
        """`left_out` is the score without each day in turn, which mirrors each day's influence on it."""
        days = len(left_out)
        if length:
            return cls(days, min(length, days // 2), 0.0)
        memory = _memory(left_out)
        # The length with the least squared error in the variance of an AR(1) mean (Carlstein 1986).
        best = (1.5 * days) ** (1 / 3) * (2 * memory / (1 - memory**2)) ** (2 / 3)
        # Few different lengths, so that scores can share their resamples.
        lengths = [length for length in _LENGTHS if length <= days // 5]
        return cls(days, min(lengths, key=lambda length: abs(length - best)), memory)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of the resampled variance."""
        return max(2.0, self.days / (self.length if self.length == 1 else self.length / 1.5) - 1)

    @property
    def stretch(self) -> float:
        """What the resampled spread lacks: blocks cut the correlation at their ends, and share one mean."""
        rho, size = self.memory, self.length
        kept = 1 - 2 * rho * (1 - rho**size) / (size * (1 - rho**2))
        return 1 / math.sqrt(max(kept, 0.5) * (1 - size / self.days))


def _memory(left_out: Array) -> float:
    """The largest AR(1) coefficient that the first lags suggest, since noise can hide it at lag one."""
    values = left_out[np.isfinite(left_out)]
    if len(values) < FEWEST_DAYS or np.ptp(values) <= 1e-13 * np.abs(values).max():
        return 0.0
    days, series = len(values), values - values.mean()
    first, *later = (float(series[lag:] @ series[:-lag] / (series @ series)) for lag in (1, 2, 3))
    suggested = [rho ** (1 / lag) for lag, rho in enumerate(later, 2) if rho > 3 / math.sqrt(days)]
    # The estimate at lag one is biased low by (1 + 3 rho) / n.
    return min(max(0.0, first + (1 + 3 * first) / days, *suggested), 0.95)


@lru_cache(maxsize=16)
def draws(days: int, length: int, resamples: int, seed: int) -> NDArray[np.uint16]:
    """How often each day occurs in each resample. It depends on nothing else, so models share their resamples."""
    starts = np.random.default_rng([seed, days, length]).integers(days, size=(resamples, -(-days // length)))
    drawn = (starts[:, :, None] + np.arange(length)).reshape(resamples, -1)[:, :days] % days
    flat = drawn + days * np.arange(resamples)[:, None]
    return np.bincount(flat.ravel(), minlength=resamples * days).reshape(resamples, days).astype(np.uint16)


def interval(
    value: float, resampled: Array, blocks: Blocks, level: float, positive: bool = False
) -> tuple[float, float] | None:
    """The percentile interval, widened for the number and length of the blocks; by ratio, for a `positive` score."""
    values = resampled[np.isfinite(resampled)]
    if len(values) < _LEAST_DEFINED * len(resampled):
        return None
    upper = (1 + level) / 2
    widen = blocks.stretch * special.stdtrit(blocks.freedom, upper) / special.ndtri(upper)
    ends = np.quantile(values, [1 - upper, upper])
    low, high = (
        value * (ends / value) ** widen if positive and min(value, ends[0]) > 0 else value + widen * (ends - value)
    )
    return min(float(low), value), max(float(high), value)


def paired_tests(differences: Array, resampled: Array, blocks: Sequence[Blocks], level: float) -> Array:
    """For each difference, a row with the ends of a t interval and the two-sided p-value that agrees with it.

    `resampled` has a row for each too. Where too much of it is undefined, the result is NaN.
    """
    defined, errors = np.isfinite(resampled), np.full(len(differences), np.nan)
    usable = defined.sum(axis=1) >= _LEAST_DEFINED * resampled.shape[1]
    errors[usable] = np.where(defined, resampled, 0)[usable].std(axis=1, ddof=1, where=defined[usable])
    errors *= [own.stretch for own in blocks]
    freedom = np.array([own.freedom for own in blocks])
    reach = errors * special.stdtrit(freedom, (1 + level) / 2)
    t = np.divide(np.abs(differences), errors, out=np.where(differences == 0, 0, np.inf), where=errors != 0)
    return np.column_stack([differences - reach, differences + reach, 2 * special.stdtr(freedom, -t)])


def adjusted(p_values: Array) -> Array:
    """Benjamini and Hochberg's adjustment: rejecting at q keeps the false discovery rate at q. NaN is no test."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    result = np.full(len(p_values), np.nan)
    result[order] = np.minimum(np.minimum.accumulate(scaled[::-1])[::-1], 1)
    return result
