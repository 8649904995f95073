"""The workspace of a single trip. Every route passes through here, so it is kept flat."""

from typing import Any, NamedTuple

from navcore.engine.profiles import Profile
from navcore.engine.workspace import Workspace
from navcore.geo import Point
from navcore.kernels.queries.routes import RouteQuery
from navcore.kernels.queries.trace import PathSummary
from navcore.kernels.snap.ends import End
from navcore.runtime.constants import PLACED, PLACING
from navcore.runtime.runner import lend


class Placed(NamedTuple):
    """An end of a search that has been snapped already."""

    snaps: bytes  # `Snap` structs: one, or at a junction one for each road
    approach: int  # how the trip gets to it, or ANY_APPROACH


SearchEnd = Point | int | Placed  # where a search starts or ends; a number is a vertex of the graph


def put(end: End, stop: SearchEnd) -> None:
    if isinstance(stop, int):
        end.vertex = stop
    elif isinstance(stop, Placed):
        end.vertex = PLACED
        end.approach = stop.approach
        lend(end.given, stop.snaps)
    else:
        end.vertex, (end.lat, end.lon) = -1, stop


class TripWorkspace(Workspace[RouteQuery[Any]]):
    def __init__(self, kind: type[RouteQuery[Any]], profile: Profile) -> None:
        super().__init__(kind, profile)
        # ctypes makes a new object each time that it is asked for a struct inside another.
        trip, block_of = self.state, self.scratch.block_of
        self._origin, self._destination = trip.ends.origin, trip.ends.destination
        self._reply = memoryview(trip.reply).cast("B")
        self.geometry, self.vertices = (
            block_of(trip.tracer.geometry),
            block_of(trip.tracer.vertices),
        )
        self.path_edges = block_of(trip.tracer.path_edges)

    def travel(self, origin: SearchEnd, destination: SearchEnd) -> int:
        self.state.stage = PLACING
        if type(origin) is tuple and type(destination) is tuple:
            start, end = self._origin, self._destination
            (start.lat, start.lon), (end.lat, end.lon) = origin, destination  # type: ignore[assignment]
            start.vertex = end.vertex = -1
        else:
            put(self._origin, origin)
            put(self._destination, destination)
        return self.run()

    def reply(self) -> PathSummary:
        return PathSummary.from_buffer_copy(self._reply)
