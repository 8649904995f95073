"""What the readers of XML, JSON and o5m share: they meet one element after another."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from navcore.common.arrays import Array, offsets, owners
from navcore.common.progress import Tick
from navcore.compiler.readers.osm import elements as osm
from navcore.compiler.readers.osm.blocks import (
    Block,
    NodeBlock,
    Parts,
    RelationBlock,
    TagTable,
    WayBlock,
)
from navcore.compiler.readers.osm.elements import Interned, Relation
from navcore.compiler.readers.osm.map_file import MapFile, Take
from navcore.compiler.readers.osm.members import MEMBER_TYPES
from navcore.compiler.readers.osm.spool import Spool

Place = tuple[int, int]

# Elements that are not OSM's may be this many, and some more for each one that is.
SPARE_FOREIGN = 50_000
FOREIGN_PER_ELEMENT = 32
_OTHER_OSM_TYPES = ("changeset", "area")  # a planet file starts with millions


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


def _column(values: Any) -> Array:
    return np.fromiter(values, np.int64)


class _BlockBuilder:
    """Gathers elements as rows, and makes a block of them."""

    def __init__(self) -> None:
        self.nodes: list[tuple[int, int, int, int, dict[str, str]]] = []
        self.ways: list[tuple[int, int, bool, list[int], dict[str, str]]] = []
        self.relations: list[Relation] = []
        self._strings = Interned("")
        self._texts: list[str] = []  # filled in last

    def _tags(self, tags: Sequence[dict[str, str]]) -> TagTable:
        return TagTable(
            count=len(tags),
            owner=owners(offsets(_column(map(len, tags)))),
            keys=_column(map(self._strings, chain.from_iterable(tags))),
            values=_column(map(self._strings, chain.from_iterable(map(dict.values, tags)))),
            text=self._texts.__getitem__,
        )

    def _node_block(self) -> NodeBlock:
        ids, versions, lat, lon, tags = zip(*self.nodes, strict=True)
        places = np.array([lat, lon], np.int32)
        return NodeBlock(_column(ids), _column(versions), places[0], places[1], self._tags(tags))

    def _way_block(self) -> WayBlock:
        ids, versions, is_deleted, refs, tags = zip(*self.ways, strict=True)
        return WayBlock(
            ids=_column(ids),
            versions=_column(versions),
            is_deleted=np.array(is_deleted),
            counts=_column(map(len, refs)),
            refs=_column(chain.from_iterable(refs)),
            tags=self._tags(tags),
        )

    def _relation_block(self) -> RelationBlock:
        relations = self.relations
        members = [member for relation in relations for member in relation.members]
        return RelationBlock(
            ids=_column(relation.id for relation in relations),
            versions=_column(relation.version for relation in relations),
            is_deleted=np.array([relation.is_deleted for relation in relations]),
            counts=_column(len(relation.members) for relation in relations),
            types=_column(MEMBER_TYPES.index(kind) for kind, _, _ in members),
            refs=_column(ref for _, ref, _ in members),
            roles=_column(self._strings(role) for _, _, role in members),
            tags=self._tags([relation.tags for relation in relations]),
        )

    def block(self) -> Block:
        block = Block(Parts.NONE)
        if self.nodes:
            block.has |= Parts.NODES
            block.nodes = [self._node_block()]
        if self.ways:
            block.has |= Parts.WAYS
            block.ways = self._way_block()
        if self.relations:
            block.has |= Parts.RELATIONS
            block.relations = self._relation_block()
        self._texts += self._strings.values()
        return block


class StreamFile(MapFile):
    """The base of the formats that give one element after another.

    A subclass parses the file, and hands each element to `add_node`, `add_way` or `add_relation`.
    That happens once: the elements are spooled as blocks, and all passes read those.
    """

    may_repeat_in_part = True

    def __init__(self, path: str, folder: str | None) -> None:
        super().__init__(path)
        self._spool = Spool(folder)
        self._builder = _BlockBuilder()
        self._block_count = 0
        self._foreign_left = SPARE_FOREIGN

    def parse(self, tick: Tick) -> None:
        """Parse the whole file, and call `end_block` every megabyte or so."""
        raise NotImplementedError

    def pass_over(self, kind: object = None) -> None:
        """Count an element that is not OSM's, so that a file of nothing else is soon refused."""
        self._foreign_left += FOREIGN_PER_ELEMENT if kind in _OTHER_OSM_TYPES else -1
        if self._foreign_left < 0:
            raise ValueError(
                f"it has more than the limit of {SPARE_FOREIGN:,} elements that are not "
                "nodes, ways or relations"
            )

    def add_node(self, node: int, version: int, place: Place | None, tags: dict[str, str]) -> None:
        """Take a node. One without a place is deleted. See `NodeBlock` for the version -1."""
        self._foreign_left += FOREIGN_PER_ELEMENT
        lat, lon = place or (osm.GONE, 0)
        self._builder.nodes.append((node, version, lat, lon, tags))

    def add_way(
        self, way: int, version: int, refs: list[int], tags: dict[str, str], *, is_deleted: bool
    ) -> None:
        self._foreign_left += FOREIGN_PER_ELEMENT
        self._builder.ways.append((way, version, is_deleted, refs, tags))

    def add_relation(self, relation: Relation) -> None:
        self._foreign_left += FOREIGN_PER_ELEMENT
        self._builder.relations.append(relation)

    def end_block(self) -> None:
        """Spool the elements that have come since the last call."""
        block = self._builder.block()
        self._builder = _BlockBuilder()
        if block.has:
            self._block_count = self._spool.add(block) + 1

    def read_blocks(self, numbers: list[int] | None, parts: Parts, take: Take, tick: Tick) -> None:
        if numbers is None:
            self.parse(tick)
            self.end_block()
        for number in range(self._block_count) if numbers is None else numbers:
            take(number, self._spool.get(number))
            tick(1 if numbers is None else number / self._block_count)

    def close(self) -> None:
        self._spool.close()
