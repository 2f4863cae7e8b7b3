"""Tables behind the diagrams of probability and ensemble forecasts, and of economic value."""

from collections.abc import Callable

import polars as pl

from warehouse.analysis import choices, uncertain
from warehouse.analysis.results import Data
from warehouse.analysis.scoring import printed_rows
from warehouse.query import events, probabilities
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.request import Request
from warehouse.scores import catalogue, distributions
from warehouse.scores import probabilities as scoring
from warehouse.scores.binary import COUNTS
from warehouse.scores.probabilities import EVENTS, TOTAL
from warehouse.scores.score import Family

COST_LOSS_RATIOS = (0.01, 0.02, *(step / 20 for step in range(1, 20)))


def _per_event(
    data: Data, cases: Cases, request: Request, what: str, table: Callable[[pl.DataFrame, list[str]], pl.DataFrame]
) -> pl.DataFrame:
    cases = uncertain.with_outcomes(data, cases, request)
    wanted = choices.events_for(cases, request, what)
    cells = data.fetch(probabilities.sums(cases, wanted, uncertain.cell(data, cases, wanted, daily=False)))
    rows = uncertain.rows_of(wanted)
    return printed_rows(table(cells, [*cases.keys, *rows]), rows)


def _by_probability(cells: pl.DataFrame, keys: list[str], request: Request) -> pl.DataFrame:
    """Apart by probability when there are no more than whole percents make; otherwise in tenths."""
    bins = request.bins or (None if cells["probability"].n_unique() <= 101 else 10)
    return scoring.binned(cells, keys, bins).sort("probability")


def reliability(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """How often the event happened for each probability, and how often that was forecast (the sharpness)."""

    def table(cells: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        return _by_probability(cells, keys, request).select(
            *keys,
            "probability",
            "n",
            share=TOTAL / TOTAL.sum().over(keys),
            observed_frequency=EVENTS / TOTAL,
            base_rate=EVENTS.sum().over(keys) / TOTAL.sum().over(keys),
        )

    return _per_event(data, cases, request, "A reliability table", table)


def discrimination(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """How the probabilities were distributed when the event happened, and when it did not."""

    def table(cells: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        parts = {"given_event": EVENTS, "given_no_event": TOTAL - EVENTS}
        shares = {name: (part / part.sum().over(keys)).fill_nan(None) for name, part in parts.items()}
        return _by_probability(cells, keys, request).select(*keys, "probability", "n", **shares)

    return _per_event(data, cases, request, "A discrimination table", table)


def roc(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """A point per decision probability. The first row, which has none, is never acting."""

    def table(cells: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        points = scoring.decisions(cells, keys)
        never = points.unique(keys, keep="first", maintain_order=True).with_columns(
            decision_probability=pl.lit(None, pl.Float64),
            hits=0.0,
            false_alarms=0.0,
            misses=pl.col("hits") + pl.col("misses"),
            correct_negatives=pl.col("false_alarms") + pl.col("correct_negatives"),
        )
        rates = [catalogue.find(name) for name in ("pod", "pofd")]
        return catalogue.evaluate(pl.concat([never, points]), rates, [*keys, "decision_probability", "n", *COUNTS])

    return _per_event(data, cases, request, "A ROC table", table)


def value(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """For each cost/loss ratio, the decision probability that serves it best; with `curves`, all of them."""
    scores = [catalogue.find(name, [Family.BINARY]) for name in ("value", "value_always")]
    ratios = pl.DataFrame({"cost_loss": request.cost_loss or COST_LOSS_RATIOS})

    def table(cells: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        if not events.has_probabilities(cases.model) or request.decision_probability is not None:
            # One decision only: following the forecast. Its row must be there even if it never said yes.
            yes = pl.col("probability") >= (request.decision_probability or 0.5) - 1e-12
            empty = cells.with_columns(pl.col("n", "total", "events") * 0, probability=1.0)
            cells = pl.concat([cells.with_columns(probability=yes.cast(pl.Float64)), empty])
            cells = cells.group_by(*keys, "probability").agg(pl.col("n", "total", "events").sum())
            decisions = scoring.decisions(cells, keys).filter(decision_probability=1)
            decisions = decisions.with_columns(decision_probability=pl.lit(request.decision_probability, pl.Float64))
        else:
            decisions = scoring.decisions(cells, keys)
        shown = [*keys, "cost_loss", "decision_probability", "n"]
        expense = (pl.col("hits") + pl.col("false_alarms")) * pl.col("cost_loss") + pl.col("misses")
        curves = decisions.join(ratios, how="cross", maintain_order="left").with_columns(
            best=expense.round(9).rank("ordinal").over(*keys, "cost_loss") == 1
        )
        result = catalogue.evaluate(curves, scores, [*shown, "best"]).sort("cost_loss", "decision_probability")
        return result.select(pl.exclude("best"), "best") if request.curves else result.filter("best").drop("best")

    return _per_event(data, cases, request, "A value table", table)


def rank_histogram(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """Where the observations fell among the sorted members."""
    if cases.model.kind != "ensemble" or cases.source.kind != "value" or cases.variable.direction:
        raise Unsuited(f"A rank histogram needs an ensemble of amounts, which {cases.model} is not.")
    return distributions.rank_histogram(data.fetch(probabilities.ranks(cases)), cases.keys)
