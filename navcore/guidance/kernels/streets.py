"""Tells whether two of a route's labels are one street, by the keys that Python makes of them."""

from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32, Struct

# The places in a label's keys. One for each of its refs follows the last.
HAS_NAME = 0
STEM = 1  # 0 if it has none
REF_COUNT = 2
REFS = 3


class Streets(Struct):
    """The labels along some legs. A street is known by its place in the scan's list of those."""

    keys: Borrowed[int]  # `Label.keys` of each, in a row
    starts: Buffer[Int32]  # of each one's keys

    @kernel
    def prepare(self, count: int) -> bool:
        """Find the keys of so many labels. False asks for room."""
        if not self.starts.resize(count):
            return False
        start = 0
        for street in range(count):
            self.starts[street] = start
            start += REFS + self.keys[start + REF_COUNT]
        return True

    @inlined
    def key(self, street: int, place: int) -> int:
        return self.keys[self.starts[street] + place]

    @inlined
    def has_name(self, street: int) -> bool:
        return self.key(street, HAS_NAME) != 0

    @inlined
    def is_known(self, street: int) -> bool:
        """Whether it has a name or a number."""
        return self.key(street, STEM) != 0 or self.key(street, REF_COUNT) != 0

    @kernel
    def are_alike(self, first: int, second: int) -> bool:
        """Whether both are one named street, whatever its quarter of the compass."""
        if self.key(first, STEM) != 0 and self.key(second, STEM) != 0:
            return self.key(first, STEM) == self.key(second, STEM)
        for ref in range(self.key(first, REF_COUNT)):
            for other in range(self.key(second, REF_COUNT)):
                if self.key(first, REFS + ref) == self.key(second, REFS + other):
                    return True
        return False
