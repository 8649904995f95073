"""Columns and lists that hold their items in large arrays, and none as Python objects.

The compiler can keep a large array in a scratch file, so these take little memory on any map.
"""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from navcore.common.arrays import Array, offsets, owners, ranges

_MOST_PENDING = 1 << 15


class Growing:
    """A column of whole numbers that grows at its end. `code` is their `array` type code."""

    def __init__(self, code: str = "i") -> None:
        self._pending = array(code)
        self._room = np.empty(0, code)
        self._filled = 0

    def __len__(self) -> int:
        return self._filled + len(self._pending)

    def extend(self, values: Iterable[int]) -> None:
        self._pending.extend(values)
        if len(self._pending) > _MOST_PENDING:
            self._flush()

    def extend_by_array(self, values: Array) -> None:
        self._flush()
        self._store(values)

    def values(self) -> Array:
        """All numbers so far, as a view."""
        self._flush()
        return self._room[: self._filled]

    def _flush(self) -> None:
        if self._pending:
            self._store(np.array(self._pending))
            del self._pending[:]

    def _store(self, values: Array) -> None:
        stop = self._filled + len(values)
        if stop > len(self._room):
            larger = np.empty(2 * stop, self._room.dtype)
            larger[: self._filled] = self._room[: self._filled]
            self._room = larger
        self._room[self._filled : stop] = values
        self._filled = stop


@dataclass(frozen=True)
class Lists:
    """A column of lists, each a run of the rows of `items`."""

    starts: Array
    counts: Array
    items: Array

    @staticmethod
    def grouped(groups: Array, items: Array, count: int) -> "Lists":
        """So many lists, from items that are sorted by the list that each is in."""
        counts = np.bincount(groups, minlength=count)
        return Lists(offsets(counts)[:-1], counts, items)

    @staticmethod
    def single(values: Array) -> "Lists":
        """A list for each value."""
        return Lists(np.arange(len(values)), np.ones(len(values), np.int32), values)

    @staticmethod
    def where(is_kept: Array, table: Array) -> "Lists":
        """A list for each row of a table, with some of its cells."""
        counts = is_kept.sum(1)
        return Lists(offsets(counts)[:-1], counts, table[is_kept])

    @staticmethod
    def joined(parts: Sequence["Lists"]) -> "Lists":
        """Some columns, one after another."""
        counts = np.concatenate([part.counts for part in parts])
        return Lists(offsets(counts)[:-1], counts, np.concatenate([part.flat() for part in parts]))

    def __getitem__(self, rows: Array | slice) -> "Lists":
        return Lists(self.starts[rows], self.counts[rows], self.items)

    def flat(self) -> Array:
        """The items of all lists, end to end."""
        items: Array = self.items[ranges(self.starts, self.counts)]
        return items

    def owners(self) -> Array:
        """The list that each item of `flat` is in."""
        return owners(offsets(self.counts))

    def split(self, values: list[Any]) -> list[list[Any]]:
        """A value for each item of `flat`, as a Python list for each list."""
        return [values[start:stop] for start, stop in pairwise(offsets(self.counts).tolist())]


def pairs_of(high: Array, low: Array) -> Array:
    """Pairs of numbers below 2³¹ as single ones, which sort as the pairs do."""
    pairs: Array = high.astype(np.int64) << 32 | low
    return pairs


def halves_of(pairs: Array) -> tuple[Array, Array]:
    """The two numbers of each of `pairs_of`."""
    return (pairs >> 32).astype(np.int32), pairs.astype(np.int32)


def are_first(values: Array) -> Array:
    """Whether each value starts a run of equal ones."""
    is_first = np.ones(len(values), bool)
    is_first[1:] = values[1:] != values[:-1]
    return is_first


def commonest(groups: Array, values: Array, count: int) -> Array:
    """Each group's commonest value other than 0, or else 0. Of equals, the earliest wins."""
    pairs, earliest, votes = np.unique(
        pairs_of(groups, values)[values > 0], return_index=True, return_counts=True
    )
    groups, values = halves_of(pairs[np.lexsort((earliest, -votes, pairs >> 32))])
    chosen = np.zeros(count, np.int32)
    is_best = are_first(groups)
    chosen[groups[is_best]] = values[is_best]
    return chosen
