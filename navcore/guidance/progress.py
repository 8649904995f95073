"""Where on its route a point is, with no memory of earlier ones."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from navcore.geo import Point
from navcore.guidance.line import Projection, RouteLine
from navcore.guidance.manoeuvres import LEAVING
from navcore.guidance.phrases import Wording
from navcore.guidance.steps import Span, Step

SAME_PASS_M = 5  # a later pass must be nearer by this much to win over an earlier one


@dataclass(frozen=True)
class RouteProgress:
    """Where a point lies along a route. `Route.progress` returns it.

    location: the nearest place on the route, as (lat, lon).
    off_route_m: metres from the point to `location`.
    travelled_m: metres along the route to `location`. Pass it as `after_m` next time.
    remaining_m: metres from there to the route's end.
    remaining_s: the seconds that those are planned to take.
    next_step: the `Step` whose manoeuvre comes next, or is under way on a roundabout.
    next_step_m: metres to that manoeuvre; on a roundabout, to the exit.
    """

    location: Point
    off_route_m: float
    travelled_m: float
    remaining_m: float
    remaining_s: float
    next_step: Step
    next_step_m: float


class Cue(NamedTuple):
    """A step at its distance along the whole route."""

    step: Step
    wording: Wording
    at: float
    until: float  # it is shown up to here: a roundabout's up to its exit
    bearing_before: float
    exit: Wording | None = None  # of leaving the roundabout that it enters

    def metres_from(self, along: float) -> float:
        """The metres to the manoeuvre; or inside a roundabout, to the exit."""
        is_inside = along >= self.at and self.step.exit is not None
        return max(0.0, (self.until if is_inside else self.at) - along)


def cues_of(spans: list[Span], start_m: float) -> list[Cue]:
    """The cues of one leg. The exit that a roundabout's own step names has none of its own."""
    cues: list[Cue] = []
    for step, wording, manoeuvre, _, bearing_before in spans:
        at = start_m + manoeuvre.at
        if step.type in LEAVING and cues and cues[-1].until == at:
            cues[-1] = cues[-1]._replace(exit=wording)
        else:
            until = max(at, start_m + manoeuvre.lasts_until)
            cues.append(Cue(step, wording, at, until, bearing_before))
    return cues


class Cues:
    """The cues of all of a route's legs but their departures, to be looked up by distance."""

    def __init__(self, legs: list[list[Span]]) -> None:
        self._shown: list[Cue] = []
        for spans in legs:
            start_m = self._shown[-1].at if self._shown else 0.0
            self._shown += cues_of(spans, start_m)[1:]
        self._ends = [cue.until for cue in self._shown]

    def next_step(self, along: float) -> tuple[Step, float]:
        """The next step and the metres to it; or inside a roundabout, the metres to the exit."""
        cue = self._shown[bisect_right(self._ends, along, 0, len(self._ends) - 1)]
        return cue.step, cue.metres_from(along)


def first_pass(places: list[Projection], slack_m: float) -> Projection:
    """The nearest place on the first pass that is about as near as any."""
    least = min(place.away for place in places)
    first = next(number for number, place in enumerate(places) if place.away <= least + slack_m)
    while first + 1 < len(places) and places[first + 1].away < places[first].away - 1e-6:
        first += 1
    return places[first]


def locate(line: RouteLine, cues: Cues, point: Point, after_m: float) -> RouteProgress:
    """The progress of a point, on the part of the route beyond `after_m`."""
    places = line.about_nearest(point, min(after_m, line.end_m), SAME_PASS_M)
    along, away, _ = first_pass(places or [Projection(0, 0, 0)], SAME_PASS_M)
    left_s = max(0.0, line.end_s - line.elapsed(along))
    return RouteProgress(
        line.place(along), away, along, line.end_m - along, left_s, *cues.next_step(along)
    )
