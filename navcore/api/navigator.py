"""`Navigator`, which follows a traveller by their GPS fixes, and the state that it reports."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from navcore.api.match import Match, matching_of
from navcore.api.results import Route, RouteInternals
from navcore.api.watching import reads_pack
from navcore.engine.engine import Engine
from navcore.errors import InputError
from navcore.geo import Point
from navcore.guidance.segments import Segment
from navcore.guidance.steps import Step
from navcore.inputs import arguments
from navcore.inputs.arguments import PointLike
from navcore.navigation import following, resuming, saving, tours
from navcore.navigation.journey import Journey, Status
from navcore.navigation.motion import Motion, Reading
from navcore.navigation.plan import Plan
from navcore.navigation.roaming import Roaming
from navcore.navigation.speech import Announcement
from navcore.navigation.trip_line import TripLine
from navcore.pack.watch import FileWatch

VERBOSITIES = ("normal", "terse")
THEN_SHOWN_M = 100  # a manoeuvre that follows this closely, or within some seconds, is shown too
THEN_SHOWN_S = 10


@dataclass(frozen=True)
class NavigationState:
    """What to show and to say after one fix, from `Navigator.update`.

    status: "on_route"; "rerouted", for the one fix that brought a new route; "off_route";
        "arrived", which is final; or "no_route", for a navigator that was given none.
    route: the route that is being followed.
    location: (lat, lon) on the route; off it, the fix itself.
    bearing: the direction of the road there, in degrees from north; None off the route.
    remaining_m, remaining_s: the metres to the destination, and the seconds that those will take
        at the traveller's own pace.
    next_stop_m: the metres to the next via point, or else to the destination.
    reached_via: how many of the trip's via points lie behind.
    next_step, next_step_m: the step to show, and the metres to it. A roundabout's step stays
        until its exit.
    then_step: the step after that, if it follows closely; or else None.
    announcement: what to say now, or None.
    is_urgent: whether it should cut short the announcement before. Otherwise that has ended.
    segment: the road that the traveller is on, or None off the roads.
    speed_limit_kmh: of that road; None if it is not known, and `inf` if there is none.
        `speed_limit_mph` is the number on the sign, where that is in miles an hour.
    has_signal: False while fixes are lost, stale, or too coarse to use.

    With no route, `route` and `next_step` are None, the distances are 0, and before the first fix
    there is no `location`.
    """

    status: Status
    route: Route | None
    location: Point | None
    remaining_m: float = 0.0
    remaining_s: float = 0.0
    next_step: Step | None = None
    next_step_m: float = 0.0
    announcement: str | None = None
    speed_limit_kmh: float | None = None
    reached_via: int = 0
    then_step: Step | None = None
    has_signal: bool = True
    segment: Segment | None = None
    bearing: float | None = None
    next_stop_m: float = 0.0
    is_urgent: bool = False

    @property
    def speed_limit_mph(self) -> int | None:
        """The posted limit in miles an hour, if it is signed in those; or else None."""
        return self.segment.speed_limit_mph if self.segment else None


def _optional(name: str, value: Any, lowest: float, highest: float) -> float | None:
    """A number that may be missing. Receivers give NaN for what they do not know."""
    if value is None or value != value:
        return None
    if type(value) is float and lowest <= value <= highest:
        return value
    return arguments.number(name, value, lowest, highest)


def _seconds(time: object) -> float | None:
    """A fix's time in seconds. A datetime without a zone counts as UTC."""
    if isinstance(time, datetime) and time == time:
        return (time if time.utcoffset() is not None else time.replace(tzinfo=UTC)).timestamp()
    return _optional("time", time, -1e15, 1e15)


