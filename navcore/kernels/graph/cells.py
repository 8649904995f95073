"""The multilevel partition of Customizable Route Planning (Delling, Goldberg, Pajor and Werneck).

Cells nest in levels. A boundary vertex is a vertex as it is entered from one other lowest cell; the
pack's tables call it a gate. It is an exit of the cells that it leaves, and an entry of those that
it leads into. A cell's matrix holds the least cost, inside the cell, from each of its entries to
each of its exits.
"""

from navcore.format.ids import BLOCK_BITS
from navcore.format.layout import (
    CLASS_COUNT,
    GROUP_BITS,
    GROUP_BYTES,
    MAX_WIDTH,
    REPLACED,
    UNCHANGED,
)
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Junction, Vertex
from navcore.kernels.graph.tiles import ANY_BYTE
from navcore.kernels.language.buffers import Borrowed, Column, View, Wide
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.primitives import count_ones, load_signed, trailing_zeros
from navcore.kernels.language.structs import Int8, Struct

WHOLE = -1  # in place of the first byte of a matrix's differences
_REPLACED_BITS = 0x5555555555555555  # of all the values in a group


@inlined
def word_at(values: Column, byte: int) -> int:
    return load_signed(values, min(byte & ANY_BYTE, values.last), 8)


@inlined
def cost_at(values: Column, bit: int, width: int) -> int:
    """The cost that starts at a bit of a matrix, or -1 where no path exists."""
    return (word_at(values, bit >> 3) >> (bit & 7) & ((1 << min(width, MAX_WIDTH)) - 1)) - 1


@inlined
def place_among(boundaries: Column, first: int, count: int, boundary: int) -> int:
    """A boundary vertex's place among some that are listed in rising order."""
    low = first
    while count > 1:
        half = count >> 1
        low += half if boundaries[low + half] <= boundary else 0
        count -= half
    return low - first


