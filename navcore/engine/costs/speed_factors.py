"""Traffic as the kernels read it: weekly timetables of factors on the compiled speeds.

The package `traffic` builds them.
"""

from __future__ import annotations

import bisect
import heapq
from array import array
from collections.abc import Iterable
from ctypes import sizeof
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from navcore.runtime.layouts import Slot

_KEYS_PER_BLOCK = 2
_START = attrgetter("start")


@dataclass(eq=False)
class SpeedFactors:
    """The traffic of one profile, in the layout of the kernels' `Speeds`.

    A key is twice a way's id, plus one against its direction, and many keys may share a timetable.
    A timetable's first slot holds the factor for a query without a clock. Each further one holds
    from its start in the week until the next. A factor of 0 closes the road.
    """

    keys: array[int] = field(default_factory=lambda: array("q"))  # ascending
    timetables: array[int] = field(default_factory=lambda: array("i"))  # each key's
    first: array[int] = field(default_factory=lambda: array("q", [0]))  # each timetable's slot
    slots: array[int] = field(default_factory=lambda: array("q"))  # `Slot` structs
    slowest: float = 1.0  # the least factor
    capped: int = 0  # how many rows were faster than the compiled speed
    blocks: tuple[int, array[int]] = (0, array("i", [0]))  # set by `finished`

    def add_timetable(self, slots: Iterable[Slot]) -> int:
        """Append a timetable, and return its number."""
        for slot in slots:
            self.slots.frombytes(bytes(slot))
            self.slowest = min(self.slowest, slot.factor)
        self.first.append(len(self.slots) // len(Slot.FIELDS))
        return len(self.first) - 2

    def add(self, key: int, timetable: int) -> None:
        """Give a key its timetable. Keys must come in ascending order."""
        self.keys.append(key)
        self.timetables.append(timetable)

    def finished(self) -> SpeedFactors:
        """Index the keys by their high bits, so that a look-up meets only a few. Returns itself."""
        lowest = min(self.keys, default=0)
        highest = max(self.keys, default=0)
        shift = (_KEYS_PER_BLOCK * (highest - lowest) // max(1, len(self.keys))).bit_length()
        starts = range(lowest, highest + (2 << shift), 1 << shift)
        self.blocks = shift, array("i", (bisect.bisect_left(self.keys, key) for key in starts))
        return self

    @property
    def is_timed(self) -> bool:
        """Whether some speed depends on the time. A constant timetable has two slots."""
        timetable_count = len(self.first) - 1
        return self.first[-1] > 2 * timetable_count

    def slots_of(self, key: int) -> list[Slot]:
        """A key's timetable. A key that has none keeps its speed all week."""
        index = bisect.bisect_left(self.keys, key)
        if index == len(self.keys) or self.keys[index] != key:
            return [Slot(factor=1), Slot(factor=1)]
        timetable = self.timetables[index]
        numbers = range(self.first[timetable], self.first[timetable + 1])
        return [Slot.from_buffer_copy(self.slots, number * sizeof(Slot)) for number in numbers]

    def plus(self, other: SpeedFactors) -> SpeedFactors:
        """The traffic that has, at each place and time, the lower of the two speeds."""
        both = SpeedFactors()
        for key, _ in groupby(heapq.merge(self.keys, other.keys)):
            my_untimed, *my_week = self.slots_of(key)
            their_untimed, *their_week = other.slots_of(key)
            slots = [Slot(factor=min(my_untimed.factor, their_untimed.factor))]
            for start in sorted({slot.start for slot in (*my_week, *their_week)}):
                factor = min(_factor_at(my_week, start), _factor_at(their_week, start))
                slots.append(Slot(start=start, factor=factor))
            both.add(key, both.add_timetable(slots))
        return both.finished()


def _factor_at(week: list[Slot], time: int) -> float:
    return week[bisect.bisect_right(week, time, key=_START) - 1].factor
