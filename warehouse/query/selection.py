"""Resolving a request's models, variables, strata and filters into sets of cases."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress

from warehouse.errors import WarehouseError, listing, unknown
from warehouse.notes import note
from warehouse.query import coding, expressions, upscaling
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited, where_suited
from warehouse.query.expressions import Column
from warehouse.query.inventory import Inventory, Series, Stream
from warehouse.quoting import lookup
from warehouse.request import Request
from warehouse.thresholds import find_scheme

ALWAYS_SPLIT = ("model", "variable", "source")


def select(inventory: Inventory, request: Request) -> list[Cases]:
    """The request's pairs, in as few sets as can each be reduced by one query."""
    alike: dict[tuple[Series, object], list[Series]] = defaultdict(list)
    for model, source in streams(inventory, request):
        alike[source, (model.kind, model.event, model.slots, tuple(inventory.grids_of(model)))].append(model)
    groups = [group for group in strata_of(request) if group.name not in ALWAYS_SPLIT]
    filters = [expressions.parse_one(text, "--where") for text in request.where]
    selected = []
    for (source, _), models in alike.items():
        cases = Cases(inventory, tuple(models), source, scan=request.scan or not inventory.has_rollups)
        columns = cases.columns | _categories(cases, request)
        cases = cases.grouped(**{f"by_{g.name}": g.bind(columns, inventory.strata) for g in groups})
        selected.append(cases.where(*(condition.bind(columns, inventory.strata) for condition in filters)))
    return _on_grids(selected, request) if request.upscale or request.area_weights else selected


def _categories(cases: Cases, request: Request) -> dict[str, Column]:
    """Amounts have categories too, once the request or the variable names a scheme."""
    found = {}
    if name := request.categories or cases.variable.scheme:
        scheme = find_scheme(name, cases.inventory.schemes)
        for side, series in (("forecast", cases.model), ("observed", cases.source)):
            if series.kind in ("value", "ensemble"):
                with suppress(Unsuited):
                    index = coding.category(series, f"p.{side}", scheme, cases.inventory)
                    label = lookup(f"({index})", enumerate(scheme.labels))
                    found[f"{side}_category"] = Column(f"CASE WHEN p.{side} IS NOT NULL THEN {label} END", True)
    return found


def _on_grids(selected: Sequence[Cases], request: Request) -> list[Cases]:
    def on_grid(cases: Cases) -> Cases:
        cases = upscaling.upscaled(cases, request.upscale) if request.upscale else cases
        return upscaling.area_weighted(cases) if request.area_weights else cases

    return where_suited(on_grid, selected)


def strata_of(request: Request) -> list[expressions.Expression]:
    found: dict[str, expressions.Expression] = {}
    for text in request.group_by:
        for group in expressions.parse(text, "--group-by"):
            taken = found.setdefault(group.name.lower(), group).meaning != group.meaning
            if taken or (group.name.lower() in ALWAYS_SPLIT and group.meaning != group.name):
                raise WarehouseError(f"Two columns of the result would be called '{group.name}'. Rename one with AS.")
    return list(found.values())


def streams(inventory: Inventory, request: Request) -> list[Stream]:
    paired = {stream.model for stream in inventory.streams}
    unpaired = [series for series in inventory.series.values() if series.side == "forecast" and series not in paired]
    reasons = {model: reason for model in unpaired if (reason := inventory.why_unpaired(model))}
    if not inventory.streams and reasons:
        raise WarehouseError(f"The warehouse holds no pairs: {next(iter(reasons.values()))}")
    if not inventory.streams:
        sides = {series.side for series in inventory.series.values()}
        absent = " or ".join(f"{side}s" for side in ("forecast", "observation") if side not in sides)
        why = f"it has no {absent} yet; add them with `warehouse load`" if absent else "no forecast has an observation"
        raise WarehouseError(f"The warehouse holds no pairs: {why}. `warehouse info` shows what is there.")
    everything = inventory.series.values()
    models = _chosen("model", request.model, [s.name for s in everything if s.side == "forecast"])
    sources = _chosen("source", request.source, [s.name for s in everything if s.side == "observation"])
    variables = _chosen("variable", request.variable, [s.variable.name for s in everything])
    found = [s for s in inventory.streams if models(s.model.name) and sources(s.source.name)]
    found = [stream for stream in found if variables(stream.model.variable.name)]
    for reason in (why for model, why in reasons.items() if models(model.name) and variables(model.variable.name)):
        if not found:
            raise WarehouseError(f"There are no pairs: {reason}")
        note(f"Left out, for lack of pairs: {reason}")
    if not found:
        raise nothing_matches(request)
    return found


def nothing_matches(request: Request) -> WarehouseError:
    given = [f'--where "{text}"' for text in request.where]
    given += [f"--{option} {listing(names)}" for option in ALWAYS_SPLIT if (names := getattr(request, option))]
    given += ["--common: the models share no case"] * request.common
    given += [f"--reference {request.reference}: it must have a value for the case"] * bool(request.reference)
    return WarehouseError(
        f"No pairs match {' with '.join(given) or 'the request'}. `warehouse info` shows what is there."
    )


def _chosen(what: str, names: Sequence[str], valid: Sequence[str]) -> Callable[[str], bool]:
    # A name may hold a comma, so `a,b` is a list only when it is not a name.
    wanted = [part.strip() for name in names for part in ([name] if name in valid else name.split(","))]
    for name in wanted:
        if name not in valid:
            raise unknown(what, name, valid)
    return lambda name: not wanted or name in wanted
