"""What a figure is drawn from: a table of aggregates, and the few facts that label it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import polars as pl

from warehouse.request.reading import Request


@dataclass(frozen=True)
class FieldView:
    """One model's field beside the observed one, with its largest rain system."""

    model: str
    variable: str
    forecast: Any
    observed: Any
    forecast_cells: Any
    observed_cells: Any
    system: Mapping[str, Any]


@dataclass(frozen=True)
class Chart:
    table: pl.DataFrame
    request: Request
    strata: Sequence[str]
    """The table's columns that came from --group-by."""
    models: Sequence[str]
    """All the warehouse's, in the order that they came, which gives each its colour in every figure."""
    units: Mapping[str, str | None]
    sizes: Mapping[str, int]
    """Each model's number of cases."""
    period: tuple[datetime, datetime]
    probabilistic: frozenset[tuple[str, str]] = frozenset()
    """The models, with their variables, that give probabilities."""
    fields: Sequence[FieldView] = field(default_factory=tuple)
    beside: pl.DataFrame | None = None
    """Further numbers that the drawing has on it."""
    grids: Mapping[str, str] = field(default_factory=dict)
    """The kind of each grid, by the name that its cells' stations start with."""
