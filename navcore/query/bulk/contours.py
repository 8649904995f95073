"""Polygons around the set cells of a grid."""

import numpy as np

from navcore.query.bulk.batches import Array

Corner = tuple[int, int]  # (x, y) in half cells

# Marching squares. For each pattern of the corners south-west (1), south-east (2), north-east (4)
# and north-west (8): the sides at which outlines enter and leave, with the inside on their left.
_SOUTH, _EAST, _NORTH, _WEST = (1, 0), (2, 1), (1, 2), (0, 1)
_CROSSINGS = {
    1: [(_SOUTH, _WEST)], 2: [(_EAST, _SOUTH)], 3: [(_EAST, _WEST)], 4: [(_NORTH, _EAST)],
    5: [(_SOUTH, _EAST), (_NORTH, _WEST)], 6: [(_NORTH, _SOUTH)], 7: [(_NORTH, _WEST)],
    8: [(_WEST, _NORTH)], 9: [(_SOUTH, _NORTH)], 10: [(_WEST, _SOUTH), (_EAST, _NORTH)],
    11: [(_EAST, _NORTH)], 12: [(_WEST, _EAST)], 13: [(_SOUTH, _EAST)], 14: [(_WEST, _SOUTH)],
}  # fmt: skip


def dilated(cells: Array, radius: int) -> Array:
    """Grow the set cells by a disc. The grid's rim must be wide enough."""
    rows, result = cells.copy(), np.zeros_like(cells)
    reached = 0
    for north in range(radius, -1, -1):
        while reached < int(np.sqrt((radius + 0.5) ** 2 - north**2)):
            reached += 1
            rows |= np.roll(cells, reached, axis=1) | np.roll(cells, -reached, axis=1)
        result |= np.roll(rows, north, axis=0) | np.roll(rows, -north, axis=0)
    return result


def _rings(cells: Array) -> list[Array]:
    """Outlines run through the middles of cells' sides, so no two ever touch."""
    bits = cells.astype(np.int8)
    patterns = bits[:-1, :-1] + 2 * bits[:-1, 1:] + 4 * bits[1:, 1:] + 8 * bits[1:, :-1]
    ys, xs = np.nonzero(patterns % 15)
    following: dict[Corner, Corner] = {}
    for x, y, pattern in zip(
        (2 * xs).tolist(), (2 * ys).tolist(), patterns[ys, xs].tolist(), strict=True
    ):
        for entry, leaving in _CROSSINGS[pattern]:
            following[x + entry[0], y + entry[1]] = x + leaving[0], y + leaving[1]
    rings = []
    while following:
        start, corner = following.popitem()
        corners = [start]
        while corner != start:
            corners.append(corner)
            corner = following.pop(corner)
        ring = np.array(corners) / 2
        steps = np.roll(ring, -1, axis=0) - ring
        ring = ring[(steps != np.roll(steps, 1, axis=0)).any(axis=1)]
        rings.append(np.vstack([ring, ring[:1]]))
    return rings


def _area(ring: Array) -> float:
    return float(ring[:-1, 0] @ ring[1:, 1] - ring[1:, 0] @ ring[:-1, 1]) / 2


def _contains(ring: Array, point: Array) -> bool:
    a, b = ring[:-1] - point, ring[1:] - point
    spans = (a[:, 1] > 0) != (b[:, 1] > 0)
    a, b = a[spans], b[spans]
    return bool((a[:, 0] - a[:, 1] * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1]) > 0).sum() % 2)


def polygons(cells: Array) -> list[list[Array]]:
    """Each is an anticlockwise outline, then its clockwise holes, in (column, row) units."""
    rings = sorted(_rings(cells), key=_area)
    found = [[ring] for ring in rings if _area(ring) > 0]
    boxes = np.array(
        [(*outline.min(axis=0), *outline.max(axis=0)) for outline, *_ in found]
    ).reshape(-1, 4)
    for hole in rings[: len(rings) - len(found)]:
        around = np.flatnonzero(((boxes[:, :2] < hole[0]) & (hole[0] < boxes[:, 2:])).all(axis=1))
        next(found[index] for index in around if _contains(found[index][0], hole[0])).append(hole)
    return found[::-1]
