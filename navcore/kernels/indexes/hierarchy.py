"""The contraction hierarchy: its arcs, and the plain search up them."""

from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.state.labels import root_parent
from navcore.kernels.state.paths import Seed
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED

# Whether `climb` uses stall-on-demand.
STALLING = True
NO_STALLING = False


class Hierarchy(View):
    """The arcs and shortcuts of the hierarchy, whose nodes are the vertices in another order.

    A node lists the arcs that leave it upwards, then those that come down into it.
    """

    INDEX = "shortcuts"

    vertex_node: Column  # by the vertex's row
    node_first: Column
    node_upward: Column  # how many of its arcs leave it
    node_junction: Column
    arc_node: Column  # the higher end
    arc_weight: Column
    arc_child: Column  # a shortcut's first half; for an arc of the graph, the row it enters
    arc_gap: Column  # the second half lies this far before the first; 0 if it is no shortcut
    total_length: Column  # in centimetres, for the first arcs; 0 if the pack has no totals
    total_surplus: Column  # an arc's weight less its duration
    max_degree: int

    @inlined
    def node_in(self, row: int) -> Vertex:
        """The node of the vertex that has this row."""
        return Vertex(self.vertex_node[row])

    @inlined
    def higher_end(self, arc: int) -> Vertex:
        return Vertex(self.arc_node[arc])

    @inlined
    def span(self, node: Vertex, backward: int) -> tuple[int, int]:
        """The range of a node's arcs that a search in this direction follows upwards."""
        first = self.node_first[node]
        stop = max(first, min(self.node_first[node + 1], first + self.max_degree))
        split = min(stop, first + self.node_upward[node])
        return (split, stop) if backward else (first, split)

    @inlined
    def stalls(self, side: Side, node: Vertex, cost: int) -> bool:
        """Whether a higher node leads here for less, so that no best path climbs through here."""
        first, stop = self.span(node, 1 - side.backward)
        for arc in range(first, stop):
            above = side.labels.find(self.higher_end(arc))
            if above >= 0 and side.labels.items[above].cost + self.arc_weight[arc] < cost:
                return True
        return False

    @kernel
    def climb(
        self, graph: Graph, side: Side, backward: int, seeds: Buffer[Seed], stalling: bool
    ) -> bool:
        """Label every node above the seeds, and close those that did not stall.

        False asks for more room, and the climb then starts over.
        """
        if not side.clear(backward, seeds.count):
            return False
        for index in range(seeds.count):
            node = self.node_in(graph.row_of(seeds[index].vertex))
            side.improve(node, seeds[index].cost, root_parent(index), -1)
        while side.smallest_key() < UNREACHED:
            index = side.take()
            label = side.labels.items[index]
            side.expanded += 1
            if stalling and self.stalls(side, label.vertex(), label.cost):
                continue
            label.closed = 1
            first, stop = self.span(label.vertex(), backward)
            if not side.reserve(stop - first):
                return False
            for arc in range(first, stop):
                side.improve(self.higher_end(arc), label.cost + self.arc_weight[arc], index, arc)
        return True
