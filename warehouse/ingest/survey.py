"""A first pass over a load's records: which series it has, and whether each holds amounts, labels or yes/no."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from warehouse import limits, sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, listing
from warehouse.model.durations import RUN_TOTAL
from warehouse.model.inventory import Inventory
from warehouse.model.series import Holds, Series, Storage
from warehouse.model.thresholds import Scheme, find_scheme, label_key
from warehouse.notes import note
from warehouse.quoting import literal, literals, lookup
from warehouse.readers.arrival import Arrival
from warehouse.readers.mapping.value_columns import BOUNDS
from warehouse.request.loading import LoadRequest

TRACES = ("t", "tr", "trace")
YES_NO = {"yes": 1.0, "y": 1.0, "true": 1.0, "no": 0.0, "n": 0.0, "false": 0.0}
_RANGE = re.compile(r"[<>]=?\d+(\.\d+)?|\d+(\.\d+)?(\+|(-|to)\d+(\.\d+)?)")


@dataclass(eq=False)
class Feed:
    """One model's or source's share of a load, for one variable."""

    side: str
    owner: str
    variable: str
    form: str
    first: datetime
    last: datetime
    rows: int = 0
    missing: int = 0
    numbers: int = 0
    low: float = float("inf")
    high: float = float("-inf")
    fractions: int = 0
    """How many numbers are neither 0 nor 1."""
    other_periods: bool = False
    """Whether any total is over another period than its lead."""
    shifted: bool = False
    has_bounds: bool = False
    """Whether any of its observations is an interval."""
    parts: set[str] = field(default_factory=set)
    name: str = ""
    """The name of its series, if the owner's is taken by another kind of forecast."""
    units: set[str | None] = field(default_factory=set)
    periods: dict[int, bool] = field(default_factory=dict)
    """The lengths of its time ranges, each with whether all those ranges are whole calendar months."""
    product: str | None = None
    texts: Counter[str] = field(default_factory=Counter)
    """The entries that are not numbers; only the commonest, if there are very many."""
    holds: Holds = Holds.NUMBER
    scheme: Scheme | None = None
    words: dict[str, str] = field(default_factory=dict)
    """The acceptable texts, each with the label, trace or yes/no that it stands for."""
    why_not: str = "is not a number. If it stands for a missing value, name it with --missing"

    @property
    def key(self) -> tuple[str, ...]:
        return self.side, self.owner, self.variable, self.form

    @property
    def condition(self) -> str:
        return (
            f"side = '{self.side}' AND owner = {literal(self.owner)} AND variable = {literal(self.variable)} "
            f"AND form = '{self.form}'"
        )

    @property
    def word(self) -> str:
        """SQL for the entry as a word. A label may look like a number, as imd-qpf's `0` does."""
        return (
            "coalesce(text, CASE WHEN NOT isnan(value) THEN CAST(value AS VARCHAR) END)"
            if self.holds is Holds.LABEL
            else "text"
        )

    @property
    def has_amounts(self) -> bool:
        return self.holds in (Holds.NUMBER, Holds.ENSEMBLE_MEAN)

    def add(self, row: dict[str, Any]) -> None:
        """Take in one row of the survey."""
        self.first, self.last = min(self.first, row["first_time"]), max(self.last, row["last_time"])
        self.rows += row["records"]
        self.numbers += row["numbers"]
        self.fractions += row["fractions"]
        self.missing += row["valued"] - row["numbers"]
        self.shifted |= bool(row["shifted"])
        self.other_periods |= bool(row["other_periods"])
        self.units.add(row["units"])
        if (period := row["period_seconds"]) is not None:
            self.periods[period] = self.periods.get(period, True) and row["is_months"]
        self.parts |= {row["part"]} - {None, BOUNDS}
        self.has_bounds |= row["part"] == BOUNDS
        if row["numbers"]:
            self.low, self.high = min(self.low, row["low"]), max(self.high, row["high"])
        if row["text"] is not None:
            self.texts[row["text"]] += row["records"]

    def stored(self, inventory: Inventory) -> Series | None:
        key = (self.side, self.name or self.owner, self.variable)
        return next((s for s in inventory.series.values() if (s.side, s.name, s.variable.name) == key), None)

    def __str__(self) -> str:
        return f"{self.owner} ({self.variable})"


@dataclass
class Surveyed:
    """What a survey finds of a load's records. A stage that replaces those has them surveyed again."""

    db: DuckDB
    arrival: Arrival
    _of: str | None = None

    @property
    def feeds(self) -> list[Feed]:
        if self._of != self.arrival.relation:
            self._of, self._feeds = self.arrival.relation, _survey(self.db, self.arrival)
        return self._feeds

    @property
    def is_flawed(self) -> bool:
        """Whether any record has a problem, as of the latest `feeds`."""
        return bool(self.db.value("SELECT bool_or(bad) FROM survey"))


