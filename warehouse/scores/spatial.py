"""Scores of whole fields, which `warehouse spatial fss` gives."""

from warehouse.scores.score import Family, Score
from warehouse.scores.score import Question as Q

_ROBERTS = "Roberts and Lean (2008)"

# fmt: off
SCORES = (
    Score("fss", Family.FIELD, Q.PLACE, "1 - sum_squared_difference / nullif(sum_squares, 0)",
          "Fractions skill score: how alike are the event's shares of a window around each cell?", "0 to 1", 1,
          _ROBERTS),
    Score("fss_useful", Family.FIELD, Q.PLACE, "0.5 + events / total / 2",
          "The fss above which a scale is usually called useful.", "0.5 to 1", None, _ROBERTS),
)
# fmt: on
