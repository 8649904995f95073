"""A* over the overlay of cells, in one or both directions (Customizable Route Planning).

Each side first searches the roads of its own end's cells. The boundary vertices that it reaches
there give the other side a goal for its bound. Without separators, this is Dijkstra's search from
both ends.

It shares its state and `resume` with `AStar`, but not its loop. That one reads arcs in place, and
serves clocks, regions and three stopping rules. This one reads rows of matrices, and needs none of
those; a common loop would test for them at every step.
"""

from navcore.kernels.bounds.base import Seeds
from navcore.kernels.bounds.boundary import BoundaryVertexBound
from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.arcs import BACKWARD, FORWARD
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.indexes.overlay import ON_ROADS, BoundaryCosts, Overlay, boundary_of
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, STEPS_PER_CALL
from navcore.kernels.language.structs import Link
from navcore.kernels.search.base import PathSearch
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import root_parent
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED

STEPS_PER_BOUNDARY_VERTEX = 8  # a matrix's row takes as long as several vertices


class OverlaySearch(PathSearch):
    """A search over the overlay. A label's `tag` is the unit that was crossed to reach it."""

    changes: Link[Changes]
    is_guided: int  # the bounds are aimed
    overlay: Overlay
    forward_costs: BoundaryCosts
    backward_costs: BoundaryCosts
    forward_bound: BoundaryVertexBound
    backward_bound: BoundaryVertexBound

    @inlined
    def bound_of(self, side: Side) -> BoundaryVertexBound:
        return self.backward_bound if side.backward else self.forward_bound

    @inlined
    def offer(self, side: Side, node: Vertex, cost: int, parent: int, unit: int, key: int) -> None:
        """Relax the arc to a node, and see whether the sides meet there.

        Only a boundary vertex has a bound of its own. No path through any other is below its
        parent's `key`.
        """
        sides = self.sides
        index = side.labels.add(node)
        label = side.labels.items[index]
        far = sides.far_side(side)
        if cost >= label.cost:
            return
        if self.is_guided and node >= 0:
            label.bound = max(label.bound, key - cost)
        elif self.is_guided and label.cost == UNREACHED:
            label.bound = self.bound_of(side).estimate(boundary_of(node))
        sides.reopened += label.closed
        label.cost = cost
        label.parent = parent
        label.tag = unit
        label.closed = 0
        sides.look_for_meeting(side, far, index, node, cost)
        if cost + label.bound < sides.best:
            side.enqueue(index, cost, label.bound)

    @inlined
    def clear(self, origins: int, destinations: int) -> bool:
        self.forward_costs.clear()
        self.backward_costs.clear()
        self.is_guided = 0
        return self.sides.clear(origins, destinations)

    @inlined
    def prepare(self, ends: Ends) -> bool:
        """Open the cells around both ends, and clear the sides. False asks for room."""
        origin = ends.origin.seeds
        destination = ends.destination.seeds
        overlay = self.overlay
        is_pinned = overlay.roam() and overlay.pin(origin) and overlay.pin(destination)
        return is_pinned and self.clear(origin.count, destination.count)

    @kernel
    def begin_unguided(self, ends: Ends) -> int:
        """Label the seeds of both ends, for a search without bounds."""
        if not self.prepare(ends):
            return FULL
        for backward in (BACKWARD, FORWARD):
            side = self.sides.side(backward)
            seeds = ends.end(backward).seeds
            for index in range(seeds.count):
                self.offer(
                    side, seeds[index].vertex, seeds[index].cost, root_parent(index), ON_ROADS, 0
                )
        return DONE

    @kernel
    def reach_boundary(self, side: Side, seeds: Seeds) -> int:
        """Search the roads of one end's own cells, as far as their boundary vertices."""
        overlay = self.overlay
        for index in range(seeds.count):
            side.improve(seeds[index].vertex, seeds[index].cost, root_parent(index), ON_ROADS)
        while side.smallest_key() < UNREACHED:
            index = side.take()
            if side.labels.items[index].is_boundary():
                continue
            label = side.close(index)
            vertex = label.vertex()
            most = overlay.look_round(vertex, side.backward, ON_ROADS)
            if most < 0 or not side.reserve(most):
                return FULL
            if side.expanded > 4 * self.graph.vertex_count + STEPS_PER_CALL:
                return DAMAGED
            overlay.follow_arcs(vertex, side.backward, label.cost)
            for place in range(overlay.neighbours.count):
                neighbour = overlay.neighbours[place]
                side.improve(neighbour.node, neighbour.cost, index, ON_ROADS)
        side.floor = -UNREACHED
        return DONE

    @kernel
    def go_on_from_boundary(self, side: Side, far: Side) -> bool:
        """Aim a side's bound, and queue the boundary vertices that it has reached."""
        labels = side.labels.items
        bound = self.bound_of(side)
        if not (bound.aim(side.backward, far.labels) and side.heap.entries.reserve(labels.count)):
            return False
        for index in range(labels.count):
            label = labels[index]
            node = label.vertex()
            self.sides.look_for_meeting(side, far, index, node, label.cost)
            if node < 0:
                label.bound = bound.estimate(boundary_of(node))
                if label.bound < UNREACHED:
                    side.enqueue(index, label.cost, label.bound)
        return True

    @kernel
    def begin(self, ends: Ends) -> int:
        """Search each end's own cells, and aim the bounds at what was reached."""
        forward = self.sides.forward
        backward = self.sides.backward
        if not self.forward_bound.exists():
            return self.begin_unguided(ends)
        status = self.reach_boundary(forward, ends.origin.seeds) if self.prepare(ends) else FULL
        if status == DONE:
            status = self.reach_boundary(backward, ends.destination.seeds)
        if status != DONE:
            return status
        self.is_guided = 1
        fits = self.go_on_from_boundary(forward, backward) and self.go_on_from_boundary(
            backward, forward
        )
        return DONE if fits else FULL

    @kernel
    def expand(self, side: Side, index: int) -> bool:
        """Relax a label's arcs. False asks for room, before anything is changed."""
        overlay = self.overlay
        label = side.labels.items[index]
        boundary_costs = self.backward_costs if side.backward else self.forward_costs
        node = label.vertex()
        unit = overlay.unit_beyond(node, side.backward)
        side.unfinished = index
        most = overlay.look_round(node, side.backward, unit)
        key = label.cost + label.bound
        if most < 0 or not side.reserve(most):
            return False
        if not overlay.list_neighbours(node, side.backward, unit, label.cost, boundary_costs):
            return False
        for place in range(overlay.neighbours.count):
            neighbour = overlay.neighbours[place]
            self.offer(side, neighbour.node, neighbour.cost, index, neighbour.unit, key)
        side.unfinished = -1
        return True

    @kernel
    def advance(self) -> int:
        """Expand the side that has done less, until the best path is proven."""
        sides = self.sides
        forward = self.sides.forward
        backward = self.sides.backward
        if not self.resume():
            return FULL
        for _ in range(STEPS_PER_CALL // STEPS_PER_BOUNDARY_VERTEX):
            ahead = forward.smallest_key()
            behind = backward.smallest_key()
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
