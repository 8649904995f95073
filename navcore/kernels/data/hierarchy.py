"""The shortcut hierarchy: its arcs, the plain search up them, and unpacking."""

from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.state import Query, Side
from navcore.kernels.language.buffers import Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import prefetch_row
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Struct


class Hierarchy(Struct):
    """Nodes are the graph's vertices in another order.

    A node lists the arcs that leave it upwards, then those that come down into it.
    """

    INDEX = "shortcuts"

    vertex_node: Column
    node_first: Column
    node_upward: Column  # how many of its arcs leave it
    node_junction: Column
    arc_node: Column  # the higher end
    arc_weight: Column
    arc_child: Column  # a shortcut's first half; for an arc of the graph, the vertex it enters
    arc_gap: Column  # the second half lies this far before the first; 0 if it is no shortcut
    max_degree: int

    @inlined
    def span(self, node: int, backward: int) -> tuple[int, int]:
        first = self.node_first[node]
        stop = max(first, min(self.node_first[node + 1], first + self.max_degree))
        split = min(stop, first + self.node_upward[node])
        return (split, stop) if backward else (first, split)

    @inlined
    def stalls(self, side: Side, node: int, cost: int) -> bool:
        """Whether a higher node leads here for less, so that no best path climbs through here."""
        first, stop = self.span(node, 1 - side.backward)
        for arc in range(first, stop):
            above = side.labels.find(self.arc_node[arc])
            if above >= 0 and side.labels.items[above].cost + self.arc_weight[arc] < cost:
                return True
        return False

    @kernel
    def climb_all(self, side: Side, end: Side, stalling: bool) -> bool:
        """Label every node above the seeds of `end`. Those that did not stall are closed."""
        if not (side.clear() and side.reserve(end.seeds.count)):
            return False
        for index in range(end.seeds.count):
            seed = end.seeds[index]
            improve(side, self.vertex_node[seed.vertex], seed.cost, -1 - index, -1)
        while side.smallest_key() < UNREACHED:
            index = side.take()
            label = side.labels.items[index]
            side.expanded += 1
            if stalling and self.stalls(side, label.vertex, label.cost):
                continue
            label.closed = 1
            first, stop = self.span(label.vertex, side.backward)
            if not side.reserve(stop - first):
                return False
            for arc in range(first, stop):
                improve(side, self.arc_node[arc], label.cost + self.arc_weight[arc], index, arc)
        return True

    @kernel
    def unpack(self, query: Query) -> int:
        """Replace the arcs listed in `query.unpacking` by the graph's own, as `query.hops`.

        Breadth first over a linked list: each arc is fetched long before it is needed.
        """
        arcs, pending, hops = query.unpacking, query.pending, query.hops
        most = 16 * query.graph.vertex_count + 1024
        if not pending.fit(arcs.count + 2):
            return FULL
        for index in range(arcs.count):
            pending[index] = index
            arcs[index].next = index + 1
        count, waiting, done = arcs.count, arcs.count, 0
        while done < waiting:
            if not (arcs.fit(count + 1) and pending.fit(waiting + 2)):
                return DAMAGED if count > most else FULL
            index = pending[done]
            done += 1
            item, second = arcs[index], arcs[count]
            arc = item.vertex
            child, gap = self.arc_child[arc], self.arc_gap[arc]
            prefetch_row(self.arc_child, child if gap else arc)
            # Always written, and kept only for a shortcut: a branch here would be a coin toss.
            splits = int(gap > 0)
            second.vertex, second.next = child - gap, item.next
            item.vertex, item.weight = child, self.arc_weight[arc]
            item.next = count if splits else item.next
            pending[waiting], pending[waiting + 1] = index, count
            waiting += 2 * splits
            count += splits
        if not hops.reserve(count + 1):
            return FULL
        index = 0
        for _ in range(count):
            hop = hops.append()
            hop.vertex, hop.weight = arcs[index].vertex, arcs[index].weight
            index = arcs[index].next
        return DONE


@inlined
def improve(side: Side, node: int, cost: int, parent: int, arc: int) -> None:
    index = side.labels.add(node)
    label = side.labels.items[index]
    if cost < label.cost:
        label.cost, label.parent, label.tag = cost, parent, arc
        side.heap.push(cost, index)
