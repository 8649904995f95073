"""Turns a path of the hierarchy into one of the graph."""

from navcore.kernels.graph.graph import Graph
from navcore.kernels.indexes.hierarchy import Hierarchy
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import kernel
from navcore.kernels.language.primitives import prefetch_row
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import Labels
from navcore.kernels.state.paths import VertexPath
from navcore.kernels.state.sides import Sides


class ListedArc(Struct):
    arc: int  # once it is no shortcut, the row of the vertex that it enters
    weight: int
    next: int


class Unpacker(Struct):
    graph: Link[Graph]
    hierarchy: Link[Hierarchy]
    arcs: Buffer[ListedArc]
    pending: Buffer[Int32]
    places: Labels

    @kernel
    def collect(self, sides: Sides, ends: Ends, path: VertexPath) -> int:
        ahead, behind, arcs = sides.forward.labels.items, sides.backward.labels.items, self.arcs
        before = sides.forward.labels.depth(sides.meeting_forward) - 1
        after = sides.backward.labels.depth(sides.meeting_backward) - 1
        if before >= ahead.count or after >= behind.count:
            return DAMAGED
        if not (arcs.resize(before + after) and path.hops.resize(1)):
            return FULL
        index = sides.meeting_forward
        for step in range(before):
            arcs[before - 1 - step].arc = ahead[index].tag
            index = ahead[index].parent
        path.first_seed = -1 - ahead[index].parent
        index = sides.meeting_backward
        for step in range(after):
            arcs[before + step].arc = behind[index].tag
            index = behind[index].parent
        path.last_seed = -1 - behind[index].parent
        path.hops[0].vertex = ends.origin.seeds[path.first_seed].vertex
        status, path.has_whole_arcs = self.unpack(path), 1
        has_loops = status == DONE and self.graph.has_zero_arcs
        return path.erase_loops(self.places) if has_loops else status

    @kernel
    def unpack(self, path: VertexPath) -> int:
        """Breadth first over a linked list: each arc is fetched long before it is needed."""
        hierarchy, arcs, pending = self.hierarchy, self.arcs, self.pending
        most = 16 * self.graph.vertex_count + 1024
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
            arc = item.arc
            child, gap = hierarchy.arc_child[arc], hierarchy.arc_gap[arc]
            prefetch_row(hierarchy.arc_child, child if gap else arc)
            # Always written, and kept only for a shortcut: a branch here would be a coin toss.
            splits = int(gap > 0)
            second.arc, second.next = child - gap, item.next
            item.arc, item.weight = child, hierarchy.arc_weight[arc]
            item.next = count if splits else item.next
            pending[waiting], pending[waiting + 1] = index, count
            waiting += 2 * splits
            count += splits
        if not path.hops.reserve(count):
            return FULL
        index = 0
        for _ in range(count):
            hop = path.hops.append()
            hop.vertex, hop.cost = self.graph.vertex_in(arcs[index].arc), arcs[index].weight
            index = arcs[index].next
        return DONE
