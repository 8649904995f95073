"""Alternative routes: the best way through a well-chosen vertex (Abraham and others)."""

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
from navcore.kernels.queries.probes import Peaks
from navcore.runtime.constants import TOTALS

MAX_COUNT = 16
MAX_STRETCH = 1.25
MAX_SHARED = 0.75  # of the shorter route's length, and of the cheaper one's cost
LOCAL_SHARE = 0.075  # of the best cost, on each side of the vertex, must be a best path itself
TRIES_PER_ROUTE = 60


def _too_alike(one: RoadPath, other: RoadPath) -> bool:
    theirs = {path_edge.segment >> 1 for path_edge in other.path_edges}
    shared = [path_edge for path_edge in one.path_edges if path_edge.segment >> 1 in theirs]
    distance, cost = sum(own.distance for own in shared), sum(own.cost for own in shared)
    shorter, cheaper = min(one.reply.distance, other.reply.distance), min(one.cost, other.cost)
    return distance > MAX_SHARED * shorter or cost > MAX_SHARED * cheaper


def _loops(route: RoadPath) -> int:
    ends = accumulate((path_edge.points for path_edge in route.path_edges), initial=0)
    places = [route.points[min(end, len(route.points) - 1)] for end in ends]
    return len(places) - len(set(places))


class _Finder:
    def __init__(self, engine: Engine, request: Request, leg: Leg) -> None:
        best = leg.road_path
        self._engine, self._request, self._best = engine, request, best
        self._origin, self._destination = leg.origin, leg.destination
        self.routes, self.horizon = [best], int(MAX_STRETCH * best.reply.cost)

    def _half(self, request: Request, start: SearchEnd, end: SearchEnd) -> RoadPath | None:
        half = find_road_path(self._engine, request, self._best.requested, start, end)
        return half if isinstance(half, RoadPath) and not half.is_empty else None

    def _is_direct(self, route: RoadPath, joint: int) -> bool:
        """Whether the road around the joint is a best path, so that the detour has a point."""
        path_edges, reach = route.path_edges, LOCAL_SHARE * self._best.cost
        costs = list(accumulate(path_edge.cost for path_edge in path_edges))
        first = max(0, bisect.bisect_right(costs, costs[joint] - reach) - 1)
        last = min(len(path_edges) - 1, bisect.bisect_left(costs, costs[joint] + reach))
        end = path_edges[last].vertex if last + 1 < len(path_edges) else self._destination
        rest = self._request.later(sum(own.duration for own in path_edges[: first + 1]))
        plan = self._engine.plan(rest.but(wanted=TOTALS))
        found = travel(self._engine, plan, path_edges[first].vertex, end)
        least = round(COST_PER_SECOND * (costs[last] - costs[first])) - 1
        return not found.status and found.reply.cost >= least

    def _via(self, vertex: int) -> RoadPath | None:
        """The best route through a vertex, if it is a good alternative."""
        there = self._half(self._request, self._origin, vertex)
        back = there and self._half(
            self._request.later(there.reply.duration), vertex, self._destination
        )
        if not there or not back or there.reply.cost + back.reply.cost > self.horizon:
            return None
        route = RoadPath.joined([there, back], as_legs=False)
        if any(_too_alike(route, other) for other in self.routes) or _loops(route) > _loops(
            self._best
        ):
            return None
        return route if self._is_direct(route, len(there.path_edges) - 1) else None

    def try_all(self, candidates: Iterator[int], count: int) -> None:
        seen = {path_edge.vertex for path_edge in self._best.path_edges}
        unseen = (vertex for vertex in candidates if vertex not in seen)
        for route in filter(None, map(self._via, islice(unseen, TRIES_PER_ROUTE * (count - 1)))):
            self.routes.append(route)
            seen.update(path_edge.vertex for path_edge in route.path_edges)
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
    with contextlib.suppress(SearchLimit):  # the best route is still an answer
        for source in (peaks, plateaus) if has_peaks else (plateaus,):
            if len(finder.routes) == 1:
                finder.try_all(source(engine, scouting, origin, destination, finder.horizon), count)
    return [best, *sorted(finder.routes[1:], key=lambda route: route.cost)]
