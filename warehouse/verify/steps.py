"""The one order of every request: select, leave out what cannot be scored, take common cases, upscale, reduce.

`plans` takes the first four steps for every command and diagram. `results.for_each` runs the fifth.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from warehouse.model.kinds import where_suited
from warehouse.model.series import Series
from warehouse.notes import note_about
from warehouse.query import climatology, common, grids, rows, selection, upscaling
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.rows import Rows
from warehouse.request.reading import Request
from warehouse.statistics.reduction import Reduction
from warehouse.verify import samples


@dataclass(frozen=True)
class Plan:
    """A set of cases, and the reductions that will run on them."""

    cases: Cases
    reductions: Sequence[Reduction] = ()
    rows: Rows = field(default_factory=dict)
    """The rows of the result that each keep all the cases they can."""


Planner = Callable[[Cases], Plan]
"""Narrows cases to those that it can score, or raises `Unsuited`."""


def plans(pairs: Pairs, request: Request, planner: Planner, selected: Sequence[Cases] | None = None) -> list[Plan]:
    selected = selection.select(pairs.inventory, request) if selected is None else selected
    models = Counter(cases.source for cases in selected for _ in cases.models)
    selected = [replace(cases, has_rivals=request.common and models[cases.source] > 1) for cases in selected]
    return narrowed(pairs, request, where_suited(lambda cases: suited(pairs, request, planner, cases), selected))


def narrowed(pairs: Pairs, request: Request, planned: list[Plan]) -> list[Plan]:
    """The third and the fourth step."""
    planned = _in_common(pairs, request, planned) if request.common else planned
    return _on_grid(pairs, request, planned)


def narrowed_to_each(pairs: Pairs, request: Request, rivals: Plan, baseline: Plan) -> list[list[Plan]]:
    """The same where each rival has its own common cases with a baseline. Gives the two sides, for some at a time."""
    ours, theirs = (rows.in_every(plan.cases, plan.rows) for plan in (rivals, baseline))
    met = common.with_each(pairs, ours, theirs)
    samples.note_each_dropped(pairs, ours, theirs, [some for some, _ in met])
    return [_on_grid(pairs, request, [replace(rivals, cases=a), replace(baseline, cases=b)]) for a, b in met]


def suited(pairs: Pairs, request: Request, planner: Planner, cases: Cases) -> Plan:
    """The second step, for one set of cases. Whatever is refused is refused here, before it can narrow the others."""
    samples.note_if_outcomes(pairs, cases, request)
    plan = planner(climatology.with_percentiles(cases, request.threshold))
    samples.note_stand_ins(plan.cases)
    samples.note_if_ambiguous(cases, request)
    if request.upscale:
        upscaling.check_boxes(rows.in_some(plan.cases, plan.rows))
    if request.area_weights:
        grids.check_weights(plan.cases)
    return plan


def by_source(planned: Sequence[Plan]) -> list[list[Plan]]:
    rivals: dict[Series, list[Plan]] = defaultdict(list)
    for plan in planned:
        rivals[plan.cases.source].append(plan)
    return list(rivals.values())


def _in_common(pairs: Pairs, request: Request, planned: Sequence[Plan], noting: bool = True) -> list[Plan]:
    result = []
    for rivals in by_source(planned):
        if sum(len(plan.cases.models) for plan in rivals) > 1:
            by_row = any(rows.differ(pairs, plan.cases, plan.rows) for plan in rivals)
            if by_row and request.upscale:
                by_row = False
                name = rivals[0].cases.variable.name
                note_about(name, "Of ", ", only the cells that have every event enter the common boxes.")
            before = [(rows.in_some if by_row else rows.in_every)(plan.cases, plan.rows) for plan in rivals]
            after = common.in_common(pairs, before)
            if noting:
                samples.note_dropped(pairs, before, after)
            after = _rows_in_common(rivals, after) if by_row else after
            rivals = [replace(plan, cases=cases) for plan, cases in zip(rivals, after, strict=True)]
        result += rivals
    return result


def _rows_in_common(rivals: Sequence[Plan], shared: list[Cases]) -> list[Cases]:
    """Each event or interval keeps the cases in which all the models that forecast it have it."""
    for row in dict.fromkeys(row for plan in rivals for row in plan.rows):
        having = [plan.rows[row](plan.cases) for plan in rivals if row in plan.rows]
        shared = common.row_in_common(shared, row, having)
    return shared


def _on_grid(pairs: Pairs, request: Request, planned: list[Plan]) -> list[Plan]:
    if request.upscale:
        planned = [replace(plan, cases=upscaling.upscaled(rows.in_some(plan.cases, plan.rows))) for plan in planned]
        # A filter on the boxes' forecasts keeps other boxes for each model.
        if request.common and any(common.depends_on_model(plan.cases, plan.cases.filters) for plan in planned):
            planned = _in_common(pairs, request, planned, noting=False)
    if request.area_weights:
        planned = [replace(plan, cases=grids.area_weighted(plan.cases)) for plan in planned]
    return planned
