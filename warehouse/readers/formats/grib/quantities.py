"""What a message holds: its parameter and level, and which product of the forecast it is.

GRIB 2's product templates are made of shared groups of keys, so this goes by the keys that a message has.
"""

import re
from typing import NamedTuple

from warehouse.errors import WarehouseError
from warehouse.model import levels, units
from warehouse.model.levels import Level
from warehouse.model.meaning import ENSEMBLE_MEAN, VALUE
from warehouse.model.thresholds import Threshold, number_text
from warehouse.readers.formats.field import Product, height_in_name
from warehouse.readers.formats.grib.messages import Message

_ENSEMBLE_TYPES = ("pf", "cf", "fcmean", "fcmax", "fcmin", "fcstdev")
"""ECMWF's types of data that are members. The last four are those of its seasonal forecasts."""
_MEANS = {0, 1}
_OF_ALL_MEMBERS = {2: "_spread", 4: "_spread", 7: "_iqr", 8: "_ensemble_min", 9: "_ensemble_max"}
"""From code table 4.7. These are no forecasts of the quantity, so each is a variable of its own."""
_EVENTS = {0: ("<", "Lower"), 1: (">", "Upper"), 3: (">", "Lower"), 4: ("<", "Upper")}
"""From code table 4.9: the comparison, and the limit that it is with."""
_ERROR_TEMPLATE, _LAST_TEMPLATE = 7, 228
_REFUSED = {
    "clusterIdentifier": "of a cluster of members",
    "typeOfRelationToReferenceDataset": "an anomaly or an index against a reference period",
    "numberOfCategories": "a set of categories",
    "spatialVicinityType": "a probability within a neighbourhood",
    "numberOfModeOfDistribution": "a part of a distribution function",
    "numberOfForecastsUsedInLocalTime": "at local times",
    "verificationScore": "a verification score",
}
_QUALIFYING = {
    "constituentType": "constituent",
    "sourceSinkChemicalPhysicalProcess": "process",
    "tileIndex": "tile",
    "attributeOfTile": "attribute",
    "partitionNumber": "partition",
    "waveDirectionNumber": "direction",
    "waveFrequencyNumber": "frequency",
}
_QUALIFYING_NUMBERS = (
    *("FirstSize", "SecondSize", "FirstWavelength", "SecondWavelength", "CentralWaveNumber"),
    *("LowerWavePeriodLimit", "UpperWavePeriodLimit"),
)
_TYPES_OF_LEVEL = {1: ("indicatorOfTypeOfLevel",), 2: ("typeOfFirstFixedSurface", "typeOfSecondFixedSurface")}
_UNITS_IN_GRIB_2 = {"pressure": "Pa", "pressure_above_ground": "Pa"}
_SCALES_IN_GRIB_1 = {101: 10, 104: 100, 106: 100, 107: 1e-4, 108: 0.01, 111: 0.01, 112: 0.01, 125: 0.01, 210: 0.01}
"""By code table 3: from the numbers as they are coded to hPa, metres or sigma."""
_AT_LEAST = re.compile(r" of at least (\d+) (mm|m/s)$")
"""ECMWF has a parameter for each event. Its names include the limit, where GRIB 2's code table says above it."""
_AT_SURFACE = re.compile(r"^(geopotential|temperature|orography)$|^surface|skin|precipitation|snowfall", re.IGNORECASE)


class Identity(NamedTuple):
    """What tells a file's variables apart. Their names are made from the first four."""

    short_name: str
    level_type: str
    whole_level: int
    step_type: str
    level: Level | None
    qualifier: str
    refusal: str | None
    """What it is, if that cannot be read."""


def identity_of(message: Message) -> Identity:
    name = message.get("shortName", str, "unknown")
    if name == "unknown":
        numbers = [message.get(key, default=0) for key in ("discipline", "parameterCategory")]
        number = message.get("parameterNumber", default=message.get("indicatorOfParameter"))
        name = f"param{numbers[0]}_{numbers[1]}_{number}"
    if refusal := _refusal(message):
        name += "_unread"
    coded = message.get("typeOfLevel", str, "unknown"), message.get("level", default=0), message.get("stepType", str)
    return Identity(name, *coded, None if refusal else _level(message), _qualifier(message), refusal)


def _refusal(message: Message) -> str | None:
    if message.get("edition") == 1:
        return None
    template, derived = message.get("productDefinitionTemplateNumber", default=0), message.get("derivedForecast")
    reasons = [reason for key, reason in _REFUSED.items() if message.has(key)]
    if template > _LAST_TEMPLATE or not message.has("forecastTime"):
        reasons.append("a centre's, a radar's or a satellite's own kind of product")
    if derived is not None and derived not in (*_MEANS, *_OF_ALL_MEMBERS):
        reasons.append(f"derived from the members as code {derived} of table 4.7 says")
    if message.has("probabilityType") and not _event(message):
        reasons.append(f"a probability of type {message.get('probabilityType')}, not one above or below a limit")
    return f"{reasons[0]} (product template 4.{template})" if reasons else None


