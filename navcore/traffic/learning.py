"""Speeds by way, direction and time, learnt from drives.

A road's time is its compiled time, multiplied by one *effect* for each of five ever smaller groups:
all roads; roads of its class and speed; the part of the week; its way in its direction; and that
way in one hour. Each effect explains what the ones before have left. One that few drives show is
drawn towards 1, so where data is thin a road goes by those that are like it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from navcore.common.arrays import Array, distinct, find, numbered, repeated, tallies
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.roads import shapes
from navcore.engine.roads.ways import segments_in
from navcore.errors import warn
from navcore.format import flags
from navcore.format.road_tags import traveller_of
from navcore.geo import Box
from navcore.inputs import week
from navcore.inputs.speed_rules import BACKWARD, FORWARD, SpeedRule
from navcore.io.traffic_rows import TrafficRow
from navcore.traffic.drives import Passes
from navcore.traffic.timetables import compiled_speeds

PRIOR_DRIVES = 2  # an effect of 1 counts as so many drives
SHARED_PRIOR_DRIVES = 8  # and as so many in an effect on roads that the drives never took
LEAST_EFFECT = 0.04  # a smaller change of speed gets no row of its own
_LEAST_LIKELY_EFFECT = 0.6  # drives that are quicker still may be of another kind of traveller
_SLOWEST_KMH = 0.5
_EVERY_SEGMENT = 1 << 40
_SPEED_STEP = 10 * flags.SPEED_UNITS_PER_KMH  # roads are alike within so much
_NO_HOUR = 48  # hours count from 0 on weekdays, and from 24 at weekends
_PART_STARTS = np.array([0, 7, 10, 16, 20, 24, 33, 44, _NO_HOUR])  # in those hours
_DAYS = (0b0011111, 0b1100000)
_THURSDAY = 3  # the first day of 1970


class _Effects:
    """The effect of each group that some pass belongs to. Groups are numbered."""

    def __init__(
        self, groups: Array, drives: Array, expected_s: Array, taken_s: Array, prior: int
    ) -> None:
        self.groups, places = numbered(groups)
        counts = tallies(distinct(places.astype(np.int64) << 32 | drives) >> 32)
        ratios = tallies(places, taken_s) / tallies(places, expected_s)
        self.effects: Array = (counts * ratios + prior) / (counts + prior)

    def of(self, groups: Array) -> Array:
        """The effects of some groups; 1 for one that no pass belongs to."""
        effects: Array = np.append(self.effects, 1.0)[find(self.groups, groups)]
        return effects


def _hours(times: Array) -> Array:
    days, seconds = np.divmod(np.nan_to_num(times).astype(np.int64), week.DAY)
    is_weekend = (days + _THURSDAY) % 7 >= 5
    return np.where(np.isnan(times), _NO_HOUR, seconds // week.HOUR + 24 * is_weekend)


def _parts(hours: Array) -> Array:
    """The part of the week, such as the morning's rush, that each hour lies in."""
    return _PART_STARTS.searchsorted(hours, "right") - 1


def _period(first_hour: int, stop_hour: int) -> week.Period:
    is_weekend, hour = divmod(first_hour, 24)
    return week.Period(_DAYS[is_weekend], hour * week.HOUR, (stop_hour - first_hour) * week.HOUR)


def _likeness(profile: CompiledProfile, kinds: Array) -> Array:
    """A number for each kind of road, which those of one class and about one speed share."""
    speeds = np.maximum(
        *(profile.column("kind", side).take(kinds) for side in ("forward", "backward"))
    )
    groups: Array = profile.network.kinds("class").take(kinds) << 32 | speeds // _SPEED_STEP
    return groups


