"""Via vertices for alternative routes, from the paths that the two ends' search trees share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.copies import array_of, label_vertices
from navcore.engine.engine import Engine
from navcore.engine.plans import uses_cells
from navcore.engine.requests import Request
from navcore.engine.trips import SearchEnd, put
from navcore.runtime import registry
from navcore.runtime.layouts import AStar, Sides, Trees


class _Shared(NamedTuple):
    """The vertices that both sides have labelled, in ascending order."""

    vertex: Array
    ahead: Array  # the cost from the origin
    total: Array  # the cost of the whole trip through it


def _shared(sides: Sides) -> _Shared:
    forward = array_of(sides.forward.labels.items, copy=False)
    backward = array_of(sides.backward.labels.items, copy=False)
    vertices, in_forward, in_backward = np.intersect1d(
        label_vertices(forward), label_vertices(backward), assume_unique=True, return_indices=True
    )
    ahead = forward["cost"][in_forward]
    total = ahead + backward["cost"][in_backward]
    return _Shared(vertices, ahead, total)


def plateaus(
    engine: Engine, request: Request, origin: SearchEnd, destination: SearchEnd, horizon: int
) -> Iterator[int]:
    """The middle vertex of each path that the two search trees share, the longest first.

    `horizon` is the most that an alternative may cost.
    """
    usable = filter(request.profile.has, registry.TREE_SEARCHES)
    search = next(kind for kind in usable if uses_cells(request) or issubclass(kind, AStar))
    with engine.workspace(registry.specialised(Trees, search), request) as space:
        trees = space.state
        trees.has_begun = False
        trees.flood.horizon = horizon
        put(trees.ends.origin, origin)
        put(trees.ends.destination, destination)
        space.run()
        shared = _shared(trees.flood.search.sides)
    # Along such a path the cost of the whole trip stays the same.
    order = np.lexsort((shared.ahead, shared.total))
    order = order[shared.total[order] <= horizon]
    firsts = np.flatnonzero(np.diff(shared.total[order], prepend=-1))
    lasts = np.append(firsts[1:], len(order))[: len(firsts)] - 1
    longest = np.argsort(shared.ahead[order[firsts]] - shared.ahead[order[lasts]], kind="stable")
    middles = (firsts + lasts)[longest] // 2
    for node in shared.vertex[order[middles]].tolist():
        if node >= 0:
            yield node
        else:  # a search over cells numbers their boundary vertices from -1 down
            yield request.profile.column("cells/gate", "vertex")[-1 - node]
