"""Bans the short cut at a roundabout, from an entry to the exit just before it."""

from itertools import product

from navcore.common.arrays import Array, distinct
from navcore.compiler.network.reading import Ban, Rules
from navcore.compiler.network.restrictions import Path
from navcore.compiler.network.segments import Network
from navcore.compiler.network.tiling import Tiling
from navcore.format.edge_flags import KEEPS_LEFT, RING
from navcore.format.units import BEARINGS

MOST_ROADS = 8


def ring_bans(
    network: Network, tiling: Tiling, rules: Rules, way_tags: Array, of_ways: Array
) -> list[Ban]:
    """The bans for motor vehicles at nodes where both an entry and an exit meet a roundabout.

    There the map allows a turn that on the ground means going all the way round.
    """
    if "motor_vehicle" not in rules.profile.modes:
        return []
    is_open = rules.is_ever_open
    bearings = network.leaving.ravel()
    junctions = distinct(network.ends[of_ways[network.way] & RING > 0].ravel())
    paths = list[Path]()
    counts = tiling.first_exit[junctions + 1] - tiling.first_exit[junctions]
    for junction in junctions[(counts > 3) & (counts <= MOST_ROADS)].tolist():
        exits = tiling.exits[tiling.first_exit[junction] : tiling.first_exit[junction + 1]]
        ways = network.way[exits >> 1]
        leaves = is_open[way_tags[ways], exits & 1]
        enters = is_open[way_tags[ways], ~exits & 1]
        on_ring = of_ways[ways] & RING > 0
        ahead = exits[on_ring & leaves]
        behind = exits[on_ring & enters]
        if len(ahead) != 1 or len(behind) != 1:
            continue
        # From the ring ahead, round the outside, to the ring behind.
        sense = -1 if of_ways[network.way[ahead[0] >> 1]] & KEEPS_LEFT else 1
        angle = {
            road: sense * (int(bearings[road]) - int(bearings[ahead[0]])) % BEARINGS
            for road in exits
        }
        paths += [
            (int(entry) ^ 1, int(exit))
            for entry, exit in product(exits[enters & ~on_ring], exits[leaves & ~on_ring])
            if angle[entry] < angle[exit] < angle[behind[0]]
        ]
    return [Ban("no_entry", paths, frozenset())] if paths else []
