"""Snapping: the nearest place on a road to a single point, and why a point is near none."""

from typing import NamedTuple

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.roads.ways import Road, roads_of
from navcore.engine.trips import put
from navcore.errors import InputError, NoRoute
from navcore.format.units import UNITS_PER_DEGREE
from navcore.geo import Point, distance_m, meant_by
from navcore.runtime.constants import EITHER
from navcore.runtime.layouts import NearestRoad, Snap
from navcore.runtime.status import DONE


class Waypoint(NamedTuple):
    """A point snapped to a road, from `Router.nearest` or the `waypoints` of a route or a match.

    location: the place on the road, as (lat, lon).
    distance_m: the straight distance from there to the point that was asked for, in metres.
    way_id: the road's OSM id.
    name: the road's name, or an empty text.
    """

    location: Point
    distance_m: float
    way_id: int
    name: str


def waypoint_on(road: Road, requested: Point, location: Point) -> Waypoint:
    """The waypoint of a requested point that was snapped to a location on a road."""
    gap_m = distance_m(meant_by(requested), location)
    return Waypoint(location, gap_m, road.way_id, road.label.name)


def location_of(snapped: Snap) -> Point:
    """Where a snap lies, in degrees."""
    return snapped.lat / UNITS_PER_DEGREE, snapped.lon / UNITS_PER_DEGREE


def snap(engine: Engine, request: Request, point: Point) -> Snap | None:
    """The nearest place on a road that the request may use, or None if none is in its radius."""
    with engine.workspace(NearestRoad, request) as space:
        origin = space.state.ends.origin
        put(origin, point)
        space.state.preferred_reach = EITHER
        if space.run() != DONE:
            return None
        return Snap.from_buffer_copy(bytes_of(origin.snaps))


def nearest(engine: Engine, request: Request, point: Point) -> Waypoint:
    """`snap` as a waypoint. It raises if no road is near."""
    snapped = snap(engine, request, point)
    if snapped is None:
        raise off_road(engine, request, "the point", point)
    (road,) = roads_of(engine, [snapped.segment])
    return waypoint_on(road, point, location_of(snapped))


def looks_swapped(engine: Engine, request: Request, point: Point) -> bool:
    """Whether a point is near no road, but would be with its latitude and longitude swapped."""
    plain = Request(request.profile)
    lat, lon = point
    return not snap(engine, plain, point) and bool(snap(engine, plain, (lon, lat)))


def off_road(engine: Engine, request: Request, role: str, point: Point) -> InputError | NoRoute:
    """The error for a point that could not be snapped. It is NoRoute if closures are to blame."""
    message = f"{role} {point} is more than {request.radius_m:g} m from any"
    if request.changes and snap(engine, Request(request.profile, radius_m=request.radius_m), point):
        return NoRoute(f"{message} road that these closures leave open")
    message += f" road for {request.profile.name} in {engine.pack.path}"
    if looks_swapped(engine, request, point):
        message += "; latitude and longitude look swapped"
    return InputError(message)
