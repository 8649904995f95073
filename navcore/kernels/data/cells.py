"""Nested cells, the gates between them, and each cell's matrix (Delling and others).

A gate is a vertex as it is entered from one other lowest cell. It is an exit of the cells that it
leaves, and an entry of those that it leads into. A cell's matrix holds the least cost, inside the
cell, from each of its entries to each of its exits.
"""

from navcore.kernels.language.buffers import Column, Lent, View
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.primitives import trailing_zeros
from navcore.kernels.language.structs import Int8, Int32, Struct

CLASS_COUNT = 4  # of the classes of road that can be excluded


class Cells(View):
    """Cells are numbered level by level, from the lowest."""

    INDEX = "cells"

    vertex_cell: Column
    cell_parent: Column  # -1 at the top
    cell_level: Column
    cell_entries: Column
    cell_exits: Column  # a lowest cell's are the gates of those numbers, by rising vertex
    cell_matrix: Column  # where it starts in `cost`; -1 if the cell has none, and is always open
    cell_classes: Column  # a bit for each class of road that it holds
    cell_speed: Column  # the highest on its roads
    variant_matrix: Column  # for each cell and class: the matrix with that class excluded
    entry_gate: Column
    exit_gate: Column
    gate_vertex: Column
    gate_source: Column  # the lowest cells that it leaves and enters
    gate_target: Column
    gate_ports: Column  # it has one for each level at which these two differ
    port_row: Column
    port_column: Column
    cost_value: Column  # -1 where no path exists
    levels: int
    max_gates: int  # the most entries, or exits, of any cell

    def is_sound(self) -> bool:
        return 0 < self.levels < 32 and self.cell_parent.last > 0

    @inlined
    def count(self) -> int:
        return self.cell_parent.last

    @inlined
    def clamped(self, cell: int) -> int:
        return max(0, min(cell, self.cell_parent.last - 1))

    @inlined
    def cell_of(self, vertex: int) -> int:
        return self.clamped(self.vertex_cell[vertex])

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
            low += half if self.gate_vertex[low + half] <= vertex else 0
            count -= half
        return low

    @inlined
    def ancestor(self, lowest: int, level: int) -> int:
        cell = self.clamped(lowest)
        for _ in range(min(level, self.levels)):
            cell = self.clamped(self.cell_parent[cell])
        return cell


class CellChanges(Struct):
    """Where changed costs leave a cell's stored matrix wrong. The arrays are empty if nowhere."""

    classes: int  # a bit for each that is excluded
    is_open: Lent[Int8]  # it has no matrix for these costs, and nor has any cell above it
    place: Lent[Int32]  # 1 more than where its own matrix starts in `values`; 0 if it has none
    values: Column

    @inlined
    def opens(self, cells: Cells, cell: int) -> bool:
        return cells.cell_matrix[cell] < 0 or (self.is_open.count > 0 and self.is_open[cell] != 0)

    @inlined
    def matrix(self, cells: Cells, cell: int) -> tuple[Column, int]:
        if self.place.count and self.place[cell]:
            return self.values, self.place[cell] - 1
        held = cells.cell_classes[cell] & self.classes
        if held:  # just one, or it would have been open
            return cells.cost_value, cells.variant_matrix[CLASS_COUNT * cell + trailing_zeros(held)]
        return cells.cost_value, cells.cell_matrix[cell]
