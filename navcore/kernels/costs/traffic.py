"""Speeds by way, direction and time of the week, as shares of the compiled ones."""

from navcore.format.units import COST_PER_SECOND
from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32, Struct

WEEK = 7 * 86_400 * COST_PER_SECOND


class Slot(Struct):
    """A part of the week, from `start` until the next slot, with its factor on the usual speed."""

    start: int
    factor: float


@inlined
def scaled(factor: float, scale: float) -> float:
    """A speed factor, rescaled for a road that is at times faster than its usual speed."""
    return factor if factor == 1 else factor * scale


class TrafficSpeeds(Struct):
    """A sorted map from a way and a direction to its timetable of speed factors."""

    keys: Borrowed[int]  # 2 * a way's id, plus 1 against its direction
    shift: int
    blocks: Borrowed[Int32]  # where the keys start that lie so far, shifted, past the first
    timetables: Borrowed[Int32]  # each key's; many may share one
    first: Borrowed[int]  # each timetable's first slot
    slots: Borrowed[Slot]  # for each timetable: its factor without a clock, then the week's slots

    @inlined
    def timetable_of(self, key: int) -> int:
        """The timetable of a key, or -1 if it has none."""
        if self.keys.count == 0:
            return -1
        block = (key - self.keys[0]) >> self.shift
        if not 0 <= block < self.blocks.count - 1:
            return -1
        low = self.blocks[block]
        stop = self.blocks[block + 1]
        count = stop - low
        while count > 1:
            half = count >> 1
            low += half if self.keys[low + half] <= key else 0
            count -= half
        return self.timetables[low] if count and self.keys[low] == key else -1

    @kernel
    def best_factor(self, timetable: int, scale: float) -> float:
        """A timetable's highest factor in the week."""
        best = 0.0
        for slot in range(self.first[timetable] + 1, self.first[timetable + 1]):
            best = max(best, scaled(self.slots[slot].factor, scale))
        return best

    @inlined
    def slot_at(self, timetable: int, now: int) -> int:
        """The slot of a timetable that holds at a time of the week."""
        slot = self.first[timetable] + 1
        while slot + 1 < self.first[timetable + 1] and self.slots[slot + 1].start <= now:
            slot += 1
        return slot

    @kernel
    def mean_factor(
        self, timetable: int, usual: float, most: float, scale: float, now: int
    ) -> float:
        """The mean factor on a road that is entered `now`, and usually takes `usual`.

        It integrates the speed over the slots, so that leaving later never arrives earlier. No
        factor counts for more than `most`. It is 0 if the road's end is never reached.
        """
        first = self.first[timetable] + 1
        stop = self.first[timetable + 1]
        slots = self.slots
        slot = self.slot_at(timetable, now)
        left = usual
        spent = 0
        best = 0.0
        while spent < 52 * WEEK:
            span = (slots[slot + 1].start if slot + 1 < stop else WEEK) - now
            factor = min(most, scaled(slots[slot].factor, scale))
            best = max(best, factor)
            if factor > 0 and left <= factor * span:
                # The half makes the time come out whole again when it is rounded.
                return min(best, usual / (spent + int(left / factor) + 0.5)) if spent else factor
            left -= factor * span
            spent += span
            slot = slot + 1 if slot + 1 < stop else first
            now = slots[slot].start
        return 0.0
