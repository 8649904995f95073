"""The flags of a profile's two graphs: the one without a time, and the one with.

The first takes every timed rule on its safe side. The second has every road at its best, and so
bounds any trip with a clock from below. Terms then close and slow it, as a trip gets there.
"""

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.network.reading import Rules
from navcore.compiler.network.segments import Network
from navcore.compiler.turns.turn_graph import TurnGraph, access_flags
from navcore.format.edge_flags import (
    BARRED,
    CLOSED,
    CUT_OFF_AT_TIMES,
    GATED,
    HIDDEN,
    LOCAL,
    NO_WAY_IN,
    NO_WAY_OUT,
    PUSHED,
    SENSITIVE,
    SHUT_AT_TIMES,
    THROUGH,
    TIMED,
    TRAPPED,
    TURNS_ROUND,
)

_ACCESS = CLOSED | LOCAL | BARRED | GATED | PUSHED
_APART = TRAPPED | HIDDEN


def flags_without_time(graph: TurnGraph, network: Network, rules: Rules, way_tags: Array) -> Array:
    """The graph's flags, with each node's access as it is for a trip without a time."""
    access = access_flags(network, rules, way_tags, graph.hubs)
    flags: Array = np.append(access, access[graph.segment[len(access) :]]) & _ACCESS
    flags |= graph.flags & ~_ACCESS
    return flags


def _is_public(flags: Array) -> Array:
    """Whether each node has a vertex in the public layer."""
    has_vertex: Array = (flags & (_APART | THROUGH) != _APART) & (flags & CLOSED == 0)
    return has_vertex


def _leads_to(graph: TurnGraph, nodes: Array, flags: Array) -> Array:
    """For some nodes, whether a timed rule may make their end a dead one."""
    ahead = (graph.heads[graph.first[node] : graph.first[node + 1]] for node in nodes.tolist())
    return np.array([(flags[heads[heads >= 0]] & TIMED).any() for heads in ahead], bool)


def flags_with_time(graph: TurnGraph, best: Array) -> Array:
    """Give the flags `best` every vertex and U-turn that a trip with a clock may need.

    Returns a mask of the nodes at which they then differ from the graph's own.
    """
    nodes = np.flatnonzero((best != graph.flags) | (best & TIMED > 0))
    nodes = nodes[best[nodes] & CLOSED == 0]
    safe = graph.flags[nodes]
    timed = best[nodes]
    is_shut = safe & CLOSED > 0
    is_public = _is_public(timed) | _is_public(safe)
    cuts_off = safe & ~timed & (NO_WAY_IN | NO_WAY_OUT) > 0
    timed |= safe & (_APART | TURNS_ROUND | SENSITIVE)
    timed[is_shut] |= _APART | SHUT_AT_TIMES
    timed[is_public & (timed & _APART == _APART)] |= THROUGH
    timed[np.flatnonzero(is_shut)[_leads_to(graph, nodes[is_shut], best)]] |= TURNS_ROUND
    best[nodes] = timed
    best[nodes[cuts_off]] |= CUT_OFF_AT_TIMES
    differs = np.zeros(len(best), bool)
    differs[nodes] = (timed != safe) | (timed & TIMED > 0)
    return differs
