"""Scores from ranks and medians. They need all of a group's pairs at once, so they have no interval."""

from warehouse.scores.score import STANDARD, Averaged, Family, Score
from warehouse.scores.score import Question as Q

R = Family.ORDER
QUANTILES = {
    f"{name}_{term}": (term, level)
    for term in ("forecast", "observed", "abs_error")
    for name, level in (("q25", 0.25), ("median", 0.5), ("q75", 0.75))
}
"""The statistics that are quantiles: of which term, and at which level."""

# fmt: off
SCORES = (
    Score("median_ae", R, Q.SIZE, "median_abs_error",
          "Median absolute error: the typical error, whatever the outliers.", "0 to inf", 0, STANDARD, units=1),
    Score("mae_debiased", R, Q.SIZE, "error_deviation",
          "The mean absolute error left once the bias is removed.", "0 to inf", 0, STANDARD, units=1),
    Score("spearman", R, Q.PATTERN, "rank_products / nullif(sqrt(forecast_rank_squares * observed_rank_squares), 0)",
          "Rank correlation; ties share their mean rank.", "-1 to 1", 1, STANDARD, averaged=Averaged.AS_CORRELATION),
    Score("median_forecast", R, Q.SAMPLE, "median_forecast",
          "Median of the forecasts.", "-inf to inf", None, STANDARD, units=1),
    Score("median_observed", R, Q.SAMPLE, "median_observed",
          "Median of the observations.", "-inf to inf", None, STANDARD, units=1),
    Score("iqr_forecast", R, Q.SAMPLE, "q75_forecast - q25_forecast",
          "Interquartile range of the forecasts.", "0 to inf", None, STANDARD, units=1),
    Score("iqr_observed", R, Q.SAMPLE, "q75_observed - q25_observed",
          "Interquartile range of the observations.", "0 to inf", None, STANDARD, units=1),
    Score("kendall", R, Q.PATTERN, "concordance / nullif(sqrt(forecast_untied * observed_untied), 0)",
          "Kendall's tau-b: how much more often two cases are in the right order than in the wrong one.", "-1 to 1", 1,
          STANDARD, ("kendall_tau", "tau")),
)
# fmt: on
