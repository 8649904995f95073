"""Reads one date or time of day, as people and spreadsheets spell it."""

import functools
import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any

from navcore.common.lazy import importing
from navcore.errors import InputError

ISO_EXAMPLE = "2027-03-01 08:15:00"
_LONGEST_TEXT = 100
_NUMERIC_DATE = re.compile(r"(?<![\d:./-])(\d\d?)([./-]) ?(\d\d?)\2 ?(?:\d{4}|\d\d)(?![\d:])")
_CLOCK = re.compile(r"(?<![\d:+])(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?|60))?(?![\d:]|[.,]\d)")
_DOTTED_CLOCK = re.compile(r"(?<=\d[ T])(\d\d?)\.(\d\d)\.(\d\d)(?!\d)")  # Danish and Finnish
_ZONE_HOURS = {
    **{"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "BST": 1},
    **{"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
# In German, French, Spanish, Italian and Dutch, beside the English that dateutil knows.
_MONTHS = (
    "januar jänner janvier janv enero ene gennaio gen januari",
    "februar février févr febrero febbraio februari",
    "märz mär mrz mars marzo maart mrt",
    "avril avr abril abr aprile",
    "mai mayo maggio mag mei",
    "juni juin junio giugno giu",
    "juli juillet juil julio luglio lug",
    "août agosto ago augustus",
    "septembre septiembre settembre set",
    "oktober okt octobre octubre ottobre ott",
    "novembre noviembre",
    "dezember dez décembre déc diciembre dicembre dic",
)
# dateutil fills in what a text lacks. Two defaults that differ in every field show what that is.
_DEFAULTS = (datetime(2000, 1, 1), datetime(2004, 3, 2))


@functools.cache
def _parser() -> Any:
    """dateutil's parser, taught the months of other languages. It is imported on first use."""
    try:
        with importing:
            from dateutil import parser
    except ModuleNotFoundError:
        raise InputError(
            f"dates that are not like {ISO_EXAMPLE} need dateutil: pip install python-dateutil"
        ) from None

    class Words(parser.parserinfo):  # type: ignore[misc]
        """The words that dateutil skips, and those that it takes for months."""

        JUMP = [*parser.parserinfo.JUMP, "uhr", "de"]
        MONTHS = [
            (*english, *others.split())
            for english, others in zip(parser.parserinfo.MONTHS, _MONTHS, strict=True)
        ]

    return parser.parser(Words())


def _zone(name: str | None, offset_s: int | None) -> tzinfo | None:
    """The zone that a text names. dateutil alone would go by the machine's own zone."""
    if offset_s is not None:
        return timezone(timedelta(seconds=offset_s))
    if name is None:
        return None
    return timezone(timedelta(hours=_ZONE_HOURS[name]))


@functools.lru_cache(1024)
def _parsed(text: str, day_first: bool) -> tuple[datetime, bool]:
    """What dateutil reads in a text, and whether that has a date."""
    # dateutil takes GMT+1 to lie west of Greenwich, as POSIX does. Nobody else means that.
    text = re.sub(r"(?:GMT|UTC) ?(?=[-+]\d)|\(.*\)$", "", text)
    day_first = day_first and numeric_date(text) is not None  # never 2027/01/03 as 1 March
    first, second = (
        _parser().parse(text, default, dayfirst=day_first, tzinfos=_zone) for default in _DEFAULTS
    )
    if first == second:
        return first, True
    if [first.date(), second.date()] != [default.date() for default in _DEFAULTS]:
        raise ValueError("a part of the date is missing")
    if not re.search(r"\d(:\d| ?[ap]\.?m|h)", text, re.IGNORECASE):
        raise ValueError("it has neither a date nor a time")
    return first, False


def numeric_date(text: str) -> tuple[int, str, int] | None:
    """The first number, the separator and the second number of a date such as 01/03/2027."""
    match = _NUMERIC_DATE.search(text)
    return (int(match[1]), match[2], int(match[3])) if match else None


def date_or_time(text: str, day_first: bool) -> datetime | time:
    """A date with its time, or a time of day alone. Raises ValueError for anything else.

    `day_first` settles dates such as 01/03/2027, and has no effect on other spellings.
    """
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    try:
        if len(text) > _LONGEST_TEXT:
            raise ValueError("it is too long")
        plain = _DOTTED_CLOCK.sub(r"\1:\2:\3", " ".join(text.split()))
        # dateutil is slow, so it is given only whole hours, which the rows of a track share.
        past_the_hour = timedelta()
        if clock := _CLOCK.search(plain):
            seconds = float((clock[3] or "0").replace(",", "."))
            past_the_hour = timedelta(seconds=60 * int(clock[2]) + seconds)
            plain = f"{plain[: clock.end(1)]}:00:00{plain[clock.end() :]}"
        elif ":" in plain:  # such as 15:04.5, which is what Excel leaves of 08:15:04.5
            raise ValueError("its clock is incomplete")
        moment, has_date = _parsed(plain, day_first)
        moment += past_the_hour
    except (ValueError, ArithmeticError, LookupError, TypeError):
        raise ValueError(f"the time {text!r:.80} is not like {ISO_EXAMPLE}") from None
    return moment if has_date else moment.timetz()


def ambiguity(text: str) -> str:
    """The message for a date whose day and month could be either way round."""
    return (
        f"the date {text!r} may have its day or its month first; "
        f"write it year first, as {ISO_EXAMPLE}"
    )


def epoch_seconds(moment: date) -> float:
    """Seconds since 1970. A time without a zone counts as UTC."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if moment.utcoffset() is None:
        moment = moment.replace(tzinfo=UTC)
    return moment.timestamp()


def clock_seconds(clock: time) -> float:
    """Seconds since midnight, in UTC if the time has a zone."""
    return epoch_seconds(datetime.combine(date(1970, 1, 1), clock))
