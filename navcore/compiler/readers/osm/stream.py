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
    Collector,
    Nodes,
    Relation,
    Vocabulary,
    Ways,
)
from navcore.compiler.readers.osm.members import MEMBER_TYPES

Place = tuple[int, int]

MOST_HELD_NODES = 1 << 18  # a file with more is read again, once it is known which are wanted
# Elements that are not OSM's may be this many, and some more for each one that is.
SPARE_FOREIGN = 50_000
FOREIGN_PER_ELEMENT = 32
_OTHER_OSM_TYPES = ("changeset", "area")  # a planet file starts with millions
_ROADS, _OTHER_WAYS, _NODES = range(3)  # what a pass over the file is for
# The type codes of the columns of `Nodes` and of `Ways`.
_NODE_CODES = "qiiii"
_WAY_CODES = "qiiiiq"


def checked_id(value: int) -> int:
    if abs(value) >= osm.MAX_ID:
        raise ValueError(f"the id {value} is beyond the limit of 2^55")
    return value


def checked_version(value: int) -> int:
    return min(max(value, 0), 2**31 - 1)


def checked_place(lat: float, lon: float) -> Place:
    """A position in units of 1e-7 degrees. Raises ValueError if it is off the globe."""
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError(f"lat={lat} lon={lon} is off the globe")
    return round(lat * 1e7), round(lon * 1e7)


def checked_member(kind: str, ref: int, role: str) -> tuple[str, int, str]:
    if kind not in MEMBER_TYPES:
        raise ValueError(f"a member has the unknown type {kind!r}")
    return kind, checked_id(ref), role


def check_remark(text: str) -> None:
    """Refuse an answer in which Overpass remarks that its query failed."""
    if "error" in text:
        raise ValueError(f"the Overpass query did not finish: {text.strip()}")


def _arrays(codes: str) -> list["array[int]"]:
    return [array(code) for code in codes]


def _columns(arrays: list["array[int]"]) -> list[Array]:
    return [np.frombuffer(values, values.typecode) for values in arrays]


def _without_repeats(ways: Ways) -> Ways:
    """The roads of one file, each once.

    A later version replaces a way. A repeat adds only what the first one lacked.
    """
    if (ways.ids[1:] > ways.ids[:-1]).all():
        is_road = ways.tag_sets >= 0
        return ways if is_road.all() else ways.select(np.flatnonzero(is_road))
    order = np.argsort(ways.ids, kind="stable")
    starts = np.flatnonzero(np.diff(ways.ids[order], prepend=-osm.MAX_ID, append=osm.MAX_ID))
    tagged = order[starts[:-1]]  # for each id: the row with its tags, and that with its nodes
    listed = tagged.copy()
    for number in np.flatnonzero(np.diff(starts) > 1).tolist():
        old = nodes = -1
        for row in order[starts[number] : starts[number + 1]].tolist():
            version = ways.versions[row]
            kind = ways.tag_sets[row]
            if old >= 0 and ways.versions[old] > version > 0:
                continue
            if old >= 0 and (kind == DELETED or version > ways.versions[old] > 0):
                old = -1
            if kind >= 0:
                if ways.counts[row] or old < 0:
                    nodes = row
                old = row
            elif old >= 0 and not ways.counts[nodes]:
                nodes = row
        tagged[number] = old
        listed[number] = nodes
    is_road = (tagged >= 0) & (ways.tag_sets[tagged] >= 0)
    roads = ways.select(listed[is_road])
    tagged = tagged[is_road]
    roads.versions = ways.versions[tagged]
    roads.tag_sets = ways.tag_sets[tagged]
    roads.labels = ways.labels[tagged]
    return roads


def _precedence(relation: Relation) -> tuple[int, bool, bool]:
    """A key by which, of two copies of a relation in one file, the greater holds."""
    return relation.version, relation.is_deleted, bool(relation.tags)


