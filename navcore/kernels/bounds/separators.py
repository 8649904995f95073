"""Separator bounds (Chen and Gotsman), hierarchical and flat.

A junction's row holds, for each tree, a code and signed fields. The difference of a field between
two junctions is a lower bound wherever both were measured against the same separator.
"""

from typing import Generic, TypeVar

from navcore.format.layout import NEVER
from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import (
    LANE_COUNT,
    largest_lane,
    load_lanes_8,
    load_lanes_16,
    load_lanes_32,
    load_signed,
    same_lanes,
    trailing_zeros,
    widest_gaps,
)
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.runtime.constants import UNREACHED

# A chunk of a bound's `lanes` holds three vectors, at these offsets.
STEP = 0
HIGH = LANE_COUNT
LOW = 2 * LANE_COUNT
CHUNK = 3 * LANE_COUNT
LANE_BITS = LANE_COUNT.bit_length() - 1


class Separators(View):
    """Trees of separators, with each junction's costs to and from one separator at each level.

    A junction's code says on which side of each it lies. A separator may be cut into segments, each
    with fields of its own. A lane is one field of a tree, and is stored in the steps of its
    separator.
    """

    INDEX = "separators"
    FLAT = False

    row_byte: Column
    separator_step: Column
    trees: int
    depth: int
    segments: int
    field_bytes: int
    fields_per_segment: int  # 2, or 1 on a symmetric graph, where the other is its negative
    shift: int  # steps count in units of 2 ** shift
    tree_bytes: int
    code_bytes: int
    junction_count: int

    @inlined
    def row_start(self, junction: int) -> int:
        """The first byte of a junction's row."""
        return max(0, min(junction, self.junction_count - 1)) * self.trees * self.tree_bytes

    @inlined
    def code(self, start: int) -> int:
        return load_signed(self.row_byte, start, 8) & ((1 << 8 * self.code_bytes) - 1)

    @inlined
    def field(self, start: int, lane: int) -> int:
        size = self.field_bytes
        return load_signed(self.row_byte, start + self.code_bytes + lane * size, size)

    @inlined
    def lanes_per_level(self) -> int:
        return self.segments * self.fields_per_segment

    @inlined
    def lane_place(self, tree: int, lane: int) -> int:
        """Where a tree's lane lies in a bound's `lanes`."""
        chunks = (self.depth * self.lanes_per_level() + LANE_COUNT - 1) >> LANE_BITS
        return (tree * chunks + (lane >> LANE_BITS)) * CHUNK + (lane & (LANE_COUNT - 1))

    @inlined
    def step_of(self, tree: int, level: int, code: int) -> int:
        """The unit of the fields at a level, for a junction with this code."""
        if self.FLAT:
            return self.separator_step[tree * self.depth + level]
        return self.separator_step[
            (tree << self.depth) + (1 << level) + (code & ((1 << level) - 1))
        ]


class FlatSeparators(Separators):
    """Separators without a hierarchy.

    Every junction is measured against all lines of a tree, and its code counts those that it has
    passed.
    """

    INDEX = "flat-separators"
    FLAT = True


class BorderSeparators(Separators):
    """The cells' separators, with rows only for junctions on borders. They may be empty."""

    INDEX = "cells"


class Codes(Struct):
    """The far end's seeds in one tree."""

    code: int  # in a flat index, the lowest strip that holds a seed
    disagreement: int  # a bit at each level where the seeds differ; if flat, the highest strip


V = TypeVar("V", bound=Separators)


