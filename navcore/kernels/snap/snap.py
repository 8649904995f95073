"""Snapping: finds the nearest place on a road that the profile may use.

`Snapper.scan` is a best-first search of the tree of boxes over the roads. `Snapper.snap` repeats
it, to prefer a road that is on a large network, runs with the heading, and is no ferry or tunnel,
as long as that road is not much farther away.
"""

import math

from navcore.format.edge_flags import CLOSED, KEEPS_LEFT, PUSHED
from navcore.format.layout import MAX_CHILDREN
from navcore.format.units import HALF_TURN, METRES_PER_UNIT, UNITS_PER_DEGREE
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.options import Heading, QueryOptions
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import (
    AGAINST,
    ALONG,
    NO_JUNCTION,
    Junction,
    Segment,
    is_backward,
    make_directed,
    segment_of,
)
from navcore.kernels.graph.roads import RoadsView, Shape, wrapped
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, NO_ROUTE
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.state.heap import HeapEntry
from navcore.runtime.constants import BOTH, EITHER

SAME_PLACE_M = 0.2  # a junction typed with six decimals is still that junction
NETWORK_REACH_M = 500.0  # how much farther than a small network a large one may lie
HEADING_REACH_M = 50.0  # how much farther than the nearest road one with the right bearing may lie
# How much farther an ordinary road may lie than a ferry, a tunnel or motorway, or a footway.
FERRY_REACH_M = 900.0
OUT_OF_SIGHT_M = 100.0
PUSHING_REACH_M = 25.0
CARRIAGEWAY_M = 8.0  # a point so near a motorway is on it
FIX_ERROR_M = 10.0
MOST_WAITING = 1 << 16  # boxes; only in a damaged tree do more lie at one distance
FLAT_EARTH_M = 8000
LENGTH_MARGIN = 1.02  # covers the projection's error within FLAT_EARTH_M
FARTHEST = 3e9  # units; its square still fits 64 bits


ANY_REACH = 0  # as a reach that is asked for

# The values of `Snap.directions`.
ONLY_ALONG = 1 << ALONG
ONLY_AGAINST = 1 << AGAINST
BOTH_WAYS = ONLY_ALONG | ONLY_AGAINST

# Whether `scan` takes only roads that run with the heading.
FACING = True
ANY_BEARING = False


class Snap(Struct):
    """A place on a segment."""

    segment: Segment
    edge: int  # it lies between this point of the shape and the next
    fraction: float  # of the segment's length, from its start
    distance: float  # metres from the point asked for
    lat: int
    lon: int
    junction: Junction  # -1 in mid-segment
    directions: int  # bit 0: along the segment; bit 1: against it

    @inlined
    def allows(self, against: int) -> bool:
        """Whether a trip may pass the place in this direction."""
        return self.directions >> against & 1 != 0

    @inlined
    def progress(self, against: int) -> float:
        """The share of its segment that lies behind the place, in the direction of travel."""
        return 1.0 - self.fraction if against else self.fraction


Snaps = Buffer[Snap]


@inlined
def copy_snap(new: Snap, old: Snap) -> None:
    """Copy a snap's place alone, without `junction` and `directions`."""
    new.segment = old.segment
    new.edge = old.edge
    new.fraction = old.fraction
    new.distance = old.distance
    new.lat = old.lat
    new.lon = old.lon


@inlined
def has_segment(snaps: Snaps, segment: Segment) -> bool:
    """Whether one of the snaps lies on a segment."""
    is_found = False
    for index in range(snaps.count):
        is_found |= snaps[index].segment == segment
    return is_found


