"""Keeps traffic rows compactly, and turns them into the weekly timetables that the kernels read.

A row gives a speed, and a timetable a factor on the compiled speed. So the rows are kept, and
timetables are made from them for each profile.
"""

from __future__ import annotations

import functools
import struct
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

from navcore.engine.costs.speed_factors import SpeedFactors
from navcore.engine.roads.lookups import look_up, rows_of_ways
from navcore.format.flags import SPEED_UNITS_PER_KMH
from navcore.format.road_tags import TRAVELLERS, traveller_of
from navcore.format.units import COST_PER_SECOND
from navcore.inputs import week
from navcore.inputs.speed_rules import SpeedRule, timelines_of
from navcore.io.traffic_rows import TrafficRow
from navcore.runtime.layouts import Slot

if TYPE_CHECKING:
    from navcore.engine.engine import Engine
    from navcore.engine.profiles import CompiledProfile

_GROUP_WAYS = 4096
# A way's id, and its rule: the traveller, the directions, the speed and the period.
_RECORD = struct.Struct("=qBBdBii")
_TRAVELLERS = ("", *TRAVELLERS)
_FEW_RULES = 8  # ways with fewer rules, and equal ones, share their timetables
_REMEMBERED = 2048  # such sets of rules


class RulesByWay:
    """All rows, by way. Neighbouring ways share a buffer, so no row costs a Python object."""

    def __init__(self) -> None:
        self._groups: defaultdict[int, bytearray] = defaultdict(bytearray)

    def add(self, way_row: int, row: TrafficRow) -> None:
        """Keep a row. `way_row` is its way's in the pack's list of ways."""
        directions, speed_kmh, period, traveller = row.rule
        record = _RECORD.pack(
            row.way_id, _TRAVELLERS.index(traveller), directions, speed_kmh, *period
        )
        self._groups[way_row // _GROUP_WAYS] += record

    def batches(self) -> Iterator[dict[int, Iterator[SpeedRule]]]:
        """Some ways at a time, by rising id, each with its rules in the order given."""
        for _, records in sorted(self._groups.items()):
            numbers: defaultdict[int, array[int]] = defaultdict(lambda: array("I"))
            for number, record in enumerate(_RECORD.iter_unpack(records)):
                numbers[record[0]].append(number)
            yield {way: _unpacked(records, numbers[way]) for way in sorted(numbers)}


def _unpacked(records: bytearray, numbers: Iterable[int]) -> Iterator[SpeedRule]:
    for number in numbers:
        _, traveller, directions, speed_kmh, *period = _RECORD.unpack_from(
            records, number * _RECORD.size
        )
        yield SpeedRule(directions, speed_kmh, week.Period(*period), _TRAVELLERS[traveller])


def compiled_speeds(
    engine: Engine, profile: CompiledProfile, ways: list[int]
) -> list[tuple[float, float]]:
    """For ways that the pack has, the km/h along and against them that a measured speed replaces.

    That is the mean with delays and slopes. A pack before format 3 keeps its answers, in which it
    is the speed on the level between junctions.
    """
    if profile.top_speed_kmh:
        speeds = look_up(engine, "mean_speeds", ways, profile, width=2).tolist()
    else:
        columns = profile.column("kind", "forward"), profile.column("kind", "backward")
        kinds = look_up(engine, "kinds_at", rows_of_ways(engine, ways))
        speeds = [column[kind] for kind in kinds for column in columns]
    kmh = (speed / SPEED_UNITS_PER_KMH for speed in speeds)
    return list(zip(kmh, kmh, strict=True))


def factors_for(rules_by_way: RulesByWay, engine: Engine, profile: CompiledProfile) -> SpeedFactors:
    """The rules as factors on one profile's speeds."""
    factors = SpeedFactors()
    traveller = traveller_of(profile.modes)
    top_speed_kmh = profile.top_speed_kmh

    def timetables(
        usual: tuple[float, ...], rules: Iterable[SpeedRule]
    ) -> tuple[dict[int, int], int]:
        """Add a way's timetables. Returns their numbers by direction, and the rules capped."""
        timelines, capped = timelines_of(rules, usual, traveller, top_speed_kmh)
        numbers = {}
        for against, timeline in sorted(timelines.items()):
            slots = (Slot(start * COST_PER_SECOND, factor) for start, factor in timeline.steps())
            numbers[against] = factors.add_timetable(chain([Slot(factor=timeline.untimed)], slots))
        return numbers, capped

    shared_timetables = functools.lru_cache(_REMEMBERED)(timetables)
    for batch in rules_by_way.batches():
        speeds = compiled_speeds(engine, profile, list(batch))
        for (way, rules), usual in zip(batch.items(), speeds, strict=True):
            first_rules = tuple(islice(rules, _FEW_RULES))
            if len(first_rules) < _FEW_RULES:
                numbers, capped = shared_timetables(usual, first_rules)
            else:
                numbers, capped = timetables(usual, chain(first_rules, rules))
            factors.capped += capped
            for against, timetable in numbers.items():
                factors.add(2 * way + against, timetable)
    return factors.finished()
