"""Looks at a route's junctions, and lists those at which there may be something to say."""

from navcore.format.edge_flags import PUSHED
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.arms import Arm, Arms, turned
from navcore.kernels.graph.edge_attributes import first_not_below
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL, NO_ROUTE
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.kernels.queries.trace import PathEdge
from navcore.runtime.constants import (
    LEADS_OUT,
    LEGAL,
    LIKE_CAME,
    LIKE_TAKEN,
    NAMED_RING,
    SIMPLE_RING,
    STUB,
)

# Going on within the first angle needs no word if all others are ramps, or lie beyond the second.
NEARLY_STRAIGHT, WELL_ASIDE = 20, 60
MEDIAN_CM, ARMS_APART = 30_00, 40
LONGEST_WALK = 64  # segments, round a ring or along a street


class Crossing(Struct):
    """The first two of its arms are the way back and the way taken."""

    path_edge: Int32  # the one that starts here
    point: Int32
    passed: Int32  # how many junctions with other roads lie before it
    first_arm: Int32
    arms: Int32
    before: Int32  # the bearing of travel
    notes: Int32
    is_pushed: Int32  # bit 0 before it, bit 1 after
    ring_cm: Int32  # where a ring is entered: its length, or 0 if it does not close
    ring_junctions: Int32
    ring_marks: int
    distance: float  # from the start
    duration: float
    cost: float


