"""The routing graph of one profile, behind one interface for its two forms.

A listed graph stores its arcs, in compressed sparse rows. An implied graph stores only roads, and
`Turns` works out a vertex's arcs when a search asks for them, which keeps the pack small.
"""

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
from navcore.kernels.graph.ids import (
    NO_NODE,
    NO_VERTEX,
    DirectedSegment,
    Junction,
    Node,
    Segment,
    Vertex,
    direction_of,
    hub_junction,
    layer_of,
    make_directed,
    make_vertex,
    node_of,
    segment_node,
    segment_of,
)
from navcore.kernels.graph.turns import Turns
from navcore.kernels.language.buffers import Buffer, Column, View, Wide
from navcore.kernels.language.functions import inlined, kernel
from navcore.runtime.constants import ARRIVES, LEAVES, UNREACHED

AT_SOME_TIME = False  # for `Graph.reach_of`: a road counts even if it is shut at times


class ArcRows(View):
    """One direction of the graph in CSR form. An arc costs its turn plus the vertex it enters."""

    IS_NAMED = True

    vertex_first: Column
    arc_other: Column
    arc_turn: Column
    max_degree: int

    @inlined
    def span(self, vertex: Vertex) -> tuple[int, int]:
        """The first row of a vertex's arcs, and the row after their last."""
        first = self.vertex_first[vertex]
        return first, max(first, min(self.vertex_first[vertex + 1], first + self.max_degree))


class Listed(View):
    """A graph whose arcs are stored: a bare graph, or the roads of format 1.

    Its methods are described in `Graph`.
    """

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
    def list_arcs(self, vertex: Vertex, backward: int, arcs: Buffer[Arc]) -> bool:
        rows = self.arcs(backward)
        first, stop = rows.span(vertex)
        if not arcs.resize(stop - first):
            return False
        for row in range(first, stop):
            arc = arcs[row - first]
            other = Vertex(rows.arc_other[row])
            turn = rows.arc_turn[row]
            arc.other = other
            arc.junction = Junction(other)
            arc.turn = turn
            arc.is_spare = 0
            arc.cost = turn + self.vertex_weight[vertex if backward else other]
        return True

    @kernel
    def turn_between(self, tail: Vertex, head: Vertex) -> int:
        rows = self.forward
        turn = UNREACHED
        first, stop = rows.span(tail)
        for arc in range(first, stop):
            if rows.arc_other[arc] == head:
                turn = min(turn, rows.arc_turn[arc])
        return turn

    @inlined
    def next_vertex(self, directed: DirectedSegment, after: Vertex) -> Vertex:
        first = self.segment_first[segment_of(directed)]
        stop = min(self.segment_first[segment_of(directed) + 1], first + self.max_copies)
        for vertex in range(max(first, after + 1), stop):
            if direction_of(DirectedSegment(self.vertex_segment[vertex])) == direction_of(directed):
                return Vertex(vertex)
        return NO_VERTEX


class Rows(View):
    """Maps an implied graph's sparse ids to the dense rows that indexes use."""

    FORM = "implied"

    extra_vertex: Column  # the vertices that are no directed segment's public one, ascending
    junction_row: Column
    first_extra: int


