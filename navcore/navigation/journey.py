"""A trip under way: the plan, the line that is followed now, and the state of following it.

This is where the pure step meets the map. When the step finds that the traveller has left the line,
the journey looks for them further along it, then on the tour's track, and else reroutes.
"""

from typing import Literal, NamedTuple

from navcore.errors import InputError
from navcore.geo import Point, onto_edge
from navcore.guidance import phrases
from navcore.guidance.junctions import turn_angle
from navcore.guidance.line import Projection
from navcore.guidance.phrases import Speaker, sentence
from navcore.navigation import closed_roads, following, rerouting, speech, tours
from navcore.navigation.following import State
from navcore.navigation.locating import OnRoad, roads_under
from navcore.navigation.motion import Motion, Reading, Sighting, metres, travel_bearing
from navcore.navigation.plan import Plan
from navcore.navigation.position import (
    ALARM,
    DRAWN_ERROR_M,
    MOST_SCATTER_M,
    PARALLEL,
    Position,
    placed_at,
    with_heading,
)
from navcore.navigation.rerouting import Onward
from navcore.navigation.speech import DEPARTURE, Announcement
from navcore.navigation.tours import WayBack
from navcore.navigation.trip_line import TripLine

Status = Literal["on_route", "off_route", "rerouted", "arrived", "no_route"]

RETRY_M = 15  # after the traveller was not found on a road, the next try waits for so many metres
RETRY_S = 10  # or seconds
ON_LINE_M = 2  # a place on a road that is this near to the line is on it
SAME_WAY = 30  # degrees
BEHIND_M = 80  # by which the place on the line may have been too far on
NEAR_START_M = 60  # within which one who has not set out is at the start
YARD_M = 15  # a stop that is this far from its road is reached across ground that the map lacks
NEAR_DRAWN_M = 100  # within which one who has left a drawn stretch finds it again by sight
FOLLOWED_M = 150  # of a new route, after which it counts as taken
NEW_ROUTE_AGAIN_S = 30  # before "new route" is said again

_NEVER = -1e9


class Detours(NamedTuple):
    """What a journey remembers of leaving its lines, as plain data."""

    vias_behind: int = 0  # the via points before the current line
    line_began: float = 0.0  # seconds into the trip
    is_new: bool = False  # the current line has not been reported yet
    is_off: bool = False
    declined: int = 0  # new routes in a row that the traveller did not take
    told_at: float = _NEVER  # of a new route
    tried_from: Point | None = None  # where the traveller was last looked for in vain
    tried_at: float = 0.0


def first_state(line: TripLine) -> State:
    return State(Motion(point=line.origin), Position.at_start(line.speed(0)))


def _is_aligned(place: Projection, bearing: float | None) -> bool:
    return bearing is None or abs(turn_angle(place.bearing, bearing)) < 90


def _one_for_each_pass(places: list[Projection]) -> list[float]:
    """The distances of the nearest of some places, leaving out those close behind or before."""
    kept: list[float] = []
    for place in sorted(places, key=lambda place: place.away):
        if all(abs(place.along - along) > BEHIND_M for along in kept):
            kept.append(place.along)
    return sorted(kept)


