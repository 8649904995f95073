"""The call that takes a drive one step on. The server keeps nothing between two calls.

The body has the page's `trip`, and after the first call the `saved` trip of `held_trips`. It may
also have:

    fix: the device's reading, whose `at` is null while the position is lost
    simulate: so many `seconds` of the `vehicle`, after it was made to `stray` or not
    skip: the number of via points behind, to give up the next
    needsLine: true from a page that was loaded again

So any worker can answer, and a call that is sent twice gets the same reply twice.
"""

import math
from typing import Any

from navcore import Fix, InputError, Navigator, NoRoute
from navcore.api.navigator import state_of, traveller_of
from navcore.common.threads import stop_if_abandoned
from navcore.guidance import phrases
from navcore.inputs import arguments
from navcore.navigation.journey import Journey
from navcore.server.messages import Json
from navcore.server.page.held_trips import HeldTrip
from navcore.server.page.planning import lines_reply, step_reply
from navcore.server.page.simulating import Vehicle
from navcore.server.page.trips import PageTrip
from navcore.server.served import Served

MOST_SECONDS_AT_ONCE = 120  # of simulation, for one request
RADIUS_95_IN_DEVIATIONS = 2.45  # a browser's accuracy is the radius that holds 95% of fixes


def _object(name: str, given: Any) -> Json:
    if not isinstance(given, dict):
        raise InputError(f"{name} must be an object")
    return given


def _device_fix(given: Json) -> Fix:
    """A browser's reading as the navigator takes it, which checks the other members."""
    accuracy = given.get("accuracy")
    if accuracy is not None:
        radius = arguments.number("the accuracy", accuracy, 0, arguments.UNBOUNDED)
        accuracy = radius / RADIUS_95_IN_DEVIATIONS
    point = None if given.get("at") is None else arguments.point("the fix", given["at"])
    return Fix(point, given.get("heading"), given.get("speed"), accuracy, given.get("time"))


def _own_phrases(journey: Journey) -> Json:
    """What the page must be able to say without the server, in the language of the directions."""
    speaker = phrases.Speaker(journey.plan.locale)
    return {
        "serverLost": phrases.sentence(speaker.say(phrases.SERVER_LOST)),
        "serverFound": phrases.sentence(speaker.say(phrases.SERVER_FOUND)),
    }


class _Step:
    """One call's work on a journey, with all that the navigator says during it."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._navigator = Navigator(journey)
        self._state = state_of(self._navigator)
        self._heading: float | None = None  # the last fix's
        self._said: list[Json] = []
        self._refusal = ""

    def skip(self, vias_behind: Any) -> None:
        """Give up the via point that the user saw, unless it has been reached since."""
        if arguments.whole("the stop to skip", vias_behind, 0, 10**6) != self._journey.reached_via:
            return
        try:
            self._navigator.skip_stop()
        except NoRoute:
            self._refusal = "There is no route from here to the stop after it."
        self._state = state_of(self._navigator)

    def feed(self, fix: Fix) -> None:
        state = self._navigator.update(*fix)
        self._state = state
        self._heading = fix.heading
        if state.announcement:
            self._said.append({"text": state.announcement, "isUrgent": state.is_urgent})

    def simulate(self, vehicle: Vehicle, orders: Json) -> None:
        journey = self._journey
        seconds = arguments.whole("the seconds", orders.get("seconds"), 0, MOST_SECONDS_AT_ONCE)
        if orders.get("stray") and not vehicle.miss_turn():
            self._refusal = "There is no other way from here."
        for _ in range(seconds):
            stop_if_abandoned()
            line = journey.line
            self.feed(vehicle.drive((journey.state.motion.time or 0) + 1))
            if journey.line is not line:
                vehicle.rejoin()

    def reply(self) -> Json:
        state = self._state
        journey = self._journey
        return {
            "status": state.status,
            "at": state.location,
            "heading": self._heading if state.bearing is None else state.bearing,
            "hasSignal": state.has_signal,
            "metres": state.remaining_m,
            "seconds": state.remaining_s,
            "step": state.next_step and step_reply(state.next_step),
            "stepMetres": state.next_step_m,
            "then": state.then_step and step_reply(state.then_step),
            "reached": state.reached_via,
            "stopMetres": state.next_stop_m,
            "canSkip": journey.state.stop < len(journey.line.stops) - 1,
            "limit": None if state.speed_limit_kmh == math.inf else state.speed_limit_kmh,
            "limitMph": state.speed_limit_mph,
            "said": self._said,
            "refusal": self._refusal,
        }


def _held_trip(served: Served, trip: PageTrip, saved: Any) -> HeldTrip:
    if saved is not None:
        return HeldTrip.resumed(served, trip, saved)
    journey = traveller_of(trip.navigator())
    assert isinstance(journey, Journey)
    return HeldTrip(journey)


def drive(served: Served, body: Json) -> Json:
    """Begin or resume a drive, do what the body asks, and reply with its state."""
    trip = PageTrip(served, body.get("trip"))
    held = _held_trip(served, trip, body.get("saved"))
    journey = held.journey
    step = _Step(journey)
    reply: Json = {}
    if body.get("skip") is not None:
        step.skip(body["skip"])
    if body.get("fix") is not None:
        step.feed(_device_fix(_object("the fix", body["fix"])))
    elif body.get("simulate") is not None:
        orders = _object("the simulation", body["simulate"])
        vehicle = Vehicle(trip, journey, None if held.is_line_new else orders.get("vehicle"))
        step.simulate(vehicle, orders)
        reply["vehicle"] = vehicle.saved()
    if held.is_line_new or body.get("needsLine"):
        reply |= lines_reply(journey.line) | {"phrases": _own_phrases(journey)}
    return reply | step.reply() | {"saved": held.changes()}
