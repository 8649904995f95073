"""The LMDB pages around the tables of format 2, every byte of which follows from the manifest."""

import struct
from collections.abc import Iterator

from navcore.format import layout
from navcore.format.layout import PAGE_BYTES, PAGE_HEADER, PART_ALIGNMENT
from navcore.format.manifest import Manifest
from navcore.pack.mapping import Mapped
from navcore.pack.pages import DATA_VERSION, LEAF, MAGIC, META, ON_OVERFLOW_PAGES, OVERFLOW

TABLES_NAME = "tables"
FIRST_VALUE = 3 * PAGE_BYTES + PAGE_HEADER  # after two meta pages and one of keys
MAX_PARTS = 128  # their keys fit that page

_KEYS_PAGE = 2
_NO_PAGE = 2**64 - 1
_INTEGER_KEYS = 0x08
_NO_FOLDER = 0x4000
_DATABASE = struct.Struct("<IHH5Q")  # MDB_db


def spans(at: int, size: int, part_bytes: int) -> Iterator[tuple[int, int]]:
    """Where a run of the tables' bytes lies in the file: each piece's offset and size."""
    place = FIRST_VALUE + at
    stop = FIRST_VALUE + at + size
    while place < stop:
        part = place // part_bytes
        end = min(stop, (part + 1) * part_bytes)
        yield place + part * PART_ALIGNMENT, end - place
        place = end


def _keys_page(values: dict[bytes, tuple[int, int]]) -> bytes:
    """The one leaf page, which leads each key to its value's (offset, size)."""
    page = bytearray(PAGE_BYTES)
    upper = PAGE_BYTES
    places = []
    for key, (offset, size) in sorted(values.items()):
        node = struct.pack("<IHH", size, ON_OVERFLOW_PAGES, len(key))
        node += key + struct.pack("<Q", offset // PAGE_BYTES)
        upper -= layout.aligned(len(node), 2)
        page[upper : upper + len(node)] = node
        places.append(upper)
    lower = PAGE_HEADER + 2 * len(places)
    page[:lower] = struct.pack(f"<Q4H{len(places)}H", _KEYS_PAGE, 0, LEAF, lower, upper, *places)
    return bytes(page)


def _meta_page(number: int, pages: int, keys: int) -> bytes:
    """One of LMDB's two meta pages. The first is that of the empty file, before its transaction."""
    free = _DATABASE.pack(PAGE_BYTES, _INTEGER_KEYS | _NO_FOLDER, 0, 0, 0, 0, 0, _NO_PAGE)
    main = _DATABASE.pack(0, 0, 1, 0, 1, pages - _KEYS_PAGE - 1, keys, _KEYS_PAGE)
    if number == 0:
        main = _DATABASE.pack(0, 0, 0, 0, 0, 0, 0, _NO_PAGE)
    page = struct.pack(
        "<Q4HIIQQ", number, 0, META, 0, 0, MAGIC, DATA_VERSION, 0, pages * PAGE_BYTES
    )
    page += free + main + struct.pack("<QQ", pages - 1 if number else 1, number)
    return page.ljust(PAGE_BYTES, b"\0")


def _frame(table_bytes: int, manifest: bytes, part_bytes: int) -> list[tuple[int, bytes]]:
    """Every byte of the file that is no table's, by offset. `table_bytes` counts the lead too."""
    values = {}
    pieces = []
    for part, (offset, size) in enumerate(spans(0, table_bytes, part_bytes)):
        gap = layout.PART_OVERLAP if part else 0
        values[layout.part_key(TABLES_NAME, part)] = offset - gap, gap + size
        pieces.append((offset - gap, bytes(gap or layout.LEAD_BYTES)))
    start = layout.aligned(offset + size, PAGE_BYTES) + PAGE_HEADER
    values[layout.MANIFEST_KEY] = start, len(manifest)
    pieces.append((start, manifest))
    for offset, size in values.values():
        first = offset // PAGE_BYTES
        end = layout.aligned(offset + size, PAGE_BYTES)
        header = struct.pack("<QHHI", first, 0, OVERFLOW, end // PAGE_BYTES - first)
        pieces += [(offset - PAGE_HEADER, header), (offset + size, bytes(end - offset - size))]
    metas = (_meta_page(number, end // PAGE_BYTES, len(values)) for number in range(2))
    return sorted([(0, b"".join([*metas, _keys_page(values)])), *pieces])


def is_whole(data: Mapped, manifest: Manifest, stored_manifest: bytes) -> bool:
    """Whether every byte of a file that is no table's is what format 2 has there."""
    part_bytes = manifest.part_bytes
    used = layout.LEAD_BYTES + sum(table.bytes for table in manifest.tables.values())
    if type(part_bytes) is not int or used > len(data) or used >= MAX_PARTS * part_bytes:
        return False
    if part_bytes % PART_ALIGNMENT or part_bytes >= 1 << 32:
        return False
    pieces = _frame(used, stored_manifest, part_bytes)
    is_same = all(data[at : at + len(piece)] == piece for at, piece in pieces)
    return is_same and len(data) == pieces[-1][0] + len(pieces[-1][1])
