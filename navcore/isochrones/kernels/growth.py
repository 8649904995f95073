"""Dilation: an area on a grid grows by one cell."""

from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import entry, inlined
from navcore.kernels.language.status import DONE
from navcore.kernels.language.structs import Struct


@inlined
def _widened(before: int, word: int, after: int) -> int:
    """A word of cells, grown east and west. The other two lie beside it."""
    westward = (word >> 1 & 0x7FFFFFFFFFFFFFFF) | after << 63
    eastward = word << 1 | (before >> 63 & 1)
    return word | westward | eastward


class Growth(Struct):
    """Grows `area` into `grown`. Both have a bit for each cell, and rows of whole words.

    The first and the last row are left as they are, and so is the word before the last row.
    """

    area: Borrowed[int]
    grown: Borrowed[int]
    row_words: int
    is_diagonal: int  # it grows to all eight neighbours, and not to four

    @entry
    def run(self) -> int:
        area = self.area
        grown = self.grown
        row = self.row_words
        corners = -1 if self.is_diagonal else 0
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
        return DONE
