"""Looking up a climatology for each case. Cases that it does not cover are left out."""

import zlib
from collections.abc import Iterable

from warehouse import sql
from warehouse.model import units
from warehouse.model.inventory import Grain
from warehouse.model.kinds import Gives, Unsuited
from warehouse.model.series import Holds, Series, Storage, Variable
from warehouse.model.thresholds import Event, Threshold
from warehouse.notes import note, note_about
from warehouse.query import events, reading
from warehouse.query.cases import Cases
from warehouse.query.categories import PERCENTILES
from warehouse.quoting import literal

YEAR_PARTS = ("day", "month", "season", "quarter")
DRY_MM = 0.2
"""SEEPS's dry category holds this much rain, or less."""
_BY_STATION = Grain(by_station=True, year_part=None, by_hour=False, derived=True)


def climate(grain: Grain) -> str:
    """SQL for the climate of the pair or observation `p`."""
    return sql.formula(
        "climate",
        "p.place_id" if grain.by_station else "0",
        sql.formula(f"{grain.year_part}_of_year", "p.valid_time") if grain.year_part else "0",
        "hour(p.valid_time)" if grain.by_hour else "-1",
    )


def typical(series: Series, column: str, weight: str) -> str:
    """An aggregate for the one value that stands for many: their mean, or the commonest label."""
    if series.holds is Holds.LABEL:
        counts = (
            f"(sum(CASE WHEN {column} = {code} THEN {weight} ELSE 0 END), {-code})" for code in series.labels.values()
        )
        return f"CAST(-list_max([{', '.join(counts)}])[2] AS DOUBLE)"
    if Gives.ANGLE in series.gives:
        return sql.formula("mean_direction", column, weight)
    mean = sql.formula("without_noise", f"fsum({weight} * {column}) / sum({weight})")
    return f"CASE WHEN min({column}) = max({column}) THEN min({column}) ELSE {mean} END"


def distribution(source: Series, grain: Grain, span: str = "true") -> str:
    """The distribution of a source's observations in each climate."""
    stored = reading.observations(source)
    observed = sql.relation(
        "statistics/climates", observations=stored, climate=climate(grain), source=source.id, span=span
    )
    return sql.relation("statistics/distribution", observed=observed, keys=["climate"])


def dry_limit(variable: Variable) -> float | None:
    """None for a variable that is no rainfall."""
    depth = units.conversion("mm", variable.units)
    return round(DRY_MM * depth.scale, 12) if depth and not variable.direction else None


def check_exists(cases: Cases, purpose: str) -> None:
    _check_not_upscaled(cases)
    if cases.storage is Storage.SUMS:
        raise cases.needs_pairs(purpose)
    if cases.variable.id not in cases.inventory.climatologies:
        raise Unsuited(
            f"{purpose} needs a climatology of {cases.variable.name}. Build one with `warehouse derive climatology "
            f"{cases.variable.name}`, or bring your own with `warehouse load climatology`."
        )


def _check_not_upscaled(cases: Cases) -> None:
    if cases.upscale:
        raise Unsuited("A climatology is of single cells, so scores that need one cannot be had with --upscale.")


def grain_of(cases: Cases, purpose: str) -> Grain:
    check_exists(cases, purpose)
    grain = cases.inventory.climatologies[cases.variable.id]
    if grain.derived and cases.source.id not in grain.sources:
        raise Unsuited(
            f"{purpose} needs a climatology of {cases.source}, and the one that was derived has no observations from "
            f"it. Run `warehouse derive climatology {cases.variable.name}` again."
        )
    return grain


def with_normal(cases: Cases, purpose: str) -> tuple[Cases, str]:
    """The cases, and SQL for their climatological mean."""
    grain = grain_of(cases, purpose)
    if grain.in_place and cases.source.storage is not Storage.FIELDS:
        raise Unsuited(
            f"{purpose} needs the climatology of {cases.variable.name}, which was loaded in place, and {cases.model} "
            "was not. Load the climatology again without --in-place."
        )
    if grain.in_place:
        return cases.covered_by("p.normal IS NOT NULL"), "p.normal"
    return _look_up(cases, "normal", grain, _figure(cases, grain, "mean")), "normal.value"


def with_rank(cases: Cases, name: str, value: str, purpose: str) -> Cases:
    """Joins, as `name`, the `rank` and the `partial_mean` of a value in the climatological distribution."""
    cases, grain = _with_distribution(cases, purpose)
    points = _points(cases, grain, value)
    ranks = sql.relation("statistics/climate_ranks", points=points, distribution=_distribution_name(cases))
    # Every case has a row. Of two inner joins, DuckDB would first join the ranks to each other, by climate alone.
    return cases.joined(name, ranks, f"{name}.climate = {climate(grain)} AND {name}.x = {value}", "LEFT JOIN")


def _points(cases: Cases, grain: Grain, value: str) -> str:
    """The climates and values to rank. Observations repeat for every model and lead, so their own table is shorter."""
    if value != "p.observed" or cases.source.storage is not Storage.ROWS:
        return cases.without(cases.lookups).select({"climate": climate(grain), "x": value})
    narrowing = [text for text in cases.filters if cases.stored_columns([text]) <= {"place_id", "valid_time"}]
    own = [f"p.series_id = {cases.source.id}", *narrowing]
    return cases.select_where({"climate": climate(grain), "x": "p.value"}, own, "_store.observation")


