"""This module writes the SQL that reads an entry as a number, allowing for decimal commas and missing codes."""

from collections.abc import Sequence
from contextlib import suppress

from warehouse.errors import WarehouseError
from warehouse.quoting import literal, literals
from warehouse.readers.mapping import positions
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

MISSING = "CAST('nan' AS DOUBLE)"
"""Stands for a missing value while a load runs; NULL there means that an entry is not a number."""
MISSING_WORDS = (
    *("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null"),
    *("-", "--", "---", ".", "missing"),
)
MISSING_CODES = (-999.0, -9999.0)

_SPACE = "[ \u00a0\u202f'\u2019]"


def _grouped_pattern(thousands: str, decimal: str) -> str:
    return rf"[-+]?[1-9]\d{{0,2}}({thousands}\d{{3}})+([{decimal}]\d*)?"


def missing_codes(options: LoadRequest) -> list[float]:
    codes = list(MISSING_CODES)
    for code in options.missing:
        with suppress(ValueError):
            codes.append(float(code.replace(",", ".")))
    return codes


class Numbers:
    """Writes the SQL that reads one table's numbers, with that table's decimal marks and missing codes."""

    def __init__(self, table: Table, columns: Sequence[Column], workspace: Workspace, options: LoadRequest) -> None:
        self._words = [*MISSING_WORDS, *(code.lower() for code in options.missing)]
        self._codes = missing_codes(options)
        texts = [column for column in columns if column.is_text]
        marks = dict.fromkeys(texts, options.decimal) if options.decimal else _decimal_marks(table, texts, workspace)
        self._marks, self._relation, self._db = marks, table.relation, workspace.db

    @property
    def decimal_comma(self) -> bool:
        return "," in self._marks.values()

    def parsed(self, column: Column, percent: bool = False) -> str:
        """SQL for the entry as a DOUBLE, or NULL, to pass to `checked`. With `percent`, it may end in that sign."""
        if column.type == "FLOAT":
            return widened(column.sql)
        if column.is_number:
            return f"CAST({column.sql} AS DOUBLE)"
        if not column.is_text:
            return "CAST(NULL AS DOUBLE)"
        text = f"replace(trim({column.sql}, ' \t\u00a0'), '\u2212', '-')"
        text = f"rtrim({text}, '% ')" if percent else text
        mark = self._marks.get(column)
        # DuckDB reads 1_000 as a number; nobody's data means that.
        plain = (
            f"CASE WHEN NOT contains({column.sql}, '_') THEN coalesce(try_cast({column.sql} AS DOUBLE), "
            f"try_cast({text} AS DOUBLE)) END"
        )
        if mark is None:
            return plain
        other = "." if mark == "," else ","
        digits = f"replace(regexp_replace({text}, {literal(f'[{other}]|{_SPACE}')}, '', 'g'), ',', '.')"
        grouped = f"regexp_full_match({text}, {literal(_grouped_pattern(f'([{other}]|{_SPACE})', mark))})"
        simple = f"NOT regexp_matches({text}, {literal(f'[{other}_]|{_SPACE}')})"
        code = f"{plain} IN ({literals(self._codes)})"
        return f"CASE WHEN {simple} OR {grouped} THEN try_cast({digits} AS DOUBLE) WHEN {code} THEN {MISSING} END"

    def checked(self, column: Column, parsed: str) -> str:
        """SQL for the number: MISSING for an empty entry or a missing code, NULL for other text and for infinity."""
        word = f"lower(coalesce({column.text}, '')) IN ({literals(self._words)})"
        # 9.96921e36 is NetCDF's default fill value.
        return (
            f"CASE WHEN {parsed} IS NULL THEN CASE WHEN {word} THEN {MISSING} END "
            f"WHEN {' OR '.join(f'{parsed} = {literal(code)}' for code in self._codes)} OR isnan({parsed}) "
            f"THEN {MISSING} "
            f"WHEN abs({parsed}) < 9e36 THEN {parsed} END"
        )

    def value(self, column: Column) -> str:
        """SQL for `parsed` and `checked` in one expression."""
        return self.checked(column, f"({self.parsed(column)})")

    def coordinate(self, name: str, column: Column) -> str:
        """SQL for a lat or lon in degrees north or east, or for a height in metres, whatever its header has."""
        value = self.value(column)
        positive = f"SELECT true FROM {self._relation} WHERE {value} > 0 AND NOT isnan({value}) LIMIT 1"
        factor = positions.factor(name, column.name, column.own_units, lambda: bool(self._db.value(positive)))
        size = scaled(value, None if abs(factor) == 1 else literal(abs(factor)))
        return size if factor > 0 else f"(0 - {size})"

    def as_text(self, column: Column) -> str:
        """SQL for a stratum's entry: NULL when missing, and a number with a decimal point whatever its mark was."""
        value = self.value(column)
        spelled = f"WHEN {value} IS NOT NULL AND contains({column.text}, ',') THEN CAST({value} AS VARCHAR)"
        # NA is also Namibia and North America, so it stays until the column proves to hold numbers.
        word = f"WHEN {column.text} IN ('NA', 'Na') THEN {column.text}"
        return f"CASE {word} WHEN isnan({value}) THEN NULL {spelled} ELSE {column.text} END"


