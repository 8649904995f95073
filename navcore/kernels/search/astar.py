"""A* in one or both directions, compiled once for each bound, with the bound inlined.

Bounds need not be consistent, so a closed vertex is opened again when its cost falls.

Some searches can only be steered forwards: those with a clock, and those whose bound sets PROBES.
Their backward side is a *probe*. It starts late and has no bound, and is there to run out of
vertices if closures have cut the destination off, so that the forward side need not cover the map.
`bounds/base.py` defines the other traits of a bound. Only the query's `stop` and `tolerance` can
make an answer inexact.

`changes.timed` says that the search keeps a clock: each label has that of its cheapest path, and
its arcs cost what they do then. `changes.obeys_rules` says that it also runs on the graph with
timed rules, whose roads open and close.
"""

from typing import Generic, TypeVar

from navcore.format.units import PENALTY_BITS
from navcore.kernels.bounds.base import Bound
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.rates import NO_CLOCK, WHOLE_ROAD
from navcore.kernels.graph.arcs import BACKWARD, FORWARD, Arc
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, STEPS_PER_CALL
from navcore.kernels.language.structs import Link
from navcore.kernels.search.base import PathSearch
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import root_parent, seed_of
from navcore.kernels.state.paths import VertexPath
from navcore.kernels.state.sides import Side, Sides
from navcore.runtime.constants import STOP_INTERSECTION, STOP_SUM, UNREACHED

B = TypeVar("B", bound=Bound)

PROBE_DELAY = 512  # expansions; most detours are found before the probe has to start


