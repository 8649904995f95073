"""Small NumPy idioms for lists of lists kept in flat arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def offsets(counts: Array) -> Array:
    """Where each list starts, and one entry more for the end."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def owners(first: Array) -> Array:
    """For each item, the list that it is in."""
    return np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))


def ranges(starts: Array, counts: Array) -> Array:
    """The runs start, start + 1, ... of the given lengths, one after another."""
    first = offsets(counts)
    result = np.repeat(starts - first[:-1], counts)
    result += np.arange(first[-1])
    return result


def inverse(order: Array) -> Array:
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return place


def distinct(values: Array) -> Array:
    """Like `np.unique`, by sorting, which is far quicker than its hashing on large arrays."""
    ordered = np.sort(values)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def find(ordered: Array, values: Array) -> Array:
    """Each value's index in a sorted array, or -1."""
    if len(ordered) == 0:
        return np.full(len(values), -1, np.int64)
    places = np.minimum(np.searchsorted(ordered, values), len(ordered) - 1)
    places[ordered[places] != values] = -1
    return places
