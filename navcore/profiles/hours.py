"""Reads the times of a condition, which follow OpenStreetMap's `opening_hours`.

The libraries for it give intervals, never the rules, and a pack must hold for any year.
"""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

T = TypeVar("T")

DAY_MINUTES = 24 * 60
YEAR, MONTH = 1 << 9, 1 << 5  # a date is a sum of these and its day; in year 0 it is annual
ORDINARY, HOLIDAY, UNCERTAIN = 1, 2, 4  # kinds of day
LAST_WEEK = 1 << 5
MOST_CLAUSES = 256

_EVERY_DAY, _ANY_KIND, _WHOLE_YEAR, _LAST_YEAR = 127, 7, (0, YEAR - 1), 9999
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONTH_NUMBERS = {
    name[:size]: number for number, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)
}
_WEEKDAY_NUMBERS = {
    name[:size]: number for number, name in enumerate(_WEEKDAYS.split()) for size in (2, 3, 4, 9)
}
# The sun keeps no timetable: the earliest and the latest minute that each word may mean.
_SUN = dict.fromkeys(("dawn", "sunrise"), (180, 600)) | dict.fromkeys(
    ("dusk", "sunset"), (900, 1380)
)
_DAY_OF_MONTH = r"(\d\d?)(?!\d|[:.]\d\d|h\b|\s*[ap]m)"


class Clause(NamedTuple):
    """Of those that cover a minute, the last says whether it counts."""

    first_day: int
    last_day: int
    weekdays: int  # a bit for each, from Monday
    weeks: int  # a bit for the first to the fifth such day of a month, and LAST_WEEK; 0 for all
    kinds: int
    start: int  # minutes; they run on past midnight
    stop: int
    is_on: int


class Hours(NamedTuple):
    """Where it is not known whether a time counts, it does in `wide`, and not in `narrow`."""

    wide: tuple[Clause, ...]
    narrow: tuple[Clause, ...]
    is_exact: bool  # but for public holidays

    @property
    def needs_holidays(self) -> bool:
        return any(clause.kinds != _ANY_KIND for clause in self.wide)

    @property
    def is_always(self) -> bool:
        whole = Clause(*_WHOLE_YEAR, _EVERY_DAY, 0, _ANY_KIND, 0, DAY_MINUTES, 1)
        return self.narrow[-1:] == (whole,)

    def is_over(self, today: int) -> bool:
        return all(YEAR <= one.last_day < today for one in self.wide if one.is_on)


class _Days(NamedTuple):
    weekdays: int = _EVERY_DAY
    weeks: int = 0
    holiday: str = ""  # ph or sh


class _Times(NamedTuple):
    wide: tuple[int, int]
    narrow: tuple[int, int]


