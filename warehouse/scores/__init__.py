"""Statistics in, scores out. These functions need no database: a frame of counts or moments is enough."""

from warehouse.scores.frames import binary_scores, category_scores, continuous_scores, probability_scores

__all__ = ["binary_scores", "category_scores", "continuous_scores", "probability_scores"]
