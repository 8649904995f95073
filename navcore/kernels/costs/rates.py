"""What a road or a turn costs for one query, and how long it takes: speeds and preferences."""

import math

from navcore.format.edge_flags import CLOSED
from navcore.kernels.costs.clocks import Clocks
from navcore.kernels.costs.traffic import WEEK, TrafficSpeeds
from navcore.kernels.graph.arcs import turn_time
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import (
    DirectedSegment,
    Node,
    Segment,
    Vertex,
    direction_of,
    is_backward,
    node_of,
    segment_of,
)
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed, Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.runtime.constants import UNREACHED

NO_CLOCK = -1  # as a clock, it asks for the least cost
TIME_PER_CM_AT_UNIT_SPEED = 360.0  # centiseconds, at 0.01 km/h
WHOLE_ROAD = 1.0  # as a `part`


@inlined
def rounded_towards(usual: int, exact: float) -> int:
    """A changed cost, rounded towards the usual one, so that no path saves more than its roads."""
    return usual + int(min(exact, float(UNREACHED)) - usual)


class Rates(Struct):
    """The speeds and the preferences of one query. `Changes` adds its closures.

    A road's cost is its weight, times its kind's factor, over the share of its usual speed at which
    it is travelled. A `part` is how much of a vertex's road is travelled, from 0 to 1.
    """

    graph: Link[Graph]
    roads: Link[RoadsView]
    is_rated: int  # some road or turn may have another cost or duration than was compiled
    timed: int  # those depend on the clock
    clocks: Clocks
    obeys_rules: int  # the graph is the one for trips with a clock
    usual_forward: Column  # then, the speeds of the other one
    usual_backward: Column
    is_lifted: int  # closures do not hold: the trip is getting off a closed road
    discount: float  # the greatest share of its compiled cost that any arc saves, from 0 to 1
    by_distance: int  # costs are centimetres, plus penalties
    speed_factor: float  # 0 for none
    max_speed: float  # in 0.01 km/h, or 0 for none
    carrier_flags: int  # of the ways where the vehicle is carried, whatever its own speed
    kind_factors: Borrowed[float]  # on the cost of each kind of road, where 0 closes it; or empty
    traffic: TrafficSpeeds
    usual_traffic: TrafficSpeeds  # the pack's own, for the ways that the other leaves out

    @inlined
    def discounted(self, bound: int) -> int:
        """A lower bound on compiled costs, as one on the query's."""
        if self.discount == 0 or bound >= UNREACHED:
            return bound
        return int(bound * (1 - self.discount))

    @inlined
    def kind_factor(self, segment: Segment) -> float:
        """The preference for a segment's kind of road. It is 0 for a kind that is closed."""
        factors = self.kind_factors
        if factors.count == 0:
            return 1.0
        return factors[max(0, min(self.roads.kind_of(segment), factors.count - 1))]

    @inlined
    def is_carried(self, kind: int) -> bool:
        return self.roads.kind_flags[kind] & self.carrier_flags != 0

    @inlined
    def usual_duration(self, vertex: Vertex, part: float) -> int:
        return max(0, int(self.graph.costs_of(vertex)[1] * part + 0.5))

    @inlined
    def top_share(self, vertex: Vertex, directed: DirectedSegment) -> float:
        """The share of a vertex's speed that the top speed allows. Delays stay as they were."""
        graph = self.graph
        kind = self.roads.kind_of(segment_of(directed))
        speed = (graph.kind_backward if is_backward(directed) else graph.kind_forward)[kind]
        if (speed <= self.max_speed and self.discount == 0) or self.is_carried(kind):
            return math.inf
        time = max(1, graph.costs_of(vertex)[1])
        length = self.roads.length_cm(segment_of(directed)) * TIME_PER_CM_AT_UNIT_SPEED
        capped = time + length * (1 / self.max_speed - 1 / max(1, speed))
        return time / capped if capped > 0 else math.inf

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
    def ruled_share(self, vertex: Vertex, part: float, clock: int) -> float:
        """The share of a vertex's speed that the rules allow as it is entered."""
        turns = self.graph.turns
        node = node_of(vertex)
        flags, pace, _ = self.in_force_on(node, clock)
        if flags & CLOSED:
            return 0.0
        if pace == 0:
            return math.inf
        usual = max(1, self.usual_duration(vertex, part))
        length = self.roads.length_cm(segment_of(turns.directed_of(node)))
        whole = turns.costs_of(node)[1]
        time = turns.time_at(turns.passage_cost[turns.attributes_of(node)], pace, length)
        return usual / (int(time * (usual / max(1, whole))) + 0.5)

    @kernel
    def timed_factor(
        self, vertex: Vertex, key: int, part: float, own: float, most: float, clock: int
    ) -> float:
        """The factor that traffic puts on a road's speed at a time, up to `most`."""
        traffic = self.traffic if self.traffic.timetable_of(key) >= 0 else self.usual_traffic
        timetable = traffic.timetable_of(key)
        if timetable < 0:
            return min(most, 1.0)
        directed = self.graph.directed_of(vertex)
        scale = self.usual_share(directed) if self.obeys_rules else 1.0
        if clock == NO_CLOCK:
            return min(most, traffic.best_factor(timetable, scale))
        now = self.clocks.on(self.roads, directed, clock)[1] % WEEK
        if self.by_distance and traffic.slots[traffic.slot_at(timetable, now)].factor == 0:
            return 0.0  # waiting is free there, so the shortest route would always do it
        usual = max(1, self.usual_duration(vertex, part)) / own
        return traffic.mean_factor(timetable, usual, most, scale, now)

    @inlined
    def speed_share(
        self, vertex: Vertex, directed: DirectedSegment, part: float, clock: int
    ) -> float:
        """The share of its usual speed at which a road is travelled, or 0 if it is shut."""
        traffic = self.traffic
        segment = segment_of(directed)
        own = 1.0
        if self.speed_factor and not self.is_carried(self.roads.kind_of(segment)):
            own = self.speed_factor
        most = self.top_share(vertex, directed) / own if self.max_speed else math.inf
        factor = min(most, 1.0)
        if traffic.keys.count or self.usual_traffic.keys.count:
            key = 2 * self.roads.way_of(segment) + direction_of(directed)
            if self.timed:
                factor = self.timed_factor(vertex, key, part, own, most, clock)
            else:
                timetable = traffic.timetable_of(key)
                if timetable >= 0:
                    factor = min(most, traffic.slots[traffic.first[timetable]].factor)
        if self.obeys_rules and clock != NO_CLOCK:
            factor = min(factor, self.ruled_share(vertex, part, clock))
        return own * factor

    @kernel
    def rated_cost(self, vertex: Vertex, weight: int, part: float, clock: int) -> int:
        directed = self.graph.directed_of(vertex)
        if directed < 0:
            return weight
        share = self.speed_share(vertex, directed, part, clock)
        if share <= 0 and not self.is_lifted:
            return UNREACHED
        usual = weight
        if self.by_distance:
            usual = int(max(1, self.roads.length_cm(segment_of(directed))) * part + 0.5)
        if self.by_distance or share <= 0:
            share = 1.0
        factor = self.kind_factor(segment_of(directed))
        return rounded_towards(usual, usual * (factor if factor > 0 else 1.0) / share)

    @inlined
    def cost_on(self, vertex: Vertex, weight: int, part: float, clock: int) -> int:
        """The cost of a part of a road that has this compiled weight; UNREACHED if it is shut."""
        return self.rated_cost(vertex, weight, part, clock) if self.is_rated else weight

    @kernel
    def time_on(self, vertex: Vertex, part: float, clock: int) -> int:
        """The centiseconds for a part of a road. One that is shut takes its usual time."""
        directed = self.graph.directed_of(vertex)
        usual = self.usual_duration(vertex, part)
        if not self.is_rated or directed < 0 or usual == 0:
            return usual
        share = self.speed_share(vertex, directed, part, clock)
        return rounded_towards(usual, usual / share) if share > 0 else usual

    @inlined
    def turn_duration(self, turn: int) -> int:
        """The centiseconds for a turn of this compiled cost."""
        usual = turn_time(turn)
        return rounded_towards(usual, usual / self.speed_factor) if self.speed_factor else usual

    @inlined
    def turn_cost(self, turn: int) -> int:
        """What a turn's compiled cost becomes. Its penalties stay as they are."""
        penalties = turn - turn_time(turn)
        return penalties if self.by_distance else penalties + self.turn_duration(turn)

    @inlined
    def after_turn(self, clock: int, turn: int) -> int:
        """What a clock shows after a turn."""
        return clock if clock == NO_CLOCK else clock + self.turn_duration(turn)

    @kernel
    def time_into(self, head: Vertex, turn: int, part: float, clock: int) -> int:
        """The centiseconds for a turn, and a part of the road that it enters."""
        return self.turn_duration(turn) + self.time_on(head, part, self.after_turn(clock, turn))