class Snapper(Struct):
    """Searches the roads around one point at a time, on a plane that touches the earth there."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    options: Link[QueryOptions]
    changes: Link[Changes]
    shape: Shape
    waiting: Buffer[HeapEntry]  # boxes, by their squared distance
    lat: int  # the point at hand
    lon: int
    lon_scale: float  # there, the length of a unit of longitude in units of latitude
    is_sure: int  # roads count as they do without a time
    is_driving: int  # closed roads count too
    is_choosy: int  # only ordinary roads count
    limit: float  # after `gather`, the metres within which it has found every road

    @inlined
    def box_gap(self, box: int) -> int:
        """The squared distance to a box, in units of latitude."""
        south, top, middle, half = self.roads.box(box)
        north = max(south - self.lat, self.lat - top)
        north = min(max(0, north), HALF_TURN)
        east = abs(wrapped(self.lon - middle)) - half
        east = int(min(max(0, east), HALF_TURN) * self.lon_scale)
        return north * north + east * east

    @inlined
    def locate(self, snap: Snap, segment: Segment) -> None:
        """Set `snap` to the nearest place on a segment."""
        shape = self.shape.decode(segment)
        lon_scale = self.lon_scale
        nearest = math.inf
        edge = 0
        share = 0.0
        x = wrapped(shape[0].lon - self.lon) * lon_scale
        y = float(shape[0].lat - self.lat)
        for index in range(shape.count - 1):
            a = shape[index]
            b = shape[index + 1]
            dx = wrapped(b.lon - a.lon) * lon_scale
            dy = float(b.lat - a.lat)
            along = min(1.0, max(0.0, -(x * dx + y * dy) / (dx * dx + dy * dy + 1e-9)))
            east = x + along * dx
            north = y + along * dy
            if east * east + north * north < nearest:
                nearest = east * east + north * north
                edge = index
                share = along
            x += dx
            y += dy
        a = shape[edge]
        b = shape[edge + 1]
        snap.segment = segment
        snap.edge = edge
        snap.fraction = share
        snap.distance = math.sqrt(nearest) * METRES_PER_UNIT
        snap.lat = a.lat + int(math.floor(share * (b.lat - a.lat) + 0.5))
        snap.lon = wrapped(a.lon + int(math.floor(share * wrapped(b.lon - a.lon) + 0.5)))

    @kernel
    def measure(self, snap: Snap) -> None:
        """Turn the share of one edge into a fraction of the segment, and notice a junction."""
        shape = self.shape.decode(snap.segment)
        roads = self.roads
        before = 0.0
        total = 0.0
        for index in range(shape.count - 1):
            a = shape[index]
            b = shape[index + 1]
            dx = wrapped(b.lon - a.lon) * self.lon_scale
            dy = float(b.lat - a.lat)
            length = math.sqrt(dx * dx + dy * dy) * METRES_PER_UNIT
            if index == snap.edge:
                before = total + snap.fraction * length
            total += length
        snap.fraction = before / (total + 1e-12)
        if min(before, total - before) <= SAME_PLACE_M:
            at_end = before > total - before
            point = shape[shape.count - 1 if at_end else 0]
            snap.lat = point.lat
            snap.lon = point.lon
            snap.fraction = 1.0 if at_end else 0.0
            snap.edge = shape.count - 2 if at_end else 0
            start, end = roads.ends_of(snap.segment)
            snap.junction = end if at_end else start

    @kernel
    def directions_facing(self, snap: Snap, heading: Heading) -> int:
        """The bits of the open directions that run with `heading`, after `locate`."""
        a = self.shape.points[snap.edge]
        b = self.shape.points[snap.edge + 1]
        dx = wrapped(b.lon - a.lon) * self.lon_scale
        dy = float(b.lat - a.lat)
        angle = heading.degrees * (math.pi / 180)
        length = math.sqrt(dx * dx + dy * dy) + 1e-9
        cosine = (dx * math.sin(angle) + dy * math.cos(angle)) / length
        directions = 0
        for against in range(2):
            is_open = self.graph.first_vertex(make_directed(snap.segment, against)) >= 0
            if is_open and (-cosine if against else cosine) >= heading.cosine:
                directions |= 1 << against
        return directions

    @kernel
    def keep_nearest(self, snaps: Snaps, limit: float, whole_junction: bool) -> int:
        """Keep the nearest snap, and at a junction the other roads that meet there."""
        best = 0
        for index in range(snaps.count):
            snap = snaps[index]
            snap.junction = NO_JUNCTION
            if snap.distance <= limit:
                self.measure(snap)
            if (snap.distance, snap.segment) < (snaps[best].distance, snaps[best].segment):
                best = index
        count = 0
        junction = snaps[best].junction if snaps.count and whole_junction else NO_JUNCTION
        for index in range(snaps.count):
            old = snaps[index]
            new = snaps[count]
            if index == best or old.junction == junction >= 0:
                copy_snap(new, old)
                new.junction = old.junction
                new.directions = old.directions
                count += 1
        snaps.count = count
        return DONE if count else NO_ROUTE

    @inlined
    def open_box(self, box: int, limit: int) -> None:
        """Add the boxes inside `box` that are within `limit` to those that wait."""
        waiting = self.waiting
        count = waiting.count
        first, stop = self.roads.children(box)
        for child in range(first, stop):
            key = self.box_gap(child)
            waiting[count].key = key
            waiting[count].item = child
            count += key <= limit  # always written, and kept by counting, which spares a branch
        waiting.count = count

    @inlined
    def take_nearest_box(self, limit: int) -> int:
        """Take the nearest box that waits, or -1 if none is within `limit`.

        So few wait that a pass without branches beats a heap.
        """
        waiting = self.waiting
        least = limit
        place = -1
        count = 0
        for index in range(waiting.count):
            key = waiting[index].key
            waiting[count].key = key
            waiting[count].item = waiting[index].item
            place = count if key <= least else place
            least = min(least, key)
            count += key <= limit
        if place < 0:
            return -1
        box = waiting[place].item
        waiting.count = count - 1
        waiting[place].key = waiting[count - 1].key
        waiting[place].item = waiting[count - 1].item
        return box

    @inlined
    def distance_to(self, lat: int, lon: int) -> float:
        """The metres from the point at hand to a position."""
        north = float(lat - self.lat)
        east = wrapped(lon - self.lon) * self.lon_scale
        return math.sqrt(north * north + east * east) * METRES_PER_UNIT

    @inlined
    def is_too_far(self, segment: Segment, limit: float) -> bool:
        """Whether a segment cannot come within `limit` metres, which spares decoding it.

        A road stays inside the ellipse that its ends and its length allow.
        """
        reach = self.roads.length_cm(segment) * LENGTH_MARGIN / 100 + 2 * limit + 1
        lat, lon, last_lat, last_lon = self.roads.end_positions(segment)
        detour = self.distance_to(lat, lon) + self.distance_to(last_lat, last_lon)
        return (detour > reach) & (reach < FLAT_EARTH_M)

    @inlined
    def is_usable(self, segment: Segment, reach: int) -> bool:
        """Whether a segment is open, and has the reach that is asked for."""
        segment_reach = self.graph.reach_of(segment, self.is_sure != 0)
        if segment_reach < 0:
            return False
        if (reach and not segment_reach & reach) or (reach == BOTH and segment_reach != EITHER):
            return False
        if self.changes.active and not self.is_driving and self.changes.closes(segment):
            return False
        return not self.is_choosy or self.reluctance(segment, math.inf) == 0

    @kernel
    def reluctance(self, segment: Segment, distance: float) -> float:
        """How much farther an ordinary road may lie, and be meant rather than this one."""
        options = self.options
        kind = self.roads.kind_flags[self.roads.kind_of(segment)]
        if distance <= SAME_PLACE_M:
            return 0.0
        if kind & options.ferry_flags:
            return FERRY_REACH_M
        is_beside_fence = kind & options.fenced_flags != 0 and distance > CARRIAGEWAY_M
        if kind & options.tunnel_flags or is_beside_fence:
            return OUT_OF_SIGHT_M
        along = self.graph.flags_along(make_directed(segment, ALONG))
        against = self.graph.flags_along(make_directed(segment, AGAINST))
        return PUSHING_REACH_M if along & (PUSHED | CLOSED) and against & (PUSHED | CLOSED) else 0.0

    @kernel
    def scan(self, snaps: Snaps, radius: float, reach: int, heading: Heading, faces: bool) -> int:
        """Find the nearest road that has a bit of `reach`, and with `faces` runs with `heading`."""
        status = self.gather(snaps, radius, SAME_PLACE_M, reach, heading, faces)
        return self.keep_nearest(snaps, self.limit, not faces) if status == DONE else status

    @kernel
    def gather(
        self, snaps: Snaps, radius: float, margin: float, reach: int, heading: Heading, faces: bool
    ) -> int:
        """List the roads that `scan` would take, up to `margin` metres farther than the nearest."""
        roads = self.roads
        waiting = self.waiting
        if not (self.shape.prepare() and waiting.resize(1)):
            return FULL
        waiting[0].key = 0
        waiting[0].item = roads.box_first.last
        snaps.count = 0
        limit = radius
        for _ in range(roads.box_first.last + 2):
            units = min(limit / METRES_PER_UNIT + 1, FARTHEST)
            box = self.take_nearest_box(int(units * units))
            if box < 0:
                self.limit = limit
                return DONE
            if waiting.count > MOST_WAITING:
                return DAMAGED
            if not (waiting.reserve(MAX_CHILDREN) and snaps.reserve(MAX_CHILDREN)):
                return FULL
            if box >= roads.leaf_count:
                self.open_box(box, int(units * units))
                continue
            first, stop = roads.children(box)
            roads.fetch_shape(Segment(first))
            for child in range(first, stop):
                segment = Segment(child)
                if self.is_too_far(segment, limit):
                    continue
                snap = snaps[snaps.count]
                self.locate(snap, segment)
                if snap.distance > limit or not self.is_usable(segment, reach):
                    continue
                snap.directions = self.directions_facing(snap, heading) if faces else BOTH_WAYS
                if snap.directions:
                    snaps.count += 1
                    limit = min(limit, snap.distance + margin)
        return DAMAGED

    @inlined
    def reach_of(self, snaps: Snaps) -> int:
        """The reach of some snaps' segments, taken together."""
        reach = 0
        for index in range(snaps.count):
            reach |= self.graph.reach_of(snaps[index].segment, self.is_sure != 0)
        return reach

    @kernel
    def complete_junction(self, snaps: Snaps, reach: int) -> int:
        """If the snaps lie at a junction, add the usable roads there that they lack.

        A search takes only its snaps' roads, and a tunnel or a ferry may be the one way there.
        """
        junction = snaps[0].junction
        if junction < 0:
            return DONE
        tiles = self.roads.tiles
        tile, base, run, listed, start, stop = tiles.exits(junction)
        if not snaps.reserve(stop - start):
            return FULL
        for place in range(start, stop):
            onward, _ = tiles.exit_in(tile, base, run, listed, place)
            segment = segment_of(onward)
            if has_segment(snaps, segment) or not self.is_usable(segment, reach):
                continue
            snap = snaps.append()
            copy_snap(snap, snaps[0])
            snap.segment = segment
            snap.edge = self.shape.decode(segment).count - 2 if is_backward(onward) else 0
            snap.fraction = 1.0 if is_backward(onward) else 0.0
            snap.junction = junction
            snap.directions = BOTH_WAYS
        return DONE

    @kernel
    def prefer_ordinary(self, snaps: Snaps, reach: int, heading: Heading) -> int:
        """Move from a road that a point seldom means to an ordinary one, if that is near."""
        radius = self.options.radius
        farther = math.inf
        for index in range(snaps.count):
            farther = min(farther, self.reluctance(snaps[index].segment, snaps[index].distance))
        if farther == 0:
            return DONE
        needed = reach
        if reach == ANY_REACH and self.reach_of(snaps):  # never move onto a small network
            needed = EITHER
        self.is_choosy = 1
        farthest = min(radius, snaps[0].distance + farther)
        status = self.scan(snaps, farthest, needed, heading, ANY_BEARING)
        self.is_choosy = 0
        if status == NO_ROUTE:
            return self.scan(snaps, radius, reach, heading, ANY_BEARING)
        return self.complete_junction(snaps, reach) if status == DONE else status

    @kernel
    def snap_moving(self, snaps: Snaps, heading: Heading) -> int:
        """Snap to the road that a vehicle is on, though it be closed or lead nowhere.

        Roads that are cut off both ways count only if the very nearest is one of them.
        """
        status = self.scan(snaps, self.options.radius, ANY_REACH, heading, ANY_BEARING)
        if status != DONE:
            return status
        farthest = min(self.options.radius, snaps[0].distance + HEADING_REACH_M)
        reach = EITHER if self.reach_of(snaps) else ANY_REACH
        status = self.scan(snaps, farthest, reach, heading, FACING)
        if status == DONE and self.reach_of(snaps) == 0:
            nearly_as_near = min(farthest, snaps[0].distance + FIX_ERROR_M)
            status = self.scan(snaps, nearly_as_near, EITHER, heading, FACING)
            if status == NO_ROUTE:
                status = self.scan(snaps, farthest, ANY_REACH, heading, FACING)
        return status

    @kernel
    def snap(self, snaps: Snaps, lat: float, lon: float, reach: int, heading: Heading) -> int:
        """Snap a point, to a road with a bit of `reach` if one is close by."""
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            return NO_ROUTE
        self.lat = int(math.floor(lat * UNITS_PER_DEGREE + 0.5))
        self.lon = int(math.floor(lon * UNITS_PER_DEGREE + 0.5))
        self.lon_scale = math.cos(self.lat * (math.pi / 180 / UNITS_PER_DEGREE))
        self.is_choosy = 0
        self.is_driving = heading.is_driving
        radius = self.options.radius
        status = self.snap_moving(snaps, heading) if self.is_driving else NO_ROUTE
        if status != NO_ROUTE:
            return status
        self.is_driving = 0
        # A scan that finds nothing empties `snaps`, so the one before it is then repeated.
        status = self.scan(snaps, radius, ANY_REACH, heading, ANY_BEARING)
        if status == DONE and reach and (reach == BOTH or not self.reach_of(snaps) & reach):
            farthest = min(radius, snaps[0].distance + NETWORK_REACH_M)
            status = self.scan(snaps, farthest, reach, heading, ANY_BEARING)
            if status == NO_ROUTE:
                reach = ANY_REACH
                status = self.scan(snaps, radius, ANY_REACH, heading, ANY_BEARING)
        if status == DONE and heading.degrees >= 0:
            farthest = min(radius, snaps[0].distance + HEADING_REACH_M)
            status = self.scan(snaps, farthest, reach, heading, FACING)
            if status != NO_ROUTE:
                return status
            status = self.scan(snaps, radius, reach, heading, ANY_BEARING)
        if status == DONE and self.roads.is_tiled:
            return self.prefer_ordinary(snaps, reach, heading)
        return status

    @kernel
    def face_kerb(self, snap: Snap) -> None:
        """On a two-way road, keep the direction that has the point at hand on the driver's kerb."""
        graph = self.graph
        shape = self.shape.decode(snap.segment)
        along = graph.first_vertex(make_directed(snap.segment, ALONG))
        against = graph.first_vertex(make_directed(snap.segment, AGAINST))
        if min(along, against) < 0 or snap.junction >= 0 or snap.distance <= SAME_PLACE_M:
            return
        a = shape[snap.edge]
        b = shape[snap.edge + 1]
        leftwards = float(wrapped(b.lon - a.lon)) * (self.lat - a.lat)
        leftwards -= float(b.lat - a.lat) * wrapped(self.lon - a.lon)
        if graph.is_implied:
            keeps_left = graph.flags_of(along) & KEEPS_LEFT != 0
        else:
            kind_flags = self.roads.kind_flags[self.roads.kind_of(snap.segment)]
            keeps_left = kind_flags & self.options.left_hand_flags != 0
        if snap.directions == BOTH_WAYS:
            snap.directions = ONLY_ALONG if (leftwards > 0) == keeps_left else ONLY_AGAINST
