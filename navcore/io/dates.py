"""Reads a whole column of dates and times, as seconds.

A single cell often cannot tell whether 01/03 is in March, or whether 46447.3 counts days or
seconds. Its column can.
"""

import math
import re
from collections.abc import Iterable
from datetime import date, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from navcore.errors import InputError, warn
from navcore.inputs import numerals
from navcore.inputs.week import DAY, HOUR
from navcore.io import date_texts

_EMPTY = ("", "nan", "nat", "na", "n/a", "#n/a", "null", "none", "-")
_SERIAL_DAY_OF_1970 = 25_569  # spreadsheets count days from 30 December 1899
_SERIAL_DAYS = (30_000, 80_000)  # 1982 to 2119
_LONGEST_SERIAL_STEP = 0.01  # as days, a quarter of an hour; as seconds, faster than receivers
_MOST_SECONDS = 1e11  # the year 5138. Larger numbers count milliseconds or less
_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?")
_GROUPED_NUMBER = re.compile(r"(\d{1,3}([., '\u00a0\u202f])\d{3}(?:\2\d{3}){1,5})(?:[.,](\d+))?")
_COMPACT_DATE = re.compile(r"(19|20)\d{12}")  # 20270301081500


class TimeColumn(NamedTuple):
    """A column of times."""

    seconds: list[float]  # since 1970, where there are dates; NaN if empty or unreadable
    faults: dict[int, str]  # why a value is unreadable, by its position


def _plain(value: Any) -> float | str | date | time | None:
    """A cell or a frame's value as one of Python's own types. None if it is empty."""
    if isinstance(value, str):
        return _plain_text(value.strip().lstrip("'"))
    kind = type(value).__name__
    if value is None or kind == "NAType" or getattr(value, "ndim", 0) == 0 and value != value:
        return None
    if kind in ("datetime64", "timedelta64"):
        value = value.astype(f"{kind}[us]").item()
    if isinstance(value, date | time):
        return value
    if isinstance(value, timedelta):
        return value.total_seconds()
    if hasattr(value, "__float__") and "bool" not in kind and not getattr(value, "ndim", 0):
        if abs(value) < 1e20:
            return float(value)
    raise ValueError(f"the time {value!r:.80} is neither a number nor a date")


def _plain_text(text: str) -> float | str | None:
    """A cell as a number if it is one, None if it is empty, and else as text."""
    if text.lower() in _EMPTY:
        return None
    if _COMPACT_DATE.fullmatch(text):
        return f"{text[:8]}T{text[8:]}"
    if grouped := _GROUPED_NUMBER.fullmatch(text):
        digits, separator, fraction = grouped.groups("")
        return float(f"{digits.replace(separator, '')}.{fraction}")
    if not _NUMBER.fullmatch(text):
        return text
    if re.fullmatch(r"\d[.,]\d{1,5}E\+(09|1\d)", text):
        raise ValueError(f"a spreadsheet has rounded the time {text}; format that column as text")
    number = numerals.decimal(text)
    if abs(number) >= 1e20:
        raise ValueError(f"the time {text!r:.80} is too large")
    return number


