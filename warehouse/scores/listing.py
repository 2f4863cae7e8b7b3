"""The catalogue as a table, for `warehouse scores` and for docs/scores.md."""

import polars as pl

from warehouse.model.thresholds import number_text
from warehouse.scores.catalogue import SCORES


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
        }
        for score in SCORES
    )
