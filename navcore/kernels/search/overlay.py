"""A* over cells, in one or both directions. A label's `tag` is the unit crossed to reach it."""

from typing import Generic, TypeVar

from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.data.changes import Changes
from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.overlay import ON_ROADS, Overlay, Sieve
from navcore.kernels.data.sides import Side
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DONE, FULL, STEPS_PER_CALL
from navcore.kernels.language.structs import Link
from navcore.kernels.locate.ends import Ends
from navcore.kernels.search.base import Search

B = TypeVar("B", bound=Bound)

STEPS_PER_GATE = 8  # a matrix's row takes as long as several vertices


class OverlaySearch(Search, Generic[B]):
    changes: Link[Changes]
    overlay: Overlay
    forward_sieve: Sieve
    backward_sieve: Sieve
    forward_bound: B
    backward_bound: B

    @inlined
    def offer(self, side: Side, node: int, cost: int, parent: int, unit: int) -> None:
        sides, index = self.sides, side.labels.add(node)
        label, far = side.labels.items[index], sides.side(1 - side.backward)
        if cost >= label.cost:
            return
        if label.cost == UNREACHED:
            bound = self.backward_bound if side.backward else self.forward_bound
            label.bound = bound.estimate(self.overlay.vertex_of(node), 0)
        sides.reopened += label.closed
        label.cost, label.parent, label.tag, label.closed = cost, parent, unit, 0
        opposite = far.labels.find(node)
        if opposite >= 0:
            sides.meet(side, index, opposite, cost + far.labels.items[opposite].cost)
        if cost + label.bound < sides.best:
            side.enqueue(index, cost, label.bound)

    @inlined
    def clear(self, origins: int, destinations: int) -> bool:
        self.forward_sieve.clear()
        self.backward_sieve.clear()
        self.forward_bound.backward, self.backward_bound.backward = 0, 1
        return self.sides.clear(origins, destinations)

    @kernel
    def sow(self, side: Side, seeds: Seeds) -> None:
        for index in range(seeds.count):
            self.offer(side, seeds[index].vertex, seeds[index].cost, -1 - index, ON_ROADS)

    @kernel
    def begin(self, ends: Ends) -> int:
        origin, destination, overlay = ends.origin.seeds, ends.destination.seeds, self.overlay
        if not (
            overlay.roam()
            and overlay.pin(origin)
            and overlay.pin(destination)
            and self.clear(origin.count, destination.count)
            and self.forward_bound.aim(origin, destination)
            and self.backward_bound.aim(destination, origin)
        ):
            return FULL
        self.sow(self.sides.backward, destination)
        self.sow(self.sides.forward, origin)
        return DONE

    @kernel
    def expand(self, side: Side, index: int) -> bool:
        """False asks for more room, before anything is changed. `resume` then does it again."""
        overlay, label = self.overlay, side.labels.items[index]
        sieve = self.backward_sieve if side.backward else self.forward_sieve
        unit, side.unfinished = overlay.unit_beyond(label.vertex, side.backward), index
        if not side.reserve(overlay.most_neighbours(label.vertex, side.backward, unit)):
            return False
        if not overlay.list_neighbours(label.vertex, side.backward, unit, label.cost, sieve):
            return False
        for place in range(overlay.found.count):
            found = overlay.found[place]
            self.offer(side, found.node, found.cost, index, found.unit)
        side.unfinished = -1
        return True

    @inlined
    def resume(self) -> bool:
        sides = self.sides
        side = sides.side(sides.backward.unfinished >= 0)
        return sides.resume() and (side.unfinished < 0 or self.expand(side, side.unfinished))

    @kernel
    def advance(self) -> int:
        sides, forward, backward = self.sides, self.sides.forward, self.sides.backward
        if not self.resume():
            return FULL
        for _ in range(STEPS_PER_CALL // STEPS_PER_GATE):
            ahead, behind = forward.smallest_key(), backward.smallest_key()
            lower = ahead + behind if self.forward_bound.BALANCED else max(ahead, behind)
            if lower >= sides.enough(self.options.tolerance):
                sides.lower = lower
                return DONE
            side = sides.side(self.options.two_sided and backward.expanded < forward.expanded)
            index = side.take()
            side.close(index)
            if not self.expand(side, index):
                return FULL
        return sides.pause(self.graph.vertex_count)
