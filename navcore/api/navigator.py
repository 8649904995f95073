"""`Navigator`: a state machine that follows a traveller along a route, fed with GPS fixes.

For each fix, the `Tracker` says how far along the route the traveller is, or that they have left
it. The navigator then looks for a new route, and the `Announcer` says what is to be spoken.
"""

from collections import deque
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from navcore.api.results import Route, RouteInternals
from navcore.engine.costs.clock import shifted
from navcore.engine.routes.via_points import route_through
from navcore.errors import InputError, NoRoute, SearchLimit
from navcore.geo import Bearing, Point, bearing_from, distance_m
from navcore.guidance.announcer import Announcer
from navcore.guidance.rejoining import rejoined
from navcore.guidance.steps import Step
from navcore.guidance.tracker import LEAST_ERROR_M, MOVING_MS, USUAL_ERROR_M, CheckedFix, Tracker
from navcore.inputs import arguments
from navcore.inputs.arguments import PointLike

Status = Literal["on_route", "off_route", "rerouted", "arrived"]

STOP_RADIUS_M = 8  # within which a stop is reached
LARGEST_STOP_RADIUS_M = 30  # the same, for noisy fixes
ON_A_ROAD_ERRORS = 4  # a new route must start within so many errors of the fix
RETRY_M = 15  # after a reroute has failed, the next waits for so many metres
RETRY_FIXES = 10  # or for so many fixes
TRAIL_FIXES = 40  # that are kept, to tell a heading from
TRAIL_ERRORS = 3.5  # how far back that heading is measured
SLOWEST_MS = 1.0  # by which announcements are timed

_LEAST_TRAIL_NOISE_M = 3
_LARGEST_ERROR_M = 1e5
_SPEED_SMOOTHING = 0.3  # the weight of the latest speed
_STOP_RADIUS_PER_NOISE = 2.2
_MARGIN_PER_NOISE = 1.5  # for announcements


@dataclass(frozen=True)
class NavigationState:
    """What to show and to say after one fix, from `Navigator.update`.

    status: "on_route"; "rerouted", for the one fix that brought a new route; "off_route"; or
        "arrived", which is final.
    route: the route that is being followed.
    location: (lat, lon) on the route; off it, the fix itself.
    remaining_m, remaining_s: the metres and the seconds to the destination.
    next_step, next_step_m: the step to show, and the metres to it. A roundabout's step stays
        until its exit.
    announcement: what to say now, or None.
    speed_limit_kmh: of the road; None if it is not known, and `inf` if there is none.
    reached_via: how many of the trip's via points lie behind.
    """

    status: Status
    route: Route
    location: Point
    remaining_m: float
    remaining_s: float
    next_step: Step
    next_step_m: float
    announcement: str | None
    speed_limit_kmh: float | None
    reached_via: int


def _optional(name: str, value: Any, lowest: float, highest: float) -> float | None:
    """A number that may be missing. Receivers give NaN for what they do not know."""
    if value is None or (isinstance(value, float) and value != value):
        return None
    return arguments.number(name, value, lowest, highest)


def _seconds(time: object) -> float | None:
    """A fix's time in seconds. A datetime without a zone counts as UTC."""
    if isinstance(time, datetime) and time == time:
        return (time if time.utcoffset() is not None else time.replace(tzinfo=UTC)).timestamp()
    return _optional("time", time, -1e15, 1e15)


