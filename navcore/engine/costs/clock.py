"""Time as the kernels count it: a departure in UTC, and each territory's offset from that.

A *clock* counts centiseconds since the year 1 began, on a Monday. On a map with no time zone, the
departure is the wall clock itself, and the offset is 0.
"""

from __future__ import annotations

import functools
from array import array
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo

from navcore.common.lazy import importing
from navcore.errors import InputError
from navcore.format.units import COST_PER_SECOND

_DAY_S = 86_400
_FIRST = datetime.min.replace(tzinfo=UTC)
# A trip meets the next change of the clocks if it comes within so many days. No two are closer.
_DAYS_AHEAD = 21
_LAST_DAY = datetime.max.toordinal() - 2 * _DAYS_AHEAD


def shifted(moment: datetime, seconds: float) -> datetime:
    """The moment so much time later, even across a change of the clocks."""
    step = timedelta(seconds=seconds)
    try:
        if moment.utcoffset() is None:
            return moment + step
        return (moment.astimezone(UTC) + step).astimezone(moment.tzinfo)
    except (OverflowError, ValueError):
        raise InputError(f"the trip at {moment} would leave the calendar") from None


@functools.cache
def known_zone(name: str) -> tzinfo | None:
    """The time zone of a name, or None if this machine does not know it."""
    with importing:
        import zoneinfo

        try:
            return zoneinfo.ZoneInfo(name)
        except (KeyError, ValueError, TypeError, OSError):
            return None


def wall_clock(moment: datetime) -> int:
    """The clock that a datetime's own fields show."""
    days = moment.toordinal() - 1
    seconds = ((days * 24 + moment.hour) * 60 + moment.minute) * 60 + moment.second
    return seconds * COST_PER_SECOND + moment.microsecond * COST_PER_SECOND // 1_000_000


@functools.lru_cache(1024)
def _offsets_from(name: str, day: int) -> tuple[int, int, int]:
    """A zone's offset as a day begins, the clock at its next change, and its offset after that."""
    zone = known_zone(name) if name else None
    if zone is None:
        return 0, 0, 0

    def offset_at(second: int) -> int:
        offset = (_FIRST + timedelta(seconds=second)).astimezone(zone).utcoffset()
        return round((offset or timedelta()).total_seconds()) * COST_PER_SECOND

    early = day * _DAY_S
    late = early + _DAYS_AHEAD * _DAY_S
    before = offset_at(early)
    after = offset_at(late)
    while before != after and late - early > 1:
        middle = (early + late) // 2
        if offset_at(middle) == before:
            early = middle
        else:
            late = middle
    return before, late * COST_PER_SECOND, after


def zone_offsets(names: Sequence[str], departure: int) -> bytes:
    """The kernels' `ZoneOffset` of each of some zones, for a trip that sets out at a clock."""
    day = min(max(departure // (_DAY_S * COST_PER_SECOND), 1), _LAST_DAY)
    return array("q", [number for name in names for number in _offsets_from(name, day)]).tobytes()
