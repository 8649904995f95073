"""Grows the roads that are painted on a grid into an area.

An area is an array of words with a bit for each cell, in rows of whole words. The grid's rim is
wider than anything grows.
"""

from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.runtime.constants import NO_ROAD

DIAGONAL_SHARE = 2**0.5 - 1  # of the steps of growth; with these, a point grows into an octagon
EACH_BYTE = 0x0101010101010101


@inlined
def _widened(before: int, word: int, after: int) -> int:
    """A word of cells, grown east and west. The other two lie beside it."""
    westward = (word >> 1 & 0x7FFFFFFFFFFFFFFF) | after << 63
    eastward = word << 1 | (before >> 63 & 1)
    return word | westward | eastward


@inlined
def _at_most(eight_cells: int, most: int) -> int:
    """A bit for each byte of a word that is at most some number. All are below 64."""
    bits = ((most + 64) * EACH_BYTE - eight_cells) >> 6 & EACH_BYTE
    bits |= bits >> 7
    bits |= bits >> 14
    return (bits | bits >> 28) & 255


class Growth(Struct):
    """Finds the cells that are close to the roads of a band, and no closer to any other road."""

    cells: Borrowed[int]  # those of a `Canvas`, eight to a word
    row_words: int
    band: int
    beside: int  # so many cells beside a road count as reached
    block: int  # a gap between roads is filled if it is no wider than twice this
    area: Borrowed[int]  # the result
    nearer: Buffer[int]
    taken: Buffer[int]
    grown: Buffer[int]
    wider: Buffer[int]

    @kernel
    def pack(self, area: Buffer[int], most: int) -> None:
        """Make an area of the cells that hold at most some number."""
        for index in range(area.count):
            word = 0
            for eighth in range(8):
                word |= _at_most(self.cells[8 * index + eighth], most) << 8 * eighth
            area[index] = word

    @kernel
    def grow(self, area: Buffer[int], grown: Buffer[int], step: int) -> None:
        """Grow an area by a cell: at some steps to all eight neighbours, and at others to four."""
        row = self.row_words
        is_diagonal = int(step * DIAGONAL_SHARE + 0.5) < int((step + 1) * DIAGONAL_SHARE + 0.5)
        corners = -1 if is_diagonal else 0
        for index in range(row + 1):
            grown[index] = area[index]
            grown[area.count - 1 - index] = area[area.count - 1 - index]
        before = 0
        word = area[row]
        upright = area[0] | area[2 * row]
        for index in range(row, area.count - row - 1):
            next_upright = area[index + 1 - row] | area[index + 1 + row]
            after = area[index + 1] | next_upright & corners
            grown[index] = upright | _widened(before, word, after)
            before = word
            word = after
            upright = next_upright

    @kernel
    def grow_and_invert(self, steps: int) -> None:
        """Replace `taken` by all that is more than so many steps from it."""
        old = self.taken
        new = self.grown
        for step in range(steps):
            self.grow(old, new, step)
            old, new = new, old
        for index in range(old.count):
            self.taken[index] = ~old[index]

    @kernel
    def claim_nearer(self, steps: int) -> None:
        """Grow `nearer` into the cells that it reaches no later than the other roads do."""
        taken = self.taken
        wider = self.wider
        self.pack(taken, NO_ROAD - 1)
        for step in range(steps):
            self.grow(taken, wider, step)
            self.grow(self.nearer, self.grown, step)
            for index in range(taken.count):
                self.nearer[index] |= self.grown[index] & (wider[index] ^ taken[index])
            taken, wider = wider, taken

    @entry
    def run(self) -> int:
        count = self.area.count
        has_room = self.nearer.resize(count) & self.taken.resize(count)
        if not (has_room & self.grown.resize(count) & self.wider.resize(count)):
            return FULL
        self.pack(self.nearer, self.band)
        for index in range(count):
            self.taken[index] = self.nearer[index]
        self.grow_and_invert(self.beside + self.block)
        self.grow_and_invert(self.block)
        for index in range(count):
            self.area[index] = self.taken[index] | self.nearer[index]
        self.claim_nearer(self.beside + self.block)
        for index in range(count):
            self.area[index] &= self.nearer[index]
        return DONE
