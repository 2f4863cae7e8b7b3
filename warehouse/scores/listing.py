"""The catalogue as a table, for `warehouse scores` and for docs/scores.md."""

import polars as pl

from warehouse.model.thresholds import number_text
from warehouse.scores.catalogue import SCORES
from warehouse.scores.score import Question, Score


def by_question() -> list[Score]:
    return sorted(SCORES, key=lambda score: list(Question).index(score.answers))


def listing() -> pl.DataFrame:
    return pl.DataFrame(
        {
            "score": score.name,
            "family": str(score.family),
            "meaning": score.meaning,
            "range": score.range,
            "best": "" if score.best is None else number_text(score.best),
            "aliases": ", ".join(score.aliases),
            "formula": score.formula,
            "source": score.source,
            "question": str(score.answers),
        }
        for score in by_question()
    )
