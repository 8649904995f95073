"""The three things that a kernel can index: scratch memory, a caller's array, and the pack."""

import ctypes
from typing import TYPE_CHECKING, Annotated, Generic, TypeVar

from navcore.kernels.language.functions import inlined, is_checked
from navcore.kernels.language.structs import Struct

T = TypeVar("T")
Wide = Annotated[int, ctypes.c_int64]  # in a view, a number that is no count and no place

READ_AHEAD_BYTES = 128  # how far past a table's last row a wide read may reach
OVERRUN = -1  # what the checked build leaves in `granted`


class Items(Struct, Generic[T]):
    address: int
    count: int
    granted: int  # in the checked build, an index must lie below this

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> T: ...
        def __setitem__(self, index: int, item: T) -> None: ...


class Borrowed(Items[T]):
    """An array that belongs to the caller."""


class Buffer(Items[T]):
    """A list in scratch memory. A kernel that runs out returns FULL, and Python grows it.

    Only the first `count` items outlast that, and room beyond them must be asked for again.
    """

    capacity: int
    wanted: int

    @inlined
    def fit(self, count: int) -> bool:
        if count > self.capacity:
            self.wanted = count
            return False
        if is_checked():
            self.granted = max(self.granted, count)
        return True

    @inlined
    def reserve(self, more: int) -> bool:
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


class Column(Struct):
    """One bit-packed column of a pack's table.

    Indexing clamps the row to `last`, so no value in a damaged file leads outside the mapping.
    """

    address: int
    last: int
    stride: int
    offset: int
    mask: int
    base: int

    if TYPE_CHECKING:

        def __getitem__(self, row: int) -> int: ...


class View(Struct):
    """A read-only part of a pack, which `native/binding.py` fills in by name.

    A column `table_column` is that column of that table, and a number is the manifest's.
    """

    INDEX = ""  # the index that it reads, if any
    FORM = ""  # "listed" or "implied": it stays empty in a pack of the other form
    IS_NAMED = False  # its tables and numbers lie under the name of the field that holds it

    def is_sound(self) -> bool:
        """Whether the numbers that a manifest gave it keep its kernels inside the pack."""
        return True
