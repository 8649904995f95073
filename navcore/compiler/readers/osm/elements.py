"""What the OSM readers produce, and what they are asked to keep."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, fields
from itertools import chain
from typing import Any, Generic, TypeVar

import numpy as np

from navcore.common.arrays import Array, offsets, ranges
from navcore.common.memory import give_back_freed
from navcore.compiler.readers.osm.members import Member, MemberStore

T = TypeVar("T", bound=Hashable)
Tags = tuple[tuple[str, str], ...]
Label = tuple[str, str, str, Tags]  # name, ref, destination, and the other tags for directions

FERRIES = ("ferry", "shuttle_train")
# What makes a way a road, besides any `highway`.
ROAD_TAGS = {
    "route": FERRIES,
    "man_made": ("pier",),
    "railway": ("platform",),
    "public_transport": ("platform",),
}
# The kinds of route that are signed for walkers and cyclists, and what a pack calls each.
SIGNED_ROUTES = {"bicycle": "bicycle", "mtb": "mtb", "hiking": "hiking", "foot": "hiking"}
_SIGNED_ROUTE_KEYS = ("route", "state")
COUNTRY_KEYS = ("ISO3166-1:alpha2", "ISO3166-1", "ISO3166-2")
BOUNDARY_KEYS = (*COUNTRY_KEYS, "timezone")
# A relation with one of these may close round an area without coming near it.
ENCLOSING_KEYS = (*BOUNDARY_KEYS, "admin_level")
SETTLEMENTS = ("city", "town", "village", "hamlet", "suburb", "quarter", "neighbourhood")
NO_TAGS: dict[str, str] = {}  # shared by all relations that stand only for their version
ADDRESS_COUNTRY = "addr:country"
_NAME_KEYS = ("name", "is_sidepath:of:name", "street:name")
MANOEUVRES = ("manoeuvre", "maneuver")
_SIGN_KEYS = re.compile(r"destination(:ref|:street)?(:forward|:backward)?|junction:ref")
_LANE_KEYS = re.compile(r"(turn|\w+:lanes|lanes:psv|lanes:bus)(:forward|:backward)?(:conditional)?")
# These stand in place of a way's tag set.
NO_ROAD = -1
DELETED = -2
MAX_ID = 1 << 55
# Of one element. OpenStreetMap itself allows 2,000 nodes, 32,000 members and 5,000 tags.
MAX_NODES = 50_000
MAX_MEMBERS = 50_000
MAX_TAGS = 10_000
# In units of 1e-7 degrees.
MAX_LATITUDE = 900_000_000
MAX_LONGITUDE = 1_800_000_000
_WAYS_AT_ONCE = 1 << 16
_BATCH_ROWS = 1 << 18
GAP = np.iinfo(np.int64).min  # in place of a node, where parts of a way do not join
GONE = np.iinfo(np.int32).min  # the latitude of a node that was deleted


class Interned(Generic[T]):
    """Numbers distinct values in the order in which they come; the first is number 0."""

    def __init__(self, first: T) -> None:
        self.numbers = {first: 0}

    def __call__(self, value: T) -> int:
        return self.numbers.setdefault(value, len(self.numbers))

    def values(self) -> list[T]:
        return list(self.numbers)


@dataclass
class Vocabulary:
    """Which tags and elements to keep, and the numbers of the tag sets and labels that were kept.

    All files of one compile share it, so that equal tags get equal numbers.
    """

    way_key_matters: Callable[[str], bool]
    node_key_matters: Callable[[str], bool]
    tag_sets: Interned[Tags] = field(default_factory=lambda: Interned(()))
    labels: Interned[Label] = field(default_factory=lambda: Interned(("", "", "", ())))
    countries: Counter[str] = field(default_factory=Counter)  # as addresses name them
    is_merging: bool = False  # so a relation that is of no use may still replace another
    keeps_all_relations: bool = False
    name_keys: frozenset[str] = frozenset()  # for other languages
    members: MemberStore = field(default_factory=MemberStore)
    _relation_tags: dict[Tags, dict[str, str]] = field(default_factory=dict)

    stages = ("Reading roads", "Reading nodes")
    # If there are any, each way and node with one of these keys is read in place of the roads.
    marking_keys = frozenset[str]()
    marks_nodes = True  # or only ways

    def wants_way(self, tags: dict[str, str]) -> bool:
        return not self.marking_keys.isdisjoint(tags) if self.marking_keys else is_road(tags)

    def wants_relation(self, tags: dict[str, str]) -> bool:
        return self.keeps_all_relations or is_of_use(tags)

    def relation_tags(self, tags: dict[str, str]) -> dict[str, str]:
        """What to keep of a wanted relation's tags. Equal ones share a dict, so never change it."""
        if tags.get("route") in SIGNED_ROUTES and not self.wants_relation(tags | {"route": ""}):
            tags = {key: tags[key] for key in _SIGNED_ROUTE_KEYS if key in tags}
        return self._relation_tags.setdefault(tuple(tags.items()), tags)

    def label_key_matters(self, key: str) -> bool:
        is_plain = key in _NAME_KEYS or key == "ref" or key in self.name_keys
        return is_plain or bool(_SIGN_KEYS.fullmatch(key) or _LANE_KEYS.fullmatch(key))

    def label_of(self, tags: dict[str, str]) -> int:
        """The number of a way's label: its names, its signs, and its lanes if they have arrows."""
        name = next((tags[key] for key in _NAME_KEYS if key in tags), "")
        other_keys = tags.keys() - {*_NAME_KEYS, "ref", "destination"}
        notes = []
        has_arrows = any(key.startswith("turn") and _LANE_KEYS.fullmatch(key) for key in other_keys)
        for key in sorted(other_keys):
            is_name = key in self.name_keys and tags[key] != name
            if is_name or _SIGN_KEYS.fullmatch(key) or (has_arrows and _LANE_KEYS.fullmatch(key)):
                notes.append((key, tags[key]))
        return self.labels((name, tags.get("ref", ""), tags.get("destination", ""), tuple(notes)))

    def tag_set_of(self, tags: dict[str, str], matters: Callable[[str], bool]) -> int:
        """The number of the set of those tags whose keys matter."""
        return self.tag_sets(tuple(sorted(tag for tag in tags.items() if matters(tag[0]))))


