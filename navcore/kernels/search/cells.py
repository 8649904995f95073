"""The search over cells, and the small searches inside them that turn its path into roads."""

from typing import Generic, TypeVar

from navcore.kernels.bounds.base import Bound
from navcore.kernels.bounds.separators import SeparatorBound
from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.labels import Labels
from navcore.kernels.data.overlay import ON_ROADS
from navcore.kernels.data.paths import Path, Seed
from navcore.kernels.data.sides import Side
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Int32, Struct
from navcore.kernels.locate.ends import Ends
from navcore.kernels.search.overlay import OverlaySearch

B = TypeVar("B", bound=Bound)


class Move(Struct):
    """An arc of the overlay, in the direction of travel."""

    start: Int32
    end: Int32
    unit: int
    cost: int


@inlined
def add_move(moves: Buffer[Move], side: Side, index: int) -> int:
    """Add the one that led to a label, and return that label's parent."""
    label, move = side.labels.items[index], moves.append()
    parent = side.labels.items[label.parent]
    move.start = label.vertex if side.backward else parent.vertex
    move.end = parent.vertex if side.backward else label.vertex
    move.unit, move.cost = label.tag, label.cost - parent.cost
    return label.parent


class Splitter(Struct, Generic[B]):
    """Replaces a move across a unit by moves one level down. `moves` is a stack: last first."""

    moves: Buffer[Move]
    goal: Buffer[Seed]
    inner: OverlaySearch[B]

    @kernel
    def split(self) -> int:
        """Split the top move. After FULL the stack is as it was."""
        inner, moves, sides = self.inner, self.moves, self.inner.sides
        move, side = moves[moves.count - 1], sides.forward
        if not (inner.clear(1, 1) and self.goal.resize(1)):
            return FULL
        self.goal[0].vertex, self.goal[0].cost = inner.overlay.vertex_of(move.end), 0
        if not inner.forward_bound.aim(self.goal, self.goal):
            return FULL
        inner.overlay.confine(move.unit)
        sides.best, sides.meeting_forward = move.cost + 1, -1  # so the first path found is it
        sides.backward.improve(move.end, 0, -1, ON_ROADS)
        side.improve(move.start, 0, -1, ON_ROADS)
        for _ in range(256 * inner.graph.vertex_count):
            if sides.meeting_forward >= 0 or side.smallest_key() == UNREACHED:
                break
            index = side.take()
            if index == 0 or not inner.overlay.leaves(side.labels.items[index].vertex):
                if not inner.expand(side, index):
                    return FULL
        count = side.labels.depth(sides.meeting_forward) - 1
        if not 0 < count < side.labels.items.count:
            return DAMAGED
        if not moves.reserve(count):
            return FULL
        index, moves.count = sides.meeting_forward, moves.count - 1
        for _ in range(count):
            index = add_move(moves, side, index)
        return DONE


class CellSearch(OverlaySearch[B]):
    splits: int
    places: Labels
    splitter: Splitter[B]

    @inlined
    def list_moves(self, ends: Ends, path: Path) -> int:
        sides, moves = self.sides, self.splitter.moves
        before = sides.forward.labels.depth(sides.meeting_forward) - 1
        after = sides.backward.labels.depth(sides.meeting_backward) - 1
        if before >= sides.forward.labels.items.count or after >= sides.backward.labels.items.count:
            return DAMAGED
        if not (moves.fit(before + after) and path.hops.resize(1)):
            return FULL
        index = sides.meeting_backward
        for step in range(after):
            moves.count = after - 1 - step
            index = add_move(moves, sides.backward, index)
        path.last_seed, moves.count = -1 - sides.backward.labels.items[index].parent, after
        index = sides.meeting_forward
        for _ in range(before):
            index = add_move(moves, sides.forward, index)
        path.first_seed = -1 - sides.forward.labels.items[index].parent
        path.hops[0].vertex = ends.origin.seeds[path.first_seed].vertex
        return DONE

    @kernel
    def collect(self, ends: Ends, path: Path) -> int:
        moves, hops, graph = self.splitter.moves, path.hops, self.graph
        if not path.is_begun:
            status = self.list_moves(ends, path)
            if status != DONE:
                return status
            path.is_begun, self.splits = 1, 0
        while moves.count:
            move = moves[moves.count - 1]
            if move.unit != ON_ROADS:
                self.splits += 1
                status = self.splitter.split() if self.splits < 64 * graph.vertex_count else DAMAGED
                if status != DONE:
                    return status
                continue
            if move.start >= 0:  # from a gate to its own vertex is no arc
                if not hops.reserve(1):
                    return FULL
                hop = hops.append()
                hop.vertex = self.overlay.vertex_of(move.end)
                hop.weight = graph.arc_weight(move.start, hop.vertex)
                if hop.weight >= UNREACHED:
                    return DAMAGED
            moves.count -= 1
        return path.erase_loops(self.places) if graph.has_zero_arcs else DONE


class GuidedCellSearch(CellSearch[SeparatorBound]):
    METHODS = ("cells",)
    RANK = 15


class PlainCellSearch(CellSearch[Bound]):
    METHODS = ("cells",)
    RANK = 16
