"""Finds what changed costs touch: the cells whose matrices no longer hold, and new dead ends."""

from navcore.format.edge_flags import CLOSED, ENTERS_HUB, TURNS_ROUND
from navcore.format.ids import LEAVING
from navcore.format.layout import MAX_CHILDREN
from navcore.kernels.costs.areas import Areas
from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.cells import Cells
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import (
    Junction,
    Node,
    Segment,
    make_vertex,
    node_of,
    reverse_of,
    segment_node,
)
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.primitives import count_ones
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Int32, Link, Struct


class DirtyCells(Struct):
    """Opens the cells that changes touch, and counts the dead ends that closures make.

    Python says what is new, and calls the entry for that kind of change. Cells are opened in the
    arrays of `changes`, where it has any.
    """

    graph: Link[Graph]
    roads: Link[RoadsView]
    cells: Link[Cells]
    changes: Link[Changes]
    keys: Borrowed[int]
    shift: int  # a key shifted by this is a way, or the tail of an arc
    areas: Areas
    new_classes: int
    kind_factors: Borrowed[float]  # as in `Rates`
    speed: float  # a cell with a faster road is opened; negative for every cell
    next: int  # how far an entry that pauses has got
    opened: int  # how many lowest cells
    dead_ends: int
    boxes: Buffer[Int32]
    todo: Borrowed[Int32]  # the cells that `allot` gave a place
    level_ends: Borrowed[Int32]  # in `todo`
    values: int  # how many the changes' own matrices take

    @inlined
    def open(self, lowest: int) -> None:
        """Open a lowest cell, and every cell above it."""
        is_open = self.changes.cells.is_open
        cell = lowest
        if not is_open[lowest]:
            self.opened += 1
        while cell >= 0 and not is_open[self.cells.clamped(cell)]:
            is_open[self.cells.clamped(cell)] = 1
            cell = self.cells.cell_parent[cell]

    @inlined
    def open_at(self, junction: Junction) -> None:
        if self.changes.cells.is_open.count:
            self.open(self.cells.cell_at(self.graph, junction))

    @kernel
    def touch_junction(self, junction: Junction) -> None:
        """Open a junction's cell, and see whether a road into it has become a dead end."""
        turns = self.graph.turns
        self.open_at(junction)
        if self.dead_ends:  # one is enough to know
            return
        tile, base, run, listed, start, stop = turns.tiles.exits(junction)
        for place in range(start, stop):
            onward, _ = turns.tiles.exit_in(tile, base, run, listed, place)
            came = reverse_of(onward)
            if (
                turns.flags_of(segment_node(came)) | turns.flags_of(segment_node(reverse_of(came)))
            ) & CLOSED:
                continue
            vertex = self.graph.first_vertex(came)
            while vertex >= 0:
                may_turn = turns.flags_of(node_of(vertex)) & (TURNS_ROUND | ENTERS_HUB)
                if not may_turn and self.changes.is_dead_end(vertex):
                    self.dead_ends += 1
                vertex = self.graph.next_vertex(came, vertex)

    @inlined
    def touch_segment(self, segment: Segment) -> None:
        start, end = self.roads.ends_of(segment)
        self.touch_junction(start)
        self.touch_junction(end)

    @inlined
    def touch_way_at(self, place: int) -> None:
        """Touch a way's segments in the tile that a place in the list of ways stands for."""
        tiles = self.roads.tiles
        tile, way, first, stop = tiles.way_at_place(place)
        for segment in range(first, stop):
            if tiles.way_of_row(tile, segment - first) == way:
                self.touch_segment(Segment(segment))

    @entry
    def ways(self) -> int:
        """Touch every segment of the ways in `keys`."""
        roads = self.roads
        for _ in range(STEPS_PER_CALL // 64):
            if self.next == self.keys.count:
                return DONE
            way = self.keys[self.next] >> self.shift
            self.next += 1
            if self.next > 1 and way == self.keys[self.next - 2] >> self.shift:
                continue
            place = roads.place_of_way(way)
            while place >= 0:
                self.touch_way_at(place)
                place = roads.next_place_of_way(place, way)
        return PAUSED

    @entry
    def preferred(self) -> int:
        """Touch every segment whose kind of road has a factor other than 1."""
        roads = self.roads
        factors = self.kind_factors
        for _ in range(STEPS_PER_CALL // MAX_CHILDREN):
            if self.next >= roads.leaf_count:
                return DONE
            first, stop = roads.children(self.next)
            self.next += 1
            for child in range(first, stop):
                segment = Segment(child)
                factor = factors[max(0, min(roads.kind_of(segment), factors.count - 1))]
                if factor == 0:
                    self.touch_segment(segment)
                elif factor != 1:
                    start, end = roads.ends_of(segment)
                    self.open_at(start)
                    self.open_at(end)
        return PAUSED

    @entry
    def narrowed(self) -> int:
        """Open the cells in which a larger vehicle's graph differs from the profile's."""
        turns = self.graph.turns
        for place in range(turns.cut_off.count):
            node = Node(turns.sensitive_node[place])
            effect = turns.effect(turns.passage_limits[turns.attributes_of(node)])
            if effect.flags or effect.pace or turns.cut_off[place]:
                directed = turns.directed_of(node)
                self.open_at(self.graph.junction_of(make_vertex(node, LEAVING)))
                if directed >= 0:
                    self.open_at(turns.tiles.head_of(reverse_of(directed)))
        for row in range(turns.rule_turn.last + 1):
            if turns.effect(turns.rule_limits[row]).flags:
                node = turns.rule_node(row)
                self.open_at(self.graph.junction_of(make_vertex(node, LEAVING)))
        return DONE

    @entry
    def arcs(self) -> int:
        """Open the cells of the changed arcs in `keys`, in a bare graph."""
        for index in range(self.keys.count):
            self.open_at(Junction(self.keys[index] >> self.shift))
        return DONE

    @entry
    def in_areas(self) -> int:
        """Touch the segments in `areas`, found through the roads' own tree of boxes."""
        roads = self.roads
        boxes = self.boxes
        if self.next == 0:
            if not boxes.resize(1):
                return FULL
            boxes[0] = roads.box_first.last
        for _ in range(STEPS_PER_CALL // MAX_CHILDREN):
            if boxes.count == 0 or self.next > roads.box_first.last:
                return DAMAGED if boxes.count else DONE
            if not boxes.reserve(MAX_CHILDREN):
                return FULL
            self.next += 1
            boxes.count -= 1
            box = boxes[boxes.count]
            south, north, middle, half = roads.box(box)
            if not self.areas.meet_box(south, north, middle, half):
                continue
            first, stop = roads.children(box)
            for child in range(first, stop):
                if box >= roads.leaf_count:
                    boxes[boxes.count] = child
                    boxes.count += 1
                elif self.areas.hold_segment(roads, Segment(child)):
                    self.touch_segment(Segment(child))
        return PAUSED

    @entry
    def kinds(self) -> int:
        """Open the cells that newly excluded classes of road, or a top speed, touch.

        A stored matrix serves a cell that holds just one of the excluded classes.
        """
        cells = self.cells
        changed = self.changes.cells
        for cell in range(cells.count()):
            held = cells.cell_classes[cell] & changed.classes
            is_mixed = held & self.new_classes != 0 and (
                changed.place[cell] > 0 or count_ones(held) > 1
            )
            if is_mixed or cells.cell_speed[cell] > self.speed:
                if not changed.is_open[cell]:
                    self.opened += 1
                changed.is_open[cell] = 1
        return DONE

    @entry
    def allot(self) -> int:
        """Give each open cell that can have a matrix its place, and list those by level."""
        cells = self.cells
        changed = self.changes.cells
        count = 0
        for cell in range(cells.count()):
            size = cells.entries(cell)[1] * cells.exits(cell)[1]
            if changed.is_open[cell] and cells.cell_first[cell] >= 0:
                if self.values + size > 2 * cells.values:
                    return DAMAGED
                if changed.place[cell] == 0:
                    changed.place[cell] = self.values + 1
                    self.values += size
                self.todo[count] = cell
                count += 1
            self.level_ends[max(0, min(cells.cell_level[cell], cells.levels - 1))] = count
        return DONE
