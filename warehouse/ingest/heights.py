"""Correcting temperatures from the height of the model's surface to the station's."""

import re
from collections.abc import Mapping, Sequence

from warehouse import sql
from warehouse.errors import WarehouseError, counted, listing
from warehouse.ingest.survey import Feed
from warehouse.model import units
from warehouse.model.series import Variable
from warehouse.notes import note
from warehouse.quoting import literals
from warehouse.readers.arrival import Arrival
from warehouse.readers.table import Workspace
from warehouse.request.loading import LoadRequest

LAPSE_RATE = 0.0065
"""In K/m: that of the standard atmosphere."""
_PER_KELVIN = {"K": 1.0, "degC": 1.0, "degF": 1.8}
_OF_AIR = re.compile(r"2t|t2m?|t|tas(min|max)?|tm(in|ax)|temp|air_temp.*|temperature", re.IGNORECASE)
"""Names that are taken for the air's temperature where there are no units."""
_NOT_OF_AIR = re.compile(
    r"dew|dpt|^(2d|d2m?|td.*|sst|skt|tsk|stl\d|tsn|tos|th2)$|sea_|soil|skin|snow|potential|bright|"
    r"spread|deviation|error|anom|range",
    re.IGNORECASE,
)


def correct(
    workspace: Workspace,
    arrival: Arrival,
    feeds: Sequence[Feed],
    variables: Mapping[str, Variable],
    options: LoadRequest,
) -> None:
    """Replace `arrival.relation` by one with corrected values."""
    db, rate = workspace.db, LAPSE_RATE if options.lapse_rate is None else options.lapse_rate
    rates: dict[tuple[str, str | None], float] = {}
    for feed in (feed for feed in feeds if feed.side == "forecast"):
        for stated in (stated for stated in feed.units if _is_air_temperature(variables[feed.variable], stated)):
            if any(part.startswith(("event:", "category:", "about:")) for part in feed.parts):
                raise WarehouseError(f"{feed} has probabilities, which cannot be corrected for height.")
            own = units.canonical(stated or variables[feed.variable].units or "K")
            rates[feed.variable, stated] = rate * _PER_KELVIN[own]
    if not rates:
        raise WarehouseError(
            "--orography and --lapse-rate correct forecasts of the air's temperature near the ground, and this load "
            f"has none among {listing(variables)}. If one is, give its --units."
        )
    names = sorted({name for name, _ in rates})
    elevations = workspace.store(sql.statement("load/elevations", facts=arrival.station_facts))
    stations = db.rows(
        "SELECT station, count(*) = count(nullif(model_elevation, 'nan')), bool_and(elevation IS NOT NULL) "
        f"FROM {arrival.relation} LEFT JOIN {elevations} USING (station) WHERE side = 'forecast' "
        f"AND variable IN ({literals(names)}) AND NOT isnan(value) GROUP BY station ORDER BY station"
    )
    lacking = [station for station, *known in stations if not all(known)]
    if stations and len(lacking) == len(stations):
        raise WarehouseError(
            "No station has an elevation to correct the temperatures to. Load them with `warehouse load stations`."
            if any(row[1] for row in stations)
            else "The model's height is not known. Give --orography FILE with --to-stations, or load a table that "
            "has the column model_elevation."
        )
    note(f"Corrected {listing(names)} from the model's height to the station's, by {rate:g} K/m.")
    if lacking:
        note(f"{counted(len(lacking), 'station')} lacked a height, and stayed uncorrected: {listing(lacking, 5)}.")
    rows = sql.values(("variable", "units", "rate"), ((*key, value) for key, value in rates.items()))
    typed = f"(SELECT * REPLACE (CAST(units AS VARCHAR) AS units) FROM {rows})"
    arrival.relation = sql.relation(
        "load/correct_heights", records=arrival.relation, rates=typed, elevations=elevations
    )


def _is_air_temperature(variable: Variable, stated: str | None) -> bool:
    level, own = variable.meaning.level, stated or variable.units
    if (level and (level.type not in ("height", "surface") or (level.value or 0) > 10)) or any(
        map(_NOT_OF_AIR.search, variable.handles)
    ):
        return False
    return units.canonical(own) in _PER_KELVIN if own else bool(_OF_AIR.fullmatch(variable.parameter))
