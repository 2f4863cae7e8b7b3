"""Making one figure or table of the report, with the command that makes it again."""

import base64
import shlex
from collections.abc import Mapping, Sequence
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
_COUNTS = ("n", "rows", "pairs", "stations", "fields")
Heading = tuple[str, bool]
"""A column's name, and whether it holds numbers."""
Entry = tuple[str, str]
"""A value, and its interval."""


@dataclass
class Shown:
    item: Item
    command: str
    notes: list[str] = field(default_factory=list)
    image: str = ""
    width: int = 0
    height: int = 0
    """In CSS pixels."""
    columns: list[Heading] = field(default_factory=list)
    rows: list[list[Entry]] = field(default_factory=list)


def command(item: Item, file_name: str) -> str:
    if item.kind == "scores":
        return command_line(["score"], item.options, file_name)
    return command_line(["plot", item.kind], item.options, file_name, f"{item.kind}.png")


def command_line(start: Sequence[str], options: Mapping[str, Any], file_name: str, output: str = "") -> str:
    words = ["warehouse", *start]
    for name, value in _ordered(options).items():
        flag = Request.declared()[name].flags[0]
        words += [flag] if value is True else [word for one in many(value) for word in (flag, str(one))]
    words += ["-o", output] * bool(output) + ["--db", file_name] * (file_name != DEFAULT_NAME)
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """SQL's own quotes are easier to read inside double ones, where a shell gives nothing else a meaning."""
    return f'"{word}"' if "'" in word and not set(word) & set('"$`\\!') else shlex.quote(word)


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
                result.columns, result.rows = as_text(scoring.score(pairs, request).table, ("variable", "source"))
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


def as_text(table: pl.DataFrame, hidden: Sequence[str] = ()) -> tuple[list[Heading], list[list[Entry]]]:
    """A table for the eye, with each interval beside its value."""
    ends = [f"{name}_{end}" for name in table.columns for end in ("low", "high")]
    names = [name for name in table.columns if name not in (*hidden, *ends)]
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
            texts, is_count = output.rounded(table[name]), name in _COUNTS and table[name].dtype.is_integer()
            entries.append([(f"{int(text):,}" if is_count and text else text, "") for text in texts])
    headings = [(name, table[name].dtype.is_numeric()) for name in names]
    return headings, [list(row) for row in zip(*entries, strict=True)]
