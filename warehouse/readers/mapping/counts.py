"""This module reads plain tables of counts: four columns for yes and no, a row per cell, or a K x K square."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from warehouse.errors import WarehouseError, counted, listing
from warehouse.model.sums import Item, Of
from warehouse.model.thresholds import Threshold, find_scheme, label_key
from warehouse.notes import note
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.layout import Layout, find_layout
from warehouse.readers.mapping.records import Records
from warehouse.readers.mapping.value_columns import ValueColumns
from warehouse.readers.sums import NO_TIME, Summed, as_answers, as_events, yes_no_rows
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_NAMES = {
    "hits": "hits hit fyoy tp truepositives",
    "false_alarms": "falsealarms falsealarm fa fyon fp falsepositives",
    "misses": "misses miss missed fnoy fn falsenegatives",
    "correct_negatives": "correctnegatives correctnegative correctrejections correctrejection correctnonevents "
    "correctnulls cn cr fnon tn truenegatives",
    "count": "count counts n frequency freq cases ncases total",
    "domain": "domain mask vxmask region",
    "forecast": "forecastcategory forecastclass fcstcategory",
    "observed": "observedcategory observedclass obscategory",
}
"""Headers that mean something in a table of counts alone. The letters a to d do not: authors swap b and c."""
_FOUR = ("hits", "false_alarms", "misses", "correct_negatives")
_SIDES = ("forecast", "observed")
_TOTALS = {"total", "totals", "subtotal", "sum", "sums", "all", "overall", "\u03c3", "\u2211"}
_OF_TOTALS = "grand sub row column col marginal forecast fcst observed obs stations sites years months days leads"
"""Words that may stand beside those: `Grand Total` is one, and `Total overcast` is a category."""
_SIDE = re.compile(r"(?i)(?:(forecast|fcst)|observed|obs)[ _:.]+(?=\S)")
_ANSWERS = {"yes": "yes", "y": "yes", "true": "yes", "no": "no", "n": "no", "false": "no"}
_DIGITS = {"1": "yes", "0": "no"}
_MONTHS = ("%m", "%b", "%B")
_MONTHS_OF_YEARS = ("%Y-%m", "%Y/%m", "%Y%m", "%m/%Y", "%m.%Y", "%b %Y", "%B %Y", "%b-%Y", "%Y-%m-%d", "%Y-%m-%d %X")
_MEANING = ("variable", "parameter", "level", "statistic", "units", "period_seconds")


@dataclass
class _Shape:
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
        return next(side for side in _SIDES if side in self.texts)


_Rows = dict[int, dict[str, Any]]
"""Each row's counts by their names, and its entries as `text NAME`."""


def read_counts(table: Table, workspace: Workspace, options: LoadRequest) -> tuple[Layout, list[Summed]]:
    shape = _Shape()
    layout = find_layout(table, "pairs", workspace, options, lambda columns: _find(columns, shape, workspace, options))
    if not layout.times:
        shape.texts |= {name: column for name in ("year", "month") if (column := layout.columns.take_one(name))}
    records, db = Records(layout, workspace, options), workspace.db
    sides = [db.frame(records.select(values, 0)).to_dicts() for values in layout.value_columns]
    entries = {name: records.numbers.value(column) for name, column in shape.counts.items()}
    entries |= {f"text {name}": column.text for name, column in (shape.counts | shape.texts).items()}
    added = [*layout.kept, *(c for name, c in layout.keys.items() if name in ("station", "lead"))]
    added += [c for own in layout.times.values() for c in own]
    added += [shape.texts[name] for name in ("year", "month") if name in shape.texts]
    entries |= {f"key {column.sql}": column.text for column in added}
    listed = {
        row[0]: dict(zip(entries, row[1:], strict=True))
        for row in db.rows(f"SELECT _row, {', '.join(entries.values())} FROM {table.relation} ORDER BY _row")
    }
    listed = _without_margins(_without_totals(listed, table), shape)
    _note_rows_without_column(listed, shape, table)
    layout.assumed = [text for text in layout.assumed if not text.startswith(("station", "each row"))] + shape.assumed
    shape.answers = {} if options.categories else _answers(listed, shape)
    sources, found = {record["row"]: record["owner"] for record in sides[1]}, list[Summed]()
    for record in sorted(sides[0], key=lambda record: record["row"]):
        if (own := listed.get(record["row"])) is None:
            continue
        try:
            if record["problem"]:
                raise ValueError(record["problem"])
            keyed = _keyed(record, sources[record["row"]], own, layout)
            found += _tables(keyed, own, shape, options)
        except (ValueError, WarehouseError) as error:
            found.append(Summed(record["row"], problem=str(error).rstrip(".")))
    return layout, found


