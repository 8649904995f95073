"""Marching squares: the outlines around the set cells of a grid.

A square has four cells at its corners. An outline enters and leaves it at the middles of its
sides, with the set cells on its left, so no two outlines ever touch.
"""

from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.primitives import trailing_zeros
from navcore.kernels.language.status import DONE
from navcore.kernels.language.structs import Int8, Struct

# The bits of a cell.
IS_SET = 1
IS_PASSED = 2  # an outline has passed on its east


class Outlines(Struct):
    """Traces the rings around a grid's set cells.

    The grid's rim must be clear. Positions are in cells, as (column, row).
    """

    cells: Borrowed[Int8]
    words: Borrowed[int]  # the same, with a bit for each
    columns: int
    corners: Borrowed[float]  # two numbers for each; a ring ends with its first corner again
    corner_count: int
    ring_ends: Borrowed[int]  # in `corners`
    ring_areas: Borrowed[float]  # negative for a hole
    ring_count: int

    @inlined
    def is_set(self, x: int, y: int) -> bool:
        """Whether the cell at a position in half cells is set."""
        return self.cells[(y >> 1) * self.columns + (x >> 1)] & IS_SET != 0

    @inlined
    def add_corner(self, x: float, y: float) -> None:
        self.corners[2 * self.corner_count] = x
        self.corners[2 * self.corner_count + 1] = y
        self.corner_count += 1

    @inlined
    def heading_out(self, x: int, y: int, east: int, north: int) -> tuple[int, int]:
        """The heading by which an outline leaves the square that it enters at a place."""
        far_x = x + 2 * east
        far_y = y + 2 * north
        if self.is_set(far_x + north, far_y - east):  # ahead on the right
            return north, -east
        if self.is_set(far_x - north, far_y + east):  # ahead on the left
            return east, north
        return -north, east

    @kernel
    def trace(self, start_x: int, start_y: int) -> None:
        """Follow an outline northwards from a place in half cells, until it is back there."""
        first = self.corner_count
        x, y = start_x, start_y
        east, north = 0, 1
        last_x, last_y = 0, 0  # the step before
        area = 0
        for _ in range(2 * self.cells.count):
            if north == 1:
                self.cells[(y >> 1) * self.columns + (x >> 1)] |= IS_PASSED
            out_east, out_north = self.heading_out(x, y, east, north)
            step_x, step_y = east + out_east, north + out_north
            if step_x != last_x or step_y != last_y:
                self.add_corner(x / 2, y / 2)
            area += x * step_y - y * step_x
            x, y = x + step_x, y + step_y
            east, north = out_east, out_north
            last_x, last_y = step_x, step_y
            if x == start_x and y == start_y:
                break
        self.add_corner(self.corners[2 * first], self.corners[2 * first + 1])
        self.ring_ends[self.ring_count] = self.corner_count
        self.ring_areas[self.ring_count] = area / 8
        self.ring_count += 1

    @entry
    def run(self) -> int:
        self.corner_count = 0
        self.ring_count = 0
        for index in range(self.words.count - 1):
            word = self.words[index]
            run_ends = word & ~(word >> 1 & 0x7FFFFFFFFFFFFFFF | self.words[index + 1] << 63)
            while run_ends:
                cell = 64 * index + trailing_zeros(run_ends)
                run_ends ^= 1 << (cell & 63)
                if self.cells[cell] == IS_SET:
                    self.trace(2 * (cell % self.columns) + 1, 2 * (cell // self.columns))
        return DONE
