"""This module lists the standard fields of a record, and the column names that people use for them."""

import re
import unicodedata
from functools import lru_cache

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
    "day_of_year": "",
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
    "observed_lower": "observed_lower obs_lower",
    "observed_upper": "observed_upper obs_upper",
    "issue_hour": "issue_hour init_hour run_hour cycle",
    "valid_hour": "valid_hour",
}
ALIASES = {field: tuple(name.replace("_", "") for name in names.split()) for field, names in _NAMES.items()}
"""For each standard field, the headers that stand for it, best first and in the form that `key` gives."""
_LOOSE_NAMES = {
    "station": "stations_id stationsnummer station_nr stationid_wmo site_no site_code site_number nws_lid lid "
    "monitoring_location_id climate_id wban wbanno num_poste indicativo gage gage_id gauge_no feature_id reach_id "
    "comid series_id sensor_id location_code location_name estacion stazione poste pegel messstelle district "
    "staid station_abbr source_id subdivision county city place",
    "issue_time": "issued_time issuance_time issue_time_utc reference_date reference_datetime origin_date origin_time "
    "basis_time model_run model_run_time forecast_issue_time",
    "valid_time": "target_end_date value_date valid_date_time phenomenon_time observed_at observation_period",
    "time": "mess_datum zeitstempel datum_zeit date_heure fecha_hora data_hora local_date_time date_and_time epoch "
    "unix_time dt ts period uhrzeit zeit heure hora ora tijd tid",
    "date": "datum fecha data dato yyyymmdd aaaammjj year_month_day local_date",
    "year": "yy jahr jaar annee año ano anno",
    "month": "mo mnth mth monat maand mois mes mese",
    "day": "dy tag dag jour dia giorno",
    "day_of_year": "doy day_of_year julian_day jday yday jd",
    "hour": "stunde uur hour_ending",
    "variable": "parameter_id parameter_code parameter_name element_id datatype",
    "value": "data_value wert valeur valor valore waarde",
    "units": "unit_code unit_of_measure uom measurement_unit einheit",
    "lat": "dec_lat_va latitude_y geogr_breite breite latitud site_latitude station_latitude",
    "lon": "dec_long_va longitude_x geogr_laenge laenge longitud site_longitude station_longitude",
    "elevation": "stationshoehe alti altitud site_elevation station_elevation",
}
"""Rarer names, and those of other languages. They count only in a table that the usual ones do not explain."""
_LOOSE = {name.replace("_", ""): field for field, names in _LOOSE_NAMES.items() for name in names.split()}
TIMES = ("issue_time", "valid_time", "time", "date")
PIECES = ("year", "month", "day", "day_of_year", "hour", "minute")
_ID_WORDS = {
    *("id", "ids", "no", "nr", "num", "number", "code", "cd", "index", "idx", "unnamed", "identifier", "fips"),
    *("record", "row"),
}
_JOINED_ID = re.compile(r"(?!hum|liqu|sol|ac|flu|ar)\w{2,}id|\w+nummer")
_FLAG_WORDS = {
    *("flag", "flags", "qc", "qf", "qn", "quality", "qualifier", "qualifiers", "status", "version", "eor"),
    *("attributes", "source"),
}
_PLACE_WORDS = {"lat", "latitude", "lon", "lng", "longitude", "easting", "northing"}
_TIME_WORDS = {"time", "times", "date", "dates", "datetime", "timestamp", "timestamps", "hour", "dt", "tm", "utc"}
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
_OPENING, _CLOSING = r"(\[\uff08\uff3b", r")\]\uff09\uff3d"  # East Asian keyboards type the last two.
_IN_BRACKETS = re.compile(rf"(.+?)\s*[{_OPENING}]\s*([^{_OPENING}{_CLOSING}]+?)\s*[{_CLOSING}]")
_LENGTH_WORD = re.compile("seconds|mins|minutes|h|hrs?|hours?|days?|weeks?|months?")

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
_CLOCK_NAME = re.compile(rf"(time|hour)?({_ZONES}|utc|gmt|z)(time|hour)?|h?hmm(ss)?|timeofday|hourofday|clock")


def zone_in(header: str) -> str | None:
    """Return the time zone that a header states, if any.

    >>> [zone_in(text) for text in ("time (UTC+5:30)", "time_ist", "Hour [UTC]", "date (dd/mm/yyyy)", "fcst_dttm")]
    ['UTC+5:30', 'ist', 'UTC', None, None]
    """
    found = [match[0] for match in _ZONE.finditer(header)]
    return min(found, key=is_utc, default=None)