class AStar(PathSearch, Generic[B]):
    """A* over the graph's own vertices, guided by the bound `B`. A label's `tag` is its region."""

    changes: Link[Changes]
    ends: Link[Ends]  # set by `begin`
    first_key: int  # the forward side's, for the rule STOP_SUM
    touched: int  # the two sides have met
    crossed: int  # both have expanded the same vertex
    arcs: Buffer[Arc]
    clocks: Buffer[int]  # if it is timed: for each forward label, the time at the end of its road
    has_backward_clock: int  # the caller sets `backward_clock` before each backward expansion
    backward_clock: int
    forward_bound: B
    backward_bound: B

    @inlined
    def bound_of(self, side: Side) -> B:
        return self.backward_bound if side.backward else self.forward_bound

    @kernel
    def begin(self, ends: Ends) -> int:
        """Aim both bounds, and label the seeds of both ends."""
        sides = self.sides
        origin = ends.origin.seeds
        destination = ends.destination.seeds
        self.ends = ends
        self.touched = 0
        self.crossed = 0
        self.forward_bound.backward = FORWARD
        self.backward_bound.backward = BACKWARD
        if not (
            sides.clear(origin.count, destination.count)
            and self.forward_bound.aim(origin, destination)
            and self.backward_bound.aim(destination, origin)
        ):
            return FULL
        for backward in (BACKWARD, FORWARD):
            side = sides.side(backward)
            far = sides.side(1 - backward)
            seeds = ends.end(backward).seeds
            for index in range(seeds.count):
                seed = seeds[index]
                region = self.bound_of(far).region_of_far_seed(index)
                if not self.offer(side, far, seed.vertex, seed.cost, root_parent(index), region, 0):
                    return FULL
        self.first_key = sides.forward.smallest_key()
        return DONE if not self.changes.timed or self.time_seeds() else FULL

    @kernel
    def time_seeds(self) -> bool:
        """Set the clocks of the origin's seeds. False asks for more room."""
        labels = self.sides.forward.labels.items
        if not self.clocks.resize(labels.count):
            return False
        for index in range(labels.count):
            seed = self.ends.origin.seeds[seed_of(labels[index].parent)]
            self.clocks[index] = self.ends.start_time(seed)
        return True

    @kernel
    def time_arcs(self, parent: int) -> bool:
        """Set the clocks of the labels that a forward expansion has improved."""
        labels = self.sides.forward.labels
        if not self.clocks.resize(labels.items.count):
            return False
        clock = self.clocks[parent]
        for number in range(self.arcs.count):
            arc = self.arcs[number]
            cost = labels.items[parent].cost + arc.cost
            index = labels.find(arc.other) if cost < UNREACHED else -1
            if index >= 0 and labels.items[index].parent == parent:
                time = self.changes.time_into(arc.other, arc.turn, WHOLE_ROAD, clock)
                self.clocks[index] = clock + time
        return True

    @kernel
    def finish_timed(self, index: int) -> None:
        """Complete a timed path, if a forward label that is final lies at a destination's seed.

        Backward costs know no clock, so such a path counts only once it reaches a seed.
        """
        sides = self.sides
        label = sides.forward.labels.items[index]
        seeds = self.ends.destination.seeds
        for last in range(seeds.count):
            if seeds[last].vertex == label.vertex():
                cost = label.cost + self.ends.finish_cost(seeds[last], self.clocks[index])
                sides.meet(sides.forward, index, root_parent(last), cost)

    @inlined
    def offer(
        self, side: Side, far: Side, vertex: Vertex, cost: int, parent: int, region: int, paid: int
    ) -> bool:
        """Relax the arc to a vertex, and see whether the sides meet there. False asks for room.

        `paid` counts the penalty units in `cost`.
        """
        index = side.labels.add(vertex)
        bound = self.bound_of(side)
        label = side.labels.items[index]
        if cost >= label.cost:
            return True
        if label.cost == UNREACHED:
            label.tag = bound.region_of(vertex, region)
            label.bound = bound.estimate(vertex, label.tag)
            if bound.is_full():
                return False
            if not bound.KNOWS_CHANGES:
                label.bound = self.changes.discounted(label.bound)
        self.sides.reopened += label.closed
        label.cost = cost
        label.parent = parent
        label.penalties = paid
        label.closed = 0
        opposite = far.labels.find(vertex)
        if opposite >= 0:
            self.touched = 1
            if not self.changes.timed:
                self.sides.meet(side, index, opposite, cost + far.labels.items[opposite].cost)
        key = cost + label.bound
        if bound.HAS_EPSILON and self.options.epsilon < UNREACHED:
            if cost - self.bound_of(far).estimate(vertex, label.tag) > self.options.epsilon:
                side.skipped_key = min(side.skipped_key, key)  # no best path gets here this dearly
                return True
        if bound.BALANCED or key < self.sides.best:
            side.enqueue(index, cost, label.bound)
        return True

    @inlined
    def expand(self, side: Side, index: int) -> bool:
        """Relax a label's arcs. False asks for room; doing it again then repeats nothing."""
        arcs = self.arcs
        label = side.labels.items[index]
        cost = label.cost
        region = label.tag
        penalties = label.penalties
        far = self.sides.far_side(side)
        side.unfinished = index
        keeps_clock = self.changes.timed != 0 and not side.backward
        clock = self.backward_clock if self.has_backward_clock else NO_CLOCK
        if keeps_clock:
            clock = self.clocks[index]
        if not self.changes.list_arcs(label.vertex(), side.backward, clock, arcs):
            return False
        if not side.reserve(arcs.count):
            return False
        for number in range(arcs.count):
            arc = arcs[number]
            if cost + arc.cost < UNREACHED:
                paid = penalties + (arc.turn >> PENALTY_BITS)
                if not self.offer(side, far, arc.other, cost + arc.cost, index, region, paid):
                    return False
        if keeps_clock and not self.time_arcs(index):
            return False
        side.unfinished = -1
        return True

    @kernel
    def advance(self) -> int:
        """Expand labels until the best path is proven, or the chosen stopping rule holds."""
        sides = self.sides
        options = self.options
        balanced = self.forward_bound.BALANCED
        forward, backward = sides.forward, sides.backward
        if not self.resume():
            return FULL
        for _ in range(STEPS_PER_CALL):
            ahead = forward.smallest_key()
            behind = backward.smallest_key()
            lower = ahead + behind if balanced and not self.changes.timed else max(ahead, behind)
            enough = sides.enough(options.tolerance)
            # The last two rules may stop before the best path is proven.
            summed = options.stop == STOP_SUM and ahead + behind - self.first_key >= enough
            is_proven = lower >= enough or max(ahead, behind) == UNREACHED
            if is_proven or self.crossed or (summed and not balanced):
                if not balanced:
                    lower = max(min(ahead, forward.skipped_key), min(behind, backward.skipped_key))
                sides.lower = lower
                return DONE
            side = sides.side(self.goes_backward())
            index = side.take()
            label = side.close(index)
            if self.changes.timed and not side.backward:
                self.finish_timed(index)
            if options.stop == STOP_INTERSECTION and sides.best < UNREACHED and not balanced:
                far = sides.far_side(side)
                opposite = far.labels.find(label.vertex())
                self.crossed = opposite >= 0 and far.labels.items[opposite].closed == 1
            if not self.expand(side, index):
                return FULL
        return sides.pause(self.graph.vertex_count)

    @inlined
    def goes_backward(self) -> bool:
        """Whether the backward side takes the next step."""
        forward = self.sides.forward
        backward = self.sides.backward
        if not self.options.two_sided or self.forward_bound.KNOWS_CHANGES:
            return False
        if self.forward_bound.PROBES or self.changes.timed:
            # Once the sides have met there is a route, and the probe has nothing left to find.
            return not self.touched and backward.expanded + PROBE_DELAY < forward.expanded
        return backward.expanded < forward.expanded

    @inlined
    def collect(self, ends: Ends, path: VertexPath) -> int:
        return collect_path(self.graph, self.sides, path)


@kernel
def collect_path(graph: Graph, sides: Sides, path: VertexPath) -> int:
    """Follow the parents from the meeting point to both seeds."""
    hops = path.hops
    ahead = sides.forward.labels.items
    behind = sides.backward.labels.items
    before = sides.forward.labels.depth(sides.meeting_forward)
    after = max(0, sides.backward.labels.depth(sides.meeting_backward) - 1)
    if before > ahead.count or after >= behind.count:
        return DAMAGED
    if not hops.resize(before + after):
        return FULL
    index = sides.meeting_forward
    for step in range(before):
        hops[before - 1 - step].vertex = ahead[index].vertex()
        index = ahead[index].parent
    path.first_seed = seed_of(index)
    index = sides.meeting_backward
    for step in range(after):
        index = behind[index].parent
        hops[before + step].vertex = behind[index].vertex()
    path.last_seed = seed_of(behind[index].parent if index >= 0 else index)
    for step in range(1, hops.count):
        hops[step].cost = graph.turn_between(hops[step - 1].vertex, hops[step].vertex)
        if hops[step].cost >= UNREACHED:
            return DAMAGED
    return DONE
