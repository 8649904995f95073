"""Tells which territory a point lies in: by the map's own boundaries, and else by position."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, numbered
from navcore.compiler.network import zones
from navcore.compiler.network.boundaries import Boundaries
from navcore.compiler.network.country import Boundary
from navcore.compiler.network.segments import DEGREES
from navcore.compiler.readers.osm.elements import Interned, OsmMap

# Positions are looked up one by one only in the squares of this grid that a border may cross.
SQUARE_UNITS = 50_000  # about 500 m
_ROW = 1 << 17  # more than there are squares round the globe
_CORNERS = np.array([0, 1, _ROW, _ROW + 1])
_HALF_ROW = _ROW // 2


class Territory(NamedTuple):
    """An area with one set of rules and one clock. What is not known is empty."""

    country: str = ""  # its ISO code, or that of a part with rules of its own, such as BE-VLG
    zone: str = ""
    is_zone_named: bool = False  # by a boundary of the map
    is_country_named: bool = False  # by the user or the map, and not told by position alone


def _south_west(squares: Array) -> tuple[Array, Array]:
    """The latitude and longitude of some squares' corners, in degrees."""
    rows, columns = np.divmod(squares, _ROW)
    size = SQUARE_UNITS * DEGREES
    return (rows - _HALF_ROW) * size, (columns - _HALF_ROW) * size


class Atlas:
    """Numbers the territories in which it finds positions. Number 0 is the open sea."""

    def __init__(self, osm: OsmMap, boundaries: list[Boundary]) -> None:
        self.territories = Interned(Territory())
        self._named_zones = {boundary.zone for boundary in boundaries}
        self._boundaries = Boundaries(osm, boundaries) if boundaries else None

    def _territory(self, zone: str, holding: Sequence[Boundary]) -> Territory:
        """The territory of a position, from its zone and the boundaries round it."""
        country = zones.country_of_zone(zone)
        codes = [boundary.country for boundary in holding if boundary.country]
        # A neighbour's border may close round an enclave too, so the position settles a tie.
        own = [code for code in codes if code[:2] == country] or codes
        named = [boundary.zone for boundary in holding if boundary.zone]
        country = own[0] if own else country
        fitting = [name for name in named if zones.country_of_zone(name) == country[:2]] or named
        zone = fitting[0] if fitting else zone
        return Territory(country, zone, bool(zone) and zone in self._named_zones)

    def _exactly(self, lat: Array, lon: Array) -> Array:
        """The territory of each of some positions, in degrees."""
        holding: Sequence[Sequence[Boundary]] = [()] * len(lat)
        if self._boundaries:
            holding = self._boundaries.holding(lat, lon)
            lat, lon = self._boundaries.moved_clear(lat, lon)
        found = map(self._territory, zones.zones_at(lat, lon), holding)
        return np.array(list(map(self.territories, found)), np.int16)

    def territories_at(self, lat: Array, lon: Array) -> Array:
        """The territory of each of some positions, in the map's units."""
        keys = (lat // SQUARE_UNITS + _HALF_ROW).astype(np.int64) * _ROW
        squares, square_of = numbered(keys + lon // SQUARE_UNITS + _HALF_ROW)
        corners, corner_of = numbered((squares[:, None] + _CORNERS).ravel())
        at_corners = self._exactly(*_south_west(corners))[corner_of].reshape(-1, len(_CORNERS))
        is_mixed = (at_corners != at_corners[:, :1]).any(axis=1)
        if self._boundaries:
            half = SQUARE_UNITS * DEGREES / 2
            south, west = _south_west(squares)
            is_mixed |= self._boundaries.are_near(south + half, west + half, half)
        territories: Array = at_corners[:, 0][square_of]
        doubtful = np.flatnonzero(is_mixed[square_of])
        territories[doubtful] = self._exactly(lat[doubtful] * DEGREES, lon[doubtful] * DEGREES)
        return territories
