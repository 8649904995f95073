"""The one-to-many search behind a table, over cells.

A best path enters the unit that holds its destination for the last time at some entry, and then
stays inside. So a destination leaves notes only at the entries of its own cells.
"""

from navcore.kernels.graph.arcs import BACKWARD
from navcore.kernels.indexes.overlay import ON_ROADS, boundary_of
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.search.overlay import STEPS_PER_BOUNDARY_VERTEX, OverlaySearch
from navcore.kernels.search.splitting import Move, Splitter, add_move
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.sides import Side
from navcore.matrix.kernels.buckets import Buckets
from navcore.matrix.kernels.one_to_many import RememberingOneToMany, Totals
from navcore.runtime.constants import UNREACHED


class CellOneToMany(RememberingOneToMany):
    """The overlay search from one end, with a splitter to add up its moves."""

    search: OverlaySearch
    splitter: Splitter

    @inlined
    def side(self, backward: int) -> Side:
        return self.search.sides.side(backward)

    @inlined
    def climb(self) -> bool:
        """Search the destination's top cell, and close just the labels that get a note."""
        search = self.search
        side = self.side(BACKWARD)
        overlay = self.search.overlay
        cells = overlay.cells
        while side.smallest_key() < UNREACHED:
            index = side.take()
            label = side.labels.items[index]
            is_outside = False
            side.expanded += 1
            label.closed = label.parent < 0
            if label.is_boundary():
                boundary = boundary_of(label.vertex())
                level = cells.boundary_level(boundary)
                entered = cells.ancestor(cells.gate_target[boundary], level)
                label.closed = overlay.pinned.find_key(entered) >= 0
                top = cells.ancestor(cells.gate_source[boundary], cells.levels - 1)
                is_outside = overlay.pinned.find_key(top) < 0
            if not (is_outside or search.expand(side, index)):
                return False
        return True

    @kernel
    def begin(self, ends: Ends, backward: int) -> int:
        """Start from one end. From a destination, close its seeds and its cells' entries."""
        self.forget_if_full()
        self.search.sides.forget(UNREACHED)
        status = self.search.begin_unguided(ends)
        if status == DONE and backward:
            if not self.climb():
                return FULL
            for index in range(ends.destination.seeds.count):
                labels = self.side(BACKWARD).labels
                labels.items[labels.find(ends.destination.seeds[index].vertex)].closed = 1
        return status

    @kernel
    def advance(self, buckets: Buckets) -> int:
        search = self.search
        side = self.search.sides.forward
        if not search.resume():
            return FULL
        for _ in range(STEPS_PER_CALL // STEPS_PER_BOUNDARY_VERTEX):
            if side.smallest_key() >= buckets.worst:
                return DONE
            index = side.take()
            buckets.read(side.close(index), index)
            if not search.expand(side, index):
                return FULL
        return PAUSED

    @inlined
    def key_of(self, move: Move) -> int:
        """A move's place among the values of all matrices, under which it is remembered."""
        cells = self.search.overlay.cells
        row = cells.row_of(boundary_of(move.start), move.unit)
        column = cells.column_of(boundary_of(move.end), move.unit)
        first = cells.cell_first[move.unit]
        return (first + row * cells.exits(move.unit)[1] + column) & 0x7FFFFFFF

    @kernel
    def add_step(self, side: Side, index: int, totals: Totals) -> int:
        """Split the move that led to a label down to roads, and add those up.

        A frame's `second` is how many moves are left once those of its own are done.
        """
        moves = self.splitter.moves
        stack = self.stack
        moves.count = 0
        stack.count = 0
        if not moves.fit(1):
            return FULL
        add_move(moves, side, index)
        for _ in range(64 * self.graph.vertex_count + 1024):
            if not self.reserve():
                return FULL
            if stack.count and stack[stack.count - 1].second == moves.count:
                stack.count -= 1
                self.remember(stack[stack.count], totals)
                continue
            if moves.count == 0:
                return DONE
            move = moves[moves.count - 1]
            if move.unit == ON_ROADS:
                if move.start >= 0:
                    self.add_arc(totals, move.start, self.search.overlay.vertex_of(move.end))
            elif not self.recall(self.key_of(move), totals):
                self.push(self.key_of(move), moves.count - 1, totals)
                status = self.splitter.split()
                if status != DONE:
                    return status
                continue
            moves.count -= 1
        return DAMAGED
