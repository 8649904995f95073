"""Dual-landmark bounds (ALP): each junction knows only the landmark of its own community."""

from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.runtime.constants import UNREACHED


class DualLandmarks(View):
    """The costs between each junction and its landmark, and between all landmarks.

    Where no path exists, the cost stored is larger than that of any path.
    """

    INDEX = "dual-landmarks"

    junction_landmark: Column
    junction_to: Column  # the cost to its landmark
    junction_from: Column
    pair_cost: Column
    count: int

    @inlined
    def between(self, a: int, a_to: int, a_from: int, b: int, b_to: int, b_from: int) -> int:
        """A lower bound from a junction of landmark `a` to one of landmark `b`.

        In the quadrilateral of start, `a`, `b` and end, three sides bound the fourth.
        """
        onward = self.pair_cost[a * self.count + b]
        back = self.pair_cost[b * self.count + a]
        return max(max(0, onward - a_from - b_to), max(a_to - b_to, b_from - a_from) - back)


class Goal(Struct):
    """A seed of the far end, as its landmark sees it."""

    landmark: int
    to_landmark: int
    from_landmark: int
    cost: int


class DualLandmarkBound(Bound):
    """The least of the quadrilateral bounds to the far end's seeds."""

    BALANCED = False

    graph: Link[Graph]
    index: Link[DualLandmarks]
    goals: Buffer[Goal]

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        if not self.goals.resize(far.count):
            return False
        for number in range(far.count):
            goal = self.goals[number]
            junction = self.graph.junction_row(far[number].vertex)
            goal.landmark = self.index.junction_landmark[junction]
            goal.cost = far[number].cost
            goal.to_landmark = self.index.junction_to[junction]
            goal.from_landmark = self.index.junction_from[junction]
        return True

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        index = self.index
        junction = self.graph.junction_row(vertex)
        a = index.junction_landmark[junction]
        a_to = index.junction_to[junction]
        a_from = index.junction_from[junction]
        least = UNREACHED
        for number in range(self.goals.count):
            goal = self.goals[number]
            b = goal.landmark
            b_to = goal.to_landmark
            b_from = goal.from_landmark
            if self.backward:
                bound = index.between(b, b_to, b_from, a, a_to, a_from)
            else:
                bound = index.between(a, a_to, a_from, b, b_to, b_from)
            least = min(least, bound + goal.cost)
        return least
