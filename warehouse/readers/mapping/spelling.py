"""This module joins the columns of a time into one text for `dates` to parse, and lists a column's spellings."""

from collections.abc import Iterator, Sequence

from warehouse.readers.mapping import dates, vocabulary
from warehouse.readers.table import Column, Table, Workspace


def joined(table: Table, columns: Sequence[Column], workspace: Workspace) -> str:
    """Write the SQL for a time that is whole, or in pieces that start with its date or its year."""
    first = columns[0]
    if len(columns) == 1:
        return first.sql if first.is_text else first.text
    named = [vocabulary.field_of(c.name) for c in columns]
    sample = workspace.sample(table, first.text, 50)
    if 2 * sum(len(text) > 4 and not text.isalpha() for text in sample) > len(sample):
        # A spreadsheet's date has a time of its own, 00:00, which the hour column replaces.
        return f"regexp_replace({first.text}, '[T ]00:00(:00)?$', ''){_clock(table, columns[1:], workspace)}"
    start, second = four_digit_year(first) if named[0] == "year" else first.text, columns[1].text
    is_ordinal = named[1] == "day_of_year" or (named[:2] == ["year", "day"] and "month" not in named)
    may_be_ordinal = named[1] != "month" if len(columns) == 2 else not named[1] and all(len(t) == 4 for t in sample)
    if is_ordinal or (may_be_ordinal and _largest(table, columns[1], workspace) > 31):
        return f"{start} || '-' || {_padded(second, 3)}{_clock(table, columns[2:], workspace)}"
    if len(columns) == 2:
        return f"{start} || '-' || {_padded(second, 2)}"
    return f"{start} || '-' || {second} || '-' || {columns[2].text}{_clock(table, columns[3:], workspace)}"


def four_digit_year(column: Column) -> str:
    text = f"replace({column.text}, '.0', '')"
    short = f"CAST({text} AS INTEGER)"
    year = f"CAST({short} + CASE WHEN {short} + 2000 > {dates.LAST_SHORT_YEAR} THEN 1900 ELSE 2000 END AS VARCHAR)"
    return f"CASE WHEN regexp_full_match({text}, '[0-9][0-9]?') THEN {year} ELSE {text} END"


def _largest(table: Table, column: Column, workspace: Workspace) -> int:
    return workspace.db.value(f"SELECT max(try_cast({column.text} AS INTEGER)) FROM {table.relation}") or 0


def _padded(text: str, digits: int) -> str:
    return f"CASE WHEN length({text}) < {digits} THEN lpad({text}, {digits}, '0') ELSE {text} END"


def _clock(table: Table, columns: Sequence[Column], workspace: Workspace) -> str:
    """SQL that appends an hour or a time of day, then any minutes, seconds and AM or PM."""
    if not columns:
        return ""
    start, *rest = (column.text for column in columns)
    if digits := _clock_digits(table, columns[0], workspace):
        start = _padded(start, digits)
    return f" || ' ' || {start}" + "".join(
        f" || CASE WHEN regexp_matches({text}, '^[AaPp]') THEN ' ' || {text} ELSE ':' || {_padded(text, 2)} END"
        for text in rest
    )


def _clock_digits(table: Table, column: Column, workspace: Workspace) -> int | None:
    """4 or 6 for times of day that have lost their leading zeros: among 100 and 2355, 5 is five past midnight."""
    found = workspace.db.rows(f"SELECT DISTINCT CAST({column.sql} AS VARCHAR) FROM {table.relation} LIMIT 90000")
    texts = [text for row in found if (text := (row[0] or "").strip().removesuffix(".0")).isdecimal()]
    stated = vocabulary.key(column.name)
    if not (longest := max([*map(len, texts), len(stated) if stated.endswith(("hmm", "hmmss")) else 0])) > 2:
        return None
    if not stated.endswith(("hmm", "hmmss")) and 2 * sum(0 < int(text) <= 24 for text in texts) > len(texts):
        return None  # Hours, with a slip or a code among them.
    digits = 6 if any(len(text) > 4 for text in texts) or stated.endswith("hmmss") else min(longest + 1, 4)
    return digits if 10 * sum(int(text[-2:]) >= 60 for text in texts) <= len(texts) else None


def spellings_of(table: Table, text: str, workspace: Workspace) -> str:
    """Store the distinct values of the SQL expression `text`, and return the scratch table's name."""
    return workspace.store(f"SELECT DISTINCT {text} AS text FROM {table.relation} WHERE trim({text}) <> ''")


def texts_in(workspace: Workspace, spellings: str) -> Iterator[str]:
    return (row[0].strip() for batch in workspace.db.batches(f"SELECT text FROM {spellings}") for row in batch)
