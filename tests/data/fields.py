"""Synthetic fields in files, and two warehouses that take the same loads: one copies them, one leaves them in place."""

import itertools
from pathlib import Path

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from tests.data.grids import day, grid, issued
from warehouse import Warehouse

LAT, LON = [-70.0, -40, -10, 20, 50, 80], [0.0, 45, 90, 135, 180, 225, 270, 315]
SHAPE = len(LAT), len(LON)


def values(seed, *leading, missing=0.0, dtype=np.float64):
    """Tenths, so that many lie on thresholds."""
    rng, shape = np.random.default_rng(seed), (*leading, *SHAPE)
    return np.where(rng.random(shape) < missing, np.nan, rng.integers(0, 30, shape) / 10).astype(dtype)


def dataset(fields, first=1, run=None, **how):
    made = grid(fields, **{"lat": LAT, "lon": LON, "first": first} | how)
    made = made.astype(np.asarray(fields).dtype)
    return made if run is None else issued(made, day(run))


def same(ours: pl.DataFrame, theirs: pl.DataFrame, tolerance=1e-9):
    assert ours.height
    assert_frame_equal(ours, theirs, rel_tol=tolerance, abs_tol=tolerance)


class Twins:
    def __init__(self, folder: Path):
        self.folder, self._numbers = folder, itertools.count()
        self.copied, self.in_place = Warehouse(folder / "copied.duckdb"), Warehouse(folder / "in-place.duckdb")

    def save(self, data) -> Path:
        data.to_netcdf(path := self.folder / f"{next(self._numbers)}.nc")
        return path

    def load(self, kind, data, **options) -> Path:
        path = data if isinstance(data, Path) else self.save(data)
        self.copied.load(kind, path, **options)
        self.in_place.load(kind, path, in_place=True, **options)
        return path

    def both(self, method, *arguments, **options):
        return [getattr(w, method)(*arguments, **options) for w in (self.in_place, self.copied)]

    def agree(self, method="score", *arguments, tolerance=1e-9, **options) -> pl.DataFrame:
        ours, theirs = self.both(method, *arguments, **options)
        same(ours, theirs, tolerance)
        return ours

    def remove_files(self):
        for path in self.folder.glob("*.nc"):
            path.unlink()
