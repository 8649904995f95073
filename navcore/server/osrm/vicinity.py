"""The services about one point: nearest and isochrone."""

from navcore.server.messages import Json, Refusal
from navcore.server.osrm.options import number
from navcore.server.osrm.replies import waypoint_reply
from navcore.server.osrm.requests import ServiceRequest

MAX_ISOCHRONES = 8
MAX_ISOCHRONE_S = 7200


def _need_one_point(request: ServiceRequest) -> None:
    if len(request.points) != 1:
        raise Refusal("InvalidOptions", "Only one input coordinate is supported")


def _nearest_to(request: ServiceRequest, index: int, count: int) -> list[Json]:
    """The nearest place on each of the nearest ways."""
    stops = request.stops_near(index, count)
    replies = []
    for stop in sorted(stops, key=lambda stop: stop.waypoint.distance_m):
        reply = waypoint_reply(request, stop.waypoint)
        if request.served.keeps_node_ids:
            reply["nodes"] = request.roads.nodes_around(stop)
        replies.append(reply)
    return replies


def nearest(request: ServiceRequest) -> Json:
    """With --strict it takes several points, as OSRM does, and gives each a list or an error."""
    if not request.is_strict:
        _need_one_point(request)
    count = request.options.count("number", 1, request.served.limits.nearest)
    if count < 1:
        raise Refusal("InvalidOptions", "number must be at least 1")
    by_point: list[list[Json] | Json] = []
    for index in range(len(request.points)):
        try:
            by_point.append(_nearest_to(request, index, count))
        except Refusal as refusal:
            if len(request.points) == 1:
                raise
            by_point.append({"code": refusal.code, "message": str(refusal)})
    if request.skips_waypoints:
        return {}
    return {"waypoints": by_point if len(by_point) > 1 else by_point[0]}


def isochrone(request: ServiceRequest) -> Json:
    _need_one_point(request)
    seconds = request.options.listed("seconds", number, ",;") or [300, 600]
    if len(seconds) > MAX_ISOCHRONES or max(seconds) > MAX_ISOCHRONE_S:
        most = f"{MAX_ISOCHRONES} times of up to {MAX_ISOCHRONE_S} seconds"
        raise Refusal("TooBig", f"At most {most} can be asked for")
    request.stop(0)  # for OSRM's error, if no road is near
    return request.router.isochrone(
        request.stops()[0],
        seconds=seconds,
        depart_at=request.depart_at,
        inbound=request.options.flag("inbound"),
        **request.common,
    )
