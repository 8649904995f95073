"""Costs that differ for a query: closures, traffic, a top speed, and changed arcs.

They only ever rise, but for one thing: a closure that makes a dead end adds the U-turn there.
"""

from navcore.kernels.data.areas import Areas
from navcore.kernels.data.cells import CellChanges
from navcore.kernels.data.graph import PENALTY_UNIT, UNREACHED, Graph
from navcore.kernels.data.roads import Roads
from navcore.kernels.data.traffic import WEEK, Speeds
from navcore.kernels.language.buffers import Lent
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
    closed_ways: Lent[int]
    areas: Areas
    traffic: Speeds
    arc_keys: Lent[int]  # tail << 32 | head
    arc_weights: Lent[int]
    cells: CellChanges

    @inlined
    def closes(self, segment: int) -> bool:
        way = self.roads.segment_way[segment]
        if self.excluded_flags and (
            self.roads.kind_flags[self.roads.way_kind[way]] & self.excluded_flags
        ):
            return True
        return position(self.closed_ways, way) >= 0

    @inlined
    def bars(self, segment: int) -> bool:
        """Whether it cannot be passed from end to end."""
        if self.closes(segment):
            return True
        return self.areas.groups.count > 0 and self.areas.hold_segment(self.roads, segment)

    @inlined
    def speed_factor(self, vertex: int, directed: int, way: int) -> float:
        """What the top speed leaves of a vertex's own. Delays at its nodes stay as they were."""
        graph, roads, kind = self.graph, self.roads, self.roads.way_kind[way]
        speed = (graph.kind_backward if directed & 1 else graph.kind_forward)[kind]
        if speed <= self.max_speed or roads.kind_flags[kind] & self.carrier_flags:
            return 1.0
        time = max(1, graph.vertex_weight[vertex] - graph.vertex_preference[vertex])
        length = roads.segment_length[directed >> 1] * TIME_PER_CM_AT_UNIT_SPEED
        return time / (time + max(0.0, length * (1 / self.max_speed - 1 / speed)))

    @kernel
    def slowed(self, vertex: int, usual: int, clock: int) -> int:
        """A cost on a vertex's road under traffic and the top speed."""
        directed, traffic = self.graph.vertex_segment[vertex], self.traffic
        way = self.roads.segment_way[directed >> 1]
        factor = self.speed_factor(vertex, directed, way) if self.max_speed else 1.0
        index, rounding = traffic.timetable_of(2 * way + (directed & 1)), 0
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

    @inlined
    def usual_cost(self, vertex: int) -> int:
        weight = self.graph.vertex_weight[vertex]
        return max(0, weight - self.graph.vertex_preference[vertex]) if self.timed else weight

    @kernel
    def changed_cost(self, tail: int, head: int, turn: int, clock: int) -> int:
        if self.arc_keys.count:
            index = position(self.arc_keys, tail << 32 | head)
            return turn if index < 0 else self.arc_weights[index]
        directed = self.graph.vertex_segment[head]
        if directed < 0:
            return turn
        if self.bars(directed >> 1):
            return UNREACHED
        if clock != NO_CLOCK:
            clock += turn & (PENALTY_UNIT - 1)
        return turn + self.on_road(head, self.usual_cost(head), clock)

    @inlined
    def arc_cost(self, tail: int, head: int, turn: int, clock: int) -> int:
        """At least UNREACHED if the arc is closed."""
        if self.active:
            return self.changed_cost(tail, head, turn, clock)
        return turn + self.graph.vertex_weight[head]

    @kernel
    def is_dead_end(self, vertex: int) -> bool:
        """Whether every way on is shut. A private road is no way on from a public one, nor back."""
        graph, had_one = self.graph, False
        first, stop = graph.forward.span(vertex)
        for arc in range(first, stop):
            head = graph.forward.arc_other[arc]
            if graph.vertex_local[head] == graph.vertex_local[vertex]:
                if self.changed_cost(vertex, head, 0, NO_CLOCK) < UNREACHED:
                    return False
                had_one = True
        return had_one

    @inlined
    def arcs_of(self, vertex: int, backward: int) -> tuple[int, int, int]:
        """The first and the stop of a vertex's arcs, and a later stop that takes in its U-turns."""
        graph = self.graph
        first, stop = graph.arcs(backward).span(vertex)
        if not self.adds_turns:
            return first, stop, stop
        if not backward:
            return first, stop, stop + (graph.vertex_reverse[vertex] != 0)
        sibling, end = graph.vertices_of(graph.vertex_segment[vertex] >> 1)
        return first, stop, stop + end - sibling

    @inlined
    def arc(self, vertex: int, backward: int, arc: int, stop: int) -> tuple[int, int]:
        """The other end and the turn of one of `arcs_of`. The first is -1 if there is none."""
        graph = self.graph
        if arc < stop:
            arcs = graph.arcs(backward)
            return arcs.arc_other[arc], arcs.arc_turn[arc]
        tail = vertex
        if backward:
            tail = graph.segment_first[graph.vertex_segment[vertex] >> 1] + arc - stop
        head = tail + graph.vertex_reverse[tail]
        if head == tail or (backward and head != vertex) or not self.is_dead_end(tail):
            return -1, 0
        return tail if backward else head, graph.vertex_reversal[tail]

    @inlined
    def valid_with_turns(self, bound: int) -> int:
        """A bound that knows only the compiled arcs holds up to the cost of one more."""
        return min(bound, self.graph.vertex_reversal.base) if self.adds_turns else bound
