"""Finds the values of an LMDB 0.9 file without touching them, which py-lmdb cannot do."""

import struct

from navcore.format.layout import PAGE_HEADER
from navcore.pack.mapping import Mapped

MAGIC = 0xBEEFC0DE
DATA_VERSION = 1

# The kinds of page.
BRANCH = 1
LEAF = 2
OVERFLOW = 4
META = 8

ON_OVERFLOW_PAGES = 1  # the flag of a key whose value lies on pages of its own

_PAGE_SIZE_AT = 40  # in a meta page
_TREE_AT = 120  # there: the number of entries, the root, the last page and the transaction
_NODE_HEADER = 8


def locate_values(data: Mapped) -> dict[bytes, tuple[int, int]]:
    """Each key's (offset, size). Raises ValueError with the cause if the file is not sound."""
    try:
        return _walk(data)
    except (struct.error, OverflowError) as error:
        raise ValueError("it is damaged: a page points outside the file") from error


def _walk(data: Mapped) -> dict[bytes, tuple[int, int]]:
    """Follow LMDB's tree from the root of its newer meta page, and check each page on the way."""

    def unpack(form: str, offset: int) -> tuple[int, ...]:
        return struct.unpack(form, data[offset : offset + struct.calcsize(form)])

    if len(data) < 48 or unpack("<II", PAGE_HEADER) != (MAGIC, DATA_VERSION):
        raise ValueError("it is not a navcore pack; `navcore compile` makes one from a map")
    (page_size,) = unpack("<I", _PAGE_SIZE_AT)
    if page_size not in (4096, 8192, 16384, 32768):
        raise ValueError("it is damaged: the page size is wrong")
    if len(data) < 2 * page_size:
        raise ValueError(f"it is truncated at {len(data):,} bytes")
    trees = [unpack("<4Q", meta + _TREE_AT)[::-1] for meta in (0, page_size)]
    _, last, root, count = max(trees)  # that of the later transaction
    if len(data) < (last + 1) * page_size:
        raise ValueError(f"it is truncated: {len(data):,} of {(last + 1) * page_size:,} bytes")
    values = {}
    waiting = [root]
    seen = set()
    while waiting:
        page = waiting.pop()
        if page in seen or not 2 <= page <= last:
            raise ValueError("it is damaged: a page number is wrong")
        seen.add(page)
        base = page * page_size
        number, _, kind, lower = unpack("<QHHH", base)
        if number != page or kind not in (BRANCH, LEAF) or not PAGE_HEADER < lower <= page_size:
            raise ValueError(f"it is damaged: page {page} is not a page of keys")
        for node in unpack(f"<{(lower - PAGE_HEADER) // 2}H", base + PAGE_HEADER):
            size, flags, key_size = unpack("<IHH", base + node)
            if kind == BRANCH:
                waiting.append(size | flags << 32)
                continue
            offset = base + node + _NODE_HEADER + key_size
            key = data[offset - key_size : offset]
            if flags == ON_OVERFLOW_PAGES:
                offset = unpack("<Q", offset)[0] * page_size + PAGE_HEADER
            if flags > ON_OVERFLOW_PAGES or offset + size > len(data):
                raise ValueError(f"it is damaged: the entry {key[:60]!r} lies outside the file")
            values[key] = offset, size
    if len(values) != count:
        raise ValueError("it is damaged: entries are missing")
    return values
