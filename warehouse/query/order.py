"""Statistics that do not merge: quantiles, ranks, and deviations from the group's own mean.

Weather data is rounded, so each starts by counting the distinct values, and sorts those instead of the pairs.
"""

from collections.abc import Mapping

from warehouse.query import references
from warehouse.query.cases import Cases
from warehouse.query.reduction import Query
from warehouse.quoting import literal


def _counted(cases: Cases, **terms: str) -> Query:
    names = ", ".join([cases.key_list, *terms])
    return Query(cases.steps, cases.rows(**terms)).then(
        "cases", f"SELECT {names}, count(*) AS n\nFROM cases\nGROUP BY {names}"
    )


def quantiles(cases: Cases, term: str, levels: Mapping[str, float]) -> Query:
    """One row per group: n, and a column per level. Quantiles interpolate linearly between order statistics."""
    keys = cases.key_list

    def quantile(level: float) -> str:
        position = f"(size - 1) * {literal(float(level))}"
        below, above = (f"min(x) FILTER (upto > {f}({position}))" for f in ("floor", "ceil"))
        return f"{below} + ({above} - {below}) * any_value({position} - floor({position}))"

    columns = "".join(f',\n    {quantile(level)} AS "{name}"' for name, level in levels.items())
    return (
        _counted(cases, x=term)
        .then(
            "counted",
            f"SELECT *, sum(n) OVER (PARTITION BY {keys} ORDER BY x) AS upto, "
            f"sum(n) OVER (PARTITION BY {keys}) AS size\nFROM counted",
        )
        .then("ranked", f"SELECT {keys}, CAST(sum(n) AS BIGINT) AS n{columns}\nFROM ranked\nGROUP BY {keys}")
    )


def rank_covariances(cases: Cases) -> Query:
    """One row per group: n and the second moments of the ranks. Tied values share the mean of their ranks."""
    keys, terms = cases.key_list, cases.terms

    def rank(x: str) -> str:
        """About the middle rank, as a share of the group's size."""
        upto, tied = f"sum(n) OVER (PARTITION BY {keys} ORDER BY {x})", f"sum(n) OVER (PARTITION BY {keys}, {x})"
        return (
            f"CASE WHEN {x} IS NOT NULL THEN ({upto} - {tied} / 2) / sum(n) OVER (PARTITION BY {keys}) - 0.5e0 "
            f"END AS {x}"
        )

    return (
        _counted(cases, f=terms["forecast"], o=terms["observed"])
        .then("counted", f"SELECT {keys}, n,\n    {rank('f')},\n    {rank('o')}\nFROM counted")
        .then(
            "ranked",
            f"SELECT {keys}, CAST(sum(n) AS BIGINT) AS n, sum(n * f * o) AS rank_products,\n"
            "    sum(n * f * f) AS forecast_rank_squares, sum(n * o * o) AS observed_rank_squares\nFROM "
            f"ranked\nGROUP BY {keys}",
        )
    )


def deviations(cases: Cases) -> Query:
    """One row per group: n and the mean absolute deviation of the error from its mean."""
    error = cases.terms["error"]
    cases = references.with_group_value(cases, "gm", "mean_errors", error, "favg(x)")
    return Query(cases.steps, cases.rows(x=f"abs({error} - gm.value)")).then(
        "cases",
        f"SELECT {cases.key_list}, count(*) AS n, avg(x) AS error_deviation\nFROM cases\nGROUP BY {cases.key_list}",
    )
