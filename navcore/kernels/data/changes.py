"""Costs that differ for a query: closures, traffic, a top speed, and changed arcs.

They only ever rise, but for one thing: a closure that makes a dead end adds the U-turn there.
"""

from navcore.kernels.data.arcs import PENALTY_UNIT, UNREACHED, Arc
from navcore.kernels.data.areas import Areas
from navcore.kernels.data.cells import CellChanges
from navcore.kernels.data.graph import Graph
from navcore.kernels.data.roads import Roads
from navcore.kernels.data.traffic import WEEK, Speeds
from navcore.kernels.language.buffers import Buffer, Lent
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct

NO_CLOCK = -1  # as a clock, it asks for the least cost; as a departure, for untimed traffic
TIME_PER_CM_AT_UNIT_SPEED = 360.0  # centiseconds, at 0.01 km/h


@inlined
def position(keys: Lent[int], key: int) -> int:
    """The index of `key` in the sorted `keys`, or -1."""
    low, count = 0, keys.count
    while count > 1:
        half = count >> 1
        low += half if keys[low + half] <= key else 0
        count -= half
    return low if count and keys[low] == key else -1


class Changes(Struct):
    graph: Link[Graph]
    roads: Link[Roads]
    active: int
    timed: int  # costs are durations, and depend on the clock
    departure: int  # centiseconds into the week
    bound_scale: float  # the least duration per unit of weight
    slowdown: float  # the most that any cost is multiplied by; 0 if that is not known
    adds_turns: int  # some closure may make a dead end
    excluded_flags: int
    max_speed: float  # in 0.01 km/h, or 0 for none
    carrier_flags: int  # of the ways where the vehicle is carried, whatever its own speed
    closed_ways: Lent[int]  # their ids
    areas: Areas
    traffic: Speeds
    arc_keys: Lent[int]  # tail << 32 | head
    arc_weights: Lent[int]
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
        if self.closes(segment):
            return True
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
        index, rounding = -1, 0
        if traffic.keys.count:
            index = traffic.timetable_of(2 * self.roads.way_of(directed >> 1) + (directed & 1))
        if index >= 0 and (not self.timed or self.departure == NO_CLOCK):
            factor = min(factor, traffic.slots[traffic.first[index]].factor)
        elif index >= 0 and clock != NO_CLOCK:
            return traffic.travel_time(index, usual, factor, (self.departure + clock) % WEEK)
        elif index >= 0:
            factor, rounding = min(factor, traffic.best_factor(index)), 1
        return max(usual, int(usual / factor) - rounding) if factor > 0 else UNREACHED

    @inlined
    def on_road(self, vertex: int, usual: int, clock: int) -> int:
        is_slowed = self.traffic.keys.count > 0 or self.max_speed > 0
        return self.slowed(vertex, usual, clock) if is_slowed else usual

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
        if self.bars(directed >> 1):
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
