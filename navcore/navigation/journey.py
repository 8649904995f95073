"""A trip under way: the plan, the line that is followed now, and the state of following it.

This is where the pure step meets the map. When the step finds that the traveller has left the line,
the journey looks for them further along it, then on the tour's track, and else reroutes.
"""

from typing import Literal, NamedTuple

from navcore.errors import InputError
from navcore.geo import Point
from navcore.guidance import phrases
from navcore.guidance.phrases import Speaker, sentence
from navcore.navigation import closed_roads, following, rerouting, speech, tours
from navcore.navigation.finding import NEAR_BY_M, Lookout
from navcore.navigation.following import State
from navcore.navigation.locating import OnRoad
from navcore.navigation.motion import Motion, Reading, Sighting, metres
from navcore.navigation.plan import Plan
from navcore.navigation.position import Position, placed_at
from navcore.navigation.rerouting import Onward
from navcore.navigation.speech import DEPARTURE, Announcement
from navcore.navigation.tours import WayBack
from navcore.navigation.trip_line import TripLine

Status = Literal["on_route", "off_route", "rerouted", "arrived", "no_route"]

RETRY_M = 15  # after a traveller was left off the route, the next try waits for so many metres
RETRY_S = 10  # or seconds
FOLLOWED_M = 150  # of a new route, after which it counts as taken
MOST_DECLINED = 8
NEW_ROUTE_AGAIN_S = 30  # before "new route" is said again


