"""A route as a measured line, for linear referencing: where a point lies along it."""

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


class Projection(NamedTuple):
    """The place on one straight edge that is nearest to a point."""

    along: float  # metres from the route's start
    away: float  # metres from the point
    edge: int


class RouteLine:
    """A route's geometry, with a distance in metres, `along`, for each of its points.

    An edge is the straight piece between two points. Edges' lengths are scaled so that at each
    junction the distance is the route's own.
    """

    def __init__(self, route: RoadPath) -> None:
        self._points = route.points
        path_edges = route.path_edges
        # The distance and the time at the start of each path edge, and at the end of the last.
        self._starts = array("d", accumulate((edge.distance for edge in path_edges), initial=0))
        self._times = array("d", accumulate((edge.duration for edge in path_edges), initial=0))
        pairs = list(zip(path_edges, route.roads, strict=True))
        self._limits = [speed_limit_kmh(route, *pair) for pair in pairs]
        self._is_tunnel = bytes(road.flags & flags.TUNNEL > 0 for road in route.roads)
        self.length = self._starts[-1]
        self.duration = self._times[-1]
        edges = [offset_m(a, b) for a, b in pairwise(self._points)]
        self._bearings = array("d", (math.degrees(math.atan2(*edge)) for edge in edges))
        lengths = [math.hypot(*edge) for edge in edges]
        self._along = array("d", [0])
        for number, stop in enumerate(route.first_points[1:]):
            pieces = lengths[len(self._along) - 1 : stop]
            scale = path_edges[number].distance / (sum(pieces) or 1)
            self._along.extend(
                self._starts[number] + scale * metres for metres in accumulate(pieces)
            )
        self._along.extend([self.length] * (len(self._points) - len(self._along)))

    def _edge_at(self, along: float) -> int:
        return max(0, min(bisect_right(self._along, along), len(self._along) - 1) - 1)

    def _segment_at(self, along: float) -> int:
        return bisect_right(self._starts, along, 1, len(self._starts) - 1) - 1

    def place(self, along: float) -> Point:
        """The point at a distance along the line."""
        edge = self._edge_at(along)
        end = min(edge + 1, len(self._points) - 1)
        lat, lon = self._points[edge]
        to_lat, to_lon = self._points[end]
        start = self._along[edge]
        stop = self._along[end]
        share = min(1.0, (along - start) / (stop - start)) if stop > start else 1.0
        east = lon + share * ((to_lon - lon + 180) % 360 - 180)
        return lat + share * (to_lat - lat), east if abs(east) <= 180 else (east + 180) % 360 - 180

    def bearing(self, edge: int) -> float:
        return self._bearings[edge]

    def bearing_at(self, along: float) -> float:
        return self._bearings[self._edge_at(along)] % 360

    def elapsed(self, along: float) -> float:
        """The planned seconds from the start to a distance along the line."""
        number = self._segment_at(along)
        start, stop = self._starts[number : number + 2]
        start_s, stop_s = self._times[number : number + 2]
        share = min(1.0, (along - start) / (stop - start)) if stop > start else 1.0
        return start_s + (stop_s - start_s) * share

    def speed(self, along: float) -> float:
        """The planned speed, in metres a second."""
        number = self._segment_at(along)
        seconds = self._times[number + 1] - self._times[number]
        return (self._starts[number + 1] - self._starts[number]) / max(seconds, 0.01)

    def speed_limit_kmh(self, along: float) -> float | None:
        return self._limits[self._segment_at(along)]

    def tunnel_end(self, along: float) -> float:
        """The distance at which the tunnel at `along` ends. In the open, `along` itself."""
        number = self._segment_at(along)
        end = self._is_tunnel.find(0, number)
        return max(along, self._starts[end])

    def nearest(self, point: Point, start: float, stop: float) -> Iterator[Projection]:
        """A point's projection on each edge between two distances along the line."""
        lat, lon = point
        points = self._points
        distances = self._along
        squeeze = math.cos(math.radians(lat))
        first = self._edge_at(start)
        x, y = ((points[first][1] - lon + 180) % 360 - 180) * squeeze, points[first][0] - lat
        for edge in range(first, min(self._edge_at(stop) + 1, len(points) - 1)):
            to_lat, to_lon = points[edge + 1]
            to_x, to_y = ((to_lon - lon + 180) % 360 - 180) * squeeze, to_lat - lat
            dx, dy = to_x - x, to_y - y
            begins = distances[edge]
            length = distances[edge + 1] - begins
            along = begins - length * (x * dx + y * dy) / (dx * dx + dy * dy or 1)
            along = min(max(along, begins, start), begins + length, stop)
            share = (along - begins) / length if length else 0
            yield Projection(
                along, math.hypot(x + share * dx, y + share * dy) * METRES_PER_DEGREE, edge
            )
            x, y = to_x, to_y
