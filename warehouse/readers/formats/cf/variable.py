"""A dataset's data variables, and the role that each of their coordinates has."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from warehouse.errors import WarehouseError
from warehouse.notes import note_about
from warehouse.readers.formats.cf import levels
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
    "y": (("projection_y_coordinate", "projection_y_angular_coordinate", "grid_latitude"), ("y", "rlat")),
    "x": (("projection_x_coordinate", "projection_x_angular_coordinate", "grid_longitude"), ("x", "rlon")),
    "elevation": (("surface_altitude", "altitude"), vocabulary.ALIASES["elevation"]),
    "station": (("platform_id", "platform_name"), (*vocabulary.ALIASES["station"], "stations", "featureid")),
    "start": ((), ("starttime",)),
    "quantile": ((), ("quantile", "quantiles", "percentile", "percentiles")),
}
_UNITS = {"lat": ("degrees_north", "degree_north", "degrees_n"), "lon": ("degrees_east", "degree_east", "degrees_e")}
_NOT_DATA = ("bounds", "grid_mapping", "ancillary_variables", "coordinates", "climatology")


def role_of(name: str, variable: Any) -> str | None:
    attributes = variable.attrs
    if attributes.get("cf_role") == "timeseries_id":
        return "station"
    for role, (standard, _) in _ROLES.items():
        if attributes.get("standard_name") in standard or str(attributes.get("units")).lower() in _UNITS.get(role, ()):
            return role
    plain = next((role for role, (_, names) in _ROLES.items() if vocabulary.key(name) in names), None)
    if plain in ("x", "y") and any(vocabulary.key(str(dim)) == "time" for dim in variable.dims):
        plain = None  # A series that happens to be called x.
    return plain or {"X": "x", "Y": "y", "T": "valid_time"}.get(attributes.get("axis"))


def data_names(dataset: Any) -> list[str]:
    """List the variables that hold values, as opposed to coordinates, bounds and other descriptions."""
    described = {
        name.rstrip(":")
        for variable in dataset.variables.values()
        for key in _NOT_DATA
        for name in str(variable.attrs.get(key) or variable.encoding.get(key) or "").split()
    }
    return [
        str(name)
        for name, variable in dataset.data_vars.items()
        if variable.ndim
        and variable.dtype.kind in "fiub"
        and name not in described
        and not role_of(str(name), variable)
        if " since " not in str(variable.attrs.get("units"))
    ]


@dataclass
class DataVariable:
    """One data variable and its coordinates, by role."""

    dataset: Any
    name: str
    where: str
    """The file's name, for messages."""
    roles: dict[str, Any]
    level_axis: levels.Axis | None = None

    @classmethod
    def of(cls, dataset: Any, name: str, where: str, options: LoadRequest) -> "DataVariable":
        """Find the role of each of a variable's coordinates, from its attributes, its name and --map."""
        dims = set(dataset[name].dims)
        found: dict[str, Any] = {}
        candidates = {str(n): v for n, v in dataset.variables.items() if n != name and set(v.dims) <= dims}
        # One that states its role comes before one that is only named like it; then, one that the variable lists.
        listed = {*dims, *_listed(dataset.variables[name])}
        for own, variable in sorted(
            candidates.items(),
            key=lambda item: (not item[1].attrs.keys() & {"cf_role", "standard_name"}, item[0] not in listed),
        ):
            if role := role_of(own, variable):
                found.setdefault(role, variable)
        lead_name = next((own for own, variable in candidates.items() if variable is found.get("lead")), None)
        if _is_issue_time(found, lead_name):
            found["issue_time"] = found.pop("valid_time")
        elif _is_unlabelled(found) and not found["lead"].ndim and not options.map.keys() & {"issue_time", "valid_time"}:
            note_about(where, "The time in ", " was taken as the valid time. If not, give --map issue_time=time.")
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
        if "member" in found and "member" not in options.map and _is_deterministic(found["member"], dataset[name]):
            del found["member"]
        if re.search("probability", f"{name} {dataset[name].attrs.get('long_name')}", re.IGNORECASE):
            for own in (own for own, v in candidates.items() if _is_threshold(own, v) and own in dataset.coords):
                found["threshold"] = candidates[own]
        if "quantile" in found and not any(dataset.variables[own] is found["quantile"] for own in dataset.coords):
            del found["quantile"]
        axis = _level_axis(dataset, name, where, found, options)
        return cls(dataset, name, where, {k: v for k, v in found.items() if not axis or v is not axis.coordinate}, axis)

    @cached_property
    def variable(self) -> Any:
        return self.dataset[self.name].variable

    @property
    def units(self) -> str | None:
        return str(self.variable.attrs.get("units") or "") or None

    @property
    def is_direction(self) -> bool:
        return str(self.variable.attrs.get("standard_name")).endswith(("_from_direction", "_to_direction"))


