"""This module reads plain tables of counts: four columns for yes and no, a row per cell, or a K x K square."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.model.sums import Item, Of
from warehouse.model.thresholds import Threshold, find_scheme, label_key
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
_TOTALS = ("total", "totals", "sum", "all")
_ANSWERS = {"yes": "yes", "y": "yes", "true": "yes", "no": "no", "n": "no", "false": "no"}
_MEANING = ("variable", "parameter", "level", "statistic", "units", "period_seconds")


@dataclass
class _Shape:
    """Which columns hold what. A square has one side's labels in a column, and the other's in its headers."""

    counts: dict[str, Column] = field(default_factory=dict)
    texts: dict[str, Column] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)


def read_counts(table: Table, workspace: Workspace, options: LoadRequest) -> tuple[Layout, list[Summed]]:
    shape = _Shape()
    layout = find_layout(table, "pairs", workspace, options, lambda columns: _find(columns, shape, workspace, options))
    if not layout.times:
        shape.texts |= {name: column for name in ("year", "month") if (column := layout.columns.take_one(name))}
    layout.assumed = [text for text in layout.assumed if not text.startswith(("station", "each row"))]
    records, db = Records(layout, workspace, options), workspace.db
    sides = [db.frame(records.select(values, 0)).to_dicts() for values in layout.value_columns]
    entries = {name: records.numbers.value(column) for name, column in shape.counts.items()}
    entries |= {f"text {name}": column.text for name, column in (shape.counts | shape.texts).items()}
    listed = {
        row[0]: dict(zip(entries, row[1:], strict=True))
        for row in db.rows(f"SELECT _row, {', '.join(entries.values())} FROM {table.relation}")
    }
    sources, found = {record["row"]: record["owner"] for record in sides[1]}, list[Summed]()
    for record in sorted(sides[0], key=lambda record: record["row"]):
        own = listed[record["row"]]
        if any(label_key(own.get(f"text {side}") or "") in _TOTALS for side in _SIDES):
            continue
        try:
            if record["problem"]:
                raise ValueError(record["problem"])
            keyed = _keyed(record, sources[record["row"]], own, layout)
            found += _tables(keyed, own, shape, options)
        except (ValueError, WarehouseError) as error:
            found.append(Summed(record["row"], problem=str(error).rstrip(".")))
    return layout, found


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


def _find_square(columns: Columns, shape: _Shape, workspace: Workspace, options: LoadRequest) -> None:
    table = columns.table
    if corner := _corner(columns):
        shape.texts[corner[0]] = columns.use([corner[1]], corner[0])[0]
    if not (down := next((side for side in _SIDES if side in shape.texts), None)):
        raise WarehouseError(
            f"{table.name} has none of the forms of a table of counts, among {listing(c.name for c in table.columns)}. "
            "For yes and no, name the columns hits, false_alarms, misses and correct_negatives, or use --map. For a "
            "square, say what its rows are: head the column of their labels `observed` or `forecast`, or give "
            "--map observed=COLUMN."
        )
    labels = {label_key(text) for text in workspace.sample(table, shape.texts[down].text, 5000)}
    labels |= _ANSWERS.keys() if labels & _ANSWERS.keys() else set()
    if options.categories:
        labels |= set(map(label_key, find_scheme(options.categories, workspace.schemes).labels))
    for column in columns.unused():
        label = re.sub(r"(?i)^(forecast|fcst|observed|obs)[ _:]+", "", column.name)
        if label_key(label) in _TOTALS:
            shape.counts["count"] = columns.use([column], "the row's total")[0]
        elif label_key(label) in labels:
            shape.counts[column.sql], shape.headers[column.sql] = columns.use([column], f"counts of {label}")[0], label
        elif all(text.isdigit() for text in workspace.sample(table, column.text)) and not vocabulary.standard_field_of(
            label
        ):
            raise WarehouseError(
                f"{table.name}: the column '{column.name}' holds counts, and no row has that label. If it is a "
                "category, "
                "give it a row or name the scheme with --categories; if not, give --keep or remove it."
            )
    if not shape.headers:
        raise WarehouseError(f"{table.name}: no header is one of the labels in '{shape.texts[down].name}'.")


def _keyed(record: dict[str, Any], source: str, own: dict[str, Any], layout: Layout) -> Summed:
    time = record["valid_time"] if layout.times else NO_TIME
    if "text year" in own:
        try:
            time = datetime(int(own["text year"]), int(own.get("text month", 1)), 1)
        except (TypeError, ValueError):
            raise ValueError("its year and month are not whole numbers") from None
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


def _tables(keyed: Summed, own: dict[str, Any], shape: _Shape, options: LoadRequest) -> Iterator[Summed]:
    counts = {name: _count(own, name, shape) for name in shape.counts}
    if "hits" in counts:
        counts.setdefault("correct_negatives", counts.get("count", 0) - sum(counts[name] for name in _FOUR[:3]))
        rows = yes_no_rows([counts[name] for name in _FOUR])
    else:
        across = shape.headers or {"count": ""}
        rows = [
            {f"{s}_word": own.get(f"text {s}", label) for s in _SIDES} | {"total": counts[name]}
            for name, label in across.items()
        ]
    total = sum(row["total"] for row in rows)
    if counts.get("count", total) != total or min(row["total"] for row in rows) < 0:
        raise ValueError(f"its counts do not add up to its '{shape.counts['count'].name}', {counts['count']}")
    if not all(row[f"{side}_word"] for row in rows for side in _SIDES):
        raise ValueError("a category is empty")
    keyed = keyed._replace(in_pieces="hits" not in counts)
    words = [{name: _ANSWERS.get(row[name].lower()) for name in ("forecast_word", "observed_word")} for row in rows]
    if all(all(answers.values()) for answers in words) and not options.categories:
        keyed = keyed._replace(
            rows=[row | answers | {"n": row["total"]} for row, answers in zip(rows, words, strict=True)]
        )
        yield as_events(keyed, event) if (event := options.event or _event(own)) else as_answers(keyed)
        return
    if own.get("text event"):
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
