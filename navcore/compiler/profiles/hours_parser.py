"""Parses OpenStreetMap's `opening_hours` syntax, with its common misspellings, into rules.

The libraries for it give intervals, never the rules, and a pack must hold for any year.
Whatever could mean two things is a ValueError, which keeps its condition on the safe side.
"""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from navcore.format.calendar import LAST_WEEK, MONTH, YEAR

T = TypeVar("T")
Span = tuple[int, int]  # the first minute and the one after the last; it may run past midnight
DateRange = tuple[int, int]  # the first date and the last

DAY_MINUTES = 24 * 60
EVERY_DAY = 0b1111111

_LAST_YEAR = 9999
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONTH_NUMBERS = {
    name[:size]: number for number, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)
}
_WEEKDAY_NUMBERS = {
    name[:size]: number for number, name in enumerate(_WEEKDAYS.split()) for size in (2, 3, 4, 9)
}
_DAY_OF_MONTH = r"(\d\d?)(?!\d|[:.h]\d\d|\s*h\b|\s*[ap]m\b)"
# Dates as "15.03-31.10" and "4-6pm" look like spans of time that they are not.
_NO_SPAN = (
    r"\d\d?\.(0[1-9]|1[0-2])\s*-\s*\d\d?\.(0[1-9]|1[0-2])\b"
    r"|([1-9]|1[01])([:.]\d\d)?\s*-[\s\d:.]*pm\b"
    r"|[\d:.]+\s*[ap]m\s*-\s*([1-9]|1[0-2])\b(?![\s\d:.]*[ap]m\b)"
)


class Days(NamedTuple):
    """A selector of weekdays, of holidays, or of the holidays on some weekdays."""

    weekdays: int = EVERY_DAY  # a bit for each, from Monday
    weeks: int = 0  # a bit for the first to the fifth such day of a month, and LAST_WEEK; 0 for all
    holiday: str = ""  # "ph" or "sh"


class TimeSpan(NamedTuple):
    """The most and the least that a span of time may cover. They differ if it follows the sun."""

    wide: Span
    narrow: Span


class HoursRule(NamedTuple):
    """One rule of a text. An empty list selects everything."""

    dates: list[DateRange]
    days: list[Days]
    times: list[TimeSpan]
    is_off: bool = False
    is_additional: bool = False  # a comma comes before it, so it replaces no earlier rule


class _Date(NamedTuple):
    """A date as written, with 0 for what is left out."""

    year: int
    month: int
    day: int


class _Minute(NamedTuple):
    """A time of day in minutes, which for the sun is a range."""

    earliest: int
    latest: int


_MORNING = _Minute(3 * 60, 10 * 60)
_EVENING = _Minute(15 * 60, 23 * 60)
_SUN = {"dawn": _MORNING, "sunrise": _MORNING, "sunset": _EVENING, "dusk": _EVENING}


def _date_range(first: _Date, last: _Date) -> DateRange:
    """The range between two dates. An end without a year takes the one that makes it shortest."""
    start = first.month * MONTH + first.day
    stop = (last.month or 12) * MONTH + (last.day or 31)
    new_years = 1 if stop < start else 0
    first_year = first.year
    if last.year and not first_year:
        first_year = last.year - new_years
    last_year = last.year
    if first_year and not last_year:
        last_year = first_year + new_years
    if first_year and (first_year, start) > (last_year, stop):
        raise ValueError("the dates run backwards")
    return first_year * YEAR + start, last_year * YEAR + stop


