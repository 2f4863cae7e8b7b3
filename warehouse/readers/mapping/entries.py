"""This module writes the SQL that reads and checks the entries of value columns: one value, or a distribution."""

from itertools import combinations
from typing import NamedTuple

from warehouse.model.thresholds import Threshold
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.numbers import MISSING, Numbers, scaled
from warehouse.readers.mapping.value_columns import BOUNDS, PERCENT, SEPARATOR, ValueColumns
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest


class EntrySql(NamedTuple):
    """SQL for the columns of a record that come from its value columns. `records.RECORD` describes them."""

    steps: list[str]
    """Select lists to apply in order. Each can use the names from those before, and the last defines `value`."""
    text: str
    part: str = "NULL"
    parts: str = "NULL"
    problem: str = "NULL"


def read_entries(
    values: ValueColumns, factor: str | None, numbers: Numbers, table: Table, workspace: Workspace, options: LoadRequest
) -> EntrySql:
    """`factor` is SQL for what the numbers are to be multiplied by."""
    columns, count = list(values.columns), len(values.columns)
    if values.kind is None:
        steps = [
            f"{numbers.parsed(columns[0])} AS parsed",
            f"{scaled(numbers.checked(columns[0], 'parsed'), factor)} AS value",
        ]
        return EntrySql(steps, f"CASE WHEN value IS NULL THEN {columns[0].text} END")
    is_probability = values.kind in ("event", "category", "about")
    scale = _scale(values, numbers, table, workspace, options) if is_probability and not factor else 1
    checked = (scaled(numbers.checked(column, f"parsed{i}"), factor) for i, column in enumerate(columns))
    steps = [
        ", ".join(f"{numbers.parsed(c, percent=is_probability)} AS parsed{i}" for i, c in enumerate(columns)),
        ", ".join(
            f"{f'round(({sql}) / {scale}, 10)' if is_probability else sql} AS x{i}" for i, sql in enumerate(checked)
        ),
    ]
    xs = [f"x{i}" for i in range(count)]
    checks = (
        []
        if values.kind == "about"
        else [complaint(f"{x} IS NULL", c, "is not a number") for x, c in zip(xs, columns, strict=True)]
    )
    if values.kind == BOUNDS:
        return _interval(steps, checks, columns)
    if is_probability:
        why = "is not a probability from 0 to " + ("100%" if scale == 100 else "1")
        checks += [
            complaint(f"NOT isnan({x}) AND {x} NOT BETWEEN 0 AND 1", c, why) for x, c in zip(xs, columns, strict=True)
        ]
    if values.kind == "category":
        total = f"({' + '.join(xs)})"
        # Each may have been rounded to a whole percent.
        tolerance = literal(min(0.005 * count, 0.05) + 1e-9)
        checks.append(
            f"WHEN NOT isnan({total}) AND abs({total} - 1) > {tolerance} THEN 'the probabilities sum to ' "
            f"|| round({total}, 6) || ', not 1'"
        )
        xs = [f"round({x} / {total}, 12)" for x in xs]
    if values.kind == "quantile":
        checks += _crossings(columns)
    part, naming = _part_sql(values)
    problem = f"CASE {' '.join([*naming, *checks])} END"
    if values.kind == "about":
        return EntrySql(
            [*steps, "x0 AS value"], f"CASE WHEN value IS NULL THEN {columns[0].text} END", part, problem=problem
        )
    # Later checks look at `value` alone. The highest part is missing only if all are, and reveals an outlying code.
    highest = f"greatest({', '.join(f'nullif({x}, {MISSING})' for x in xs)}, NULL)"
    return EntrySql([*steps, f"coalesce({highest}, {MISSING}) AS value"], "NULL", part, f"[{', '.join(xs)}]", problem)


