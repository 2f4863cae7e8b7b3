"""Choosing the one period of each variable, and finding the series whose values must be made from their time ranges.

--period decides, once and for all. Failing that, the first observations do. Until then the period follows the
forecasts: it is the shortest that they can all give, or `run` while every total starts with its run.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, listing
from warehouse.ingest.survey import Feed
from warehouse.model import durations
from warehouse.model.durations import RUN_TOTAL
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives
from warehouse.model.meaning import STATISTICS, SUM
from warehouse.model.series import Series, Variable
from warehouse.notes import note, note_about
from warehouse.quoting import literals
from warehouse.readers.arrival import Arrival
from warehouse.request.loading import LoadRequest


class Basis(StrEnum):
    """Where a variable's period came from."""

    GIVEN = "given"
    """From --period."""
    STATED = "stated"
    """From files that have their whole series. It can only give way to a multiple."""
    OPEN = "open"
    """From ranges that later files may add to."""


class Ranges(NamedTuple):
    """The time ranges that one series has."""

    lengths: frozenset[int]
    from_run_start: bool

    @classmethod
    def of(cls, periods: dict[int, bool], from_run_start: bool, fixed: Iterable[int | None]) -> "Ranges":
        """Ranges that are all whole months are taken as such, unless they have a `fixed` length that is in use."""
        lengths = periods.keys() - {0}
        monthly = all(periods[length] for length in lengths) and not lengths & set(fixed)
        return cls(frozenset(map(durations.in_months, lengths) if monthly else lengths), from_run_start)

    def joined(self, other: "Ranges | None") -> "Ranges":
        return Ranges(self.lengths | other.lengths, self.from_run_start and other.from_run_start) if other else self

    @property
    def step(self) -> int:
        return math.gcd(*self.lengths - {RUN_TOTAL}) or RUN_TOTAL


@dataclass
class Choice:
    period: int | None
    basis: Basis
    ranged: list[Feed] = field(default_factory=list)
    """The feeds that go into _store.time_range."""
    carried: dict[int, int] = field(default_factory=dict)
    """The ids of the series whose stored values must go there first, each with the period of those."""
    remade: set[int] = field(default_factory=set)
    """The ids of the series whose values must all be made again, since the period has changed."""


def choose(
    db: DuckDB,
    arrival: Arrival,
    feeds: Sequence[Feed],
    variables: Iterable[Variable],
    inventory: Inventory,
    options: LoadRequest,
) -> dict[str, Choice]:
    """By variable. Probabilities and labels over other periods cannot be converted, and are taken out of `arrival`."""
    stored = {
        row[0]: row[1:] for row in db.rows("SELECT variable_id, period_seconds, period_basis FROM _store.variable")
    }
    with_ranges = {row[0] for row in db.rows("SELECT DISTINCT series_id FROM _store.time_range")}
    choices = {}
    for variable in variables:
        period, basis = stored.get(variable.id, (None, Basis.OPEN))
        own = [feed for feed in feeds if feed.variable == variable.name]
        chooser = _Chooser(db, arrival, own, variable, inventory, with_ranges, period, Basis(basis), options.period)
        choices[variable.name] = chooser.choice()
    return choices


