"""The result of `compare` as a card: a row per group and a column per score."""

import polars as pl

from warehouse import output
from warehouse.cli.printing import as_table, window_width

_MARKS = {"better": "▲", "worse": "▼", "different": "≠", "unclear": "·"}
_COLOURS = {"▲": "\x1b[1;34m", "▼": "\x1b[1;31m"}
_LEGEND = "Differences from the baseline: ▲ better  ▼ worse  ≠ different, but neither is better  · unclear  ? no test\n"


def scorecard(result: pl.DataFrame, coloured: bool) -> str:
    titles = [name for name in ("model", "baseline", "variable", "source") if name in result.columns]
    keys = [name for name in result.columns[: result.columns.index("score")] if name not in titles]
    cards = []
    for (model, baseline, *about), rows in result.group_by(titles, maintain_order=True):
        card = rows.group_by(keys, maintain_order=True).agg(pl.col("n").max())
        for (score,), own in rows.group_by("score", maintain_order=True):
            numbers = [text if text[:1] in ("-", "") else f"+{text}" for text in output.rounded(own["difference"])]
            width = max(map(len, numbers))
            entries = [
                f"{text:>{width}} {_MARKS.get(verdict, '?')}"
                for text, verdict in zip(numbers, own["verdict"], strict=True)
            ]
            card = card.join(
                own.select(*keys, pl.Series(str(score), entries)),
                on=keys,
                how="left",
                nulls_equal=True,
                maintain_order="left",
            )
        title = output.rounded(pl.Series([f"{model} against {baseline}: {', '.join(map(str, about))}"]))[0]
        tally = ", ".join(f"{count} {verdict}" for verdict in _MARKS if (count := (rows["verdict"] == verdict).sum()))
        cards.append(f"{title}{f' ({tally})' if tally else ''}\n\n{as_table(card, len(keys), window_width())}")
    text = "\n".join([*cards, _LEGEND])
    for mark, colour in _COLOURS.items() if coloured else ():
        text = text.replace(mark, f"{colour}{mark}\x1b[0m")
    return text
