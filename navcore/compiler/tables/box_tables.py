"""Writes the spatial index: a packed R-tree whose two lowest levels keep within the tiles."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, bit_lengths, offsets, ranges
from navcore.format.layout import MAX_CHILDREN
from navcore.format.units import HALF_TURN, STEP_UNITS, UNITS_PER_DEGREE
from navcore.pack.write import PackWriter

BOX_SHIFT = 9  # boxes are rounded outwards to about six metres
_LONGEST_SIDE = 63  # as it is stored
# The rows of an array of boxes.
_SOUTH, _WEST, _TIER, _NORTH, _EAST, _FIRST, _COUNT = range(7)
_LOWS = slice(_SOUTH, _NORTH)  # in which a parent has the least of its children
_HIGHS = slice(_NORTH, _FIRST)


class Leaves(NamedTuple):
    """The boxes of one level of the tree, for some tiles."""

    boxes: Array  # rows of south, west, tier, north, east, first child and children
    counts: Array  # for each tile


def _grouped(boxes: Array, counts: Array) -> Leaves:
    """Share out each run of boxes evenly among as few new ones as can hold them."""
    groups = -(-counts // MAX_CHILDREN)
    numbers = ranges(np.zeros_like(groups), groups)
    size = np.repeat(counts, groups)
    starts = np.repeat(offsets(counts)[:-1], groups) + numbers * size // np.repeat(groups, groups)
    lows = np.minimum.reduceat(boxes[_LOWS], starts, axis=1)
    highs = np.maximum.reduceat(boxes[_HIGHS], starts, axis=1)
    children = np.diff(starts, append=boxes.shape[1])
    return Leaves(np.vstack([lows, highs, starts, children]).astype(np.int32), groups)


def leaves_of(
    points: tuple[Array, Array], first: Array, tiles: Array, ids: Array, tiers: Array
) -> Leaves:
    """The lowest boxes, around runs of segments.

    `first` has each segment's offset into the points, and `tiles` each tile's into the segments.
    """
    lows = [np.minimum.reduceat(axis, first[:-1]) for axis in points]
    highs = [np.maximum.reduceat(axis, first[:-1]) for axis in points]
    leaves = _grouped(np.vstack([*lows, tiers, *highs]), np.diff(tiles))
    leaves.boxes[_FIRST] = ids[leaves.boxes[_FIRST]]
    return leaves


def _degrees(units: int) -> float:
    """A coordinate in degrees. A longitude that has run on past 180 is brought back."""
    if units > HALF_TURN:
        units -= 2 * HALF_TURN
    elif units < -HALF_TURN:
        units += 2 * HALF_TURN
    return units / UNITS_PER_DEGREE


def write_boxes(writer: PackWriter, parts: list[Leaves]) -> tuple[int, int]:
    """Build the upper levels, write the tree, and set the pack's bounding box.

    Returns the number of leaves, and the boxes' shift.
    """
    levels = [np.hstack([part.boxes for part in parts])]
    counts = np.concatenate([part.counts for part in parts])
    before = 0
    while levels[-1].shape[1] > 1:
        boxes = _grouped(levels[-1], counts).boxes
        boxes[_FIRST] += before
        before = before + levels[-1].shape[1]
        counts = np.array([boxes.shape[1]])
        levels.append(boxes)
    boxes = np.hstack(levels)
    south, west, north, east = boxes[[_SOUTH, _WEST, _NORTH, _EAST]] * np.int64(STEP_UNITS)
    writer.bounding_box = [_degrees(int(side[-1])) for side in (south, west, north, east)]
    south, west = south >> BOX_SHIFT, west >> BOX_SHIFT
    height = -(-north >> BOX_SHIFT) - south
    width = -(-east >> BOX_SHIFT) - west
    # A large box's sides are rounded up further, so that they need no more bits than a small one's.
    scale = bit_lengths(np.maximum(np.maximum(height, width) - 1, 0) // _LONGEST_SIDE)
    table = {
        "south": south,
        "west": west,
        "height": -(-height >> scale),
        "width": -(-width >> scale),
        "scale": scale,
        "first": boxes[_FIRST],
        "count": boxes[_COUNT],
        "tier": boxes[_TIER],
    }
    writer.add("roads/box", table)
    return levels[0].shape[1], BOX_SHIFT
