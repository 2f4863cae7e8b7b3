"""The result of `compare` as a card for each model."""

from collections.abc import Sequence

import polars as pl

from warehouse import output
from warehouse.cli.printing import as_table, window_width
from warehouse.verify import card

_MARKS = {"better": "▲", "worse": "▼", "different": "≠", "unclear": "·"}
_COLOURS = {"▲": "\x1b[1;34m", "▼": "\x1b[1;31m"}
_LEGEND = "▲ better  ▼ worse  ≠ different, but neither is better  · unclear  ? no test"


def scorecard(result: pl.DataFrame, alpha: float, coloured: bool) -> str:
    """One variable has a column for each score. Several, or several domains, have the last stratum across."""
    table, shape = card.graded(result.filter(~card.INDEX), alpha), card.layout(result)
    is_broad = shape.columns and any(
        table[name].n_unique() > 1 for name in ("variable", "domain") if name in table.columns
    )
    about = [name for name in ("variable", "source") if name in table.columns and table[name].n_unique() == 1]
    across = shape.columns if is_broad and shape.columns else "score"
    keys = table.columns[: table.columns.index("score") + 1]
    keys = [name for name in keys if name not in ("model", "baseline", *about, across)]
    cards = []
    for (model, baseline, *of), rows in table.group_by("model", "baseline", *about, maintain_order=True):
        title = f"{model} against {baseline}" + f": {', '.join(map(str, of))}" * bool(of)
        said = [f"{count} {verdict}" for verdict in _MARKS if (count := (rows["verdict"] == verdict).sum())]
        said += [card.index_text(row) for row in result.filter(card.INDEX, model=model).iter_rows(named=True)]
        heading = output.rounded(pl.Series([title + f" ({', '.join(said)})" * bool(said)]))[0]
        cards.append(f"{heading}\n\n{as_table(_spread(rows, keys, across), len(keys), window_width())}")
    numbers = f"Gains over the baseline in percent, by {across}" if is_broad else "Differences from the baseline"
    grades = ", ".join(f"{level:.2g}" for level in card.levels(alpha))
    text = "\n".join([*cards, f"{numbers}: {_LEGEND}", f"One, two or three marks: p under {grades}\n"])
    for mark, colour in _COLOURS.items() if coloured else ():
        text = text.replace(mark, f"{colour}{mark}\x1b[0m")
    return text


def _spread(rows: pl.DataFrame, keys: Sequence[str], across: str) -> pl.DataFrame:
    spread = rows.group_by(keys, maintain_order=True).agg([pl.col("n").max()] if across == "score" else [])
    rows = rows if rows[across].dtype == pl.String else rows.sort(across, maintain_order=True)
    for own in rows.partition_by(across):
        if across == "score":
            numbers = [text if text[:1] in ("-", "") else f"+{text}" for text in output.rounded(own["difference"])]
        else:
            numbers = ["" if gain is None else f"{100 * gain:+.{int(abs(gain) < 1)}f}" for gain in card.shown_gain(own)]
        marks = [_MARKS.get(verdict, "?") * max(grade, 1) for verdict, grade in own["verdict", "_grade"].rows()]
        width = max(map(len, numbers))
        entries = [f"{number:>{width}} {mark}" for number, mark in zip(numbers, marks, strict=True)]
        name = output.rounded(own[across].head(1))[0] or "none"
        column = own.select(*keys, pl.Series(name + " " * (name in keys), entries))
        spread = spread.join(column, on=keys, how="left", nulls_equal=True, maintain_order="left")
    return spread
