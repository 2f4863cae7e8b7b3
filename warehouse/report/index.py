"""The page that lists the reports which `update` writes."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from warehouse.errors import WarehouseError
from warehouse.output import save
from warehouse.report import rendered

_MARK = b'<meta name="generator" content="warehouse update">'


def write_index(path: Path, reports: Sequence[tuple[str, Mapping[str, str]]]) -> None:
    """`reports` has a heading for each series of them, and the link of each period."""
    if path.exists() and _MARK not in path.read_bytes():
        raise WarehouseError(f"{path} is another's page, and was left untouched. Give the reports their own folder.")
    save(rendered("index.html", reports=reports).encode(), path)
