"""A route as the engine found it. Steps, progress, export and alternatives all start from this."""

from __future__ import annotations

import functools
from ctypes import c_double, c_int32, c_int64, sizeof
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
from navcore.runtime.layouts import PathEdge, PathSummary
from navcore.runtime.structs import c_type

_POINT = Struct("dd")
_POINT_BYTES = _POINT.size
_CODES: dict[type, Any] = {c_int32: "i", c_int64: "q", c_double: "d"}  # for `memoryview.cast`


@functools.cache
def _place_of(field: str) -> tuple[Any, slice]:
    """The type code of a field of `PathEdge`, and where it lies among values of that type."""
    stored = c_type(PathEdge.FIELDS[field])
    size = sizeof(stored)
    first = getattr(PathEdge, field).offset // size
    return _CODES[stored], slice(first, None, sizeof(PathEdge) // size)


def edge_column(road_path: RoadPath, field: str) -> memoryview[Any]:
    """One field of every path edge, without unpacking them."""
    code, places = _place_of(field)
    values: memoryview[Any] = memoryview(road_path.packed_path_edges).cast(code)
    return values[places]


def joined_lines(lines: list[bytes]) -> bytes:
    """Packed geometries as one. A point at which one ends and the next begins is kept once."""
    parts = [lines[0]]
    for before, line in pairwise(lines):
        is_joined = before.endswith(line[:_POINT_BYTES])
        parts.append(line[_POINT_BYTES:] if is_joined else line)
    return b"".join(parts)


class RoadPath:
    """A path on the roads: the kernel's bytes, which are unpacked only when they are asked for.

    requested: the caller's origin and destination, before they were snapped.
    reply: its cost, distance and duration, and what the search did.
    geometry: its points, as pairs of doubles.
    packed_path_edges: a `PathEdge` struct for each segment that it runs on.
    """

    _legs: tuple[RoadPath, ...] = ()
    is_track = False  # it is to be followed for its own sake, and not only to its destination
    order: tuple[int, ...] = ()  # of the stops, if it was chosen
    service_s: tuple[float, ...] = ()  # the stay before each leg, if there is any

    def __init__(
        self,
        engine: Engine,
        request: Request,
        requested: tuple[Point, Point],
        reply: PathSummary,
        geometry: bytes,
        path_edges: bytes,
    ) -> None:
        self.engine = engine
        self.request = request
        self.requested = requested
        self.reply = reply
        self.geometry = geometry
        self.packed_path_edges = path_edges

    def __getstate__(self) -> dict[str, Any]:
        """A profile points into the mapped pack, so it is pickled as its name."""
        return vars(self) | {"request": self.request.but(profile=self.profile)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.request = self.request.but(profile=self.engine.profiles[state["request"].profile])

    @classmethod
    def joined(cls, parts: list[RoadPath], as_legs: bool) -> RoadPath:
        """One path of several in a row: its legs, or else pieces of a single leg.

        Legs each begin with the point that the last ended on; pieces do not.
        """
        sums = {
            name: sum(getattr(part.reply, name) for part in parts) for name in PathSummary.FIELDS
        }
        lines = [part.geometry for part in parts]
        road_path = cls(
            parts[0].engine,
            parts[0].request,
            (parts[0].requested[0], parts[-1].requested[1]),
            PathSummary(**sums),
            joined_lines(lines) if as_legs else b"".join(lines),
            b"".join(part.packed_path_edges for part in parts),
        )
        road_path._legs = tuple(parts) if as_legs else ()
        return road_path

    @property
    def profile(self) -> str:
        """The name of its profile."""
        return self.request.profile.name

    @property
    def legs(self) -> tuple[RoadPath, ...]:
        """The path from each stop to the next. Without via points, that is itself."""
        return self._legs or (self,)

    @property
    def arrivals_s(self) -> list[float]:
        """The seconds from its start to each waypoint, with the stays at those before."""
        stays = self.service_s or [0.0] * len(self.legs)
        times = (stay + leg.reply.duration for stay, leg in zip(stays, self.legs, strict=True))
        return list(accumulate(times, initial=0.0))

    @property
    def cost(self) -> float:
        """What the search minimised, in weighted seconds."""
        return self.reply.cost / COST_PER_SECOND

    @property
    def error_bound(self) -> float:
        """How many weighted seconds less the best path may cost."""
        return max(0, self.reply.cost - self.reply.lower) / COST_PER_SECOND

    @property
    def is_empty(self) -> bool:
        """Whether it has no edges. Only a path that starts or ends at a vertex may have none."""
        return not self.packed_path_edges

    @cached
    def path_edges(self) -> list[PathEdge]:
        """Its part on each segment, in order."""
        if self.is_empty or not self.geometry:
            raise self.engine.pack.damage()
        starts = range(0, len(self.packed_path_edges), sizeof(PathEdge))
        return [PathEdge.from_buffer_copy(self.packed_path_edges, start) for start in starts]

    def end_path_edge(self, end: int) -> PathEdge:
        """The first path edge for 0, and the last for -1. The others stay packed."""
        if self.is_empty or not self.geometry:
            raise self.engine.pack.damage()
        start = 0 if end == 0 else len(self.packed_path_edges) - sizeof(PathEdge)
        return PathEdge.from_buffer_copy(self.packed_path_edges, start)

    def point(self, index: int) -> Point:
        """One point of the geometry. An index beyond either end gives that end."""
        place = _POINT_BYTES * index
        if not 0 <= place < len(self.geometry):
            place = 0 if index < 0 else len(self.geometry) - _POINT_BYTES
        return _POINT.unpack_from(self.geometry, place)

    @property
    def last_point(self) -> Point:
        return self.point(len(self.geometry))

    @cached
    def points(self) -> list[Point]:
        """The geometry, unpacked."""
        numbers = iter(memoryview(self.geometry).cast("d"))
        return list(zip(numbers, numbers, strict=True))

    @cached
    def first_points(self) -> list[int]:
        """Where each path edge starts in the geometry, and where the last ends."""
        indices = [0]
        for leg in self.legs:
            if leg.is_empty or not leg.geometry:
                raise self.engine.pack.damage()
            # A leg begins where the last one ended, unless the line leaves the roads between them.
            found = self.geometry.find(leg.geometry, _POINT_BYTES * indices.pop())
            start = max(0, found) // _POINT_BYTES
            indices += accumulate(edge_column(leg, "points"), initial=start)
        last = len(self.geometry) // _POINT_BYTES - 1
        if min(indices) >= 0 and max(indices) <= last:
            return indices
        return [min(max(0, index), last) for index in indices]

    @cached
    def roads(self) -> list[Road]:
        """The road of each path edge."""
        return roads_of(self.engine, [edge.segment >> 1 for edge in self.path_edges])

    @cached
    def way_ids(self) -> list[int]:
        """The OSM ways that it follows, each once for each visit."""
        segments = [edge.segment >> 1 for edge in self.path_edges]
        return [way for way, _ in groupby(look_up(self.engine, "ways", segments))]

    @cached
    def waypoints(self) -> list[Waypoint]:
        """Where the origin, and then the end of each leg, lie on the roads."""
        first = self.legs[0]
        edges = [first.end_path_edge(0), *(leg.end_path_edge(-1) for leg in self.legs)]
        first_road, *roads = roads_of(self.engine, [edge.segment >> 1 for edge in edges])
        waypoints = [waypoint_on(first_road, first.requested[0], first.point(0))]
        for road, leg in zip(roads, self.legs, strict=True):
            waypoints.append(waypoint_on(road, leg.requested[1], leg.last_point))
        return waypoints
