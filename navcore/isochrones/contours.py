"""Areas on a grid: growing and shrinking them, and their polygons.

An area is an array of words with a bit for each cell, row after row.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.runtime.layouts import Growth, Outlines
from navcore.runtime.runner import KernelRunner, lend

_DIAGONAL_SHARE = 2**0.5 - 1  # of the steps of growth; with these, a point grows into an octagon
_HOLES_AT_ONCE = 64  # that are compared with all outlines
WORD_CELLS = 64


class Rings(NamedTuple):
    """Closed lines, one after another."""

    corners: Array  # (column, row)
    spans: list[slice]  # of each ring, in `corners`
    sizes: Array  # the area inside each, which is negative for a hole


class Grid:
    """The size of a grid. Its rows are whole words, and its rim is wider than anything grows."""

    def __init__(self, rows: int, columns: int) -> None:
        self.rows = rows
        self.columns = columns
        self._growth = KernelRunner(Growth, lambda _: None)
        self._growth.state.row_words = columns // WORD_CELLS

    def area_of(self, is_set: Array) -> Array:
        return np.packbits(is_set, bitorder="little").view(np.uint64)

    def _grown_once(self, area: Array, step: int) -> Array:
        growth = self._growth.state
        grown = area.copy()
        growth.is_diagonal = int(step * _DIAGONAL_SHARE + 0.5) < int(
            (step + 1) * _DIAGONAL_SHARE + 0.5
        )
        lend(growth.area, area)
        lend(growth.grown, grown)
        self._growth.run()
        return grown

    def grown(self, area: Array, cells: int) -> Array:
        for step in range(cells):
            area = self._grown_once(area, step)
        return area

    def shrunk(self, area: Array, cells: int) -> Array:
        return ~self.grown(~area, cells)

    def nearer_to(self, area: Array, rival: Array, cells: int) -> Array:
        """What is within so many cells of an area, and no nearer to its rival."""
        taken = area | rival
        for step in range(cells):
            wider = self._grown_once(taken, step)
            area = area | self._grown_once(area, step) & (wider ^ taken)
            taken = wider
        return area

    def rings(self, area: Array) -> Rings:
        """An area's outlines, which run anticlockwise, and its holes."""
        row_words = self.columns // WORD_CELLS
        westward = area >> 1
        westward[:-1] |= area[1:] << WORD_CELLS - 1
        sides = int(np.bitwise_count(area ^ westward).sum())
        sides += int(np.bitwise_count(area[row_words:] ^ area[:-row_words]).sum())
        most_rings = sides // 4 + 1
        cells = np.unpackbits(area.view(np.uint8), bitorder="little")
        corners = np.empty((sides + most_rings, 2))
        ends = np.empty(most_rings, np.int64)
        sizes = np.empty(most_rings)
        runner = KernelRunner(Outlines, lambda _: None)
        outlines = runner.state
        outlines.columns = self.columns
        lend(outlines.words, area)
        lend(outlines.cells, cells)
        lend(outlines.corners, corners)
        lend(outlines.ring_ends, ends)
        lend(outlines.ring_areas, sizes)
        runner.run()
        spans = [slice(*span) for span in pairwise([0, *ends[: outlines.ring_count].tolist()])]
        return Rings(corners[: outlines.corner_count], spans, sizes[: outlines.ring_count])


def polygons(rings: Rings) -> list[list[slice]]:
    """The spans of each polygon's outline and holes, the largest polygon first."""
    corners, spans, sizes = rings
    if not spans:
        return []
    by_size = np.argsort(sizes, kind="stable")
    outlines = by_size[sizes[by_size] > 0]
    holes = by_size[sizes[by_size] < 0]
    starts = np.array([span.start for span in spans])
    west, south = np.minimum.reduceat(corners, starts)[outlines].T
    east, north = np.maximum.reduceat(corners, starts)[outlines].T
    found = [[spans[outline]] for outline in outlines.tolist()]
    for first in range(0, len(holes), _HOLES_AT_ONCE):
        some = holes[first : first + _HOLES_AT_ONCE]
        x, y = corners[starts[some]].T[:, :, None]
        in_box = (west < x) & (x < east) & (south < y) & (y < north)
        owners = in_box.argmax(axis=1).tolist()
        for row in np.flatnonzero(in_box.sum(axis=1) > 1).tolist():
            *smaller, largest = np.flatnonzero(in_box[row]).tolist()
            point = corners[starts[some[row]]]
            around = (index for index in smaller if _contains(corners[found[index][0]], point))
            owners[row] = next(around, largest)
        for hole, owner in zip(some.tolist(), owners, strict=True):
            found[owner].append(spans[hole])
    return found[::-1]


def _contains(ring: Array, point: Array) -> bool:
    """Whether a point lies inside a closed ring, by counting the crossings of a ray."""
    a = ring[:-1] - point
    b = ring[1:] - point
    spans = (a[:, 1] > 0) != (b[:, 1] > 0)
    a = a[spans]
    b = b[spans]
    return bool((a[:, 0] - a[:, 1] * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1]) > 0).sum() % 2)
