"""This module parses times as people write them. How a column is spelled is decided from all of its values."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import NamedTuple

from warehouse.model import durations

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
MONTH_NUMBERS = {
    **{name[:length]: number for number, name in enumerate(MONTHS, 1) for length in (3, 4, 9)},
    **{"ene": 1, "fev": 2, "fév": 2, "mär": 3, "mrz": 3, "mrt": 3, "abr": 4, "avr": 4, "mai": 5, "mei": 5},
    **{"maj": 5, "ago": 8, "set": 9, "okt": 10, "out": 10, "dez": 12, "des": 12, "dic": 12, "déc": 12},
}
"""By name or abbreviation, with those of other languages that differ from the English."""
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_SPELLED = re.compile(
    r"(?:(?P<compact>\d{8})|(?P<year>\d{4})-(?P<ordinal>\d{3})"
    r"|(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/. ]+|(?=[a-z]))"
    r"(?P<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/., ]+|(?<=[a-z]))(?P<c>\d{1,4})\.?)"
    r"(?:(?:[t_ ,:]+|(?<=\d{8})(?=\d\d:))"
    r"(?P<hour>\d{1,2}?)(?:[:.h]?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?))?"
    r"(?P<utc> ?(?:z|utc|gmt))?(?(hour) ?(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?)"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d|$)")
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_EPOCH, _SPREADSHEET_EPOCH = datetime(1970, 1, 1, tzinfo=UTC), datetime(1899, 12, 30)
_YEAR = r"(?P<year>(?:1[7-9]|2[01])\d\d)"
_WHOLE_MONTHS = (
    re.compile(rf"{_YEAR}(?:[-/m]|[-/ ](?=[a-z]))(?P<month>\d\d?|[a-z]{{3,9}})"),
    re.compile(rf"(?P<month>[a-z]{{3,9}}|\d\d?(?=/))[-/ ]+{_YEAR}"),
)
LAST_SHORT_YEAR = datetime.now(UTC).year + 10
"""A year of two digits is in the last century if it would be later than this, which a decadal forecast can reach."""


class Span(NamedTuple):
    """A stretch of time that is written as one, such as a month or an ISO interval."""

    start: datetime
    end: datetime

    @property
    def period(self) -> int:
        months = 12 * (self.end.year - self.start.year) + self.end.month - self.start.month
        if months > 0 and self.start.day == self.end.day == 1 and self.start.time() == self.end.time():
            return months * durations.MONTH
        return round((self.end - self.start).total_seconds())


class Ambiguous(Exception):
    """The values can be read in two ways, and nothing in the file says which."""

    def __init__(self, example: str, why: str) -> None:
        super().__init__(why)
        self.example = example


class DayOrder:
    """Gathers evidence, from every time column of a file, on whether 01/02/2024 has the day or the month first."""

    def __init__(self) -> None:
        self._examples: dict[str, str] = {}
        self._dates: set[tuple[int, int, int]] = set()
        self._short_years: tuple[set[str], set[str]] = (set(), set())

    def see(self, text: str) -> None:
        match = None if _ISO.match(text) else _SPELLED.fullmatch(_tidy(text))
        if not match or not match["a"] or not (match["a"] + match["b"]).isdigit() or len(match["a"]) > 2:
            return
        first, second = int(match["a"]), int(match["b"])
        self._dates.add((first, second, int(match["c"])))
        if min(first, second) <= 12 and first != second:
            self._examples.setdefault("day" if first > 12 else "month" if second > 12 else "either", text)
        if len(match["c"]) <= 2 and match["mark"] != ".":
            self._examples.setdefault("short", text)
            self._short_years[0].add(f"{first} {second}")
            self._short_years[1].add(match["c"])

    def day_first(self) -> bool:
        """Whether the dates seen have the day first. Raises `Ambiguous` if they leave that open or disagree."""
        seen = self._examples
        if "short" in seen and len(self._short_years[0]) <= len(self._short_years[1]):
            raise Ambiguous(seen["short"], "may start or end with its year")
        if self.is_mixed:
            raise Ambiguous(seen["day"], f"has the day first, but '{seen['month']}' has the month first")
        if "either" in seen and "day" not in seen and "month" not in seen:
            raise Ambiguous(seen["either"], "may have the day or the month first, and no date in the file settles it")
        return "month" not in seen

    @property
    def is_mixed(self) -> bool:
        return {"day", "month"} <= self._examples.keys()

    def likely_format(self, example: str) -> str | None:
        """Of the ways to read dates that are in doubt, the one that leaves the least gap; none if that ties."""
        if not (match := _SPELLED.fullmatch(_tidy(example))) or self.is_mixed:
            return None
        short, lengths = len(match["c"]) <= 2, {}
        for order in ("dmy", "mdy", *["ymd"] * short):
            with suppress(ValueError):
                parts = [dict(zip(order, numbers, strict=True)) for numbers in self._dates]
                days = sorted(datetime(full_year(own["y"]), own["m"], own["d"]) for own in parts)
                lengths[order] = max((later - earlier for earlier, later in pairwise(days)), default=timedelta())
        best = [order for order in lengths if lengths[order] == min(lengths.values())]
        firsts, seconds, years = map(set, zip(*self._dates, strict=True))
        if {1} in (firsts, seconds) and len(years) == 1:
            best = []  # The first days of January, or the first of each month.
        best = ["dmy"] if match["mark"] == "." and "dmy" in lengths else best
        pattern = match["mark"].join(f"%{letter}" for letter in best[0]) if len(best) == 1 else None
        return pattern if short or not pattern else pattern.replace("%y", "%Y")


def full_year(year: int) -> int:
    return year if year > 99 else year + (1900 if year + 2000 > LAST_SHORT_YEAR else 2000)


def is_time(text: str) -> bool:
    """Whether an entry is plainly a date or a time, whatever its column. Unix times and serial days are not."""
    if len(text) < 6 or not re.search(r"\d", text):
        return False
    for day_first in (True, False):
        with suppress(ValueError, OverflowError):
            if _NUMBER.fullmatch(text):
                return len(text) > 7 and 1700 <= _compact(text).year <= 2100
            return bool(span(text, None)) or 1500 <= parse(text, None, day_first).year <= 2500
    return False


def span(text: str, style: str | None) -> Span | None:
    """Parse a month, an ISO week or an ISO interval. None for any other text.

    >>> [str(span(text, None).end) for text in ("2024-02", "Dec 2023", "2024-W01", "2024-01-01T06:00/PT6H")]
    ['2024-03-01 00:00:00', '2024-01-01 00:00:00', '2024-01-08 00:00:00', '2024-01-01 12:00:00']
    """
    if style and "%" in style:
        return None
    if len(ends := text.split(" - ")) == 2 and all(re.match(r"\d{4}-\d\d-|\d\d\.\d\d\.\d{4}", end) for end in ends):
        return _interval(*ends)
    if len(text) > 14:
        return (
            _interval(*text.split("/")) if text.count("/") == 1 and re.search(r"(^|/)\d{4}-?\d\d-?\d\d", text) else None
        )
    if re.fullmatch(r"\d{4}-?W\d\d", text):
        return Span(monday := datetime.fromisoformat(text), monday + timedelta(weeks=1))
    text = f"{text[:4]}-{text[4:]}" if style == "months" else text.lower()
    if match := _WHOLE_MONTHS[0].fullmatch(text) or _WHOLE_MONTHS[1].fullmatch(text):
        start = datetime(int(match["year"]), _month(match["month"]), 1)
        return Span(start, durations.after(start, durations.MONTH))
    return _interval(*text.split("/")) if re.fullmatch(r"\d{4}-\d\d-\d\d/P\w+", text.upper()) else None


def _interval(first: str, second: str) -> Span:
    if "P" in (first[:1].upper(), second[:1].upper()):
        length, given = sorted((first, second), key=lambda text: text[:1].upper() != "P")
        if not (seconds := durations.seconds(length)):
            raise ValueError(length)
        moment = parse(given, None, True)
        return Span(*sorted((moment, durations.after(moment, seconds, 1 if given is first else -1))))
    start, end = parse(first, None, True), parse(second, None, True)
    found = Span(start.replace(tzinfo=start.tzinfo or end.tzinfo), end.replace(tzinfo=end.tzinfo or start.tzinfo))
    # A last day belongs to the interval, unless that makes a day, a week or whole months without it.
    if len(second) <= 10 and found.period not in (86400, 604800) and not durations.months(found.period):
        found = found._replace(end=found.end + timedelta(days=1))
    if found.period <= 0:
        raise ValueError(second)
    return found


def number_style(texts: Iterable[str]) -> str | None:
    """Say what most of a column's all-digit times are: compact (2024013112), months, unix, unix-ms or excel."""
    votes = Counter(_style_of(text) for text in texts if _NUMBER.fullmatch(text))
    if votes["months"] and not votes["short"]:
        return "months"
    del votes["months"], votes["short"], votes["months or short"]
    # A few Unix times look like compact dates by chance; the reverse is a typing error.
    return max((style for style in votes if style), key=lambda style: votes[style], default=None)


