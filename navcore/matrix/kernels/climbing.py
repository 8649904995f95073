"""The search up a hierarchy that a table runs from each of its points.

It finds what `Hierarchy.climb` does. But a table repeats it so often that an array of the highest
nodes' costs pays: most arcs lead to those and improve nothing, which then needs no look at a label.
"""

from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.indexes.hierarchy import Hierarchy
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.state.labels import root_parent
from navcore.kernels.state.paths import Seed
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED

MOST_TOP_NODES = 8192
NODES_PER_TOP_NODE = 8


class Climb(Struct):
    """Dijkstra's search upwards, with stall-on-demand. A label's `tag` is the arc into it."""

    graph: Link[Graph]
    hierarchy: Link[Hierarchy]
    side: Side
    top_costs: Buffer[int]  # of the first nodes, which are the highest; the last is for all others

    @inlined
    def place_of(self, node: Vertex) -> int:
        """A node's place in `top_costs`."""
        return max(0, min(node, self.top_costs.count - 1))

    @inlined
    def forget(self) -> bool:
        """Make every top node unreached. False asks for more room."""
        costs = self.top_costs
        labels = self.side.labels.items
        if costs.count:
            for index in range(labels.count):
                costs[self.place_of(labels[index].vertex())] = UNREACHED
            return True
        if not costs.resize(
            min(self.hierarchy.node_first.last // NODES_PER_TOP_NODE, MOST_TOP_NODES) + 1
        ):
            return False
        for place in range(costs.count):
            costs[place] = UNREACHED
        return True

    @inlined
    def stalls(self, node: Vertex, cost: int) -> bool:
        """Whether a top node leads here for less, so that no best path climbs through here."""
        hierarchy = self.hierarchy
        first, stop = hierarchy.span(node, 1 - self.side.backward)
        for arc in range(first, stop):
            above = self.top_costs[self.place_of(hierarchy.higher_end(arc))]
            if above + hierarchy.arc_weight[arc] < cost:
                return True
        return False

    @inlined
    def relax(self, node: Vertex, cost: int, parent: int, arc: int) -> None:
        costs = self.top_costs
        if cost < costs[self.place_of(node)]:
            costs[self.place_of(node)] = cost
            costs[costs.count - 1] = UNREACHED
            self.side.improve(node, cost, parent, arc)

    @kernel
    def run_from(self, seeds: Buffer[Seed], backward: int) -> bool:
        """Label the nodes above the seeds, and close those that did not stall.

        False asks for more room, and the climb then starts over.
        """
        hierarchy = self.hierarchy
        side = self.side
        if not (self.forget() and side.clear(backward, seeds.count)):
            return False
        for index in range(seeds.count):
            node = hierarchy.node_in(self.graph.row_of(seeds[index].vertex))
            self.relax(node, seeds[index].cost, root_parent(index), -1)
        while side.smallest_key() < UNREACHED:
            index = side.take()
            label = side.labels.items[index]
            node = label.vertex()
            cost = label.cost
            side.expanded += 1
            if self.stalls(node, cost):
                continue
            label.closed = 1
            first, stop = hierarchy.span(node, backward)
            if not side.reserve(stop - first):
                return False
            for arc in range(first, stop):
                self.relax(hierarchy.higher_end(arc), cost + hierarchy.arc_weight[arc], index, arc)
        return True
