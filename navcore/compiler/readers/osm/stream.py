"""What the readers of XML, JSON and o5m share: they meet one element after another."""

from array import array

import numpy as np

from navcore.common.arrays import Array, find
from navcore.common.progress import Tick
from navcore.compiler.readers.osm import elements as osm
from navcore.compiler.readers.osm.changes import Edits
from navcore.compiler.readers.osm.elements import (
    DELETED,
    NO_ROAD,
    Nodes,
    Relation,
    Vocabulary,
    Ways,
    joined,
)

Place = tuple[int, int]

MOST_HELD_NODES = 1 << 18  # a file with more is read again, once it is known which are wanted
# Elements that are not OSM's may be this many, and some more for each one that is.
SPARE_FOREIGN, FOREIGN_PER_ELEMENT = 50_000, 32
MEMBER_TYPES = ("node", "way", "relation")
_OTHER_OSM_TYPES = ("changeset", "area")  # a planet file starts with millions
_ROADS, _OTHER_WAYS, _NODES = range(3)  # what a pass over the file is for
_NODE_CODES, _WAY_CODES = "qiiii", "qiiiiq"  # as `Nodes` and `Ways`


def checked_id(value: int) -> int:
    if abs(value) >= osm.MAX_ID:
        raise ValueError(f"the id {value} is beyond the limit of 2^55")
    return value


def checked_version(value: int) -> int:
    return min(max(value, 0), 2**31 - 1)


def checked_place(lat: float, lon: float) -> Place:
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError(f"lat={lat} lon={lon} is off the globe")
    return round(lat * 1e7), round(lon * 1e7)


def checked_member(kind: str, ref: int, role: str) -> tuple[str, int, str]:
    if kind not in MEMBER_TYPES:
        raise ValueError(f"a member has the unknown type {kind!r}")
    return kind, checked_id(ref), role


def check_remark(text: str) -> None:
    if "error" in text:
        raise ValueError(f"the Overpass query did not finish: {text.strip()}")


def _arrays(codes: str) -> list["array[int]"]:
    return [array(code) for code in codes]


def _columns(arrays: list["array[int]"]) -> list[Array]:
    return [np.frombuffer(one, one.typecode) for one in arrays]


def _without_repeats(ways: Ways) -> Ways:
    """A later version replaces a way. A repeat adds only what the first one lacked."""
    if (ways.ids[1:] > ways.ids[:-1]).all():
        return (
            ways if (ways.tag_sets >= 0).all() else ways.select(np.flatnonzero(ways.tag_sets >= 0))
        )
    order = np.argsort(ways.ids, kind="stable")
    starts = np.flatnonzero(np.diff(ways.ids[order], prepend=-osm.MAX_ID, append=osm.MAX_ID))
    tagged = order[starts[:-1]]  # for each id: the row with its tags, and that with its nodes
    listed = tagged.copy()
    for number in np.flatnonzero(np.diff(starts) > 1).tolist():
        old = nodes = -1
        for row in order[starts[number] : starts[number + 1]].tolist():
            version, kind = ways.versions[row], ways.tag_sets[row]
            if old >= 0 and ways.versions[old] > version > 0:
                continue
            if old >= 0 and (kind == DELETED or version > ways.versions[old] > 0):
                old = -1
            if kind >= 0:
                old, nodes = row, row if ways.counts[row] or old < 0 else nodes
            elif old >= 0 and not ways.counts[nodes]:
                nodes = row
        tagged[number], listed[number] = old, nodes
    is_road = (tagged >= 0) & (ways.tag_sets[tagged] >= 0)
    found, tagged = ways.select(listed[is_road]), tagged[is_road]
    found.versions, found.tag_sets = ways.versions[tagged], ways.tag_sets[tagged]
    found.labels = ways.labels[tagged]
    return found


