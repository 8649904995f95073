"""Looks for a traveller who seems to have left their line, before they are rerouted.

The fixes may only have drifted. Or the traveller is further along, or on another part of a tour's
track, or crossing a yard between the road and a stop.
"""

from typing import NamedTuple

from navcore.common.lazy import cached
from navcore.geo import onto_edge
from navcore.guidance.angles import turn_angle
from navcore.guidance.line import Projection
from navcore.navigation import closed_roads, tours
from navcore.navigation.following import State
from navcore.navigation.locating import OnRoad, roads_under
from navcore.navigation.motion import Sighting, metres, travel_bearing
from navcore.navigation.plan import Plan
from navcore.navigation.position import (
    ALARM,
    DRAWN_ERROR_M,
    MOST_SCATTER_M,
    PARALLEL,
    placed_at,
    with_heading,
)
from navcore.navigation.trip_line import TripLine

ON_LINE_M = 2  # a place on a road that is this near to the line is on it
ON_LINE_ERRORS = 1.5  # the same for a fix
SAME_WAY = 30  # degrees between the line and a traveller who is on it by their fix alone
FROM_THE_SIDE = 120
NEAR_BY_M = 80  # by which the place on the line may have been wrong
NEAR_START_M = 60  # within which one who has not set out is at the start
YARD_M = 15  # a stop that is this far from its road is reached across ground that the map lacks
NEAR_DRAWN_M = 100  # within which one who has left a drawn stretch finds it again by sight


class _Yard(NamedTuple):
    """The ground between a line and a point that was asked for."""

    at: float
    location: tuple[float, float]
    point: tuple[float, float]


def _is_aligned(bearing: float, heading: float | None, within: float = 90) -> bool:
    return heading is None or abs(turn_angle(bearing, heading)) < within


def _one_for_each_pass(places: list[Projection]) -> list[float]:
    """The distances of the nearest of some places, leaving out those close behind or before."""
    kept: list[float] = []
    for place in sorted(places, key=lambda place: place.away):
        if all(abs(place.along - along) > NEAR_BY_M for along in kept):
            kept.append(place.along)
    return sorted(kept)


class Lookout:
    """The search for the traveller at one sighting. It changes nothing."""

    def __init__(self, plan: Plan, line: TripLine, state: State, sighting: Sighting) -> None:
        self._plan = plan
        self._line = line
        self._state = state
        self._position = state.position
        error = max(sighting.error_m, state.position.scatter)
        self._sighting = with_heading(line, state.position, sighting._replace(error_m=error))

    @cached
    def places(self) -> list[OnRoad]:
        """Where on the roads the traveller may be, the likeliest first."""
        motion = self._state.motion
        scatter = self._position.scatter
        return roads_under(self._plan.engine, self._line.profile, motion, self._sighting, scatter)

    @cached
    def _bearing(self) -> float | None:
        return travel_bearing(self._state.motion, self._sighting)

    def _is_on_closed_road(self) -> bool:
        plan = self._plan
        if plan.request.changes is None or not self.places:
            return False
        away = metres(self.places[0].location, self._sighting.point)
        is_on_it = away < ON_LINE_ERRORS * self._sighting.error_m
        return is_on_it and closed_roads.is_closed(plan.engine, plan.request, self.places[0])

    def is_at_a_stop(self) -> bool:
        """Whether the traveller is between the road and a stop or the start, with no line."""
        line = self._line
        sighting = self._sighting
        start = line.place(0)
        if not self._position.is_placed:
            if self._is_on_closed_road():
                return False
            is_near = metres(start, sighting.point) < NEAR_START_M
            if is_near and _is_aligned(line.bearing_at(0), sighting.heading):
                return True
        stops = line.stops[max(0, self._state.stop - 1) : self._state.stop + 1]
        yards = [_Yard(stop.at, stop.location, stop.point) for stop in stops]
        for at, location, point in [_Yard(0.0, start, line.origin), *yards]:
            if metres(location, point) > YARD_M and abs(at - self._position.along) < NEAR_BY_M:
                if onto_edge(sighting.point, location, point)[0] < 2 * sighting.error_m + YARD_M:
                    return True
        return False

    def is_near_drawn(self) -> bool:
        """Whether the traveller is within sight of the drawn stretch that they have left."""
        along = self._position.along
        if not self._line.section_at(along).is_drawn:
            return False
        point = self._sighting.point
        return bool(self._line.passes(point, NEAR_DRAWN_M, along - NEAR_BY_M, along + 1000))

    def _passes(self, line: TripLine, start: float, stop: float) -> list[float]:
        """The distances at which a line passes the traveller in their own direction."""
        found: list[Projection] = []
        for place in self.places:
            on_road = line.passes(place.location, ON_LINE_M, start, stop)
            found += [near for near in on_road if _is_aligned(near.bearing, place.bearing)]
        # With no trail to show the road, or with no road, the fix alone has to do.
        sighting = self._sighting
        is_fresh = sighting.is_leap or not self._position.is_placed
        if is_fresh or len(line.legs) < len(line.stretches):
            reach = 2 * sighting.error_m
            for near in line.passes(sighting.point, reach + 2 * DRAWN_ERROR_M, start, stop):
                is_near = line.section_at(near.along).is_drawn or (is_fresh and near.away < reach)
                if is_near and _is_aligned(near.bearing, self._bearing):
                    found.append(near)
        return _one_for_each_pass(found)

    def on_line(self, farthest: float, was_off: bool) -> float | None:
        """How far along the line the traveller is, if they are on it short of some distance.

        One who `was_off` the roads comes back to it from the side, and has yet to turn.
        """
        along = self._position.hypotheses[0].along
        farthest = max(farthest, along + 1)
        error = self._sighting.error_m
        near_by = along - NEAR_BY_M - error, min(along + NEAR_BY_M + error, farthest)
        by_fix = self._line.passes(self._sighting.point, ON_LINE_ERRORS * error, *near_by)
        within = FROM_THE_SIDE if was_off else SAME_WAY
        by_fix = [near for near in by_fix if _is_aligned(near.bearing, self._bearing, within)]
        passes = _one_for_each_pass(by_fix) or self._passes(self._line, along - NEAR_BY_M, farthest)
        return min(passes, key=lambda at: abs(at - along), default=None)

    def on_track(self, track: TripLine, done: float) -> float | None:
        """How far along a tour's track the traveller is, if they have been following any of it."""
        motion = self._state.motion
        passes = self._passes(track, 0, tours.joinable_m(track, done))
        for at in sorted(passes, key=lambda at: (at < done - NEAR_BY_M, abs(at - done))):
            is_setting_out = not self._position.is_placed
            if is_setting_out or tours.is_proven(track, motion, self._sighting.error_m, done, at):
                return at
        return None

    def state_at(self, along: float) -> State:
        """The state of the traveller, once they have been found so far along the line."""
        line = self._line
        position = self._position
        if self._bearing is not None and _is_aligned(
            line.bearing_at(along), self._bearing, PARALLEL
        ):
            # The fixes run beside the traveller's own road, so the receiver has drifted.
            drift = min(metres(self._sighting.point, line.place(along)) / 2, MOST_SCATTER_M)
            position = position._replace(scatter=max(position.scatter, drift))
        voice = self._state.voice
        if abs(along - position.along) > NEAR_BY_M:
            voice = voice.afresh()
        return self._state._replace(position=placed_at(position, along, ALARM / 3), voice=voice)
