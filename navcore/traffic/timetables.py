"""Keeps traffic rows compactly, and turns them into the weekly slots that the kernels read."""

from __future__ import annotations

import bisect
import functools
import struct
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

from navcore.engine.costs.speed_factors import SpeedFactors
from navcore.engine.roads.lookups import look_up
from navcore.format.flags import SPEED_UNITS_PER_KMH
from navcore.format.units import COST_PER_SECOND
from navcore.inputs import week
from navcore.io.traffic_rows import BACKWARD, FORWARD, TrafficRow
from navcore.runtime.layouts import Slot

if TYPE_CHECKING:
    from navcore.engine.engine import Engine
    from navcore.engine.profiles import Profile

Rule = tuple[int, float, week.Period]  # a row's directions, speed and period

_GROUP_WAYS = 256
_RECORD = struct.Struct("=BBdBii")  # the way within its group, then a rule
_FEW_RULES, _REMEMBERED = 3, 2048  # ways with fewer rules, and equal ones, share their timetables
_ROUNDING_KMH = 0.01
_LEAST_FACTOR = 1e-6
_UNTIMED = -1.0  # stands for the factor of the rows without a time, until all rows are in


class RulesByWay:
    """Neighbouring ways share a buffer, so no row or way costs a Python object."""

    def __init__(self) -> None:
        self._groups: defaultdict[int, bytearray] = defaultdict(bytearray)

    def add(self, place: int, row: TrafficRow) -> None:
        """`place` is the way's in the pack's list of ways."""
        group, member = divmod(place, _GROUP_WAYS)
        self._groups[group] += _RECORD.pack(member, row.directions, row.speed_kmh, *row.period)

    def each(self, engine: Engine) -> Iterator[tuple[int, int, Iterator[Rule]]]:
        """Each way's id and kind, in rising order, with its rules in the order given."""
        for group, records in sorted(self._groups.items()):
            numbers: defaultdict[int, array[int]] = defaultdict(lambda: array("I"))
            for number, member in enumerate(records[:: _RECORD.size]):
                numbers[member].append(number)
            places = [group * _GROUP_WAYS + member for member in sorted(numbers)]
            ids, kinds = (look_up(engine, entry, places) for entry in ("ways_at", "kinds_at"))
            for member, way, kind in zip(sorted(numbers), ids, kinds, strict=True):
                yield way, kind, _unpacked(records, numbers[member])


def _unpacked(records: bytearray, numbers: Iterable[int]) -> Iterator[Rule]:
    for number in numbers:
        _, directions, speed_kmh, *period = _RECORD.unpack_from(records, number * _RECORD.size)
        yield directions, speed_kmh, week.Period(*period)


class _Timeline:
    """One direction of a way. Timed rules override the others, and later ones earlier ones."""

    def __init__(self) -> None:
        self.untimed = 1.0
        self._starts, self._factors = array("i", [0]), array("d", [_UNTIMED])

    def set(self, factor: float, period: week.Period) -> None:
        if period == week.ALWAYS:
            self.untimed = factor
            return
        starts, factors = self._starts, self._factors
        for start, end in period.intervals():
            low, high = bisect.bisect_left(starts, start), bisect.bisect_right(starts, end)
            starts[low:high] = array("i", (start, end))
            factors[low:high] = array("d", (factor, factors[high - 1]))

    def slots(self) -> Iterator[Slot]:
        """The factor for a query without a clock, then each from its start on."""
        yield Slot(factor=self.untimed)
        for start, factor in zip(self._starts, self._factors, strict=True):
            if start < week.WEEK:
                own = self.untimed if factor == _UNTIMED else factor
                yield Slot(start=start * COST_PER_SECOND, factor=own)


def factors_for(rules_by_way: RulesByWay, engine: Engine, profile: Profile) -> SpeedFactors:
    speeds = profile.column("kind", "forward"), profile.column("kind", "backward")
    factors = SpeedFactors()

    @functools.cache
    def usual_kmh(kind: int) -> tuple[float, ...]:
        return tuple(column[kind] / SPEED_UNITS_PER_KMH for column in speeds)

    def timetables(usual: tuple[float, ...], rules: Iterable[Rule]) -> tuple[dict[int, int], int]:
        """For each direction that has one; and how many of the rules were capped."""
        timelines: defaultdict[int, _Timeline] = defaultdict(_Timeline)
        capped = 0
        for directions, speed_kmh, period in rules:
            is_capped = False
            for against, (direction, own) in enumerate(
                zip((FORWARD, BACKWARD), usual, strict=True)
            ):
                if directions & direction and own > 0:
                    is_capped |= own < speed_kmh - _ROUNDING_KMH
                    factor = min(1.0, max(speed_kmh / own, _LEAST_FACTOR)) if speed_kmh else 0.0
                    timelines[against].set(factor, period)
            capped += is_capped
        added = {one: factors.add_timetable(timelines[one].slots()) for one in sorted(timelines)}
        return added, capped

    shared = functools.lru_cache(_REMEMBERED)(timetables)
    for way, kind, rules in rules_by_way.each(engine):
        usual, few = usual_kmh(kind), tuple(islice(rules, _FEW_RULES))
        is_all = len(few) < _FEW_RULES
        found, capped = shared(usual, few) if is_all else timetables(usual, chain(few, rules))
        factors.capped += capped
        for against, timetable in found.items():
            factors.add(2 * way + against, timetable)
    return factors.finished()
