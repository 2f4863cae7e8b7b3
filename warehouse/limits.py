"""Bounds set well above real use, so that a wrong file or request fails fast instead of filling memory."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

LINE_BYTES = 2_000_000
COLUMNS = 5_000
MEMBERS = 2_000
CATEGORIES = 200
LEVELS = 500
GRID_CELLS = 100_000_000
WORKBOOK_BYTES = 2_000_000_000
UNPACKED_BYTES = 1_000_000_000
UNPACKED_RATIO = 200
"""A packed file may unpack to so many bytes, or to so many times its size, whichever is more."""
UNPACKED_FILES = 200_000
UNPACKED_DEPTH = 3
JSON_DEPTH = 50
EXPRESSION_CHARACTERS = 100_000
EXPRESSION_DEPTH = 200
RESULT_ROWS = 2_000_000
JSON_OBJECT_BYTES = 100_000_000
DAILY_ROWS = 8_000_000
ADDRESS_BYTES = 8_000
SERVED_ROWS = 200_000


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """sqlglot takes about 30 stack frames for each level of an expression, and a user's can be deep."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + 60 * EXPRESSION_DEPTH)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
