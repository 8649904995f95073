"""Areas on a grid: growing and shrinking them, and their polygons.

An area is one integer with a bit for each cell, row after row, so a shift moves all of it.
"""

import numpy as np

from navcore.common.arrays import Array
from navcore.runtime.layouts import Outlines
from navcore.runtime.runner import KernelRunner, lend

_DIAGONAL_SHARE = 2**0.5 - 1  # of the steps of growth; with these, a point grows into an octagon


class Grid:
    """The size of a grid. Its rim must be wider than anything grows."""

    def __init__(self, rows: int, columns: int) -> None:
        self.rows = rows
        self.columns = columns

    def area_of(self, is_set: Array) -> int:
        return int.from_bytes(np.packbits(is_set, bitorder="little").tobytes(), "little")

    def _grown_once(self, area: int, step: int) -> int:
        wide = area | area << 1 | area >> 1
        is_diagonal = int(step * _DIAGONAL_SHARE + 0.5) < int((step + 1) * _DIAGONAL_SHARE + 0.5)
        source = wide if is_diagonal else area
        return wide | source << self.columns | source >> self.columns

    def grown(self, area: int, cells: int) -> int:
        for step in range(cells):
            area = self._grown_once(area, step)
        return area

    def shrunk(self, area: int, cells: int) -> int:
        everything = (1 << self.rows * self.columns) - 1
        return area ^ (area & self.grown(everything ^ area, cells))

    def nearer_to(self, area: int, rival: int, cells: int) -> int:
        """What is within so many cells of an area, and no nearer to its rival."""
        taken = area | rival
        for step in range(cells):
            wider = self._grown_once(taken, step)
            area |= self._grown_once(area, step) & (wider ^ taken)
            taken = wider
        return area

    def _rings(self, area: int) -> list[tuple[float, Array]]:
        """The outlines, each with the area that it holds, which is negative for a hole's."""
        count = self.rows * self.columns
        packed = np.frombuffer(area.to_bytes(count // 8 + 1, "little"), np.uint8)
        cells = np.unpackbits(packed, count=count, bitorder="little")
        sides = (area ^ area >> 1).bit_count() + (area ^ area >> self.columns).bit_count()
        most_rings = sides // 4 + 1
        corners = np.empty((sides + most_rings, 2))
        ends = np.empty(most_rings, np.int64)
        areas = np.empty(most_rings)
        runner = KernelRunner(Outlines, lambda _: None)
        outlines = runner.state
        outlines.columns = self.columns
        lend(outlines.cells, cells)
        lend(outlines.corners, corners)
        lend(outlines.ring_ends, ends)
        lend(outlines.ring_areas, areas)
        runner.run()
        rings = np.split(corners, ends[: outlines.ring_count])[:-1]
        return list(zip(areas[: outlines.ring_count].tolist(), rings, strict=True))

    def polygons(self, area: int) -> list[list[Array]]:
        """An area's polygons, the largest first.

        Each is an anticlockwise outline and its holes, in (column, row).
        """
        rings = sorted(self._rings(area), key=lambda sized: sized[0])
        polygons = [[ring] for size, ring in rings if size > 0]
        lows = np.array([outline.min(axis=0) for outline, *_ in polygons])
        highs = np.array([outline.max(axis=0) for outline, *_ in polygons])
        for hole in (ring for size, ring in rings if size < 0):
            *smaller, largest = np.flatnonzero(((lows < hole[0]) & (hole[0] < highs)).all(axis=1))
            around = (index for index in smaller if _contains(polygons[index][0], hole[0]))
            polygons[next(around, largest)].append(hole)
        return polygons[::-1]


def _contains(ring: Array, point: Array) -> bool:
    """Whether a point lies inside a closed ring, by counting the crossings of a ray."""
    a = ring[:-1] - point
    b = ring[1:] - point
    spans = (a[:, 1] > 0) != (b[:, 1] > 0)
    a = a[spans]
    b = b[spans]
    return bool((a[:, 0] - a[:, 1] * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1]) > 0).sum() % 2)
