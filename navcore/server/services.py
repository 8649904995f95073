"""The route, table, nearest and isochrone services."""

import contextlib
import math
from array import array
from collections.abc import Callable

import numpy as np

from navcore._errors import InputError, NoRoute
from navcore.query.bulk import tables
from navcore.query.bulk.batches import Array
from navcore.query.bulk.isochrones import isochrone as reachable_areas
from navcore.query.engine.binding import lend
from navcore.query.engine.plans import Plan
from navcore.query.guidance.junctions import bearing_from
from navcore.query.inputs import arguments
from navcore.query.results import Route, Waypoint
from navcore.query.routes.alternatives import find_alternatives
from navcore.query.routes.trips import later
from navcore.server import replies
from navcore.server.replies import Json
from navcore.server.requests import Bearing, Refusal, Request, number

MAX_ROUTE_POINTS, MAX_TABLE_POINTS = 100, 1000
MAX_CELLS, MAX_SEARCHED_CELLS = (
    250_000,
    2500,
)  # the second where each cell needs a search of its own
MAX_ALTERNATIVES, MAX_NEAREST = 5, 50
MAX_ISOCHRONES, MAX_ISOCHRONE_S = 8, 7200


def _facing(plan: Plan, leaving: Bearing | None, arriving: Bearing | None = None) -> Plan:
    for bearing, name in ((leaving, "heading"), (arriving, "arrival")):
        if bearing and bearing[1] < 180:
            plan = plan.but(
                **{
                    name: bearing[0] % 360,
                    f"{name}_cosine": math.cos(math.radians(bearing[1] + 0.5)),
                }
            )
    return plan


def _snapped(request: Request, plan: Plan, index: int) -> Waypoint:
    try:
        own = _facing(plan.but(radius=request.radiuses[index]), request.bearings[index])
        return request.engine.nearest(own, request.points[index])
    except (InputError, NoRoute):
        raise Refusal(
            "NoSegment", f"Could not find a matching segment for coordinate {index}"
        ) from None


def _count(request: Request, name: str, default: int, most: int, words: dict[str, int]) -> int:
    count = request.parsed(
        name,
        lambda text: words[text] if text in words else arguments.whole(name, int(text), 0, 10**9),
    )
    if count is not None and count > most:
        raise Refusal("TooBig", f"{name} is {count}; the limit is {most}")
    return default if count is None else count


def _through_points(request: Request, plan: Plan) -> Route:
    straight_on = request.choice("continue_straight", "default", "false", "true") == "true"
    legs: list[Route] = []
    for index in range(len(request.points) - 1):
        leaving = request.bearings[index]
        if legs and straight_on and not leaving and legs[-1].distance_m:
            leaving = (bearing_from(legs[-1]._points[:-3:-1]) + 180, 60)
        legs.append(
            request.engine.leg(
                _facing(plan, leaving, request.bearings[index + 1]),
                request.points[index],
                request.points[index + 1],
            )
        )
        plan = later(plan, legs[-1].duration_s) if plan.changes.timed else plan
    return legs[0] if len(legs) == 1 else Route._joined(legs, as_legs=True)


def route(request: Request) -> Json:
    if len(request.points) < 2:
        raise Refusal("InvalidOptions", "Number of coordinates needs to be at least two.")
    named = request.listed("annotations", str)
    if named in (["true"], ["false"]):
        named = list(replies.ANNOTATIONS) if named == ["true"] else []
    for name in set(named) - set(replies.ANNOTATIONS):
        raise Refusal("InvalidQuery", f"annotations={name[:60]} is not supported")
    geometries, overview = (
        request.choice("geometries", "polyline", "polyline6", "geojson"),
        request.choice("overview", "simplified", "full", "false"),
    )
    style = replies.Style(geometries, overview, request.flag("steps"), named)
    others, plan = (
        _count(request, "alternatives", 0, MAX_ALTERNATIVES, {"true": 1, "false": 0}),
        request.plan(),
    )
    for index, radius in enumerate(request.radiuses):
        if radius < plan.options.radius:
            _snapped(request, plan, index)
    try:
        found = [_through_points(request, plan)]
    except (InputError, NoRoute):
        for index in range(len(request.points)):
            _snapped(request, plan, index)
        raise Refusal("NoRoute", "Impossible route between points") from None
    if others and len(request.points) == 2:
        found = find_alternatives(
            request.engine,
            _facing(plan, *request.bearings),
            request.points[0],
            request.points[1],
            others + 1,
        )
    reply: Json = {"routes": [replies.route(one, style) for one in found]}
    if not request.skips_waypoints:
        reply["waypoints"] = [
            replies.waypoint(one, request.wants_hints) for one in found[0].waypoints
        ]
    return reply


