"""Where on its route a point is, with no memory of earlier ones."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from navcore.geo import Point
from navcore.guidance.line import Projection, RouteLine
from navcore.guidance.phrases import Wording
from navcore.guidance.roundabouts import LEAVING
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
    until: float  # a roundabout's lasts to its exit
    bearing_before: float


class Cues:
    """The cues of all of a route's legs, to be looked up by distance."""

    def __init__(self, legs: list[list[Span]]) -> None:
        self.all = list[Cue]()
        start = 0.0
        for spans in legs:
            for step, wording, manoeuvre, _, before in spans:
                until = max(manoeuvre.first.at, manoeuvre.lasts_until)
                self.all.append(
                    Cue(step, wording, start + manoeuvre.first.at, start + until, before)
                )
            start = self.all[-1].at
        # Neither a departure nor the exit that a roundabout's own step names is ever "next".
        self._shown = [
            cue
            for before, cue in zip(self.all, self.all[1:], strict=False)
            if cue.step.type != "depart"
            and not (cue.step.type in LEAVING and before.until == cue.at)
        ]
        self._ends = [cue.until for cue in self._shown]

    def next_step(self, along: float) -> tuple[Step, float]:
        """The next step and the metres to it; or inside a roundabout, the metres to the exit."""
        cue = self._shown[bisect_right(self._ends, along, 0, len(self._ends) - 1)]
        return cue.step, max(0.0, (cue.at if along < cue.at else cue.until) - along)


def first_pass(places: list[Projection], slack_m: float) -> Projection:
    """The nearest place on the first pass that is about as near as any."""
    least = min(place.away for place in places)
    first = next(number for number, place in enumerate(places) if place.away <= least + slack_m)
    while first + 1 < len(places) and places[first + 1].away < places[first].away - 1e-6:
        first += 1
    return places[first]


def locate(line: RouteLine, cues: Cues, point: Point, after_m: float) -> RouteProgress:
    """The progress of a point, on the part of the route beyond `after_m`."""
    places = list(line.nearest(point, min(after_m, line.length), line.length))
    along, away, _ = first_pass(places or [Projection(0, 0, 0)], SAME_PASS_M)
    left_s = max(0.0, line.duration - line.elapsed(along))
    return RouteProgress(
        line.place(along), away, along, line.length - along, left_s, *cues.next_step(along)
    )
