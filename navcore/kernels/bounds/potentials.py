"""The exact unchanged cost to the destination, read lazily from the hierarchy.

After Strasser and Zeitz, "A Fast and Tight Heuristic for A* in Road Networks".
"""

from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.graph.graph import Graph
from navcore.kernels.indexes.hierarchy import Hierarchy
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link
from navcore.kernels.state.labels import Labels
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED


class PotentialBound(Bound):
    BALANCED = False
    PROBES = True

    graph: Link[Graph]
    hierarchy: Link[Hierarchy]
    downward: Side  # the nodes above the destination
    known: Labels
    unfinished: int  # the label on top of the stack when room ran out, or -1
    full: int

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        self.known.clear()
        self.unfinished, self.full = -1, 0
        return self.backward == 1 or self.hierarchy.climb(self.graph, self.downward, 1, far, True)

    @kernel
    def potential(self, node: int) -> int:
        """The least cost up the hierarchy and down again, depth first.

        The known labels are the stack: `tag` is the next arc to try, `bound` the arc to stop at.
        """
        hierarchy, known, downward = self.hierarchy, self.known, self.downward.labels
        current, self.unfinished, self.full = self.unfinished, -1, 0
        if current >= 0:
            node = hierarchy.arc_node[known.items[current].tag]
        while True:
            if not known.reserve(1):
                self.unfinished, self.full = current, 1
                return 0
            count = known.items.count
            index = known.add(node)
            label = known.items[index]
            if index == count:
                down = downward.find(node)
                label.cost = downward.items[down].cost if down >= 0 else UNREACHED
                label.tag, label.bound = hierarchy.span(node, 0)
                label.parent, current = current, index
            elif current < 0:
                return label.cost
            else:
                below = known.items[current]
                below.cost = min(below.cost, hierarchy.arc_weight[below.tag] + label.cost)
                below.tag += 1
            label = known.items[current]
            if label.tag < label.bound:
                node = hierarchy.arc_node[label.tag]
            else:
                node, current = label.vertex, label.parent

    @inlined
    def estimate(self, vertex: int, region: int) -> int:
        if self.backward:
            return 0
        return self.potential(self.hierarchy.vertex_node[self.graph.row_of(vertex)])

    @inlined
    def is_full(self) -> bool:
        return self.full == 1
