"""Separator bounds (Chen and Gotsman), hierarchical and flat.

A junction's row holds, for each tree, a code and signed fields. The difference of a field between
two junctions is a lower bound wherever both were measured against the same separator.
"""

from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.state import Query, Side
from navcore.kernels.language.buffers import Column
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
from navcore.kernels.search.astar import Bound

CODE_BYTES = 2
NEVER = 1 << 30  # fields times steps stay within half of this
STEP, HIGH, LOW = 0, LANE_COUNT, 2 * LANE_COUNT
CHUNK = 3 * LANE_COUNT


class SeparatorBound(Bound):
    """`side.goal` holds the far end's least cost, then for each tree a code and a second word.

    The second word has a bit at each level where the far end's seeds disagree; in a flat index
    the two words are the lowest and the highest strip that holds a seed.
    """

    INDEX = "separators"
    BALANCED = False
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

    def is_sound(self) -> bool:
        lanes = self.depth * self.segments * self.fields_per_segment
        return (
            self.field_bytes in (1, 2, 4)
            and min(lanes, self.trees, self.junction_count) > 0
            and (self.FLAT or self.depth <= 8 * CODE_BYTES)
            and self.shift < 32
            and self.tree_bytes == CODE_BYTES + lanes * self.field_bytes
            and self.junction_count * self.trees * self.tree_bytes == self.row_byte.last + 1
            and self.row_byte.stride == 8
        )

    @inlined
    def row_start(self, junction: int) -> int:
        return max(0, min(junction, self.junction_count - 1)) * self.trees * self.tree_bytes

    @inlined
    def lanes_per_level(self) -> int:
        return self.segments * self.fields_per_segment

    @inlined
    def lane_place(self, tree: int, lane: int) -> int:
        chunks = (self.depth * self.lanes_per_level() + LANE_COUNT - 1) >> 4
        return (tree * chunks + (lane >> 4)) * CHUNK + (lane & (LANE_COUNT - 1))

    @kernel
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        """Merge the far end's seeds into one row, so that an estimate reads each lane once."""
        goal, lanes, width = side.goal, side.lanes, self.lanes_per_level()
        if not (goal.fit(1 + 2 * self.trees) and lanes.fit(self.lane_place(self.trees, 0))):
            return False
        goal[0] = UNREACHED
        both_signs = self.fields_per_segment == 1
        uses_high, uses_low = both_signs or not side.backward, both_signs or side.backward == 1
        for index in range(far.seeds.count):
            junction, cost = (
                query.graph.vertex_junction[far.seeds[index].vertex],
                far.seeds[index].cost,
            )
            if outdone(query, far, index, junction):
                continue
            is_first = goal[0] == UNREACHED
            goal[0] = min(goal[0], cost)
            rest = min(cost >> self.shift, NEVER >> 2)
            for tree in range(self.trees):
                address = self.row_start(junction) + tree * self.tree_bytes
                code = load_signed(self.row_byte, address, 8) & 0xFFFF
                self.merge_code(side, tree, code, is_first)
                for lane in range(self.depth * width):
                    place = self.lane_place(tree, lane)
                    if is_first:
                        lanes[place + STEP] = self.step_of(tree, lane // width, code)
                        lanes[place + HIGH] = -NEVER if uses_high else NEVER
                        lanes[place + LOW] = NEVER if uses_low else -NEVER
                    step = lanes[place + STEP]
                    field = load_signed(
                        self.row_byte,
                        address + CODE_BYTES + lane * self.field_bytes,
                        self.field_bytes,
                    )
                    slack = step - (self.shift == 0) - rest  # fields were rounded down
                    lanes[place + HIGH] = max(lanes[place + HIGH], field * step + slack)
                    lanes[place + LOW] = min(lanes[place + LOW], field * step - slack)
        return True

    @inlined
    def merge_code(self, side: Side, tree: int, code: int, is_first: bool) -> None:
        goal, place = side.goal, 1 + 2 * tree
        if is_first:
            goal[place], goal[place + 1] = code, code if self.FLAT else 0
        elif self.FLAT:
            goal[place], goal[place + 1] = min(goal[place], code), max(goal[place + 1], code)
        else:
            goal[place + 1] |= code ^ goal[place]

    @inlined
    def step_of(self, tree: int, level: int, code: int) -> int:
        if self.FLAT:
            return self.separator_step[tree * self.depth + level]
        return self.separator_step[
            (tree << self.depth) + (1 << level) + (code & ((1 << level) - 1))
        ]

    @inlined
    def shared_levels(self, side: Side, tree: int, code: int) -> int:
        if self.FLAT:
            return self.depth
        differing = (code ^ side.goal[1 + 2 * tree]) | side.goal[2 + 2 * tree]
        return trailing_zeros(differing | 1 << (self.depth - 1)) + 1

    @inlined
    def at_junction(self, side: Side, junction: int) -> int:
        address = self.row_start(junction)
        if self.segments > 1:
            return max(side.goal[0], self.over_segments(side, address) << self.shift)
        best = same_lanes(0)
        per_tree = self.lane_place(1, 0)
        for tree in range(self.trees):
            code = load_signed(self.row_byte, address, 8) & 0xFFFF
            count = self.shared_levels(side, tree, code) * self.fields_per_segment
            fields, goal = address + CODE_BYTES, tree * per_tree
            while count > 0:
                if self.field_bytes == 1:
                    values = load_lanes_8(self.row_byte, fields)
                elif self.field_bytes == 2:
                    values = load_lanes_16(self.row_byte, fields)
                else:
                    values = load_lanes_32(self.row_byte, fields)
                best = widest_gaps(best, values, side.lanes, goal, count)
                fields += LANE_COUNT * self.field_bytes
                goal += CHUNK
                count -= LANE_COUNT
            address += self.tree_bytes
        return max(side.goal[0], largest_lane(best) << self.shift)

    @kernel
    def over_segments(self, side: Side, address: int) -> int:
        """A path crosses a dividing separator at some segment, so there the least gap counts."""
        best = 0
        for tree in range(self.trees):
            code = load_signed(self.row_byte, address, 8) & 0xFFFF
            one, two = side.goal[1 + 2 * tree], side.goal[2 + 2 * tree]
            for level in range(self.shared_levels(side, tree, code)):
                if self.FLAT:
                    divides = min(one, code) <= level < max(two, code)
                else:
                    divides = ((code ^ one) | two) >> level & 1 == 1
                for field in range(self.fields_per_segment):
                    least, most = UNREACHED, 0
                    for segment in range(self.segments):
                        lane = (level * self.segments + segment) * self.fields_per_segment + field
                        place = self.lane_place(tree, lane)
                        value = load_signed(
                            self.row_byte,
                            address + CODE_BYTES + lane * self.field_bytes,
                            self.field_bytes,
                        )
                        value *= side.lanes[place + STEP]
                        gap = max(value - side.lanes[place + HIGH], side.lanes[place + LOW] - value)
                        least, most = min(least, gap), max(most, gap)
                    best = max(best, least if divides else most)
            address += self.tree_bytes
        return best

    @inlined
    def estimate(self, query: Query, side: Side, vertex: int, region: int) -> int:
        return self.at_junction(side, query.graph.vertex_junction[vertex])


class FlatSeparatorBound(SeparatorBound):
    """Every junction is measured against all `depth` lines of a tree; its code counts those passed."""

    INDEX = "flat-separators"
    FLAT = True


@kernel
def outdone(query: Query, far: Side, index: int, junction: int) -> bool:
    """Whether another seed at the same junction costs less, or the same and comes first."""
    cost = far.seeds[index].cost
    for other in range(far.seeds.count):
        seed = far.seeds[other]
        if (seed.cost, other) < (cost, index) and query.graph.vertex_junction[
            seed.vertex
        ] == junction:
            return True
    return False
