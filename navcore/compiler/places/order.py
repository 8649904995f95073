"""The order in which places are stored, and the cuts that group them into blocks and boxes.

Both depend only on the places nearby. So an edit of the map changes few groups, and a patch is
small, without any memory of older packs.
"""

import numpy as np

from navcore.common.arrays import Array, bit_lengths, offsets
from navcore.compiler.network.geography import hilbert_keys_on_grid
from navcore.compiler.places.reading import HALF_TURN
from navcore.compiler.places.tags import MAJOR_RANK, RANKS

_GRID_BITS = 26  # enough for longitudes that run on past 180°


def keys_of(lat: Array, lon: Array, ranks: Array) -> Array:
    """What places are sorted by: the major ones by rank, then all others along a Hilbert curve.

    So a long list of places starts with those that matter most.
    """
    curve = hilbert_keys_on_grid(lat + HALF_TURN // 2, lon + HALF_TURN, _GRID_BITS)
    tiers = max(RANKS.values()) - np.where(ranks >= MAJOR_RANK, ranks, 0)
    return np.asarray(tiers.astype(np.int64) << 2 * _GRID_BITS | curve)


def groups_of(keys: Array, weights: Array, most: int) -> Array:
    """Cut sorted keys into groups, and return their offsets. Only a single key outweighs `most`.

    As in a binary trie, a group that is too heavy is cut at the highest bit in which it differs.
    """
    before = offsets(weights)
    starts = np.array([0])
    stops = np.array([len(keys)])
    cuts = [starts, stops]
    while len(starts):
        is_heavy = (before[stops] - before[starts] > most) & (stops - starts > 1)
        starts = starts[is_heavy]
        stops = stops[is_heavy]
        last = keys[stops - 1]
        bit = np.maximum(bit_lengths(keys[starts] ^ last) - 1, 0)
        is_one_key = keys[starts] == last
        middles = np.where(is_one_key, (starts + stops) // 2, keys.searchsorted(last >> bit << bit))
        cuts.append(middles)
        starts = np.append(starts, middles)
        stops = np.append(middles, stops)
    return np.unique(np.concatenate(cuts))
