"""Tables behind the diagrams of probability and ensemble forecasts, and of economic value."""

from dataclasses import replace
from functools import partial

import polars as pl

from warehouse.errors import WarehouseError, listing
from warehouse.model.kinds import Needs, NeedsPairs
from warehouse.model.series import Storage
from warehouse.model.sums import Item, Of
from warehouse.query import choices, events, references, sums
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.scores import catalogue, distributions
from warehouse.scores import probabilities as scoring
from warehouse.scores.binary import COUNTS, OF_REFERENCE
from warehouse.scores.probabilities import EVENTS, TOTAL
from warehouse.scores.score import Family
from warehouse.statistics import order, probabilities
from warehouse.statistics.reduction import Finish
from warehouse.verify.scoring import printed_rows
from warehouse.verify.steps import Plan

_PURPOSE = "a diagram of probabilities"
_FINE_RATIOS = (0.001, 0.005, *(step / 100 for step in range(1, 100)))
COST_LOSS_RATIOS = (0.01, 0.02, *(step / 20 for step in range(1, 20)))


def with_probabilities(pairs: Pairs, cases: Cases, request: Request, reference: str | None = None) -> Plan:
    wanted = choices.events(pairs, cases, request, _PURPOSE)
    each = {event.key: partial(probabilities.for_event, event=event, reference=reference) for event in wanted}
    for narrow in each.values():
        narrow(cases)  # An event that the model cannot give is refused now.
    if cases.storage is Storage.SUMS:
        try:
            probabilities.sums(cases, wanted, probabilities.exactly)
        except NeedsPairs:
            raise cases.needs_pairs(f"{_PURPOSE} of {listing(each)}") from None
    return Plan(cases, rows=each)


def with_decisions(pairs: Pairs, cases: Cases, request: Request) -> Plan:
    return with_probabilities(pairs, cases, request, _followed(cases, request))


def _followed(cases: Cases, request: Request) -> str | None:
    """`value` is against the sample's base rate already."""
    if len(references.named(cases, request)) > 1:
        raise WarehouseError("This diagram takes one --reference.")
    return request.reference if request.reference != "sample" else None


def with_quantiles(pairs: Pairs, cases: Cases, request: Request) -> Plan:
    Needs.QUANTILES.check(cases.model, cases.source, "a PIT histogram")
    if cases.model.is_ensemble:
        return with_members(pairs, cases, request)
    quantiles = (events.quantile(cases.model, level) for level in cases.model.quantile_levels)
    return Plan(cases.where(f"coalesce({', '.join(quantiles)}) IS NOT NULL"))


def with_members(pairs: Pairs, cases: Cases, request: Request) -> Plan:
    Needs.MEMBERS.check(cases.model, cases.source, "a rank histogram")
    if cases.storage is Storage.SUMS and not sums.serve(cases, Item(Of.RANKS)):
        raise cases.needs_pairs("a rank histogram")
    return Plan(cases)


def at_fine_ratios(pairs: Pairs, request: Request) -> Request:
    """Enough cost/loss ratios for a smooth curve."""
    if len(request.cost_loss) > 1:
        return request
    return replace(request, cost_loss=tuple(sorted({*_FINE_RATIOS, *request.cost_loss})))


def _per_event(
    pairs: Pairs, cases: Cases, request: Request, table: Finish, reference: str | None = None
) -> pl.DataFrame:
    wanted = choices.events(pairs, cases, request, _PURPOSE)
    binning = probabilities.fine_binning(pairs, cases, wanted, daily=False)
    decide = probabilities.deciding(request)
    summed = pairs.fetch(probabilities.sums(cases, wanted, binning, reference, OF_REFERENCE, decide))
    rows = probabilities.rows_of(wanted)
    return printed_rows(table(summed, [*cases.keys, *rows]), rows)


def _by_probability(summed: pl.DataFrame, keys: list[str], request: Request) -> pl.DataFrame:
    """Apart by probability when there are no more than whole percents make; otherwise in tenths."""
    bins = request.bins or (None if summed["probability"].n_unique() <= 101 else 10)
    return scoring.binned(summed, keys, bins).sort("probability")