def _qualifier(message: Message) -> str:
    words = [f"{word}{message.get(key)}" for key, word in _QUALIFYING.items() if message.has(key)]
    words += [f"{number:g}" for key in _QUALIFYING_NUMBERS if (number := message.scaled(key))]
    if message.has("numberOfPointsUsed") and message.get("statisticalProcess") not in (0, 255):
        words.append(f"area{message.get('statisticalProcess')}")  # Such as the maximum around each cell.
    if message.get("typeOfLevel", str) == "unknown":
        keys = _TYPES_OF_LEVEL[message.get("edition")]
        words += [f"surface{code}" for key in keys if (code := message.get(key, default=255)) != 255]
    return "".join(f"_{word}" for word in words)


def _level(message: Message) -> Level | None:
    spelled, name = message.get("typeOfLevel", str, "unknown"), message.get("name", str, "")
    type_ = levels.type_name(spelled) if spelled != "unknown" else None
    if message.is_mrms and not message.get("level"):
        return None
    if message.has_ecmwf_tables and type_ == "surface":  # It stands for every single level.
        if "sea level" in name.lower():
            return Level("mean_sea")
        return height_in_name(name) or (Level("surface") if _AT_SURFACE.search(name) else None)
    if message.get("edition") == 1:
        keys = ("topLevel", "bottomLevel") if spelled.endswith("Layer") else ("level",)
        scale = _SCALES_IN_GRIB_1.get(message.get("indicatorOfTypeOfLevel"), 1)
        bounds = [
            scale * message.get(key, float) for key in keys if not message.codes.codes_is_missing(message.handle, key)
        ]
        unit = None
    else:
        is_layer = message.get("typeOfFirstFixedSurface") == message.get("typeOfSecondFixedSurface")
        found = (message.scaled(f"{which}FixedSurface") for which in ("First", "Second")[: 1 + is_layer])
        bounds, unit = [bound for bound in found if bound is not None], _UNITS_IN_GRIB_2.get(type_ or "")
    if not any(bounds) and not levels.units_of(type_):
        return Level(type_) if type_ else None
    return Level.of(type_, *bounds, units=unit)


def product_of(message: Message, name: str, numbered: bool) -> Product:
    """`numbered` says whether any message of its variable has a member's number above 0."""
    template, data_type = message.get("productDefinitionTemplateNumber"), message.get("dataType", str)
    if message.get("edition") == 2:
        if event := _event(message):
            return Product(event=event)
        if message.has("percentileValue") or message.has("quantileValue"):
            whole = message.get("totalNumberOfQuantiles", default=100)
            part = message.get("percentileValue", default=message.get("quantileValue"))
            if not whole or part > whole:
                raise WarehouseError(f"{message.path}: {name} is the quantile {part} of {whole}, which is none.")
            return Product(quantile=round(part / whole, 10))
        if (derived := message.get("derivedForecast")) is not None:
            return Product(ENSEMBLE_MEAN) if derived in _MEANS else Product(suffix=_OF_ALL_MEMBERS[derived])
        if template == _ERROR_TEMPLATE:
            return Product(suffix="_error")
    if (limit := _AT_LEAST.search(message.get("name", str, ""))) and message.get("units", str) == "%":
        return Product(event=str(Threshold(">=", float(limit[1]))))
    if data_type in ("em", "es"):
        return Product(ENSEMBLE_MEAN) if data_type == "em" else Product(suffix="_spread")
    # ECMWF numbers its deterministic runs too, as member 0 of 0.
    stated = template in (1, 11) or data_type in _ENSEMBLE_TYPES or message.has("typeOfEnsembleForecast")
    if message.has("number") and (numbered or stated or message.get("totalNumber", default=0) > 1):
        return Product(member=number_text(message.get("number")))
    return Product(VALUE)


def is_direction(message: Message, short_name: str) -> bool:
    """That of the wind, or of waves or a current."""
    in_degrees = message.get("units", str, "").lower().startswith("deg")
    return "wdir" in short_name or (in_degrees and "direction" in message.get("name", str, "").lower().split())


def units_of(message: Message, product: Product) -> str | None:
    """For a probability, those of its limit."""
    stated = message.get("units", str)
    if product.event and stated == "%":
        named = _AT_LEAST.search(message.get("name", str, ""))
        stated = named[2] if named else message.get("parameterUnits", str)
        stated = stated and (stated.removesuffix(" s-1") if message.get("stepType", str) == "accum" else stated)
    if stated in (None, "unknown", "~"):
        return None
    return units.as_difference(stated) if product.suffix in ("_spread", "_iqr", "_error") else str(stated)


def _event(message: Message) -> str | None:
    if (kind := message.get("probabilityType")) not in _EVENTS:
        return None
    operator, limit = _EVENTS[kind]
    operator = ">=" if operator == ">" and "at least" in message.get("name", str, "") else operator
    return None if (value := message.scaled(f"{limit}Limit")) is None else str(Threshold(operator, value))
