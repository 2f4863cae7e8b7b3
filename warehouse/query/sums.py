"""The route through sums: those of fields in place, another tool's, and those of stored pairs by domain."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from warehouse import sql
from warehouse.model.domains import WHOLE
from warehouse.model.series import Holds, Series, Storage
from warehouse.model.sums import TABLES, Item
from warehouse.model.thresholds import Threshold, edges_of
from warehouse.notes import note, note_about
from warehouse.query.cases import HAS_FORECAST, TIME_KEYS, Cases
from warehouse.query.routes import Query
from warehouse.quoting import literal

HAS_AREA = "pl.area IS NOT NULL"
KEYED = "sums_"
"""Starts the alias of a join on `keys`, which every row of sums has."""
_HAVING = "having_all_"
_ALWAYS_IMPLIED = (HAS_FORECAST, HAS_AREA)


def keys(cases: Cases) -> tuple[str, ...]:
    """What two models' sums share if they are of the same cases. Fields have all their domains or none."""
    return ("valid_time", "lead_seconds", *(("domain", "place_id", "kept") if cases.storage is Storage.SUMS else ()))


def can_group(cases: Cases, implied: Collection[str] = ()) -> bool:
    """Whether the sums hold these cases in whole rows. `implied` are the filters that they have applied already."""
    if cases.scan or not cases.sums.items or (cases.weight and cases.storage is not Storage.FIELDS):
        return False
    if cases.storage is Storage.ROWS and not cases.domains:
        return False
    allowed = {*TIME_KEYS, "domain"}
    if cases.storage is Storage.SUMS:
        allowed |= {"kept", "window_size", *["place_id"] * cases.sums.by_station}
    elif any(parts != (name,) or name not in cases.inventory.domains for name, parts in cases.domains.items()):
        return False
    own = _by_name(cases).without([*implied, *_ALWAYS_IMPLIED])
    own = replace(own, joins={alias: join for alias, join in own.joins.items() if not alias.startswith(KEYED)})
    return own.stored_columns([*own.groups.values(), *own.filters]).issubset(allowed)


def serve(cases: Cases, item: Item | None, implied: Collection[str] = ()) -> bool:
    if item is None or not can_group(cases, implied):
        return False
    held = [cases.inventory.sums_of(model, cases.source).items.get(item) for model in cases.models]
    return all(
        own and (cases.storage is not Storage.FIELDS or own.times.keys() >= cases.domains.keys()) for own in held
    )


def rows(cases: Cases, item: Item, columns: Mapping[str, str], implied: Collection[str] = ()) -> Query:
    """Partial statistics: the keys, n, total and these columns."""
    _note_gaps(cases, item)
    own = f"p.family = '{item.family}' AND p.edges = {literal(item.edges)} AND p.n > 0"
    table = "_store.sums_rollup" if cases.storage is Storage.ROWS else "_store.sums"
    cases = cases.without(implied).where(own, "p.weighted" if cases.weight else "NOT p.weighted")
    return replace(_selected(cases, {"total": "p.total", **columns}, table), items=(item,))


def counted(cases: Cases, columns: Mapping[str, str] = {}) -> Query:
    """Rows of keys, n and total for every valid time and lead that has any sums."""
    return _selected(cases, {"total": "p.n", **columns}, cases_behind(cases.models, cases.source))


def cases_behind(models: Iterable[Series], source: Series) -> str:
    return sql.relation("statistics/summed_cases", models=[model.id for model in models], source=source.id)


def table_at(cases: Cases, thresholds: Iterable[Threshold]) -> Item | None:
    """The table of counts that can be split at all of them. One of labels or answers has the values themselves."""
    exact = all(series.holds in (Holds.LABEL, Holds.YES_NO) for series in (cases.model, cases.source))
    wanted = set(edges_of(thresholds))
    return next((item for item in cases.sums.of(*TABLES) if exact or wanted <= set(edges_of(item.thresholds))), None)


