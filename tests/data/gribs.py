"""Small synthetic GRIB files, a few cells wide, and what a warehouse has made of them."""

from pathlib import Path

import eccodes
import numpy as np

LAT, LON = [50.0, 51.0], [10.0, 11.0, 12.0]
SHAPE = len(LAT), len(LON)
RUN = {"dataDate": 20240601, "dataTime": 0}
REGULAR = {
    "Ni": len(LON),
    "Nj": len(LAT),
    "jScansPositively": 1,
    "latitudeOfFirstGridPointInDegrees": LAT[0],
    "latitudeOfLastGridPointInDegrees": LAT[-1],
    "longitudeOfFirstGridPointInDegrees": LON[0],
    "longitudeOfLastGridPointInDegrees": LON[-1],
    "iDirectionIncrementInDegrees": 1,
    "jDirectionIncrementInDegrees": 1,
}


def write(path: Path, *messages, edition=2, grid=REGULAR, shape=SHAPE) -> Path:
    """Each message is its ecCodes keys, and its values from south to north."""
    with path.open("wb") as file:
        for keys, values in messages:
            message = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
            for key, value in (RUN | grid | {"bitsPerValue": 24} | keys).items():
                eccodes.codes_set(message, key, value)
            eccodes.codes_set_values(message, np.full(shape, values, float).ravel())
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
    return path


def total(start, end, template=8, **keys):
    """The keys of a total of rain in GRIB 2, in kg m-2."""
    return {"productDefinitionTemplateNumber": template, "paramId": 228228, "stepRange": f"{start}-{end}", **keys}


def at(level_type, level, name="t", **keys):
    return {"shortName": name, "typeOfLevel": level_type, "level": level, **keys}


def by_lead(w, where="true"):
    """The forecasts of fields that are the same in every cell."""
    rows = w.sql(f"SELECT DISTINCT lead, round(value, 4) FROM forecasts WHERE {where} ORDER BY lead").rows()
    assert len(rows) == len(dict(rows))
    return dict(rows)


def by_hour(w, where="true"):
    query = f"SELECT DISTINCT hour(valid_time), round(value, 4) FROM observations WHERE {where}"
    return dict(w.sql(query).rows())


def by_variable(w, view="forecasts"):
    return dict(w.sql(f"SELECT DISTINCT variable, round(value, 4) FROM {view}").rows())
