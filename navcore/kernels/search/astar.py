"""A* in one or both directions. Numba compiles it once for each bound, with the bound inlined.

Bounds need not be consistent, so a closed vertex is opened again when its cost falls.
"""

from navcore.kernels.data.graph import PENALTY_BITS, UNREACHED
from navcore.kernels.data.labels import Label
from navcore.kernels.data.state import EXPANSIONS_PER_CALL, STOP_INTERSECTION, STOP_SUM, Query, Side
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED
from navcore.kernels.language.structs import Struct
from navcore.kernels.locate.ends import finish_cost

MAX_EXPANSIONS_PER_VERTEX = 256  # only a damaged pack reopens vertices this often
PROBE_DELAY = 512  # expansions; most detours are found before the probe has to start


class Bound(Struct):
    """The bound that is always zero, which makes A* Dijkstra's search; and the base of the rest.

    A bound names the index it reads, declares that index's columns as fields, and overrides
    `aim` and `estimate`.
    """

    INDEX = ""
    BALANCED = True  # the two directions' bounds add up to zero, so their keys may be added
    HAS_EPSILON = False  # it never falls more than `options.epsilon` short
    PROBES = False  # its backward side has no bound, and only looks for a cut-off destination

    @inlined
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        """Prepare `side` for estimates towards the seeds of `far`. False asks for more room."""
        return True

    @inlined
    def region_of(self, vertex: int, inherited: int) -> int:
        return 0

    @inlined
    def estimate(self, query: Query, side: Side, vertex: int, region: int) -> int:
        """At most the cost between `vertex` and the far end."""
        return 0

    @kernel
    def begin(self, query: Query) -> int:
        forward, backward = query.forward, query.backward
        query.full = query.touched = query.reply.reopened = 0
        query.upper = UNREACHED
        if not (forward.clear() and backward.clear()):
            return FULL
        if not (self.aim(query, forward, backward) and self.aim(query, backward, forward)):
            return FULL
        for turn in range(2):
            side, far = (forward, backward) if turn else (backward, forward)
            for index in range(side.seeds.count):
                seed = side.seeds[index]
                self.offer(query, side, far, seed.vertex, seed.cost, -1 - index, seed.region, 0)
        query.first_key = forward.smallest_key()
        return FULL if query.full else DONE

    @inlined
    def offer(
        self,
        query: Query,
        side: Side,
        far: Side,
        vertex: int,
        cost: int,
        parent: int,
        region: int,
        penalties: int,
    ) -> None:
        index = side.labels.add(vertex)
        label = side.labels.items[index]
        if cost >= label.cost:
            return
        if label.cost == UNREACHED:
            label.tag = self.region_of(vertex, region)
            label.bound = self.estimate(query, side, vertex, label.tag)
            if query.changes.timed:
                label.bound = int(label.bound * query.changes.bound_scale)
        query.reply.reopened += label.closed
        label.cost, label.parent, label.penalties, label.closed = cost, parent, penalties, 0
        opposite = far.labels.find(vertex)
        if opposite >= 0:
            meet(query, side, index, opposite)
        key = cost + label.bound
        if self.HAS_EPSILON and query.options.epsilon < UNREACHED:
            if cost - self.estimate(query, far, vertex, label.tag) > query.options.epsilon:
                side.skipped_key = min(side.skipped_key, key)  # no best path gets here this dearly
                return
        if self.BALANCED or key < query.best:
            side.enqueue(index, cost, label.bound)

    @inlined
    def expand(self, query: Query, side: Side, far: Side, index: int) -> bool:
        graph, label = query.graph, side.labels.items[index]
        arcs = graph.backward if side.backward else graph.forward
        vertex, cost, region, penalties = label.vertex, label.cost, label.tag, label.penalties
        first, stop = arcs.span(vertex)
        if not side.reserve(stop - first):
            return False
        for arc in range(first, stop):
            other, turn = arcs.arc_other[arc], arcs.arc_turn[arc]
            tail, head = (other, vertex) if side.backward else (vertex, other)
            if query.changes.active:
                clock = -1 if side.backward else cost - (penalties << PENALTY_BITS)
                weight = query.changes.arc_cost(tail, head, turn, clock, query.shape)
            else:
                weight = turn + graph.vertex_weight[head]
            if cost + weight < UNREACHED:
                paid = penalties + (turn >> PENALTY_BITS)
                self.offer(query, side, far, other, cost + weight, index, region, paid)
        return True

    @kernel
    def advance(self, query: Query) -> int:
        forward, backward, options = query.forward, query.backward, query.options
        crossed = False
        for _ in range(EXPANSIONS_PER_CALL):
            ahead, behind = forward.smallest_key(), backward.smallest_key()
            lower = (
                ahead + behind if self.BALANCED and not query.changes.timed else max(ahead, behind)
            )
            enough = query.best - options.tolerance if query.best < UNREACHED else UNREACHED
            summed = options.stop == STOP_SUM and ahead + behind - query.first_key >= enough
            if lower >= enough or max(ahead, behind) == UNREACHED or (summed and not self.BALANCED):
                crossed = True
            if crossed:
                if not self.BALANCED:
                    lower = max(min(ahead, forward.skipped_key), min(behind, backward.skipped_key))
                query.reply.lower = lower
                return DONE
            side, far = (backward, forward) if self.goes_backward(query) else (forward, backward)
            index = side.take()
            label = close(side, index)
            if options.stop == STOP_INTERSECTION and query.best < UNREACHED and not self.BALANCED:
                opposite = far.labels.find(label.vertex)
                crossed = opposite >= 0 and far.labels.items[opposite].closed == 1
            if not self.expand(query, side, far, index) or query.full:
                return FULL
        return pause(query)

    @inlined
    def goes_backward(self, query: Query) -> bool:
        if not query.options.two_sided:
            return False
        if self.PROBES or query.changes.timed:
            # Once the sides have met there is a route, and the probe has nothing left to find.
            waits = query.backward.expanded + PROBE_DELAY >= query.forward.expanded
            return not (query.touched or waits)
        return query.backward.expanded < query.forward.expanded

    @inlined
    def collect(self, query: Query) -> int:
        return collect_path(query)


