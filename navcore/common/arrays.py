"""Small NumPy idioms for lists of lists kept in flat arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MOST_INT32 = 2**31 - 1
_CHUNK = 1 << 20


def repeated(values: Any, counts: Any) -> Array:
    """`np.repeat`, which on a 32-bit processor would refuse counts of 64 bits."""
    return np.repeat(values, np.asarray(counts, np.intp))


def tallies(numbers: Array, weights: Any = None, minlength: int = 0) -> Array:
    """`np.bincount`, which would likewise refuse such numbers."""
    return np.bincount(np.asarray(numbers, np.intp), weights, minlength)


def offsets(counts: Array) -> Array:
    """Where each list starts, and one entry more for the end."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def index_type(most: int) -> type[np.signedinteger[Any]]:
    """The type for offsets up to `most`: 32 bits where they do, as that halves the memory."""
    return np.int32 if most <= MOST_INT32 else np.int64


def spread(values: Array, places: Array, count: int, filler: int = 0) -> Array:
    """An array of `count` whole numbers with `values` at `places`, in its narrowest type."""
    farthest = max(abs(int(values.min())), abs(int(values.max())), abs(filler))
    column = np.zeros(count, np.min_scalar_type(-farthest - 1))
    if filler:  # zeros take no memory until they are written
        column[:] = filler
    column[places] = values
    return column


def owners(first: Array) -> Array:
    """For each item, the list that it is in."""
    return repeated(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))


def ranges(starts: Array, counts: Array) -> Array:
    """The runs start, start + 1, ... of the given lengths, one after another."""
    first = offsets(counts)
    result = repeated(starts - first[:-1], counts)
    result += np.arange(first[-1])
    return result


def inverse(order: Array) -> Array:
    """The inverse of a permutation."""
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return place


def distinct(values: Array, in_place: bool = False) -> Array:
    """Like `np.unique`, by sorting, which is far quicker than its hashing on large arrays."""
    ordered = values if in_place else values.copy()
    ordered.sort()
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def find(ordered: Array, values: Array) -> Array:
    """Each value's index in a sorted array, or -1."""
    if len(ordered) == 0:
        return np.full(len(values), -1, np.int64)
    places = np.minimum(np.searchsorted(ordered, values), len(ordered) - 1)
    places[ordered[places] != values] = -1
    return places


def numbered(values: Array) -> tuple[Array, Array]:
    """The distinct values in rising order, and each item's place among them, in little memory."""
    spans = range(0, len(values), _CHUNK)
    kinds = distinct(
        np.concatenate([values[:0], *(distinct(values[at : at + _CHUNK]) for at in spans)])
    )
    places = np.empty(len(values), np.int32)
    place_of: Callable[[Array], Array] = kinds.searchsorted
    if len(kinds) and kinds.dtype.kind == "i" and 0 <= kinds[0] <= kinds[-1] < len(values):
        table = np.zeros(int(kinds[-1]) + 1, np.int32)  # several times as quick as searching
        table[kinds] = np.arange(len(kinds))
        place_of = table.take
    for first in spans:
        places[first : first + _CHUNK] = place_of(values[first : first + _CHUNK])
    return kinds, places


def combined(*columns: Array) -> tuple[Array, Array]:
    """Numbers the distinct rows of some columns. Returns an example of each, and each row's."""
    places = np.zeros(len(columns[0]), np.int32)
    for column in columns:
        kinds, values = numbered(column)
        places = numbered(places * np.int64(len(kinds)) + values)[1] if places.any() else values
    examples = np.zeros(places.max(initial=-1) + 1, np.int64)
    examples[places] = np.arange(len(places), dtype=np.int32)
    return examples, places


def highest(values: Array, first: Array) -> Array:
    """The largest of each list of non-negative values; 0 for an empty one."""
    result = np.zeros(len(first) - 1, np.int64)
    is_filled = first[1:] > first[:-1]
    if len(values):
        result[is_filled] = np.maximum.reduceat(values, first[:-1][is_filled].astype(np.intp))
    return result


def bit_lengths(values: Array) -> Array:
    """`int.bit_length` of each non-negative value."""
    return np.searchsorted(1 << np.arange(63), values, "right")


def zeroed_words(bits: int) -> NDArray[np.uint64]:
    """Room for `deposit` to write so many bits into."""
    return np.zeros((bits + 63) // 64 + 2, np.uint64)


def deposit(words: NDArray[np.uint64], places: Array, values: Array) -> None:
    """Write non-negative values at the given bit positions, which must still be zero."""
    cells = values.astype(np.uint64)
    word = places >> 6
    shift = (places & 63).astype(np.uint64)
    np.add.at(words, word, cells << shift)
    np.add.at(words, word + 1, cells >> np.uint64(1) >> (np.uint64(63) - shift))


def kept_numbers(wishes: Array, groups: Array | None = None) -> Array:
    """Numbers the items of each group from 0, without gaps.

    The first to wish for a number that is in range gets it. The others fill the rest in order.
    """
    count = len(wishes)
    groups = np.zeros(count, np.int32) if groups is None else groups
    first = offsets(tallies(groups))
    asking = np.flatnonzero((wishes >= 0) & (wishes < np.diff(first)[groups]))
    holder = np.full(count, count)
    np.minimum.at(holder, first[groups[asking]] + wishes[asking], asking)
    places = np.full(count, -1)
    places[holder[holder < count]] = np.flatnonzero(holder < count)
    others = np.flatnonzero(places < 0)
    places[others[np.argsort(groups[others], kind="stable")]] = np.flatnonzero(holder == count)
    numbers: Array = (places - first[groups]).astype(np.int32)
    return numbers


def voted(groups: Array, votes: Array, count: int) -> Array:
    """For each group, the number that most of its items vote for, or -1. None is given twice."""
    cast = votes >= 0
    pairs, places = numbered(groups[cast].astype(np.int64) << 32 | votes[cast])
    pairs = pairs[np.argsort(-tallies(places, minlength=len(pairs)), kind="stable")]
    for shift in (32, 0):
        pairs = pairs[np.sort(np.unique(pairs >> shift & 0xFFFFFFFF, return_index=True)[1])]
    wishes = np.full(count, -1)
    wishes[pairs >> 32] = pairs & 0xFFFFFFFF
    return wishes


def matched(keys: Array, old_keys: Array) -> Array:
    """Each key's place among some others that are not sorted, or -1."""
    order = np.argsort(old_keys, kind="stable")
    return np.append(order, -1)[find(old_keys[order], keys)]
