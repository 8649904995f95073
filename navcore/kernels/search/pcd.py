"""Dijkstra's search, pruned by precomputed cluster distances (Maue, Sanders and Matijevic)."""

from navcore.kernels.bounds.regions import RegionBound
from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.labels import Label
from navcore.kernels.data.state import EXPANSIONS_PER_CALL, Query, Side
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.search.astar import Bound, close, pause


class ClusterSearch(Bound):
    clusters: RegionBound

    @inlined
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        side.border_cost = -1
        return self.clusters.aim(query, side, far)

    @inlined
    def region_of(self, vertex: int, inherited: int) -> int:
        return self.clusters.region_of(vertex, inherited)

    @inlined
    def remaining(self, query: Query, side: Side, far: Side, label: Label) -> int:
        """A lower bound on the rest of the way. On passing, it tightens the upper bound."""
        clusters, changes = self.clusters, query.changes
        least = UNREACHED
        for index in range(side.regions.count >> 1):
            region = side.regions[2 * index]
            if region == label.tag:
                return 0
            pair = clusters.pair(side, label.tag, region)
            between = clusters.pair_cost[pair]
            if between < 0:
                continue
            least = min(least, between)
            start, end = clusters.pair_start[pair], clusters.pair_end[pair]
            if label.vertex == (end if side.backward else start) and changes.slowdown > 0:
                known = far.labels.find(start if side.backward else end)
                rest = far.labels.items[known].cost if known >= 0 else UNREACHED
                if clusters.region_diameter[region] >= 0:
                    rest = min(rest, clusters.region_diameter[region] + side.regions[2 * index + 1])
                if changes.active:  # the pessimistic bound
                    rest = int(min((between + rest) * changes.slowdown, UNREACHED)) + 1 - between
                query.upper = min(query.upper, label.cost + between + rest)
        if changes.timed:  # the optimistic bound
            least = int(least * changes.bound_scale)
        return least + max(0, far.border_cost)

    @inlined
    def goes_backward(self, query: Query) -> bool:
        forward, backward = query.forward, query.backward
        if query.changes.timed and query.touched:
            return False
        if backward.border_cost < 0:
            return True
        if query.options.two_sided and not query.changes.timed:
            return backward.expanded < forward.expanded
        # About the destination's cluster, where the precomputed paths end.
        return backward.expanded * self.clusters.count < query.graph.vertex_count

    @kernel
    def advance(self, query: Query) -> int:
        forward, backward = query.forward, query.backward
        for _ in range(EXPANSIONS_PER_CALL):
            ahead, behind = forward.smallest_key(), backward.smallest_key()
            lower = max(ahead, behind) if query.changes.timed else ahead + behind
            enough = query.best - query.options.tolerance if query.best < UNREACHED else UNREACHED
            if lower >= enough:
                query.reply.lower = lower
                return DONE
            side, far = (backward, forward) if self.goes_backward(query) else (forward, backward)
            index = side.take()
            label = close(side, index)
            if side.border_cost < 0 and self.clusters.region_of(label.vertex, -1) >= 0:
                side.border_cost = label.cost
            if side.backward and query.changes.timed:
                rest = 0  # its costs are optimistic, and would spoil the upper bound
            else:
                rest = self.remaining(query, side, far, label)
            # Only strictly dearer paths go, or the best one would go with them.
            if label.cost + rest <= min(query.upper, query.best) and (
                not self.expand(query, side, far, index)
            ):
                return FULL
        return pause(query)
