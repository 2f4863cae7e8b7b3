"""Where things lie in an archive's folder. docs/archives.md describes it for other systems that write one."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from warehouse.engine import DuckDB
from warehouse.quoting import literal

FORMAT_VERSION = 1
MANIFEST, SERIES, STATIONS, LABELS = "archive.json", "_series.json", "stations.parquet", "labels.parquet"
CELLS, CLIMATOLOGY = "cells.parquet", "_climatology.json"
_OWNERS = {"forecast": "model", "observation": "source"}


class Partition(NamedTuple):
    """The folder of one series."""

    side: str
    name: str
    variable: str
    folder: Path

    def files(self) -> list[Path]:
        found = sorted(self.folder.rglob("*.parquet"))
        return [
            f
            for f in found
            if f.is_file() and not any(p.startswith(("_", ".")) for p in f.relative_to(self.folder).parts)
        ]


def folder_of(root: Path, side: str, name: str, variable: str) -> Path:
    return root / f"{side}s" / f"{_OWNERS[side]}={quote(name, safe='')}" / f"variable={quote(variable, safe='')}"


def climatology_of(root: Path, variable: str) -> Path:
    return root / "climatology" / f"variable={quote(variable, safe='')}"


def sums_of(root: Path, variable: str) -> Path:
    return root / "sums" / f"variable={quote(variable, safe='')}" / "data.parquet"


def partitions(root: Path) -> Iterator[Partition]:
    for side, owner in _OWNERS.items():
        for folder in sorted(root.glob(f"{side}s/{owner}=*/variable=*")):
            yield Partition(
                side, unquote(folder.parent.name.partition("=")[2]), unquote(folder.name.partition("=")[2]), folder
            )


def sizes(root: Path, files: Iterable[Path]) -> dict[str, int]:
    return {file.relative_to(root).as_posix(): file.stat().st_size for file in files}


def write_parquet(db: DuckDB, select: str, file: Path) -> int:
    file.parent.mkdir(parents=True, exist_ok=True)
    return int(db.value(f"COPY ({select}) TO {literal(str(file))} (FORMAT parquet, COMPRESSION zstd)"))


def write_json(path: Path, content: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    stated = {name: value for name, value in content.items() if value}
    path.write_text(json.dumps(stated, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
