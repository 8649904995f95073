"""A patch's new numbers for an old pack's places.

One new place moves the numbers of all after it, in every list of the word index. A patch says so
once, and its steps then read the old lists as if they had the new numbers already.
"""

import struct
from array import array
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

_HEAD = struct.Struct("<BBI")  # the width, and how many values and runs there are
_CODES = {2: "H", 4: "I"}
MOST_RUNS = 1 << 20


class Renumbering(NamedTuple):
    """Adds a shift to each number in some values: that of the last run to start at or below it."""

    width: int = 2  # of a number, in bytes
    values: Sequence[int] = ()  # by their places in the order of the old pack's keys
    starts: Sequence[int] = ()  # of the runs, rising
    shifts: Sequence[int] = (0,)  # for the numbers before the first run, and then for each

    def applied(self, data: bytes) -> bytes:
        """Some whole numbers of one of the values, renumbered."""
        code = _CODES[self.width]
        mask = (1 << 8 * self.width) - 1
        starts = self.starts
        shifts = self.shifts
        numbers = (old + shifts[bisect_right(starts, old)] & mask for old in array(code, data))
        return array(code, numbers).tobytes()

    def encoded(self) -> bytes:
        gaps = [b - a for a, b in pairwise([0, *self.starts])]
        changes = [b - a for a, b in pairwise(self.shifts)]
        head = _HEAD.pack(self.width, len(self.values), len(gaps))
        return head + array("i", [*self.values, *gaps, *changes]).tobytes()


def read_renumbering(read: Callable[[int], bytes]) -> Renumbering:
    """The renumbering at the start of a patch's steps. Raises ValueError if it cannot be one."""
    width, values, runs = _HEAD.unpack(read(_HEAD.size))
    if width not in _CODES or runs > MOST_RUNS:
        raise ValueError
    numbers = array("i", read(4 * (values + 2 * runs)))
    if len(numbers) != values + 2 * runs:
        raise ValueError
    starts = array("q", accumulate(numbers[values : values + runs]))
    shifts = array("q", accumulate(numbers[values + runs :], initial=0))
    return Renumbering(width, numbers[:values], starts, shifts)
