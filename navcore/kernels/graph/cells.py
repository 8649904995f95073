"""The multilevel partition of Customizable Route Planning (Delling, Goldberg, Pajor and Werneck).

Cells nest in levels. A boundary vertex is a vertex as it is entered from one other lowest cell; the
pack's tables call it a gate. It is an exit of the cells that it leaves, and an entry of those that
it leads into. A cell's matrix holds the least cost, inside the cell, from each of its entries to
each of its exits.
"""

from navcore.format.ids import BLOCK_BITS
from navcore.format.layout import CLASS_COUNT, MAX_WIDTH
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Junction, Vertex
from navcore.kernels.language.buffers import Borrowed, Column, View, Wide
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.primitives import load_signed, trailing_zeros
from navcore.kernels.language.structs import Int8, Struct


@inlined
def cost_at(values: Column, bit: int, width: int) -> int:
    """The cost that starts at a bit of a matrix, or -1 where no path exists."""
    word = load_signed(values, max(0, min(bit >> 3, values.last)), 8)
    return (word >> (bit & 7) & ((1 << min(width, MAX_WIDTH)) - 1)) - 1


class Cells(View):
    """The cells, their boundary vertices and their compiled matrices.

    Cells are numbered level by level, from the lowest. A port is a boundary vertex's row and column
    in the matrices of one level.
    """

    INDEX = "cells"

    vertex_cell: Column  # of a bare graph; on roads, a junction's tile is its lowest cell
    cell_parent: Column  # -1 at the top
    cell_level: Column
    cell_entries: Column
    cell_exits: Column  # a lowest cell's are by rising vertex
    cell_first: Column  # how many values the matrices before its own have; -1 if it has none
    cell_classes: Column  # a bit for each class of road that it holds
    cell_speed: Column  # the highest on its roads
    matrix_start: Column  # for each cell: as compiled, then with each class excluded
    matrix_width: Column
    entry_gate: Column
    exit_gate: Column
    gate_vertex: Column
    gate_source: Column  # the lowest cells that it leaves and enters
    gate_target: Column
    gate_ports: Column  # it has one for each level at which these two differ
    gate_border: Column  # the row of its junction in the border's separators
    gate_lead: Column  # the cost from that junction to its vertex
    port_row: Column
    port_column: Column
    cost_byte: Column
    values: Wide  # in all the matrices of one weighting
    max_width: int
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
        return self.gate_ports[boundary + 1] - self.gate_ports[boundary] - 1

    @inlined
    def boundary_into(self, vertex: Vertex, source: int) -> int:
        """The boundary vertex by which `vertex` is entered from the lowest cell `source`."""
        low, count = self.exits(source)
        while count > 1:
            half = count >> 1
            low += half if self.gate_vertex[self.exit_gate[low + half]] <= vertex else 0
            count -= half
        return self.exit_gate[low]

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
    def matrix(self, cells: Cells, cell: int) -> tuple[Column, int, int]:
        """A cell's matrix under these costs: its bytes, first bit and width of values."""
        if self.place.count and self.place[cell]:
            return self.values, (self.place[cell] - 1) * self.width, self.width
        held = cells.cell_classes[cell] & self.classes  # at most one, or it would have been open
        row = (CLASS_COUNT + 1) * cell + (trailing_zeros(held) + 1 if held else 0)
        return cells.cost_byte, 8 * cells.matrix_start[row], cells.matrix_width[row] & 63
