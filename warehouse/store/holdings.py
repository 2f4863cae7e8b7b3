"""The small table that says which sums there are, and what else must follow when sums change."""

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.model.inventory import Inventory
from warehouse.model.series import Storage
from warehouse.query import categories
from warehouse.quoting import literal, literals
from warehouse.statistics import summed_moments
from warehouse.store import schema, spatial_results


def expected() -> str:
    """The rows of _store.holding."""
    some, every = (
        [f"CASE WHEN count({name}) {test} THEN '{name}' END" for name in summed_moments.stored()]
        for test in ("> 0", "= count(*)")
    )
    return sql.statement(
        "upkeep/holdings", sums=sql.union(["_store.sums", "_store.sums_rollup"]), in_some=some, in_all=every
    )


def refresh(db: DuckDB, inventory: Inventory, load_id: int | None) -> bool:
    """Returns whether there are, or were, any sums."""
    if not (
        inventory.sums
        or db.value("FROM (SELECT 1 FROM _store.sums UNION ALL SELECT 1 FROM _store.sums_rollup) LIMIT 1")
    ):
        return False
    in_place = literals(series.id for series in inventory.series.values() if series.storage is Storage.FIELDS)
    in_use = f"coalesce(series_id IN ({in_place}) AND source_id IN ({in_place}), false)"
    orphans = f"load_id = 0 AND NOT {in_use}"
    spatial_results.forget_pairs(db, f"(FROM _store.sums WHERE {orphans})")
    schema.retire(db, "sums", orphans, load_id)
    _number_labels(db, inventory)
    db.run(f"DELETE FROM _store.holding; INSERT INTO _store.holding {expected()}")
    return True


def _number_labels(db: DuckDB, inventory: Inventory) -> None:
    """Loaded tables of labels are shown in the scheme that those have now."""
    for model in (one for one in inventory.of_side("forecast") if one.storage is Storage.SUMS and one.labels):
        scheme = inventory.label_scheme(model)
        for source in (one for one in inventory.of_variable(model.variable, "observation") if scheme.has(one.labels)):
            if source.labels:
                numbers = (
                    f"{side}_category = {categories.category(series, side, scheme, inventory)}"
                    for side, series in (("forecast", model), ("observed", source))
                )
                own = f"series_id = {model.id} AND source_id = {source.id}"
                db.run(f"UPDATE _store.sums SET scheme = {literal(scheme.name)}, {', '.join(numbers)} WHERE {own}")