def _survey(db: DuckDB, arrival: Arrival) -> list[Feed]:
    """Find the feeds. The temporary table `survey` stays, and has their stations."""
    surveyed = sql.statement("load/survey", records=arrival.relation, run_total=RUN_TOTAL)
    db.run(f"CREATE OR REPLACE TEMP TABLE survey AS {surveyed}")
    summary = db.frame(sql.statement("load/feeds", most=10 * max(limits.CATEGORIES, limits.MEMBERS)))
    feeds: dict[tuple[str, ...], Feed] = {}
    for row in summary.iter_rows(named=True):
        key = (row["side"], row["owner"], row["variable"], row["form"])
        feeds.setdefault(key, Feed(*key, row["first_time"], row["last_time"])).add(row)
    return list(feeds.values())


def identify(
    db: DuckDB,
    arrival: Arrival,
    feeds: list[Feed],
    products: Mapping[tuple[str, str], str],
    inventory: Inventory,
    options: LoadRequest,
) -> None:
    """Settle the series of each feed, and what it holds. `products` are by model and variable."""
    _choose_names(feeds, inventory)
    for feed in feeds:
        feed.product = products.get((feed.owner, feed.variable)) if feed.form == "single" else None
        _classify(db, arrival, feed, inventory, options)


def _choose_names(feeds: list[Feed], inventory: Inventory) -> None:
    """A model is an ensemble or it is not. When both come under one name, the later gets a suffix."""
    for feed in (feed for feed in feeds if feed.side == "forecast"):
        members = feed.form == "members"
        suffixed = feed.owner + ("_ens" if members else "_det")
        stored, twin = feed.stored(inventory), replace(feed, name=suffixed).stored(inventory)
        rivals = any(
            f.form != "members"
            for f in feeds
            if (f.side, f.owner, f.variable) == (feed.side, feed.owner, feed.variable)
        )
        if stored:
            is_taken = (stored.holds is Holds.ENSEMBLE_MEAN) != members
        else:
            is_taken = members and (rivals or bool(twin and twin.holds is Holds.ENSEMBLE_MEAN))
        if is_taken:
            feed.name = suffixed
            what = "ensemble" if members else "forecast that is no ensemble"
            note(
                f"{feed.owner} has both an ensemble and other forecasts of {feed.variable}; "
                f"the {what} is the model {suffixed}."
            )


def _classify(db: DuckDB, arrival: Arrival, feed: Feed, inventory: Inventory, options: LoadRequest) -> None:
    """Settle what a feed holds, and its acceptable words. A stray word among numbers is an error, not a label."""
    stored = feed.stored(inventory)
    named = options.categories or next(
        (s.variable.scheme for s in inventory.series.values() if s.variable.name == feed.variable), None
    )
    scheme = find_scheme(named, inventory.schemes) if named else None
    if feed.form != "single":
        feed.holds = {"members": Holds.ENSEMBLE_MEAN, "vector": Holds.SPEED}.get(feed.form, Holds.NOTHING)
        feed.scheme = scheme if any(part.startswith("category:") for part in feed.parts) else None
        return
    stored = stored if stored and stored.holds is not Holds.NOTHING else None
    lowered = {text.lower() for text in feed.texts}
    said_yes_no = YES_NO.keys() & lowered or (stored and stored.holds is Holds.YES_NO) or lowered == {"t", "f"}
    if feed.parts or (said_yes_no and _mostly_yes_no(feed) and not (scheme and scheme.has(feed.texts) and feed.texts)):
        answers = YES_NO | {"t": 1.0, "f": 0.0}
        feed.holds, feed.why_not = Holds.PROBABILITY if feed.fractions else Holds.YES_NO, "is neither yes nor no"
        feed.words = {text: "yes" if answers[text.lower()] else "no" for text in feed.texts if text.lower() in answers}
    elif _holds_labels(feed, stored, scheme, inventory) or (feed.texts and arrival.storage is Storage.SUMS):
        feed.holds = Holds.LABEL
        _accept_labels(feed, scheme or _likely_scheme(feed, inventory), _numbers(db, arrival, feed))
    elif (
        scheme
        and not feed.texts
        and _numbered_labels(db, arrival, feed, scheme, bool(options.categories) and not stored)
    ):
        feed.holds = Holds.LABEL
        _accept_labels(feed, scheme, _numbers(db, arrival, feed))
    else:
        feed.words = {text: "trace" for text in feed.texts if text.lower() in TRACES}
        if any(_RANGE.fullmatch(label_key(text)) for text in feed.texts):
            feed.why_not = "is not a number. If such ranges are categories, name their scheme with --categories"
    if stored and not feed.texts and not feed.numbers:
        feed.holds = stored.holds
    feed.scheme = feed.scheme if options.categories else None


