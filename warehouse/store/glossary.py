"""The comment on each column of the public views. A name means the same in every view."""

from warehouse import sql
from warehouse.scores import catalogue

_COLUMNS = {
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
    "observed": "The observed amount.",
    "error": "forecast - observed; for a direction, wrapped into (-180, 180].",
    "forecast_category": "The label of the forecast category.",
    "observed_category": "The label of the observed category.",
    "forecast_index": "Position of the forecast category in its scheme, from 1, for sorting.",
    "observed_index": "Position of the observed category in its scheme, from 1, for sorting.",
    "threshold": "The event, such as >=1. Never add up rows of different thresholds.",
    "scheme": "The categories' scheme. Never add up rows of different schemes.",
    "persistence": "The observation at the same time of day, max(1, ceil(lead / 24)) days before the valid time.",
    "climatology": "The climatological mean for this station and time.",
    "members": "An ensemble's members, NULL where one is missing. Its forecast or value is their mean.",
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
    "day": "Day of the month.",
    "mean": "The climatological mean.",
    "cumulative": "The share of the cell's observations at or below this value.",
    "frequency": "The share of the cell's observations in this category.",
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


def comments() -> dict[str, str]:
    scores = {score.name: score.meaning for score in reversed(catalogue.SCORES)}
    return scores | {name: column.comment for name, column in sql.select_list("time_strata").items()} | _COLUMNS
