"""Makes one leg of several, and several of one."""

from array import array
from bisect import bisect_right
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from navcore.engine.routes.road_path import RoadPath
from navcore.format.units import COST_PER_SECOND
from navcore.geo import Point, distance_m, onto_edge
from navcore.kernels.queries.trace import PathEdge, PathSummary

_VISITS_TRIED, _ON_LINE_M = 3, 0.5


class Mark(NamedTuple):
    """A place on a course."""

    along: float  # metres, by its geometry
    path_edge: int
    edge: int  # it lies between this point of the geometry and the next
    location: Point


def _road_path(
    like: RoadPath, asked: tuple[Point, Point], line: list[Point], own: list[PathEdge]
) -> RoadPath:
    cost = round(sum(one.cost for one in own) * COST_PER_SECOND)
    reply = PathSummary(cost=cost, lower=cost)
    reply.distance, reply.duration = (
        sum(one.distance for one in own),
        sum(one.duration for one in own),
    )
    geometry = array("d", chain.from_iterable(line)).tobytes()
    return RoadPath(like.engine, like.request, asked, reply, geometry, b"".join(map(bytes, own)))


def merged(legs: list[RoadPath]) -> RoadPath:
    """As if the points between them had not been stops."""
    if len(legs) == 1:
        return legs[0]
    line, own = legs[0].points[:1], list[PathEdge]()
    for leg in legs:
        first, *others = map(PathEdge.from_buffer_copy, leg.path_edges)
        is_apart = leg.points[0] != line[-1]
        if own and not leg.reply.distance and not is_apart:
            continue
        first.points += is_apart
        line += leg.points[not is_apart :]
        if own and own[-1].segment == first.segment:  # the stop is no junction
            for name in ("points", "distance", "duration", "cost"):
                setattr(own[-1], name, getattr(own[-1], name) + getattr(first, name))
        else:
            own.append(first)
        own += others
    return _road_path(legs[0], (legs[0].requested[0], legs[-1].requested[1]), line, own)


class Cutter:
    def __init__(self, road_path: RoadPath) -> None:
        self._road_path, self._points, self._firsts = (
            road_path,
            road_path.points,
            road_path.first_points,
        )
        self._along = list(
            accumulate((distance_m(*two) for two in pairwise(self._points)), initial=0.0)
        )
        self._visits: dict[int, list[int]] = {}
        for number, one in enumerate(road_path.path_edges):
            self._visits.setdefault(one.segment >> 1, []).append(number)
        last = len(road_path.path_edges) - 1
        self.start = Mark(0, 0, 0, self._points[0])
        self.end = Mark(self._along[-1], last, len(self._points) - 2, self._points[-1])

    def after(self, last: Mark, place: Point, segment: int) -> Mark:
        """The next visit to a place on a segment. One that noise puts behind stays at `last`."""
        visits = self._visits.get(segment, [])
        first, best = bisect_right(visits, last.path_edge - 1), (float("inf"), last)
        for visit in visits[first : first + _VISITS_TRIED]:
            for edge in range(self._firsts[visit], self._firsts[visit + 1]):
                away, metres = onto_edge(place, self._points[edge], self._points[edge + 1])
                ahead = self._along[edge] + metres - last.along
                if away <= _ON_LINE_M:
                    mark = Mark(last.along + ahead, visit, edge, place) if ahead > 0 else last
                    best = min(best, (max(ahead, -2 * ahead), mark))
        return best[1]

    def _part(self, number: int, start: Mark, end: Mark) -> PathEdge:
        part = PathEdge.from_buffer_copy(self._road_path.path_edges[number])
        first, stop = self._firsts[number : number + 2]
        low, high = self._along[first], self._along[stop]
        share = (min(high, end.along) - max(low, start.along)) / (high - low or 1)
        turn = part.turn / COST_PER_SECOND
        part.turn *= number > start.path_edge  # else the leg before has made that turn
        kept = part.turn / COST_PER_SECOND
        part.distance *= share
        part.duration, part.cost = (
            kept + share * (one - turn) for one in (part.duration, part.cost)
        )
        part.points = min(stop, end.edge + 1) - max(first, start.edge)
        return part

    def leg(self, start: Mark, end: Mark, asked: tuple[Point, Point]) -> RoadPath:
        line = [start.location, *self._points[start.edge + 1 : end.edge + 1], end.location]
        own = [self._part(one, start, end) for one in range(start.path_edge, end.path_edge + 1)]
        return _road_path(self._road_path, asked, line, own)
