"""Vertices through which an alternative route may lead, the most promising first."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.copies import array_of
from navcore.engine.engine import Engine
from navcore.engine.plans import uses_cells
from navcore.engine.profiles import Profile
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import look_up
from navcore.engine.trips import SearchEnd, put
from navcore.kernels import registry
from navcore.kernels.queries.probes import Peaks, Trees
from navcore.kernels.search.astar import AStar
from navcore.kernels.state.sides import Sides


class _Shared(NamedTuple):
    """The vertices that both sides have labelled, in ascending order."""

    vertex: Array
    tag: Array  # of the forward label
    ahead: Array  # the cost from the origin
    total: Array


def _shared(sides: Sides) -> _Shared:
    ahead, behind = (
        array_of(side.labels.items, copy=False) for side in (sides.forward, sides.backward)
    )
    vertices, first, second = np.intersect1d(
        ahead["vertex"], behind["vertex"], assume_unique=True, return_indices=True
    )
    costs = ahead["cost"][first]
    return _Shared(vertices, ahead["tag"][first], costs, costs + behind["cost"][second])


def _vertex_entered(engine: Engine, profile: Profile, arc: int) -> int:
    children, gaps = (profile.column("shortcuts/arc", name) for name in ("child", "gap"))
    for _ in range(profile.graph.vertex_count):
        if gaps[arc] <= 0:
            return look_up(engine, "vertices_in", [children[arc]], profile)[0]
        arc = children[arc] - gaps[arc]
    raise profile.pack.damage()


def peaks(
    engine: Engine, request: Request, origin: SearchEnd, destination: SearchEnd, horizon: int
) -> Iterator[int]:
    """The vertices of the hierarchy that lie above both ends."""
    with engine.workspace(Peaks, request) as space:
        put(space.state.ends.origin, origin)
        put(space.state.ends.destination, destination)
        space.run()
        shared = _shared(space.state.sides)
    order = np.argsort(shared.total, kind="stable")
    # Costs up the hierarchy are only upper bounds, so some beyond the horizon are worth a try.
    for arc in shared.tag[order[shared.total[order] <= 1.2 * horizon]].tolist():
        if arc >= 0:
            yield _vertex_entered(engine, request.profile, arc)


def plateaus(
    engine: Engine, request: Request, origin: SearchEnd, destination: SearchEnd, horizon: int
) -> Iterator[int]:
    """A vertex from each path that the two search trees share, the longest first."""
    usable = filter(request.profile.has, registry.TREE_SEARCHES)
    search = next(one for one in usable if uses_cells(request) or issubclass(one, AStar))
    with engine.workspace(registry.specialised(Trees, search), request) as space:
        trees = space.state
        trees.has_begun, trees.flood.horizon = 0, horizon
        put(trees.ends.origin, origin)
        put(trees.ends.destination, destination)
        space.run()
        shared = _shared(trees.flood.search.sides)
    # Along such a path the cost of the whole trip stays the same.
    order = np.lexsort((shared.ahead, shared.total))
    order = order[shared.total[order] <= horizon]
    starts = np.flatnonzero(np.diff(shared.total[order], prepend=-1))
    lasts = np.append(starts[1:], len(order))[: len(starts)] - 1
    longest = np.argsort(shared.ahead[order[starts]] - shared.ahead[order[lasts]], kind="stable")
    for node in shared.vertex[order[(starts + lasts)[longest] // 2]].tolist():
        yield node if node >= 0 else request.profile.column("cells/gate", "vertex")[-1 - node]
