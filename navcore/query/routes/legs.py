"""Finds trips: one leg, or several through via points."""

from itertools import pairwise
from typing import NamedTuple

from navcore._errors import NoRoute
from navcore.kernels.answers.trace import Reply
from navcore.kernels.language.status import NO_DESTINATION, NO_ORIGIN, NO_ROUTE
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Plan
from navcore.query.engine.requests import Bearing, Request
from navcore.query.engine.trips import Stop
from navcore.query.inputs.arguments import Point
from navcore.query.roads.geometry import bearing_from
from navcore.query.routes.course import Course
from navcore.query.routes.snapping import off_road

STRAIGHT_ON_DEGREES = 60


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
            request.profile.name,
            asked,
            space.reply(),
            space.geometry.copy(),
            space.traversals.copy(),
        )
    finally:
        engine.give_back(space)


def find_leg(
    engine: Engine,
    request: Request,
    origin: Point,
    destination: Point,
    roles: tuple[str, str] = ("the origin", "the destination"),
) -> Course:
    found = find_course(engine, request, (origin, destination), origin, destination)
    if isinstance(found, Course):
        return found
    if found == NO_ROUTE and request.leaving:  # nothing serves but to turn round
        return find_leg(engine, request.but(leaving=None), origin, destination, roles)
    first, last = roles
    if found == NO_ORIGIN:
        raise off_road(engine, request, first, origin)
    if found == NO_DESTINATION:
        raise off_road(engine, request, last, destination)
    closures = " with these closures" * request.is_changed
    raise NoRoute(f"no route for {request.profile.name} from {origin} to {destination}{closures}")


def route_through(
    engine: Engine,
    request: Request,
    points: list[Point],
    bearings: list[Bearing | None],
    continue_straight: bool,
) -> Course:
    """`bearings` has one for each point. The request's own is for setting out, and comes first."""
    vias = [f"via point {number}" for number in range(1, len(points) - 1)]
    request = request.but(tolerance=request.tolerance // (len(points) - 1))  # it is for the whole
    legs: list[Course] = []
    for number, roles in enumerate(pairwise(["the origin", *vias, "the destination"])):
        leaving = request.leaving or bearings[number]
        if continue_straight and not leaving and legs and legs[-1].reply.distance:
            behind = bearing_from(legs[-1].points[:-3:-1])
            leaving = Bearing.within(behind + 180, STRAIGHT_ON_DEGREES)
        own = request.but(leaving=leaving, arriving=bearings[number + 1])
        legs.append(find_leg(engine, own, points[number], points[number + 1], roles))
        request = request.later(legs[-1].reply.duration)
    return Course.joined(legs, as_legs=True) if vias else legs[0]
