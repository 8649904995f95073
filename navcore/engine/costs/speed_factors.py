"""Traffic."""

from __future__ import annotations

import bisect
import heapq
from array import array
from collections.abc import Iterable
from ctypes import sizeof
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from navcore.kernels.costs.traffic import Slot

_KEYS_PER_BLOCK = 2
_START = attrgetter("start")


@dataclass(eq=False)
class SpeedFactors:
    """The rows for one profile, as shares of its compiled speeds, in the kernels' layout."""

    keys: array[int] = field(default_factory=lambda: array("q"))
    timetables: array[int] = field(default_factory=lambda: array("i"))
    first: array[int] = field(default_factory=lambda: array("q", [0]))
    slots: array[int] = field(default_factory=lambda: array("q"))
    slowest: float = 1.0
    capped: int = 0
    blocks: tuple[int, array[int]] = (0, array("i", [0]))  # set by `finished`

    def add_timetable(self, slots: Iterable[Slot]) -> int:
        for slot in slots:
            self.slots.frombytes(bytes(slot))
            self.slowest = min(self.slowest, slot.factor)
        self.first.append(len(self.slots) // len(Slot.FIELDS))
        return len(self.first) - 2

    def add(self, key: int, timetable: int) -> None:
        self.keys.append(key)
        self.timetables.append(timetable)

    def finished(self) -> SpeedFactors:
        """With an index into the keys, so that a look-up meets only a few."""
        first, last = (min(self.keys), max(self.keys)) if self.keys else (0, 0)
        shift = (_KEYS_PER_BLOCK * (last - first) // max(1, len(self.keys))).bit_length()
        starts = range(first, last + (2 << shift), 1 << shift)
        self.blocks = shift, array("i", (bisect.bisect_left(self.keys, one) for one in starts))
        return self

    @property
    def is_timed(self) -> bool:
        return self.first[-1] > 2 * (len(self.first) - 1)

    def slots_of(self, key: int) -> list[Slot]:
        index = bisect.bisect_left(self.keys, key)
        if index == len(self.keys) or self.keys[index] != key:
            return [Slot(factor=1), Slot(factor=1)]
        timetable = self.timetables[index]
        numbers = range(self.first[timetable], self.first[timetable + 1])
        return [Slot.from_buffer_copy(self.slots, number * sizeof(Slot)) for number in numbers]

    def plus(self, other: SpeedFactors) -> SpeedFactors:
        """At each place and time, the lower of the two."""
        both = SpeedFactors()
        for key, _ in groupby(heapq.merge(self.keys, other.keys)):
            (mine, *my_week), (theirs, *their_week) = self.slots_of(key), other.slots_of(key)
            slots = [Slot(factor=min(mine.factor, theirs.factor))]
            for start in sorted({slot.start for slot in (*my_week, *their_week)}):
                now = (
                    own[bisect.bisect_right(own, start, key=_START) - 1]
                    for own in (my_week, their_week)
                )
                slots.append(Slot(start=start, factor=min(slot.factor for slot in now)))
            both.add(key, both.add_timetable(slots))
        return both.finished()
