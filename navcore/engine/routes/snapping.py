"""Single points on roads, and why a point is on none."""

from typing import NamedTuple

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.roads.ways import Road, roads_of
from navcore.engine.trips import put
from navcore.errors import InputError, NoRoute
from navcore.format.units import UNITS_PER_DEGREE
from navcore.geo import Point, distance_m, meant_by
from navcore.kernels.language.status import DONE
from navcore.kernels.queries.probes import NearestRoad
from navcore.kernels.snap.snap import Snap
from navcore.runtime.constants import EITHER


class Waypoint(NamedTuple):
    """A point snapped to a road."""

    location: Point
    distance_m: float  # from the point that was asked for
    way_id: int
    name: str


def waypoint_on(road: Road, asked: Point, location: Point) -> Waypoint:
    return Waypoint(location, distance_m(meant_by(asked), location), road.way_id, road.label.name)


def location_of(found: Snap) -> Point:
    return found.lat / UNITS_PER_DEGREE, found.lon / UNITS_PER_DEGREE


def snap(engine: Engine, request: Request, point: Point) -> Snap | None:
    with engine.workspace(NearestRoad, request) as space:
        origin = space.state.ends.origin
        put(origin, point)
        space.state.preferred_reach = EITHER
        return Snap.from_buffer_copy(bytes_of(origin.snaps)) if space.run() == DONE else None


def nearest(engine: Engine, request: Request, point: Point) -> Waypoint:
    found = snap(engine, request, point)
    if found is None:
        raise off_road(engine, request, "the point", point)
    return waypoint_on(roads_of(engine, [found.segment])[0], point, location_of(found))


def looks_swapped(engine: Engine, request: Request, point: Point) -> bool:
    plain, (lat, lon) = Request(request.profile), point
    return not snap(engine, plain, point) and bool(snap(engine, plain, (lon, lat)))


def off_road(engine: Engine, request: Request, role: str, point: Point) -> InputError | NoRoute:
    message = f"{role} {point} is more than {request.radius_m:g} m from any"
    if request.changes and snap(engine, Request(request.profile, radius_m=request.radius_m), point):
        return NoRoute(f"{message} road that these closures leave open")
    message += f" road for {request.profile.name} in {engine.pack.path}"
    if looks_swapped(engine, request, point):
        message += "; latitude and longitude look swapped"
    return InputError(message)
