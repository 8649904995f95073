"""The search over cells, from its ends to a path on roads."""

from navcore.kernels.indexes.overlay import ON_ROADS
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.search.overlay import OverlaySearch
from navcore.kernels.search.splitting import UNKNOWN_TURN, Splitter, add_move
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import Labels, seed_of
from navcore.kernels.state.paths import VertexPath
from navcore.runtime.constants import UNREACHED


class CellSearch(OverlaySearch):
    """The overlay search, with the unpacking of its path one level at a time."""

    splits: int  # so far; a limit on them ends the unpacking in a damaged pack
    places: Labels
    splitter: Splitter

    @inlined
    def list_moves(self, ends: Ends, path: VertexPath) -> int:
        """Put the overlay's path on the splitter's stack, with its first move on top."""
        sides = self.sides
        moves = self.splitter.moves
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
        path.last_seed = seed_of(sides.backward.labels.items[index].parent)
        moves.count = after
        index = sides.meeting_forward
        for _ in range(before):
            index = add_move(moves, sides.forward, index)
        path.first_seed = seed_of(sides.forward.labels.items[index].parent)
        path.hops[0].vertex = ends.origin.seeds[path.first_seed].vertex
        return DONE

    @kernel
    def collect(self, ends: Ends, path: VertexPath) -> int:
        """Split the top move until it lies on roads, add it to the path, and so on."""
        moves = self.splitter.moves
        hops = path.hops
        graph = self.graph
        if not path.is_begun:
            status = self.list_moves(ends, path)
            if status != DONE:
                return status
            path.is_begun = 1
            self.splits = 0
        while moves.count:
            move = moves[moves.count - 1]
            if move.unit != ON_ROADS:
                self.splits += 1
                if self.splits >= 64 * graph.vertex_count:
                    return DAMAGED
                status = self.splitter.split()
                if status != DONE:
                    return status
                continue
            if move.start >= 0:  # from a boundary vertex to its own vertex is no arc
                if not hops.reserve(1):
                    return FULL
                hop = hops.append()
                hop.vertex = self.overlay.vertex_of(move.end)
                hop.cost = move.turn
                if move.turn == UNKNOWN_TURN:
                    hop.cost = graph.turn_between(move.start, hop.vertex)
                if hop.cost >= UNREACHED:
                    return DAMAGED
            moves.count -= 1
        return path.erase_loops(self.places) if graph.has_zero_arcs else DONE
