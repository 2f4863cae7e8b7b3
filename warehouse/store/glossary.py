"""The comment on each column of the public views. A name means the same in every view."""

from warehouse import sql
from warehouse.model.inventory import Inventory
from warehouse.scores import catalogue

COLUMNS = {
    "model": "The forecasting system: a model, a post-processing or a forecaster.",
    "variable": "The quantity that is forecast and observed.",
    "source": "Where the observations come from, such as gauge or radar.",
    "station": "The place's id: a gauge, a basin or a grid cell. Always text.",
    "lat": "Latitude in degrees north.",
    "lon": "Longitude in degrees east.",
    "elevation": "Elevation, as given in the stations file.",
    "units": "The variable's units. Everything loaded is converted to them.",
    "value": "The amount; NULL for a category label.",
    "category": "The category label, for what was loaded as labels.",
    "load_id": "The load that brought this row, as `warehouse loads` numbers it.",
    "forecast": "The forecast amount. A direction is given on the turn nearest the observed one.",
    "observed": "The observed amount; 1 or 0 for a yes or a no.",
    "error": "forecast - observed; for a direction, wrapped into (-180, 180]. NULL unless both are on one scale.",
    "forecast_category": "The label of the forecast category.",
    "observed_category": "The label of the observed category.",
    "forecast_index": "Position of the forecast category in its scheme, from 1, for sorting.",
    "observed_index": "Position of the observed category in its scheme, from 1, for sorting.",
    "threshold": "The event, such as >=1. Never add up rows of different thresholds.",
    "scheme": "The categories' scheme. Never add up rows of different schemes.",
    "persistence": "The observation at the same time of day, max(1, ceil(lead / 24)) days before the valid time.",
    "climatology": "The climatological mean for this station and time.",
    "members": "An ensemble's members, NULL where one is missing. In pairs, directions are turned as the forecast is.",
    "part_kind": "member, event (a probability), category (a probability) or quantile.",
    "part": "The member's name, the event, the category's label or the quantile's level.",
    "probability": "The forecast probability of the event, 0 to 1.",
    "outcome": "1 if the event happened and 0 if not; or its observed probability.",
    "events": "Sum of the outcomes.",
    "quantile": "The quantile's level, 0 to 1.",
    "n_spread": "Number of cases with two members or more.",
    "sum_crps": "Sum of the cases' CRPS.",
    "sum_crps_fair": "Sum of the cases' fair CRPS.",
    "sum_variance": "Sum of the variances between members.",
    "selection": "The filters that left cells out; empty for whole fields. Never add up different selections.",
    "window_size": "The width of the window, in cells.",
    "sum_squared_difference": "Sum over the cells of (forecast fraction - observed fraction) squared.",
    "sum_squares": "Sum over the cells of both fractions squared.",
    "system": "The system's number within its field, largest first.",
    "status": "matched, missed (only observed) or false (only forecast).",
    "dx": "How many cells east of the observed system the forecast one lies.",
    "dy": "How many cells north of the observed system the forecast one lies.",
    "mse_total": "Mean squared error over the system's n cells.",
    "mse_displacement": "The part of mse_total that shifting the forecast removes.",
    "mse_volume": "The part of mse_total due to the mean amount.",
    "mse_pattern": "The part of mse_total that remains.",
    "area_forecast": "The number of forecast cells that meet the threshold.",
    "area_observed": "The number of observed cells that meet the threshold.",
    "volume_forecast": "The sum of the forecast over its area.",
    "volume_observed": "The sum of the observation over its area.",
    "peak_forecast": "The highest forecast value in the system.",
    "peak_observed": "The highest observed value in the system.",
    "grid_row": "The row of the system's middle, from 0 in the south.",
    "grid_column": "The column of the system's middle, from 0 in the west.",
    "day": "Day of the month.",
    "mean": "The climatological mean.",
    "cumulative": "The share of the climate's observations at or below this value.",
    "frequency": "The share of the climate's observations in this category.",
    "n": "Number of cases.",
    "origin": "A constant per variable that the sum_d columns are measured from; 0 unless values lie far from 0.",
    "sum_forecast": "Sum of the forecasts.",
    "sum_observed": "Sum of the observations.",
    "sum_error": "Sum of forecast - observed.",
    "sum_abs_error": "Sum of the absolute errors.",
    "sum_squared_error": "Sum of the squared errors.",
    "sum_df": "Sum of forecast - origin.",
    "sum_do": "Sum of observed - origin.",
    "sum_dff": "Sum of (forecast - origin) squared.",
    "sum_doo": "Sum of (observed - origin) squared.",
    "sum_dfo": "Sum of (forecast - origin) * (observed - origin).",
}


def comments(inventory: Inventory) -> dict[str, str]:
    own = {score.name: score.meaning for score in reversed(catalogue.SCORES)}
    own |= {name: stratum.comment for name, stratum in sql.definitions("statistics/time_strata").items()} | COLUMNS
    users = dict.fromkeys(
        inventory.station_columns.keys() - {"lat", "lon", "elevation"}, "A column of the stations file."
    )
    users |= dict.fromkeys(inventory.date_columns, "A label of the valid date, from a labels file.")
    users |= dict.fromkeys(inventory.kept_columns, "A column kept with --keep.")
    return own | users | {name: f"A defined stratum: {text}" for name, text in inventory.strata.items()}
