"""Runs a struct's entries, and gives it the memory that it asks for."""

import ctypes
from array import array
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from navcore.common.threads import stop_if_abandoned
from navcore.pack.read import Pack
from navcore.runtime import loader
from navcore.runtime.scratch import Scratch
from navcore.runtime.status import DAMAGED, DONE, FULL, OUT_OF_BOUNDS, PAUSED
from navcore.runtime.structs import OVERRUN, Items, Struct, links_of

S = TypeVar("S", bound=Struct)

_NO_LIMIT = 1 << 60


class KernelRunner(Generic[S]):
    """One struct, `state`, with its links and its scratch memory, ready for its entries to run.

    `target_of` gives the struct that links of some kind lead to. The runner keeps it alive.
    """

    def __init__(self, kind: type[S], target_of: Callable[[Any], Struct | None]) -> None:
        self.kind = kind
        self.state = kind()
        self.scratch = Scratch(self.state)
        self.limit_bytes = _NO_LIMIT
        self.has_grown = False
        self._targets: dict[str, Struct] = {}
        self._address = ctypes.addressof(self.state)
        for _, part in self.state.parts():
            for name, wanted in links_of(type(part)).items():
                if (target := target_of(wanted)) is not None:
                    part.link(name, target)
                    self._targets[wanted.__name__] = target

    def run(self, entry: str = "run") -> int:
        """Call an entry, and again for as long as it only paused, or asked for memory."""
        status = self._call(entry)
        if status == DONE:
            return DONE
        return self._finish(entry, status)

    def _call(self, entry: str) -> int:
        return loader.load(self.kind, entry)(self._address)

    def _finish(self, entry: str, status: int) -> int:
        while status == FULL or status == PAUSED:
            stop_if_abandoned()
            if status == FULL:
                self._grow()
            status = self._call(entry)
        if status == DAMAGED:
            raise self._damage()
        if status == OUT_OF_BOUNDS:
            raise self._overrun()
        return status

    def _grow(self) -> None:
        self.has_grown = True
        try:
            self.scratch.grow(self.limit_bytes)
        except BaseException:
            self.scratch.release()
            raise
        for buffer in self.scratch.buffers:
            buffer.granted = buffer.count

    def _damage(self) -> Exception:
        """The error for DAMAGED. A runner that reads a pack blames the pack instead."""
        return AssertionError("a kernel was given tables that make no sense")

    def _overrun(self) -> AssertionError:
        """The error for OUT_OF_BOUNDS, which names the buffer.

        It is no NavcoreError, so that no test or fuzzer takes it for a proper refusal.
        """
        roots: dict[str, Struct] = {self.kind.__name__: self.state, **self._targets}
        parts = [part for name, root in roots.items() for part in root.parts(name)]
        names = [
            name for name, part in parts if isinstance(part, Items) and part.granted == OVERRUN
        ]
        return AssertionError(
            f"a kernel reached outside {', '.join(names) or 'a table of the pack'}"
        )


class PackRunner(KernelRunner[S]):
    """A runner whose kernels read a pack. No status leaves it until all that they read is sound."""

    def __init__(
        self, kind: type[S], target_of: Callable[[Any], Struct | None], pack: Pack
    ) -> None:
        super().__init__(kind, target_of)
        self._pack = pack
        self._watch = pack.watch
        self._blocks = pack.blocks

    def _call(self, entry: str) -> int:
        self._watch.before()
        if self._blocks.waiting and self._blocks.needs_marks():
            status = loader.load(self.kind, entry, True)(self._address)
            self._watch.after()  # first, as checking blocks reads the file
            self._blocks.check_marked(has_paused=status == PAUSED)
            return status
        status = loader.load(self.kind, entry)(self._address)
        self._watch.after()
        return status

    def _damage(self) -> Exception:
        return self._pack.damage()


def lend(items: Items[Any], values: Any) -> None:
    """Lend bytes, an `array.array` or a contiguous NumPy array, which the caller keeps alive."""
    if isinstance(values, bytes):
        address = ctypes.cast(values, ctypes.c_void_p).value or 0  # type: ignore[arg-type]
        size = len(values)
    elif isinstance(values, array):
        address = values.buffer_info()[0]
        size = len(values) * values.itemsize
    else:
        address = values.ctypes.data
        size = values.nbytes
    items.address = address
    items.count = items.granted = size // items.ARGUMENT_BYTES


def lend_part(items: Items[Any], values: Any, part: slice) -> None:
    """As `lend`, but only some of the items that the values hold."""
    lend(items, values)
    rows = range(items.count)[part]
    items.address += rows.start * items.ARGUMENT_BYTES
    items.count = items.granted = len(rows)
