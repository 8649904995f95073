"""Costs that rise for one query: closed ways, classes and areas, traffic, and changed arcs."""

from navcore.kernels.data.areas import Areas
from navcore.kernels.data.graph import COST_PER_SECOND, PENALTY_UNIT, UNREACHED, Graph
from navcore.kernels.data.roads import Roads
from navcore.kernels.language.buffers import Lent
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct

WEEK = 7 * 86_400 * COST_PER_SECOND


class Slot(Struct):
    """From `start` in the week until the next slot, the usual speed is multiplied by `factor`."""

    start: int
    factor: float


@inlined
def position(keys: Lent[int], key: int) -> int:
    """The index of `key` in the sorted `keys`, or -1."""
    low, high = 0, keys.count
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < keys.count and keys[low] == key else -1


class Changes(Struct):
    graph: Link[Graph]
    roads: Link[Roads]
    active: int
    timed: int  # costs are durations, and depend on the clock
    departure: int  # centiseconds into the week
    bound_scale: float  # the least duration per unit of weight
    slowdown: float  # the most that any cost is multiplied by; 0 if something is closed
    excluded_flags: int
    closed_ways: Lent[int]
    areas: Areas
    traffic_keys: Lent[int]  # 2 * way, plus 1 against its direction
    traffic_first: Lent[int]
    traffic_slots: Lent[Slot]  # for each key: its factor without a clock, then the week's slots
    arc_keys: Lent[int]  # tail << 32 | head
    arc_weights: Lent[int]

    @kernel
    def closes(self, segment: int) -> bool:
        way = self.roads.segment_way[segment]
        if self.excluded_flags and (
            self.roads.kind_flags[self.roads.way_kind[way]] & self.excluded_flags
        ):
            return True
        return position(self.closed_ways, way) >= 0

    @kernel
    def travel_time(self, key: int, usual: int, clock: int) -> int:
        """Integrates the speed over the slots, so that leaving later never arrives earlier."""
        first, stop = self.traffic_first[key] + 1, self.traffic_first[key + 1]
        slots = self.traffic_slots
        now = (self.departure + clock) % WEEK
        slot = first
        while slot + 1 < stop and slots[slot + 1].start <= now:
            slot += 1
        left, spent = float(usual), 0
        while spent < 52 * WEEK:
            span = (slots[slot + 1].start if slot + 1 < stop else WEEK) - now
            factor = slots[slot].factor
            if factor > 0 and left <= factor * span:
                return spent + int(left / factor)
            left -= factor * span
            spent += span
            slot = slot + 1 if slot + 1 < stop else first
            now = slots[slot].start
        return UNREACHED

    @kernel
    def slowed(self, vertex: int, usual: int, clock: int) -> int:
        """A cost on a vertex's road under traffic. A negative clock asks for the least."""
        if self.traffic_keys.count == 0:
            return usual
        directed = self.graph.vertex_segment[vertex]
        key = position(
            self.traffic_keys, 2 * self.roads.segment_way[directed >> 1] + (directed & 1)
        )
        if key < 0:
            return usual
        if self.timed:
            return usual if clock < 0 else self.travel_time(key, usual, clock)
        factor = self.traffic_slots[self.traffic_first[key]].factor
        return int(usual / factor) if factor > 0 else UNREACHED

    @inlined
    def usual_cost(self, vertex: int) -> int:
        weight = self.graph.vertex_weight[vertex]
        return max(0, weight - self.graph.vertex_preference[vertex]) if self.timed else weight

    @kernel
    def arc_cost(self, tail: int, head: int, turn: int, clock: int) -> int:
        if self.arc_keys.count:
            index = position(self.arc_keys, tail << 32 | head)
            return turn if index < 0 else self.arc_weights[index]
        directed = self.graph.vertex_segment[head]
        if directed < 0:
            return turn
        if self.closes(directed >> 1):
            return UNREACHED
        if self.areas.groups.count and self.areas.hold_segment(self.roads, directed >> 1):
            return UNREACHED
        if clock >= 0:
            clock += turn & (PENALTY_UNIT - 1)
        return turn + self.slowed(head, self.usual_cost(head), clock)
