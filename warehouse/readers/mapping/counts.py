"""This module reads the rows of a plain table of counts as sums. `count_shapes` says which columns hold what."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from warehouse.errors import WarehouseError, counted, listing
from warehouse.model.sums import Item, Of
from warehouse.model.thresholds import Threshold, label_key
from warehouse.notes import note
from warehouse.readers.mapping.count_shapes import ANSWERS, FOUR, SIDES, Shape, find_shape, is_total, label_in
from warehouse.readers.mapping.layout import Layout, find_layout
from warehouse.readers.mapping.records import Records
from warehouse.readers.sums import NO_TIME, Summed, as_answers, as_events, yes_no_rows
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest

_DIGITS = {"1": "yes", "0": "no"}
_MONTHS = ("%m", "%b", "%B")
_MONTHS_OF_YEARS = ("%Y-%m", "%Y/%m", "%Y%m", "%m/%Y", "%m.%Y", "%b %Y", "%B %Y", "%b-%Y", "%Y-%m-%d", "%Y-%m-%d %X")
_MEANING = ("variable", "parameter", "level", "statistic", "units", "period_seconds")


_Rows = dict[int, dict[str, Any]]
"""Each row's counts by their names, and its entries as `text NAME`."""


def read_counts(table: Table, workspace: Workspace, options: LoadRequest) -> tuple[Layout, list[Summed]]:
    shape = Shape()
    layout = find_layout(
        table, "pairs", workspace, options, lambda columns: find_shape(columns, shape, workspace, options)
    )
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


def _without_totals(rows: _Rows, table: Table) -> _Rows:
    """A row of totals over stations or times would count their cases again."""
    keys = {name for own in rows.values() for name, text in own.items() if name.startswith("key ") and text}
    keys = {name for name in keys if not all(is_total(own[name]) for own in rows.values())}
    totals = {row: own[name] for row, own in rows.items() for name in keys if is_total(own[name])}
    if totals:
        named = listing(dict.fromkeys(totals.values()))
        note(f"{table.name}: left out {counted(len(totals), 'row')} of totals, named {named}.")
    return {row: own for row, own in rows.items() if row not in totals}


def _without_margins(rows: _Rows, shape: Shape) -> _Rows:
    """Margins are known by their names. In a square they can have any, so their sums give them away."""
    sides = [f"text {side}" for side in SIDES if side in shape.texts]
    rows = {row: own for row, own in rows.items() if not any(is_total(own[side]) for side in sides)}
    if not shape.headers or not rows:
        return rows
    last = label_in(rows[max(rows)][sides[0]])
    inner = {row: own for row, own in rows.items() if label_in(own[sides[0]]) != last}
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


def _note_rows_without_column(rows: _Rows, shape: Shape, table: Table) -> None:
    """A misspelt label would pass for a category of its own."""
    across = set(map(label_key, shape.headers.values()))
    down = dict.fromkeys(label_in(own[f"text {shape.down}"]) for own in rows.values()) if across else {}
    if alone := [label for label in down if label and label_key(label) not in across]:
        note(f"{table.name} has rows of {listing(alone)} and no such column, whose counts are taken to be 0.")


def _answers(rows: _Rows, shape: Shape) -> Mapping[str, str]:
    """All the labels decide together: N is no answer beside E, nor 1 beside 2."""
    labels = {label_in(own.get(f"text {side}")) for own in rows.values() for side in SIDES} | {*shape.headers.values()}
    keys = {label_key(label) for label in labels if label}
    return next((known for known in (ANSWERS, _DIGITS) if keys <= known.keys()), {})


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


def _tables(keyed: Summed, own: dict[str, Any], shape: Shape, options: LoadRequest) -> Iterator[Summed]:
    counts = {name: _count(own, name, shape) for name in shape.counts}
    if "hits" in counts:
        counts.setdefault("correct_negatives", counts.get("count", 0) - sum(counts[name] for name in FOUR[:3]))
        rows = yes_no_rows([counts[name] for name in FOUR])
    else:
        across = shape.headers or {"count": ""}
        rows = [
            {f"{s}_word": label_in(own.get(f"text {s}", label)) for s in SIDES} | {"total": counts[name]}
            for name, label in across.items()
        ]
    total = sum(row["total"] for row in rows)
    if counts.get("count", total) != total or min(row["total"] for row in rows) < 0:
        raise ValueError(f"its counts do not add up to its '{shape.counts['count'].name}', {counts['count']}")
    if not all(row[f"{side}_word"] for row in rows for side in SIDES):
        raise ValueError("a category is empty")
    keyed = keyed._replace(in_pieces="hits" not in counts)
    if answers := ANSWERS if "hits" in counts else shape.answers:
        words = [f"{side}_word" for side in SIDES]
        rows = [row | {word: answers[label_key(row[word])] for word in words} | {"n": row["total"]} for row in rows]
        keyed = keyed._replace(rows=rows)
        yield as_events(keyed, event) if (event := options.event or _event(own)) else as_answers(keyed)
        return
    if own.get("text event") or options.event:
        raise ValueError("it has a threshold, so its categories must be yes and no")
    for row in rows:
        sides: dict[str, Any] = {side: {"form": "single", "text": row[f"{side}_word"]} for side in SIDES}
        yield keyed._replace(item=Item(Of.CATEGORIES), rows=[row | {"n": row["total"]}], **sides)


def _count(own: dict[str, Any], name: str, shape: Shape) -> int:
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
