"""The times at which to leave and to arrive, on the map's own clock."""

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Annotated

from typer import Option

import navcore
from navcore.engine.engine import Engine
from navcore.errors import InputError
from navcore.inputs import week
from navcore.io import date_texts

DepartAt = Annotated[
    str | None,
    Option(metavar="TIME", help="The map's local time: 08:15, Mon 8am, 2027-03-01T08:15 or now."),
]
_DAYS_AHEAD = {"today": 0, "tomorrow": 1}


def _time_of_day(text: str) -> time:
    seconds = week.seconds_of_day(re.sub(r"^(\d\d?)\.(\d\d)\b", r"\1:\2", text))
    return time(seconds // week.HOUR, seconds // 60 % 60, seconds % 60)


def _date_or_time(text: str) -> datetime | time:
    try:
        return _time_of_day(text)
    except ValueError:
        found = date_texts.date_or_time(text, day_first=True)
    numbers = date_texts.numeric_date(text)
    if numbers and numbers[1] != "." and found != date_texts.date_or_time(text, day_first=False):
        raise InputError(date_texts.ambiguity(text))
    return found


def _named_day(word: str, today: date) -> date | None:
    """The day that a word such as tomorrow or Mon means. Today's weekday means today."""
    if word in _DAYS_AHEAD:
        return today + timedelta(_DAYS_AHEAD[word])
    try:
        return today + timedelta((week.day_number(word) - today.weekday()) % 7)
    except ValueError:
        return None


def _read(text: str, now: datetime) -> datetime:
    if text.lower() == "now":
        return now
    word, _, rest = text.partition(" ")
    day = _named_day(word.lower().rstrip(","), now.date())
    found = _date_or_time(rest.strip().removeprefix("at ") if day else text)
    if isinstance(found, time):
        return datetime.combine(day or now.date(), found)
    if day and day.weekday() != found.weekday():
        raise InputError(f"{text!r} names two different days")
    return found


def time_zone(router: navcore.Router) -> tzinfo | None:
    """The zone of the map's clocks, if the pack was compiled with one."""
    from navcore.engine.costs.clock import zone_of

    return zone_of(Engine.of(router).pack)


def moment(option: str, text: str | None, router: navcore.Router) -> datetime | None:
    """The time that an option such as --depart-at gives. A time of day alone is today's."""
    if text is None:
        return None
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        now = datetime.now(time_zone(router))
    try:
        return _read(text.strip(), now)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    except ValueError:
        raise InputError(
            f"{option}: {text!r:.80} is not a time; write 08:15, Mon 08:15, 2027-03-01T08:15 or now"
        ) from None


def later(start: datetime, seconds: float, zone: tzinfo | None) -> datetime:
    """What the clocks of `zone` show so long after `start`, even if they are changed meanwhile."""
    step = timedelta(seconds=seconds)
    try:
        if zone is None:
            return start + step
        if start.tzinfo is None:
            return later(start.replace(tzinfo=zone), seconds, zone).replace(tzinfo=None)
        return (start.astimezone(UTC) + step).astimezone(zone)
    except OverflowError:
        raise InputError(f"the trip at {start} would leave the calendar") from None
