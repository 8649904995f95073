"""The houses of each street: which are listed, in what order, and with which postcodes."""

import numpy as np

from navcore.common.arrays import Array, inverse
from navcore.compiler.places.columns import Lists, halves_of, pairs_of
from navcore.compiler.places.features import MapPlaces
from navcore.compiler.places.repeats import without_repeats

SAME_HOUSE = 60  # two with one number are the same if they lie this near


def plain_number(text: str) -> int:
    """The whole number that is written so, or -1."""
    is_plain = text.isdecimal() and len(text) < 10 and str(int(text)) == text
    return int(text) if is_plain else -1


def listed_houses(mapped: MapPlaces, rows: Array, streets: Array, count: int) -> Lists:
    """For so many streets, their features, each house once. `streets` has the street of each row.

    Plain numbers come first, up one side and then the other. Of a house that is mapped twice, the
    feature is kept that has a postcode, is no place of its own, and has a door.
    """
    features = mapped.features
    columns = mapped.facts.columns
    facts = features.facts[rows]
    numbers = features.number[rows]
    plain = mapped.facts.texts.mapped(numbers, plain_number)
    keys = streets.astype(np.int64) << 33
    keys |= np.where(plain < 0, pairs_of(np.array(1), numbers), (plain & 1) << 30 | plain)
    postcodes = columns.postcode[facts]
    preference = pairs_of(postcodes == 0, columns.kind[facts]) << 1 | (features.door[rows] < 0)
    order = np.lexsort((preference, keys))
    rows = rows[order]
    reach = np.full(len(rows), SAME_HOUSE, np.int32)
    kept = without_repeats(
        keys[order], features.lat[rows], features.lon[rows], reach, postcodes[order]
    )
    return Lists.grouped(streets[order[kept]], rows[kept], count)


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
