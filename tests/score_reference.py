"""Writes the tables of docs/scores.md and docs/dashboards.md from the catalogue: python -m tests.score_reference"""

import re
from pathlib import Path

from warehouse.model.thresholds import number_text
from warehouse.scores import catalogue
from warehouse.store.macros import macro
from warehouse.store.measures import measures

PAGES = [Path(__file__).parent.parent / "docs" / name for name in ("scores.md", "dashboards.md")]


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


def table_of_measures():
    lines, view = ["| view | score | measure |", "|---|---|---|"], None
    for one in measures():
        lines.append(f"|{f' `{one.view}`' * (one.view != view)} | `{one.score.name}` | `{one.call}` |")
        view = one.view
    return "\n".join(lines)


def current(text):
    return re.sub(
        r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)",
        lambda match: f"{match[1]}{table_of_measures() if match[2] == 'measures' else table(match[2])}\n{match[3]}",
        text,
        flags=re.S,
    )


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(current(page.read_text(encoding="utf-8")), encoding="utf-8")
