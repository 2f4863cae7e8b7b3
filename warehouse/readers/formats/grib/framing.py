"""Checking that GRIB 2 sections fit their messages. ecCodes trusts their lengths, and crashes on wrong ones."""

import mmap
from pathlib import Path

from warehouse.errors import WarehouseError

_FOLLOWS = {0: (1,), 1: (2, 3), 2: (3,), 3: (4,), 4: (5,), 5: (6,), 6: (7,), 7: (2, 3, 4)}
"""By its number, the sections that can come after one."""
_START, _END = 16, 4
"""The bytes before a message's first section, and after its last."""


def check(path: Path) -> None:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        start, number = 0, 0
        while 0 <= (start := data.find(b"GRIB", start)) <= len(data) - _START:
            edition, number = data[start + 7], number + 1
            length = int.from_bytes(data[start + 8 : start + 16] if edition == 2 else data[start + 4 : start + 7])
            if edition == 2 and not _fits(data, start, start + length):
                raise WarehouseError(
                    f"{path} is a damaged or incomplete GRIB file: the sections of message {number} do not fit it."
                )
            start += max(length, _END) if edition in (1, 2) else _END


def _fits(data: mmap.mmap, start: int, end: int) -> bool:
    at, section = start + _START, 0
    while at + 5 <= min(end, len(data)) - _END:
        length = int.from_bytes(data[at : at + 4])
        if length < 5 or data[at + 4] not in _FOLLOWS[section]:
            return False
        at, section = at + length, data[at + 4]
    return section == 7 and at == end - _END and data[at:end] == b"7777"
