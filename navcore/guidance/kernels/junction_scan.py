"""Looks at a route's junctions, and lists those at which there may be something to say."""

from navcore.format.edge_flags import PUSHED
from navcore.format.flags import FERRY, LINK, MOTORWAY, ROUNDABOUT
from navcore.guidance.kernels.turn_types import TurnTyping
from navcore.kernels.graph.arcs import BACKWARD, FORWARD, WITHOUT_SPARE, Arc
from navcore.kernels.graph.arms import Arms, turned
from navcore.kernels.graph.edge_attributes import first_not_below
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import (
    NO_DIRECTED,
    NO_JUNCTION,
    DirectedSegment,
    Vertex,
    reverse_of,
    segment_of,
)
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Id32, Int8, Int16, Int32, Link, Struct
from navcore.kernels.queries.trace import PathEdge
from navcore.runtime.constants import (
    LEADS_IN,
    LEADS_OUT,
    LEGAL,
    LIKE_CAME,
    LIKE_TAKEN,
    NAMED_RING,
    SIMPLE_RING,
    STUB,
)
from navcore.runtime.turns import (
    CHANGES_MODE,
    ENTERS_STEPS,
    HAS_CHOICES,
    HAS_OTHERS,
    NO_MODIFIER,
    ONE_WAY,
    ONLY_STEPS,
    PUSHED_AFTER,
    PUSHED_BEFORE,
    TURNS_BACK,
    UNTOLD,
)

# Going on within the first angle needs no word if all others are ramps, or lie beyond the second.
NEARLY_STRAIGHT = 20
WELL_ASIDE = 60
MEDIAN_CM = 30_00  # a road this short may only cross a median
STUB_ANGLE = 45  # it does so if no road goes on from it within this
ARMS_APART = 40  # degrees between the arms of a simple ring
LONGEST_WALK = 64  # segments, round a ring or along a street
TELLING = ROUNDABOUT | FERRY | LINK | MOTORWAY  # a change in these may need a word


class Crossing(Struct):
    """A junction on a route. The first two of its arms are the way back and the way taken."""

    leg: Int32
    path_edge: Int32  # the one that starts here
    point: Int32  # its place in the route's geometry
    passed: Int32  # how many junctions with other roads lie before it
    first_arm: Int32
    arms: Int32
    before: Int32  # the bearing of travel
    notes: Int32
    is_pushed: Int32  # PUSHED_BEFORE and PUSHED_AFTER
    edge_flags: Int32  # of the path edge
    marks: Int32
    came: Int32  # the streets before and after it, as places in the scan's `labels`
    street: Int32
    # Python fills these three in from its notes.
    mapped_type: Int16
    mapped_modifier: Int16
    mini_sense: Int32  # 1 if it is a mini-roundabout that goes anticlockwise, -1 if clockwise
    skew_in: Int16  # these two are as in `TurnTyping`, once it is classified
    skew_out: Int16
    ring_cm: Int32  # where a ring is entered: its length, or 0 if it does not close
    ring_junctions: Int32
    ring_marks: int  # SIMPLE_RING and NAMED_RING
    distance: float  # from the start
    duration: float
    cost: float


