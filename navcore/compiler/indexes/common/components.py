"""Which vertices hang together."""

import numpy as np

from navcore.common.arrays import Array, owners
from navcore.compiler.jit import compiled


@compiled
def _tarjan(first: Array, heads: Array, cursor: Array, component: Array, work: Array) -> None:
    """Until a vertex has its component, that holds -2 minus its number in the search."""
    low, path, waiting = work[0], work[1], work[2]
    numbered = found = pending = 0
    for root in range(len(cursor)):
        depth = 1 if component[root] == -1 else 0
        path[0] = root
        while depth > 0:
            vertex = path[depth - 1]
            if component[vertex] == -1:
                component[vertex], low[vertex] = -2 - numbered, numbered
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
                    component[waiting[pending]] = found
                found += 1


def strong_components(first: Array, heads: Array) -> Array:
    component = np.full(len(first) - 1, -1, np.int32)
    _tarjan(first, heads, first[:-1].copy(), component, np.empty((3, len(component)), np.int32))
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


def islands(first: Array, heads: Array, ones: Array, others: Array) -> Array:
    """Weak components, numbered from 0, with each of `ones` joined to its own of `others`."""
    parent = np.arange(len(first) - 1, dtype=np.int32)
    _unite(owners(first), heads, parent)
    _unite(ones, others, parent)
    return numbered_groups(parent)


def numbered_groups(names: Array) -> Array:
    """Numbers without gaps for groups that are named by one of their members."""
    is_leader = names == np.arange(len(names), dtype=np.int32)
    numbers: Array = np.cumsum(is_leader, dtype=np.int32)[names] - 1
    return numbers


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


@compiled
def _turn_round(first: Array, heads: Array, back_first: Array, tails: Array) -> None:
    for head in heads:
        back_first[head] += 1
    for vertex in range(1, len(first)):
        back_first[vertex] += back_first[vertex - 1]
    for tail in range(len(first) - 1):
        for arc in range(first[tail], first[tail + 1]):
            back_first[heads[arc]] -= 1
            tails[back_first[heads[arc]]] = tail


def reaching(first: Array, heads: Array, targets: Array) -> Array:
    back_first, tails = np.zeros_like(first), np.empty_like(heads)
    _turn_round(first, heads, back_first, tails)
    return reachable(back_first, tails, targets)