def _is_total(text: str | None) -> bool:
    words = set(re.findall(r"[^\s_.:()*-]+", (text or "").casefold()))
    return bool(words & _TOTALS) and words <= _TOTALS.union(_OF_TOTALS.split())


def _label(text: str | None) -> str:
    """
    >>> _label("Observed yes"), _label("fcst_0-2"), _label("obscured")
    ('yes', '0-2', 'obscured')
    """
    return text[match.end() :] if text and (match := _SIDE.match(text)) else text or ""


def _side_named(text: str) -> str | None:
    return _SIDES[not match[1]] if (match := _SIDE.match(text)) else None


def _without_totals(rows: _Rows, table: Table) -> _Rows:
    """A row of totals over stations or times would count their cases again."""
    keys = {name for own in rows.values() for name, text in own.items() if name.startswith("key ") and text}
    keys = {name for name in keys if not all(_is_total(own[name]) for own in rows.values())}
    totals = {row: own[name] for row, own in rows.items() for name in keys if _is_total(own[name])}
    if totals:
        named = listing(dict.fromkeys(totals.values()))
        note(f"{table.name}: left out {counted(len(totals), 'row')} of totals, named {named}.")
    return {row: own for row, own in rows.items() if row not in totals}


def _without_margins(rows: _Rows, shape: _Shape) -> _Rows:
    """Margins are known by their names. In a square they can have any, so their sums give them away."""
    sides = [f"text {side}" for side in _SIDES if side in shape.texts]
    rows = {row: own for row, own in rows.items() if not any(_is_total(own[side]) for side in sides)}
    if not shape.headers or not rows:
        return rows
    last = _label(rows[max(rows)][sides[0]])
    inner = {row: own for row, own in rows.items() if _label(own[sides[0]]) != last}
    margin = next((name for name, label in shape.headers.items() if label_key(label) == label_key(last)), None)
    cells = [name for name in shape.headers if name != margin]
    sums_down = all(
        sum(own[name] or 0 for own in rows.values()) == 2 * sum(own[name] or 0 for own in inner.values())
        for name in cells
    )
    sums_across = not margin or all(own[margin] == sum(own[name] or 0 for name in cells) for own in rows.values())
    if min(len(inner), len(cells)) < 2 or not (sums_down and sums_across):
        return rows
    shape.assumed.append(f"'{last}' holds the totals")
    if margin:
        del shape.headers[margin]
    return inner


def _note_rows_without_column(rows: _Rows, shape: _Shape, table: Table) -> None:
    """A misspelt label would pass for a category of its own."""
    across = set(map(label_key, shape.headers.values()))
    down = dict.fromkeys(_label(own[f"text {shape.down}"]) for own in rows.values()) if across else {}
    if alone := [label for label in down if label and label_key(label) not in across]:
        note(f"{table.name} has rows of {listing(alone)} and no such column, whose counts are taken to be 0.")


def _answers(rows: _Rows, shape: _Shape) -> Mapping[str, str]:
    """All the labels decide together: N is no answer beside E, nor 1 beside 2."""
    labels = {_label(own.get(f"text {side}")) for own in rows.values() for side in _SIDES} | {*shape.headers.values()}
    keys = {label_key(label) for label in labels if label}
    return next((known for known in (_ANSWERS, _DIGITS) if keys <= known.keys()), {})


