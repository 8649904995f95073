"""Lists every junction of a route that has other roads, with those in the order of the compass."""

from navcore.format.edge_flags import LOCAL
from navcore.guidance.kernels.junction_scan import Crossing, JunctionScan
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Int8, Int16, Int32, Struct
from navcore.runtime.constants import LEGAL
from navcore.runtime.turns import TURNS_BACK


class Intersection(Struct):
    """A crossing as OSRM lists it. Python unpacks its fields by their order."""

    path_edge: Int32
    point: Int32
    marks: Int32  # it and the two before are the crossing's
    first: Int32  # its roads lie from here to before `stop`, in `bearings` and `entries`
    stop: Int32
    came: Int32  # these two are places among its roads
    taken: Int32
    came_street: Int32
    flags: Int32  # of the road taken
    is_local: Int32  # that road is only for local traffic


class IntersectionScan(Struct):
    """Makes an `Intersection` of each crossing of a scan that lists them all."""

    scan: JunctionScan
    intersections: Buffer[Intersection]
    bearings: Buffer[Int16]
    entries: Buffer[Int8]  # whether each road may be entered

    @inlined
    def bearing_of(self, crossing: Crossing, index: int) -> int:
        return (crossing.before + self.scan.typing.arms[index].angle + 360) % 360

    @kernel
    def sort_arms(self, crossing: Crossing, listed: Intersection) -> None:
        """Write out a crossing's arms by rising bearing, and each road only once."""
        arms = self.scan.typing.arms
        back = crossing.first_arm
        stop = back + crossing.arms
        first = back + 1 if crossing.marks & TURNS_BACK else back
        listed.first = first
        listed.stop = stop
        for index in range(first, stop):
            bearing = self.bearing_of(crossing, index)
            place = 0
            for other in range(first, stop):
                its_bearing = self.bearing_of(crossing, other)
                is_lower = arms[other].directed < arms[index].directed
                if its_bearing < bearing or (its_bearing == bearing and is_lower):
                    place += 1
            self.bearings[first + place] = bearing
            self.entries[first + place] = 1 if arms[index].marks & LEGAL or index == back + 1 else 0
            if index == first:
                listed.came = place
            if index == back + 1:
                listed.taken = place

    @entry
    def run(self) -> int:
        scan = self.scan
        arms = scan.typing.arms
        if not scan.scan_legs(True):
            return FULL
        if not (self.bearings.resize(arms.count) and self.entries.resize(arms.count)):
            return FULL
        if not self.intersections.resize(scan.crossings.count):
            return FULL
        for index in range(arms.count):  # so that no byte is left that is no truth value
            self.entries[index] = 0
        for number in range(scan.crossings.count):
            crossing = scan.crossings[number]
            listed = self.intersections[number]
            listed.path_edge = crossing.path_edge
            listed.point = crossing.point
            listed.marks = crossing.marks
            listed.came_street = crossing.came
            listed.flags = arms[crossing.first_arm + 1].flags
            listed.is_local = 1 if crossing.edge_flags & LOCAL else 0
            self.sort_arms(crossing, listed)
        return DONE