class Graph(View):
    """One profile's graph, with its costs as compiled. `Changes` lays a query's over them."""

    listed: Listed
    turns: Turns
    rows: Rows
    is_implied: int
    kind_forward: Column  # speeds in 0.01 km/h
    kind_backward: Column
    vertex_count: Wide
    first_id: int
    has_zero_arcs: int

    @inlined
    def list_arcs(self, vertex: Vertex, backward: int, with_spare: bool, arcs: Buffer[Arc]) -> bool:
        """Put the arcs out of a vertex, or into it, in `arcs`. False asks for more room."""
        if not self.is_implied:
            return self.listed.list_arcs(vertex, backward, arcs)
        arcs.count = 0
        if backward:
            return self.turns.arcs_into(vertex, with_spare, arcs)
        return self.turns.arcs_from(vertex, with_spare, arcs)

    @inlined
    def directed_of(self, vertex: Vertex) -> DirectedSegment:
        """The directed segment that a vertex lies on, or -1 if it is no road."""
        if self.is_implied:
            return self.turns.directed_of(node_of(vertex))
        return DirectedSegment(self.listed.vertex_segment[vertex])

    @inlined
    def costs_of(self, vertex: Vertex) -> tuple[int, int]:
        """A vertex's weight, and its duration in centiseconds."""
        if self.is_implied:
            return self.turns.costs_of(node_of(vertex))
        weight = self.listed.vertex_weight[vertex]
        return weight, weight - self.listed.vertex_preference[vertex]

    @inlined
    def flags_of(self, vertex: Vertex) -> int:
        """The flags of a vertex's edge attributes. A listed graph has none."""
        return self.turns.flags_of(node_of(vertex)) if self.is_implied else 0

    @inlined
    def flags_along(self, directed: DirectedSegment) -> int:
        """The flags of a directed segment's edge attributes. A listed graph has none."""
        return self.turns.flags_of(segment_node(directed)) if self.is_implied else 0

    @kernel
    def weight_of(self, vertex: Vertex) -> int:
        return self.costs_of(vertex)[0]

    @inlined
    def turn_between(self, tail: Vertex, head: Vertex) -> int:
        """The cost of the turn between two vertices; at least UNREACHED if there is none."""
        if self.is_implied:
            return self.turns.turn_between(tail, head)
        return self.listed.turn_between(tail, head)

    @inlined
    def junction_of(self, vertex: Vertex) -> Junction:
        """The junction at which a vertex ends. In a listed graph, the vertex itself."""
        if not self.is_implied:
            return Junction(vertex)
        directed = self.turns.directed_of(node_of(vertex))
        if directed < 0:
            return hub_junction(node_of(vertex))
        return self.turns.tiles.head_of(directed)

    @inlined
    def junction_row(self, vertex: Vertex) -> int:
        """A vertex's row in the indexes that are built on junctions."""
        if self.is_implied:
            return self.rows.junction_row[self.junction_of(vertex)]
        return self.listed.vertex_junction[vertex]

    @inlined
    def row_of(self, vertex: Vertex) -> int:
        """A vertex's row in the indexes that are built on vertices."""
        if not self.is_implied:
            return vertex
        if vertex & 7 == PUBLIC:  # a directed segment's public vertex has that segment's number
            return vertex >> 3
        return self.rows.first_extra + first_not_below(self.rows.extra_vertex, vertex)

    @inlined
    def vertex_in(self, row: int) -> Vertex:
        """The vertex of a row: the inverse of `row_of`."""
        if not self.is_implied:
            return Vertex(row)
        if row < self.rows.first_extra:
            return make_vertex(segment_node(DirectedSegment(row)), PUBLIC)
        return Vertex(self.rows.extra_vertex[row - self.rows.first_extra])

    @kernel
    def network_of(self, vertex: Vertex) -> int:
        """The connected network that a vertex lies in. No path joins two networks."""
        if self.is_implied:
            return self.turns.passage_network[self.turns.attributes_of(node_of(vertex))]
        return self.listed.vertex_network[vertex]

    @kernel
    def next_vertex(self, directed: DirectedSegment, after: Vertex) -> Vertex:
        """The vertex of a directed segment that follows `after`, or -1 after the last.

        They run through the layers of the segment's own node, and then those of each copy.
        """
        if not self.is_implied:
            return self.listed.next_vertex(directed, after)
        turns = self.turns
        node = node_of(after) if after >= 0 else segment_node(directed)
        flags = turns.flags_of(node)
        if after < 0:
            return NO_VERTEX if flags & CLOSED else make_vertex(node, first_layer(flags))
        layer = next_layer(flags, layer_of(after))
        if layer >= 0:
            return make_vertex(node, layer)
        node = turns.next_copy(node, directed) if flags & COPIED else NO_NODE
        return make_vertex(node, first_layer(turns.flags_of(node))) if node >= 0 else NO_VERTEX

    @inlined
    def first_vertex(self, directed: DirectedSegment) -> Vertex:
        """The vertex at which a trip starts on a directed segment, or -1 if that is closed."""
        return self.next_vertex(directed, NO_VERTEX)

    @inlined
    def approach_of(self, vertex: Vertex) -> int:
        """What of a vertex still binds after a stop on it: its direction, and the bans under way.

        Listed roads cannot tell bans from layers, so there only the direction counts.
        """
        return node_of(vertex) if self.is_implied else self.directed_of(vertex)

    @kernel
    def vertex_after(self, approach: int) -> Vertex:
        """The vertex from which a trip goes on after a stop that it reached by this approach."""
        if not self.is_implied:
            return self.listed.next_vertex(DirectedSegment(approach), NO_VERTEX)
        node = Node(approach)
        return make_vertex(node, first_layer(self.turns.flags_of(node)))

    @kernel
    def reach_of(self, segment: Segment, at_all_times: bool) -> int:
        """A segment's reach, in LEAVES and ARRIVES; -1 if it is closed in both directions."""
        if not self.is_implied:
            first = self.listed.segment_first
            reach = self.listed.segment_reach[segment]
            return reach if first[segment] < first[segment + 1] else -1
        reach = -1
        for against in range(2):
            flags = self.turns.flags_of(segment_node(make_directed(segment, against)))
            if at_all_times and flags & SHUT_AT_TIMES:
                flags |= CLOSED
            if at_all_times and flags & CUT_OFF_AT_TIMES:
                flags |= NO_WAY_OUT | NO_WAY_IN
            if flags & CLOSED:
                continue
            reach = max(0, reach)
            if not flags & NO_WAY_OUT:
                reach |= LEAVES
            if not flags & NO_WAY_IN:
                reach |= ARRIVES
        return reach
