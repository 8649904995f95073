"""Louvain communities (Blondel and others), on the graph's shape alone.

Written here because NetworkX runs it in pure Python, and the fast libraries are large or GPL.
"""

import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.compiler.indexes.common.graph import CsrGraph
from navcore.compiler.jit import compiled

MAX_PASSES = 16


@compiled
def _move_vertices(
    first: Array, heads: Array, weights: Array, degrees: Array, community: Array, sums: Array
) -> None:
    """Move each vertex to the adjacent community that raises modularity most, while any does.

    `sums` has two rows for the communities: their degrees, and zeros to count links in.
    """
    totals = sums[0]
    links = sums[1]
    total_degree = max(1.0, degrees.sum())
    for _ in range(MAX_PASSES):
        moved = False
        for vertex in range(len(degrees)):
            current = best = community[vertex]
            for arc in range(first[vertex], first[vertex + 1]):
                if heads[arc] != vertex:
                    links[community[heads[arc]]] += weights[arc]
            totals[current] -= degrees[vertex]
            best_gain = links[current] - totals[current] * degrees[vertex] / total_degree
            for arc in range(first[vertex], first[vertex + 1]):
                neighbour = community[heads[arc]]
                gain = links[neighbour] - totals[neighbour] * degrees[vertex] / total_degree
                if gain > best_gain + 1e-12:
                    best = neighbour
                    best_gain = gain
            for arc in range(first[vertex], first[vertex + 1]):
                links[community[heads[arc]]] = 0
            totals[best] += degrees[vertex]
            community[vertex] = best
            moved |= best != current
        if not moved:
            return


def louvain(graph: CsrGraph, at_least: int) -> Array:
    """Each vertex's community, from the coarsest level that still has `at_least` of them."""
    graph = graph.undirected()
    tails = graph.tails().astype(np.int64)
    heads = graph.heads.astype(np.int64)
    weights = np.ones(len(graph.heads))
    result = np.arange(graph.count)
    count = graph.count
    while True:
        community = np.arange(count)
        first = offsets(np.bincount(tails, minlength=count))
        degrees = np.bincount(tails, weights, count).astype(float)
        sums = np.stack([degrees, np.zeros(count)])
        _move_vertices(first, heads, weights, degrees, community, sums)
        names, community = np.unique(community, return_inverse=True)
        if len(names) == count or len(names) < at_least:
            return result
        result = community[result]
        count = len(names)
        keys, merged = np.unique(community[tails] << 32 | community[heads], return_inverse=True)
        tails = keys >> 32
        heads = keys & 0xFFFFFFFF
        weights = np.bincount(merged, weights).astype(float)
