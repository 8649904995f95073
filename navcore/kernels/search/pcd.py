"""Dijkstra's search, pruned by precomputed cluster distances (Maue, Sanders and Matijevic)."""

from navcore.kernels.bounds.base import Seeds
from navcore.kernels.bounds.regions import RegionBound
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DONE, FULL, STEPS_PER_CALL
from navcore.kernels.search.astar import AStar
from navcore.kernels.state.labels import SearchLabel
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED


class Clusters(RegionBound):
    """A bound of zero, which only tells each label its region."""

    BALANCED = True
    HAS_EPSILON = False

    border_cost: int  # the least cost from this side's end to the border of its region
    upper: int  # from what this side has seen, no best path costs more

    @inlined
    def aim(self, near: Seeds, far: Seeds) -> bool:
        self.border_cost = -1
        self.upper = UNREACHED
        return self.find_goals(far)

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        return 0


class ClusterSearch(AStar[Clusters]):
    """Dijkstra's search that drops a label if its lower bound exceeds the best upper bound."""

    @inlined
    def remaining(self, side: Side, far: Side, label: SearchLabel) -> int:
        """A lower bound on the rest of the way. On passing, it tightens the upper bound."""
        clusters = self.bound_of(side)
        changes = self.changes
        least = UNREACHED
        regions = clusters.regions
        for index in range(clusters.goals.count):
            goal = clusters.goals[index]
            if goal.region == label.tag:
                return 0
            pair = clusters.pair(label.tag, goal.region)
            between = regions.pair_cost[pair]
            if between < 0:
                continue
            least = min(least, between)
            start = self.graph.vertex_in(regions.pair_start[pair])
            end = self.graph.vertex_in(regions.pair_end[pair])
            if label.vertex() == (end if side.backward else start) and changes.slowdown > 0:
                known = far.labels.find(start if side.backward else end)
                rest = far.labels.items[known].cost if known >= 0 else UNREACHED
                if regions.region_diameter[goal.region] >= 0:
                    rest = min(rest, regions.region_diameter[goal.region] + goal.cost)
                if changes.active:  # the pessimistic bound
                    rest = int(min((between + rest) * changes.slowdown, UNREACHED)) + 1 - between
                clusters.upper = min(clusters.upper, label.cost + between + rest)
        least += max(0, self.bound_of(far).border_cost)
        return changes.discounted(changes.valid_with_turns(least))

    @inlined
    def goes_backward(self) -> bool:
        """Whether the backward side takes the next step."""
        forward = self.sides.forward
        backward = self.sides.backward
        if self.changes.timed and self.touched:
            return False
        if self.backward_bound.border_cost < 0:
            return True
        if self.options.two_sided and not self.changes.timed:
            return backward.expanded < forward.expanded
        # About the destination's cluster, where the precomputed paths end.
        return backward.expanded * self.forward_bound.regions.count < self.graph.vertex_count

    @kernel
    def advance(self) -> int:
        """Expand the labels that are not pruned, until the best path is proven."""
        sides = self.sides
        forward = self.sides.forward
        backward = self.sides.backward
        if not self.resume():
            return FULL
        for _ in range(STEPS_PER_CALL):
            ahead = forward.smallest_key()
            behind = backward.smallest_key()
            lower = max(ahead, behind) if self.changes.timed else ahead + behind
            if lower >= sides.enough(self.options.tolerance):
                sides.lower = lower
                return DONE
            side = sides.side(self.goes_backward())
            far = sides.far_side(side)
            index = side.take()
            clusters = self.bound_of(side)
            label = side.close(index)
            if self.changes.timed and not side.backward:
                self.finish_timed(index)
            if clusters.border_cost < 0 and clusters.region_of(label.vertex(), -1) >= 0:
                clusters.border_cost = label.cost
            # Timed backward costs are optimistic, and would spoil the upper bound.
            rest = 0 if side.backward and self.changes.timed else self.remaining(side, far, label)
            upper = min(self.forward_bound.upper, self.backward_bound.upper, sides.best)
            # Only strictly dearer paths go, or the best one would go with them.
            if label.cost + rest <= upper and not self.expand(side, index):
                return FULL
        return sides.pause(self.graph.vertex_count)
