"""Packs columns of integers into rows that are as narrow as their values allow."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navcore._errors import InputError
from navcore.pack import layout
from navcore.pack.manifest import ColumnEntry, TableEntry

_CHUNK = 1 << 18


def zeroed_words(bits: int) -> NDArray[np.uint64]:
    return np.zeros((bits + 63) // 64 + layout.TAIL_BYTES // 8, np.uint64)


def deposit(words: NDArray[np.uint64], places: NDArray[Any], values: NDArray[Any]) -> None:
    """Write non-negative values at the given bit positions, which must still be zero."""
    cells, word, shift = values.astype(np.uint64), places >> 6, (places & 63).astype(np.uint64)
    np.add.at(words, word, cells << shift)
    np.add.at(words, word + 1, cells >> np.uint64(1) >> (np.uint64(63) - shift))


def pack_table(name: str, columns: Mapping[str, NDArray[Any]]) -> tuple[TableEntry, memoryview]:
    """A table's description for the manifest, and its bytes after their lead of zeros."""
    (rows,) = {len(values) for values in columns.values()}
    if list(columns) == ["byte"]:
        data = np.zeros(layout.LEAD_BYTES + max(rows, 1) + layout.TAIL_BYTES, np.uint8)
        data[layout.LEAD_BYTES :][:rows] = columns["byte"]
        return TableEntry(rows, 8, {"byte": ColumnEntry(0, 8, 0)}), data.data
    specs, stride = {}, 0
    for column, values in columns.items():
        base, top = (int(values.min()), int(values.max())) if rows else (0, 0)
        bits = (top - base).bit_length()
        if bits > layout.MAX_COLUMN_BITS:
            raise InputError(f"the values of {name} ({column}) span more than a pack can hold")
        specs[column] = ColumnEntry(stride, bits, base)
        stride += bits
    words = zeroed_words(8 * layout.LEAD_BYTES + max(rows, 1) * stride)
    for first in range(0, rows, _CHUNK):
        places = np.arange(first, min(rows, first + _CHUNK)) * stride + 8 * layout.LEAD_BYTES
        for column, (offset, bits, base) in specs.items():
            if bits:
                values = columns[column][first : first + _CHUNK].astype(np.int64)
                deposit(words, places + offset, values - base)
    return TableEntry(rows, stride, specs), words.view(np.uint8).data
