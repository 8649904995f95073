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

    The first and the last row are left as they are, and so is one more word at each end.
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
        for index in range(row + 1, area.count - row - 1):
            upright = area[index - row] | area[index + row]
            before = area[index - 1] | (area[index - 1 - row] | area[index - 1 + row]) & corners
            after = area[index + 1] | (area[index + 1 - row] | area[index + 1 + row]) & corners
            grown[index] = upright | _widened(before, area[index] | upright & corners, after)
        return DONE
