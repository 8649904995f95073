"""Edge attributes: what a profile, and a larger vehicle, make of each directed segment.

Segments with the same flags, pace and limits share a row of attributes; the pack's tables call it a
passage. Roads that are only for access are kept from through traffic by layers: a trip runs from
the leaving layer through the public one to the arriving one, and never back. A node has a vertex
only in the layers that it needs.
"""

from navcore.format.edge_flags import CUT_OFF, HIDDEN, LOCAL, SENSITIVE, THROUGH, TRAPPED
from navcore.format.ids import ARRIVING, LEAVING, PUBLIC
from navcore.format.units import FACTOR_BITS, MOST_TIME, PACE_BITS
from navcore.kernels.graph.ids import (
    NO_DIRECTED,
    NO_NODE,
    DirectedSegment,
    Junction,
    Node,
    copy_node,
    copy_row,
    hub_junction,
    is_copy,
    is_segment_node,
    segment_of,
)
from navcore.kernels.graph.tiles import Tiles
from navcore.kernels.language.buffers import Borrowed, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int8, Link, Struct


@inlined
def first_not_below(column: Column, value: int) -> int:
    """The first row of a sorted column that holds at least `value`, by binary search."""
    low = 0
    count = column.last + 1
    while count > 0:
        half = count >> 1
        if column[low + half] < value:
            low += half + 1
            count -= half + 1
        else:
            count = half
    return low


@inlined
def is_public(flags: int) -> bool:
    """Whether a node has a public vertex."""
    return flags & (TRAPPED | HIDDEN | THROUGH) != TRAPPED | HIDDEN


@inlined
def first_layer(flags: int) -> int:
    """The first layer in which a node with these flags has a vertex."""
    return LEAVING if flags & TRAPPED else PUBLIC


@inlined
def next_layer(flags: int, layer: int) -> int:
    """The next layer in which a node with these flags has a vertex, or -1 after the last."""
    if layer == LEAVING and is_public(flags):
        return PUBLIC
    return ARRIVING if layer < ARRIVING and flags & HIDDEN else -1


class Effect(Struct):
    """What one set of limits means for the vehicle at hand."""

    flags: int
    pace: int


class EdgeAttributes(View):
    """The flags and costs of nodes, for the vehicle at hand."""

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
        """What a set of limits means for the vehicle. `effects` must not be empty."""
        return self.effects[max(0, min(limits, self.effects.count - 1))]

    @kernel
    def narrowed(self, node: Node, attributes: int, flags: int) -> int:
        """A node's flags, with those that a larger vehicle's limits add."""
        flags |= self.effect(self.passage_limits[attributes]).flags
        if flags & SENSITIVE:
            place = min(first_not_below(self.sensitive_node, node), self.cut_off.count - 1)
            flags |= self.cut_off[place] & CUT_OFF
            if self.cut_off[place] and not flags & LOCAL:
                flags |= THROUGH
        return flags

    @inlined
    def flags_in(self, node: Node, attributes: int) -> int:
        """A node's flags, where its row of attributes is already known."""
        flags = self.copy_flags[copy_row(node)] if is_copy(node) else self.passage_flags[attributes]
        return self.narrowed(node, attributes, flags) if self.effects.count else flags

    @inlined
    def directed_of(self, node: Node) -> DirectedSegment:
        """The directed segment of a node, or -1 for a hub."""
        if is_segment_node(node):
            return DirectedSegment(node >> 1)
        return DirectedSegment(self.copy_segment[copy_row(node)]) if is_copy(node) else NO_DIRECTED

    @inlined
    def of_hub(self, junction: Junction) -> int:
        """The row of attributes of a junction's hub."""
        tiles = self.tiles
        tile, number = tiles.locate(junction)
        return tiles.value(tile, tiles.row(tile, tiles.junction, number), tiles.junction_hub)

    @inlined
    def attributes_of(self, node: Node) -> int:
        """A node's row of attributes."""
        tiles = self.tiles
        directed = self.directed_of(node)
        if directed < 0:
            return self.of_hub(hub_junction(node))
        tile, row, _ = tiles.segment_row(segment_of(directed))
        return tiles.passage_in(tile, row, directed)

    @inlined
    def flags_of(self, node: Node) -> int:
        return self.flags_in(node, self.attributes_of(node))

    @inlined
    def time_at(self, cost: int, pace: int, length_cm: int) -> int:
        """The centiseconds for a length at a pace, with the delay of the row `cost`."""
        time = ((length_cm * pace + (1 << PACE_BITS - 1)) >> PACE_BITS) + self.cost_delay[cost]
        return max(1, min(time, MOST_TIME))

    @inlined
    def costs_in(self, attributes: int, length_cm: int) -> tuple[int, int]:
        """The weight and the duration of a length of road with these attributes."""
        cost = self.passage_cost[attributes]
        pace = self.cost_pace[cost]
        if self.effects.count:
            pace = max(pace, self.effect(self.passage_limits[attributes]).pace)
        time = self.time_at(cost, pace, length_cm)
        weight = (time * self.cost_factor[cost] + (1 << FACTOR_BITS - 1)) >> FACTOR_BITS
        return max(1, weight), time

    @inlined
    def costs_of(self, node: Node) -> tuple[int, int]:
        """A node's weight and duration. A hub costs nothing."""
        tiles = self.tiles
        directed = self.directed_of(node)
        if directed < 0:
            return 0, 0
        tile, row, _ = tiles.segment_row(segment_of(directed))
        attributes = tiles.passage_in(tile, row, directed)
        return self.costs_in(attributes, tiles.value(tile, row, tiles.segment_length))

    @inlined
    def facts_of(self, node: Node, directed: DirectedSegment) -> tuple[int, int, int, int]:
        """The weight, duration, length and flags of a node on a segment, which is found once."""
        tiles = self.tiles
        tile, row, _ = tiles.segment_row(segment_of(directed))
        attributes = tiles.passage_in(tile, row, directed)
        length_cm = tiles.value(tile, row, tiles.segment_length)
        weight, duration = self.costs_in(attributes, length_cm)
        return weight, duration, length_cm, self.flags_in(node, attributes)

    @kernel
    def next_copy(self, node: Node, directed: DirectedSegment) -> Node:
        """The node after this one among those of a directed segment, or -1."""
        copies = self.copy_segment
        row = first_not_below(copies, directed) if is_segment_node(node) else copy_row(node) + 1
        return copy_node(row) if row <= copies.last and copies[row] == directed else NO_NODE
