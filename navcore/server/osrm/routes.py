"""The services that answer with routes: route, trip and match."""

from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from navcore import InputError, NoRoute, Route
from navcore.server.messages import Json, Refusal
from navcore.server.osrm import osrm_view, tables
from navcore.server.osrm.options import whole
from navcore.server.osrm.osrm_view import Roads, Wishes
from navcore.server.osrm.replies import Style, waypoint
from navcore.server.osrm.requests import Request

_TRACK_REACH_M = 70  # a track with no fix so near a road is off the map
_EXTRAS = {"method", "depart_at", "arrive_by", "language", "units"}


def _kept_points(request: Request) -> list[int] | None:
    """Those at which legs end, if not all."""
    kept = request.options.indices("waypoints", len(request.points))
    if kept and (kept[0], kept[-1]) != (0, len(request.points) - 1):
        raise Refusal("InvalidValue", "First and last coordinates must be specified as waypoints.")
    return kept and sorted(set(kept))


def _goes_straight_on(request: Request) -> bool:
    wish = request.options.choice("continue_straight", "default", "false", "true")
    if wish == "default" and request.is_strict and len(request.points) > 2:
        return not osrm_view.turns_freely(request.router, request.profile)
    return wish == "true"


def _search_options(request: Request) -> dict[str, Any]:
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


def _routes(request: Request, others: int) -> list[Route]:
    router, options, straight_on = (
        request.router,
        _search_options(request),
        _goes_straight_on(request),
    )
    first, *via, last = request.stops()
    try:
        if others and not via and "arrive_by" not in options:  # another would have to leave sooner
            return router.alternatives(first, last, count=others + 1, **options)
        if via:
            return [router.route(first, last, via=via, continue_straight=straight_on, **options)]
        return [router.route(first, last, **options)]
    except (InputError, NoRoute) as error:
        request.blame(error)
    if request.move_to_large_networks():
        return _routes(request, others)
    raise Refusal("NoRoute", "Impossible route between points")


def route(request: Request) -> Json:
    request.need_two_points()
    style, kept, most = Style(request), _kept_points(request), request.served.limits.alternatives
    found = _routes(request, request.options.count("alternatives", 0, most, true=1, false=0))
    told = [osrm_view.with_stops_at(one, kept) for one in found] if kept else found
    reply = {"routes": [style.route(one) for one in told]}
    if not request.skips_waypoints:
        # OSRM lists the points that end no leg too.
        snapped = enumerate(found[0].waypoints)
        reply["waypoints"] = [
            waypoint(request, request.waypoint(*one), style.decimals) for one in snapped
        ]
    return reply


def _order(request: Request, is_closed: bool, keeps_first: bool, keeps_last: bool) -> list[int]:
    every = list(range(len(request.points)))
    seconds = tables.matrices(request, every, every, is_tour=True).cost
    if keeps_first or not keeps_last:
        order = osrm_view.cheapest_order(seconds, is_closed, keeps_last)
    else:  # backwards from the last
        backwards = osrm_view.cheapest_order(seconds[::-1, ::-1].T, is_closed, False)
        order = [every[-1 - one] for one in reversed(backwards)]
        order = order[-1:] + order[:-1] if is_closed else order
    if any(np.isinf(seconds[leg]) for leg in pairwise(order + order[:is_closed])):
        raise Refusal("NoTrips", "No trip visiting all destinations possible.")
    return order


def trip(request: Request) -> Json:
    request.need_two_points()
    options, style = request.options, Style(request)
    kept = options.indices("waypoints", len(request.points))
    is_closed = options.flag("roundtrip", True)
    keeps_first = options.choice("source", "any", "first") == "first"
    keeps_last = options.choice("destination", "any", "last") == "last"
    if not (is_closed or keeps_first or keeps_last):
        raise Refusal("NotImplemented", "roundtrip=false needs source=first or destination=last")
    order = _order(request, is_closed, keeps_first, keeps_last)
    stops = request.stops()
    visits = order + order[:1] if is_closed else order
    first, *via, last = (stops[index] for index in visits)
    found = request.router.route(first, last, via=via, **request.common, **request.locale)
    told = found
    if kept:
        between = [place for place in range(1, len(visits) - 1) if visits[place] in kept]
        told = osrm_view.with_stops_at(found, [0, *between, len(visits) - 1])
    reply = {"trips": [style.route(told)]}
    if not request.skips_waypoints:
        snapped = found.waypoints
        reply["waypoints"] = [
            waypoint(request, request.waypoint(index, snapped[place]), style.decimals)
            | {"waypoint_index": place, "trips_index": 0}
            for index, place in enumerate(np.argsort(order).tolist())
        ]
    return reply


def _times(request: Request) -> list[int] | None:
    options = request.options
    times = options.parsed("timestamps", lambda text: list(map(whole, text.split(";"))))
    if times and len(times) != len(request.points):
        message = "Number of elements in timestamps does not match number of coordinates"
        raise Refusal("InvalidOptions", message)
    if times and times != sorted(times):
        raise Refusal("InvalidValue", "Timestamps need to be monotonically increasing.")
    return times if options.choice("gaps", "split", "ignore") == "split" else None


def match(request: Request) -> Json:
    request.need_two_points()
    style, kept, times = Style(request), _kept_points(request), _times(request)
    request.options.flag("tidy")  # fixes that crowd are always thinned
    roads, points = Roads(request.router, request.profile, **request.closures), request.points
    stops = set(kept) if kept else None
    found = roads.match(request.fixes(), times, request.given_radiuses, stops, request.locale)
    if not found.routes:
        cause = f"Its points make no route: {found.cause}."
        if any(roads.stop(point, _TRACK_REACH_M, Wishes()) for point in points):
            raise Refusal("NoMatch", f"Could not match the trace. {cause}")
        raise Refusal("NoSegment", f"Could not find a matching segment for any coordinate. {cause}")
    if not all(found.tracepoints[one] for one in kept or ()):
        raise Refusal("NoMatch", "Requested waypoint parameter could not be matched.")
    reply: Json = {
        "matchings": [
            style.route(one) | {"confidence": round(confidence, 4)}
            for one, confidence in zip(found.routes, found.confidences, strict=True)
        ]
    }
    if not request.skips_waypoints:
        reply["tracepoints"] = [
            one
            and waypoint(request, one.waypoint, style.decimals)
            | {
                "matchings_index": one.matching,
                "waypoint_index": one.number,
                "alternatives_count": one.rivals,
            }
            for one in found.tracepoints
        ]
    return reply
