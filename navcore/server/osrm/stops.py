"""Snaps points in the ways that OSRM's options ask for, which `Router` has no words for."""

from typing import Any, NamedTuple

from navcore.api.cost_arguments import CostArguments
from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.requests import DEFAULT_RADIUS_M
from navcore.engine.roads.ways import roads_of, shapes_of
from navcore.engine.routes.placements import on_one_network, stops_at
from navcore.engine.routes.snapping import Waypoint, location_of, waypoint_on
from navcore.engine.trips import put
from navcore.geo import Bearing, Facing, Point, bearing_at, bearing_from
from navcore.runtime.constants import BOTH, EITHER
from navcore.runtime.layouts import NearestRoad, Snap
from navcore.runtime.status import DONE

# A snap's directions, once only one of the two has the point at its kerb.
_ALONG = 1
_AGAINST = 2
_ANY_REACH = 0  # the road need not be joined to a large network at all
_SAME_ROAD_DEGREES = 1


class Wishes(NamedTuple):
    """How one point is to be snapped."""

    approach: str | None = None  # "curb" or "opposite": the side on which the point is to lie
    any_road: bool = False  # even a tunnel, a ferry, or a small network
    must_face: bool = False  # its bearing is not passed over
    on_large_network: bool = False
    reach: int = EITHER  # LEAVES for an origin, ARRIVES for a destination


class SnappedStop(NamedTuple):
    """A point on a road."""

    point: Point  # a route that is given this keeps to the wishes
    waypoint: Waypoint
    segment: int
    edge: int  # of the segment's line


def _required_reach(wishes: Wishes) -> int:
    if wishes.on_large_network:
        return BOTH
    return _ANY_REACH if wishes.any_road else EITHER


class OpenRoads:
    """The roads that one profile may use under some closures."""

    def __init__(self, engine: Engine, profile: str, **closures: Any) -> None:
        self._engine = engine
        costs = CostArguments(**closures)
        self.request = costs.request(engine, profile, DEFAULT_RADIUS_M, searches=False)

    def _snap(self, point: Point, radius_m: float, wishes: Wishes) -> Snap | None:
        bearing = bearing_at(point)
        insists = wishes.any_road or wishes.on_large_network or (wishes.must_face and bearing)
        request = self.request.but(radius_m=radius_m, leaving=bearing)
        with self._engine.workspace(NearestRoad, request) as space:
            origin = space.state.ends.origin
            put(origin, point)
            space.state.preferred_reach = wishes.reach
            space.state.reach = _required_reach(wishes)
            status = space.run("insist" if insists else "run")
            if status != DONE and insists and not (wishes.on_large_network or wishes.must_face):
                status = space.run()
            if status == DONE and wishes.approach:
                space.run("face_kerb")
            return Snap.from_buffer_copy(bytes_of(origin.snaps)) if status == DONE else None

    def _bearing_for(self, snap: Snap, approach: str) -> Bearing | None:
        """The bearing of the road in the direction that has the point on the wanted side."""
        (line,) = shapes_of(self._engine, [2 * snap.segment])
        degrees = bearing_from(line[snap.edge : snap.edge + 2])
        if (snap.directions == _AGAINST) == (approach == "curb"):
            degrees += 180
        return Bearing.within(degrees, _SAME_ROAD_DEGREES)

    def stop(self, point: Point, radius_m: float, wishes: Wishes) -> SnappedStop | None:
        """Where a point snaps to, or None if no road within the radius will do."""
        snap = self._snap(point, radius_m, wishes)
        if snap is None:
            return None
        location = location_of(snap)
        bearing = bearing_at(point)
        if wishes.approach and not bearing and snap.directions in (_ALONG, _AGAINST):
            bearing = self._bearing_for(snap, wishes.approach)
        (road,) = roads_of(self._engine, [snap.segment])
        return SnappedStop(
            point=Facing(location, bearing) if bearing else location,
            waypoint=waypoint_on(road, point, location),
            segment=snap.segment,
            edge=snap.edge,
        )

    def on_one_network(self, points: list[Point], radius_m: float) -> list[Point]:
        """Where a tour through the points has its stops, so that a table can order them."""
        stops = stops_at(self._engine, self.request.but(radius_m=radius_m), points)
        return on_one_network(stops, closed=True)

    def nodes_around(self, stop: SnappedStop) -> list[int]:
        """The OSM ids of the two nodes between which a stop lies."""
        return self._engine.network.node_ids(2 * stop.segment)[stop.edge : stop.edge + 2]
