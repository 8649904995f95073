"""A* up the shortcut hierarchy from both ends, with or without separator bounds."""

from navcore.kernels.bounds.separators import SeparatorBound
from navcore.kernels.indexes.hierarchy import Hierarchy
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import prefetch_row
from navcore.kernels.language.status import DONE, FULL, STEPS_PER_CALL
from navcore.kernels.language.structs import Link
from navcore.kernels.search.base import PathSearch
from navcore.kernels.search.unpacking import Unpacker
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.paths import VertexPath
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED


class ShortcutSearch(PathSearch):
    STALLS = True

    hierarchy: Link[Hierarchy]
    unpacker: Unpacker

    @inlined
    def aim(self, ends: Ends) -> bool:
        return True

    @inlined
    def estimate(self, side: Side, node: int) -> int:
        return 0

    @inlined
    def fetch(self, first: int, stop: int) -> None:
        """Start reading what the estimates for these arcs' ends will need."""

    @inlined
    def offer(self, side: Side, far: Side, node: int, cost: int, parent: int, arc: int) -> None:
        sides, index = self.sides, side.labels.add(node)
        label = side.labels.items[index]
        if cost >= label.cost:
            return
        if label.cost == UNREACHED:
            label.bound = self.estimate(side, node)
        sides.reopened += label.closed
        label.cost, label.parent, label.tag, label.closed = cost, parent, arc, 0
        if cost + label.bound >= sides.best:
            return
        opposite = far.labels.find(node)
        if opposite >= 0:
            sides.meet(side, index, opposite, cost + far.labels.items[opposite].cost)
        prefetch_row(self.hierarchy.arc_node, self.hierarchy.node_first[node])
        side.enqueue(index, cost, label.bound)

    @kernel
    def begin(self, ends: Ends) -> int:
        sides = self.sides
        if not (
            sides.clear(ends.origin.seeds.count, ends.destination.seeds.count) and self.aim(ends)
        ):
            return FULL
        for turn in range(2):
            side, far, seeds = sides.side(1 - turn), sides.side(turn), ends.end(1 - turn).seeds
            for index in range(seeds.count):
                node = self.hierarchy.vertex_node[self.graph.row_of(seeds[index].vertex)]
                self.offer(side, far, node, seeds[index].cost, -1 - index, -1)
        return DONE

    @kernel
    def advance(self) -> int:
        """Each side runs until its own smallest key reaches the best cost."""
        sides, hierarchy = self.sides, self.hierarchy
        forward, backward = sides.forward, sides.backward
        if not sides.resume():
            return FULL
        for _ in range(STEPS_PER_CALL):
            side = sides.side(backward.unfinished >= 0)
            index, side.unfinished = side.unfinished, -1
            if index < 0:
                ahead, behind = forward.smallest_key(), backward.smallest_key()
                if min(ahead, behind) >= sides.enough(self.options.tolerance):
                    sides.lower = min(ahead, behind)
                    return DONE
                side = sides.side(behind < ahead)
                index = side.take()
                side.close(index)
            far, label = sides.side(1 - side.backward), side.labels.items[index]
            node, cost = label.vertex, label.cost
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
                    self.offer(side, far, hierarchy.arc_node[arc], reached, index, arc)
        return sides.pause(self.graph.vertex_count)

    @inlined
    def collect(self, ends: Ends, path: VertexPath) -> int:
        return self.unpacker.collect(self.sides, ends, path)


class GuidedShortcutSearch(ShortcutSearch):
    STALLS = False  # with bounds it spares a tenth of the search, and costs more than that

    forward_bound: SeparatorBound
    backward_bound: SeparatorBound

    @inlined
    def aim(self, ends: Ends) -> bool:
        origin, destination = ends.origin.seeds, ends.destination.seeds
        ahead, behind = self.forward_bound, self.backward_bound
        ahead.backward, behind.backward = 0, 1
        return ahead.aim(origin, destination) and behind.aim(destination, origin)

    @inlined
    def estimate(self, side: Side, node: int) -> int:
        bound = self.backward_bound if side.backward else self.forward_bound
        return bound.at_junction(self.hierarchy.node_junction[node])

    @inlined
    def fetch(self, first: int, stop: int) -> None:
        hierarchy, separators = self.hierarchy, self.forward_bound.index
        for arc in range(first, stop):
            junction = hierarchy.node_junction[hierarchy.arc_node[arc]]
            prefetch_row(separators.row_byte, separators.row_start(junction))
