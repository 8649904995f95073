"""Leads back to a track that is to be followed, rather than straight to its end."""

from ctypes import sizeof
from itertools import accumulate

from navcore.engine.requests import Request
from navcore.engine.routes.legs import find_road_path
from navcore.engine.routes.road_path import RoadPath
from navcore.format.units import COST_PER_SECOND
from navcore.geo import Point, distance_m
from navcore.runtime.layouts import Degrees, PathEdge, PathSummary

LOOK_AHEAD_M = 2000  # along the track
MOST_TRIED = 6  # junctions to which a route is searched for
MISSED = 0.25  # what a metre of the track that is left out counts, against one of the way back


def _rest(track: RoadPath, first: int) -> RoadPath:
    """The track from the path edge `first` on, without the point at which that starts."""
    path_edges = track.path_edges[first:]
    cost = round(COST_PER_SECOND * sum(edge.cost for edge in path_edges))
    sums = {
        name: sum(getattr(edge, name) for edge in path_edges) for name in ("distance", "duration")
    }
    return RoadPath(
        track.engine,
        track.request,
        track.requested,
        PathSummary(cost=cost, lower=cost, **sums),
        track.geometry[sizeof(Degrees) * (track.first_points[first] + 1) :],
        track.packed_path_edges[sizeof(PathEdge) * first :],
    )


def rejoined(track: RoadPath, request: Request, here: Point, along: float) -> RoadPath | None:
    """A path from `here` to a junction of the track beyond `along`, and on to the track's end.

    None if there is no way to such a junction.
    """
    path_edges = track.path_edges
    nearness = dict[int, float]()
    reach = along + LOOK_AHEAD_M
    if along == 0:  # the track was never joined, and its start may be far away
        reach += 2 * distance_m(here, track.point(0))
    for number, at in enumerate(accumulate(edge.distance for edge in path_edges[:-1])):
        is_junction = path_edges[number].segment ^ 1 != path_edges[number + 1].segment
        if at > along and is_junction and (at < reach or not nearness):
            junction = track.point(track.first_points[number + 1])
            nearness[number] = distance_m(here, junction) + MISSED * (at - along)
    returns = []
    for number in sorted(nearness, key=nearness.__getitem__)[:MOST_TRIED]:
        back = find_road_path(track.engine, request, (here, here), here, path_edges[number].vertex)
        if isinstance(back, RoadPath) and not back.is_empty:
            left_out = sum(edge.distance for edge in path_edges[: number + 1]) - along
            returns.append((back.reply.distance + MISSED * left_out, number, back))
    if not returns:
        return None
    _, number, back = min(returns)
    whole = RoadPath.joined([back, _rest(track, number + 1)], as_legs=False)
    whole.is_track = True
    return whole
