"""Strong and weak components, and reachability, on adjacency arrays."""

import numpy as np

from navcore.common.arrays import Array, owners
from navcore.compiler.jit import compiled


@compiled
def _tarjan(first: Array, heads: Array, cursor: Array, component: Array, work: Array) -> None:
    """Tarjan's strong components, without recursion.

    Until a vertex has its component, `component` holds -2 minus its number in the search.
    """
    low = work[0]
    path = work[1]
    waiting = work[2]
    numbered = finished = pending = 0
    for root in range(len(cursor)):
        depth = 1 if component[root] == -1 else 0
        path[0] = root
        while depth > 0:
            vertex = path[depth - 1]
            if component[vertex] == -1:
                component[vertex] = -2 - numbered
                low[vertex] = numbered
                waiting[pending] = vertex
                numbered += 1
                pending += 1
            if cursor[vertex] < first[vertex + 1]:
                head = heads[cursor[vertex]]
                if component[head] == -1:  # the arc is looked at again on the way back
                    path[depth] = head
                    depth += 1
                    continue
                if component[head] < 0 and low[head] < low[vertex]:
                    low[vertex] = low[head]
                cursor[vertex] += 1
                continue
            depth -= 1
            if low[vertex] == -2 - component[vertex]:
                while component[vertex] < 0:
                    pending -= 1
                    component[waiting[pending]] = finished
                finished += 1


def strong_components(first: Array, heads: Array) -> Array:
    """Each vertex's strong component, numbered from 0."""
    component = np.full(len(first) - 1, -1, np.int32)
    _tarjan(first, heads, first[:-1].copy(), component, np.empty((3, len(component)), np.int32))
    return component


@compiled
def _unite(tails: Array, heads: Array, parent: Array) -> None:
    """Join the ends of each arc in a union-find forest, and then point each vertex at its root."""
    for arc in range(len(tails)):
        a = tails[arc]
        b = heads[arc]
        while parent[a] != parent[b]:  # Rem's algorithm: a parent is never the larger
            if parent[a] < parent[b]:
                a, b = b, a
            above = parent[a]
            parent[a] = parent[b]
            a = above
    for vertex in range(len(parent)):
        parent[vertex] = parent[parent[vertex]]


def weak_components(count: int, tails: Array, heads: Array) -> Array:
    """Each vertex's component, named by its lowest vertex."""
    parent = np.arange(count, dtype=np.int32)
    _unite(tails, heads, parent)
    return parent


def islands(first: Array, heads: Array, extra_tails: Array, extra_heads: Array) -> Array:
    """Each vertex's weak component, numbered from 0, in a graph with some extra arcs."""
    parent = np.arange(len(first) - 1, dtype=np.int32)
    _unite(owners(first), heads, parent)
    _unite(extra_tails, extra_heads, parent)
    return numbered_groups(parent)


def numbered_groups(names: Array) -> Array:
    """Numbers without gaps for groups that are named by one of their members."""
    is_leader = names == np.arange(len(names), dtype=np.int32)
    numbers: Array = np.cumsum(is_leader, dtype=np.int32)[names] - 1
    return numbers


@compiled
def _flood(first: Array, heads: Array, seen: Array, queue: Array, size: int) -> None:
    """Mark all that can be reached from the first `size` vertices of the queue."""
    done = 0
    while done < size:
        for arc in range(first[queue[done]], first[queue[done] + 1]):
            if not seen[heads[arc]]:
                seen[heads[arc]] = True
                queue[size] = heads[arc]
                size += 1
        done += 1


def reachable(first: Array, heads: Array, sources: Array) -> Array:
    """The mask of the vertices that can be reached from those in the mask `sources`."""
    seen = sources.copy()
    queue = np.empty(len(sources), np.int32)
    starts = np.flatnonzero(sources)
    queue[: len(starts)] = starts
    _flood(first, heads, seen, queue, len(starts))
    return seen


@compiled
def _turn_round(first: Array, heads: Array, back_first: Array, tails: Array) -> None:
    """Fill the adjacency arrays of the reversed graph, by a counting sort."""
    for head in heads:
        back_first[head] += 1
    for vertex in range(1, len(first)):
        back_first[vertex] += back_first[vertex - 1]
    for tail in range(len(first) - 1):
        for arc in range(first[tail], first[tail + 1]):
            back_first[heads[arc]] -= 1
            tails[back_first[heads[arc]]] = tail


def reaching(first: Array, heads: Array, targets: Array) -> Array:
    """The mask of the vertices that can reach one in the mask `targets`."""
    back_first = np.zeros_like(first)
    tails = np.empty_like(heads)
    _turn_round(first, heads, back_first, tails)
    return reachable(back_first, tails, targets)
