"""Climatologies: building one from observations, and looking it up for each case."""

from warehouse import units
from warehouse.notes import note
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.events import Event, outcome
from warehouse.query.inventory import Grain, Series, Variable
from warehouse.quoting import literal
from warehouse.thresholds import Threshold

YEAR_PARTS = {
    "day": "100 * month(p.valid_time) + day(p.valid_time)",
    "month": "month(p.valid_time)",
    "season": "month(p.valid_time) % 12 // 3 + 1",
    "quarter": "quarter(p.valid_time)",
}
DRY_MM = 0.2
"""SEEPS's dry category holds this much rain, or less."""
HALF_GINI = "sum(n * value * (2 * cumulative - n / size - 1) / size)"
"""Half the mean distance between two draws from a distribution: the part of its CRPS that no observation changes."""
_BY_STATION = Grain(by_station=True, year_part=None, by_hour=False, derived=True)


def cell_number(place: str, part: str, hour: str) -> str:
    return f"(1000000 * CAST({place} AS BIGINT) + 100 * ({part}) + {hour} + 1)"


def cell(grain: Grain) -> str:
    """The cell of the pair or observation `p`."""
    return cell_number(
        "p.place_id" if grain.by_station else "0",
        YEAR_PARTS[grain.year_part] if grain.year_part else "0",
        "hour(p.valid_time)" if grain.by_hour else "-1",
    )


def typical(series: Series, column: str, weight: str = "1") -> str:
    """An aggregate for the one value that stands for many: their mean, or the commonest label."""
    if series.kind == "category":
        counts = ", ".join(
            f"(sum(CASE WHEN {column} = {code} THEN {weight} ELSE 0 END), {-code})"
            for code in series.named("label").values()
        )
        return f"CAST(-list_max([{counts}])[2] AS DOUBLE)"
    if series.variable.direction:
        sine, cosine = (f"sum({weight} * {f}(radians({column})))" for f in ("sin", "cos"))
        return f"(degrees(atan2({sine}, {cosine})) + 360) % 360"
    # Rounded, so that a mean of exactly 1 meets the threshold >=1 whatever the order of its sum.
    return f"CAST(printf('%.15g', fsum({weight} * {column}) / sum({weight})) AS DOUBLE)"


def distribution(source: Series, grain: Grain, span: str = "true") -> str:
    """Rows of cell, value, n, cumulative and partial_mean."""
    return f"""SELECT
    cell, value, n,
    sum(n) OVER upto / sum(n) OVER whole AS cumulative,
    sum(n * value) OVER upto / sum(n) OVER whole AS partial_mean
FROM (
    SELECT {cell(grain)} AS cell, value, count(*) AS n FROM _store.observation AS p
    WHERE series_id = {source.id} AND {span} GROUP BY ALL
)
WINDOW whole AS (PARTITION BY cell), upto AS (PARTITION BY cell ORDER BY value)"""


def dry_limit(variable: Variable) -> float | None:
    depth = units.conversion("mm", variable.units)
    return round(DRY_MM * depth.scale, 12) if depth and not variable.direction else None


def seeps_figures(values: str, dry: float) -> str:
    """Per cell: the share of dry days, and the amount that a third of the wet ones exceed."""
    position = "(wet - 1) * 2 / 3"
    below, above = (f"min(value) FILTER (wet_upto > {f}({position}))" for f in ("floor", "ceil"))
    return f"""SELECT
    cell, 1 - any_value(wet) / sum(n) AS dry_probability,
    {below} + ({above} - {below}) * any_value({position} - floor({position})) AS heavy_threshold
FROM (
    SELECT *, sum(CASE WHEN value > {literal(dry)} THEN n ELSE 0 END) OVER (PARTITION BY cell
        ORDER BY value) AS wet_upto,
        sum(CASE WHEN value > {literal(dry)} THEN n ELSE 0 END) OVER (PARTITION BY cell) AS wet
    FROM {values}
)
GROUP BY cell"""


def _grain(cases: Cases, purpose: str) -> Grain:
    if (grain := cases.inventory.climatologies.get(cases.variable.id)) is None:
        raise Unsuited(
            f"{purpose} needs a climatology of {cases.variable.name}. Build one with `warehouse derive climatology "
            f"{cases.variable.name}`, or bring your own with `warehouse load climatology`."
        )
    return grain


def _own(cases: Cases, grain: Grain) -> str:
    return f"variable_id = {cases.variable.id} AND source_id = {cases.source.id if grain.derived else 0}"


def _figure(cases: Cases, grain: Grain, name: str) -> str:
    return f"SELECT cell, value FROM _store.climatology WHERE {_own(cases, grain)} AND name = {literal(name)}"


def _look_up(cases: Cases, alias: str, grain: Grain, step: str, rows: str) -> Cases:
    """Join one row per cell, and keep the cases that have one."""
    if cases.upscale:
        raise Unsuited("A climatology is of single cells, so scores that need one cannot be had with --upscale.")
    clause = f"JOIN {step} AS {alias} ON {alias}.cell = {cell(grain)}"
    return cases.joined(alias, clause, **{step: rows}).where(f"{alias}.cell IS NOT NULL")


def with_normal(cases: Cases, purpose: str) -> Cases:
    """Adds the term `normal`: the climatological mean."""
    grain = _grain(cases, purpose)
    return _look_up(cases, "cl", grain, "normals", _figure(cases, grain, "mean")).with_terms(normal="cl.value")


