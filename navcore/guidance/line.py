"""A route as a measured line: where a point lies along it, and what is there."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.geo import METRES_PER_DEGREE, Point, offset_m
from navcore.guidance.segments import speed_limit_kmh


class Nearest(NamedTuple):
    """The place on one straight edge that is nearest to a point."""

    along: float
    away: float
    edge: int


class Line:
    """Distances along it add up to the route's own, at each junction."""

    def __init__(self, route: RoadPath) -> None:
        self._points, path_edges = route.points, route.path_edges
        self._starts = array("d", accumulate((one.distance for one in path_edges), initial=0))
        self._times = array("d", accumulate((one.duration for one in path_edges), initial=0))
        pairs = list(zip(path_edges, route.roads, strict=True))
        self._limits = [speed_limit_kmh(route, *pair) for pair in pairs]
        self._is_tunnel = bytes(road.flags & flags.TUNNEL > 0 for road in route.roads)
        self.length, self.duration = self._starts[-1], self._times[-1]
        edges = [offset_m(a, b) for a, b in pairwise(self._points)]
        self._bearings = array("d", (math.degrees(math.atan2(*edge)) for edge in edges))
        lengths, self._along = [math.hypot(*edge) for edge in edges], array("d", [0])
        for number, stop in enumerate(route.first_points[1:]):
            own = lengths[len(self._along) - 1 : stop]
            scale = path_edges[number].distance / (sum(own) or 1)
            self._along.extend(self._starts[number] + scale * one for one in accumulate(own))
        self._along.extend([self.length] * (len(self._points) - len(self._along)))

    def _edge_at(self, along: float) -> int:
        return max(0, min(bisect_right(self._along, along), len(self._along) - 1) - 1)

    def _segment_at(self, along: float) -> int:
        return bisect_right(self._starts, along, 1, len(self._starts) - 1) - 1

    def place(self, along: float) -> Point:
        edge = self._edge_at(along)
        (lat, lon), (to_lat, to_lon) = (
            self._points[edge],
            self._points[min(edge + 1, len(self._points) - 1)],
        )
        start, stop = self._along[edge], self._along[min(edge + 1, len(self._points) - 1)]
        share = min(1.0, (along - start) / (stop - start)) if stop > start else 1.0
        east = lon + share * ((to_lon - lon + 180) % 360 - 180)
        return lat + share * (to_lat - lat), east if abs(east) <= 180 else (east + 180) % 360 - 180

    def bearing(self, edge: int) -> float:
        return self._bearings[edge]

    def bearing_at(self, along: float) -> float:
        return self._bearings[self._edge_at(along)] % 360

    def elapsed(self, along: float) -> float:
        number = self._segment_at(along)
        (start, stop), (first, last) = (
            self._starts[number : number + 2],
            self._times[number : number + 2],
        )
        return first + (last - first) * min(
            1.0, (along - start) / (stop - start) if stop > start else 1
        )

    def speed(self, along: float) -> float:
        """As planned, in metres a second."""
        number = self._segment_at(along)
        seconds = self._times[number + 1] - self._times[number]
        return (self._starts[number + 1] - self._starts[number]) / max(seconds, 0.01)

    def speed_limit_kmh(self, along: float) -> float | None:
        return self._limits[self._segment_at(along)]

    def tunnel_end(self, along: float) -> float:
        """`along` itself, in the open."""
        number = self._segment_at(along)
        end = self._is_tunnel.find(0, number)
        return max(along, self._starts[end])

    def nearest(self, point: Point, start: float, stop: float) -> Iterator[Nearest]:
        """For each edge between two distances along it."""
        (lat, lon), points, marks = point, self._points, self._along
        squeeze, first = math.cos(math.radians(lat)), self._edge_at(start)
        x, y = ((points[first][1] - lon + 180) % 360 - 180) * squeeze, points[first][0] - lat
        for edge in range(first, min(self._edge_at(stop) + 1, len(points) - 1)):
            to_lat, to_lon = points[edge + 1]
            to_x, to_y = ((to_lon - lon + 180) % 360 - 180) * squeeze, to_lat - lat
            dx, dy, mark, length = to_x - x, to_y - y, marks[edge], marks[edge + 1] - marks[edge]
            along = mark - length * (x * dx + y * dy) / (dx * dx + dy * dy or 1)
            along = min(max(along, mark, start), mark + length, stop)
            share = (along - mark) / length if length else 0
            yield Nearest(
                along, math.hypot(x + share * dx, y + share * dy) * METRES_PER_DEGREE, edge
            )
            x, y = to_x, to_y
