"""SQL that puts a single value in its category, or on its side of a threshold: an amount, a label or a yes/no."""

from collections.abc import Sequence
from contextlib import suppress

from warehouse.errors import listing
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives, Unsuited
from warehouse.model.series import Holds, Series
from warehouse.model.thresholds import IN_MILLIMETRES, Scheme, Threshold, edges_of
from warehouse.model.units import is_other_depth
from warehouse.quoting import literal, lookup, quote

PERCENTILES = "percentiles"


def meets(column: str, threshold: Threshold) -> str:
    return f"{column} {threshold.operator} {limit(threshold)}"


def limit(threshold: Threshold) -> str:
    """SQL for its value. A percentile's comes from the join that `climatology.with_percentiles` makes."""
    return f"{PERCENTILES}.{quote(threshold.limit)}" if threshold.is_percentile else literal(threshold.value)


def edges_passed(series: Series, column: str, thresholds: Sequence[Threshold], inventory: Inventory) -> str:
    """How many of the thresholds' edges lie below the value. Each value is binned once for all of them."""
    edges = edges_of(thresholds)
    if series.holds is Holds.LABEL:
        own = inventory.label_scheme(series)
        if not set(edges) <= set(own.edges):
            known = f"They are those of '{own.name}', whose edges are {listing(own.edges)}"
            raise Unsuited(
                f"{series} holds category labels, which cannot be split at {listing(edges)}. "
                f"{known if own.edges else 'Give their edges with `warehouse define categories`'}."
            )
        passed = {
            code: sum(edge in own.edges[: own.index(text)] for edge in edges) for text, code in series.labels.items()
        }
        return lookup(column, passed.items())
    if series.holds in (Holds.YES_NO, Holds.PROBABILITY):
        return f"CAST({share_above(series, column, thresholds)} AS INTEGER)"
    steps = " ".join(f"WHEN NOT {meets(column, edge)} THEN {index}" for index, edge in enumerate(edges))
    return f"CASE {steps} ELSE {len(edges)} END"


def share_above(series: Series, column: str, thresholds: Sequence[Threshold]) -> str:
    """For a yes/no or a probability: the chance that the value lies above the one edge that it refers to."""
    event = series.event or thresholds[0]
    has_two_meanings = not series.event and len(set(thresholds)) > 1  # Yes cannot be both <1 and >=1.
    if has_two_meanings or edges_of(thresholds) != (event.edge,):
        what = f"the event {series.event}" if series.event else "one event"
        raise Unsuited(f"{series} refers to {what}, and cannot be split at {listing(thresholds)}.")
    return column if event.upward else f"(1 - {column})"


def check_units(series: Series, scheme: Scheme) -> None:
    if Gives.AMOUNT in series.gives and scheme in IN_MILLIMETRES and is_other_depth(series.variable.units):
        raise Unsuited(
            f"The edges of '{scheme.name}' are in mm, and {series} is stored in {series.variable.units}. Store the "
            "variable in mm, or give edges in its own units with `warehouse define categories`."
        )


def category(series: Series, column: str, scheme: Scheme, inventory: Inventory) -> str:
    """The number of the value's category, from 0."""
    check_units(series, scheme)
    if series.holds is Holds.LABEL:
        own = inventory.label_scheme(series)
        # Labels that were loaded with edges keep them, whatever another scheme means by the same words.
        fixed = own.name == series.variable.scheme and own.edges and scheme.edges and own.edges != scheme.edges
        if scheme.has(series.labels) and not fixed:
            return lookup(column, ((code, scheme.index(text)) for text, code in series.labels.items()))
        if not (scheme.edges and own.edges):
            strays = [text for text in series.labels if scheme.index(text) is None]
            raise Unsuited(f"{series} has labels that '{scheme.name}' lacks: {listing(strays)}.")
    if not scheme.edges:
        raise Unsuited(
            f"{series} holds {series.kinds[0]}, but no edges are known for the categories {listing(scheme.labels)}. "
            "Store them with `warehouse define categories NAME EDGES --labels ...`."
        )
    return edges_passed(series, column, scheme.edges, inventory)


def label(series: Series, column: str, inventory: Inventory, scheme: Scheme | None = None) -> str:
    """The label that was loaded; for a number, that of its category in `scheme`. Otherwise NULL."""
    if series.labels:
        return lookup(column, ((code, text) for text, code in series.labels.items()))
    if scheme and series.gives & (Gives.AMOUNT | Gives.ANGLE):
        with suppress(Unsuited):
            labelled = lookup(f"({category(series, column, scheme, inventory)})", enumerate(scheme.labels))
            return f"CASE WHEN {column} IS NOT NULL THEN {labelled} END"
    return "CAST(NULL AS VARCHAR)"
