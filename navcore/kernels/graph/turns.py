"""The graph whose arcs are implied: each turn is worked out from the two roads that it joins."""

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
from navcore.format.ids import ANY_LAYER, ARRIVING, HUB, LEAVING, PUBLIC, RULE_SHIFT
from navcore.format.units import BEARINGS, PENALTY_UNIT
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.edge_attributes import (
    EdgeAttributes,
    first_layer,
    first_not_below,
    is_public,
    next_layer,
)
from navcore.kernels.graph.timetable import MOST_ROWS, Timetable
from navcore.kernels.language.buffers import Buffer, Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.runtime.constants import UNREACHED

# For each run of private roads on the way to or from an enclave.
CROSSING_PENALTY = 4 * PENALTY_UNIT


class Turns(EdgeAttributes):
    turn_cost: Column  # by the angle, where traffic keeps right
    rule_turn: Column  # a node, shifted, and a directed segment after it; in rising order
    rule_head: Column  # the node that this leads into; -1 if it is banned
    rule_limits: Column
    rule_terms: Column
    reversal: int  # the cost of a U-turn
    boarding: int  # the penalty for getting on a ferry
    timetable: Timetable

    @inlined
    def layered(self, layer: int, flags: int, ahead: int, is_gate: bool) -> tuple[int, int]:
        """The layer that a turn leads into, or -1, and its penalty. In ANY_LAYER, 1 if private."""
        is_open = not (is_gate or (flags | ahead) & LOCAL)
        wait = self.boarding if ahead & ~flags & ABOARD else 0
        if layer == PUBLIC and is_open and is_public(ahead):
            return PUBLIC, wait
        if layer == ANY_LAYER:
            return ANY_LAYER, 0 if is_open else 1
        if layer == LEAVING:
            enters = is_gate or ahead & ~flags & LOCAL != 0
            return first_layer(ahead), wait + CROSSING_PENALTY * enters
        exits = is_gate or (layer == ARRIVING and flags & ~ahead & LOCAL != 0)
        return ARRIVING if ahead & HIDDEN else -1, wait + CROSSING_PENALTY * exits

    @kernel
    def in_force(self, terms: int, clock: int) -> tuple[int, int, int]:
        """The flags, the pace and the posted limit that a set of terms gives at some time."""
        table, flags, pace, posted, is_met = self.timetable, 0, 0, 0, True
        if terms <= 0:
            return 0, 0, 0
        for row in range(terms - 1, min(table.term_ends.last + 1, terms + MOST_ROWS)):
            limits = table.term_limits[row]
            if limits:
                is_met = is_met and self.effects.count > 0 and self.effect(limits).flags != 0
            is_met = is_met and table.is_met(row, clock)
            if table.term_ends[row] and is_met:
                flags, pace = flags | table.term_flags[row], max(pace, table.term_pace[row])
                posted = table.term_posted[row] or posted
            if table.term_ends[row] == SET_ENDS:
                break
            is_met = is_met or table.term_ends[row] != 0
        return flags, pace, posted

    @inlined
    def in_force_on(self, node: int, clock: int) -> tuple[int, int, int]:
        return self.in_force(self.passage_terms[self.passage_of(node)], clock)

    @kernel
    def is_banned_at(self, node: int, onward: int, clock: int) -> bool:
        turn = node << RULE_SHIFT | onward
        row = first_not_below(self.rule_turn, turn)
        return self.rule_turn[row] == turn and self.in_force(self.rule_terms[row], clock)[0] != 0

    @kernel
    def ruled(self, node: int, onward: int) -> int:
        turn = node << RULE_SHIFT | onward
        row = first_not_below(self.rule_turn, turn)
        if self.rule_turn[row] != turn:
            return onward << 1
        if self.effects.count and self.effect(self.rule_limits[row]).flags & CLOSED:
            return -1
        return self.rule_head[row]

    @inlined
    def arrival(self, node: int, came: int) -> tuple[int, int, int]:
        """A node's flags, the junction at its end, and the bearing of the way back from there."""
        tiles = self.tiles
        if came < 0:
            return self.flags_in(node, self.of_hub(node >> 2)), node >> 2, 0
        tile, row, first = tiles.segment_row(came >> 1)
        flags = self.flags_in(node, tiles.value(tile, row, tiles.segment_along + (came & 1)))
        behind = tiles.value(tile, row, tiles.segment_leaving + (~came & 1))
        return flags, tiles.head_in(tile, row, first, came & 1), behind

    @inlined
    def after(self, node: int, flags: int, reverses: bool, onward: int) -> int:
        """The node that a turn into an open segment leads to, or -1."""
        if flags & (BARRED | ENTERS_HUB) and not (reverses and flags & (BARRED | GATED)):
            return -1
        return self.ruled(node, onward) if flags & RULED else onward << 1

    @inlined
    def turning(self, flags: int, ahead: int, reverses: bool, angle: int) -> int:
        if reverses:
            return self.reversal
        angle = (-angle if flags & KEEPS_LEFT else angle) + BEARINGS // 2
        return 0 if flags & BEND or flags & ahead & RING else self.turn_cost[angle & (BEARINGS - 1)]

    @inlined
    def add(
        self, arcs: Buffer[Arc], other: int, junction: int, turn: int, weight: int, is_spare: bool
    ) -> None:
        arc = arcs.append()
        arc.other, arc.junction, arc.is_spare = other, junction, is_spare
        arc.turn, arc.cost = turn, turn + weight

    @kernel
    def arcs_from(self, vertex: int, with_spare: bool, arcs: Buffer[Arc]) -> bool:
        tiles, node, layer = self.tiles, vertex >> 2, vertex & 3
        came = self.directed_of(node)
        flags, junction, behind = self.arrival(node, came)
        home, first, start, stop = tiles.exits(junction)
        if flags & (BARRED | ENTERS_HUB):  # only the way back is left to try
            start, stop = -1, 0
        if not arcs.fit(max(0, stop - start) + 1):
            return False
        if flags & (BARRED | ENTERS_HUB) == ENTERS_HUB:
            hub = junction << 2 | HUB
            into, penalty = self.layered(layer, flags, self.flags_of(hub), flags & GATED != 0)
            if into >= 0:
                self.add(arcs, hub << 2 | into, junction, penalty, 0, False)
        for place in range(start, stop):
            onward = tiles.exit_at(home, first, place) if place >= 0 else came ^ 1
            reverses = onward == came ^ 1
            is_spare = reverses and not flags & TURNS_ROUND
            if is_spare and not with_spare:
                continue
            tile, row, base = tiles.segment_row(onward >> 1)
            passage = tiles.value(tile, row, tiles.segment_along + (onward & 1))
            head = self.after(node, flags, reverses, onward)
            if head < 0:
                continue
            ahead = self.flags_in(head, passage)
            into, turn = self.layered(layer, flags, ahead, flags & GATED != 0 and not reverses)
            if into < 0 or ahead & CLOSED:
                continue
            if layer != ANY_LAYER:
                bearing = tiles.value(tile, row, tiles.segment_leaving + (onward & 1))
                turn += self.turning(flags, ahead, reverses, bearing - behind)
            weight, _ = self.costs_in(passage, tiles.value(tile, row, tiles.segment_length))
            end = tiles.head_in(tile, row, base, onward & 1)
            self.add(arcs, head << 2 | into, end, turn, weight, is_spare)
        return True

    @inlined
    def add_tails(
        self,
        arcs: Buffer[Arc],
        node: int,
        flags: int,
        layer: int,
        ahead: int,
        is_gate: bool,
        turn: int,
        is_spare: bool,
    ) -> None:
        """The vertices of a node from which a turn leads into `layer`."""
        own = ANY_LAYER if layer == ANY_LAYER else first_layer(flags)
        while own >= 0:
            into, penalty = self.layered(own, flags, ahead, is_gate)
            if into == layer:
                cost = penalty if layer == ANY_LAYER else penalty + turn
                self.add(arcs, node << 2 | own, 0, cost, 0, is_spare)
            own = next_layer(flags, own)

    @kernel
    def arcs_into(self, vertex: int, with_spare: bool, arcs: Buffer[Arc]) -> bool:
        tiles, head, layer = self.tiles, vertex >> 2, vertex & 3
        onward, ahead = self.directed_of(head), self.flags_of(head)
        junction, bearing = head >> 2, 0
        if onward >= 0:
            _, junction, bearing = self.arrival((onward ^ 1) << 1, onward ^ 1)
        home, first, start, stop = tiles.exits(junction)
        if not arcs.fit(3):
            return False
        if ahead & LEAVES_HUB and not head & 1:
            hub = junction << 2 | HUB
            self.add_tails(arcs, hub, self.flags_of(hub), layer, ahead, False, 0, False)
        if ahead & (LEAVES_HUB | BESIDE_HUB) == LEAVES_HUB:
            start, stop = -1, 0
        for place in range(start, start if ahead & CLOSED else stop):
            came = (tiles.exit_at(home, first, place) if place >= 0 else onward) ^ 1
            node, reverses = came << 1, came ^ 1 == onward
            while node >= 0:
                flags, _, behind = self.arrival(node, came)
                if not arcs.reserve(3):
                    return False
                if onward < 0:
                    leads_here = flags & (BARRED | ENTERS_HUB) == ENTERS_HUB
                else:
                    leads_here = self.after(node, flags, reverses, onward) == head
                is_spare = reverses and not flags & TURNS_ROUND
                if leads_here and not flags & CLOSED and (with_spare or not is_spare):
                    angle = bearing - behind
                    turn = self.turning(flags, ahead, reverses, angle) if onward >= 0 else 0
                    is_gate = flags & GATED != 0 and not reverses
                    self.add_tails(arcs, node, flags, layer, ahead, is_gate, turn, is_spare)
                node = self.next_copy(node, came) if flags & COPIED else -1
        weight, _ = self.costs_of(head)
        for index in range(arcs.count):
            arcs[index].junction, arcs[index].cost = junction, arcs[index].turn + weight
        return True

    @kernel
    def turn_between(self, tail: int, head: int) -> int:
        """The cost of a turn that a search has taken; UNREACHED if the two do not meet."""
        came, onward = self.directed_of(tail >> 2), self.directed_of(head >> 2)
        flags, junction, behind = self.arrival(tail >> 2, came)
        start, turn, reverses, ahead = head >> 4, 0, onward == came ^ 1, self.flags_of(head >> 2)
        if onward >= 0:
            _, start, bearing = self.arrival((onward ^ 1) << 1, onward ^ 1)
            turn = self.turning(flags, ahead, reverses, bearing - behind)
        is_gate = flags & GATED != 0 and not reverses
        _, penalty = self.layered(tail & 3, flags, ahead, is_gate)
        return turn + penalty if start == junction else UNREACHED

    @kernel
    def way_on(self, node: int, flags: int, onward: int) -> int:
        """The node in `onward` if that is a way on. From a public road a private one is none."""
        came = self.directed_of(node)
        head = self.after(node, flags, False, onward)
        if head < 0 or onward == came ^ 1 or flags & GATED:
            return -1
        ahead = self.flags_of(head)
        return -1 if ahead & CLOSED or (ahead ^ flags) & LOCAL else head
