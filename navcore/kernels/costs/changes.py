"""Costs that differ for a query: closures, traffic, a top speed, timed rules and changed arcs."""

from navcore.format.edge_flags import BARRED, BOOTH, CLOSED, GATED, HIDDEN, LOCAL, RULED, TIMED
from navcore.format.ids import ARRIVING, LEAVING, PUBLIC
from navcore.kernels.costs.areas import Areas
from navcore.kernels.costs.clocks import Clocks
from navcore.kernels.costs.traffic import WEEK, TrafficSpeeds, scaled
from navcore.kernels.graph.arcs import Arc, turn_time
from navcore.kernels.graph.cells import CellChanges
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import (
    NO_VERTEX,
    DirectedSegment,
    Node,
    Segment,
    Vertex,
    direction_of,
    hub_junction,
    is_backward,
    is_segment_node,
    layer_of,
    make_vertex,
    node_of,
    reverse_of,
    segment_of,
)
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed, Buffer, Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.runtime.constants import UNREACHED

NO_CLOCK = -1  # as a clock, it asks for the least cost
TIME_PER_CM_AT_UNIT_SPEED = 360.0  # centiseconds, at 0.01 km/h


@inlined
def position(keys: Borrowed[int], key: int, low: int, stop: int) -> int:
    """The index of `key` in the sorted `keys`, from `low` up to `stop`, or -1."""
    count = stop - low
    while count > 1:
        half = count >> 1
        low += half if keys[low + half] <= key else 0
        count -= half
    return low if count and keys[low] == key else -1


