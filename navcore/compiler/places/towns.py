"""The town and the district that a point lies in: by boundaries, or the nearest settlement."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, numbered, offsets, ranges
from navcore.compiler.places import tags
from navcore.compiler.places.features import Found
from navcore.compiler.places.reading import admin_level, is_boundary
from navcore.compiler.places.tags import Facts
from navcore.compiler.readers.osm.elements import Interned
from navcore.compiler.readers.osm.merge import OsmMap
from navcore.format.places import UNITS_PER_DEGREE

# How far, in kilometres, each kind of settlement usually reaches.
_TOWNS = {"city": 8, "town": 3, "village": 1.2, "hamlet": 0.4}
_DISTRICTS = {"suburb": 0.8, "village": 0.8, "town": 1, "quarter": 0.5, "neighbourhood": 0.3}
_TOWN_REACHES, _DISTRICT_REACHES, _UNITS_PER_KM = 20, 2.5, 900
_TILE, _POINTS_AT_ONCE = UNITS_PER_DEGREE // 4, 1 << 12


class Boundary(NamedTuple):
    facts: Facts
    level: int
    edges: Array  # rows of lat, lon, lat, lon; none if the map has only part of it


def squeeze_at(lat: float) -> float:
    """Rounded, so that it is the same on every machine."""
    return max(0.05, round(float(np.cos(np.radians(lat / UNITS_PER_DEGREE))), 2))


def _edges(osm: OsmMap, lines: list[Array]) -> Array:
    ends = np.array([end for line in lines if len(line) for end in (line[0], line[-1])])
    rows = [find(osm.nodes.ids, line) for line in lines]
    is_open = (np.unique(ends, return_counts=True)[1] % 2).any()
    if not len(ends) or is_open or any((own < 0).any() for own in rows):
        return np.empty((0, 4))
    a, b = (np.concatenate([own[part] for own in rows]) for part in (slice(-1), slice(1, None)))
    nodes = osm.nodes
    return np.stack(
        [axis[end] for end in (a, b) for axis in (nodes.lat, nodes.lon)], 1, dtype=float
    )


def boundaries_of(osm: OsmMap, found: Found) -> Iterator[Boundary]:
    first = offsets(osm.members.counts)
    for relation in (one for one in osm.relations if is_boundary(one.tags)):
        ids = [ref for kind, ref, role in relation.members if kind == "way" and role != "subarea"]
        rows = find(osm.members.ids, np.array(ids, np.int64))
        lines = [osm.members.refs[first[row] : first[row + 1]] for row in rows[rows >= 0]]
        yield Boundary(
            tags.facts_of(relation.tags, False), admin_level(relation.tags), _edges(osm, lines)
        )
    first, levels = offsets(osm.ways.counts), found.boundary_levels
    for row in np.flatnonzero(levels).tolist():
        edges = _edges(osm, [osm.ways.refs[first[row] : first[row + 1]]])
        if len(edges):
            yield Boundary(found.facts[found.way_facts[row]], int(levels[row]), edges)


def _inside(edges: Array, lat: Array, lon: Array) -> Array:
    """The rows of those points, which are sorted by latitude, that a ring has inside."""
    start, stop = lat.searchsorted([edges[:, 0].min(), edges[:, 2].max()])
    near = start + np.flatnonzero(
        (edges[:, 1::2].min() <= lon[start:stop]) & (lon[start:stop] <= edges[:, 1::2].max())
    )
    low, high = (lat[near].searchsorted(own) for own in np.sort(edges[:, ::2]).T)
    points, (south, west, north, east) = ranges(low, high - low), edges.repeat(high - low, 0).T
    crossing = west + (lat[near[points]] - south) / (north - south) * (east - west)
    counts = np.bincount(points[crossing > lon[near[points]]], minlength=len(near))
    inside: Array = near[counts % 2 == 1]
    return inside


class Towns:
    """Names are given as rows of `names`, in which 0 is none."""

    def __init__(self, boundaries: list[Boundary], found: Found, names: Interned[str]) -> None:
        self._found, self._names = found, names
        self._boundaries = [one for one in boundaries if len(one.edges)]
        self._settled = {one.name for one in found.facts if one.kind in _TOWNS}

    def _nearest(self, lat: Array, lon: Array, reaches: dict[str, float], most: float) -> Array:
        facts, features = self._found.facts, self._found.features
        reach = (
            np.array([reaches.get(one.kind, 0) for one in facts])[features.facts] * _UNITS_PER_KM
        )
        rows, found = np.flatnonzero(reach), np.zeros(len(lat), np.int32)
        names = np.array([self._names(facts[one].name) for one in features.facts[rows]], np.int32)
        tiles = numbered((lat // _TILE).astype(np.int64) << 32 | lon // _TILE & 0xFFFF)[1]
        order, first = np.argsort(tiles, kind="stable"), offsets(np.bincount(tiles))
        for start, stop in pairwise(first if len(rows) else []):
            for own in np.array_split(order[start:stop], 1 + (stop - start) // _POINTS_AT_ONCE):
                north, east = features.lat[rows] - lat[own[0]], features.lon[rows] - lon[own[0]]
                squeeze = squeeze_at(lat[own[0]])
                near = np.flatnonzero((abs(north) < 2 * _TILE) & (abs(east) * squeeze < 2 * _TILE))
                if len(near):
                    at = rows[near]
                    north, east = (
                        lat[own, None] - features.lat[at],
                        lon[own, None] - features.lon[at],
                    )
                    away = (north**2.0 + (east * squeeze) ** 2) / reach[at] ** 2
                    found[own] = names[near[away.argmin(1)]] * (away.min(1) < most**2)
        return found

    def _bounded(
        self, lat: Array, lon: Array, levels: tuple[int, ...], is_town: bool = False
    ) -> Array:
        """A later level wins. With `is_town`, only boundaries that are named after a settlement."""
        order, found = np.argsort(lat, kind="stable"), np.zeros(len(lat), np.int32)
        lat, lon = lat[order] * 1.0, lon[order] * 1.0
        for level in levels:
            for one in self._boundaries:
                if one.level == level and (not is_town or one.facts.name in self._settled):
                    found[order[_inside(one.edges, lat, lon)]] = self._names(one.facts.name)
        return found

    def town_at(self, lat: Array, lon: Array) -> Array:
        found = self._bounded(lat, lon, (7, 8))
        left = np.flatnonzero(found == 0)
        found[left] = self._bounded(lat[left], lon[left], (4, 5, 6), is_town=True)
        left = np.flatnonzero(found == 0)
        found[left] = self._nearest(lat[left], lon[left], _TOWNS, _TOWN_REACHES)
        left = np.flatnonzero(found == 0)
        found[left] = self._bounded(lat[left], lon[left], (6,))
        return found

    def districts_at(self, lat: Array, lon: Array) -> list[Array]:
        """The quarter, and then the wider areas that people may name."""
        nearest = self._nearest(lat, lon, _DISTRICTS, _DISTRICT_REACHES)
        quarter = np.where(nearest, nearest, self._bounded(lat, lon, (9, 10)))
        return [quarter, self.town_at(lat, lon), self._bounded(lat, lon, (7,))]
