"""Speeds by way, direction and time of the week, as shares of the compiled ones."""

from navcore.format.units import COST_PER_SECOND
from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32, Struct
from navcore.runtime.constants import UNREACHED

WEEK = 7 * 86_400 * COST_PER_SECOND


class Slot(Struct):
    """A part of the week, from `start` until the next slot, with its factor on the usual speed."""

    start: int
    factor: float


@inlined
def scaled(factor: float, scale: float) -> float:
    """A speed factor, rescaled for a road that is at times faster than its usual speed."""
    return factor * scale if factor < 1 else factor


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
    def best_factor(self, timetable: int) -> float:
        """A timetable's highest factor in the week."""
        best = 0.0
        for slot in range(self.first[timetable] + 1, self.first[timetable + 1]):
            best = max(best, self.slots[slot].factor)
        return best

    @kernel
    def travel_time(self, timetable: int, usual: int, most: float, scale: float, now: int) -> int:
        """The centiseconds for a road that is entered `now`, and usually takes `usual`.

        It integrates the speed over the slots, so that leaving later never arrives earlier. No
        factor counts for more than `most`.
        """
        first = self.first[timetable] + 1
        stop = self.first[timetable + 1]
        slots = self.slots
        slot = first
        while slot + 1 < stop and slots[slot + 1].start <= now:
            slot += 1
        left = float(usual)
        spent = 0
        while spent < 52 * WEEK:
            span = (slots[slot + 1].start if slot + 1 < stop else WEEK) - now
            factor = min(most, scaled(slots[slot].factor, scale))
            if factor > 0 and left <= factor * span:
                return spent + int(left / factor)
            left -= factor * span
            spent += span
            slot = slot + 1 if slot + 1 < stop else first
            now = slots[slot].start
        return UNREACHED
