"""Packs columns of integers into rows that are as narrow as their values allow."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navcore.common.arrays import deposit, zeroed_words
from navcore.errors import InputError
from navcore.format import layout
from navcore.format.manifest import ColumnEntry, TableEntry

_CHUNK = 1 << 18


def pack_table(
    name: str, columns: Mapping[str, NDArray[Any]], whole_bytes: bool
) -> tuple[TableEntry, memoryview]:
    """A table's description for the manifest, and its bytes."""
    (rows,) = {len(values) for values in columns.values()}
    specs = {}
    stride = 0
    for column, values in columns.items():
        base, top = (int(values.min()), int(values.max())) if rows else (0, 0)
        bits = (top - base).bit_length()
        if bits > layout.MAX_COLUMN_BITS:
            raise InputError(f"the values of {name} ({column}) span more than a pack can hold")
        specs[column] = ColumnEntry(stride, bits, base)
        stride += bits
    stride = layout.aligned(stride, 8) if whole_bytes else stride
    words = zeroed_words(max(rows, 1) * stride)
    for first in range(0, rows, _CHUNK):
        places = np.arange(first, min(rows, first + _CHUNK)) * stride
        for column, (offset, bits, base) in specs.items():
            if bits:
                values = columns[column][first : first + _CHUNK].astype(np.int64)
                deposit(words, places + offset, values - base)
    size = (max(rows, 1) * stride + 7) // 8
    return TableEntry(rows, stride, specs), words.view(np.uint8)[:size].data
