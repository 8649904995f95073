"""Leads back to a track that is to be followed, rather than straight to its end."""

from ctypes import sizeof
from itertools import accumulate

from navcore.engine.requests import Request
from navcore.engine.routes.legs import find_road_path
from navcore.engine.routes.road_path import RoadPath
from navcore.geo import Point, distance_m
from navcore.kernels.graph.arcs import COST_PER_SECOND
from navcore.kernels.queries.trace import Degrees, PathEdge, PathSummary

LOOK_AHEAD_M, MOST_TRIED = 2000, 6
MISSED = 0.25  # what a metre of the track that is left out counts, against one of the way back


def _rest(track: RoadPath, first: int) -> RoadPath:
    own = track.path_edges[first:]
    cost = round(COST_PER_SECOND * sum(one.cost for one in own))
    sums = {name: sum(getattr(one, name) for one in own) for name in ("distance", "duration")}
    return RoadPath(
        track.engine,
        track.request,
        track.asked,
        PathSummary(cost=cost, lower=cost, **sums),
        track.geometry[sizeof(Degrees) * (track.first_points[first] + 1) :],
        track.packed_path_edges[sizeof(PathEdge) * first :],
    )


def rejoined(track: RoadPath, request: Request, here: Point, along: float) -> RoadPath | None:
    """At a junction beyond `along`. None if there is no way to one."""
    own, nearness = track.path_edges, dict[int, float]()
    reach = along + LOOK_AHEAD_M + 2 * distance_m(here, track.point(0)) * (along == 0)
    for number, at in enumerate(accumulate(one.distance for one in own[:-1])):
        is_junction = own[number].segment ^ 1 != own[number + 1].segment
        if at > along and is_junction and (at < reach or not nearness):
            junction = track.point(track.first_points[number + 1])
            nearness[number] = distance_m(here, junction) + MISSED * (at - along)
    ways = []
    for number in sorted(nearness, key=nearness.__getitem__)[:MOST_TRIED]:
        back = find_road_path(track.engine, request, (here, here), here, own[number].vertex)
        if isinstance(back, RoadPath) and not back.is_empty:
            left_out = sum(one.distance for one in own[: number + 1]) - along
            ways.append((back.reply.distance + MISSED * left_out, number, back))
    if not ways:
        return None
    _, number, back = min(ways)
    whole = RoadPath.joined([back, _rest(track, number + 1)], as_legs=False)
    whole.is_track = True
    return whole
