"""The wall clock of each region, by which its timed rules and its traffic go."""

from navcore.kernels.graph.ids import DirectedSegment, segment_of
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.structs import Struct


class ZoneOffset(Struct):
    """How far a region's clocks are ahead of UTC, before and after they are next changed."""

    before: int
    changed_at: int
    after: int


class Clocks(Struct):
    """When a trip sets out, and what the clocks along it show. Times are as the timetable's."""

    departure: int  # in UTC
    offsets: Borrowed[ZoneOffset]  # for each region

    @inlined
    def on(self, roads: RoadsView, directed: DirectedSegment, elapsed: int) -> tuple[int, int]:
        """A road's region, and what its clocks show so long into the trip."""
        region = 0
        if self.offsets.count > 1:
            region = roads.region_of(segment_of(directed))
            region = max(0, min(region, self.offsets.count - 1))
        offset = self.offsets[region]
        now = self.departure + elapsed
        return region, now + (offset.before if now < offset.changed_at else offset.after)