def _with_distribution(cases: Cases, purpose: str) -> tuple[Cases, Grain]:
    """Adds the step `climate`, and keeps the cases whose cell is in it."""
    grain = cases.inventory.climatologies.get(cases.variable.id)
    if grain and grain.derived:
        rows = (
            f"SELECT cell, value, n, cumulative, partial_mean FROM _store.climatology_value WHERE {_own(cases, grain)}"
        )
    else:
        have = "The loaded normals hold no distribution" if grain else "There is no climatology"
        note(f"{have} of {cases.variable.name}, so {purpose} uses all the stored observations of each station.")
        grain, rows = _BY_STATION, distribution(cases.source, _BY_STATION)
    cases = cases.with_steps(climate=rows)
    return _look_up(
        cases,
        "cd",
        grain,
        "climate_cells",
        f"SELECT cell, sum(n * value) / sum(n) AS mean, {HALF_GINI} AS half_gini\n"
        "FROM (SELECT *, sum(n) OVER (PARTITION BY cell) AS size FROM climate)\nGROUP BY cell",
    ), grain


def with_rank(cases: Cases, alias: str, term: str, value: str, purpose: str = "LEPS") -> Cases:
    """Adds a term: the share of the climatology at or below `value`. Each distinct value is looked up once."""
    cases, grain = _with_distribution(cases, purpose)
    points = cases.select({"cell": cell(grain), "x": value}).replace("SELECT", "SELECT DISTINCT", 1)
    ranks = (
        "SELECT q.cell, q.x, coalesce(c.cumulative, 0) AS rank, coalesce(c.partial_mean, 0) AS partial_mean\n"
        f"FROM ({points}) AS q\nASOF LEFT JOIN climate AS c ON c.cell = q.cell AND c.value <= q.x"
    )
    clause = f"JOIN {term}s AS {alias} ON {alias}.cell = {cell(grain)} AND {alias}.x = {value}"
    return cases.joined(alias, clause, **{f"{term}s": ranks}).with_terms(**{term: f"{alias}.rank"})


def restricted_to_distribution(cases: Cases, purpose: str) -> Cases:
    return _with_distribution(cases, purpose)[0]


def with_seeps(cases: Cases) -> Cases:
    """Adds the term `seeps_penalty` (Rodwell et al. 2010), and leaves out climates too dry or too wet for it."""
    if (dry := dry_limit(cases.variable)) is None:
        raise Unsuited(f"seeps is for rainfall, and {cases.variable.name} is in {cases.variable.units or 'degrees'}.")
    grain = cases.inventory.climatologies.get(cases.variable.id)
    if grain and {"dry_probability", "heavy_threshold"} <= grain.figures:
        figures = (
            "SELECT cell, a.value AS dry_probability, b.value AS heavy_threshold\nFROM "
            f"({_figure(cases, grain, 'dry_probability')}) AS a\n"
            f"JOIN ({_figure(cases, grain, 'heavy_threshold')}) AS b USING (cell)"
        )
    else:
        cases, grain = _with_distribution(cases, "seeps")
        figures = seeps_figures("climate", dry)
    note("seeps leaves out the cases whose climate has under 10% or over 85% dry days; n counts the rest.")
    cases = _look_up(cases, "cs", grain, "seeps_climate", figures).where(
        "round(cs.dry_probability, 12) BETWEEN 0.1e0 AND 0.85e0"
    )
    p1, p3 = "cs.dry_probability", "((1 - cs.dry_probability) / 3)"

    def crossing(limit: str, too_wet: str, too_dry: str) -> str:
        """The penalty matrix is the sum of one penalty for each category edge between forecast and observation."""
        return (
            f"CASE WHEN p.forecast > {limit} AND p.observed <= {limit} THEN 1 / {too_wet} "
            f"WHEN p.forecast <= {limit} AND p.observed > {limit} THEN 1 / {too_dry} ELSE 0 END"
        )

    penalty = f"({crossing(literal(dry), p1, f'(1 - {p1})')} + {crossing('cs.heavy_threshold', f'(1 - {p3})', p3)}) / 2"
    return cases.with_terms(seeps_penalty=penalty)


def with_probability(cases: Cases, alias: str, event: Event) -> Cases:
    """Joins the climatological probability of an event, as `alias`.value."""
    grain = _grain(cases, "--reference climatology")
    if grain.derived:
        share = f"sum(n * {outcome(cases.source, 'value', event, cases.inventory)}) / sum(n)"
        rows = f"SELECT cell, {share} AS value FROM _store.climatology_value WHERE {_own(cases, grain)} GROUP BY cell"
        return _look_up(cases, alias, grain, f"climate_{alias}", rows)
    passed, unpassed = (
        (event.threshold, None) if event.threshold or not (event.scheme and event.scheme.edges) else event.between()
    )
    for loaded in (Threshold.parse(name) for name in grain.figures if name[0] in "<>"):
        if passed and not unpassed and loaded.edge == passed.edge:
            value = "value" if loaded.upward == passed.upward else "1 - value"
            rows = f"SELECT cell, {value} AS value FROM ({_figure(cases, grain, str(loaded))})"
            return _look_up(cases, alias, grain, f"climate_{alias}", rows)
    raise Unsuited(
        f"The loaded normals of {cases.variable.name} have no probability of {passed or 'these categories'}. Load one "
        "with --event, or use `warehouse derive climatology`."
    )


def crps_of_distribution(ranks: str, whole: str) -> str:
    """From a row with the observation's rank and partial_mean, and one with the distribution's mean and half_gini."""
    return f"(p.observed * (2 * {ranks}.rank - 1) + {whole}.mean - 2 * {ranks}.partial_mean - {whole}.half_gini)"
