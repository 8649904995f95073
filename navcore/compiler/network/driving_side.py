"""Tells the driving side from the direction in which roundabouts run."""

import numpy as np

from navcore.common.arrays import Array, find
from navcore.compiler.network.segments import Network

_CELL_UNITS = 5_000_000  # half a degree
_ENOUGH_DEGREES = 3 * 360  # fewer roundabouts than three leave a cell to the whole map's vote


def keeps_left(network: Network, circling: Array, way_count: int) -> Array:
    """For each way, whether traffic keeps left: whether the roundabouts near it run clockwise.

    `circling` is 1 or -1 for ways that circle along or against their nodes, and otherwise 0.
    """
    start = network.ends[:, 0]
    cells = 1000 * (network.junction_lat[start] // _CELL_UNITS)
    cells += network.junction_lon[start] // _CELL_UNITS
    segments = np.flatnonzero(circling[network.way])
    # How far each segment bends, and how far the circle bends where the next one starts.
    bend = (network.bearings(2 * segments + 1) - network.bearings(2 * segments)) % 360 - 180
    by_start = segments[np.argsort(start[segments], kind="stable")]
    following = find(start[by_start], network.ends[segments, 1])
    joined = following >= 0
    whole_circle = network.ends[segments, 0] == network.ends[segments, 1]
    bend[joined] += network.turn_angles(2 * segments[joined], 2 * by_start[following[joined]])
    clockwise = np.where(whole_circle, 0, bend) * circling[network.way[segments]]
    names, cell_of = np.unique(cells[segments], return_inverse=True)
    votes = np.append(np.bincount(cell_of, clockwise, len(names)), 0)[find(names, cells)]
    result = np.zeros(way_count, bool)
    result[network.way] = np.where(np.abs(votes) >= _ENOUGH_DEGREES, votes > 0, clockwise.sum() > 0)
    return result
