"""How the value over one range of time follows from those over others: 3 to 6 h is 0 to 6 h less 0 to 3 h."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from warehouse.model import durations, units
from warehouse.model.meaning import MAXIMUM, MINIMUM
from warehouse.model.series import Variable

EPOCH = datetime(1970, 1, 1)
_MOST_WAYS = 8
_NOISE_MM = 0.1
"""How far a run total of rain may fall through rounding."""

Run = int | None
"""An issue time in seconds since `EPOCH`, as the ranges' times are. Observations have none."""


class Range(NamedTuple):
    """In seconds from any origin."""

    start: int
    end: int


Way = tuple[tuple[Range, int], ...]
"""Ranges that together give another, each with 1 if it is added and -1 if it is taken away."""


def ways_by_end(
    ranges: Sequence[Range],
    run: Run,
    period: int,
    statistic: str | None,
    within: tuple[datetime, datetime] | None = None,
) -> Iterator[tuple[int, list[Way]]]:
    """The end of each value over a period that one run's ranges, sorted by end, can give; and the ways to it."""
    ends, longest = [one.end for one in ranges], max(end - start for start, end in ranges)
    for end in sorted({time for one in ranges for time in one}):
        time = EPOCH + timedelta(seconds=end)
        if (within and not within[0] <= time <= within[1]) or (durations.months(period) and time.day != 1):
            continue
        start = run if period == durations.RUN_TOTAL else in_seconds(durations.after(time, period, -1))
        if start is None or start >= end or (run is not None and end < run):
            continue
        near = ranges[bisect_left(ends, start) : bisect_right(ends, end + longest)]
        if found := ways(Range(start, end), near, subtracting=statistic not in (MINIMUM, MAXIMUM)):
            yield end, found


def in_seconds(time: datetime) -> int:
    return int((time - EPOCH).total_seconds())


def noise(variable: Variable) -> float | None:
    """How far its run totals may fall. None for what can fall in earnest, such as a flux, or evaporation in dew."""
    if not variable.meaning.adds_up or re.search(r"evap|^p?ev?$", variable.parameter, re.IGNORECASE):
        return None
    depth = units.conversion("mm", variable.units)
    return _NOISE_MM * depth.scale if depth else None


def ways(wanted: Range, ranges: Collection[Range], subtracting: bool) -> list[Way]:
    """The ways to a range, those with the fewest steps first. A place that lacks one of them may have the next.

    >>> ways(Range(3, 6), [Range(0, 3), Range(0, 6)], subtracting=True)
    [((Range(start=0, end=3), -1), (Range(start=0, end=6), 1))]
    """
    origin = wanted.start
    near = [
        Range(start - origin, end - origin)
        for start, end in ranges
        if (end >= origin and start <= wanted.end if subtracting else origin <= start and end <= wanted.end)
    ]
    return [
        tuple((Range(start + origin, end + origin), sign) for (start, end), sign in way)
        for way in _from_zero(wanted.end - origin, frozenset(near), subtracting)
    ]


@lru_cache(maxsize=4096)
def _from_zero(length: int, ranges: frozenset[Range], subtracting: bool) -> list[Way]:
    found = list(_chains(length, ranges))
    if len({end - start for start, end in ranges}) > 1:
        found += _paths(length, ranges, subtracting)
    return sorted(set(found), key=lambda way: (len(way), sum(end - start for (start, end), _ in way), way))


def _chains(length: int, ranges: frozenset[Range]) -> Iterator[Way]:
    """Ranges of one length, end to end."""
    for step in {end - start for start, end in ranges if end > start and length % (end - start) == 0}:
        if length // step <= len(ranges):
            chain = [Range(start, start + step) for start in range(0, length, step)]
            if ranges.issuperset(chain):
                yield tuple((link, 1) for link in chain)


def _paths(length: int, ranges: frozenset[Range], subtracting: bool) -> Iterator[Way]:
    """Times are the nodes of a graph, and ranges its edges. Going backwards along one takes it away."""
    import numpy as np
    from scipy.sparse import csgraph, csr_array

    times = sorted({time for one in ranges for time in one})
    node = {time: index for index, time in enumerate(times)}
    if not {0, length} <= node.keys():
        return
    starts, ends = np.array([(node[start], node[end]) for start, end in sorted(ranges) if end > start], np.int32).T
    graph = csr_array((np.ones(len(starts)), (starts, ends)), shape=(len(times), len(times)))
    _, found = csgraph.yen(graph, node[0], node[length], _MOST_WAYS, directed=not subtracting, return_predecessors=True)
    for before in found:
        path = [node[length]]
        while path[-1] != node[0]:
            path.append(before[path[-1]])
        steps = pairwise(times[index] for index in reversed(path))
        yield tuple((Range(a, b), 1) if a < b else (Range(b, a), -1) for a, b in steps)
