"""Answers as JSON, and how a later answer may differ from the released one: by additions only."""

import json
import math
from collections.abc import Iterator

TOLERANCE = 1e-9
_MOST_SHOWN = 3


def table(columns, rows, types=None, ordered=True):
    """`ordered` says whether the order of the rows is part of the answer."""
    types = types or [None] * len(columns)
    return {
        "columns": dict(zip(columns, types, strict=True)),
        "rows": [list(row) for row in rows],
        "ordered": ordered,
    }


def frame(data, ordered=True):
    return table(data.columns, data.rows(), [str(type_) for type_ in data.dtypes], ordered)


def as_json(answer):
    """Dates and times become text."""
    return json.loads(json.dumps(answer, default=lambda time: time.isoformat()))


def assert_same(released, actual):
    """Both map questions to answers. The failure lists every question whose answers differ."""
    __tracebackhide__ = True
    assert released, "There is nothing to compare."
    found = {name: list(differences(answer, actual.get(name, "not asked"))) for name, answer in released.items()}
    listed = [
        "\n    ".join([name, *lines[:_MOST_SHOWN]])
        + (f"\n    and {len(lines) - _MOST_SHOWN} more" if len(lines) > _MOST_SHOWN else "")
        for name, lines in found.items()
        if lines
    ]
    if listed:
        raise AssertionError("\n".join([f"{len(listed)} of {len(found)} answers differ from the release's:", *listed]))


def differences(released, actual, at="") -> Iterator[str]:
    if _is_table(released) and _is_table(actual):
        yield from _in_tables(released, actual, at)
    elif isinstance(released, dict) and isinstance(actual, dict) and not _is_table(released):
        for key, value in released.items():
            if key in actual:
                yield from differences(value, actual[key], f"{at}{key}: ")
            else:
                yield f"{at}{key} is gone"
    elif isinstance(released, list) and isinstance(actual, list) and len(released) == len(actual):
        for index, (old, new) in enumerate(zip(released, actual, strict=True)):
            yield from differences(old, new, f"{at}item {index}: ")
    elif not _equal(released, actual):
        yield f"{at}was {released!r:.120}, is {actual!r:.400}"


def _is_table(answer):
    return isinstance(answer, dict) and answer.keys() == {"columns", "rows", "ordered"}


def _equal(old, new):
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=TOLERANCE) or (math.isnan(old) and math.isnan(new))
    return type(old) is type(new) and old == new


def _in_tables(released, actual, at):
    names, now = list(released["columns"]), list(actual["columns"])
    if gone := [name for name in names if name not in now]:
        yield f"{at}columns are gone: {', '.join(gone)}"
        return
    if (order := [name for name in now if name in names]) != names:
        yield f"{at}the columns were in the order {names}, and are in {order}"
    yield from differences(released["columns"], actual["columns"], f"{at}type of ")
    places = [now.index(name) for name in names]
    old, new = released["rows"], [[row[place] for place in places] for row in actual["rows"]]
    if not released["ordered"]:
        old, new = sorted(old, key=_rounded), sorted(new, key=_rounded)
    if len(old) != len(new):
        yield f"{at}had {len(old)} rows, has {len(new)}"
        for verb, these, those in (("lost", old, new), ("gained", new, old)):
            others = set(map(_rounded, those))
            if row := next((row for row in these if _rounded(row) not in others), None):
                yield f"{at}{verb} rows such as {row!r:.200}"
        return
    for index, (old_row, new_row) in enumerate(zip(old, new, strict=True)):
        for name, old_value, new_value in zip(names, old_row, new_row, strict=True):
            if not _equal(old_value, new_value):
                yield from differences(old_value, new_value, f"{at}row {index} {old_row[:4]}, {name}: ")


def _rounded(row):
    return repr([round(value, 6) + 0.0 if isinstance(value, float) else value for value in row])
