"""This module applies the CF conventions to an xarray dataset: what its coordinates mean, and where its cells lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.fields.grid import Grid
from warehouse.model import durations, units
from warehouse.readers.mapping import vocabulary
from warehouse.request.loading import LoadRequest

# For each role: the standard names, then the plain names that files without them use.
_ROLES = {
    "issue_time": (("forecast_reference_time",), (*vocabulary.ALIASES["issue_time"], "reftime")),
    "valid_time": (("time",), ("validtime", "time", "date")),
    "lead": (("forecast_period",), (*vocabulary.ALIASES["lead"], "predictiontimedelta")),
    "member": (("realization",), (*vocabulary.ALIASES["member"], "number", "ensemble", "ens")),
    "lat": (("latitude",), ("lat", "latitude", "navlat", "xlat")),
    "lon": (("longitude",), ("lon", "longitude", "navlon", "xlong")),
    "y": (("projection_y_coordinate", "grid_latitude"), ("y", "rlat")),
    "x": (("projection_x_coordinate", "grid_longitude"), ("x", "rlon")),
    "elevation": (("surface_altitude", "altitude"), vocabulary.ALIASES["elevation"]),
    "station": (("platform_id", "platform_name"), (*vocabulary.ALIASES["station"], "stations", "featureid")),
    "start": ((), ("starttime",)),
}
_UNITS = {"lat": ("degrees_north", "degree_north", "degrees_n"), "lon": ("degrees_east", "degree_east", "degrees_e")}
_NOT_DATA = ("bounds", "grid_mapping", "ancillary_variables", "coordinates", "climatology")


def _role(name: str, variable: Any) -> str | None:
    attributes = variable.attrs
    if attributes.get("cf_role") == "timeseries_id":
        return "station"
    for role, (standard, _) in _ROLES.items():
        if attributes.get("standard_name") in standard or str(attributes.get("units")).lower() in _UNITS.get(role, ()):
            return role
    plain = next((role for role, (_, names) in _ROLES.items() if vocabulary.key(name) in names), None)
    return plain or {"X": "x", "Y": "y", "T": "valid_time"}.get(attributes.get("axis"))


def data_names(dataset: Any) -> list[str]:
    """List the variables that hold values, as opposed to coordinates, bounds and other descriptions."""
    described = {
        name
        for variable in dataset.variables.values()
        for key in _NOT_DATA
        for name in str(variable.attrs.get(key) or variable.encoding.get(key) or "").split()
    }
    return [
        str(name)
        for name, variable in dataset.data_vars.items()
        if variable.ndim and variable.dtype.kind in "fiub" and name not in described and not _role(str(name), variable)
    ]


@dataclass
class DataVariable:
    """One data variable and its coordinates, by role."""

    dataset: Any
    name: str
    where: str
    """The file's name, for messages."""
    roles: dict[str, Any]

    @classmethod
    def of(cls, dataset: Any, name: str, where: str, options: LoadRequest) -> "DataVariable":
        """Find the role of each of a variable's coordinates, from its attributes, its name and --map."""
        dims = set(dataset[name].dims)
        found: dict[str, Any] = {}
        candidates = {str(n): v for n, v in dataset.variables.items() if n != name and set(v.dims) <= dims}
        # A variable that states its role takes precedence over one that is only named like it.
        for own, variable in sorted(
            candidates.items(), key=lambda item: not item[1].attrs.keys() & {"cf_role", "standard_name"}
        ):
            if role := _role(own, variable):
                found.setdefault(role, variable)
        time, lead = found.get("valid_time"), found.get("lead")
        unlabelled = time is not None and "standard_name" not in time.attrs and "issue_time" not in found
        if unlabelled and lead is not None and lead.ndim and not set(lead.dims) & set(time.dims):  # type: ignore[union-attr]
            found["issue_time"] = found.pop("valid_time")
        for role in options.map.keys() & _ROLES.keys():
            given = options.map[role][0]
            variable = candidates.get(
                given, found.get("valid_time") if vocabulary.key(given) in ("time", "validtime") else None
            )
            if variable is None:
                raise WarehouseError(
                    f"{where}: '{given}' is not a coordinate of {name}. It has {', '.join(candidates)}."
                )
            found = {key: value for key, value in found.items() if value is not variable} | {role: variable}
        if (
            "member" in found
            and not found["member"].ndim
            and found["member"].attrs.get("long_name") == "ensemble member numerical id"
        ):
            del found["member"]  # cfgrib numbers deterministic runs too.
        return cls(dataset, name, where, found)

    @property
    def variable(self) -> Any:
        return self.dataset[self.name].variable

    @property
    def units(self) -> str | None:
        return str(self.variable.attrs.get("units") or "") or None

    @property
    def is_direction(self) -> bool:
        return str(self.variable.attrs.get("standard_name")).endswith(("_from_direction", "_to_direction"))

    def _time(self, variable: Any) -> Any:
        if variable.dtype.kind != "M":
            raise WarehouseError(
                f"{self.where}: the times of {self.name} have no units like 'hours since 2024-01-01', or are in a "
                "calendar other than the real one."
            )
        # Times stored as fractions of a day come out a few microseconds off.
        return variable.copy(data=(variable.values + np.timedelta64(500, "ms")).astype("datetime64[s]"))

    def _lead(self, options: LoadRequest) -> Any:
        lead = self.roles["lead"]
        if lead.dtype.kind == "m":
            return lead.copy(data=lead.values.astype("timedelta64[s]"))
        unit = options.lead_unit or durations.unit_seconds(str(lead.attrs.get("units", "hours")))
        if unit is None:
            raise WarehouseError(f"{self.where}: the leads are in '{lead.attrs['units']}'. Give --lead-unit.")
        return lead.copy(data=np.round(lead.values * float(unit)).astype("timedelta64[s]"))

    def times(self, options: LoadRequest) -> dict[str, Any]:
        """Return valid_time, and where known lead and period, as xarray variables. A sum is valid at its end."""
        issue, valid = (
            self._time(self.roles[role]) if role in self.roles else None for role in ("issue_time", "valid_time")
        )
        lead = self._lead(options) if "lead" in self.roles else None
        if valid is None and issue is not None and lead is None:
            if options.lead is None:
                raise WarehouseError(f"{self.where}: {self.name} has an issue time but no lead. Give --lead.")
            valid = issue + np.timedelta64(options.lead, "s")
        elif valid is None and issue is not None:
            valid = issue + lead
        if valid is None:
            raise WarehouseError(
                f"{self.where}: {self.name} has no time coordinate. Name one with --map valid_time=NAME."
            )
        issue = valid - lead if issue is None and lead is not None else issue
        found = {"valid_time": valid}
        if (span := self._accumulation_bounds(options)) is not None:
            found["period"] = span[1] - span[0]
            found["valid_time"] = span[1] if "valid_time" in self.roles and span[1].dtype.kind == "M" else valid
        return found | ({"lead": found["valid_time"] - issue} if issue is not None else {})

    def _accumulation_bounds(self, options: LoadRequest) -> tuple[Any, Any] | None:
        """Return the start and end of each accumulation, or None if the variable is no sum or has no bounds."""
        attributes = self.variable.attrs
        methods, standard = str(attributes.get("cell_methods", "")), str(attributes.get("standard_name", ""))
        depth = units.canonical(self.units or "") in ("mm", "kg m**-2")
        if "sum" not in methods and (":" in methods or not (standard.endswith("_amount") or depth)):
            return None
        time = self.roles.get("valid_time", self.roles.get("issue_time") if "issue_time" in options.map else None)
        if time is not None and "start" in self.roles:
            return self._time(self.roles["start"]), self._time(time)
        for variable in (time, self.roles.get("lead")):
            name = variable is not None and (variable.attrs.get("bounds") or variable.encoding.get("bounds"))
            if name in self.dataset.variables:
                bounds = self.dataset[name].variable
                if variable is not time:
                    bounds = DataVariable(
                        self.dataset, self.name, self.where, {"lead": _with_units_of(bounds, variable)}
                    )._lead(options)
                bounds = self._time(bounds) if variable is time else bounds
                return bounds[..., 0], bounds[..., -1]
        return None

    def grid(self) -> tuple[Grid, tuple[str, ...]] | None:
        """Return the grid and its two dimensions, y first, or None if the values are at stations."""
        lat, lon, y, x = (self.roles.get(role) for role in ("lat", "lon", "y", "x"))
        if lat is not None and lon is not None and lat.ndim == lon.ndim == 1 and lat.dims != lon.dims:
            return Grid.from_axes(_decimal(lat), _decimal(lon), geographic=True), (*lat.dims, *lon.dims)
        placed = lat is not None and lon is not None and lat.ndim == 2 and set(lat.dims) == set(lon.dims)
        if y is not None and x is not None and y.ndim == x.ndim == 1 and y.dims != x.dims and not placed:
            crs = self._crs()
            if crs is not None and crs.is_geographic and not crs.is_derived:
                return Grid.from_axes(_decimal(y), _decimal(x), geographic=True), (*y.dims, *x.dims)
            return Grid.from_axes(_projected(y, crs), _projected(x, crs), False, crs), (*y.dims, *x.dims)
        if lat is not None and lon is not None and placed:
            return Grid.from_coordinates(_decimal(lat), _decimal(lon.transpose(*lat.dims))), lat.dims
        return None

    def _crs(self) -> Any:
        name = self.variable.attrs.get("grid_mapping") or self.variable.encoding.get("grid_mapping")
        if name not in self.dataset.variables:
            return None
        pyproj = require("pyproj", "grids", f"The projection of {self.where}")
        try:
            return pyproj.CRS.from_cf(self.dataset[name].attrs)
        except (pyproj.exceptions.CRSError, KeyError) as error:
            raise WarehouseError(f"{self.where}: its grid_mapping '{name}' cannot be understood: {error}") from None

    def values(self, variable: Any) -> Any:
        """Return a part of this variable as floats, with NaN for missing.

        Packed values are rounded to their step, since 3 x 0.05 must not exceed 0.15.
        """
        values, encoding, attributes = np.asarray(variable.values), self.variable.encoding, self.variable.attrs
        values = values if values.dtype.kind == "f" else values.astype(float)
        scale, offset = (
            float(str(encoding.get(key, usual))) for key, usual in (("scale_factor", 1), ("add_offset", 0))
        )
        if (scale, offset) != (1, 0) and round(scale, 6) == scale and round(offset, 6) == offset:
            values = np.round(np.round((values.astype(float) - offset) / scale) * scale + offset, 6)
        low, high = attributes.get(
            "valid_range", (attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf))
        )
        if np.asarray(high if np.isfinite(high) else low).dtype.kind in "iu":
            low, high = (low - 0.5) * scale + offset, (high + 0.5) * scale + offset
        # Cells that were never written hold NetCDF's default fill value, 9.97e36.
        return np.where((values < low) | (values > high) | (np.abs(values) > 9e36), np.nan, values)


def _with_units_of(bounds: Any, variable: Any) -> Any:
    """Give bounds the attributes of the variable that they bound, above all its units."""
    bounds = bounds.copy(deep=False)
    bounds.attrs = {**variable.attrs, **bounds.attrs}
    return bounds


def _decimal(variable: Any) -> Any:
    """Widen coordinates to doubles. An axis in single precision gets the decimals that were meant."""
    values = np.asarray(variable.values)
    return values.astype(str).astype(float) if values.dtype == np.float32 and values.ndim == 1 else values.astype(float)


def _projected(axis: Any, crs: Any) -> Any:
    """Convert a projected axis to the units of its coordinate reference system."""
    if crs is not None and crs.is_geographic:
        return _decimal(axis)
    metres = units.conversion(axis.attrs.get("units"), "m")
    per_unit = crs.axis_info[0].unit_conversion_factor if crs is not None and axis.attrs.get("units") else 1
    return _decimal(axis) * (metres.scale if metres else 1) / per_unit
