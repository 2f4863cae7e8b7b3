"""Finding the header among the title lines and comments that people put above a table."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from warehouse.readers import fields
from warehouse.readers.options import LoadOptions

SEARCHED_ROWS = 200


class Header(NamedTuple):
    position: int
    names: list[str]
    recognised: int
    agreement: float
    """The share of the rows below it that have as many cells."""


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].lstrip().startswith("#")


def find_header(rows: Sequence[Sequence[str]], options: LoadOptions) -> Header | None:
    """The row with the most known column names; failing that, the first full one."""
    mapped = {fields.key(name) for names in options.map.values() for text in names for name in (text, *text.split(","))}
    filled = [(position, row) for position, row in enumerate(rows) if any(cell.strip() for cell in row)]
    widths = Counter(len(row) for _, row in filled[len(filled) // 2 :] if not is_comment(row))
    usual = widths.most_common(1)[0][0] if widths else 0
    best, best_rank = None, None
    for position, row in filled[:SEARCHED_ROWS]:
        names = [cell.strip() for cell in row]
        if is_comment(names):
            names[0] = names[0].lstrip("# ")
            names = names[1:] if not names[0] and len(names) != usual else names
            if len(names) != usual:
                continue
        recognised = len({fields.key(n) for n in names if n and (fields.field_of(n) or fields.key(n) in mapped)})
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