class JunctionScan(Struct):
    """Lists the junctions of a route, with their arms, for directions to be made from."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    path_edges: Borrowed[PathEdge]  # of some legs in a row
    edge_counts: Borrowed[int]  # of each leg
    flights: Borrowed[Int8]  # whether steps start with each path edge; it may be empty
    looks: Arms
    arcs: Buffer[Arc]
    beyond_hub: Buffer[Arc]
    near: Buffer[Id32[DirectedSegment]]
    typing: TurnTyping  # it holds the arms
    crossings: Buffer[Crossing]  # each leg's first and last stand for its ends
    labels: Buffer[Int32]  # those of the crossings' roads, in order, without a repeat in a row
    unsettled: Buffer[Int32]  # the crossings that Python must complete

    @kernel
    def add_near(self, vertex: Vertex, backward: int) -> bool:
        """Add to `near` the roads that a vertex leads into, looking through any hub.

        Going backward, it adds the way back along those that lead into the vertex.
        """
        graph = self.graph
        arcs = self.arcs
        near = self.near
        if not graph.list_arcs(vertex, backward, WITHOUT_SPARE, arcs):
            return False
        for index in range(arcs.count):
            is_hub = graph.directed_of(arcs[index].other) < 0
            self.beyond_hub.count = 0
            if is_hub and not graph.list_arcs(
                arcs[index].other, backward, WITHOUT_SPARE, self.beyond_hub
            ):
                return False
            for place in range(self.beyond_hub.count if is_hub else 1):
                if not near.reserve(1):
                    return False
                neighbour = self.beyond_hub[place].other if is_hub else arcs[index].other
                directed = graph.directed_of(neighbour)
                if directed >= 0:
                    near[near.count] = reverse_of(directed) if backward else directed
                    near.count += 1
        return True

    @inlined
    def add_arm(self, first: int, directed: DirectedSegment, before: int) -> bool:
        """Add an arm to the junction whose arms start at `first`. False asks for room.

        After the first two, one is left out if it is listed already, or of no use to the profile.
        """
        arms = self.typing.arms
        for index in range(first, arms.count):
            if arms[index].directed == directed and arms.count >= first + 2:
                return True
        if not arms.reserve(1):
            return False
        self.looks.describe(arms[arms.count], directed, before)
        if arms.count < first + 2 or arms[arms.count].marks != 0:
            arms.count += 1
        return True

    @kernel
    def add_arms(self, came: PathEdge, taken: PathEdge, before: int) -> bool:
        """Add the arms of the junction between two path edges. False asks for room."""
        first = self.typing.arms.count
        tiles = self.roads.tiles
        if not self.add_arm(first, reverse_of(came.segment), before):
            return False
        if not self.add_arm(first, taken.segment, before):
            return False
        if self.roads.is_tiled:
            tile, base, run, listed, start, stop = tiles.exits(tiles.head_of(came.segment))
            for place in range(start, stop):
                onward, _ = tiles.exit_in(tile, base, run, listed, place)
                if not self.add_arm(first, onward, before):
                    return False
            return True
        self.near.count = 0
        if not (self.add_near(came.vertex, FORWARD) and self.add_near(taken.vertex, BACKWARD)):
            return False
        index = 0
        while index < self.near.count:
            if not self.add_arm(first, self.near[index], before):
                return False
            index += 1
        return True

    @inlined
    def is_quiet(self, first: int) -> bool:
        """Whether the route plainly goes on along the same road, so that no word is needed."""
        arms = self.typing.arms
        came = arms[first]
        taken = arms[first + 1]
        if came.label != taken.label or came.directed == taken.directed:
            return False
        if (came.flags ^ taken.flags) & TELLING:
            return False
        for index in range(first + 2, arms.count):
            arm = arms[index]
            if abs(taken.angle) >= NEARLY_STRAIGHT or (arm.flags | taken.flags) & ROUNDABOUT:
                return False
            is_ramp = arm.flags & ~taken.flags & LINK and arm.marks & LEADS_OUT
            if abs(arm.angle) <= WELL_ASIDE and not is_ramp:
                return False
        return True

    @kernel
    def mark_arms(self, first: int, vertex: Vertex) -> bool:
        """Mark the arms that are legal from `vertex`, share a name, or are stubs."""
        arms = self.typing.arms
        looks = self.looks
        self.near.count = 0
        if not self.add_near(vertex, FORWARD):
            return False
        for index in range(first, arms.count):
            arm = arms[index]
            for place in range(self.near.count):
                if self.near[place] == arm.directed and arm.marks & LEADS_OUT:
                    arm.marks |= LEGAL
            if looks.are_alike(arm.label, arms[first].label):
                arm.marks |= LIKE_CAME
            if looks.are_alike(arm.label, arms[first + 1].label):
                arm.marks |= LIKE_TAKEN
            if self.roads.is_tiled and abs(arm.angle) < WELL_ASIDE:
                is_short = self.roads.length_cm(segment_of(arm.directed)) <= MEDIAN_CM
                if is_short and looks.straight_on(arm.directed, STUB_ANGLE) < 0:
                    arm.marks |= STUB
        return True

    @kernel
    def walk_ring(self, crossing: Crossing, start: DirectedSegment) -> None:
        """Go once round a roundabout, and note its length and shape in `crossing`.

        It is simple if its arms lie well apart, and named if just its own roads bear its name.
        """
        roads = self.roads
        tiles = roads.tiles
        looks = self.looks
        name = roads.label_name[roads.label_of(segment_of(start))]
        marks = SIMPLE_RING | NAMED_RING if name else SIMPLE_RING
        directed = start
        length = 0
        first_bearing = -1
        last_bearing = -1
        for _ in range(LONGEST_WALK):
            tile, base, run, listed, low, stop = tiles.exits(tiles.head_of(directed))
            length += roads.length_cm(segment_of(directed))
            onward = NO_DIRECTED
            arms = 0
            for place in range(low, stop):
                road, _ = tiles.exit_in(tile, base, run, listed, place)
                if road == reverse_of(directed) or not looks.ways_of(road):
                    continue
                is_ring = roads.kind_flags[roads.kind_of(segment_of(road))] & ROUNDABOUT != 0
                if (roads.label_name[roads.label_of(segment_of(road))] == name) != is_ring:
                    marks &= ~NAMED_RING
                if is_ring:
                    onward = road
                    continue
                bearing = looks.bearing(road)
                arms += 1
                is_close = last_bearing >= 0 and abs(turned(last_bearing, bearing)) <= ARMS_APART
                if arms > 1 or is_close:
                    marks &= ~SIMPLE_RING
                if first_bearing < 0:
                    first_bearing = bearing
                last_bearing = bearing
            if arms:
                crossing.ring_junctions += 1
            if onward < 0 or onward == start:
                is_apart = abs(turned(last_bearing, first_bearing)) > ARMS_APART
                crossing.ring_cm = min(length, 1 << 30) if onward >= 0 else 0
                crossing.ring_marks = marks if is_apart else marks & ~SIMPLE_RING
                return
            directed = onward

    @inlined
    def notes_at(self, directed: DirectedSegment) -> int:
        """The notes of the junction that a directed segment leads to, or 0."""
        roads = self.roads
        junction = roads.tiles.head_of(directed) if roads.is_tiled else NO_JUNCTION
        row = first_not_below(roads.sign_junction, junction)
        return roads.sign_notes[row] if roads.sign_junction[row] == junction else 0

    @inlined
    def look_at_ring(self, crossing: Crossing, taken: PathEdge) -> None:
        """Describe the roundabout that the route enters at a crossing, if it does."""
        crossing.ring_cm = 0
        crossing.ring_junctions = 0
        crossing.ring_marks = 0
        way_back = self.typing.arms[crossing.first_arm]
        way_on = self.typing.arms[crossing.first_arm + 1]
        was_on_ring = way_back.flags & ROUNDABOUT != 0 and crossing.path_edge > 0
        if self.roads.is_tiled and way_on.flags & ROUNDABOUT and not was_on_ring:
            self.walk_ring(crossing, taken.segment)

    @kernel
    def mark_crossing(self, crossing: Crossing) -> None:
        """Note what is plain to see of the crossing whose arms were listed last."""
        arms = self.typing.arms
        back = arms[crossing.first_arm]
        taken = arms[crossing.first_arm + 1]
        marks = HAS_OTHERS if crossing.arms > 2 else 0
        for index in range(crossing.first_arm, arms.count):
            arm = arms[index]
            if arm.marks & (LEADS_IN | LEADS_OUT) != LEADS_IN | LEADS_OUT:
                arm.marks |= ONE_WAY
            if arm.marks & LEGAL and index > crossing.first_arm + 1:
                marks |= HAS_CHOICES
        pushed = crossing.is_pushed
        if (back.flags ^ taken.flags) & FERRY or pushed == PUSHED_BEFORE or pushed == PUSHED_AFTER:
            marks |= CHANGES_MODE
        if back.directed == taken.directed:
            marks |= TURNS_BACK
        crossing.marks = marks

    @inlined
    def place_of_label(self, label: int) -> int:
        """Add a label to `labels` unless it is the last there. There must be room."""
        labels = self.labels
        if labels.count == 0 or labels[labels.count - 1] != label:
            labels[labels.count] = label
            labels.count += 1
        return labels.count - 1

    @kernel
    def complete(self, crossing: Crossing, taken: PathEdge, marks: int) -> None:
        """Fill in the rest of the latest crossing, and give it some further marks."""
        arms = self.typing.arms
        self.mark_crossing(crossing)
        crossing.marks |= marks
        crossing.edge_flags = taken.flags
        crossing.came = self.place_of_label(arms[crossing.first_arm].label)
        crossing.street = self.place_of_label(arms[crossing.first_arm + 1].label)
        crossing.mapped_type = UNTOLD
        crossing.mapped_modifier = NO_MODIFIER
        crossing.mini_sense = 0
        crossing.skew_in = 0
        crossing.skew_out = 0
        if crossing.notes or crossing.marks & (TURNS_BACK | ONLY_STEPS):
            self.unsettled[self.unsettled.count] = self.crossings.count - 1
            self.unsettled.count += 1

    @kernel
    def scan_leg(self, leg: int, first_edge: int, lists_all: bool) -> bool:
        """List a leg's two ends, and each junction between them that is not quiet.

        With `lists_all`, quiet ones are listed too if they have other roads. False asks for room.
        """
        path_edges = self.path_edges
        arms = self.typing.arms
        crossings = self.crossings
        looks = self.looks
        count = self.edge_counts[leg]
        point = 0
        passed = 0
        distance = 0.0
        duration = 0.0
        cost = 0.0
        for index in range(count + 1):
            came = path_edges[first_edge + max(0, index - 1)]
            taken = path_edges[first_edge + min(index, count - 1)]
            is_end = index == 0 or index == count
            first = arms.count
            pushed = PUSHED_BEFORE if came.flags & PUSHED else 0
            if taken.flags & PUSHED:
                pushed |= PUSHED_AFTER
            if not (crossings.reserve(1) and looks.shape.prepare() and arms.reserve(2)):
                return False
            if not (self.labels.reserve(2) and self.unsettled.reserve(1)):
                return False
            looks.is_pushing = pushed
            notes = 0 if is_end else self.notes_at(came.segment)
            before = (looks.bearing(reverse_of(came.segment)) + 180) % 360
            if is_end:
                looks.describe(arms.append(), reverse_of(came.segment), before)
                looks.describe(arms.append(), taken.segment, before)
            elif not self.add_arms(came, taken, before):
                return False
            has_others = arms.count > first + 2
            is_wanted = is_end or notes != 0 or pushed == PUSHED_BEFORE or pushed == PUSHED_AFTER
            is_quiet = not (is_wanted or (has_others and lists_all)) and self.is_quiet(first)
            marks = 0
            if self.flights.count and index < count and self.flights[first_edge + index]:
                marks = ENTERS_STEPS | CHANGES_MODE
                if is_quiet:
                    marks |= ONLY_STEPS
                    arms.count = first + 2
            if is_quiet and not marks:
                arms.count = first
            elif is_end or self.mark_arms(first, came.vertex):
                crossing = crossings.append()
                crossing.leg = leg
                crossing.path_edge = index
                crossing.point = point
                crossing.passed = passed
                crossing.first_arm = first
                crossing.arms = arms.count - first
                crossing.before = before
                crossing.notes = notes
                crossing.is_pushed = pushed
                crossing.distance = distance
                crossing.duration = duration
                crossing.cost = cost
                self.complete(crossing, taken, marks)
                if not lists_all:
                    self.look_at_ring(crossing, taken)
            else:
                return False
            if has_others:
                passed += 1
            point += taken.points
            distance += taken.distance
            duration += taken.duration
            cost += taken.cost
        return True

    @kernel
    def scan_legs(self, lists_all: bool) -> bool:
        """`scan_leg` for each leg."""
        self.typing.arms.count = 0
        self.crossings.count = 0
        self.labels.count = 0
        self.unsettled.count = 0
        first_edge = 0
        for leg in range(self.edge_counts.count):
            if not self.scan_leg(leg, first_edge, lists_all):
                return False
            first_edge += self.edge_counts[leg]
        return True

    @kernel
    def leads_to_slip_end(
        self, directed: DirectedSegment, slip_end: DirectedSegment, reach_cm: int
    ) -> bool:
        """Whether going straight on from a road soon comes to the slip road's end."""
        left = reach_cm
        for _ in range(LONGEST_WALK):
            left -= self.roads.length_cm(segment_of(directed))
            if directed < 0 or left < 0:
                break
            if self.roads.tiles.head_of(directed) == self.roads.tiles.head_of(slip_end):
                return True
            directed = self.looks.straight_on(directed, WELL_ASIDE)
        return False

    @kernel
    def is_bypassed(
        self, main_road: DirectedSegment, slip_end: DirectedSegment, reach_cm: int
    ) -> bool:
        """Whether a slip road cuts the corner of a junction that is near along the main road."""
        tiles = self.roads.tiles
        directed = main_road
        left = reach_cm
        if not self.roads.is_tiled:
            return False
        self.looks.is_pushing = 0
        for _ in range(LONGEST_WALK):
            left -= self.roads.length_cm(segment_of(directed))
            if directed < 0 or left < 0:
                break
            onward = self.looks.straight_on(directed, WELL_ASIDE)
            tile, base, run, listed, start, stop = tiles.exits(tiles.head_of(directed))
            for place in range(start, stop):
                side, _ = tiles.exit_in(tile, base, run, listed, place)
                is_aside = side != onward and side != reverse_of(directed)
                if is_aside and self.leads_to_slip_end(side, slip_end, reach_cm):
                    return True
            directed = onward
        return False
