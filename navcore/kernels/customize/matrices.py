"""Computes cells' matrices: for the compiler, and again where a metric changes them.

A cell's own graph is copied out first. Bellman and Ford's search then runs from sixteen entries at
once, one to each lane of a vector, until no cost falls any more. Lanes have 32 bits, unless the
cell's paths may cost too much for that.
"""

from navcore.format.layout import MAX_WIDTH
from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.arcs import FORWARD
from navcore.kernels.graph.cells import Cells
from navcore.kernels.indexes.overlay import (
    ON_ROADS,
    BoundaryCosts,
    Overlay,
    boundary_node,
    boundary_of,
)
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.primitives import LANE_COUNT, lower_lanes
from navcore.kernels.language.status import DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Int8, Int32, Link, Struct
from navcore.kernels.state.labels import Labels
from navcore.runtime.constants import UNREACHED

NARROW = 1 << 30  # stands for no path in a lane; two costs below it add up inside 32 bits


class LocalArc(Struct):
    """An arc of the graph inside one cell."""

    head: int
    cost: int


class Customizer(Struct):
    """Fills in the matrices of some open cells of one level, whose places have been allotted."""

    cells: Link[Cells]
    changes: Link[Changes]
    todo: Borrowed[Int32]
    next: int
    words: Borrowed[Int32]  # the memory of the changes' own values: 1 more than each cost
    overlay: Overlay
    unused: BoundaryCosts
    nodes: Labels  # the cell's own graph, its entries first
    first: Buffer[Int32]  # each node's first arc
    arcs: Buffer[LocalArc]
    longest: int  # no path in it costs more
    queue: Buffer[Int32]
    is_queued: Buffer[Int8]
    narrow: Buffer[Int32]  # LANE_COUNT costs for each node
    wide: Buffer[int]  # the same, where `longest` is not below NARROW

    @kernel
    def read_graph(self, cell: int) -> bool:
        """Copy out the graph inside a cell. False asks for more room.

        It leaves `longest` at UNREACHED if a cell inside this one is still open.
        """
        cells = self.cells
        overlay = self.overlay
        nodes = self.nodes
        arcs = self.arcs
        start, entries = cells.entries(cell)
        overlay.confine(cell)
        nodes.clear()
        arcs.count = 0
        self.longest = 0
        index = 0
        if not nodes.reserve(entries):
            return False
        for place in range(start, start + entries):
            nodes.add(boundary_node(cells.entry_gate[place]))
        while index < nodes.items.count:
            node = nodes.items[index].vertex()
            unit = overlay.unit_beyond(node, FORWARD)
            most = overlay.look_round(node, FORWARD, unit)
            has_room = most >= 0 and nodes.reserve(most) and arcs.reserve(most)
            if not (has_room and self.first.fit(index + 2)):
                return False
            self.first[index] = arcs.count
            dearest = 0
            if index >= entries and overlay.leaves(node):
                pass
            elif unit == ON_ROADS:
                overlay.follow_arcs(node, FORWARD, 0)
            elif self.changes.cells.opens(cells, unit):
                self.longest = UNREACHED
                return True
            else:
                overlay.cross(boundary_of(node), FORWARD, unit, 0, self.unused, -1)
            for place in range(overlay.neighbours.count):
                arc = arcs.append()
                arc.head = nodes.add(overlay.neighbours[place].node)
                arc.cost = overlay.neighbours[place].cost
                dearest = max(dearest, arc.cost)
            self.longest = min(self.longest + dearest, UNREACHED - 1)
            index += 1
            self.first[index] = arcs.count
        return True

    @inlined
    def lower(self, tail: int, head: int, cost: int) -> bool:
        """Relax an arc in every lane, and say whether any cost fell."""
        source = tail * LANE_COUNT
        target = head * LANE_COUNT
        has_fallen = False
        if self.longest < NARROW:
            return lower_lanes(self.narrow, target, source, cost)
        for lane in range(LANE_COUNT):
            if self.wide[source + lane] + cost < self.wide[target + lane]:
                self.wide[target + lane] = self.wide[source + lane] + cost
                has_fallen = True
        return has_fallen

    @inlined
    def put(self, place: int, cost: int) -> None:
        if self.longest < NARROW:
            self.narrow[place] = min(cost, NARROW)
        else:
            self.wide[place] = cost

    @kernel
    def search_from(self, first_entry: int, sources: int) -> None:
        """Find the costs to every node from so many entries, one in each lane."""
        count = self.nodes.items.count
        queue = self.queue
        is_queued = self.is_queued
        for node in range(count):
            is_queued[node] = 0
            for lane in range(LANE_COUNT):
                self.put(node * LANE_COUNT + lane, UNREACHED)
        for lane in range(sources):
            self.put((first_entry + lane) * LANE_COUNT + lane, 0)
            queue[lane] = first_entry + lane
            is_queued[first_entry + lane] = 1
        front = 0
        back = sources  # the queue is a ring, with one place to spare
        for _ in range(count * count + 1):
            if front == back:
                return
            tail = queue[front]
            front = front + 1 if front < count else 0
            is_queued[tail] = 0
            for index in range(self.first[tail], self.first[tail + 1]):
                arc = self.arcs[index]
                has_fallen = self.lower(tail, arc.head, arc.cost)
                # Always written, and kept only if it is new: a branch would be hard to predict.
                queue[back] = arc.head
                is_new = has_fallen & (is_queued[arc.head] == 0)
                is_queued[arc.head] |= has_fallen
                back = back + is_new if back + is_new <= count else 0

    @inlined
    def store(self, place: int, cost: int) -> bool:
        """Write one value of a matrix. False if the cost is too large for it."""
        stored = cost + 1 if cost < UNREACHED else 0
        is_wide = self.changes.cells.width > 32
        if is_wide:
            self.words[2 * place] = stored
            self.words[2 * place + 1] = stored >> 32
        else:
            self.words[place] = stored
        return stored < 1 << (MAX_WIDTH if is_wide else 31)

    @kernel
    def fill(self, cell: int) -> bool:
        """Compute a cell's matrix, and close the cell if that worked. False asks for room."""
        cells = self.cells
        changed = self.changes.cells
        if not self.read_graph(cell):
            return False
        count = self.nodes.items.count
        is_narrow = self.longest < NARROW
        entries = cells.entries(cell)[1]
        first_exit, exits = cells.exits(cell)
        if self.longest == UNREACHED or count < entries:
            return True
        lanes = count * LANE_COUNT
        has_room = self.narrow.fit(lanes) if is_narrow else self.wide.fit(lanes)
        if not (has_room and self.queue.fit(count + 1) and self.is_queued.fit(count)):
            return False
        fits = True
        for row in range(0, entries, LANE_COUNT):
            sources = min(LANE_COUNT, entries - row)
            self.search_from(row, sources)
            for column in range(exits):
                node = self.nodes.find(boundary_node(cells.exit_gate[first_exit + column]))
                for lane in range(sources):
                    cost = UNREACHED
                    if node >= 0 and not is_narrow:
                        cost = self.wide[node * LANE_COUNT + lane]
                    elif node >= 0 and self.narrow[node * LANE_COUNT + lane] < NARROW:
                        cost = self.narrow[node * LANE_COUNT + lane]
                    place = changed.place[cell] - 1 + (row + lane) * exits + column
                    fits &= self.store(place, cost)
        changed.is_open[cell] = not fits
        return True

    @entry
    def run(self) -> int:
        """Compute the matrices of the cells in `todo`, from `next` on."""
        work = 0
        while self.next < self.todo.count:
            if not self.fill(self.todo[self.next]):
                return FULL
            self.next += 1
            work += self.arcs.count + 10
            if work > STEPS_PER_CALL:
                return PAUSED
        return DONE