class JunctionScan(Struct):
    graph: Link[Graph]
    roads: Link[RoadsView]
    path_edges: Borrowed[PathEdge]
    ring_flags: int  # of kinds
    link_flags: int
    telling_flags: int  # a change in these may need a word
    lists_all: int  # the quiet ones too, if they have other roads
    looks: Arms
    arcs: Buffer[Arc]
    beyond_hub: Buffer[Arc]
    near: Buffer[Int32]
    arms: Buffer[Arm]
    crossings: Buffer[Crossing]  # the first and the last stand for the route's ends
    main_road: int  # these three are for `bypasses`
    slip_end: int
    reach_cm: int

    @kernel
    def add_near(self, vertex: int, backward: int) -> bool:
        """The roads that a vertex leads into, or the way back along those that lead into it."""
        graph, arcs, near = self.graph, self.arcs, self.near
        if not graph.list_arcs(vertex, backward, False, arcs):
            return False
        for index in range(arcs.count):
            is_hub, self.beyond_hub.count = graph.segment_of(arcs[index].other) < 0, 0
            if is_hub and not graph.list_arcs(arcs[index].other, backward, False, self.beyond_hub):
                return False
            for place in range(self.beyond_hub.count if is_hub else 1):
                if not near.reserve(1):
                    return False
                other = self.beyond_hub[place].other if is_hub else arcs[index].other
                near[near.count] = graph.segment_of(other) ^ backward
                near.count += near[near.count] >= 0
        return True

    @inlined
    def add_arm(self, first: int, directed: int, before: int) -> bool:
        arms = self.arms
        for index in range(first, arms.count):
            if arms[index].directed == directed and arms.count >= first + 2:
                return True
        if not arms.reserve(1):
            return False
        self.looks.describe(arms[arms.count], directed, before)
        arms.count += arms.count < first + 2 or arms[arms.count].marks != 0
        return True

    @kernel
    def add_arms(self, came: PathEdge, taken: PathEdge, before: int) -> bool:
        first, tiles = self.arms.count, self.roads.tiles
        if not (
            self.add_arm(first, came.segment ^ 1, before)
            and self.add_arm(first, taken.segment, before)
        ):
            return False
        if self.roads.is_tiled:
            tile, base, start, stop = tiles.exits(tiles.head_of(came.segment))
            for place in range(start, stop):
                if not self.add_arm(first, tiles.exit_at(tile, base, place), before):
                    return False
            return True
        self.near.count = 0
        if not (self.add_near(came.vertex, 0) and self.add_near(taken.vertex, 1)):
            return False
        index = 0
        while index < self.near.count and self.add_arm(first, self.near[index], before):
            index += 1
        return index == self.near.count

    @inlined
    def is_quiet(self, first: int) -> bool:
        arms = self.arms
        came, taken = arms[first], arms[first + 1]
        if came.label != taken.label or came.directed == taken.directed:
            return False
        if (came.flags ^ taken.flags) & self.telling_flags:
            return False
        for index in range(first + 2, arms.count):
            arm = arms[index]
            if abs(taken.angle) >= NEARLY_STRAIGHT or (arm.flags | taken.flags) & self.ring_flags:
                return False
            is_ramp = arm.flags & ~taken.flags & self.link_flags and arm.marks & LEADS_OUT
            if abs(arm.angle) <= WELL_ASIDE and not is_ramp:
                return False
        return True

    @kernel
    def mark_arms(self, first: int, vertex: int) -> bool:
        arms, looks, self.near.count = self.arms, self.looks, 0
        if not self.add_near(vertex, 0):
            return False
        for index in range(first, arms.count):
            arm = arms[index]
            for place in range(self.near.count):
                arm.marks |= LEGAL * (
                    self.near[place] == arm.directed and arm.marks & LEADS_OUT != 0
                )
            arm.marks |= LIKE_CAME * looks.are_alike(arm.label, arms[first].label)
            arm.marks |= LIKE_TAKEN * looks.are_alike(arm.label, arms[first + 1].label)
            if self.roads.is_tiled and abs(arm.angle) < WELL_ASIDE:
                is_short = self.roads.length_cm(arm.directed >> 1) <= MEDIAN_CM
                arm.marks |= STUB * (is_short and looks.straight_on(arm.directed, 45) < 0)
        return True

    @kernel
    def walk_ring(self, crossing: Crossing, start: int) -> None:
        roads, tiles, looks = self.roads, self.roads.tiles, self.looks
        name, directed, length = roads.label_name[roads.label_of(start >> 1)], start, 0
        first_arm = last_arm = -1
        marks = SIMPLE_RING | NAMED_RING * (name != 0)
        for _ in range(LONGEST_WALK):
            tile, base, low, stop = tiles.exits(tiles.head_of(directed))
            length, onward, arms = length + roads.length_cm(directed >> 1), -1, 0
            for place in range(low, stop):
                other = tiles.exit_at(tile, base, place)
                is_ring = roads.kind_flags[roads.kind_of(other >> 1)] & self.ring_flags != 0
                if other == directed ^ 1 or not looks.ways_of(other):
                    continue
                if (roads.label_name[roads.label_of(other >> 1)] == name) != is_ring:
                    marks &= ~NAMED_RING
                if is_ring:
                    onward = other
                    continue
                bearing, arms = looks.bearing(other), arms + 1
                if arms > 1 or (last_arm >= 0 and abs(turned(last_arm, bearing)) <= ARMS_APART):
                    marks &= ~SIMPLE_RING
                first_arm, last_arm = first_arm if first_arm >= 0 else bearing, bearing
            crossing.ring_junctions += arms > 0
            if onward < 0 or onward == start:
                is_apart = abs(turned(last_arm, first_arm)) > ARMS_APART
                crossing.ring_cm = min(length, 1 << 30) * (onward >= 0)
                crossing.ring_marks = marks if is_apart else marks & ~SIMPLE_RING
                return
            directed = onward

    @inlined
    def notes_at(self, directed: int) -> int:
        roads = self.roads
        junction = roads.tiles.head_of(directed) if roads.is_tiled else -1
        row = first_not_below(roads.sign_junction, junction)
        return roads.sign_notes[row] if roads.sign_junction[row] == junction else 0

    @entry
    def run(self) -> int:
        path_edges, arms, crossings, looks = self.path_edges, self.arms, self.crossings, self.looks
        arms.count = crossings.count = point = passed = 0
        distance = duration = cost = 0.0
        for index in range(path_edges.count + 1):
            came, taken = (
                path_edges[max(0, index - 1)],
                path_edges[min(index, path_edges.count - 1)],
            )
            is_end, first = index == 0 or index == path_edges.count, arms.count
            is_pushed = (came.flags & PUSHED != 0) + 2 * (taken.flags & PUSHED != 0)
            if not (crossings.reserve(1) and looks.shape.prepare() and arms.reserve(2)):
                return FULL
            looks.is_pushing, notes = is_pushed, 0 if is_end else self.notes_at(came.segment)
            before = (looks.bearing(came.segment ^ 1) + 180) % 360
            if is_end:
                looks.describe(arms.append(), came.segment ^ 1, before)
                looks.describe(arms.append(), taken.segment, before)
            elif not self.add_arms(came, taken, before):
                return FULL
            has_others = arms.count > first + 2
            is_wanted = is_end or notes or is_pushed == 1 or is_pushed == 2
            if not (is_wanted or (has_others and self.lists_all)) and self.is_quiet(first):
                arms.count = first
            elif is_end or self.mark_arms(first, came.vertex):
                own = crossings.append()
                own.path_edge, own.point, own.passed, own.first_arm = index, point, passed, first
                own.arms, own.before, own.notes = arms.count - first, before, notes
                own.distance, own.duration, own.cost = distance, duration, cost
                own.is_pushed, own.ring_cm, own.ring_junctions, own.ring_marks = is_pushed, 0, 0, 0
                on_ring = arms[first].flags & self.ring_flags and index > 0
                if self.roads.is_tiled and arms[first + 1].flags & self.ring_flags and not on_ring:
                    self.walk_ring(own, taken.segment)
            else:
                return FULL
            point, passed, distance = (
                point + taken.points,
                passed + has_others,
                distance + taken.distance,
            )
            duration, cost = duration + taken.duration, cost + taken.cost
        return DONE

    @kernel
    def leads_to_slip_end(self, directed: int) -> bool:
        left = self.reach_cm
        for _ in range(LONGEST_WALK):
            left -= self.roads.length_cm(directed >> 1)
            if directed < 0 or left < 0:
                break
            if self.roads.tiles.head_of(directed) == self.roads.tiles.head_of(self.slip_end):
                return True
            directed = self.looks.straight_on(directed, WELL_ASIDE)
        return False

    @entry
    def bypasses(self) -> int:
        """DONE if a slip road cuts the corner of a junction that is near along the main road."""
        tiles, directed, left = self.roads.tiles, self.main_road, self.reach_cm
        for _ in range(LONGEST_WALK * self.roads.is_tiled):
            left -= self.roads.length_cm(directed >> 1)
            if directed < 0 or left < 0:
                break
            onward = self.looks.straight_on(directed, WELL_ASIDE)
            tile, base, start, stop = tiles.exits(tiles.head_of(directed))
            for place in range(start, stop):
                side = tiles.exit_at(tile, base, place)
                if side != onward and side != directed ^ 1 and self.leads_to_slip_end(side):
                    return DONE
            directed = onward
        return NO_ROUTE
