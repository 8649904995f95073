"""For a search with a clock: the exact cost to the destination at the week's highest speeds.

A backward search over the cells finds it at their boundary vertices. A cell is opened, and
searched from its exits, only once a vertex inside it is asked about. The bound is consistent.
"""

from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.graph.arcs import BACKWARD
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.indexes.overlay import ON_ROADS, BoundaryCosts, Overlay, boundary_node
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED


class OverlayBound(Bound):
    """A backward search over the cells, which is refined as the forward search asks."""

    BALANCED = False
    KNOWS_CHANGES = True

    overlay: Overlay
    known: Side
    boundary_costs: BoundaryCosts
    full: int  # the last estimate ran out of room

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        """Seed the backward search at the destination. Only the forward side has a bound."""
        self.full = 0
        if self.backward:
            return True
        self.boundary_costs.clear()
        if not (
            self.overlay.roam() and self.overlay.pin(far) and self.known.clear(BACKWARD, far.count)
        ):
            return False
        for index in range(far.count):
            self.known.improve(far[index].vertex, far[index].cost, -1, ON_ROADS)
        return True

    @inlined
    def settle(self) -> bool:
        """Run the backward search until its queue is empty. False asks for more room."""
        known = self.known
        overlay = self.overlay
        while known.smallest_key() < UNREACHED:
            label = known.labels.items[known.heap.entries[0].item]
            unit = overlay.unit_beyond(label.vertex(), BACKWARD)
            most = overlay.look_round(label.vertex(), BACKWARD, unit)
            if most < 0 or not known.reserve(most):
                return False
            if not overlay.list_neighbours(
                label.vertex(), BACKWARD, unit, label.cost, self.boundary_costs
            ):
                return False
            known.heap.pop()
            for index in range(overlay.neighbours.count):
                neighbour = overlay.neighbours[index]
                known.improve(neighbour.node, neighbour.cost, -1, ON_ROADS)
        return True

    @inlined
    def open(self, unit: int) -> bool:
        """Open a cell, and queue its exits again: their costs are exact already."""
        known = self.known
        overlay = self.overlay
        first, count = overlay.cells.exits(unit)
        if not (known.reserve(count) and overlay.pinned.reserve(1)):
            return False
        overlay.pinned.add_key(unit)
        for place in range(first, first + count):
            index = known.labels.find(boundary_node(overlay.cells.exit_gate[place]))
            if index >= 0:
                known.heap.push(known.labels.items[index].cost, index)
        return True

    @kernel
    def potential(self, vertex: Vertex) -> int:
        """The cost from a vertex to the destination, once the cells around it are open."""
        lowest = self.overlay.cells.cell_of(self.overlay.changes.graph, vertex)
        self.full = 1
        for _ in range(self.overlay.cells.levels + 1):
            if not self.settle():
                return 0
            unit = self.overlay.unit_of(lowest)
            if unit == ON_ROADS:
                break
            if not self.open(unit):
                return 0
        index = self.known.labels.find(vertex)
        self.full = 0
        return self.known.labels.items[index].cost if index >= 0 else UNREACHED

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        return 0 if self.backward else self.potential(vertex)

    @inlined
    def is_full(self) -> bool:
        return self.full == 1
