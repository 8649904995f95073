"""The query of contraction hierarchies (Geisberger and others), with or without separator bounds.

Both sides follow only arcs that lead upwards, and meet at the highest node of the best path.
"""

from navcore.kernels.bounds.separators import SeparatorBound
from navcore.kernels.graph.arcs import BACKWARD, FORWARD
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.indexes.hierarchy import Hierarchy
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import prefetch_row
from navcore.kernels.language.status import DONE, FULL, STEPS_PER_CALL
from navcore.kernels.language.structs import Link
from navcore.kernels.search.base import PathSearch
from navcore.kernels.search.unpacking import Unpacker
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import root_parent
from navcore.kernels.state.paths import VertexPath
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED


class ShortcutSearch(PathSearch):
    """The plain query, with stall-on-demand. A label's `tag` is the arc that led to it."""

    STALLS = True

    hierarchy: Link[Hierarchy]
    unpacker: Unpacker

    @inlined
    def aim(self, ends: Ends) -> bool:
        return True

    @inlined
    def estimate(self, side: Side, node: Vertex) -> int:
        return 0

    @inlined
    def fetch(self, first: int, stop: int) -> None:
        """Start reading what the estimates for these arcs' ends will need."""

    @inlined
    def offer(self, side: Side, far: Side, node: Vertex, cost: int, parent: int, arc: int) -> None:
        """Relax the arc to a node, and see whether the sides meet there."""
        sides = self.sides
        index = side.labels.add(node)
        label = side.labels.items[index]
        if cost >= label.cost:
            return
        if label.cost == UNREACHED:
            label.bound = self.estimate(side, node)
        sides.reopened += label.closed
        label.cost = cost
        label.parent = parent
        label.tag = arc
        label.closed = 0
        if cost + label.bound >= sides.best:
            return
        sides.look_for_meeting(side, far, index, node, cost)
        prefetch_row(self.hierarchy.arc_node, self.hierarchy.node_first[node])
        side.enqueue(index, cost, label.bound)

    @kernel
    def begin(self, ends: Ends) -> int:
        """Label the hierarchy's nodes for the seeds of both ends."""
        sides = self.sides
        if not (
            sides.clear(ends.origin.seeds.count, ends.destination.seeds.count) and self.aim(ends)
        ):
            return FULL
        for backward in (BACKWARD, FORWARD):
            side = sides.side(backward)
            far = sides.side(1 - backward)
            seeds = ends.end(backward).seeds
            for index in range(seeds.count):
                node = self.hierarchy.node_in(self.graph.row_of(seeds[index].vertex))
                self.offer(side, far, node, seeds[index].cost, root_parent(index), -1)
        return DONE

    @kernel
    def advance(self) -> int:
        """Run each side until its own smallest key reaches the best cost."""
        sides = self.sides
        hierarchy = self.hierarchy
        forward, backward = sides.forward, sides.backward
        if not sides.resume():
            return FULL
        for _ in range(STEPS_PER_CALL):
            side = sides.side(backward.unfinished >= 0)
            index = side.unfinished
            side.unfinished = -1
            if index < 0:
                ahead = forward.smallest_key()
                behind = backward.smallest_key()
                if min(ahead, behind) >= sides.enough(self.options.tolerance):
                    sides.lower = min(ahead, behind)
                    return DONE
                side = sides.side(behind < ahead)
                index = side.take()
                side.close(index)
            far = sides.far_side(side)
            label = side.labels.items[index]
            node = label.vertex()
            cost = label.cost
            if self.STALLS and hierarchy.stalls(side, node, cost):
                continue
            first, stop = hierarchy.span(node, side.backward)
            if not side.reserve(stop - first):
                side.unfinished = index
                return FULL
            self.fetch(first, stop)
            for arc in range(first, stop):
                reached = cost + hierarchy.arc_weight[arc]
                if reached < sides.best:
                    self.offer(side, far, hierarchy.higher_end(arc), reached, index, arc)
        return sides.pause(self.graph.vertex_count)

    @inlined
    def collect(self, ends: Ends, path: VertexPath) -> int:
        return self.unpacker.collect(self.sides, ends, path)


class GuidedShortcutSearch(ShortcutSearch):
    """The query as A*, guided by separator bounds."""

    STALLS = False  # with bounds it spares a tenth of the search, and costs more than that

    forward_bound: SeparatorBound
    backward_bound: SeparatorBound

    @inlined
    def aim(self, ends: Ends) -> bool:
        origin = ends.origin.seeds
        destination = ends.destination.seeds
        ahead = self.forward_bound
        behind = self.backward_bound
        ahead.backward = FORWARD
        behind.backward = BACKWARD
        return ahead.aim(origin, destination) and behind.aim(destination, origin)

    @inlined
    def estimate(self, side: Side, node: Vertex) -> int:
        bound = self.backward_bound if side.backward else self.forward_bound
        return bound.at_junction(self.hierarchy.node_junction[node])

    @inlined
    def fetch(self, first: int, stop: int) -> None:
        hierarchy = self.hierarchy
        separators = self.forward_bound.index
        for arc in range(first, stop):
            junction = hierarchy.node_junction[hierarchy.higher_end(arc)]
            prefetch_row(separators.row_byte, separators.row_start(junction))
