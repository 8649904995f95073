"""The larger of the separator and region bounds."""

from navcore.kernels.bounds.base import Seeds
from navcore.kernels.bounds.regions import RegionBound
from navcore.kernels.bounds.separators import SeparatorBound
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.functions import inlined


class CombinedBound(RegionBound):
    """The region bound, raised by the separator bound wherever that is larger."""

    separators: SeparatorBound

    @inlined
    def aim(self, near: Seeds, far: Seeds) -> bool:
        self.separators.backward = self.backward
        return self.separators.aim(near, far) and self.find_goals(far)

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        return max(self.separators.estimate(vertex, region), self.from_region(region))
