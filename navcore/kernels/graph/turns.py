"""The implied graph: each turn is worked out from the two roads that it joins.

A turn's cost follows from its angle, and its layer from the flags of the two roads. Turn
restrictions are rows in a table of rules, which ban a turn or lead it into a copy of the next
segment. At a large junction all turns pass through a hub, so that its arcs grow with its roads and
not with their square.

Throughout, `flags` are those of the node that is left, and `ahead` those of the node that is
entered.
"""

from navcore.format.calendar import SET_ENDS
from navcore.format.edge_flags import (
    ABOARD,
    BARRED,
    BEND,
    BESIDE_HUB,
    CLOSED,
    COPIED,
    ENTERS_HUB,
    GATED,
    HIDDEN,
    KEEPS_LEFT,
    LEAVES_HUB,
    LOCAL,
    RING,
    RULED,
    TURNS_ROUND,
)
from navcore.format.ids import (
    ANY_LAYER,
    ARRIVING,
    LEAVING,
    PUBLIC,
    RULE_NODE_BITS,
    RULE_ONWARD_BITS,
    UPPER_BITS,
)
from navcore.format.units import BEARINGS, PENALTY_UNIT
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.edge_attributes import (
    EdgeAttributes,
    first_layer,
    first_not_below,
    is_public,
    next_layer,
)
from navcore.kernels.graph.ids import (
    NO_NODE,
    DirectedSegment,
    Junction,
    Node,
    Vertex,
    direction_of,
    hub_junction,
    hub_node,
    is_segment_node,
    layer_of,
    make_vertex,
    node_of,
    reverse_of,
    segment_node,
    segment_of,
)
from navcore.kernels.graph.timetable import MOST_ROWS, Timetable
from navcore.kernels.language.buffers import Buffer, Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.runtime.constants import UNREACHED

# For each run of private roads on the way to or from an enclave.
CROSSING_PENALTY = 4 * PENALTY_UNIT
NEEDED = False  # in place of `is_spare`
NO_GATE = False  # in place of `is_gate`
_UNSET = Junction(0)  # in an arc whose junction `arcs_into` has yet to fill in
_ONE_EXIT = (0, 0, 0, 0, 0, 1)  # in place of a junction's `exits`, where only the U-turn is left
MOST_LAYERS = 3  # in which one node has a vertex