class _HoursParser:
    """A recursive-descent parser. A method returns None if the text there is something else."""

    def __init__(self, text: str) -> None:
        self._text = re.sub("[\u2010-\u2015]", "-", text.lower())
        self._place = 0

    def take(self, pattern: str) -> re.Match[str] | None:
        """Move past a pattern, if it comes next."""
        match = re.compile(rf"\s*+(?:{pattern})").match(self._text, self._place)
        if match:
            self._place = match.end()
        return match

    def _word(self, meanings: dict[str, T]) -> T | None:
        """Move past a word that has a meaning, and return that."""
        place = self._place
        match = self.take(r"([a-z]+)\.?")
        if match and match[1] in meanings:
            return meanings[match[1]]
        self._place = place
        return None

    def _needed(self, value: T | None) -> T:
        if value is None:
            raise ValueError(self._text)
        return value

    def _list(self, item: Callable[[], T | None], separator: str = ",") -> list[T]:
        """As many items as follow each other, with a separator between them."""
        items = []
        place = self._place
        while (value := item()) is not None:
            items.append(value)
            place = self._place
            if not self.take(separator):
                break
        self._place = place
        return items

    def _day_of_month(self) -> int:
        match = self.take(_DAY_OF_MONTH)
        if match and not 1 <= int(match[1]) <= 31:
            raise ValueError(self._text)
        return int(match[1]) if match else 0

    def _date(self, before: _Date | None) -> _Date | None:
        """A date, or a part of one. A bare number after a date is a later day, as in "Jun
        01-15,20".
        """
        if match := self.take(r"(2\d{3})([-./])(0[1-9]|1[0-2])\2(0[1-9]|[12]\d|3[01])(?![\d:])"):
            return _Date(int(match[1]), int(match[3]), int(match[4]))
        if before and before.day and (day := self._day_of_month()):
            if day < before.day:
                raise ValueError(self._text)
            return before._replace(day=day)
        year = int(match[1]) if (match := self.take(r"(2\d{3})(?![\d:])")) else 0
        if month := self._word(_MONTH_NUMBERS):
            return _Date(year, month, self._day_of_month())
        return _Date(year, 0, 0) if year else None

    def _dates(self) -> list[DateRange]:
        """A list of dates and ranges of dates, which may be empty."""
        written: list[tuple[_Date, _Date]] = []

        def next_range() -> DateRange | None:
            first = self._date(written[-1][1] if written else None)
            if first is None:
                return None
            last = first
            if first.year and self.take(r"\+"):
                last = _Date(_LAST_YEAR, 12 if first.month else 0, 0)
            elif self.take("-"):
                last = self._needed(self._date(first))
            written.append((first, last))
            return _date_range(first, last)

        ranges = self._list(next_range)
        # In "2027-2028 Jun" and "2027 Jun,Aug", the years may be meant for all of the months.
        has_months = {bool(date.month) for ends in written for date in ends}
        is_annual = [first < YEAR for first, _ in ranges]
        if len(has_months) > 1 or (any(is_annual) and not is_annual[0]):
            raise ValueError(self._text)
        return ranges

    def _days(self) -> Days | None:
        holiday = match[1] if (match := self.take(r"([ps]h)\b")) else ""
        first = self._word(_WEEKDAY_NUMBERS)
        if first is None:
            return Days(holiday=holiday) if holiday else None
        last = first
        weeks = 0
        if match := self.take(r"\[((?:[1-5]|-1)(?:,(?:[1-5]|-1))*)\]"):
            for number in match[1].split(","):
                weeks |= LAST_WEEK if number == "-1" else 1 << int(number) - 1
        elif self.take("-"):
            last = self._needed(self._word(_WEEKDAY_NUMBERS))
        weekdays = sum(1 << (first + step) % 7 for step in range((last - first) % 7 + 1))
        return Days(weekdays, weeks, holiday)

    def _minute(self) -> _Minute | None:
        match = self.take(r"(\d\d?)(?:[:.h]([0-5]\d))?(?!\d)\s*(h\b|[ap]m\b)?")
        if match is None:
            return self._word(_SUN)
        hour = int(match[1])
        if match[3] in ("am", "pm"):
            hour = hour % 12 + (12 if match[3] == "pm" else 0)
        minute = 60 * hour + int(match[2] or 0)
        if minute > 2 * DAY_MINUTES:
            raise ValueError(self._text)
        return _Minute(minute, minute)

    def _times(self) -> TimeSpan | None:
        """A span of time, such as 07:00-19:00 or sunset-sunrise."""
        if self.take(_NO_SPAN):
            raise ValueError(self._text)
        start = self._minute()
        if start is None:
            return None
        if start.earliest > DAY_MINUTES or not self.take("-"):
            raise ValueError(self._text)
        stop = self._needed(self._minute())
        # A span that does not end after its start ends on the next day. That may be up to the sun.
        widest = stop.latest
        narrowest = stop.earliest
        if stop.earliest <= start.latest:
            widest += DAY_MINUTES
        if stop.latest <= start.earliest:
            narrowest += DAY_MINUTES
        return TimeSpan((start.earliest, widest), (start.latest, narrowest))

    def rule(self, is_additional: bool) -> HoursRule:
        if self.take("24/7"):
            return HoursRule([], [], [], is_additional=is_additional)
        dates = self._dates()
        self.take(":")
        days = self._list(self._days, ",?")
        self.take(":")
        times = self._list(self._times)
        if not (dates or days or times):
            raise ValueError(self._text)
        state = self.take(r"(off|closed|open)\b")
        return HoursRule(dates, days, times, bool(state and state[1] != "open"), is_additional)


def parse_rules(text: str) -> list[HoursRule]:
    """The rules of a text, in order. Raises ValueError for one that is not understood whole."""
    parser = _HoursParser(text)
    rules = [parser.rule(is_additional=False)]
    while not parser.take(r"[;,]?\s*$"):
        separator = parser.take("([;,])")
        if not separator:
            raise ValueError(text)
        rules.append(parser.rule(is_additional=separator[1] == ","))
    return rules
