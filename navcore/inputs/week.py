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
    """A weekday's number, from 0 for Monday, by its lower-case English name or first letters."""
    for number, day in enumerate(DAY_NAMES):
        if len(name.rstrip(".")) >= 2 and day.startswith(name.rstrip(".")):
            return number
    # Numbers are refused: programs disagree on whether the week starts at 0 or 1, and on which day.
    raise ValueError(f"{name!r} is not a weekday; write names, such as Mon or Mon-Fri")


@functools.lru_cache(256)
def _days(text: str) -> int:
    """A bit for each day that a text such as "Mon-Wed, Sat" names. An empty text names all."""
    ranges = re.sub(r"\s*(?:-|\u2013|\bto\b)\s*", "-", text.lower())
    days = 0
    for part in re.split(r"[\s,;/|+]+", ranges):
        if text and not part:
            continue
        first, _, last = _GROUPS.get(part, part).partition("-")
        if first or last:
            start = day_number(first)
            count = (day_number(last or first) - start) % 7 + 1
            for day in range(start, start + count):
                days |= 1 << (day % 7)
    return days


def seconds_of_day(text: str) -> int:
    """Seconds since midnight, from a text such as 07:30, 7h30 or 7 pm."""
    parts = re.fullmatch(
        r"([0-9]{1,2})(?:[:h]([0-5][0-9])(?::([0-5][0-9])(?:\.0+)?)?)?\s*(?:([ap])\.?m\.?)?",
        text.lower(),
    )
    if parts:
        hours = int(parts[1])
        half = parts[4]  # a or p, on a clock of twelve hours
        is_on_the_clock = not half or hours <= 12
        if half:
            hours %= 12
        if half == "p":
            hours += 12
        seconds = hours * HOUR + 60 * int(parts[2] or 0) + int(parts[3] or 0)
        if seconds <= DAY and is_on_the_clock:
            return seconds
    raise ValueError(f"{text!r} is not a time of day; write it as 07:30")


def clock_text(seconds: int) -> str:
    """Seconds since midnight as HH:MM:SS."""
    return f"{seconds // HOUR:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Period(NamedTuple):
    """The same hours on some days of every week."""

    days: int  # a bit for each, Monday's lowest
    start: int  # seconds since midnight
    length: int  # seconds

    def intervals(self) -> list[tuple[int, int]]:
        """Each day's start and end within the week. One that runs past Sunday is cut in two."""
        intervals = []
        for day in range(7):
            if self.days >> day & 1:
                begin = (day * DAY + self.start) % WEEK
                intervals.append((begin, min(begin + self.length, WEEK)))
                if begin + self.length > WEEK:
                    intervals.append((0, begin + self.length - WEEK))
        return intervals


ALWAYS = Period(0b1111111, 0, DAY)


def period(days: str, start: str, end: str) -> Period:
    """A period from its texts. An end at or before the start is on the next day."""
    if bool(start) != bool(end):
        raise ValueError("give both a start and an end time, or neither")
    first = seconds_of_day(start) if start else 0
    last = seconds_of_day(end) if end else DAY
    weekly = Period(_days(days), first, (last - first) % DAY or DAY)
    return ALWAYS if (weekly.days, weekly.length) == (ALWAYS.days, DAY) else weekly


def hour_from(days: str, start: str) -> Period:
    """The hour that begins at `start` on some days."""
    first = seconds_of_day(start)
    if first == DAY:  # such a file names each hour by its end, so its other rows are off too
        raise ValueError(f"{start!r} is not the start of an hour; count hours from 0 to 23")
    return Period(_days(days), first, HOUR)
