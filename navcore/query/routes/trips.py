"""Routes with more than two plain ends: via points, closures, traffic, a clock and a heading."""

from typing import Any

from navcore.kernels.data.changes import WEEK
from navcore.kernels.data.graph import COST_PER_SECOND
from navcore.query.costs.changes import road_changes
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Plan, make_plan
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point
from navcore.query.results import Route


def plan_trip(
    engine: Engine,
    profile: object,
    search: tuple[Any, Any, Any, Any, Any],
    avoid_ways: object = None,
    avoid_areas: object = None,
    exclude: object = None,
    traffic: object = None,
    depart_at: object = None,
    heading: object = None,
) -> Plan:
    """`search` is the method, bidirectional, stop, tolerance and radius."""
    own = engine.road_profile(profile)
    changes = road_changes(engine, own, avoid_ways, avoid_areas, exclude, traffic, depart_at)
    plan = make_plan(own, *search, changes) if changes else engine.plan((True, profile, *search))
    return (
        plan
        if heading is None
        else plan.but(heading=arguments.number("heading", heading, -360, 720) % 360)
    )


def later(plan: Plan, seconds: float) -> Plan:
    """The plan for the rest of a trip: the clock has moved on, and the heading no longer binds."""
    rest = plan.but(heading=-1)
    rest.changes.departure = (plan.changes.departure + round(seconds * COST_PER_SECOND)) % WEEK
    return rest


def route_through(engine: Engine, plan: Plan, points: list[Point]) -> Route:
    if len(points) == 2:
        return engine.leg(plan, points[0], points[1])
    roles = [
        "the origin",
        *(f"via point {number}" for number in range(1, len(points) - 1)),
        "the destination",
    ]
    plan = plan.but(
        tolerance=plan.options.tolerance // (len(points) - 1)
    )  # it is for the whole trip
    legs = []
    for number in range(len(points) - 1):
        legs.append(
            engine.leg(plan, points[number], points[number + 1], (roles[number], roles[number + 1]))
        )
        plan = later(plan, legs[-1].duration_s)
    return Route._joined(legs, as_legs=True)
