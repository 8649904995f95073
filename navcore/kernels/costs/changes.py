"""Costs that differ for a query: closures, traffic, a top speed, and changed arcs.

They only ever rise, but for one thing: a closure that makes a dead end adds the U-turn there.
"""

from navcore.format.edge_flags import BARRED, BOOTH, CLOSED, GATED, HIDDEN, LOCAL, RULED, TIMED
from navcore.format.ids import ARRIVING, PUBLIC
from navcore.format.units import PENALTY_UNIT
from navcore.kernels.costs.areas import Areas
from navcore.kernels.costs.traffic import WEEK, TrafficSpeeds, scaled
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.cells import CellChanges
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed, Buffer, Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.runtime.constants import UNREACHED

NO_CLOCK = -1  # as a clock, it asks for the least cost
TIME_PER_CM_AT_UNIT_SPEED = 360.0  # centiseconds, at 0.01 km/h


@inlined
def position(keys: Borrowed[int], key: int) -> int:
    """The index of `key` in the sorted `keys`, or -1."""
    low, count = 0, keys.count
    while count > 1:
        half = count >> 1
        low += half if keys[low + half] <= key else 0
        count -= half
    return low if count and keys[low] == key else -1


class Changes(Struct):
    graph: Link[Graph]
    roads: Link[RoadsView]
    active: int
    timed: int  # costs are durations, and depend on the clock
    departure: int  # as the timetable counts
    obeys_rules: int  # the graph is the one for trips with a clock
    usual_forward: Column  # then, the speeds of the other one
    usual_backward: Column
    is_lifted: int  # closures do not hold: the trip is getting off a closed road
    shuts_booths: int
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
    cells: CellChanges

    @inlined
    def closes(self, segment: int) -> bool:
        roads = self.roads
        if self.excluded_flags and roads.kind_flags[roads.kind_of(segment)] & self.excluded_flags:
            return True
        return self.closed_ways.count > 0 and position(self.closed_ways, roads.way_of(segment)) >= 0

    @inlined
    def bars(self, segment: int) -> bool:
        """Whether it cannot be passed from end to end."""
        if self.is_lifted or self.closes(segment):
            return not self.is_lifted
        return self.areas.groups.count > 0 and self.areas.hold_segment(self.roads, segment)

    @inlined
    def speed_factor(self, vertex: int, directed: int) -> float:
        """What the top speed leaves of a vertex's own. Delays at its nodes stay as they were."""
        graph, roads, kind = self.graph, self.roads, self.roads.kind_of(directed >> 1)
        speed = (graph.kind_backward if directed & 1 else graph.kind_forward)[kind]
        if speed <= self.max_speed or roads.kind_flags[kind] & self.carrier_flags:
            return 1.0
        time = max(1, graph.costs_of(vertex)[1])
        length = roads.length_cm(directed >> 1) * TIME_PER_CM_AT_UNIT_SPEED
        return time / (time + max(0.0, length * (1 / self.max_speed - 1 / speed)))

    @kernel
    def slowed(self, vertex: int, usual: int, clock: int) -> int:
        """A cost on a vertex's road under traffic and the top speed."""
        directed, traffic = self.graph.segment_of(vertex), self.traffic
        factor = self.speed_factor(vertex, directed) if self.max_speed else 1.0
        index, rounding, scale = -1, 0, 1.0
        if traffic.keys.count:
            index = traffic.timetable_of(2 * self.roads.way_of(directed >> 1) + (directed & 1))
        if index >= 0 and self.obeys_rules:
            kind, graph = self.roads.kind_of(directed >> 1), self.graph
            best = (graph.kind_backward if directed & 1 else graph.kind_forward)[kind]
            scale = (self.usual_backward if directed & 1 else self.usual_forward)[kind] / max(
                1, best
            )
        if index >= 0 and not self.timed:
            factor = min(factor, traffic.slots[traffic.first[index]].factor)
        elif index >= 0 and clock != NO_CLOCK:
            return traffic.travel_time(index, usual, factor, scale, (self.departure + clock) % WEEK)
        elif index >= 0:
            factor, rounding = min(factor, scaled(traffic.best_factor(index), scale)), 1
        return max(usual, int(usual / factor) - rounding) if factor > 0 else UNREACHED

    @kernel
    def by_rules(self, vertex: int, usual: int, clock: int) -> int:
        """A time on a vertex's road, under the rules that hold as it is entered."""
        turns, node = self.graph.turns, vertex >> 2
        passage = turns.passage_of(node)
        flags, pace, _ = turns.in_force(turns.passage_terms[passage], self.departure + clock)
        if flags & CLOSED or pace == 0:
            return UNREACHED if flags & CLOSED else usual
        length, whole = self.roads.length_cm(turns.directed_of(node) >> 1), turns.costs_of(node)[1]
        return int(
            turns.time_at(turns.passage_cost[passage], pace, length) * (usual / max(1, whole))
        )

    @inlined
    def on_road(self, vertex: int, usual: int, clock: int) -> int:
        is_slowed = self.traffic.keys.count > 0 or self.max_speed > 0
        cost = self.slowed(vertex, usual, clock) if is_slowed else usual
        if self.obeys_rules and clock != NO_CLOCK:
            cost = max(cost, self.by_rules(vertex, usual, clock))
        return usual if self.is_lifted and cost >= UNREACHED else cost

    @kernel
    def stops(self, tail: int, head: int, clock: int) -> bool:
        """Whether a toll booth, or a rule that holds at this time, is in the way of a turn."""
        turns, node = self.graph.turns, tail >> 2
        flags = self.graph.flags_of(tail)
        if not flags & (BOOTH | TIMED) or self.is_lifted:
            return False
        onward, now = turns.directed_of(head >> 2), self.departure + clock
        passes = onward != turns.directed_of(node) ^ 1
        if passes and flags & BOOTH and self.shuts_booths:
            return True
        if not self.obeys_rules or clock == NO_CLOCK:
            return False
        if flags & RULED and turns.is_banned_at(node, onward, now):
            return True
        own = turns.in_force_on(node, now)[0] if passes else 0
        if own & GATED and tail & 3 == PUBLIC and not turns.flags_of(head >> 2) & HIDDEN:
            return True
        return own & BARRED != 0

    @inlined
    def refuses(self, tail: int, head: int, clock: int) -> bool:
        return (self.shuts_booths | self.obeys_rules) != 0 and self.stops(tail, head, clock)

    @kernel
    def is_arrival(self, tail: int, head: int, turn: int, clock: int) -> bool:
        """Whether a public turn is, at this time, one onto a private road or through a gate."""
        turns, now = self.graph.turns, self.departure + clock
        if tail & 3 != PUBLIC or head & 3 != PUBLIC or not turns.flags_of(head >> 2) & HIDDEN:
            return False
        if turns.in_force_on(head >> 2, now + (turn & (PENALTY_UNIT - 1)))[0] & LOCAL:
            return True
        passes = turns.directed_of(head >> 2) != turns.directed_of(tail >> 2) ^ 1
        return passes and turns.in_force_on(tail >> 2, now)[0] & GATED != 0

    @kernel
    def usual_cost(self, vertex: int) -> int:
        weight, duration = self.graph.costs_of(vertex)
        return max(0, duration) if self.timed else weight

    @kernel
    def changed_cost(self, tail: int, head: int, turn: int, weight: int, clock: int) -> int:
        """`weight` is the head's own. At least UNREACHED if the arc is closed."""
        if self.arc_keys.count:
            index = position(self.arc_keys, tail << 32 | head)
            return turn if index < 0 else self.arc_weights[index]
        directed = self.graph.segment_of(head)
        if directed < 0:
            return turn
        if self.bars(directed >> 1) or self.refuses(tail, head, clock):
            return UNREACHED
        if clock != NO_CLOCK:
            clock += turn & (PENALTY_UNIT - 1)
        return turn + self.on_road(head, self.usual_cost(head) if self.timed else weight, clock)

    @kernel
    def is_dead_end(self, vertex: int) -> bool:
        """Whether every way on is shut. Only an implied graph can tell."""
        turns, node = self.graph.turns, vertex >> 2
        flags, junction, _ = turns.arrival(node, turns.directed_of(node))
        tile, first, start, stop = turns.tiles.exits(junction)
        for place in range(start, stop):
            head = turns.way_on(node, flags, turns.tiles.exit_at(tile, first, place))
            if head >= 0 and self.changed_cost(vertex, head << 2, 0, 1, NO_CLOCK) < UNREACHED:
                return False
        return True

    @kernel
    def change(self, vertex: int, backward: int, clock: int, arcs: Buffer[Arc]) -> None:
        for index in range(arcs.count):
            arc = arcs[index]
            tail, head = (arc.other, vertex) if backward else (vertex, arc.other)
            if arc.is_spare and not self.is_dead_end(tail):
                arc.cost = UNREACHED
                arc.other = -1
            else:
                arc.cost = self.changed_cost(tail, head, arc.turn, arc.cost - arc.turn, clock)
                if self.obeys_rules and clock != NO_CLOCK:
                    arc.other += (ARRIVING - PUBLIC) * self.is_arrival(tail, head, arc.turn, clock)

    @inlined
    def list_arcs(self, vertex: int, backward: int, clock: int, arcs: Buffer[Arc]) -> bool:
        """A closed one costs at least UNREACHED, and a U-turn that is not there leads to -1."""
        if not self.graph.list_arcs(vertex, backward, self.adds_turns != 0, arcs):
            return False
        if self.active:
            self.change(vertex, backward, clock, arcs)
        return True

    @inlined
    def valid_with_turns(self, bound: int) -> int:
        """A bound that knows only the compiled arcs holds up to the cost of one more.

        A larger vehicle may be let onto private roads, at no cost.
        """
        turns = self.graph.turns
        return (
            min(bound, 0 if turns.effects.count else turns.reversal) if self.adds_turns else bound
        )
