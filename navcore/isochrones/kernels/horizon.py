"""The best routes from one place, as far as they get within a time.

They are those of least cost, as in a table, so each label also keeps how long its route takes.
"""

from navcore.format.units import PENALTY_BITS, PENALTY_UNIT
from navcore.kernels.bounds.base import Bound
from navcore.kernels.costs.changes import NO_CLOCK, Changes
from navcore.kernels.graph.graph import Graph
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.search.astar import AStar
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import SearchLabel
from navcore.runtime.constants import UNREACHED


@inlined
def without_penalties(label: SearchLabel) -> int:
    return label.cost - (label.penalties << PENALTY_BITS)


class Return(Struct):
    """The cheapest way back onto a road that the search began in the middle of."""

    cost: int
    clock: int  # at the road's end


class HorizonSearch(Struct):
    """Dijkstra's search. It goes on past the horizon while a slower route may still be cheaper."""

    graph: Link[Graph]
    changes: Link[Changes]
    horizon: int  # centiseconds
    most_cost: int  # the most that any route has cost at the horizon, penalties aside
    expanding: int  # the label whose arcs have yet to be timed, or -1
    clocks: Buffer[int]  # for each label, the time at the end of its road
    returns: Buffer[Return]  # for each label that the search began with
    search: AStar[Bound]

    @kernel
    def time_on(self, vertex: int, share: float) -> int:
        """Centiseconds for a share of a vertex's road."""
        if self.graph.segment_of(vertex) < 0 or share <= 0:
            return 0
        usual = max(0, int(self.graph.costs_of(vertex)[1] * share + 0.5))
        return self.changes.on_road(vertex, usual, NO_CLOCK)

    @inlined
    def note(self, index: int, clock: int, cost: int, time: int) -> None:
        """A label is reached in `time` more, from a place with that clock and cost."""
        self.clocks[index] = clock + time
        if clock <= self.horizon:
            step = without_penalties(self.search.sides.forward.labels.items[index]) - cost
            share = min(1.0, (self.horizon - clock) / max(1, time))
            self.most_cost = max(self.most_cost, cost + int(step * share))

    @kernel
    def begin(self, ends: Ends) -> int:
        labels = self.search.sides.forward.labels.items
        self.search.sides.forget(UNREACHED)
        if self.search.begin(ends) != DONE:
            return FULL
        if not (self.clocks.resize(labels.count) and self.returns.resize(labels.count)):
            return FULL
        self.most_cost = 0
        self.expanding = -1
        for index in range(labels.count):
            seed = ends.origin.seeds[-1 - labels[index].parent]
            against = self.graph.segment_of(seed.vertex) & 1
            share = 1.0 - ends.origin.snaps[seed.snap].progress(against)
            self.note(index, 0, 0, self.time_on(seed.vertex, share))
            self.returns[index].cost = UNREACHED
        return DONE

    @inlined
    def time_arcs(self, parent: int) -> None:
        """Set the clocks of the labels that an expansion has improved."""
        labels = self.search.sides.forward.labels
        cost = without_penalties(labels.items[parent])
        for number in range(self.search.arcs.count):
            arc = self.search.arcs[number]
            index = labels.find(arc.other) if arc.cost < UNREACHED else -1
            if index < 0:
                continue
            is_improved = labels.items[index].parent == parent
            total = labels.items[parent].cost + arc.cost
            is_return = index < self.returns.count and total < self.returns[index].cost
            if not (is_improved or is_return):
                continue
            time = (arc.turn & (PENALTY_UNIT - 1)) + self.time_on(arc.other, 1.0)
            if is_improved:
                self.note(index, self.clocks[parent], cost, time)
            if is_return:
                self.returns[index].cost = total
                self.returns[index].clock = self.clocks[parent] + time

    @kernel
    def advance(self) -> int:
        side = self.search.sides.forward
        if not self.search.resume():
            return FULL
        for _ in range(STEPS_PER_CALL):
            if self.expanding >= 0:
                if not self.clocks.resize(side.labels.items.count):
                    return FULL
                self.time_arcs(self.expanding)
                self.expanding = -1
            if side.smallest_key() == UNREACHED:
                return DONE
            index = side.take()
            if without_penalties(side.labels.items[index]) <= self.most_cost:
                side.close(index)
                self.expanding = index
                if not self.search.expand(side, index):
                    return FULL
        return PAUSED
