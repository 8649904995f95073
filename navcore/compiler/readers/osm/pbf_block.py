"""Decodes one PrimitiveBlock of an OSM PBF file. Field numbers are those of osmformat.proto."""

import functools
from collections.abc import Callable

import numpy as np

from navcore.common.arrays import Array, find, offsets, owners, ranges
from navcore.compiler.readers.osm import elements as osm
from navcore.compiler.readers.osm.elements import Nodes, Relation, Vocabulary, Ways
from navcore.compiler.readers.osm.wire import Messages, undelta, unzigzag

# The fields of a PrimitiveBlock, and of its StringTable.
_STRING_TABLE, _GROUPS = range(1, 3)
_GRANULARITY = 17
_LAT_OFFSET, _LON_OFFSET = range(19, 21)
_STRINGS = 1
# Of a PrimitiveGroup.
NODES, DENSE_NODES, WAYS, RELATIONS = range(1, 5)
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


class PbfBlock:
    """One block's elements, decoded a field at a time for all of them together.

    Keys and values stay numbers in the block's string table for as long as they can.
    """

    def __init__(self, content: bytes, vocabulary: Vocabulary) -> None:
        self._content = content
        self._vocabulary = vocabulary
        data = np.frombuffer(content, np.uint8)
        self._top = Messages(data, np.array([0]), np.array([len(data)]))
        self._groups = self._top.children(_GROUPS)
        _, self._string_starts, self._string_stops = self._top.children(_STRING_TABLE).spans(
            _STRINGS
        )
        self._text = functools.cache(self._decode)

    def has(self, *kinds: int) -> bool:
        """Whether the block has elements of any of some kinds, such as WAYS."""
        return any(len(self._groups.spans(kind)[0]) for kind in kinds)

    def _decode(self, index: int) -> str:
        if not 0 <= index < len(self._string_starts):
            raise ValueError("a tag points outside the string table")
        text = self._content[self._string_starts[index] : self._string_stops[index]]
        return text.decode(errors="replace")

    def _where(self, strings: Array, test: Callable[[str], bool]) -> Array:
        """A test's result for each of some strings, asked once for each distinct one."""
        kinds, places = np.unique(strings, return_inverse=True)
        return np.array([test(self._text(index)) for index in kinds.tolist()], bool)[places]

    def _tags(self, elements: Messages) -> tuple[Array, Array, Array]:
        """Each tag's element, key and value."""
        keys, counts = elements.repeated(_KEYS)
        values, value_counts = elements.repeated(_VALUES)
        if not np.array_equal(counts, value_counts):
            raise ValueError("an element has more keys than values, or fewer")
        return owners(offsets(counts)), keys, values

    def _numbered(
        self,
        count: int,
        owner: Array,
        keys: Array,
        values: Array,
        number: Callable[[dict[str, str]], int],
    ) -> Array:
        """`number` of each element's tags, asked once for each distinct set; 0 without tags."""
        result = np.zeros(count, np.int32)
        pairs = np.stack([keys, values], axis=1).ravel().tolist()
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        bounds = [*(2 * starts).tolist(), len(pairs)]

        @functools.cache
        def numbered(flat: tuple[int, ...]) -> int:
            texts = list(map(self._text, flat))
            return number(dict(zip(texts[::2], texts[1::2], strict=True)))

        result[owner[starts]] = [
            numbered(tuple(pairs[a:b])) for a, b in zip(bounds, bounds[1:], strict=False)
        ]
        return result

    def _tag_sets(self, count: int, owner: Array, keys: Array, values: Array) -> Array:
        tag_sets = self._vocabulary.tag_sets
        return self._numbered(
            count, owner, keys, values, lambda tags: tag_sets(tuple(sorted(tags.items())))
        )

    def _placed(
        self, ids: Array, versions: Array, lat: Array, lon: Array, tag_sets: Array
    ) -> Nodes:
        """Nodes whose raw coordinates are scaled to units of 1e-7 degrees."""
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
        return Nodes(_checked_ids(ids), versions, places[0], places[1], tag_sets)

    def _are_roads(self, count: int, owner: Array, keys: Array, values: Array) -> Array:
        """Whether each element is a road, or has one of the vocabulary's marking keys."""
        is_road = np.zeros(count, bool)
        if marking := self._vocabulary.marking_keys:
            is_road[owner[self._where(keys, marking.__contains__)]] = True
            return is_road
        is_road[owner[self._where(keys, "highway".__eq__)]] = True
        rows = np.flatnonzero(self._where(keys, osm.ROAD_TAGS.__contains__))
        for row, key, value in zip(rows, keys[rows].tolist(), values[rows].tolist(), strict=True):
            is_road[owner[row]] |= self._text(value) in osm.ROAD_TAGS[self._text(key)]
        return is_road

    def _count_countries(self, keys: Array, values: Array) -> None:
        named = values[self._where(keys, osm.ADDRESS_COUNTRY.__eq__)]
        for value, count in zip(*np.unique(named, return_counts=True), strict=True):
            self._vocabulary.countries[self._text(int(value))] += int(count)

    def way_ids(self) -> Array:
        return _checked_ids(self._groups.children(WAYS).single(_ID))

    def ways(self, wanted: Array) -> Ways:
        """The ways whose ids are in a sorted array. A tag set is 0 for a road, else NO_ROAD."""
        ways = self._groups.children(WAYS)
        ids = self.way_ids()
        kinds = np.where(self._are_roads(ways.count, *self._tags(ways)), 0, osm.NO_ROAD)
        deltas, counts = ways.repeated(_REFS)
        refs = _checked_ids(undelta(deltas, counts))
        listed = Ways(ids, _versions(ways), kinds, np.zeros_like(kinds), counts, refs)
        return listed.select(np.flatnonzero(find(wanted, ids) >= 0))

    def roads(self) -> tuple[Ways, Nodes | None]:
        """The ways that may be roads, and their nodes' places if the ways carry them."""
        ways = self._groups.children(WAYS)
        vocabulary = self._vocabulary
        owner, keys, values = self._tags(ways)
        is_road = self._are_roads(ways.count, owner, keys, values)
        self._count_countries(keys, values)
        ruling = is_road[owner] & self._where(keys, vocabulary.way_key_matters)
        naming = is_road[owner] & self._where(keys, vocabulary.label_key_matters)
        deltas, counts = ways.repeated(_REFS)
        rows = np.flatnonzero(is_road)
        roads = Ways(
            _checked_ids(ways.single(_ID)),
            _versions(ways),
            self._tag_sets(ways.count, owner[ruling], keys[ruling], values[ruling]),
            self._numbered(
                ways.count, owner[naming], keys[naming], values[naming], vocabulary.label_of
            ),
            counts,
            _checked_ids(undelta(deltas, counts)),
        )
        lat, lat_counts = ways.repeated(_WAY_LAT)
        lon, lon_counts = ways.repeated(_WAY_LON)
        if not len(lat):
            return roads.select(rows), None
        if (
            not np.array_equal(lat_counts, lon_counts)
            or (lat_counts != counts)[lat_counts > 0].any()
        ):
            raise ValueError("a way has more locations than nodes, or fewer")
        ids = roads.refs[ranges(offsets(counts)[:-1], lat_counts)]
        versions = np.full(len(ids), -1)  # the node itself, with its tags, wins over these
        lat, lon = undelta(lat, lat_counts), undelta(lon, lat_counts)
        nodes = self._placed(ids, versions, lat, lon, np.zeros(len(ids), np.int32))
        return roads.select(rows), nodes.select(
            np.repeat(is_road, lat_counts) & (nodes.lat != osm.GONE)
        )

    def relations(self) -> list[Relation]:
        """The relations that may be of use; when files are merged, the others' versions too."""
        relations = self._groups.children(RELATIONS)
        is_of_use = self._vocabulary.wants_relation
        owner, keys, values = self._tags(relations)
        typed = self._where(keys, "type".__eq__)
        typed[typed] = self._where(values[typed], lambda kind: is_of_use({"type": kind}))
        may_matter = self._are_roads(relations.count, owner, keys, values)
        may_matter |= self._vocabulary.keeps_all_relations
        is_route = self._where(keys, "route".__eq__)
        is_route[is_route] = self._where(values[is_route], osm.SIGNED_ROUTES.__contains__)
        is_boundary = self._where(keys, osm.BOUNDARY_KEYS.__contains__)
        may_matter[owner[typed | is_route | is_boundary]] = True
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
        ids = _checked_ids(relations.single(_ID))
        versions = _versions(relations)
        refs = _checked_ids(undelta(deltas, counts))
        first = offsets(counts)
        first_tag = np.searchsorted(owner, np.arange(relations.count + 1))
        store = self._vocabulary.members
        kept = []
        for row in np.flatnonzero(may_matter | self._vocabulary.is_merging).tolist():
            tag_rows = range(first_tag[row], first_tag[row + 1] if may_matter[row] else 0)
            tags = {self._text(int(keys[tag])): self._text(int(values[tag])) for tag in tag_rows}
            relation = Relation(int(ids[row]), int(versions[row]), {}, ())
            if counts[row] and is_of_use(tags):
                members = slice(first[row], first[row + 1])
                texts = map(self._text, roles[members].tolist())
                numbers = np.array(list(map(store.role_number, texts)))
                relation.tags = self._vocabulary.relation_tags(tags)
                relation.members = store.add(types[members], refs[members], numbers)
            kept.append(relation)
        return kept

    def _wanted_nodes(
        self, wanted: Array, columns: list[Array], owner: Array, keys: Array, values: Array
    ) -> Nodes:
        ids, versions, lat, lon = columns
        kept = find(wanted, ids) >= 0
        if marking := self._vocabulary.marking_keys:
            kept[owner[self._where(keys, marking.__contains__)]] = True
        self._count_countries(keys, values)
        ruling = kept[owner] & self._where(keys, self._vocabulary.node_key_matters)
        tag_sets = self._tag_sets(len(ids), owner[ruling], keys[ruling], values[ruling])
        return self._placed(ids[kept], versions[kept], lat[kept], lon[kept], tag_sets[kept])

    def nodes(self, wanted: Array) -> list[Nodes]:
        """Those of the block's nodes whose ids are in the sorted array `wanted`."""
        parts = []
        if self.has(NODES):
            plain = self._groups.children(NODES)
            ids, lat, lon = (unzigzag(plain.single(field)) for field in (_ID, _LAT, _LON))
            parts.append(
                self._wanted_nodes(wanted, [ids, _versions(plain), lat, lon], *self._tags(plain))
            )
        if self.has(DENSE_NODES):
            parts.append(self._dense_nodes(wanted))
        return parts

    def _dense_nodes(self, wanted: Array) -> Nodes:
        """The wanted ones of the block's DenseNodes, whose columns are stored as differences."""
        dense = self._groups.children(DENSE_NODES)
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
        columns = [undelta(ids, counts), versions, undelta(lat, counts), undelta(lon, counts)]
        return self._wanted_nodes(wanted, columns, tagged[owner], keys, values)


def _dense_tags(stream: Array) -> tuple[Array, Array, Array]:
    """Each tag's node, key and value, for dense nodes.

    The stream is key, value, key, value, ... with a 0 in a key's place after each node.
    """
    places = np.arange(len(stream))
    # Whether a 0 is an end or an empty value, a key's place follows it.
    after_zero = np.maximum.accumulate(np.where(stream == 0, places + 1, 0))
    in_key_place = (places - np.append(0, after_zero[:-1])[: len(stream)]) % 2 == 0
    keys = np.flatnonzero(in_key_place & (stream != 0))
    if len(keys) and keys[-1] + 1 == len(stream):
        raise ValueError("a dense node's tag has no value")
    return np.cumsum(in_key_place & (stream == 0))[keys], stream[keys], stream[keys + 1]
