"""Lists the nearest places on the roads around a point."""

import math

from navcore.format.layout import MAX_CHILDREN
from navcore.format.units import METRES_PER_UNIT, UNITS_PER_DEGREE
from navcore.kernels.costs.options import Heading
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.snap.snap import MOST_WAITING, Snap, Snapper, copy_snap

MOST_ROADS = 12


class Vicinity(Struct):
    roads: Link[RoadsView]
    snapper: Snapper
    snaps: Buffer[Snap]
    trial: Snap
    heading: Heading  # the snaps' directions are those that run with it, if there is one

    @kernel
    def look_from(self, lat: float, lon: float) -> None:
        own = self.snapper
        own.lat, own.lon = int(lat * UNITS_PER_DEGREE), int(lon * UNITS_PER_DEGREE)
        own.squeeze = math.cos(lat * (math.pi / 180))

    @inlined
    def keep(self, limit: float, margin: float) -> float:
        """Puts the trial among the others, by distance. Returns the new limit."""
        snaps = self.snaps
        place, snaps.count = snaps.count, min(snaps.count + 1, MOST_ROADS)
        while place > 0 and snaps[place - 1].distance > self.trial.distance:
            copy_snap(snaps[place], snaps[place - 1])
            place -= 1
        copy_snap(snaps[place], self.trial)
        limit = min(limit, snaps[0].distance + margin)
        return min(limit, snaps[MOST_ROADS - 1].distance) if snaps.count == MOST_ROADS else limit

    @kernel
    def gather(self, limit: float, margin: float) -> int:
        """Those within `limit` metres, and at most `margin` farther than the nearest."""
        roads, own, snaps = self.roads, self.snapper, self.snaps
        if not (own.shape.prepare() and own.waiting.resize(1) and snaps.fit(MOST_ROADS + 1)):
            return FULL
        own.waiting[0].key, own.waiting[0].item, snaps.count = 0, roads.box_first.last, 0
        for _ in range(roads.box_first.last + 2):
            units = limit / METRES_PER_UNIT + 1
            box = own.take_nearest_box(int(units * units))
            if box < 0:
                while snaps.count and snaps[snaps.count - 1].distance > limit:
                    snaps.count -= 1
                for index in range(snaps.count):
                    own.measure(snaps[index])
                    snaps[index].directions = 3
                    if self.heading.degrees >= 0:
                        snaps[index].directions = own.directions_facing(snaps[index], self.heading)
                return DONE
            if own.waiting.count > MOST_WAITING:
                break
            if not own.waiting.reserve(MAX_CHILDREN):
                return FULL
            if box >= roads.leaf_count:
                own.open_box(box, int(units * units))
                continue
            first, stop = roads.children(box)
            for segment in range(first, stop):
                if not own.is_too_far(segment, limit):
                    own.locate(self.trial, segment)
                    if self.trial.distance <= limit and own.is_usable(segment, 0):
                        limit = self.keep(limit, margin)
        return DAMAGED
