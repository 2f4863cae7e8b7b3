"""From the numbers on one line of MET's to rows of sums, for each type of line. They follow TOTAL."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from warehouse.model.sums import Of
from warehouse.readers.sums import in_whole_cases, yes_no_rows

Numbers = Sequence[float | None]
Rows = list[dict[str, Any]]
_ROUNDING = 1e-4


def _at(numbers: Numbers, index: int) -> float | None:
    """Older versions end their lines earlier."""
    return numbers[index] if index < len(numbers) else None


def _all(numbers: Numbers, count: int) -> list[float]:
    given = [number for number in numbers[:count] if number is not None]
    if len(given) < count:
        raise ValueError("lacks some of its numbers")
    return given


def _size(number: float | None, most: int) -> int:
    if number is None or number % 1 or not 2 <= number <= most:
        raise ValueError("does not say how many bins it has")
    return int(number)


def _scalars(total: int, numbers: Numbers, of: str, covariance: str) -> dict[str, Any]:
    """The means have few decimals, so a variance can come out just below 0, or above it for a single case."""
    f, o, fo, ff, oo = _all(numbers, 5)
    if total == 1:
        fo, ff, oo = f * o, f * f, o * o
    squared, variances = max(ff - 2 * fo + oo, 0), (max(ff - f * f, 0), max(oo - o * o, 0))
    most = math.sqrt(math.prod(variances))
    return {
        f"mean_forecast{of}": f,
        f"mean_observed{of}": o,
        f"var_forecast{of}": variances[0],
        f"var_observed{of}": variances[1],
        covariance: min(max(fo - f * o, -most), most),
        **_errors(f - o, squared, _at(numbers, 5)),
    }


def _errors(mean: float, squared: float, absolute: float | None) -> dict[str, Any]:
    variance = max(squared - mean * mean, 0)
    return {"mean_error": mean, "mean_squared_error": squared, "var_error": variance, "mean_abs_error": absolute}


def _vectors(total: int, numbers: Numbers, version: tuple[int, int]) -> Rows:
    *_, fo, ff, oo = _all(numbers, 7)
    return [{"mean_squared_vector_error": max(ff - 2 * fo + oo, 0)}]


def _table(rows: Rows, total: int) -> Rows:
    """A file that was cut off ends in a count that is too small."""
    counts = [row["total"] for row in rows]
    if not any(count % 1 for count in counts) and sum(counts) != total:
        raise ValueError(f"has counts that add up to {sum(counts):.0f}, and a TOTAL of {total}")
    return in_whole_cases(rows, total)


def _yes_no(total: int, numbers: Numbers, version: tuple[int, int]) -> Rows:
    return _table(yes_no_rows(_all(numbers, 4)), total)


def _categories(total: int, numbers: Numbers, version: tuple[int, int]) -> Rows:
    """The observed category runs fastest."""
    size = _size(_at(numbers, 0), len(numbers))
    cells = (divmod(index, size) for index in range(size * size))
    counts = zip(cells, _all(numbers[1:], size * size), strict=True)
    return _table([{"forecast_category": f, "observed_category": o, "total": n} for (f, o), n in counts], total)


def _probabilities(total: int, numbers: Numbers, version: tuple[int, int]) -> Rows:
    """Each bin has its lower edge, its events and its non-events. Its probability is its middle.

    Bins that are centred on an ensemble's shares of members reach below 0 and above 1.
    """
    bins = _all(numbers[1:], 3 * _size(_at(numbers, 0), len(numbers)) - 2)
    middles = [round((low + high) / 2, 10) for low, high in pairwise(bins[::3])]
    if min(bins[1::3] + bins[2::3]) < 0 or not all(-_ROUNDING <= middle <= 1 + _ROUNDING for middle in middles):
        raise ValueError("has a negative count, or a probability that is not from 0 to 1")
    rows = [
        {"probability": min(max(middle, 0.0), 1.0), "total": yes + no, "events": yes, "event_squares": yes}
        for middle, yes, no in zip(middles, bins[1::3], bins[2::3], strict=True)
    ]
    return _table(rows, total)


def _ensemble(total: int, numbers: Numbers, version: tuple[int, int]) -> Rows:
    """CRPS is of a normal fit, so ours is CRPS_EMP. In an aggregated line, TOTAL counts lines; members count pairs."""
    size, mean, rmse = _all([_at(numbers, index) for index in (0, 4, 5)], 3)
    spread, crps, fair, absolute, above, below = (_at(numbers, index) for index in (6, 12, 15, 17, 20, 22))
    n = max(total, math.ceil(((above or 0) + (below or 0)) / max(size, 1)))
    variance = None if spread is None else spread * spread
    own = {"mean_crps": crps, "mean_fair_crps": fair, "mean_variance": variance, "members": int(size)}
    totals = {"n": n, "total": n, "total_mean_fair_crps": n, "total_mean_variance": n}
    return [own | totals | _errors(mean, rmse * rmse, absolute)]


def _ranks(total: int, numbers: Numbers, version: tuple[int, int]) -> Rows:
    """Before 8.0, scores stood on both sides of N_RANK."""
    size = _size(_at(numbers, 0 if version >= (8, 0) else 2), len(numbers) - 1)
    counts = enumerate(_all(numbers[1:] if version >= (8, 0) else numbers[-size:], size))
    return in_whole_cases([{"below": rank, "equal": 0, "members": size - 1, "total": n} for rank, n in counts], total)


def _fractions(total: int, numbers: Numbers, version: tuple[int, int]) -> Rows:
    """FSS is 1 - FBS / the denominator, which is unknown where FSS is 1, and 0 where it is NA for lack of events."""
    (fbs,), fss, rate = _all(numbers, 1), _at(numbers, 3), _at(numbers, 15)
    squares = (None if fbs else 0) if fss is None else None if fss >= 1 else total * fbs / (1 - fss)
    events = None if rate is None else total * rate
    return [{"sum_squared_difference": total * fbs, "sum_squares": squares, "events": events}]


def _gradients(total: int, numbers: Numbers, version: tuple[int, int]) -> Rows:
    *_, larger, error = _all(numbers, 4)
    return [{"mean_larger_gradient": larger, "mean_gradient_error": error}]


TYPES: dict[str, tuple[Of, Callable[[int, Numbers, tuple[int, int]], Rows]]] = {
    "SL1L2": (Of.ERRORS, lambda total, numbers, _: [_scalars(total, numbers, "", "covariance")]),
    "SAL1L2": (Of.ANOMALIES, lambda total, numbers, _: [_scalars(total, numbers, "_anomaly", "anomaly_covariance")]),
    "VL1L2": (Of.ERRORS, _vectors),
    "VAL1L2": (Of.ANOMALIES, _vectors),
    "CTC": (Of.EVENTS, _yes_no),
    "MCTC": (Of.CATEGORIES, _categories),
    "PCT": (Of.PROBABILITIES, _probabilities),
    "ECNT": (Of.ERRORS, _ensemble),
    "RHIST": (Of.RANKS, _ranks),
    "NBRCTC": (Of.EVENTS, _yes_no),
    "NBRCNT": (Of.FRACTIONS, _fractions),
    "GRAD": (Of.GRADIENTS, _gradients),
}
"""A row without n and total is of all the line's cases."""
