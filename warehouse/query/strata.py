"""The names that a user can group and filter by, as SQL over the stored tables.

Tables go by fixed aliases: `p` is a pair or a rollup row, `pl` its place, `st` that station's attributes and
`lb` its date's labels.
"""

from functools import cache

from warehouse import sql
from warehouse.model.inventory import Inventory
from warehouse.query.expressions import Column
from warehouse.quoting import literal, quote

CASE_NAMES = (
    *("model", "variable", "source", "units", "station", "forecast", "observed", "error"),
    *("forecast_category", "observed_category"),
)
SEASONS = ("DJF", "MAM", "JJA", "SON")


@cache
def time_strata() -> dict[str, Column]:
    return {name: Column(column.sql) for name, column in sql.definitions("statistics/time_strata").items()}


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
        *("n", "value", "category", "threshold", "scheme", "reference", "load_id", "origin", "persistence"),
        *("climatology", "members", "probability", "outcome", "quantile", "events", "selection"),
    )
    return {*CASE_NAMES, *time_strata(), *results}
