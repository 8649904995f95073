"""The turn graph: a vertex is a directed segment, and an arc is a turn that is allowed.

For a walker, junctions of three or more roads are vertices too, which keeps the graph sparse.
Such a hub also stands for the turns of a crowded junction, whoever travels.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from navcore._arrays import Array, find, offsets, ranges
from navcore.compiler.network.limits import MAX_ROADS
from navcore.compiler.network.segments import Network
from navcore.indexes.common.components import strong_components
from navcore.kernels.data.graph import COST_PER_SECOND, PENALTY_UNIT
from navcore.profiles.profile import Profile
from navcore.profiles.tags import CLOSED, LOCAL

NO_ROAD = -1
U_TURN_PENALTY = 7 * PENALTY_UNIT  # about ten minutes: even at a dead end, a last resort
_CHUNK = 1 << 20


@dataclass
class TurnGraph:
    """Arcs are sorted by tail."""

    segment: Array  # each vertex's directed segment, or NO_ROAD
    junction: Array  # the junction where it ends
    is_local: Array  # only to arrive or leave
    tails: Array
    heads: Array
    turns: Array  # each arc's cost, without the segment that it enters
    passes_gate: Array  # the arc crosses a barrier that is only to arrive or leave

    @property
    def count(self) -> int:
        return len(self.segment)

    def first(self, arcs: Array | slice = slice(None)) -> Array:
        return offsets(np.bincount(self.tails[arcs], minlength=self.count))

    def keep_arcs(self, arcs: Array) -> None:
        self.tails, self.heads = self.tails[arcs], self.heads[arcs]
        self.turns, self.passes_gate = self.turns[arcs], self.passes_gate[arcs]

    def add_arcs(self, tails: Array, heads: Array, turns: Array, passes_gate: Array) -> None:
        self.tails = np.concatenate([self.tails, tails], dtype=np.int32)
        self.heads = np.concatenate([self.heads, heads], dtype=np.int32)
        self.turns = np.concatenate([self.turns, turns], dtype=np.int32)
        self.passes_gate = np.append(self.passes_gate, passes_gate)
        self.keep_arcs(np.argsort(self.tails, kind="stable"))

    def public_arcs(self) -> Array:
        result: Array = ~(self.is_local[self.tails] | self.is_local[self.heads] | self.passes_gate)
        return result


def _turn_costs(profile: Profile, angles: Array, keeps_left: Array) -> Array:
    across = (angles > 0) == keeps_left
    right_angle = np.where(
        across, profile.delay_s["turn_across_traffic"], profile.delay_s["turn_with_traffic"]
    )
    seconds = right_angle * np.minimum((angles / 90) ** 2, 2)
    costs: Array = np.minimum(np.rint(seconds * COST_PER_SECOND), PENALTY_UNIT - 1)
    return costs.astype(np.int32)


def _u_turn_cost(profile: Profile) -> int:
    if profile.turns_freely:
        return 0
    return round(profile.delay_s["u_turn"] * COST_PER_SECOND) + U_TURN_PENALTY


def build_turns(
    network: Network,
    profile: Profile,
    access: Array,
    junction_access: Array,
    keeps_left: Array,
    restricted: Array,
) -> TurnGraph:
    """Every turn that the roads allow, U-turns included. `access` is for each directed segment.

    The directed segments in `restricted` never lead into a hub, so that each turn can be banned.
    """
    segment = np.flatnonzero(access != CLOSED).astype(np.int32)
    start, junction, is_local = (
        network.tails[segment],
        network.heads[segment],
        access[segment] == LOCAL,
    )
    junction_count = len(junction_access)
    degree = np.bincount(
        network.ends[(access.reshape(-1, 2) != CLOSED).any(axis=1)].ravel(),
        minlength=junction_count,
    )
    is_crowded = degree > MAX_ROADS
    is_hub = (degree > 2) & (junction_access > LOCAL) & profile.turns_freely
    is_hub |= is_crowded & (junction_access != CLOSED)
    is_restricted = np.zeros(len(access), bool)
    is_restricted[restricted] = True
    enters_hub = is_hub[junction] & ~is_restricted[segment]
    lists_turns = ~enters_hub & (is_hub | ~is_crowded)[junction]
    by_start = np.argsort(start, kind="stable").astype(np.int32)
    first_exit = offsets(np.bincount(start, minlength=junction_count))
    parts = []
    for first in range(0, len(segment), _CHUNK):
        ends = junction[first : first + _CHUNK]
        counts = (first_exit[ends + 1] - first_exit[ends]) * lists_turns[first : first + _CHUNK]
        tails = np.repeat(np.arange(first, first + len(ends), dtype=np.int32), counts)
        heads = by_start[ranges(first_exit[ends], counts)]
        reverses = segment[tails] == segment[heads] ^ 1
        kept = reverses | (junction_access[junction[tails]] != CLOSED)
        tails, heads, reverses = tails[kept], heads[kept], reverses[kept]
        turns = np.zeros(len(tails), np.int32)
        if not profile.turns_freely:
            turns = _turn_costs(
                profile,
                network.turn_angles(segment[tails], segment[heads]),
                keeps_left[network.way[segment[tails] >> 1]],
            )
            turns[degree[junction[tails]] <= 2] = 0  # a bend in the road
            turns[reverses] = _u_turn_cost(profile)
        parts.append((tails, heads, turns, (junction_access[junction[tails]] == LOCAL) & ~reverses))
    graph = TurnGraph(segment, junction, is_local, *map(np.concatenate, zip(*parts, strict=True)))
    before_barrier = np.flatnonzero(~lists_turns & (junction_access <= LOCAL)[junction])
    if len(before_barrier):
        _add_u_turns(graph, before_barrier, profile)
    if is_hub.any():
        _add_hubs(graph, start, is_hub, np.flatnonzero(enters_hub), junction_access == LOCAL)
    return graph


def _add_u_turns(graph: TurnGraph, vertices: Array, profile: Profile) -> None:
    back = find(graph.segment, graph.segment[vertices] ^ 1)
    tails, heads = vertices[back >= 0], back[back >= 0]
    graph.add_arcs(
        tails, heads, np.full(len(tails), _u_turn_cost(profile)), np.zeros(len(tails), bool)
    )


def _add_hubs(
    graph: TurnGraph, start: Array, is_hub: Array, entering: Array, is_gate: Array
) -> None:
    hubs = np.flatnonzero(is_hub).astype(np.int32)
    vertex_of = graph.count + np.cumsum(is_hub) - 1
    leaving = np.flatnonzero(is_hub[start])
    tails, heads = (
        np.append(entering, vertex_of[start[leaving]]),
        np.append(vertex_of[graph.junction[entering]], leaving),
    )
    passes_gate = np.append(is_gate[graph.junction[entering]], np.zeros(len(leaving), bool))
    is_public = np.zeros(len(is_hub), bool)
    is_public[start[~graph.is_local]] = is_public[graph.junction[~graph.is_local]] = True
    graph.segment = np.append(graph.segment, np.full(len(hubs), NO_ROAD, np.int32))
    graph.junction = np.append(graph.junction, hubs)
    graph.is_local = np.append(graph.is_local, ~is_public[hubs])
    graph.add_arcs(tails, heads, np.zeros(len(tails), np.int32), passes_gate)


class SpareTurns(NamedTuple):
    """The U-turns that are allowed only once a closure has made a dead end."""

    tails: Array
    heads: Array
    cost: int


def drop_needless_u_turns(graph: TurnGraph) -> SpareTurns:
    """Keep a U-turn only at a dead end, or where no other legal way leads round."""
    reverses = (graph.segment[graph.tails] == graph.segment[graph.heads] ^ 1) & (
        graph.segment[graph.heads] >= 0
    )
    alike = (graph.is_local[graph.tails] == graph.is_local[graph.heads]) & ~graph.passes_gate
    has_exit = np.zeros(graph.count, bool)
    has_exit[graph.tails[alike & ~reverses]] = True
    kept = ~reverses | ~has_exit[graph.tails]
    component = strong_components(graph.first(kept & alike), graph.heads[kept & alike])
    kept |= component[graph.tails] != component[graph.heads]
    spare = SpareTurns(
        graph.tails[~kept], graph.heads[~kept], int(graph.turns[~kept].max(initial=0))
    )
    graph.keep_arcs(kept)
    return spare
