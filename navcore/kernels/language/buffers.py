"""The three things that a kernel can index: scratch memory, a caller's array, and the pack."""

from typing import TypeVar

from navcore.kernels.language.functions import inlined, is_checked
from navcore.runtime import structs
from navcore.runtime.structs import Borrowed, Column, View, Wide

__all__ = ["READ_AHEAD_BYTES", "Borrowed", "Buffer", "Column", "View", "Wide"]

T = TypeVar("T")

READ_AHEAD_BYTES = 128  # how far past a table's last row a wide read may reach


class Buffer(structs.Buffer[T]):
    """A list in scratch memory, with the methods by which a kernel asks for room in it.

    Where one of them answers False, the kernel returns FULL, and Python grows the buffer.
    """

    @inlined
    def fit(self, count: int) -> bool:
        """Ask for room for `count` items in all."""
        if count > self.capacity:
            self.wanted = count
            return False
        if is_checked():
            self.granted = max(self.granted, count)
        return True

    @inlined
    def reserve(self, more: int) -> bool:
        """Ask for room for `more` items after the last."""
        return self.fit(self.count + more)

    @inlined
    def resize(self, count: int) -> bool:
        """Make it `count` items long. Those that are new are unset."""
        if not self.fit(count):
            return False
        self.count = count
        return True

    @inlined
    def append(self) -> T:
        """The next item, still unset. Room for it must have been reserved."""
        self.count += 1
        return self[self.count - 1]
