"""One search from one end to another."""

from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.plans import Plan
from navcore.engine.requests import Request
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.snapping import off_road
from navcore.engine.trips import SearchEnd
from navcore.errors import NoRoute
from navcore.geo import Point
from navcore.kernels.language.status import NO_DESTINATION, NO_ORIGIN
from navcore.kernels.queries.trace import PathSummary


class Answer(NamedTuple):
    status: int
    reply: PathSummary
    vertices: bytes  # in a bare graph


def travel(engine: Engine, plan: Plan, origin: SearchEnd, destination: SearchEnd) -> Answer:
    """For a path in a bare graph, or for a route's numbers alone."""
    space = engine.take(plan)
    try:
        return Answer(space.travel(origin, destination), space.reply(), space.vertices.copy())
    finally:
        engine.give_back(space)


def find_road_path(
    engine: Engine,
    request: Request,
    asked: tuple[Point, Point],
    origin: SearchEnd,
    destination: SearchEnd,
) -> RoadPath | int:
    """The course, or else the status that says why there is none."""
    space = engine.take(engine.plan(request))
    try:
        return space.travel(origin, destination) or RoadPath(
            engine,
            request,
            asked,
            space.reply(),
            space.geometry.copy(),
            space.path_edges.copy(),
        )
    finally:
        engine.give_back(space)


def no_route(request: Request, origin: Point, destination: Point, cause: str) -> NoRoute:
    """The error for two points that no route joins. `cause` ends its sentence."""
    return NoRoute(f"no route for {request.profile.name} from {origin} to {destination}{cause}")


def conditions_of(request: Request) -> str:
    """Words for what the request closes, to end the sentence of `no_route`."""
    words = ""
    if request.changes is not None:
        words += " with these closures"
    if request.obeys_rules:
        words += " at that time"
    return words


def find_leg(engine: Engine, request: Request, origin: Point, destination: Point) -> RoadPath:
    """The best route between two points of which nothing else is asked, in one kernel call."""
    found = find_road_path(engine, request, (origin, destination), origin, destination)
    if isinstance(found, RoadPath):
        return found
    if found == NO_ORIGIN:
        raise off_road(engine, request, "the origin", origin)
    if found == NO_DESTINATION:
        raise off_road(engine, request, "the destination", destination)
    raise no_route(request, origin, destination, conditions_of(request))
