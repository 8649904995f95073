"""The routes that the page offers, and which of them the user has chosen.

A link names its route by a mark: a place that no other route passes in that direction. New settings
may bring other alternatives, so the chosen one is then found again as the best through its mark.
"""

import contextlib
import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from navcore import NoRoute, Route
from navcore.api.results import RouteInternals
from navcore.geo import Bearing, Facing, Point, bearing_from, distance_m
from navcore.inputs import arguments
from navcore.io.export.polylines import rounded
from navcore.server.legs import with_stops_at

Mark = tuple[float, ...]  # latitude and longitude, and mostly a heading

SHORTEST_EDGE_M = 2  # to have a heading
HEADING_SPREAD = 20  # degrees
ON_A_ROAD_M = 0.5  # a mark that snaps farther lies on a road that has been closed
LONGEST_DETOUR = 2  # times the best cost; past it, the route is no longer the one that was chosen


def checked_mark(given: Any) -> Mark:
    numbers = arguments.items("the preferred route's mark", given)
    point = arguments.point("the preferred route's mark", numbers[:2])
    return *point, *(arguments.number("its heading", degrees, 0, 360) for degrees in numbers[2:3])


def _corners(route: Route) -> list[Point]:
    return [
        (rounded(lat, 6), rounded(lon, 6)) for lat, lon in RouteInternals(route).road_path.points
    ]


def _marks_along(route: Route) -> list[Mark]:
    """The middle of each edge of its line."""
    return [
        (rounded((a[0] + b[0]) / 2, 6), rounded((a[1] + b[1]) / 2, 6), round(bearing_from([a, b])))
        for a, b in pairwise(RouteInternals(route).road_path.points)
        if distance_m(a, b) > SHORTEST_EDGE_M and abs(a[1] - b[1]) < 180
    ]


def _cost_the_same(route: Route, other: Route) -> bool:
    return math.isclose(route.cost, other.cost, abs_tol=0.1)


class Choices:
    """The routes on offer. `routes` has the best first, and `chosen` is a place in it.

    `route_by` finds the best route through a point. The parts of a track have none.
    """

    def __init__(
        self,
        routes: list[Route],
        mark: Mark | None,
        route_by: Callable[[Point], Route] | None = None,
    ) -> None:
        self.routes = list(routes)
        self._mark = mark
        self._route_by = route_by
        self._marks = [_marks_along(route) if len(routes) > 1 or mark else [] for route in routes]
        found = self._find(mark) if mark else 0
        self.is_lost = found is None and route_by is not None
        self.chosen = found or 0

    def _through(self, mark: Mark) -> Route | None:
        """The best route through a mark, with a stop there; None if it is out of the question."""
        if self._route_by is None:
            return None
        point = (mark[0], mark[1])
        if len(mark) > 2:
            point = Facing(point, Bearing.within(mark[2], HEADING_SPREAD))
        with contextlib.suppress(NoRoute):
            route = self._route_by(point)
            is_on_road = route.waypoints[1].distance_m < ON_A_ROAD_M
            if is_on_road and route.cost <= LONGEST_DETOUR * self.routes[0].cost:
                return route
        return None

    def _find(self, mark: Mark) -> int | None:
        """The place of the route that a mark names. One that is not on offer is added."""
        through = self._through(mark)
        for place, route in enumerate(self.routes):
            if mark not in self._marks[place] and mark not in _corners(route):
                continue
            if through is None or _cost_the_same(route, through) or self._mark_of(place) == mark:
                return place
        if through is None:
            return None
        self.routes.append(with_stops_at(through, [0, 2]))
        return len(self.routes) - 1

    def _mark_of(self, place: int) -> Mark | None:
        """A mark through which the best route is that one; failing that, its middle.

        An alternative is the best way to some vertex and on from it, so bisection finds a mark.
        """
        route = self.routes[place]
        shared = set().union(*self._marks[:place], *self._marks[place + 1 :])
        marks = [mark for mark in self._marks[place] if mark not in shared]
        untried = marks.copy() if self._route_by else []
        corners = set(_corners(route))
        while untried:
            middle = len(untried) // 2
            through = self._through(untried[middle])
            if through is None:  # as in a tunnel, where no point snaps
                del untried[middle]
            elif _cost_the_same(route, through):
                return untried[middle]
            elif corners.issuperset(_corners(through.legs[0])[:-1]):
                del untried[: middle + 1]
            else:
                del untried[middle:]
        return marks[len(marks) // 2] if marks else None

    def marks(self) -> list[Mark | None]:
        """A mark for each route. The best has none, so that it gives way to a later best."""
        others = range(1, len(self.routes))
        return [None, *(self._mark if at == self.chosen else self._mark_of(at) for at in others)]
