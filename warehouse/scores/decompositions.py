"""The parts of mse and crps that take sums by bin. Each formula is an aggregate over a group's bins.

The sums are those of sql/statistics/bins.sql and gaps.sql.
"""

import math

from warehouse.scores.score import WILSON, Family, Score
from warehouse.scores.score import Question as Q

_HERSBACH = "Hersbach (2000)"
BY_OBSERVATION = ("mse_discrimination",)
"""The others have their cases binned by the forecast."""

# An outer gap is as wide as its outliers lie outside on average. A case is counted in each of its size + 1 gaps.
SHORTHAND = {
    "width": "CASE WHEN gap = 0 OR gap = size THEN (short + beyond) * total / nullif(outliers, 0) "
    "ELSE short + beyond END",
    "frequency": "CASE WHEN gap = 0 THEN outliers / total WHEN gap = size THEN 1 - outliers / total "
    "ELSE beyond / nullif(short + beyond, 0) END",
}

# fmt: off
SCORES = (
    Score("mse_reliability", Family.BINS, Q.CAUSE, "sum(power(forecasts - observations, 2) / total) / sum(total)",
          "Conditional bias: is the mean observation after each forecast what that forecast said?", "0 to inf", 0,
          WILSON, units=2),
    Score("mse_resolution", Family.BINS, Q.CAUSE,
          "abs(sum(power(observations, 2) / total) - power(sum(observations), 2) / sum(total)) / sum(total)",
          "Are different forecasts followed by different observations?", "0 to inf", math.inf, WILSON, units=2),
    Score("mse_discrimination", Family.BINS, Q.CAUSE,
          "abs(sum(power(forecasts, 2) / total) - power(sum(forecasts), 2) / sum(total)) / sum(total)",
          "Are different observations preceded by different forecasts?", "0 to inf", math.inf, WILSON, units=2),
    Score("crps_reliability", Family.GAPS, Q.ENSEMBLES,
          "sum(coalesce(width * power(frequency - gap / size, 2), 0)) / sum(total / (size + 1))",
          "The part of crps that calibration could remove.", "0 to inf", 0, _HERSBACH, units=1,
          is_part=True),
    Score("crps_potential", Family.GAPS, Q.ENSEMBLES,
          "sum(coalesce(width * frequency * (1 - frequency), 0)) / sum(total / (size + 1))",
          "The rest of crps: what a calibrated ensemble would still have.", "0 to inf", 0, _HERSBACH, units=1,
          is_part=True),
)
# fmt: on
