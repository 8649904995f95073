"""Adds ways across squares, platforms and other areas, for those who may cross them."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, distinct, find, offsets
from navcore.compiler.network.sight_lines import Polygon, sight_lines
from navcore.compiler.profiles import rules
from navcore.compiler.profiles.moments import over_time
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.profiles.tags import TagReader
from navcore.compiler.readers.osm.elements import (
    GAP,
    MAX_LONGITUDE,
    OsmMap,
    Relation,
    Vocabulary,
    is_road,
)
from navcore.compiler.readers.osm.merge import with_ways

WIDEST_UNITS = 2_000_000  # some twenty kilometres
_CHUNK = 1 << 20


class _Area(NamedTuple):
    """A square or the like, from a closed way or from a multipolygon."""

    way_id: int
    tags: dict[str, str]
    label: int
    rings: list[list[int]]  # each ends with its first node
    is_a_way: bool  # so its outline is a road already


def _outlines(relation: Relation) -> list[int]:
    """The ways that outline a relation, if it is an area that is tagged as a road."""
    is_area = relation.tags.get("type") == "multipolygon" and is_road(relation.tags)
    return list(dict.fromkeys(relation.ways())) if is_area else []


def outline_ways(relations: list[Relation]) -> list[int]:
    """The ways that outline all such areas."""
    return [way for relation in relations for way in _outlines(relation)]


def rings_of(lines: list[list[int]]) -> list[list[int]]:
    """The rings that some lists of nodes form end to end; none unless all of them close."""
    at_end = defaultdict(list)
    rings = []
    left = dict(enumerate(lines))
    for number, line in left.items():
        for end in {*line[:1], *line[-1:]}:
            at_end[end].append(number)
    while left:
        ring = list(left.popitem()[1])
        while len(ring) > 1 and ring[0] != ring[-1]:
            line = next((left.pop(number) for number in at_end[ring[-1]] if number in left), [])
            if not line:
                return []
            ring += line[1:] if line[0] == ring[-1] else line[-2::-1]
        rings.append(ring)
    return rings if all(len(ring) > 3 for ring in rings) else []


def _is_area(tags: dict[str, str]) -> bool:
    """Whether a closed way is an area. Nobody draws a platform or a pier as a ring."""
    implied = tags.get("highway", "platform") == "platform" and "route" not in tags
    return tags.get("area", "yes" if implied else "no") == "yes"


def _areas(osm: OsmMap, vocabulary: Vocabulary) -> Iterator[_Area]:
    """The map's areas: closed ways, and then multipolygons whose outlines it has whole."""
    ways = osm.ways
    first = offsets(osm.ways.counts)
    may_be = np.array([_is_area(dict(tags)) for tags in osm.tag_sets])
    for row in np.flatnonzero(may_be[ways.tag_sets] & (ways.counts > 3)).tolist():
        tags = dict(osm.tag_sets[ways.tag_sets[row]])
        refs = ways.refs[first[row] : first[row + 1]]
        rings = rings_of([refs.tolist()])
        yield _Area(int(ways.ids[row]), tags, int(ways.labels[row]), rings, is_a_way=True)
    first = offsets(osm.members.counts)
    for relation in osm.relations:
        rows = find(osm.members.ids, np.array(_outlines(relation), np.int64))
        if len(rows) and rows.min() >= 0:
            lines = [osm.members.refs[first[row] : first[row + 1]].tolist() for row in rows]
            label = vocabulary.label_of(relation.tags)
            way_id = _outlines(relation)[0]
            yield _Area(way_id, relation.tags, label, rings_of(lines), is_a_way=False)


def _uses(nodes: Array, refs: Array) -> Array:
    """How often each of some sorted node ids occurs in `refs`."""
    counts = np.zeros(len(nodes) + 1, np.int64)
    for first in range(0, len(refs), _CHUNK):
        counts += np.bincount(find(nodes, refs[first : first + _CHUNK]) + 1, None, len(counts))
    return counts[1:]


def _polygon(osm: OsmMap, refs: Array, sizes: list[int]) -> Polygon | None:
    """An area's rings, relative to its first point. None if it lacks a node or is too wide."""
    rows = find(osm.nodes.ids, refs)
    lat, lon = (column[rows].astype(np.int64) for column in (osm.nodes.lat, osm.nodes.lon))
    east = (lon - lon[0] + MAX_LONGITUDE) % (2 * MAX_LONGITUDE) - MAX_LONGITUDE
    points = np.stack([east, lat - lat[0]], axis=1)
    if rows.min() < 0 or np.abs(points).max() > WIDEST_UNITS:
        return None
    return Polygon(points, np.array(sizes), round(math.cos(math.radians(lat[0] / 1e7)), 3))


def add_crossings(osm: OsmMap, vocabulary: Vocabulary, profiles: list[Profile]) -> None:
    """Add the lines across each open area as one more way, with gaps, under its outline's id."""

    @functools.cache
    def is_open(tag_set: int) -> bool:
        tags = dict(vocabulary.tag_sets.values()[tag_set])
        timelines = (over_time(TagReader(profile, tags), rules.way_rule) for profile in profiles)
        return any(any(rule.access) for timeline in timelines for _, rule in timeline)

    def tag_set_of(area: _Area) -> int:
        kept = {
            key: value
            for key, value in area.tags.items()
            if vocabulary.way_key_matters(key) and "oneway" not in key
        }
        return vocabulary.tag_set_of(kept | {"area": "yes", rules.ACROSS: "yes"}, bool)

    areas = [area for area in _areas(osm, vocabulary) if area.rings]
    areas = [area for area in areas if len(osm.nodes.ids) and is_open(tag_set_of(area))]
    outlines = [np.array([node for ring in area.rings for node in ring[:-1]]) for area in areas]
    outline_nodes = np.concatenate([np.empty(0, np.int64), *outlines])
    nodes = distinct(outline_nodes)
    added = []
    on_ways = [node for area in areas if area.is_a_way for node in area.rings[0]]
    of_roads = _uses(nodes, osm.ways.refs) - _uses(nodes, np.array(on_ways, np.int64))
    of_areas = _uses(nodes, outline_nodes)
    for area, refs in zip(areas, outlines, strict=True):
        rows = np.searchsorted(nodes, refs)
        is_entry = of_roads[rows] > 0
        # Where two areas lie side by side, every node is shared, and a few will do.
        entries = np.flatnonzero(is_entry), np.flatnonzero(~is_entry & (of_areas[rows] > 1))
        lines = [] if area.is_a_way else list(area.rings)
        if sum(map(len, entries)) > 1:
            polygon = _polygon(osm, refs, [len(ring) - 1 for ring in area.rings])
            if polygon:
                lines += refs[sight_lines(polygon, *entries)].tolist()
        if lines:
            joined = [node for line in lines for node in (GAP, *line)][1:]
            added.append((area.way_id, tag_set_of(area), area.label, joined))
    with_ways(osm, vocabulary, added)