def zones_in(header: str) -> list[str]:
    """The zone that a header states; or its two, for winter and summer, as in `Time (CET/CEST)`."""
    first = zone_in(header)
    second = first and zone_in(header.partition(f"{first}/")[2])
    return [name for name in (first, second) if name]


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
    match = _IN_BRACKETS.fullmatch(header.strip())
    match = match or re.fullmatch(r"(.+) in (mm|cm|m|in|k|c|cms|cfs|m/s|%)", header.strip(), re.I)
    return (match[1], match[2]) if match else (header.strip(), None)


@lru_cache(maxsize=20_000)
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


def loose_field_of(header: str) -> str | None:
    """Return the standard field that a rarer name, or the end of a dotted path, stands for.

    >>> [loose_field_of(name) for name in ("MESS_DATUM", "names.nwsLid", "geometry.lat", "owner.id", "site.id")]
    ['time', 'station', 'lat', None, 'station']
    """
    if found := _LOOSE.get(key(header)):
        return found
    parent, _, leaf = header.rpartition(".")
    if not parent or " " in header:
        return None
    if key(leaf) in ("id", "name", "code", "identifier", "value"):
        owner = standard_field_of(parent.rpartition(".")[2])
        return owner if owner in ("station", "variable", "model", "units") else None
    found = standard_field_of(leaf) or _LOOSE.get(key(leaf))
    return found if found in (*_LOOSE_NAMES, "lead", "member", "model", "forecast", "observed") else None


def field_of(header: str) -> str | None:
    return standard_field_of(header) or loose_field_of(header)


def rank(header: str, field: str) -> tuple[float, int]:
    """Of the headers that stand for a field, the lowest is the best. Any id is a better key than a name."""
    aliases, name = ALIASES[field], key(header)
    if standard_field_of(header):
        return aliases.index(name) if name in aliases else len(aliases), 0
    leaf = key(header.rpartition(".")[2])
    order = [*aliases, *_LOOSE]
    own = next((order.index(text) for text in (name, leaf) if text in order), len(order))
    return aliases.index("area") - 0.5 if field == "station" else len(aliases) + 1, own


def _words(header: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\dA-Z_]*", split_units(header)[0])]


def sounds_like_time(header: str) -> bool:
    return (
        field_of(header) in (*TIMES, *PIECES) or names_a_clock(header) or bool(_TIME_WORDS.intersection(_words(header)))
    )


def names_an_id(header: str) -> bool:
    """
    >>> [names_an_id(name) for name in ("comId", "site_no", "Unnamed: 0", "Stationsnummer", "NO", "NO2", "humid")]
    [True, True, True, True, False, False, False]
    """
    words = _words(header)
    return words != ["no"] and any(word in _ID_WORDS or _JOINED_ID.fullmatch(word) for word in words[-1:])


def names_a_station(header: str) -> bool:
    """For a column that holds no measurements."""
    words = {*_words(header)}
    return loose_field_of(header) == "station" or bool(words & {"station", "site", "gauge"} and names_an_id(header))


def names_a_flag(header: str) -> bool:
    return bool(_FLAG_WORDS.intersection(_words(header)))


def names_a_position(header: str) -> bool:
    return bool(_PLACE_WORDS.intersection(_words(header)))


def day_order_in(header: str) -> bool | None:
    """Whether a header says that the day comes before the month.

    >>> [day_order_in(name) for name in ("Date (DD.MM.YYYY)", "date_mm/dd/yy", "Date")]
    [True, False, None]
    """
    match = re.search(r"(dd\W?mm|mm\W?dd)\W?yy", header.lower())
    return match[1].startswith("d") if match else None


def names_bookkeeping(header: str) -> bool:
    """Whether a time is about the record or the sun, and so cannot be that of the values."""
    words = "creat|updat|modif|retriev|download|insert|generat|publish|receiv|sunrise|sunset"
    return bool(re.search(words, header.lower()))


def plain_path(text: str) -> str:
    """
    >>> plain_path("$.series[].data[*].value")
    'series.data.value'
    """
    return re.sub(r"^\$\.|\[\*?\]", "", text)


def lead_unit_of(header: str) -> str | None:
    """Return the unit in a lead's header, if it names just one.

    >>> [lead_unit_of(name) for name in ("lead_d", "lead (h)", "days_ahead", "hour_of_day", "lead")]
    ['d', 'h', 'days', None, None]
    """
    match = _LEAD_WITH_UNIT.fullmatch(key(header))
    words = [word for word in _words(header) if _LENGTH_WORD.fullmatch(word)]
    return match[1] if match else split_units(header)[1] or (words[0] if len(words) == 1 else None)


def stratum_name(header: str) -> str:
    """Turn a header into the name of a stratum, which can be typed without quotes.

    >>> stratum_name("Sub-basin Name")
    'sub_basin_name'
    """
    name = re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", split_units(header)[0]).casefold()).strip("_")
    return name if name[:1].isalpha() else f"column_{name}".rstrip("_")
