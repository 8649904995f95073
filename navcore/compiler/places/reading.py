"""Reads a map a second time, for its places."""

from array import array
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, offsets, owners
from navcore.common.progress import Progress
from navcore.compiler.places import tags
from navcore.compiler.readers.osm.elements import Interned, Nodes, Relation, Tags, Vocabulary, Ways
from navcore.compiler.readers.osm.merge import OsmMap, read_osm
from navcore.format.places import UNITS_PER_DEGREE

STREET_RELATIONS = ("associatedStreet", "street")
HALF_TURN = 180 * UNITS_PER_DEGREE
_FINER = 10**7 // UNITS_PER_DEGREE


class TagSets(Interned[Tags]):
    """Keeps house numbers apart, so that all houses of a street share the rest of their tags."""

    def __init__(self) -> None:
        super().__init__(())
        self.house_numbers = Interned("")
        self.rest, self.number = array("i", [0]), array("i", [0])

    def __call__(self, value: Tags) -> int:
        if not value:
            return 0
        own = dict(value)
        number = tags.tidy(own.pop(tags.NUMBER, ""))
        if number and (block := own.pop("addr:block_number", "")):
            number = tags.tidy(f"{block}-{number}")
        self.rest.append(super().__call__(tuple(own.items())))
        self.number.append(self.house_numbers(number))
        return len(self.rest) - 1


def is_boundary(own: dict[str, str]) -> bool:
    return own.get("boundary") == "administrative" and "name" in own


def admin_level(own: dict[str, str]) -> int:
    text = own.get("admin_level", "")
    return int(text) if text.isdecimal() and len(text) < 3 else 0


class _Vocabulary(Vocabulary):
    stages = ("Reading places", "Reading their nodes")
    marking_keys = tags.MARKING_KEYS

    def wants_relation(self, tags: dict[str, str]) -> bool:
        is_area = tags.get("type") == "multipolygon" and self.wants_way(tags)
        return is_area or tags.get("type") in STREET_RELATIONS or is_boundary(tags)

    def label_key_matters(self, key: str) -> bool:
        return False

    def label_of(self, tags: dict[str, str]) -> int:
        return 0

    def tag_set_of(self, tags: dict[str, str], matters: Callable[[str], bool]) -> int:
        is_place = self.wants_way(tags) or "entrance" in tags
        return super().tag_set_of(tags, matters) if is_place else 0


def _members(relations: list[Relation]) -> list[int]:
    """No country's or state's outline is needed."""
    wanted = (
        one
        for one in relations
        if one.tags.get("type") not in STREET_RELATIONS
        and not (is_boundary(one.tags) and admin_level(one.tags) < 4)
    )
    return [way for one in wanted for way in one.ways()]


def read_places(paths: list[str], progress: Progress) -> tuple[OsmMap, TagSets]:
    """Positions are in the units of places. Near longitude 180 they run on past it."""
    tag_sets = TagSets()
    vocabulary = _Vocabulary(tags.key_matters, tags.key_matters, tag_sets)
    osm = read_osm(paths, vocabulary, progress, _members)
    nodes = osm.nodes
    nodes.lat, nodes.lon = ((one + _FINER // 2) // _FINER for one in (nodes.lat, nodes.lon))
    if len(nodes.lon) and np.ptp(nodes.lon % (2 * HALF_TURN)) < np.ptp(nodes.lon) - HALF_TURN:
        nodes.lon %= 2 * HALF_TURN
    return osm, tag_sets


class WayLines(NamedTuple):
    """Some ways' nodes that the map has."""

    rows: Array  # of the nodes
    way: Array  # for each of those
    first: Array


def lines_of(ways: Ways, nodes: Nodes) -> WayLines:
    rows = find(nodes.ids, ways.refs)
    way = owners(offsets(ways.counts))[rows >= 0]
    return WayLines(rows[rows >= 0], way, offsets(np.bincount(way, minlength=len(ways.ids))))
