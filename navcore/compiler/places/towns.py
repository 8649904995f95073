"""The town and the district that a point lies in: by boundaries, or the nearest settlement."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, numbered, offsets, ranges
from navcore.compiler.places import tags
from navcore.compiler.places.features import MapPlaces
from navcore.compiler.places.reading import admin_level, is_boundary
from navcore.compiler.places.tags import Facts
from navcore.compiler.readers.osm.elements import Interned, OsmMap
from navcore.format.places import UNITS_PER_DEGREE

# How far, in kilometres, each kind of settlement usually reaches.
_TOWNS = {"city": 8, "town": 3, "village": 1.2, "hamlet": 0.4}
_DISTRICTS = {"suburb": 0.8, "village": 0.8, "town": 1, "quarter": 0.5, "neighbourhood": 0.3}
# Beyond this many times its usual reach, a settlement is too far to give its name.
_TOWN_REACHES = 20
_DISTRICT_REACHES = 2.5
_UNITS_PER_KM = 900
_TILE = UNITS_PER_DEGREE // 4
_POINTS_AT_ONCE = 1 << 12


class Boundary(NamedTuple):
    """An administrative area, with its admin_level."""

    facts: Facts
    level: int
    edges: Array  # rows of lat, lon, lat, lon; none if the map has only part of it


def squeeze_at(lat: float) -> float:
    """A unit of longitude in units of latitude, rounded alike on every machine."""
    return max(0.05, round(float(np.cos(np.radians(lat / UNITS_PER_DEGREE))), 2))


def _edges(osm: OsmMap, lines: list[Array]) -> Array:
    """The edges of some lines of node ids; none unless they close and no node is missing."""
    ends = np.array([end for line in lines if len(line) for end in (line[0], line[-1])])
    rows = [find(osm.nodes.ids, line) for line in lines]
    is_open = (np.unique(ends, return_counts=True)[1] % 2).any()
    if not len(ends) or is_open or any((line_rows < 0).any() for line_rows in rows):
        return np.empty((0, 4))
    a, b = (
        np.concatenate([line_rows[part] for line_rows in rows])
        for part in (slice(-1), slice(1, None))
    )
    nodes = osm.nodes
    return np.stack(
        [axis[end] for end in (a, b) for axis in (nodes.lat, nodes.lon)], 1, dtype=float
    )


def boundaries_of(osm: OsmMap, mapped: MapPlaces) -> Iterator[Boundary]:
    """The map's boundaries, from relations and then from closed ways."""
    first = offsets(osm.members.counts)
    for relation in osm.relations:
        if not is_boundary(relation.tags):
            continue
        ids = [ref for kind, ref, role in relation.members if kind == "way" and role != "subarea"]
        rows = find(osm.members.ids, np.array(ids, np.int64))
        lines = [osm.members.refs[first[row] : first[row + 1]] for row in rows[rows >= 0]]
        yield Boundary(
            tags.facts_of(relation.tags, is_way=False),
            admin_level(relation.tags),
            _edges(osm, lines),
        )
    first = offsets(osm.ways.counts)
    levels = mapped.boundary_levels
    for row in np.flatnonzero(levels).tolist():
        edges = _edges(osm, [osm.ways.refs[first[row] : first[row + 1]]])
        if len(edges):
            yield Boundary(mapped.facts[mapped.way_facts[row]], int(levels[row]), edges)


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


class Towns:
    """Finds the towns and districts of points, as numbers in `names`, in which 0 is none."""

    def __init__(self, boundaries: list[Boundary], mapped: MapPlaces, names: Interned[str]) -> None:
        self._mapped = mapped
        self._names = names
        self._boundaries = [boundary for boundary in boundaries if len(boundary.edges)]
        self._settled = {facts.name for facts in mapped.facts if facts.kind in _TOWNS}

    def _nearest(self, lat: Array, lon: Array, reaches: dict[str, float], most: float) -> Array:
        """The settlement nearest to each point, in multiples of its kind's reach, up to `most`."""
        facts = self._mapped.facts
        features = self._mapped.features
        reach = (
            np.array([reaches.get(place.kind, 0) for place in facts])[features.facts]
            * _UNITS_PER_KM
        )
        rows = np.flatnonzero(reach)
        nearest = np.zeros(len(lat), np.int32)
        names = np.array([self._names(facts[row].name) for row in features.facts[rows]], np.int32)
        tiles = numbered((lat // _TILE).astype(np.int64) << 32 | lon // _TILE & 0xFFFF)[1]
        order = np.argsort(tiles, kind="stable")
        first = offsets(np.bincount(tiles))
        for start, stop in pairwise(first if len(rows) else []):
            for points in np.array_split(order[start:stop], 1 + (stop - start) // _POINTS_AT_ONCE):
                north, east = (
                    features.lat[rows] - lat[points[0]],
                    features.lon[rows] - lon[points[0]],
                )
                squeeze = squeeze_at(lat[points[0]])
                near = np.flatnonzero((abs(north) < 2 * _TILE) & (abs(east) * squeeze < 2 * _TILE))
                if len(near):
                    at = rows[near]
                    north, east = (
                        lat[points, None] - features.lat[at],
                        lon[points, None] - features.lon[at],
                    )
                    away = (north**2.0 + (east * squeeze) ** 2) / reach[at] ** 2
                    nearest[points] = np.where(
                        away.min(1) < most**2, names[near[away.argmin(1)]], 0
                    )
        return nearest

    def _bounded(
        self, lat: Array, lon: Array, levels: tuple[int, ...], *, is_town: bool = False
    ) -> Array:
        """The boundary of one of some levels that each point lies in. A later level wins.

        With `is_town`, only boundaries count that are named after a settlement.
        """
        order = np.argsort(lat, kind="stable")
        names = np.zeros(len(lat), np.int32)
        lat, lon = lat[order].astype(float), lon[order].astype(float)
        for level in levels:
            for boundary in self._boundaries:
                if boundary.level == level and (
                    not is_town or boundary.facts.name in self._settled
                ):
                    names[order[_inside(boundary.edges, lat, lon)]] = self._names(
                        boundary.facts.name
                    )
        return names

    def town_at(self, lat: Array, lon: Array) -> Array:
        """Each point's town: its municipality, a city of a higher level, the nearest, or its
        county.
        """
        towns = self._bounded(lat, lon, (7, 8))
        left = np.flatnonzero(towns == 0)
        towns[left] = self._bounded(lat[left], lon[left], (4, 5, 6), is_town=True)
        left = np.flatnonzero(towns == 0)
        towns[left] = self._nearest(lat[left], lon[left], _TOWNS, _TOWN_REACHES)
        left = np.flatnonzero(towns == 0)
        towns[left] = self._bounded(lat[left], lon[left], (6,))
        return towns

    def districts_at(self, lat: Array, lon: Array) -> list[Array]:
        """Each point's quarter, and then the wider areas that people may name."""
        nearest = self._nearest(lat, lon, _DISTRICTS, _DISTRICT_REACHES)
        quarter = np.where(nearest, nearest, self._bounded(lat, lon, (9, 10)))
        return [quarter, self.town_at(lat, lon), self._bounded(lat, lon, (7,))]