def _interval(steps: list[str], checks: list[str], columns: list[Column]) -> EntrySql:
    """Without a central value of its own, an interval has its middle."""
    middle = "CAST(printf('%.15g', (x0 + x1) / 2) AS DOUBLE)"
    value = f"coalesce(nullif(x2, {MISSING}), {middle})" if len(columns) > 2 else middle
    checks = [
        *checks,
        f"WHEN NOT isnan(x0) AND x0 > x1 THEN {literal(f'{columns[0].name} is above {columns[1].name}')}",
    ]
    checks.append("WHEN isnan(value) AND isnan(x0) <> isnan(x1) THEN 'the interval has only one end'")
    outside = "NOT isnan(value) AND (value > x1 OR (NOT isnan(x0) AND value < x0))"
    checks.append(f"WHEN {outside} THEN 'the value lies outside its interval'")
    parts = f"[nullif(x0, {MISSING}), nullif(x1, {MISSING})]"
    return EntrySql([*steps, f"{value} AS value"], "NULL", literal(BOUNDS), parts, f"CASE {' '.join(checks)} END")


def complaint(test: str, column: Column, why: str) -> str:
    """Write a WHEN clause that quotes the column's entry and says `why` it is wrong, if `test` holds."""
    opening, closing = literal(f"column {column.name!r}: '"), literal(f"' {why}")
    return f"WHEN {test} THEN {opening} || left(coalesce({column.text}, ''), 80) || {closing}"


def _crossings(columns: list[Column]) -> list[str]:
    """Write WHEN clauses that catch a quantile above one of a higher level.

    The columns come in rising order of level. Any two are compared, since one between them may be missing.
    """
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


def _part_sql(values: ValueColumns) -> tuple[str, list[str]]:
    """Return SQL for the record's `part`, and WHEN clauses that check the column it comes from."""
    if (column := values.named_by) is None:
        return literal(SEPARATOR.join(f"{values.kind}:{name}" for name in values.names)), []
    name, wrong, why = column.text, f"{column.text} IS NULL", f"names no {values.kind}"
    if values.kind == "quantile":
        level = f"try_cast(replace(trim(lower({column.text}), 'q%'), ',', '.') AS DOUBLE)"
        name, wrong = f"CAST({level} AS VARCHAR)", f"NOT coalesce({level} BETWEEN 0 AND 100, false)"
    elif values.kind == "event":
        wrong = f"NOT coalesce(regexp_full_match({column.text}, {literal(Threshold.PATTERN)}), false)"
        why = "is no event, such as >=1"
    return f"'{values.kind}:' || {name}", [complaint(wrong, column, why)]


def _is_in_percent(column: Column) -> bool:
    header = column.name.lower()
    return column.own_units in PERCENT or vocabulary.split_units(header)[1] in PERCENT or header.endswith(PERCENT)


def _scale(values: ValueColumns, numbers: Numbers, table: Table, workspace: Workspace, options: LoadRequest) -> int:
    """Return 100 if the probabilities are in percent, and 1 if they are fractions.

    The majority decides, so one stray 1.2 among fractions is only a bad row.
    """
    is_of_variable = table.events.keys() >= set(values.columns)  # Then --units is not that of the probabilities.
    if (options.units in PERCENT and not is_of_variable) or any(map(_is_in_percent, values.columns)):
        return 100
    entries = " UNION ALL ".join(
        (
            f"SELECT {numbers.checked(c, f'({numbers.parsed(c, percent=True)})')} AS x, "
            f"{c.text} LIKE '%\\%' ESCAPE '\\' AS marked FROM {table.relation}"
        )
        for c in values.columns
    )
    marked, above, within, ones = workspace.db.rows(
        "SELECT bool_or(marked), count(*) FILTER (x >= 2 AND x <= 100), count(*) FILTER (x > 0 AND x < 1), "
        f"count(*) FILTER (x = 1) FROM ({entries})"
    )[0]
    if above > within and not marked:
        note(f"{table.name}: took the probabilities to be in percent.")
    if not (marked or above > within or is_of_variable) and any(c.units in PERCENT for c in values.columns):
        note(
            f"{table.name}: took % to be the variable's unit, and the probabilities fractions. If not, give --units %."
        )
    elif ones and not (marked or above or within) and len(values.columns) == 1:
        note(f"{table.name} has no probabilities but 0 and 1; took 1 to mean certain. For 1%, give --units %.")
    return 100 if marked or above > within else 1
