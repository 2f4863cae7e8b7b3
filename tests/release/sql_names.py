"""A query for each released view and macro. What the release gets wrong is blanked or left out here."""

# The release puts amounts and yes/no answers through the same arithmetic.
_AMOUNT_AGAINST_YES_NO = "(source = 'seen' OR model = 'warning')"
# It takes the members of a direction for points on a line.
_DIRECTION_ENSEMBLE = "model = 'swarm'"

_SOUND_COLUMNS = f"""* REPLACE (
    CASE WHEN NOT {_AMOUNT_AGAINST_YES_NO} THEN error END AS error,
    CASE WHEN NOT {_DIRECTION_ENSEMBLE} THEN members END AS members,
    CASE WHEN forecast IS NULL THEN forecast_category END AS forecast_category,
    CASE WHEN observed IS NULL THEN observed_category END AS observed_category
)"""

SUMMARY_VIEWS = {
    "stations": "FROM stations",
    "climatology": "FROM climatology",
    "climatology_distribution": "FROM climatology_distribution",
    "climatology_frequencies": "FROM climatology_frequencies",
    "error_moments": f"FROM error_moments WHERE NOT {_AMOUNT_AGAINST_YES_NO}",
    "contingency_cells": "FROM contingency_cells",
    "category_cells": "FROM category_cells",
    "probability_cells": "FROM probability_cells",
    "ensemble_moments": f"FROM ensemble_moments WHERE NOT {_DIRECTION_ENSEMBLE}",
    "fss_sums": "FROM fss_sums",
    "cra_systems": "FROM cra_systems",
    "continuous_scores": f"FROM continuous_scores WHERE NOT {_AMOUNT_AGAINST_YES_NO}",
    "binary_scores": "FROM binary_scores",
}
VIEWS = SUMMARY_VIEWS | {
    "forecasts": "FROM forecasts",
    "observations": "FROM observations",
    "forecast_parts": "FROM forecast_parts",
    "pairs": f"SELECT {_SOUND_COLUMNS} FROM pairs",
    "reference_pairs": f"SELECT {_SOUND_COLUMNS} FROM reference_pairs",
    "probability_pairs": "FROM probability_pairs",
    "quantile_pairs": "FROM quantile_pairs",
}


def _calls(names, arguments, rows):
    calls = ", ".join(f"{name}({arguments}) AS {name}" for name in names.split())
    return f"SELECT model, variable, source, {calls} FROM {rows} GROUP BY model, variable, source"


_AMOUNTS = "reference_pairs WHERE variable IN ('t2m', 'bearing')"
_EVENTS = "forecast >= 1, observed >= 1"
_RANGES = """(
    SELECT model, variable, source, any_value(observed) AS observed, min(forecast) AS low, max(forecast) AS high
    FROM quantile_pairs WHERE model = 'quantiles' GROUP BY model, variable, source, station, valid_time, lead
)"""
MACROS = {
    "of amounts": _calls(
        "me mae mse rmse error_sd mean_forecast mean_observed sd_forecast sd_observed multiplicative_bias covariance "
        "corr slope rv mse_bias mse_amplitude mse_phase median_ae median_forecast median_observed iqr_forecast "
        "iqr_observed",
        "forecast, observed",
        _AMOUNTS,
    ),
    "of skill": _calls("mae_ss mse_ss", "forecast, observed, persistence", _AMOUNTS),
    "of anomalies": _calls("acc acc_uncentred", "forecast, observed, climatology", _AMOUNTS),
    "of events": _calls(
        "hits false_alarms misses correct_negatives base_rate fbi pc pod miss_rate far pag pofd csi ets kss hss "
        "odds_ratio orss sedi",
        _EVENTS,
        _AMOUNTS,
    ),
    "of skill in events": _calls("pc_ss", f"{_EVENTS}, persistence >= 1", _AMOUNTS),
    "of value": _calls("value value_always", f"{_EVENTS}, 0.3", _AMOUNTS),
    "of ensembles": _calls("crps crps_fair spread spread_skill", "members, observed", "pairs WHERE model = 'ensemble'"),
    "of probabilities": _calls("brier bss uncertainty fss_useful", "probability, outcome", "probability_pairs"),
    "of quantiles": _calls("pinball", "forecast, observed, quantile", "quantile_pairs WHERE model = 'quantiles'"),
    "of intervals": _calls("coverage interval_width", "low, high, observed", _RANGES),
    "of intervals with a level": _calls("interval_score", "low, high, observed, 0.8", _RANGES),
}
