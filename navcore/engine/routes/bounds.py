"""The lower bound that a method's index alone gives for the cost between two vertices."""

import math

from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.routes.legs import travel
from navcore.engine.trips import put
from navcore.runtime import registry
from navcore.runtime.constants import COST_ONLY, UNREACHED
from navcore.runtime.layouts import AStar, ClusterSearch, Estimate, RegionBound


def lower_bound(
    engine: Engine, profile: CompiledProfile, method: str, source: int, target: int
) -> float:
    """The bound in the graph's units, or infinity if the index knows that there is no path."""
    request = Request(profile, profile.methods()[0] if method == "auto" else method)
    search = profile.search_for(request.method)
    bound = RegionBound if search is ClusterSearch else search.ARGUMENT
    if not issubclass(search, AStar):  # such a search knows the cost itself
        answer = travel(engine, engine.plan(request.but(wanted=COST_ONLY)), source, target)
        return math.inf if answer.status else answer.reply.cost
    with engine.workspace(registry.specialised(Estimate, bound), request) as space:
        put(space.state.ends.origin, source)
        put(space.state.ends.destination, target)
        space.run()
        lower: int = space.state.lower
    return lower if lower < UNREACHED else math.inf
