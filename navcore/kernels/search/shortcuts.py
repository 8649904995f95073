"""A* up the shortcut hierarchy from both ends, with or without separator bounds."""

from navcore.kernels.bounds.separators import SeparatorBound
from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.hierarchy import Hierarchy
from navcore.kernels.data.state import EXPANSIONS_PER_CALL, Query, Side
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import prefetch_row
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.kernels.search.astar import chain_length, pause


class ShortcutSearch(Struct):
    INDEX = ""
    STALLS = True

    hierarchy: Hierarchy

    @inlined
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        return True

    @inlined
    def estimate(self, side: Side, node: int) -> int:
        return 0

    @inlined
    def fetch(self, first: int, stop: int) -> None:
        """Start reading what the estimates for these arcs' ends will need."""

    @inlined
    def offer(
        self, query: Query, side: Side, far: Side, node: int, cost: int, parent: int, arc: int
    ) -> None:
        index = side.labels.add(node)
        label = side.labels.items[index]
        if cost >= label.cost:
            return
        if label.cost == UNREACHED:
            label.bound = self.estimate(side, node)
        query.reply.reopened += label.closed
        label.cost, label.parent, label.tag, label.closed = cost, parent, arc, 0
        if cost + label.bound >= query.best:
            return
        opposite = far.labels.find(node)
        if opposite >= 0 and cost + far.labels.items[opposite].cost < query.best:
            query.best, query.direct = cost + far.labels.items[opposite].cost, -1
            query.meeting_forward = opposite if side.backward else index
            query.meeting_backward = index if side.backward else opposite
        prefetch_row(self.hierarchy.arc_node, self.hierarchy.node_first[node])
        side.enqueue(index, cost, label.bound)

    @kernel
    def begin(self, query: Query) -> int:
        forward, backward = query.forward, query.backward
        query.reply.reopened = 0
        if not (forward.clear() and backward.clear()):
            return FULL
        if not (self.aim(query, forward, backward) and self.aim(query, backward, forward)):
            return FULL
        for turn in range(2):
            side, far = (forward, backward) if turn else (backward, forward)
            for index in range(side.seeds.count):
                seed = side.seeds[index]
                node = self.hierarchy.vertex_node[seed.vertex]
                self.offer(query, side, far, node, seed.cost, -1 - index, -1)
        return DONE

    @kernel
    def advance(self, query: Query) -> int:
        """Each side runs until its own smallest key reaches the best cost."""
        forward, backward, hierarchy = query.forward, query.backward, self.hierarchy
        for _ in range(EXPANSIONS_PER_CALL):
            ahead, behind = forward.smallest_key(), backward.smallest_key()
            enough = query.best - query.options.tolerance if query.best < UNREACHED else UNREACHED
            if min(ahead, behind) >= enough:
                query.reply.lower = min(ahead, behind)
                return DONE
            side, far = (backward, forward) if behind < ahead else (forward, backward)
            index = side.take()
            label = side.labels.items[index]
            label.closed = 1
            side.expanded += 1
            node, cost = label.vertex, label.cost
            if self.STALLS and hierarchy.stalls(side, node, cost):
                continue
            first, stop = hierarchy.span(node, side.backward)
            if not side.reserve(stop - first):
                return FULL
            self.fetch(first, stop)
            for arc in range(first, stop):
                reached = cost + hierarchy.arc_weight[arc]
                if reached < query.best:
                    self.offer(query, side, far, hierarchy.arc_node[arc], reached, index, arc)
        return pause(query)

    @inlined
    def collect(self, query: Query) -> int:
        return collect_shortcuts(query, self.hierarchy)


class GuidedShortcutSearch(ShortcutSearch):
    STALLS = False  # with bounds it spares a tenth of the search, and costs more than that

    separators: SeparatorBound

    @inlined
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        return self.separators.aim(query, side, far)

    @inlined
    def estimate(self, side: Side, node: int) -> int:
        return self.separators.at_junction(side, self.hierarchy.node_junction[node])

    @inlined
    def fetch(self, first: int, stop: int) -> None:
        hierarchy, separators = self.hierarchy, self.separators
        for arc in range(first, stop):
            junction = hierarchy.node_junction[hierarchy.arc_node[arc]]
            prefetch_row(separators.row_byte, separators.row_start(junction))


@kernel
def collect_shortcuts(query: Query, hierarchy: Hierarchy) -> int:
    ahead, behind, arcs = query.forward.labels.items, query.backward.labels.items, query.unpacking
    before = chain_length(query.forward, query.meeting_forward) - 1
    after = chain_length(query.backward, query.meeting_backward) - 1
    if before >= ahead.count or after >= behind.count:
        return DAMAGED
    if not (arcs.fit(before + after) and query.hops.fit(1)):
        return FULL
    arcs.count = before + after
    index = query.meeting_forward
    for step in range(before):
        arcs[before - 1 - step].vertex = ahead[index].tag
        index = ahead[index].parent
    query.first_seed = -1 - ahead[index].parent
    index = query.meeting_backward
    for step in range(after):
        arcs[before + step].vertex = behind[index].tag
        index = behind[index].parent
    query.last_seed = -1 - behind[index].parent
    query.hops.count = 1
    query.hops[0].vertex = query.forward.seeds[query.first_seed].vertex
    status = hierarchy.unpack(query)
    return erase_loops(query) if status == DONE and query.graph.has_zero_arcs else status


@kernel
def erase_loops(query: Query) -> int:
    """Shortcuts may hide cycles that cost nothing. Keep each vertex once."""
    hops, places = query.hops, query.spare.labels
    places.clear()
    if not places.reserve(hops.count):
        return FULL
    count = 0
    for index in range(hops.count):
        vertex = hops[index].vertex
        seen = places.items[places.add(vertex)]
        if seen.cost < count and hops[seen.cost].vertex == vertex:
            count = seen.cost + 1
        else:
            hops[count].vertex, hops[count].weight = vertex, hops[index].weight
            seen.cost = count
            count += 1
    hops.count = count
    return DONE
