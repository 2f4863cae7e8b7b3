"""Resolving a request's models, variables, strata and filters into sets of cases."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

from warehouse.errors import WarehouseError, listing, unknown
from warehouse.model.inventory import Inventory
from warehouse.model.series import SIDES, Series, Storage, Stream, Variable
from warehouse.model.thresholds import find_scheme
from warehouse.notes import note, note_about
from warehouse.query import domains, expressions, routes, strata
from warehouse.query.cases import Cases
from warehouse.quoting import literal
from warehouse.request.reading import Request

ALWAYS_SPLIT = ("model", "variable", "source")


def select(inventory: Inventory, request: Request) -> list[Cases]:
    """The request's pairs, in as few sets as can each be reduced by one query."""
    return bound(alike(inventory, streams(inventory, request)), request)


def bound(sets: Sequence[Cases], request: Request) -> list[Cases]:
    """With the request's strata and filters."""
    inventory = sets[0].inventory
    groups = [group for group in strata_of(request) if group.name not in ALWAYS_SPLIT]
    conditions = [expressions.parse_one(text, "--where") for text in request.where]
    span = [f"p.valid_time {sign} {literal(end)}" for sign, end in ((">=", request.start), ("<=", request.end)) if end]
    scheme = find_scheme(request.categories, inventory.schemes) if request.categories else None
    asked, selected = domains.chosen(inventory, request.domain), []
    for cases in sets:
        cases = _by_domain(cases, asked, groups, conditions)
        columns = cases.columns(scheme)
        cases = cases.grouped(**{f"by_{group.name}": group.bind(columns, inventory.strata) for group in groups})
        if cases.domains and domains.GROUP not in cases.groups:
            cases = replace(cases, groups={domains.GROUP: "dm.domain", **cases.groups})
        filters = [*span, *(condition.bind(columns, inventory.strata) for condition in conditions)]
        of_boxes = tuple(text for text in filters if request.upscale and not routes.depends_on_times(cases, [text]))
        scan = cases.storage is not Storage.SUMS and (request.scan or not _has_rollups(cases))
        selected.append(
            replace(cases.where(*filters).without(of_boxes), scan=scan, upscale=request.upscale, box_filters=of_boxes)
        )
    return selected


def _by_domain(
    cases: Cases,
    asked: domains.Chosen,
    groups: Sequence[expressions.Expression],
    conditions: Sequence[expressions.Expression],
) -> Cases:
    """`domain` is a stratum too, unless the user has one of that name."""
    built_in = bool(strata.domain_stratum(cases.inventory))
    grouping, filtering = (built_in and any("domain" in one.names for one in some) for some in (groups, conditions))
    if filtering and cases.storage is not Storage.SUMS:
        raise WarehouseError("Domains overlap, so --where cannot choose among them. Give --domain NAME.")
    cases = domains.by_domain(cases, asked, grouping or filtering)
    if cases.domains and any(g.name == "domain" and not (built_in and g.meaning == g.name) for g in groups):
        raise WarehouseError("Two columns of the result would be called 'domain'. Rename the stratum with AS.")
    return cases


def alike(inventory: Inventory, streams: Iterable[Stream]) -> list[Cases]:
    """Streams in sets that have one source, and models that are stored in the same way. Sums differ by model."""
    sets: dict[tuple[Series, object], list[Series]] = defaultdict(list)
    for model, source in streams:
        way = (model.holds, model.event, model.slots, tuple(inventory.grids_of(model)))
        sets[source, way if model.storage is Storage.ROWS and model.side == "forecast" else model].append(model)
    return [Cases(inventory, tuple(models), source) for (source, _), models in sets.items()]


def _has_rollups(cases: Cases) -> bool:
    """An older file may have rollups that this release would compute otherwise. A summary has nothing else."""
    if cases.model.side == "observation":
        return False
    if cases.storage is not Storage.ROWS:
        return True
    outdated = [model for model in cases.models if (model.id, cases.source.id) not in cases.inventory.rolled_up]
    for model in outdated if cases.inventory.summary_only else ():
        note_about(model, "An earlier release summed up ", ", and may have got it wrong. Publish the summary again.")
    return cases.inventory.summary_only or not outdated


def strata_of(request: Request) -> list[expressions.Expression]:
    found: dict[str, expressions.Expression] = {}
    for text in request.group_by:
        for group in expressions.parse(text, "--group-by"):
            taken = found.setdefault(group.name.lower(), group).meaning != group.meaning
            if taken or (group.name.lower() in ALWAYS_SPLIT and group.meaning != group.name):
                raise WarehouseError(f"Two columns of the result would be called '{group.name}'. Rename one with AS.")
    return list(found.values())


