"""Traffic as the kernels read it: weekly timetables of factors on the compiled speeds.

The package `traffic` builds them.
"""

from __future__ import annotations

import bisect
import heapq
from array import array
from collections.abc import Iterable, Sequence
from ctypes import sizeof
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import attrgetter

from navcore.runtime.layouts import Slot, TrafficSpeeds
from navcore.runtime.runner import lend

_KEYS_PER_BLOCK = 2
_MOST_FACTOR = 1e6
_AS_COMPILED = 1.0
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
    fastest: float = 1.0
    capped: int = 0  # how many rows were faster than the profile can go
    blocks: tuple[int, array[int]] = (0, array("i", [0]))  # set by `finished`

    @classmethod
    def stored(
        cls,
        keys: Sequence[int],
        timetables: Sequence[int],
        first_slots: Sequence[int],
        starts: Sequence[int],
        factors: Sequence[float],
    ) -> SpeedFactors:
        """The traffic in a pack or a saved trip. It raises ValueError if that makes no sense."""
        has_timetables = all(0 <= number < len(first_slots) - 1 for number in timetables)
        is_ordered = len(keys) == len(timetables) and list(keys) == sorted(keys)
        has_factors = len(starts) == len(factors) and all(
            0 <= factor <= _MOST_FACTOR for factor in factors
        )
        if not (has_timetables and is_ordered and has_factors):
            raise ValueError("the traffic makes no sense")
        traffic = cls(keys=array("q", keys), timetables=array("i", timetables))
        for first, stop in pairwise(first_slots):
            week = list(starts[first + 1 : stop])
            is_whole = first == traffic.first[-1] and stop <= len(starts)
            if not is_whole or week[:1] != [0] or week != sorted(week):
                raise ValueError("a timetable is out of order")
            traffic.add_timetable(map(Slot, starts[first:stop], factors[first:stop]))
        return traffic.finished()

    def lend_to(self, speeds: TrafficSpeeds) -> None:
        """Point the kernels' struct at its arrays."""
        speeds.shift, blocks = self.blocks
        lend(speeds.blocks, blocks)
        lend(speeds.keys, self.keys)
        lend(speeds.timetables, self.timetables)
        lend(speeds.first, self.first)
        lend(speeds.slots, self.slots)

    def add_timetable(self, slots: Iterable[Slot]) -> int:
        """Append a timetable, and return its number."""
        for slot in slots:
            self.slots.frombytes(bytes(slot))
            self.slowest = min(self.slowest, slot.factor)
            self.fastest = max(self.fastest, slot.factor)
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
            slots = [Slot(factor=_lower(my_untimed.factor, their_untimed.factor))]
            for start in sorted({slot.start for slot in (*my_week, *their_week)}):
                factor = _lower(_factor_at(my_week, start), _factor_at(their_week, start))
                slots.append(Slot(start=start, factor=factor))
            both.add(key, both.add_timetable(slots))
        return both.finished()


def _lower(factor: float, other: float) -> float:
    """The lower of two factors, of which one may only say that no speed was given."""
    return min({factor, other} - {_AS_COMPILED}, default=_AS_COMPILED)


def _factor_at(week: list[Slot], time: int) -> float:
    return week[bisect.bisect_right(week, time, key=_START) - 1].factor