class Detours(NamedTuple):
    """What a journey remembers of leaving its lines, as plain data."""

    vias_behind: int = 0  # the via points before the current line
    line_began: float = 0.0  # seconds into the trip
    is_new: bool = False  # the current line has not been reported yet
    is_off: bool = False
    declined: int = 0  # new routes in a row before this one that the traveller did not take
    told_at: float = -float(NEW_ROUTE_AGAIN_S)  # when "new route" was last said
    tried_from: Point | None = None  # where the traveller was last looked for in vain
    tried_at: float = 0.0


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
        state = State(Motion(point=line.origin), Position.at_start(line.speed(0)))
        return cls(plan, line, state, Detours(line.locale.vias_behind))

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

    @property
    def _declined(self) -> int:
        """How many new routes in a row the traveller has not taken, if they leave this line now."""
        is_declined = self.detours.line_began > 0 and self.state.position.along < FOLLOWED_M
        return min(self.detours.declined + 1, MOST_DECLINED) if is_declined else 0

    def _say(self, phrase: str) -> str:
        return sentence(Speaker(self.plan.locale).say(phrase))

    # Taking up another line

    def _take_up(self, line: TripLine, way_back: WayBack | None, along: float = 0) -> None:
        """Follow a new line from some distance along it."""
        self._set_off(False)
        state = self.state
        clock = state.motion.clock
        voice = state.voice.afresh()._replace(preface="")
        told_at = self.detours.told_at
        is_news = voice.opening != DEPARTURE and clock - told_at > NEW_ROUTE_AGAIN_S
        if is_news:
            voice = voice._replace(preface=self._say(phrases.NEW_ROUTE))
            told_at = clock
        self.detours = Detours(
            vias_behind=line.locale.vias_behind,
            line_began=clock,
            is_new=True,
            declined=self._declined,
            told_at=told_at,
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
        self.plan = self.plan.searching()
        request = self.plan.request.later(self.state.motion.clock)
        speed = self.state.position.speed
        return rerouting.new_route(self.plan.engine, request, find, place, speed, self._declined)

    def _reroute(self, place: OnRoad) -> bool:
        """Follow a new route from a place, if there is one."""
        engine = self.plan.engine
        if self.plan.track:
            find = rerouting.to_track(engine, self.plan.track, self.done_m)
        else:
            find = rerouting.to_stops(engine, self.line.legs[self.state.stop :])
        onward = self._new_route(place, find)
        if onward is None:
            return False
        self._follow(onward, self.reached_via)
        request = onward.legs[0].request
        if closed_roads.is_closed(engine, request, place):
            warning = closed_roads.warning(engine, request, place, self.plan.locale)
            self.state = self.state._replace(voice=self.state.voice._replace(preface=warning))
        return True

    def skip_stop(self) -> None:
        """Give up the next via point, and make for the stop after it."""
        line = self.line
        state = self.state
        engine = self.plan.engine
        if state.stop >= len(line.stops) - 1:
            raise InputError("there is no via point left to skip")
        later = line.legs[state.stop + 1 :]
        is_on_line = state.position.is_placed and not self.detours.is_off
        here = state.motion.point or line.origin
        onward = None
        if is_on_line:
            along = following.shown_m(line, state)
            here = line.place(along)
            place = OnRoad(here, line.bearing_at(along), line.directed_at(along))
            onward = self._new_route(place, rerouting.to_stops(engine, later))
        if onward is None:  # if there is no route at all, this raises the error that says why
            self.plan = self.plan.searching()
            request = self.plan.request.later(state.motion.clock)
            onward = Onward(rerouting.legs_through(engine, request, here, later), 0.0)
        self._follow(onward, self.reached_via + 1)
        if not is_on_line:
            self.state = self.state._replace(position=Position.at_start(state.position.speed))

    # One who has left the line

    def _find(self, lookout: Lookout) -> bool:
        """Put the traveller back on the line or on the track, if they are on either."""
        track = self.plan.track
        way_back_m = self.way_back.road_path.reply.distance if self.way_back else 0.0
        farthest = self.line.stops[self.state.stop].at
        if track:  # further on, it is for the track to say
            farthest = max(self.state.position.along, way_back_m) + NEAR_BY_M
        along = lookout.on_line(farthest, self.detours.is_off)
        if along is None and track and (at := lookout.on_track(track, self.done_m)) is not None:
            along = at - (track.length - self.line.length)
            if along < way_back_m:  # it is a part of the track that this line leaves out
                self._take_up(track, None, at)
                return True
        if along is not None:
            self.state = lookout.state_at(along)
        return along is not None

    def _recover(self, sighting: Sighting) -> bool:
        """Find or reroute a traveller who has left the line. False if they are off the route."""
        lookout = Lookout(self.plan, self.line, self.state, sighting)
        clock = self.state.motion.clock
        detours = self.detours
        if detours.is_off and detours.tried_from and clock - detours.tried_at < RETRY_S:
            if metres(detours.tried_from, sighting.point) < RETRY_M:
                return False
        if lookout.is_at_a_stop() or self._find(lookout):
            return True
        if lookout.places and not lookout.is_near_drawn() and self._reroute(lookout.places[0]):
            return True
        self.detours = detours._replace(tried_from=sighting.point, tried_at=clock)
        return False

    def _set_off(self, is_off: bool) -> None:
        """Note whether the traveller is off the route, and tell them when they come to be."""
        if is_off == self.detours.is_off:
            return
        self.detours = self.detours._replace(is_off=is_off)
        state = self.state
        left = self._say(phrases.LEFT_ROUTE)
        not_on = self._say(phrases.NOT_ON_ROUTE)
        voice = state.voice.without_news(left).without_news(not_on)
        if is_off:
            voice = (
                voice.afresh()
                ._replace(preface="")
                .with_news(left if state.position.is_placed else not_on)
            )
        self.state = state._replace(voice=voice)

    # Each fix

    def _may_guide(self, sighting: Sighting | None) -> bool:
        """Whether to speak of the line. At first that waits until the traveller is seen by it."""
        if self.state.position.is_placed or not self.state.motion.has_signal:
            return True
        return (
            sighting is not None
            and Lookout(self.plan, self.line, self.state, sighting).is_at_a_stop()
        )

    def update(self, reading: Reading) -> tuple[Status, Announcement | None]:
        """Take one fix."""
        if self.has_arrived:
            return "arrived", None
        stop = self.state.stop
        self.state, sighting = following.step(self.line, self.state, reading)
        has_left = sighting is not None and self.state.position.has_left
        if self.state.stop > stop or (sighting and not has_left):
            self._set_off(False)
        elif sighting:
            self._set_off(not self._recover(sighting))
            stop = self.state.stop
            self.state = following.past_stops(self.line, self.state, sighting)
        reached = self.state.stop > stop

        announcement = None
        if self.detours.is_off and not reached:
            voice, announcement = speech.only_news(self.state.voice, self.state.motion.clock)
            self.state = self.state._replace(voice=voice)
        elif reached or self._may_guide(sighting):
            is_terse = self.plan.is_terse
            self.state, announcement = following.announced(self.line, self.state, reached, is_terse)
        return self._status(), announcement

    def _status(self) -> Status:
        """The status to report. A new line is reported once."""
        is_new = self.detours.is_new
        if is_new:
            self.detours = self.detours._replace(is_new=False)
        if self.has_arrived:
            return "arrived"
        if is_new:
            return "rerouted"
        return "off_route" if self.detours.is_off else "on_route"