class _Rule(NamedTuple):
    dates: list[tuple[int, int]]
    days: list[_Days]
    times: list[_Times]
    is_off: bool


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._place = re.sub("[\u2010-\u2015]", "-", text.lower()), 0

    def take(self, pattern: str) -> re.Match[str] | None:
        found = re.compile(rf"\s*+(?:{pattern})").match(self._text, self._place)
        self._place = found.end() if found else self._place
        return found

    def _word(self, numbers: dict[str, T]) -> T | None:
        place, found = self._place, self.take(r"([a-z]+)\.?")
        if found and found[1] in numbers:
            return numbers[found[1]]
        self._place = place
        return None

    def _needed(self, found: T | None) -> T:
        if found is None:
            raise ValueError(self._text)
        return found

    def _list(self, item: Callable[[], T | None], separator: str = ",") -> list[T]:
        items, place = [], self._place
        while (found := item()) is not None:
            items.append(found)
            place = self._place
            if not self.take(separator):
                break
        self._place = place
        return items

    def _date(self) -> tuple[int, int, int] | None:
        """Year, month and day; 0 for what is not said."""
        if found := self.take(r"([12]\d{3})([-./])(\d\d)\2(\d\d)(?![\d:])"):
            year, month, day = int(found[1]), int(found[3]), int(found[4])
        else:
            year = int(found[1]) if (found := self.take(r"([12]\d{3})(?![\d:])")) else 0
            month = self._word(_MONTH_NUMBERS) or 0
            day = int(found[1]) if month and (found := self.take(_DAY_OF_MONTH)) else 0
        if month > 12 or day > 31 or 0 < year < 1900:
            raise ValueError(self._text)
        return (year, month, day) if year or month else None

    def _dates(self) -> tuple[int, int] | None:
        first = last = self._date()
        if first is None or last is None:
            return None
        if first[0] and self.take(r"\+"):
            last = _LAST_YEAR, 0, 0
        elif self.take("-"):
            day = self.take(_DAY_OF_MONTH + r"(?!-\d\d-)") if first[2] else None
            last = (first[0], first[1], int(day[1])) if day else self._needed(self._date())
        start, stop = first[1] * MONTH + first[2], (last[1] or 15) * MONTH + (last[2] or 31)
        from_year = first[0] or (last[0] and last[0] - (stop < start))
        to_year = last[0] or (from_year and from_year + (stop < start))
        if last[2] > 31 or (from_year and (from_year, start) > (to_year, stop)):
            raise ValueError(self._text)
        return from_year * YEAR + start, to_year * YEAR + stop

    def _days(self) -> _Days | None:
        holiday = found[1] if (found := self.take(r"([ps]h)\b")) else ""
        first = last = self._word(_WEEKDAY_NUMBERS)
        if first is None or last is None:
            return _Days(holiday=holiday) if holiday else None
        weeks = 0
        if found := self.take(r"\[((?:[1-5]|-1)(?:,(?:[1-5]|-1))*)\]"):
            for number in found[1].split(","):
                weeks |= LAST_WEEK if number == "-1" else 1 << int(number) - 1
        elif self.take("-"):
            last = self._needed(self._word(_WEEKDAY_NUMBERS))
        weekdays = sum(1 << (first + step) % 7 for step in range((last - first) % 7 + 1))
        return _Days(weekdays, weeks, holiday)

    def _minute(self) -> tuple[int, int] | None:
        found = self.take(r"(\d\d?)(?:[:.h]([0-5]\d))?(?!\d)\s*(h\b|[ap]m\b)?")
        if found is None:
            return self._word(_SUN)
        hour = int(found[1])
        hour = hour % 12 + 12 * (found[3] == "pm") if found[3] in ("am", "pm") else hour
        minute = 60 * hour + int(found[2] or 0)
        return self._needed((minute, minute) if minute <= 2 * DAY_MINUTES else None)

    def _times(self) -> _Times | None:
        start = self._minute()
        if start is None:
            return None
        stop = self._needed(self.take("-") and self._minute())
        later = DAY_MINUTES * (sum(stop) <= sum(start))
        if start[0] > DAY_MINUTES:
            raise ValueError(self._text)
        return _Times((start[0], stop[1] + later), (start[1], stop[0] + later))

    def rule(self) -> _Rule:
        if self.take("24/7"):
            return _Rule([], [], [], False)
        dates = self._list(self._dates)
        self.take(":")
        days = self._list(self._days, ",?")
        self.take(":")
        times = self._list(self._times)
        state = self.take(r"(off|closed|open)\b")
        self._needed(dates or days or times or None)
        return _Rule(dates, days, times, bool(state and state[1] != "open"))


def _clauses(rule: _Rule, replaces: bool, is_wide: bool) -> list[Clause]:
    """A holiday that is uncertain adds to the wide reading, and takes nothing away."""
    whole, removed, added = (0, 2 * DAY_MINUTES), [], []
    for dates in rule.dates or [_WHOLE_YEAR]:
        for weekdays, weeks, holiday in rule.days or [_Days()]:
            sure = HOLIDAY if holiday == "ph" else _ANY_KIND
            head, is_moot = (*dates, weekdays, weeks), holiday == "sh"
            if rule.is_off:
                spans = [one.narrow if is_wide else one.wide for one in rule.times] or [whole]
            else:
                spans = [whole] * replaces
            if not (is_moot and is_wide):
                removed += [Clause(*head, sure, *span, 0) for span in spans]
            if not rule.is_off and (is_wide or not is_moot):
                spans = [one.wide if is_wide else one.narrow for one in rule.times]
                kinds = sure | UNCERTAIN * is_wide
                added += [Clause(*head, kinds, *span, 1) for span in spans or [(0, DAY_MINUTES)]]
    return removed + added


def parse_hours(text: str) -> Hours:
    """Raises ValueError. Rules for the very same days add up, as that is what mappers mean."""
    parser, separator, is_exact = _Parser(text), ",", True
    readings, earlier = (list[Clause](), list[Clause]()), list[object]()
    while True:
        rule = parser.rule()
        if len(rule.dates or [0]) * len(rule.days or [0]) * len(rule.times or [0]) > MOST_CLAUSES:
            raise ValueError(text)
        if rule.is_off and not earlier:  # "Su off" alone means all other days
            for clauses in readings:
                clauses += _clauses(_Rule([], [], [], False), False, True)
        replaces = separator == ";" and (rule.dates, rule.days) not in earlier
        earlier.append((rule.dates, rule.days))
        for is_wide, clauses in zip((True, False), readings, strict=True):
            clauses += _clauses(rule, replaces and bool(rule.dates or rule.days), is_wide)
        is_exact &= all(one.holiday != "sh" for one in rule.days)
        is_exact &= all(one.wide == one.narrow for one in rule.times)
        if max(map(len, readings)) > MOST_CLAUSES:
            raise ValueError(text)
        if parser.take(r"[;,]?\s*$"):
            return Hours(tuple(readings[0]), tuple(readings[1]), is_exact)
        found = parser.take("[;,]")
        if not found:
            raise ValueError(text)
        separator = found[0].strip()
