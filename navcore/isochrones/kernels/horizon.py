"""The best routes from one place, or to it, as far as they get within a time.

They are those of least cost, as in a table, so each label also keeps how long its route takes.
"""

from navcore.kernels.bounds.base import Bound
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.rates import WHOLE_ROAD
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.search.astar import AStar
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import seed_of
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED


class Return(Struct):
    """The cheapest way back onto a road that the search began in the middle of."""

    cost: int
    clock: int  # at the road's end


class HorizonSearch(Struct):
    """Dijkstra's search. It goes on past the horizon while a slower route may still be cheaper.

    A backward one runs towards the origins. It takes each road as it is for a traveller who
    gets to the centre just at the horizon, as one from the area's edge does.
    """

    graph: Link[Graph]
    changes: Link[Changes]
    backward: int
    horizon: int  # centiseconds
    most_cost: int  # the most that any route has cost at the horizon, penalties aside
    expanding: int  # the label whose arcs have yet to be timed, or -1
    clocks: Buffer[int]  # for each label, the time between the centre and its road's far end
    returns: Buffer[Return]  # for each label that the search began with
    search: AStar[Bound]

    @inlined
    def side(self) -> Side:
        return self.search.sides.side(self.backward)

    @inlined
    def time_on(self, vertex: Vertex, clock: int) -> int:
        """Centiseconds for a vertex's road, whose near end lies so long from the centre."""
        if self.backward and self.changes.timed:
            return self.time_until(vertex, self.before_arrival(clock))
        return self.changes.time_on(vertex, WHOLE_ROAD, clock)

    @kernel
    def time_until(self, vertex: Vertex, leaving: int) -> int:
        """Centiseconds for a vertex's road, from the latest entry that leaves it by a time."""
        changes = self.changes
        time = changes.time_on(vertex, WHOLE_ROAD, leaving)
        if changes.time_on(vertex, WHOLE_ROAD, max(0, leaving - time)) == time:
            return time
        early = 0
        late = leaving
        while late - early > 1:
            middle = (early + late) >> 1
            if middle + changes.time_on(vertex, WHOLE_ROAD, middle) <= leaving:
                early = middle
            else:
                late = middle
        return changes.time_on(vertex, WHOLE_ROAD, early)

    @inlined
    def before_arrival(self, time: int) -> int:
        """What the clock shows so long before the horizon, or at the departure if that is later."""
        return max(0, self.horizon - time)

    @inlined
    def note(self, index: int, clock: int, cost: int, time: int) -> None:
        """Record that a label is reached in `time` more, from a place with that clock and cost."""
        self.clocks[index] = clock + time
        if clock <= self.horizon:
            step = self.side().labels.items[index].without_penalties() - cost
            # A backward label's cost leaves out its own road, so all of it counts.
            share = 1.0 if self.backward else min(1.0, (self.horizon - clock) / max(1, time))
            self.most_cost = max(self.most_cost, cost + int(step * share))

    @inlined
    def seed_time(self, ends: Ends, number: int) -> int:
        """The time between the centre and the far end of a seed's road."""
        seed = ends.end(self.backward).seeds[number]
        if not self.backward:
            return ends.start_time(seed)
        time = 0
        if seed.entered >= 0:
            time = self.changes.time_into(
                seed.entered, seed.turn, ends.last_part(seed), self.horizon
            )
        return time + self.time_on(seed.vertex, time)

    @kernel
    def begin(self, ends: Ends) -> int:
        """Label the centre's seeds, and set their clocks."""
        labels = self.side().labels.items
        self.search.sides.forget(UNREACHED)
        self.search.has_backward_clock = self.backward
        if self.search.begin(ends) != DONE:
            return FULL
        if not (self.clocks.resize(labels.count) and self.returns.resize(labels.count)):
            return FULL
        self.most_cost = 0
        self.expanding = -1
        for index in range(labels.count):
            self.note(index, 0, 0, self.seed_time(ends, seed_of(labels[index].parent)))
            self.returns[index].cost = UNREACHED
        return DONE

    @inlined
    def time_arcs(self, parent: int) -> None:
        """Set the clocks of the labels that an expansion has improved."""
        labels = self.side().labels
        cost = labels.items[parent].without_penalties()
        clock = self.clocks[parent]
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
            turn = self.changes.turn_duration(arc.turn)
            time = turn + self.time_on(arc.other, clock + turn)
            if is_improved:
                self.note(index, clock, cost, time)
            if is_return and not self.backward:
                self.returns[index].cost = total
                self.returns[index].clock = clock + time

    @kernel
    def advance(self) -> int:
        """Search until every label that is left costs more than `most_cost`."""
        side = self.side()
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
                self.search.backward_clock = self.before_arrival(self.clocks[index])
                if not self.search.expand(side, index):
                    return FULL
        return PAUSED
