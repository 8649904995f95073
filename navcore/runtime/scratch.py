"""The memory behind a struct's buffers. It grows with the search, up to a limit."""

import ctypes
import mmap
import sys
from typing import Any

from navcore.errors import SearchLimit
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.structs import Struct
from navcore.runtime import loader

GROWTH = 4
LEAST_BYTES, AMPLE_BYTES = 4096, 1 << 22
_MOST_ITEMS = 2**31 - 1  # labels refer to each other in 32 bits


def _private_map(size: int) -> mmap.mmap:
    """It goes back to the system the moment it is dropped."""
    if sys.platform == "win32":
        return mmap.mmap(-1, size)
    return mmap.mmap(-1, size, mmap.MAP_PRIVATE)


class Block:
    __slots__ = ("buffer", "memory", "need", "size")

    def __init__(self, buffer: Buffer[Any]) -> None:
        self.buffer, self.size = buffer, buffer.ARGUMENT_BYTES
        self.memory: mmap.mmap | None = None
        self.need = 0  # the most items that the query at hand has asked for

    def copy(self) -> bytes:
        return self.memory[: self.buffer.count * self.size] if self.memory else b""

    def resize(self, capacity: int) -> None:
        buffer, size = self.buffer, max(1, capacity * self.size)
        buffer.capacity = 0  # so that an interruption leaves no capacity without its memory
        # The checked build always copies, to show up a kernel that relies on more than `count`.
        if self.memory is not None and sys.platform == "linux" and not loader.is_checked():
            self.memory.resize(size)
        else:
            old, self.memory = self.memory, _private_map(size)
            if old is not None:
                with memoryview(old) as view:
                    self.memory.write(view[: buffer.count * self.size])
        buffer.address = ctypes.addressof(ctypes.c_char.from_buffer(self.memory))
        buffer.capacity = capacity


class Scratch:
    def __init__(self, state: Struct) -> None:
        self._blocks = [Block(part) for _, part in state.parts() if isinstance(part, Buffer)]
        self.buffers = [block.buffer for block in self._blocks]
        self.bytes = 0

    def block_of(self, buffer: Buffer[Any]) -> Block:
        place = ctypes.addressof(buffer)
        return next(one for one in self._blocks if ctypes.addressof(one.buffer) == place)

    def grow(self, limit: int) -> None:
        """Give each buffer the room that it wants. Its first `count` items stay."""
        blocks, capacities = self._blocks, []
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
        if sum(one * block.size for one, block in zip(capacities, blocks, strict=True)) > limit:
            # Share the limit out in proportion to what each buffer has needed so far.
            share = limit / max(1, sum(block.need * block.size for block in blocks))
            is_stuck |= share < 1.05
            capacities = [min(int(one.need * min(share, GROWTH)), _MOST_ITEMS) for one in blocks]
        if is_stuck:
            raise SearchLimit(
                f"the search needs more than memory_limit_mb={limit / 2**20:.4g}; "
                "raise the limit, or use a pack with shortcuts or cells"
            )
        self._resize(dict(zip(blocks, capacities, strict=True)))

    def _resize(self, capacities: dict[Block, int]) -> None:
        self.bytes = sum(capacity * block.size for block, capacity in capacities.items())
        try:
            for block in sorted(capacities, key=lambda one: capacities[one] - one.buffer.capacity):
                if capacities[block] != block.buffer.capacity:
                    block.resize(capacities[block])
        except (OSError, MemoryError):
            raise SearchLimit(
                "the search needs more memory than the system gives this process"
            ) from None

    def forget_needs(self) -> None:
        for block in self._blocks:
            block.need = 0

    def release(self) -> None:
        for block in self._blocks:
            block.buffer.capacity = block.buffer.count = block.buffer.wanted = block.need = 0
            block.memory = None
        self.bytes = 0
