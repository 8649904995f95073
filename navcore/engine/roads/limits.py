"""Whether a road is open to a request, and the limits of size that may close it."""

from collections.abc import Iterator
from typing import NamedTuple

from navcore.engine.costs.metric import Metric
from navcore.engine.costs.vehicles import vehicle_limits
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import look_up
from navcore.format.layout import SIZE_UNITS, SIZES

_MOST_LIMITS = 1000  # rows of a profile's table that are tried


class SizeLimit(NamedTuple):
    """The least size of a vehicle that a road does not admit."""

    axis: int  # in `SIZES`
    size: int  # in the pack's units

    @property
    def measure(self) -> str:
        """What is limited, such as "height" or "axle load"."""
        return SIZES[self.axis].rpartition("_")[0].replace("_", " ")

    @property
    def unit(self) -> str:
        return SIZES[self.axis].rpartition("_")[2]

    @property
    def value(self) -> float:
        """The number on the sign, in metres or tonnes."""
        return round(self.size / SIZE_UNITS, 2)


def open_directions(engine: Engine, request: Request, segment: int) -> int:
    """In how many of its two directions a request's vehicle may travel a segment."""
    starts = look_up(engine, "starts", [2 * segment, 2 * segment + 1], request)
    return sum(vertex >= 0 for vertex in starts)


def is_open(engine: Engine, request: Request, directed: int) -> bool:
    """Whether neither a request's vehicle nor its closures keep it off a directed segment."""
    (vertex,) = look_up(engine, "starts", [directed], request)
    return vertex >= 0 and not look_up(engine, "are_shut", [vertex], request)[0]


def size_limits(engine: Engine, profile: CompiledProfile, segment: int) -> Iterator[SizeLimit]:
    """The limits on a road that is open to `profile`. One that is closed keeps no record."""
    if not profile.graph.is_implied:
        return
    for axis, name in enumerate(SIZES):
        column = profile.column("limit", name)
        for size in sorted({column[row] for row in range(min(len(column), _MOST_LIMITS))} - {0}):
            sizes = tuple(size if each == axis else 0 for each in range(len(SIZES)))
            limits = vehicle_limits(profile, sizes)
            if limits is None:
                continue
            if not open_directions(
                engine, Request(profile, changes=Metric.of_limits(limits)), segment
            ):
                yield SizeLimit(axis, size)
                break
