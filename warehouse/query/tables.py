"""Contingency tables per group: yes/no at thresholds, and K x K under a scheme."""

from collections.abc import Sequence

from warehouse import sql
from warehouse.query import coding, reduction, upscaling
from warehouse.query.cases import Cases
from warehouse.query.reduction import Query
from warehouse.quoting import literal, literals
from warehouse.scores.binary import COUNTS
from warehouse.thresholds import Scheme, Threshold, edges_of

CELL = ("forecast_category", "observed_category")


def counts(cases: Cases, thresholds: Sequence[Threshold]) -> Query:
    """One row per group and threshold: n, total, the four counts and, with a reference, reference_correct."""
    keys = [*cases.keys, "threshold"]
    binned = {
        "forecast_bin": coding.edges_passed(cases.model, "p.forecast", thresholds, cases.inventory),
        "observed_bin": coding.edges_passed(cases.source, "p.observed", thresholds, cases.inventory),
    }
    columns = {name: column.sql for name, column in sql.select_list("counts").items()}
    if cases.reference:
        binned["reference_bin"] = coding.edges_passed(
            cases.reference, cases.terms["reference"], thresholds, cases.inventory
        )
    else:
        del columns["reference_correct"]
    rolled_up = rolled_up_thresholds(cases)
    if reduction.rollup_serves(cases) and not cases.reference and set(thresholds) <= set(rolled_up):
        n = " + ".join(f"p.{name}" for name in COUNTS)
        columns = {"threshold": "p.threshold", "n": n, "total": n, **{name: f"p.{name}" for name in COUNTS}}
        wanted = f"p.threshold IN ({literals(map(str, thresholds))})"
        return reduction.summed(reduction.from_rollup(cases, "_store.threshold_rollup", columns, wanted), keys, COUNTS)

    edges = edges_of(thresholds)
    rows = ", ".join(f"({literal(str(t))}, {edges.index(t.edge)}, {literal(t.upward)})" for t in thresholds)
    events = ", ".join(f"({name} > edge) = upward AS {name.removesuffix('_bin')}" for name in binned)
    sums = ",\n    ".join(f"CAST({text} AS DOUBLE) AS {name}" for name, text in columns.items())
    return (
        reduction.from_pairs(cases, binned, {})
        .then(
            "bins",
            f"SELECT {cases.key_list}, threshold, n, total, {events}\n"
            f"FROM bins CROSS JOIN (VALUES {rows}) AS thresholds(threshold, edge, upward)",
        )
        .then(
            "events",
            f"SELECT {cases.key_list}, threshold, CAST(sum(n) AS BIGINT) AS n, CAST(sum(total) AS DOUBLE) AS total,"
            f"\n    {sums}\nFROM events\nGROUP BY {cases.key_list}, threshold",
        )
    )


def rolled_up_thresholds(cases: Cases) -> list[Threshold]:
    """The variable's defined thresholds, if these forecasts and observations can be split at them."""
    thresholds = cases.inventory.thresholds.get(cases.variable.name, [])

    def splits(candidates: list[Threshold]) -> bool:
        try:
            for series in (cases.model, cases.source):
                coding.edges_passed(series, "x", candidates, cases.inventory)
        except coding.Unsuited:
            return False
        return True

    usable = [threshold for threshold in thresholds if splits([threshold])]
    return usable if usable and splits(usable) else []


def cells(cases: Cases, scheme: Scheme) -> Query:
    """One row per group and cell that is not empty: n and total."""
    binned = {
        "forecast_category": coding.category(cases.model, "p.forecast", scheme, cases.inventory),
        "observed_category": coding.category(cases.source, "p.observed", scheme, cases.inventory),
    }
    if cases.reference:
        reference = coding.category(cases.reference, cases.terms["reference"], scheme, cases.inventory)
        partial = reduction.from_pairs(cases, binned | {"reference_category": reference}, {})
        correct = "CASE WHEN reference_category = observed_category THEN total ELSE 0 END AS reference_correct"
        return reduction.summed(
            partial.then("bins", f"SELECT *, {correct} FROM bins"), [*cases.keys, *binned], ["reference_correct"]
        )
    if reduction.rollup_serves(cases) and scheme in cases.inventory.rolled_up_schemes(cases.variable):
        columns = {**{name: f"p.{name}" for name in CELL}, "n": "p.n", "total": "p.n"}
        partial = reduction.from_rollup(cases, "_store.category_rollup", columns, f"p.scheme = {literal(scheme.name)}")
    else:
        partial = reduction.from_pairs(cases, binned, {})
    return reduction.summed(partial, [*cases.keys, *binned])


def observed_frequencies(cases: Cases, scheme: Scheme, climatology: bool) -> str:
    """How many of the variable's stored observations (paired or not), or of its climatology's, each category has."""
    per_source = []
    # A source that nothing is verified against, such as the gauges behind basin means, has another climate.
    paired = dict.fromkeys(s.source for s in cases.inventory.streams if s.source.variable == cases.variable)
    for series in [cases.source] if cases.upscale else paired:
        try:
            category = coding.category(series, "value", scheme, cases.inventory)
        except coding.Unsuited:
            continue
        rows = (
            "n FROM _store.climatology_value WHERE source_id"
            if climatology
            else f"1 AS n FROM {upscaling.stored(cases, series)} AS o WHERE series_id"
        )
        per_source.append(f"SELECT {category} AS category, {rows} = {series.id}")
    return f"SELECT category, sum(n) AS n FROM ({' UNION ALL '.join(per_source)}) AS o GROUP BY category"
