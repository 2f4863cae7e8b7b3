"""`warehouse derive`: new variables and references, computed from what is stored and kept as a load."""

from collections.abc import Callable
from pathlib import Path

from warehouse.derive import areas, climatology, periods, wind
from warehouse.derive.storing import Derivation
from warehouse.engine import DuckDB, work_path
from warehouse.readers.table import Workspace
from warehouse.request.changing import DeriveOptions
from warehouse.store.outcome import LoadReport

_DERIVATIONS: dict[str, Callable[[Derivation, DeriveOptions], LoadReport]] = {
    "accumulation": periods.accumulate,
    "aggregate": periods.aggregate,
    "wind": wind.derive_wind,
    "climatology": climatology.derive_climatology,
    "area-mean": areas.area_mean,
    "coverage": areas.coverage,
    "grid-mean": areas.grid_mean,
}


def derive(db: DuckDB, path: Path, asked: DeriveOptions) -> LoadReport:
    workspace = Workspace(db, work_path(path))
    try:
        return _DERIVATIONS[asked.what](Derivation(db, path, workspace), asked)
    finally:
        workspace.close()
