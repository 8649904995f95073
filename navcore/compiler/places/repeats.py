"""Notices things that are mapped twice, such as a shop as a node and as its building."""

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.jit import compiled

_MOST_COMPARED = 500  # earlier things of one key


@compiled
def _keep_new(
    keys: Array, lat: Array, lon: Array, reach: Array, postcodes: Array, kept: Array
) -> int:
    """Fill `kept` and return its length. A missing postcode is set to the last one of its key."""
    count = 0
    first = 0  # of those kept with this key
    for row in range(len(keys)):
        if row and keys[row] != keys[row - 1]:
            first = count
        if postcodes[row] == 0 and count > first:
            postcodes[row] = postcodes[kept[count - 1]]
        is_new = True
        for earlier in range(max(first, count - _MOST_COMPARED), count):
            other = kept[earlier]
            away = max(abs(lat[row] - lat[other]), abs(lon[row] - lon[other]))
            if away < reach[row] and postcodes[row] == postcodes[other]:
                is_new = False
                break
        if is_new:
            kept[count] = row
            count += 1
    return count


def without_repeats(keys: Array, lat: Array, lon: Array, reach: Array, postcodes: Array) -> Array:
    """The rows of the things that have no earlier one with their key and postcode within reach.

    Equal keys must lie together. A thing without a postcode has that of the one before it.
    """
    kept = np.empty(len(keys), np.int64)
    lat, lon, reach, postcodes = (
        column.astype(np.int32) for column in (lat, lon, reach, postcodes)
    )
    return kept[: _keep_new(keys, lat, lon, reach, postcodes, kept)]
