"""Scores of the highest values of each run at each station, from the sums in sql/statistics/peaks.sql."""

from warehouse.scores.score import STANDARD, Family, Score
from warehouse.scores.score import Question as Q

# fmt: off
SCORES = (
    Score("peak_error", Family.PEAK, Q.RIVERS, "peak_errors / runs",
          "A run's highest forecast minus the highest observation over the same times, on average.", "-inf to inf", 0,
          STANDARD, units=1, guide=0),
    Score("peak_timing", Family.PEAK, Q.RIVERS, "peak_delays / runs",
          "How many hours after the observed peak a run has its own, on average. Below 0, it is early.", "-inf to inf",
          0, STANDARD, guide=0),
)
# fmt: on
