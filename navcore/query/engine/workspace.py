"""The scratch memory of one query at a time. It grows with the search, up to a limit."""

from __future__ import annotations

import ctypes
import mmap
import struct
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from navcore._errors import SearchLimit
from navcore.kernels.data.state import Anchor, Query
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.status import DAMAGED, FULL, PAUSED
from navcore.kernels.language.structs import Struct, c_type
from navcore.kernels.native.loader import Entry

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from navcore.pack.read import Pack
    from navcore.query.engine.plans import Plan

REQUEST = struct.Struct("4d3q")
REPLY = struct.Struct("5q2d4q")
_REPLY_OFFSET = Query.reply.offset
_GROWTH = 4
_LEAST_BYTES, _AMPLE_BYTES = 4096, 1 << 22
_MOST_ITEMS = 2**31 - 1  # labels refer to each other in 32 bits


class _Scratch:
    __slots__ = ("buffer", "item", "memory", "need", "size")

    def __init__(self, buffer: Buffer[Any], item: Any) -> None:
        self.buffer, self.item, self.size = buffer, item, ctypes.sizeof(item)
        self.memory: Any = None
        self.need = 0  # the most items that the query at hand has asked for

    def resize(self, capacity: int) -> None:
        buffer = self.buffer
        # A private map goes back to the system the moment it is dropped.
        memory = mmap.mmap(-1, max(1, capacity * self.size), access=mmap.ACCESS_COPY)
        address = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        ctypes.memmove(
            address, buffer.address, min(buffer.count, buffer.capacity, capacity) * self.size
        )
        old, self.memory = self.memory, memory
        buffer.address, buffer.capacity = address, capacity
        del old


def _scratch_buffers(struct: Any) -> Iterator[_Scratch]:
    for name, annotation in struct.FIELDS.items():
        kind = c_type(annotation)
        if issubclass(kind, Buffer):
            yield _Scratch(getattr(struct, name), c_type(kind.ARGUMENT))
        elif issubclass(kind, Struct) and name not in (
            "changes",
            "batch",
        ):  # those two borrow arrays
            yield from _scratch_buffers(getattr(struct, name))


class Workspace:
    def __init__(self, pack: Pack, limit_bytes: int) -> None:
        self.query = Query()
        self.query.backward.backward = 1
        self.address = ctypes.addressof(self.query)
        self.view = memoryview(self.query).cast("B")
        self.plan: Plan | None = None
        self._pack, self.limit_bytes = pack, limit_bytes
        self._scratch = list(_scratch_buffers(self.query))

    def follow(self, plan: Plan) -> None:
        query = self.query
        self.plan = None
        query.options, query.changes = plan.options, plan.changes
        query.link("graph", plan.profile.graph)
        query.link("roads", plan.profile.roads)
        self.plan = plan  # keeps alive all that the query now points at

    def ask(
        self,
        origin: tuple[float, float] = (0, 0),
        destination: tuple[float, float] = (0, 0),
        source: int = -1,
        target: int = -1,
    ) -> None:
        REQUEST.pack_into(self.view, 0, *origin, *destination, source, target, 0)

    def reply(self) -> tuple[Any, ...]:
        return REPLY.unpack_from(self.view, _REPLY_OFFSET)

    def anchor(self) -> Anchor:
        """Where the origin was snapped to."""
        return Anchor.from_buffer_copy(
            ctypes.string_at(self.query.forward.anchors.address, ctypes.sizeof(Anchor))
        )

    def run(self, entry: Entry, guide: Struct) -> int:
        return self.finish(entry(self.address, ctypes.addressof(guide)), entry, guide)

    def finish(self, status: int, entry: Entry, guide: Struct) -> int:
        """Call a kernel again for as long as it only paused, or asked for memory."""
        try:
            while status in (FULL, PAUSED):
                if status == FULL:
                    self._grow()
                status = entry(self.address, ctypes.addressof(guide))
        finally:
            for scratch in self._scratch:
                scratch.need = 0
        if status == DAMAGED:
            raise self._pack.damage()
        return status

    def _grow(self) -> None:
        capacities = []
        for scratch in self._scratch:
            buffer = scratch.buffer
            scratch.need = max(scratch.need, min(buffer.count, buffer.capacity), buffer.wanted)
            # Where memory is ample, all start at once: each growth runs the query again.
            short = buffer.wanted > buffer.capacity or (
                not buffer.capacity and self.limit_bytes >= _AMPLE_BYTES
            )
            grown = max(_GROWTH * buffer.capacity, buffer.wanted, _LEAST_BYTES // scratch.size)
            capacities.append(min(grown, _MOST_ITEMS) if short else buffer.capacity)
            buffer.wanted = 0
        if capacities == [scratch.buffer.capacity for scratch in self._scratch]:
            raise self._give_up()
        if (
            sum(
                capacity * scratch.size
                for capacity, scratch in zip(capacities, self._scratch, strict=True)
            )
            > self.limit_bytes
        ):
            # Share the limit out in proportion to what each buffer has needed so far.
            share = self.limit_bytes / sum(scratch.need * scratch.size for scratch in self._scratch)
            if share < 1.05:
                raise self._give_up()
            capacities = [
                min(int(scratch.need * min(share, _GROWTH)), _MOST_ITEMS)
                for scratch in self._scratch
            ]
        changes = [
            (capacity - scratch.buffer.capacity, capacity, scratch)
            for capacity, scratch in zip(capacities, self._scratch, strict=True)
        ]
        try:
            for change, capacity, scratch in sorted(changes, key=lambda change: change[0]):
                if change:
                    scratch.resize(capacity)
        except (OSError, MemoryError):
            self.release()
            raise SearchLimit(
                "the search needs more memory than the system gives this process"
            ) from None

    def _give_up(self) -> SearchLimit:
        self.release()
        return SearchLimit(
            f"the search needs more than memory_limit_mb={self.limit_bytes / 2**20:.4g}; "
            "raise the limit, or use a pack with shortcuts"
        )

    def release(self) -> None:
        for scratch in self._scratch:
            buffer = scratch.buffer
            buffer.capacity = buffer.count = buffer.wanted = 0
            scratch.memory = None

    def copy_of(self, buffer: Buffer[Any]) -> NDArray[Any]:
        """A scratch buffer's items, as records if they are structs."""
        import numpy as np

        place = ctypes.addressof(buffer)
        scratch = next(one for one in self._scratch if ctypes.addressof(one.buffer) == place)
        return np.frombuffer(
            ctypes.string_at(buffer.address, buffer.count * scratch.size), np.dtype(scratch.item)
        )
