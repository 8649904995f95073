"""Finds a new route that a moving traveller can follow.

It does not begin with a turn that comes too soon to be told. One who walks or cycles is turned
round where that is shorter. A vehicle on a road that its options close is led off it.
"""

import contextlib
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.routes.cutting import merged
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.via_points import route_through
from navcore.errors import InputError, NoRoute, SearchLimit
from navcore.geo import Bearing, Point, bearing_from, distance_m, moved
from navcore.guidance.angles import turn_angle
from navcore.guidance.locales import PLAIN_LOCALE
from navcore.navigation import closed_roads, tours
from navcore.navigation.locating import OnRoad
from navcore.navigation.tours import WayBack
from navcore.navigation.trip_line import TripLine

LEAD_S = 5  # to be told of a turn, and to slow down for it
SLOW_MS = 6  # one who is slower can take any turn that is still ahead
SLOW_LEAD_S = 2
LONGEST_LATER_M = 3000  # that passing a turn may add, unless it could not be made at all
IMPOSSIBLE_S = 2
TURNING_S = 3  # that one who is turned round goes on for
TURNING_M = 5
BEFORE_TIP_M = 2
WORTH_TURNING_M = 40  # that turning round must save
SAME_POINT_M = 0.1
SAME_STOP_M = 25  # by which a new route may move a stop, such as to the other carriageway
DECLINED = 4  # by which that is multiplied for each time that it was not done


class Onward(NamedTuple):
    """A route from the traveller: the legs to the stops, or one that leads back to a track."""

    legs: list[RoadPath]
    price_m: float  # by which two such are compared
    way_back: WayBack | None = None

    def after(self, lead: RoadPath) -> "Onward":
        """The same, with a path before it."""
        first = merged([lead, self.legs[0]])
        first.request = self.legs[0].request
        way_back = self.way_back and self.way_back._replace(road_path=first)
        return Onward([first, *self.legs[1:]], self.price_m + lead.reply.distance, way_back)


Finder = Callable[[Request, Point], Onward | None]


def _legs_to(
    engine: Engine, request: Request, here: Point, legs: Sequence[RoadPath]
) -> list[RoadPath]:
    """New legs to the places at which some old ones end.

    A trip's stops are put on roads together, so the rest of a trip alone may put one elsewhere.
    The end of a round would then no longer be its start. Such a stop is kept where it was.
    """
    stops = [leg.requested[1] for leg in legs]
    found = list(route_through(engine, request, [here, *stops]).legs)
    kept = [
        old.last_point if distance_m(old.last_point, new.last_point) > SAME_STOP_M else stop
        for old, new, stop in zip(legs, found, stops, strict=True)
    ]
    if kept == stops:
        return found
    with contextlib.suppress(NoRoute, InputError):
        found = list(route_through(engine, request, [here, *kept]).legs)
        for leg, ends in zip(found, pairwise([here, *stops]), strict=True):
            leg.requested = ends
    return found


def _end_of(leg: RoadPath) -> tuple[Point, int]:
    return leg.last_point, leg.end_path_edge(-1).vertex


def legs_through(
    engine: Engine, request: Request, here: Point, legs: Sequence[RoadPath]
) -> list[RoadPath]:
    """New legs to the stops at which some old ones end. It raises if there are none.

    Of a long round, the later legs stay as they are, unless a clock has moved on for them.
    """
    if len(legs) > 2 and request.departure is None:
        with contextlib.suppress(NoRoute, SearchLimit, InputError):
            first = _legs_to(engine, request, here, legs[:2])
            if _end_of(first[1]) == _end_of(legs[1]):
                return [*first, *legs[2:]]
    return _legs_to(engine, request, here, legs)


def to_stops(engine: Engine, legs: Sequence[RoadPath]) -> Finder:
    """The finder of routes to the stops at which some legs end."""

    def find(request: Request, here: Point) -> Onward | None:
        try:
            found = legs_through(engine, request, here, legs)
        except (NoRoute, SearchLimit, InputError):
            return None
        return Onward(found, sum(leg.reply.distance for leg in found))

    return find


