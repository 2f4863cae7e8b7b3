"""SQL that reads and checks a measure's cells: one value, or a list of members, quantiles or probabilities."""

from itertools import combinations
from typing import NamedTuple

from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers import fields
from warehouse.readers.measure import SEPARATOR, Measure
from warehouse.readers.numbers import MISSING, Numbers
from warehouse.readers.options import LoadOptions
from warehouse.readers.table import Column, Table, Workspace
from warehouse.thresholds import Threshold

_PERCENT = ("%", "percent", "pct")


class Cells(NamedTuple):
    steps: list[str]
    """Lists of named expressions; each can use the names of the one before. The last names `value`."""
    text: str
    part: str = "NULL"
    parts: str = "NULL"
    problem: str = "NULL"


def read_cells(measure: Measure, numbers: Numbers, table: Table, workspace: Workspace, options: LoadOptions) -> Cells:
    columns, count = list(measure.columns), len(measure.columns)
    if measure.kind is None:
        steps = [f"{numbers.parsed(columns[0])} AS parsed", f"{numbers.checked(columns[0], 'parsed')} AS value"]
        return Cells(steps, f"CASE WHEN value IS NULL THEN {columns[0].text} END")
    shares = measure.kind in ("event", "category", "about")
    scale = _scale(measure, numbers, table, workspace, options) if shares else 1
    checked = (numbers.checked(column, f"parsed{i}") for i, column in enumerate(columns))
    steps = [
        ", ".join(f"{numbers.parsed(c, percent=shares)} AS parsed{i}" for i, c in enumerate(columns)),
        ", ".join(f"{f'round(({sql}) / {scale}, 10)' if shares else sql} AS x{i}" for i, sql in enumerate(checked)),
    ]
    xs = [f"x{i}" for i in range(count)]
    checks = (
        []
        if measure.kind == "about"
        else [_complaint(f"{x} IS NULL", c, "is not a number") for x, c in zip(xs, columns, strict=True)]
    )
    if shares:
        why = "is not a probability from 0 to " + ("100%" if scale == 100 else "1")
        checks += [
            _complaint(f"NOT isnan({x}) AND {x} NOT BETWEEN 0 AND 1", c, why) for x, c in zip(xs, columns, strict=True)
        ]
    if measure.kind == "category":
        total = f"({' + '.join(xs)})"
        # Each may have been rounded to a whole percent.
        tolerance = literal(min(0.005 * count, 0.05) + 1e-9)
        checks.append(
            f"WHEN NOT isnan({total}) AND abs({total} - 1) > {tolerance} THEN 'the probabilities sum to ' "
            f"|| round({total}, 6) || ', not 1'"
        )
        xs = [f"round({x} / {total}, 12)" for x in xs]
    if measure.kind == "quantile":
        checks += _crossings(columns)
    part, naming = _names(measure)
    problem = f"CASE {' '.join([*naming, *checks])} END"
    if measure.kind == "about":
        return Cells(
            [*steps, "x0 AS value"], f"CASE WHEN value IS NULL THEN {columns[0].text} END", part, problem=problem
        )
    # The record's own value serves the survey: it is missing only if all are, and shows an outlying code.
    highest = f"greatest({', '.join(f'nullif({x}, {MISSING})' for x in xs)}, NULL)"
    return Cells([*steps, f"coalesce({highest}, {MISSING}) AS value"], "NULL", part, f"[{', '.join(xs)}]", problem)


def _complaint(test: str, column: Column, why: str) -> str:
    opening, closing = literal(f"column {column.name!r}: '"), literal(f"' {why}")
    return f"WHEN {test} THEN {opening} || left(coalesce({column.text}, ''), 80) || {closing}"


def _crossings(columns: list[Column]) -> list[str]:
    """Columns come in rising order of level. Any two are compared, since one between them may be missing."""
    if len(columns) > 12:
        present = f"list_filter([{', '.join(f'x{i}' for i in range(len(columns)))}], lambda x: NOT isnan(x))"
        return [f"WHEN {present} <> list_sort({present}) THEN 'the quantiles cross'"]
    return [
        (
            f"WHEN NOT isnan(x{i}) AND x{i} > x{j} THEN "
            f"{literal(f'the quantiles cross: {columns[i].name} is above {columns[j].name}')}"
        )
        for i, j in combinations(range(len(columns)), 2)
    ]


def _names(measure: Measure) -> tuple[str, list[str]]:
    """SQL for the record's `part`, and checks of the column that it comes from."""
    if (column := measure.named_by) is None:
        return literal(SEPARATOR.join(f"{measure.kind}:{name}" for name in measure.names)), []
    name, wrong, why = column.text, f"{column.text} IS NULL", f"names no {measure.kind}"
    if measure.kind == "quantile":
        level = f"try_cast(replace(trim(lower({column.text}), 'q%'), ',', '.') AS DOUBLE)"
        name, wrong = f"CAST({level} AS VARCHAR)", f"NOT coalesce({level} BETWEEN 0 AND 100, false)"
    elif measure.kind == "event":
        wrong, why = (
            f"NOT coalesce(regexp_full_match({column.text}, {literal(Threshold.PATTERN)}), false)",
            "is no event, such as >=1",
        )
    return f"'{measure.kind}:' || {name}", [_complaint(wrong, column, why)]


def _scale(measure: Measure, numbers: Numbers, table: Table, workspace: Workspace, options: LoadOptions) -> int:
    """100 for probabilities in percent. One stray 1.2 among fractions is a bad row, and makes no percentages."""
    headers = [column.name.lower() for column in measure.columns]
    if options.units in _PERCENT or any(fields.split_units(h)[1] in _PERCENT or h.endswith(_PERCENT) for h in headers):
        return 100
    cells = " UNION ALL ".join(
        (
            f"SELECT {numbers.checked(c, f'({numbers.parsed(c, percent=True)})')} AS x, "
            f"{c.text} LIKE '%\\%' ESCAPE '\\' AS marked FROM {table.relation}"
        )
        for c in measure.columns
    )
    marked, above, within, ones = workspace.db.rows(
        "SELECT bool_or(marked), count(*) FILTER (x >= 2 AND x <= 100), count(*) FILTER (x > 0 AND x < 1), "
        f"count(*) FILTER (x = 1) FROM ({cells})"
    )[0]
    if above > within and not marked:
        note(f"{table.name}: took the probabilities to be in percent.")
    if ones and not (marked or above or within) and len(measure.columns) == 1:
        note(f"{table.name} has no probabilities but 0 and 1; took 1 to mean certain. For 1%, give --units %.")
    return 100 if marked or above > within else 1
