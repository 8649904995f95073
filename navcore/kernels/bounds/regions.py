"""Region-to-region bounds (Rice and Tsotras), from the cluster distances of Maue and others."""

from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.state import Query, Side
from navcore.kernels.language.buffers import Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import count_ones
from navcore.kernels.search.astar import Bound


class RegionBound(Bound):
    """Only border vertices store their region. The others inherit it along the search."""

    INDEX = "regions"
    BALANCED = False
    HAS_EPSILON = True

    block_bits: Column  # which of 32 vertices are border vertices
    block_before: Column  # how many come before the block
    border_region: Column
    pair_cost: Column  # -1 where no path exists
    pair_start: Column
    pair_end: Column
    region_diameter: Column  # an upper bound; -1 if there is none
    count: int  # region `count` holds the components that have no border

    @inlined
    def region_of(self, vertex: int, inherited: int) -> int:
        bits, bit = self.block_bits[vertex >> 5], 1 << (vertex & 31)
        if not bits & bit:
            return inherited
        return self.border_region[self.block_before[vertex >> 5] + count_ones(bits & (bit - 1))]

    @inlined
    def pair(self, side: Side, region: int, far_region: int) -> int:
        if side.backward:
            return far_region * (self.count + 1) + region
        return region * (self.count + 1) + far_region

    @kernel
    def find_region(self, query: Query, vertex: int) -> int:
        """Walk outwards to any border vertex. Returns -1 to ask for more room."""
        seen = query.spare.labels
        seen.clear()
        if not seen.reserve(1):
            return -1
        seen.add(vertex)
        index = 0
        while index < seen.items.count:
            vertex = seen.items[index].vertex
            region = self.region_of(vertex, -1)
            if region >= 0:
                return region
            for direction in range(2):
                arcs = query.graph.backward if direction else query.graph.forward
                first, stop = arcs.span(vertex)
                if not seen.reserve(stop - first):
                    return -1
                for arc in range(first, stop):
                    seen.add(arcs.arc_other[arc])
            index += 1
        return self.count

    @kernel
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        regions = side.regions
        regions.count = 0
        if not regions.fit(2 * far.seeds.count):
            return False
        for index in range(far.seeds.count):
            seed = far.seeds[index]
            seed.region = self.find_region(query, seed.vertex)
            if seed.region < 0:
                return False
            place = 0
            while place < regions.count and regions[place] != seed.region:
                place += 2
            if place == regions.count:
                regions[place], regions[place + 1] = seed.region, seed.cost
                regions.count += 2
            regions[place + 1] = min(regions[place + 1], seed.cost)
        return True

    @inlined
    def estimate(self, query: Query, side: Side, vertex: int, region: int) -> int:
        least = UNREACHED
        for index in range(side.regions.count >> 1):
            cost = self.pair_cost[self.pair(side, region, side.regions[2 * index])]
            if cost >= 0:
                least = min(least, cost + side.regions[2 * index + 1])
        return least
