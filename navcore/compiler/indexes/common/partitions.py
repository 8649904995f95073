"""Splits a graph into regions. Each method returns a region for every vertex, or -1 for none."""

import heapq
import math

import numpy as np

from navcore.common.arrays import Array, ranges
from navcore.compiler.indexes.common.dijkstra import FAR, Dijkstra
from navcore.compiler.indexes.common.graph import CsrGraph, IndexInputs
from navcore.errors import InputError

METHODS = ("min-size", "min-radius", "min-size-radius", "random", "grid", "metis")
SEED = 1


def _groups(vertices: Array, labels: Array) -> list[tuple[int, Array]]:
    """Each label, with the vertices that have it."""
    order = np.argsort(labels, kind="stable")
    names, starts = np.unique(labels[order], return_index=True)
    return list(zip(names.tolist(), np.split(vertices[order], starts[1:]), strict=False))


def _around_centres(graph: CsrGraph, count: int, method: str) -> Array:
    """k-centre clustering: grow k lg k clusters, then dissolve the smallest until k are left."""
    drawn = count
    if method != "random":
        drawn = min(graph.count, math.ceil(count * math.log2(max(count, 2))))
    search = Dijkstra(graph)
    search.run(graph, np.sort(np.random.RandomState(SEED).permutation(graph.count)[:drawn]))
    costs = search.costs
    centre_of = search.origins
    reached = np.flatnonzero(costs < FAR)
    members = dict(_groups(reached, centre_of[reached]))

    def measures(centre: int) -> tuple[int, int]:
        """A cluster's size and its radius."""
        return len(members[centre]), int(costs[members[centre]].max())

    current = {centre: measures(centre) for centre in members}
    queues = [sorted((sizes[kind], centre) for centre, sizes in current.items()) for kind in (0, 1)]
    while len(members) > count:
        kind = {"min-size": 0, "min-radius": 1}.get(method, len(members) % 2)
        size, centre = heapq.heappop(queues[kind])
        if centre not in members or current[centre][kind] != size:
            continue
        freed = members.pop(centre)
        costs[freed] = FAR
        around = graph.heads[
            ranges(graph.first[freed], graph.first[freed + 1] - graph.first[freed])
        ]
        around = np.unique(around[costs[around] < FAR])
        search.run(graph, around, costs[around], resumes=True)
        freed = freed[costs[freed] < FAR]
        for heir, gained in _groups(freed, centre_of[freed]):
            members[heir] = np.append(members[heir], gained)
            current[heir] = measures(heir)
            for queue, measure in zip(queues, current[heir], strict=True):
                heapq.heappush(queue, (measure, heir))
    return np.where(costs < FAR, centre_of, -1)


def _grid(inputs: IndexInputs, count: int) -> Array:
    """Each vertex's square, in a grid of about `count` squares."""
    if inputs.positions is None:
        raise InputError("partition=grid needs coordinates: give the .co file, or coordinates=")
    positions = inputs.positions[inputs.junction_of]
    positions = positions - positions.min(axis=0)
    width, height = positions.max(axis=0) + 1e-9
    side = max(math.sqrt(width * height / count), max(width, height) / count)
    cells = (positions // side).astype(np.int64)
    labels: Array = cells[:, 0] << 32 | cells[:, 1]
    return labels


def _metis(graph: CsrGraph, count: int) -> Array:
    """Each vertex's part, as the METIS library divides the graph."""
    try:
        import pymetis
    except ImportError:
        raise InputError("partition=metis needs an extra: pip install 'navcore[metis]'") from None
    count = min(count, graph.count // 2)  # METIS prints complaints about parts that stay empty
    if count < 2:
        return np.zeros(graph.count, np.int64)
    tails = graph.tails()
    joins = tails != graph.heads
    simple = CsrGraph.from_arcs(graph.count, tails[joins], graph.heads[joins], graph.weights[joins])
    adjacency = pymetis.CSRAdjacency(simple.first, simple.heads.astype(np.int64))
    return np.array(pymetis.part_graph(count, adjacency, options=pymetis.Options(seed=SEED))[1])


def partition(inputs: IndexInputs, count: int, method: str) -> tuple[Array, Array]:
    """Each vertex's region, and each region's centre. Stray vertices share an extra region."""
    if method == "grid":
        labels = _grid(inputs, count)
    elif method == "metis":
        labels = _metis(inputs.routing.undirected(), count)
    else:
        labels = _around_centres(inputs.routing.undirected(), count, method)
    placed = np.flatnonzero(labels >= 0)
    names, regions = np.unique(labels[placed], return_inverse=True)
    region_of = np.full(len(labels), len(names), np.int32)
    region_of[placed] = regions
    if method in ("grid", "metis"):
        names = np.array([members[len(members) // 2] for _, members in _groups(placed, regions)])
    return region_of, names
