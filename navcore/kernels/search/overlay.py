"""A* over cells, in one or both directions. A label's `tag` is the unit crossed to reach it."""

from navcore.kernels.bounds.base import Seeds
from navcore.kernels.bounds.boundary import BoundaryVertexBound
from navcore.kernels.costs.changes import Changes
from navcore.kernels.indexes.overlay import ON_ROADS, BoundaryCosts, Overlay
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, STEPS_PER_CALL
from navcore.kernels.language.structs import Link
from navcore.kernels.search.base import PathSearch
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED

STEPS_PER_GATE = 8  # a matrix's row takes as long as several vertices


class OverlaySearch(PathSearch):
    changes: Link[Changes]
    is_guided: int
    overlay: Overlay
    forward_sieve: BoundaryCosts
    backward_sieve: BoundaryCosts
    forward_bound: BoundaryVertexBound
    backward_bound: BoundaryVertexBound

    @inlined
    def bound_of(self, side: Side) -> BoundaryVertexBound:
        return self.backward_bound if side.backward else self.forward_bound

    @inlined
    def offer(self, side: Side, node: int, cost: int, parent: int, unit: int, key: int) -> None:
        """A vertex has no bound of its own, but no path through it is below its parent's `key`."""
        sides, index = self.sides, side.labels.add(node)
        label, far = side.labels.items[index], sides.side(1 - side.backward)
        if cost >= label.cost:
            return
        if self.is_guided and node >= 0:
            label.bound = max(label.bound, key - cost)
        elif self.is_guided and label.cost == UNREACHED:
            label.bound = self.bound_of(side).estimate(-1 - node)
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
        self.is_guided = 0
        return self.sides.clear(origins, destinations)

    @inlined
    def prepare(self, ends: Ends) -> bool:
        origin, destination, overlay = ends.origin.seeds, ends.destination.seeds, self.overlay
        is_pinned = overlay.roam() and overlay.pin(origin) and overlay.pin(destination)
        return is_pinned and self.clear(origin.count, destination.count)

    @kernel
    def begin_unguided(self, ends: Ends) -> int:
        if not self.prepare(ends):
            return FULL
        for turn in range(2):
            side, seeds = self.sides.side(1 - turn), ends.end(1 - turn).seeds
            for index in range(seeds.count):
                self.offer(side, seeds[index].vertex, seeds[index].cost, -1 - index, ON_ROADS, 0)
        return DONE

    @kernel
    def reach_gates(self, side: Side, seeds: Seeds) -> int:
        """Search the roads of one end's own cells, as far as their gates."""
        overlay = self.overlay
        for index in range(seeds.count):
            side.improve(seeds[index].vertex, seeds[index].cost, -1 - index, ON_ROADS)
        while side.smallest_key() < UNREACHED:
            index = side.take()
            if side.labels.items[index].vertex < 0:
                continue
            label = side.close(index)
            most = overlay.look_round(label.vertex, side.backward, ON_ROADS)
            if most < 0 or not side.reserve(most):
                return FULL
            if side.expanded > 4 * self.graph.vertex_count + STEPS_PER_CALL:
                return DAMAGED
            overlay.follow_arcs(label.vertex, side.backward, label.cost)
            for place in range(overlay.found.count):
                side.improve(overlay.found[place].node, overlay.found[place].cost, index, ON_ROADS)
        side.floor = -UNREACHED
        return DONE

    @kernel
    def go_on_from_gates(self, side: Side, far: Side) -> bool:
        labels, bound = side.labels.items, self.bound_of(side)
        if not (bound.aim(side.backward, far.labels) and side.heap.entries.reserve(labels.count)):
            return False
        for index in range(labels.count):
            label = labels[index]
            opposite = far.labels.find(label.vertex)
            if opposite >= 0:
                self.sides.meet(side, index, opposite, label.cost + far.labels.items[opposite].cost)
            if label.vertex < 0:
                label.bound = bound.estimate(-1 - label.vertex)
                if label.bound < UNREACHED:
                    side.enqueue(index, label.cost, label.bound)
        return True

    @kernel
    def begin(self, ends: Ends) -> int:
        forward, backward = self.sides.forward, self.sides.backward
        if not self.forward_bound.exists():
            return self.begin_unguided(ends)
        status = self.reach_gates(forward, ends.origin.seeds) if self.prepare(ends) else FULL
        if status == DONE:
            status = self.reach_gates(backward, ends.destination.seeds)
        if status != DONE:
            return status
        self.is_guided = 1
        fits = self.go_on_from_gates(forward, backward) and self.go_on_from_gates(backward, forward)
        return DONE if fits else FULL

    @kernel
    def expand(self, side: Side, index: int) -> bool:
        """False asks for more room, before anything is changed. `resume` then does it again."""
        overlay, label = self.overlay, side.labels.items[index]
        sieve = self.backward_sieve if side.backward else self.forward_sieve
        unit, side.unfinished = overlay.unit_beyond(label.vertex, side.backward), index
        most, key = overlay.look_round(label.vertex, side.backward, unit), label.cost + label.bound
        if most < 0 or not side.reserve(most):
            return False
        if not overlay.list_neighbours(label.vertex, side.backward, unit, label.cost, sieve):
            return False
        for place in range(overlay.found.count):
            found = overlay.found[place]
            self.offer(side, found.node, found.cost, index, found.unit, key)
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
            lower = max(ahead, behind) if self.is_guided else ahead + behind
            if lower >= sides.enough(self.options.tolerance):
                sides.lower = lower
                return DONE
            side = sides.side(self.options.two_sided and backward.expanded < forward.expanded)
            index = side.take()
            side.close(index)
            if not self.expand(side, index):
                return FULL
        return sides.pause(self.graph.vertex_count)
