"""The workspace of one search from an origin to a destination.

Every route passes through here, so the code is kept flat.
"""

from typing import Any, NamedTuple

from navcore.engine.profiles import CompiledProfile
from navcore.engine.workspace import Workspace
from navcore.geo import Point
from navcore.runtime.constants import PLACED, PLACING
from navcore.runtime.layouts import End, PathSummary, RouteQuery
from navcore.runtime.runner import lend

_NO_VERTEX = -1  # the end is a point, which the kernel snaps


class Placed(NamedTuple):
    """An end of a search that has been snapped already."""

    snaps: bytes  # `Snap` structs: one, or at a junction one for each road
    approach: int  # how the trip gets to it, or ANY_APPROACH


SearchEnd = Point | int | Placed  # where a search starts or ends; a number is a vertex


def put(end: End, value: SearchEnd) -> None:
    """Write an end of a search into the kernels' struct for it."""
    if isinstance(value, int):
        end.vertex = value
    elif isinstance(value, Placed):
        end.vertex = PLACED
        end.approach = value.approach
        lend(end.given, value.snaps)
    else:
        end.vertex = _NO_VERTEX
        end.lat, end.lon = value


class TripWorkspace(Workspace[RouteQuery[Any]]):
    """A workspace in which one kernel call snaps, searches, unpacks and draws.

    After `travel`, the answer lies in `geometry` and `path_edges`, or for a bare graph in
    `vertices`. It must be copied before the workspace is given back.
    """

    def __init__(self, kind: type[RouteQuery[Any]], profile: CompiledProfile) -> None:
        super().__init__(kind, profile)
        # ctypes makes a new object each time that it is asked for a struct inside another.
        query = self.state
        self._origin = query.ends.origin
        self._destination = query.ends.destination
        self._reply = memoryview(query.reply).cast("B")
        self.geometry = self.scratch.block_of(query.tracer.geometry)
        self.vertices = self.scratch.block_of(query.tracer.vertices)
        self.path_edges = self.scratch.block_of(query.tracer.path_edges)

    def travel(self, origin: SearchEnd, destination: SearchEnd) -> int:
        """Run the search. The status is DONE, which is 0, or else says why there is no path."""
        self.state.stage = PLACING
        if type(origin) is tuple and type(destination) is tuple:  # `put`, without its calls
            start = self._origin
            start.lat, start.lon = origin  # type: ignore[assignment]
            end = self._destination
            end.lat, end.lon = destination  # type: ignore[assignment]
            start.vertex = end.vertex = _NO_VERTEX
        else:
            put(self._origin, origin)
            put(self._destination, destination)
        return self.run()

    def reply(self) -> PathSummary:
        """A copy of the last answer's numbers."""
        return PathSummary.from_buffer_copy(self._reply)
