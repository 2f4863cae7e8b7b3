"""What is summed up for a set of cases, by domain: the same statistics as a request takes, as rows of _store.sums."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from warehouse.model.kinds import Gives, Needs, Unsuited
from warehouse.model.series import Storage
from warehouse.model.sums import Item, Of
from warehouse.model.thresholds import Event, Threshold, edges_of, representatives
from warehouse.query import routes
from warehouse.query.cases import Cases
from warehouse.quoting import literal, lookup
from warehouse.request.reading import Request
from warehouse.statistics import counts, moments, order, probabilities, summed_moments, tables, terms

IMPRECISE = " OR ".join(
    f"var_{term} < 1e-6 * mean_{term} * mean_{term}"
    for term in ("forecast", "observed", "error", "forecast_anomaly", "observed_anomaly")
)


class Summand(NamedTuple):
    item: Item
    select: Callable[[Cases], str]
    """A relation of the cases' keys, n, total and the family's own columns."""
    scheme: str | None = None

    def rows(self, cases: Cases, **constants: str) -> str:
        """A select for INSERT BY NAME. The keys and these constants must give the rest of a row's key."""
        fixed = {"family": literal(self.item.family), "edges": literal(self.item.edges), "scheme": literal(self.scheme)}
        fixed |= {"place_id": "0", "kept": "'{}'", **constants}
        return f"SELECT *, {', '.join(f'{text} AS {name}' for name, text in fixed.items())} FROM {self.select(cases)}"


def of_pairs(cases: Cases) -> list[Summand]:
    found = [Summand(Item(Of.ERRORS), partial(_moments, family=Of.ERRORS)), *_events(cases), *of_schemes(cases)]
    if cases.storage is not Storage.FIELDS:
        return found  # Stored pairs give the rest by a scan.
    if cases.variable.id in cases.inventory.climatologies:
        with suppress(Unsuited):
            terms.provide(cases, Request(), ["climatology"], "anomalies")
            found.append(Summand(Item(Of.ANOMALIES), partial(_moments, family=Of.ANOMALIES)))
    if Needs.MEMBERS.is_met(cases.model, cases.source):
        found.append(Summand(Item(Of.RANKS), lambda own: order.among_members(own).relation))
    for threshold in probabilities.rolled_up(cases):
        found.append(Summand(Item.at(Of.PROBABILITIES, [threshold]), partial(_probabilities, event=Event(threshold))))
    return found


def of_schemes(cases: Cases) -> list[Summand]:
    found = {}
    for scheme in tables.rolled_up(cases):
        bins = tables.categorised(cases, scheme)
        select = partial(_table, bins=list(bins.values()), edges=scheme.edges)
        found[scheme.edges] = Summand(Item.at(Of.CATEGORIES, scheme.edges), select, scheme.name)
    return list(found.values())


def _events(cases: Cases) -> Iterator[Summand]:
    for threshold in counts.rolled_up(cases):
        bins = list(counts.bins_of(cases, [threshold]).values())
        yield Summand(Item.at(Of.EVENTS, [threshold]), partial(_table, bins=bins, edges=edges_of([threshold])))


def quickly(summand: Summand) -> Summand:
    """Moments by plain sums. Rows of the result that meet `IMPRECISE` must be computed again without."""
    return summand._replace(select=partial(_moments, family=summand.item.family, plain=True))


def _moments(cases: Cases, family: Of, plain: bool = False) -> str:
    met = any(need.is_met(cases.model, cases.source) for need in (Needs.ERRORS, Needs.VECTORS))
    wanted = summed_moments.computed(cases.model, family) if met else []
    wanted = [moments.by_plain_sums(one) for one in wanted] if plain else wanted
    return moments.reduced(terms.provide(cases, Request(), moments.terms_of(wanted), "sums"), wanted).relation


def _table(cases: Cases, bins: list[str], edges: tuple[Threshold, ...]) -> str:
    """A number is kept as one value from its category. A label or an answer is kept as it is."""
    sides = {"forecast": cases.model, "observed": cases.source}
    numbers = [side for side, series in sides.items() if series.gives & (Gives.AMOUNT | Gives.ANGLE)]
    keys = dict(zip(tables.SIDES, bins, strict=True)) | {side: f"p.{side}" for side in sides if side not in numbers}
    counted = routes.summed(routes.from_pairs(cases.single_valued(), keys), [*cases.keys, *keys]).relation
    values = "".join(f", {lookup(f'{side}_category', enumerate(representatives(edges)))} AS {side}" for side in numbers)
    return f"(SELECT *{values} FROM {counted})"


def _probabilities(cases: Cases, event: Event) -> str:
    summed = probabilities.sums(cases, [event], probabilities.exactly).relation
    return f"(SELECT {', '.join(cases.quoted_keys)}, probability, n, total, events, event_squares FROM {summed})"
