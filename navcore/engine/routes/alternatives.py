"""Alternative routes by the via-vertex method.

An alternative is the best path to some vertex, and on from there. It is kept if it is not much
dearer than the best route, shares little with the others, and is locally optimal round that
vertex. See Abraham, Delling, Goldberg and Werneck, Alternative Routes in Road Networks.
"""

import bisect
import contextlib
from collections.abc import Iterator
from itertools import accumulate, islice

from navcore.engine.engine import Engine
from navcore.engine.plans import uses_cells
from navcore.engine.requests import Request
from navcore.engine.routes.candidates import peaks, plateaus
from navcore.engine.routes.legs import find_road_path, travel
from navcore.engine.routes.placements import stops_at
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.via_points import Leg, best_legs
from navcore.engine.trips import SearchEnd
from navcore.errors import SearchLimit
from navcore.format.units import COST_PER_SECOND
from navcore.geo import Bearing, Point
from navcore.runtime.constants import TOTALS
from navcore.runtime.layouts import Peaks

MAX_COUNT = 16
MAX_STRETCH = 1.25
MAX_SHARED = 0.75  # of the shorter route's length, and of the cheaper one's cost
LOCAL_SHARE = 0.075  # of the best cost, on each side of the vertex, must be a best path itself
TRIES_PER_ROUTE = 60


def _too_alike(route: RoadPath, rival: RoadPath) -> bool:
    """Whether two routes share too much road, in either direction."""
    segments = {edge.segment >> 1 for edge in rival.path_edges}
    shared = [edge for edge in route.path_edges if edge.segment >> 1 in segments]
    shared_distance = sum(edge.distance for edge in shared)
    shared_cost = sum(edge.cost for edge in shared)
    shorter = min(route.reply.distance, rival.reply.distance)
    cheaper = min(route.cost, rival.cost)
    return shared_distance > MAX_SHARED * shorter or shared_cost > MAX_SHARED * cheaper


def _loops(route: RoadPath) -> int:
    """How many times a route comes back to a junction that it has passed."""
    ends = accumulate((edge.points for edge in route.path_edges), initial=0)
    junctions = [route.points[min(end, len(route.points) - 1)] for end in ends]
    return len(junctions) - len(set(junctions))


class _Finder:
    """Collects the alternatives to one best leg in `routes`, which begins with that leg."""

    def __init__(self, engine: Engine, request: Request, leg: Leg) -> None:
        self._engine = engine
        self._request = request
        self._best = leg.road_path
        self._origin = leg.origin
        self._destination = leg.destination
        self.routes = [self._best]
        self.horizon = int(MAX_STRETCH * self._best.reply.cost)  # the most that one may cost

    def _half(self, request: Request, start: SearchEnd, end: SearchEnd) -> RoadPath | None:
        half = find_road_path(self._engine, request, self._best.requested, start, end)
        return half if isinstance(half, RoadPath) and not half.is_empty else None

    def _is_locally_optimal(self, route: RoadPath, joint: int) -> bool:
        """Whether the road round one path edge is a best path, so that the detour has a point."""
        edges = route.path_edges
        reach = LOCAL_SHARE * self._best.cost
        costs = list(accumulate(edge.cost for edge in edges))
        first = max(0, bisect.bisect_right(costs, costs[joint] - reach) - 1)
        last = min(len(edges) - 1, bisect.bisect_left(costs, costs[joint] + reach))
        end = edges[last].vertex if last + 1 < len(edges) else self._destination
        rest = self._request.later(sum(edge.duration for edge in edges[: first + 1]))
        plan = self._engine.plan(rest.but(wanted=TOTALS))
        direct = travel(self._engine, plan, edges[first].vertex, end)
        least = round(COST_PER_SECOND * (costs[last] - costs[first])) - 1  # less one, for rounding
        return not direct.status and direct.reply.cost >= least

    def _via(self, vertex: int) -> RoadPath | None:
        """The best route through a vertex, if it is a good alternative."""
        there = self._half(self._request, self._origin, vertex)
        if there is None:
            return None
        onward = self._half(self._request.later(there.reply.duration), vertex, self._destination)
        if onward is None or there.reply.cost + onward.reply.cost > self.horizon:
            return None
        route = RoadPath.joined([there, onward], as_legs=False)
        if any(_too_alike(route, rival) for rival in self.routes):
            return None
        if _loops(route) > _loops(self._best):
            return None
        return route if self._is_locally_optimal(route, len(there.path_edges) - 1) else None

    def try_all(self, candidates: Iterator[int], count: int) -> None:
        """Try vertices that lie on no route yet, until there are `count` routes."""
        seen = {edge.vertex for edge in self._best.path_edges}
        unseen = (vertex for vertex in candidates if vertex not in seen)
        for vertex in islice(unseen, TRIES_PER_ROUTE * (count - 1)):
            if route := self._via(vertex):
                self.routes.append(route)
                seen.update(edge.vertex for edge in route.path_edges)
                if len(self.routes) == count:
                    return


def find_alternatives(
    engine: Engine,
    request: Request,
    ends: list[Point],
    bearings: list[Bearing | None],
    count: int,
) -> list[RoadPath]:
    """The best route between two points, and then others between the very same places."""
    (leg,) = best_legs(engine, request, stops_at(engine, request, ends, bearings))
    best, origin, destination = leg
    if count == 1 or best.cost == 0:
        return [best]
    finder = _Finder(engine, request, leg)
    # Both trees need costs that do not depend on the clock.
    scouting = request if request.departure is None else request.but(changes=None, departure=None)
    has_peaks = request.profile.has(Peaks) and not (scouting.changes and uses_cells(scouting))
    # The hierarchy's peaks come almost free. Plateaus take a wider search, but miss less.
    sources = (peaks, plateaus) if has_peaks else (plateaus,)
    with contextlib.suppress(SearchLimit):  # the best route is still an answer
        for source in sources:
            if len(finder.routes) == 1:
                finder.try_all(source(engine, scouting, origin, destination, finder.horizon), count)
    return [best, *sorted(finder.routes[1:], key=lambda route: route.cost)]