def to_track(engine: Engine, track: TripLine, done_m: float) -> Finder:
    """The finder of ways back to a track."""

    def find(request: Request, here: Point) -> Onward | None:
        try:
            found = tours.way_back(engine, request, track, done_m, here)
        except SearchLimit:
            return None
        return found and Onward([found[0].road_path], found[1], found[0])

    return find


def driving(request: Request, bearing: float | None) -> Request:
    """The request of one who is moving in a direction, if that is known."""
    return request.but(leaving=None if bearing is None else Bearing(bearing % 360, is_driving=True))


def _first_turn_m(road_path: RoadPath) -> float:
    """How far along a path the traveller first has to do something; else its length."""
    cues = TripLine([road_path], PLAIN_LOCALE, is_tour=False).cues_after(0, 0)
    return next(cue.at for cue in cues if cue.step.type != "new name")


def _sets_out_backwards(road_path: RoadPath, bearing: float) -> bool:
    first = bearing_from(map(road_path.point, range(4)), reach_m=1)
    return road_path.reply.distance > 0 and abs(turn_angle(bearing, first)) > 90


def _goes_on_from(lead: RoadPath, onward: RoadPath) -> bool:
    """Whether a path starts where another ends, and not on a road over or beside that."""
    return distance_m(lead.last_point, onward.point(0)) <= SAME_POINT_M


class _Rerouter(NamedTuple):
    """One attempt at a new route, for a traveller whose direction is known."""

    engine: Engine
    request: Request
    find: Finder
    here: Point
    bearing: float

    def _straight_on(self, lead_m: float) -> RoadPath | None:
        """The road ahead for about some metres, if it can be followed with no instruction."""
        ends = [self.here, moved(self.here, self.bearing, lead_m)]
        request = driving(self.request, self.bearing)
        try:
            lead = route_through(self.engine, request, ends, [None, Bearing(self.bearing)])
        except (NoRoute, SearchLimit, InputError):
            return None
        length = lead.reply.distance
        is_plain = lead_m / 2 < length < 1.5 * lead_m and _first_turn_m(lead) >= length - 0.01
        return lead if is_plain else None

    def beyond(self, lead_m: float, turn: float) -> Onward | None:
        """The route that goes straight on for some metres, then sets out at an angle to that."""
        lead = self._straight_on(lead_m)
        if lead is None:
            return None
        bearing = TripLine([lead], PLAIN_LOCALE, False).bearing_at(lead.reply.distance) + turn
        onward = self.find(driving(self.request, bearing), lead.last_point)
        return onward.after(lead) if onward and _goes_on_from(lead, onward.legs[0]) else None


def new_route(
    engine: Engine, request: Request, find: Finder, place: OnRoad, speed_ms: float, declined: int
) -> Onward | None:
    """The route to follow from a place. `declined` counts the new routes in a row not taken."""
    if closed_roads.is_closed(engine, request, place):
        for lead, bearing in closed_roads.ways_off(engine, request, place):
            if onward := find(driving(request, bearing), lead.last_point):
                return onward.after(lead)
        return None
    best = find(driving(request, place.bearing), place.location)
    if place.bearing is None:
        return best
    rerouter = _Rerouter(engine, request, find, place.location, place.bearing)
    if best and _sets_out_backwards(best.legs[0], place.bearing):
        # This is the very tip of a dead end. From just before it, the route has a U-turn to tell.
        before_tip = moved(place.location, place.bearing + 180, BEFORE_TIP_M)
        best = find(driving(request, place.bearing), before_tip) or best
    lead_m = speed_ms * (LEAD_S if speed_ms > SLOW_MS else SLOW_LEAD_S)
    if best and (turn_m := _first_turn_m(best.legs[0])) < min(lead_m, best.legs[0].reply.distance):
        later = rerouter.beyond(lead_m, turn=0)
        is_impossible = turn_m < IMPOSSIBLE_S * speed_ms
        if later and (is_impossible or later.price_m < best.price_m + LONGEST_LATER_M):
            best = later
    if request.profile.is_unpowered:
        back = rerouter.beyond(TURNING_M + TURNING_S * speed_ms, turn=180)
        back = back or rerouter.beyond(TURNING_M, turn=180)
        worth_m = WORTH_TURNING_M * DECLINED**declined
        if back and (best is None or back.price_m + worth_m < best.price_m):
            best = back
    return best
