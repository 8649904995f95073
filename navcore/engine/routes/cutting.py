"""Merges several legs into one, and cuts one path into several legs, without searching again."""

from array import array
from bisect import bisect_right
from ctypes import sizeof
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.format.units import COST_PER_SECOND
from navcore.geo import METRES_PER_DEGREE, Point, distance_m, onto_edge
from navcore.runtime.layouts import Degrees, PathEdge, PathSummary

_VISITS_TRIED = 3  # of one segment, when looking for a place on it
_ON_LINE_M = 0.5
_NEAR_DEGREES = 2 * _ON_LINE_M / METRES_PER_DEGREE  # of latitude, with room for rounding
_BEHIND_PENALTY = 2  # a place behind the last counts as so many times as far


class Mark(NamedTuple):
    """A place on a path."""

    along: float  # metres, by the path's geometry
    path_edge: int
    edge: int  # it lies between this point of the geometry and the next
    location: Point


def _road_path(
    like: RoadPath, requested: tuple[Point, Point], line: list[Point], edges: list[PathEdge]
) -> RoadPath:
    """A path of these edges, with the engine and the request of another."""
    weighted_s = 0.0
    distance = 0.0
    duration = 0.0
    for edge in edges:
        weighted_s += edge.cost
        distance += edge.distance
        duration += edge.duration
    summary = PathSummary()
    summary.cost = summary.lower = round(weighted_s * COST_PER_SECOND)
    summary.distance = distance
    summary.duration = duration
    geometry = array("d", chain.from_iterable(line)).tobytes()
    packed_edges = b"".join(map(bytes, edges))
    return RoadPath(like.engine, like.request, requested, summary, geometry, packed_edges)


def merged(legs: list[RoadPath]) -> RoadPath:
    """The legs as one, as if the points between them had not been stops."""
    if len(legs) == 1:
        return legs[0]
    line = legs[0].points[:1]
    edges: list[PathEdge] = []
    for leg in legs:
        first, *rest = map(PathEdge.from_buffer_copy, leg.path_edges)
        if leg.points[0] != line[-1]:
            first.points += 1
            line += leg.points
        elif edges and not leg.reply.distance:
            continue
        else:
            line += leg.points[1:]
        if edges and edges[-1].segment == first.segment:  # the stop is no junction
            last = edges[-1]
            last.points += first.points
            last.distance += first.distance
            last.duration += first.duration
            last.cost += first.cost
        else:
            edges.append(first)
        edges += rest
    return _road_path(legs[0], (legs[0].requested[0], legs[-1].requested[1]), line, edges)


def part_of(leg: RoadPath, edges: range, with_start: bool = True) -> RoadPath:
    """Some path edges of one leg as a path of their own.

    Without its start, the point at which it begins, it can be joined on to another as a piece.
    """
    sums = {
        field: sum(edge_column(leg, field)[edges.start : edges.stop])
        for field in ("cost", "distance", "duration", "points")
    }
    cost = round(COST_PER_SECOND * sums["cost"])
    first_point = sum(edge_column(leg, "points")[: edges.start])
    stop_point = first_point + sums["points"] + 1
    if not with_start:
        first_point += 1
    return RoadPath(
        leg.engine,
        leg.request,
        leg.requested,
        PathSummary(cost=cost, lower=cost, distance=sums["distance"], duration=sums["duration"]),
        leg.geometry[sizeof(Degrees) * first_point : sizeof(Degrees) * stop_point],
        leg.packed_path_edges[sizeof(PathEdge) * edges.start : sizeof(PathEdge) * edges.stop],
    )


class Cutter:
    """Finds marks on a path, from `start` to `end`, and makes a leg of what lies between two."""

    def __init__(self, road_path: RoadPath) -> None:
        self._road_path = road_path
        self._points = road_path.points
        self._firsts = road_path.first_points
        lengths = (distance_m(*edge) for edge in pairwise(self._points))
        self._along = list(accumulate(lengths, initial=0.0))
        self._visits: dict[int, list[int]] = {}  # the path edges on each segment
        for number, path_edge in enumerate(road_path.path_edges):
            self._visits.setdefault(path_edge.segment >> 1, []).append(number)
        last = len(road_path.path_edges) - 1
        self.start = Mark(0, 0, 0, self._points[0])
        self.end = Mark(self._along[-1], last, len(self._points) - 2, self._points[-1])

    def after(self, last: Mark, place: Point, segment: int) -> Mark:
        """The next visit to a place on a segment. One that noise puts behind stays at `last`."""
        visits = self._visits.get(segment, [])
        first = bisect_right(visits, last.path_edge - 1)
        best = (float("inf"), last)
        points = self._points
        south = place[0] - _NEAR_DEGREES
        north = place[0] + _NEAR_DEGREES
        for visit in visits[first : first + _VISITS_TRIED]:
            for edge in range(self._firsts[visit], self._firsts[visit + 1]):
                start = points[edge]
                end = points[edge + 1]
                if (start[0] < south and end[0] < south) or (start[0] > north and end[0] > north):
                    continue
                away, metres = onto_edge(place, start, end)
                ahead = self._along[edge] + metres - last.along
                if away <= _ON_LINE_M:
                    mark = Mark(last.along + ahead, visit, edge, place) if ahead > 0 else last
                    best = min(best, (max(ahead, -_BEHIND_PENALTY * ahead), mark))
        return best[1]

    def _part(self, number: int, start: Mark, end: Mark) -> PathEdge:
        """As much of one path edge as lies between two marks."""
        part = PathEdge.from_buffer_copy(self._road_path.path_edges[number])
        first, stop = self._firsts[number : number + 2]
        low = self._along[first]
        high = self._along[stop]
        share = (min(high, end.along) - max(low, start.along)) / (high - low or 1)
        turn_s = part.turn / COST_PER_SECOND
        if number == start.path_edge:  # the leg before has made that turn
            part.turn = 0
        kept_turn_s = part.turn / COST_PER_SECOND
        part.distance *= share
        part.duration = kept_turn_s + share * (part.duration - turn_s)
        part.cost = kept_turn_s + share * (part.cost - turn_s)
        part.points = min(stop, end.edge + 1) - max(first, start.edge)
        return part

    def leg(self, start: Mark, end: Mark, requested: tuple[Point, Point]) -> RoadPath:
        """The path between two marks, as the answer for two requested points."""
        line = [start.location, *self._points[start.edge + 1 : end.edge + 1], end.location]
        numbers = range(start.path_edge, end.path_edge + 1)
        edges = [self._part(number, start, end) for number in numbers]
        return _road_path(self._road_path, requested, line, edges)
