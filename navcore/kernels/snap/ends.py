"""Turns the two ends of a trip into the vertices and costs that searches start from.

A vertex stands for the end of a directed segment. So an origin seeds the vertices of its own
segment, with the cost of the rest of it. A destination in mid-segment seeds the vertices that lead
into its segment, with the cost of the turn and of the part that is driven. A path that stays on one
segment passes no vertex, and is tried apart.
"""

import math

from navcore.format.edge_flags import RULED
from navcore.format.units import METRES_PER_UNIT, UNITS_PER_DEGREE
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.options import QueryOptions
from navcore.kernels.costs.rates import NO_CLOCK
from navcore.kernels.graph.arcs import BACKWARD, FORWARD, Arc
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import (
    AGAINST,
    NO_DIRECTED,
    NO_VERTEX,
    DirectedSegment,
    Segment,
    Vertex,
    direction_of,
    make_directed,
    node_of,
    reverse_of,
)
from navcore.kernels.graph.roads import RoadsView, Shape, wrapped
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DONE, FULL, NO_DESTINATION, NO_ORIGIN, NO_ROUTE
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.snap.snap import ANY_REACH, BOTH_WAYS, Snap, Snapper, copy_snap
from navcore.kernels.state.paths import Seed
from navcore.runtime.constants import ANY_APPROACH, ARRIVES, EITHER, LEAVES, PLACED, UNREACHED

UNSNAPPED = Vertex(-1)  # in place of an end's vertex: it is a point
ALLOW_SMALL = True  # for `Ends.place`: both ends may stay on small networks


class End(Struct):
    """The origin or the destination of a search: a point, a vertex, or a place on the roads."""

    lat: float
    lon: float
    vertex: Vertex  # or UNSNAPPED to start from the point, or PLACED
    given: Borrowed[Snap]  # where it is, if PLACED
    approach: int  # if PLACED, how the trip gets to it; see `Graph.approach_of`
    snaps: Buffer[Snap]
    seeds: Buffer[Seed]

    @inlined
    def add_seed(self, vertex: Vertex, cost: int, snap: int) -> Seed:
        seed = self.seeds.append()
        seed.vertex = vertex
        seed.cost = cost
        seed.snap = snap
        seed.entered = NO_VERTEX
        seed.turn = 0
        return seed

    @inlined
    def fixed_approach(self) -> int:
        """The approach that binds this end, or ANY_APPROACH."""
        return self.approach if self.vertex == PLACED else ANY_APPROACH

    @kernel
    def gap_m(self) -> float:
        """Metres from the point to where it was snapped; infinite if no road was near."""
        if self.snaps.count == 0:
            return math.inf
        snap = self.snaps[0]
        lat = int(math.floor(self.lat * UNITS_PER_DEGREE + 0.5))
        lon = int(math.floor(self.lon * UNITS_PER_DEGREE + 0.5))
        lon_scale = math.cos((lat + snap.lat) * (math.pi / 360 / UNITS_PER_DEGREE))
        north = float(snap.lat - lat)
        east = wrapped(snap.lon - lon) * lon_scale
        return math.sqrt(north * north + east * east) * METRES_PER_UNIT

    @kernel
    def take_given(self) -> int:
        """Copy the caller's snaps into `snaps`."""
        if not self.snaps.resize(self.given.count):
            return FULL
        for index in range(self.given.count):
            snap = self.snaps[index]
            copy_snap(snap, self.given[index])
            snap.junction = self.given[index].junction
            snap.directions = self.given[index].directions
        return DONE


class Direct(Struct):
    """The best path that never leaves a segment on which both ends lie."""

    cost: int  # UNREACHED if there is none
    vertex: Vertex
    first_snap: int
    last_snap: int


