"""What a load did."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The readers are slow to import, and only a load needs them.
    from warehouse.readers.arrival import TableSummary


@dataclass
class Counts:
    added: int = 0
    replaced: int = 0
    removed: int = 0
    """Stored values that the load declared missing."""
    unchanged: int = 0
    missing: int = 0

    @property
    def changed(self) -> bool:
        return bool(self.added or self.replaced or self.removed)

    @property
    def changes(self) -> str:
        """In words, without what is zero."""
        return ", ".join(f"{n:,} {name}" for name in ("added", "replaced", "removed") if (n := getattr(self, name)))

    def add(self, other: "Counts") -> None:
        for own in fields(self):
            setattr(self, own.name, getattr(self, own.name) + getattr(other, own.name))

    def __str__(self) -> str:
        always = ("added", "replaced", "missing")
        shown = [f.name for f in fields(self) if f.name in always or getattr(self, f.name)]
        return ", ".join(f"{getattr(self, name):,} {name}" for name in shown)


@dataclass
class LoadReport:
    """For pairs, `added` and `unchanged` count forecasts; `counts` has the observations too."""

    kind: str
    counts: dict[str, Counts] = field(default_factory=dict)
    paired: int = 0
    rejected: int = 0
    load_id: int | None = None
    """None if nothing was stored: a dry run, or a load that changed nothing."""
    dry_run: bool = False
    files: list["TableSummary"] = field(default_factory=list)
    meanings: list[str] = field(default_factory=list)
    """For each series, what its values were found to mean, in words."""
    derived: Counts = field(default_factory=Counts)
    """The derived values that followed."""
    series_ids: set[int] = field(default_factory=set, repr=False)
    """Of the series that the files hold."""

    def withdraws(self, side: str) -> bool:
        """Whether a missing value removes the stored one. A pairs file lacks an observation with every absent case."""
        return not (self.kind == "pairs" and side == "observation")

    @property
    def _main(self) -> Counts:
        return self.counts.get("forecasts") or next(iter(self.counts.values()), Counts())

    @property
    def added(self) -> int:
        return self._main.added

    @property
    def unchanged(self) -> int:
        return self._main.unchanged

    @property
    def replaced(self) -> int:
        return sum(counts.replaced for counts in self.counts.values())

    @property
    def removed(self) -> int:
        return sum(counts.removed for counts in self.counts.values())

    @property
    def missing(self) -> int:
        return sum(counts.missing for counts in self.counts.values())

    @property
    def changed(self) -> bool:
        return any(counts.changed for counts in (*self.counts.values(), self.derived))

    def __str__(self) -> str:
        parts = [f"{what}: {counts}" for what, counts in self.counts.items()] or [f"{self.kind}: {Counts()}"]
        parts += [f"derived values: {self.derived.changes}"] if self.derived.changed else []
        parts += [f"{self.rejected:,} rejected"] if self.rejected else []
        parts += (
            [f"{self.paired:,} paired"]
            if self.kind not in ("stations", "labels", "climatology", "drop", "sums")
            else []
        )
        ending = " Dry run: nothing was changed." if self.dry_run else "" if self.load_id else " Nothing changed."
        return "; ".join(parts) + "." + ending
