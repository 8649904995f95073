"""Costs that rise for one query: closed ways, classes and areas, traffic, and changed arcs."""

from navcore.kernels.data.graph import COST_PER_SECOND, PENALTY_UNIT, UNREACHED, Graph
from navcore.kernels.data.roads import Point, Roads, wrapped
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct

WEEK = 7 * 86_400 * COST_PER_SECOND


class Slot(Struct):
    """From `start` in the week until the next slot, traffic moves at `pace` times the usual."""

    start: int
    pace: float


class Area(Struct):
    """A polygon: its box, and its edges as pairs of points. Longitudes count from `west`."""

    south: int
    west: int
    north: int
    width: int
    first: int
    stop: int


@inlined
def position(keys: Buffer[int], key: int) -> int:
    """The index of `key` in the sorted `keys`, or -1."""
    low, high = 0, keys.count
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < keys.count and keys[low] == key else -1


@inlined
def side_of(ax: float, ay: float, bx: float, by: float, x: float, y: float) -> float:
    return (bx - ax) * (y - ay) - (by - ay) * (x - ax)


class Changes(Struct):
    """Its buffers are the caller's arrays, not scratch space."""

    graph: Link[Graph]
    roads: Link[Roads]
    active: int
    timed: int  # costs are durations, and depend on the clock
    departure: int  # centiseconds into the week
    bound_scale: float  # the least duration per unit of weight
    slowdown: float  # the most that any cost is multiplied by; 0 if something is closed
    excluded_flags: int
    closed_ways: Buffer[int]
    areas: Buffer[Area]
    area_points: Buffer[Point]
    traffic_keys: Buffer[int]  # 2 * way, plus 1 against its direction
    traffic_first: Buffer[int]
    traffic_slots: Buffer[Slot]  # for each key: its pace without a clock, then the week's slots
    arc_keys: Buffer[int]  # tail << 32 | head
    arc_weights: Buffer[int]

    @kernel
    def closes(self, segment: int) -> bool:
        way = self.roads.segment_way[segment]
        if self.excluded_flags and (
            self.roads.kind_flags[self.roads.way_kind[way]] & self.excluded_flags
        ):
            return True
        return position(self.closed_ways, way) >= 0

    @kernel
    def enters_area(self, lat: int, lon: int, to_lat: int, to_lon: int) -> bool:
        """Whether the straight line between two points has any part inside an area."""
        for index in range(self.areas.count):
            area = self.areas[index]
            half = area.width >> 1
            start = wrapped(lon - area.west - half) + half
            end = start + wrapped(to_lon - lon)
            if max(lat, to_lat) < area.south or min(lat, to_lat) > area.north:
                continue
            if max(start, end) < 0 or min(start, end) > area.width:
                continue
            x, y, to_x, to_y = float(start), float(lat), float(end), float(to_lat)
            inside = False
            for edge in range(area.first, area.stop):
                a, b = self.area_points[2 * edge], self.area_points[2 * edge + 1]
                ax, ay, bx, by = float(a.lon), float(a.lat), float(b.lon), float(b.lat)
                here = side_of(ax, ay, bx, by, x, y)
                if here * side_of(ax, ay, bx, by, to_x, to_y) < 0 and (
                    side_of(x, y, to_x, to_y, ax, ay) * side_of(x, y, to_x, to_y, bx, by) <= 0
                ):
                    return True
                # Nothing is crossed so far, so the line's middle speaks for all of it.
                mid_x, mid_y = (x + to_x) / 2, (y + to_y) / 2
                if (ay > mid_y) != (by > mid_y) and (side_of(ax, ay, bx, by, mid_x, mid_y) > 0) == (
                    by > ay
                ):
                    inside = not inside
            if inside:
                return True
        return False

    @kernel
    def shape_enters_area(self, shape: Buffer[Point], first: int, last: int) -> bool:
        for index in range(first, last):
            a, b = shape[index], shape[index + 1]
            if self.enters_area(a.lat, a.lon, b.lat, b.lon):
                return True
        return False

    @kernel
    def travel_time(self, key: int, usual: int, clock: int) -> int:
        """Integrates the pace over the slots, so that leaving later never arrives earlier."""
        first, stop = self.traffic_first[key] + 1, self.traffic_first[key + 1]
        slots = self.traffic_slots
        now = (self.departure + clock) % WEEK
        slot = first
        while slot + 1 < stop and slots[slot + 1].start <= now:
            slot += 1
        left, spent = float(usual), 0
        while spent < 52 * WEEK:
            span = (slots[slot + 1].start if slot + 1 < stop else WEEK) - now
            pace = slots[slot].pace
            if pace > 0 and left <= pace * span:
                return spent + int(left / pace)
            left -= pace * span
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
        pace = self.traffic_slots[self.traffic_first[key]].pace
        return int(usual / pace) if pace > 0 else UNREACHED

    @inlined
    def usual_cost(self, vertex: int) -> int:
        weight = self.graph.vertex_weight[vertex]
        return max(0, weight - self.graph.vertex_preference[vertex]) if self.timed else weight

    @kernel
    def arc_cost(self, tail: int, head: int, turn: int, clock: int, shape: Buffer[Point]) -> int:
        if self.arc_keys.count:
            index = position(self.arc_keys, tail << 32 | head)
            return turn if index < 0 else self.arc_weights[index]
        directed = self.graph.vertex_segment[head]
        if directed < 0:
            return turn
        if self.closes(directed >> 1):
            return UNREACHED
        if self.areas.count:
            self.roads.decode(directed >> 1, shape)
            if self.shape_enters_area(shape, 0, shape.count - 1):
                return UNREACHED
        if clock >= 0:
            clock += turn & (PENALTY_UNIT - 1)
        return turn + self.slowed(head, self.usual_cost(head), clock)