class StreamReader:
    """The base of the readers that meet one element after another.

    A subclass parses the file, and hands each element to `add_node`, `add_way` or `add_relation`.
    The file is parsed once for `roads`, again for `ways`, and again for `nodes` if it has too many
    to hold.
    """

    def __init__(self, path: str, vocabulary: Vocabulary) -> None:
        self.path = path
        self._vocabulary = vocabulary
        self.is_change = False
        self._nodes = _arrays(_NODE_CODES)
        self._ways = _arrays(_WAY_CODES)
        self._purpose = _ROADS
        self._wanted = np.empty(0, np.int64)
        self._node_count = 0
        self._kept_nodes = Collector(Nodes)
        self._kept_ways = Collector(Ways)
        self._last_road = -osm.MAX_ID
        self._has_bare_road = False
        self._relations: dict[int, Relation] = {}
        self._foreign_left = SPARE_FOREIGN
        self.edits = Edits()

    def parse(self, tick: Tick) -> None:
        """Parse the whole file, and stop early if `has_enough` says so after a block."""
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
        """Count an element that is OSM's, and the country that its address names."""
        self._foreign_left += FOREIGN_PER_ELEMENT
        if self._purpose == _ROADS and osm.ADDRESS_COUNTRY in tags:
            self._vocabulary.countries[tags[osm.ADDRESS_COUNTRY]] += 1

    def add_node(self, node: int, version: int, place: Place | None, tags: dict[str, str]) -> None:
        """Take a node. One without a place is deleted. A version of -1 is for a place
        from a way.
        """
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
        self, way: int, version: int, refs: list[int], tags: dict[str, str], *, is_deleted: bool
    ) -> None:
        """Take a way. In the pass for roads, another is noted only if it may be a repeat of one."""
        vocabulary = self._vocabulary
        is_road = not is_deleted and vocabulary.wants_way(tags)
        tag_set = label = 0
        if not is_road:
            tag_set = DELETED if is_deleted else NO_ROAD
        self._count(tags)
        if self._purpose == _OTHER_WAYS:
            refs = [] if is_deleted else refs
        elif self._purpose == _NODES:
            return
        elif is_road:
            tag_set = vocabulary.tag_set_of(tags, vocabulary.way_key_matters)
            label = vocabulary.label_of(tags)
            self._last_road = max(self._last_road, way)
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
        """Take a relation. One that is of no use is kept as a version only, if at all."""
        if self._purpose != _ROADS:
            return
        self._count({})
        if relation.is_deleted or not (
            relation.members and self._vocabulary.wants_relation(relation.tags)
        ):
            relation.tags = {}
            relation.members = ()
        else:
            relation.tags = self._vocabulary.relation_tags(relation.tags)
            relation.members = self._vocabulary.members.add_listed(relation.members)
        old = self._relations.get(relation.id)
        if self.is_change:
            osm.replace(self._relations, relation)
        elif old and _precedence(relation) <= _precedence(old):
            return
        elif old or relation.tags or self._vocabulary.is_merging:
            self._relations[relation.id] = relation

    def has_enough(self) -> bool:
        """Drop what is not wanted, and tell whether the rest of the file can be left unread."""
        if self._purpose == _ROADS:
            self._kept_ways.add(Ways(*_columns(self._ways)))
            self._ways = _arrays(_WAY_CODES)
        elif self._purpose == _OTHER_WAYS:
            ways = Ways(*_columns(self._ways))
            self._ways = _arrays(_WAY_CODES)
            self._kept_ways.add(ways.select(np.flatnonzero(find(self._wanted, ways.ids) >= 0)))
        elif self._purpose == _NODES:
            nodes = Nodes(*_columns(self._nodes))
            self._nodes = _arrays(_NODE_CODES)
            kept = find(self._wanted, nodes.ids) >= 0
            if self._vocabulary.marking_keys:  # a change may also take a node's tags away
                kept |= (nodes.tag_sets > 0) | self.is_change
            self._kept_nodes.add(nodes.select(kept))
        return self._purpose == _NODES and self._node_count >= 0

    def roads(self, tick: Tick) -> tuple[Ways, list[Relation]]:
        """The roads and the relations. In a change file, a way without nodes stands for its
        removal.
        """
        self.parse(tick)
        self.has_enough()
        ways = self._kept_ways.take()
        if self.is_change:
            ways.tag_sets = ways.tag_sets.clip(0)
        return ways if self.is_change else _without_repeats(ways), list(self._relations.values())

    def ways(self, wanted: Array, tick: Tick) -> Ways:
        """Every version of the wanted ways. A tag set is 0 for a road, else NO_ROAD or DELETED."""
        self._purpose = _OTHER_WAYS
        self._wanted = wanted
        self.parse(tick)
        self.has_enough()
        return self._kept_ways.take()

    def nodes(self, wanted: Array, tick: Tick) -> Nodes:
        """Every version of the wanted nodes."""
        self._purpose = _NODES
        self._wanted = wanted
        if self._node_count > MOST_HELD_NODES:
            self._nodes = _arrays(_NODE_CODES)
            self._node_count *= -1  # it counts up to zero
            self.parse(tick)
        self.has_enough()
        return self._kept_nodes.take()
