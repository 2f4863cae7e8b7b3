"""Scores of amounts, from the means and covariances in sql/statistics/moments.sql."""

import math

from warehouse.scores.score import NURMI, STANDARD, Averaged, Family, Score
from warehouse.scores.score import Question as Q

M = Family.MOMENTS
_SQUARE, _FISHER = Averaged.AS_SQUARE, Averaged.AS_CORRELATION

# A variance at the level of rounding noise belongs to a constant series, whose correlation is undefined.
SHORTHAND = {
    f"variance_{side}": f"CASE WHEN var_{side} <= 1e-28 * mean_{side} * mean_{side} THEN 0 ELSE var_{side} END"
    for side in ("forecast", "observed", "error", "forecast_anomaly", "observed_anomaly", "persistence")
} | {
    "pearson": "covariance / nullif(sd_forecast * sd_observed, 0)",
    "sd_ratio": "sd_forecast / nullif(sd_observed, 0)",
    "mean_ratio": "mean_forecast / nullif(mean_observed, 0)",
}

# fmt: off
SCORES = (
    Score("me", M, Q.BIAS, "mean_error",
          "Mean error: is the forecast too high or too low on average?", "-inf to inf", 0, NURMI,
          ("bias", "mean_error"), units=1, guide=0),
    Score("mae", M, Q.SIZE, "mean_abs_error",
          "Mean absolute error: how large is a typical error?", "0 to inf", 0, NURMI, units=1),
    Score("mse", M, Q.SIZE, "mean_squared_error",
          "Mean squared error, which weighs large errors most.", "0 to inf", 0, NURMI, units=2),
    Score("rmse", M, Q.SIZE, "sqrt(mse)",
          "Root mean squared error.", "0 to inf", 0, NURMI, units=1, averaged=_SQUARE),
    Score("vector_rmse", M, Q.SIZE, "sqrt(mean_squared_vector_error)",
          "Root mean squared length of the error of a vector, such as the wind.", "0 to inf", 0, STANDARD,
          ("rmsve",), units=1, averaged=_SQUARE),
    Score("error_sd", M, Q.SIZE, "sqrt(variance_error)",
          "Standard deviation of the error: the RMSE left once the bias is removed.", "0 to inf", 0, STANDARD,
          ("stde", "bcrmse"), units=1, averaged=_SQUARE),
    Score("mean_forecast", M, Q.SAMPLE, "mean_forecast",
          "Mean of the forecasts.", "-inf to inf", None, STANDARD, ("fbar",), units=1),
    Score("mean_observed", M, Q.SAMPLE, "mean_observed",
          "Mean of the observations.", "-inf to inf", None, STANDARD, ("obar",), units=1),
    Score("sd_forecast", M, Q.SAMPLE, "sqrt(variance_forecast)",
          "Standard deviation of the forecasts.", "0 to inf", None, STANDARD, units=1, averaged=_SQUARE),
    Score("sd_observed", M, Q.SAMPLE, "sqrt(variance_observed)",
          "Standard deviation of the observations.", "0 to inf", None, STANDARD, units=1, averaged=_SQUARE),
    Score("multiplicative_bias", M, Q.BIAS, "mean_ratio",
          "Mean forecast over mean observation.", "-inf to inf", 1, STANDARD, ("mbias",), guide=1),
    Score("covariance", M, Q.PATTERN, "covariance",
          "Covariance of forecast and observation.", "-inf to inf", None, STANDARD, ("cov",), units=2),
    Score("corr", M, Q.PATTERN, "CASE WHEN abs(pearson) > 1 THEN sign(covariance) ELSE pearson END",
          "Pearson correlation: do forecast and observation rise and fall together?", "-1 to 1", 1, STANDARD,
          ("correlation", "pearson", "r"), averaged=_FISHER),
    Score("slope", M, Q.PATTERN, "covariance / nullif(variance_forecast, 0)",
          "Slope of the observation regressed on the forecast.", "-inf to inf", 1, STANDARD, guide=1),
    Score("rv", M, Q.SKILL, "1 - mse / nullif(variance_observed, 0)",
          "Reduction of variance: skill over always forecasting the sample's mean.", "-inf to 1", 1, NURMI,
          ("nse",)),
    Score("mse_bias", M, Q.CAUSE, "me * me",
          "The part of mse due to the mean error.", "0 to inf", 0, STANDARD, units=2),
    Score("mse_amplitude", M, Q.CAUSE, "power(sd_forecast - sd_observed, 2)",
          "The part of mse due to too much or too little variability.", "0 to inf", 0, STANDARD, units=2),
    Score("mse_phase", M, Q.CAUSE, "2 * abs(sd_forecast * sd_observed - covariance)",
          "The part of mse due to imperfect correlation.", "0 to inf", 0, STANDARD, units=2),
    Score("mae_ss", M, Q.SKILL, "1 - mae / nullif(reference_abs_error, 0)",
          "Skill in mae over the reference: 0 is no better, 1 is perfect.", "-inf to 1", 1, NURMI, ("maess",), guide=0),
    Score("mse_ss", M, Q.SKILL, "1 - mse / nullif(reference_squared_error, 0)",
          "Skill in mse over the reference.", "-inf to 1", 1, NURMI, ("msess",), guide=0),
    Score("acc", M, Q.PATTERN,
          "anomaly_covariance / nullif(sqrt(variance_forecast_anomaly * variance_observed_anomaly), 0)",
          "Anomaly correlation: corr of the departures from climatology.", "-1 to 1", 1, STANDARD, averaged=_FISHER),
    Score("acc_uncentred", M, Q.PATTERN,
          "(anomaly_covariance + mean_forecast_anomaly * mean_observed_anomaly) / nullif(sqrt("
          "(variance_forecast_anomaly + power(mean_forecast_anomaly, 2)) "
          "* (variance_observed_anomaly + power(mean_observed_anomaly, 2))), 0)",
          "Anomaly correlation with the mean departures left in, so a bias counts.", "-1 to 1", 1, STANDARD,
          ("acc_uncentered",), averaged=_FISHER),
    Score("rms_anomaly_forecast", M, Q.SAMPLE, "sqrt(variance_forecast_anomaly + power(mean_forecast_anomaly, 2))",
          "Root mean squared departure of the forecasts from climatology: how active are they?", "0 to inf", None,
          STANDARD, ("rmsfa",), units=1, averaged=_SQUARE),
    Score("rms_anomaly_observed", M, Q.SAMPLE, "sqrt(variance_observed_anomaly + power(mean_observed_anomaly, 2))",
          "Root mean squared departure of the observations from climatology.", "0 to inf", None, STANDARD,
          ("rmsoa",), units=1, averaged=_SQUARE),
    Score("s1", M, Q.SIZE, "100 * mean_gradient_error / nullif(mean_larger_gradient, 0)",
          "The error of the differences between neighbouring grid cells, in percent of those differences.", "0 to 200",
          0, "Teweles and Wobus (1954)"),
    Score("leps", M, Q.SIZE, "rank_error",
          "Linear error in probability space: the error, measured in climatological rank.", "0 to 1", 0, NURMI),
    Score("leps_rev", M, Q.SIZE, "2 - 3 * (rank_error + rank_centrality)",
          "Revised LEPS, which does not reward hedging towards the median.", "-1 to 2", math.inf, NURMI),
    Score("leps_ss", M, Q.SKILL, "1 - rank_error / nullif(reference_rank_error, 0)",
          "Skill in leps over the climatological median, or over the reference.", "-inf to 1", 1, NURMI, guide=0),
    Score("seeps", M, Q.CATEGORIES, "mean_seeps_penalty",
          "Stable equitable error in probability space, for rain as dry, light or heavy.", "0 to inf", 0,
          "Rodwell et al. (2010)"),
    Score("kge", M, Q.RIVERS, "1 - sqrt(power(corr - 1, 2) + power(sd_ratio - 1, 2) + power(mean_ratio - 1, 2))",
          "Kling-Gupta efficiency: are the correlation, the variability and the mean all right?", "-inf to 1", 1,
          "Gupta et al. (2009)", ("kge_2009",)),
    Score("kge_2012", M, Q.RIVERS,
          "1 - sqrt(power(corr - 1, 2) + power(sd_ratio / nullif(mean_ratio, 0) - 1, 2) + power(mean_ratio - 1, 2))",
          "kge with the variability relative to the mean, so that a bias counts only once.", "-inf to 1", 1,
          "Kling et al. (2012)", ("kge_prime",)),
    Score("percent_bias", M, Q.RIVERS, "100 * (mean_ratio - 1)",
          "How much too high the forecast's total is, in percent of the observed one.", "-inf to inf", 0, STANDARD,
          ("pbias",), guide=0),
    Score("mape", M, Q.SIZE, "100 * mean_relative_error",
          "Mean absolute percentage error, where the observation is not 0.", "0 to inf", 0, STANDARD,
          skips="whose observation is 0"),
    Score("lag_corr", M, Q.SKILL,
          "lag_covariance / nullif(sqrt(variance_persistence * variance_observed), 0)",
          "Correlation of the observations with their persisted values: above 0.5, persistence is hard to beat.",
          "-1 to 1", None, STANDARD, ("lag_correlation", "autocorrelation"), guide=0.5, averaged=_FISHER),
)
# fmt: on
