"""The town and the district that a point lies in: by boundaries, or the nearest settlement."""

from itertools import pairwise

import numpy as np

from navcore.common.arrays import Array, find, numbered, ranges
from navcore.compiler.places.boundaries import TOWN_LEVELS, Boundaries
from navcore.compiler.places.columns import are_first, commonest, pairs_of
from navcore.compiler.places.features import MapPlaces
from navcore.format.places import UNITS_PER_DEGREE

# How far, in kilometres, each kind of settlement usually reaches.
_TOWNS = {"city": 8, "town": 3, "village": 1.2, "hamlet": 0.4}
_DISTRICTS = {"suburb": 0.8, "village": 0.8, "town": 1, "quarter": 0.5, "neighbourhood": 0.3}
_POST_TOWNS = {"city": 8.0, "town": 3.0}
_VILLAGES = {"village": 1.2, "hamlet": 0.4}
# Beyond this many times its usual reach, a settlement is too far to give its name.
_TOWN_REACHES = 5
_DISTRICT_REACHES = 2.5
_UNITS_PER_KM = 900
_FARTHEST = UNITS_PER_DEGREE // 2  # from a settlement, on either axis
_CELL = UNITS_PER_DEGREE // 16  # the side of a square whose points are looked up together
_ADDRESS_SQUARE = 1000  # the side of one whose addresses vote on its town
_LEAST_VOTES = 3  # these two keep a stray address from naming it
_LEAST_SHARE = 0.2
_POINTS_AT_ONCE = 1 << 12
_NO_NAMES = np.empty(0, np.int32)


def squeeze_at(lat: Array) -> Array:
    """A unit of longitude in units of latitude, rounded alike on every machine."""
    return np.asarray(np.maximum(0.05, np.cos(np.radians(lat / UNITS_PER_DEGREE)).round(2)))


def _inside(edges: Array, lat: Array, lon: Array) -> Array:
    """The rows of those points, which are sorted by latitude, that a ring has inside."""
    start, stop = lat.searchsorted([edges[:, 0].min(), edges[:, 2].max()])
    near = start + np.flatnonzero(
        (edges[:, 1::2].min() <= lon[start:stop]) & (lon[start:stop] <= edges[:, 1::2].max())
    )
    low, high = (lat[near].searchsorted(latitudes) for latitudes in np.sort(edges[:, ::2]).T)
    points = ranges(low, high - low)
    (south, west, north, east) = edges.repeat(high - low, 0).T
    crossing = west + (lat[near[points]] - south) / (north - south) * (east - west)
    counts = np.bincount(points[crossing > lon[near[points]]], minlength=len(near))
    inside: Array = near[counts % 2 == 1]
    return inside


