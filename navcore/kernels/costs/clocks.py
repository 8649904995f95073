"""The wall clock of each territory, by which its timed rules and its traffic go."""

from navcore.kernels.graph.ids import DirectedSegment, segment_of
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.structs import Struct


class ZoneOffset(Struct):
    """How far a territory's clocks are ahead of UTC, before and after they are next changed."""

    before: int
    changed_at: int
    after: int


class Clocks(Struct):
    """When a trip sets out, and what the clocks along it show. Times are as the timetable's."""

    departure: int  # in UTC
    offsets: Borrowed[ZoneOffset]  # for each territory

    @inlined
    def on(self, roads: RoadsView, directed: DirectedSegment, elapsed: int) -> tuple[int, int]:
        """A road's territory, and what its clocks show so long into the trip."""
        territory = 0
        if self.offsets.count > 1:
            territory = roads.territory_of(segment_of(directed))
            territory = max(0, min(territory, self.offsets.count - 1))
        offset = self.offsets[territory]
        now = self.departure + elapsed
        return territory, now + (offset.before if now < offset.changed_at else offset.after)
