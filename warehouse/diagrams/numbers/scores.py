"""The diagrams whose numbers are scores: what each asks of `score`, `compare` or `spatial`."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from warehouse import notes
from warehouse.errors import WarehouseError
from warehouse.query import choices, selection, strata
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.scores.binary import COUNTS
from warehouse.verify import defaults, samples, scoring
from warehouse.verify.results import Answer

_MOST_TIMES = 1500


def asking_for(*names: str, by: str = "") -> Callable[[Pairs, Request], Request]:
    """Asks for these scores, or else the user's; by the stratum `by`, unless the user has given strata."""

    def prepare(pairs: Pairs, request: Request) -> Request:
        return replace(request, scores=names or request.scores, group_by=request.group_by or ((by,) if by else ()))

    return prepare


def over_time(pairs: Pairs, request: Request) -> Request:
    """By valid time; or by day or month, where there would be too many to see."""
    scores = ("mean_forecast", "mean_observed", "me", "mae")
    first, last, times = samples.period(pairs, selection.select(pairs.inventory, request))
    step = "day" if (last - first).days <= _MOST_TIMES else "month"
    by = "valid_time" if times <= _MOST_TIMES else f"date_trunc('{step}', valid_time) AS valid_time"
    return replace(request, scores=scores, group_by=(*request.group_by, by))


def on_map(pairs: Pairs, request: Request) -> Request:
    first = selection.select(pairs.inventory, request)[0]
    scores = request.scores or tuple(score.name for score in defaults.scores(first, request)[:2])
    return replace(request, scores=scores, group_by=(*request.group_by, "station, lat, lon"))


def at_levels(pairs: Pairs, request: Request) -> Request:
    """Only the variables that are at a level with a number."""
    variables = {cases.variable for cases in selection.select(pairs.inventory, request)}
    if not (names := [v.name for v in variables if v.meaning.level and v.meaning.level.value is not None]):
        raise WarehouseError(
            "A profile needs variables at levels, and none of these has one. For a table, load it with "
            "--map level=COLUMN."
        )
    return replace(request, variable=tuple(sorted(names)))


def profile(pairs: Pairs, request: Request) -> Answer:
    """The scores, with the parameter and the level of each variable. A user's own `level` cannot take their place."""
    table, selected = scoring.score(pairs, request)
    rows = [(v.name, *strata.of_variable(v)) for v in dict.fromkeys(cases.variable for cases in selected)]
    schema = {name: pl.Float64 if type_ == "DOUBLE" else pl.String for name, type_ in strata.OF_VARIABLE.items()}
    levels = pl.DataFrame(rows, {"variable": pl.String, **schema}, orient="row").drop_nulls("level")
    table = table.drop(schema, strict=False).join(levels, on="variable", maintain_order="left")
    first = ["model", "variable", *schema]
    return Answer(
        table.select(*first, pl.exclude(first)).sort("model", "parameter", "level_type", "level", maintain_order=True),
        selected,
    )


def with_skill_weights(pairs: Pairs, request: Request) -> Request:
    names = ("pc", "weighted_pc", "hss", "weighted_hss", "kss", "weighted_kss")
    if any(threshold.is_percentile for threshold in request.threshold):
        raise WarehouseError("weighted-skill takes thresholds that are amounts, and no percentiles.")
    if request.threshold:
        rising = {threshold.position: str(threshold) for threshold in request.threshold}
        return replace(
            request, scores=names, threshold=(), categories=",".join(map(rising.__getitem__, sorted(rising)))
        )
    selected = selection.select(pairs.inventory, request)
    # Unless categories are named, the plain scores of amounts would be those of an event, and not of the same table.
    schemes = {cases.variable: pairs.inventory.scheme_of(cases.variable) for cases in selected}
    if any(schemes[cases.variable] and not choices.is_categorical(cases, request) for cases in selected):
        scheme, *others = set(schemes.values())
        if others or not scheme:
            raise WarehouseError("These variables have different categories. Choose with --variable or --categories.")
        return replace(request, scores=names, categories=scheme.name)
    return replace(request, scores=names)


def four_counts(pairs: Pairs, request: Request) -> pl.DataFrame | None:
    if not request.threshold:
        return None
    with notes.collect():  # The diagram itself has said what it leaves out.
        return scoring.score(pairs, replace(request, scores=COUNTS, decision_probability=None, ci=None)).table


def scorecard(pairs: Pairs, request: Request) -> Answer:
    from warehouse.verify.comparison import compare  # SciPy is slow to import.

    return compare(pairs, request)


def of_fields(method: str) -> Callable[[Pairs, Request], Answer]:
    def numbers(pairs: Pairs, request: Request) -> Answer:
        from warehouse.verify.spatial import spatial  # NumPy is slow to import.

        computed = spatial(pairs, method, request)
        return Answer(computed.result, computed.cases)

    return numbers
