"""A route as the engine found it. Steps, progress, export and alternatives all start from this."""

from __future__ import annotations

from ctypes import sizeof
from itertools import accumulate, groupby, pairwise
from struct import Struct
from typing import Any

from navcore.common.lazy import cached
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import look_up
from navcore.engine.roads.ways import Road, roads_of
from navcore.engine.routes.snapping import Waypoint, waypoint_on
from navcore.format.units import COST_PER_SECOND
from navcore.geo import Point
from navcore.kernels.queries.trace import PathEdge, PathSummary

_POINT = Struct("dd")


def joined_lines(lines: list[bytes]) -> bytes:
    """A point at which one ends and the next begins is kept once."""
    size = _POINT.size
    rests = (line[size * before.endswith(line[:size]) :] for before, line in pairwise(lines))
    return lines[0] + b"".join(rests)


class RoadPath:
    _legs: tuple[RoadPath, ...] = ()
    is_track = False  # it is to be followed for its own sake
    order: tuple[int, ...] = ()  # of the stops, if it was chosen

    def __init__(
        self,
        engine: Engine,
        request: Request,
        asked: tuple[Point, Point],
        reply: PathSummary,
        geometry: bytes,
        path_edges: bytes,
    ) -> None:
        self.engine, self.request, self.requested, self.reply = engine, request, asked, reply
        self.geometry, self.packed_path_edges = geometry, path_edges

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"request": self.request.but(profile=self.profile)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.request = self.request.but(profile=self.engine.profiles[state["request"].profile])

    @property
    def profile(self) -> str:
        return self.request.profile.name

    @classmethod
    def joined(cls, parts: list[RoadPath], as_legs: bool) -> RoadPath:
        """Legs each begin with the point that the last ended on; halves of one leg do not."""
        sums = {
            name: sum(getattr(part.reply, name) for part in parts) for name in PathSummary.FIELDS
        }
        lines = [part.geometry for part in parts]
        (origin, _), (_, destination) = parts[0].requested, parts[-1].requested
        road_path = cls(
            parts[0].engine,
            parts[0].request,
            (origin, destination),
            PathSummary(**sums),
            joined_lines(lines) if as_legs else b"".join(lines),
            b"".join(part.packed_path_edges for part in parts),
        )
        road_path._legs = tuple(parts) if as_legs else ()
        return road_path

    @property
    def legs(self) -> tuple[RoadPath, ...]:
        return self._legs or (self,)

    @property
    def cost(self) -> float:
        return self.reply.cost / COST_PER_SECOND

    @property
    def error_bound(self) -> float:
        return max(0, self.reply.cost - self.reply.lower) / COST_PER_SECOND

    @property
    def is_empty(self) -> bool:
        """Only one that starts or ends at a vertex may be."""
        return not self.packed_path_edges

    @cached
    def path_edges(self) -> list[PathEdge]:
        if self.is_empty or not self.geometry:
            raise self.engine.pack.damage()
        starts = range(0, len(self.packed_path_edges), sizeof(PathEdge))
        return [PathEdge.from_buffer_copy(self.packed_path_edges, start) for start in starts]

    def point(self, place: int) -> Point:
        """The nearest that it has."""
        last = len(self.geometry) // _POINT.size - 1
        return _POINT.unpack_from(self.geometry, _POINT.size * max(0, min(place, last)))

    @property
    def last_point(self) -> Point:
        return self.point(len(self.geometry))

    @cached
    def points(self) -> list[Point]:
        numbers = iter(memoryview(self.geometry).cast("d"))
        return list(zip(numbers, numbers, strict=True))

    @cached
    def first_points(self) -> list[int]:
        """Where each traversal starts in the geometry, and where the last ends."""
        places, last = list[int](), len(self.points) - 1
        for number, leg in enumerate(self.legs):
            start = (
                places.pop() + (leg.points[0] != self.legs[number - 1].points[-1]) if places else 0
            )
            places += accumulate((one.points for one in leg.path_edges), initial=start)
        return [min(max(0, place), last) for place in places]

    @cached
    def roads(self) -> list[Road]:
        return roads_of(self.engine, [path_edge.segment >> 1 for path_edge in self.path_edges])

    @cached
    def way_ids(self) -> list[int]:
        segments = [path_edge.segment >> 1 for path_edge in self.path_edges]
        return [way for way, _ in groupby(look_up(self.engine, "ways", segments))]

    @cached
    def waypoints(self) -> list[Waypoint]:
        ends = [(self.legs[0], 0), *((leg, -1) for leg in self.legs)]
        roads = roads_of(self.engine, [leg.end_path_edge(end).segment >> 1 for leg, end in ends])
        return [
            waypoint_on(road, leg.requested[end], leg.point(len(leg.geometry) * -end))
            for road, (leg, end) in zip(roads, ends, strict=True)
        ]

    def end_path_edge(self, end: int) -> PathEdge:
        """The first for 0, and the last for -1. The others stay packed."""
        if self.is_empty or not self.geometry:
            raise self.engine.pack.damage()
        start = (len(self.packed_path_edges) - sizeof(PathEdge)) * -end
        return PathEdge.from_buffer_copy(self.packed_path_edges, start)
