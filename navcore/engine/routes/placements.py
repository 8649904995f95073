"""The places on the roads that a stop of a trip may stand for, from the best to the last resort.

The best is on the nearest road, and meets every wish: a bearing, a heading, the side of the kerb.
Each later one gives something up, and is used only if no trip exists without that.

A road's *reach* says whether it leads to a large network (LEAVES), can be reached from one
(ARRIVES), or does both (EITHER). When a reach is asked for, BOTH insists on the two together.
"""

from array import array
from collections.abc import Iterator, Sequence
from ctypes import sizeof
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.routes.snapping import location_of, off_road
from navcore.engine.trips import put
from navcore.engine.workspace import Workspace
from navcore.geo import Bearing, Point
from navcore.runtime.constants import ANY_APPROACH, ARRIVES, BOTH, EITHER, LEAVES
from navcore.runtime.layouts import Placing, Snap
from navcore.runtime.status import DONE

NEAREST = 0  # as a reach that is asked for: any road will do
BOTH_DIRECTIONS = 3  # in `Snap.directions`: along the way, and against it


class Placement(NamedTuple):
    """One place for a stop, with the directions in which a trip may arrive and leave."""

    arriving: bytes  # `Snap` structs
    leaving: bytes  # the same, but for their directions
    approaches: tuple[int, ...]  # the ways of arriving that differ in how the trip can go on
    drives_off: bool = False  # the vehicle is on a closed road, and stays on it to an exit

    @property
    def location(self) -> Point:
        return location_of(Snap.from_buffer_copy(self.arriving))


class _Snapped(NamedTuple):
    """One snapping of a stop, with the reach of the road that it found."""

    placement: Placement
    at_kerb: Placement | None  # if the request asks for that
    reach: int


class _PlacingWorkspace(Workspace[Placing]):
    """The workspace that snaps a stop.

    It keeps the structs inside its own at hand, as ctypes makes them anew at each use.
    """

    def __init__(self, kind: type[Placing], profile: CompiledProfile) -> None:
        super().__init__(kind, profile)
        self._stop = self.state.ends.origin
        self._snapper = self.state.ends.snapper
        self._snaps = self.scratch.block_of(self._stop.snaps)
        self._approaches = self.scratch.block_of(self.state.approaches)

    def _placement(self) -> Placement:
        snaps = self._snaps.copy()
        if approaches := self._approaches.copy():
            return Placement(snaps, snaps, tuple(dict.fromkeys(array("q", approaches))))
        return Placement(snaps, snaps, (ANY_APPROACH,))

    def snap(self, point: Point, reach: int, is_untimed: bool, at_kerb: bool) -> _Snapped | None:
        """Snap a point to a road with that reach, and if `is_untimed`, with no timed rule."""
        put(self._stop, point)
        self.state.wanted_reach = reach
        self._snapper.is_sure = is_untimed
        if self.run() != DONE:
            return None
        placement = self._placement()
        if not at_kerb:
            return _Snapped(placement, None, self.state.reach)
        self.run("face_kerb")
        facing = self._placement()._replace(leaving=placement.leaving)
        return _Snapped(placement, facing, self.state.reach)


def _leaving_either_way(placement: Placement) -> Placement:
    """The placement, without the wish to leave in one direction."""
    count = len(placement.leaving) // sizeof(Snap)
    snaps = (Snap * count).from_buffer_copy(placement.leaving)
    for snap in snaps:
        snap.directions = BOTH_DIRECTIONS
    return placement._replace(leaving=bytes(snaps))


class TripStop:
    """A point that a trip is to start from, pass or end at. It raises if no road is near."""

    service_s = 0.0  # how long the trip stays there

    def __init__(
        self,
        engine: Engine,
        request: Request,
        point: Point,
        name: str,
        bearing: Bearing | None = None,
    ) -> None:
        self._engine = engine
        self._request = request
        self.point = point
        self.name = name  # for errors
        self.bearing = bearing
        nearest = self._snapped(NEAREST, bearing)
        if nearest is None:
            raise off_road(engine, request.but(leaving=bearing), name, point)
        self._nearest = nearest
        self.reach = nearest.reach  # whether its nearest road leads to and from a large network

    def _snapped(
        self, reach: int, bearing: Bearing | None, is_untimed: bool = False
    ) -> _Snapped | None:
        request = self._request
        if request.leaving != bearing:
            request = request.but(leaving=bearing)
        engine = self._engine
        space = engine.take_as(_PlacingWorkspace, Placing, engine.plan(request))
        try:
            return space.snap(self.point, reach, is_untimed, request.kerb_side)
        finally:
            engine.give_back(space)

    @property
    def may_be_shut(self) -> bool:
        """Whether its nearest road is shut or cut off at times, so that it may have to move."""
        untimed = self._snapped(NEAREST, self.bearing, is_untimed=True)
        return (
            untimed is not None and untimed.placement.location != self._nearest.placement.location
        )

    def location_with(self, reach: int) -> Point:
        """Where the stop lies on a road with that reach, or if none is close, on the nearest."""
        snapped = self._snapped(reach, self.bearing) or self._nearest
        return snapped.placement.location

    def _places(self, reach: int, must_move: bool) -> Iterator[_Snapped | None]:
        """The stop snapped in ever less welcome ways."""
        if not must_move:
            yield self._nearest
        yield self._snapped(reach, self.bearing)
        if self._request.obeys_rules:  # its road may be shut when the trip gets there
            yield self._snapped(NEAREST, self.bearing, is_untimed=True)
            yield self._snapped(reach, self.bearing, is_untimed=True)

    def placements(self, reach: int, must_move: bool) -> Iterator[Placement]:
        """The stop's placements in order of preference. The same may come twice.

        `reach` says whether the trip leaves it, arrives at it, or both. With `must_move`, its
        nearest road is known to be of no use for that.
        """
        bearing = self.bearing
        for snapped in filter(None, self._places(reach, must_move)):
            if snapped.at_kerb and reach != LEAVES:
                yield snapped.at_kerb
            yield snapped.placement
            if bearing and bearing.is_driving and self._request.is_changed:
                yield snapped.placement._replace(drives_off=True)
            if bearing and reach != ARRIVES:
                yield _leaving_either_way(snapped.placement)
        if bearing and not bearing.is_driving and reach == LEAVES:
            if unturned := self._snapped(reach, None):
                yield unturned.placement


def stops_at(
    engine: Engine, request: Request, points: list[Point], bearings: Sequence[Bearing | None] = ()
) -> list[TripStop]:
    """The stops of a route. The request's own bearing is for setting out, and comes first."""
    vias = [f"via point {number}" for number in range(1, len(points) - 1)]
    names = ["the origin", *vias, "the destination"]
    wished: list[Bearing | None] = list(bearings) if bearings else [None] * len(points)
    if request.leaving:
        wished[0] = request.leaving
    return [
        TripStop(engine, request, point, name, bearing)
        for point, name, bearing in zip(points, names, wished, strict=True)
    ]


def on_one_network(stops: list[TripStop], closed: bool) -> list[Point]:
    """Points for the table from which a tour is ordered, where its route will have its stops.

    A table alone would reach a stop on a one-way stub in one place, and leave it from another.
    """
    points = [stop.point for stop in stops]
    if len(stops) == 2 and not closed:
        return points
    if any(stop.reach == EITHER for stop in stops):
        for number, stop in enumerate(stops):
            if stop.reach != EITHER and (closed or number > 0):
                points[number] = stop.location_with(BOTH)
    return points
