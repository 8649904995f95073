"""Reads a pack's tables in pages, for where a file cannot be mapped, as in a browser.

Each page is checked whenever it is read from the file, so nothing else needs to check. The pages
of all tables share one cache, from which the oldest goes first. Kernels keep no pointer into a
page, so any may go at any time.
"""

import ctypes
import weakref
import zlib
from array import array
from collections import deque

from navcore.errors import PackError
from navcore.format.layout import BLOCK_BYTES, BLOCK_LEAD, CACHED_PAGE_BITS
from navcore.format.manifest import TableEntry
from navcore.pack.blocks import Verdict
from navcore.pack.checksums import SUM_BYTES, block_count, block_sums
from navcore.pack.mapping import FileRanges

PAGE_BYTES = 1 << CACHED_PAGE_BITS
_PAGE_BLOCKS = PAGE_BYTES // BLOCK_BYTES
_OVERLAP = 256  # bytes of the next page that each holds too; more than any one read of a kernel's
_BLANK = bytes(PAGE_BYTES + _OVERLAP)
_CHUNK_BYTES = 1 << 20

_TABLES: "weakref.WeakValueDictionary[int, PagedTable]" = weakref.WeakValueDictionary()


def _address_of(content: bytes) -> int:
    return ctypes.cast(content, ctypes.c_void_p).value or 0  # type: ignore[arg-type]


def _load_for_kernel(states_address: int, page: int) -> int:
    return _TABLES[states_address].address_for_kernel(page)


_LOADER = ctypes.CFUNCTYPE(*[ctypes.c_size_t] * 3)(_load_for_kernel)
_LOADER_ADDRESS = ctypes.cast(_LOADER, ctypes.c_void_p).value or 0


class PageCache:
    """The order in which the pages of one pack were read."""

    def __init__(self, most_bytes: int, verdict: Verdict) -> None:
        self.verdict = verdict
        self._most_pages = most_bytes // PAGE_BYTES
        self._held: deque[tuple[weakref.ref[PagedTable], int]] = deque()

    def admit(self, table: "PagedTable", page: int) -> None:
        if len(self._held) >= self._most_pages:
            reference, oldest = self._held.popleft()
            if owner := reference():
                owner.drop(oldest)
        self._held.append((weakref.ref(table), page))


class PagedTable:
    """One table, which Python slices and searches as it would a map.

    Pages are counted like blocks, from BLOCK_LEAD bytes before the table. `states_address` is that
    of a list with each page's address, or 0; before it stands the function that loads one.
    """

    is_whole = True  # to a column, which so leaves the checking to this

    def __init__(
        self,
        name: str,
        entry: TableEntry,
        content: FileRanges,
        sums: FileRanges | None,
        cache: PageCache,
    ) -> None:
        self._name = name
        self._entry = entry
        self._content = content
        self._sums = sums
        self._cache = cache
        self._has_passed = False  # as a whole, in the formats that have no sums of blocks
        self._pages: dict[int, bytes] = {}
        page_count = block_count(entry.bytes + _OVERLAP) // _PAGE_BLOCKS + 1
        self._addresses = array("L", [_LOADER_ADDRESS]) + array("L", [0]) * page_count
        self.states_address = self._addresses.buffer_info()[0] + self._addresses.itemsize
        _TABLES[self.states_address] = self

    def _is_sound(self, blocks: range, content: bytes) -> bool:
        """Whether the bytes of some blocks, from BLOCK_LEAD before the table, match their sums."""
        entry = self._entry
        if self._sums is not None:
            table = _Shifted(content, blocks.start * BLOCK_BYTES - BLOCK_LEAD)
            stored = self._sums[blocks.start * SUM_BYTES : blocks.stop * SUM_BYTES]
            return block_sums(table, entry.crc32, blocks) == stored
        if not self._has_passed:
            checksum = 0
            for first in range(0, entry.bytes, _CHUNK_BYTES):
                checksum = zlib.crc32(self._content[first : first + _CHUNK_BYTES], checksum)
            self._has_passed = checksum == entry.crc32
        return self._has_passed

    def load(self, page: int) -> bytes:
        """Read a page, check it and keep it."""
        first = page * _PAGE_BLOCKS
        blocks = range(first, min(first + _PAGE_BLOCKS + 1, block_count(self._entry.bytes)))
        start = page * PAGE_BYTES - BLOCK_LEAD
        try:
            content = self._content[max(0, start) : blocks.stop * BLOCK_BYTES - BLOCK_LEAD]
            content = bytes(max(0, -start)) + content
            is_sound = self._is_sound(blocks, content)
        except OSError as error:
            raise self._cache.verdict.error(f"it cannot be read: {error.strerror}") from None
        if not is_sound:
            raise self._cache.verdict.error(f"it is damaged: wrong checksum for {self._name}")
        self._cache.admit(self, page)
        kept = self._pages[page] = content[: PAGE_BYTES + _OVERLAP]
        self._addresses[1 + page] = _address_of(kept)
        return kept

    def address_for_kernel(self, page: int) -> int:
        """The address of a page that a kernel lacks.

        A kernel cannot be stopped, and is safe on any bytes. So after damage it gets zeros, and its
        runner then finds the verdict.
        """
        try:
            self.load(page)
        except PackError:
            self._addresses[1 + page] = _address_of(_BLANK)
        return self._addresses[1 + page]

    def drop(self, page: int) -> None:
        self._addresses[1 + page] = 0
        del self._pages[page]

    def __getitem__(self, span: slice) -> bytes:
        start = span.start + BLOCK_LEAD
        page = start >> CACHED_PAGE_BITS
        start -= page << CACHED_PAGE_BITS
        stop = start + span.stop - span.start
        content = self._pages.get(page) or self.load(page)
        if stop <= PAGE_BYTES + _OVERLAP:
            return content[start:stop]
        seams = range(span.start + PAGE_BYTES - start, span.stop, PAGE_BYTES)
        rest = (self[seam : min(seam + PAGE_BYTES, span.stop)] for seam in seams)
        return b"".join([content[start:PAGE_BYTES], *rest])

    def find(self, key: bytes, start: int, stop: int) -> int:
        """As that of bytes, for a key that is shorter than the pages' overlap."""
        pages = range(start + BLOCK_LEAD >> CACHED_PAGE_BITS, block_count(stop) // _PAGE_BLOCKS + 1)
        for page in pages:
            first = page * PAGE_BYTES - BLOCK_LEAD
            if first >= stop:
                break
            content = self._pages.get(page) or self.load(page)
            if (place := content.find(key, max(0, start - first), stop - first)) >= 0:
                return first + place
        return -1


class _Shifted:
    """Some bytes of a table, to be sliced by their places in the whole."""

    def __init__(self, content: bytes, first: int) -> None:
        self._content = memoryview(content)
        self._first = first

    def __getitem__(self, span: slice) -> memoryview:
        return self._content[span.start - self._first : span.stop - self._first]
