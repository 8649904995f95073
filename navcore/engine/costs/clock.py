"""From a caller's datetime to the map's own wall clock, by which timed rules and traffic go."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta, tzinfo

from navcore.common.lazy import importing
from navcore.errors import InputError, warn
from navcore.format.units import COST_PER_SECOND
from navcore.inputs import arguments
from navcore.pack.read import Pack


def checked_moment(pack: Pack, name: str, moment: object) -> datetime:
    """An argument that must be a datetime. It warns of a zone that the pack cannot convert."""
    if not isinstance(moment, datetime) or moment != moment:  # pandas has a NaT
        raise InputError(f"{name} must be a datetime, not {arguments.shown(moment)}")
    if moment.utcoffset() is not None and not pack.manifest.timezone:
        warn(
            f"{name} has a time zone and {pack.path} has none, so it is read as the map's wall "
            "clock; compile the pack with a timezone"
        )
    return moment


def shifted(moment: datetime, seconds: float) -> datetime:
    """The moment so much time later, even across a change of the clocks."""
    step = timedelta(seconds=seconds)
    try:
        if moment.utcoffset() is None:
            return moment + step
        return (moment.astimezone(UTC) + step).astimezone(moment.tzinfo)
    except (OverflowError, ValueError):
        raise InputError(f"the trip at {moment} would leave the calendar") from None


def zone_of(pack: Pack) -> tzinfo | None:
    """The zone of the map's clocks, if the pack was compiled with one."""
    zone = pack.manifest.timezone
    if not zone:
        return None
    with importing:
        import zoneinfo

        try:
            return zoneinfo.ZoneInfo(zone)
        except (KeyError, ValueError, TypeError, OSError):
            raise InputError(
                f"{pack.path}: this machine does not know the time zone {arguments.shown(zone)}; "
                "pip install tzdata, or give a time without a zone"
            ) from None


def clock_of(pack: Pack, moment: datetime) -> int:
    """The map's wall clock at a moment, in centiseconds since the year 1 began, on a Monday."""
    if pack.manifest.timezone and moment.utcoffset() is not None:
        moment = shifted(moment, 0).astimezone(zone_of(pack))
    days = moment.toordinal() - 1
    seconds = ((days * 24 + moment.hour) * 60 + moment.minute) * 60 + moment.second
    return seconds * COST_PER_SECOND + moment.microsecond * COST_PER_SECOND // 1_000_000
