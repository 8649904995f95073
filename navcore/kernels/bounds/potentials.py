"""The exact unchanged cost to the destination, read lazily from the hierarchy.

After Strasser and Zeitz, "A Fast and Tight Heuristic for A* in Road Networks".
"""

from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.graph.arcs import BACKWARD, FORWARD
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.indexes.hierarchy import STALLING, Hierarchy
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link
from navcore.kernels.state.labels import Labels
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED


class PotentialBound(Bound):
    """CH-Potentials: the hierarchy's exact costs, as a bound on changed ones."""

    BALANCED = False
    PROBES = True

    graph: Link[Graph]
    hierarchy: Link[Hierarchy]
    downward: Side  # the nodes above the destination
    known: Labels  # the potentials found so far, by node
    unfinished: int  # the label on top of the stack when room ran out, or -1
    full: int  # the last estimate ran out of room

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        self.known.clear()
        self.unfinished = -1
        self.full = 0
        if self.backward:
            return True
        return self.hierarchy.climb(self.graph, self.downward, BACKWARD, far, STALLING)

    @kernel
    def potential(self, node: Vertex) -> int:
        """The least cost up the hierarchy and down again, depth first.

        The known labels are the stack: `tag` is the next arc to try, `bound` the arc to stop at.
        """
        hierarchy = self.hierarchy
        known = self.known
        downward = self.downward.labels
        current = self.unfinished
        self.unfinished = -1
        self.full = 0
        if current >= 0:
            node = hierarchy.higher_end(known.items[current].tag)
        while True:
            if not known.reserve(1):
                self.unfinished = current
                self.full = 1
                return 0
            count = known.items.count
            index = known.add(node)
            label = known.items[index]
            if index == count:
                down = downward.find(node)
                label.cost = downward.items[down].cost if down >= 0 else UNREACHED
                label.tag, label.bound = hierarchy.span(node, FORWARD)
                label.parent = current
                current = index
            elif current < 0:
                return label.cost
            else:
                below = known.items[current]
                below.cost = min(below.cost, hierarchy.arc_weight[below.tag] + label.cost)
                below.tag += 1
            label = known.items[current]
            if label.tag < label.bound:
                node = hierarchy.higher_end(label.tag)
            else:
                node = label.vertex()
                current = label.parent

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        if self.backward:
            return 0
        return self.potential(self.hierarchy.node_in(self.graph.row_of(vertex)))

    @inlined
    def is_full(self) -> bool:
        return self.full == 1
