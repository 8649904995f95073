"""Groups a route's traversals into steps."""

import dataclasses
from dataclasses import dataclass
from itertools import accumulate

from navcore.pack.flags import ROUNDABOUT
from navcore.query.guidance import manoeuvres
from navcore.query.guidance.instructions import instruction
from navcore.query.guidance.junctions import Surroundings, turn_angle
from navcore.query.inputs.arguments import Point
from navcore.query.roads.geometry import bearing_from
from navcore.query.routes.course import Course


@dataclass(frozen=True)
class Step:
    """A manoeuvre at `location`, and the road from there to the next step."""

    type: str
    modifier: str | None
    instruction: str
    name: str
    ref: str
    distance_m: float
    duration_s: float
    location: Point
    exit: int | None  # at a roundabout, counted from 1


@dataclass
class StepSpan:
    """A step, and where it lies among its leg's traversals and points."""

    step: Step
    traversals: range
    points: range
    road_traversal: int  # the traversal whose road names it
    bearing_before: float
    bearing_after: float


@dataclass
class _Start:
    traversal: int
    road_traversal: int
    type: str
    modifier: str | None
    bearing_before: float
    bearing_after: float
    exit: int | None = None


def _starts(leg: Course, around: Surroundings) -> list[_Start]:
    first_points = leg.points[: leg.traversals[0].points + 1]
    setting_out = (
        bearing_from(first_points) if leg.traversals[0].distance else around.bearings(0)[0]
    )
    starts = [_Start(0, 0, "depart", None, 0, setting_out)]
    exits_passed = 0
    for traversal in range(1, len(around.roads)):
        junction = around.junction_before(traversal)
        circled, circles = (
            junction.came_by.flags & ROUNDABOUT,
            junction.taken.road.flags & ROUNDABOUT,
        )
        turn = manoeuvres.modifier(junction.taken.angle)
        found: manoeuvres.Manoeuvre | None = None
        if circled and circles:
            exits_passed += any(not other.road.flags & ROUNDABOUT for other in junction.others)
        elif circles:
            found, exits_passed = ("roundabout", turn), 0
        elif circled and starts[-1].type == "roundabout":
            entry = starts[-1]
            entry.road_traversal, entry.exit = traversal, exits_passed + 1
            entry.modifier = manoeuvres.modifier(
                turn_angle(entry.bearing_before, junction.bearing_after)
            )
        else:
            found = ("exit roundabout", turn) if circled else manoeuvres.classify(junction)
        if (
            found
            and found[0] == "new name"
            and manoeuvres.same_street(around.roads[starts[-1].road_traversal], junction.taken.road)
        ):
            found = None  # the name was only missing for a while
        if found:
            starts.append(
                _Start(
                    traversal, traversal, *found, junction.bearing_before, junction.bearing_after
                )
            )
    return starts


def spans_of(leg: Course) -> list[StepSpan]:
    traversals, points, around = leg.traversals, leg.points, Surroundings(leg)
    first_point = [
        min(max(0, place), len(points) - 1)
        for place in accumulate((traversal.points for traversal in traversals), initial=0)
    ]
    starts = _starts(leg, around)
    spans = []
    for start, stop in zip(
        starts, [*(start.traversal for start in starts[1:]), len(traversals)], strict=True
    ):
        road, own = around.roads[start.road_traversal], traversals[start.traversal : stop]
        text = instruction(start.type, start.modifier or "", road, start.exit, start.bearing_after)
        distance, duration = (
            sum(traversal.distance for traversal in own),
            sum(traversal.duration for traversal in own),
        )
        step = Step(
            start.type,
            start.modifier,
            text,
            road.name,
            road.ref,
            distance,
            duration,
            points[first_point[start.traversal]],
            start.exit,
        )
        covered = range(first_point[start.traversal], first_point[stop] + 1)
        spans.append(
            StepSpan(
                step,
                range(start.traversal, stop),
                covered,
                start.road_traversal,
                start.bearing_before,
                start.bearing_after,
            )
        )
    road, last = around.roads[-1], len(points) - 1
    arrival = Step(
        "arrive",
        None,
        "Arrive at your destination",
        road.name,
        road.ref,
        0.0,
        0.0,
        points[last],
        None,
    )
    arriving = (bearing_from(points[first_point[-2] :][::-1]) + 180) % 360
    return [
        *spans,
        StepSpan(arrival, range(0), range(last, last + 1), len(traversals) - 1, arriving, 0),
    ]


def steps_of(route: Course) -> list[Step]:
    steps: list[Step] = []
    for number, leg in enumerate(route.legs):
        if steps:
            steps[-1] = dataclasses.replace(steps[-1], instruction=f"Arrive at via point {number}")
        steps += [span.step for span in spans_of(leg)]
    return steps
