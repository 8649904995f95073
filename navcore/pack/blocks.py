"""Checks each block of a pack against its checksum when it is first used.

Every block has a byte of state. Python checks a block before it reads it. A kernel cannot stop for
that, so the guarded library marks the blocks that it reads, and they are checked before its answer
is used. Marking costs about 15%, so once that has cost as much as checking all the rest would, the
rest is checked, and the ordinary library takes over: the rule of the ski-rental problem.

There is no lock. A mark stays until its block has passed, so every thread that read the block
finds either the mark or the verdict. Threads that race merely check a block twice.
"""

from __future__ import annotations

import ctypes
import mmap
import zlib
from bisect import bisect_right
from collections.abc import Mapping
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from navcore.common.lazy import numpy
from navcore.errors import PackError
from navcore.format.layout import BLOCK_BYTES, BLOCK_LEAD, SOUND, TOUCHED, UNSEEN
from navcore.format.manifest import TableEntry
from navcore.pack.checksums import SUM_BYTES, block_count, block_of, block_sums
from navcore.pack.mapping import advise

if TYPE_CHECKING:
    from numpy.typing import NDArray

SMALL_BLOCKS = 64  # if the kernels can reach no more, all are checked before the first run
SLICE_BLOCKS = 256  # the most that are checked ahead of need at one time, in about half a ms

# Costs, in the time that it takes to check one block.
_RUN_PRICE = 4  # of marking in a run that ends within one call
_PAUSE_PRICE = 256  # and in one that is long enough to pause
_READS_PER_BLOCK = 8  # so many of Python's tests of a state

_FEW_BLOCKS = 16  # reading them is not worth advice to the system


class Verdict:
    """Whether a pack has been found unfit. Once it has, it stays so."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.cause = ""

    def error(self, cause: str = "") -> PackError:
        """The error for the first cause that was found, which `cause` may be."""
        self.cause = self.cause or cause
        return PackError(f"{self.path}: {self.cause}")


class TrustedTable:
    """The checks of a table that needs none, such as one that is still being compiled."""

    is_whole = True
    states_address = 0

    def check(self, first: int, stop: int) -> None:
        """Raise PackError unless the table's bytes from `first` to just before `stop` are sound."""

    def check_words(self, places: NDArray[Any]) -> None:
        """As `check`, for the eight bytes from each of some places."""


class CheckedTable(TrustedTable):
    """The checks of one table.

    `states` has a byte for each of its blocks. `sums` has their checksums; formats 1 and 2 have
    none, so there the first use of any block checks the whole table.
    """

    def __init__(
        self,
        name: str,
        entry: TableEntry,
        place: tuple[mmap.mmap, int],
        states: memoryview,
        sums: memoryview | None,
        verdict: Verdict,
    ) -> None:
        self.is_whole = False
        self.states_address = ctypes.addressof(ctypes.c_char.from_buffer(states))
        self.block_count = len(states)
        self.name = name
        self._entry = entry
        self._data, self._start = place
        self._bytes = memoryview(self._data)[self._start : self._start + entry.bytes]
        self._states = states
        self._sums = sums
        self._verdict = verdict
        self._checked_up_to = 0  # by `check_ahead`
        self._reads = 0

    def check(self, first: int, stop: int) -> None:
        for block in range(block_of(first), block_of(stop - 1) + 1):
            if self._states[block] != SOUND:
                self.check_block(block)
        self._reads += 1 + (stop - first) // BLOCK_BYTES
        if self._reads > _READS_PER_BLOCK * self.block_count:
            self.check_ahead(_FEW_BLOCKS)

    def check_words(self, places: NDArray[Any]) -> None:
        np = numpy()
        blocks = (np.append(places, places + 7) + BLOCK_LEAD) // BLOCK_BYTES
        unchecked = blocks[np.frombuffer(self._states, np.uint8)[blocks] != SOUND]
        for block in set(unchecked.tolist()):
            self.check_block(block)
        self.check_ahead(2)  # about what looking at the states has cost

    def check_block(self, block: int) -> None:
        if self.is_whole:  # a kernel may mark a sound block beside an unseen one
            self._states[block] = SOUND
        elif self._sums is None:
            self.check_ahead(self.block_count)
        else:
            # As `_matches`, but for one block, which a first query does a hundred times.
            stop = (block + 1) * BLOCK_BYTES - BLOCK_LEAD
            content = self._bytes[stop - BLOCK_BYTES if block else 0 : stop]
            if zlib.crc32(content, self._entry.crc32) != self._sums[block]:
                raise self._damage()
            self._states[block] = SOUND

    def check_ahead(self, count: int) -> int:
        """Check up to `count` more blocks in order, needed or not. Returns how many it did."""
        first = self._checked_up_to
        stop = self.block_count if self._sums is None else min(first + count, self.block_count)
        if not self._matches(range(first, stop)):
            raise self._damage()
        self._states[first:stop] = bytes([SOUND]) * (stop - first)
        self._checked_up_to = stop
        if stop == self.block_count:
            self.is_whole = True
        return stop - first

    def trust(self) -> None:
        """Take every block for sound, as it has been checked in another way."""
        self._states[:] = bytes([SOUND]) * self.block_count
        self._checked_up_to = self.block_count
        self.is_whole = True

    def is_unchanged(self) -> bool:
        """Whether all blocks that anything has read so far still match their checksums."""
        used = [block for block, state in enumerate(self._states) if state != UNSEEN]
        if self._sums is None or len(used) == self.block_count:
            return not used or self._matches(range(self.block_count))
        return all(self._matches(range(block, block + 1)) for block in used)

    def _damage(self) -> PackError:
        return self._verdict.error(f"it is damaged: wrong checksum for {self.name}")

    def _matches(self, blocks: range) -> bool:
        """Whether some blocks match their checksums. In formats 1 and 2 they are all or none."""
        entry = self._entry
        table = self._bytes
        checksum = 0
        for first in blocks[::SLICE_BLOCKS]:
            stop = min(first + SLICE_BLOCKS, blocks.stop)
            start = max(0, first * BLOCK_BYTES - BLOCK_LEAD)
            piece = table[start : stop * BLOCK_BYTES - BLOCK_LEAD]
            is_long = stop - first > _FEW_BLOCKS
            if is_long:
                advise(self._data, "MADV_WILLNEED", self._start + start, len(piece))
            if self._sums is None:
                checksum = zlib.crc32(piece, checksum)
            else:
                stored = self._sums[first:stop].tobytes()
                if block_sums(table, entry.crc32, range(first, stop)) != stored:
                    return False
            if is_long:  # or all that was only checked would count as the process's memory
                advise(self._data, "MADV_DONTNEED", self._start + start, len(piece))
        return self._sums is not None or not blocks or checksum == entry.crc32


