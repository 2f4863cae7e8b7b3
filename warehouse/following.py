"""What keeps up with every change to a warehouse: derived values, and stored spatial results.

Their code is slow to import, so it is only imported for a warehouse that has any.
"""

from warehouse.engine import DuckDB
from warehouse.store import derivations
from warehouse.store.change import Change, Followers


def _values(change: Change) -> None:
    if derivations.exist(change.db):
        from warehouse.derive.following import Following

        Following(change).finish()


def _results(db: DuckDB) -> None:
    if _has_results(db):
        from warehouse.verify import stored_spatial

        stored_spatial.follow(db)


def _has_results(db: DuckDB) -> bool:
    return bool(db.value("SELECT true FROM _store.spatial_request LIMIT 1"))


FOLLOWERS = Followers(_values, _results)


def problems(db: DuckDB) -> dict[str, int]:
    """For `check`, of those that the warehouse has."""
    found = {}
    if derivations.exist(db):
        from warehouse.derive import following

        found["derived values"] = following.problems(db)
    if _has_results(db):
        from warehouse.verify import stored_spatial

        found["spatial results"] = stored_spatial.problems(db)
    return found
