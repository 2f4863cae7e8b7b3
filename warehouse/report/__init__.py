"""`warehouse report`: findings, figures and tables in one HTML file that needs nothing else."""

import gc
from datetime import UTC, datetime
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from warehouse import notes, progress
from warehouse.diagrams.drawing.labels import period_text
from warehouse.model import units
from warehouse.query.pairs import Pairs
from warehouse.report import findings, items, outline, subjects
from warehouse.request.reading import Request


def write_report(pairs: Pairs, request: Request, title: str | None, file_name: str) -> str:
    sections = []
    with notes.collect():
        found = subjects.subjects(pairs, request)
    for index, subject in enumerate(found):
        planned, parts = outline.outline(subject), dict[str, list[items.Shown]]()
        with notes.collect():
            said = findings.findings(subject)
        span = index / len(found), (index + 1) / len(found)
        for item in progress.over(planned, f"Drawing {subject.variable.name[:12]}", *span):
            # The planning's own progress would move the bar to the end and back.
            with progress.listening(lambda doing, done: None):
                if shown := items.shown(subject.pairs, item, file_name):
                    parts.setdefault(item.part, []).append(shown)
            gc.collect(1)  # A figure is a cycle of large arrays.
        about = [
            units.display(subject.variable.units),
            period_text(*subject.period),
            f"{sum(subject.sizes.values()):,} pairs",
            *subject.resolutions(),
        ]
        sections.append(
            {"name": subject.name, "about": "; ".join(filter(None, about)), "findings": said, "parts": parts}
        )
    with progress.listening(lambda doing, done: None):
        card = (first := outline.overview(found, request)) and items.shown(subjects.for_all(found), first, file_name)
    return rendered(
        "page.html",
        title=title or "Verification report",
        period=period_text(min(s.period[0] for s in found), max(s.period[1] for s in found)),
        filters=found[0].options.get("where", ()),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        file_name=file_name,
        card=card if card and card.image else None,
        sections=sections,
    )


def rendered(template: str, **values: object) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(Path(__file__).with_name(template).read_text(encoding="utf-8")).render(values)
