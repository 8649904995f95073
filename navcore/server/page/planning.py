"""The calls for planning: routes as the page shows them, the best order, GPX, reach, searches."""

import math
import time
from itertools import accumulate, pairwise

from navcore import InputError, Route, Step
from navcore.api.cost_arguments import CostArguments
from navcore.api.results import RouteInternals
from navcore.engine.requests import checked_request
from navcore.geo import distance_m
from navcore.io.export import formats
from navcore.maps.search_space import search_space
from navcore.server.messages import Json
from navcore.server.page.trips import PageTrip
from navcore.server.served import Served

MOST_HEIGHTS = 400  # in a height profile
MOST_DOTS = 30_000  # for each side of a search
REACH_S = (120, 300, 600)


def step_reply(step: Step) -> Json:
    return {
        "type": step.type,
        "modifier": step.modifier,
        "instruction": step.instruction,
        "metres": step.distance_m,
        "at": step.location,
        "lanes": list(map(vars, step.lanes)),
    }


def line_of(route: Route) -> list[list[float]]:
    """A route's points as GeoJSON has them, longitude first."""
    line: list[list[float]] = route.geometry[:, ::-1].round(6).tolist()
    return line


def _heights(route: Route) -> Json | None:
    """Pairs of metres along the route and above the sea, with the climb and the descent."""
    if route.elevation_m is None:
        return None
    edges = pairwise(route.geometry.tolist())
    distances = accumulate((distance_m(*edge) for edge in edges), initial=0.0)
    known = [
        (along, height)
        for along, height in zip(distances, route.elevation_m.tolist(), strict=True)
        if not math.isnan(height)
    ]
    if not known:
        return None
    points = [*known[: -1 : len(known) // MOST_HEIGHTS + 1], known[-1]]
    return {"points": points, "up": route.ascent_m, "down": route.descent_m}


def _ends(trip: PageTrip, route: Route) -> list[Json]:
    """Where each of the user's stops was snapped to. A track has none, and a round trip one."""
    if trip.track:
        return []
    waypoints = route.waypoints[:1] if trip.loop_km else route.waypoints
    return [{"at": waypoint.location, "gap": waypoint.distance_m} for waypoint in waypoints]


def plan(served: Served, body: Json) -> Json:
    """Every route on offer, and the steps and heights of the one that is chosen."""
    trip = PageTrip(served, body.get("trip"))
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
    tour = served.router.trip(trip.stops, closed=False, keep_last=True, **trip.options)
    return {"order": tour.order}


def gpx(served: Served, body: Json) -> Json:
    route = PageTrip(served, body.get("trip")).route()
    return {"text": formats.encode(RouteInternals(route).guide, route.depart_at, "gpx").decode()}


def reach(served: Served, body: Json) -> Json:
    """The isochrones around the start."""
    trip = PageTrip(served, body.get("trip"))
    if not trip.stops:
        raise InputError("the trip has no start")
    return served.router.isochrone(trip.stops[0], seconds=REACH_S, **trip.options)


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
    space = search_space(engine, request, origin, destination)
    start = time.perf_counter()
    expanded = served.router.route(origin, destination, method=method, **trip.options).expanded
    return {
        "seconds": time.perf_counter() - start,
        "method": space.method,
        "isTwoSided": space.is_two_sided,
        "expanded": expanded,
        "sides": [
            points[:: len(points) // MOST_DOTS + 1, ::-1].round(5).tolist()
            for points in space.sides
        ],
    }
