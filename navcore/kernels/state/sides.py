"""One direction of a search, and two that meet."""

from navcore.kernels.graph.arcs import BACKWARD, FORWARD
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.status import DAMAGED, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Struct
from navcore.kernels.state.heap import Heap
from navcore.kernels.state.labels import Labels, SearchLabel
from navcore.runtime.constants import UNREACHED

OVERDUE = 2 * UNREACHED  # taken off a cost, it gives a key below any other
MAX_EXPANSIONS_PER_VERTEX = 256  # only a damaged pack reopens vertices this often


class Side(Struct):
    """The labels and the queue of one direction of a search. A key is a cost plus a bound."""

    backward: int
    labels: Labels
    heap: Heap
    next_key: int  # the best new label waits outside the heap, as it is usually the next one taken
    next_label: int
    floor: int  # the highest key taken so far; no path that is still to be found costs less
    expanded: int
    skipped_key: int  # the smallest key that was left out of the heap
    unfinished: int  # the label whose expansion ran out of room, or -1

    @inlined
    def clear(self, backward: int, seeds: int) -> bool:
        """Start a new search, with room for so many seeds. False asks for more room."""
        self.backward = backward
        self.labels.clear()
        self.heap.entries.count = 0
        self.expanded = 0
        self.skipped_key = UNREACHED
        self.floor = -UNREACHED
        self.next_label = -1
        self.next_key = UNREACHED
        self.unfinished = -1
        return self.reserve(seeds)

    @inlined
    def reserve(self, more: int) -> bool:
        return self.labels.reserve(more) and self.heap.entries.reserve(more + 1)

    @inlined
    def enqueue(self, index: int, cost: int, bound: int) -> None:
        """Queue a label by its key.

        Labels whose keys are below one already taken go first, by cost (Martelli's rule). They all
        must be expanded anyway, and in that order hardly any is expanded twice.
        """
        key = cost + bound
        if key < self.floor:
            key = cost - OVERDUE
        if key < self.next_key:
            key, self.next_key = self.next_key, key
            index, self.next_label = self.next_label, index
        if index >= 0:
            self.heap.push(key, index)

    @inlined
    def smallest_key(self) -> int:
        """The key of the next label, or the floor if that is higher. Drops outdated entries."""
        entries = self.heap.entries
        if self.next_label >= 0:
            if entries.count == 0 or self.next_key <= entries[0].key:
                return max(self.next_key, self.floor)
            self.heap.push(self.next_key, self.next_label)
            self.next_label = -1
            self.next_key = UNREACHED
        while entries.count > 0:
            key = entries[0].key
            label = self.labels.items[entries[0].item]
            if key == label.cost + label.bound or key == label.cost - OVERDUE:
                return max(key, self.floor)
            self.heap.pop()
        return UNREACHED

    @inlined
    def take(self) -> int:
        """Take the next label from the queue. Call `smallest_key` first, after any change."""
        if self.next_label >= 0:
            index = self.next_label
            self.floor = max(self.floor, self.next_key)
            self.next_label = -1
            self.next_key = UNREACHED
            return index
        self.floor = max(self.floor, self.heap.entries[0].key)
        return self.heap.pop()

    @inlined
    def close(self, index: int) -> SearchLabel:
        """Count a label as expanded, and return it."""
        label = self.labels.items[index]
        label.closed = 1
        self.expanded += 1
        return label

    @inlined
    def improve(self, vertex: Vertex, cost: int, parent: int, tag: int) -> None:
        """Relax an arc, as a plain Dijkstra search does."""
        index = self.labels.add(vertex)
        label = self.labels.items[index]
        if cost < label.cost:
            label.cost = cost
            label.parent = parent
            label.tag = tag
            self.heap.push(cost, index)


class Sides(Struct):
    """The two sides of a search between two ends, and the best path on which they have met."""

    forward: Side
    backward: Side
    best: int  # the cost of the best path so far
    lower: int  # once the search is done, no path costs less
    meeting_forward: int  # the labels where the best path changes sides; -1 until one is found
    meeting_backward: int
    reopened: int

    @inlined
    def forget(self, best: int) -> None:
        """Drop the last query's result. `best` is the cost of a path known without a search."""
        self.best = best
        self.lower = UNREACHED
        self.meeting_forward = -1
        self.reopened = 0
        self.forward.expanded = 0
        self.backward.expanded = 0
        self.forward.labels.items.count = 0
        self.backward.labels.items.count = 0

    @inlined
    def clear(self, origins: int, destinations: int) -> bool:
        self.reopened = 0
        return self.forward.clear(FORWARD, origins) and self.backward.clear(BACKWARD, destinations)

    @inlined
    def resume(self) -> bool:
        """Ask again for the room that a side keeps in hand."""
        return self.forward.reserve(0) and self.backward.reserve(0)

    @inlined
    def side(self, backward: int) -> Side:
        return self.backward if backward else self.forward

    @inlined
    def far_side(self, side: Side) -> Side:
        return self.forward if side.backward else self.backward

    @inlined
    def meet(self, side: Side, index: int, opposite: int, cost: int) -> None:
        """Keep the path through a label and the far side's `opposite`, if it is the best so far."""
        if cost < self.best:
            self.best = cost
            self.meeting_forward = opposite if side.backward else index
            self.meeting_backward = index if side.backward else opposite

    @inlined
    def look_for_meeting(
        self, side: Side, far: Side, index: int, vertex: Vertex, cost: int
    ) -> None:
        """Join a label to the far side's label of the same vertex, if there is one."""
        opposite = far.labels.find(vertex)
        if opposite >= 0:
            self.meet(side, index, opposite, cost + far.labels.items[opposite].cost)

    @inlined
    def enough(self, tolerance: int) -> int:
        """The lower bound at which the search may stop."""
        return self.best - tolerance if self.best < UNREACHED else UNREACHED

    @inlined
    def pause(self, vertex_count: int) -> int:
        """The status after a call's share of steps: PAUSED, or DAMAGED if it will never end."""
        most = MAX_EXPANSIONS_PER_VERTEX * vertex_count + STEPS_PER_CALL
        return DAMAGED if self.forward.expanded + self.backward.expanded > most else PAUSED