class Ends(Struct):
    """The two ends of a search. `place` snaps and seeds both."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    options: Link[QueryOptions]
    changes: Link[Changes]
    origin: End
    destination: End
    direct: Direct
    on_small_networks: int  # both ends are; without a route, larger ones are tried
    snapper: Snapper
    shape: Shape
    arcs: Buffer[Arc]

    @inlined
    def end(self, backward: int) -> End:
        return self.destination if backward else self.origin

    @inlined
    def first_part(self, seed: Seed) -> float:
        """How much of its road is travelled from the origin to one of its seeds."""
        if seed.snap < 0:
            return 0.0
        against = direction_of(self.graph.directed_of(seed.vertex))
        return 1.0 - self.origin.snaps[seed.snap].progress(against)

    @inlined
    def last_part(self, seed: Seed) -> float:
        """How much of the road that is entered last lies between a seed and the destination."""
        if seed.entered < 0:
            return 0.0
        against = direction_of(self.graph.directed_of(seed.entered))
        return self.destination.snaps[seed.snap].progress(against)

    @kernel
    def start_time(self, seed: Seed) -> int:
        """The centiseconds from the origin to one of its seeds."""
        return self.changes.time_on(seed.vertex, self.first_part(seed), 0)

    @kernel
    def finish_cost(self, seed: Seed, clock: int) -> int:
        """The cost from a destination's seed to the destination itself."""
        if seed.entered < 0:
            return 0
        part = self.last_part(seed)
        return self.changes.last_cost(seed.vertex, seed.entered, seed.turn, part, clock)

    @kernel
    def part_enters_area(self, snap: Snap, towards_end: bool) -> bool:
        """Whether the road from a snap to one end of its segment has a part in an avoided area."""
        areas = self.changes.areas
        if areas.groups.count == 0:
            return False
        shape = self.shape.decode(snap.segment)
        first, last = (snap.edge + 1, shape.count - 1) if towards_end else (0, snap.edge)
        beside = shape[first if towards_end else last]
        if areas.hold_line(snap.lat, snap.lon, beside.lat, beside.lon):
            return True
        return areas.hold_points(shape, first, last)

    @kernel
    def between_enters_area(self, start: Snap, end: Snap) -> bool:
        """Whether the road between two snaps on one segment enters an avoided area."""
        areas = self.changes.areas
        if areas.groups.count == 0:
            return False
        low, high = (start, end) if start.fraction <= end.fraction else (end, start)
        if low.edge >= high.edge:
            return areas.hold_line(low.lat, low.lon, high.lat, high.lon)
        shape = self.shape.decode(low.segment)
        a, b = shape[low.edge + 1], shape[high.edge]
        return (
            areas.hold_line(low.lat, low.lon, a.lat, a.lon)
            or areas.hold_points(shape, low.edge + 1, high.edge)
            or areas.hold_line(b.lat, b.lon, high.lat, high.lon)
        )

    @inlined
    def starting_vertex(self, snap: Snap, against: int) -> Vertex:
        """The first vertex of a snap's segment in one direction, or -1 if that is not allowed."""
        if snap.allows(against):
            return self.graph.first_vertex(make_directed(snap.segment, against))
        return NO_VERTEX

    @inlined
    def came_by(self) -> DirectedSegment:
        """The directed segment by which the leg before arrived where this one starts, or -1."""
        approach = self.origin.fixed_approach()
        if approach == ANY_APPROACH:
            return NO_DIRECTED
        return self.graph.directed_of(self.graph.vertex_after(approach))

    @inlined
    def may_arrive_by(self, vertex: Vertex) -> bool:
        """Whether a vertex agrees with the approach that the destination asks for."""
        approach = self.destination.fixed_approach()
        return approach == ANY_APPROACH or approach == self.graph.approach_of(vertex)

    @kernel
    def leaving_vertex(self, snap: Snap, against: int) -> Vertex:
        """The vertex by which a leg leaves a snap in one direction, or -1.

        A leg goes on from the last one's vertex, so that its bans still bind, or turns round.
        """
        came = self.came_by()
        vertex = self.starting_vertex(snap, against)
        turns = self.graph.turns
        if came < 0 or vertex < 0:
            return vertex
        arrival = self.graph.vertex_after(self.origin.approach)
        directed = make_directed(snap.segment, against)
        if directed == came:
            return arrival
        if directed != reverse_of(came) or not self.options.may_turn:
            return NO_VERTEX
        is_ruled = snap.progress(against) == 0 and self.graph.flags_of(arrival) & RULED
        return vertex if not is_ruled or turns.ruled(node_of(arrival), directed) >= 0 else NO_VERTEX

    @kernel
    def is_loop(self, segment: Segment) -> bool:
        start, end = self.roads.ends_of(segment)
        return start == end

    @kernel
    def seed_origin(self) -> bool:
        """Seed each direction in which the origin may be left. False asks for more room."""
        end = self.origin
        if not end.seeds.fit(2 * end.snaps.count):
            return False
        for index in range(end.snaps.count):
            snap = end.snaps[index]
            for against in range(2):
                vertex = self.leaving_vertex(snap, against)
                left = 1.0 - snap.progress(against)
                is_free = snap.directions == BOTH_WAYS and self.came_by() < 0
                if left == 0 and is_free and not self.is_loop(snap.segment):
                    continue  # at a junction every road may be taken, with no turn to pay
                drives_on = self.options.leaving.is_driving != 0
                if vertex >= 0 and (drives_on or not self.part_enters_area(snap, not against)):
                    cost = self.changes.part_cost(vertex, left, 0)
                    if cost < UNREACHED:
                        end.add_seed(vertex, cost, index)
        return True

    @inlined
    def seed_before(self, vertex: Vertex, snap: int) -> bool:
        """Seed the vertices that lead into `vertex`, for a destination in mid-segment."""
        end = self.destination
        arcs = self.arcs
        if not self.changes.list_arcs(vertex, BACKWARD, NO_CLOCK, arcs):
            return False
        if not end.seeds.reserve(arcs.count):
            return False
        for index in range(arcs.count):
            seed = end.add_seed(arcs[index].other, 0, snap)
            seed.entered = vertex
            seed.turn = arcs[index].turn
            seed.cost = self.finish_cost(seed, NO_CLOCK)
            if seed.vertex < 0 or seed.cost >= UNREACHED:
                end.seeds.count -= 1
        return True

    @inlined
    def arrives_at_end(self, snap: Snap, against: int) -> bool:
        """Whether one who travels a snap's segment in this direction gets to it at the far end."""
        share = snap.progress(against)
        if share == 1:
            return True
        return share == 0 and snap.directions == BOTH_WAYS and self.is_loop(snap.segment)

    @inlined
    def arrives_midway(self, snap: Snap, against: int) -> bool:
        """Whether a traveller in this direction gets to a snap before the segment's end.

        A junction is reached only by the roads into it.
        """
        return snap.progress(against) > 0 or snap.directions != BOTH_WAYS

    @kernel
    def seed_destination(self) -> bool:
        """Seed every vertex by which the destination is reached. False asks for room."""
        end = self.destination
        graph = self.graph
        for number in range(2 * end.snaps.count):  # each snap, in both directions
            index = number >> 1
            against = number & 1
            snap = end.snaps[index]
            vertex = self.starting_vertex(snap, against)
            while vertex >= 0:
                if not end.seeds.reserve(1):
                    return False
                if not self.may_arrive_by(vertex):
                    pass
                elif self.arrives_at_end(snap, against):
                    end.add_seed(vertex, 0, -1)
                elif self.arrives_midway(snap, against):
                    is_open = not self.part_enters_area(snap, against == AGAINST)
                    if is_open and not self.seed_before(vertex, index):
                        return False
                vertex = graph.next_vertex(make_directed(snap.segment, against), vertex)
        return True

    @kernel
    def seed(self, backward: int) -> int:
        """Make the seeds of an end that has been snapped."""
        end = self.end(backward)
        end.seeds.count = 0
        if not (self.shape.prepare() and end.seeds.fit(1)):
            return FULL
        if end.vertex >= 0:
            end.add_seed(end.vertex, 0, -1)
            return DONE
        has_room = self.seed_destination() if backward else self.seed_origin()
        return DONE if has_room else FULL

    @kernel
    def try_direct(self) -> None:
        """Find the best path that stays on a segment on which both ends lie."""
        direct = self.direct
        for first in range(self.origin.snaps.count):
            for last in range(self.destination.snaps.count):
                origin = self.origin.snaps[first]
                destination = self.destination.snaps[last]
                if origin.segment != destination.segment:
                    continue
                for against in range(2):
                    vertex = self.leaving_vertex(origin, against)
                    share = destination.progress(against) - origin.progress(against)
                    if vertex < 0 or not destination.allows(against):
                        continue
                    if share < 0 or not self.may_arrive_by(vertex):
                        continue
                    if self.between_enters_area(origin, destination):
                        continue
                    cost = self.changes.part_cost(vertex, share, 0)
                    if cost < direct.cost:
                        direct.cost = cost
                        direct.vertex = vertex
                        direct.first_snap = first
                        direct.last_snap = last

    @kernel
    def snap(self, backward: int, reach: int) -> int:
        """Snap one end, to a road with a bit of `reach` if one is close by."""
        end = self.end(backward)
        end.snaps.count = 0
        if end.vertex >= 0:
            return DONE
        if end.vertex == PLACED:
            return end.take_given()
        heading = self.options.no_heading if backward else self.options.leaving
        status = self.snapper.snap(end.snaps, end.lat, end.lon, reach, heading)
        if status == NO_ROUTE:
            return NO_DESTINATION if backward else NO_ORIGIN
        return status

    @inlined
    def reach_of(self, backward: int) -> int:
        """An end's reach. One that is no point cannot be moved, so it has every reach."""
        end = self.end(backward)
        return self.snapper.reach_of(end.snaps) if end.vertex == UNSNAPPED else EITHER

    @kernel
    def snap_both(self, allow_small: bool) -> int:
        """Snap both ends, and move one to a large network if it is cut off.

        With `allow_small`, two ends on small networks stay there, as they may be joined.
        """
        self.on_small_networks = 0
        status = self.snap(FORWARD, ANY_REACH)
        if status == DONE:
            status = self.snap(BACKWARD, ANY_REACH)
        if status != DONE:
            return status
        origin = self.reach_of(FORWARD)
        destination = self.reach_of(BACKWARD)
        if origin & LEAVES and destination & ARRIVES:
            return DONE
        if allow_small and origin != EITHER and destination != EITHER:
            self.on_small_networks = 1
            return DONE
        if not origin & LEAVES:
            status = self.snap(FORWARD, LEAVES)
        if status == DONE and not destination & ARRIVES:
            status = self.snap(BACKWARD, ARRIVES)
        return status

    @kernel
    def place(self, allow_small: bool) -> int:
        """Snap and seed both ends, and try the path that needs no search."""
        self.direct.cost = UNREACHED
        status = self.snap_both(allow_small)
        if status == DONE:
            status = self.seed(FORWARD)
        if status == DONE:
            status = self.seed(BACKWARD)
        if status == DONE:
            self.try_direct()
        return status

    @kernel
    def place_one(self, backward: int) -> int:
        """Place one end for a search to or from many others, on a large network if one is near."""
        self.origin.seeds.count = 0
        self.destination.seeds.count = 0
        status = self.snap(backward, ANY_REACH)
        self.on_small_networks = status == DONE and self.reach_of(backward) != EITHER
        if self.on_small_networks:
            status = self.snap(backward, ARRIVES if backward else LEAVES)
        return self.seed(backward) if status == DONE else status

    @kernel
    def share_a_network(self) -> bool:
        """Whether some seeds of the two ends lie in one network, as any path needs."""
        origins = self.origin.seeds
        destinations = self.destination.seeds
        for first in range(origins.count):
            network = self.graph.network_of(origins[first].vertex)
            for last in range(destinations.count):
                if self.graph.network_of(destinations[last].vertex) == network:
                    return True
        return False
