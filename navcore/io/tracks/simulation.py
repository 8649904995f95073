"""A simulated receiver, which drives a route at its planned speeds."""

from collections.abc import Iterator

from navcore.guidance.line import RouteLine
from navcore.io.tracks.fixes import Fix

SLOWEST_MS = 0.1


def driven(line: RouteLine) -> Iterator[Fix]:
    """A perfect fix for each second of the drive."""
    along = 0.0
    seconds = 0
    while True:
        speed = max(SLOWEST_MS, line.speed(along))
        yield Fix(line.place(along), line.bearing_at(along), speed, None, seconds)
        if along >= line.end_m:
            return
        along = min(line.end_m, along + speed)
        seconds = seconds + 1
