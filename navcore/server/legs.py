"""The same route, told with other legs or with other numbers for its via points."""

from collections.abc import Sequence
from itertools import pairwise

from navcore import Route
from navcore.api.results import RouteInternals
from navcore.engine.routes import cutting
from navcore.engine.routes.road_path import RoadPath


def with_stops_at(route: Route, kept: Sequence[int]) -> Route:
    """The route with legs only between the waypoints of these numbers."""
    internals = RouteInternals(route)
    legs = internals.road_path.legs
    merged = [cutting.merged(list(legs[first:stop])) for first, stop in pairwise(kept)]
    return Route(RoadPath.joined(merged, as_legs=True), internals.departure, internals.guide.locale)


def with_via_numbers(route: Route, numbers: list[int]) -> Route:
    """The route with directions that call its via points by these numbers."""
    internals = RouteInternals(route)
    locale = internals.guide.locale._replace(via_numbers=tuple(numbers))
    return Route(internals.road_path, internals.departure, locale)
