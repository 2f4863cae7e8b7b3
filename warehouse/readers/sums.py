"""This module defines `Summed`, which the readers of another tool's sums yield."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from warehouse.model.series import SlotKind
from warehouse.model.sums import Item, Of
from warehouse.model.thresholds import Threshold
from warehouse.readers.mapping.value_columns import SEPARATOR

NO_TIME = datetime(1, 1, 15)
"""The valid time of a table that states none."""
_AMOUNT = {"form": "single", "value": 0.5}


class Summed(NamedTuple):
    """The sums that one row of a file has of one item, model, time and domain."""

    row: int
    model: str = ""
    source: str = ""
    meaning: Mapping[str, Any] = {}
    """The fields of a record that say what its variable is."""
    valid_time: datetime = NO_TIME
    lead: int = 0
    item: Item = Item(Of.ERRORS)
    rows: Sequence[dict[str, Any]] = ()
    """With columns of _store.sums. Labels and answers come as `forecast_word` and `observed_word`."""
    domain: str = ""
    station: str | None = None
    kept: str | None = None
    method: tuple[str, str, str] | None = None
    """MET's: its experiment, its interpolation, and what else makes it a model of its own."""
    in_pieces: bool = False
    """Whether other rows of its file have the rest of its table."""
    forecast: Mapping[str, Any] = _AMOUNT
    observed: Mapping[str, Any] = _AMOUNT
    """These two have the fields of a record that say what kind of series each side is."""
    problem: str | None = None


def yes_no_rows(counts: Sequence[float]) -> list[dict[str, Any]]:
    """From hits, false alarms, misses and correct negatives."""
    cells = (("yes", "yes"), ("yes", "no"), ("no", "yes"), ("no", "no"))
    return [{"forecast_word": f, "observed_word": o, "total": n} for (f, o), n in zip(cells, counts, strict=True)]


def in_whole_cases(rows: list[dict[str, Any]], cases: int) -> list[dict[str, Any]]:
    """The rows that have any, with n. Counts that were weighted keep their proportions, and add up to the cases."""
    if min(row["total"] for row in rows) < 0 or not (total := sum(row["total"] for row in rows)):
        raise ValueError("has a negative count, or none at all")
    if not any(row["total"] % 1 for row in rows):
        return [row | {"n": int(row["total"])} for row in rows if row["total"]]
    scaled = [
        row | {name: row[name] * cases / total for name in row.keys() & {"total", "events", "event_squares"}}
        for row in rows
    ]
    upto = pairwise(round(own) for own in accumulate((row["total"] for row in scaled), initial=0))
    return [row | {"n": max(high - low, 1)} for row, (low, high) in zip(scaled, upto, strict=True) if row["total"]]


def as_events(summed: Summed, threshold: Threshold) -> Summed:
    """Of a yes/no table that is of amounts at a threshold."""
    rows = [
        {name: value for name, value in row.items() if not name.endswith("_word")}
        | {
            f"{side}_category": int((row[f"{side}_word"] == "yes") == threshold.upward)
            for side in ("forecast", "observed")
        }
        for row in summed.rows
    ]
    return summed._replace(item=Item.at(Of.EVENTS, [threshold]), rows=rows)


def as_answers(summed: Summed) -> Summed:
    """Of one whose event has no threshold."""
    answer = {"form": "single", "text": "yes"}
    rows = [
        row | {f"{s}_category": int(row[f"{s}_word"] == "yes") for s in ("forecast", "observed")} for row in summed.rows
    ]
    return summed._replace(item=Item(Of.EVENTS), rows=rows, forecast=answer, observed=answer)


def as_vectors(summed: Summed) -> Summed:
    vector = _AMOUNT | {"form": "vector", "part": SEPARATOR.join(f"{SlotKind.COMPONENT}:{name}" for name in "uv")}
    return summed._replace(forecast=vector, observed=vector)


def as_ensemble(summed: Summed, size: int) -> Summed:
    members = SEPARATOR.join(f"{SlotKind.MEMBER}:{number}" for number in range(1, max(size, 1) + 1))
    rows = [row if summed.item.family is Of.RANKS else row | {"members": None} for row in summed.rows]
    return summed._replace(forecast=_AMOUNT | {"form": "members", "part": members}, rows=rows)


def as_probabilities(summed: Summed, event: Threshold) -> Summed:
    forecast = _AMOUNT | {"form": "parts", "part": f"{SlotKind.EVENT}:{event}"}
    return summed._replace(item=Item.at(Of.PROBABILITIES, [event]), forecast=forecast)
