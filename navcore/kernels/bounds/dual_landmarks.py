"""Dual-landmark bounds (ALP): each site knows only the landmark of its own community."""

from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.state import Query, Side
from navcore.kernels.language.buffers import Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.search.astar import Bound


class DualLandmarkBound(Bound):
    """Where no path exists, the cost stored is larger than that of any path."""

    INDEX = "dual-landmarks"
    BALANCED = False

    site_landmark: Column
    site_to: Column  # the cost to its landmark
    site_from: Column
    pair_cost: Column
    count: int

    @kernel
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        goal = side.goal
        if not goal.fit(4 * far.seeds.count):
            return False
        goal.count = 4 * far.seeds.count
        for index in range(far.seeds.count):
            site = query.graph.vertex_site[far.seeds[index].vertex]
            goal[4 * index], goal[4 * index + 1] = self.site_landmark[site], self.site_to[site]
            goal[4 * index + 2], goal[4 * index + 3] = self.site_from[site], far.seeds[index].cost
        return True

    @inlined
    def between(self, a: int, a_to: int, a_from: int, b: int, b_to: int, b_from: int) -> int:
        """Each side of the quadrilateral (site, landmark a, landmark b, site) bounds the fourth."""
        onward, back = self.pair_cost[a * self.count + b], self.pair_cost[b * self.count + a]
        return max(max(0, onward - a_from - b_to), max(a_to - b_to, b_from - a_from) - back)

    @inlined
    def estimate(self, query: Query, side: Side, vertex: int, region: int) -> int:
        site, goal = query.graph.vertex_site[vertex], side.goal
        a, a_to, a_from = self.site_landmark[site], self.site_to[site], self.site_from[site]
        least = UNREACHED
        for index in range(goal.count >> 2):
            b, b_to, b_from = goal[4 * index], goal[4 * index + 1], goal[4 * index + 2]
            if side.backward:
                bound = self.between(b, b_to, b_from, a, a_to, a_from)
            else:
                bound = self.between(a, a_to, a_from, b, b_to, b_from)
            least = min(least, bound + goal[4 * index + 3])
        return least
