"""Sums per group, event and forecast probability."""

from collections.abc import Sequence

from warehouse import sql
from warehouse.query import events, reduction, references
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.events import Event, Forecast
from warehouse.query.reduction import Query
from warehouse.quoting import literal, literals
from warehouse.thresholds import Threshold


def row_column(wanted: Sequence[Event]) -> str:
    return "threshold" if wanted[0].threshold else "category"


def forecast_probability(cases: Cases, event: Event) -> str:
    return events.probability(Forecast(cases.model), event, cases.inventory)


def required(cases: Cases, wanted: Sequence[Event]) -> tuple[str, ...]:
    """Conditions for a case to have these probabilities. An ensemble always has them."""
    if cases.model.kind == "ensemble" or not cases.model.slots:
        return ()
    return tuple(f"{forecast_probability(cases, event)} IS NOT NULL" for event in wanted)


def rolled_up_events(cases: Cases) -> list[Threshold]:
    model, inventory = cases.model, cases.inventory
    candidates = (
        inventory.thresholds.get(cases.variable.name, [])
        if model.kind == "ensemble"
        else events.loaded_events(model, inventory)
    )
    usable = []
    for threshold in candidates:
        try:
            events.outcome(cases.source, "x", Event(threshold), inventory)
        except Unsuited:
            continue
        usable.append(threshold)
    return usable


def _rolled_up(cases: Cases, wanted: Sequence[Event]) -> bool:
    return reduction.rollup_serves(cases) and {event.threshold for event in wanted} <= set(rolled_up_events(cases))


def sums(cases: Cases, wanted: Sequence[Event], cell: str | None, reference: str | None = None) -> Query:
    """One row per group, event and `cell`: n, total and the sums of statistics/probabilities.sql.

    `cell` is SQL over `{}`, the probability; without one, all probabilities are summed together.
    """
    keys = [*cases.keys, row_column(wanted), *(["probability"] if cell else [])]
    columns = [name for name in sql.select_list("probabilities") if reference or not name.startswith("reference")]
    if not reference and _rolled_up(cases, wanted):
        stored = {
            "threshold": "p.threshold",
            **({"probability": cell.format("p.probability")} if cell else {}),
            **{name: f"p.{name}" for name in ("n", "events", "event_squares")},
            "total": "p.n",
            "probabilities": "p.n * p.probability",
            "squared_errors": "p.n * p.probability * p.probability - 2 * p.probability * p.events + p.event_squares",
        }
        chosen = f"p.threshold IN ({literals(event.key for event in wanted)})"
        return reduction.summed(
            reduction.from_rollup(cases, "_store.probability_rollup", stored, chosen), keys, columns
        )
    each = (_partial(cases, event, row_column(wanted), cell, reference, columns) for event in wanted)
    return reduction.summed(reduction.stacked(each), keys, columns)


def _partial(
    cases: Cases, event: Event, row: str, cell: str | None, reference: str | None, columns: Sequence[str]
) -> Query:
    probability = forecast_probability(cases, event)
    outcome = f"CAST({events.outcome(cases.source, 'p.observed', event, cases.inventory)} AS DOUBLE)"
    cases = cases.where(*required(cases, [event])).with_terms(probability=probability, outcome=outcome)
    if reference:
        cases, (theirs,) = references.with_probabilities(cases, reference, [event])
        cases = cases.with_terms(reference_probability=theirs)
    definitions = sql.select_list("probabilities")
    exact = cell == "{}"
    cells = {"probability" if exact else "bin": cell.format(probability)} if cell else {}
    partial = reduction.from_pairs(cases, cells, {name: definitions[name].sql for name in columns})
    weighted = ", ".join(f"{name} * total / n AS {name}" if cases.weight else name for name in columns)
    binned = f"{next(iter(cells))} AS probability, " if cell else ""
    return partial.then(
        "sums", f"SELECT {cases.key_list}, {literal(event.key)} AS {row}, {binned}n, total, {weighted}\nFROM sums"
    )


def distinct_probabilities(cases: Cases, wanted: Sequence[Event]) -> str:
    """Roughly how many different probabilities an event was given, at most."""
    if _rolled_up(cases, wanted):
        columns = {"threshold": "p.threshold", "probability": "p.probability"}
        chosen = f"p.threshold IN ({literals(event.key for event in wanted)})"
        each = "SELECT approx_count_distinct(probability) AS n FROM cells GROUP BY threshold"
        cells = reduction.from_rollup(cases, "_store.probability_rollup", columns, chosen)
        return str(cells.then("cells", each).then("counts", "SELECT coalesce(max(n), 0) FROM counts"))
    rows = cases.select({f"p{i}": forecast_probability(cases, event) for i, event in enumerate(wanted)})
    counts = ", ".join(f"approx_count_distinct(p{i})" for i in range(len(wanted)))
    return str(Query(cases.steps, rows).then("cases", f"SELECT greatest(0, {counts}) FROM cases"))


def ranks(cases: Cases) -> Query:
    """One row per group and way that an observation lies among its members: how many are below, equal, and in all."""
    below, equal = (f"len(list_filter(p.parts, lambda x: x {sign} p.observed))" for sign in "<=")
    cells = {"below": below, "equal": equal, "members": "list_count(p.parts)"}
    return reduction.summed(reduction.from_pairs(cases, cells, {}), [*cases.keys, *cells])
