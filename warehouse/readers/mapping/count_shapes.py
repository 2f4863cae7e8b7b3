"""This module finds the form of a table of counts: four columns for yes and no, a row per cell, or a K x K square."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from warehouse.errors import WarehouseError, listing
from warehouse.model.thresholds import find_scheme, label_key
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.value_columns import ValueColumns
from warehouse.readers.table import Column, Workspace
from warehouse.request.loading import LoadRequest

FOUR = ("hits", "false_alarms", "misses", "correct_negatives")
SIDES = ("forecast", "observed")
_TOTALS = {"total", "totals", "subtotal", "sum", "sums", "all", "overall", "\u03c3", "\u2211"}
_OF_TOTALS = "grand sub row column col marginal forecast fcst observed obs stations sites years months days leads"
"""Words that may stand beside those: `Grand Total` is one, and `Total overcast` is a category."""
_SIDE = re.compile(r"(?i)(?:(forecast|fcst)|observed|obs)[ _:.]+(?=\S)")
ANSWERS = {"yes": "yes", "y": "yes", "true": "yes", "no": "no", "n": "no", "false": "no"}


@dataclass
class Shape:
    """Which columns hold what. A square has one side's labels in a column, and the other's in its headers."""

    counts: dict[str, Column] = field(default_factory=dict)
    texts: dict[str, Column] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    answers: Mapping[str, str] = field(default_factory=dict)
    """If the table is one of yes and no, which of them each of its labels means."""
    assumed: list[str] = field(default_factory=list)

    @property
    def down(self) -> str:
        """The side whose labels a square has in a column."""
        return next(side for side in SIDES if side in self.texts)


def is_total(text: str | None) -> bool:
    words = set(re.findall(r"[^\s_.:()*-]+", (text or "").casefold()))
    return bool(words & _TOTALS) and words <= _TOTALS.union(_OF_TOTALS.split())


def label_in(text: str | None) -> str:
    """
    >>> label_in("Observed yes"), label_in("fcst_0-2"), label_in("obscured")
    ('yes', '0-2', 'obscured')
    """
    return text[match.end() :] if text and (match := _SIDE.match(text)) else text or ""


def _side_named(text: str) -> str | None:
    return SIDES[not match[1]] if (match := _SIDE.match(text)) else None


def _take(columns: Columns, name: str) -> Column | None:
    if own := columns.take_one(name):
        return own
    named = (
        c for alias in vocabulary.OF_COUNTS[name].split() for c in columns.unused() if vocabulary.key(c.name) == alias
    )
    return next(iter(columns.use(list(named)[:1], name)), None)


def find_shape(columns: Columns, shape: Shape, workspace: Workspace, options: LoadRequest) -> list[ValueColumns]:
    shape.counts = {name: column for name in FOUR if (column := _take(columns, name))}
    shape.texts = {name: column for name in ("domain",) if (column := _take(columns, name))}
    shape.texts |= {"event": column} if not options.event and (column := columns.take_one("event")) else {}
    if shape.counts:
        shape.counts |= {"count": column} if (column := _take(columns, "count")) else {}
        if lacking := [name for name in FOUR if name not in shape.counts and not (name == FOUR[3] and column)]:
            raise WarehouseError(
                f"{columns.table.name} has no column of {listing(lacking)}. Name it with --map {lacking[0]}=COLUMN."
            )
    else:
        sides = {} if _corner(columns) else {side: own for side in SIDES if (own := _take(columns, side))}
        shape.texts |= sides
        if len(sides) < 2:
            _find_square(columns, shape, workspace, options)
        elif column := _take(columns, "count"):
            shape.counts["count"] = column
        else:
            raise WarehouseError(
                f"{columns.table.name} has no column of counts. Name it with --map count=COLUMN; or if each row is "
                "one case, use `warehouse load pairs`."
            )
    first = next(iter(shape.counts.values()))
    return [ValueColumns(side, (first,)) for side in ("forecast", "observation")]


def _corner(columns: Columns) -> tuple[str, Column] | None:
    """A header such as `observed \\ forecast` names the rows first."""
    for column in columns.unused():
        sides = [vocabulary.standard_field_of(word) for word in re.split(r"[\\/|]", column.name)]
        if sorted(map(str, sides)) == list(SIDES):
            return str(sides[0]), column
    return None


def _named_by_labels(columns: Columns, workspace: Workspace) -> tuple[str, Column] | None:
    """Labels such as `Forecast yes` say what a square's rows are, and so do headers such as `Observed yes`."""
    first = next((column for column in columns.table.columns if column not in columns.roles), None)
    if first is None or _side_named(first.name):
        return None
    across = {_side_named(column.name) for column in columns.unused()} - {None}
    down = {side for text in workspace.sample(columns.table, first.text) if (side := _side_named(text))}
    down |= set(SIDES) - across if len(across) == 1 else set()
    return (down.pop(), first) if len(down) == 1 else None


def _holds_counts(texts: list[str]) -> bool:
    filled = [text for text in texts if text != "-"]
    return bool(filled) and all(re.fullmatch(r"\d+([ ,.']\d{3})*(\.0)?", text) for text in filled)


def _find_square(columns: Columns, shape: Shape, workspace: Workspace, options: LoadRequest) -> None:
    table = columns.table
    if not shape.texts.keys() & SIDES and (corner := _corner(columns) or _named_by_labels(columns, workspace)):
        shape.texts[corner[0]] = columns.use([corner[1]], corner[0])[0]
        shape.assumed.append(f"the rows are the {corner[0]} categories")
    if not shape.texts.keys() & SIDES:
        raise WarehouseError(
            f"{table.name} has none of the forms of a table of counts, among {listing(c.name for c in table.columns)}. "
            "For yes and no, name the columns hits, false_alarms, misses and correct_negatives, or use --map. For a "
            "square, say what its rows are: head the column of their labels `observed` or `forecast`, or give "
            "--map observed=COLUMN."
        )
    down = shape.down
    labels = {label_key(label_in(text)) for text in workspace.sample(table, shape.texts[down].text, 5000)}
    labels |= ANSWERS.keys() if labels & ANSWERS.keys() else set()
    if options.categories:
        labels |= set(map(label_key, find_scheme(options.categories, workspace.schemes).labels))
    for column in columns.unused():
        label = label_in(column.name)
        if is_total(label):
            shape.counts["count"] = columns.use([column], "the row's total")[0]
        elif label_key(label) in labels:
            if _side_named(column.name) == down:
                raise WarehouseError(f"{table.name}: both its rows and its column '{column.name}' are {down}.")
            shape.counts[column.sql], shape.headers[column.sql] = columns.use([column], f"counts of {label}")[0], label
        elif not vocabulary.standard_field_of(label) and _holds_counts(workspace.sample(table, column.text)):
            raise WarehouseError(
                f"{table.name}: the column '{column.name}' holds counts, and no row has that label. If it is a "
                "category, give it a row or name the scheme with --categories; if not, give --keep or remove it."
            )
    if not shape.headers:
        raise WarehouseError(f"{table.name}: no header is one of the labels in '{shape.texts[down].name}'.")
