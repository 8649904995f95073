"""A track, from any points or from a file of GPX or NMEA."""

import math
import os
from array import array
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain, repeat
from typing import Any, NamedTuple

from navcore._errors import InputError
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point
from navcore.query.inputs.tracks import TrackReader

USUAL_ERROR_M, LEAST_ERROR_M, MOST_ERROR_M = 10.0, 5.0, 200.0  # the least allows for the map's own
TIME_NAMES = ("time", "timestamp", "datetime", "t")


class Track(NamedTuple):
    numbers: "array[float]"  # latitude, longitude, seconds or NaN, and error, for each fix

    @property
    def size(self) -> int:
        return len(self.numbers) // 4

    def point(self, fix: int) -> Point:
        return self.numbers[4 * fix], self.numbers[4 * fix + 1]


def seconds_of(name: str, time: Any) -> float:
    """NaN if it is unknown."""
    if time is None or time != time:
        return math.nan
    if type(time).__name__ == "datetime64":
        return float(time.astype("datetime64[ms]").astype("i8")) / 1000
    if isinstance(time, datetime):
        return (time if time.utcoffset() is not None else time.replace(tzinfo=UTC)).timestamp()
    return arguments.number(name, time, -1e15, 1e15)


def _error(name: str, value: Any) -> float:
    if value is None or value != value:
        return USUAL_ERROR_M
    return min(max(arguments.number(name, value, 0, 1e300), LEAST_ERROR_M), MOST_ERROR_M)


def blocks_of(path: str) -> Iterator[bytes]:
    try:
        with open(path, "rb") as file:
            yield from iter(lambda: file.read1(1 << 16), b"")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def _for_each(name: str, values: Any, count: int) -> list[Any]:
    given = arguments.items(name, values)
    if len(given) != count:
        raise InputError(f"{name} has {len(given):,} values for {count:,} points")
    return given


def checked_track(points: Any, times: Any, accuracy_m: Any) -> Track:
    if isinstance(points, str | os.PathLike):
        path = os.fsdecode(points)
        fixes = list(TrackReader(path).read(blocks_of(path)))
        if not fixes:
            raise InputError(f"{path}: it has no fix with a position; it must be GPX or NMEA")
        places, times = (
            [one.point for one in fixes],
            [one.time for one in fixes] if times is None else times,
        )
    else:
        places = arguments.point_list("points", points)
        labels = (one for one in getattr(points, "columns", ()) if str(one).lower() in TIME_NAMES)
        times = next((points[one] for one in labels), None) if times is None else times
    seconds: Iterable[float] = repeat(math.nan)
    if times is not None:
        seconds = [seconds_of("a time", one) for one in _for_each("times", times, len(places))]
    errors: Iterable[float]
    if isinstance(accuracy_m, Iterable) and getattr(accuracy_m, "ndim", 1) != 0:
        errors = [
            _error("accuracy_m", one) for one in _for_each("accuracy_m", accuracy_m, len(places))
        ]
    else:
        errors = repeat(_error("accuracy_m", accuracy_m))
    rows = (
        (*place, time, error) for place, time, error in zip(places, seconds, errors, strict=False)
    )
    return Track(array("d", chain.from_iterable(rows)))
