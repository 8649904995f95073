"""Bounds between the gates of cells, from the separators of their borders."""

from navcore.kernels.bounds.base import Seeds
from navcore.kernels.bounds.separators import BorderBound
from navcore.kernels.graph.cells import Cells
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.state.labels import Labels
from navcore.runtime.constants import UNREACHED


class BoundaryVertexBound(Struct):
    """The far end has no row, so one is made up from the gates that lie around it."""

    cells: Link[Cells]
    goals: Seeds
    rows: BorderBound

    @inlined
    def exists(self) -> bool:
        return self.rows.index.trees > 0

    @inlined
    def lead(self, gate: int) -> int:
        lead = self.cells.gate_lead[gate]
        return -lead if self.rows.backward else lead

    @kernel
    def aim(self, backward: int, far: Labels) -> bool:
        """Every path to the far end passes a gate that `far` has labelled, and costs no less."""
        goals, self.rows.backward = self.goals, backward
        goals.count = 0
        for index in range(far.items.count):
            label = far.items[index]
            if label.vertex < 0:
                if not goals.reserve(1):
                    return False
                goal, gate = goals.append(), -1 - label.vertex
                goal.vertex, goal.cost = self.cells.gate_border[gate], label.cost + self.lead(gate)
        return self.rows.aim(goals, goals)

    @inlined
    def estimate(self, gate: int) -> int:
        if self.goals.count == 0:
            return UNREACHED
        return max(0, self.rows.at_junction(self.cells.gate_border[gate]) - self.lead(gate))
