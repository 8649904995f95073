"""The routing graph of one profile, whether its arcs are listed or implied."""

from navcore.format.edge_flags import (
    CLOSED,
    COPIED,
    CUT_OFF_AT_TIMES,
    NO_WAY_IN,
    NO_WAY_OUT,
    SHUT_AT_TIMES,
)
from navcore.format.ids import PUBLIC
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.edge_attributes import first_layer, first_not_below, next_layer
from navcore.kernels.graph.turns import Turns
from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.runtime.constants import ARRIVES, LEAVES, UNREACHED


class ArcRows(View):
    """One direction of the graph in CSR form. An arc costs its turn plus the vertex it enters."""

    IS_NAMED = True

    vertex_first: Column
    arc_other: Column
    arc_turn: Column
    max_degree: int

    @inlined
    def span(self, vertex: int) -> tuple[int, int]:
        first = self.vertex_first[vertex]
        return first, max(first, min(self.vertex_first[vertex + 1], first + self.max_degree))


class Listed(View):
    """A bare graph, or format 1's roads."""

    FORM = "listed"

    forward: ArcRows
    backward: ArcRows
    vertex_weight: Column
    vertex_preference: Column  # weight minus duration
    vertex_segment: Column
    vertex_junction: Column
    vertex_network: Column
    segment_first: Column  # its vertices; the first in each direction is where trips start
    segment_reach: Column
    max_copies: int

    @inlined
    def arcs(self, backward: int) -> ArcRows:
        return self.backward if backward else self.forward

    @inlined
    def list_arcs(self, vertex: int, backward: int, arcs: Buffer[Arc]) -> bool:
        rows = self.arcs(backward)
        first, stop = rows.span(vertex)
        if not arcs.resize(stop - first):
            return False
        for row in range(first, stop):
            arc, other, turn = arcs[row - first], rows.arc_other[row], rows.arc_turn[row]
            arc.other, arc.junction, arc.turn, arc.is_spare = other, other, turn, 0
            arc.cost = turn + self.vertex_weight[vertex if backward else other]
        return True

    @kernel
    def turn_between(self, tail: int, head: int) -> int:
        rows, turn = self.forward, UNREACHED
        first, stop = rows.span(tail)
        for arc in range(first, stop):
            if rows.arc_other[arc] == head:
                turn = min(turn, rows.arc_turn[arc])
        return turn

    @inlined
    def next_vertex(self, directed: int, after: int) -> int:
        first = self.segment_first[directed >> 1]
        stop = min(self.segment_first[(directed >> 1) + 1], first + self.max_copies)
        for vertex in range(max(first, after + 1), stop):
            if self.vertex_segment[vertex] & 1 == directed & 1:
                return vertex
        return -1


class Rows(View):
    """Where the indexes with a row for each vertex or junction keep those of an implied graph."""

    FORM = "implied"

    extra_vertex: Column  # the vertices that are no directed segment's public one, ascending
    junction_row: Column
    first_extra: int


