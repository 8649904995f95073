"""Snaps points in the ways that OSRM's options ask for, which `Router` has no words for."""

from typing import Any, NamedTuple

from navcore.api.cost_arguments import CostArguments
from navcore.engine.engine import Engine
from navcore.engine.requests import DEFAULT_RADIUS_M
from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.placements import on_one_network, stops_at
from navcore.engine.routes.snapping import SnapWorkspace, Waypoint, take_for_snapping, waypoint_at
from navcore.geo import Bearing, Facing, Point, bearing_at, bearing_from
from navcore.runtime.constants import BOTH, EITHER
from navcore.runtime.layouts import Snap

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
        self.request = engine.plain_requests[engine.road_profile(profile)]
        if closures:
            costs = CostArguments(**closures)
            self.request = costs.request(engine, profile, DEFAULT_RADIUS_M, searches=False)

    def _snap(self, space: SnapWorkspace, point: Point, wishes: Wishes) -> bool:
        """Snap a point in a workspace. False if no road will do."""
        must_insist = wishes.on_large_network or (wishes.must_face and bearing_at(point))
        space.state.reach = _required_reach(wishes)
        if must_insist or wishes.any_road:
            if space.find(point, wishes.reach, "insist"):
                return True
            if wishes.on_large_network or wishes.must_face:
                return False
        return space.find(point, wishes.reach)

    def _bearing_for(self, snap: Snap, approach: str) -> Bearing | None:
        """The bearing of the road in the direction that has the point on the wanted side."""
        if snap.directions not in (_ALONG, _AGAINST):
            return None
        (line,) = shapes_of(self._engine, [2 * snap.segment])
        degrees = bearing_from(line[snap.edge : snap.edge + 2])
        if (snap.directions == _AGAINST) == (approach == "curb"):
            degrees += 180
        return Bearing.within(degrees, _SAME_ROAD_DEGREES)

    def stops(
        self, point: Point, radius_m: float, wishes: Wishes, count: int = 1
    ) -> list[SnappedStop]:
        """Where a point snaps to, and then the nearest place on other ways, up to `count` in all.

        The list is empty if no road within the radius will do.
        """
        engine = self._engine
        bearing = bearing_at(point)
        space = take_for_snapping(engine, self.request.but(radius_m=radius_m, leaving=bearing))
        try:
            if not self._snap(space, point, wishes):
                return []
            if wishes.approach and not bearing:
                space.run("face_kerb")
                bearing = self._bearing_for(space.snap(), wishes.approach)
            if count > 1:
                space.state.wanted = count
                space.state.reach = BOTH if wishes.on_large_network else _ANY_REACH
                space.run("list_ways")
            places = space.places()
        finally:
            engine.give_back(space)
        return [
            SnappedStop(
                point=Facing((lat, lon), bearing) if bearing else (lat, lon),
                waypoint=waypoint_at(point, (lat, lon), way_id, engine.network.name(label)),
                segment=segment,
                edge=edge,
            )
            for lat, lon, way_id, label, segment, edge in places
        ]

    def on_one_network(self, points: list[Point], radius_m: float) -> list[Point]:
        """Where a tour through the points has its stops, so that a table can order them."""
        stops = stops_at(self._engine, self.request.but(radius_m=radius_m), points)
        return on_one_network(stops, closed=True)

    def nodes_around(self, stop: SnappedStop) -> list[int]:
        """The OSM ids of the two nodes between which a stop lies."""
        return self._engine.network.node_ids(2 * stop.segment)[stop.edge : stop.edge + 2]
