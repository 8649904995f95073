"""One direction of a search, and two that meet."""

from navcore.kernels.language.functions import inlined
from navcore.kernels.language.status import DAMAGED, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Struct
from navcore.kernels.state.heap import Heap
from navcore.kernels.state.labels import Labels, SearchLabel
from navcore.runtime.constants import UNREACHED

OVERDUE = 2 * UNREACHED  # taken off a cost, it gives a key below any other
MAX_EXPANSIONS_PER_VERTEX = 256  # only a damaged pack reopens vertices this often


class Side(Struct):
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
        self.backward = backward
        self.labels.clear()
        self.heap.entries.count = self.expanded = 0
        self.skipped_key, self.floor = UNREACHED, -UNREACHED
        self.next_label, self.next_key, self.unfinished = -1, UNREACHED, -1
        return self.reserve(seeds)

    @inlined
    def reserve(self, more: int) -> bool:
        return self.labels.reserve(more) and self.heap.entries.reserve(more + 1)

    @inlined
    def enqueue(self, index: int, cost: int, bound: int) -> None:
        """Labels whose keys are below one already taken go first, by cost (Martelli's rule).

        They all must be expanded anyway, and in that order hardly any is expanded twice.
        """
        key = cost + bound
        key = cost - OVERDUE if key < self.floor else key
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
            self.next_label, self.next_key = -1, UNREACHED
        while entries.count > 0:
            key, label = entries[0].key, self.labels.items[entries[0].item]
            if key == label.cost + label.bound or key == label.cost - OVERDUE:
                return max(key, self.floor)
            self.heap.pop()
        return UNREACHED

    @inlined
    def take(self) -> int:
        """The next label. `smallest_key` must have been called since the last change."""
        if self.next_label >= 0:
            index, self.floor = self.next_label, max(self.floor, self.next_key)
            self.next_label, self.next_key = -1, UNREACHED
            return index
        self.floor = max(self.floor, self.heap.entries[0].key)
        return self.heap.pop()

    @inlined
    def close(self, index: int) -> SearchLabel:
        label = self.labels.items[index]
        label.closed = 1
        self.expanded += 1
        return label

    @inlined
    def improve(self, vertex: int, cost: int, parent: int, tag: int) -> None:
        """The step of a plain Dijkstra search."""
        index = self.labels.add(vertex)
        label = self.labels.items[index]
        if cost < label.cost:
            label.cost, label.parent, label.tag = cost, parent, tag
            self.heap.push(cost, index)


class Sides(Struct):
    """What every search between two ends has."""

    forward: Side
    backward: Side
    best: int  # the cost of the best path so far
    lower: int  # once the search is done, no path costs less
    meeting_forward: int  # the labels where the best path changes sides; -1 until one is found
    meeting_backward: int
    reopened: int

    @inlined
    def forget(self, best: int) -> None:
        """`best` is the cost of a path that is known without any search."""
        self.best, self.lower, self.meeting_forward, self.reopened = best, UNREACHED, -1, 0
        self.forward.expanded = self.backward.expanded = 0
        self.forward.labels.items.count = self.backward.labels.items.count = 0

    @inlined
    def clear(self, origins: int, destinations: int) -> bool:
        self.reopened = 0
        return self.forward.clear(0, origins) and self.backward.clear(1, destinations)

    @inlined
    def resume(self) -> bool:
        """Ask again for the room that a side keeps in hand."""
        return self.forward.reserve(0) and self.backward.reserve(0)

    @inlined
    def side(self, backward: int) -> Side:
        return self.backward if backward else self.forward

    @inlined
    def meet(self, side: Side, index: int, opposite: int, cost: int) -> None:
        if cost < self.best:
            self.best = cost
            self.meeting_forward = opposite if side.backward else index
            self.meeting_backward = index if side.backward else opposite

    @inlined
    def enough(self, tolerance: int) -> int:
        """The lower bound at which the search may stop."""
        return self.best - tolerance if self.best < UNREACHED else UNREACHED

    @inlined
    def pause(self, vertex_count: int) -> int:
        most = MAX_EXPANSIONS_PER_VERTEX * vertex_count + STEPS_PER_CALL
        return DAMAGED if self.forward.expanded + self.backward.expanded > most else PAUSED
