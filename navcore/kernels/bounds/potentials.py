"""The exact unchanged cost to the destination, read lazily from the hierarchy.

After Strasser and Zeitz, "A Fast and Tight Heuristic for A* in Road Networks".
"""

from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.hierarchy import Hierarchy
from navcore.kernels.data.state import Query, Side
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.search.astar import Bound


class PotentialBound(Bound):
    BALANCED = False
    PROBES = True

    hierarchy: Hierarchy

    @kernel
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        if side.backward:
            return True
        query.memo.clear()
        query.spare.backward = 1
        return self.hierarchy.climb_all(query.spare, far, True)

    @kernel
    def potential(self, query: Query, node: int) -> int:
        """The least cost up the hierarchy and down again, depth first.

        The memo's labels are the stack: `tag` is the next arc to try, `bound` the arc to stop at.
        """
        hierarchy, memo = self.hierarchy, query.memo
        current = -1
        while True:
            if not memo.reserve(1):
                query.full = 1
                return 0
            known = memo.items.count
            index = memo.add(node)
            label = memo.items[index]
            if index == known:
                down = query.spare.labels.find(node)
                label.cost = query.spare.labels.items[down].cost if down >= 0 else UNREACHED
                label.tag, label.bound = hierarchy.span(node, 0)
                label.parent, current = current, index
            elif current < 0:
                return label.cost
            else:
                below = memo.items[current]
                below.cost = min(below.cost, hierarchy.arc_weight[below.tag] + label.cost)
                below.tag += 1
            label = memo.items[current]
            if label.tag < label.bound:
                node = hierarchy.arc_node[label.tag]
            else:
                node, current = label.vertex, label.parent

    @inlined
    def estimate(self, query: Query, side: Side, vertex: int, region: int) -> int:
        return 0 if side.backward else self.potential(query, self.hierarchy.vertex_node[vertex])
