"""What a traveller sees at the junctions of a leg: the turn taken, and the others.

The junction scan, a kernel, walks the leg and lists the junctions with their arms. An arm is one
road as seen from the junction, with its angle from straight ahead.
"""

from array import array
from collections.abc import Callable, Iterator, Sequence
from ctypes import sizeof
from typing import TypeVar

from navcore.engine.copies import padded_records_of
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import UNLIMITED_BYTES
from navcore.engine.roads.network import RoadNetwork
from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.workspace import Workspace
from navcore.geo import bearing_from, distance_m
from navcore.guidance.angles import SHARPNESS
from navcore.runtime import turns
from navcore.runtime.constants import LEGAL
from navcore.runtime.layouts import Arm, Crossing, JunctionScan, PathEdge
from navcore.runtime.runner import lend
from navcore.runtime.structs import Struct

S = TypeVar("S", bound=Struct)

AT_JUNCTION_M = 1  # a leg that turns back this near to a junction does so at it
_BATCH_BYTES = 256 * sizeof(PathEdge)  # short legs are scanned together, up to about this


def is_one_way(arm: Arm) -> bool:
    return arm.marks & turns.ONE_WAY != 0


class Junction:
    """One junction on a leg. The leg's two ends count as junctions too."""

    __slots__ = ("at", "back", "came", "choices", "crossing", "road", "taken")

    def __init__(self, network: RoadNetwork, crossing: Crossing, arms: Sequence[Arm]) -> None:
        self.crossing = crossing
        self.at = crossing.distance  # metres from the leg's start
        # The arm by which the leg arrives, the one by which it leaves, and the rest.
        self.back, self.taken, *others = arms
        self.came = network.label(self.back.label)  # the label of the road before it
        self.road = network.label(self.taken.label)  # and of the road after it
        self.choices = [arm for arm in others if arm.marks & LEGAL]  # those that may be taken

    @property
    def has_others(self) -> bool:
        """Whether it has arms besides the way back and the way taken."""
        return self.crossing.marks & turns.HAS_OTHERS != 0

    @property
    def turns_back(self) -> bool:
        """Whether the leg leaves by the segment on which it came."""
        return self.crossing.marks & turns.TURNS_BACK != 0


class Junctions:
    """A copy of what the scan has listed for a batch of legs. Few are ever made a `Junction`."""

    def __init__(self, network: RoadNetwork, scan: JunctionScan) -> None:
        self._network = network
        self.crossings = padded_records_of(scan.crossings)
        self.arms = padded_records_of(scan.typing.arms)

    def __getitem__(self, number: int) -> Junction:
        crossing = self.crossings[number]
        first = crossing.first_arm
        return Junction(self._network, crossing, self.arms[first : first + crossing.arms])


def _plain(leg: RoadPath) -> Request:
    """A request with the leg's vehicle and clock, but with no search."""
    request = leg.request
    if request.is_changed:
        return Request(
            request.profile, "dijkstra", changes=request.changes, departure=request.departure
        )
    return leg.engine.plain_requests[request.profile]


def batches_of(legs: Sequence[RoadPath]) -> Iterator[list[RoadPath]]:
    """The legs in runs that one scan can take, as a call costs more than a short leg does."""
    batch: list[RoadPath] = []
    size = 0
    for leg in legs:
        if not (leg.packed_path_edges and leg.geometry):
            raise leg.engine.pack.damage()
        if batch and (size >= _BATCH_BYTES or leg.request is not batch[0].request):
            yield batch
            batch = []
            size = 0
        batch.append(leg)
        size += len(leg.packed_path_edges)
    yield batch


def start_scan(
    kind: type[S], legs: list[RoadPath], scan_of: Callable[[S], JunctionScan], flights: bytes = b""
) -> Workspace[S]:
    """Run a struct that holds a scan over a batch of legs. The caller gives the workspace back."""
    space = legs[0].engine.take_empty(kind, _plain(legs[0]))
    space.limit_bytes = UNLIMITED_BYTES
    scan = scan_of(space.state)
    parts = [leg.packed_path_edges for leg in legs]
    path_edges = b"".join(parts)
    counts = array("q", [len(part) // sizeof(PathEdge) for part in parts])
    lend(scan.path_edges, path_edges)
    lend(scan.edge_counts, counts)
    scan.flights.count = 0
    if flights:
        lend(scan.flights, flights)
    if not scan.typing.sharpness.count:
        lend(scan.typing.sharpness, SHARPNESS)
    space.run()
    return space


def bearing_into(leg: RoadPath, point: int) -> int:
    """The bearing on which a leg comes to one point of its geometry, in whole degrees."""
    return round(bearing_from(leg.point(index) for index in range(point, -1, -1)) + 180) % 360


def settle_turning_back(leg: RoadPath, crossing: Crossing, back: Arm) -> None:
    """Correct the crossing at which a leg turns back, if it does so short of its segment's end.

    The scan has then described that end, which the leg never reaches.
    """
    if not leg.reply.distance:
        return
    (shape,) = shapes_of(leg.engine, [back.directed])
    if distance_m(shape[0], leg.point(crossing.point)) > AT_JUNCTION_M:
        crossing.before = bearing_into(leg, crossing.point)
        crossing.arms = 2
        crossing.notes = 0
        crossing.marks &= ~(turns.HAS_OTHERS | turns.HAS_CHOICES)
