"""Finds trips: one leg, or several through via points."""

from itertools import pairwise
from typing import Any, NamedTuple

from navcore._errors import NoRoute
from navcore.kernels.answers.trace import Reply
from navcore.kernels.answers.trips import PLACING, Trip
from navcore.kernels.data.options import WHOLE
from navcore.kernels.language.status import DONE, NO_DESTINATION, NO_ORIGIN, NO_ROUTE
from navcore.query.engine.binding import bytes_of
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Plan
from navcore.query.engine.requests import Bearing, Request
from navcore.query.engine.workspace import Workspace
from navcore.query.inputs.arguments import Point
from navcore.query.roads.geometry import bearing_from
from navcore.query.routes.course import Course
from navcore.query.routes.snapping import Stop, off_road, put

STRAIGHT_ON_DEGREES = 60


class Answer(NamedTuple):
    status: int
    reply: Reply
    vertices: bytes = b""  # in a bare graph
    geometry: bytes = b""  # on roads
    traversals: bytes = b""


def run_trip(space: Workspace[Trip[Any]], origin: Stop, destination: Stop) -> int:
    trip = space.state
    ends, trip.stage = trip.ends, PLACING
    put(ends.origin, origin)
    put(ends.destination, destination)
    return space.run()


def travel(engine: Engine, plan: Plan, origin: Stop, destination: Stop) -> Answer:
    """Every single query's hot path."""
    space = engine.take(plan.trip, plan)
    try:
        status, trip = run_trip(space, origin, destination), space.state
        reply, tracer = Reply.from_buffer_copy(trip.reply), trip.tracer
        if status != DONE or plan.request.wanted != WHOLE:
            return Answer(status, reply)
        if engine.has_roads:
            return Answer(
                status, reply, b"", bytes_of(tracer.geometry), bytes_of(tracer.traversals)
            )
        return Answer(status, reply, bytes_of(tracer.vertices))
    finally:
        engine.give_back(space)


def find_leg(
    engine: Engine,
    request: Request,
    origin: Point,
    destination: Point,
    roles: tuple[str, str] = ("the origin", "the destination"),
) -> Course:
    found, profile = travel(engine, engine.plan(request), origin, destination), request.profile.name
    if found.status == DONE:
        asked = (origin, destination)
        return Course(engine, profile, asked, found.reply, found.geometry, found.traversals)
    if found.status == NO_ROUTE and request.leaving:  # nothing serves but to turn round
        return find_leg(engine, request.but(leaving=None), origin, destination, roles)
    first, last = roles
    if found.status == NO_ORIGIN:
        raise off_road(engine, request, first, origin)
    if found.status == NO_DESTINATION:
        raise off_road(engine, request, last, destination)
    closures = " with these closures" * request.is_changed
    raise NoRoute(f"no route for {profile} from {origin} to {destination}{closures}")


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
