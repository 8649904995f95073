"""Finds how the numbers of the places have moved from one pack to another, for their patch."""

import numpy as np

from navcore.common.arrays import Array, matched
from navcore.format.places import posting_code
from navcore.pack.read import Pack
from navcore.pack.renumbering import MOST_RUNS, Renumbering

_POSTINGS = (b"places/named", b"places/placed")
_TWIN_BITS = 6


def _identities(pack: Pack) -> Array:
    """What tells each place from the others: its position, its rank, and its turn among twins."""
    lat, lon, rank = (pack.column("places/place", name) for name in ("lat", "lon", "rank"))
    rows = np.arange(len(lat))
    keys = ((lat.take(rows) << 27) + lon.take(rows) << 4) + rank.take(rows)
    first_twin = np.maximum.accumulate(np.where(np.diff(keys, prepend=keys[:1]), rows, 0))
    return np.asarray((keys << _TWIN_BITS) + rows - first_twin)


def place_moves(old: Pack, new: Pack) -> Renumbering:
    """The renumbering that makes the old word index most like the new. It may do nothing."""
    if not all(pack.major > 2 and pack.has("places/place") for pack in (old, new)):
        return Renumbering()
    numbers = matched(_identities(old), _identities(new))
    kept = np.flatnonzero(numbers >= 0)
    shifts = numbers[kept] - kept
    runs = np.flatnonzero(np.diff(shifts, prepend=0))
    if not 0 < len(runs) <= MOST_RUNS:
        return Renumbering()
    width = np.dtype(posting_code(len(numbers))).itemsize
    values = [
        number
        for number, (key, (_, size)) in enumerate(sorted(old.values.items()))
        if key.partition(b"#")[0] in _POSTINGS and size % width == 0
    ]
    return Renumbering(width, values, kept[runs].tolist(), [0, *shifts[runs].tolist()])
