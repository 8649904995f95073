"""Keeps traffic rows compactly, and turns them into the weekly timetables that the kernels read.

A row gives a speed, and a timetable a factor on the compiled speed. So the rows are kept, and
timetables are made from them for each profile.
"""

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
    from navcore.engine.profiles import CompiledProfile

Rule = tuple[int, float, week.Period]  # a row's directions, speed and period

_GROUP_WAYS = 256
_RECORD = struct.Struct("=BBdBii")  # the way within its group, then a rule
_FEW_RULES = 3  # ways with fewer rules, and equal ones, share their timetables
_REMEMBERED = 2048  # such sets of rules
_ROUNDING_KMH = 0.01
_LEAST_FACTOR = 1e-6
_UNTIMED = -1.0  # stands for the factor of the rows without a time, until all rows are in


class RulesByWay:
    """All rows, by way. Neighbouring ways share a buffer, so no row costs a Python object."""

    def __init__(self) -> None:
        self._groups: defaultdict[int, bytearray] = defaultdict(bytearray)

    def add(self, way_row: int, row: TrafficRow) -> None:
        """Keep a row. `way_row` is its way's in the pack's list of ways."""
        group, member = divmod(way_row, _GROUP_WAYS)
        self._groups[group] += _RECORD.pack(member, row.directions, row.speed_kmh, *row.period)

    def each(self, engine: Engine) -> Iterator[tuple[int, int, Iterator[Rule]]]:
        """Each way's id and kind, in rising order, with its rules in the order given."""
        for group, records in sorted(self._groups.items()):
            numbers: defaultdict[int, array[int]] = defaultdict(lambda: array("I"))
            for number, member in enumerate(records[:: _RECORD.size]):
                numbers[member].append(number)
            members = sorted(numbers)
            way_rows = [group * _GROUP_WAYS + member for member in members]
            ids = look_up(engine, "ways_at", way_rows)
            kinds = look_up(engine, "kinds_at", way_rows)
            for member, way, kind in zip(members, ids, kinds, strict=True):
                yield way, kind, _unpacked(records, numbers[member])


def _unpacked(records: bytearray, numbers: Iterable[int]) -> Iterator[Rule]:
    for number in numbers:
        _, directions, speed_kmh, *period = _RECORD.unpack_from(records, number * _RECORD.size)
        yield directions, speed_kmh, week.Period(*period)


class _Timeline:
    """The factor on one direction of a way, as a step function over the week.

    Timed rules override the others, and later ones earlier ones.
    """

    def __init__(self) -> None:
        self.untimed = 1.0
        self._starts = array("i", [0])
        self._factors = array("d", [_UNTIMED])

    def set(self, factor: float, period: week.Period) -> None:
        """Make a factor hold during a period."""
        if period == week.ALWAYS:
            self.untimed = factor
            return
        starts = self._starts
        factors = self._factors
        for start, end in period.intervals():
            low = bisect.bisect_left(starts, start)
            high = bisect.bisect_right(starts, end)
            starts[low:high] = array("i", (start, end))
            factors[low:high] = array("d", (factor, factors[high - 1]))

    def slots(self) -> Iterator[Slot]:
        """The factor for a query without a clock, then each from its start on."""
        yield Slot(factor=self.untimed)
        for start, stored in zip(self._starts, self._factors, strict=True):
            if start < week.WEEK:
                factor = self.untimed if stored == _UNTIMED else stored
                yield Slot(start=start * COST_PER_SECOND, factor=factor)


def factors_for(rules_by_way: RulesByWay, engine: Engine, profile: CompiledProfile) -> SpeedFactors:
    """The rules as factors on one profile's speeds. None is above 1, so that bounds still hold."""
    speeds = profile.column("kind", "forward"), profile.column("kind", "backward")
    factors = SpeedFactors()

    @functools.cache
    def compiled_kmh(kind: int) -> tuple[float, ...]:
        return tuple(column[kind] / SPEED_UNITS_PER_KMH for column in speeds)

    def timetables(usual: tuple[float, ...], rules: Iterable[Rule]) -> tuple[dict[int, int], int]:
        """Add a way's timetables. Returns their numbers by direction, and the rules capped."""
        timelines: defaultdict[int, _Timeline] = defaultdict(_Timeline)
        capped = 0
        for directions, speed_kmh, period in rules:
            is_capped = False
            for against, direction in enumerate((FORWARD, BACKWARD)):
                usual_kmh = usual[against]
                if directions & direction and usual_kmh > 0:
                    if usual_kmh < speed_kmh - _ROUNDING_KMH:
                        is_capped = True
                    share = speed_kmh / usual_kmh
                    factor = min(1.0, max(share, _LEAST_FACTOR)) if speed_kmh else 0.0
                    timelines[against].set(factor, period)
            if is_capped:
                capped += 1
        numbers = {
            against: factors.add_timetable(timelines[against].slots())
            for against in sorted(timelines)
        }
        return numbers, capped

    shared_timetables = functools.lru_cache(_REMEMBERED)(timetables)
    for way, kind, rules in rules_by_way.each(engine):
        first_rules = tuple(islice(rules, _FEW_RULES))
        if len(first_rules) < _FEW_RULES:
            numbers, capped = shared_timetables(compiled_kmh(kind), first_rules)
        else:
            numbers, capped = timetables(compiled_kmh(kind), chain(first_rules, rules))
        factors.capped += capped
        for against, timetable in numbers.items():
            factors.add(2 * way + against, timetable)
    return factors.finished()