class Navigator:
    """Follows a traveller along a route, and reroutes off it. Made by `Router.navigate`.

    It serves one thread at a time. `save` gives a text from which `Router.resume` goes on. It may
    also be pickled, and then needs its pack at the same path.

        navigator = router.navigate(route)
        for fix in navcore.read_fixes("drive.nmea"):
            state = navigator.update(*fix)
            if state.announcement:
                print(state.announcement)
    """

    def __init__(self, traveller: Journey | Roaming, route: Route | None = None) -> None:
        self._traveller = traveller
        # These two are made again when the line changes.
        self._route: tuple[TripLine, Route] | None = None
        self._saved_trip: tuple[TripLine | None, saving.Json, str] | None = None
        if route and isinstance(traveller, Journey):
            self._route = traveller.line, route

    def __repr__(self) -> str:
        if isinstance(self._traveller, Roaming):
            return "<Navigator with no route>"
        return f"<Navigator on {self._current_route(self._traveller)!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return resume, (self._engine, self.save())

    @property
    def _engine(self) -> Engine:
        traveller = self._traveller
        return traveller.engine if isinstance(traveller, Roaming) else traveller.plan.engine

    @property
    def _watch(self) -> FileWatch:
        return self._engine.pack.watch

    def _current_route(self, journey: Journey) -> Route:
        line = journey.line
        if self._route is None or self._route[0] is not line:
            start = journey.plan.departure
            departure = start and start.later(journey.detours.line_began)
            self._route = line, Route(line.road_path, departure, line.locale)
        return self._route[1]

    def _on_journey(
        self, journey: Journey, status: Status, announcement: Announcement | None
    ) -> NavigationState:
        line = journey.line
        state = journey.state
        along = following.shown_m(line, state)
        stop = min(state.stop, len(line.stops) - 1)
        cue, then = line.next_cues(along, stop)
        then_m = max(THEN_SHOWN_M, THEN_SHOWN_S * state.position.speed)
        section = line.section_at(along)
        is_off = journey.detours.is_off
        segment = None if is_off else section.segment_at(along)
        planned_s = max(0.0, line.duration - section.line.elapsed(along))
        return NavigationState(
            status=status,
            route=self._current_route(journey),
            location=state.motion.point if is_off else section.line.place(along),
            remaining_m=line.length - along,
            remaining_s=0.0 if status == "arrived" else state.pace.expected_s(planned_s),
            next_step=cue.step,
            next_step_m=cue.metres_from(along),
            announcement=announcement.text if announcement else None,
            speed_limit_kmh=segment.speed_limit_kmh if segment else None,
            reached_via=journey.reached_via,
            then_step=then.step if then and then.at - cue.until <= then_m else None,
            has_signal=state.motion.has_signal,
            segment=segment,
            bearing=None if is_off else section.line.bearing_at(along),
            next_stop_m=line.stops[stop].at - along,
            is_urgent=announcement.is_urgent if announcement else False,
        )

    @reads_pack
    def update(
        self,
        point: PointLike | None,
        heading: float | None = None,
        speed_ms: float | None = None,
        accuracy_m: float | None = None,
        time: float | datetime | None = None,
    ) -> NavigationState:
        """Take the next fix, and say where the traveller is and what to tell them.

        point: (lat, lon) in degrees, or None for a fix that was lost, as in a tunnel.
        heading: the direction of travel, in degrees from north.
        speed_ms: the speed, in metres a second.
        accuracy_m: the standard deviation of the point on each axis, in metres; by default 10.
            Divide a 68% radius, such as Android's, by 1.5, and a 95% radius by 2.45.
        time: in seconds, or a datetime. Without it, fixes count as a second apart.

        A number that is not known may be None or NaN. Once the traveller has arrived, nothing
        changes. It raises InputError for a bad argument; a failed reroute is only "off_route".

            state = navigator.update((41.151, -8.611), heading=270, speed_ms=12)
            print(state.status, state.next_step.instruction, state.next_step_m)
        """
        reading = Reading(
            None if point is None else arguments.point("the fix", point)[:2],
            _optional("heading", heading, -360, 720),
            _optional("speed_ms", speed_ms, 0, 1e4),
            _optional("accuracy_m", accuracy_m, 0, arguments.UNBOUNDED),
            _seconds(time),
        )
        traveller = self._traveller
        if isinstance(traveller, Journey):
            return self._on_journey(traveller, *traveller.update(reading))
        traveller.update(reading)
        segment = traveller.segment
        return NavigationState(
            status="no_route",
            route=None,
            location=traveller.location,
            speed_limit_kmh=segment.speed_limit_kmh if segment else None,
            has_signal=traveller.motion.has_signal,
            segment=segment,
            bearing=traveller.bearing,
        )

    @reads_pack
    def skip_stop(self) -> None:
        """Give up the next via point, and make for the stop after it.

        The next `update` is "rerouted". The stop counts in `reached_via`, so that later ones keep
        their numbers. It raises InputError if no via point is left, and NoRoute if there is no way
        on; the trip then stays as it was.

            navigator.skip_stop()
        """
        if not isinstance(self._traveller, Journey):
            raise InputError("there is no via point left to skip")
        self._traveller.skip_stop()

    @reads_pack
    def save(self) -> str:
        """The trip and how far it has got, as a JSON text for `Router.resume`.

        It holds the stops or the track, and every option. It stays good when the pack is patched
        or compiled again, and in later versions of navcore.

            path.write_text(navigator.save())
        """
        traveller = self._traveller
        line = traveller.line if isinstance(traveller, Journey) else None
        if self._saved_trip is None or self._saved_trip[0] is not line:
            trip = saving.saved_trip(traveller)
            self._saved_trip = line, trip, json.dumps(trip)
        _, trip, text = self._saved_trip
        return saving.saved_text(text, saving.saved_progress(traveller, trip))


