"""Reads weekdays and times of day, as intervals of seconds since Monday's midnight."""

import re

DAY = 86_400
WEEK = 7 * DAY
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekday": "mo-fr", "weekdays": "mo-fr", "weekend": "sa-su", "weekends": "sa-su"}
_GROUPS |= dict.fromkeys(("", "all", "daily", "*"), "mo-su")


def _day(name: str) -> int:
    for number, day in enumerate(_DAYS):
        if len(name) >= 2 and day.startswith(name.rstrip(".")):
            return number
    # Numbers are refused: programs disagree on whether the week starts at 0 or 1, and on which day.
    raise ValueError(f"{name!r} is not a weekday; write names, such as Mon or Mon-Fri")


def _days(text: str) -> set[int]:
    days = set()
    for part in re.split(r"[\s,;/|+]+", re.sub(r"\s*(?:-|\u2013|\bto\b)\s*", "-", text.lower())):
        first, _, last = (
            _GROUPS.get(part, part).partition("-") if part or not text else ("", "", "")
        )
        if first or last:
            start = _day(first)
            days |= {(start + step) % 7 for step in range((_day(last or first) - start) % 7 + 1)}
    return days


def _seconds(text: str) -> int:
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


def intervals(days: str, start: str, end: str) -> list[tuple[int, int]]:
    """An end at or before the start is on the next day."""
    if bool(start) != bool(end):
        raise ValueError("give both a start and an end time, or neither")
    first, last = (_seconds(start), _seconds(end)) if start else (0, DAY)
    length = (last - first) % DAY or DAY
    found = []
    for day in sorted(_days(days)):
        begin = (day * DAY + first) % WEEK
        found.append((begin, min(begin + length, WEEK)))
        if begin + length > WEEK:
            found.append((0, begin + length - WEEK))
    return found
