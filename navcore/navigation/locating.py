"""Finds the road that the traveller is on, whatever their route is.

The last points of their trail are matched to the map, so a road that lies nearer to the fix, but
that they could not have got onto, is not taken for theirs.
"""

import math
from array import array
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.snapping import location_of, snap
from navcore.geo import Bearing, Point, bearing_from, offset_m, onto_edge
from navcore.guidance.angles import turn_angle
from navcore.matching import matcher
from navcore.matching.matcher import Matched
from navcore.matching.track import LEAST_ERROR_M, Track
from navcore.navigation.motion import Motion, Sighting, metres, travel_bearing

MATCHED_CRUMBS = 8
ON_A_ROAD_ERRORS = 4  # a road must lie within so many errors of the fix
WEIGHED_ERRORS = 2.1  # the matcher gives no weight to a point that is nearer to the one before
BEYOND_END_ERRORS = 1.2
NEARER_ERRORS = 0.75
TURNED_ROUND = 120  # degrees between the trail and the road that it was matched to
DENSE_S = 5  # between fixes whose trail shows the direction of travel


class OnRoad(NamedTuple):
    """A place on a road, and the direction of travel there if that is known."""

    location: Point
    bearing: float | None
    directed: int  # the directed segment; without a bearing, either one


def matched_line(
    engine: Engine,
    profile: CompiledProfile,
    points: Sequence[Point],
    error_m: float,
    last_bearing: Bearing | None = None,
) -> tuple[Track, Matched]:
    """Match some points that have no times."""
    numbers = array("d", (number for point in points for number in (*point, math.nan, error_m)))
    count = len(points)
    track = Track(numbers, array("q", range(count)), [range(count)], count)
    bearings = [*[None] * (count - 1), last_bearing] if last_bearing else []
    return track, matcher.match(engine, engine.plain_requests[profile], track, bearings)


def _road_bearing(engine: Engine, directed: int, location: Point) -> float:
    """The bearing of a directed segment at a place on it."""
    (shape,) = shapes_of(engine, [directed])
    return bearing_from(min(pairwise(shape), key=lambda edge: onto_edge(location, *edge)[0]))


def _by_trail(
    engine: Engine, profile: CompiledProfile, motion: Motion, sighting: Sighting, error_m: float
) -> OnRoad | None:
    crumbs = list(motion.trail[-MATCHED_CRUMBS:])
    while crumbs and metres(crumbs[-1], sighting.point) <= WEIGHED_ERRORS * error_m:
        crumbs.pop()
    if not crumbs:
        return None
    heading = None if sighting.heading is None else Bearing(sighting.heading % 360)
    _, matched = matched_line(engine, profile, [*crumbs, sighting.point], error_m, heading)
    if not matched.fixes or len(crumbs) not in matched.fixes[-1]:
        return None
    road_path = matched.road_paths[-1]
    directed = road_path.end_path_edge(-1).segment
    location = road_path.last_point
    return OnRoad(location, _road_bearing(engine, directed, location), directed)


def _by_fix(
    engine: Engine, profile: CompiledProfile, point: Point, heading: float | None, reach_m: float
) -> OnRoad | None:
    leaving = None if heading is None else Bearing(heading % 360, is_driving=True)
    snapped = snap(engine, Request(profile, radius_m=reach_m, leaving=leaving), point)
    if snapped is None:
        return None
    location = location_of(snapped)
    directed = 2 * snapped.segment
    if heading is None:
        return OnRoad(location, None, directed)
    bearing = _road_bearing(engine, directed, location)
    if abs(turn_angle(bearing, heading)) > 90:
        return OnRoad(location, (bearing + 180) % 360, directed + 1)
    return OnRoad(location, bearing, directed)


def _is_abeam(place: OnRoad | None, sighting: Sighting) -> bool:
    """Whether a fix lies beside a road, and not beyond its end."""
    if place is None or place.bearing is None:
        return place is not None
    east, north = offset_m(place.location, sighting.point)
    angle = math.radians(place.bearing)
    ahead_m = east * math.sin(angle) + north * math.cos(angle)
    return abs(ahead_m) <= BEYOND_END_ERRORS * sighting.error_m


def roads_under(
    engine: Engine,
    profile: CompiledProfile,
    motion: Motion,
    sighting: Sighting,
    scatter_m: float = math.inf,
) -> list[OnRoad]:
    """The places on the profile's roads at which the traveller may be, the likelier first.

    They are where the trail leads, and the nearest to the fix if that is clearly nearer.
    `scatter_m` is how far the fixes have really been off, if that is known.
    """
    error_m = max(LEAST_ERROR_M, min(sighting.error_m, scatter_m))
    reach_m: float = (
        math.ceil(ON_A_ROAD_ERRORS * sighting.error_m / 10) * 10
    )  # few values, few plans
    heading = travel_bearing(motion, sighting)
    nearest = _by_fix(engine, profile, sighting.point, heading, reach_m)
    matched = _by_trail(engine, profile, motion, sighting, error_m)
    if not _is_abeam(nearest, sighting):
        nearest = None
    places = [nearest] if nearest else []
    if matched is None or matched.bearing is None or not _is_abeam(matched, sighting):
        return places
    is_sure = sighting.heading is not None or sighting.seconds <= DENSE_S
    if heading is not None and is_sure and abs(turn_angle(matched.bearing, heading)) > TURNED_ROUND:
        return places
    away_m = metres(matched.location, sighting.point)
    if away_m > reach_m:
        return places
    if nearest and away_m - metres(nearest.location, sighting.point) > NEARER_ERRORS * error_m:
        return [nearest, matched]
    return [matched]