def _take(columns: Columns, name: str) -> Column | None:
    if own := columns.take_one(name):
        return own
    named = (c for alias in _NAMES[name].split() for c in columns.unused() if vocabulary.key(c.name) == alias)
    return next(iter(columns.use(list(named)[:1], name)), None)


def _find(columns: Columns, shape: _Shape, workspace: Workspace, options: LoadRequest) -> list[ValueColumns]:
    shape.counts = {name: column for name in _FOUR if (column := _take(columns, name))}
    shape.texts = {name: column for name in ("domain",) if (column := _take(columns, name))}
    shape.texts |= {"event": column} if not options.event and (column := columns.take_one("event")) else {}
    if shape.counts:
        shape.counts |= {"count": column} if (column := _take(columns, "count")) else {}
        if lacking := [name for name in _FOUR if name not in shape.counts and not (name == _FOUR[3] and column)]:
            raise WarehouseError(
                f"{columns.table.name} has no column of {listing(lacking)}. Name it with --map {lacking[0]}=COLUMN."
            )
    else:
        sides = {} if _corner(columns) else {side: own for side in _SIDES if (own := _take(columns, side))}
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
        if sorted(map(str, sides)) == list(_SIDES):
            return str(sides[0]), column
    return None


def _named_by_labels(columns: Columns, workspace: Workspace) -> tuple[str, Column] | None:
    """Labels such as `Forecast yes` say what a square's rows are, and so do headers such as `Observed yes`."""
    first = next((column for column in columns.table.columns if column not in columns.roles), None)
    if first is None or _side_named(first.name):
        return None
    across = {_side_named(column.name) for column in columns.unused()} - {None}
    down = {side for text in workspace.sample(columns.table, first.text) if (side := _side_named(text))}
    down |= set(_SIDES) - across if len(across) == 1 else set()
    return (down.pop(), first) if len(down) == 1 else None


def _holds_counts(texts: list[str]) -> bool:
    filled = [text for text in texts if text != "-"]
    return bool(filled) and all(re.fullmatch(r"\d+([ ,.']\d{3})*(\.0)?", text) for text in filled)


def _find_square(columns: Columns, shape: _Shape, workspace: Workspace, options: LoadRequest) -> None:
    table = columns.table
    if not shape.texts.keys() & _SIDES and (corner := _corner(columns) or _named_by_labels(columns, workspace)):
        shape.texts[corner[0]] = columns.use([corner[1]], corner[0])[0]
        shape.assumed.append(f"the rows are the {corner[0]} categories")
    if not shape.texts.keys() & _SIDES:
        raise WarehouseError(
            f"{table.name} has none of the forms of a table of counts, among {listing(c.name for c in table.columns)}. "
            "For yes and no, name the columns hits, false_alarms, misses and correct_negatives, or use --map. For a "
            "square, say what its rows are: head the column of their labels `observed` or `forecast`, or give "
            "--map observed=COLUMN."
        )
    down = shape.down
    labels = {label_key(_label(text)) for text in workspace.sample(table, shape.texts[down].text, 5000)}
    labels |= _ANSWERS.keys() if labels & _ANSWERS.keys() else set()
    if options.categories:
        labels |= set(map(label_key, find_scheme(options.categories, workspace.schemes).labels))
    for column in columns.unused():
        label = _label(column.name)
        if _is_total(label):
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


def _keyed(record: dict[str, Any], source: str, own: dict[str, Any], layout: Layout) -> Summed:
    time = record["valid_time"] if layout.times else NO_TIME
    if own.keys() & {"text year", "text month"}:
        time = _month(own.get("text year", ""), own.get("text month", "1"))
    if "text domain" in own and not own["text domain"]:
        raise ValueError("the domain is empty")
    return Summed(
        record["row"],
        record["owner"],
        source,
        {name: record[name] for name in _MEANING},
        time,
        record["lead_seconds"],
        domain=own.get("text domain", ""),
        station=record["station"] if "station" in layout.keys or layout.constants["station"] != "all" else None,
        kept=record["kept"],
    )


