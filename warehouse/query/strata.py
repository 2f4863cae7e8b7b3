"""The names that a user can group and filter by, as SQL over the stored tables.

Tables go by fixed aliases: `p` is a pair or a rollup row, `pl` its place, `st` that station's attributes and
`lb` its date's labels.
"""

from functools import cache

from warehouse import sql
from warehouse.model.inventory import Inventory
from warehouse.model.series import Variable
from warehouse.query.expressions import Column
from warehouse.quoting import literal, quote

CASE_NAMES = (
    *("model", "variable", "source", "units", "station", "forecast", "observed", "error"),
    *("forecast_category", "observed_category"),
)
SEASONS = ("DJF", "MAM", "JJA", "SON")


OF_VARIABLE = {"parameter": "VARCHAR", "level": "DOUBLE", "level_type": "VARCHAR", "level_end": "DOUBLE"}
_YIELDING = {*OF_VARIABLE, "lead_month", "domain"}
"""Built-in strata that a user's own column or stratum of the same name takes the place of."""


def time_strata(inventory: Inventory) -> dict[str, Column]:
    return _unless_taken(_time_strata(), inventory)


@cache
def _time_strata() -> dict[str, Column]:
    return {name: Column(column.sql) for name, column in sql.definitions("statistics/time_strata").items()}


def variable_strata(inventory: Inventory, variable: Variable | None = None) -> dict[str, Column]:
    """As constants, for one variable; without one, as columns of the legend `m`."""
    texts = [f"m.{name}" for name in OF_VARIABLE]
    if variable:
        values = zip(of_variable(variable), OF_VARIABLE.values(), strict=True)
        texts = [f"CAST({literal(value)} AS {type_})" for value, type_ in values]
    columns = {
        name: Column(text, OF_VARIABLE[name] == "VARCHAR") for name, text in zip(OF_VARIABLE, texts, strict=True)
    }
    return _unless_taken(columns, inventory)


def domain_stratum(inventory: Inventory) -> dict[str, Column]:
    return _unless_taken({"domain": Column("dm.domain", True)}, inventory)


def of_variable(variable: Variable) -> tuple[object, ...]:
    """A variable's values for `OF_VARIABLE`."""
    type_, value, end = variable.meaning.level or (None, None, None)
    return variable.parameter, value, type_, end


def _unless_taken(columns: dict[str, Column], inventory: Inventory) -> dict[str, Column]:
    users = {*inventory.strata, *inventory.station_columns, *inventory.date_columns, *inventory.kept_columns}
    return {name: column for name, column in columns.items() if name not in users & _YIELDING}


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
    return {*CASE_NAMES, *_time_strata(), *results} - _YIELDING
