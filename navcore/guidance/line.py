"""A route as a measured line, for linear referencing: where a point lies along it."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from navcore.engine.routes.road_path import RoadPath
from navcore.geo import METRES_PER_DEGREE, Point, offset_m


class Projection(NamedTuple):
    """The place on one straight edge that is nearest to a point."""

    along: float  # metres from the route's start
    away: float  # metres from the point
    bearing: float  # of the edge


class Piece(NamedTuple):
    """A part of a line that is travelled at one speed, such as a road between two junctions."""

    last_point: int
    distance_m: float
    duration_s: float


def pieces_of(road_path: RoadPath) -> list[Piece]:
    """A piece for each path edge."""
    return [
        Piece(last_point, edge.distance, edge.duration)
        for edge, last_point in zip(road_path.path_edges, road_path.first_points[1:], strict=True)
    ]


class RouteLine:
    """A route's geometry, with a distance in metres, `along`, for each of its points.

    An edge is the straight piece between two points. Edges' lengths are scaled so that at the end
    of each piece the distance is the route's own. A line that is part of a longer one begins at
    `start_m` and `start_s`.
    """

    def __init__(
        self,
        points: Sequence[Point],
        pieces: Sequence[Piece],
        start_m: float = 0,
        start_s: float = 0,
    ) -> None:
        self._points = points
        self._pieces = pieces
        self._edge_count = len(points) - 1
        self._piece_count = len(pieces)
        self._speeds = [piece.distance_m / max(piece.duration_s, 0.01) for piece in pieces]
        # The distance and the time at the start of each piece, and at the end of the last.
        self._starts = array("d", accumulate((p.distance_m for p in pieces), initial=start_m))
        self._times = array("d", accumulate((p.duration_s for p in pieces), initial=start_s))
        self.end_m = self._starts[-1]
        self.end_s = self._times[-1]
        edges = [offset_m(a, b) for a, b in pairwise(points)]
        self._bearings = array("d", (math.degrees(math.atan2(*edge)) % 360 for edge in edges))
        lengths = [math.hypot(*edge) for edge in edges]
        self._along = array("d", [start_m])
        for piece, start in zip(pieces, self._starts, strict=False):
            its_lengths = lengths[len(self._along) - 1 : piece.last_point]
            scale = piece.distance_m / (sum(its_lengths) or 1)
            self._along.extend(start + scale * metres for metres in accumulate(its_lengths))
        self._along.extend([self.end_m] * (len(points) - len(self._along)))

    @classmethod
    def of(cls, road_path: RoadPath, start_m: float = 0, start_s: float = 0) -> "RouteLine":
        return cls(road_path.points, pieces_of(road_path), start_m, start_s)

    def _edge_at(self, along: float) -> int:
        return bisect_right(self._along, along, 1, self._edge_count) - 1

    def piece_at(self, along: float) -> int:
        """The number of the piece at a distance along the line."""
        return bisect_right(self._starts, along, 1, self._piece_count) - 1

    def start_of(self, piece: int) -> float:
        """The distance at which a piece begins; for one past the last, the line's end."""
        return self._starts[piece]

    def place(self, along: float) -> Point:
        """The point at a distance along the line."""
        edge = self._edge_at(along)
        end = min(edge + 1, len(self._points) - 1)
        lat, lon = self._points[edge]
        to_lat, to_lon = self._points[end]
        start = self._along[edge]
        stop = self._along[end]
        share = min(1.0, max(0.0, along - start) / (stop - start)) if stop > start else 1.0
        east = lon + share * ((to_lon - lon + 180) % 360 - 180)
        return lat + share * (to_lat - lat), east if abs(east) <= 180 else (east + 180) % 360 - 180

    def bearing_at(self, along: float) -> float:
        return self._bearings[self._edge_at(along)] if self._bearings else 0.0

    def elapsed(self, along: float) -> float:
        """The planned seconds from the start to a distance along the line."""
        number = self.piece_at(along)
        piece = self._pieces[number]
        share = (along - self._starts[number]) / piece.distance_m if piece.distance_m else 1.0
        return self._times[number] + piece.duration_s * min(1.0, share)

    def speed(self, along: float) -> float:
        """The planned speed, in metres a second, with the delays at turns spread over it."""
        return self._speeds[bisect_right(self._starts, along, 1, self._piece_count) - 1]

    def nearest(self, point: Point, start: float, stop: float) -> Iterator[Projection]:
        """A point's projection on each edge between two distances along the line."""
        lat, lon = point
        points = self._points
        distances = self._along
        squeeze = math.cos(math.radians(lat))
        first = self._edge_at(start)
        x, y = ((points[first][1] - lon + 180) % 360 - 180) * squeeze, points[first][0] - lat
        for edge in range(first, min(self._edge_at(stop) + 1, self._edge_count)):
            to_lat, to_lon = points[edge + 1]
            to_x, to_y = ((to_lon - lon + 180) % 360 - 180) * squeeze, to_lat - lat
            dx, dy = to_x - x, to_y - y
            begins = distances[edge]
            length = distances[edge + 1] - begins
            along = begins - length * (x * dx + y * dy) / (dx * dx + dy * dy or 1)
            if not (start <= along <= stop and 0 <= along - begins <= length):
                along = max(min(max(along, start), stop, begins + length), begins)
            share = (along - begins) / length if length else 0
            away = math.hypot(x + share * dx, y + share * dy) * METRES_PER_DEGREE
            yield Projection(along, away, self._bearings[edge])
            x, y = to_x, to_y
