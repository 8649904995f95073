"""Finds what changed costs touch: the cells whose matrices no longer hold, and new dead ends."""

from navcore.kernels.data.areas import Areas
from navcore.kernels.data.cells import Cells
from navcore.kernels.data.changes import Changes
from navcore.kernels.data.graph import Graph
from navcore.kernels.data.roads import MAX_CHILDREN, Roads
from navcore.kernels.language.buffers import Buffer, Lent
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.primitives import count_ones
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Int32, Link, Struct

MOST_VALUES = 2**31 - 2


class Marks(Struct):
    """Opens cells in the arrays of its changes, where those have any. Python says what is new."""

    graph: Link[Graph]
    roads: Link[Roads]
    cells: Link[Cells]
    changes: Link[Changes]
    keys: Lent[int]
    shift: int  # a key shifted by this is a way, or the tail of an arc
    areas: Areas
    new_classes: int
    speed: float  # a cell with a faster road is opened; negative for every cell
    next: int
    opened: int  # how many lowest cells
    dead_ends: int
    boxes: Buffer[Int32]
    todo: Lent[Int32]
    level_ends: Lent[Int32]  # in `todo`
    values: int  # how many the changes' own matrices take

    @inlined
    def open(self, lowest: int) -> None:
        is_open, cell = self.changes.cells.is_open, lowest
        self.opened += is_open[lowest] == 0
        while cell >= 0 and not is_open[self.cells.clamped(cell)]:
            is_open[self.cells.clamped(cell)] = 1
            cell = self.cells.cell_parent[cell]

    @kernel
    def touch_segment(self, segment: int) -> None:
        """An arc's cost belongs to the cell of its tail."""
        graph, has_cells = self.graph, self.changes.cells.is_open.count > 0
        first, stop = graph.vertices_of(segment)
        for vertex in range(first, stop):
            start, end = graph.backward.span(vertex)
            for arc in range(start, end):
                tail = graph.backward.arc_other[arc]
                if has_cells:
                    self.open(self.cells.cell_of(tail))
                if not self.dead_ends and graph.vertex_reverse[tail]:
                    self.dead_ends += self.changes.is_dead_end(tail)
            if has_cells:  # a U-turn that leads into it starts on it
                self.open(self.cells.cell_of(vertex))

    @entry
    def ways(self) -> int:
        roads, order = self.roads, self.roads.order_segment
        for _ in range(STEPS_PER_CALL // 8):
            if self.next == self.keys.count:
                return DONE
            way, low, count = self.keys[self.next] >> self.shift, 0, order.last + 1
            self.next += 1
            if self.next > 1 and way == self.keys[self.next - 2] >> self.shift:
                continue
            while count > 0:
                half = count >> 1
                is_before = roads.segment_way[order[low + half]] < way
                low, count = (low + half + 1, count - half - 1) if is_before else (low, half)
            while low <= order.last and roads.segment_way[order[low]] == way:
                self.touch_segment(order[low])
                low += 1
        return PAUSED

    @entry
    def arcs(self) -> int:
        for index in range(self.keys.count):
            self.open(self.cells.cell_of(self.keys[index] >> self.shift))
        return DONE

    @entry
    def in_areas(self) -> int:
        """The segments in `areas`, found through the roads' own tree of boxes."""
        roads, boxes = self.roads, self.boxes
        if self.next == 0:
            if not boxes.resize(1):
                return FULL
            boxes[0] = roads.box_first.last
        for _ in range(STEPS_PER_CALL // MAX_CHILDREN):
            if boxes.count == 0 or self.next > roads.box_first.last:
                return DAMAGED if boxes.count else DONE
            if not boxes.reserve(MAX_CHILDREN):
                return FULL
            self.next, boxes.count = self.next + 1, boxes.count - 1
            box = boxes[boxes.count]
            south, half = roads.box_south[box], (roads.box_width[box] + 1) >> 1
            north, middle = south + roads.box_height[box], roads.box_west[box] + half
            first, stop = roads.children(box)
            for child in range(
                first, stop if self.areas.meet_box(south, north, middle, half) else 0
            ):
                if box >= roads.leaf_count:
                    boxes[boxes.count] = child
                    boxes.count += 1
                elif self.areas.hold_segment(roads, child):
                    self.touch_segment(child)
        return PAUSED

    @entry
    def kinds(self) -> int:
        """A stored matrix serves a cell that holds just one of the excluded classes."""
        cells, own = self.cells, self.changes.cells
        for cell in range(cells.count()):
            held = cells.cell_classes[cell] & own.classes
            is_mixed = held & self.new_classes != 0 and (
                own.place[cell] > 0 or count_ones(held) > 1
            )
            if is_mixed or cells.cell_speed[cell] > self.speed:
                self.opened += own.is_open[cell] == 0
                own.is_open[cell] = 1
        return DONE

    @entry
    def allot(self) -> int:
        """Give each open cell that can have a matrix its place, and list those by level."""
        cells, own, count = self.cells, self.changes.cells, 0
        for cell in range(cells.count()):
            size = cells.entries(cell)[1] * cells.exits(cell)[1]
            if own.is_open[cell] and cells.cell_matrix[cell] >= 0:
                if self.values + size > min(MOST_VALUES, 2 * cells.cost_value.last + 2):
                    return DAMAGED
                if own.place[cell] == 0:
                    own.place[cell], self.values = self.values + 1, self.values + size
                self.todo[count] = cell
                count += 1
            self.level_ends[max(0, min(cells.cell_level[cell], cells.levels - 1))] = count
        return DONE