class Navigator:
    """Follows a traveller along a route, and reroutes off it. Made by `Router.navigate`.

    It serves one thread at a time. It may be pickled, and then needs its pack at the same path.

        navigator = router.navigate(route)
        for fix in navcore.read_fixes("drive.nmea"):
            state = navigator.update(*fix)
            if state.announcement:
                print(state.announcement)
    """

    def __init__(self, route: Route) -> None:
        self._reached_via = 0
        self._has_arrived = False
        self._is_off = False
        self._time: float | None = None
        self._trail = deque[Point](maxlen=TRAIL_FIXES)
        self._failed_at: Point | None = None
        self._fixes_since_failure = 0
        self._follow(route, None)

    def _follow(self, route: Route, before: Tracker | None) -> None:
        """Take up a route. `before` is the last route's tracker, whose estimates carry over."""
        self._route = route
        self._guide = RouteInternals(route).guide
        self._driven_s = 0.0
        line = self._guide.line
        cues = self._guide.cues.all
        self._tracker = Tracker(line, before.speed, before.noise) if before else Tracker(line)
        self._announcer = Announcer(cues, self._guide.locale, is_under_way=before is not None)
        self._stops = [cue for cue in cues if cue.step.type == "arrive"]
        self._smoothed_speed = line.speed(0)

    def __repr__(self) -> str:
        return f"<Navigator on {self._route!r}>"

    def _heading(self, fix: CheckedFix) -> float | None:
        """The fix's own heading, or else the direction in which the vehicle has come."""
        if fix.heading is not None:
            return fix.heading
        reach = TRAIL_ERRORS * max(self._tracker.noise, _LEAST_TRAIL_NOISE_M)
        for behind in reversed(self._trail):
            if distance_m(behind, fix.point) > reach:
                return bearing_from([behind, fix.point])
        return None

    def _new_route(self, fix: CheckedFix) -> Route | None:
        """A route from the fix through the stops that are left, or back to a track."""
        road_path = RouteInternals(self._route).road_path
        heading = self._heading(fix)
        stops = [leg.requested[1] for leg in road_path.legs[-len(self._stops) :]]
        seconds = self._driven_s or self._guide.line.elapsed(self._tracker.along)
        leaving = None if heading is None else Bearing(heading % 360, is_driving=True)
        request = road_path.request.later(seconds).but(leaving=leaving)
        try:
            new_path = None
            if road_path.is_track:
                new_path = rejoined(road_path, request, fix.point, self._tracker.along)
            if not new_path:
                new_path = route_through(road_path.engine, request, [fix.point, *stops])
        except (NoRoute, SearchLimit, InputError):
            return None
        if distance_m(fix.point, new_path.point(0)) > ON_A_ROAD_ERRORS * fix.error_m:
            return None
        depart_at = self._route.depart_at
        if depart_at is not None:
            depart_at = shifted(depart_at, seconds)
        locale = self._guide.locale._replace(vias_behind=self._reached_via)
        return Route(new_path, depart_at, locale)

    def _reroute(self, fix: CheckedFix) -> Status:
        """Look for a new route after the traveller has left this one, and follow it."""
        self._fixes_since_failure += 1
        is_early = self._failed_at and distance_m(self._failed_at, fix.point) < RETRY_M
        if is_early and self._fixes_since_failure < RETRY_FIXES:
            return "off_route"
        route = self._new_route(fix)
        self._fixes_since_failure = 0
        if route is None:
            self._failed_at = fix.point
            return "off_route"
        self._failed_at = None
        road_path = RouteInternals(route).road_path
        setting_out = bearing_from(road_path.points, reach_m=1)
        if road_path.reply.distance and self._tracker.is_on_it(road_path.point(0), setting_out):
            self._tracker.stay()  # the new route begins on the old one, so the fix was only noisy
            return "on_route"
        self._follow(route, self._tracker)
        return "rerouted"

    def _announcement(self, fix: CheckedFix | None) -> str | None:
        """What to say now. It also ticks off the next stop, if that has been reached."""
        tracker = self._tracker
        stop = self._stops[0]
        self._smoothed_speed += _SPEED_SMOOTHING * (tracker.speed - self._smoothed_speed)
        speed = max(SLOWEST_MS, self._smoothed_speed)
        if fix and fix.speed_ms:
            speed = max(speed, fix.speed_ms)
        radius = min(STOP_RADIUS_M + _STOP_RADIUS_PER_NOISE * tracker.noise, LARGEST_STOP_RADIUS_M)
        if fix is None or stop.at - tracker.along > radius:
            return self._announcer.at(tracker.along, speed, _MARGIN_PER_NOISE * tracker.noise)
        if len(self._stops) > 1:
            self._reached_via += 1
            tracker.along = max(tracker.along, stop.at)
            del self._stops[0]
        else:
            self._has_arrived = True
        return self._announcer.reached(stop, speed)

    def _state(
        self, status: Status, announcement: str | None, location: Point | None = None
    ) -> NavigationState:
        """The state to report. A `location` is given only off the route."""
        line = self._guide.line
        along = line.length if self._has_arrived else self._tracker.along
        step, step_m = self._guide.cues.next_step(along)
        return NavigationState(
            status=status,
            route=self._route,
            location=location or line.place(along),
            remaining_m=max(0.0, line.length - along),
            remaining_s=max(0.0, line.duration - line.elapsed(along)),
            next_step=step,
            next_step_m=step_m,
            announcement=announcement,
            speed_limit_kmh=None if location else line.speed_limit_kmh(along),
            reached_via=self._reached_via,
        )

    def _advance_clock(self, now: float | None) -> float | None:
        """Take a fix's time, and return the seconds since the last, if they are known."""
        if now is None:
            return None
        before = self._time
        self._time = now
        if before is None or now < before:
            return None
        self._driven_s += now - before
        return now - before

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
        accuracy_m: how many metres off the point may be.
        time: in seconds, or a datetime. Without it, fixes count as a second apart.

        A number that is not known may be None or NaN. Once the traveller has arrived, nothing
        changes. It raises InputError for a bad argument; a failed reroute is only "off_route".

            state = navigator.update((41.151, -8.611), heading=270, speed_ms=12)
            print(state.status, state.next_step.instruction, state.next_step_m)
        """
        here = None if point is None else arguments.point("the fix", point)
        heading = _optional("heading", heading, -360, 720)
        speed = _optional("speed_ms", speed_ms, 0, 1e4)
        accuracy = _optional("accuracy_m", accuracy_m, 0, arguments.UNBOUNDED)
        now = _seconds(time)
        if self._has_arrived:
            return self._state("arrived", None)
        seconds = self._advance_clock(now)
        if here is None:
            self._tracker.coast(1 if seconds is None else seconds)
            if self._is_off:
                return self._state("off_route", None, self._trail[-1])
            return self._state("on_route", self._announcement(None))

        error: float = USUAL_ERROR_M
        if accuracy is not None:
            error = min(max(accuracy, LEAST_ERROR_M), _LARGEST_ERROR_M)
        if speed is not None and speed < MOVING_MS:
            heading = None  # that of a receiver at rest means nothing
        fix = CheckedFix(here, heading, speed, max(error, self._tracker.noise), seconds)
        self._tracker.follow(fix)
        status = self._reroute(fix) if self._tracker.has_left else "on_route"
        was_off = self._is_off
        self._is_off = status == "off_route"
        self._trail.append(here)
        if self._is_off:
            return self._state(status, None if was_off else self._announcer.off_route(), here)
        announcement = self._announcement(fix)
        return self._state("arrived" if self._has_arrived else status, announcement)
