"""Snaps one stop of a trip, and lists the ways of arriving there that bear on the next leg."""

from navcore.format.edge_flags import COPIED
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.kernels.snap.ends import Ends


class Placing(Struct):
    """The stop is `ends.origin`."""

    wanted_reach: int  # a road with this reach is preferred, if one is close by
    reach: int  # of the place that was found
    approaches: Buffer[int]  # none, if every way of arriving leaves the same ways on
    ends: Ends

    @inlined
    def approach_matters(self) -> bool:
        """It does not in mid-segment, where one may turn round and no ban is under way."""
        ends = self.ends
        snap = ends.origin.snaps[0]
        if snap.junction >= 0 or not ends.options.may_turn:
            return True
        along = ends.graph.flags_of(snap.segment << 4)
        against = ends.graph.flags_of(snap.segment << 4 | 8)
        return (along | against) & COPIED != 0

    @kernel
    def list_approaches(self) -> int:
        """One may be listed several times."""
        ends = self.ends
        self.approaches.count = 0
        if not self.approach_matters():
            return DONE
        for number in range(2 * ends.origin.snaps.count):
            snap = ends.origin.snaps[number >> 1]
            against = number & 1
            if not (ends.arrives_at_end(snap, against) or ends.arrives_midway(snap, against)):
                continue
            vertex = ends.starting_vertex(snap, against)
            while vertex >= 0:
                if not self.approaches.resize(self.approaches.count + 1):
                    return FULL
                self.approaches[self.approaches.count - 1] = ends.graph.approach_of(vertex)
                vertex = ends.graph.next_vertex(2 * snap.segment + against, vertex)
        return DONE

    @entry
    def run(self) -> int:
        status = self.ends.snap(0, self.wanted_reach)
        if status != DONE:
            return status
        self.reach = self.ends.reach_of(0)
        return self.list_approaches()

    @entry
    def face_kerb(self) -> int:
        """After `run`: keep only the direction that has the stop on the driver's kerb."""
        if not self.ends.snapper.shape.prepare():
            return FULL
        self.ends.snapper.face_kerb(self.ends.origin.snaps[0])
        return self.list_approaches()
