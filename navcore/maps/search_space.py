"""Where a search went."""

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.copies import array_of
from navcore.engine.engine import Engine
from navcore.engine.profiles import Profile
from navcore.engine.requests import Request
from navcore.engine.roads.shapes import looked_up
from navcore.engine.trips import SearchEnd
from navcore.runtime.layouts import ShortcutSearch


def _vertices_of_nodes(
    engine: Engine, profile: Profile, labels: Array, seeds: Array, backward: bool
) -> Array:
    """A hierarchy stores no vertex for a node, but the graph's arcs inside a shortcut name them."""
    children, gaps = (
        profile.column("shortcuts/arc", "child"),
        profile.column("shortcuts/arc", "gap"),
    )
    roots = seeds["vertex"][-1 - labels["parent"][labels["tag"] < 0]]
    arcs = labels["tag"][labels["tag"] >= 0].astype(np.int64)
    for _ in range(256):
        gap = gaps.take(arcs)
        if not gap.any():
            break
        # Backwards, the first arc enters the vertex right after the node, which is as good to draw.
        arcs = np.where(gap > 0, children.take(arcs) - gap * (not backward), arcs)
    return np.append(roots, looked_up(engine, "vertices_in", children.take(arcs), profile))


def _vertices_of_gates(profile: Profile, nodes: Array) -> Array:
    gates = -1 - nodes[nodes < 0]
    vertices = profile.column("cells/gate", "vertex").take(gates) if len(gates) else gates
    return np.append(nodes[nodes >= 0], vertices)


def expanded_vertices(
    engine: Engine, request: Request, origin: SearchEnd, destination: SearchEnd
) -> list[Array]:
    """The vertices that the forward and the backward side of a search expanded."""
    plan, found = engine.plan(request), []
    space = engine.take(plan)
    try:
        space.travel(origin, destination)
        sides, ends = space.state.search.sides, space.state.ends
        for side, end in ((sides.forward, ends.origin), (sides.backward, ends.destination)):
            labels = array_of(side.labels.items)
            labels = labels[labels["closed"] > 0]
            if issubclass(plan.search, ShortcutSearch):
                seeds = array_of(end.seeds)
                found.append(
                    _vertices_of_nodes(engine, request.profile, labels, seeds, bool(side.backward))
                )
            else:
                found.append(_vertices_of_gates(request.profile, labels["vertex"]))
    finally:
        engine.give_back(space)
    return found