def _style_of(text: str) -> str | None:
    with suppress(ValueError):
        if 1850 <= _compact(text).year <= 2200:
            return "compact"
    if len(text) == 6 and text.isdigit():  # 201012 may be December 2010, or a day in October 2020.
        is_month = re.fullmatch(r"(1[7-9]|2[01])\d\d(0[1-9]|1[0-2])", text)
        return "short" if not is_month else "months or short" if 1 <= int(text[2:4]) <= 12 else "months"
    size = abs(float(text.replace(",", ".")))
    if re.fullmatch(r"(19|20)\d{8}", text):
        return None  # A compact date with a slip in it, or a Unix time after 2030.
    if 10_000 <= size < 80_000:
        return "excel"
    return "unix" if 1e8 <= size < 5e9 else "unix-ms" if 1e11 <= size < 5e12 and len(text) != 12 else None


def _compact(text: str) -> datetime:
    if re.fullmatch(r"(19|20)\d{5}", text):
        return datetime(*_day_of_year(int(text[:4]), int(text[4:])))
    if not text.isdigit() or len(text) not in _COMPACT:
        raise ValueError(text)
    hour, minute, second = (int(text[start : start + 2] or 0) for start in (8, 10, 12))
    return _moment(int(text[:4]), int(text[4:6]), int(text[6:8]), hour, minute, second)


