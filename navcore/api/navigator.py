"""Follows a traveller along a route: a state machine that is fed with GPS fixes."""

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

STOP_RADIUS_M, LARGEST_STOP_RADIUS_M = 8, 30  # the larger for noisy fixes
ON_A_ROAD_ERRORS = 4
RETRY_M, RETRY_FIXES = 15, 10  # after a reroute has failed
TRAIL_FIXES, TRAIL_ERRORS = 40, 3.5
SLOWEST_MS = 1.0  # by which announcements are timed


@dataclass(frozen=True)
class NavigationState:
    status: Status
    route: Route
    location: Point  # on the route; off it, the fix itself
    remaining_m: float
    remaining_s: float
    next_step: Step
    next_step_m: float
    announcement: str | None  # to be spoken now
    speed_limit_kmh: float | None
    reached_via: int


def _optional(name: str, value: Any, lowest: float, highest: float) -> float | None:
    """Receivers give NaN for what they do not know."""
    if value is None or (isinstance(value, float) and value != value):
        return None
    return arguments.number(name, value, lowest, highest)


def _seconds(time: object) -> float | None:
    if isinstance(time, datetime) and time == time:
        return (time if time.utcoffset() is not None else time.replace(tzinfo=UTC)).timestamp()
    return _optional("time", time, -1e15, 1e15)


class Navigator:
    """Made by `Router.navigate`. It may be pickled, and is for one thread at a time."""

    def __init__(self, route: Route) -> None:
        self._reached_via, self._has_arrived, self._is_off = 0, False, False
        self._time: float | None = None
        self._trail = deque[Point](maxlen=TRAIL_FIXES)
        self._failed_at: Point | None = None
        self._fixes_since_failure = 0
        self._follow(route, None)

    def _follow(self, route: Route, before: Tracker | None) -> None:
        self._route, self._guide, self._driven_s = route, RouteInternals(route).guide, 0.0
        line, cues = self._guide.line, self._guide.cues.all
        self._tracker = Tracker(line, before.speed, before.noise) if before else Tracker(line)
        self._announcer = Announcer(cues, self._guide.locale, is_under_way=before is not None)
        self._stops = [cue for cue in cues if cue.step.type == "arrive"]
        self._pace = line.speed(0)

    def __repr__(self) -> str:
        return f"<Navigator on {self._route!r}>"

    def _heading(self, fix: CheckedFix) -> float | None:
        """As told, or else from where the vehicle has come."""
        if fix.heading is not None:
            return fix.heading
        reach = TRAIL_ERRORS * max(self._tracker.noise, 3)
        for behind in reversed(self._trail):
            if distance_m(behind, fix.point) > reach:
                return bearing_from([behind, fix.point])
        return None

    def _new_route(self, fix: CheckedFix) -> Route | None:
        road_path, guide, heading = (
            RouteInternals(self._route).road_path,
            self._guide,
            self._heading(fix),
        )
        stops = [leg.requested[1] for leg in road_path.legs[-len(self._stops) :]]
        seconds = self._driven_s or guide.line.elapsed(self._tracker.along)
        leaving = None if heading is None else Bearing(heading % 360, is_driving=True)
        request = road_path.request.later(seconds).but(leaving=leaving)
        try:
            back = road_path.is_track and rejoined(
                road_path, request, fix.point, self._tracker.along
            )
            found = back or route_through(road_path.engine, request, [fix.point, *stops])
        except (NoRoute, SearchLimit, InputError):
            return None
        if distance_m(fix.point, found.point(0)) > ON_A_ROAD_ERRORS * fix.error_m:
            return None
        moment = self._route.depart_at and shifted(self._route.depart_at, seconds)
        return Route(found, moment, guide.locale._replace(vias_behind=self._reached_via))

    def _reroute(self, fix: CheckedFix) -> Status:
        self._fixes_since_failure += 1
        is_early = self._failed_at and distance_m(self._failed_at, fix.point) < RETRY_M
        if is_early and self._fixes_since_failure < RETRY_FIXES:
            return "off_route"
        route, self._fixes_since_failure = self._new_route(fix), 0
        self._failed_at = None if route else fix.point
        if route is None:
            return "off_route"
        road_path = RouteInternals(route).road_path
        setting_out = bearing_from(road_path.points, 1)
        if road_path.reply.distance and self._tracker.is_on_it(road_path.point(0), setting_out):
            self._tracker.stay()
            return "on_route"
        self._follow(route, self._tracker)
        return "rerouted"

    def _announcement(self, fix: CheckedFix | None) -> str | None:
        tracker, stop = self._tracker, self._stops[0]
        self._pace += 0.3 * (tracker.speed - self._pace)
        speed = max(SLOWEST_MS, self._pace, fix.speed_ms or 0 if fix else 0)
        radius = min(STOP_RADIUS_M + 2.2 * tracker.noise, LARGEST_STOP_RADIUS_M)
        if fix is None or stop.at - tracker.along > radius:
            return self._announcer.at(tracker.along, speed, 1.5 * tracker.noise)
        if len(self._stops) > 1:
            self._reached_via, tracker.along = self._reached_via + 1, max(tracker.along, stop.at)
            del self._stops[0]
        else:
            self._has_arrived = True
        return self._announcer.reached(stop, speed)

    def _state(
        self, status: Status, announcement: str | None, location: Point | None = None
    ) -> NavigationState:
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

    def update(
        self,
        point: PointLike | None,
        heading: float | None = None,
        speed_ms: float | None = None,
        accuracy_m: float | None = None,
        time: float | datetime | None = None,
    ) -> NavigationState:
        """Take the next fix; `None` for a lost one. Once it has arrived, nothing changes."""
        here = None if point is None else arguments.point("the fix", point)
        heading, speed = (
            _optional("heading", heading, -360, 720),
            _optional("speed_ms", speed_ms, 0, 1e4),
        )
        accuracy, now = _optional("accuracy_m", accuracy_m, 0, 1e300), _seconds(time)
        if self._has_arrived:
            return self._state("arrived", None)
        seconds = (
            None if now is None or self._time is None or now < self._time else now - self._time
        )
        self._time, self._driven_s = (
            self._time if now is None else now,
            self._driven_s + (seconds or 0),
        )
        if here is None:
            self._tracker.coast(1 if seconds is None else seconds)
            if self._is_off:
                return self._state("off_route", None, self._trail[-1])
            return self._state("on_route", self._announcement(None))
        error = USUAL_ERROR_M if accuracy is None else min(max(accuracy, LEAST_ERROR_M), 1e5)
        is_moving = speed is None or speed >= MOVING_MS
        fix = CheckedFix(
            here, heading if is_moving else None, speed, max(error, self._tracker.noise), seconds
        )
        self._tracker.follow(fix)
        status = self._reroute(fix) if self._tracker.has_left else "on_route"
        was_off, self._is_off = self._is_off, status == "off_route"
        self._trail.append(here)
        if self._is_off:
            return self._state(status, None if was_off else self._announcer.off_route(), here)
        announcement = self._announcement(fix)
        return self._state("arrived" if self._has_arrived else status, announcement)