def _are_days(numbers: list[float]) -> bool:
    """Whether numbers are a spreadsheet's days, which differ only far behind the point."""
    ordered = sorted(set(numbers))
    if len(ordered) < 2:
        return False
    middle = ordered[len(ordered) // 2]
    if not (_SERIAL_DAYS[0] < middle < _SERIAL_DAYS[1] or 0 <= middle < 1):
        return False
    steps = sorted(later - earlier for earlier, later in pairwise(ordered))
    has_fine_digits = any(abs(number - round(number, 3)) > 1e-7 for number in ordered)
    return has_fine_digits and steps[len(steps) // 2] < _LONGEST_SERIAL_STEP


def _number_seconds(number: float, is_days: bool) -> float:
    if is_days:
        days = number - _SERIAL_DAY_OF_1970 if number > _SERIAL_DAYS[0] else number
        return round(days * DAY, 3)
    while abs(number) > _MOST_SECONDS:
        number /= 1000
    return number


def _possible_orders(texts: list[str]) -> list[bool]:
    """The values of `day_first` that a column allows, the likelier first."""
    dates = [numbers for text in texts if (numbers := date_texts.numeric_date(text))]
    day_first = sum(second <= 12 < first for first, _, second in dates)
    month_first = sum(first <= 12 < second for first, _, second in dates)
    if day_first or month_first:
        return [day_first >= month_first]
    if all(separator == "." for _, separator, _ in dates):  # no country puts a month first there
        return [True]
    if texts[0].lower().endswith(("am", "pm")):
        return [False, True]
    return [True, False]


def _text_moment(text: str, day_first: bool) -> date | time:
    moment = date_texts.date_or_time(text, day_first)
    numbers = date_texts.numeric_date(text)
    if numbers and isinstance(moment, date):
        if numbers[0] != (moment.day if day_first else moment.month):
            first = "day" if day_first else "month"
            raise ValueError(f"the date {text!r} does not have its {first} first, as others do")
    return moment


def _run_on_past_midnight(clocks: dict[int, float]) -> dict[int, float]:
    """Times of day by position, with a day added each time that the rows pass midnight."""
    steps = [later - earlier for earlier, later in pairwise(clocks.values())]
    is_newest_first = sum(step < 0 for step in steps) > sum(step > 0 for step in steps)
    direction = -1 if is_newest_first else 1
    days = 1
    seconds = {}
    for (position, clock), step in zip(clocks.items(), [0.0, *steps], strict=False):
        if step * direction < -DAY / 2:
            days += direction
        elif step * direction > DAY - HOUR:  # a row slightly out of order, at midnight
            days -= direction
        seconds[position] = days * DAY + clock
    return seconds


def _read(values: list[Any], day_first: bool, is_days: bool) -> TimeColumn:
    """A column's times, for one order of day and month."""
    seconds = [math.nan] * len(values)
    faults = {}
    clocks = {}
    for position, value in enumerate(values):
        try:
            moment = _text_moment(value, day_first) if isinstance(value, str) else value
            if isinstance(moment, float):
                seconds[position] = _number_seconds(moment, is_days)
            elif isinstance(moment, date):
                seconds[position] = date_texts.epoch_seconds(moment)
            elif isinstance(moment, time):
                clocks[position] = date_texts.clock_seconds(moment)
        except (ValueError, OverflowError) as error:
            faults[position] = str(error)
    if 2 * len(clocks) < sum(value is not None for value in values):
        for position in clocks:
            faults[position] = f"the time {values[position]!s:.80} has no date, as others do"
    else:
        for position, clock in _run_on_past_midnight(clocks).items():
            seconds[position] = clock
    return TimeColumn(seconds, faults)


def _steps(times: TimeColumn) -> list[float]:
    known = (seconds for seconds in times.seconds if not math.isnan(seconds))
    return [later - earlier for earlier, later in pairwise(known)]


def _likelier(
    name: str, texts: list[str], one_way: TimeColumn, other_way: TimeColumn
) -> TimeColumn:
    """Of two readings of day and month, one with the right intervals between the rows."""
    differing = [
        (abs(step), abs(other_step))
        for step, other_step in zip(_steps(one_way), _steps(other_way), strict=False)
        if abs(step - other_step) > 1
    ]
    # A drive through midnight goes on the next day, and not at that very minute a month later.
    if any(step < HOUR for step, _ in differing):
        return one_way
    if any(other_step < HOUR for _, other_step in differing):
        return other_way
    unsure = [
        text
        for text in texts
        if (numbers := date_texts.numeric_date(text)) and numbers[0] != numbers[2]
    ]
    if differing:
        raise InputError(f"{name}: {date_texts.ambiguity(unsure[0])}")
    if unsure:  # the intervals are right either way, but learnt speeds go by the weekday
        warn(f"{name}: {date_texts.ambiguity(unsure[0])}")
    return one_way


def read_times(name: str, column: Iterable[object]) -> TimeColumn:
    """Read the cells of a CSV column, or the values of a list or a frame's column.

    They may be dates with times, times of day alone, seconds or finer units since any moment, or
    a spreadsheet's serial days. A time without a zone counts as UTC. Day and month have one order
    throughout. If that order is in doubt and the intervals depend on it, this raises an
    InputError that starts with `name`.
    """
    values: list[Any] = []
    faults = {}
    for position, value in enumerate(column):
        try:
            values.append(_plain(value))
        except ValueError as error:
            values.append(None)
            faults[position] = str(error)
    texts = [value for value in values if isinstance(value, str)]
    is_days = _are_days([value for value in values if isinstance(value, float)])
    readings = [_read(values, day_first, is_days) for day_first in _possible_orders(texts)]
    times = readings[0] if len(readings) == 1 else _likelier(name, texts, *readings)
    return TimeColumn(times.seconds, dict(sorted((faults | times.faults).items())))
