"""One search from an origin to a destination: borrow a workspace, run it, and copy the answer."""

from typing import NamedTuple

from navcore.engine.costs.options import NO_OPTIONS
from navcore.engine.engine import Engine
from navcore.engine.plans import Plan
from navcore.engine.requests import Request
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.snapping import off_road
from navcore.engine.trips import SearchEnd
from navcore.errors import NoRoute
from navcore.geo import Point
from navcore.runtime.layouts import PathSummary
from navcore.runtime.status import NO_DESTINATION, NO_ORIGIN


class Answer(NamedTuple):
    """What a search found, without any geometry."""

    status: int  # DONE, which is 0, or else why there is no path
    reply: PathSummary
    vertices: bytes  # in a bare graph


def travel(engine: Engine, plan: Plan, origin: SearchEnd, destination: SearchEnd) -> Answer:
    """Search for a path in a bare graph, or for a route's numbers alone."""
    space = engine.take(plan)
    try:
        return Answer(space.travel(origin, destination), space.reply(), space.vertices.copy())
    finally:
        engine.give_back(space)


def find_road_path(
    engine: Engine,
    request: Request,
    requested: tuple[Point, Point],
    origin: SearchEnd,
    destination: SearchEnd,
    plan: Plan | None = None,
) -> RoadPath | int:
    """The best path between two ends, or else the status that says why there is none.

    `requested` are the caller's points, for the path to keep. A `plan` replaces the request's.
    """
    space = engine.take(engine.plan(request) if plan is None else plan)
    try:
        if status := space.travel(origin, destination):
            return status
        return RoadPath(
            engine,
            request,
            requested,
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
    options = request.changes.options if request.changes else NO_OPTIONS
    if options.shuts_borders:
        words += " that crosses no border"
    if options._replace(shuts_borders=False) != NO_OPTIONS:
        words += " with these closures"
    if request.obeys_rules:
        words += " at that time"
    return words


def find_leg(engine: Engine, request: Request, origin: Point, destination: Point) -> RoadPath:
    """The best route between two points of which nothing else is asked, in one kernel call."""
    outcome = find_road_path(engine, request, (origin, destination), origin, destination)
    if isinstance(outcome, RoadPath):
        return outcome
    if outcome == NO_ORIGIN:
        raise off_road(engine, request, "the origin", origin)
    if outcome == NO_DESTINATION:
        raise off_road(engine, request, "the destination", destination)
    raise no_route(request, origin, destination, conditions_of(request))
