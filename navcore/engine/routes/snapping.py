"""Snapping: the nearest place on a road to a single point, and why a point is near none."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.ways import Road
from navcore.engine.trips import put
from navcore.engine.workspace import Workspace
from navcore.errors import InputError, NoRoute
from navcore.format.units import UNITS_PER_DEGREE
from navcore.geo import Point, distance_m, meant_by
from navcore.runtime.constants import EITHER
from navcore.runtime.layouts import NearestRoad, Snap
from navcore.runtime.status import DONE

_NEAR_PLACE = struct.Struct("ddqqqq")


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


def waypoint_at(requested: Point, location: Point, way_id: int, name: str) -> Waypoint:
    """The waypoint of a requested point that was snapped to a location on a way."""
    return Waypoint(location, distance_m(meant_by(requested), location), way_id, name)


def waypoint_on(road: Road, requested: Point, location: Point) -> Waypoint:
    """`waypoint_at` for a road that has been looked up."""
    return waypoint_at(requested, location, road.way_id, road.label.name)


def location_of(snapped: Snap) -> Point:
    """Where a snap lies, in degrees."""
    return snapped.lat / UNITS_PER_DEGREE, snapped.lon / UNITS_PER_DEGREE


class SnapWorkspace(Workspace[NearestRoad]):
    """The workspace that snaps one point.

    It keeps the structs inside its own at hand, as ctypes makes them anew at each use.
    """

    def __init__(self, kind: type[NearestRoad], profile: CompiledProfile) -> None:
        super().__init__(kind, profile)
        self._point = self.state.ends.origin
        self._snaps = self.scratch.block_of(self._point.snaps)
        self._places = self.scratch.block_of(self.state.places)

    def find(self, point: Point, preferred_reach: int = EITHER, entry: str = "run") -> bool:
        """Snap a point. False if no road will do."""
        put(self._point, point)
        self.state.preferred_reach = preferred_reach
        return self.run(entry) == DONE

    def snap(self) -> Snap:
        """Where the point was snapped to."""
        return Snap.from_buffer_copy(self._snaps.copy())

    def places(self) -> Iterator[tuple[float, float, int, int, int, int]]:
        """The fields of each `NearPlace` that was found."""
        return _NEAR_PLACE.iter_unpack(self._places.copy())


def take_for_snapping(engine: Engine, request: Request) -> SnapWorkspace:
    """Borrow the workspace, until it is handed to `Engine.give_back`."""
    return engine.take_as(SnapWorkspace, NearestRoad, engine.plan(request))


def snap(engine: Engine, request: Request, point: Point) -> Snap | None:
    """The nearest place on a road that the request may use, or None if none is in its radius."""
    space = take_for_snapping(engine, request)
    try:
        return space.snap() if space.find(point) else None
    finally:
        engine.give_back(space)


def nearest(engine: Engine, request: Request, point: Point) -> Waypoint:
    """`snap` as a waypoint. It raises if no road is near."""
    space = take_for_snapping(engine, request)
    try:
        space.find(point)
        for lat, lon, way_id, label, _, _ in space.places():
            name = engine.network.name(label)
            engine.pack.watch.after()
            return waypoint_at(point, (lat, lon), way_id, name)
    finally:
        engine.give_back(space)
    raise off_road(engine, request, "the point", point)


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
