"""The graph whose arcs are implied: each turn is worked out from the two roads that it joins."""

from navcore.kernels.data.arcs import PENALTY_UNIT, UNREACHED, Arc
from navcore.kernels.data.passages import (
    ANY_LAYER,
    ARRIVING,
    BARRED,
    BEND,
    BESIDE_HUB,
    CLOSED,
    COPIED,
    ENTERS_HUB,
    GATED,
    HIDDEN,
    HUB,
    KEEPS_LEFT,
    LEAVES_HUB,
    LEAVING,
    LOCAL,
    PUBLIC,
    RULED,
    TRAPPED,
    TURNS_ROUND,
    Passages,
    first_not_below,
    layers_of,
)
from navcore.kernels.language.buffers import Buffer, Column
from navcore.kernels.language.functions import inlined, kernel

BEARINGS = 256  # in a full circle
RULE_SHIFT = 28
# For each run of private roads on the way to or from an enclave.
CROSSING_PENALTY = 4 * PENALTY_UNIT


@inlined
def layered(layer: int, flags: int, ahead: int, is_gate: bool) -> tuple[int, int]:
    """The layer that a turn leads into, or -1, and its penalty. In ANY_LAYER, 1 if not public."""
    is_public = not (is_gate or (flags | ahead) & LOCAL)
    if layer == PUBLIC and is_public and ahead & (TRAPPED | HIDDEN) != TRAPPED | HIDDEN:
        return PUBLIC, 0
    if layer == ANY_LAYER:
        return ANY_LAYER, 0 if is_public else 1
    if layer == LEAVING:
        enters = is_gate or ahead & ~flags & LOCAL != 0
        return LEAVING if ahead & TRAPPED else PUBLIC, CROSSING_PENALTY if enters else 0
    exits = is_gate or (layer == ARRIVING and flags & ~ahead & LOCAL != 0)
    return ARRIVING if ahead & HIDDEN else -1, CROSSING_PENALTY if exits else 0


class Turns(Passages):
    turn_cost: Column  # by the angle, where traffic keeps right
    rule_turn: Column  # a node, shifted, and a directed segment after it; in rising order
    rule_head: Column  # the node that this leads into; -1 if it is banned
    rule_limits: Column
    reversal: int  # the cost of a U-turn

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
    def turning(self, flags: int, reverses: bool, angle: int) -> int:
        if reverses:
            return self.reversal
        angle = (-angle if flags & KEEPS_LEFT else angle) + BEARINGS // 2
        return 0 if flags & BEND else self.turn_cost[angle & (BEARINGS - 1)]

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
            into, penalty = layered(layer, flags, self.flags_of(hub), flags & GATED != 0)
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
            into, turn = layered(layer, flags, ahead, flags & GATED != 0 and not reverses)
            if into < 0 or ahead & CLOSED:
                continue
            if layer != ANY_LAYER:
                bearing = tiles.value(tile, row, tiles.segment_leaving + (onward & 1))
                turn += self.turning(flags, reverses, bearing - behind)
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
        own, last = (ANY_LAYER, ANY_LAYER) if layer == ANY_LAYER else layers_of(flags)
        while True:
            into, penalty = layered(own, flags, ahead, is_gate)
            if into == layer:
                cost = penalty if layer == ANY_LAYER else penalty + turn
                self.add(arcs, node << 2 | own, 0, cost, 0, is_spare)
            if own == last:
                return
            own = last

    @kernel
    def arcs_into(self, vertex: int, with_spare: bool, arcs: Buffer[Arc]) -> bool:
        tiles, head, layer = self.tiles, vertex >> 2, vertex & 3
        onward, ahead = self.directed_of(head), self.flags_of(head)
        junction, bearing = head >> 2, 0
        if onward >= 0:
            _, junction, bearing = self.arrival((onward ^ 1) << 1, onward ^ 1)
        home, first, start, stop = tiles.exits(junction)
        if not arcs.fit(2):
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
                if not arcs.reserve(2):
                    return False
                if onward < 0:
                    leads_here = flags & (BARRED | ENTERS_HUB) == ENTERS_HUB
                else:
                    leads_here = self.after(node, flags, reverses, onward) == head
                is_spare = reverses and not flags & TURNS_ROUND
                if leads_here and not flags & CLOSED and (with_spare or not is_spare):
                    turn = self.turning(flags, reverses, bearing - behind) if onward >= 0 else 0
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
        start, turn, reverses = head >> 4, 0, onward == came ^ 1
        if onward >= 0:
            _, start, bearing = self.arrival((onward ^ 1) << 1, onward ^ 1)
            turn = self.turning(flags, reverses, bearing - behind)
        is_gate = flags & GATED != 0 and not reverses
        _, penalty = layered(tail & 3, flags, self.flags_of(head >> 2), is_gate)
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
