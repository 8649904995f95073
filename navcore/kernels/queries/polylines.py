"""Google's encoding of a line."""

from navcore.format.units import UNITS_PER_DEGREE
from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import entry
from navcore.kernels.language.status import DONE
from navcore.kernels.language.structs import Int8, Struct


class Polyline(Struct):
    degrees: Borrowed[float]  # each point's latitude, then its longitude
    scale: int
    letters: Borrowed[Int8]
    size: int

    @entry
    def run(self) -> int:
        size = last = before_last = 0
        for index in range(self.degrees.count):
            # Through whole units first, so that a half is seen as one, and goes away from zero.
            units = int(min(abs(self.degrees[index]), 360.0) * UNITS_PER_DEGREE + 0.5)
            value = (units * self.scale + UNITS_PER_DEGREE // 2) // UNITS_PER_DEGREE
            value = -value if self.degrees[index] < 0 else value
            step, before_last, last = value - before_last, last, value
            step = ~(step << 1) if step < 0 else step << 1
            while step > 31:
                self.letters[size] = (step & 31) + 95
                size, step = size + 1, step >> 5
            self.letters[size] = step + 63
            size += 1
        self.size = size
        return DONE