def scaled(sql: str, factor: str | None) -> str:
    """SQL for a product without the noise of binary fractions: 3 tenths must not exceed a threshold of 0.3."""
    return f"CAST(printf('%.15g', ({sql}) * {factor}) AS DOUBLE)" if factor else sql


def widened(sql: str) -> str:
    """SQL for a float32 as the DOUBLE of its shortest decimal form. A plain cast puts 0.7 below the threshold 0.7."""
    rounded = f"round(CAST({sql} AS DOUBLE), 2)"
    return (
        f"CASE WHEN abs({sql}) < 10000 AND CAST({rounded} AS FLOAT) = {sql} THEN {rounded} "
        f"ELSE CAST(CAST({sql} AS VARCHAR) AS DOUBLE) END"
    )


def _decimal_marks(table: Table, columns: Sequence[Column], workspace: Workspace) -> dict[Column, str | None]:
    """Find the decimal mark of each column, judged from the whole table. The result is empty if none is in doubt."""
    if not columns:
        return {}
    doubtful = " OR ".join(f"regexp_matches({c.sql}, {literal(rf'[0-9](,|{_SPACE})[0-9]')})" for c in columns)
    # In a comma-separated file a decimal comma needs quotes, so a late one is a bad row, not a convention.
    rows = f"(SELECT * FROM {table.relation} LIMIT 100000)" if table.delimiter == "," else table.relation
    if not workspace.db.value(f"SELECT true FROM {rows} WHERE {doubtful} LIMIT 1"):
        return {}

    def evidence(column: Column, mark: str, other: str) -> str:
        text, either = f"trim({column.sql})", literal(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}")
        decimal = literal(rf"[-+\x{{2212}}]?(\d|[{other}]|{_SPACE})*[{mark}]\d+([eE][-+]?\d+)?")
        unclear = f"regexp_full_match({text}, {either})"
        return (
            f"count(*) FILTER (regexp_full_match({text}, {decimal}) AND NOT {unclear}), max({text}) FILTER ({unclear})"
        )

    probes = ", ".join(f"{evidence(column, ',', '.')}, {evidence(column, '.', ',')}" for column in columns)
    (found,) = workspace.db.rows(f"SELECT {probes} FROM {table.relation}")
    commas, unclear, points = found[0::4], found[1::4], found[2::4]
    marks: dict[Column, str | None] = {}
    for column, comma, example, point in zip(columns, commas, unclear, points, strict=True):
        if not comma and not point:
            comma, point = sum(commas), sum(points)
        if example and comma == point and table.delimiter != ";":
            raise WarehouseError(
                f"{table.name}, column '{column.name}': in '{example}' the comma may mark decimals or thousands. "
                "Give the decimal mark with --decimal , or --decimal ."
            )
        marks[column] = "," if comma > point or (comma == point and table.delimiter == ";") else "."
    return marks