class StreamReader:
    """A subclass parses the file, and hands each element to `add_node` and its kin."""

    def __init__(self, path: str, vocabulary: Vocabulary) -> None:
        self.path, self._vocabulary, self.is_change = path, vocabulary, False
        self._nodes, self._ways = _arrays(_NODE_CODES), _arrays(_WAY_CODES)
        self._purpose, self._wanted, self._node_count = _ROADS, np.empty(0, np.int64), 0
        self._kept_nodes, self._kept_ways = list[Nodes](), list[Ways]()
        self._last_road, self._has_bare_road = -osm.MAX_ID, False
        self._relations: dict[int, Relation] = {}
        self._foreign_left = SPARE_FOREIGN
        self.edits = Edits()

    def parse(self, tick: Tick) -> None:
        """It asks `has_enough` after each block of the file."""
        raise NotImplementedError

    def pass_over(self, kind: object = None) -> None:
        """Count an element that is not OSM's, so that a file of nothing else is soon refused."""
        if kind in _OTHER_OSM_TYPES:
            self._foreign_left += FOREIGN_PER_ELEMENT
        elif self._purpose == _ROADS:
            self._foreign_left -= 1
        if self._foreign_left < 0:
            raise ValueError(
                f"it has more than the limit of {SPARE_FOREIGN:,} elements that are not "
                "nodes, ways or relations"
            )

    def _count(self, tags: dict[str, str]) -> None:
        self._foreign_left += FOREIGN_PER_ELEMENT
        if self._purpose == _ROADS and osm.ADDRESS_COUNTRY in tags:
            self._vocabulary.countries[tags[osm.ADDRESS_COUNTRY]] += 1

    def add_node(self, node: int, version: int, place: Place | None, tags: dict[str, str]) -> None:
        """Without a place it is deleted. A version of -1 is for a place that a way gives it."""
        if self._purpose == _OTHER_WAYS:
            return
        self._node_count += 1
        self._count(tags)
        if self._purpose == _NODES or self._node_count <= MOST_HELD_NODES:
            vocabulary = self._vocabulary
            tag_set = vocabulary.tag_set_of(tags, vocabulary.node_key_matters) if tags else 0
            values = (node, version, *(place or (osm.GONE, 0)), tag_set)
            for column, value in zip(self._nodes, values, strict=True):
                column.append(value)

    def add_way(
        self, way: int, version: int, refs: list[int], tags: dict[str, str], is_deleted: bool
    ) -> None:
        """Among roads, any other way is noted only if it may be a repeat of one."""
        vocabulary = self._vocabulary
        is_road = not is_deleted and vocabulary.wants_way(tags)
        tag_set, label = 0 if is_road else DELETED if is_deleted else NO_ROAD, 0
        self._count(tags)
        if self._purpose == _OTHER_WAYS:
            refs = [] if is_deleted else refs
        elif self._purpose == _NODES:
            return
        elif is_road:
            tag_set = vocabulary.tag_set_of(tags, vocabulary.way_key_matters)
            label, self._last_road = vocabulary.label_of(tags), max(self._last_road, way)
            self._has_bare_road |= not refs
        elif self.is_change or way <= self._last_road:
            refs = refs if self._has_bare_road and not self.is_change else []
        else:
            return
        *columns, all_refs = self._ways
        for column, value in zip(columns, (way, version, tag_set, label, len(refs)), strict=True):
            column.append(value)
        all_refs.extend(refs)

    def add_relation(self, relation: Relation) -> None:
        if self._purpose != _ROADS:
            return
        self._count({})
        if relation.is_deleted or not (
            relation.members and self._vocabulary.wants_relation(relation.tags)
        ):
            relation.tags, relation.members = {}, []
        old = self._relations.get(relation.id)
        if self.is_change:
            osm.replace(self._relations, relation)
        elif old and (relation.version, relation.is_deleted, bool(relation.tags)) <= (
            old.version,
            old.is_deleted,
            bool(old.tags),
        ):
            pass
        elif old or relation.tags or self._vocabulary.is_merging:
            self._relations[relation.id] = relation

    def has_enough(self) -> bool:
        """Drops what is not wanted, and tells whether the rest of the file can be left unread."""
        if self._purpose == _OTHER_WAYS:
            ways, self._ways = Ways(*_columns(self._ways)), _arrays(_WAY_CODES)
            self._kept_ways.append(ways.select(np.flatnonzero(find(self._wanted, ways.ids) >= 0)))
        elif self._purpose == _NODES:
            nodes, self._nodes = Nodes(*_columns(self._nodes)), _arrays(_NODE_CODES)
            kept = find(self._wanted, nodes.ids) >= 0
            if self._vocabulary.marking_keys:  # a change may also take a node's tags away
                kept |= (nodes.tag_sets > 0) | self.is_change
            self._kept_nodes.append(nodes.select(kept))
        return self._purpose == _NODES and self._node_count >= 0

    def roads(self, tick: Tick) -> tuple[Ways, list[Relation]]:
        """In a change file, a way without nodes stands for its removal."""
        self.parse(tick)
        ways, self._ways = Ways(*_columns(self._ways)), _arrays(_WAY_CODES)
        if self.is_change:
            ways.tag_sets = ways.tag_sets.clip(0)
        return ways if self.is_change else _without_repeats(ways), list(self._relations.values())

    def ways(self, wanted: Array, tick: Tick) -> Ways:
        """Every version of these. A tag set is 0 for a road, and else NO_ROAD or DELETED."""
        self._purpose, self._wanted = _OTHER_WAYS, wanted
        self.parse(tick)
        self.has_enough()
        return joined(Ways, self._kept_ways)

    def nodes(self, wanted: Array, tick: Tick) -> Nodes:
        self._purpose, self._wanted = _NODES, wanted
        if self._node_count > MOST_HELD_NODES:
            self._nodes = _arrays(_NODE_CODES)
            self._node_count *= -1  # it counts up to zero
            self.parse(tick)
        self.has_enough()
        return joined(Nodes, self._kept_nodes)
