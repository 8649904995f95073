"""Makes private and destination-only roads impossible to pass through, and finds small networks.

A trip runs through three layers in order: leaving, public, arriving. A vertex has a leaving copy
if no public way leads from it to the main network, and an arriving copy if none leads to it.
"""

from dataclasses import dataclass

import numpy as np

from navcore._arrays import Array
from navcore.compiler.turns.turn_graph import SpareTurns, TurnGraph
from navcore.indexes.common.components import reachable, strong_components, weak_components
from navcore.indexes.common.graph import Graph
from navcore.kernels.data.graph import ARRIVES, LEAVES, PENALTY_UNIT

# A network of public roads behind private ones can be arrived at if it is under half the size
# of the main one; otherwise the private roads would be a through road between equals.
ENCLAVE_SHARE = 0.5
SMALL_NETWORK_SHARE = 0.1  # of the largest network
NEVER_SMALL_CM = 10_000_00  # both directions of five kilometres of road
# For each run of private roads on the way to or from an enclave.
CROSSING_PENALTY = 4 * PENALTY_UNIT


@dataclass
class Layered:
    """Vertices are sorted by directed segment, each one's starting copy first, then the hubs."""

    segment: Array
    junction: Array
    graph: Graph  # its weights are the turns alone
    reach: Array  # LEAVES and ARRIVES, for each vertex
    is_local: Array
    reverse: Array  # how far on its spare U-turn leads; 0 if it has none


def _two_way_reach(graph: Graph, sources: Array) -> tuple[Array, Array]:
    """What can be reached from the sources, and what can reach them."""
    back = graph.reversed()
    return reachable(graph.first, graph.heads, sources), reachable(back.first, back.heads, sources)


def _main_networks(turns: TurnGraph, public: Graph, length_cm: Array) -> tuple[Array, Array]:
    """Masks of the main networks, one or more on each island, and of the large ones."""
    component = strong_components(public.first, public.heads)
    lengths = np.where((turns.segment >= 0) & ~turns.is_local, length_cm[turns.segment >> 1] + 1, 0)
    size = np.bincount(component, lengths)[component]
    # A lone one-way road is no network, however long, unless the map has nothing better.
    size[np.bincount(component)[component] == 1] *= 1e-6
    island = weak_components(turns.count, turns.tails, turns.heads)
    largest = np.zeros(turns.count)
    np.maximum.at(largest, island, size)
    is_large = size >= min(SMALL_NETWORK_SHARE * size.max(), NEVER_SMALL_CM)
    return (size > 0) & (size >= ENCLAVE_SHARE * largest[island]), (size > 0) & is_large


def add_layers(turns: TurnGraph, spare: SpareTurns, length_cm: Array) -> Layered:
    is_public = turns.public_arcs()
    public = Graph(
        turns.first(is_public), turns.heads[is_public], np.zeros(int(is_public.sum()), np.int8)
    )
    is_main, is_large = _main_networks(turns, public, length_cm)
    entered, left = _two_way_reach(public, is_main)
    del public
    exists = np.stack([~left, entered | left, ~entered], axis=1)
    # Via-way copies come after their originals in `turns`, so a stable sort keeps starts first.
    order = np.argsort(turns.segment.astype(np.uint32), kind="stable")
    copies = np.empty((turns.count, 3), np.int32)
    copies[order] = np.cumsum(exists[order], dtype=np.int32).reshape(-1, 3) - 1
    copies[~exists] = -1
    origin = np.repeat(order, exists[order].sum(axis=1))
    leaving, middle, arriving = copies.T

    reverse = np.zeros(len(origin), np.int32)
    for layer in (leaving, middle, arriving):
        tails, heads = layer[spare.tails], layer[spare.heads]
        both = (tails >= 0) & (heads >= 0)
        reverse[tails[both]] = (heads - tails)[both]

    tails, heads = turns.tails, turns.heads
    enters = turns.passes_gate | (~turns.is_local[tails] & turns.is_local[heads])
    exits = turns.passes_gate | (turns.is_local[tails] & ~turns.is_local[heads])
    parts = []
    for sources, targets, allowed, penalised in (
        (leaving, np.where(leaving >= 0, leaving, middle), True, enters),
        (middle, middle, is_public, None),
        (middle, arriving, ~is_public | (middle[heads] < 0), turns.passes_gate),
        (arriving, arriving, True, exits),
    ):
        arcs = np.flatnonzero((sources[tails] >= 0) & (targets[heads] >= 0) & allowed)
        costs = turns.turns[arcs] + (
            0 if penalised is None else penalised[arcs] * np.int32(CROSSING_PENALTY)
        )
        parts.append((sources[tails[arcs]], targets[heads[arcs]], costs))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    del parts, arcs, costs
    graph = Graph.from_arcs(len(origin), *columns)
    del columns
    arrives, leaves = _two_way_reach(graph, is_large[origin])
    return Layered(
        turns.segment[origin],
        turns.junction[origin],
        graph,
        (leaves * LEAVES | arrives * ARRIVES).astype(np.int8),
        turns.is_local[origin],
        reverse,
    )
