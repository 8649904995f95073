"""Marching squares: the outlines around the set cells of a grid.

A square has four cells at its corners. An outline enters and leaves it at the middles of its
sides, with the set cells on its left, so no two outlines ever touch.
"""

import math

from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.primitives import count_ones, trailing_zeros
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Struct

UNITS_PER_DEGREE = 1e7  # to which corners are rounded


class RingCorner(Struct):
    """A column and a row, or in the end a longitude and a latitude."""

    x: float
    y: float


class Ring(Struct):
    """An outline, which runs anticlockwise, or a hole. It ends with its first corner again."""

    first: int  # of its corners
    stop: int
    area: float  # in cells; negative for a hole
    west: float
    south: float
    east: float
    north: float
    owner: int  # a hole's outline


class Outlines(Struct):
    """Traces the rings around a grid's set cells. The grid's rim must be clear."""

    words: Borrowed[int]  # with a bit for each cell
    columns: int
    first_lon: float
    first_lat: float
    cell_lon: float
    cell_lat: float
    passed: Buffer[int]  # a bit for each cell that an outline has passed on its east
    corners: Buffer[RingCorner]
    rings: Buffer[Ring]

    @inlined
    def cell_at(self, x: int, y: int) -> int:
        """The cell at a position in half cells."""
        return (y >> 1) * self.columns + (x >> 1)

    @inlined
    def is_set(self, x: int, y: int) -> bool:
        cell = self.cell_at(x, y)
        return self.words[cell >> 6] >> (cell & 63) & 1 != 0

    @inlined
    def add_corner(self, ring: Ring, x: float, y: float) -> None:
        corner = self.corners.append()
        corner.x = x
        corner.y = y
        ring.west = min(ring.west, x)
        ring.south = min(ring.south, y)
        ring.east = max(ring.east, x)
        ring.north = max(ring.north, y)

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
        ring = self.rings.append()
        ring.first = self.corners.count
        ring.west = ring.east = start_x / 2
        ring.south = ring.north = start_y / 2
        x = start_x
        y = start_y
        east = 0
        north = 1
        last_step_x = 0
        last_step_y = 0
        area = 0
        for _ in range(128 * self.words.count):
            if north == 1:
                cell = self.cell_at(x, y)
                self.passed[cell >> 6] |= 1 << (cell & 63)
            out_east, out_north = self.heading_out(x, y, east, north)
            step_x = east + out_east
            step_y = north + out_north
            if step_x != last_step_x or step_y != last_step_y:
                self.add_corner(ring, x / 2, y / 2)
            area += x * step_y - y * step_x
            x += step_x
            y += step_y
            east = out_east
            north = out_north
            last_step_x = step_x
            last_step_y = step_y
            if x == start_x and y == start_y:
                break
        self.add_corner(ring, self.corners[ring.first].x, self.corners[ring.first].y)
        ring.stop = self.corners.count
        ring.area = area / 8

    @kernel
    def encloses(self, ring: Ring, x: float, y: float) -> bool:
        """Whether a point lies inside a ring, by counting the crossings of a ray."""
        is_inside = False
        for index in range(ring.first + 1, ring.stop):
            tail = self.corners[index - 1]
            head = self.corners[index]
            if (tail.y > y) != (head.y > y):
                is_inside ^= x < tail.x + (y - tail.y) * (head.x - tail.x) / (head.y - tail.y)
        return is_inside

    @kernel
    def owner_of(self, hole: Ring) -> int:
        """The smallest outline round a hole. The largest one that may be needs no test."""
        x = self.corners[hole.first].x
        y = self.corners[hole.first].y
        rings = self.rings
        owner = -1
        for index in range(rings.count):
            if _may_hold(rings[index], x, y) and (
                owner < 0 or rings[index].area > rings[owner].area
            ):
                owner = index
        for index in range(rings.count):
            ring = rings[index]
            if (
                _may_hold(ring, x, y)
                and ring.area < rings[owner].area
                and self.encloses(ring, x, y)
            ):
                owner = index
        return owner

    @inlined
    def eastern_neighbours(self, index: int) -> int:
        """For each cell of a word, whether the next one is set."""
        return self.words[index] >> 1 & 0x7FFFFFFFFFFFFFFF | self.words[index + 1] << 63

    @kernel
    def make_room(self) -> bool:
        """For as many corners as cells have sides on the outlines, and a ring for every four."""
        words = self.words
        row = self.columns >> 6
        sides = 0
        for index in range(words.count - row):
            sides += count_ones(words[index] ^ self.eastern_neighbours(index))
            sides += count_ones(words[index] ^ words[index + row])
        self.corners.count = self.rings.count = 0
        has_room = self.rings.fit(sides // 4 + 1) & self.corners.fit(sides + sides // 4 + 1)
        return has_room & self.passed.resize(words.count)

    @entry
    def run(self) -> int:
        if not self.make_room():
            return FULL
        for index in range(self.words.count):
            self.passed[index] = 0
        for index in range(self.words.count - 1):
            run_ends = self.words[index] & ~self.eastern_neighbours(index)
            while run_ends & ~self.passed[index]:
                cell = 64 * index + trailing_zeros(run_ends & ~self.passed[index])
                self.trace(2 * (cell % self.columns) + 1, 2 * (cell // self.columns))
        for index in range(self.rings.count):
            ring = self.rings[index]
            ring.owner = self.owner_of(ring) if ring.area < 0 else index
        for index in range(self.corners.count):
            corner = self.corners[index]
            corner.x = _rounded(self.first_lon + corner.x * self.cell_lon)
            corner.y = _rounded(self.first_lat + corner.y * self.cell_lat)
        return DONE


@inlined
def _may_hold(ring: Ring, x: float, y: float) -> bool:
    return ring.area > 0 and ring.west < x < ring.east and ring.south < y < ring.north


@inlined
def _rounded(degrees: float) -> float:
    return math.floor(degrees * UNITS_PER_DEGREE + 0.5) / UNITS_PER_DEGREE