@dataclass
class _Chooser:
    db: DuckDB
    arrival: Arrival
    feeds: Sequence[Feed]
    variable: Variable
    inventory: Inventory
    with_ranges: set[int]
    old: int | None
    basis: Basis
    asked: int | None

    def __post_init__(self) -> None:
        self.series = self.inventory.of_variable(self.variable)
        self.kept = [series for series in self.series if series.id in self.with_ranges]
        self.arriving = [(feed, self._ranges_of(feed)) for feed in self.feeds if feed.periods.keys() - {0}]
        self.sides = {series.side for series in self.series} | {feed.side for feed in self.feeds}

    def choice(self) -> Choice:
        period, basis = self._period()
        choice = Choice(period, basis)
        for feed in self.feeds:
            self._route(feed, choice)
        for series in self.series if period != self.old else ():
            self._remake(series, choice)
        self._explain(choice)
        return choice

    def _period(self) -> tuple[int | None, Basis]:
        asked = self.asked if self.arriving and self.variable.meaning.statistic in (None, *STATISTICS) else None
        observed = [ranges for feed, ranges in self.arriving if feed.side == "observation"]
        if asked == RUN_TOTAL and not any(RUN_TOTAL in ranges.lengths for ranges in observed):
            asked = None  # For forecasts, `run` only says what their ranges are.
        if self._is_settled():
            if asked and asked != self.old:
                raise self._refusal(asked, self.old)
            return self.old, Basis.GIVEN if asked else self.basis
        if asked:
            return asked, Basis.GIVEN
        is_whole = all(len(r.lengths) == 1 and not r.from_run_start for _, r in self.arriving)
        is_whole &= not self.arrival.comes_in_pieces and (not self.old or self.basis is Basis.STATED)
        basis = (Basis.STATED if is_whole else Basis.OPEN) if self.arriving else self.basis
        if rigid := [length for feed, ranges in self.arriving if not feed.has_amounts for length in ranges.lengths]:
            return min(rigid), basis
        if observed:
            earlier = [self._stored(s) for s in self.series if s.side == "observation" and self._is_refined()]
            return _shortest_of_all([ranges.joined(earlier[0] if earlier else None) for ranges in observed]), basis
        return self._of_forecasts(), basis

    def _of_forecasts(self) -> int | None:
        lengths = {length for _, ranges in self.arriving for length in ranges.lengths}
        if self.old and self.old != RUN_TOTAL and lengths <= {self.old} and not self.kept:
            return self.old
        found = {s.name: ranges for s in self.series if s.side == "forecast" and (ranges := self._stored(s))}
        for feed, ranges in self.arriving:
            found[feed.name or feed.owner] = ranges.joined(found.get(feed.name or feed.owner))
        lengths = {length for ranges in found.values() for length in ranges.lengths}
        if len(lengths) == 1 and RUN_TOTAL not in lengths:
            return lengths.pop()
        if "observation" in self.sides:
            return None  # Those state no period, and the forecasts could give several.
        if not found:
            return RUN_TOTAL if self.variable.meaning.statistic == SUM and any(f.periods for f in self.feeds) else None
        return _shortest_of_all([ranges for ranges in found.values() if not ranges.from_run_start]) or RUN_TOTAL

    def _is_settled(self) -> bool:
        if not self.old or self.basis is Basis.GIVEN:
            return bool(self.old)
        is_rigid = any(Gives.AMOUNT not in series.gives or series.may_lack_value for series in self.series)
        is_observed = any(series.side == "observation" for series in self.series) and self.old != RUN_TOTAL
        return is_rigid or (is_observed and not self._is_refined())

    def _is_refined(self) -> bool:
        """Whether observations that so far all start at one time turn out to be running totals."""
        sources = [series for series in self.series if series.side == "observation"]
        others = [f for f, ranges in self.arriving if f.side == "observation" and ranges.lengths != {self.old}]
        if self.basis is not Basis.OPEN or not self.old or self.old == RUN_TOTAL or self.asked:
            return False
        if len(sources) != 1 or not any(feed.stored(self.inventory) == sources[0] for feed in others):
            return False
        table, column = ("time_range", "start_time") if sources[0] in self.kept else ("observation", "valid_time")
        return bool(
            self.db.value(f"SELECT min({column}) = max({column}) FROM _store.{table} WHERE series_id = {sources[0].id}")
        )

    def _ranges_of(self, feed: Feed) -> Ranges:
        return Ranges.of(feed.periods, feed.side == "forecast" and not feed.other_periods, (self.old, self.asked))

    def _stored(self, series: Series) -> Ranges | None:
        """None if no period was ever stated for it."""
        if series in self.kept:
            rows = self.db.rows(sql.statement("load/range_lengths", series=series.id))
            from_run_start = series.side == "forecast" and all(row[2] for row in rows)
            return Ranges.of({row[0]: row[1] for row in rows}, from_run_start, (self.old, self.asked))
        if not (period := self._stored_period(series)):
            return None
        other = f"SELECT true FROM _store.forecast WHERE series_id = {series.id} AND lead_seconds <> {period} LIMIT 1"
        from_run_start = series.side == "forecast" and (period == RUN_TOTAL or not self.db.value(other))
        return Ranges(frozenset([period]), from_run_start)

    def _stored_period(self, series: Series) -> int | None:
        """A model's values that had no period are run totals, if its GRIB files now say so of theirs."""
        again = [ranges for feed, ranges in self.arriving if feed.stored(self.inventory) == series]
        if self.old or not (again and again[0].from_run_start):
            return self.old if series.side == "forecast" or self.old != RUN_TOTAL else None
        is_sure = self.arrival.comes_in_pieces or len(again[0].lengths) > 1 or RUN_TOTAL in again[0].lengths
        return RUN_TOTAL if is_sure else None

    def _route(self, feed: Feed, choice: Choice) -> None:
        ranges, series, period = self._ranges_of(feed), feed.stored(self.inventory), choice.period
        is_empty = 0 in feed.periods and bool(period or ranges.lengths or self.variable.meaning.statistic == SUM)
        fits = (ranges.lengths <= {period} and not is_empty) or (period == RUN_TOTAL and ranges.from_run_start)
        if not feed.has_amounts:
            return None if fits else self._leave_out_others(feed, period)
        was_running = series and not self.old and period != RUN_TOTAL and self._stored_period(series) == RUN_TOTAL
        if fits and series not in self.kept and not was_running and (not self.old or period == self.old or not series):
            return None
        if not (period or feed.periods):
            raise WarehouseError(f"{feed} has time ranges of several lengths, and these state none. Give --period.")
        if fits and period == RUN_TOTAL and series not in self.kept:
            return None
        if series not in self.kept and not self.arrival.comes_in_pieces and not self._stored_differs(series, ranges):
            self._check_possible(ranges, period)
        choice.ranged.append(feed)
        if series and series not in self.kept:
            choice.carried[series.id] = self._stored_period(series) or period or ranges.step
            choice.remade |= {series.id} if was_running or not period else set()
        return None

    def _stored_differs(self, series: Series | None, ranges: Ranges) -> bool:
        """Whether one model's buckets have come in separate loads."""
        return bool(series and self.basis is Basis.OPEN and ranges.lengths != {self.old})

    def _remake(self, series: Series, choice: Choice) -> None:
        if series not in self.kept:
            if not (self.old and (ranges := self._stored(series))) or choice.period == RUN_TOTAL:
                if self.old and choice.period == RUN_TOTAL and not (ranges and ranges.from_run_start):
                    raise self._refusal(self.old, RUN_TOTAL)
                return
            if self.basis is Basis.STATED:
                self._check_possible(ranges, choice.period)
            choice.carried[series.id] = self.old
        choice.remade.add(series.id)

    def _check_possible(self, ranges: Ranges, period: int | None) -> None:
        if period and len(ranges.lengths) == 1 and not ranges.from_run_start:
            (length,) = ranges.lengths
            if (86400 if durations.months(period) and not durations.months(length) else period) % length:
                raise self._refusal(length, period)

    def _leave_out_others(self, feed: Feed, period: int | None) -> None:
        own = {length: durations.in_months(length) if monthly else length for length, monthly in feed.periods.items()}
        others = [length for length in own if period not in (length, own[length])]
        if len(others) == len(own):
            raise self._refusal(own[others[0]], period)
        left_out = f"{feed.condition} AND period_seconds IN ({literals(others)})"
        self.arrival.relation = f"(FROM {self.arrival.relation} WHERE NOT coalesce({left_out}, false))"
        note(
            f"Left out the probabilities, quantiles or labels of {feed} over "
            f"{listing(durations.text(own[length]) for length in sorted(others))}, which give none over "
            f"{durations.text(period)}. Load the file again for each, with its --period and another --variable."
        )

    def _refusal(self, *periods: int | None) -> WarehouseError:
        lengths = " and over ".join(durations.text(length) for length in sorted(filter(None, periods)))
        return WarehouseError(
            f"{'Totals' if self.variable.meaning.adds_up else 'Values'} over {lengths} cannot both be "
            f"'{self.variable.name}', as they must not be compared. Load these under another --variable, then bring "
            "them to one period with `warehouse derive accumulation`."
        )

    def _explain(self, choice: Choice) -> None:
        name, words = self.variable.name, self.variable.meaning._replace(period=choice.period).in_time
        if not choice.period:
            if choice.ranged or choice.remade:
                note_about(
                    name,
                    "The observations of ",
                    " state no period, so the forecasts' run totals or buckets are kept but not paired. Load either "
                    "side with --period, such as --period 12h, or use `warehouse derive accumulation`.",
                )
            return
        if any(not feed.periods for feed in self.feeds):
            note_about(name, "Values of ", f" that state no period are each taken to be the {words}.")
        if choice.period != self.old and any(not self._stored(s) for s in self.series):
            note_about(name, "The values of ", f" loaded before had no period, and are each taken to be the {words}.")
        if choice.remade or (choice.ranged and choice.period != self.old):
            advice = " --period chooses another length." * (choice.basis is not Basis.GIVEN)
            note_about(name, "From their time ranges, the values of ", f" were made into the {words}.{advice}")


def _shortest_of_all(found: Sequence[Ranges]) -> int | None:
    steps = [ranges.step for ranges in found]
    return math.lcm(*([step for step in steps if durations.months(step)] or steps)) if steps else None
