"""The route and trip services."""

from array import array
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from navcore import InputError, NoRoute, Route
from navcore.server.legs import with_stops_at
from navcore.server.messages import Json, Refusal
from navcore.server.osrm import tables
from navcore.server.osrm.replies import Style, waypoint_reply
from navcore.server.osrm.requests import ServiceRequest
from navcore.tours.trips import cheapest_order

_EXTRAS = {"method", "depart_at", "arrive_by", "language", "units"}  # which OSRM lacks


def _turns_freely(request: ServiceRequest) -> bool:
    """Whether OSRM would let the profile turn round at a via point. Walkers and cyclists may."""
    entry = request.served.engine.road_profile(request.profile).entry
    return entry.reversal == 0 or (isinstance(entry.modes, list) and "bicycle" in entry.modes)


def _goes_straight_on(request: ServiceRequest) -> bool:
    wish = request.options.choice("continue_straight", "default", "false", "true")
    if wish == "default" and request.is_strict and len(request.points) > 2:
        return not _turns_freely(request)
    return wish == "true"


def _search_options(request: ServiceRequest) -> dict[str, Any]:
    """The keywords for `Router.route`."""
    options = request.options
    if _EXTRAS.isdisjoint(options.given):
        return request.common
    times = {
        name: options.parsed(name, datetime.fromisoformat) for name in ("depart_at", "arrive_by")
    }
    return {
        **request.common,
        **request.locale,
        "method": options.given.get("method", "auto"),
        **{name: time for name, time in times.items() if time},
    }


def _routes(request: ServiceRequest, alternatives: int) -> list[Route]:
    """The best route, and at most so many others."""
    router = request.router
    options = _search_options(request)
    straight_on = _goes_straight_on(request)
    first, *via, last = request.stops()
    try:
        # With a time of arrival, another route would have to leave sooner.
        if alternatives and not via and "arrive_by" not in options:
            return router.alternatives(first, last, count=alternatives + 1, **options)
        if via:
            return [router.route(first, last, via=via, continue_straight=straight_on, **options)]
        return [router.route(first, last, **options)]
    except (InputError, NoRoute) as error:
        request.blame(error)
    if request.move_to_large_networks():
        return _routes(request, alternatives)
    raise Refusal("NoRoute", "Impossible route between points")


def route(request: ServiceRequest) -> Json:
    request.need_two_points()
    style = Style(request)
    kept = request.kept_points()
    most = request.served.limits.alternatives
    routes = _routes(request, request.options.count("alternatives", 0, most, true=1, false=0))
    shown = [with_stops_at(whole, kept) for whole in routes] if kept else routes
    reply = {"routes": list(map(style.route, shown))}
    if not request.skips_waypoints:
        # OSRM lists the points that end no leg too.
        reply["waypoints"] = [
            waypoint_reply(request, request.waypoint(index, waypoint), style.decimals)
            for index, waypoint in enumerate(routes[0].waypoints)
        ]
    return reply


def _order(
    request: ServiceRequest, *, is_closed: bool, keeps_first: bool, keeps_last: bool
) -> list[int]:
    """The numbers of a trip's points, in the cheapest order that keeps the ends that must stay."""
    indices = list(range(len(request.points)))
    costs = tables.tour_costs(request)
    if keeps_first or not keeps_last:
        order = cheapest_order(array("d", costs.tobytes()), is_closed, keeps_last)
    else:  # only the start can be fixed, so the trip is planned backwards from its last point
        backwards = cheapest_order(array("d", costs[::-1, ::-1].T.tobytes()), is_closed, False)
        order = [indices[-1 - index] for index in reversed(backwards)]
        if is_closed:
            order = order[-1:] + order[:-1]
    if any(np.isinf(costs[leg]) for leg in pairwise(_visits(order, is_closed))):
        raise Refusal("NoTrips", "No trip visiting all destinations possible.")
    return order


def _visits(order: list[int], is_closed: bool) -> list[int]:
    return [*order, order[0]] if is_closed else order


def trip(request: ServiceRequest) -> Json:
    request.need_two_points()
    options = request.options
    style = Style(request)
    kept = options.indices("waypoints", len(request.points))
    is_closed = options.flag("roundtrip", True)
    keeps_first = options.choice("source", "any", "first") == "first"
    keeps_last = options.choice("destination", "any", "last") == "last"
    if not (is_closed or keeps_first or keeps_last):
        raise Refusal("NotImplemented", "roundtrip=false needs source=first or destination=last")
    order = _order(request, is_closed=is_closed, keeps_first=keeps_first, keeps_last=keeps_last)
    stops = request.stops()
    visits = _visits(order, is_closed)
    first, *via, last = (stops[index] for index in visits)
    tour = request.router.route(
        first, last, via=via, depart_at=request.depart_at, **request.common, **request.locale
    )
    shown = tour
    if kept:
        between = [place for place in range(1, len(visits) - 1) if visits[place] in kept]
        shown = with_stops_at(tour, [0, *between, len(visits) - 1])
    reply = {"trips": [style.route(shown)]}
    if not request.skips_waypoints:
        waypoints = tour.waypoints
        reply["waypoints"] = [
            waypoint_reply(request, request.waypoint(index, waypoints[place]), style.decimals)
            | {"waypoint_index": place, "trips_index": 0}
            for index, place in enumerate(np.argsort(order).tolist())
        ]
    return reply
