"""The search space of one route: the places at which its search expanded a vertex."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.copies import array_of, label_vertices
from navcore.engine.engine import Engine
from navcore.engine.plans import method_of
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.shapes import looked_up, places_of
from navcore.engine.trips import SearchEnd
from navcore.runtime.layouts import ShortcutSearch


class SearchSpace(NamedTuple):
    """What one search did."""

    method: str  # that ran
    is_two_sided: bool
    sides: list[Array]  # forward and backward: a row of (lat, lon) for each expanded vertex


def _vertices_of_nodes(
    engine: Engine, profile: CompiledProfile, labels: Array, seeds: Array, backward: bool
) -> Array:
    """The vertices of labels in the hierarchy, which stores no vertex for a node.

    The arc by which a label was reached is unpacked down to an arc of the graph, which names it.
    """
    children = profile.column("shortcuts/arc", "child")
    gaps = profile.column("shortcuts/arc", "gap")
    roots = seeds["vertex"][-1 - labels["parent"][labels["tag"] < 0]]
    arcs = labels["tag"][labels["tag"] >= 0].astype(np.int64)
    for _ in range(256):
        gap = gaps.take(arcs)
        if not gap.any():
            break
        # Backwards, the first arc enters the vertex right after the node, which is as good to draw.
        halves = children.take(arcs) if backward else children.take(arcs) - gap
        arcs = np.where(gap > 0, halves, arcs)
    return np.append(roots, looked_up(engine, "vertices_in", children.take(arcs), profile))


def _vertices_of_labels(profile: CompiledProfile, nodes: Array) -> Array:
    """The vertices of labels in any other search. Over cells, boundary vertices are negative."""
    gates = -1 - nodes[nodes < 0]
    vertices = profile.column("cells/gate", "vertex").take(gates) if len(gates) else gates
    return np.append(nodes[nodes >= 0], vertices)


def expanded_vertices(
    engine: Engine, request: Request, origin: SearchEnd, destination: SearchEnd
) -> list[Array]:
    """The vertices that the forward and the backward side of a search expanded."""
    plan = engine.plan(request)
    found = []
    space = engine.take(plan)
    try:
        space.travel(origin, destination)
        sides = space.state.search.sides
        ends = space.state.ends
        for side, end in ((sides.forward, ends.origin), (sides.backward, ends.destination)):
            labels = array_of(side.labels.items)
            labels = labels[labels["closed"] > 0]
            if issubclass(plan.search, ShortcutSearch):
                seeds = array_of(end.seeds)
                found.append(
                    _vertices_of_nodes(engine, request.profile, labels, seeds, bool(side.backward))
                )
            else:
                found.append(_vertices_of_labels(request.profile, label_vertices(labels)))
    finally:
        engine.give_back(space)
    return found


def search_space(
    engine: Engine, request: Request, origin: SearchEnd, destination: SearchEnd
) -> SearchSpace:
    """Search between two ends, and say where the search went."""
    sides = expanded_vertices(engine, request, origin, destination)
    return SearchSpace(
        method=method_of(request),
        is_two_sided=bool(engine.plan(request).options.two_sided),
        sides=[places_of(engine, request.profile, vertices) for vertices in sides],
    )
