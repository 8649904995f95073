"""Asks a pack of roads about its vertices, which the public API gives no names."""

import math

from navcore.api.cost_arguments import CostArguments
from navcore.engine.engine import Engine
from navcore.engine.requests import checked_request
from navcore.engine.routes.legs import travel
from navcore.engine.routes.moments import moment_at


def vertex_cost(router, profile, search, source, target, depart_at=None, **changes):
    """The cost between two vertices by a (method, bidirectional) search, or infinity."""
    engine = Engine.of(router)
    own = engine.road_profile(profile)
    request = checked_request(own, *search)
    if depart_at:
        request = request.but(departure=moment_at(engine, own, "depart_at", depart_at, None).clock)
    request = CostArguments(**changes).apply(engine, request)
    found = travel(engine, engine.plan(request), source, target)
    return math.inf if found.status else found.reply.cost
