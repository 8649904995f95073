"""A stretch of an OSM file as arrays, whatever the file's format and whatever is wanted of it."""

import enum
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from navcore.common.arrays import Array, distinct
from navcore.compiler.readers.osm.elements import Tags


class Parts(enum.Flag):
    """The types of element that a block has, or that a pass over a file is for."""

    NONE = 0
    NODES = enum.auto()
    WAYS = enum.auto()
    RELATIONS = enum.auto()


@dataclass
class TagTable:
    """The tags of `count` elements, a row for each tag, in the order of the elements.

    Keys and values stay numbers in the block's string table for as long as they can.
    """

    count: int
    owner: Array  # the element's row
    keys: Array
    values: Array
    text: Callable[[int], str]

    def where(self, strings: Array, test: Callable[[str], bool]) -> Array:
        """A test's result for each of some strings, asked once for each distinct one."""
        uses = np.bincount(strings)
        passes = np.zeros(len(uses), bool)
        passes[[index for index in np.flatnonzero(uses).tolist() if test(self.text(index))]] = True
        result: Array = passes[strings]
        return result

    def having(self, key_test: Callable[[str], bool]) -> Array:
        """Whether each element has a key that passes a test."""
        has_key = np.zeros(self.count, bool)
        has_key[self.owner[self.where(self.keys, key_test)]] = True
        return has_key

    def having_value(self, key: str, value_test: Callable[[str], bool]) -> Array:
        """Whether each element has a key with a value that passes a test."""
        rows = np.flatnonzero(self.where(self.keys, key.__eq__))
        has_value = np.zeros(self.count, bool)
        has_value[self.owner[rows[self.where(self.values[rows], value_test)]]] = True
        return has_value

    def of(self, is_kept: Array) -> "TagTable":
        """The table of only some elements, which are numbered afresh."""
        rows = np.flatnonzero(is_kept[self.owner])
        owner = np.flatnonzero(is_kept).searchsorted(self.owner[rows])
        return TagTable(int(is_kept.sum()), owner, self.keys[rows], self.values[rows], self.text)

    def dicts(self) -> list[dict[str, str]]:
        """Each element's tags."""
        keys = map(self.text, self.keys.tolist())
        pairs = list(zip(keys, map(self.text, self.values.tolist()), strict=True))
        first = self.owner.searchsorted(np.arange(self.count + 1)).tolist()
        return [dict(pairs[start:stop]) for start, stop in pairwise(first)]

    def _in_key_order(self, rows: Array) -> Array:
        """Some rows, with each element's sorted by key. Of a repeated key, the last one stays."""
        keys = distinct(self.keys[rows])
        texts = list(map(self.text, keys.tolist()))
        rank_of = {text: rank for rank, text in enumerate(sorted(texts))}
        ranks = np.zeros(keys[-1] + 1, np.int64)
        ranks[keys] = [rank_of[text] for text in texts]
        places = self.owner[rows].astype(np.int64) * len(keys) + ranks[self.keys[rows]]
        order = np.argsort(places, kind="stable")
        in_order: Array = rows[order[np.diff(places[order], append=-1) != 0]]
        return in_order

    def numbered(self, key_matters: Callable[[str], bool], number: Callable[[Tags], int]) -> Array:
        """`number` of each element's sorted tags that matter; 0 for one without any.

        It is asked once for each distinct set.
        """
        result = np.zeros(self.count, np.int32)
        rows = np.flatnonzero(self.where(self.keys, key_matters))
        if len(rows):
            rows = self._in_key_order(rows)
            codes = self.keys[rows].astype(np.int64) << 32 | self.values[rows]
            kinds, kind_of = np.unique(codes, return_inverse=True)
            pairs = [
                (self.text(code >> 32), self.text(code & 0xFFFFFFFF)) for code in kinds.tolist()
            ]
            tags = tuple(map(pairs.__getitem__, kind_of.tolist()))
            owner = self.owner[rows]
            starts = np.flatnonzero(np.diff(owner, prepend=-1))
            sets = [tags[start:stop] for start, stop in pairwise([*starts.tolist(), len(tags)])]
            result[owner[starts]] = list(map(functools.cache(number), sets))
        return result


@dataclass
class NodeBlock:
    """Nodes, in units of 1e-7 degrees. A deleted one has the latitude `GONE`.

    A version of -1 is for a place that a way carries. The node itself wins over it.
    """

    ids: Array
    versions: Array
    lat: Array
    lon: Array
    tags: TagTable


@dataclass
class WayBlock:
    """Ways, with all their node ids one way after another in `refs`."""

    ids: Array
    versions: Array
    is_deleted: Array
    counts: Array
    refs: Array
    tags: TagTable


@dataclass
class RelationBlock:
    """Relations, with all their members one relation after another."""

    ids: Array
    versions: Array
    is_deleted: Array
    counts: Array
    types: Array  # rows of `MEMBER_TYPES`
    refs: Array
    roles: Array  # in the string table
    tags: TagTable


@dataclass
class Block:
    """What a block has, and its elements of those types that were asked for."""

    has: Parts
    nodes: list[NodeBlock] = field(default_factory=list)
    ways: WayBlock | None = None
    relations: RelationBlock | None = None