def _moment(year: int, month: int, day: int, hour: int, minute: int, second: float) -> datetime:
    if hour > 24 or minute > 59 or second >= 61 or (hour == 24 and (minute or second)):
        raise ValueError("no such time of day")
    return datetime(year, month, day) + timedelta(hours=hour, minutes=minute, seconds=second)


def _tidy(text: str) -> str:
    return _WEEKDAY.sub("", " ".join(text.lower().split()))


def parse(text: str, style: str | None, day_first: bool) -> datetime:
    """Parse a time, with its zone if the text has one. `style` is a strptime format or one from `number_style`.

    >>> str(parse("31-Jan-2024 6:30 PM", None, True)), str(parse("2024013124", "compact", True))
    ('2024-01-31 18:30:00', '2024-02-01 00:00:00')
    """
    if style and "%" in style:
        # The format settles one column's spelling; another column of the file may be plain ISO.
        try:
            moment = datetime.strptime(text, style)
            return moment.replace(year=full_year(moment.year % 100)) if "%y" in style else moment
        except (ValueError, re.error):
            if not _ISO.match(text) and not (match := _SPELLED.fullmatch(_tidy(text))):
                raise ValueError(text) from None
            if not _ISO.match(text) and match and match["a"] and style.lower().startswith("%y"):
                if not re.fullmatch(r"%y(\W)%m\1%d", style) or len(match["a"]) != 2 or not match["a"].isdigit():
                    raise ValueError(text) from None
                text = f"{full_year(int(match['a']))}{_tidy(text)[2:]}"
            day_first = not 0 <= style.find("%m") < style.find("%d")
    if _NUMBER.fullmatch(text):
        return _from_number(text, style)
    if _ISO.match(text):
        with suppress(ValueError):
            if not re.search(r"[T ]\d\d(:\d\d)?[.,]", text):
                return datetime.fromisoformat(text)
    if not (match := _SPELLED.fullmatch(_tidy(text))):
        raise ValueError(text)
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = (hour % 12 if 1 <= hour <= 12 else 99) + (12 if match["half"] == "p" else 0)
    second = float((match["second"] or "0").replace(",", "."))
    moment = _moment(*_date(match, day_first), hour, int(match["minute"] or 0), second)
    if match["sign"]:
        offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        return moment.replace(tzinfo=timezone(offset if match["sign"] == "+" else -offset))
    return moment.replace(tzinfo=UTC) if match["utc"] else moment


def _from_number(text: str, style: str | None) -> datetime:
    number = float(text.replace(",", "."))
    if style == "unix" or (style is None and len(text) == 10):
        return _EPOCH + timedelta(seconds=number)
    if style == "unix-ms":
        return _EPOCH + timedelta(milliseconds=number)
    if style == "excel" and 366 < number < 200_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86400))
    return _compact(text)


def _date(match: re.Match[str], day_first: bool) -> tuple[int, int, int]:
    if text := match["compact"]:
        return int(text[:4]), int(text[4:6]), int(text[6:])
    if match["ordinal"]:
        return _day_of_year(int(match["year"]), int(match["ordinal"]))
    a, b, c = match["a"], match["b"], match["c"]
    if len(a) == 4 and a.isdigit():
        year, month, day = a, b, c
    elif a.isalpha() or (b.isdigit() and not day_first):
        month, day, year = a, b, c
    else:
        day, month, year = a, b, c
    if len(year) not in (2, 4):
        raise ValueError(year)
    return full_year(int(year)) if len(year) == 2 else int(year), _month(month), int(day)


def _month(text: str) -> int:
    return next((number for number, name in enumerate(MONTHS, 1) if name.startswith(text)), 0) or int(text)


def _day_of_year(year: int, day: int) -> tuple[int, int, int]:
    date = datetime(year, 1, 1) + timedelta(days=day - 1)
    if date.year != year:
        raise ValueError(day)
    return year, date.month, date.day


def to_utc(moment: datetime, zone: tzinfo | None) -> datetime:
    """Convert to UTC, without a zone attached. Raises LookupError for a local time that is not exactly one instant."""
    if moment.tzinfo is None and zone is not None:
        earlier, later = (moment.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta() for fold in (0, 1))
        if earlier != later:
            raise LookupError(
                f"{'occurs twice' if earlier > later else 'never occurs'} in {zone}, as the clocks change"
            )
        return moment - earlier
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