@dataclass
class Ways:
    """Ways, as one array for each attribute. `tag_sets` and `labels` are a
    `Vocabulary`'s numbers.
    """

    ids: Array
    versions: Array
    tag_sets: Array
    labels: Array
    counts: Array
    refs: Array  # all ways' node ids, one way after another

    def select(self, rows: Array) -> "Ways":
        """A copy with only some rows, in their given order."""
        counts = self.counts[rows]
        starts = offsets(self.counts)[rows]
        first = offsets(counts)
        refs = np.empty(first[-1], np.int64)
        for low in range(0, len(rows), _WAYS_AT_ONCE):
            part = slice(low, min(len(rows), low + _WAYS_AT_ONCE))
            refs[first[low] : first[part.stop]] = self.refs[ranges(starts[part], counts[part])]
        return Ways(
            self.ids[rows],
            self.versions[rows],
            self.tag_sets[rows],
            self.labels[rows],
            counts,
            refs,
        )

    def with_refs(self, lists: dict[int, list[int]]) -> "Ways":
        """The same ways, with other nodes for some rows."""
        if not lists:
            return self
        rows = np.array(list(lists))
        added = self.select(rows)
        added.counts = np.array(list(map(len, lists.values())))
        added.refs = np.fromiter(chain.from_iterable(lists.values()), np.int64)
        order = np.arange(len(self.ids))
        order[rows] = len(self.ids) + np.arange(len(rows))
        return joined(Ways, [copy(self), added]).select(order)


@dataclass
class Nodes:
    """Nodes, as one array for each attribute. Coordinates are in units of 1e-7 degrees."""

    ids: Array
    versions: Array
    lat: Array
    lon: Array
    tag_sets: Array

    def select(self, rows: Array) -> "Nodes":
        return Nodes(*(getattr(self, column.name)[rows] for column in fields(self)))


@dataclass(slots=True)
class Relation:
    """An OSM relation. One without tags stands only for its version."""

    id: int
    version: int
    tags: dict[str, str]
    members: Sequence[Member]
    is_deleted: bool = False

    def ways(self) -> list[int]:
        return [ref for kind, ref, _ in self.members if kind == "way"]


