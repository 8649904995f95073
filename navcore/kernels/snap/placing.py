"""Snaps one stop of a trip, and lists the ways of arriving there that bear on the next leg."""

from navcore.format.edge_flags import COPIED
from navcore.kernels.graph.arcs import FORWARD
from navcore.kernels.graph.ids import AGAINST, ALONG, make_directed
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.kernels.snap.ends import Ends


class Placing(Struct):
    """Snaps a stop, which is given as `ends.origin`, and lists its approaches."""

    wanted_reach: int  # LEAVES, ARRIVES: a road so joined to a large network is preferred
    reach: int  # of the place that was found
    approaches: Buffer[int]  # none, if every way of arriving leaves the same ways on
    ends: Ends

    @inlined
    def approach_matters(self) -> bool:
        """Whether the way of arriving at the stop bears on the next leg.

        It does not in mid-segment, where one may turn round and no ban is under way.
        """
        ends = self.ends
        snap = ends.origin.snaps[0]
        if snap.junction >= 0 or not ends.options.may_turn:
            return True
        along = ends.graph.flags_along(make_directed(snap.segment, ALONG))
        against = ends.graph.flags_along(make_directed(snap.segment, AGAINST))
        return (along | against) & COPIED != 0

    @kernel
    def list_approaches(self) -> int:
        """Fill in `approaches`. One may be listed several times."""
        ends = self.ends
        self.approaches.count = 0
        if not self.approach_matters():
            return DONE
        for number in range(2 * ends.origin.snaps.count):  # each snap, in both directions
            snap = ends.origin.snaps[number >> 1]
            against = number & 1
            if not (ends.arrives_at_end(snap, against) or ends.arrives_midway(snap, against)):
                continue
            vertex = ends.starting_vertex(snap, against)
            while vertex >= 0:
                if not self.approaches.resize(self.approaches.count + 1):
                    return FULL
                self.approaches[self.approaches.count - 1] = ends.graph.approach_of(vertex)
                vertex = ends.graph.next_vertex(make_directed(snap.segment, against), vertex)
        return DONE

    @entry
    def run(self) -> int:
        """Snap the stop, and list its approaches."""
        status = self.ends.snap(FORWARD, self.wanted_reach)
        if status != DONE:
            return status
        self.reach = self.ends.reach_of(FORWARD)
        return self.list_approaches()

    @entry
    def face_kerb(self) -> int:
        """After `run`: keep only the direction that has the stop on the driver's kerb."""
        if not self.ends.snapper.shape.prepare():
            return FULL
        self.ends.snapper.face_kerb(self.ends.origin.snaps[0])
        return self.list_approaches()