def _indices(request: Request, name: str) -> list[int]:
    last = len(request.points) - 1
    chosen = request.parsed(
        name,
        lambda text: (
            None
            if text == "all"
            else [arguments.whole("an index", int(part), 0, last) for part in text.split(";")]
        ),
    )
    return list(range(last + 1)) if chosen is None else chosen


def table(request: Request) -> Json:
    rows, columns, plan = (
        _indices(request, "sources"),
        _indices(request, "destinations"),
        request.plan(),
    )
    wanted = request.listed("annotations", str) or ["duration"]
    for name in set(wanted) - {"duration", "distance"}:
        raise Refusal("InvalidQuery", f"annotations={name[:60]} is not supported")
    is_quick = (
        "shortcuts" in plan.profile.methods()
        and not plan.changes.active
        and not any(request.bearings)
    )
    most = MAX_CELLS if is_quick else MAX_SEARCHED_CELLS
    if len(rows) * len(columns) > most:
        raise Refusal(
            "TooBig", f"The table has {len(rows) * len(columns)} cells; the limit is {most}"
        )
    snapped = {index: _snapped(request, plan, index) for index in sorted({*rows, *columns})}
    if any(request.bearings):
        durations, distances = np.full((2, len(rows), len(columns)), np.inf)
        for (row, a), (column, b) in (
            (one, other) for one in enumerate(rows) for other in enumerate(columns)
        ):
            with contextlib.suppress(NoRoute):
                leg = request.engine.leg(
                    _facing(plan, request.bearings[a], request.bearings[b]),
                    request.points[a],
                    request.points[b],
                )
                durations[row, column], distances[row, column] = leg.duration_s, leg.distance_m
    else:
        points = np.array(request.points)
        costs = tables.table(request.engine, plan, points[rows], points[columns])
        durations, distances = costs.duration_s, costs.distance_m
    matrices: dict[str, Array] = {"duration": durations, "distance": distances}
    reply: Json = {
        f"{name}s": [
            [value if math.isfinite(value) else None for value in row]
            for row in np.round(values, 1).tolist()
        ]
        for name, values in matrices.items()
        if name in wanted
    }
    for name, indices in (
        (("sources", rows), ("destinations", columns)) if not request.skips_waypoints else ()
    ):
        reply[name] = [replies.waypoint(snapped[index], request.wants_hints) for index in indices]
    return reply


def _only_point(request: Request) -> None:
    if len(request.points) != 1:
        raise Refusal("InvalidOptions", "Only one input coordinate is supported")


def nearest(request: Request) -> Json:
    """The nearest place on each of the nearest ways."""
    _only_point(request)
    count, plan = _count(request, "number", 1, MAX_NEAREST, {}), request.plan()
    if count < 1:
        raise Refusal("InvalidOptions", "number must be at least 1")
    found, rest = [_snapped(request, plan, 0)], plan.but()
    rest.changes.active = 1
    with contextlib.suppress(Refusal):
        while len(found) < count:
            ids = (*request.listed("avoid_ways", int, ",;"), *(one.way_id for one in found))
            closed = array("q", sorted(map(request.engine.atlas.way_of, ids)))
            lend(rest.changes.closed_ways, closed)
            found.append(_snapped(request, rest, 0))
    return {
        "waypoints": [
            replies.waypoint(one, request.wants_hints)
            for one in sorted(found, key=lambda one: one.distance_m)
        ]
    }


def isochrone(request: Request) -> Json:
    _only_point(request)
    seconds, plan = request.listed("seconds", number, ",;") or [300, 600], request.plan()
    if len(seconds) > MAX_ISOCHRONES or max(seconds) > MAX_ISOCHRONE_S:
        raise Refusal(
            "TooBig",
            f"At most {MAX_ISOCHRONES} times of up to {MAX_ISOCHRONE_S} seconds can be asked for",
        )
    _snapped(request, plan, 0)
    return reachable_areas(
        request.engine, _facing(plan, request.bearings[0]), request.points[0], seconds
    )


# Each service, the options that it has beyond the general ones, and how many coordinates it takes.
SERVICES: dict[str, tuple[Callable[[Request], Json], set[str], int]] = {
    "route": (
        route,
        {
            "steps",
            "geometries",
            "overview",
            "alternatives",
            "annotations",
            "continue_straight",
            "method",
            "depart_at",
        },
        MAX_ROUTE_POINTS,
    ),
    "table": (table, {"sources", "destinations", "annotations"}, MAX_TABLE_POINTS),
    "nearest": (nearest, {"number"}, MAX_ROUTE_POINTS),
    "isochrone": (isochrone, {"seconds"}, MAX_ROUTE_POINTS),
}