def streams(inventory: Inventory, request: Request) -> list[Stream]:
    """--model may name a source too, which is then verified against the other sources."""
    models, sources = ({series.name for series in inventory.of_side(side)} for side in SIDES)
    names = _split(request.model, models | sources)
    if not (verified := [name for name in names if name in sources - models]):
        return _of_models(inventory, request)
    others = tuple(name for name in names if name not in verified)
    found = _of_models(inventory, replace(request, model=others)) if others else []
    found = [stream for stream in found if stream.source.name not in verified or request.source]
    return found + _of_sources(inventory, request, verified)


def _of_sources(inventory: Inventory, request: Request, names: Sequence[str]) -> list[Stream]:
    everything = inventory.of_side("observation")
    is_chosen = chosen("source", request.source, [series.name for series in everything])
    variables = chosen_variables(request.variable, inventory.variables)
    found = [
        Stream(verified, source)
        for verified in everything
        if verified.name in names and verified.variable in variables
        for source in inventory.of_variable(verified.variable, "observation")
        if source != verified and (is_chosen(source.name) if request.source else source.name not in names)
    ]
    if not found:
        raise WarehouseError(f"There is no other source of observations to verify {listing(names)} against.")
    for series in (series for stream in found for series in stream if series.storage is not Storage.ROWS):
        raise WarehouseError(f"{series} was loaded {series.storage.in_words}, and only rows are set against a source.")
    on_grids = [bool(inventory.grids_of(series)) for series in found[0]]
    if len(found) == 1 and any(on_grids) and not all(on_grids):
        gridded, other = found[0] if on_grids[0] else reversed(found[0])
        raise WarehouseError(f"{gridded} is on a grid, and {other} is at stations. Load it with --to-stations.")
    return found


def _of_models(inventory: Inventory, request: Request) -> list[Stream]:
    paired = {stream.model for stream in inventory.streams}
    unpaired = [model for model in inventory.of_side("forecast") if model not in paired]
    reasons = {model: reason for model in unpaired if (reason := inventory.why_unpaired(model))}
    if not inventory.streams and reasons:
        raise WarehouseError(f"The warehouse holds no pairs: {next(iter(reasons.values()))}")
    if not inventory.streams:
        sides = {series.side for series in inventory.series.values()}
        absent = " or ".join(f"{side}s" for side in ("forecast", "observation") if side not in sides)
        why = f"it has no {absent} yet; add them with `warehouse load`" if absent else "no forecast has an observation"
        raise WarehouseError(f"The warehouse holds no pairs: {why}. `warehouse info` shows what is there.")
    models = chosen("model", request.model, [series.name for series in inventory.of_side("forecast")])
    sources = chosen("source", request.source, [series.name for series in inventory.of_side("observation")])
    variables = chosen_variables(request.variable, inventory.variables)
    found = [s for s in inventory.streams if models(s.model.name) and sources(s.source.name)]
    found = [stream for stream in found if stream.model.variable in variables]
    for reason in (why for model, why in reasons.items() if models(model.name) and model.variable in variables):
        if not found:
            raise WarehouseError(f"There are no pairs: {reason}")
        note(f"Left out, for lack of pairs: {reason}")
    if not found:
        raise nothing_matches(request)
    return found


class NothingMatches(WarehouseError):
    pass


def nothing_matches(request: Request) -> WarehouseError:
    given = [f'--where "{text}"' for text in request.where]
    given += [
        f"--{option} {listing(names)}" for option in (*ALWAYS_SPLIT, "domain") if (names := getattr(request, option))
    ]
    given += [f"{flag} {end:%Y-%m-%d %H:%M}" for flag, end in (("--from", request.start), ("--to", request.end)) if end]
    given += ["--common: the models share no case"] * request.common
    given += [f"--reference {request.reference}: it must have a value for the case"] * bool(request.reference)
    return NothingMatches(
        f"No pairs match {' with '.join(given) or 'the request'}. `warehouse info` shows what is there."
    )


def chosen_variables(names: Sequence[str], variables: Sequence[Variable]) -> set[Variable]:
    """A parameter's name stands for all its levels."""
    wanted = chosen("variable", names, [name for variable in variables for name in variable.handles])
    return {variable for variable in variables if any(map(wanted, variable.handles))}


def chosen(what: str, names: Sequence[str], valid: Sequence[str]) -> Callable[[str], bool]:
    """A test for the names that an option asks for; without any, all pass."""
    wanted = _split(names, valid)
    for name in wanted:
        if name not in valid:
            raise unknown(what, name, valid)
    return lambda name: not wanted or name in wanted


def _split(names: Sequence[str], valid: Collection[str]) -> list[str]:
    """A name may hold a comma, so `a,b` is a list only when it is not a name."""
    return [part.strip() for name in names for part in ([name] if name in valid else name.split(","))]
