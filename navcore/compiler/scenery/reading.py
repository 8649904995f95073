"""Reads a map once more, for its scenery."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, offsets
from navcore.common.progress import Progress
from navcore.compiler.places.columns import Lists
from navcore.compiler.readers.osm.elements import Interned, Relation, Tags, Vocabulary, Ways
from navcore.compiler.readers.osm.merge import read_osm
from navcore.compiler.readers.osm.sources import OsmSources
from navcore.compiler.scenery import tags
from navcore.compiler.scenery.tags import NO_KIND, Facts
from navcore.format.scenery import MOST_LATITUDE, WORLD
from navcore.format.units import UNITS_PER_DEGREE

_POINTS_AT_ONCE = 1 << 18


class WayLines(NamedTuple):
    """Some ways, by rising id."""

    ids: Array
    nodes: Lists  # rows of the map's positions; -1 for a node that it lacks


class SceneryMap(NamedTuple):
    """The elements of a map that may be scenery."""

    positions: Array
    ways: WayLines
    way_facts: Array  # rows of `facts`
    facts: list[Facts]
    relations: list[Relation]
    members: WayLines


class _TagSets(Interned[Tags]):
    """Numbers the tag sets for the readers by their facts, so that all buildings share one."""

    def __init__(self) -> None:
        super().__init__(())
        self.facts = Interned(Facts())

    def __call__(self, value: Tags) -> int:
        return self.facts(tags.facts_of(dict(value)))


def is_area(relation_tags: dict[str, str]) -> bool:
    is_multipolygon = relation_tags.get("type") == "multipolygon"
    return is_multipolygon and tags.facts_of(relation_tags).area != NO_KIND


class _Vocabulary(Vocabulary):
    """Tells the readers to keep scenery, in place of roads."""

    stages = ("Reading scenery", "Reading its nodes")
    marking_keys = tags.MARKING_KEYS
    marks_nodes = False

    def wants_relation(self, relation_tags: dict[str, str]) -> bool:
        return is_area(relation_tags) or tags.border_kind(relation_tags) != NO_KIND

    def label_key_matters(self, key: str) -> bool:
        return False

    def label_of(self, tags: dict[str, str]) -> int:
        return 0


def projected(lat: Array, lon: Array) -> Array:
    """Positions in a map's units as rows of (x, y)."""
    positions = np.empty((len(lat), 2), np.int32)
    for low in range(0, len(lat), _POINTS_AT_ONCE):
        rows = slice(low, low + _POINTS_AT_ONCE)
        north = np.radians((lat[rows] / UNITS_PER_DEGREE).clip(-MOST_LATITUDE, MOST_LATITUDE))
        positions[rows, 0] = np.rint((lon[rows] / (360 * UNITS_PER_DEGREE) + 0.5) * WORLD)
        positions[rows, 1] = np.rint((0.5 - np.arctanh(np.sin(north)) / (2 * np.pi)) * WORLD)
    return positions


def _lines(ways: Ways, node_ids: Array) -> WayLines:
    return WayLines(
        ways.ids, Lists(offsets(ways.counts)[:-1], ways.counts, find(node_ids, ways.refs))
    )


def read_scenery(sources: OsmSources, progress: Progress) -> SceneryMap:
    tag_sets = _TagSets()
    vocabulary = _Vocabulary(tags.key_matters, lambda _: False, tag_sets)
    osm = read_osm(
        sources,
        vocabulary,
        progress,
        lambda relations: [way for relation in relations for way in relation.ways()],
    )
    return SceneryMap(
        positions=projected(osm.nodes.lat, osm.nodes.lon),
        ways=_lines(osm.ways, osm.nodes.ids),
        way_facts=osm.ways.tag_sets,
        facts=tag_sets.facts.values(),
        relations=osm.relations,
        members=_lines(osm.members, osm.nodes.ids),
    )
