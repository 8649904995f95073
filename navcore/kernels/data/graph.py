"""The routing graph of one profile, as the kernels see it."""

from navcore.kernels.language.buffers import Column, View
from navcore.kernels.language.functions import inlined, kernel

UNREACHED = 1 << 60  # a cost; two of them still add up inside int64
COST_PER_SECOND = 100
# A turn costs its time, which is below one unit, plus whole penalty units, which are not time.
PENALTY_BITS = 13
PENALTY_UNIT = 1 << PENALTY_BITS

# Bits of `segment_reach`: the segment leads to, or can be reached from, a large network.
LEAVES, ARRIVES = 1, 2


class Arcs(View):
    """One direction of the graph in CSR form. An arc costs its turn plus the vertex it enters."""

    vertex_first: Column
    arc_other: Column
    arc_turn: Column
    max_degree: int

    @inlined
    def span(self, vertex: int) -> tuple[int, int]:
        first = self.vertex_first[vertex]
        return first, max(first, min(self.vertex_first[vertex + 1], first + self.max_degree))


class Graph(View):
    forward: Arcs
    backward: Arcs
    vertex_weight: Column
    vertex_preference: Column  # weight minus duration
    vertex_segment: Column  # 2 * segment, plus 1 against its direction; -1 if it is no road
    vertex_junction: Column  # its row in the indexes that are built on junctions
    vertex_network: Column  # no path joins two networks
    vertex_local: Column  # its road is only to arrive or leave
    vertex_reverse: Column  # at a new dead end, a U-turn leads this far on; 0 if none may
    vertex_reversal: Column  # the cost of that turn, which is the same for all
    kind_forward: Column  # speeds in 0.01 km/h
    kind_backward: Column
    segment_first: Column  # its vertices; the first in each direction is where trips start
    segment_reach: Column
    vertex_count: int
    max_copies: int
    first_id: int
    has_zero_arcs: int

    @inlined
    def vertices_of(self, segment: int) -> tuple[int, int]:
        first = self.segment_first[segment]
        return first, max(first, min(self.segment_first[segment + 1], first + self.max_copies))

    @inlined
    def arcs(self, backward: int) -> Arcs:
        return self.backward if backward else self.forward

    @kernel
    def arc_weight(self, tail: int, head: int) -> int:
        """As compiled; at least UNREACHED if there is no such arc."""
        arcs, turn = self.forward, UNREACHED
        first, stop = arcs.span(tail)
        for arc in range(first, stop):
            if arcs.arc_other[arc] == head:
                turn = min(turn, arcs.arc_turn[arc])
        if turn == UNREACHED and tail != head == tail + self.vertex_reverse[tail]:
            turn = self.vertex_reversal[tail]
        return turn + self.vertex_weight[head]