@inlined
def close(side: Side, index: int) -> Label:
    label = side.labels.items[index]
    label.closed = 1
    side.expanded += 1
    return label


@kernel
def pause(query: Query) -> int:
    most = MAX_EXPANSIONS_PER_VERTEX * query.graph.vertex_count + EXPANSIONS_PER_CALL
    return DAMAGED if query.forward.expanded + query.backward.expanded > most else PAUSED


@kernel
def meet(query: Query, side: Side, index: int, opposite: int) -> None:
    ahead, behind = (opposite, index) if side.backward else (index, opposite)
    label = query.forward.labels.items[ahead]
    query.touched = 1
    if not query.changes.timed:
        cost = label.cost + query.backward.labels.items[behind].cost
        if cost < query.best:
            query.best, query.direct = cost, -1
            query.meeting_forward, query.meeting_backward = ahead, behind
        return
    # Backward costs know no clock, so a timed path counts only once it reaches a seed.
    clock = label.cost - (label.penalties << PENALTY_BITS)
    for last in range(query.backward.seeds.count):
        seed = query.backward.seeds[last]
        if seed.vertex == label.vertex:
            cost = label.cost + finish_cost(query, seed, clock)
            if cost < query.best:
                query.best, query.direct = cost, -1
                query.meeting_forward, query.meeting_backward = ahead, -1 - last


@kernel
def chain_length(side: Side, index: int) -> int:
    length = 0
    while index >= 0 and length <= side.labels.items.count:
        index = side.labels.items[index].parent
        length += 1
    return length


@kernel
def arc_weight(query: Query, tail: int, head: int) -> int:
    arcs, turn = query.graph.forward, UNREACHED
    first, stop = arcs.span(tail)
    for arc in range(first, stop):
        if arcs.arc_other[arc] == head:
            turn = min(turn, arcs.arc_turn[arc])
    return turn + query.graph.vertex_weight[head]


@kernel
def collect_path(query: Query) -> int:
    """Follow the parents from the meeting point to both seeds, into `query.hops`."""
    hops, ahead, behind = query.hops, query.forward.labels.items, query.backward.labels.items
    before = chain_length(query.forward, query.meeting_forward)
    after = max(0, chain_length(query.backward, query.meeting_backward) - 1)
    if before > ahead.count or after >= behind.count:
        return DAMAGED
    if not hops.fit(before + after + 1):
        return FULL
    hops.count = before + after
    index = query.meeting_forward
    for step in range(before):
        hops[before - 1 - step].vertex = ahead[index].vertex
        index = ahead[index].parent
    query.first_seed = -1 - index
    index = query.meeting_backward
    for step in range(after):
        index = behind[index].parent
        hops[before + step].vertex = behind[index].vertex
    query.last_seed = -1 - (behind[index].parent if index >= 0 else index)
    for step in range(1, hops.count):
        hops[step].weight = arc_weight(query, hops[step - 1].vertex, hops[step].vertex)
        if hops[step].weight >= UNREACHED:
            return DAMAGED
    return DONE
