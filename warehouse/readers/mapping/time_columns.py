"""This module finds the columns that make up a table's issue time and valid time: by name, or else by their values."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise

from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.mapping import dates, spelling, vocabulary
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.contents import Looks
from warehouse.readers.table import Column

KEPT = "kept as a stratum"
_DAY = r"\d{8}|\d{5}|\w+[-/. ]\w+(?:[-/. ]|, )\d+"
Time = tuple[Column, ...]


def unnamed_time(columns: Columns) -> Time:
    """Find the columns of a time that is called neither issue nor valid time."""
    date, time, hour, minute = (columns.peek(name) for name in ("date", "time", "hour", "minute"))
    year, month, day, ordinal = (columns.peek(name) for name in ("year", "month", "day", "day_of_year"))
    clock = time or (hour and (*hour, *minute))
    has_seconds = time and (date or (year and month and day)) and columns.contents.is_hhmmss(time[0])
    if time and not (columns.contents.is_clock(time[0]) or has_seconds):
        return time
    if date:
        return (*date, *(time or hour))
    if year and month and day:
        return (*year, *month, *day, *clock)
    if year and ordinal and (columns.takes_loose_names or "day_of_year" in columns.mapped):
        return (*year, *ordinal, *clock)
    return time or (day if day and not columns.contents.mostly_within(day[0], 0, 366) else ())


def has_usual_time(columns: Columns) -> bool:
    """Whether --map, the format or the usual names give the table a time that has a date."""
    found = columns.peek("issue_time") or columns.peek("valid_time") or unnamed_time(columns)
    dated = (column for column in columns.unused() if columns.field_of(column) in vocabulary.TIMES)
    return len(found) > 1 or any(c in columns.reserved or not columns.contents.is_clock(c) for c in (*found, *dated))


def spare_columns(columns: Columns) -> list[Column]:
    """List the columns that no standard field has taken, including those kept as strata."""
    return [c for c in columns.table.columns if c.is_named and columns.roles.get(c, KEPT) == KEPT]


def other_times(columns: Columns) -> list[Time]:
    """The unused columns that hold times, each with the time of day that follows it, if it has only dates."""
    contents, unused, found = columns.contents, columns.unused(unnamed_too=True), list[Time]()
    for column, following in zip(unused, [*unused[1:], None], strict=False):
        if contents.looks(column) is Looks.TIME and not vocabulary.names_bookkeeping(column.name):
            is_clock = following and _is_clock_after(columns, column, following)
            found.append((column, following) if following and is_clock else (column,))
    return found


def _is_clock_after(columns: Columns, date: Column, column: Column) -> bool:
    contents, position = columns.contents, columns.table.columns.index
    if position(column) != position(date) + 1 or not _is_date(columns, date):
        return False
    if contents.looks(column) is Looks.CLOCK:
        return True
    if not columns.table.lacks_header:
        return contents.is_clock(column) and vocabulary.sounds_like_time(column.name)
    return bool(contents.of(column)) and all(re.fullmatch(r"([01]\d|2[0-4])[0-5]\d", t) for t in contents.of(column))


def _is_date(columns: Columns, column: Column) -> bool:
    """Whether a time column lacks the time of day, so that an hour column completes it."""
    texts = columns.contents.of(column)[:50]
    return all(re.fullmatch(r"\d{8}|\w+[-/. ]\w+[-/. ]\d+( 00:00:00)?", text) for text in texts)


def _likely_time(columns: Columns) -> Time:
    """Numbers that may be a time: a run of columns from the year down, as far as it takes to tell the rows apart."""
    contents, unused = columns.contents, columns.unused(unnamed_too=True)
    for index, year in enumerate(unused):
        if not contents.all_within(year, 1750, 2100):
            continue
        rest = unused[index + 1 : index + 6]
        ordinal, rest = (rest[:1], rest[1:]) if contents.is_day_of_year([year, *rest[:3]]) else ([], rest)
        found = [year]
        for column, (low, high) in zip(rest, ((1, 12), (1, 31), (0, 24), (0, 59)), strict=False):
            is_needed = (ordinal and len(found) < 3) or contents.repeats(found)
            if not (is_needed and contents.all_within(column, low, high)):
                break
            found.append(column)
        if len(found) > 1:
            return tuple(found)
    return tuple(column for column in unused if contents.is_unix_time(column))[:1]


class TimeColumns:
    """Times are taken before the columns of values are found, and settled after: those may be headed by leads."""

    def __init__(self, columns: Columns, kind: str) -> None:
        self.columns, self.kind, self.table, self.contents = columns, kind, columns.table, columns.contents
        self.times: dict[str, Time] = {}
        self.assumed: list[str] = []
        self._unnamed: Time = ()

    def take_named(self) -> None:
        columns = self.columns
        for name in ("issue_time", "valid_time"):
            found = columns.take(name)
            if found and name not in columns.mapped:
                if self.contents.is_clock(found[0]):
                    # `issue_time` holds 06:00, and its day is in `issue_date` or `date`.
                    found = (*(columns.take(name) or columns.take("date", name)), *found)
                else:
                    found += columns.take(name.replace("time", "hour"), name)[: _is_date(columns, found[0])]
            if found:
                self.times[name] = found

    def take_unnamed(self, has_lead: bool, may_guess: bool) -> None:
        """Take the time that has neither name, if one is needed."""
        columns = self.columns
        if len(self.times) + has_lead >= 2 or (self.kind == "observations" and "valid_time" in self.times):
            return
        unnamed = unnamed_time(columns)
        is_clock = len(unnamed) == 1 and self.contents.is_clock(unnamed[0])
        if len(self.times) == 1 and is_clock:
            return
        if len(self.times) == 1 and not unnamed and (clock := columns.peek("hour")):
            name, found = next(iter(self.times.items()))
            if _is_date(columns, found[0]):
                self.times[name] += columns.use(clock, name)
        if may_guess and (is_clock or not unnamed) and "valid_time" not in self.times:
            unnamed = self._by_values() or unnamed
        self._unnamed = columns.use(unnamed, "time")

    def _by_values(self) -> Time:
        """The one time that the table's entries show. Several are refused."""
        columns, found = self.columns, other_times(self.columns)
        found = [time for time in found if not time[0].is_inherited] or found
        if len(found) > 1 and not self.times:
            raise self._several(found)
        if len(found) == 1:
            self.assumed.append(f"'{_names(found[0])}' is the time")
            return found[0]
        year, month = columns.peek("year"), columns.peek("month")
        if year and month and not self.times and not columns.peek("hour") and not self._day_of_year():
            days = (column for column in columns.unused() if re.match("da[yt]", column.name, re.I))
            return (*year, *month, *[column for column in days if self.contents.all_within(column, 1, 31)][:1])
        return (*year, *self._day_of_year()) if year and not month and self._day_of_year() else ()

    def _day_of_year(self) -> Time:
        """A column called `day` that follows the year, so that no month stands between them under an unknown name."""
        pairs = pairwise(self.columns.unused())
        days = (
            day for year, day in pairs if (self.columns.field_of(year), vocabulary.key(day.name)) == ("year", "day")
        )
        return tuple(column for column in days if self.contents.mostly_within(column, 1, 366))[:1]

    def _several(self, found: Sequence[Time]) -> WarehouseError:
        """Of forecasts, the earlier is likely to be the issue time. Otherwise one in UTC, or an end, comes first."""
        likely = {
            "valid_time": max(found, key=lambda time: bool(re.search(r"(?i)utc|gmt|\bend|_end|end$", time[0].name)))
        }
        if self.kind == "forecasts" and len(found) == 2:
            rows = [(a, b) for a, b in zip(*map(self._sampled, found), strict=True) if a and b]
            gaps = {_plain(b) - _plain(a) for a, b in rows}
            is_interval = re.search(r"(?i)start|begin|from|utc|gmt|local", _names((*found[0], *found[1])))
            if len(gaps) > 1 or (any(gaps) and not is_interval):
                ordered = found if max(gaps) > -min(gaps) else found[::-1]
                likely = dict(zip(("issue_time", "valid_time"), ordered, strict=True))
        return self.columns.doubt(
            f"{self.table.name} has times in {listing(repr(_names(time)) for time in found)}. Say which is meant "
            f"with --map valid_time=COLUMN{' and --map issue_time=COLUMN' * (self.kind == 'forecasts')}.",
            **likely,
            station=self.columns.likely_station(),
        )

    def _sampled(self, time: Time) -> list[datetime | None]:
        text = spelling.joined(self.table, time, self.columns.workspace)
        rows = self.columns.workspace.db.rows(f"SELECT {text} FROM {self.table.relation} ORDER BY _row LIMIT 200")
        return [_parsed(row[0]) for row in rows]

    def settle(self, lead: str | None) -> None:
        """Decide what the unnamed time is, and drop a time that is redundant.

        `lead` says where the lead comes from: a "column", an "option" or the "headers".
        """
        times, kind, per_column = self.times, self.kind, lead == "headers"
        if self._unnamed:
            self._name_the_unnamed(lead)
        if len(times) == 2 and lead in ("headers", "option"):
            self._drop("issue_time" if not per_column or kind == "pairs" else "valid_time")
        if kind == "observations" and "valid_time" in times and "issue_time" in times:
            self._drop("issue_time")
        if kind == "pairs" and per_column and "issue_time" in times:
            raise WarehouseError(
                f"{self.table.name} has a column per lead beside one observation, so it needs a valid_time."
            )
        if not times:
            self.refuse_absence()
            self.assumed.append("each row is a case of its own, at a placeholder time in the year 1")
        for name in (name for name in times if times[name] != self.table.fields.get(name)):
            self._add_time_of_day(name)
            self._add_minutes_and_am_pm(name)

    def refuse_absence(self) -> None:
        if self.kind != "pairs" and not self.times and not self._unnamed:
            raise self.columns.doubt(
                f"{self.table.name} has no time column among {listing(c.name for c in self.table.columns)}. Name it "
                f"with --map valid_time=COLUMN{' or --map issue_time=COLUMN' if self.kind == 'forecasts' else ''}.",
                valid_time=(likely := _likely_time(self.columns)),
                station=self.columns.likely_station() if likely else (),
            )

    def _name_the_unnamed(self, lead: str | None) -> None:
        names, per_column = _names(self._unnamed), lead == "headers"
        if self.times:
            name = "valid_time" if "issue_time" in self.times else "issue_time"
        elif self.kind == "forecasts" and lead == "column":
            raise self.columns.doubt(
                f"{self.table.name}: '{names}' may be the issue time or the valid time. "
                f"Say which with --map 'issue_time={names}' or --map 'valid_time={names}'.",
                **self._by_leads(),
            )
        else:
            name = "issue_time" if self.kind == "forecasts" and per_column else "valid_time"
        if self.kind != "observations" and (lead or self.times):
            self.assumed.append(f"'{names}' is the {name.replace('_', ' ')}")
        if self.times and per_column:
            self._release(self._unnamed)
        else:
            self.times[name] = self.columns.use(self._unnamed, name)

    def _by_leads(self) -> dict[str, Time]:
        """A run is written together: its issue time stays while the lead grows, and its valid time moves with it."""
        lead = next(column for column, role in self.columns.roles.items() if role == "lead")
        select = f"SELECT try_cast({lead.text} AS DOUBLE) FROM {self.table.relation} ORDER BY _row LIMIT 200"
        rows = zip(self._sampled(self._unnamed), self.columns.workspace.db.rows(select), strict=True)
        known = [(_plain(time), hours) for time, (hours,) in rows if time and hours is not None]
        steps = [((b[0] - a[0]).total_seconds() / 3600, b[1] - a[1]) for a, b in pairwise(known)]
        growing = [(moved, grown) for moved, grown in steps if grown > 0]
        return {"valid_time": self._unnamed} if growing and all(moved == grown for moved, grown in growing) else {}

    def _drop(self, name: str) -> None:
        self._release(self.times.pop(name))

    def _release(self, time: Time) -> None:
        for column in time:
            self.columns.roles.pop(column, None)
            self.columns.reserved.discard(column)

    def prefer_offsets(self) -> None:
        """A spare column that has the same times with their offset from UTC takes the place of one without."""
        for other in other_times(self.columns):
            if not any((moment := _parsed(text)) and moment.utcoffset() for text in self.contents.of(other[0])[:200]):
                continue
            for name, time in self.times.items():
                rows = [(a, b) for a, b in zip(self._sampled(time), self._sampled(other), strict=True) if a and b]
                if rows and name not in self.columns.mapped and all(own == _plain(zoned) for own, zoned in rows):
                    note(f"Took the times from '{_names(other)}', which gives those of '{_names(time)}' an offset.")
                    self.columns.use(time, f"{name}, without its offset")
                    self.times[name] = self.columns.use(other, name)
                    return

    def _all_match(self, column: Column, pattern: str) -> bool:
        """Whether every entry that is filled, other than a repeated header, fits a pattern."""
        return bool(
            self.columns.workspace.db.value(
                f"SELECT bool_and(regexp_full_match({column.text}, {literal(pattern)}, 'i')) "
                f"FROM {self.table.relation} WHERE {column.text} <> {literal(column.name)}"
            )
        )

    def _add_time_of_day(self, name: str) -> None:
        """Complete a date with a time-of-day column that is left over."""
        columns, found = self.columns, self.times[name]
        pieces = [columns.field_of(column) or vocabulary.loose_field_of(column.name) for column in found]
        in_pieces = pieces in (["year", "month", "day"], ["year", "day_of_year"]) or (
            pieces[0] == "year"
            and found[1:]
            and found[1:] == tuple(c for c in found if vocabulary.key(c.name) == "day")
        )
        if len(found) > 1 and not in_pieces:
            return
        spare, own_field = spare_columns(columns), name.replace("time", "hour")
        own = [c for c in spare if c in columns.mapped.get(own_field, ()) or columns.field_of(c) == own_field]
        asked = [c for c in spare if c in (*columns.mapped.get("hour", ()), *columns.mapped.get("time", ()))]
        named = [c for c in spare if vocabulary.names_a_clock(c.name) and c not in columns.reserved]
        if columns.takes_loose_names:  # With one row a day, 05:30 may as well be a duration.
            others = (c for c in spare if c not in named and self.contents.looks(c) is Looks.CLOCK)
            named += [c for c in others if vocabulary.sounds_like_time(c.name) or self.contents.repeats(found)]
        clocks = [c for c in own or asked or named if self.contents.is_clock(c) and not self._all_match(c, "[0:.]+")]
        if not clocks:
            return
        bare = in_pieces or self._all_match(found[0], _DAY)
        if not bare and not self._all_match(found[0], f"({_DAY})([T ]00:00(:00)?)?"):
            return
        if len(clocks) == 1 and (own or (len(self.times) == 1 and (asked or (bare and name not in columns.mapped)))):
            self.times[name] += columns.use(clocks, name)
            if not own and not asked:
                self.assumed.append(f"'{clocks[0].name}' is the time of day of the {name.replace('_', ' ')}")
        else:
            self._flag_unused_part(name, clocks[0], "time of day")

    def _add_minutes_and_am_pm(self, name: str) -> None:
        """Complete a time of day with its minutes, and its AM or PM, where those have columns of their own."""
        columns, position = self.columns, self.table.columns.index
        for what in ("minutes", "AM or PM"):
            last = self.times[name][-1]
            for column in spare_columns(columns):
                key, follows = vocabulary.key(column.name), position(column) == position(last) + 1
                asked = what == "minutes" and column in columns.mapped.get("minute", ())
                if what == "minutes":
                    # Anywhere but after the hour, `min` is a minimum.
                    named = asked or key == "minutes" or columns.field_of(column) == "minute"
                    named |= follows and key in ("min", "mins", "mn", "mi")
                    ends_in_hour = len(self.times[name]) in (2, 4) and columns.field_of(last) != "month"
                    fits = named and ends_in_hour and self._all_match(last, r"\d\d?")
                else:
                    named = key in ("ampm", "meridiem") or (follows and self.contents.is_clock(last))
                    fits = named and self._all_match(column, r"[ap]\.?m\.?")
                if not fits:
                    continue
                if asked or (name not in columns.mapped and (follows or len(self.times) == 1)):
                    self.times[name] += columns.use([column], name)
                else:
                    self._flag_unused_part(name, column, what)
                break

    def _flag_unused_part(self, name: str, column: Column, what: str) -> None:
        """Refuse a column that may be part of a time, unless the user has said which columns make that time."""
        time, position = self.times[name], self.table.columns.index
        names = _names(time)
        remedy = f"--map '{name}={names},{column.name}'"
        if name not in self.columns.mapped:
            raise self.columns.doubt(
                f"{self.table.name}: '{column.name}' may be the {what} of '{names}'. "
                f"If it is, give {remedy}; if not, --map '{name}={names}'.",
                **{name: (*time, column)} if position(column) == position(time[-1]) + 1 else {},
            )
        note(f"'{names}' was read without '{column.name}'. If that is its {what}, give {remedy}.")


def _names(time: Time) -> str:
    return ",".join(column.name for column in time)


def _parsed(text: str | None) -> datetime | None:
    with suppress(ValueError, OverflowError):
        return dates.parse((text or "").strip(), None, day_first=True)
    return None


def _plain(moment: datetime) -> datetime:
    return moment.replace(tzinfo=None)
