"""Polygons around the set cells of a grid. A row of the grid is an integer, with a bit per cell."""

import math
from array import array
from collections.abc import Iterator

import numpy as np

from navcore._arrays import Array

Rows = list[int]
Side = tuple[int, int]  # the middle of a square's side, in half cells from its south-west corner

# Marching squares. For each pattern of the corners south-west (1), south-east (2), north-east (4)
# and north-west (8): the sides at which outlines enter and leave, with the inside on their left.
_SOUTH, _EAST, _NORTH, _WEST = (1, 0), (2, 1), (1, 2), (0, 1)
_CROSSINGS = {
    1: {_SOUTH: _WEST}, 2: {_EAST: _SOUTH}, 3: {_EAST: _WEST}, 4: {_NORTH: _EAST},
    5: {_SOUTH: _EAST, _NORTH: _WEST}, 6: {_NORTH: _SOUTH}, 7: {_NORTH: _WEST},
    8: {_WEST: _NORTH}, 9: {_SOUTH: _NORTH}, 10: {_WEST: _SOUTH, _EAST: _NORTH},
    11: {_EAST: _NORTH}, 12: {_WEST: _EAST}, 13: {_SOUTH: _EAST}, 14: {_WEST: _SOUTH},
}  # fmt: skip


def rows_of(cells: Array, highest: int) -> Rows:
    """Set where a cell's value is at most `highest`."""
    packed = (np.packbits(row <= highest, bitorder="little") for row in cells)
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def _dilated(rows: Rows, radius: int) -> Rows:
    """Grow the set cells by a disc. The grid's rim must be wide enough."""
    wide, result, reached = rows, [0] * len(rows), 0
    for north in range(radius, -1, -1):
        while reached < int(math.sqrt((radius + 0.5) ** 2 - north**2)):
            reached += 1
            wide = [row | row << 1 | row >> 1 for row in wide]
        result = [
            row | wide[y - north] | wide[(y + north) % len(rows)] for y, row in enumerate(result)
        ]
    return result


def closed(rows: Rows, grown: int, shrunk: int) -> Rows:
    """Grow the set cells and shrink them again, which fills the gaps between them."""
    return [~row for row in _dilated([~row for row in _dilated(rows, grown)], shrunk)]


def _crossings(rows: Rows, x: int, y: int) -> dict[Side, Side]:
    south, north = rows[y] >> x & 3, rows[y + 1] >> x & 3
    return _CROSSINGS[south | (north & 2) << 1 | (north & 1) << 3]


def _ring(rows: Rows, passed: dict[Side, Rows], x: int, y: int, entry: Side) -> Array:
    corners = array("i")
    while not passed[entry][y] >> x & 1:
        passed[entry][y] |= 1 << x
        corners.extend((2 * x + entry[0], 2 * y + entry[1]))
        east, north = _crossings(rows, x, y)[entry]
        x, y, entry = x + east - 1, y + north - 1, (2 - east, 2 - north)
    ring = np.reshape(corners, (-1, 2)) / 2
    steps = np.roll(ring, -1, axis=0) - ring
    ring = ring[(steps != np.roll(steps, 1, axis=0)).any(axis=1)]
    return np.vstack([ring, ring[:1]])


def _rings(rows: Rows) -> Iterator[Array]:
    """Outlines run through the middles of cells' sides, so no two ever touch."""
    passed = {side: [0] * len(rows) for side in (_SOUTH, _EAST, _NORTH, _WEST)}
    for y in reversed(range(len(rows) - 1)):
        south, north = rows[y], rows[y + 1]
        mixed = (south ^ south >> 1) | (south ^ north) | (north ^ north >> 1)
        while mixed:
            x = mixed.bit_length() - 1
            mixed ^= 1 << x
            for entry in reversed(_crossings(rows, x, y)):
                if not passed[entry][y] >> x & 1:
                    yield _ring(rows, passed, x, y, entry)


def _area(ring: Array) -> float:
    return float(ring[:-1, 0] @ ring[1:, 1] - ring[1:, 0] @ ring[:-1, 1]) / 2


def _contains(ring: Array, point: Array) -> bool:
    a, b = ring[:-1] - point, ring[1:] - point
    spans = (a[:, 1] > 0) != (b[:, 1] > 0)
    a, b = a[spans], b[spans]
    return bool((a[:, 0] - a[:, 1] * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1]) > 0).sum() % 2)


def polygons(rows: Rows) -> list[list[Array]]:
    """Each is an anticlockwise outline, then its clockwise holes, in (column, row) units."""
    rings = sorted(_rings(rows), key=_area)
    found = [[ring] for ring in rings if _area(ring) > 0]
    boxes = np.array(
        [(*outline.min(axis=0), *outline.max(axis=0)) for outline, *_ in found]
    ).reshape(-1, 4)
    for hole in rings[: len(rings) - len(found)]:
        around = np.flatnonzero(((boxes[:, :2] < hole[0]) & (hole[0] < boxes[:, 2:])).all(axis=1))
        next(found[index] for index in around if _contains(found[index][0], hole[0])).append(hole)
    return found[::-1]
