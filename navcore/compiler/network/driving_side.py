"""Tells the driving side from a road's country, and from the way that its roundabouts run."""

import numpy as np

from navcore.common.arrays import Array, find
from navcore.compiler.network.atlas import Territory
from navcore.compiler.network.segments import Network
from navcore.compiler.profiles import countries

# The net turn of a country's roundabouts that overrules its law: of one, where position alone
# tells the country, and else of three, as fewer may only be drawn the wrong way round.
_AGAINST_POSITION = 0.5 * 360
_AGAINST_NAME = 2.5 * 360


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


def keeps_left(
    network: Network, circling: Array, of_ways: Array, territories: list[Territory]
) -> Array:
    """For each way, whether traffic keeps left.

    `circling` is 1 or -1 for ways that circle along or against their nodes, and otherwise 0.
    `of_ways` has each way's territory.
    """
    segments, degrees = _clockwise_degrees(network, circling)
    of_territories = np.bincount(of_ways[network.way[segments]], degrees, len(territories))
    codes = np.array([territory.country[:2] for territory in territories])
    sides = []
    for territory, code in zip(territories, codes, strict=True):
        clockwise = of_territories[codes == code].sum()
        by_law = countries.keeps_left(territory.country)
        is_overruled = abs(clockwise) >= (
            _AGAINST_NAME if territory.is_country_named else _AGAINST_POSITION
        )
        sides.append(clockwise > 0 if by_law is None or is_overruled else by_law)
    is_left: Array = np.array(sides, bool)[of_ways]
    return is_left
