"""Writes keys and their values as an LMDB file. Only the compiler needs the `lmdb` package."""

import mmap
from collections.abc import Mapping
from typing import BinaryIO

import lmdb

from navcore.common.files import reserve
from navcore.format.layout import PAGE_HEADER, aligned

_LARGEST_PAGE = 1 << 15
_NODE_BYTES = 32  # what a page of keys spends on an entry, beside its key and its value
_SPARE_PAGES = 16


def _most_bytes(values: Mapping[bytes, memoryview], page_bytes: int) -> int:
    """A size that the file cannot exceed. A page of keys is at least a quarter full."""
    total = _SPARE_PAGES * page_bytes
    for key, value in values.items():
        total += 8 * (len(key) + _NODE_BYTES)
        total += min(4 * len(value), aligned(PAGE_HEADER + len(value), page_bytes) + page_bytes)
    return aligned(total, page_bytes)


def write_values(
    file: BinaryIO, values: Mapping[bytes, memoryview], adjacent: Mapping[bytes, memoryview]
) -> None:
    """Fill a file anew. The values in `adjacent` lie one after another, with no page between.

    LMDB writes through a map, so no value is copied into private memory. Raises OSError.
    """
    everything = {**adjacent, **values}
    file.truncate(0)
    try:
        with lmdb.open(
            file.name,
            # `mdb_load` takes the size from here, and may need more pages, or larger ones.
            map_size=_most_bytes(everything, max(_LARGEST_PAGE, mmap.PAGESIZE)),
            subdir=False,
            lock=False,
            writemap=True,
            sync=False,  # the caller syncs the file
            lib_version=0,  # LMDB 0.9, whose files Debian's tools read
        ) as environment:
            page_bytes = environment.stat()["psize"]
            reserve(file, 2 * page_bytes, _most_bytes(everything, page_bytes))
            with environment.begin(write=True) as transaction:
                for key, value in adjacent.items():
                    transaction.put(key, value)
                # Appending fills each page of keys, but needs every key to be the last so far.
                for key in sorted(values):
                    transaction.put(key, values[key], append=not adjacent)
            size = (environment.info()["last_pgno"] + 1) * page_bytes
    except lmdb.Error as error:
        raise OSError(str(error).removeprefix(f"{file.name}: ")) from None
    file.truncate(size)
