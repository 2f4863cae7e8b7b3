"""--domain: setting each case beside every domain that it is in."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from warehouse import sql
from warehouse.errors import WarehouseError, unknown
from warehouse.model.domains import WMO, Domain, Shape
from warehouse.model.inventory import Inventory
from warehouse.model.series import Storage
from warehouse.query import expressions, strata
from warehouse.query.cases import Cases
from warehouse.query.expressions import Column
from warehouse.quoting import literal, literals

Chosen = Mapping[str, tuple[str, ...]]
"""The name of each row, and the domains that it takes together."""
GROUP = "by_domain"
_MASK = "mask"
"""The kept column in which MET's pairs list their masks."""


def chosen(inventory: Inventory, texts: Sequence[str]) -> Chosen:
    # Sums by mask have no places, so no box or polygon can choose among them.
    only_masks = all(s.model.storage is Storage.SUMS and inventory.sums_of(*s).domains for s in inventory.streams)
    known = {name for held in inventory.sums.values() for name in held.domains}
    known |= set() if only_masks else {*inventory.domains, *WMO}
    found: dict[str, tuple[str, ...]] = {}
    # A name may hold a comma or a plus, so those separate names only where they do not make one.
    for name in (part.strip() for text in texts for part in ([text] if text in known else text.split(","))):
        if name == "wmo" and name not in known and not only_masks:
            found |= {own: (own,) for own in WMO}
            continue
        found[name] = (name,) if name in known else tuple(dict.fromkeys(part.strip() for part in name.split("+")))
        for part in (part for part in found[name] if part not in known and _MASK not in inventory.kept_columns):
            raise unknown("domain", part, [*sorted(known), *["wmo"] * (not only_masks)])
    return found


def by_domain(cases: Cases, asked: Chosen, named: bool) -> Cases:
    """Without any `asked` for, sums that are only by domain give all theirs; so does any model, if `named`."""
    if not asked and cases.storage is Storage.SUMS and (named or cases.sums.widest):
        asked = {name: (name,) for name in cases.sums.domains}
    if not asked and named:
        if not cases.inventory.domains:
            raise WarehouseError("There are no domains to group by. Give --domain, or use `warehouse define domain`.")
        asked = {name: (name,) for name in cases.inventory.domains}
    if not asked:
        return cases
    members, on = _members(cases.inventory, asked)
    return replace(cases.joined("dm", members, on), domains=asked)


def of_places(inventory: Inventory, name: str) -> Domain | None:
    """None for a mask of MET's, whose places are not known."""
    return inventory.domains.get(name) or WMO.get(name)


def places(inventory: Inventory, name: str, parts: Sequence[Domain]) -> str:
    """A relation of `domain` and `place_id`, for the places in any of the parts."""
    inside = " OR ".join(f"({condition(inventory, part)})" for part in parts) or "false"
    return sql.relation("statistics/domain_places", domain=literal(name), inside=inside)


def conditions(inventory: Inventory) -> dict[str, str]:
    """That of every defined domain."""
    return {name: condition(inventory, domain) for name, domain in inventory.domains.items()}


def condition(inventory: Inventory, domain: Domain) -> str:
    """SQL over a place `pl` and its attributes `st`."""
    if domain.shape is Shape.BOX:
        columns = strata.station_strata(inventory)
        return sql.formula("in_box", columns["lat"].sql, columns["lon"].sql, *map(literal, domain.edges))
    if domain.shape is Shape.POLYGONS:
        return f"pl.place_id IN (SELECT place_id FROM _store.domain_place WHERE domain = {literal(domain.name)})"
    with suppress(WarehouseError):  # It was checked when it was defined. Since then, an undo has taken its column.
        return expression(inventory, domain)
    return "false"


def expression(inventory: Inventory, domain: Domain) -> str:
    """The condition of a domain that is one. It can name what is known of a place, and no more."""
    columns = {"station": Column("pl.station", True), **strata.station_strata(inventory)}
    return expressions.parse_one(domain.body, f"the domain '{domain.name}'").bind(columns, inventory.strata)


def _members(inventory: Inventory, asked: Chosen) -> tuple[str, str]:
    """The table `dm`, and how a pair joins it."""
    each = {name: [of_places(inventory, part) for part in parts] for name, parts in asked.items()}
    masks = [name for name, parts in each.items() if None in parts and _MASK in inventory.kept_columns]
    placed = {name: places(inventory, name, list(filter(None, each[name]))) for name in each if name not in masks}
    if not masks:
        return sql.union(placed.values()), "dm.place_id = p.place_id"
    for name in (name for name in masks if any(each[name])):
        raise WarehouseError(f"--domain {name} joins a mask of MET's with a defined domain. Give them apart.")
    rows = [f"(SELECT *, CAST(NULL AS VARCHAR[]) AS masks FROM {own} AS placed)" for own in placed.values()]
    rows += [
        f"(SELECT {literal(name)} AS domain, -1 AS place_id, [{literals(asked[name])}] AS masks)" for name in masks
    ]
    listed = f"string_split(json_extract_string(p.kept, '$.{_MASK}'), ',')"
    return sql.union(rows), f"(dm.place_id = p.place_id OR list_has_any({listed}, dm.masks))"
