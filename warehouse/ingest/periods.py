"""Choosing the one period of each variable, and finding the series whose values must be made from their time ranges.

--period decides, once and for all. Failing that, the first observations do. Until then the period follows the
forecasts: it is the shortest that they can all give, or `run` while every total starts with its run.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, listing
from warehouse.ingest.survey import Feed
from warehouse.model import durations, units
from warehouse.model.durations import RUN_TOTAL
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives
from warehouse.model.meaning import STATISTICS, SUM
from warehouse.model.series import Series, Storage, Variable
from warehouse.notes import note, note_about
from warehouse.quoting import literals
from warehouse.readers.arrival import Arrival
from warehouse.request.loading import LoadRequest
from warehouse.store.inventory import read_variables

_DAY = 86400
_NEVER_TOTALS = ("K", "degC", "degF", "m/s", "knot", "km/h", "hPa", "Pa", "percent", "degree", "m**3/s", "ft**3/s")


class Lengths(NamedTuple):
    """The lengths of one series' time ranges, and whether they all start with their runs."""

    seconds: frozenset[int]
    from_run_start: bool

    @classmethod
    def of(cls, periods: dict[int, bool], from_run_start: bool, fixed: Iterable[int | None]) -> "Lengths":
        """Ranges that are all whole months are taken as such, unless they have a `fixed` length that is in use."""
        seconds = periods.keys() - {0}
        monthly = all(periods[length] for length in seconds) and not seconds & set(fixed)
        return cls(frozenset(map(durations.in_months, seconds) if monthly else seconds), from_run_start)

    def joined(self, other: "Lengths | None") -> "Lengths":
        return Lengths(self.seconds | other.seconds, self.from_run_start and other.from_run_start) if other else self

    @property
    def step(self) -> int:
        return math.gcd(*self.seconds - {RUN_TOTAL}) or RUN_TOTAL


@dataclass
class Choice:
    """A variable's period, and what that means for its arriving and its stored values."""

    period: int | None
    is_given: bool
    """Whether a load has given it with --period."""
    ranged: dict[Feed, int | None] = field(default_factory=dict)
    """The feeds that go into _store.time_range, each with the period of those of its records that state none."""
    carried: dict[int, int] = field(default_factory=dict)
    """The ids of the series whose stored values must go there first, each with the period of those."""
    remade: set[int] = field(default_factory=set)
    """The ids of the series whose values must all be made again, since the period has changed."""


def ranged_feeds(choices: Iterable[Choice]) -> dict[Feed, int | None]:
    """The `ranged` of all these choices."""
    return {feed: period for choice in choices for feed, period in choice.ranged.items()}


def choose(
    db: DuckDB,
    arrival: Arrival,
    feeds: Sequence[Feed],
    variables: Iterable[Variable],
    inventory: Inventory,
    options: LoadRequest,
) -> dict[str, Choice]:
    """Choose for each variable. Probabilities and labels over other periods are taken out of `arrival`."""
    with_ranges = {row[0] for row in db.rows("SELECT DISTINCT series_id FROM _store.time_range")}
    with_ranges |= {
        row[0] for row in db.rows("SELECT DISTINCT series_id FROM _store.field WHERE start_time IS NOT NULL")
    }
    stored = read_variables(db)
    choices = {}
    for variable in variables:
        period, is_given = (old.meaning.period, old.period_given) if (old := stored.get(variable.id)) else (None, False)
        own = [feed for feed in feeds if feed.variable == variable.name]
        chooser = _Chooser(db, arrival, own, variable, inventory, with_ranges, period, is_given, options.period)
        choices[variable.name] = chooser.choice()
    return choices


