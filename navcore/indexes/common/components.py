"""Which vertices hang together."""

import numpy as np

from navcore._arrays import Array
from navcore._jit import compiled


@compiled
def _tarjan(first: Array, heads: Array, cursor: Array, work: Array) -> None:
    component, number, low, path, waiting = work[0], work[1], work[2], work[3], work[4]
    numbered = found = pending = 0
    for root in range(len(cursor)):
        depth = 0 if number[root] >= 0 else 1
        path[0] = root
        while depth > 0:
            vertex = path[depth - 1]
            if number[vertex] < 0:
                number[vertex] = low[vertex] = numbered
                waiting[pending] = vertex
                numbered += 1
                pending += 1
            if cursor[vertex] < first[vertex + 1]:
                head = heads[cursor[vertex]]
                if number[head] < 0:  # the arc is looked at again on the way back
                    path[depth] = head
                    depth += 1
                    continue
                if component[head] < 0 and low[head] < low[vertex]:
                    low[vertex] = low[head]
                cursor[vertex] += 1
                continue
            depth -= 1
            if low[vertex] == number[vertex]:
                while component[vertex] < 0:
                    pending -= 1
                    component[waiting[pending]] = found
                found += 1


def strong_components(first: Array, heads: Array) -> Array:
    work = np.full((5, len(first) - 1), -1, np.int32)
    _tarjan(first, heads, first[:-1].copy(), work)
    component: Array = work[0].copy()
    return component


@compiled
def _unite(tails: Array, heads: Array, parent: Array) -> None:
    for arc in range(len(tails)):
        one, other = tails[arc], heads[arc]
        while parent[one] != parent[other]:  # Rem's algorithm: a parent is never the larger
            if parent[one] < parent[other]:
                one, other = other, one
            above = parent[one]
            parent[one] = parent[other]
            one = above
    for vertex in range(len(parent)):
        parent[vertex] = parent[parent[vertex]]


def weak_components(count: int, tails: Array, heads: Array) -> Array:
    """Each vertex's component, named by its lowest vertex."""
    parent = np.arange(count, dtype=np.int32)
    _unite(tails, heads, parent)
    return parent


@compiled
def _flood(first: Array, heads: Array, seen: Array, queue: Array, size: int) -> None:
    done = 0
    while done < size:
        for arc in range(first[queue[done]], first[queue[done] + 1]):
            if not seen[heads[arc]]:
                seen[heads[arc]] = True
                queue[size] = heads[arc]
                size += 1
        done += 1


def reachable(first: Array, heads: Array, sources: Array) -> Array:
    """`sources` and the result are masks."""
    seen, queue, starts = sources.copy(), np.empty(len(sources), np.int32), np.flatnonzero(sources)
    queue[: len(starts)] = starts
    _flood(first, heads, seen, queue, len(starts))
    return seen
