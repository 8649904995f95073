"""Bounds between the boundary vertices of cells, from the separators of their borders."""

from navcore.kernels.bounds.base import Seeds
from navcore.kernels.bounds.separators import BorderBound
from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.cells import Cells
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.indexes.overlay import boundary_of
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.state.labels import Labels
from navcore.runtime.constants import UNREACHED


class BoundaryVertexBound(Struct):
    """The bound that guides a search over cells.

    Only junctions on a border have a row of separator fields. The far end has none, so one is made
    up from the boundary vertices that lie around it.
    """

    cells: Link[Cells]
    changes: Link[Changes]
    goals: Seeds
    rows: BorderBound

    @inlined
    def exists(self) -> bool:
        """Whether the pack has separators for its borders, and they say anything of these costs."""
        return self.rows.index.trees > 0 and self.changes.discount < 1

    @inlined
    def lead(self, boundary: int) -> int:
        """The cost from a boundary vertex's junction to its vertex, signed by side."""
        lead = self.cells.gate_lead[boundary]
        return -lead if self.rows.backward else lead

    @kernel
    def aim(self, backward: int, far: Labels) -> bool:
        """Take the boundary vertices that `far` has labelled as goals.

        Every path to the far end passes one of them, and costs no less than its label from there.
        False asks for more room.
        """
        goals = self.goals
        self.rows.backward = backward
        goals.count = 0
        for index in range(far.items.count):
            label = far.items[index]
            if label.is_boundary():
                if not goals.reserve(1):
                    return False
                goal = goals.append()
                boundary = boundary_of(label.vertex())
                goal.vertex = Vertex(self.cells.gate_border[boundary])  # a row; see `BorderBound`
                goal.cost = label.cost + self.lead(boundary)
        return self.rows.aim(goals, goals)

    @inlined
    def estimate(self, boundary: int) -> int:
        if self.goals.count == 0:
            return UNREACHED
        compiled = self.rows.at_junction(self.cells.gate_border[boundary]) - self.lead(boundary)
        return self.changes.discounted(max(0, compiled))
