"""Google's encoded polyline format.

Each number is the step from the point before, with its sign in the lowest bit, written five bits to
a letter.
"""

from navcore.format.units import UNITS_PER_DEGREE
from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import entry, inlined
from navcore.kernels.language.status import DONE
from navcore.kernels.language.structs import Int8, Struct

LETTER_BITS = 5
GOES_ON = 1 << LETTER_BITS  # set in every letter of a number but its last
LETTER_MASK = GOES_ON - 1
FIRST_LETTER = 63


class Polyline(Struct):
    """Encodes a line into `letters`, which has room for MOST_LETTERS for each number."""

    degrees: Borrowed[float]  # each point's latitude, then its longitude
    scale: int  # ten to the power of the precision
    letters: Borrowed[Int8]
    size: int  # how many letters were written

    @inlined
    def write(self, size: int, number: int) -> int:
        """Write a number after `size` letters, and return how many there are then.

        Its last three letters are always written, and kept by counting. Most numbers have no more,
        and a branch on how many would be a coin toss.
        """
        letters = self.letters
        while number >> (3 * LETTER_BITS):
            letters[size] = (number & LETTER_MASK) + GOES_ON + FIRST_LETTER
            size += 1
            number >>= LETTER_BITS
        has_second = int(number >> LETTER_BITS != 0)
        has_third = int(number >> (2 * LETTER_BITS) != 0)
        letters[size] = (number & LETTER_MASK) + has_second * GOES_ON + FIRST_LETTER
        number >>= LETTER_BITS
        letters[size + 1] = (number & LETTER_MASK) + has_third * GOES_ON + FIRST_LETTER
        letters[size + 2] = (number >> LETTER_BITS) + FIRST_LETTER
        return size + 1 + has_second + has_third

    @entry
    def run(self) -> int:
        size = 0
        last = 0
        before_last = 0
        for index in range(self.degrees.count):
            # Through whole units first, so that a half is seen as one, and goes away from zero.
            units = int(min(abs(self.degrees[index]), 360.0) * UNITS_PER_DEGREE + 0.5)
            value = (units * self.scale + UNITS_PER_DEGREE // 2) // UNITS_PER_DEGREE
            value = -value if self.degrees[index] < 0 else value
            step = value - before_last
            before_last = last
            last = value
            size = self.write(size, ~(step << 1) if step < 0 else step << 1)
        self.size = size
        return DONE
