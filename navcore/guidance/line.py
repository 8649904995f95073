"""A route as a measured line, for linear referencing: where a point lies along it."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, starmap
from typing import NamedTuple

from navcore.common.lazy import cached
from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.geo import METRES_PER_DEGREE, Point, offset_m
from navcore.guidance.boxes import EDGES_IN_LEAF, EdgeBoxes

_ROUNDING_M = 0.001  # more than a distance to a box and one to an edge in it can disagree by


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
    distances = edge_column(road_path, "distance")
    durations = edge_column(road_path, "duration")
    return list(map(Piece, road_path.first_points[1:], distances, durations))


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
        # The distance and the time at the start of each piece, and at the end of the last.
        self._starts = array("d", accumulate([p.distance_m for p in pieces], initial=start_m))
        self._times = array("d", accumulate([p.duration_s for p in pieces], initial=start_s))
        self.end_m = self._starts[-1]
        self.end_s = self._times[-1]
        lengths = list(starmap(math.hypot, map(offset_m, points, islice(points, 1, None))))
        along = [start_m]
        for (last_point, distance_m, _), start in zip(pieces, self._starts, strict=False):
            its_lengths = lengths[len(along) - 1 : last_point]
            scale = distance_m / (sum(its_lengths) or 1)
            metres = 0.0
            for length in its_lengths:
                metres += length
                along.append(start + scale * metres)
        self._along = array("d", along + [self.end_m] * (len(points) - len(along)))
        self._bearings = array("d", [math.nan]) * self._edge_count  # each is found when needed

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

    def _bearing_of(self, edge: int) -> float:
        bearing = self._bearings[edge]
        if math.isnan(bearing):
            east, north = offset_m(self._points[edge], self._points[edge + 1])
            bearing = self._bearings[edge] = math.degrees(math.atan2(east, north)) % 360
        return bearing

    def bearing_at(self, along: float) -> float:
        return self._bearing_of(self._edge_at(along)) if self._bearings else 0.0

    def elapsed(self, along: float) -> float:
        """The planned seconds from the start to a distance along the line."""
        number = self.piece_at(along)
        piece = self._pieces[number]
        share = (along - self._starts[number]) / piece.distance_m if piece.distance_m else 1.0
        return self._times[number] + piece.duration_s * min(1.0, share)

    def speed(self, along: float) -> float:
        """The planned speed, in metres a second, with the delays at turns spread over it."""
        piece = self._pieces[self.piece_at(along)]
        return piece.distance_m / max(piece.duration_s, 0.01)

    def _edges_between(self, start: float, stop: float) -> range:
        return range(self._edge_at(start), min(self._edge_at(stop) + 1, self._edge_count))

    def nearest(self, point: Point, start: float, stop: float) -> Iterator[Projection]:
        """A point's projection on each edge between two distances along the line."""
        return self._projections(point, self._edges_between(start, stop), start, stop)

    @cached
    def _boxes(self) -> EdgeBoxes:
        return EdgeBoxes(self._points)

    def about_nearest(self, point: Point, start: float, slack_m: float) -> list[Projection]:
        """A part of `nearest` from `start` to the end, in order, which is found without the rest.

        It has every projection that is within `slack_m` of the best, and the one after each.
        """
        edges = self._edges_between(start, self.end_m)
        places: dict[int, Projection] = {}
        least = math.inf
        for metres, first in self._boxes.by_distance(point, edges.start):
            if metres > least + slack_m + _ROUNDING_M:
                break
            run = range(max(first, edges.start), min(first + EDGES_IN_LEAF + 1, edges.stop))
            for edge, place in enumerate(
                self._projections(point, run, start, self.end_m), run.start
            ):
                places[edge] = place
                if place.away < least:
                    least = place.away
        return [places[edge] for edge in sorted(places)]

    def _projections(
        self, point: Point, edges: range, start: float, stop: float
    ) -> Iterator[Projection]:
        """A point's projection on some edges, kept between two distances along the line."""
        lat, lon = point
        points = self._points
        distances = self._along
        squeeze = math.cos(math.radians(lat))
        first = edges.start
        x, y = ((points[first][1] - lon + 180) % 360 - 180) * squeeze, points[first][0] - lat
        for edge in edges:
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
            yield Projection(along, away, self._bearing_of(edge))
            x, y = to_x, to_y
