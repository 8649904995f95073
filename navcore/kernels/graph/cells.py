"""Nested cells, the gates between them, and each cell's matrix (Delling and others).

A gate is a vertex as it is entered from one other lowest cell. It is an exit of the cells that it
leaves, and an entry of those that it leads into. A cell's matrix holds the least cost, inside the
cell, from each of its entries to each of its exits.
"""

from navcore.format.ids import BLOCK_BITS
from navcore.format.layout import CLASS_COUNT, MAX_WIDTH
from navcore.kernels.graph.graph import Graph
from navcore.kernels.language.buffers import Borrowed, Column, View
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.primitives import load_signed, trailing_zeros
from navcore.kernels.language.structs import Int8, Int32, Struct


@inlined
def cost_at(values: Column, bit: int, width: int) -> int:
    """In a matrix; -1 where no path exists."""
    word = load_signed(values, max(0, min(bit >> 3, values.last)), 8)
    return (word >> (bit & 7) & ((1 << min(width, MAX_WIDTH)) - 1)) - 1


class Cells(View):
    """Cells are numbered level by level, from the lowest."""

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
    values: int  # in all the matrices of one weighting
    max_width: int
    levels: int
    max_gates: int  # the most entries, or exits, of any cell

    @inlined
    def count(self) -> int:
        return self.cell_parent.last

    @inlined
    def clamped(self, cell: int) -> int:
        return max(0, min(cell, self.cell_parent.last - 1))

    @inlined
    def cell_at(self, graph: Graph, junction: int) -> int:
        if graph.is_implied:
            return self.clamped(graph.turns.tiles.block_cell[junction >> BLOCK_BITS])
        return self.clamped(self.vertex_cell[junction])

    @inlined
    def cell_of(self, graph: Graph, vertex: int) -> int:
        return self.cell_at(graph, graph.junction_of(vertex))

    @inlined
    def entries(self, cell: int) -> tuple[int, int]:
        """The first, and how many."""
        first = self.cell_entries[cell]
        return first, max(0, min(self.cell_entries[cell + 1] - first, self.max_gates))

    @inlined
    def exits(self, cell: int) -> tuple[int, int]:
        first = self.cell_exits[cell]
        return first, max(0, min(self.cell_exits[cell + 1] - first, self.max_gates))

    @inlined
    def gate_level(self, gate: int) -> int:
        """The highest at which it leads from one cell into another."""
        return self.gate_ports[gate + 1] - self.gate_ports[gate] - 1

    @inlined
    def gate_into(self, vertex: int, source: int) -> int:
        low, count = self.exits(source)
        while count > 1:
            half = count >> 1
            low += half if self.gate_vertex[self.exit_gate[low + half]] <= vertex else 0
            count -= half
        return self.exit_gate[low]

    @inlined
    def ancestor(self, lowest: int, level: int) -> int:
        cell = self.clamped(lowest)
        for _ in range(min(level, self.levels)):
            cell = self.clamped(self.cell_parent[cell])
        return cell


class CellChanges(Struct):
    """Where changed costs leave a cell's stored matrix wrong. The arrays are empty if nowhere."""

    classes: int  # a bit for each that is excluded
    is_open: Borrowed[Int8]  # it has no matrix for these costs, and nor has any cell above it
    place: Borrowed[Int32]  # 1 more than where its own matrix starts in `values`; 0 if it has none
    values: Column  # their bytes
    width: int  # of each, in bits

    @inlined
    def opens(self, cells: Cells, cell: int) -> bool:
        return cells.cell_first[cell] < 0 or (self.is_open.count > 0 and self.is_open[cell] != 0)

    @inlined
    def matrix(self, cells: Cells, cell: int) -> tuple[Column, int, int]:
        """Its bytes, its first bit, and the width of its values."""
        if self.place.count and self.place[cell]:
            return self.values, (self.place[cell] - 1) * self.width, self.width
        held = cells.cell_classes[cell] & self.classes  # at most one, or it would have been open
        row = (CLASS_COUNT + 1) * cell + (trailing_zeros(held) + 1 if held else 0)
        return cells.cost_byte, 8 * cells.matrix_start[row], cells.matrix_width[row] & 63
