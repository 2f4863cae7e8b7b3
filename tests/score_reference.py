"""Writes the tables of docs/scores.md from the catalogue: python -m tests.score_reference"""

import re
from pathlib import Path

from warehouse.model.thresholds import number_text
from warehouse.scores import catalogue
from warehouse.store.macros import macro

PAGE = Path(__file__).parent.parent / "docs" / "scores.md"


def table(family):
    lines = ["| score | meaning | formula | range | best | macro | source |", "|---|---|---|---|---|---|---|"]
    for score in (score for score in catalogue.SCORES if score.family == family):
        name = f"`{score.name}`" + (f" ({', '.join(score.aliases)})" if score.aliases else "")
        best = "" if score.best is None else number_text(score.best)
        in_sql = f"({', '.join(found.parameters)})" if (found := macro(score)) else ""
        cells = [name, score.meaning, f"`{score.formula}`", score.range, best, in_sql, score.source]
        lines.append("| " + " | ".join(cells) + " |")
    terms = catalogue.SHORTHAND.get(family, {})
    if terms:
        lines += ["", "Shorthand:", "", *(f"- `{name}` = `{formula}`" for name, formula in terms.items())]
    return "\n".join(lines)


def current(text):
    return re.sub(
        r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)",
        lambda match: f"{match[1]}{table(match[2])}\n{match[3]}",
        text,
        flags=re.S,
    )


if __name__ == "__main__":
    PAGE.write_text(current(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
