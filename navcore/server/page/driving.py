"""Drives: each is a `Navigator` that the page feeds with fixes, or that a simulated vehicle does.

The page sends its trip and how far it has come with every fix. So a worker that does not know a
drive, as after a restart, sets it up again and simulates it up to there.
"""

import contextlib
import math
import threading
import zlib
from collections.abc import Iterator
from typing import Any

from navcore import Fix, InputError, NoRoute, Route
from navcore.api.results import RouteInternals
from navcore.common.threads import stop_if_abandoned
from navcore.inputs import arguments
from navcore.io.tracks import simulation
from navcore.server.messages import Json
from navcore.server.page.planning import line_of, step_reply
from navcore.server.page.trips import PageTrip
from navcore.server.served import Served

MOST_DRIVES = 32
MOST_SECONDS_AT_ONCE = 120  # of simulation, for one request
_PAST_THE_TURN_M = 1


def _driven(route: Route) -> Iterator[Fix]:
    return simulation.driven(RouteInternals(route).guide.line)


def _key(route: Route) -> int:
    """A number by which the page says which line it has, so that each is sent once."""
    return zlib.crc32(route.geometry.data)


class Drive:
    """One traveller's navigator, with what it has said since the page last asked."""

    def __init__(self, trip: PageTrip, done_m: float, reached_via: int) -> None:
        self.lock = threading.Lock()
        self.clock = -math.inf  # the time of the last fix
        self._trip = trip
        self._planned = trip.route()
        self._navigator = trip.router.navigate(self._planned)
        self._simulated = _driven(self._planned)
        self._fix = next(self._simulated)
        self._next_fix: Fix | None = None
        self._done_m = 0.0  # along the planned route
        self._state = self._navigator.update(None)
        self._said: list[str] = []
        if self._state.announcement and not done_m:
            self._said.append(self._state.announcement)
        self._catch_up(done_m, reached_via)

    def _catch_up(self, done_m: float, reached_via: int) -> None:
        """Drive in silence to where the page says that the traveller is."""
        while self._done_m < done_m or self._state.reached_via < reached_via:
            if self._state.status == "arrived":
                return
            stop_if_abandoned()
            self.simulate(None)
            self._said.clear()

    def feed(self, fix: Fix) -> None:
        state = self._navigator.update(*fix)
        self._fix = fix
        self._state = state
        if state.announcement:
            self._said.append(state.announcement)
        if fix.time is not None:
            self.clock = fix.time
        if state.route is self._planned:
            self._done_m = state.route.distance_m - state.remaining_m
        if state.status == "rerouted":
            self._simulated = _driven(state.route)

    def simulate(self, time: float | None) -> None:
        """Feed the simulated vehicle's next fix."""
        # A fix is kept until it has been taken, as an attempt may be abandoned and made again.
        if self._next_fix is None:
            self._next_fix = next(self._simulated, self._fix)
        self.feed(self._next_fix._replace(time=time))
        self._next_fix = None

    def _way_after_next_turn(self) -> int:
        state = self._state
        to_go_m = state.route.distance_m - state.remaining_m + state.next_step_m + _PAST_THE_TURN_M
        for segment in state.route.segments:
            to_go_m -= segment.distance_m
            if to_go_m < 0:
                break
        return segment.way_id

    def stray(self) -> bool:
        """Make the simulated vehicle miss the next turn. False if there is no other way."""
        closed = [*self._trip.changes.get("avoid_ways", ()), self._way_after_next_turn()]
        options = {**self._trip.options, "avoid_ways": closed, "heading": self._fix.heading}
        here = self._fix.point or self._state.location
        with contextlib.suppress(NoRoute):
            detour = self._trip.router.route(here, self._state.route.geometry[-1], **options)
            self._simulated = _driven(detour)
            return True
        return False

    def reply(self, known_route: object) -> Json:
        """The state for the page. Its announcements are given only once."""
        state = self._state
        said = self._said
        self._said = []
        key = _key(state.route)
        return {
            "status": state.status,
            "at": state.location,
            "heading": self._fix.heading,
            "metres": state.remaining_m,
            "seconds": state.remaining_s,
            "step": step_reply(state.next_step),
            "stepMetres": state.next_step_m,
            "limit": None if state.speed_limit_kmh == math.inf else state.speed_limit_kmh,
            "said": said,
            "resume": {"done": self._done_m, "reached": state.reached_via},
            "route": key,
            "line": line_of(state.route) if key != known_route else None,
        }


def _number(members: Any, name: str) -> float:
    """A member of a JSON object, or 0 without it."""
    given = members.get(name, 0) if isinstance(members, dict) else 0
    return arguments.number(name, given, 0, 1e12)


def _drive_for(served: Served, body: Json) -> Drive:
    """The drive that a body names, set up if need be. Those used longest ago are forgotten."""
    name = str(body.get("id"))[:64]
    current = served.drives.pop(name, None)
    if current is None:
        trip = PageTrip(served, body.get("trip"))
        resume = body.get("resume")
        current = Drive(trip, _number(resume, "done"), int(_number(resume, "reached")))
    served.drives[name] = current
    for old in list(served.drives)[:-MOST_DRIVES]:
        served.drives.pop(old, None)
    assert isinstance(current, Drive)
    return current


def drive(served: Served, body: Json) -> Json:
    """Take the body's `fix`; or without one, simulate the seconds after `since` up to `time`."""
    current = _drive_for(served, body)
    time = _number(body, "time")
    fix = body.get("fix")
    can_stray = True
    with current.lock:
        if isinstance(fix, dict):
            point = arguments.point("the fix", fix.get("at"))
            if time != current.clock:  # or an abandoned attempt has fed it already
                readings = (fix.get("heading"), fix.get("speed"), fix.get("accuracy"))
                current.feed(Fix(point, *readings, time))
        elif fix is None:
            if body.get("stray"):
                can_stray = current.stray()
            first = int(max(current.clock, _number(body, "since"), time - MOST_SECONDS_AT_ONCE))
            for second in range(first + 1, int(time) + 1):
                current.simulate(second)
        else:
            raise InputError("the fix must be an object")
        return current.reply(body.get("route")) | {"canStray": can_stray}
