"""This module reads what a header says of a position: which way it counts, and in which units."""

import math
import re
from collections.abc import Callable

from warehouse.readers.mapping import vocabulary

RANGES = {"lat": (-90, 90), "lon": (-360, 360), "elevation": (-12_000, 100_000)}
"""The fields of a position, each with its lowest and highest value."""

_FILLER = re.compile(r"_|[-+]/[-+]|(?:[°º]|degrees?|(?-i:[Dd]egs|DEGS)|deg\.?)-?", re.I)
"""What says nothing of a direction. The s of `degrees` is not south."""
_HEMISPHERES = {"lat": ("north", "south"), "lon": ("east", "west")}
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
    """-1 where the entries count towards south or west. That takes a clause which names that side and not the other."""
    onward, back = _HEMISPHERES[field]
    clauses = [own.strip() for own in re.split(r"[,;/]| and | (?=[-+][NSEW]\b)", _FILLER.sub(" ", units))]
    on_back = [clause for clause in clauses if _names(clause, back) and not _names(clause, onward)]
    if not on_back or any(map(_NEGATIVE.search, on_back)):
        return 1
    if any(map(_POSITIVE.search, on_back)):
        return -1
    # Under a bare "west", entries of which none is positive have their sign already.
    return -1 if not any(_names(clause, onward) for clause in clauses) and has_positive_entry() else 1


def _names(clause: str, side: str) -> bool:
    """By its word or its initial. The last letter of `deg min s` or `D M S` is seconds."""
    return bool(re.search(rf"(?i:\b{side}|^{side[0]}$)|(?<![\w.])(?<!M ){side[0].upper()}\b", clause))
