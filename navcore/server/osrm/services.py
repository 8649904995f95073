"""The route, table, nearest and isochrone services."""

import contextlib
import math
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from navcore import InputError, NoRoute, Route, Waypoint
from navcore._arrays import Array
from navcore.query.inputs import arguments
from navcore.server.osrm import replies
from navcore.server.osrm.replies import Json
from navcore.server.osrm.requests import Refusal, Request, number

MAX_ROUTE_POINTS, MAX_TABLE_POINTS = 100, 1000
MAX_CELLS = 250_000
MAX_SEARCHED_CELLS = 2500  # where each cell needs a search of its own
MAX_ALTERNATIVES, MAX_NEAREST = 5, 50
MAX_ISOCHRONES, MAX_ISOCHRONE_S = 8, 7200


def _snapped(request: Request, index: int, also_closed: Sequence[int] = ()) -> Waypoint:
    options = {**request.snapping, "radius_m": request.radiuses[index]}
    options["avoid_ways"] = [*options.get("avoid_ways", ()), *also_closed]
    try:
        return request.router.nearest(request.stops[index], **options)
    except (InputError, NoRoute):
        request.router.table([], **request.common)  # raises if an option is to blame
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


def _routes(request: Request, others: int) -> list[Route]:
    straight_on = request.choice("continue_straight", "default", "false", "true") == "true"
    depart_at = request.parsed("depart_at", datetime.fromisoformat)
    options: dict[str, Any] = {**request.common, "method": request.method, "depart_at": depart_at}
    options["language"] = request.parsed("language", str) or "en"
    options["units"] = request.choice("units", "metric", "imperial")
    if arrive_by := request.parsed("arrive_by", datetime.fromisoformat):
        options["arrive_by"], others = arrive_by, 0  # any other route would have to leave sooner
    first, *via, last = request.stops
    try:
        if others and not via:
            return request.router.alternatives(first, last, count=others + 1, **options)
        return [
            request.router.route(first, last, via=via, continue_straight=straight_on, **options)
        ]
    except (InputError, NoRoute) as error:
        for index in range(len(request.points)):
            _snapped(request, index)
        if isinstance(error, InputError):
            raise
        raise Refusal("NoRoute", "Impossible route between points") from None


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
    style = replies.Style(
        geometries, overview, request.flag("steps"), named, request.flag("segments")
    )
    others = _count(request, "alternatives", 0, MAX_ALTERNATIVES, {"true": 1, "false": 0})
    for index, radius in enumerate(request.radiuses):
        if radius < max(request.radiuses):
            _snapped(request, index)
    found = _routes(request, others)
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


def _matrices(request: Request, rows: list[int], columns: list[int]) -> dict[str, Array]:
    router, stops = request.router, request.stops
    if not request.has_bearings:
        points = np.array(request.points)
        costs = router.table(points[rows], points[columns], **request.common)
        if limited := int(np.isnan(costs.cost).sum()):
            raise Refusal("TooBig", f"{limited} of the cells need more than the memory limit")
        return {"duration": costs.duration_s, "distance": costs.distance_m}
    durations, distances = np.full((2, len(rows), len(columns)), np.inf)
    for (row, a), (column, b) in product(enumerate(rows), enumerate(columns)):
        with contextlib.suppress(NoRoute):
            leg = router.route(stops[a], stops[b], **request.common)
            durations[row, column], distances[row, column] = leg.duration_s, leg.distance_m
    return {"duration": durations, "distance": distances}


def table(request: Request) -> Json:
    rows, columns = _indices(request, "sources"), _indices(request, "destinations")
    wanted = request.listed("annotations", str) or ["duration"]
    for name in set(wanted) - {"duration", "distance"}:
        raise Refusal("InvalidQuery", f"annotations={name[:60]} is not supported")
    request.router.table([], **request.common)  # refuses a wrong option
    methods = request.served.facts["profiles"][request.profile]["methods"]
    has_index = "cells" in methods or ("shortcuts" in methods and not request.closures)
    is_quick = has_index and not request.has_bearings
    most = MAX_CELLS if is_quick else MAX_SEARCHED_CELLS
    if len(rows) * len(columns) > most:
        raise Refusal(
            "TooBig", f"The table has {len(rows) * len(columns)} cells; the limit is {most}"
        )
    snapped = {index: _snapped(request, index) for index in sorted({*rows, *columns})}
    reply: Json = {
        f"{name}s": [
            [value if math.isfinite(value) else None for value in row]
            for row in np.round(values, 1).tolist()
        ]
        for name, values in _matrices(request, rows, columns).items()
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
    count = _count(request, "number", 1, MAX_NEAREST, {})
    if count < 1:
        raise Refusal("InvalidOptions", "number must be at least 1")
    found = [_snapped(request, 0)]
    with contextlib.suppress(Refusal):
        while len(found) < count:
            found.append(_snapped(request, 0, [one.way_id for one in found]))
    return {
        "waypoints": [
            replies.waypoint(one, request.wants_hints)
            for one in sorted(found, key=lambda one: one.distance_m)
        ]
    }


def isochrone(request: Request) -> Json:
    _only_point(request)
    seconds = request.listed("seconds", number, ",;") or [300, 600]
    if len(seconds) > MAX_ISOCHRONES or max(seconds) > MAX_ISOCHRONE_S:
        raise Refusal(
            "TooBig",
            f"At most {MAX_ISOCHRONES} times of up to {MAX_ISOCHRONE_S} seconds can be asked for",
        )
    _snapped(request, 0)
    return request.router.isochrone(request.stops[0], seconds=seconds, **request.common)


class Service(NamedTuple):
    answer: Callable[[Request], Json]
    options: set[str]  # beyond the general ones
    most_points: int


_ROUTE_OPTIONS = (
    "steps geometries overview alternatives annotations continue_straight method "
    "depart_at arrive_by language units segments"
)
SERVICES = {
    "route": Service(route, set(_ROUTE_OPTIONS.split()), MAX_ROUTE_POINTS),
    "table": Service(table, {"sources", "destinations", "annotations"}, MAX_TABLE_POINTS),
    "nearest": Service(nearest, {"number"}, MAX_ROUTE_POINTS),
    "isochrone": Service(isochrone, {"seconds"}, MAX_ROUTE_POINTS),
}