def traveller_of(navigator: Navigator) -> Journey | Roaming:
    """What a navigator is made of: the one way from a public navigator to the engine API."""
    return navigator._traveller


def line_of(navigator: Navigator) -> TripLine:
    """The line that a navigator with a route follows now."""
    journey = navigator._traveller
    assert isinstance(journey, Journey)
    return journey.line


def state_of(navigator: Navigator) -> NavigationState:
    """The state of a navigator that has a route, as it stands: with no fix, and nothing to say."""
    journey = navigator._traveller
    assert isinstance(journey, Journey)
    status: Status = "off_route" if journey.detours.is_off else "on_route"
    return navigator._on_journey(journey, "arrived" if journey.has_arrived else status, None)


def resume(engine: Engine, text: object) -> Navigator:
    """`Router.resume`."""
    return Navigator(resuming.resumed(engine, resuming.parsed(text)))


def _routes_of(given: object) -> tuple[list[Route], Match | None]:
    if isinstance(given, Route):
        return [given], None
    if not isinstance(given, Match):
        shown = arguments.shown(given)
        raise InputError(f"route must come from Router.route or Router.match, not be {shown}")
    if not given.routes:
        raise InputError(f"this match has no route to follow: {given.cause}")
    return given.routes, given


def navigate(engine: Engine, given: object, verbosity: object, profile: object) -> Navigator:
    """`Router.navigate`."""
    if not isinstance(verbosity, str) or verbosity not in VERBOSITIES:
        raise InputError(f"verbosity must be normal or terse, not {arguments.shown(verbosity)}")
    if given is None:
        return Navigator(Roaming(engine, engine.road_profile(profile), Motion()))
    (route, *_), match = _routes_of(given)
    internals = RouteInternals(route)
    road_path = internals.road_path
    if road_path.engine.pack.fingerprint != engine.pack.fingerprint:
        raise InputError(f"{engine.pack.path}: this route was found on another pack; find it again")
    if profile is not None and profile != road_path.profile:
        raise InputError(f"this route is for {road_path.profile}, not {arguments.shown(profile)}")
    locale = internals.guide.locale
    track = None
    if match:
        track = tours.track_line(tours.stretches_of(*matching_of(match)), locale)
    elif road_path.is_track:
        track = tours.track_line(tours.stretches_along(road_path), locale)
    line = track or TripLine(road_path.legs, locale, is_tour=False)
    departure = internals.departure
    request = road_path.request.but(leaving=None, departure=departure.clock if departure else None)
    plan = Plan(road_path.engine, request, departure, locale, verbosity == "terse", track)
    is_whole = match is None or line.road_path is road_path
    return Navigator(Journey.along(plan, line), route if is_whole else None)
