"""What an update did, in a few lines that suit a mail."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from textwrap import indent

from warehouse.errors import WarehouseError, counted, listing
from warehouse.store.outcome import Counts, LoadReport

_EXPLAINED = 10
"""Of the failures. Further ones are only named."""


@dataclass
class Arrived:
    """What one [[load]] brought."""

    kind: str
    files: list[str] = field(default_factory=list)
    loads: list[LoadReport] = field(default_factory=list)

    def __str__(self) -> str:
        own, derived = Counts(), Counts()
        for report in self.loads:
            own.add(Counts(report.added, report.replaced, report.removed))
            derived.add(report.derived)
        paired, rejected = (sum(getattr(report, name) for report in self.loads) for name in ("paired", "rejected"))
        parts = [f"{self.kind}: {own.changes or 'no change'}" if self.loads else self.kind]
        parts += [f"derived values: {derived.changes}"] * derived.changed
        parts += [f"{rejected:,} rejected"] * bool(rejected) + [f"{paired:,} paired"] * bool(paired)
        return f"{listing(self.files, 3)} ({'; '.join(parts)})"


@dataclass
class UpdateReport:
    """In a dry run, it tells what would be done."""

    path: Path
    dry_run: bool = False
    defined: list[str] = field(default_factory=list)
    arrived: dict[str, Arrived] = field(default_factory=dict)
    """By the key of each [[load]] that had new files."""
    derived: list[str] = field(default_factory=list)
    written: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)
    stopped: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    """For each file, or key of the recipe, that failed: why."""
    newest: datetime | None = None
    """The latest observation or forecast run of all."""

    @property
    def loaded(self) -> list[str]:
        return [name for own in self.arrived.values() for name in own.files]

    def fail(self, what: str, error: Exception, advice: str = "") -> None:
        self.failures[what] = (str(error) if isinstance(error, WarehouseError) else repr(error)) + advice

    def __str__(self) -> str:
        def said(done: str, would: str, items: list[str]) -> list[str]:
            return [f"{would if self.dry_run else done}: {item}" for item in items if item]

        news = f"{counted(len(self.loaded), 'file')} {'to load' if self.dry_run else 'loaded'}"
        news = news if self.loaded else "nothing loaded" if self.failures else "nothing new"
        failed = f", {len(self.failures):,} failed" * bool(self.failures)
        lines = [f"{self.path.name}: {news}{failed}.{self._age}"]
        lines += said("Defined", "Would define", [listing(self.defined)])
        lines += said("Arrived", "Would load", [*map(str, self.arrived.values())])
        lines += said("Derived", "Would derive", self.derived)
        lines += said("Wrote", "Would write", [listing(self.written, 6)])
        lines += said("Removed", "Would remove", [listing(self.removed, 6)])
        lines += [f"Waiting: {text}" for text in self.waiting] + [f"Stopped: {text}" for text in self.stopped]
        failures = list(self.failures.items())
        lines += [f"Failed: {what}\n{indent(why, '  ')}" for what, why in failures[:_EXPLAINED]]
        lines += [f"Failed: {what}" for what, _ in failures[_EXPLAINED:]]
        return "\n".join([*lines, "Dry run: nothing was changed."] if self.dry_run else lines)

    @property
    def _age(self) -> str:
        if not self.newest:
            return ""
        days = (datetime.now(UTC).replace(tzinfo=None) - self.newest).days
        return f" The newest data are of {self.newest:%Y-%m-%d %H:%M} UTC{f', {days:,} days ago' * (days > 1)}."
