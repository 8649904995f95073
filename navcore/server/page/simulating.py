"""The simulated vehicle. Its state is a small JSON object, which the page holds between calls."""

from typing import Any, NamedTuple

from navcore import Fix, InputError, NoRoute
from navcore.api.results import RouteInternals
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.navigation import following
from navcore.navigation.journey import Journey
from navcore.navigation.trip_line import TripLine
from navcore.server.messages import Json
from navcore.server.page.places import way_id
from navcore.server.page.trips import PageTrip

_PAST_THE_TURN_M = 1
_FARTHEST_M = 1e9


class Detour(NamedTuple):
    """What a missed turn's path is found from, again at each call."""

    start: Point
    heading: float
    closed_way: str  # the one after the turn
    end: Point


def _checked_detour(given: Any) -> Detour:
    fields = arguments.items("the detour", given)
    if len(fields) != len(Detour._fields):
        raise InputError("the simulated vehicle's detour is damaged")
    return Detour(
        arguments.point("the detour's start", fields[0]),
        arguments.number("the detour's heading", fields[1], -360, 720),
        str(way_id(fields[2])),
        arguments.point("the detour's end", fields[3]),
    )


class Vehicle:
    """A vehicle with a perfect receiver. It drives a journey's line, or else a detour."""

    def __init__(self, trip: PageTrip, journey: Journey, given: Any) -> None:
        """Without a `given` state, it stands where the navigator has the traveller."""
        self._trip = trip
        self._journey = journey
        self._detour: Detour | None = None
        self._line = journey.line
        self._along = 0.0
        self.rejoin()
        if given is None:
            return
        if not isinstance(given, dict):
            raise InputError("the simulated vehicle must be an object")
        along = arguments.number("the vehicle's place", given.get("along"), 0, _FARTHEST_M)
        if given.get("detour") is None or self._take(_checked_detour(given["detour"])):
            self._along = min(along, self._line.length)

    def saved(self) -> Json:
        return {"along": self._along, "detour": self._detour}

    def rejoin(self) -> None:
        """Drive the journey's line, from the place that the navigator shows."""
        self._detour = None
        self._line = self._journey.line
        self._along = following.shown_m(self._line, self._journey.state)

    def _take(self, detour: Detour) -> bool:
        """Drive a detour from its start. False if there is no such path."""
        trip = self._trip
        closed = [*trip.changes.get("avoid_ways", ()), int(detour.closed_way)]
        options = {**trip.options, "avoid_ways": closed, "heading": detour.heading}
        try:
            route = trip.router.route(detour.start, detour.end, **options)
        except NoRoute:
            return False
        legs = RouteInternals(route).road_path.legs
        self._detour = detour
        self._line = TripLine(legs, self._journey.line.locale, is_tour=False)
        self._along = 0.0
        return True

    def miss_turn(self) -> bool:
        """Make for the next stop without the road after the next turn. False if it cannot."""
        journey = self._journey
        line = journey.line
        number = min(journey.state.stop, len(line.stops) - 1)
        cue = next(line.cues_after(following.shown_m(line, journey.state), number))
        segment = line.segment_at(min(cue.at + _PAST_THE_TURN_M, line.length))
        if segment is None:
            return False
        here = self._line.place(self._along)
        heading = self._line.bearing_at(self._along)
        return self._take(Detour(here, heading, str(segment.way_id), line.stops[number].location))

    def drive(self, time: float) -> Fix:
        """Drive for one second, and give the fix at its end."""
        if self._detour and self._along >= self._line.length:
            self.rejoin()
        line = self._line
        speed = line.speed(self._along) if self._along < line.length else 0.0
        self._along = min(line.length, self._along + speed)
        return Fix(line.place(self._along), line.bearing_at(self._along), speed, None, time)
