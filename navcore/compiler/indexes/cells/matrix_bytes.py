"""Packs the cells' matrices into bytes: whole, or as their differences from others.

Excluding a class of road leaves most of a matrix's values as they were, or with no path at all. So
two bits say what became of each, and only the remaining ones are listed.
"""

from collections.abc import Iterator

import numpy as np

from navcore.common.arrays import (
    Array,
    bit_lengths,
    deposit,
    highest,
    offsets,
    ranges,
    zeroed_words,
)
from navcore.format.layout import GROUP_BITS, GROUP_BYTES, REPLACED, UNCHANGED

_MOST_AT_ONCE = 256  # matrices


def _batches(sizes: Array) -> Iterator[tuple[slice, slice, Array]]:
    """Some matrices at a time: their slice, that of their values, and each value's place."""
    first = offsets(sizes)
    for low in range(0, len(sizes), _MOST_AT_ONCE):
        part = slice(low, min(len(sizes), low + _MOST_AT_ONCE))
        places = ranges(np.zeros_like(sizes[part]), sizes[part])
        yield part, slice(first[low], first[part.stop]), places


def _after_gaps(values: Array, sizes: Array, gaps: Array) -> tuple[Array, Array, Array]:
    """Lists of values, each as narrow as it can be, and after a gap of so many zero bytes.

    Returns the words, the byte at which each gap starts with one more for the end, and the widths.
    """
    widths = bit_lengths(highest(values, offsets(sizes)))
    starts = offsets(gaps + (sizes * widths + 7 >> 3))
    words = zeroed_words(8 * int(starts[-1]))
    for part, held, places in _batches(sizes):
        bits = places * np.repeat(widths[part], sizes[part])
        bits += np.repeat(8 * (starts[part] + gaps[part]), sizes[part])
        deposit(words, bits, values[held])
    return words, starts, widths


def as_whole(values: Array, sizes: Array) -> tuple[Array, Array, Array]:
    """Matrices as bytes, and each one's start and width."""
    words, starts, widths = _after_gaps(values, sizes, np.zeros_like(sizes))
    return words.view(np.uint8)[: starts[-1]], starts[:-1], widths


def as_differences(
    values: Array, compiled: Array, sizes: Array, count_bytes: int
) -> tuple[Array, Array, Array]:
    """Matrices as their differences from the compiled ones, in the same form as `as_whole`."""
    is_unchanged = values == compiled
    is_replaced = ~is_unchanged & (values > 0)
    before = offsets(is_replaced)
    first_replaced = before[offsets(sizes)]
    groups = (sizes - 1 >> GROUP_BITS) + 1
    heads = groups * count_bytes + (2 * sizes + 7 >> 3)
    words, starts, widths = _after_gaps(values[is_replaced], np.diff(first_replaced), heads)
    for part, held, places in _batches(sizes):
        group, member = np.divmod(places, 1 << GROUP_BITS)
        bits = 8 * (np.repeat(starts[part], sizes[part]) + group * (count_bytes + GROUP_BYTES))
        counts = before[held] - np.repeat(first_replaced[part], sizes[part])
        deposit(words, bits[member == 0], counts[member == 0])
        codes = np.select([is_replaced[held], is_unchanged[held]], [REPLACED, UNCHANGED])
        deposit(words, bits + 8 * count_bytes + 2 * member, codes)
    return words.view(np.uint8)[: starts[-1]], starts[:-1], widths
