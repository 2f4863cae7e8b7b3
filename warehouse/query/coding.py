"""SQL that puts a stored value in its category, whether it is an amount, a label or a yes/no."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.query.inventory import Inventory, Series
from warehouse.quoting import literal, lookup
from warehouse.thresholds import IN_MILLIMETRES, Scheme, Threshold, edges_of
from warehouse.units import is_other_depth

T = TypeVar("T")
R = TypeVar("R")


class Unsuited(WarehouseError):
    """This kind of data cannot give what was asked. Other models or variables in the request may."""


def report_unsuited(errors: Sequence[Unsuited], anything_left: bool) -> None:
    """What cannot be given is left out with a note, unless that leaves nothing."""
    if errors and not anything_left:
        raise errors[0]
    for error in errors:
        note(f"Left out: {error}")


def where_suited(attempt: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """The results for the items that suit. The others are reported."""
    results, unsuited = [], []
    for item in items:
        try:
            results.append(attempt(item))
        except Unsuited as error:
            unsuited.append(error)
    report_unsuited(unsuited, anything_left=bool(results))
    return results


def meets(column: str, threshold: Threshold) -> str:
    return f"{column} {threshold.operator} {literal(threshold.value)}"


def edges_passed(series: Series, column: str, thresholds: Sequence[Threshold], inventory: Inventory) -> str:
    """How many of the thresholds' edges lie below the value. Each value is binned once for all of them."""
    edges = edges_of(thresholds)
    if series.kind == "category":
        own = inventory.own_scheme(series)
        if not set(edges) <= set(own.edges):
            known = f"; their scheme has the edges {listing(own.edges)}" if own.edges else ""
            raise Unsuited(
                f"{series} holds category labels, which cannot be split at {listing(edges)}{known}. Use --categories."
            )
        passed = {
            label: sum(edge in own.edges[: own.index(label)] for edge in edges) for label in series.named("label")
        }
        return lookup(column, ((code, passed[label]) for label, code in series.named("label").items()))
    if series.kind in ("probability", "distribution"):
        raise Unsuited(f"{series} holds probabilities or quantiles, so it has no single value to put in a category.")
    if series.kind == "yes/no":
        return f"CAST({event_share(series, column, thresholds)} AS INTEGER)"
    steps = " ".join(f"WHEN NOT {meets(column, edge)} THEN {index}" for index, edge in enumerate(edges))
    return f"CASE {steps} ELSE {len(edges)} END"


def event_share(series: Series, column: str, thresholds: Sequence[Threshold]) -> str:
    """For a yes/no or a probability: how far the value lies above the one edge that it refers to."""
    event = series.event or thresholds[0]
    if edges_of(thresholds) != (event.edge,):
        what = f"the event {series.event}" if series.event else "one event"
        raise Unsuited(f"{series} refers to {what}, and cannot be split at {listing(thresholds)}.")
    return column if event.upward else f"(1 - {column})"


def event(series: Series, column: str, threshold: Threshold, inventory: Inventory) -> str:
    """1 if the value meets the threshold, else 0; for an observed probability, that probability."""
    if series.kind in ("probability", "yes/no"):
        above = event_share(series, column, [threshold])
    else:
        above = f"({edges_passed(series, column, [threshold], inventory)})"
    return above if threshold.upward else f"(1 - {above})"


def check_units(series: Series, scheme: Scheme) -> None:
    if series.kind in ("value", "ensemble") and scheme in IN_MILLIMETRES and is_other_depth(series.variable.units):
        raise Unsuited(
            f"The edges of '{scheme.name}' are in mm, and {series} is stored in {series.variable.units}. Store the "
            "variable in mm, or give edges in its own units with `warehouse define categories`."
        )


def category(series: Series, column: str, scheme: Scheme, inventory: Inventory) -> str:
    """The number of the value's category, from 0."""
    check_units(series, scheme)
    labels = series.named("label")
    if series.kind == "category" and scheme.has(labels):
        return lookup(column, ((code, scheme.index(label)) for label, code in labels.items()))
    if series.kind == "category" and not (scheme.edges and inventory.own_scheme(series).edges):
        strays = [label for label in labels if scheme.index(label) is None]
        raise Unsuited(f"{series} has labels that '{scheme.name}' lacks: {listing(strays)}.")
    if not scheme.edges:
        raise Unsuited(
            f"{series} holds amounts, but no edges are known for the categories {listing(scheme.labels)}. "
            "Store them with `warehouse define categories NAME EDGES --labels ...`."
        )
    return edges_passed(series, column, scheme.edges, inventory)


def label(series: Series, column: str) -> str:
    codes = series.named("label")
    return lookup(column, ((code, text) for text, code in codes.items())) if codes else "CAST(NULL AS VARCHAR)"
