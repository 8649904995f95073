"""The larger of the separator and region bounds."""

from navcore.kernels.bounds.regions import RegionBound
from navcore.kernels.bounds.separators import SeparatorBound
from navcore.kernels.data.state import Query, Side
from navcore.kernels.language.functions import inlined
from navcore.kernels.search.astar import Bound


class CombinedBound(Bound):
    BALANCED = False
    HAS_EPSILON = True

    separators: SeparatorBound
    regions: RegionBound

    @inlined
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        return self.separators.aim(query, side, far) and self.regions.aim(query, side, far)

    @inlined
    def region_of(self, vertex: int, inherited: int) -> int:
        return self.regions.region_of(vertex, inherited)

    @inlined
    def estimate(self, query: Query, side: Side, vertex: int, region: int) -> int:
        return max(
            self.separators.estimate(query, side, vertex, region),
            self.regions.estimate(query, side, vertex, region),
        )