class Turns(EdgeAttributes):
    """The arcs of an implied graph."""

    turn_cost: Column  # by the angle, where traffic keeps right
    rule_turn: Column  # the lower bits of a node and of a directed segment after it; never falling
    rule_upper: Column  # their upper bits
    rule_head: Column  # the node that this leads into; -1 if it is banned
    rule_limits: Column
    rule_terms: Column
    reversal: int  # the cost of a U-turn
    boarding: int  # the penalty for getting on a ferry
    timetable: Timetable

    @inlined
    def layered(self, layer: int, flags: int, ahead: int, is_gate: bool) -> tuple[int, int]:
        """The layer that a turn leads into, or -1 if there is none, and the turn's penalty.

        `is_gate` says that the turn passes a gate which is only for access. In ANY_LAYER, the
        penalty is 1 if the turn is private, and else 0.
        """
        is_open = not (is_gate or (flags | ahead) & LOCAL)
        penalty = self.boarding if ahead & ~flags & ABOARD else 0
        if layer == PUBLIC and is_open and is_public(ahead):
            return PUBLIC, penalty
        if layer == ANY_LAYER:
            return ANY_LAYER, 0 if is_open else 1
        if layer == LEAVING:
            if is_gate or ahead & ~flags & LOCAL:  # it enters private roads
                penalty += CROSSING_PENALTY
            return first_layer(ahead), penalty
        if is_gate or (layer == ARRIVING and flags & ~ahead & LOCAL != 0):  # it leaves them
            penalty += CROSSING_PENALTY
        return ARRIVING if ahead & HIDDEN else -1, penalty

    @kernel
    def in_force(self, terms: int, territory: int, clock: int) -> tuple[int, int, int]:
        """The flags, the pace and the posted limit that a set of terms gives at a local time."""
        table = self.timetable
        flags = 0
        pace = 0
        posted = 0
        is_met = True
        if terms <= 0:
            return 0, 0, 0
        for row in range(terms - 1, min(table.term_ends.last + 1, terms + MOST_ROWS)):
            limits = table.term_limits[row]
            if limits:
                is_met = is_met and self.effects.count > 0 and self.effect(limits).flags != 0
            is_met = is_met and table.is_met(row, territory, clock)
            if table.term_ends[row] and is_met:
                flags |= table.term_flags[row]
                pace = max(pace, table.term_pace[row])
                if table.term_posted[row]:
                    posted = table.term_posted[row]
            if table.term_ends[row] == SET_ENDS:
                break
            if table.term_ends[row]:  # the next term starts afresh
                is_met = True
        return flags, pace, posted

    @inlined
    def rule_row(self, node: Node, onward: DirectedSegment) -> int:
        """A turn's row in the table of rules, or -1 if it has none."""
        lower_node = node & ((1 << RULE_NODE_BITS) - 1)
        turn = lower_node << RULE_ONWARD_BITS | onward & ((1 << RULE_ONWARD_BITS) - 1)
        upper = node >> RULE_NODE_BITS << UPPER_BITS | onward >> RULE_ONWARD_BITS
        first = first_not_below(self.rule_turn, turn)
        for row in range(first, first + (1 << 2 * UPPER_BITS)):
            if self.rule_turn[row] != turn:
                break
            if self.rule_upper[row] == upper:
                return row
        return -1

    @inlined
    def rule_node(self, row: int) -> Node:
        """The node whose turn a row of the table of rules is about."""
        upper = self.rule_upper[row] >> UPPER_BITS
        return Node(upper << RULE_NODE_BITS | self.rule_turn[row] >> RULE_ONWARD_BITS)

    @kernel
    def is_banned_at(self, node: Node, onward: DirectedSegment, territory: int, clock: int) -> bool:
        """Whether a timed rule bans a turn at this time."""
        row = self.rule_row(node, onward)
        return row >= 0 and self.in_force(self.rule_terms[row], territory, clock)[0] != 0

    @kernel
    def ruled(self, node: Node, onward: DirectedSegment) -> Node:
        """The node that the table of rules leads a turn into, or -1 if the turn is banned."""
        row = self.rule_row(node, onward)
        if row < 0:
            return segment_node(onward)
        if self.effects.count and self.effect(self.rule_limits[row]).flags & CLOSED:
            return NO_NODE
        return Node(self.rule_head[row])

    @inlined
    def arrival(self, node: Node, came: DirectedSegment) -> tuple[int, Junction, int]:
        """A node's flags, the junction at its end, and the bearing of the way back from there."""
        tiles = self.tiles
        if came < 0:
            return self.flags_in(node, self.of_hub(hub_junction(node))), hub_junction(node), 0
        tile, row, first = tiles.segment_row(segment_of(came))
        flags = self.flags_in(node, tiles.passage_in(tile, row, came))
        behind = tiles.value(tile, row, tiles.segment_leaving + direction_of(reverse_of(came)))
        return flags, tiles.head_in(tile, row, first, came), behind

    @inlined
    def departure(self, onward: DirectedSegment) -> tuple[Junction, int]:
        """The junction that a directed segment starts at, and its bearing from there."""
        tiles = self.tiles
        tile, row, first = tiles.segment_row(segment_of(onward))
        bearing = tiles.value(tile, row, tiles.segment_leaving + direction_of(onward))
        return tiles.head_in(tile, row, first, reverse_of(onward)), bearing

    @inlined
    def after(self, node: Node, flags: int, reverses: bool, onward: DirectedSegment) -> Node:
        """The node that a turn into an open segment leads to, or -1."""
        if flags & (BARRED | ENTERS_HUB) and not (reverses and flags & (BARRED | GATED)):
            return NO_NODE
        return self.ruled(node, onward) if flags & RULED else segment_node(onward)

    @inlined
    def turning(self, flags: int, ahead: int, reverses: bool, angle: int) -> int:
        """The time for a turn. `angle` runs from the way back to the way on, in BEARINGS."""
        if reverses:
            return self.reversal
        if flags & BEND or flags & ahead & RING:
            return 0
        if flags & KEEPS_LEFT:
            angle = -angle
        return self.turn_cost[(angle + BEARINGS // 2) & (BEARINGS - 1)]

    @inlined
    def add(
        self,
        arcs: Buffer[Arc],
        other: Vertex,
        junction: Junction,
        turn: int,
        weight: int,
        is_spare: bool,
    ) -> None:
        """Append one arc, for which there must be room."""
        arc = arcs.append()
        arc.other = other
        arc.junction = junction
        arc.is_spare = is_spare
        arc.turn = turn
        arc.cost = turn + weight

    @kernel
    def arcs_from(self, vertex: Vertex, with_spare: bool, arcs: Buffer[Arc]) -> bool:
        """Append the arcs that leave a vertex. False asks for more room."""
        tiles = self.tiles
        node = node_of(vertex)
        layer = layer_of(vertex)
        came = self.directed_of(node)
        flags, junction, behind = self.arrival(node, came)
        only_reverses = flags & (BARRED | ENTERS_HUB) != 0
        home, first, run_stop, listed, start, stop = (
            _ONE_EXIT if only_reverses else tiles.exits(junction)
        )
        if not arcs.fit(stop - start + 1):
            return False
        if flags & (BARRED | ENTERS_HUB) == ENTERS_HUB:
            hub = hub_node(junction)
            into, penalty = self.layered(layer, flags, self.flags_of(hub), flags & GATED != 0)
            if into >= 0:
                self.add(arcs, make_vertex(hub, into), junction, penalty, 0, NEEDED)
        for place in range(start, stop):
            onward, is_near = reverse_of(came), False
            if not only_reverses:
                onward, is_near = tiles.exit_in(home, first, run_stop, listed, place)
            reverses = onward == reverse_of(came)
            is_spare = reverses and not flags & TURNS_ROUND
            if is_spare and not with_spare:
                continue
            tile, row, base = tiles.exit_row(home, first, onward, is_near)
            attributes = tiles.passage_in(tile, row, onward)
            head = self.after(node, flags, reverses, onward)
            if head < 0:
                continue
            ahead = self.flags_in(head, attributes)
            into, turn = self.layered(layer, flags, ahead, flags & GATED != 0 and not reverses)
            if into < 0 or ahead & CLOSED:
                continue
            if layer != ANY_LAYER:
                bearing = tiles.value(tile, row, tiles.segment_leaving + direction_of(onward))
                turn += self.turning(flags, ahead, reverses, bearing - behind)
            weight, _ = self.costs_in(attributes, tiles.value(tile, row, tiles.segment_length))
            end = tiles.head_in(tile, row, base, onward)
            self.add(arcs, make_vertex(head, into), end, turn, weight, is_spare)
        return True

    @inlined
    def add_tails(
        self,
        arcs: Buffer[Arc],
        node: Node,
        flags: int,
        layer: int,
        ahead: int,
        is_gate: bool,
        turn: int,
        is_spare: bool,
    ) -> None:
        """Append an arc for each vertex of a node from which a turn leads into `layer`."""
        tail_layer = ANY_LAYER if layer == ANY_LAYER else first_layer(flags)
        while tail_layer >= 0:
            into, penalty = self.layered(tail_layer, flags, ahead, is_gate)
            if into == layer:
                cost = penalty if layer == ANY_LAYER else penalty + turn
                self.add(arcs, make_vertex(node, tail_layer), _UNSET, cost, 0, is_spare)
            tail_layer = next_layer(flags, tail_layer)

    @kernel
    def arcs_into(self, vertex: Vertex, with_spare: bool, arcs: Buffer[Arc]) -> bool:
        """Append the arcs that enter a vertex: the mirror of `arcs_from`."""
        tiles = self.tiles
        head = node_of(vertex)
        layer = layer_of(vertex)
        onward = self.directed_of(head)
        if onward >= 0:
            junction, bearing = self.departure(onward)
            tile, row, _ = tiles.segment_row(segment_of(onward))
            attributes = tiles.passage_in(tile, row, onward)
            weight, _ = self.costs_in(attributes, tiles.value(tile, row, tiles.segment_length))
        else:
            junction = hub_junction(head)
            attributes = self.of_hub(junction)
            bearing = weight = 0
        ahead = self.flags_in(head, attributes)
        if not arcs.fit(MOST_LAYERS):
            return False
        if ahead & LEAVES_HUB and is_segment_node(head):
            hub = hub_node(junction)
            self.add_tails(arcs, hub, self.flags_of(hub), layer, ahead, NO_GATE, 0, NEEDED)
        only_reverses = ahead & (LEAVES_HUB | BESIDE_HUB) == LEAVES_HUB
        home, first, run_stop, listed, start, stop = (
            _ONE_EXIT if only_reverses else tiles.exits(junction)
        )
        for place in range(start, start if ahead & CLOSED else stop):
            back, is_near = onward, False
            if not only_reverses:
                back, is_near = tiles.exit_in(home, first, run_stop, listed, place)
            came = reverse_of(back)
            node = segment_node(came)
            reverses = back == onward
            tile, row, _ = tiles.exit_row(home, first, back, is_near)
            attributes = tiles.passage_in(tile, row, came)
            while node >= 0:
                flags = self.flags_in(node, attributes)
                if not arcs.reserve(MOST_LAYERS):
                    return False
                if onward < 0:
                    leads_here = flags & (BARRED | ENTERS_HUB) == ENTERS_HUB
                else:
                    leads_here = self.after(node, flags, reverses, onward) == head
                is_spare = reverses and not flags & TURNS_ROUND
                if leads_here and not flags & CLOSED and (with_spare or not is_spare):
                    behind = tiles.value(tile, row, tiles.segment_leaving + direction_of(back))
                    angle = bearing - behind
                    turn = self.turning(flags, ahead, reverses, angle) if onward >= 0 else 0
                    is_gate = flags & GATED != 0 and not reverses
                    self.add_tails(arcs, node, flags, layer, ahead, is_gate, turn, is_spare)
                node = self.next_copy(node, came) if flags & COPIED else NO_NODE
        for index in range(arcs.count):
            arcs[index].junction = junction
            arcs[index].cost = arcs[index].turn + weight
        return True

    @kernel
    def turn_between(self, tail: Vertex, head: Vertex) -> int:
        """The cost of a turn that a search has taken; UNREACHED if the two do not meet."""
        came = self.directed_of(node_of(tail))
        onward = self.directed_of(node_of(head))
        flags, junction, behind = self.arrival(node_of(tail), came)
        start = hub_junction(node_of(head))
        turn = 0
        reverses = onward == reverse_of(came)
        ahead = self.flags_of(node_of(head))
        if onward >= 0:
            start, bearing = self.departure(onward)
            turn = self.turning(flags, ahead, reverses, bearing - behind)
        is_gate = flags & GATED != 0 and not reverses
        _, penalty = self.layered(layer_of(tail), flags, ahead, is_gate)
        return turn + penalty if start == junction else UNREACHED

    @kernel
    def way_on(self, node: Node, flags: int, onward: DirectedSegment) -> Node:
        """The node that a turn into `onward` leads to, or -1 if that is no way on.

        A U-turn is none, and nor is a private road for one who comes by a public one.
        """
        came = self.directed_of(node)
        reverses = onward == reverse_of(came)
        head = self.after(node, flags, reverses, onward)
        if head < 0 or reverses or flags & GATED:
            return NO_NODE
        ahead = self.flags_of(head)
        return NO_NODE if ahead & CLOSED or (ahead ^ flags) & LOCAL else head