class Changes(Struct):
    """The cost function of one query, laid over the compiled graph.

    Searches read arcs through `list_arcs`, and may rely on this contract:

    - Units. A cost is an integer: centiseconds times the profile's preference, plus penalties. If
      `timed` is set, it is plain centiseconds plus penalties. A `clock` counts the centiseconds
      since the departure, without penalties.
    - An arc costs its turn plus the vertex that it enters, and never less than 0. A closed arc
      costs at least UNREACHED. Unless `active` is set, every arc costs what was compiled.
    - Lower bound. No arc costs less than its compiled weight, or if `timed`, than `bound_scale`
      times that. So a bound on compiled costs stays valid, once it is scaled.
    - The one exception: a closure that makes a dead end adds the U-turn there, which was not
      compiled. `adds_turns` says that this may happen, and `valid_with_turns` caps a bound to allow
      for it.
    - Upper bound. If `slowdown` is positive, no cost is multiplied by more than that.
    - Time. With NO_CLOCK, an arc costs no more than it does at any time. Under traffic alone,
      leaving later never arrives earlier. If `obeys_rules` is set it may, as a road can open.
    """

    graph: Link[Graph]
    roads: Link[RoadsView]
    active: int
    timed: int  # costs are durations, and depend on the clock
    clocks: Clocks
    obeys_rules: int  # the graph is the one for trips with a clock
    usual_forward: Column  # then, the speeds of the other one
    usual_backward: Column
    is_lifted: int  # closures do not hold: the trip is getting off a closed road
    shuts_booths: int
    shuts_borders: int
    bound_scale: float  # the least duration per unit of weight
    slowdown: float  # the most that any cost is multiplied by; 0 if that is not known
    adds_turns: int  # some closure may make a dead end
    excluded_flags: int
    max_speed: float  # in 0.01 km/h, or 0 for none
    carrier_flags: int  # of the ways where the vehicle is carried, whatever its own speed
    closed_ways: Borrowed[int]  # their ids
    areas: Areas
    traffic: TrafficSpeeds
    arc_keys: Borrowed[int]  # tail << 32 | head
    arc_weights: Borrowed[int]
    arc_first: Borrowed[Int32]  # where each tail's keys start; empty if they are few
    cells: CellChanges

    @inlined
    def closes(self, segment: Segment) -> bool:
        """Whether a segment is of an excluded kind, or on an avoided way."""
        roads = self.roads
        if self.excluded_flags and roads.kind_flags[roads.kind_of(segment)] & self.excluded_flags:
            return True
        ways = self.closed_ways
        return ways.count > 0 and position(ways, roads.way_of(segment), 0, ways.count) >= 0

    @inlined
    def bars(self, segment: Segment) -> bool:
        """Whether a closure or an avoided area keeps a trip from passing all of a segment."""
        if self.is_lifted:
            return False
        if self.closes(segment):
            return True
        return self.areas.groups.count > 0 and self.areas.hold_segment(self.roads, segment)

    @inlined
    def speed_factor(self, vertex: Vertex, directed: DirectedSegment) -> float:
        """The share of a vertex's speed that the top speed leaves.

        Delays at its nodes stay as they were.
        """
        graph = self.graph
        roads = self.roads
        kind = self.roads.kind_of(segment_of(directed))
        speed = (graph.kind_backward if is_backward(directed) else graph.kind_forward)[kind]
        if speed <= self.max_speed or roads.kind_flags[kind] & self.carrier_flags:
            return 1.0
        time = max(1, graph.costs_of(vertex)[1])
        length = roads.length_cm(segment_of(directed)) * TIME_PER_CM_AT_UNIT_SPEED
        return time / (time + max(0.0, length * (1 / self.max_speed - 1 / speed)))

    @kernel
    def slowed(self, vertex: Vertex, usual: int, clock: int) -> int:
        """What the cost `usual` on a vertex's road becomes under traffic and the top speed."""
        traffic = self.traffic
        directed = self.graph.directed_of(vertex)
        factor = self.speed_factor(vertex, directed) if self.max_speed else 1.0
        timetable = -1
        if traffic.keys.count:
            timetable = traffic.timetable_of(
                2 * self.roads.way_of(segment_of(directed)) + direction_of(directed)
            )
        rounding = 0
        if timetable >= 0 and not self.timed:
            factor = min(factor, traffic.slots[traffic.first[timetable]].factor)
        elif timetable >= 0:
            scale = self.usual_share(directed) if self.obeys_rules else 1.0
            if clock != NO_CLOCK:
                now = self.clocks.on(self.roads, directed, clock)[1] % WEEK
                return traffic.travel_time(timetable, usual, factor, scale, now)
            factor = min(factor, scaled(traffic.best_factor(timetable), scale))
            rounding = 1  # so that the result stays a lower bound
        return max(usual, int(usual / factor) - rounding) if factor > 0 else UNREACHED

    @inlined
    def usual_share(self, directed: DirectedSegment) -> float:
        """A road's speed without a clock, as a share of the highest that timed rules allow."""
        kind = self.roads.kind_of(segment_of(directed))
        best = self.graph.kind_backward if is_backward(directed) else self.graph.kind_forward
        usual = self.usual_backward if is_backward(directed) else self.usual_forward
        return usual[kind] / max(1, best[kind])

    @kernel
    def in_force_on(self, node: Node, clock: int) -> tuple[int, int, int]:
        """The flags, the pace and the posted limit that a node's timed rules give at a time."""
        turns = self.graph.turns
        terms = turns.passage_terms[turns.attributes_of(node)]
        if terms == 0:
            return 0, 0, 0
        territory, now = self.clocks.on(self.roads, turns.directed_of(node), clock)
        return turns.in_force(terms, territory, now)

    @kernel
    def by_rules(self, vertex: Vertex, usual: int, clock: int) -> int:
        """A time on a vertex's road, under the rules that hold as it is entered."""
        turns = self.graph.turns
        node = node_of(vertex)
        flags, pace, _ = self.in_force_on(node, clock)
        if flags & CLOSED:
            return UNREACHED
        if pace == 0:
            return usual
        length = self.roads.length_cm(segment_of(turns.directed_of(node)))
        whole = turns.costs_of(node)[1]
        time = turns.time_at(turns.passage_cost[turns.attributes_of(node)], pace, length)
        return int(time * (usual / max(1, whole)))

    @inlined
    def on_road(self, vertex: Vertex, usual: int, clock: int) -> int:
        """What the cost `usual`, for all or part of a vertex's road, becomes at a time."""
        is_slowed = self.traffic.keys.count > 0 or self.max_speed > 0
        cost = self.slowed(vertex, usual, clock) if is_slowed else usual
        if self.obeys_rules and clock != NO_CLOCK:
            cost = max(cost, self.by_rules(vertex, usual, clock))
        return usual if self.is_lifted and cost >= UNREACHED else cost

    @kernel
    def stops(self, tail: Vertex, head: Vertex, clock: int) -> bool:
        """Whether a toll booth, or a rule that holds at this time, is in the way of a turn."""
        turns = self.graph.turns
        node = node_of(tail)
        flags = self.graph.flags_of(tail)
        if not flags & (BOOTH | TIMED) or self.is_lifted:
            return False
        onward = turns.directed_of(node_of(head))
        passes = onward != reverse_of(turns.directed_of(node))
        if passes and flags & BOOTH and self.shuts_booths:
            return True
        if not self.obeys_rules or clock == NO_CLOCK:
            return False
        if flags & RULED:
            territory, now = self.clocks.on(self.roads, onward, clock)
            if turns.is_banned_at(node, onward, territory, now):
                return True
        in_force = self.in_force_on(node, clock)[0] if passes else 0
        if (
            in_force & GATED
            and layer_of(tail) == PUBLIC
            and not turns.flags_of(node_of(head)) & HIDDEN
        ):
            return True
        return in_force & BARRED != 0

    @kernel
    def country_of(self, vertex: Vertex) -> int:
        """A number for the country of a vertex's road. A hub has that of its first road."""
        directed = self.graph.directed_of(vertex)
        if directed < 0:
            directed = self.graph.turns.tiles.first_exit(hub_junction(node_of(vertex)))
        return self.roads.territory_country[self.roads.territory_of(segment_of(directed))]

    @inlined
    def crosses_shut_border(self, tail: Vertex, head: Vertex) -> bool:
        """Whether a turn leads into another country, and that is not allowed."""
        return self.shuts_borders != 0 and self.country_of(tail) != self.country_of(head)

    @inlined
    def refuses(self, tail: Vertex, head: Vertex, clock: int) -> bool:
        """Whether a border, a toll booth or a timed rule is in the way of a turn."""
        if self.crosses_shut_border(tail, head):
            return True
        return (self.shuts_booths | self.obeys_rules) != 0 and self.stops(tail, head, clock)

    @kernel
    def is_arrival(self, tail: Vertex, head: Vertex, turn: int, clock: int) -> bool:
        """Whether a public turn is, at this time, one onto a private road or through a gate."""
        turns = self.graph.turns
        if (
            layer_of(tail) != PUBLIC
            or layer_of(head) != PUBLIC
            or not turns.flags_of(node_of(head)) & HIDDEN
        ):
            return False
        if self.in_force_on(node_of(head), clock + turn_time(turn))[0] & LOCAL:
            return True
        passes = turns.directed_of(node_of(head)) != reverse_of(turns.directed_of(node_of(tail)))
        return passes and self.in_force_on(node_of(tail), clock)[0] & GATED != 0

    @kernel
    def usual_cost(self, vertex: Vertex) -> int:
        """A vertex's cost before any change: its duration if `timed`, and else its weight."""
        weight, duration = self.graph.costs_of(vertex)
        return max(0, duration) if self.timed else weight

    @inlined
    def arc_weight(self, tail: Vertex, head: Vertex, compiled: int) -> int:
        """The weight of an arc of a bare graph."""
        low = 0
        stop = self.arc_keys.count
        if 0 <= tail < self.arc_first.count - 1:
            low = self.arc_first[tail]
            stop = self.arc_first[tail + 1]
        index = position(self.arc_keys, tail << 32 | head, low, stop)
        return compiled if index < 0 else self.arc_weights[index]

    @kernel
    def changed_cost(self, tail: Vertex, head: Vertex, turn: int, weight: int, clock: int) -> int:
        """The cost of one arc, whose head has this `weight`; at least UNREACHED if closed."""
        if self.arc_keys.count:
            return self.arc_weight(tail, head, turn)
        directed = self.graph.directed_of(head)
        if directed < 0:
            return UNREACHED if self.crosses_shut_border(tail, head) else turn
        if self.bars(segment_of(directed)) or self.refuses(tail, head, clock):
            return UNREACHED
        if clock != NO_CLOCK:
            clock += turn_time(turn)
        return turn + self.on_road(head, self.usual_cost(head) if self.timed else weight, clock)

    @kernel
    def is_dead_end(self, vertex: Vertex) -> bool:
        """Whether every way on is shut. Only an implied graph can tell."""
        turns = self.graph.turns
        node = node_of(vertex)
        flags, junction, _ = turns.arrival(node, turns.directed_of(node))
        tile, base, run, listed, start, stop = turns.tiles.exits(junction)
        for place in range(start, stop):
            onward, _ = turns.tiles.exit_in(tile, base, run, listed, place)
            head = turns.way_on(node, flags, onward)
            if (
                head >= 0
                and self.changed_cost(vertex, make_vertex(head, LEAVING), 0, 1, NO_CLOCK)
                < UNREACHED
            ):
                return False
        return True

    @inlined
    def change_arc(self, arc: Arc, tail: Vertex, head: Vertex, clock: int) -> None:
        arc.cost = self.changed_cost(tail, head, arc.turn, arc.cost - arc.turn, clock)
        is_timed = self.obeys_rules != 0 and clock != NO_CLOCK
        if is_timed and self.is_arrival(tail, head, arc.turn, clock):
            arc.other = Vertex(arc.other + (ARRIVING - PUBLIC))

    @kernel
    def change(self, vertex: Vertex, backward: int, clock: int, arcs: Buffer[Arc]) -> None:
        """Replace the compiled costs of a vertex's arcs by the query's.

        Spare U-turns come last, as one public way on among the others shows that none is needed.
        """
        leads_on = False
        for index in range(arcs.count):
            arc = arcs[index]
            if not arc.is_spare:
                tail, head = (arc.other, vertex) if backward else (vertex, arc.other)
                self.change_arc(arc, tail, head, clock)
                is_public = layer_of(tail) == layer_of(head) == PUBLIC
                leads_on |= is_public and is_segment_node(node_of(head)) and arc.cost < UNREACHED
        leads_on &= not backward and clock == NO_CLOCK
        for index in range(arcs.count):
            arc = arcs[index]
            if arc.is_spare:
                tail, head = (arc.other, vertex) if backward else (vertex, arc.other)
                if leads_on or not self.is_dead_end(tail):
                    arc.cost = UNREACHED
                    arc.other = NO_VERTEX
                else:
                    self.change_arc(arc, tail, head, clock)

    @inlined
    def list_arcs(self, vertex: Vertex, backward: int, clock: int, arcs: Buffer[Arc]) -> bool:
        """Put a vertex's arcs in `arcs`, at the query's costs. False asks for more room.

        A closed arc costs at least UNREACHED, and a spare U-turn that is not needed leads to -1.
        """
        if not self.graph.list_arcs(vertex, backward, self.adds_turns != 0, arcs):
            return False
        if self.active:
            self.change(vertex, backward, clock, arcs)
        return True

    @inlined
    def valid_with_turns(self, bound: int) -> int:
        """Cap a bound that knows only the compiled arcs at the cost of an arc that may be added.

        That is a U-turn, or nothing for a larger vehicle, which may be let onto private roads.
        """
        if not self.adds_turns:
            return bound
        turns = self.graph.turns
        return min(bound, 0 if turns.effects.count else turns.reversal)