class Cells(View):
    """The cells, their boundary vertices and their compiled matrices.

    Cells are numbered level by level, from the lowest.
    """

    INDEX = "cells"

    vertex_cell: Column  # of a bare graph; on roads, a junction's tile is its lowest cell
    cell_parent: Column  # -1 at the top
    cell_level: Column
    cell_entries: Column
    cell_exits: Column
    cell_first: Column  # how many values the matrices before its own have; -1 if it has none
    cell_classes: Column  # a bit for each class of road that it holds
    cell_speed: Column  # the highest on its roads
    matrix_start: Column  # for each cell: as compiled, then with each class excluded
    matrix_width: Column
    entry_gate: Column  # each cell's are rising
    exit_gate: Column  # so are these, but for a lowest cell's, which are by rising vertex
    gate_vertex: Column
    gate_source: Column  # the lowest cells that it leaves and enters
    gate_target: Column
    gate_levels: Column  # at how many these two differ
    gate_ports: Column  # format 2 has the running sum of that in its place
    gate_border: Column  # the row of its junction in the border's separators
    gate_lead: Column  # the cost from that junction to its vertex
    cost_byte: Column
    values: Wide  # in all the matrices of one weighting
    max_width: int
    count_bytes: int  # before each group of differences; 0 if all matrices are whole
    levels: int
    max_gates: int  # the most entries, or exits, of any cell

    @inlined
    def count(self) -> int:
        return self.cell_parent.last

    @inlined
    def clamped(self, cell: int) -> int:
        """A cell's number, kept in range even if the pack is damaged."""
        return max(0, min(cell, self.cell_parent.last - 1))

    @inlined
    def cell_at(self, graph: Graph, junction: Junction) -> int:
        """The lowest cell that holds a junction."""
        if graph.is_implied:
            return self.clamped(graph.turns.tiles.block_cell[junction >> BLOCK_BITS])
        return self.clamped(self.vertex_cell[junction])

    @inlined
    def cell_of(self, graph: Graph, vertex: Vertex) -> int:
        """The lowest cell that holds a vertex."""
        return self.cell_at(graph, graph.junction_of(vertex))

    @inlined
    def entries(self, cell: int) -> tuple[int, int]:
        """A cell's first row in `entry_gate`, and the number of its entries."""
        first = self.cell_entries[cell]
        return first, max(0, min(self.cell_entries[cell + 1] - first, self.max_gates))

    @inlined
    def exits(self, cell: int) -> tuple[int, int]:
        """A cell's first row in `exit_gate`, and the number of its exits."""
        first = self.cell_exits[cell]
        return first, max(0, min(self.cell_exits[cell + 1] - first, self.max_gates))

    @inlined
    def boundary_level(self, boundary: int) -> int:
        """The highest level at which a boundary vertex leads from one cell into another."""
        ports = self.gate_ports[boundary + 1] - self.gate_ports[boundary]
        return self.gate_levels[boundary] + ports - 1

    @inlined
    def exit_into(self, vertex: Vertex, source: int) -> int:
        """The row of `exit_gate` by which `vertex` is entered from the lowest cell `source`."""
        low, count = self.exits(source)
        while count > 1:
            half = count >> 1
            low += half if self.gate_vertex[self.exit_gate[low + half]] <= vertex else 0
            count -= half
        return low

    @inlined
    def boundary_into(self, vertex: Vertex, source: int) -> int:
        """The boundary vertex by which `vertex` is entered from the lowest cell `source`."""
        return self.exit_gate[self.exit_into(vertex, source)]

    @inlined
    def row_of(self, boundary: int, cell: int) -> int:
        """An entry's row in a cell's matrix."""
        first, count = self.entries(cell)
        return place_among(self.entry_gate, first, count, boundary)

    @inlined
    def column_of(self, boundary: int, cell: int) -> int:
        """An exit's column in a cell's matrix."""
        first, count = self.exits(cell)
        if self.cell_level[cell] == 0:
            return self.exit_into(Vertex(self.gate_vertex[boundary]), cell) - first
        return place_among(self.exit_gate, first, count, boundary)

    @inlined
    def cost_without_class(self, start: int, size: int, width: int, place: int, cost: int) -> int:
        """A cost in a matrix of `size` values with a class of road excluded; -1 if there is none.

        `cost` is that as compiled. The differences from those begin at the byte `start`.
        """
        values = self.cost_byte
        group = start + (place >> GROUP_BITS) * (self.count_bytes + GROUP_BYTES)
        shift = 2 * (place & ((1 << GROUP_BITS) - 1))
        codes = word_at(values, group + self.count_bytes)
        if not codes >> shift & REPLACED:
            return cost if codes >> shift & UNCHANGED else -1
        before = word_at(values, group) & ((1 << 8 * self.count_bytes) - 1)
        before += count_ones(codes & _REPLACED_BITS & ((1 << shift) - 1))
        groups = ((size - 1) >> GROUP_BITS) + 1
        listed = start + groups * self.count_bytes + ((2 * size + 7) >> 3)
        return cost_at(values, 8 * listed + before * width, width)

    @inlined
    def ancestor(self, lowest: int, level: int) -> int:
        """The cell at `level` that holds a lowest cell."""
        cell = self.clamped(lowest)
        for _ in range(min(level, self.levels)):
            cell = self.clamped(self.cell_parent[cell])
        return cell


class CellChanges(Struct):
    """Where changed costs leave a cell's stored matrix wrong. The arrays are empty if nowhere."""

    classes: int  # a bit for each that is excluded
    is_open: Borrowed[Int8]  # it has no matrix for these costs, and nor has any cell above it
    place: Borrowed[int]  # 1 more than where its own matrix starts in `values`; 0 if it has none
    values: Column  # their bytes
    width: int  # of each, in bits

    @inlined
    def opens(self, cells: Cells, cell: int) -> bool:
        """Whether a cell has no valid matrix, and so must be searched one level down."""
        return cells.cell_first[cell] < 0 or (self.is_open.count > 0 and self.is_open[cell] != 0)

    @inlined
    def matrix(self, cells: Cells, cell: int) -> tuple[Column, int, int, int, int]:
        """A cell's matrix under these costs: its bytes, first bit and width of values.

        Then come the first byte of its differences from those values, or WHOLE, and their width.
        """
        if self.place.count and self.place[cell]:
            return self.values, (self.place[cell] - 1) * self.width, self.width, WHOLE, 0
        row = (CLASS_COUNT + 1) * cell
        start = cells.matrix_start[row]
        width = cells.matrix_width[row] & 63
        held = cells.cell_classes[cell] & self.classes  # at most one, or it would have been open
        if held:
            row += trailing_zeros(held) + 1
            other_start = cells.matrix_start[row]
            other_width = cells.matrix_width[row] & 63
            if cells.count_bytes and other_start != start:
                return cells.cost_byte, 8 * start, width, other_start, other_width
            start = other_start
            width = other_width
        return cells.cost_byte, 8 * start, width, WHOLE, 0
