"""The names that a user can group and filter by, as SQL over the stored tables.

Tables go by fixed aliases: `p` is a pair or a rollup row, `pl` its place, `st` that station's attributes and
`lb` its date's labels.
"""

import re

from warehouse import sql
from warehouse.query.expressions import Column
from warehouse.query.inventory import Inventory
from warehouse.quoting import literal, quote

JOINS = {
    "pl": "JOIN _store.place AS pl ON pl.place_id = p.place_id",
    "st": "LEFT JOIN _store.station_detail AS st ON st.place_id = p.place_id",
    "lb": "LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE)",
}
CASE_NAMES = (
    *("model", "variable", "source", "units", "station", "forecast", "observed", "error"),
    *("forecast_category", "observed_category"),
)
SEASONS = ("DJF", "MAM", "JJA", "SON")


def time_strata() -> dict[str, Column]:
    return {name: Column(column.sql) for name, column in sql.select_list("time_strata").items()}


def station_strata(inventory: Inventory) -> dict[str, Column]:
    columns = {
        name: Column(f"st.{quote(name)}", type_ == "VARCHAR") for name, type_ in inventory.station_columns.items()
    }
    return columns | {name: Column(f"coalesce(st.{name}, pl.{name})") for name in ("lat", "lon")}


def date_strata(inventory: Inventory) -> dict[str, Column]:
    return {name: Column(f"lb.{quote(name)}", type_ == "VARCHAR") for name, type_ in inventory.date_columns.items()}


def kept_strata(inventory: Inventory) -> dict[str, Column]:
    return {
        name: Column(f"try_cast(json_extract_string(p.kept, {literal('$.' + name)}) AS {type_})", type_ == "VARCHAR")
        for name, type_ in inventory.kept_columns.items()
    }


def loaded_strata(inventory: Inventory) -> dict[str, Column]:
    """The strata that came from users' files."""
    return station_strata(inventory) | date_strata(inventory) | kept_strata(inventory)


def built_in_names() -> set[str]:
    """Names that a user's column cannot take, since a view or a result has them already."""
    results = (
        "n",
        "value",
        "category",
        "threshold",
        "scheme",
        "reference",
        "load_id",
        "origin",
        "persistence",
        "climatology",
        "members",
        "probability",
        "outcome",
        "quantile",
        "events",
        "selection",
    )
    return {*CASE_NAMES, *time_strata(), *results}


def uses(*fragments: str) -> set[str]:
    """What generated SQL refers to: columns of `p` as `p.name`, and other tables by their alias."""
    code = re.sub(r"'(?:[^']|'')*'|\"(?:[^\"]|\"\")*\"", "_", " ".join(fragments))
    found = re.findall(r"(?<![\w.])([a-z]{1,3})\.([a-z_]\w*)", code)
    return {f"p.{column}" if alias == "p" else alias for alias, column in found}
