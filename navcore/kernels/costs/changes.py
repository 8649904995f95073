"""Costs that differ for a query: closures, traffic, a top speed, timed rules and changed arcs."""

from navcore.format.edge_flags import BARRED, BOOTH, GATED, HIDDEN, LOCAL, RULED, TIMED
from navcore.format.ids import ARRIVING, LEAVING, PUBLIC
from navcore.kernels.costs.areas import Areas
from navcore.kernels.costs.rates import NO_CLOCK, WHOLE_ROAD, Rates
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.cells import CellChanges
from navcore.kernels.graph.ids import (
    NO_VERTEX,
    Segment,
    Vertex,
    hub_junction,
    is_segment_node,
    layer_of,
    make_vertex,
    node_of,
    reverse_of,
    segment_of,
)
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32
from navcore.runtime.constants import UNREACHED


@inlined
def position(keys: Borrowed[int], key: int, low: int, stop: int) -> int:
    """The index of `key` in the sorted `keys`, from `low` up to `stop`, or -1."""
    count = stop - low
    while count > 1:
        half = count >> 1
        low += half if keys[low + half] <= key else 0
        count -= half
    return low if count and keys[low] == key else -1


class Changes(Rates):
    """The cost function of one query, laid over the compiled graph.

    Searches read arcs through `list_arcs`, and may rely on this contract:

    - Units. A cost is an integer: centiseconds, or centimetres if `by_distance`, times preferences,
      plus penalties. A `clock` counts the centiseconds since the departure.
    - An arc costs its turn plus the vertex that it enters, and never less than 0. A closed arc
      costs at least UNREACHED. Unless `active` is set, every arc costs what was compiled.
    - Lower bound. No arc saves more of its compiled weight than the share `discount`. So a bound on
      compiled costs stays valid, once it is `discounted`.
    - The one exception: a closure that makes a dead end adds the U-turn there, which was not
      compiled. `adds_turns` says that this may happen, and `valid_with_turns` caps a bound to allow
      for it.
    - Upper bound. If `slowdown` is positive, no cost is multiplied by more than that.
    - Time. With NO_CLOCK, an arc costs no more than it does at any time. Under traffic alone,
      leaving later never arrives earlier. If `obeys_rules` is set it may, as a road can open.
    """

    active: int
    shuts_booths: int
    shuts_borders: int
    slowdown: float  # the most that any cost is multiplied by; 0 if that is not known
    adds_turns: int  # some closure may make a dead end
    excluded_flags: int
    closed_ways: Borrowed[int]  # their ids
    areas: Areas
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
        if self.kind_factor(segment) == 0:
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
        if self.in_force_on(node_of(head), self.after_turn(clock, turn))[0] & LOCAL:
            return True
        passes = turns.directed_of(node_of(head)) != reverse_of(turns.directed_of(node_of(tail)))
        return passes and self.in_force_on(node_of(tail), clock)[0] & GATED != 0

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
            return UNREACHED if self.crosses_shut_border(tail, head) else self.turn_cost(turn)
        if self.bars(segment_of(directed)) or self.refuses(tail, head, clock):
            return UNREACHED
        if not self.is_rated:
            return turn + weight
        entered_at = self.after_turn(clock, turn)
        return self.turn_cost(turn) + self.rated_cost(head, weight, WHOLE_ROAD, entered_at)

    @inlined
    def part_cost(self, vertex: Vertex, part: float, clock: int) -> int:
        """The cost of a part of a vertex's road, from 0 to 1."""
        weight = int(self.graph.weight_of(vertex) * part + 0.5)
        return self.cost_on(vertex, weight, part, clock) if weight else 0

    @kernel
    def last_cost(self, tail: Vertex, head: Vertex, turn: int, part: float, clock: int) -> int:
        """The cost of the turn into a destination's road, and of the part up to it."""
        if self.refuses(tail, head, clock):
            return UNREACHED
        return self.turn_cost(turn) + self.part_cost(head, part, self.after_turn(clock, turn))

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
        is_timed = self.obeys_rules != 0 and clock != NO_CLOCK and arc.other == head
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