class _Settlements:
    """The settlements of some kinds. Distances from one count in multiples of its kind's reach."""

    def __init__(
        self, mapped: MapPlaces, reaches: dict[str, float], most: float, left_out: Array = _NO_NAMES
    ) -> None:
        features = mapped.features
        facts = mapped.facts
        of_facts = facts.texts.mapped(
            facts.columns.kind, lambda kind: round(reaches.get(kind, 0) * _UNITS_PER_KM)
        )
        rows = np.flatnonzero(of_facts[features.facts])
        rows = rows[find(left_out, facts.columns.name[features.facts[rows]]) < 0]
        rows = rows[np.argsort(features.lat[rows], kind="stable")]
        self.names = facts.columns.name[features.facts[rows]]
        self._lat = features.lat[rows].astype(float)
        self._lon = features.lon[rows].astype(float)
        self._reach = of_facts[features.facts[rows]].astype(float)
        self._most = most

    def _candidates(self, lat: int, lon: int, squeeze: Array) -> Array:
        """Those that may be the nearest to some point of the cell that has this middle."""
        start, stop = self._lat.searchsorted([lat - _FARTHEST, lat + _FARTHEST])
        rows = start + np.flatnonzero(abs(self._lon[start:stop] - lon) * squeeze < _FARTHEST)
        away = np.hypot(self._lat[rows] - lat, (self._lon[rows] - lon) * squeeze)
        slack = 0.75 * _CELL  # a little more than from the middle to a corner
        bound = ((away + slack) / self._reach[rows]).min(initial=self._most)
        return np.asarray(rows[(away - slack) / self._reach[rows] < bound])

    def nearest(self, lat: Array, lon: Array) -> Array:
        """The name of the settlement nearest to each point, or 0 if all are too far."""
        names = np.zeros(len(lat), np.int32)
        cells = (lat // _CELL).astype(np.int64) << 16 | lon // _CELL & 0xFFFF
        order = np.argsort(cells)
        for start, stop in pairwise(np.append(np.flatnonzero(are_first(cells[order])), len(lat))):
            north, east = (axis[order[start]] // _CELL * _CELL + _CELL // 2 for axis in (lat, lon))
            squeeze = squeeze_at(north)
            near = self._candidates(north, east, squeeze)
            for first in range(start, stop, _POINTS_AT_ONCE) if len(near) else ():
                points = order[first : min(stop, first + _POINTS_AT_ONCE)]
                away = (lat[points, None] - self._lat[near]) ** 2
                away += ((lon[points, None] - self._lon[near]) * squeeze) ** 2
                away /= self._reach[near] ** 2
                is_near = away.min(1) < self._most**2
                names[points] = np.where(is_near, self.names[near[away.argmin(1)]], 0)
        return names


def _squares(lat: Array, lon: Array) -> Array:
    return pairs_of(lat // _ADDRESS_SQUARE, lon // _ADDRESS_SQUARE & 0xFFFFF)


class _StatedTowns:
    """The town that most addresses name, in each small square where enough do."""

    def __init__(self, mapped: MapPlaces) -> None:
        features = mapped.features
        towns = mapped.facts.columns.town[features.facts]
        rows = np.flatnonzero(features.number)
        self._squares, square = numbered(_squares(features.lat[rows], features.lon[rows]))
        names = commonest(square, towns[rows], len(self._squares))
        votes = np.bincount(square[towns[rows] == names[square]], minlength=len(names))
        is_clear = votes >= np.maximum(_LEAST_VOTES, _LEAST_SHARE * np.bincount(square))
        self._names = np.append(names * is_clear, np.int32(0))

    def at(self, lat: Array, lon: Array) -> Array:
        """The name for each point, or 0."""
        return np.asarray(self._names[find(self._squares, _squares(lat, lon))])


class Towns:
    """Finds the names of the towns and districts of points, as numbers of texts."""

    def __init__(self, boundaries: Boundaries, mapped: MapPlaces) -> None:
        self._boundaries = boundaries
        self._names = mapped.facts.columns.name[boundaries.facts]
        settled = _Settlements(mapped, _TOWNS, _TOWN_REACHES).names
        self._is_settled = find(np.sort(settled), self._names) >= 0
        # A town whose boundary is known names nothing beyond it, such as the next country.
        is_town = np.isin(boundaries.level, TOWN_LEVELS) & (boundaries.edges.counts > 0)
        bounded = np.sort(self._names[is_town])
        self._towns = _Settlements(mapped, _TOWNS, _TOWN_REACHES, bounded)
        self._post_towns = _Settlements(mapped, _POST_TOWNS, _DISTRICT_REACHES, bounded)
        self._districts = _Settlements(mapped, _DISTRICTS, _DISTRICT_REACHES, bounded)
        self._villages = _Settlements(mapped, _VILLAGES, _DISTRICT_REACHES)
        self._stated = _StatedTowns(mapped)

    def _bounded(
        self, lat: Array, lon: Array, levels: tuple[int, ...], *, is_town: bool = False
    ) -> Array:
        """The boundary of one of some levels that each point lies in. A later level wins.

        With `is_town`, only boundaries count that are named after a settlement.
        """
        edges = self._boundaries.edges
        counts = (edges.counts > 0) & (self._is_settled | (not is_town))
        rows = np.concatenate(
            [np.flatnonzero(counts & (self._boundaries.level == level)) for level in levels]
        )
        names = np.zeros(len(lat), np.int32)
        if len(rows) and len(lat):
            order = np.argsort(lat)
            lat = lat[order].astype(float)
            lon = lon[order].astype(float)
            for row in rows:
                ring = edges[row : row + 1].flat().astype(float)
                names[order[_inside(ring, lat, lon)]] = self._names[row]
        return names

    def town_at(self, lat: Array, lon: Array) -> Array:
        """Each point's town: its municipality, a city of a higher level, that of the addresses
        round it, the nearest, or its county.
        """
        towns = self._bounded(lat, lon, TOWN_LEVELS)
        left = np.flatnonzero(towns == 0)
        towns[left] = self._bounded(lat[left], lon[left], (4, 5, 6), is_town=True)
        left = np.flatnonzero(towns == 0)
        towns[left] = self._stated.at(lat[left], lon[left])
        left = np.flatnonzero(towns == 0)
        towns[left] = self._towns.nearest(lat[left], lon[left])
        left = np.flatnonzero(towns == 0)
        towns[left] = self._bounded(lat[left], lon[left], (6,))
        return towns

    def village_at(self, lat: Array, lon: Array) -> Array:
        """The village or the hamlet that each point lies in, or 0."""
        return self._villages.nearest(lat, lon)

    def state_at(self, lat: Array, lon: Array) -> Array:
        """The state or the province that each point lies in, if the map has its outline, or 0."""
        return self._bounded(lat, lon, (4,))

    def districts_at(self, lat: Array, lon: Array) -> list[Array]:
        """Each point's quarter, and then the wider areas that people may name."""
        nearest = self._districts.nearest(lat, lon)
        quarter = np.where(nearest, nearest, self._bounded(lat, lon, (9, 10)))
        wider = self._bounded(lat, lon, (7,))
        # With nothing better to go by, a hamlet's name reaches into the town that it belongs to.
        known = self._bounded(lat, lon, TOWN_LEVELS) | self._stated.at(lat, lon)
        left = np.flatnonzero(known == 0)
        wider[left] = self._post_towns.nearest(lat[left], lon[left])
        return [quarter, self.town_at(lat, lon), wider]
