"""The calls for planning: routes as the page shows them, the best order, GPX, reach, searches."""

import math
import time
from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate, pairwise

from navcore import InputError, Route, Step
from navcore.api.cost_arguments import CostArguments
from navcore.api.results import RouteInternals
from navcore.engine.requests import checked_request
from navcore.geo import Point, distance_m, is_in_box
from navcore.io.export import formats
from navcore.maps.search_space import search_space
from navcore.navigation.sections import Drawn
from navcore.navigation.trip_line import TripLine
from navcore.server.messages import Json
from navcore.server.page.places import place_reply
from navcore.server.page.trips import PageTrip
from navcore.server.served import Served

MOST_HEIGHTS = 400  # in a height profile
MOST_DOTS = 30_000  # for each side of a search
MOST_ALONG = 12  # places beside a route
REACH_S = (120, 300, 600)
MAP_MARGIN_DEGREES = 0.05  # a beach or a peak may lie so far beyond the outermost roads


def step_reply(step: Step) -> Json:
    return {
        "type": step.type,
        "modifier": step.modifier,
        "instruction": step.instruction,
        "metres": step.distance_m,
        "at": step.location,
        "lanes": list(map(vars, step.lanes)),
    }


def _lon_lat(points: Iterable[Point]) -> list[Point]:
    """Points as GeoJSON has them, longitude first."""
    return [(round(lon * 1e6) / 1e6, round(lat * 1e6) / 1e6) for lat, lon in points]


def line_of(route: Route) -> list[Point]:
    return _lon_lat(RouteInternals(route).road_path.points)


def _route_along(line: TripLine) -> Route:
    return Route(line.road_path, None, line.locale)


def lines_reply(line: TripLine) -> Json:
    """A line to follow, and those stretches of it that lie off the map's roads."""
    drawn = [stretch.points for stretch in line.stretches if isinstance(stretch, Drawn)]
    return {
        "line": line_of(_route_along(line)),
        "offRoad": list(map(_lon_lat, drawn)),
    }


def _heights(route: Route) -> Json | None:
    """Pairs of metres along the route and above the sea, with the climb and the descent."""
    internals = RouteInternals(route)
    if internals.guide.heights is None:
        return None
    edges = pairwise(internals.road_path.points)
    distances = accumulate((distance_m(*edge) for edge in edges), initial=0.0)
    known = [
        (along, height)
        for along, height in zip(distances, internals.guide.heights, strict=True)
        if not math.isnan(height)
    ]
    if not known:
        return None
    points = [*known[: -1 : len(known) // MOST_HEIGHTS + 1], known[-1]]
    return {"points": points, "up": route.ascent_m, "down": route.descent_m}


def _ends(trip: PageTrip, route: Route) -> list[Json]:
    """Where each of the user's stops was snapped to. A round trip has one."""
    waypoints = route.waypoints[:1] if trip.loop_km else route.waypoints
    box = trip.router.bounding_box
    return [
        {
            "at": waypoint.location,
            "gap": waypoint.distance_m,
            "isOutside": box is not None and not is_in_box(stop, box, MAP_MARGIN_DEGREES),
        }
        for stop, waypoint in zip(trip.stops, waypoints, strict=False)
    ]


def _track_plan(trip: PageTrip) -> Json:
    """The plan of a track. Its `routes` are its parts, and `whole` is what is driven."""
    line = trip.track_line()
    steps = [line.sections[0].cues[0].step, *(cue.step for cue in line.cues_after(0, 0))]
    parts = trip.match.routes
    return {
        "routes": [{"metres": part.distance_m, "seconds": part.duration_s} for part in parts],
        "whole": lines_reply(line) | {"metres": line.length, "seconds": line.duration},
        "chosen": 0,
        "notes": trip.notes(),
        "steps": list(map(step_reply, steps)),
        "heights": _heights(_route_along(line)),
        "ends": [],
    }


def plan(served: Served, body: Json) -> Json:
    """Every route on offer, and the steps and heights of the one that is chosen."""
    trip = PageTrip(served, body.get("trip"))
    if trip.track:
        return _track_plan(trip)
    choices = trip.choices()
    chosen = choices.routes[choices.chosen]
    notes = trip.notes()
    if choices.is_lost:
        notes.append("The route that you chose is not possible now, so the best one is shown.")
    return {
        "routes": [
            {
                "line": line_of(route),
                "metres": route.distance_m,
                "seconds": route.duration_s,
                "arrive": route.arrive_at and f"{route.arrive_at:%Y-%m-%dT%H:%M:%S}",
                "mark": mark,
            }
            for route, mark in zip(choices.routes, choices.marks(), strict=True)
        ],
        "chosen": choices.chosen,
        "notes": notes,
        "steps": list(map(step_reply, chosen.steps)),
        "heights": _heights(chosen),
        "ends": _ends(trip, chosen),
    }


def order(served: Served, body: Json) -> Json:
    """The best order of the stops, with the first and the last kept."""
    trip = PageTrip(served, body.get("trip"))
    tour = served.router.trip(
        trip.stops, closed=False, keep_last=True, depart_at=trip.departure, **trip.options
    )
    return {"order": tour.order}


def along(served: Served, body: Json) -> Json:
    """The places beside the chosen route, each with the leg that passes it."""
    route = PageTrip(served, body.get("trip")).route()
    leg_ends = list(accumulate(leg.distance_m for leg in route.legs))
    places = served.router.search(body.get("text", ""), limit=MOST_ALONG, along=route)
    return {
        "places": [
            {
                **place_reply(place),
                "metres": place.along_m,
                "detour": place.detour_s,
                "leg": bisect_left(leg_ends[:-1], place.along_m or 0),
            }
            for place in places
        ]
    }


def gpx(served: Served, body: Json) -> Json:
    """The chosen route, or all of a track, as the text of a GPX file."""
    trip = PageTrip(served, body.get("trip"))
    route = _route_along(trip.track_line()) if trip.track else trip.route()
    return {"text": formats.encode(RouteInternals(route).guide, {}, "gpx").decode()}


def reach(served: Served, body: Json) -> Json:
    """The isochrones around the start."""
    trip = PageTrip(served, body.get("trip"))
    if not trip.stops:
        raise InputError("the trip has no start")
    return served.router.isochrone(
        trip.stops[0], seconds=REACH_S, depart_at=trip.departure, **trip.options
    )


def search(served: Served, body: Json) -> Json:
    """The first leg's search, without a time: what ran, and where it expanded vertices."""
    trip = PageTrip(served, body.get("trip"))
    if len(trip.stops) < 2:
        raise InputError("the trip needs more stops")
    origin, destination = trip.stops[:2]
    method = body.get("method", "")
    if method == "shortcuts" and trip.changes:  # the hierarchy holds only for the compiled costs
        method = "auto"
    engine = served.engine
    profile = engine.road_profile(trip.profile)
    request = checked_request(profile, method, radius_m=trip.options["radius_m"])
    request = CostArguments(**trip.changes).apply(engine, request)
    space = search_space(engine, request, origin, destination, MOST_DOTS)
    start = time.perf_counter()
    expanded = served.router.route(origin, destination, method=method, **trip.options).expanded
    return {
        "seconds": time.perf_counter() - start,
        "method": space.method,
        "isTwoSided": space.is_two_sided,
        "expanded": expanded,
        "sides": list(map(_lon_lat, space.sides)),
    }