class Graph(View):
    listed: Listed
    turns: Turns
    rows: Rows
    is_implied: int
    kind_forward: Column  # speeds in 0.01 km/h
    kind_backward: Column
    vertex_count: int
    first_id: int
    has_zero_arcs: int

    @inlined
    def list_arcs(self, vertex: int, backward: int, with_spare: bool, arcs: Buffer[Arc]) -> bool:
        """False asks for more room."""
        if not self.is_implied:
            return self.listed.list_arcs(vertex, backward, arcs)
        arcs.count = 0
        if backward:
            return self.turns.arcs_into(vertex, with_spare, arcs)
        return self.turns.arcs_from(vertex, with_spare, arcs)

    @inlined
    def segment_of(self, vertex: int) -> int:
        """2 * segment, plus 1 against its direction; -1 if it is no road."""
        if self.is_implied:
            return self.turns.directed_of(vertex >> 2)
        return self.listed.vertex_segment[vertex]

    @inlined
    def costs_of(self, vertex: int) -> tuple[int, int]:
        """Its weight and its duration."""
        if self.is_implied:
            return self.turns.costs_of(vertex >> 2)
        weight = self.listed.vertex_weight[vertex]
        return weight, weight - self.listed.vertex_preference[vertex]

    @inlined
    def flags_of(self, vertex: int) -> int:
        return self.turns.flags_of(vertex >> 2) if self.is_implied else 0

    @kernel
    def weight_of(self, vertex: int) -> int:
        return self.costs_of(vertex)[0]

    @inlined
    def turn_between(self, tail: int, head: int) -> int:
        """At least UNREACHED if there is no such arc."""
        if self.is_implied:
            return self.turns.turn_between(tail, head)
        return self.listed.turn_between(tail, head)

    @inlined
    def junction_of(self, vertex: int) -> int:
        """As `Arc` has it."""
        if not self.is_implied:
            return vertex
        directed = self.turns.directed_of(vertex >> 2)
        return self.turns.tiles.head_of(directed) if directed >= 0 else vertex >> 4

    @inlined
    def junction_row(self, vertex: int) -> int:
        """In the indexes that are built on junctions."""
        if self.is_implied:
            return self.rows.junction_row[self.junction_of(vertex)]
        return self.listed.vertex_junction[vertex]

    @inlined
    def row_of(self, vertex: int) -> int:
        """In the indexes that are built on vertices."""
        if not self.is_implied:
            return vertex
        if vertex & 7 == PUBLIC:
            return vertex >> 3
        return self.rows.first_extra + first_not_below(self.rows.extra_vertex, vertex)

    @inlined
    def vertex_in(self, row: int) -> int:
        if not self.is_implied:
            return row
        if row < self.rows.first_extra:
            return row << 3 | PUBLIC
        return self.rows.extra_vertex[row - self.rows.first_extra]

    @kernel
    def network_of(self, vertex: int) -> int:
        """No path joins two networks."""
        if self.is_implied:
            return self.turns.passage_network[self.turns.passage_of(vertex >> 2)]
        return self.listed.vertex_network[vertex]

    @kernel
    def next_vertex(self, directed: int, after: int) -> int:
        """A directed segment's vertices in turn, from -1 to -1. Trips start at the first."""
        if not self.is_implied:
            return self.listed.next_vertex(directed, after)
        turns, node = self.turns, after >> 2 if after >= 0 else directed << 1
        flags = turns.flags_of(node)
        if after < 0:
            return -1 if flags & CLOSED else node << 2 | first_layer(flags)
        if next_layer(flags, after & 3) >= 0:
            return node << 2 | next_layer(flags, after & 3)
        node = turns.next_copy(node, directed) if flags & COPIED else -1
        return node << 2 | first_layer(turns.flags_of(node)) if node >= 0 else -1

    @inlined
    def approach_of(self, vertex: int) -> int:
        """What of a vertex still binds after a stop on it: its direction, and the bans under way.

        Listed roads cannot tell bans from layers, so there only the direction counts.
        """
        return vertex >> 2 if self.is_implied else self.segment_of(vertex)

    @kernel
    def vertex_after(self, approach: int) -> int:
        """The vertex from which a trip goes on after a stop that it reached by this approach."""
        if not self.is_implied:
            return self.listed.next_vertex(approach, -1)
        return approach << 2 | first_layer(self.turns.flags_of(approach))

    @kernel
    def reach_of(self, segment: int, at_all_times: bool) -> int:
        """-1 if it is closed in both directions."""
        if not self.is_implied:
            first, reach = self.listed.segment_first, self.listed.segment_reach[segment]
            return reach if first[segment] < first[segment + 1] else -1
        reach = -1
        for against in range(2):
            flags = self.turns.flags_of((2 * segment + against) << 1)
            if at_all_times:
                flags |= CLOSED * (flags & SHUT_AT_TIMES != 0)
                flags |= (NO_WAY_OUT | NO_WAY_IN) * (flags & CUT_OFF_AT_TIMES != 0)
            if not flags & CLOSED:
                reach = max(0, reach) | LEAVES * (flags & NO_WAY_OUT == 0)
                reach |= ARRIVES * (flags & NO_WAY_IN == 0)
        return reach
