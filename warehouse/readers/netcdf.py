"""NetCDF files."""

from collections.abc import Iterator
from pathlib import Path

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.readers import verif
from warehouse.readers.table import Table, Workspace

MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def read(path: Path, workspace: Workspace) -> Iterator[Table]:
    library = require("netCDF4", "grids", f"Reading {path}")
    try:
        with library.Dataset(path.resolve()) as dataset:
            if not verif.is_verif(dataset):
                raise WarehouseError(f"{path} is NetCDF, but lacks verif's dimensions time, leadtime and location.")
            yield from verif.read_netcdf(path, dataset, workspace)
    except (OSError, RuntimeError) as error:
        raise WarehouseError(f"{path} is a damaged or incomplete NetCDF file: {error}") from None