def _month(year: str | None, month: str | None) -> datetime:
    """Its first day. A month of no year is in the year of `NO_TIME`, so that it still has its season.

    >>> [f"{_month(*texts).date()}" for texts in (("2023", "Feb"), ("", "2024-03"), ("", "April"))]
    ['2023-02-01', '2024-03-01', '0001-04-15']
    """
    if year is None or not re.fullmatch(r"(\d{4}(\.0)?)?", year):
        raise ValueError(f"the year '{year or ''}' is not like 2024. To keep such text, rename it and give --keep")
    for form in (*_MONTHS, *_MONTHS_OF_YEARS):
        with suppress(ValueError):
            time = datetime.strptime((month or "").removesuffix(".0"), form).replace(day=1)
            if form in _MONTHS:
                return time.replace(year=int(year[:4])) if year else NO_TIME.replace(month=time.month)
            if year[:4] in ("", str(time.year)):
                return time
    raise ValueError(
        f"the month '{month or ''}' is not like 3, Mar or 2024-03. To keep such text, rename it and give --keep"
    )


def _tables(keyed: Summed, own: dict[str, Any], shape: _Shape, options: LoadRequest) -> Iterator[Summed]:
    counts = {name: _count(own, name, shape) for name in shape.counts}
    if "hits" in counts:
        counts.setdefault("correct_negatives", counts.get("count", 0) - sum(counts[name] for name in _FOUR[:3]))
        rows = yes_no_rows([counts[name] for name in _FOUR])
    else:
        across = shape.headers or {"count": ""}
        rows = [
            {f"{s}_word": _label(own.get(f"text {s}", label)) for s in _SIDES} | {"total": counts[name]}
            for name, label in across.items()
        ]
    total = sum(row["total"] for row in rows)
    if counts.get("count", total) != total or min(row["total"] for row in rows) < 0:
        raise ValueError(f"its counts do not add up to its '{shape.counts['count'].name}', {counts['count']}")
    if not all(row[f"{side}_word"] for row in rows for side in _SIDES):
        raise ValueError("a category is empty")
    keyed = keyed._replace(in_pieces="hits" not in counts)
    if answers := _ANSWERS if "hits" in counts else shape.answers:
        words = [f"{side}_word" for side in _SIDES]
        rows = [row | {word: answers[label_key(row[word])] for word in words} | {"n": row["total"]} for row in rows]
        keyed = keyed._replace(rows=rows)
        yield as_events(keyed, event) if (event := options.event or _event(own)) else as_answers(keyed)
        return
    if own.get("text event") or options.event:
        raise ValueError("it has a threshold, so its categories must be yes and no")
    for row in rows:
        sides: dict[str, Any] = {side: {"form": "single", "text": row[f"{side}_word"]} for side in _SIDES}
        yield keyed._replace(item=Item(Of.CATEGORIES), rows=[row | {"n": row["total"]}], **sides)


def _count(own: dict[str, Any], name: str, shape: _Shape) -> int:
    """In a square, a cell that is left empty is 0."""
    value, text = own[name], own[f"text {name}"]
    if name in shape.headers and text in (None, "-"):
        return 0
    if value is None or not 0 <= value < 2**53 or value % 1:
        raise ValueError(f"column '{shape.counts[name].name}': '{text or ''}' is not a number of cases")
    return int(value)


def _event(own: dict[str, Any]) -> Threshold | None:
    if "text event" not in own:
        return None
    text = (own["text event"] or "").replace("\u2265", ">=").replace("\u2264", "<=").replace(",", ".")
    return Threshold.parse(text)
