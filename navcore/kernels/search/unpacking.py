"""Turns a path of the hierarchy into one of the graph."""

from navcore.kernels.graph.graph import Graph
from navcore.kernels.indexes.hierarchy import Hierarchy
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import kernel
from navcore.kernels.language.primitives import prefetch_row
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import Labels, seed_of
from navcore.kernels.state.paths import VertexPath
from navcore.kernels.state.sides import Sides


class ListedArc(Struct):
    """An arc of the hierarchy, in a linked list."""

    arc: int  # once it is no shortcut, the row of the vertex that it enters
    weight: int
    next: int


class Unpacker(Struct):
    """Replaces each shortcut of a path by its two halves, until none is left."""

    graph: Link[Graph]
    hierarchy: Link[Hierarchy]
    arcs: Buffer[ListedArc]
    pending: Buffer[Int32]
    places: Labels

    @kernel
    def collect(self, sides: Sides, ends: Ends, path: VertexPath) -> int:
        """List the arcs from both seeds up to the meeting point, and unpack them into `path`."""
        ahead = sides.forward.labels.items
        behind = sides.backward.labels.items
        arcs = self.arcs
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
        path.first_seed = seed_of(ahead[index].parent)
        index = sides.meeting_backward
        for step in range(after):
            arcs[before + step].arc = behind[index].tag
            index = behind[index].parent
        path.last_seed = seed_of(behind[index].parent)
        path.hops[0].vertex = ends.origin.seeds[path.first_seed].vertex
        status = self.unpack(path)
        path.has_whole_arcs = 1
        has_loops = status == DONE and self.graph.has_zero_arcs
        return path.erase_loops(self.places) if has_loops else status

    @kernel
    def unpack(self, path: VertexPath) -> int:
        """Unpack `arcs` breadth first, so that each is fetched long before it is needed."""
        hierarchy = self.hierarchy
        arcs = self.arcs
        pending = self.pending
        most = 16 * self.graph.vertex_count + 1024
        if not pending.fit(arcs.count + 2):
            return FULL
        for index in range(arcs.count):
            pending[index] = index
            arcs[index].next = index + 1
        count = arcs.count
        waiting = arcs.count
        done = 0
        while done < waiting:
            if not (arcs.fit(count + 1) and pending.fit(waiting + 2)):
                return DAMAGED if count > most else FULL
            index = pending[done]
            done += 1
            item = arcs[index]
            second = arcs[count]
            arc = item.arc
            child = hierarchy.arc_child[arc]
            gap = hierarchy.arc_gap[arc]
            prefetch_row(hierarchy.arc_child, child if gap else arc)
            # Always written, and kept only for a shortcut: a branch here would be a coin toss.
            splits = int(gap > 0)
            second.arc = child - gap
            second.next = item.next
            item.arc = child
            item.weight = hierarchy.arc_weight[arc]
            item.next = count if splits else item.next
            pending[waiting] = index
            pending[waiting + 1] = count
            waiting += 2 * splits
            count += splits
        if not path.hops.reserve(count):
            return FULL
        index = 0
        for _ in range(count):
            hop = path.hops.append()
            hop.vertex = self.graph.vertex_in(arcs[index].arc)
            hop.cost = arcs[index].weight
            index = arcs[index].next
        return DONE
