"""The list of services, and how a URL names one."""

import re
from collections.abc import Callable
from typing import NamedTuple

from navcore.server.limits import Limits
from navcore.server.messages import (
    BodyLimit,
    HttpRequest,
    Json,
    Refusal,
    Reply,
    as_json,
    as_json_in_pieces,
    json_of,
    merged,
)
from navcore.server.osrm import matching, routes, tables, tiles, vicinity
from navcore.server.osrm.options import Options, coordinates, from_body
from navcore.server.osrm.replies import STYLE_OPTIONS
from navcore.server.osrm.requests import GENERAL, ServiceRequest
from navcore.server.served import Served

MOST_NEAREST_POINTS = 10
LEAST_TABLE_POINTS = 10_000  # a narrow table may have many more points than a square one
MANY_POINTS = 100  # encoding their table at once would keep the event loop waiting
MOST_BODY_BYTES = 16 << 20
# What a body may hold for each point, with its bearing, radius and hint, even if it is indented;
# and beside them, for the most ways and corners that may be avoided.
_FOR_A_POINT = BodyLimit(size=320, values=12)
_FOR_OPTIONS = BodyLimit(size=128 << 10, values=5000)


class Service(NamedTuple):
    """What answers a service, the options that it takes, and its limit on points."""

    answer: Callable[[ServiceRequest], Json]
    options: set[str]
    most_points: Callable[[Limits], int]


def _options(names: str, *shared: set[str]) -> set[str]:
    return GENERAL.union(names.split(), *shared)


SERVICES = {
    "route": Service(
        routes.route,
        _options(
            "alternatives continue_straight waypoints method depart_at arrive_by", STYLE_OPTIONS
        ),
        lambda limits: limits.route_points,
    ),
    "trip": Service(
        routes.trip,
        _options("roundtrip source destination waypoints depart_at", STYLE_OPTIONS),
        lambda limits: limits.trip_points,
    ),
    "match": Service(
        matching.match,
        _options("timestamps gaps tidy waypoints", STYLE_OPTIONS),
        lambda limits: limits.match_points,
    ),
    "table": Service(
        tables.table,
        _options(
            "sources destinations annotations fallback_speed fallback_coordinate scale_factor "
            "depart_at"
        ),
        lambda limits: max(LEAST_TABLE_POINTS, 2 * limits.table_side),
    ),
    "nearest": Service(
        vicinity.nearest, _options("number") - {"avoid_areas"}, lambda _: MOST_NEAREST_POINTS
    ),
    "isochrone": Service(
        vicinity.isochrone, _options("seconds depart_at inbound"), lambda _: MOST_NEAREST_POINTS
    ),
}


def body_limit(limits: Limits, path: str) -> BodyLimit:
    """Room for as many points as the service at that path takes."""
    service = SERVICES.get(path[1:].partition("/")[0])
    points = service.most_points(limits) if service else 0
    return BodyLimit(
        size=min(_FOR_OPTIONS.size + points * _FOR_A_POINT.size, MOST_BODY_BYTES),
        values=_FOR_OPTIONS.values + points * _FOR_A_POINT.values,
    )


def _posted(served: Served, http: HttpRequest) -> dict[str, str]:
    """The options of the body, and those of the query."""
    if not http.headers.get(b"content-type", b"").lower().startswith(b"application/json"):
        raise Refusal("InvalidContentType", "A POST must have the type application/json", 415)
    body = json_of(http.body, body_limit(served.limits, http.path))
    service = http.path[1:].partition("/")[0]
    return merged([*from_body(service, body).items(), *http.options.items()])


def answer(served: Served, http: HttpRequest) -> Reply:
    """The reply to a URL of the form /{service}/v1/{profile}/{coordinates}, or to a POST."""
    is_posted = http.method == "POST"
    query = http.query
    given = _posted(served, http) if is_posted else http.options
    parts = http.path[1:].split("/", 3)
    if is_posted:
        parts = [*parts[:3], given.pop("coordinates") or ";"]
    if len(parts) < 4 or not all(parts) or not re.fullmatch("v[0-9]+", parts[1]):
        raise Refusal("InvalidUrl", "The URL must be /{service}/v1/{profile}/{coordinates}")
    name, version, profile, points = parts
    if name not in SERVICES and name != "tile":
        raise Refusal("InvalidService", f"Service {name[:60]} not found!")
    if version != "v1":
        raise Refusal("InvalidVersion", f"Version {version[:60]} not found!")
    if served.is_strict and query is not None and not all(query.split("&")):
        raise Refusal("InvalidQuery", "The query has an empty option")
    if name == "tile":
        return tiles.answer(served, profile, points if not given else "")
    service = SERVICES[name]
    for unknown in given.keys() - service.options:
        raise Refusal("InvalidQuery", f"The option {unknown[:60]} is not supported")
    points_given = coordinates(points, service.most_points(served.limits))
    request = ServiceRequest(served, profile, points_given, Options(given))
    reply = {"code": "Ok", **service.answer(request)}
    if request.warnings:
        reply["warnings"] = request.warnings
    return as_json_in_pieces(reply) if len(points_given) > MANY_POINTS else as_json(reply)
