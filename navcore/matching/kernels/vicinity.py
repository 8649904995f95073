"""Lists the nearest places on the roads around a point."""

import math

from navcore.format.layout import MAX_CHILDREN
from navcore.format.units import METRES_PER_UNIT, UNITS_PER_DEGREE
from navcore.kernels.costs.options import Heading
from navcore.kernels.graph.ids import Segment
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.snap.snap import ANY_REACH, BOTH_WAYS, MOST_WAITING, Snap, Snapper, copy_snap

MOST_ROADS = 12


class Vicinity(Struct):
    """The candidates for one fix: the nearest place on each of up to MOST_ROADS segments."""

    roads: Link[RoadsView]
    snapper: Snapper
    snaps: Buffer[Snap]  # by rising distance
    trial: Snap
    heading: Heading  # the snaps' directions are those that run with it, if there is one

    @kernel
    def look_from(self, lat: float, lon: float) -> None:
        """Set the point at hand, in degrees."""
        snapper = self.snapper
        snapper.lat = int(lat * UNITS_PER_DEGREE)
        snapper.lon = int(lon * UNITS_PER_DEGREE)
        snapper.lon_scale = math.cos(lat * (math.pi / 180))

    @inlined
    def keep(self, limit: float, margin: float) -> float:
        """Put the trial among the snaps, by distance, and return the new limit."""
        snaps = self.snaps
        place = snaps.count
        snaps.count = min(snaps.count + 1, MOST_ROADS)
        while place > 0 and snaps[place - 1].distance > self.trial.distance:
            copy_snap(snaps[place], snaps[place - 1])
            place -= 1
        copy_snap(snaps[place], self.trial)
        limit = min(limit, snaps[0].distance + margin)
        return min(limit, snaps[MOST_ROADS - 1].distance) if snaps.count == MOST_ROADS else limit

    @inlined
    def finish(self, limit: float) -> None:
        """Drop the snaps beyond `limit`, and fill in the fractions and directions of the rest."""
        snaps = self.snaps
        while snaps.count and snaps[snaps.count - 1].distance > limit:
            snaps.count -= 1
        for index in range(snaps.count):
            snap = snaps[index]
            self.snapper.measure(snap)
            snap.directions = BOTH_WAYS
            if self.heading.degrees >= 0:
                snap.directions = self.snapper.directions_facing(snap, self.heading)

    @kernel
    def gather(self, limit: float, margin: float) -> int:
        """Find the places within `limit` metres, and at most `margin` farther than the nearest."""
        roads = self.roads
        snapper = self.snapper
        waiting = snapper.waiting
        if not (snapper.shape.prepare() and waiting.resize(1) and self.snaps.fit(MOST_ROADS + 1)):
            return FULL
        waiting[0].key = 0
        waiting[0].item = roads.box_first.last
        self.snaps.count = 0
        for _ in range(roads.box_first.last + 2):
            units = limit / METRES_PER_UNIT + 1
            box = snapper.take_nearest_box(int(units * units))
            if box < 0:
                self.finish(limit)
                return DONE
            if waiting.count > MOST_WAITING:
                break
            if not waiting.reserve(MAX_CHILDREN):
                return FULL
            if box >= roads.leaf_count:
                snapper.open_box(box, int(units * units))
                continue
            first, stop = roads.children(box)
            for child in range(first, stop):
                segment = Segment(child)
                if not snapper.is_too_far(segment, limit):
                    snapper.locate(self.trial, segment)
                    if self.trial.distance <= limit and snapper.is_usable(segment, ANY_REACH):
                        limit = self.keep(limit, margin)
        return DAMAGED
