"""Writes the tables of docs/scores.md and docs/dashboards.md from the catalogue: python -m tests.score_reference"""

import re
from pathlib import Path

from warehouse.model.thresholds import number_text
from warehouse.scores import catalogue
from warehouse.scores.categories import UNWEIGHTED
from warehouse.scores.score import Question
from warehouse.store.macros import macro
from warehouse.store.measures import measures

PAGES = [Path(__file__).parent.parent / "docs" / name for name in ("scores.md", "dashboards.md")]


def table(question):
    lines = ["| score | meaning | formula | range | best | macro | family | source |", "|---" * 8 + "|"]
    for score in (score for score in catalogue.SCORES if score.answers == question):
        name = f"`{score.name}`" + (f" ({', '.join(score.aliases)})" if score.aliases else "")
        best = "" if score.best is None else number_text(score.best)
        in_sql = f"({', '.join(found.parameters)})" if (found := macro(score)) else ""
        formula = score.formula if score in UNWEIGHTED else f"`{score.formula}`"
        cells = [name, score.meaning, formula, score.range, best, in_sql, score.family, score.source]
        lines.append("| " + " | ".join(cells) + " |")
    return "\n".join(lines)


def by_question():
    return "\n\n".join(f"## {question}\n\n{table(question)}" for question in Question)


def shorthand():
    return "\n".join(f"- `{name}` = `{text}`" for own in catalogue.SHORTHAND.values() for name, text in own.items())


def table_of_measures():
    lines, view = ["| view | score | measure |", "|---|---|---|"], None
    for one in measures():
        lines.append(f"|{f' `{one.view}`' * (one.view != view)} | `{one.score.name}` | `{one.call}` |")
        view = one.view
    return "\n".join(lines)


def current(text):
    parts = {"measures": table_of_measures, "scores": by_question, "shorthand": shorthand}
    return re.sub(
        r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)",
        lambda match: f"{match[1]}{parts[match[2]]()}\n{match[3]}",
        text,
        flags=re.S,
    )


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(current(page.read_text(encoding="utf-8")), encoding="utf-8")
