"""The services about one point: nearest and isochrone."""

import contextlib

from navcore.server.messages import Json, Refusal
from navcore.server.osrm.options import number
from navcore.server.osrm.replies import waypoint
from navcore.server.osrm.requests import Request

MAX_ISOCHRONES, MAX_ISOCHRONE_S = 8, 7200


def _only_point(request: Request) -> None:
    if len(request.points) != 1:
        raise Refusal("InvalidOptions", "Only one input coordinate is supported")


def _nearest_to(request: Request, index: int, count: int) -> list[Json]:
    """The nearest place on each of the nearest ways."""
    roads = request.roads()
    found = [request.stop(index, roads)]
    with contextlib.suppress(Refusal):
        while len(found) < count:
            found.append(request.stop(index, request.roads([one.waypoint.way_id for one in found])))
    return [
        waypoint(request, one.waypoint)
        | ({"nodes": roads.nodes_around(one)} if request.served.keeps_node_ids else {})
        for one in sorted(found, key=lambda one: one.waypoint.distance_m)
    ]


def nearest(request: Request) -> Json:
    if not request.is_strict:
        _only_point(request)
    count = request.options.count("number", 1, request.served.limits.nearest)
    if count < 1:
        raise Refusal("InvalidOptions", "number must be at least 1")
    each: list[list[Json] | Json] = []
    for index in range(len(request.points)):
        try:
            each.append(_nearest_to(request, index, count))
        except Refusal as refusal:
            if len(request.points) == 1:
                raise
            each.append({"code": refusal.code, "message": str(refusal)})
    return {} if request.skips_waypoints else {"waypoints": each if len(each) > 1 else each[0]}


def isochrone(request: Request) -> Json:
    _only_point(request)
    seconds = request.options.listed("seconds", number, ",;") or [300, 600]
    if len(seconds) > MAX_ISOCHRONES or max(seconds) > MAX_ISOCHRONE_S:
        most = f"{MAX_ISOCHRONES} times of up to {MAX_ISOCHRONE_S} seconds"
        raise Refusal("TooBig", f"At most {most} can be asked for")
    request.stop(0)
    return request.router.isochrone(request.stops()[0], seconds=seconds, **request.common)
