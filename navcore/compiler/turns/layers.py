"""Finds what is cut off: behind private roads, on small networks, or for a larger vehicle.

A trip runs through three layers in order: leaving, public, arriving. That makes private and
destination-only roads impossible to pass through.
"""

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.indexes.common.components import (
    islands,
    reachable,
    reaching,
    strong_components,
)
from navcore.compiler.turns.turn_graph import BANNED, Arcs, TurnGraph
from navcore.format.edge_flags import (
    BARRED,
    CLOSED,
    CUT_OFF,
    GATED,
    HIDDEN,
    LOCAL,
    NO_WAY_IN,
    NO_WAY_OUT,
    SENSITIVE,
    THROUGH,
    TRAPPED,
)

# A network of public roads behind private ones can be arrived at if it is under half the size
# of the main one; otherwise the private roads would be a through road between equals.
ENCLAVE_SHARE = 0.5
SMALL_NETWORK_SHARE = 0.1  # of the largest network
NEVER_SMALL_CM = 10_000_00  # both directions of five kilometres of road
NETWORK_NAMES = 15  # the largest networks get a name each, and all others share one
_CHUNK = 1 << 20


def _main_networks(
    graph: TurnGraph, flags: Array, public: Arcs, island: Array, length_cm: Array
) -> tuple[Array, Array]:
    """Masks of the nodes in main networks, one or more on each island, and in large networks.

    A network is a strong component of the public roads, and its size is their length.
    """
    component = strong_components(*public)
    size, members = np.zeros((2, component.max() + 1))
    for first in range(0, graph.count, _CHUNK):
        part = slice(first, first + _CHUNK)
        is_public_road = (graph.segment[part] >= 0) & (flags[part] & (CLOSED | LOCAL) == 0)
        lengths = np.where(is_public_road, length_cm[graph.segment[part] >> 1] + 1.0, 0)
        np.add.at(size, component[part], lengths)
        np.add.at(members, component[part], 1.0)
    # A lone one-way road is no network, however long, unless the map has nothing better.
    size[members == 1] *= 1e-6
    home = np.zeros(len(size), np.int32)
    home[component] = island
    largest = np.zeros(home.max() + 1)
    np.maximum.at(largest, home, size)
    is_main = (size > 0) & (size >= ENCLAVE_SHARE * largest[home])
    is_large = (size > 0) & (size >= min(SMALL_NETWORK_SHARE * size.max(), NEVER_SMALL_CM))
    return is_main[component], is_large[component]


def _cut_off(
    graph: TurnGraph, flags: Array, island: Array, length_cm: Array, among: Array | None = None
) -> Array:
    """Each node's flags of CUT_OFF and THROUGH.

    `among` is an earlier result, whose cut-off nodes then count as no network.
    """
    turns = graph.select(flags, shut=CLOSED | LOCAL, barring=BARRED | GATED)
    is_main, is_large = _main_networks(graph, flags, turns, island, length_cm)
    if among is not None:
        is_main &= among & (TRAPPED | HIDDEN) == 0
        is_large &= among & (NO_WAY_OUT | NO_WAY_IN) == 0
    cut_off = np.zeros(graph.count, np.uint8)
    cut_off[~reaching(*turns, is_main)] |= TRAPPED
    cut_off[~reachable(*turns, is_main)] |= HIDDEN
    through = np.flatnonzero(
        (cut_off == TRAPPED | HIDDEN) & reachable(*turns, cut_off & TRAPPED == 0)
    )
    del turns
    turns = graph.select(flags, shut=CLOSED, barring=BARRED)
    cut_off[~reaching(*turns, is_large)] |= NO_WAY_OUT
    cut_off[~reachable(*turns, is_large)] |= NO_WAY_IN
    wide_flags = cut_off.astype(np.int32)
    wide_flags[through] |= THROUGH
    return wide_flags


def network_names(island: Array) -> Array:
    """For each node, a small number for its island. No path joins nodes whose numbers differ."""
    sizes = np.bincount(island)
    largest = np.argsort(-sizes, kind="stable")[:NETWORK_NAMES]
    names = np.full(len(sizes), NETWORK_NAMES, np.int8)
    names[largest] = np.arange(len(largest))
    networks: Array = names[island]
    return networks


def _islands(graph: TurnGraph, flags: Array) -> Array:
    """Each node's weak component. A ban's copy is in that of its original."""
    copies = np.arange(graph.count - graph.copies, graph.count, dtype=np.int32)
    turns = graph.select(flags, shut=CLOSED, barring=BARRED)
    return islands(*turns, copies, graph.segment[copies])


def mark_cut_offs(
    graph: TurnGraph,
    length_cm: Array,
    worst: Array | None = None,
    limited_arcs: Array | None = None,
) -> Array:
    """Flag the graph's nodes that are cut off, and return each node's network.

    `worst` has the flags that limits may add to each node, and `limited_arcs` the turns they ban. A
    node that only those would cut off is flagged SENSITIVE.
    """
    flags = graph.flags
    island = _islands(graph, flags)
    cut_off = _cut_off(graph, flags, island, length_cm)
    networks = network_names(island)
    if worst is not None and limited_arcs is not None and (worst.any() or len(limited_arcs)):
        heads = graph.heads[limited_arcs]
        graph.heads[limited_arcs] = BANNED
        more = _cut_off(graph, flags | worst, island, length_cm, cut_off) & ~cut_off
        flags[more & CUT_OFF > 0] |= SENSITIVE
        graph.heads[limited_arcs] = heads
    flags |= cut_off
    for copy in range(graph.count - graph.copies, graph.count):  # a snap asks only the original
        flags[graph.segment[copy]] &= flags[copy] | ~(NO_WAY_OUT | NO_WAY_IN)
    is_closed = flags & CLOSED > 0
    flags[is_closed] = CLOSED
    networks[is_closed] = 0
    return networks
