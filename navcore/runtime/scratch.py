"""The memory behind a struct's buffers. It grows with the search, up to a limit."""

import ctypes
import mmap
import sys
from typing import Any

from navcore.errors import SearchLimit
from navcore.runtime import loader
from navcore.runtime.structs import Buffer, Struct

GROWTH = 4
LEAST_BYTES = 4096  # of one buffer
AMPLE_BYTES = 1 << 22  # a limit under which every buffer may have its least at once
_LEAST_HEADROOM = 1.05  # with less room than this over its needs, a search is given up
_MOST_ITEMS = 2**31 - 1  # labels refer to each other in 32 bits


def _private_map(size: int) -> mmap.mmap:
    """Anonymous memory, which goes back to the system the moment it is dropped."""
    if sys.platform == "win32":
        return mmap.mmap(-1, size)
    return mmap.mmap(-1, size, mmap.MAP_PRIVATE)


class Block:
    """The memory of one buffer. `size` is the bytes of one item."""

    __slots__ = ("buffer", "memory", "need", "size")

    def __init__(self, buffer: Buffer[Any]) -> None:
        self.buffer = buffer
        self.size = buffer.ARGUMENT_BYTES
        self.memory: mmap.mmap | None = None
        self.need = 0  # the most items that the query at hand has asked for

    def copy(self) -> bytes:
        """The bytes of the buffer's items."""
        return self.memory[: self.buffer.count * self.size] if self.memory else b""

    def resize(self, capacity: int) -> None:
        """Make room for `capacity` items, and keep the first `count`."""
        buffer = self.buffer
        size = max(1, capacity * self.size)
        buffer.capacity = 0  # so that an interruption leaves no capacity without its memory
        # The checked build always copies, to show up a kernel that relies on more than `count`.
        if self.memory is not None and sys.platform == "linux" and not loader.is_checked():
            self.memory.resize(size)
        else:
            old = self.memory
            self.memory = _private_map(size)
            if old is not None:
                with memoryview(old) as view:
                    self.memory.write(view[: buffer.count * self.size])
        buffer.address = ctypes.addressof(ctypes.c_char.from_buffer(self.memory))
        buffer.capacity = capacity


class Scratch:
    """The memory of all the buffers in one struct."""

    def __init__(self, state: Struct) -> None:
        self._blocks = [Block(part) for _, part in state.parts() if isinstance(part, Buffer)]
        self.buffers = [block.buffer for block in self._blocks]
        self.bytes = 0

    def block_of(self, buffer: Buffer[Any]) -> Block:
        place = ctypes.addressof(buffer)
        return next(block for block in self._blocks if ctypes.addressof(block.buffer) == place)

    def grow(self, limit: int) -> None:
        """Give each buffer the room that it wants. Its first `count` items stay."""
        blocks = self._blocks
        capacities = []
        for block in blocks:
            buffer = block.buffer
            block.need = max(block.need, buffer.count, buffer.wanted)
            # Where memory is ample, all start at once, which spares a return from the kernel each.
            short = buffer.wanted > buffer.capacity or (
                not buffer.capacity and limit >= AMPLE_BYTES
            )
            grown = max(GROWTH * buffer.capacity, buffer.wanted, LEAST_BYTES // block.size)
            capacities.append(min(grown, _MOST_ITEMS) if short else buffer.capacity)
            buffer.wanted = 0
        is_stuck = capacities == [buffer.capacity for buffer in self.buffers]
        if sum(count * block.size for count, block in zip(capacities, blocks, strict=True)) > limit:
            # Share the limit out in proportion to what each buffer has needed so far.
            share = limit / max(1, sum(block.need * block.size for block in blocks))
            is_stuck |= share < _LEAST_HEADROOM
            capacities = [
                min(int(block.need * min(share, GROWTH)), _MOST_ITEMS) for block in blocks
            ]
        if is_stuck:
            raise SearchLimit(
                f"the search needs more than memory_limit_mb={limit / 2**20:.4g}; "
                "raise the limit, or use a pack with shortcuts or cells"
            )
        self._resize(dict(zip(blocks, capacities, strict=True)))

    def _resize(self, capacities: dict[Block, int]) -> None:
        self.bytes = sum(capacity * block.size for block, capacity in capacities.items())
        try:
            # Those that shrink come first, so that the total never passes the limit.
            growth = {block: count - block.buffer.capacity for block, count in capacities.items()}
            for block in sorted(growth, key=growth.__getitem__):
                if capacities[block] != block.buffer.capacity:
                    block.resize(capacities[block])
        except (OSError, MemoryError):
            raise SearchLimit(
                "the search needs more memory than the system gives this process"
            ) from None

    def forget_needs(self) -> None:
        """End a query, so that the next one's memory is shared out by its own needs."""
        for block in self._blocks:
            block.need = 0

    def release(self) -> None:
        """Empty every buffer, and hand its memory back to the system."""
        for block in self._blocks:
            block.buffer.capacity = block.buffer.count = block.buffer.wanted = block.need = 0
            block.memory = None
        self.bytes = 0