def reliability(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """How often the event happened for each probability, and how often that was forecast (the sharpness)."""

    def table(summed: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        return _by_probability(summed, keys, request).select(
            *keys,
            "probability",
            "n",
            share=TOTAL / TOTAL.sum().over(keys),
            observed_frequency=EVENTS / TOTAL,
            base_rate=EVENTS.sum().over(keys) / TOTAL.sum().over(keys),
        )

    return _per_event(pairs, cases, request, table)


def discrimination(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """How the probabilities were distributed when the event happened, and when it did not."""

    def table(summed: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        parts = {"given_event": EVENTS, "given_no_event": TOTAL - EVENTS}
        shares = {name: (part / part.sum().over(keys)).fill_nan(None) for name, part in parts.items()}
        return _by_probability(summed, keys, request).select(*keys, "probability", "n", **shares)

    return _per_event(pairs, cases, request, table)


def roc(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """A point per decision probability. The first row, which has none, is never acting."""

    def table(summed: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        points = scoring.decisions(summed, keys)
        never = points.unique(keys, keep="first", maintain_order=True).with_columns(
            decision_probability=pl.lit(None, pl.Float64),
            hits=0.0,
            false_alarms=0.0,
            misses=pl.col("hits") + pl.col("misses"),
            correct_negatives=pl.col("false_alarms") + pl.col("correct_negatives"),
        )
        rates = [catalogue.find(name) for name in ("pod", "pofd")]
        return catalogue.evaluate(pl.concat([never, points]), rates, [*keys, "decision_probability", "n", *COUNTS])

    return _per_event(pairs, cases, request, table)


def value(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """For each cost/loss ratio, the decision probability that serves it best; with `curves`, all of them."""
    reference = _followed(cases, request)
    names = ("value", "value_always", *["value_ss"] * bool(reference))
    scores = [catalogue.find(name, [Family.BINARY]) for name in names]
    ratios = pl.DataFrame({"cost_loss": request.cost_loss or COST_LOSS_RATIOS})

    def table(summed: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        theirs = summed.group_by(keys).agg(pl.col(name).sum() for name in OF_REFERENCE if reference)
        if not cases.model.is_probabilistic or request.decision_probability is not None:
            # One decision only: following the forecast. Its row must be there even if it never said yes.
            yes = pl.col("probability") >= probabilities.least_for_yes(request)
            empty = summed.with_columns(pl.col("n", "total", "events") * 0, probability=1.0)
            summed = pl.concat([summed.with_columns(probability=yes.cast(pl.Float64)), empty])
            summed = summed.group_by(*keys, "probability").agg(pl.col("n", "total", "events").sum())
            decisions = scoring.decisions(summed, keys).filter(decision_probability=1)
            decisions = decisions.with_columns(decision_probability=pl.lit(request.decision_probability, pl.Float64))
        else:
            decisions = scoring.decisions(summed, keys)
        shown = [*keys, "cost_loss", "decision_probability", "n"]
        expense = (pl.col("hits") + pl.col("false_alarms")) * pl.col("cost_loss") + pl.col("misses")
        decisions = decisions.join(theirs, on=keys, nulls_equal=True, maintain_order="left")
        curves = decisions.join(ratios, how="cross", maintain_order="left").with_columns(
            best=expense.round(9).rank("ordinal").over(*keys, "cost_loss") == 1
        )
        result = catalogue.evaluate(curves, scores, [*shown, "best"]).sort("cost_loss", "decision_probability")
        return result.select(pl.exclude("best"), "best") if request.curves else result.filter("best").drop("best")

    return _per_event(pairs, cases, request, table, reference)


def rank_histogram(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """Where the observations fell among the sorted members."""
    return distributions.rank_histogram(pairs.fetch(order.among_members(cases)), cases.keys)


def pit(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """Where the observations fell in the forecast's distribution: by default between its levels, or in tenths."""
    if cases.model.is_ensemble:
        size = pl.col("members") + 1
        counted = pairs.fetch(order.among_members(cases)).with_columns(
            start=pl.col("below") / size, end=(pl.col("below") + pl.col("equal") + 1) / size
        )
    else:
        counted = pairs.fetch(order.among_quantiles(cases)).rename({"level_below": "start", "level_above": "end"})
    bins = request.bins or tuple(cases.model.quantile_levels) or 10
    edges = [step / bins for step in range(bins)] if isinstance(bins, int) else [e for e in bins if 0 < e < 1]
    return distributions.pit_histogram(counted, cases.keys, sorted({0.0, *edges, 1.0}))
