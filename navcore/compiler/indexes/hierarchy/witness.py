"""The compiled steps of contraction: which shortcuts a vertex needs, and applying them.

The remaining graph is a pool of arcs. List 2v holds the arcs out of v and list 2v + 1 those into
it; `lists` has each one's start, length and room.
"""

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.indexes.common.dijkstra import FAR, pop, push
from navcore.compiler.jit import compiled, helper, wide

ARC = np.dtype([("weight", "<i8"), ("other", "<i4"), ("middle", "<i4"), ("hops", "<i4")])
LIST = np.dtype([("start", "<i8"), ("count", "<i4"), ("room", "<i4")])
SCRATCH = 1 << 14  # entries in a witness search's heap and list of touched vertices
TOO_MANY_PAIRS = 20_000  # a hub this large is not worth simulating: it will be last anyway


@helper
def _search(
    pool: Array,
    lists: Array,
    chosen: Array,
    scratch: tuple[Array, Array, Array],
    source: int,
    source_cost: int,
    vertex: int,
    budget: int,
) -> tuple[int, int]:
    """Look for paths from `source` to the heads of `vertex` that avoid it.

    Returns how many vertices it touched, and how many arcs it looked at.

    Costs are doubled, and odd once the path has passed another vertex of this round: such a path
    is a witness only if it is strictly shorter.
    """
    costs, touched, heap = scratch
    first = lists[2 * vertex].start
    stop = lists[2 * vertex].start + lists[2 * vertex].count
    costs[source] = 0
    touched[0] = source
    heap[0, 0] = 0
    heap[0, 1] = source
    count = size = 1
    work = 0
    while size > 0 and budget > 0:
        cost = heap[0, 0]
        tail = heap[0, 1]
        size -= 1
        pop(heap, size)
        if cost > costs[tail]:
            continue
        horizon = -1
        for arc in range(first, stop):
            through = 2 * (source_cost + pool[arc].weight)
            if costs[pool[arc].other] > through:
                horizon = max(horizon, through)
        start = lists[2 * tail].start
        degree = lists[2 * tail].count
        work += stop - first
        if cost > horizon or max(count, size) + degree >= SCRATCH:
            break
        budget -= 1
        work += degree
        cost |= chosen[tail]
        for arc in range(start, start + degree):
            head = wide(pool[arc].other)
            reached = cost + 2 * pool[arc].weight
            if reached <= horizon and reached < costs[head] and head != vertex:
                # Written without a branch, as this is the hottest loop of a compile.
                touched[count] = head
                count += costs[head] == FAR
                costs[head] = reached
                push(heap, size, reached, head)
                size += 1
    return count, work


@compiled
def simulate(
    pool: Array,
    lists: Array,
    chosen: Array,
    scratch: tuple[Array, Array, Array],
    vertices: Array,
    budget: int,
    growth: Array,
    shortcuts: Array,
) -> tuple[int, int]:
    """Set how much contracting each vertex would grow the graph, and list the shortcuts it takes.

    Rows of `shortcuts` are the pool places of the two halves, and the vertex. Returns how many
    there are, which may be more than fit, and how many arcs the searches looked at.
    """
    costs = scratch[0]
    touched = scratch[1]
    total = work = 0
    for index in range(len(vertices)):
        vertex = wide(vertices[index])
        leaving = lists[2 * vertex]
        entering = lists[2 * vertex + 1]
        if len(shortcuts) == 0 and wide(leaving.count) * entering.count > TOO_MANY_PAIRS:
            growth[index] = leaving.count + entering.count
            continue
        added = added_hops = hops = 0
        for out in range(leaving.start, leaving.start + leaving.count):
            hops += pool[out].hops
        for into in range(entering.start, entering.start + entering.count):
            hops += pool[into].hops
            count, looked_at = _search(
                pool,
                lists,
                chosen,
                scratch,
                wide(pool[into].other),
                pool[into].weight,
                vertex,
                budget,
            )
            work += looked_at
            for out in range(leaving.start, leaving.start + leaving.count):
                if costs[pool[out].other] > 2 * (pool[into].weight + pool[out].weight):
                    if total < len(shortcuts):
                        shortcuts[total, 0] = into
                        shortcuts[total, 1] = out
                        shortcuts[total, 2] = vertex
                    total += 1
                    added += 1
                    added_hops += pool[into].hops + pool[out].hops
            for place in range(count):
                costs[touched[place]] = FAR
        growth[index] = added / (leaving.count + entering.count + 1) + added_hops / (hops + 1)
    return total, work


@compiled
def choose(pool: Array, lists: Array, priority: Array, candidates: Array, chosen: Array) -> None:
    """Mark the candidates that come before all their neighbours."""
    for vertex in candidates:
        chosen[vertex] = 1
        for list_number in range(2 * vertex, 2 * vertex + 2):
            for arc in range(
                lists[list_number].start, lists[list_number].start + lists[list_number].count
            ):
                neighbour = pool[arc].other
                if priority[neighbour] < priority[vertex] or (
                    priority[neighbour] == priority[vertex] and neighbour < vertex
                ):
                    chosen[vertex] = 0


@compiled
def detach(pool: Array, lists: Array, vertices: Array, level: Array, stale: Array) -> None:
    """Take the vertices out of their neighbours' lists."""
    for vertex in vertices:
        for direction in range(2):
            header = lists[2 * vertex + direction]
            for arc in range(header.start, header.start + header.count):
                neighbour = pool[arc].other
                level[neighbour] = max(level[neighbour], level[vertex] + 1)
                stale[neighbour] = True
                theirs = lists[2 * neighbour + 1 - direction]
                place = theirs.start
                while pool[place].other != vertex:
                    place += 1
                theirs.count -= 1
                pool[place] = pool[theirs.start + theirs.count]
            header.count = 0


@compiled
def attach(pool: Array, lists: Array, used: int, owners: Array, arcs: Array) -> tuple[int, int]:
    """Add arcs to their lists while the pool has room; returns how many, and the pool's use."""
    for index in range(len(arcs)):
        header = lists[owners[index]]
        place = header.start
        stop = header.start + header.count
        while place < stop and pool[place].other != arcs[index].other:
            place += 1
        if place < stop:
            if arcs[index].weight < pool[place].weight:
                pool[place] = arcs[index]
            continue
        if header.count == header.room:
            room = header.count + header.count // 2 + 2
            if used + room > len(pool):
                return index, used
            for step in range(header.count):
                pool[used + step] = pool[header.start + step]
            header.start = used
            header.room = room
            used += room
        pool[header.start + header.count] = arcs[index]
        header.count += 1
    return len(arcs), used


@compiled
def compact(pool: Array, lists: Array, order: Array) -> int:
    """Close the pool's gaps in place. `order` has the live lists by start. Returns its use."""
    used = 0
    for index in order:
        header = lists[index]
        for step in range(header.count):
            pool[used + step] = pool[header.start + step]
        header.start = used
        header.room = header.count
        used += header.count
    return used
