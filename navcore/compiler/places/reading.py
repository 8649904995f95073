"""Reads a map a second time, for its places."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, offsets, owners
from navcore.common.progress import Progress
from navcore.compiler.places import tags
from navcore.compiler.places.facts import TagSets
from navcore.compiler.places.tags import admin_level, is_boundary
from navcore.compiler.readers.area import Area
from navcore.compiler.readers.osm.elements import Nodes, OsmMap, Relation, Vocabulary, Ways
from navcore.compiler.readers.osm.merge import read_osm
from navcore.compiler.readers.osm.sources import OsmSources
from navcore.format.places import OUTLINE_STEPS, UNITS_PER_DEGREE

STREET_RELATIONS = ("associatedStreet", "street")
HALF_TURN = 180 * UNITS_PER_DEGREE
_HIGHEST_LEVEL = 4  # of the boundaries whose outlines are needed
_FINER = 10**7 // UNITS_PER_DEGREE


class _Vocabulary(Vocabulary):
    """Tells the readers to keep places and boundaries, in place of roads."""

    stages = ("Reading places", "Reading their nodes")
    marking_keys = tags.MARKING_KEYS

    def wants_relation(self, tags: dict[str, str]) -> bool:
        is_area = tags.get("type") == "multipolygon" and self.wants_way(tags)
        return is_area or tags.get("type") in STREET_RELATIONS or is_boundary(tags)

    def label_key_matters(self, key: str) -> bool:
        return False

    def label_of(self, tags: dict[str, str]) -> int:
        return 0


def _members(relations: list[Relation]) -> list[int]:
    """The ways that outline areas and boundaries. No country's outline is needed."""
    wanted = (
        relation
        for relation in relations
        if relation.tags.get("type") not in STREET_RELATIONS
        and not (is_boundary(relation.tags) and admin_level(relation.tags) < _HIGHEST_LEVEL)
    )
    return [way for relation in wanted for way in relation.ways()]


def _remainders(axis: Array) -> Array:
    step = _FINER // OUTLINE_STEPS
    above = ((axis + _FINER // 2) % _FINER).astype(np.int8)
    return np.asarray((above - _FINER // 2 + step // 2) // step)


def read_places(sources: OsmSources, progress: Progress) -> tuple[OsmMap, TagSets, Array]:
    """The elements of a map that matter to search, their tag sets, and the nodes' remainders.

    Positions are in the units of places. Near longitude 180 they run on past it. A remainder is
    what that rounding took off a node, north and east, in `OUTLINE_STEPS`.
    """
    tag_sets = TagSets()
    vocabulary = _Vocabulary(tags.key_matters, tags.key_matters, tag_sets)
    osm = read_osm(sources, vocabulary, progress, _members)
    nodes = osm.nodes
    remainders = np.stack([_remainders(nodes.lat), _remainders(nodes.lon)], 1)
    nodes.lat = (nodes.lat + _FINER // 2) // _FINER
    nodes.lon = (nodes.lon + _FINER // 2) // _FINER
    if len(nodes.lon) and np.ptp(nodes.lon % (2 * HALF_TURN)) < np.ptp(nodes.lon) - HALF_TURN:
        nodes.lon %= 2 * HALF_TURN
    return osm, tag_sets, remainders


def are_in_area(area: Area, lat: Array, lon: Array) -> Array:
    """Whether each position, in the units of places, lies in an area."""
    wrapped = (lon.astype(np.int64) + HALF_TURN) % (2 * HALF_TURN) - HALF_TURN
    return area.holds(lat * _FINER, wrapped * _FINER)


class WayLines(NamedTuple):
    """The nodes of some ways, without those that the map lacks."""

    rows: Array  # of the nodes
    way: Array  # for each of those
    first: Array


def lines_of(ways: Ways, nodes: Nodes) -> WayLines:
    rows = find(nodes.ids, ways.refs)
    way = owners(offsets(ways.counts))[rows >= 0]
    return WayLines(rows[rows >= 0], way, offsets(np.bincount(way, minlength=len(ways.ids))))
