"""Making one figure or table of the report, with the command that makes it again."""

import base64
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from warehouse import notes, output
from warehouse.diagrams import drawing, plotting
from warehouse.diagrams.registry import DIAGRAMS
from warehouse.errors import WarehouseError
from warehouse.model.kinds import NeedsPairs
from warehouse.query.pairs import Pairs
from warehouse.report.outline import Item
from warehouse.request.forms import many
from warehouse.request.reading import Request
from warehouse.store.database import DEFAULT_NAME
from warehouse.verify import scoring

_DPI = 130


@dataclass
class Shown:
    item: Item
    command: str
    notes: list[str] = field(default_factory=list)
    image: str = ""
    width: int = 0
    height: int = 0
    """In CSS pixels."""
    columns: list[tuple[str, bool]] = field(default_factory=list)
    """Each with whether it holds numbers."""
    rows: list[list[tuple[str, str]]] = field(default_factory=list)
    """Each entry as its value and its interval."""


def command(item: Item, file_name: str) -> str:
    words = ["warehouse", "score"] if item.kind == "scores" else ["warehouse", "plot", item.kind]
    for name, value in _ordered(item.options).items():
        flag = Request.declared()[name].flags[0]
        words += [flag] if value is True else [word for one in many(value) for word in (flag, str(one))]
    words += [] if item.kind == "scores" else ["-o", f"{item.kind}.png"]
    return shlex.join(words + (["--db", file_name] if file_name != DEFAULT_NAME else []))


def _ordered(options: Mapping[str, Any]) -> dict[str, Any]:
    return dict(sorted(options.items(), key=lambda item: item[0] not in ("variable", "source", "model", "where")))


def shown(pairs: Pairs, item: Item, file_name: str) -> Shown | None:
    """An item that these cases cannot give is kept, with the reason, so that its absence is not a puzzle.

    Those that sums cannot give are many, and one finding speaks for them all.
    """
    result, request = Shown(item, command(item, file_name)), Request.parse(**item.options)
    with notes.collect() as said:
        try:
            if item.kind == "scores":
                _fill_table(result, scoring.score(pairs, request).table)
            else:
                figure = plotting.plot(pairs, DIAGRAMS[item.kind], request)
                result.image = base64.b64encode(drawing.render(figure, "png", _DPI)).decode()
                result.width, result.height = (round(96 * inches) for inches in figure.get_size_inches())
        except NeedsPairs:
            return None
        except WarehouseError as error:
            said[:] = [f"Not shown. {error}"]
    # That the samples differ is among the findings already.
    result.notes = [
        text for text in said if not text.startswith("The models' samples") and "are common to all" not in text
    ]
    return result


def _fill_table(result: Shown, table: pl.DataFrame) -> None:
    names = [
        name for name in table.columns if name not in ("variable", "source") and not name.endswith(("_low", "_high"))
    ]
    entries = []
    for name in names:
        if f"{name}_low" in table.columns:
            texts = output.rounded(pl.concat([table[name + end].alias(name) for end in ("", "_low", "_high")]))
            values, lows, highs = (texts[i * table.height : (i + 1) * table.height] for i in range(3))
            entries.append(
                [
                    (value, f"{low} to {high}" if low else "")
                    for value, low, high in zip(values, lows, highs, strict=True)
                ]
            )
        else:
            entries.append([(f"{int(text):,}" if name == "n" else text, "") for text in output.rounded(table[name])])
    result.columns = [(name, table[name].dtype.is_numeric()) for name in names]
    result.rows = [list(row) for row in zip(*entries, strict=True)]
