"""Entries that stop short of a route: a snap, a bound, or the labels around two ends."""

import math
from typing import Any, Generic, TypeVar

from navcore.format.units import UNITS_PER_DEGREE
from navcore.kernels.bounds.base import Bound
from navcore.kernels.graph.arcs import BACKWARD, FORWARD
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.kernels.search.astar import AStar
from navcore.kernels.search.flood import Flood
from navcore.kernels.search.overlay import OverlaySearch
from navcore.kernels.snap.ends import ALLOW_SMALL, Ends
from navcore.kernels.snap.snap import ANY_REACH, Snap
from navcore.kernels.state.heap import Heap
from navcore.kernels.state.labels import Labels
from navcore.runtime.constants import UNREACHED

B = TypeVar("B", bound=Bound)
S = TypeVar("S", bound=AStar[Any] | OverlaySearch)

FACING_REACH_M = 5000.0  # bounds the search for a bearing that hardly any road has
WAY_SPACING_M = 40.0  # a first guess at how far apart ways lie


class NearPlace(Struct):
    """A place on a road, with what names that road."""

    lat: float  # degrees
    lon: float
    way: int  # its OSM id
    label: int
    segment: int
    edge: int


class NearestRoad(Struct):
    """Snaps one point, which is given as `ends.origin`. `places` says where to."""

    ends: Ends
    places: Buffer[NearPlace]
    by_distance: Heap  # snaps
    ways: Labels  # those in `places`
    wanted: int  # for `list_ways`: how many
    reach: int  # for `insist` and `list_ways`
    preferred_reach: int  # for `run`: a road with one of these bits wins, if it is close by

    @inlined
    def add_place(self, snap: Snap) -> None:
        place = self.places.append()
        place.lat = snap.lat / UNITS_PER_DEGREE
        place.lon = snap.lon / UNITS_PER_DEGREE
        place.way = self.ends.roads.way_of(snap.segment)
        place.label = self.ends.roads.label_of(snap.segment)
        place.segment = snap.segment
        place.edge = snap.edge

    @kernel
    def report(self, status: int) -> int:
        """Make the first snap the only place, if `status` says that there is one."""
        self.places.count = 0
        if not self.places.fit(1):
            return FULL
        if status == DONE:
            self.add_place(self.ends.origin.snaps[0])
        return status

    @entry
    def run(self) -> int:
        """Snap the point as a route would."""
        return self.report(self.ends.snap(FORWARD, self.preferred_reach))

    @entry
    def insist(self) -> int:
        """Snap to the very nearest road that has `reach` and runs with the heading."""
        ends = self.ends
        snaps = self.ends.origin.snaps
        status = self.ends.snap(FORWARD, ANY_REACH)
        if status != DONE:
            return status
        heading = ends.options.leaving
        radius = ends.options.radius
        if heading.degrees >= 0:
            radius = min(radius, snaps[0].distance + FACING_REACH_M)
        faces = heading.degrees >= 0
        return self.report(ends.snapper.scan(snaps, radius, self.reach, heading, faces))

    @inlined
    def is_new_way(self, way: int) -> bool:
        """Whether a way is not among `ways` yet, to which it is added."""
        count = self.ways.items.count
        return self.ways.add_key(self.ends.roads.place_of_way(way)) == count

    @entry
    def list_ways(self) -> int:
        """After a snap: add the nearest place on other ways, until there are `wanted` places."""
        snapper = self.ends.snapper
        snaps = self.ends.origin.snaps
        heading = self.ends.options.leaving
        radius = self.ends.options.radius
        faces = heading.degrees >= 0
        self.ways.clear()
        if not (self.places.fit(self.wanted) and self.ways.reserve(self.wanted)):
            return FULL
        self.places.count = 1
        self.is_new_way(self.places[0].way)
        margin = WAY_SPACING_M * math.sqrt(self.wanted)
        while True:
            status = snapper.gather(snaps, radius, margin, self.reach, heading, faces)
            if status != DONE:
                return status
            by_distance = self.by_distance
            by_distance.entries.count = 0
            if not by_distance.entries.fit(snaps.count + 1):
                return FULL
            for index in range(snaps.count):
                if snaps[index].distance <= snapper.limit:
                    by_distance.push(int(snaps[index].distance * 1000), index)
            while by_distance.entries.count and self.places.count < self.wanted:
                snap = snaps[by_distance.pop()]
                if self.is_new_way(self.ends.roads.way_of(snap.segment)):
                    self.add_place(snap)
            if self.places.count >= self.wanted or snapper.limit >= radius:
                return DONE
            margin *= 2

    @entry
    def face_kerb(self) -> int:
        """After a snap: keep the direction that has the point on the driver's kerb."""
        self.ends.snapper.face_kerb(self.ends.origin.snaps[0])
        return DONE


class Estimate(Struct, Generic[B]):
    """What a bound says of the cost between two vertices."""

    lower: int
    ends: Ends
    forward_bound: B
    backward_bound: B

    @entry
    def run(self) -> int:
        origin = self.ends.origin.seeds
        destination = self.ends.destination.seeds
        ahead = self.forward_bound
        behind = self.backward_bound
        ahead.backward = FORWARD
        behind.backward = BACKWARD
        status = self.ends.place(ALLOW_SMALL)
        if status != DONE:
            return status
        if not (ahead.aim(origin, destination) and behind.aim(destination, origin)):
            return FULL
        self.lower = ahead.estimate(origin[0].vertex, behind.region_of_far_seed(0))
        return DONE


class Plateau(Struct):
    """A path that the search trees of both ends share."""

    length: int  # as a cost
    middle: int  # a vertex


class Trees(Struct, Generic[S]):
    """The search trees of both ends, as far as a horizon."""

    has_begun: int
    ends: Ends
    flood: Flood[S]
    by_total: Heap  # the forward labels that both sides have, by the cost of the trip through them
    by_cost: Heap  # those of one plateau
    plateaus: Buffer[Plateau]

    @entry
    def run(self) -> int:
        if not self.has_begun:
            status = self.ends.place(ALLOW_SMALL)
            if status == DONE:
                status = self.flood.begin(self.ends)
            if status != DONE:
                return status
            self.has_begun = 1
        return self.flood.advance()

    @kernel
    def gather_shared(self) -> bool:
        sides = self.flood.search.sides
        forward = sides.forward.labels.items
        backward = sides.backward.labels
        self.by_total.entries.count = 0
        for index in range(forward.count):
            other = backward.find(forward[index].vertex())
            total = forward[index].cost + backward.items[other].cost if other >= 0 else UNREACHED
            if total <= self.flood.horizon:
                if not self.by_total.entries.reserve(1):
                    return False
                self.by_total.push(total, index)
        return True

    @entry
    def find_plateaus(self) -> int:
        """List those of finished trees. Along each, the cost of the whole trip stays the same."""
        labels = self.flood.search.sides.forward.labels.items
        shared = self.by_total.entries
        own = self.by_cost.entries
        self.plateaus.count = own.count = 0
        if not (self.gather_shared() and own.fit(shared.count) & self.plateaus.fit(shared.count)):
            return FULL
        while shared.count:
            total = shared[0].key
            most = 0
            while shared.count and shared[0].key == total:
                index = self.by_total.pop()
                most = max(most, labels[index].cost)
                self.by_cost.push(labels[index].cost, index)
            plateau = self.plateaus.append()
            plateau.length = most - own[0].key
            for _ in range((own.count + 1) // 2):
                plateau.middle = labels[self.by_cost.pop()].vertex()
            own.count = 0
        return DONE
