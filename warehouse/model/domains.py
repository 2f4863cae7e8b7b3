"""Domains: named sets of places, which may overlap."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from warehouse.errors import WarehouseError
from warehouse.model.thresholds import number_text

WHOLE = ""
"""Stands for all places, where sums are kept by domain."""


class Shape(StrEnum):
    BOX = "box"
    POLYGONS = "geojson"
    EXPRESSION = "where"


class Domain(NamedTuple):
    name: str
    shape: Shape
    body: str
    """South, north, west and east; a GeoJSON geometry; or SQL over a place."""

    @classmethod
    def box(cls, name: str, edges: Sequence[float]) -> "Domain":
        """
        >>> Domain.box("pacific", [-10, 10, 160, -150]).edges
        (-10.0, 10.0, 160.0, 210.0)
        """
        if len(edges) != 4 or not (-90 <= edges[0] <= edges[1] <= 90 and max(map(abs, edges[2:])) <= 360):
            raise WarehouseError(
                "--box takes SOUTH,NORTH,WEST,EAST in degrees, such as 25,70,-10,28, with south below north; "
                f"got {','.join(map(number_text, edges))}."
            )
        if edges[2] - edges[3] == 360:
            raise WarehouseError("A box runs east from WEST, so this one has no width. All longitudes are -180,180.")
        return cls(name, Shape.BOX, ",".join(map(number_text, edges)))

    @property
    def edges(self) -> tuple[float, float, float, float]:
        """A box runs east from its western edge, if need be across 180."""
        south, north, west, east = map(float, self.body.split(","))
        return south, north, west, east if east >= west else west + (east - west) % 360

    def __str__(self) -> str:
        return "polygons" if self.shape is Shape.POLYGONS else f"{self.shape} {self.body}"


WMO = {
    name: Domain.box(name, edges)
    for name, edges in {
        "nhem": (20, 90, -180, 180),
        "shem": (-90, -20, -180, 180),
        "tropics": (-20, 20, -180, 180),
        "namer": (25, 60, -145, -50),
        "eurnafr": (25, 70, -10, 28),
        "asia": (25, 65, 60, 145),
        "austnz": (-55, -10, 90, 180),
        "npol": (60, 90, -180, 180),
        "spol": (-90, -60, -180, 180),
    }.items()
}
"""Those of the WMO's Lead Centre for deterministic verification. The name `wmo` stands for all nine."""