class PackBlocks:
    """The checks of all a pack's tables. `sums` is the map and the range of its block checksums.

    `waiting` holds the tables that kernels can reach and that are not yet known to be whole.
    """

    def __init__(
        self,
        entries: Mapping[str, TableEntry],
        places: Mapping[str, tuple[mmap.mmap, int]],
        sums: tuple[mmap.mmap, int, int] | None,
        verdict: Verdict,
    ) -> None:
        self.waiting: dict[str, CheckedTable] = {}
        self._entries = entries
        self._places = places
        self._verdict = verdict
        self._names = list(entries)
        self._firsts = [0, *accumulate(block_count(entry.bytes) for entry in entries.values())]
        self._first_of = dict(zip(entries, self._firsts, strict=False))
        self._states = bytearray(self._firsts[-1])
        self._tables: dict[str, CheckedTable] = {}
        self._bound_blocks = 0
        self._unpaid = 0  # what marking may still cost before the rest is checked
        self._sums = None
        if sums:
            data, offset, size = sums
            if size != SUM_BYTES * len(self._states):
                raise ValueError("it is damaged: its checksums are missing or cut short")
            self._sums = memoryview(data)[offset : offset + size].cast("I")

    def table(self, name: str) -> CheckedTable:
        if name not in self._tables:
            entry = self._entries[name]
            first = self._first_of[name]
            stop = first + block_count(entry.bytes)
            states = memoryview(self._states)[first:stop]
            sums = None if self._sums is None else self._sums[first:stop]
            table = CheckedTable(name, entry, self._places[name], states, sums, self._verdict)
            self._tables.setdefault(name, table)  # racing threads all get the first
        return self._tables[name]

    def bind(self, table: CheckedTable) -> None:
        """Note that kernels can reach a table from now on."""
        if not table.is_whole and table.name not in self.waiting:
            self._bound_blocks += table.block_count
            self._unpaid = max(0, self._unpaid) + table.block_count
            self.waiting[table.name] = table

    def needs_marks(self) -> bool:
        """Whether the next run must be guarded. A small pack is checked here and now instead."""
        if self._bound_blocks <= SMALL_BLOCKS:
            self._check_ahead(SMALL_BLOCKS)
        return bool(self.waiting)

    def check_marked(self, has_paused: bool) -> None:
        """Check what a guarded run has read, and perhaps some more. Raises PackError."""
        block = self._states.find(TOUCHED)
        while block >= 0:
            number = bisect_right(self._firsts, block) - 1
            table = self.table(self._names[number])
            first, stop = self._firsts[number : number + 2]
            while 0 <= block < stop:
                table.check_block(block - first)
                self._unpaid -= 2  # it has been paid for, and the rest is smaller by it
                block = self._states.find(TOUCHED, block + 1)
        self._unpaid -= _PAUSE_PRICE if has_paused else _RUN_PRICE
        if self._unpaid <= 0:
            self._check_ahead(SLICE_BLOCKS)

    def _check_ahead(self, count: int) -> None:
        for name, table in self.waiting.copy().items():
            count -= table.check_ahead(count)
            if table.is_whole:
                self.waiting.pop(name, None)
            if count <= 0:
                return

    def trust(self) -> None:
        """Take every block for sound, as all have been checked in another way."""
        for name in self._names:
            self.table(name).trust()
        self.waiting.clear()

    def are_unchanged(self) -> bool:
        """Whether all blocks that anything has read so far still match their checksums."""
        return all(table.is_unchanged() for table in self._tables.copy().values())
