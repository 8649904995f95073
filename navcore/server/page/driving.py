"""Drives: each is a `Navigator` that the page feeds, or that a simulated vehicle does.

A drive that this worker does not know is set up again from its trip and how far it had come.
"""

import contextlib
import math
import threading
import zlib
from collections.abc import Iterator
from typing import Any

from navcore import InputError, NoRoute, Route
from navcore.api import support
from navcore.common.threads import stop_if_abandoned
from navcore.inputs import arguments
from navcore.io.tracks.fixes import Fix
from navcore.server.messages import Json
from navcore.server.page.planning import line_of, told_step
from navcore.server.page.trips import Trip
from navcore.server.served import Served

MOST_DRIVES, MOST_SECONDS_AT_ONCE = 32, 120
_PAST_THE_TURN_M = 1


class Drive:
    def __init__(self, trip: Trip, done_m: float, reached: int) -> None:
        self.lock, self._trip, self._planned = threading.Lock(), trip, trip.route()
        self._navigator = trip.router.navigate(self._planned)
        self._simulated: Iterator[Fix] = support.driven(self._planned)
        self._fix, self.clock, self._said = next(self._simulated), -math.inf, list[str]()
        self._state = self._navigator.update(None)
        self._said += filter(None, [self._state.announcement] * (not done_m))
        self._done_m = 0.0
        self._next: Fix | None = None
        while self._state.status != "arrived" and (
            self._done_m < done_m or self._state.reached_via < reached
        ):
            stop_if_abandoned()
            self.simulate(None)
            self._said.clear()

    def feed(self, fix: Fix) -> None:
        state = self._navigator.update(*fix)
        self._fix, self._state, self._said = fix, state, self._said + [state.announcement or ""]
        self.clock = self.clock if fix.time is None else fix.time
        if state.route is self._planned:
            self._done_m = state.route.distance_m - state.remaining_m
        if state.status == "rerouted":
            self._simulated = support.driven(state.route)

    def simulate(self, time: float | None) -> None:
        # A fix is kept until it has been taken, as an attempt may be abandoned and made again.
        self._next = fix = self._next or next(self._simulated, self._fix)
        self.feed(fix._replace(time=time))
        self._next = None

    def stray(self) -> bool:
        """Sends the simulated vehicle a way that leaves out the road after the next manoeuvre."""
        route, trip, state = self._state.route, self._trip, self._state
        turn_m = route.distance_m - state.remaining_m + state.next_step_m + _PAST_THE_TURN_M
        for segment in route.segments:
            turn_m -= segment.distance_m
            if turn_m < 0:
                break
        options = {
            **trip.options,
            "avoid_ways": [*trip.changes.get("avoid_ways", ()), segment.way_id],
        }
        here = self._fix.point or state.location
        with contextlib.suppress(NoRoute):
            other = trip.router.route(
                here, route.geometry[-1], heading=self._fix.heading, **options
            )
            self._simulated = support.driven(other)
            return True
        return False

    def told(self, known_route: object) -> Json:
        state, said, self._said = self._state, list(filter(None, self._said)), []
        limit, key = state.speed_limit_kmh, _key(state.route)
        return {
            "status": state.status,
            "at": state.location,
            "heading": self._fix.heading,
            "metres": state.remaining_m,
            "seconds": state.remaining_s,
            "step": told_step(state.next_step),
            "stepMetres": state.next_step_m,
            "limit": None if limit == math.inf else limit,
            "said": said,
            "resume": {"done": self._done_m, "reached": state.reached_via},
            "route": key,
            "line": line_of(state.route) if key != known_route else None,
        }


def _key(route: Route) -> int:
    return zlib.crc32(route.geometry.data)


def _number(given: Any, name: str) -> float:
    return arguments.number(name, given.get(name, 0) if isinstance(given, dict) else 0, 0, 1e12)


def _drive_for(served: Served, body: Json) -> Drive:
    name, drives, resume = str(body.get("id"))[:64], served.drives, body.get("resume")
    drive = drives.pop(name, None) or Drive(
        Trip(served, body.get("trip")), _number(resume, "done"), int(_number(resume, "reached"))
    )
    drives[name] = drive
    for old in list(drives)[:-MOST_DRIVES]:
        drives.pop(old, None)
    return drive


def drive(served: Served, body: Json) -> Json:
    """It takes `fix`; or without one, simulates the seconds after `since` up to `time`."""
    own, time, fix, can_stray = (
        _drive_for(served, body),
        _number(body, "time"),
        body.get("fix"),
        True,
    )
    with own.lock:
        if isinstance(fix, dict):
            point = arguments.point("the fix", fix.get("at"))
            if time != own.clock:
                own.feed(
                    Fix(point, fix.get("heading"), fix.get("speed"), fix.get("accuracy"), time)
                )
        elif fix is None:
            can_stray = not body.get("stray") or own.stray()
            first = int(max(own.clock, _number(body, "since"), time - MOST_SECONDS_AT_ONCE))
            for second in range(first + 1, int(time) + 1):
                own.simulate(second)
        else:
            raise InputError("the fix must be an object")
        return own.told(body.get("route")) | {"canStray": can_stray}
