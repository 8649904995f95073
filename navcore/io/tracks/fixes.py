"""The fix, which every format of track is read into."""

import math
from collections.abc import Hashable
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple, Self

from navcore.common.threads import stop_if_abandoned
from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments

METRES_PER_HDOP = 5  # on each axis, for an error of 7 m in the range to each satellite
# For errors that are normal, and alike on both axes:
DEVIATIONS_IN_68_RADIUS = 1.5
DEVIATIONS_IN_95_RADIUS = 2.45
DEVIATIONS_IN_95_INTERVAL = 1.96  # along one axis
MOST_NAMED = 1000

Start = Literal["track", "segment"]


class _FixFields(NamedTuple):
    """The part of a `Fix` that is a tuple. A subclass can have further attributes."""

    point: Point | None
    heading: float | None = None
    speed_ms: float | None = None
    accuracy_m: float | None = None
    time: float | None = None


class Fix(_FixFields):
    """One reading of a GPS receiver: the five arguments of `Navigator.update`, as a tuple.

    point: (lat, lon), or None if the position was lost.
    heading: degrees clockwise from north.
    speed_ms: metres a second.
    accuracy_m: the standard deviation of the position on each axis, in metres. Each source's own
        figure, such as a dilution of precision or a 95% radius, is converted to that.
    time: seconds since 1970 in UTC; or since some midnight, if the source has no dates.

    What is unknown is None. Two attributes stand outside the tuple:

    starts: "track" or "segment" on the first fix of one, and otherwise None.
    track_id: the vehicle or trip, if the source has a column for that.
    """

    starts: Start | None = None
    track_id: Hashable = None

    def _replace(self, /, **fields: Any) -> Self:
        changed = super()._replace(**fields)
        vars(changed).update(vars(self))
        return changed


class Skipped:
    """The rows, sentences or points of a source that could not be read."""

    def __init__(self) -> None:
        self.count = 0
        self.messages: list[str] = []  # of the first MOST_NAMED, as a receiver never ends

    def add(self, message: object) -> None:
        self.count += 1
        if len(self.messages) < MOST_NAMED:
            self.messages.append(str(message))


def check_count(name: str, count: int, most: int) -> None:
    """Stop a reader at its limit, or when nobody waits for it. Call it for each fix."""
    if count > most:
        raise InputError(f"{name}: it has more points than the limit of {most:,}")
    if count % 1024 == 0:
        stop_if_abandoned()


def number_within(text: str | None, lowest: float, highest: float) -> float | None:
    """A number that a device wrote, or None if it is missing or out of range."""
    if not text:
        return None
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if lowest <= value <= highest else None


def position(lat: str | None, lon: str | None) -> Point:
    """A point from decimal degrees. ValueError says why they are none."""
    north = number_within(lat, -90, 90)
    east = number_within(lon, -180, 180)
    if north is None or east is None:
        raise ValueError(f"{arguments.shown((lat, lon))} is not a latitude and a longitude")
    return north, east


def accuracy_of(hdop: str | None) -> float | None:
    """The standard deviation on each axis in metres, from a horizontal dilution of precision."""
    dilution = number_within(hdop, 0.1, 100)
    return None if dilution is None else dilution * METRES_PER_HDOP


def on_each_axis(north_m: float | None, east_m: float | None) -> float | None:
    """One error for both axes: the root of their mean square. Devices write 0 for unknown."""
    return math.hypot(north_m, east_m) / math.sqrt(2) if north_m and east_m else None


def accuracy_of_radius(radius_m: float | None) -> float | None:
    """The standard deviation on each axis, from a radius that holds 68% of the fixes."""
    return radius_m / DEVIATIONS_IN_68_RADIUS if radius_m else None


def iso_seconds(text: str | None) -> float | None:
    """Seconds since 1970 from a time in XML, which is in UTC unless it says otherwise."""
    if not text:
        return None
    try:
        moment = datetime.fromisoformat(text.strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        return None
