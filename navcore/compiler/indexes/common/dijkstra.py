"""Dijkstra's search for index builders: many sources, and several ways to stop early."""

import threading

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.indexes.common.graph import CsrGraph
from navcore.compiler.jit import compiled, helper, wide

FAR = 1 << 60  # the cost of what was not reached
_OUTLIERS = 50  # one in this many wanted vertices may be left out, if they are far beyond the rest


@helper
def push(heap: Array, size: int, key: int, item: int) -> None:
    """Add an entry to a 4-ary heap of `size` rows of (key, item)."""
    while size > 0 and heap[(size - 1) >> 2, 0] > key:
        above = (size - 1) >> 2
        heap[size, 0] = heap[above, 0]
        heap[size, 1] = heap[above, 1]
        size = above
    heap[size, 0] = key
    heap[size, 1] = item


@helper
def pop(heap: Array, size: int) -> None:
    """Drop the first entry of a 4-ary heap, leaving `size` entries."""
    key = heap[size, 0]
    item = heap[size, 1]
    place = 0
    while 4 * place + 1 < size:
        a = 4 * place + 1
        b = min(a + 1, size)
        c = min(a + 2, size)
        d = min(a + 3, size)
        a = b if heap[b, 0] < heap[a, 0] else a
        c = d if heap[d, 0] < heap[c, 0] else c
        child = c if heap[c, 0] < heap[a, 0] else a
        if heap[child, 0] >= key:
            break
        heap[place, 0] = heap[child, 0]
        heap[place, 1] = heap[child, 1]
        place = child
    heap[place, 0] = key
    heap[place, 1] = item


@compiled
def settle(
    graph: tuple[Array, Array, Array],
    state: tuple[Array, Array, Array, Array],
    seeds: Array,
    seed_costs: Array,
    zone: Array,
    limits: tuple[int, int, int, int, int, int, int],
) -> tuple[int, int]:
    """Lower the costs in `state` from the seeds; returns the number touched, and the radius.

    The limits are the zones that may be entered, the zones wanted, how many vertices those hold,
    how many to settle at most, and whether outliers may be dropped. Ranges include both ends.
    """
    first, heads, weights = graph
    costs, origins, touched, heap = state
    lowest, highest, wanted_lowest, wanted_highest, wanted, budget, trims = limits
    size = count = 0
    for index in range(len(seeds)):
        vertex = seeds[index]
        if seed_costs[index] <= costs[vertex]:
            if costs[vertex] == FAR:
                touched[count] = vertex
                count += 1
                origins[vertex] = vertex
            elif seed_costs[index] == costs[vertex] and wanted > 0:
                continue  # a repeat, which must not be counted twice
            costs[vertex] = seed_costs[index]
            push(heap, size, seed_costs[index], vertex)
            size += 1
    horizon = FAR
    few = wanted // _OUTLIERS if trims else 0
    while size > 0:
        cost = heap[0, 0]
        vertex = heap[0, 1]
        size -= 1
        pop(heap, size)
        if cost > costs[vertex]:
            continue
        budget -= 1
        if wanted_lowest <= zone[vertex] <= wanted_highest:
            wanted -= 1
            if wanted == few:
                horizon = 2 * cost
        if wanted == 0 or budget == 0 or cost > horizon:
            return count, cost
        for arc in range(first[vertex], first[vertex + 1]):
            head = heads[arc]
            reached = cost + weights[arc]
            if reached < costs[head] and lowest <= zone[head] <= highest:
                if costs[head] == FAR:
                    touched[count] = head
                    count += 1
                costs[head] = reached
                origins[head] = origins[vertex]
                push(heap, size, reached, wide(head))
                size += 1
    return count, FAR


class Dijkstra(threading.local):
    """Dijkstra's search with its scratch space, of which each thread gets a set of its own.

    After `run`, `costs` and `origins` hold the result.
    """

    def __init__(self, graph: CsrGraph) -> None:
        self.costs = np.full(graph.count, FAR)
        self.origins = np.zeros(graph.count, np.int32)  # the seed that each path starts from
        self._touched = np.empty(graph.count + 1, np.int32)
        self._heap = np.empty((2 * len(graph.heads) + graph.count + 1, 2), np.int64)
        self._no_zones = np.zeros(graph.count, np.int32)
        self._count = 0

    def scratch(self) -> tuple[Array, Array, Array]:
        """The costs, a list of vertices and the heap, for a search that leaves the costs at FAR."""
        return self.costs, self._touched, self._heap

    def run(
        self,
        graph: CsrGraph,
        seeds: Array,
        seed_costs: Array | None = None,
        *,
        zone: Array | None = None,
        within: tuple[int, int] = (0, FAR),
        wanted: tuple[int, int, int] = (-1, -1, -1),
        budget: int = -1,
        trims: bool = False,
        resumes: bool = False,
    ) -> int:
        """Search from some seeds. Returns the radius: costs up to it are exact, and all others
        above.

        - `zone` numbers the vertices, and the search keeps `within` a range of zones.
        - `wanted` is a range of zones and how many vertices it holds. Once those are settled, it
          stops.
        - `budget` is the most vertices to settle.
        - With `trims`, a few wanted vertices that lie far beyond the rest may be left out.
        - With `resumes`, the costs of the last run are kept and only lowered.
        """
        if not resumes:
            self.costs[self._touched[: self._count]] = FAR
        self._count, radius = settle(
            graph.arrays,
            (self.costs, self.origins, self._touched, self._heap),
            seeds.astype(np.int64),
            np.zeros(len(seeds), np.int64) if seed_costs is None else seed_costs.astype(np.int64),
            self._no_zones if zone is None else zone,
            (*within, *wanted, budget, int(trims)),
        )
        return radius
