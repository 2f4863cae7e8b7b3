"""Keeping the pairs in step with the forecasts and observations."""

from collections.abc import Iterable

from warehouse import progress, sql
from warehouse.engine import DuckDB
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives
from warehouse.model.series import Series
from warehouse.store import spatial_results
from warehouse.store.windows import ROWS, Touched, Window, touched_by


def joined(forecasts: str, observations: str, models: Iterable[Series], source: Series, window: Window) -> str:
    """The rows of _store.pair for one source."""
    sides = {"forecasts": forecasts, "observations": observations}
    streams: dict[str, sql.Filling] = {"models": [model.id for model in models], "source": source.id}
    return sql.statement("load/pair", **sides, **streams, of_vectors=Gives.VECTOR in source.gives, **window._asdict())


def unpair(db: DuckDB, side: str, rows: str) -> Touched:
    """Delete the pairs that these forecasts or observations are part of."""
    spatial_results.forget(db, side, rows)
    touched = touched_by(db, rows, ROWS["forecast"])
    for window in touched.windows:
        db.run(sql.statement(f"load/unpair_{side}s", gone=rows, series=sorted(touched.series), **window._asdict()))
    return touched


def pair(db: DuckDB, inventory: Inventory, side: str, rows: str, others: str) -> tuple[Touched, int]:
    """Pair new `rows` of one side with `others` of the other side, and count the pairs."""
    spatial_results.forget(db, side, rows)
    touched, count = touched_by(db, rows, ROWS[side]), 0
    forecasts, observations = (rows, others) if side == "forecast" else (others, rows)
    for window in progress.over(touched.windows, "Pairing", 0.65, 0.95):
        for source in inventory.of_side("observation"):
            rivals = inventory.of_variable(source.variable, "forecast")
            if models := [model for model in rivals if {model.id, source.id} & touched.series]:
                count += db.value(f"INSERT INTO _store.pair {joined(forecasts, observations, models, source, window)}")
    return touched, count
