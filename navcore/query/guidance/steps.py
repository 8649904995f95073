"""Groups a route's pieces into steps."""

import dataclasses
from dataclasses import dataclass
from itertools import accumulate

from navcore.pack.flags import ROUNDABOUT
from navcore.query.guidance import manoeuvres
from navcore.query.guidance.instructions import instruction
from navcore.query.guidance.junctions import Surroundings, bearing_from, turn_angle
from navcore.query.inputs.arguments import Point
from navcore.query.results import Route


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
class Stretch:
    """A step, and what only the server needs: where it lies among the leg's pieces and points."""

    step: Step
    pieces: range
    points: range
    road_piece: int  # the piece whose road names it
    bearing_before: float
    bearing_after: float


@dataclass
class _Start:
    piece: int
    road_piece: int
    type: str
    modifier: str | None
    bearing_before: float
    bearing_after: float
    exit: int | None = None


def _starts(leg: Route, around: Surroundings) -> list[_Start]:
    first_points = leg._points[: leg._pieces[0].points + 1]
    setting_out = bearing_from(first_points) if leg._pieces[0].distance else around.bearings(0)[0]
    starts = [_Start(0, 0, "depart", None, 0, setting_out)]
    exits_passed = 0
    for piece in range(1, len(around.roads)):
        junction = around.junction_before(piece)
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
            entry.road_piece, entry.exit = piece, exits_passed + 1
            entry.modifier = manoeuvres.modifier(
                turn_angle(entry.bearing_before, junction.bearing_after)
            )
        else:
            found = ("exit roundabout", turn) if circled else manoeuvres.classify(junction)
        if (
            found
            and found[0] == "new name"
            and manoeuvres.same_street(around.roads[starts[-1].road_piece], junction.taken.road)
        ):
            found = None  # the name was only missing for a while
        if found:
            starts.append(
                _Start(piece, piece, *found, junction.bearing_before, junction.bearing_after)
            )
    return starts


def stretches_of(leg: Route) -> list[Stretch]:
    pieces, points, around = leg._pieces, leg._points, Surroundings(leg)
    first_point = [
        min(max(0, place), len(points) - 1)
        for place in accumulate((piece.points for piece in pieces), initial=0)
    ]
    starts = _starts(leg, around)
    stretches = []
    for start, stop in zip(
        starts, [*(start.piece for start in starts[1:]), len(pieces)], strict=True
    ):
        road, own = around.roads[start.road_piece], pieces[start.piece : stop]
        text = instruction(start.type, start.modifier or "", road, start.exit, start.bearing_after)
        distance, duration = (
            sum(piece.distance for piece in own),
            sum(piece.duration for piece in own),
        )
        step = Step(
            start.type,
            start.modifier,
            text,
            road.name,
            road.ref,
            distance,
            duration,
            points[first_point[start.piece]],
            start.exit,
        )
        covered = range(first_point[start.piece], first_point[stop] + 1)
        stretches.append(
            Stretch(
                step,
                range(start.piece, stop),
                covered,
                start.road_piece,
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
        *stretches,
        Stretch(arrival, range(0), range(last, last + 1), len(pieces) - 1, arriving, 0),
    ]


def steps_of(route: Route) -> list[Step]:
    steps: list[Step] = []
    for number, leg in enumerate(route.legs):
        if steps:
            steps[-1] = dataclasses.replace(steps[-1], instruction=f"Arrive at via point {number}")
        steps += [stretch.step for stretch in stretches_of(leg)]
    return steps