class _Model:
    """The effects that some drives show."""

    def __init__(self, profile: CompiledProfile, drives: Sequence[Passes]) -> None:
        passes = Passes(*map(np.concatenate, zip(*drives, strict=True)))
        numbers = repeated(np.arange(len(drives)), [len(drive.key) for drive in drives])
        hours = _hours(passes.time)
        expected_s = passes.usual_s.copy()

        def fitted(groups: Array, prior: int = PRIOR_DRIVES) -> _Effects:
            effects = _Effects(groups, numbers, expected_s, passes.taken_s, prior)
            expected_s[:] *= effects.of(groups)
            return effects

        self.keys, places = numbered(passes.key)
        self.kinds = np.zeros(len(self.keys), np.int64)
        self.kinds[places] = passes.kind
        self.overall = fitted(np.zeros_like(hours)).effects[0]
        self.by_likeness = fitted(_likeness(profile, passes.kind), SHARED_PRIOR_DRIVES)
        self.by_part = fitted(_parts(hours), SHARED_PRIOR_DRIVES)
        self.by_key = fitted(passes.key)
        self.by_hour = fitted(places * np.int64(_NO_HOUR + 1) + hours)

    def shared_periods(self) -> list[tuple[week.Period, float]]:
        """The parts of the week in which all roads are slower or quicker, with their effects."""
        starts = _PART_STARTS.tolist()
        return [
            (_period(starts[part], starts[part + 1]), effect)
            for part, effect in enumerate(self.by_part.of(np.arange(len(starts) - 1)).tolist())
            if abs(effect - 1) > LEAST_EFFECT
        ]

    def own_periods(self) -> dict[int, list[tuple[week.Period, float]]]:
        """By key, the hours in which it differs from other roads, with their whole effects."""
        places, hours = np.divmod(self.by_hour.groups, _NO_HOUR + 1)
        effects = self.by_hour.effects * self.by_part.of(_parts(hours))
        periods: dict[int, list[tuple[week.Period, float]]] = {}
        for row in np.flatnonzero(
            (hours < _NO_HOUR) & (abs(self.by_hour.effects - 1) > LEAST_EFFECT)
        ):
            period = _period(int(hours[row]), int(hours[row]) + 1)
            periods.setdefault(int(self.keys[places[row]]), []).append(
                (period, float(effects[row]))
            )
        return periods


def _ways_near(engine: Engine, model: _Model, box: Box) -> tuple[Array, Array]:
    """The ids and the kinds of the ways that were driven or lie in a box, but for ferries."""
    segments = np.array(segments_in(engine, box, _EVERY_SEGMENT), np.int64)
    ids = np.append(model.keys >> 1, shapes.looked_up(engine, "ways", segments))
    kinds = np.append(model.kinds, shapes.looked_up(engine, "kinds", segments))
    ids, firsts = np.unique(ids, return_index=True)
    is_ashore = engine.network.kinds("flags").take(kinds[firsts]) & flags.FERRY == 0
    return ids[is_ashore], kinds[firsts][is_ashore]


def learnt_rows(
    engine: Engine, profile: CompiledProfile, drives: Sequence[Passes], box: Box
) -> Iterator[TrafficRow]:
    """The speeds of a profile's ways in a box, by what some drives there show."""
    model = _Model(profile, drives)
    if model.overall < _LEAST_LIKELY_EFFECT:
        warn(
            f"the tracks are {1 / model.overall:.1f} times as fast as {profile.name} usually is; "
            "were they matched with the right profile?"
        )
    traveller = traveller_of(profile.modes)
    top_speed_kmh = profile.top_speed_kmh or np.inf
    shared = model.shared_periods()
    own = model.own_periods()
    ways, kinds = _ways_near(engine, model, box)
    effects = model.overall * model.by_likeness.of(_likeness(profile, kinds))[:, None]
    effects = effects * model.by_key.of((2 * ways[:, None] + np.arange(2)).ravel()).reshape(-1, 2)
    speeds = np.reshape(compiled_speeds(engine, profile, ways.tolist()), (-1, 2)) / effects

    def speeds_by_period(key: int, kmh: float) -> list[tuple[week.Period, float]]:
        periods = [(week.ALWAYS, 1.0), *shared, *own.get(key, ())] if kmh else []
        return [
            (period, round(min(max(_SLOWEST_KMH, kmh / effect), top_speed_kmh), 1))
            for period, effect in periods
        ]

    for way, (along_kmh, against_kmh) in zip(ways.tolist(), speeds.tolist(), strict=True):
        along = speeds_by_period(2 * way, along_kmh)
        against = speeds_by_period(2 * way + 1, against_kmh)
        sides = (
            {FORWARD | BACKWARD: along} if along == against else {FORWARD: along, BACKWARD: against}
        )
        for directions, by_period in sides.items():
            for period, kmh in by_period:
                yield TrafficRow(way, SpeedRule(directions, kmh, period, traveller))
