"""This module reads what a header says of a position: which way it counts, and in which units."""

import math
import re
from collections.abc import Callable

from warehouse.readers.mapping import vocabulary

RANGES = {"lat": (-90, 90), "lon": (-360, 360), "elevation": (-12_000, 100_000)}
"""The fields of a position, each with its lowest and highest value."""

_DEGREES = re.compile(r"[°º_]|degrees?|(?-i:[Dd]egs|DEGS)|deg\.?", re.I)
"""The s of `degrees` is not south."""
_HEMISPHERES = {"lat": (r"n|north\w*", r"s|south\w*"), "lon": (r"e|east\w*", r"w|west\w*")}
_POSITIVE = re.compile(r"\bpos|\bplus|[+>]", re.I)
_NEGATIVE = re.compile(r"\bneg|\bminus|<|(?<!\w)[-\u2212]|-$", re.I)
_FEET = re.compile(r"(?<![a-z])(ft|feet)(?![a-z])", re.I)
_METRES = {"km": 1000, "dm": 0.1, "cm": 0.01}


def factor(field: str, header: str, units: str | None, has_positive_entry: Callable[[], bool]) -> float:
    """What makes degrees north, degrees east or metres of an entry, by its header and any `units` stated apart."""
    stated = ";".join(filter(None, [units, vocabulary.split_units(header)[1]]))
    if field not in _HEMISPHERES:
        # Elsewhere in a header, km is more likely the resolution of a terrain model.
        metric = re.search(r"(?:^|;)([kdc]m)\b", stated.lower()) or re.search(r"[a-z][_ ]([kdc]m)$", header.lower())
        return 0.3048 if _FEET.search(f"{header} {stated}") else _METRES[metric[1]] if metric else 1
    degrees = math.degrees(1) if re.search(r"\brad(ians?)?\b", stated, re.I) else 1
    return degrees * _direction(field, stated, has_positive_entry)


def is_wrong(field: str, value: str) -> tuple[str, str]:
    """SQL for whether a coordinate is neither missing nor within its range, and the words that say so."""
    low, high = RANGES[field]
    test = f"NOT coalesce(isnan({value}) OR {value} BETWEEN {low} AND {high}, false)"
    return test, f"is not a number from {low} to {high}"


def _direction(field: str, units: str, has_positive_entry: Callable[[], bool]) -> int:
    """-1 where the entries count towards south or west."""
    named = set()
    for clause in re.split(r"[,;/]| and | (?=[-+][NSEW]\b)", _DEGREES.sub(" ", units)):
        onward, back = (bool(re.search(rf"(?i)(?<![\w.])({own})\b", clause)) for own in _HEMISPHERES[field])
        sign = bool(_POSITIVE.search(clause)) - bool(_NEGATIVE.search(clause.strip()))
        if sign and onward != back:
            return sign * (onward - back)
        named.add(onward - back)
    # Under a bare "west", entries of which none is positive have their sign already.
    return -1 if named - {0} == {-1} and has_positive_entry() else 1
