"""This module finds the header among the title lines and comments that people put above a table."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from warehouse.readers.mapping import vocabulary
from warehouse.request.loading import LoadRequest

SEARCHED_ROWS = 200


class Header(NamedTuple):
    position: int
    """The index of its row, from 0."""
    names: list[str]
    recognised: int
    """How many of its names stand for a standard field or appear in --map."""
    agreement: float
    """The share of the rows below it that have as many entries."""


def is_comment(entries: Sequence[str]) -> bool:
    return bool(entries) and entries[0].lstrip().startswith("#")


def find_header(rows: Sequence[Sequence[str]], options: LoadRequest) -> Header | None:
    """Choose the row with the most known column names; failing that, the first full one."""
    mapped = {
        vocabulary.key(name) for names in options.map.values() for text in names for name in (text, *text.split(","))
    }
    mapped |= {vocabulary.OF_COUNTS[name].split()[0] for name in ("hits", "misses", "false_alarms")}
    filled = [(position, row) for position, row in enumerate(rows) if any(entry.strip() for entry in row)]
    widths = Counter(len(row) for _, row in filled[len(filled) // 2 :] if not is_comment(row))
    usual = widths.most_common(1)[0][0] if widths else 0
    best, best_rank = None, None
    for position, row in filled[:SEARCHED_ROWS]:
        names = [entry.strip() for entry in row]
        if is_comment(names):
            names[0] = names[0].lstrip("# ")
            names = names[1:] if not names[0] and len(names) != usual else names
            if len(names) != usual:
                continue
        recognised = len(
            {vocabulary.key(n) for n in names if n and (vocabulary.standard_field_of(n) or vocabulary.key(n) in mapped)}
        )
        full = 2 * sum(map(bool, names)) > len(names)
        rank = (
            recognised if full or recognised > 1 else 0,
            full and len(names) >= usual,
            not is_comment(row),
        )
        if best_rank is None or rank > best_rank:
            best, best_rank = (position, names, recognised), rank
    if best is None:
        return None
    below = [len(row) == len(best[1]) for position, row in filled if position > best[0] and not is_comment(row)]
    return Header(*best, sum(below) / len(below) if below else 1.0)
