"""Writes the spatial index: a packed R-tree whose two lowest levels keep within the tiles."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, offsets, ranges
from navcore.format.layout import MAX_CHILDREN
from navcore.format.units import HALF_TURN, STEP_UNITS, UNITS_PER_DEGREE
from navcore.pack.write import PackWriter

BOX_SHIFT = 9  # boxes are rounded outwards to about six metres
_LOWS, _HIGHS, _FIRST, _COUNT = slice(0, 3), slice(3, 5), 5, 6


class Leaves(NamedTuple):
    boxes: Array  # rows of south, west, tier, north, east, first child and children
    counts: Array  # for each tile


def _grouped(boxes: Array, counts: Array) -> Leaves:
    """Share out each run of boxes evenly among as few new ones as can hold them."""
    groups = -(-counts // MAX_CHILDREN)
    numbers, size = ranges(0 * groups, groups), np.repeat(counts, groups)
    starts = np.repeat(offsets(counts)[:-1], groups) + numbers * size // np.repeat(groups, groups)
    lows = np.minimum.reduceat(boxes[_LOWS], starts, axis=1)
    highs = np.maximum.reduceat(boxes[_HIGHS], starts, axis=1)
    children = np.diff(starts, append=boxes.shape[1])
    return Leaves(np.vstack([lows, highs, starts, children]).astype(np.int32), groups)


def leaves_of(
    points: tuple[Array, Array], first: Array, tiles: Array, ids: Array, tiers: Array
) -> Leaves:
    """`first` has each segment's offset into the points, and `tiles` each tile's into those."""
    lows = [np.minimum.reduceat(axis, first[:-1]) for axis in points]
    highs = [np.maximum.reduceat(axis, first[:-1]) for axis in points]
    leaves = _grouped(np.vstack([*lows, tiers, *highs]), np.diff(tiles))
    leaves.boxes[_FIRST] = ids[leaves.boxes[_FIRST]]
    return leaves


def write_boxes(writer: PackWriter, parts: list[Leaves]) -> tuple[int, int]:
    """Also sets the bounding box. Returns the number of leaves, and the boxes' shift."""
    levels = [np.hstack([part.boxes for part in parts])]
    counts, before = np.concatenate([part.counts for part in parts]), 0
    while levels[-1].shape[1] > 1:
        boxes = _grouped(levels[-1], counts).boxes
        boxes[_FIRST] += before
        before, counts = before + levels[-1].shape[1], np.array([boxes.shape[1]])
        levels.append(boxes)
    boxes = np.hstack(levels)
    south, west, north, east = boxes[[0, 1, 3, 4]] * np.int64(STEP_UNITS)
    corners = [int(own[-1]) for own in (south, west, north, east)]
    writer.bounding_box = [
        (one - 2 * HALF_TURN * ((one > HALF_TURN) - (one < -HALF_TURN))) / UNITS_PER_DEGREE
        for one in corners
    ]
    south, west = south >> BOX_SHIFT, west >> BOX_SHIFT
    table = {
        "south": south,
        "west": west,
        "height": -(-north >> BOX_SHIFT) - south,
        "width": -(-east >> BOX_SHIFT) - west,
        "first": boxes[_FIRST],
        "count": boxes[_COUNT],
        "tier": boxes[2],
    }
    writer.add("roads/box", table)
    return levels[0].shape[1], BOX_SHIFT
