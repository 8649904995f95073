"""Dual-landmark bounds (ALP): each junction knows only the landmark of its own community."""

from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.state import Query, Side
from navcore.kernels.language.buffers import Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.search.astar import Bound


class DualLandmarkBound(Bound):
    """Where no path exists, the cost stored is larger than that of any path."""

    INDEX = "dual-landmarks"
    BALANCED = False

    junction_landmark: Column
    junction_to: Column  # the cost to its landmark
    junction_from: Column
    pair_cost: Column
    count: int

    @kernel
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        goal = side.goal
        if not goal.fit(4 * far.seeds.count):
            return False
        goal.count = 4 * far.seeds.count
        for index in range(far.seeds.count):
            junction = query.graph.vertex_junction[far.seeds[index].vertex]
            goal[4 * index], goal[4 * index + 1] = (
                self.junction_landmark[junction],
                self.junction_to[junction],
            )
            goal[4 * index + 2], goal[4 * index + 3] = (
                self.junction_from[junction],
                far.seeds[index].cost,
            )
        return True

    @inlined
    def between(self, a: int, a_to: int, a_from: int, b: int, b_to: int, b_from: int) -> int:
        """Each side of the quadrilateral (junction, landmark a, landmark b, junction) bounds the fourth."""
        onward, back = self.pair_cost[a * self.count + b], self.pair_cost[b * self.count + a]
        return max(max(0, onward - a_from - b_to), max(a_to - b_to, b_from - a_from) - back)

    @inlined
    def estimate(self, query: Query, side: Side, vertex: int, region: int) -> int:
        junction, goal = query.graph.vertex_junction[vertex], side.goal
        a, a_to, a_from = (
            self.junction_landmark[junction],
            self.junction_to[junction],
            self.junction_from[junction],
        )
        least = UNREACHED
        for index in range(goal.count >> 2):
            b, b_to, b_from = goal[4 * index], goal[4 * index + 1], goal[4 * index + 2]
            if side.backward:
                bound = self.between(b, b_to, b_from, a, a_to, a_from)
            else:
                bound = self.between(a, a_to, a_from, b, b_to, b_from)
            least = min(least, bound + goal[4 * index + 3])
        return least