@dataclass
class OsmMap:
    """The elements of a map. Ways and nodes are sorted by id, and as read each is there once."""

    ways: Ways
    nodes: Nodes
    restrictions: list[Relation]
    relations: list[Relation]  # the others that are of use
    members: Ways  # those ways of theirs that were asked for, roads or not
    tag_sets: list[Tags]
    labels: list[Label]


def member_ways(relations: Iterable[Relation]) -> Array:
    """The ids of the ways in some relations, with repeats."""
    return np.fromiter((way for relation in relations for way in relation.ways()), np.int64)


Table = TypeVar("Table", Ways, Nodes)


def _joined_column(parts: list[Any], name: str) -> Array:
    dtype = np.int64 if name in ("ids", "refs") else np.int32
    if len(parts) == 1:
        return np.asarray(vars(parts[0]).pop(name), dtype)
    column = np.empty(sum(len(vars(part)[name]) for part in parts), dtype)
    done = 0
    for part in parts:
        values = vars(part).pop(name)
        column[done : done + len(values)] = values
        done += len(values)
    return column


def joined(kind: type[Table], parts: list[Table]) -> Table:
    """All parts as one. They are emptied on the way, to keep the peak of memory low."""
    table = kind(*(_joined_column(parts, column.name) for column in fields(kind)))
    give_back_freed()
    return table


class Collector(Generic[Table]):
    """Gathers a table from many small parts, which it joins into large batches as they come.

    Only large arrays can be moved to scratch files when memory is short.
    """

    def __init__(self, kind: type[Table]) -> None:
        self._kind: type[Table] = kind
        self._batches: list[Table] = []
        self._parts: list[Table] = []
        self._rows = 0  # in the parts

    def add(self, part: Table) -> None:
        self._parts.append(part)
        self._rows += len(part.ids)
        if self._rows >= _BATCH_ROWS:
            self._end_batch()

    def _end_batch(self) -> None:
        self._batches.append(joined(self._kind, self._parts))
        self._parts = []
        self._rows = 0

    def take(self) -> Table:
        """All that was added, as one table. The collector is empty afterwards."""
        self._end_batch()
        batches = self._batches
        self._batches = []
        return joined(self._kind, batches)


def with_gaps(lines: list[list[int]]) -> list[int]:
    """Lists of nodes as one way, with a gap wherever one does not start at the last one's end."""
    refs: list[int] = []
    for line in lines:
        if not refs:
            refs += line
        elif refs[-1:] == line[:1]:
            refs += line[1:]
        else:
            refs += [GAP, *line]
    return refs


def check_counts(*, nodes: int = 0, members: int = 0, tags: int = 0) -> None:
    """Raise ValueError if one element has more of something than its limit."""
    if nodes > MAX_NODES:
        raise ValueError(f"a way has more than the limit of {MAX_NODES:,} nodes")
    if members > MAX_MEMBERS:
        raise ValueError(f"a relation has more than the limit of {MAX_MEMBERS:,} members")
    if tags > MAX_TAGS:
        raise ValueError(f"an element has more than the limit of {MAX_TAGS:,} tags")


def is_restriction(tags: dict[str, str]) -> bool:
    return tags.get("type", "").partition(":")[0] == "restriction"


def is_road(tags: dict[str, str]) -> bool:
    """Whether a way's tags make it something that some profile might travel on."""
    return "highway" in tags or any(tags.get(key) in values for key, values in ROAD_TAGS.items())


def is_of_use(tags: dict[str, str]) -> bool:
    """Whether a relation is a restriction, a manoeuvre, a square, a route or a boundary."""
    if tags.get("type") in MANOEUVRES or (tags.get("type") == "multipolygon" and is_road(tags)):
        return True
    is_route = tags.get("route") in (*FERRIES, *SIGNED_ROUTES)
    return is_restriction(tags) or is_route or any(key in tags for key in BOUNDARY_KEYS)


def replace(relations: dict[Any, Relation], changed: Relation) -> None:
    """Apply a change to a relation, unless it is older. A deletion may repeat the last version."""
    old = relations.get(changed.id)
    if not (old and old.version > changed.version > 0):
        relations[changed.id] = changed