def with_crps(cases: Cases) -> tuple[Cases, str]:
    """The cases, and SQL for the CRPS of forecasting the whole climatological distribution."""
    cases = with_rank(cases, "observed_rank", "p.observed", "crpss")
    parts = ("observed_rank.rank", "observed_rank.partial_mean", "whole.mean", "whole.half_gini")
    return cases, sql.formula("distribution_crps", "p.observed", *parts)


def with_seeps(cases: Cases) -> tuple[Cases, str]:
    """The cases whose climate is neither too dry nor too wet for SEEPS, and SQL for their penalty."""
    if (dry := dry_limit(cases.variable)) is None:
        raise Unsuited(f"seeps is for rainfall, and {cases.variable.name} is in {cases.variable.units}.")
    grain = cases.inventory.climatologies.get(cases.variable.id)
    if grain and {"dry_probability", "heavy_threshold"} <= grain.figures:
        figures = sql.relation("statistics/seeps_stored", **_own(cases, grain_of(cases, "seeps")))
    else:
        cases, grain = _with_distribution(cases, "seeps")
        figures = sql.relation("statistics/seeps_climate", distribution=_distribution_name(cases), dry=dry)
    note("seeps leaves out the cases whose climate has under 10% or over 85% dry days; n counts the rest.")
    cases = _look_up(cases, "seeps", grain, figures).covered_by(
        "round(seeps.dry_probability, 12) BETWEEN 0.1e0 AND 0.85e0"
    )
    limits = (literal(dry), "seeps.heavy_threshold", "seeps.dry_probability")
    return cases, sql.formula("seeps_penalty", "p.forecast", "p.observed", *limits)


def with_percentiles(cases: Cases, thresholds: Iterable[Threshold]) -> Cases:
    """Joins the values of those that are percentiles, under the names that `categories.limit` gives them."""
    if not (levels := {one.limit: {"level": one.value / 100} for one in thresholds if one.is_percentile}):
        return cases
    if Gives.AMOUNT not in cases.source.gives:
        raise Unsuited(f"{cases.source} holds {cases.source.kinds[0]}, which have no percentiles.")
    grain, values = _distribution_of(cases, "a percentile threshold")
    rows = sql.relation("statistics/percentiles", distribution=values, each_percentile=levels)
    return _look_up(cases, PERCENTILES, grain, rows)


def with_probability(cases: Cases, event: Event) -> tuple[Cases, str]:
    """The cases, and SQL for the climatological probability of an event."""
    grain, alias = grain_of(cases, "--reference climatology"), f"chance_{zlib.crc32(repr(event).encode()):x}"
    if grain.derived:
        outcome = events.outcome(cases.source, "value", event, cases.inventory)
        values = sql.relation("statistics/climate_distribution", **_own(cases, grain))
        if limits := cases.joins.get(PERCENTILES):
            values = f"(SELECT * FROM {values} AS own JOIN {limits.table} AS limits USING (climate))"
        rows = sql.relation("statistics/climate_probability", outcome=outcome, distribution=values)
        return _look_up(cases, alias, grain, rows), f"{alias}.value"
    passed, unpassed = event.between() if event.scheme and event.scheme.edges else (event.threshold, None)
    for loaded in (Threshold.parse(name) for name in grain.figures if name[0] in "<>"):
        if passed and not unpassed and loaded.edge == passed.edge:
            value = f"{alias}.value" if loaded.upward == passed.upward else f"(1 - {alias}.value)"
            return _look_up(cases, alias, grain, _figure(cases, grain, str(loaded))), value
    raise Unsuited(
        f"The loaded normals of {cases.variable.name} have no probability of {passed or 'these categories'}. Load one "
        "with --event, or use `warehouse derive climatology`."
    )


def _own(cases: Cases, grain: Grain) -> dict[str, int]:
    return {"variable": cases.variable.id, "source": cases.source.id if grain.derived else 0}


def _figure(cases: Cases, grain: Grain, name: str) -> str:
    return sql.relation("statistics/climate_figure", name=literal(name), **_own(cases, grain))


def _look_up(cases: Cases, alias: str, grain: Grain, rows: str) -> Cases:
    """Join one row per climate, and keep the cases that have one."""
    _check_not_upscaled(cases)
    return cases.joined(alias, rows, f"{alias}.climate = {climate(grain)}").covered_by(f"{alias}.climate IS NOT NULL")


def _distribution_name(cases: Cases) -> str:
    return f"distribution_{cases.source.id}"


def _with_distribution(cases: Cases, purpose: str) -> tuple[Cases, Grain]:
    """Adds the distributions as a subquery, and joins the mean and half_gini of each case's as `whole`."""
    grain, rows = _distribution_of(cases, purpose)
    whole = sql.relation("statistics/distribution_summary", distribution=_distribution_name(cases), keys=["climate"])
    return _look_up(cases.with_subquery(_distribution_name(cases), rows), "whole", grain, whole), grain


def _distribution_of(cases: Cases, purpose: str) -> tuple[Grain, str]:
    grain = cases.inventory.climatologies.get(cases.variable.id)
    if grain and grain.derived:
        return grain, sql.relation("statistics/climate_distribution", **_own(cases, grain_of(cases, purpose)))
    have = "The loaded normals hold no distribution" if grain else "There is no climatology"
    note_about(cases.variable.name, f"{have} of ", f", so {purpose} uses all the stored observations of each station.")
    return _BY_STATION, distribution(cases.source, _BY_STATION)
