"""Tells the driving side from a road's country, and from the way that its roundabouts run."""

import numpy as np

from navcore.common.arrays import Array, find
from navcore.compiler.network.segments import Network
from navcore.compiler.profiles import countries

_ENOUGH_DEGREES = 2.5 * 360  # fewer roundabouts than three may only be drawn the wrong way round


def _clockwise_degrees(network: Network, circling: Array) -> tuple[Array, Array]:
    """The segments of roundabouts, and by how much each turns to the right."""
    start = network.ends[:, 0]
    segments = np.flatnonzero(circling[network.way])
    # How far each segment bends, and how far the circle bends where the next one starts.
    bend = (network.bearings(2 * segments + 1) - network.bearings(2 * segments)) % 360 - 180
    by_start = segments[np.argsort(start[segments], kind="stable")]
    following = find(start[by_start], network.ends[segments, 1])
    joined = following >= 0
    whole_circle = network.ends[segments, 0] == network.ends[segments, 1]
    bend[joined] += network.turn_angles(2 * segments[joined], 2 * by_start[following[joined]])
    return segments, np.where(whole_circle, 0, bend) * circling[network.way[segments]]


def keeps_left(network: Network, circling: Array, regions: Array, codes: list[str]) -> Array:
    """For each way, whether traffic keeps left.

    `circling` is 1 or -1 for ways that circle along or against their nodes, and otherwise 0.
    `regions` has each way's region, and `codes` each region's country. The country's rule holds,
    unless it has none, or its roundabouts clearly run the other way.
    """
    segments, degrees = _clockwise_degrees(network, circling)
    of_regions = np.bincount(regions[network.way[segments]], degrees, len(codes))
    sides = []
    for code in codes:
        clockwise = of_regions[np.array(codes) == code].sum()
        by_law = countries.keeps_left(code)
        sides.append(
            clockwise > 0 if by_law is None or abs(clockwise) >= _ENOUGH_DEGREES else by_law
        )
    is_left: Array = np.array(sides, bool)[regions]
    return is_left
