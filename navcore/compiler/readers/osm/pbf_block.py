"""Decodes one PrimitiveBlock of an OSM PBF file. Field numbers are those of osmformat.proto."""

import functools

import numpy as np

from navcore.common.arrays import Array, offsets, owners, ranges
from navcore.compiler.readers.osm import elements as osm
from navcore.compiler.readers.osm.blocks import (
    Block,
    NodeBlock,
    Parts,
    RelationBlock,
    TagTable,
    WayBlock,
)
from navcore.compiler.readers.osm.wire import Messages, undelta, unzigzag

# The fields of a PrimitiveBlock, and of its StringTable.
_STRING_TABLE, _GROUPS = range(1, 3)
_GRANULARITY = 17
_LAT_OFFSET, _LON_OFFSET = range(19, 21)
_STRINGS = 1
# Of a PrimitiveGroup.
_NODES, _DENSE_NODES, _WAYS, _RELATIONS = range(1, 5)
# Of every element, and of its Info.
_ID, _KEYS, _VALUES, _INFO = range(1, 5)
_VERSION = 1
# Of each type of element.
_DENSE_INFO = 5
_LAT, _LON, _DENSE_TAGS = range(8, 11)
_REFS, _WAY_LAT, _WAY_LON = range(8, 11)
_ROLES, _MEMBER_IDS, _MEMBER_KINDS = range(8, 11)


def _checked_ids(ids: Array) -> Array:
    if len(ids) and not -osm.MAX_ID < ids.min() <= ids.max() < osm.MAX_ID:
        raise ValueError("an id is beyond the limit of 2^55")
    return ids


def _versions(elements: Messages) -> Array:
    versions = np.zeros(elements.count, np.int64)
    info = elements.children(_INFO)
    versions[elements.spans(_INFO)[0]] = info.single(_VERSION, 0).clip(0, 2**31 - 1)
    return versions


def _text(content: bytes, starts: Array, stops: Array, index: int) -> str:
    return content[starts[index] : stops[index]].decode(errors="replace")


