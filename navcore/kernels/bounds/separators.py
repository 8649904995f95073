"""Separator bounds (Chen and Gotsman), hierarchical and flat.

A junction's row holds, for each tree, a code and signed fields. The difference of a field between
two junctions is a lower bound wherever both were measured against the same separator.
"""

from typing import Generic, TypeVar

from navcore.format.layout import CODE_BYTES, NEVER
from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.graph.graph import Graph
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

STEP, HIGH, LOW = 0, LANE_COUNT, 2 * LANE_COUNT
CHUNK = 3 * LANE_COUNT


class Separators(View):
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
    junction_count: int

    @inlined
    def row_start(self, junction: int) -> int:
        return max(0, min(junction, self.junction_count - 1)) * self.trees * self.tree_bytes

    @inlined
    def code(self, start: int) -> int:
        return load_signed(self.row_byte, start, 8) & 0xFFFF

    @inlined
    def field(self, start: int, lane: int) -> int:
        size = self.field_bytes
        return load_signed(self.row_byte, start + CODE_BYTES + lane * size, size)

    @inlined
    def lanes_per_level(self) -> int:
        return self.segments * self.fields_per_segment

    @inlined
    def lane_place(self, tree: int, lane: int) -> int:
        chunks = (self.depth * self.lanes_per_level() + LANE_COUNT - 1) >> 4
        return (tree * chunks + (lane >> 4)) * CHUNK + (lane & (LANE_COUNT - 1))

    @inlined
    def step_of(self, tree: int, level: int, code: int) -> int:
        if self.FLAT:
            return self.separator_step[tree * self.depth + level]
        return self.separator_step[
            (tree << self.depth) + (1 << level) + (code & ((1 << level) - 1))
        ]


class FlatSeparators(Separators):
    """Every junction is measured against all lines of a tree; its code counts those passed."""

    INDEX = "flat-separators"
    FLAT = True


class BorderSeparators(Separators):
    """The cells' own, with rows only for the junctions on their borders. There may be no tree."""

    INDEX = "cells"


class Codes(Struct):
    """The far end's seeds in one tree."""

    code: int  # in a flat index, the lowest strip that holds a seed
    spread: int  # a bit at each level where the seeds disagree; if flat, the highest strip


V = TypeVar("V", bound=Separators)


class _SeparatorBound(Bound, Generic[V]):
    BALANCED = False

    graph: Link[Graph]
    least: int  # the cost of the far end's cheapest seed
    codes: Buffer[Codes]
    lanes: Buffer[Int32]  # for each lane its step, and the far end's highest and lowest value
    index: Link[V]

    @inlined
    def row_of(self, vertex: int) -> int:
        return self.graph.junction_row(vertex)

    @inlined
    def is_outdone(self, far: Seeds, number: int, junction: int) -> bool:
        """Whether another seed at the same junction costs less, or the same and comes first."""
        for other in range(far.count):
            if (far[other].cost, other) < (far[number].cost, number):
                if self.row_of(far[other].vertex) == junction:
                    return True
        return False

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        """Merge the far end's seeds into one row, so that an estimate reads each lane once."""
        index, lanes, width = self.index, self.lanes, self.index.lanes_per_level()
        if not (self.codes.resize(index.trees) and lanes.resize(index.lane_place(index.trees, 0))):
            return False
        self.least = UNREACHED
        both_signs = index.fields_per_segment == 1
        uses_high, uses_low = both_signs or not self.backward, both_signs or self.backward == 1
        for number in range(far.count):
            junction, cost = self.row_of(far[number].vertex), far[number].cost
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
                    step, field = lanes[place + STEP], index.field(start, lane)
                    slack = step - (index.shift == 0) - rest  # fields were rounded down
                    lanes[place + HIGH] = max(lanes[place + HIGH], field * step + slack)
                    lanes[place + LOW] = min(lanes[place + LOW], field * step - slack)
        return True

    @inlined
    def merge_code(self, codes: Codes, code: int, is_first: bool) -> None:
        if is_first:
            codes.code, codes.spread = code, code if self.index.FLAT else 0
        elif self.index.FLAT:
            codes.code, codes.spread = min(codes.code, code), max(codes.spread, code)
        else:
            codes.spread |= code ^ codes.code

    @inlined
    def shared_levels(self, tree: int, code: int) -> int:
        if self.index.FLAT:
            return self.index.depth
        differing = (code ^ self.codes[tree].code) | self.codes[tree].spread
        return trailing_zeros(differing | 1 << (self.index.depth - 1)) + 1

    @inlined
    def at_junction(self, junction: int) -> int:
        index, start = self.index, self.index.row_start(junction)
        if index.segments > 1:
            return max(self.least, self.over_segments(start) << index.shift)
        best, lanes_per_tree = same_lanes(0), index.lane_place(1, 0)
        for tree in range(index.trees):
            count = self.shared_levels(tree, index.code(start)) * index.fields_per_segment
            fields, place = start + CODE_BYTES, tree * lanes_per_tree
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
        """A path crosses a dividing separator at some segment, so there the least gap counts."""
        index, lanes, best = self.index, self.lanes, 0
        for tree in range(index.trees):
            code, far = index.code(start), self.codes[tree]
            for level in range(self.shared_levels(tree, code)):
                if index.FLAT:
                    divides = min(far.code, code) <= level < max(far.spread, code)
                else:
                    divides = ((code ^ far.code) | far.spread) >> level & 1 == 1
                for field in range(index.fields_per_segment):
                    least, most = UNREACHED, 0
                    for segment in range(index.segments):
                        lane = (level * index.segments + segment) * index.fields_per_segment + field
                        place = index.lane_place(tree, lane)
                        value = index.field(start, lane) * lanes[place + STEP]
                        gap = max(value - lanes[place + HIGH], lanes[place + LOW] - value)
                        least, most = min(least, gap), max(most, gap)
                    best = max(best, least if divides else most)
            start += index.tree_bytes
        return best

    @inlined
    def estimate(self, vertex: int, region: int) -> int:
        return self.at_junction(self.row_of(vertex))


class SeparatorBound(_SeparatorBound[Separators]):
    """The hierarchical separator bound, HSH."""


class BorderBound(_SeparatorBound[BorderSeparators]):
    """Its seeds and its estimates name rows in place of vertices."""

    @inlined
    def row_of(self, vertex: int) -> int:
        return vertex


class FlatSeparatorBound(_SeparatorBound[FlatSeparators]):
    """The flat separator bound, FSH."""
