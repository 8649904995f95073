"""Reads weekdays and times of day, as intervals of seconds since Monday's midnight."""

import functools
import re
from typing import NamedTuple

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekday": "mo-fr", "weekdays": "mo-fr", "weekend": "sa-su", "weekends": "sa-su"}
_GROUPS |= dict.fromkeys(("", "all", "daily", "*"), "mo-su")


def day_number(name: str) -> int:
    """From 0 for Monday, for a lower-case English name or its first letters."""
    for number, day in enumerate(DAY_NAMES):
        if len(name.rstrip(".")) >= 2 and day.startswith(name.rstrip(".")):
            return number
    # Numbers are refused: programs disagree on whether the week starts at 0 or 1, and on which day.
    raise ValueError(f"{name!r} is not a weekday; write names, such as Mon or Mon-Fri")


@functools.lru_cache(256)
def _days(text: str) -> int:
    days = set()
    for part in re.split(r"[\s,;/|+]+", re.sub(r"\s*(?:-|\u2013|\bto\b)\s*", "-", text.lower())):
        first, _, last = (
            _GROUPS.get(part, part).partition("-") if part or not text else ("", "", "")
        )
        if first or last:
            start = day_number(first)
            days |= {
                (start + step) % 7 for step in range((day_number(last or first) - start) % 7 + 1)
            }
    return sum(1 << day for day in days)


def seconds_of_day(text: str) -> int:
    found = re.fullmatch(
        r"([0-9]{1,2})(?:[:h]([0-5][0-9])(?::([0-5][0-9])(?:\.0+)?)?)?\s*(?:([ap])\.?m\.?)?",
        text.lower(),
    )
    if found:
        hours, half = int(found[1]), found[4]
        seconds = (
            (hours % 12 + 12 * (half == "p") if half else hours) * 3600
            + 60 * int(found[2] or 0)
            + int(found[3] or 0)
        )
        if seconds <= DAY and not (half and hours > 12):
            return seconds
    raise ValueError(f"{text!r} is not a time of day; write it as 07:30")


def clock_text(seconds: int) -> str:
    return f"{seconds // HOUR:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Period(NamedTuple):
    """The same hours on some days of every week."""

    days: int  # a bit for each, Monday's lowest
    start: int  # seconds since midnight
    length: int

    def intervals(self) -> list[tuple[int, int]]:
        found = []
        for day in range(7):
            if self.days >> day & 1:
                begin = (day * DAY + self.start) % WEEK
                found.append((begin, min(begin + self.length, WEEK)))
                if begin + self.length > WEEK:
                    found.append((0, begin + self.length - WEEK))
        return found


ALWAYS = Period(0b1111111, 0, DAY)


def period(days: str, start: str, end: str) -> Period:
    """An end at or before the start is on the next day."""
    if bool(start) != bool(end):
        raise ValueError("give both a start and an end time, or neither")
    first, last = (seconds_of_day(start), seconds_of_day(end)) if start else (0, DAY)
    found = Period(_days(days), first, (last - first) % DAY or DAY)
    return ALWAYS if (found.days, found.length) == (ALWAYS.days, DAY) else found


def hour_from(days: str, start: str) -> Period:
    first = seconds_of_day(start)
    if first == DAY:  # such a file names each hour by its end, so its other rows are off too
        raise ValueError(f"{start!r} is not the start of an hour; count hours from 0 to 23")
    return Period(_days(days), first, HOUR)