def having_all(cases: Cases, items: Sequence[Item]) -> Cases:
    """Only the times that have every item, since the scores of one row, and those of rivals, are of the same cases."""
    is_of_fields = cases.storage is Storage.FIELDS
    if len(set(items)) < (1 if is_of_fields and cases.has_rivals else 2) or not any(_gap(cases, i) for i in items):
        return cases
    named = sorted({literal(f"{item.family} {item.edges}") for item in items})
    domains = [*cases.domains] if is_of_fields and cases.domains else [WHOLE]
    having = sql.relation(
        "statistics/having_sums",
        keys=keys(cases),
        model=cases.model.id,
        source=cases.source.id,
        items=named,
        in_any_domain=not is_of_fields,
        domains=[*map(literal, domains)],
        count=len(named) * len(domains),
    )
    return only_at(cases, f"{_HAVING}{cases.model.id}", having)


def without_any_gaps(rivals: Sequence[Cases]) -> list[Cases]:
    """The rivals, each without the times that `having_all` took from any of them."""
    joins = {
        alias: join for cases in rivals for alias, join in cases.joins.items() if alias.startswith(KEYED + _HAVING)
    }
    conditions = [f"{alias}.valid_time IS NOT NULL" for alias in joins]
    return [replace(cases, joins={**cases.joins, **joins}).where(*conditions) for cases in rivals]


def only_at(cases: Cases, name: str, relation: str) -> Cases:
    """The cases whose `keys` are in a relation."""
    alias = KEYED + name
    on = " AND ".join(f"{alias}.{key} = p.{key}" for key in keys(cases))
    return cases.joined(alias, relation, on).where(f"{alias}.valid_time IS NOT NULL")


def _selected(cases: Cases, columns: Mapping[str, str], table: str) -> Query:
    own = _by_name(cases).without(_ALWAYS_IMPLIED)
    own = own.where("dm.domain IS NOT NULL") if cases.domains else own
    own = own if _is_named(cases) else own.where(f"p.domain = {literal(WHOLE)}")
    for name in (name for name, parts in cases.domains.items() if len(parts) > 1 and _is_named(cases)):
        note(f"For {name}, the domains' sums were added. A place that is in several counts once in each.")
    selected = own.select({"series_id": "p.series_id", **cases.groups, "n": "p.n", **columns}, table)
    return Query(selected, cases.subqueries, "sums")


def _is_named(cases: Cases) -> bool:
    """Whether its domains are found by name. Tables by station find theirs by place, as pairs do."""
    return bool(cases.domains) and not (cases.sums.by_station and not cases.sums.domains)


def _by_name(cases: Cases) -> Cases:
    if not _is_named(cases):
        return cases
    parts = sql.values(("domain", "part"), ((name, part) for name, own in cases.domains.items() for part in own))
    return cases.joined("dm", parts, "dm.part = p.domain")


def _gap(cases: Cases, item: Item) -> tuple[int, int] | None:
    """In the domain that lacks most: the valid times and leads without the item, and all that there are."""
    if cases.storage is Storage.ROWS:
        return None
    held, times = cases.sums.items[item].times, cases.sums.times
    parts = [part for own in cases.domains.values() for part in own] if _is_named(cases) else [WHOLE]
    wanted = {part: times.get(WHOLE if cases.storage is Storage.FIELDS else part, 0) for part in parts}
    gap = max((count - held.get(part, 0), count) for part, count in wanted.items())
    return gap if gap[0] > 0 else None


def _note_gaps(cases: Cases, item: Item) -> None:
    if gap := _gap(cases, item):
        why = " Their files were gone; once they are back, `warehouse check --repair` fills them in."
        why *= cases.storage is Storage.FIELDS
        lacking = f" has no sums of {item} at {gap[0]:,} of its {gap[1]:,} valid times and leads, which are left out."
        note_about(cases.model, "", lacking + why)
