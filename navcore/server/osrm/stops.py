"""Snaps a stop in the ways that OSRM's options ask for, which `Router` has no words for."""

from typing import NamedTuple

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.roads.ways import roads_of, shapes_of
from navcore.engine.routes.snapping import Waypoint, location_of, waypoint_on
from navcore.engine.trips import put
from navcore.geo import Bearing, Facing, Point, bearing_at, bearing_from
from navcore.runtime.constants import BOTH, EITHER
from navcore.runtime.layouts import NearestRoad, Snap
from navcore.runtime.status import DONE

_ALONG, _AGAINST = 1, 2
_SAME_ROAD_DEGREES = 1


class Wishes(NamedTuple):
    approach: str | None = None  # "curb" or "opposite": the side on which the point is to lie
    any_road: bool = False  # even a tunnel, a ferry, or a small network
    must_face: bool = False  # its bearing is not passed over
    on_large_network: bool = False
    reach: int = EITHER  # LEAVES for an origin, ARRIVES for a destination


class Stop(NamedTuple):
    point: Point  # on its road; a route that is given this keeps to the wishes
    waypoint: Waypoint
    segment: int
    edge: int


def _snap(engine: Engine, request: Request, point: Point, wishes: Wishes) -> Snap | None:
    bearing = bearing_at(point)
    insists = wishes.any_road or wishes.on_large_network or (wishes.must_face and bearing)
    with engine.workspace(NearestRoad, request.but(leaving=bearing)) as space:
        origin = space.state.ends.origin
        put(origin, point)
        space.state.preferred_reach = wishes.reach
        space.state.reach = BOTH if wishes.on_large_network else 0 if wishes.any_road else EITHER
        status = space.run("insist" if insists else "run")
        if status != DONE and insists and not (wishes.on_large_network or wishes.must_face):
            status = space.run()
        if status == DONE and wishes.approach:
            space.run("face_kerb")
        return Snap.from_buffer_copy(bytes_of(origin.snaps)) if status == DONE else None


def snapped(engine: Engine, request: Request, point: Point, wishes: Wishes) -> Stop | None:
    found = _snap(engine, request, point, wishes)
    if found is None:
        return None
    location, bearing = location_of(found), bearing_at(point)
    if wishes.approach and not bearing and found.directions in (_ALONG, _AGAINST):
        edge = shapes_of(engine, [2 * found.segment])[0][found.edge : found.edge + 2]
        is_against = (found.directions == _AGAINST) == (wishes.approach == "curb")
        bearing = Bearing.within(bearing_from(edge) + 180 * is_against, _SAME_ROAD_DEGREES)
    waypoint = waypoint_on(roads_of(engine, [found.segment])[0], point, location)
    return Stop(
        Facing(location, bearing) if bearing else location, waypoint, found.segment, found.edge
    )


def nodes_around(engine: Engine, stop: Stop) -> list[int]:
    return engine.network.node_ids(2 * stop.segment)[stop.edge : stop.edge + 2]
