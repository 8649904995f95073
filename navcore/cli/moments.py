"""The times at which to leave and to arrive, on the clocks of the place itself."""

import re
from datetime import date, datetime, time, timedelta
from typing import Annotated

from typer import Option

import navcore
from navcore.api.results import RouteInternals
from navcore.engine.engine import Engine
from navcore.errors import InputError
from navcore.inputs import week
from navcore.io import date_texts

DepartAt = Annotated[
    str | None,
    Option(metavar="TIME", help="Local time there: 08:15, Mon 8am, 2027-03-01T08:15 or now."),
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


def moment(option: str, text: str | None, router: navcore.Router) -> datetime | None:
    """The time that an option such as --depart-at gives. A time of day alone is today's."""
    if text is None:
        return None
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        from navcore.engine.routes.moments import main_zone

        now = datetime.now(main_zone(Engine.of(router)))
    try:
        return _read(text.strip(), now)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    except ValueError:
        raise InputError(
            f"{option}: {text!r:.80} is not a time; write 08:15, Mon 08:15, 2027-03-01T08:15 or now"
        ) from None


def visits(trip: navcore.Route) -> list[datetime]:
    """What the clocks show at each waypoint of a trip; none if it has no time.

    They have a zone if its departure had, or if the waypoints lie in several.
    """
    internals = RouteInternals(trip)
    times = [visit.arrive_at for visit in internals.visits if visit.arrive_at]
    is_local = internals.departure and internals.departure.is_local
    if is_local and len({time.tzinfo for time in times}) == 1:
        return [time.replace(tzinfo=None) for time in times]
    return times