def _listed(variable: Any) -> list[str]:
    return str(variable.attrs.get("coordinates") or variable.encoding.get("coordinates") or "").split()


def _is_threshold(name: str, variable: Any) -> bool:
    return name.startswith("threshold") or "spp__relative_to_threshold" in variable.attrs


def _level_axis(dataset: Any, name: str, where: str, roles: dict[str, Any], options: LoadRequest) -> levels.Axis | None:
    """One of the variable's dimensions; or else the one scalar coordinate that is vertical, and is its own."""
    variable = dataset.variables[name]
    along = {dim for role, own in roles.items() if role != "elevation" for dim in own.dims}
    listed = _listed(variable)
    places = [own for role, own in roles.items() if role != "elevation" or not own.ndim or set(own.dims) <= along]
    own = {
        str(key): dataset[key].variable
        for key in (*variable.dims, *(key for key in dataset.coords if key in listed or not listed))
        if dataset[key].ndim <= 1 and set(dataset[key].dims) <= set(variable.dims) - along
        if not any(dataset.variables.get(key) is place for place in places)
    }
    if "level" in options.map:
        if (given := options.map["level"][0]) not in own:
            raise WarehouseError(
                f"{where}: '{given}' cannot be the level of {name}. It has {', '.join(own) or 'none'}."
            )
        found = [given]
    else:
        found = [key for key, coordinate in own.items() if levels.is_vertical(key, coordinate)]
        found = [key for key in found if key == variable.attrs.get("GRIB_typeOfLevel")] or found
        found = [key for key in found if own[key].ndim][:1] or [k for k in found if _is_own(dataset, name, k, roles)]
    if len(found) != 1:
        return None
    coordinate = dataset.variables.get(found[0], own[found[0]])
    return levels.Axis(
        found[0], levels.type_of(found[0], coordinate), coordinate, _layer(dataset, found[0], coordinate)
    )


def _is_own(dataset: Any, name: str, scalar: str, roles: dict[str, Any]) -> bool:
    """A scalar can be a lone station's altitude; and merging datasets gives one variable's 2 m to all."""
    coordinate = dataset.variables[scalar]
    type_ = levels.type_of(scalar, coordinate)
    if scalar == dataset.variables[name].attrs.get("GRIB_typeOfLevel") or type_ not in ("height", "altitude", None):
        return True
    is_gridded = len({dim for role in roles.keys() & {"lat", "lon", "x", "y"} for dim in roles[role].dims}) > 1
    if not (is_gridded or scalar.lower().startswith(("height", "lev"))) or (type_ == "altitude" and not is_gridded):
        return False
    sharing = [own for own in data_names(dataset) if scalar in (_listed(dataset.variables[own]) or [scalar])]
    return not (type_ == "height" and len(sharing) > 1 and coordinate.values <= 10)


def _layer(dataset: Any, name: str, coordinate: Any) -> Any:
    """Bounds make layers of depths. Those of a pressure or a height only say what a level stands for."""
    is_layer = levels.type_of(name, coordinate) == "depth"
    return named_by(dataset, coordinate, "bounds") if is_layer else None


def named_by(dataset: Any, variable: Any, attribute: str) -> Any:
    """In the long form of a grid_mapping, `crs: x y`, the first name is the variable's."""
    text = str(variable.attrs.get(attribute) or variable.encoding.get(attribute) or "")
    return dataset.variables.get(text.partition(":")[0].strip())


def _is_unlabelled(found: dict[str, Any]) -> bool:
    """Whether there is one time beside a lead, and no standard name says which it is."""
    one_time = found.keys() >= {"valid_time", "lead"} and "issue_time" not in found
    return one_time and "standard_name" not in found["valid_time"].attrs


def _is_issue_time(found: dict[str, Any], lead_name: str | None) -> bool:
    """Such a time is the issue time if leads run across it, or if its one lead has WeatherBench's name."""
    if not _is_unlabelled(found):
        return False
    lead = found["lead"]
    return not set(lead.dims) & set(found["valid_time"].dims) if lead.ndim else lead_name == "prediction_timedelta"


def _is_deterministic(member: Any, variable: Any) -> bool:
    """cfgrib numbers deterministic runs too, as member 0."""
    if member.ndim or member.attrs.get("long_name") != "ensemble member numerical id":
        return False
    of_several = variable.attrs.get("GRIB_dataType") in ("pf", "cf") or variable.attrs.get("GRIB_totalNumber", 0) > 1
    return not (of_several or member.values)
