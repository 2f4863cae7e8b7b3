"""Contiguous rain areas (Ebert and McBride 2000): each rain system's displacement, and the parts of its error."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from warehouse.fields.fss import meets
from warehouse.fields.grid import Array, Index
from warehouse.model.thresholds import Threshold

_LEAST_REACH, _REACH_PER_LENGTH = 10, 1.25


@dataclass(frozen=True)
class System:
    status: str
    """matched; missed (only observed); or false (only forecast)."""
    n: int
    dx: int | None
    dy: int | None
    """Where the forecast lies relative to the observation, in cells east and north."""
    mse_total: float
    mse_displacement: float
    mse_volume: float
    mse_pattern: float
    area_forecast: int
    area_observed: int
    volume_forecast: float
    volume_observed: float
    mean_forecast: float | None
    mean_observed: float | None
    peak_forecast: float | None
    peak_observed: float | None
    row: int
    column: int
    """The middle of the observed rain, or else of the forecast rain."""


@dataclass(frozen=True, eq=False)
class Entity:
    """The forecast's and the observation's cells of one system, as rows of (row, column)."""

    forecast: Index
    observed: Index

    @cached_property
    def cells(self) -> Index:
        return np.concatenate([self.forecast, self.observed])

    def reach(self, max_shift: int | None) -> int:
        """Unless told otherwise, a larger system may be further off and still be the same one."""
        length = max(int(np.ptp(cells, axis=0).max()) + 1 for cells in (self.forecast, self.observed) if len(cells))
        return max_shift if max_shift is not None else max(_LEAST_REACH, math.ceil(_REACH_PER_LENGTH * length))


def systems(
    forecast: Array, observed: Array, threshold: Threshold, max_shift: int | None = None, min_area: int = 1
) -> list[System]:
    """The systems of two fields, largest first. Rows run south to north, and NaN is missing."""
    return [system for system, _ in outlined(forecast, observed, threshold, max_shift, min_area)]


def outlined(
    forecast: Array, observed: Array, threshold: Threshold, max_shift: int | None, min_area: int
) -> list[tuple[System, Entity]]:
    fields = _Fields(forecast, observed)
    wet = [meets(field, threshold) & fields.present for field in (forecast, observed)]
    labels, _ = ndimage.label(wet[0] | wet[1], np.ones((3, 3)))
    entities = []
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        own, corner = labels[box] == number, (box[0].start, box[1].start)
        if own.sum() >= min_area:
            entities.append(Entity(*(np.argwhere(own & cells[box]) + corner for cells in wet)))
    shifts = {e: fields.best_shift(e, e.reach(max_shift)) for e in entities if len(e.forecast) and len(e.observed)}
    alone = {entity for entity in entities if entity not in shifts}
    for false, missed in _candidates([entity for entity in entities if entity in alone], max_shift):
        if false in alone and missed in alone:
            joined = Entity(false.forecast, missed.observed)
            if (shift := fields.best_shift(joined, joined.reach(max_shift))) != (0, 0):
                shifts[joined] = shift
                alone -= {false, missed}
    found = [(fields.system(e, shifts.get(e)), e) for e in (*shifts, *(e for e in entities if e in alone))]
    return sorted(found, key=lambda item: (-item[0].area_forecast - item[0].area_observed, item[0].row, item[0].column))


def _candidates(alone: list[Entity], max_shift: int | None) -> list[tuple[Entity, Entity]]:
    """Forecast-only and observed-only entities within reach of each other; large and close ones first."""
    false, missed = [e for e in alone if len(e.forecast)], [e for e in alone if len(e.observed)]
    if not (false and missed):
        return []
    low, high = (np.array([end(e.cells, axis=0) for e in missed]) for end in (np.min, np.max))
    centres, areas = np.array([e.cells.mean(axis=0) for e in missed]), np.array([len(e.cells) for e in missed])
    reaches, ranked = np.array([e.reach(max_shift) for e in missed]), []
    for index, entity in enumerate(false):
        gap = np.maximum(low - entity.cells.max(axis=0), entity.cells.min(axis=0) - high).max(axis=1)
        merit = np.minimum(areas, len(entity.cells)) / (1 + np.hypot(*(centres - entity.cells.mean(axis=0)).T))
        near = np.flatnonzero(gap <= np.maximum(reaches, entity.reach(max_shift)))
        ranked += [(-merit[other], index, other) for other in near[np.argsort(-merit[near], kind="stable")[:20]]]
    return [(false[index], missed[other]) for _, index, other in sorted(ranked)]


class _Fields:
    """The two fields. What lies beyond the edge or is missing brings no rain when the forecast is shifted."""

    def __init__(self, forecast: Array, observed: Array) -> None:
        self.present = ~(np.isnan(forecast) | np.isnan(observed))
        self.forecast, self.observed = (np.where(self.present, field, 0.0) for field in (forecast, observed))

    def best_shift(self, entity: Entity, reach: int) -> tuple[int, int]:
        """The shift with the least squared error over the entity and the cells that its forecast moves to.

        The error of every shift comes from a few cross-correlations. Only shifts that make the forecast overlap
        the observation are eligible, and no shift at all.
        """
        f_cells, o_cells = entity.forecast, entity.observed
        low = np.maximum(o_cells.min(axis=0) - f_cells.max(axis=0), -reach)
        high = np.minimum(o_cells.max(axis=0) - f_cells.min(axis=0), reach)
        if (low > high).any():
            return 0, 0
        margin = np.maximum(np.abs(low), np.abs(high))
        corner = np.maximum(entity.cells.min(axis=0) - margin, 0)
        box = tuple(map(slice, corner, entity.cells.max(axis=0) + margin + 1))
        f, o = self.forecast[box], self.observed[box]
        is_f, is_o = np.zeros((2, *f.shape))
        is_f[tuple((f_cells - corner).T)], is_o[tuple((o_cells - corner).T)] = 1, 1
        inside, size = np.maximum(is_f, is_o), [fft.next_fast_len(int(n), real=True) for n in f.shape + margin]
        shifts = np.ix_(*(np.arange(a, b + 1) for a, b in zip(low, high, strict=True)))

        def correlated(*terms: tuple[Array, Array]) -> Array:
            """For each shift s, the sum over x and the terms of fixed(x) * moved(x - s)."""
            spectrum = sum(fft.rfft2(fixed, size) * np.conj(fft.rfft2(moved, size)) for fixed, moved in terms)
            return np.asarray(fft.irfft2(spectrum, size)[shifts])

        outside = 1 - inside
        errors = correlated(
            (inside, f * f * (1 - is_f)), (-2 * inside * o, f), (-2 * outside * o, is_f * f), (outside * o * o, is_f)
        )
        errors += (inside * o * o).sum() + (is_f * f * f).sum()
        errors[correlated((is_o, is_f)) < 0.5] = np.inf
        # Errors that differ only by the transform's rounding are a tie, which the shortest shift wins.
        noise = 1e-11 * ((f * f).sum() + (o * o).sum())
        if not errors.min() < (inside * (f - o) ** 2).sum() - noise:
            return 0, 0
        tied = np.argwhere(errors <= errors.min() + noise) + low
        rows, columns = tied[(tied**2).sum(axis=1).argmin()]
        return int(rows), int(columns)

    def _at(self, field: NDArray[Any], cells: Index) -> Array:
        on_grid = np.asarray(((cells >= 0) & (cells < field.shape)).all(axis=1))
        return np.where(on_grid, field[tuple(np.where(on_grid[:, None], cells, 0).T)], 0)

    def system(self, entity: Entity, shift: tuple[int, int] | None) -> System:
        move, width = np.array(shift or (0, 0)), self.present.shape[1]
        domain = np.concatenate([entity.cells, entity.forecast + move])
        domain = domain[self._at(self.present, domain) > 0]
        domain = np.column_stack(np.divmod(np.unique(domain @ (width, 1)), width))
        f, o, moved = (
            self._at(self.forecast, domain),
            self._at(self.observed, domain),
            self._at(self.forecast, domain - move),
        )
        total, shifted = float(np.mean((f - o) ** 2)), float(np.mean((moved - o) ** 2))
        volume = min(float(moved.mean() - o.mean()) ** 2, shifted)
        rain = [self._at(self.forecast, entity.forecast), self._at(self.observed, entity.observed)]
        row, column = (entity.observed if len(entity.observed) else entity.forecast).mean(axis=0).round()
        return System(
            "matched" if shift else "missed" if len(entity.observed) else "false",
            len(domain),
            -shift[1] if shift else None,
            -shift[0] if shift else None,
            total,
            total - shifted,
            volume,
            shifted - volume,
            area_forecast=len(rain[0]),
            area_observed=len(rain[1]),
            volume_forecast=float(rain[0].sum()),
            volume_observed=float(rain[1].sum()),
            mean_forecast=float(rain[0].mean()) if len(rain[0]) else None,
            mean_observed=float(rain[1].mean()) if len(rain[1]) else None,
            peak_forecast=float(rain[0].max()) if len(rain[0]) else None,
            peak_observed=float(rain[1].max()) if len(rain[1]) else None,
            row=int(row),
            column=int(column),
        )
