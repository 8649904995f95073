"""Builds measured speeds into a profile.

Speeds without hours become the compiled ones, so that every index holds for them. Those with hours
are stored as weekly timetables of factors on those, which a trip with a clock reads.
"""

from array import array

import numpy as np

from navcore.common.arrays import Array, find, numbered, offsets
from navcore.compiler.network.effects import SECONDS_PER_CM_AT_1_KMH
from navcore.compiler.network.heights import Slopes
from navcore.compiler.network.reading import Rules
from navcore.compiler.network.segments import Network
from navcore.compiler.readers.osm.elements import Ways
from navcore.compiler.readers.traffic import MeasuredSpeeds
from navcore.compiler.turns.profile_graph import Table, cost_rows
from navcore.format.road_tags import traveller_of
from navcore.format.units import COST_PER_SECOND, PACE_BITS, SPEED_FACTOR_UNITS
from navcore.inputs.speed_rules import AS_COMPILED, Timeline, timelines_of

# The factors that a speed is rounded to, 1% apart, so that ways still share kinds and attributes.
_LADDER = (1.01 ** np.arange(-700, 500)).round(6)

_Timetable = tuple[tuple[int, int], ...]  # each slot's start and factor, in the pack's units


def _mean_speeds(
    network: Network, rules: Rules, ways: Ways, slopes: Slopes | None, places: Array
) -> Array:
    """By its place among the ids, each way's km/h from end to end in each direction; 0 if shut."""
    cost, rows = cost_rows(network, rules, ways.tag_sets, slopes)
    paces = cost["pace"][rows].reshape(-1, 2)
    length_cm = np.where(paces > 0, network.length_cm[:, None], 0)
    time = length_cm * (paces / (1 << PACE_BITS)) + cost["delay"][rows].reshape(-1, 2) * (paces > 0)
    keys = (2 * places[network.way, None] + np.arange(2)).ravel()
    count = 2 * int(places.max()) + 2
    seconds = np.maximum(np.bincount(keys, time.ravel(), count), 1e-9) / COST_PER_SECOND
    speeds: Array = np.bincount(keys, length_cm.ravel(), count) * SECONDS_PER_CM_AT_1_KMH / seconds
    return speeds.reshape(-1, 2)


def _timetable(timeline: Timeline) -> _Timetable:
    """A timeline as factors on its speed without hours. The first slot is for no clock."""
    slots = [(0, SPEED_FACTOR_UNITS)]
    for start, factor in timeline.steps():
        units = round(SPEED_FACTOR_UNITS * min(factor / timeline.untimed, _LADDER[-1]))
        slots.append((start * COST_PER_SECOND, max(units, factor > 0)))
    return tuple(slots)


def build_in(
    speeds: MeasuredSpeeds, network: Network, rules: Rules, ways: Ways, slopes: Slopes | None
) -> dict[str, Table]:
    """Put the speeds without hours into `rules`. Returns the tables of the others, if any."""
    profile = rules.profile
    ids, places = numbered(ways.ids)
    usual = _mean_speeds(network, rules.timed or rules, ways, slopes, places)
    if rules.timed:  # a measured speed goes by the usual one, where the road has one
        untimed = _mean_speeds(network, rules, ways, slopes, places)
        usual = np.where(untimed > 0, untimed, usual)
    factors = np.full(usual.shape, AS_COMPILED)
    numbers: dict[_Timetable, int] = {}
    keys = array("q")
    timetables = array("q")
    for place, (way, of_way) in zip(find(ids, speeds.ways), speeds.rules_by_way(), strict=True):
        if place < 0:
            continue
        timelines, _ = timelines_of(
            of_way, usual[place].tolist(), traveller_of(profile.modes), profile.top_speed_kmh
        )
        for against, timeline in sorted(timelines.items()):
            factors[place, against] = timeline.untimed
            if timeline.untimed and any(
                factor != timeline.untimed for _, factor in timeline.steps()
            ):
                keys.append(2 * way + against)
                timetables.append(numbers.setdefault(_timetable(timeline), len(numbers)))
    rules.measured = _LADDER[((_LADDER[1:] + _LADDER[:-1]) / 2).searchsorted(factors)][places]
    if rules.timed:
        rules.timed.measured = rules.measured
    if not keys:
        return {}
    slots = np.array([slot for timetable in numbers for slot in timetable], np.int64)
    return {
        "traffic/way": {"key": np.array(keys), "timetable": np.array(timetables)},
        "traffic/timetable": {"first": offsets(np.array(list(map(len, numbers))))},
        "traffic/slot": {"start": slots[:, 0], "factor": slots[:, 1]},
    }