class Journey:
    """One trip. Its `line` is replaced at each reroute, and its `state` at each fix."""

    def __init__(
        self,
        plan: Plan,
        line: TripLine,
        state: State,
        detours: Detours,
        way_back: WayBack | None = None,
    ) -> None:
        self.plan = plan
        self.line = line
        self.state = state
        self.detours = detours
        self.way_back = way_back  # the start of `line`, if that leads back to a tour's track

    @classmethod
    def along(cls, plan: Plan, line: TripLine) -> "Journey":
        """A journey that has not begun."""
        return cls(plan, line, first_state(line), Detours(line.locale.vias_behind))

    @property
    def has_arrived(self) -> bool:
        return following.has_arrived(self.line, self.state)

    @property
    def reached_via(self) -> int:
        return self.detours.vias_behind + min(self.state.stop, len(self.line.stops) - 1)

    @property
    def done_m(self) -> float:
        """How far along a tour's track the traveller has got."""
        assert self.plan.track
        return tours.done_m(self.plan.track, self.line, self.way_back, self.state.position.along)

    def _say(self, phrase: str) -> str:
        return sentence(Speaker(self.plan.locale).say(phrase))

    # Taking up another line

    def _take_up(self, line: TripLine, way_back: WayBack | None, along: float = 0) -> None:
        """Follow a new line from some distance along it."""
        state = self.state
        detours = self.detours
        clock = state.motion.clock
        voice = state.voice.afresh()
        if voice.opening != DEPARTURE:
            is_news = clock - detours.told_at > NEW_ROUTE_AGAIN_S and not self.plan.is_terse
            voice = voice._replace(preface=self._say(phrases.NEW_ROUTE) if is_news else "")
            detours = detours._replace(told_at=clock if is_news else detours.told_at)
        was_declined = detours.line_began > 0 and state.position.along < FOLLOWED_M
        self.detours = Detours(
            vias_behind=line.locale.vias_behind,
            line_began=clock,
            is_new=True,
            declined=min(detours.declined + 1, 8) if was_declined else 0,
            told_at=detours.told_at,
        )
        position = placed_at(state.position._replace(along=0.0), along)
        self.state = state._replace(position=position, voice=voice, stop=0)
        self.line = line
        self.way_back = way_back

    def _follow(self, onward: Onward, vias_behind: int) -> None:
        track = self.plan.track
        if track and onward.way_back:
            self._take_up(tours.line_by(track, onward.way_back), onward.way_back)
        else:
            locale = self.plan.locale._replace(vias_behind=vias_behind)
            self._take_up(TripLine(onward.legs, locale, is_tour=False), None)

    def _new_route(self, place: OnRoad, find: rerouting.Finder) -> Onward | None:
        plan = self.plan = self.plan.searching()
        request = plan.request.later(self.state.motion.clock)
        is_again = self.detours.line_began > 0 and self.state.position.along < FOLLOWED_M
        declined = self.detours.declined + 1 if is_again else 0
        speed = self.state.position.speed
        return rerouting.new_route(plan.engine, request, find, place, speed, declined)

    def _reroute(self, place: OnRoad) -> bool:
        """Follow a new route from a place, if there is one."""
        plan = self.plan
        if plan.track:
            find = rerouting.to_track(plan.engine, plan.track, self.done_m)
        else:
            find = rerouting.to_stops(plan.engine, self.line.legs[self.state.stop :])
        onward = self._new_route(place, find)
        if onward is None:
            return False
        self._follow(onward, self.reached_via)
        if closed_roads.is_closed(plan.engine, plan.request, place):
            warning = closed_roads.warning(plan.engine, plan.request, place, plan.locale)
            voice = self.state.voice._replace(preface=warning)
            self.state = self.state._replace(voice=voice)
        return True

    def skip_stop(self) -> None:
        """Give up the next via point, and make for the stop after it."""
        line = self.line
        state = self.state
        if self.has_arrived or state.stop == len(line.stops) - 1:
            raise InputError("there is no via point left to skip")
        along = following.shown_m(line, state)
        here = line.place(along)
        bearing = line.bearing_at(along) if state.position.is_placed else None
        if self.detours.is_off and state.motion.point:
            here = state.motion.point
            bearing = None
        plan = self.plan = self.plan.searching()
        request = rerouting.driving(plan.request.later(state.motion.clock), bearing)
        later = line.legs[state.stop + 1 :]
        onward = None
        if bearing is not None:
            directed = line.directed_at(along)
            onward = self._new_route(
                OnRoad(here, bearing, directed), rerouting.to_stops(plan.engine, later)
            )
        if onward is None:  # this raises the error that says why
            onward = Onward(rerouting.legs_through(plan.engine, request, here, later), 0.0)
        self._follow(onward, self.reached_via + 1)
        if not state.position.is_placed:
            self.state = self.state._replace(position=state.position)

    # Finding one who has left the line

    def _is_on_closed_road(self, sighting: Sighting) -> bool:
        engine, request = self.plan[:2]
        if request.changes is None:
            return False
        places = roads_under(engine, request.profile, self.state.motion, sighting)
        return any(
            metres(place.location, sighting.point) < 1.5 * sighting.error_m
            and closed_roads.is_closed(engine, request, place)
            for place in places[:1]
        )

    def _is_at_a_stop(self, sighting: Sighting) -> bool:
        """Whether the traveller is between the road and a stop or the start, with no line."""
        line = self.line
        state = self.state
        along = state.position.along
        reach = 2 * sighting.error_m + YARD_M
        start = line.place(0)
        if not state.position.is_placed and self._is_on_closed_road(sighting):
            return False
        if not state.position.is_placed and metres(start, sighting.point) < NEAR_START_M:
            if _is_aligned(Projection(0, 0, line.bearing_at(0)), sighting.heading):
                return True
        near = [stop[:3] for stop in line.stops[max(0, state.stop - 1) : state.stop + 1]]
        for at, location, point in [(0.0, start, line.origin), *near]:
            has_yard = metres(location, point) > YARD_M and abs(at - along) < BEHIND_M
            if has_yard and onto_edge(sighting.point, location, point)[0] < reach:
                return True
        return False

    def _passes(
        self, line: TripLine, sighting: Sighting, places: list[OnRoad], start: float, stop: float
    ) -> list[float]:
        """The distances at which a line passes the traveller in their own direction."""
        found: list[Projection] = []
        for place in places:
            on_road = line.passes(place.location, ON_LINE_M, start, stop)
            found += [near for near in on_road if _is_aligned(near, place.bearing)]
        # With no trail to show the road, or with no road, the fix alone has to do.
        is_fresh = sighting.is_leap or not self.state.position.is_placed
        if is_fresh or len(line.legs) < len(line.stretches):
            bearing = travel_bearing(self.state.motion, sighting)
            reach = 2 * sighting.error_m
            for near in line.passes(sighting.point, reach + 2 * DRAWN_ERROR_M, start, stop):
                is_near = line.section_at(near.along).is_drawn or (is_fresh and near.away < reach)
                if is_near and _is_aligned(near, bearing):
                    found.append(near)
        return _one_for_each_pass(found)

    def _place_at(self, along: float, sighting: Sighting) -> None:
        state = self.state
        position = state.position
        bearing = travel_bearing(state.motion, sighting)
        if bearing is not None and abs(turn_angle(self.line.bearing_at(along), bearing)) < PARALLEL:
            # The fixes run beside the traveller's own road, so the receiver has drifted.
            drift = min(metres(sighting.point, self.line.place(along)) / 2, MOST_SCATTER_M)
            position = position._replace(scatter=max(position.scatter, drift))
        is_elsewhere = abs(along - state.position.along) > BEHIND_M
        voice = state.voice.afresh() if is_elsewhere else state.voice
        self.state = state._replace(position=placed_at(position, along, ALARM / 3), voice=voice)

    def _find_on_route(self, sighting: Sighting, places: list[OnRoad]) -> bool:
        """Put the traveller back on the line, if they are on it before the next stop."""
        along = self.state.position.hypotheses[0].along
        stop = self.line.stops[self.state.stop].at
        if self.line.is_tour:  # further on, it is for the track to say
            way_back_m = self.way_back.road_path.reply.distance if self.way_back else 0.0
            stop = max(along, way_back_m) + BEHIND_M
        passes = self._passes(self.line, sighting, places, along - BEHIND_M, max(stop, along + 1))
        if passes:
            self._place_at(min(passes, key=lambda at: abs(at - along)), sighting)
        return bool(passes)

    def _find_on_track(self, sighting: Sighting, places: list[OnRoad]) -> bool:
        """Put the traveller on a tour's track, if they have been following any part of it."""
        track = self.plan.track
        if track is None:
            return False
        done = self.done_m
        motion = self.state.motion
        is_setting_out = not self.state.position.is_placed
        passes = self._passes(track, sighting, places, 0, tours.joinable_m(track, done))
        for at in sorted(passes, key=lambda at: (at < done - BEHIND_M, abs(at - done))):
            if is_setting_out or tours.is_proven(track, motion, sighting.error_m, done, at):
                along = at - (track.length - self.line.length)
                if self.way_back is None or along >= self.way_back.road_path.reply.distance:
                    self._place_at(along, sighting)
                else:
                    self._take_up(track, None, at)
                return True
        return False

    def _find_by_fix(self, sighting: Sighting) -> bool:
        """Put the traveller back on the line, if their fix lies on it and they go its way."""
        along = self.state.position.hypotheses[0].along
        bearing = travel_bearing(self.state.motion, sighting)
        reach = BEHIND_M + sighting.error_m
        stop = min(along + reach, max(along, self.line.stops[self.state.stop].at))
        near = [
            place
            for place in self.line.passes(
                sighting.point, 1.5 * sighting.error_m, along - reach, stop
            )
            if bearing is None or abs(turn_angle(place.bearing, bearing)) < SAME_WAY
        ]
        if near:
            self._place_at(min(near, key=lambda place: place.away).along, sighting)
        return bool(near)

    def _is_near_drawn(self, sighting: Sighting) -> bool:
        along = self.state.position.along
        near = self.line.passes(sighting.point, NEAR_DRAWN_M, along - BEHIND_M, along + 1000)
        return self.line.section_at(along).is_drawn and bool(near)

    def _recover(self, sighting: Sighting) -> bool:
        """Find or reroute a traveller who has left the line. False if they are off the route."""
        if self._is_at_a_stop(sighting):
            return True
        motion = self.state.motion
        detours = self.detours
        if detours.is_off and detours.tried_from and motion.clock - detours.tried_at < RETRY_S:
            if metres(detours.tried_from, sighting.point) < RETRY_M:
                return False
        sighting = sighting._replace(error_m=max(sighting.error_m, self.state.position.scatter))
        sighting = with_heading(self.line, self.state.position, sighting)
        if self._find_by_fix(sighting):
            return True
        places = roads_under(
            self.plan.engine, self.line.profile, motion, sighting, self.state.position.scatter
        )
        if self._find_on_route(sighting, places) or self._find_on_track(sighting, places):
            return True
        if places and not self._is_near_drawn(sighting) and self._reroute(places[0]):
            return True
        self.detours = detours._replace(tried_from=sighting.point, tried_at=motion.clock)
        return False

    # The step

    def _go_off(self) -> None:
        state = self.state
        phrase = phrases.LEFT_ROUTE if state.position.is_placed else phrases.NOT_ON_ROUTE
        self.state = state._replace(voice=state.voice.afresh().with_news(self._say(phrase)))

    def update(self, reading: Reading) -> tuple[Status, Announcement | None]:
        """Take one fix."""
        if self.has_arrived:
            return "arrived", None
        stop = self.state.stop
        self.state, sighting = following.step(self.line, self.state, reading)
        reached = self.state.stop > stop
        position = self.state.position
        is_off = self.detours.is_off
        is_told = position.is_placed or not self.state.motion.has_signal
        if reached:
            is_off = False
        elif sighting and position.has_left:
            is_off = not self._recover(sighting)
            is_told = True
            stop = self.state.stop
            self.state = following.past_stops(self.line, self.state, sighting)
            reached = self.state.stop > stop
        elif sighting:
            is_off = False
            is_told = is_told or self._is_at_a_stop(sighting)
        status: Status = "off_route" if is_off else "on_route"
        detours = self.detours
        if is_off and not detours.is_off:
            self._go_off()
        if detours.is_new or is_off != detours.is_off:
            status = "rerouted" if detours.is_new else status
            self.detours = detours._replace(is_new=False, is_off=is_off)

        announcement = None
        if is_off:
            voice, announcement = speech.only_news(self.state.voice, self.state.motion.clock)
            self.state = self.state._replace(voice=voice)
        elif is_told or reached:
            terse = self.plan.is_terse
            self.state, announcement = following.announced(self.line, self.state, reached, terse)
        return "arrived" if self.has_arrived else status, announcement
