"""This module lists the standard fields of a record, and the column names that people use for them."""

import re
import unicodedata

# Within a standard field, an earlier name wins over a later one: `station_id` is a better key than `name`.
_NAMES = {
    "model": "model model_name model_id fcst_model mname forecast_model",
    "variable": "variable variable_name var parameter param element",
    "station": "station station_id sid stn stn_id stid station_no station_number station_code site_id location_id "
    "gauge_id basin_id wmo wmo_id icao site location gauge sub_basin sub_basin_name basin catchment feature_name "
    "area station_name site_name basin_name id name",
    "source": "source obs_source observation_source",
    "issue_time": "issue_time issue issued issued_at issue_date issue_datetime init init_time init_date "
    "initial_time initialization_time fcst_dttm fcdate base_time base_date run run_time run_date reference_time "
    "ref_time forecast_reference_time analysis_time",
    "valid_time": "valid_time valid valid_at valid_date valid_datetime valid_dttm validity_time obs_time obs_date "
    "observation_time observation_date target_time target_date verification_time",
    "lead": "lead lead_time lead_duration step forecast_period forecast_hour fcst_lead fhr fhour horizon",
    "units": "units unit",
    "observed_units": "observed_units obs_units",
    "period": "accumulation_period",
    # These have no aliases: a column called `level` may hold a river's. They are read under --map.
    "parameter": "",
    "level": "",
    "level_type": "",
    "level_end": "",
    "statistic": "",
    "product": "",
    "model_elevation": "",
    # Those of a table of counts, whose usual names are in `OF_COUNTS`.
    **dict.fromkeys(("hits", "false_alarms", "misses", "correct_negatives", "count", "domain"), ""),
    "value": "value val amount",
    "forecast": "forecast fcst fc fcast forecast_value forecasted predicted prediction pred qpf",
    "observed": "observed obs observation observations observed_value obs_value ob actual measured truth",
    "lat": "lat latitude",
    "lon": "lon longitude long lng",
    "elevation": "elevation elev altitude alt",
    # A time that does not say whether it is the issue or the valid time, whole or in pieces.
    "time": "datetime date_time timestamp dttm unixtime time",
    "date": "date",
    "year": "year yyyy yr",
    "month": "month mm mon",
    "day": "day dd",
    "hour": "hour hh hr",
    "minute": "minute",
    "season": "season",
    "quarter": "quarter",
    "normal": "normal normals mean climatology climate",
    "dry_probability": "dry_probability",
    "heavy_threshold": "heavy_threshold",
    "probability": "probability prob pop",
    "observed_probability": "observed_probability obs_probability",
    "event": "event threshold",
    "member": "member ensemble_member member_id realization realisation mbr perturbation_number",
    "quantile": "quantile percentile",
    "lower": "lower lower_bound",
    "upper": "upper upper_bound",
    "issue_hour": "issue_hour init_hour run_hour cycle",
    "valid_hour": "valid_hour",
}
ALIASES = {field: tuple(name.replace("_", "") for name in names.split()) for field, names in _NAMES.items()}
"""For each standard field, the headers that stand for it, best first and in the form that `key` gives."""
OF_COUNTS = {
    "hits": "hits hit fyoy tp truepositives",
    "false_alarms": "falsealarms falsealarm fa fyon fp falsepositives",
    "misses": "misses miss missed fnoy fn falsenegatives",
    "correct_negatives": "correctnegatives correctnegative correctrejections correctrejection correctnonevents "
    "correctnulls cn cr fnon tn truenegatives",
    "count": "count counts n frequency freq cases ncases total",
    "domain": "domain mask vxmask region",
    "forecast": "forecastcategory forecastclass fcstcategory",
    "observed": "observedcategory observedclass obscategory",
}
"""Headers that mean something in a table of counts alone. The letters a to d do not: authors swap b and c."""
_STANDARD_FIELD_OF = {alias: field for field, aliases in ALIASES.items() for alias in aliases}
_LEAD_WITH_UNIT = re.compile(
    r"(?:lead|leadtime|step|horizon)(?:in)?(s|secs?|seconds|mins?|minutes|h|hrs?|hours?|d|days?|weeks?|months?)"
)

_ZONES = (
    "local|lt|lst|ist|cet|cest|eet|eest|west|bst|mez|mesz|msk|[ecmp][sd]t|ak[sd]t|hst|a[ecw][sd]t|nz[sd]t|jst|kst|"
    "hkt|sgt|pkt|npt|pht|ict|wib|wita|sast|eat|wat|brt"
)
_ZONE = re.compile(
    rf"(?<![a-z])(?:(?:utc|gmt) ?[-+\u2212] ?\d[\d:.]*|(?:africa|america|asia|atlantic|australia|europe|indian|pacific)"
    rf"/[\w/-]+|(?:{_ZONES}|utc|gmt|z)(?![a-z]))|(?<=[(\[])(?:[-+]\d\d:?\d\d|(?-i:[A-Z]{{1,4}}T))(?=[)\]])",
    re.I,
)
_UTC = re.compile(r"(etc/)?(utc|gmt|ut|z|zulu)? ?([-+]?0+([:.]0+)?)?", re.I)
_CLOCK_NAME = re.compile(rf"(time|hour)?({_ZONES}|utc|gmt|z)(time|hour)?|hhmm|timeofday|hourofday|clock")


def zone_in(header: str) -> str | None:
    """Return the time zone that a header states, if any.

    >>> [zone_in(text) for text in ("time (UTC+5:30)", "time_ist", "Hour [UTC]", "date (dd/mm/yyyy)", "fcst_dttm")]
    ['UTC+5:30', 'ist', 'UTC', None, None]
    """
    found = [match[0] for match in _ZONE.finditer(header)]
    return min(found, key=is_utc, default=None)


def is_utc(zone: str) -> bool:
    return bool(_UTC.fullmatch(zone))


def names_a_clock(header: str) -> bool:
    """Whether a column is named like a time of day, without saying of which time."""
    return standard_field_of(header) in ("time", "hour") or bool(_CLOCK_NAME.fullmatch(key(header)))


def split_units(header: str) -> tuple[str, str | None]:
    """Split a header into its name and what may be its units.

    >>> split_units("obs(mm)"), split_units("wind [m/s]")
    (('obs', 'mm'), ('wind', 'm/s'))
    """
    match = re.fullmatch(r"(.+?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]", header.strip())
    match = match or re.fullmatch(r"(.+) in (mm|cm|m|in|k|c|cms|cfs|m/s|%)", header.strip(), re.I)
    return (match[1], match[2]) if match else (header.strip(), None)


def key(header: str) -> str:
    """Reduce a header to what all its spellings share, by dropping units, case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", split_units(header)[0]).casefold())


def standard_field_of(header: str) -> str | None:
    """Return the standard field that a header stands for, if any."""
    name = key(header)
    return (
        "lead"
        if _LEAD_WITH_UNIT.fullmatch(name)
        else _STANDARD_FIELD_OF.get(name) or _STANDARD_FIELD_OF.get(name.removesuffix("utc"))
    )


def lead_unit_of(header: str) -> str | None:
    """Return the unit in a lead's header, such as `lead_days` or `lead (h)`."""
    match = _LEAD_WITH_UNIT.fullmatch(key(header))
    return match[1] if match else split_units(header)[1]


def stratum_name(header: str) -> str:
    """Turn a header into the name of a stratum, which can be typed without quotes.

    >>> stratum_name("Sub-basin Name")
    'sub_basin_name'
    """
    name = re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", split_units(header)[0]).casefold()).strip("_")
    return name if name[:1].isalpha() else f"column_{name}".rstrip("_")
