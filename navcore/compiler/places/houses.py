"""The houses of each street: which are listed, in what order, and with which postcodes."""

import numpy as np

from navcore.common.arrays import Array, inverse
from navcore.compiler.places.columns import Lists, are_first, halves_of, pairs_of
from navcore.compiler.places.features import MapPlaces
from navcore.compiler.places.repeats import without_repeats
from navcore.format.places import INFERRED, REPEATED

SAME_HOUSE = 60  # two with one number are the same if they lie this near


def plain_number(text: str) -> int:
    """The whole number that is written so, or -1."""
    is_plain = text.isdecimal() and len(text) < 10 and str(int(text)) == text
    return int(text) if is_plain else -1


def listed_houses(
    mapped: MapPlaces, flags: Array, rows: Array, streets: Array, count: int
) -> tuple[Lists, Array]:
    """For so many streets their features, and the flags of those. `streets` has each row's street.

    Plain numbers come first, up one side and then the other. Of a house that is mapped twice, the
    feature counts that names its street, has a postcode, is no place of its own, and has a door.
    The other is listed only if it has an outline.
    """
    features = mapped.features
    columns = mapped.facts.columns
    facts = features.facts[rows]
    numbers = features.number[rows]
    plain = mapped.facts.texts.mapped(numbers, plain_number)
    keys = streets.astype(np.int64) << 33
    keys |= np.where(plain < 0, pairs_of(np.array(1), numbers), (plain & 1) << 30 | plain)
    postcodes = columns.postcode[facts]
    units = columns.unit[facts]
    lacks = 2 * (flags[rows] & INFERRED) + (postcodes == 0)
    preference = pairs_of(lacks, columns.kind[facts]) << 1 | (features.door[rows] < 0)
    order = np.lexsort((preference, units, keys))
    rows = rows[order]
    doors = np.cumsum(are_first(keys[order]) | are_first(units[order]))
    reach = np.full(len(rows), SAME_HOUSE, np.int32)
    firsts = without_repeats(doors, features.lat[rows], features.lon[rows], reach, postcodes[order])
    repeats = np.full(len(rows), REPEATED, np.int8)
    repeats[firsts] = 0
    kept = np.flatnonzero((repeats == 0) | (features.corner_count[rows] > 0))
    return Lists.grouped(streets[order[kept]], rows[kept], count), (flags[rows] | repeats)[kept]


def street_postcodes(streets: Array, postcodes: Array, count: int) -> tuple[Lists, Array]:
    """Each street's postcodes as they come, and each house's place among those from 1, or 0."""
    rows = np.flatnonzero(postcodes)
    pairs, earliest, pair = np.unique(
        pairs_of(streets[rows], postcodes[rows]), return_index=True, return_inverse=True
    )
    order = np.argsort(earliest)
    listed = Lists.grouped(*halves_of(pairs[order]), count)
    places = np.zeros(len(postcodes), np.int32)
    places[rows] = inverse(order)[pair] - listed.starts[streets[rows]] + 1
    return listed, places