class _SeparatorBound(Bound, Generic[V]):
    """The largest difference of a field, over the separators shared with the far end."""

    BALANCED = False

    graph: Link[Graph]
    least: int  # the cost of the far end's cheapest seed
    codes: Buffer[Codes]
    lanes: Buffer[Int32]  # for each lane its step, and the far end's highest and lowest value
    index: Link[V]

    @inlined
    def row_of(self, vertex: Vertex) -> int:
        return self.graph.junction_row(vertex)

    @inlined
    def is_outdone(self, far: Seeds, number: int, junction: int) -> bool:
        """Whether another seed at the same junction costs less, or the same and comes first."""
        for rival in range(far.count):
            if (far[rival].cost, rival) < (far[number].cost, number):
                if self.row_of(far[rival].vertex) == junction:
                    return True
        return False

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        """Merge the far end's seeds into one row, so that an estimate reads each lane once."""
        index = self.index
        lanes = self.lanes
        width = self.index.lanes_per_level()
        if not (self.codes.resize(index.trees) and lanes.resize(index.lane_place(index.trees, 0))):
            return False
        self.least = UNREACHED
        both_signs = index.fields_per_segment == 1
        uses_high = both_signs or not self.backward
        uses_low = both_signs or self.backward == 1
        for number in range(far.count):
            junction = self.row_of(far[number].vertex)
            cost = far[number].cost
            if self.is_outdone(far, number, junction):
                continue
            is_first = self.least == UNREACHED
            self.least = min(self.least, cost)
            rest = min(cost >> index.shift, NEVER >> 2)
            for tree in range(index.trees):
                start = index.row_start(junction) + tree * index.tree_bytes
                code = index.code(start)
                self.merge_code(self.codes[tree], code, is_first)
                for lane in range(index.depth * width):
                    place = index.lane_place(tree, lane)
                    if is_first:
                        lanes[place + STEP] = index.step_of(tree, lane // width, code)
                        lanes[place + HIGH] = -NEVER if uses_high else NEVER
                        lanes[place + LOW] = NEVER if uses_low else -NEVER
                    step = lanes[place + STEP]
                    field = index.field(start, lane)
                    slack = step - rest  # fields were rounded down
                    if index.shift == 0:
                        slack -= 1
                    lanes[place + HIGH] = max(lanes[place + HIGH], field * step + slack)
                    lanes[place + LOW] = min(lanes[place + LOW], field * step - slack)
        return True

    @inlined
    def merge_code(self, codes: Codes, code: int, is_first: bool) -> None:
        """Take one more seed's code into the far end's."""
        if is_first:
            codes.code = code
            codes.disagreement = code if self.index.FLAT else 0
        elif self.index.FLAT:
            codes.code = min(codes.code, code)
            codes.disagreement = max(codes.disagreement, code)
        else:
            codes.disagreement |= code ^ codes.code

    @inlined
    def shared_levels(self, tree: int, code: int) -> int:
        """At how many levels a junction has the same separator as the far end."""
        if self.index.FLAT:
            return self.index.depth
        differing = (code ^ self.codes[tree].code) | self.codes[tree].disagreement
        return trailing_zeros(differing | 1 << (self.index.depth - 1)) + 1

    @inlined
    def at_junction(self, junction: int) -> int:
        """The bound at a junction's row, by vectors of LANE_COUNT fields at a time."""
        index = self.index
        start = self.index.row_start(junction)
        if index.segments > 1:
            return max(self.least, self.over_segments(start) << index.shift)
        best = same_lanes(0)
        lanes_per_tree = index.lane_place(1, 0)
        for tree in range(index.trees):
            count = self.shared_levels(tree, index.code(start)) * index.fields_per_segment
            fields = start + index.code_bytes
            place = tree * lanes_per_tree
            while count > 0:
                if index.field_bytes == 1:
                    values = load_lanes_8(index.row_byte, fields)
                elif index.field_bytes == 2:
                    values = load_lanes_16(index.row_byte, fields)
                else:
                    values = load_lanes_32(index.row_byte, fields)
                best = widest_gaps(best, values, self.lanes, place, count)
                fields += LANE_COUNT * index.field_bytes
                place += CHUNK
                count -= LANE_COUNT
            start += index.tree_bytes
        return max(self.least, largest_lane(best) << index.shift)

    @kernel
    def over_segments(self, start: int) -> int:
        """The bound where separators are cut into segments.

        A path crosses a dividing separator at some segment, so there the least gap counts.
        """
        index = self.index
        lanes = self.lanes
        best = 0
        for tree in range(index.trees):
            code = index.code(start)
            far = self.codes[tree]
            for level in range(self.shared_levels(tree, code)):
                if index.FLAT:
                    divides = min(far.code, code) <= level < max(far.disagreement, code)
                else:
                    divides = ((code ^ far.code) | far.disagreement) >> level & 1 == 1
                for field in range(index.fields_per_segment):
                    least = UNREACHED
                    most = 0
                    for segment in range(index.segments):
                        lane = (level * index.segments + segment) * index.fields_per_segment + field
                        place = index.lane_place(tree, lane)
                        value = index.field(start, lane) * lanes[place + STEP]
                        gap = max(value - lanes[place + HIGH], lanes[place + LOW] - value)
                        least = min(least, gap)
                        most = max(most, gap)
                    best = max(best, least if divides else most)
            start += index.tree_bytes
        return best

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        return self.at_junction(self.row_of(vertex))


class SeparatorBound(_SeparatorBound[Separators]):
    """The hierarchical separator bound (HSH)."""


class BorderBound(_SeparatorBound[BorderSeparators]):
    """The bound between the borders of cells. It takes rows in place of vertices."""

    @inlined
    def row_of(self, vertex: Vertex) -> int:
        return vertex


class FlatSeparatorBound(_SeparatorBound[FlatSeparators]):
    """The flat separator bound (FSH)."""
