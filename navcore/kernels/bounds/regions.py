"""Region-to-region bounds (Rice and Tsotras), from the cluster distances of Maue and others."""

from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.arcs import WITHOUT_SPARE, Arc
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import count_ones
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.state.labels import Labels
from navcore.runtime.constants import UNREACHED


class Regions(View):
    """The least cost between each two regions, and the regions of their border vertices.

    Only border vertices store their region. The others inherit it along the search.
    """

    INDEX = "regions"

    block_bits: Column  # which of 32 rows are border vertices
    block_before: Column  # how many come before the block
    border_region: Column
    pair_cost: Column  # -1 where no path exists
    pair_start: Column  # the rows of the vertices at which that least path starts and ends
    pair_end: Column
    region_diameter: Column  # an upper bound; -1 if there is none
    count: int  # region `count` holds the components that have no border

    @inlined
    def region_of(self, row: int, inherited: int) -> int:
        """The region of a border vertex, or `inherited` for any other."""
        bits = self.block_bits[row >> 5]
        bit = 1 << (row & 31)
        if not bits & bit:
            return inherited
        return self.border_region[self.block_before[row >> 5] + count_ones(bits & (bit - 1))]

    @kernel
    def find_region(self, graph: Graph, seen: Labels, arcs: Buffer[Arc], vertex: Vertex) -> int:
        """The region of any vertex, by a walk out to a border. -1 asks for more room."""
        seen.clear()
        if not seen.reserve(1):
            return -1
        seen.add(vertex)
        index = 0
        while index < seen.items.count:
            vertex = seen.items[index].vertex()
            region = self.region_of(graph.row_of(vertex), -1)
            if region >= 0:
                return region
            for direction in range(2):
                if not graph.list_arcs(vertex, direction, WITHOUT_SPARE, arcs):
                    return -1
                if not seen.reserve(arcs.count):
                    return -1
                for arc in range(arcs.count):
                    seen.add(arcs[arc].other)
            index += 1
        return self.count


class RegionGoal(Struct):
    """A region that holds seeds of the far end."""

    region: int
    cost: int  # of the cheapest seed in it


class RegionBound(Bound):
    """The least cost from a vertex's region to a region of the far end."""

    BALANCED = False
    HAS_EPSILON = True

    graph: Link[Graph]
    changes: Link[Changes]
    regions: Link[Regions]
    goals: Buffer[RegionGoal]
    seed_regions: Buffer[int]
    seen: Labels
    arcs: Buffer[Arc]

    @inlined
    def region_of(self, vertex: Vertex, inherited: int) -> int:
        return self.regions.region_of(self.graph.row_of(vertex), inherited)

    @inlined
    def region_of_far_seed(self, index: int) -> int:
        return self.seed_regions[index]

    @inlined
    def pair(self, region: int, far_region: int) -> int:
        """The row in the `pair` table for travel between two regions, seen from this side."""
        if self.backward:
            return far_region * (self.regions.count + 1) + region
        return region * (self.regions.count + 1) + far_region

    @kernel
    def find_goals(self, far: Seeds) -> bool:
        """Group the far end's seeds by region. False asks for more room."""
        goals = self.goals
        goals.count = 0
        if not (goals.fit(far.count) and self.seed_regions.resize(far.count)):
            return False
        for index in range(far.count):
            region = self.regions.find_region(self.graph, self.seen, self.arcs, far[index].vertex)
            if region < 0:
                return False
            self.seed_regions[index] = region
            place = 0
            while place < goals.count and goals[place].region != region:
                place += 1
            if place == goals.count:
                goal = goals.append()
                goal.region = region
                goal.cost = UNREACHED
            goals[place].cost = min(goals[place].cost, far[index].cost)
        return True

    @inlined
    def from_region(self, region: int) -> int:
        least = UNREACHED
        for index in range(self.goals.count):
            cost = self.regions.pair_cost[self.pair(region, self.goals[index].region)]
            if cost >= 0:
                least = min(least, cost + self.goals[index].cost)
        return self.changes.valid_with_turns(least)

    @inlined
    def aim(self, near: Seeds, far: Seeds) -> bool:
        return self.find_goals(far)

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        return self.from_region(region)