class _Decoder:
    """Decodes a block's elements, a field at a time for all of them together."""

    def __init__(self, content: bytes) -> None:
        data = np.frombuffer(content, np.uint8)
        self._top = Messages(data, np.array([0]), np.array([len(data)]))
        self._groups = self._top.children(_GROUPS)
        self._ways = self._groups.children(_WAYS) if self._has(_WAYS) else None
        _, starts, stops = self._top.children(_STRING_TABLE).spans(_STRINGS)
        self._string_count = len(starts)
        self._text = functools.cache(functools.partial(_text, content, starts, stops))

    def _has(self, kind: int) -> bool:
        return len(self._groups.spans(kind)[0]) > 0

    def _checked_strings(self, strings: Array) -> Array:
        if len(strings) and not 0 <= strings.min() <= strings.max() < self._string_count:
            raise ValueError("a tag points outside the string table")
        return strings

    def _table(self, count: int, owner: Array, keys: Array, values: Array) -> TagTable:
        keys = self._checked_strings(keys)
        return TagTable(count, owner, keys, self._checked_strings(values), self._text)

    def _tags(self, elements: Messages) -> TagTable:
        keys, counts = elements.repeated(_KEYS)
        values, value_counts = elements.repeated(_VALUES)
        if not np.array_equal(counts, value_counts):
            raise ValueError("an element has more keys than values, or fewer")
        return self._table(elements.count, owners(offsets(counts)), keys, values)

    def _placed(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        """Raw coordinates, scaled to units of 1e-7 degrees."""
        granularity = int(self._top.single(_GRANULARITY, 100)[0])
        if not 0 < granularity <= 10**9:
            raise ValueError(f"the granularity is {granularity}")
        places = []
        for raw, field, limit in (
            (lat, _LAT_OFFSET, osm.MAX_LATITUDE),
            (lon, _LON_OFFSET, osm.MAX_LONGITUDE),
        ):
            units = np.rint((raw * float(granularity) + self._top.single(field, 0)[0]) / 100)
            places.append(np.where(np.abs(units) <= limit, units, osm.GONE).astype(np.int32))
        places[0][places[1] == osm.GONE] = osm.GONE  # how writers mark an unknown place
        return places[0], places[1]

    def _way_block(self, ways: Messages) -> WayBlock:
        deltas, counts = ways.repeated(_REFS)
        return WayBlock(
            ids=_checked_ids(ways.single(_ID)),
            versions=_versions(ways),
            is_deleted=np.zeros(ways.count, bool),
            counts=counts,
            refs=_checked_ids(undelta(deltas, counts)),
            tags=self._tags(ways),
        )

    def _carried_nodes(self, ways: Messages) -> NodeBlock:
        """The places of their nodes that ways carry themselves."""
        deltas, counts = ways.repeated(_REFS)
        lat, lat_counts = ways.repeated(_WAY_LAT)
        lon, lon_counts = ways.repeated(_WAY_LON)
        if (lat_counts != lon_counts).any() or (lat_counts != counts)[lat_counts > 0].any():
            raise ValueError("a way has more locations than nodes, or fewer")
        ids = _checked_ids(undelta(deltas, counts))[ranges(offsets(counts)[:-1], lat_counts)]
        lat, lon = self._placed(undelta(lat, lat_counts), undelta(lon, lat_counts))
        known = np.flatnonzero(lat != osm.GONE)
        no_tags = self._table(len(known), known[:0], known[:0], known[:0])
        return NodeBlock(ids[known], np.full(len(known), -1), lat[known], lon[known], no_tags)

    def _relation_block(self) -> RelationBlock:
        relations = self._groups.children(_RELATIONS)
        roles, counts = relations.repeated(_ROLES)
        deltas, id_counts = relations.repeated(_MEMBER_IDS)
        types, type_counts = relations.repeated(_MEMBER_KINDS)
        if (
            (counts != id_counts).any()
            or (counts != type_counts).any()
            or ((types < 0) | (types > 2)).any()
        ):
            raise ValueError("a relation's members are malformed")
        osm.check_counts(members=counts.max(initial=0))
        return RelationBlock(
            ids=_checked_ids(relations.single(_ID)),
            versions=_versions(relations),
            is_deleted=np.zeros(relations.count, bool),
            counts=counts,
            types=types,
            refs=_checked_ids(undelta(deltas, counts)),
            roles=self._checked_strings(roles),
            tags=self._tags(relations),
        )

    def _plain_nodes(self) -> NodeBlock:
        plain = self._groups.children(_NODES)
        ids, lat, lon = (unzigzag(plain.single(field)) for field in (_ID, _LAT, _LON))
        lat, lon = self._placed(lat, lon)
        return NodeBlock(_checked_ids(ids), _versions(plain), lat, lon, self._tags(plain))

    def _dense_nodes(self) -> NodeBlock:
        """The block's DenseNodes, whose columns are stored as differences."""
        dense = self._groups.children(_DENSE_NODES)
        ids, counts = dense.repeated(_ID)
        lat, lat_counts = dense.repeated(_LAT)
        lon, lon_counts = dense.repeated(_LON)
        if (counts != lat_counts).any() or (counts != lon_counts).any():
            raise ValueError("dense nodes have more ids than places, or fewer")
        versions = dense.children(_DENSE_INFO).repeated(_VERSION)[0].clip(0, 2**31 - 1)
        if len(versions) != len(ids):
            versions = np.zeros(len(ids), np.int64)
        stream, lengths = dense.repeated(_DENSE_TAGS)
        tagged = ranges(offsets(counts)[:-1], np.where(lengths > 0, counts, 0))
        owner, keys, values = _dense_tags(stream)
        if len(owner) and owner[-1] >= len(tagged):
            raise ValueError("dense nodes have tags for more nodes than there are")
        lat, lon = self._placed(undelta(lat, counts), undelta(lon, counts))
        tags = self._table(len(ids), tagged[owner], keys, values)
        return NodeBlock(_checked_ids(undelta(ids, counts)), versions, lat, lon, tags)

    def block(self, parts: Parts) -> Block:
        block = Block(Parts.NONE)
        decoders = [self._plain_nodes] if self._has(_NODES) else []
        if self._has(_DENSE_NODES):
            decoders.append(self._dense_nodes)
        if self._ways and len(self._ways.spans(_WAY_LAT)[0]):
            decoders.append(functools.partial(self._carried_nodes, self._ways))
        if decoders:
            block.has |= Parts.NODES
            block.nodes = [decode() for decode in decoders if Parts.NODES in parts]
        if self._ways:
            block.has |= Parts.WAYS
            block.ways = self._way_block(self._ways) if Parts.WAYS in parts else None
        if self._has(_RELATIONS):
            block.has |= Parts.RELATIONS
            block.relations = self._relation_block() if Parts.RELATIONS in parts else None
        return block


def decoded(content: bytes, parts: Parts) -> Block:
    """A block's elements of some types. Bad data raises ValueError."""
    return _Decoder(content).block(parts)


def _dense_tags(stream: Array) -> tuple[Array, Array, Array]:
    """Each tag's node, key and value, for dense nodes.

    The stream is key, value, key, value, ... with a 0 in a key's place after each node.
    """
    filled = np.flatnonzero(stream)
    # Whether a 0 is an end or an empty value, a key's place follows it.
    starts_run = np.diff(filled, prepend=-2) > 1
    run_start = np.maximum.accumulate(np.where(starts_run, filled, 0))
    keys = filled[(filled - run_start) & 1 == 0]
    if len(keys) and keys[-1] + 1 == len(stream):
        raise ValueError("a dense node's tag has no value")
    # All that comes before a key is whole tags, and the ends of nodes.
    return keys - 2 * np.arange(len(keys)), stream[keys], stream[keys + 1]
