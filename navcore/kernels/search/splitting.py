"""The small searches inside cells that turn a path over them into roads."""

import math

from navcore.format.units import UNITS_PER_DEGREE
from navcore.kernels.costs.rates import NO_CLOCK
from navcore.kernels.graph.arcs import FORWARD
from navcore.kernels.graph.ids import Junction, Vertex
from navcore.kernels.graph.roads import Point, wrapped
from navcore.kernels.indexes.overlay import ON_ROADS
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.kernels.search.overlay import OverlaySearch
from navcore.kernels.state.sides import Side
from navcore.runtime.constants import UNREACHED

UNKNOWN_TURN = -1


class Move(Struct):
    """An arc of the overlay, in the direction of travel."""

    start: Vertex
    end: Vertex
    unit: int
    cost: int
    turn: int  # on roads, its compiled cost if that is at hand, or else UNKNOWN_TURN


@inlined
def add_move(moves: Buffer[Move], side: Side, index: int) -> int:
    """Append the move that led to a label, and return that label's parent."""
    label = side.labels.items[index]
    move = moves.append()
    parent = side.labels.items[label.parent]
    move.start = label.vertex() if side.backward else parent.vertex()
    move.end = parent.vertex() if side.backward else label.vertex()
    move.unit = label.tag
    move.cost = label.cost - parent.cost
    move.turn = UNKNOWN_TURN
    return label.parent


class Splitter(Struct):
    """Replaces a move across a unit by moves one level down. `moves` is a stack: last first.

    The move's cost is known, so the first path that has it will do, whatever guides the search.
    """

    moves: Buffer[Move]
    goal: Point
    lon_scale: float
    inner: OverlaySearch

    @inlined
    def distance(self, junction: Junction) -> float:
        """The distance from a junction to the goal, in units of latitude; 0 in a bare graph."""
        roads = self.inner.changes.roads
        if not roads.is_tiled:
            return 0.0
        lat, lon = roads.tiles.position(junction)
        north = float(lat - self.goal.lat)
        east = wrapped(lon - self.goal.lon) * self.lon_scale
        return math.sqrt(north * north + east * east)

    @inlined
    def aim(self, start: Vertex, end: Vertex, cost: int) -> float:
        """Set the goal, and return the cost per unit of straight distance from `start` to `end`."""
        graph = self.inner.graph
        if not graph.is_implied:
            return 0.0
        self.goal.lat, self.goal.lon = graph.turns.tiles.position(graph.junction_of(end))
        self.lon_scale = math.cos(self.goal.lat * (math.pi / 180 / UNITS_PER_DEGREE))
        return cost / max(self.distance(graph.junction_of(start)), 1000.0)

    @kernel
    def cross_roads(self, move: Move) -> int:
        """Find a move's path in a lowest cell, by making straight for the exit.

        Labels need no `bound` here, so each keeps the turn that led to it there.
        """
        overlay = self.inner.overlay
        graph = self.inner.graph
        side = self.inner.sides.forward
        cells = overlay.cells
        arcs = overlay.arcs
        labels = side.labels
        start = overlay.vertex_of(move.start)
        end = overlay.vertex_of(move.end)
        pace = self.aim(start, end, move.cost)
        side.improve(start, 0, 0, ON_ROADS)
        side.heap.entries.count = 0
        side.heap.push(0, 1)  # label 0 is the move's boundary vertex, and 1 the vertex just added
        for _ in range(256 * graph.vertex_count):
            if side.heap.entries.count == 0:
                break
            index = side.heap.pop()
            if labels.items[index].closed:
                continue
            parent = side.close(index)
            if not overlay.changes.list_arcs(parent.vertex(), FORWARD, NO_CLOCK, arcs):
                return FULL
            if not side.reserve(arcs.count):
                return FULL
            for number in range(arcs.count):
                arc = arcs[number]
                cost = parent.cost + arcs[number].cost
                is_inside = cells.cell_at(graph, arc.junction) == move.unit
                if cost > move.cost or not (is_inside or arc.other == end):
                    continue
                place = labels.add(arc.other if is_inside else move.end)
                label = labels.items[place]
                if cost < label.cost:
                    label.cost = cost
                    label.bound = arc.turn
                    label.parent = index
                    label.tag = ON_ROADS
                    label.closed = 0
                    if not is_inside:
                        self.inner.sides.meeting_forward = place
                        return DONE
                    side.heap.push(cost + int(pace * self.distance(arc.junction)), place)
        return DAMAGED

    @kernel
    def cross_cells(self, move: Move) -> int:
        """Find a move's path in a higher cell, over the cells one level down."""
        inner = self.inner
        sides = self.inner.sides
        side = self.inner.sides.forward
        sides.backward.improve(move.end, 0, -1, ON_ROADS)
        inner.is_guided = inner.forward_bound.exists()
        if inner.is_guided and not inner.forward_bound.aim(FORWARD, sides.backward.labels):
            return FULL
        for _ in range(256 * inner.graph.vertex_count):
            if sides.meeting_forward >= 0 or side.smallest_key() == UNREACHED:
                break
            index = side.take()
            if index == 0 or not inner.overlay.leaves(side.labels.items[index].vertex()):
                if not inner.expand(side, index):
                    return FULL
        return DONE

    @kernel
    def split(self) -> int:
        """Split the top move. After FULL the stack is as it was."""
        inner = self.inner
        moves = self.moves
        sides = self.inner.sides
        move = moves[moves.count - 1]
        side = sides.forward
        if not inner.clear(2, 1):
            return FULL
        inner.overlay.confine(move.unit)
        sides.best = move.cost + 1
        sides.meeting_forward = -1
        side.improve(move.start, 0, -1, ON_ROADS)
        status = self.cross_cells(move) if inner.overlay.depth else self.cross_roads(move)
        if status != DONE:
            return status
        count = side.labels.depth(sides.meeting_forward) - 1
        if not 0 < count < side.labels.items.count:
            return DAMAGED
        if not moves.reserve(count):
            return FULL
        index = sides.meeting_forward
        moves.count = moves.count - 1
        for _ in range(count):
            turn = UNKNOWN_TURN if inner.overlay.depth else side.labels.items[index].bound
            index = add_move(moves, side, index)
            moves[moves.count - 1].turn = turn
        return DONE
