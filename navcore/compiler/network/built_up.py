"""Tells how built-up the place round each way is, by the length of street in a square kilometre.

Every map has its streets, where buildings and land use may be missing. The grid is fixed to the
globe, so a way's level depends only on the streets near it, and not on the extract or the profiles.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, numbered, offsets, owners
from navcore.compiler.network.notes import add_note
from navcore.compiler.profiles.derived_tags import BUILT_UP_KEY
from navcore.compiler.readers.osm.elements import MAX_LONGITUDE, OsmMap, Vocabulary
from navcore.format.units import METRES_PER_UNIT, UNITS_PER_DEGREE

LEVELS_KM_PER_KM2 = (7, 11, 15)  # from which a place has each level: a village, a suburb, a city
_STREETS = "trunk primary secondary tertiary unclassified residential living_street".split()
_CELL_HEIGHT = 30_000  # in the map's units: 330 m. A cell is judged with the eight round it
_CELL_WIDTH = 40_000
_ROW = 1 << 16  # from a cell's number to that of the cell north of it
_LONGEST_EDGE_M = 400  # an edge counts in one cell, so only as much as fits there
_WAYS_AT_ONCE = 1 << 16
# The cosine of each whole degree, rounded so that all machines agree on it.
_SQUEEZE = np.cos(np.radians(np.arange(91))).round(3).clip(0.01)


class _Edges(NamedTuple):
    """The straight pieces of some ways."""

    way: Array
    cell: Array
    length_m: Array


def _edges(osm: OsmMap) -> Iterator[_Edges]:
    first = offsets(osm.ways.counts)
    for low in range(0, len(osm.ways.ids), _WAYS_AT_ONCE):
        starts = first[low : low + _WAYS_AT_ONCE + 1]
        rows = find(osm.nodes.ids, osm.ways.refs[starts[0] : starts[-1]])
        way = low + owners(starts)
        tails = np.flatnonzero((rows[:-1] >= 0) & (rows[1:] >= 0) & (way[:-1] == way[1:]))
        lat, to_lat, lon, to_lon = (
            axis[rows[tails + step]].astype(np.int64)
            for axis in (osm.nodes.lat, osm.nodes.lon)
            for step in (0, 1)
        )
        north = to_lat - lat
        east = (to_lon - lon + MAX_LONGITUDE) % (2 * MAX_LONGITUDE) - MAX_LONGITUDE
        cell = (lat + north // 2) // _CELL_HEIGHT * _ROW
        cell += (lon + east // 2 + MAX_LONGITUDE) // _CELL_WIDTH + 1
        across = east * _SQUEEZE[np.abs(lat) // UNITS_PER_DEGREE]
        metres = np.rint(np.sqrt(north * north + across * across) * METRES_PER_UNIT)
        yield _Edges(way[tails], cell, metres.astype(np.int32))


def _densities(cells: Array, street_m: Array) -> Array:
    """The kilometres of street in a square kilometre round each cell, rounded."""
    padded = np.append(street_m, 0)
    steps = (north * _ROW + east for north in (-1, 0, 1) for east in (-1, 0, 1))
    metres = sum(padded[find(cells, cells + step)] for step in steps)
    degrees = np.minimum(np.abs(cells // _ROW * _CELL_HEIGHT) // UNITS_PER_DEGREE, 90)
    area_m2 = 9 * _CELL_HEIGHT * _CELL_WIDTH * METRES_PER_UNIT**2 * _SQUEEZE[degrees]
    densities: Array = np.rint(1000 * metres / area_m2)
    return densities


def note_built_up(osm: OsmMap, vocabulary: Vocabulary) -> None:
    """Note on each way the level of the mean density along it."""
    if len(osm.ways.ids) == 0:
        return
    way, cell, length_m = map(np.concatenate, zip(*_edges(osm), strict=True))
    is_street = np.array([dict(tags).get("highway") in _STREETS for tags in osm.tag_sets])
    cells, places = numbered(cell)
    del cell
    street_m = np.minimum(length_m, _LONGEST_EDGE_M) * is_street[osm.ways.tag_sets][way]
    densities = _densities(cells, np.bincount(places, street_m, len(cells)))
    count = len(osm.ways.ids)
    totals = np.bincount(way, densities[places] * length_m, count)
    means = totals / np.maximum(np.bincount(way, length_m, count), 1)
    add_note(osm, vocabulary, BUILT_UP_KEY, np.searchsorted(LEVELS_KM_PER_KM2, means, "right"))
