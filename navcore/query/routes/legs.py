"""Finds trips: one leg, or several through via points."""

from itertools import islice, pairwise
from typing import NamedTuple

from navcore._errors import NoRoute, SearchLimit
from navcore.kernels.answers.trace import Reply
from navcore.kernels.language.status import NO_DESTINATION, NO_ORIGIN, NO_ROUTE
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Plan
from navcore.query.engine.requests import Bearing, Request
from navcore.query.engine.trips import Stop
from navcore.query.inputs.arguments import Point
from navcore.query.roads.geometry import bearing_from
from navcore.query.routes.course import Course
from navcore.query.routes.snapping import is_open_at_times, off_road
from navcore.query.routes.starts import exits_ahead, why_stranded

STRAIGHT_ON_DEGREES = 60
MOST_EXITS = 16  # that are tried from a closed road


class Answer(NamedTuple):
    status: int
    reply: Reply
    vertices: bytes  # in a bare graph


def travel(engine: Engine, plan: Plan, origin: Stop, destination: Stop) -> Answer:
    """For a path in a bare graph, or for a route's numbers alone."""
    space = engine.take(plan)
    try:
        return Answer(space.travel(origin, destination), space.reply(), space.vertices.copy())
    finally:
        engine.give_back(space)


def find_course(
    engine: Engine, request: Request, asked: tuple[Point, Point], origin: Stop, destination: Stop
) -> Course | int:
    """The course, or else the status that says why there is none."""
    space = engine.take(engine.plan(request))
    try:
        return space.travel(origin, destination) or Course(
            engine,
            request,
            asked,
            space.reply(),
            space.geometry.copy(),
            space.traversals.copy(),
        )
    finally:
        engine.give_back(space)


def _off_closed_roads(
    engine: Engine, request: Request, asked: tuple[Point, Point]
) -> Course | None:
    """A vehicle on a closed road drives on, to the first exit from which there is a route."""
    lifted = request.but(is_lifted=True, method="dijkstra", bidirectional=None, tolerance=0)
    for vertex in islice(exits_ahead(engine, request, asked[0]), MOST_EXITS):
        there = find_course(engine, lifted, asked, asked[0], vertex)
        if isinstance(there, Course):
            rest = find_course(engine, request.later(there.reply.duration), asked, vertex, asked[1])
            if isinstance(rest, Course):
                there.request = request
                return Course.joined([there, rest], as_legs=False)
    return None


def _second_best(engine: Engine, request: Request, asked: tuple[Point, Point]) -> Course | None:
    """With one wish of the request given up."""
    leaving = request.leaving
    if leaving and leaving.is_driving and request.is_changed and not leaving.may_turn:
        if found := _off_closed_roads(engine, request, asked):
            return found
    if leaving and not leaving.may_turn:
        other = request.but(leaving=leaving._replace(may_turn=True) if leaving.is_driving else None)
    elif request.kerb_side:
        other = request.but(kerb_side=False)
    else:
        return None
    anyhow = _find(engine, other, asked)
    return anyhow if isinstance(anyhow, Course) else None


def _at_open_ends(engine: Engine, request: Request, asked: tuple[Point, Point]) -> Course | int:
    """An end whose road is shut at the time snaps as it does without a time."""
    found: Course | int | SearchLimit = NO_ROUTE
    for sure_ends in (0, 2, 1, 3):
        if sure_ends and not all(
            is_open_at_times(engine, request, point)
            for bit, point in enumerate(asked)
            if sure_ends >> bit & 1
        ):
            continue
        try:
            own = find_course(engine, request.but(sure_ends=sure_ends), asked, *asked)
        except SearchLimit as error:  # a search for a shut road has no other end
            own, found = NO_ROUTE, error
        if isinstance(own, Course) or (own != NO_ROUTE and not sure_ends):
            return own
    if isinstance(found, SearchLimit):
        raise found
    return found


def _find(engine: Engine, request: Request, asked: tuple[Point, Point]) -> Course | int:
    if request.departure is not None and request.obeys_rules:
        found = _at_open_ends(engine, request, asked)
    else:
        found = find_course(engine, request, asked, *asked)
    return (found == NO_ROUTE and _second_best(engine, request, asked)) or found


def find_leg(
    engine: Engine,
    request: Request,
    origin: Point,
    destination: Point,
    roles: tuple[str, str] = ("the origin", "the destination"),
) -> Course:
    found = _find(engine, request, (origin, destination))
    if isinstance(found, Course):
        return found
    first, last = roles
    if found == NO_ORIGIN:
        raise off_road(engine, request, first, origin)
    if found == NO_DESTINATION:
        raise off_road(engine, request, last, destination)
    cause = " with these closures" * (request.changes is not None)
    cause += " at that time" * request.obeys_rules
    cause += f" without turning round at {first}" * (request.came >= 0 and not request.may_turn)
    if request.leaving and request.leaving.is_driving:
        cause = why_stranded(engine, request, origin) or cause
    raise NoRoute(f"no route for {request.profile.name} from {origin} to {destination}{cause}")


def route_through(
    engine: Engine, request: Request, points: list[Point], bearings: list[Bearing | None]
) -> Course:
    """`bearings` has one for each point. The request's own is for setting out, and comes first."""
    vias = [f"via point {number}" for number in range(1, len(points) - 1)]
    whole, came = request, -1
    request = request.but(tolerance=request.tolerance // (len(points) - 1))  # it is for the whole
    legs: list[Course] = []
    for number, roles in enumerate(pairwise(["the origin", *vias, "the destination"])):
        leaving = request.leaving or bearings[number]
        if legs and legs[-1].reply.distance and request.profile.graph.is_implied:
            came = legs[-1].end_traversal(-1).vertex
        elif legs and legs[-1].reply.distance and not (leaving or request.may_turn):
            behind = bearing_from(legs[-1].points[:-3:-1])  # format 1 cannot tell bans from layers
            leaving = Bearing.within(behind + 180, STRAIGHT_ON_DEGREES)
        own = request.but(leaving=leaving, arriving=bearings[number + 1], came=came)
        legs.append(find_leg(engine, own, points[number], points[number + 1], roles))
        request = request.later(legs[-1].reply.duration)
    course = Course.joined(legs, as_legs=True) if vias else legs[0]
    course.request = whole
    return course