@dataclass
class _Chooser:
    """Chooses for one variable, whose period was `old`. `asked` is that of --period."""

    db: DuckDB
    arrival: Arrival
    feeds: Sequence[Feed]
    variable: Variable
    inventory: Inventory
    with_ranges: set[int]
    old: int | None
    was_given: bool
    asked: int | None

    def __post_init__(self) -> None:
        self.series = self.inventory.of_variable(self.variable)
        self.sources = [series for series in self.series if series.side == "observation"]
        self.kept = [series for series in self.series if series.id in self.with_ranges]
        self.arriving = {feed: self._lengths_of(feed) for feed in self.feeds if feed.periods.keys() - {0}}

    def choice(self) -> Choice:
        asked = self._asked()
        choice = Choice(self._period(asked), self.was_given or bool(asked))
        for series in self.series:
            self._carry_if_changed(series, choice)
        for feed in self.feeds:
            self._route(feed, choice)
        self._explain(choice)
        return choice

    # The period

    def _asked(self) -> int | None:
        """The period that --period asks the variable to have. For forecasts, `run` only says what their ranges are."""
        if not self.arriving or self.variable.meaning.statistic not in (None, *STATISTICS):
            return None
        observed = (own.seconds for feed, own in self.arriving.items() if feed.side == "observation")
        return self.asked if self.asked != RUN_TOTAL or any(RUN_TOTAL in seconds for seconds in observed) else None

    def _period(self, asked: int | None) -> int | None:
        if self._is_settled():
            if asked and asked != self.old:
                raise refusal(self.variable, asked, self.old)
            return self.old
        if asked:
            return asked
        if rigid := [
            length for feed, own in self.arriving.items() if not self._converts(feed) for length in own.seconds
        ]:
            return min(rigid)
        if observed := [own for feed, own in self.arriving.items() if feed.side == "observation"]:
            earlier = self._stored(self.sources[0]) if self._is_refined() else None
            return _shortest_of_all([own.joined(earlier) for own in observed])
        return self._of_forecasts()

    def _is_settled(self) -> bool:
        """Whether the stored period must stay: it was given, or observed, or has values that cannot be made again."""
        if not self.old or self.was_given:
            return bool(self.old)
        is_rigid = any(
            Gives.AMOUNT not in s.gives or s.may_lack_value or s.storage is Storage.SUMS for s in self.series
        )
        return is_rigid or (bool(self.sources) and self.old != RUN_TOTAL and not self._is_refined())

    def _is_refined(self) -> bool:
        """Whether observations that so far all start at one time turn out to be running totals."""
        if len(self.sources) != 1 or not self.old or self.old == RUN_TOTAL or self.asked:
            return False
        source = self.sources[0]
        if not any(own.seconds != {self.old} for own in self._arriving_for(source)):
            return False
        table, time = (_ranges_of(source), "start_time") if source in self.kept else ("observation", "valid_time")
        return bool(
            self.db.value(f"SELECT min({time}) = max({time}) FROM _store.{table} WHERE series_id = {source.id}")
        )

    def _of_forecasts(self) -> int | None:
        """The period where only forecasts state any: the shortest that every model can give."""
        arriving = {length for own in self.arriving.values() for length in own.seconds}
        if self.old and self.old != RUN_TOTAL and arriving <= {self.old} and not self.kept:
            return self.old
        found = {s.name: own for s in self.series if s.side == "forecast" and (own := self._stored(s))}
        for feed, own in self.arriving.items():
            found[feed.name or feed.owner] = own.joined(found.get(feed.name or feed.owner))
        seconds = {length for own in found.values() for length in own.seconds}
        if len(seconds) == 1 and RUN_TOTAL not in seconds:
            return seconds.pop()
        if self.sources or any(feed.side == "observation" for feed in self.feeds):
            return None  # Those state no period, and the forecasts could give several.
        if not found:
            is_at_step_0 = self.variable.meaning.statistic == SUM and any(feed.periods for feed in self.feeds)
            return RUN_TOTAL if is_at_step_0 else self.old
        return _shortest_of_all([own for own in found.values() if not own.from_run_start]) or RUN_TOTAL

    # What each series has

    def _lengths_of(self, feed: Feed) -> Lengths:
        return Lengths.of(feed.periods, feed.side == "forecast" and not feed.other_periods, (self.old, self.asked))

    def _converts(self, feed: Feed) -> bool:
        """Whether its values can be brought to another period."""
        return feed.has_amounts and self.arrival.storage is not Storage.SUMS

    def _arriving_for(self, series: Series) -> list[Lengths]:
        return [own for feed, own in self.arriving.items() if feed.stored(self.inventory) == series]

    def _stored(self, series: Series) -> Lengths | None:
        """The lengths that a series has in the warehouse; None if no period was ever stated for it."""
        if series in self.kept:
            rows = self.db.rows(
                sql.statement("load/range_lengths", stored=f"_store.{_ranges_of(series)}", series=series.id)
            )
            from_run_start = series.side == "forecast" and all(row[2] for row in rows)
            return Lengths.of({row[0]: row[1] for row in rows}, from_run_start, (self.old, self.asked))
        if not (period := self._stored_period(series)):
            return None
        other = f"SELECT true FROM _store.forecast WHERE series_id = {series.id} AND lead_seconds <> {period} LIMIT 1"
        return Lengths(
            frozenset([period]), series.side == "forecast" and (period == RUN_TOTAL or not self.db.value(other))
        )

    def _stored_period(self, series: Series) -> int | None:
        """A model's values that had no period are run totals, if its files now say so of theirs."""
        if self.old and series.states_period:
            return None if (series.side, self.old) == ("observation", RUN_TOTAL) else self.old
        for own in (own for own in self._arriving_for(series) if own.from_run_start and not self.old):
            if self.arrival.comes_in_pieces or len(own.seconds) > 1 or RUN_TOTAL in own.seconds:
                return RUN_TOTAL
        return None

    # Where its values go

    def _carry_if_changed(self, series: Series, choice: Choice) -> None:
        """Stored values over another period become time ranges. Those that stated none follow the variable."""
        if series in self.kept:
            choice.remade |= {series.id} if choice.period != self.old else set()
            return
        is_held_back = series.side == "forecast" and self.old == RUN_TOTAL and choice.period is None
        period = RUN_TOTAL if is_held_back and series.gives & Gives.AMOUNT else self._stored_period(series)
        if not period or period == choice.period:
            return
        own = self._stored(series) or Lengths(frozenset([period]), True)
        if choice.period == RUN_TOTAL and not own.from_run_start:
            raise refusal(self.variable, period, RUN_TOTAL)
        if choice.period != RUN_TOTAL:
            self._check_convertible(own, choice.period)
            choice.carried[series.id] = period
            choice.remade.add(series.id)

    def _route(self, feed: Feed, choice: Choice) -> None:
        """Put a feed among the `ranged`, unless its values can be stored as they are."""
        own, series, period = self._lengths_of(feed), feed.stored(self.inventory), choice.period
        is_empty = 0 in feed.periods and bool(period or own.seconds or self.variable.meaning.statistic == SUM)
        fits = (own.seconds <= {period} and not is_empty) or (period == RUN_TOTAL and own.from_run_start)
        is_ranged = series is not None and (series in self.kept or series.id in choice.carried)
        if not (self._converts(feed) or fits):
            self._leave_out_others(feed, period)
        if not self._converts(feed) or (fits and not is_ranged):
            return
        earlier = self._stored(series) if series and is_ranged and not feed.periods else None
        is_running = series and not feed.periods and (earlier.from_run_start if earlier else is_ranged)
        if not (period or feed.periods or is_running):
            raise WarehouseError(f"{feed} has time ranges of several lengths, and these state none. Give --period.")
        if not is_ranged:
            self._check_convertible(own, period)
        if series and not is_ranged:
            choice.carried[series.id] = period or own.step
            choice.remade |= set() if period else {series.id}
        choice.ranged[feed] = RUN_TOTAL if is_running else period

    def _check_convertible(self, own: Lengths, period: int | None) -> None:
        """Other ranges wait for the rest. But totals of a day or more are no pieces of shorter ones, except in GRIB."""
        stated = {units.canonical(text) for feed in self.feeds for text in (*feed.units, self.variable.units) if text}
        if not self.variable.meaning.statistic and stated.intersection(_NEVER_TOTALS) and RUN_TOTAL not in own.seconds:
            raise WarehouseError(
                f"{self.variable.name} comes over periods of several lengths, and is no total. Say what it is with "
                "--statistic mean, minimum or maximum, or load each period under a --variable of its own."
            )
        if period and len(own.seconds) == 1 and not (own.from_run_start or self.arrival.comes_in_pieces):
            (length,) = own.seconds
            whole = _DAY if durations.months(period) and not durations.months(length) else period
            if length >= _DAY and whole % length:
                raise refusal(self.variable, length, period)

    def _leave_out_others(self, feed: Feed, period: int | None) -> None:
        own = {length: durations.in_months(length) if monthly else length for length, monthly in feed.periods.items()}
        others = [length for length in own if period not in (length, own[length])]
        if len(others) == len(own) or self.arrival.storage is Storage.SUMS:
            raise refusal(self.variable, own[others[0]], period)
        left_out = f"{feed.condition} AND period_seconds IN ({literals(others)})"
        self.arrival.relation = f"(FROM {self.arrival.relation} WHERE NOT coalesce({left_out}, false))"
        note(
            f"Left out the probabilities, quantiles or labels of {feed} over "
            f"{listing(durations.text(own[length]) for length in sorted(others))}, which give none over "
            f"{durations.text(period)}. Load the file again for each, with its --period and another --variable."
        )

    def _explain(self, choice: Choice) -> None:
        name, meaning = self.variable.name, self.variable.meaning
        for feed in self.feeds:
            if not feed.periods and (taken := choice.ranged.get(feed, choice.period)):
                words = meaning._replace(period=taken).in_time
                note_about(name, "Values of ", f" that state no period are each taken to be the {words}.")
        if not choice.period and (choice.ranged or choice.remade):
            note_about(
                name,
                "The observations of ",
                " state no period, so the forecasts' run totals or buckets are kept but not paired. Load the "
                "observations with theirs, such as --period 12h, or use `warehouse derive accumulation`.",
            )
        if not choice.period or choice.period == self.old:
            return
        words = meaning._replace(period=choice.period).in_time
        if any(not self._stored(series) for series in self.series):
            advice = "If they are not, undo, and load them again with their --period first."
            note_about(
                name, "The earlier values of ", f" had no period, and are each taken to be the {words}. {advice}"
            )
        if choice.remade or choice.ranged:
            advice = " --period chooses another length." * (not choice.is_given and not self.sources)
            note_about(name, "From their time ranges, the values of ", f" were made into the {words}.{advice}")


def refusal(variable: Variable, *periods: int | None) -> WarehouseError:
    lengths = " and over ".join(durations.text(length) for length in sorted(filter(None, periods)))
    return WarehouseError(
        f"{'Totals' if variable.meaning.adds_up else 'Values'} over {lengths} cannot both be "
        f"'{variable.name}', as they must not be compared. Load these under another --variable, then bring "
        "them to one period with `warehouse derive accumulation`."
    )


def _ranges_of(series: Series) -> str:
    """The table that has its time ranges."""
    return "field" if series.storage is Storage.FIELDS else "time_range"


def _shortest_of_all(found: Sequence[Lengths]) -> int | None:
    """The shortest period that each of these series can add up to."""
    steps = [own.step for own in found]
    return math.lcm(*([step for step in steps if durations.months(step)] or steps)) if steps else None
