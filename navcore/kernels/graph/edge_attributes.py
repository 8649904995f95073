"""What a profile makes of each directed segment, and what a larger vehicle changes of that.

A node is a directed segment, a hub or a ban's copy of a segment. A vertex is a node in one layer.
"""

from navcore.format.edge_flags import CUT_OFF, HIDDEN, LOCAL, SENSITIVE, THROUGH, TRAPPED
from navcore.format.ids import ARRIVING, COPY, LEAVING, PUBLIC
from navcore.format.units import FACTOR_BITS, MOST_TIME, PACE_BITS
from navcore.kernels.graph.tiles import Tiles
from navcore.kernels.language.buffers import Borrowed, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int8, Link, Struct


@inlined
def first_not_below(column: Column, value: int) -> int:
    low, count = 0, column.last + 1
    while count > 0:
        half = count >> 1
        is_before = column[low + half] < value
        low, count = (low + half + 1, count - half - 1) if is_before else (low, half)
    return low


@inlined
def is_public(flags: int) -> bool:
    """Whether a node has a public vertex."""
    return flags & (TRAPPED | HIDDEN | THROUGH) != TRAPPED | HIDDEN


@inlined
def first_layer(flags: int) -> int:
    return LEAVING if flags & TRAPPED else PUBLIC


@inlined
def next_layer(flags: int, layer: int) -> int:
    """In which a node has a vertex; -1 after the last."""
    if layer == LEAVING and is_public(flags):
        return PUBLIC
    return ARRIVING if layer < ARRIVING and flags & HIDDEN else -1


class Effect(Struct):
    """What one set of limits means for the vehicle at hand."""

    flags: int
    pace: int


class EdgeAttributes(View):
    FORM = "implied"

    tiles: Link[Tiles]
    passage_flags: Column
    passage_network: Column  # no path joins two networks
    passage_cost: Column
    passage_limits: Column
    passage_terms: Column  # 1 more than their first row in the timetable, or 0
    cost_pace: Column  # centiseconds per centimetre
    cost_factor: Column
    cost_delay: Column
    copy_segment: Column
    copy_flags: Column
    sensitive_node: Column  # those that limits may change, in rising order
    effects: Borrowed[Effect]  # empty for the profile's own vehicle
    cut_off: Borrowed[Int8]  # for each of the sensitive

    @inlined
    def effect(self, limits: int) -> Effect:
        return self.effects[max(0, min(limits, self.effects.count - 1))]

    @kernel
    def narrowed(self, node: int, passage: int, flags: int) -> int:
        flags |= self.effect(self.passage_limits[passage]).flags
        if flags & SENSITIVE:
            place = min(first_not_below(self.sensitive_node, node), self.cut_off.count - 1)
            flags |= self.cut_off[place] & CUT_OFF
            flags |= THROUGH * (self.cut_off[place] != 0 and flags & LOCAL == 0)
        return flags

    @inlined
    def flags_in(self, node: int, passage: int) -> int:
        flags = self.copy_flags[node >> 2] if node & 3 == COPY else self.passage_flags[passage]
        return self.narrowed(node, passage, flags) if self.effects.count else flags

    @inlined
    def directed_of(self, node: int) -> int:
        if node & 1:
            return self.copy_segment[node >> 2] if node & 2 else -1
        return node >> 1

    @inlined
    def of_hub(self, junction: int) -> int:
        tiles = self.tiles
        tile, number = tiles.locate(junction)
        return tiles.value(tile, tiles.row(tile, tiles.junction, number), tiles.junction_hub)

    @inlined
    def passage_of(self, node: int) -> int:
        tiles, directed = self.tiles, self.directed_of(node)
        if directed < 0:
            return self.of_hub(node >> 2)
        tile, row, _ = tiles.segment_row(directed >> 1)
        return tiles.value(tile, row, tiles.segment_along + (directed & 1))

    @inlined
    def flags_of(self, node: int) -> int:
        return self.flags_in(node, self.passage_of(node))

    @inlined
    def time_at(self, cost: int, pace: int, length_cm: int) -> int:
        time = ((length_cm * pace + (1 << PACE_BITS - 1)) >> PACE_BITS) + self.cost_delay[cost]
        return max(1, min(time, MOST_TIME))

    @inlined
    def costs_in(self, passage: int, length_cm: int) -> tuple[int, int]:
        """The weight and the duration."""
        cost = self.passage_cost[passage]
        pace = self.cost_pace[cost]
        if self.effects.count:
            pace = max(pace, self.effect(self.passage_limits[passage]).pace)
        time = self.time_at(cost, pace, length_cm)
        weight = (time * self.cost_factor[cost] + (1 << FACTOR_BITS - 1)) >> FACTOR_BITS
        return max(1, weight), time

    @inlined
    def costs_of(self, node: int) -> tuple[int, int]:
        tiles, directed = self.tiles, self.directed_of(node)
        if directed < 0:
            return 0, 0
        tile, row, _ = tiles.segment_row(directed >> 1)
        passage = tiles.value(tile, row, tiles.segment_along + (directed & 1))
        return self.costs_in(passage, tiles.value(tile, row, tiles.segment_length))

    @kernel
    def next_copy(self, node: int, directed: int) -> int:
        """The node after this one among those of a directed segment, or -1."""
        copies = self.copy_segment
        row = (node >> 2) + 1 if node & 1 else first_not_below(copies, directed)
        return row << 2 | COPY if row <= copies.last and copies[row] == directed else -1
