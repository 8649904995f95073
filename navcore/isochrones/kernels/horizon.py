"""The best routes from one place, as far as they get within a time.

They are those of least cost, as in a table, so each label also keeps how long its route takes.
"""

from navcore.kernels.bounds.base import Bound
from navcore.kernels.costs.changes import NO_CLOCK, Changes
from navcore.kernels.graph.arcs import turn_time
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex, direction_of
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.search.astar import AStar
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import seed_of
from navcore.runtime.constants import UNREACHED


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
    def time_on(self, vertex: Vertex, share: float) -> int:
        """Centiseconds for a share of a vertex's road."""
        if self.graph.directed_of(vertex) < 0 or share <= 0:
            return 0
        usual = max(0, int(self.graph.costs_of(vertex)[1] * share + 0.5))
        return self.changes.on_road(vertex, usual, NO_CLOCK)

    @inlined
    def note(self, index: int, clock: int, cost: int, time: int) -> None:
        """Record that a label is reached in `time` more, from a place with that clock and cost."""
        self.clocks[index] = clock + time
        if clock <= self.horizon:
            step = self.search.sides.forward.labels.items[index].without_penalties() - cost
            share = min(1.0, (self.horizon - clock) / max(1, time))
            self.most_cost = max(self.most_cost, cost + int(step * share))

    @kernel
    def begin(self, ends: Ends) -> int:
        """Label the origin's seeds, and set their clocks."""
        labels = self.search.sides.forward.labels.items
        self.search.sides.forget(UNREACHED)
        if self.search.begin(ends) != DONE:
            return FULL
        if not (self.clocks.resize(labels.count) and self.returns.resize(labels.count)):
            return FULL
        self.most_cost = 0
        self.expanding = -1
        for index in range(labels.count):
            seed = ends.origin.seeds[seed_of(labels[index].parent)]
            against = direction_of(self.graph.directed_of(seed.vertex))
            share = 1.0 - ends.origin.snaps[seed.snap].progress(against)
            self.note(index, 0, 0, self.time_on(seed.vertex, share))
            self.returns[index].cost = UNREACHED
        return DONE

    @inlined
    def time_arcs(self, parent: int) -> None:
        """Set the clocks of the labels that an expansion has improved."""
        labels = self.search.sides.forward.labels
        cost = labels.items[parent].without_penalties()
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
            time = turn_time(arc.turn) + self.time_on(arc.other, 1.0)
            if is_improved:
                self.note(index, self.clocks[parent], cost, time)
            if is_return:
                self.returns[index].cost = total
                self.returns[index].clock = self.clocks[parent] + time

    @kernel
    def advance(self) -> int:
        """Search until every label that is left costs more than `most_cost`."""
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
            if side.labels.items[index].without_penalties() <= self.most_cost:
                side.close(index)
                self.expanding = index
                if not self.search.expand(side, index):
                    return FULL
        return PAUSED