def _mostly_yes_no(feed: Feed) -> bool:
    others = sum(n for text, n in feed.texts.items() if text.lower() not in (*YES_NO, "t", "f"))
    return not feed.fractions and others <= 0.05 * feed.rows


def _holds_labels(feed: Feed, stored: Series | None, scheme: Scheme | None, inventory: Inventory) -> bool:
    if stored and stored.holds is Holds.LABEL:
        return True
    words = [text for text in feed.texts if text.lower() not in TRACES]
    scheme = scheme or _likely_scheme(feed, inventory)
    if scheme and any(scheme.index(text) is not None for text in words):
        # One range among many amounts is a slip in a column of amounts.
        return not feed.numbers or scheme.has([repr(feed.low), repr(feed.high)]) or feed.numbers < feed.texts.total()
    garbled = any(
        re.match(r"[-+.]?\d|[-+]?inf", text, re.I) and not _RANGE.fullmatch(label_key(text)) for text in words
    )
    ranges = bool(words) and all(_RANGE.fullmatch(label_key(text)) for text in words)
    only_words = not feed.numbers or (ranges and feed.low == feed.high and len(words) > 1)
    return bool(words) and only_words and not garbled and not stored


def _likely_scheme(feed: Feed, inventory: Inventory) -> Scheme | None:
    """A known scheme that has the labels, but for a few slips."""

    def matches(scheme: Scheme) -> int:
        return sum(n for text, n in feed.texts.items() if scheme.index(text) is not None)

    if not feed.texts:
        return None
    best = max(reversed(inventory.schemes.values()), key=matches)
    return best if matches(best) >= 0.95 * feed.texts.total() else None


def _numbered_labels(db: DuckDB, arrival: Arrival, feed: Feed, scheme: Scheme, asked: bool) -> bool:
    """Whether bare numbers are labels: a dry day's forecasts of `0`, or classes that are numbered."""
    numbered = all(re.fullmatch(r"\d+", label) for label in scheme.labels) and not scheme.edges
    if not (asked and feed.numbers and (feed.side == "forecast" or numbered)):
        return False
    return scheme.has([repr(feed.low), repr(feed.high)]) and scheme.has(_numbers(db, arrival, feed))


def _numbers(db: DuckDB, arrival: Arrival, feed: Feed) -> list[str]:
    distinct = (
        f"SELECT DISTINCT CAST(value AS VARCHAR) FROM {arrival.relation} WHERE {feed.condition} AND NOT isnan(value)"
    )
    return [row[0] for row in db.rows(f"{distinct} LIMIT {10 * limits.CATEGORIES}")] if feed.numbers else []


def _accept_labels(feed: Feed, scheme: Scheme | None, numbers: list[str]) -> None:
    feed.scheme, words = scheme, [text for text, _ in feed.texts.most_common()]
    if scheme:
        feed.words = {
            word: scheme.labels[index] for word in [*words, *numbers] if (index := scheme.index(word)) is not None
        }
        feed.why_not = (
            f"is not a label of '{scheme.name}' ({listing(scheme.labels)}); for other labels, give --categories"
        )
        return
    spellings: dict[str, str] = {}
    whole = [number for number in numbers if number.endswith(".0") and len(numbers) == 1]
    feed.words = {word: spellings.setdefault(label_key(word), word.removesuffix(".0")) for word in [*words, *whole]}
    feed.why_not = f"is an amount, but {feed} holds category labels"
    if len(spellings) > limits.CATEGORIES:
        raise WarehouseError(
            f"The values of {feed} are not numbers, and with more than {limits.CATEGORIES} different ones "
            f"({listing(words, 3)}) they are no category labels either. Is the right column mapped?"
        )
    feed.texts.update(numbers)


def bad_records(arrival: Arrival, feeds: list[Feed], flawed: bool) -> str | None:
    """A select of origin, row and problem; None when the survey shows that there are none."""
    column = lookup("origin", ((i, f"column {origin.column!r}: '") for i, origin in enumerate(arrival.origins)))
    cases = [
        f"WHEN {feed.condition} AND {feed.word} IS NOT NULL AND NOT coalesce({feed.word} IN "
        f"({literals(feed.words)}), false) "
        f"THEN {column} || left({feed.word}, 80) || {literal(chr(39) + ' ' + feed.why_not)}"
        for feed in feeds
        if feed.texts.keys() - feed.words.keys() or (feed.holds is Holds.LABEL and feed.numbers)
    ]
    if not (cases or flawed):
        return None
    problem = f"coalesce(problem, CASE {' '.join(cases)} END)" if cases else "problem"
    return f"SELECT * FROM (SELECT origin, row, {problem} AS problem FROM {arrival.relation}) WHERE problem IS NOT NULL"
