"""For a search with a clock: the exact cost to the destination at the week's highest speeds.

A backward search over the cells finds it at their gates. A cell is opened, and searched from its
exits, only once a vertex inside it is asked about. The bound is consistent.
"""

from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.indexes.overlay import ON_ROADS, BoundaryCosts, Overlay
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED


class OverlayBound(Bound):
    BALANCED = False
    MEASURES_TIME = True

    overlay: Overlay
    known: Side
    sieve: BoundaryCosts
    full: int

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        self.full = 0
        if self.backward:
            return True
        self.sieve.clear()
        if not (self.overlay.roam() and self.overlay.pin(far) and self.known.clear(1, far.count)):
            return False
        for index in range(far.count):
            self.known.improve(far[index].vertex, far[index].cost, -1, ON_ROADS)
        return True

    @inlined
    def settle(self) -> bool:
        known, overlay = self.known, self.overlay
        while known.smallest_key() < UNREACHED:
            label = known.labels.items[known.heap.entries[0].item]
            unit = overlay.unit_beyond(label.vertex, 1)
            most = overlay.look_round(label.vertex, 1, unit)
            if most < 0 or not known.reserve(most):
                return False
            if not overlay.list_neighbours(label.vertex, 1, unit, label.cost, self.sieve):
                return False
            known.heap.pop()
            for index in range(overlay.found.count):
                known.improve(overlay.found[index].node, overlay.found[index].cost, -1, ON_ROADS)
        return True

    @inlined
    def open(self, unit: int) -> bool:
        """Its exits' costs are exact already, and go on into what it now shows."""
        known, overlay = self.known, self.overlay
        first, count = overlay.cells.exits(unit)
        if not (known.reserve(count) and overlay.pinned.reserve(1)):
            return False
        overlay.pinned.add(unit)
        for place in range(first, first + count):
            index = known.labels.find(-1 - overlay.cells.exit_gate[place])
            if index >= 0:
                known.heap.push(known.labels.items[index].cost, index)
        return True

    @kernel
    def potential(self, vertex: int) -> int:
        lowest, self.full = self.overlay.cells.cell_of(self.overlay.changes.graph, vertex), 1
        for _ in range(self.overlay.cells.levels + 1):
            if not self.settle():
                return 0
            unit = self.overlay.unit_of(lowest)
            if unit == ON_ROADS:
                break
            if not self.open(unit):
                return 0
        index, self.full = self.known.labels.find(vertex), 0
        return self.known.labels.items[index].cost if index >= 0 else UNREACHED

    @inlined
    def estimate(self, vertex: int, region: int) -> int:
        return 0 if self.backward else self.potential(vertex)

    @inlined
    def is_full(self) -> bool:
        return self.full == 1
