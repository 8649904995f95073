"""A simulated receiver, which drives a route at its planned speeds."""

from collections.abc import Iterator
from typing import Protocol

from navcore.geo import Point
from navcore.guidance.line import RouteLine
from navcore.io.tracks.fixes import Fix

SLOWEST_MS = 0.1


class Line(Protocol):
    """What is driven: a place, a bearing and a speed for each distance along it."""

    def place(self, along: float, /) -> Point: ...
    def bearing_at(self, along: float, /) -> float | None: ...
    def speed(self, along: float, /) -> float: ...


def driven_along(line: Line, end_m: float) -> Iterator[Fix]:
    """A perfect fix for each second of the drive."""
    along = 0.0
    seconds = 0
    while True:
        speed = max(SLOWEST_MS, line.speed(along))
        yield Fix(line.place(along), line.bearing_at(along), speed, None, seconds)
        if along >= end_m:
            return
        along = min(end_m, along + speed)
        seconds = seconds + 1


def driven(line: RouteLine) -> Iterator[Fix]:
    """The fixes of a drive along the whole of a route."""
    return driven_along(line, line.end_m)
