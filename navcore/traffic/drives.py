"""How long a matched drive really took on each of its roads, beside how long it should have."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.costs.clock import known_zone
from navcore.engine.roads.lookups import look_up
from navcore.engine.routes.cutting import Cutter
from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.format.units import COST_PER_SECOND
from navcore.geo import Point

STANDING_M = 25  # fixes that wander less than this show no progress
LONGEST_WAIT_S = 150  # a traveller who stands for longer has parked, and is not held up
_STANDING_MS = 0.25
_LEAST_ROAD_SHARE = 0.3  # of the time on a path edge, that is not put down to the turn into it
_FIRST_DATE_S = 1e8  # a lower time is only a count of seconds
_LAST_DATE_S = 1e11


class MatchedFix(NamedTuple):
    """A fix that has a time, and its place on a segment."""

    time: float
    place: Point
    segment: int


class Passes(NamedTuple):
    """A row for each time that a road was travelled."""

    key: Array  # twice its way's id, plus one against the way's direction
    kind: Array
    time: Array  # seconds since 1970 on the clocks there, or NaN if the drive has no date
    usual_s: Array
    taken_s: Array


def _metres_along(road_path: RoadPath, fixes: Sequence[MatchedFix]) -> Array:
    cutter = Cutter(road_path)
    marks = [cutter.start]
    for fix in fixes[1:-1]:
        marks.append(cutter.after(marks[-1], fix.place, fix.segment))
    along = np.array([mark.along for mark in (*marks, cutter.end)])
    metres: Array = along * (road_path.reply.distance / max(cutter.end.along, 1e-9))
    return metres


def _is_under_way(along: Array, times: Array) -> Array:
    """For each step from fix to fix, that it is no part of a stay longer than traffic makes."""
    onward = np.minimum(np.searchsorted(along, along + STANDING_M), len(along) - 1)
    seconds = times[onward] - times
    is_stay = (seconds > LONGEST_WAIT_S) & (along[onward] - along < _STANDING_MS * seconds)
    stays_until = np.maximum.accumulate(np.where(is_stay, onward, 0))
    is_under_way: Array = (stays_until <= np.arange(len(along)))[:-1]
    return is_under_way


def _clock_offset_s(road_path: RoadPath, kind: int, time: float) -> float:
    """How far the clocks on a kind of road were ahead of UTC."""
    name = road_path.engine.network.territory(kind).zone
    offset = datetime.fromtimestamp(time, known_zone(name) or UTC).utcoffset() if name else None
    return offset.total_seconds() if offset else 0.0


def passes_of(road_path: RoadPath, fixes: Sequence[MatchedFix], is_local: bool) -> Passes | None:
    """A drive's passes, or None if it shows no speed. Its first and last fixes lie at its ends.

    The time between two fixes is shared among their roads as the compiled times are. `is_local`
    says that the times are those of the clocks there, and not UTC.
    """
    along = _metres_along(road_path, fixes)
    times = np.array([fix.time for fix in fixes])
    # Waiting to set out, or standing after the arrival, is no part of the drive.
    first = np.searchsorted(along, min(STANDING_M, along[-1] / 4), "right") - 1
    last = np.searchsorted(along, along[-1] - min(STANDING_M, along[-1] / 4))
    along = along[first : last + 1]
    times = times[first : last + 1]
    if len(times) < 2 or not times[-1] > times[0]:
        return None

    engine = road_path.engine
    directed, vertices, metres, turns = (
        np.array(edge_column(road_path, field))
        for field in ("segment", "vertex", "distance", "turn")
    )
    segments = (directed >> 1).tolist()
    ways, kinds, _ = np.reshape(look_up(engine, "describe", segments, width=3), (-1, 3)).T
    whole_s = np.array(look_up(engine, "durations", vertices.tolist(), road_path.request.profile))
    whole_m = np.maximum(look_up(engine, "lengths", segments), 1) / 100
    road_s = whole_s / COST_PER_SECOND * metres / whole_m
    edge_s = np.maximum(road_s + turns / COST_PER_SECOND, 1e-9)
    ends_m = np.append(0, np.cumsum(metres))
    ends_s = np.append(0, np.cumsum(edge_s))

    due_s = np.interp(along, ends_m, ends_s)  # when each fix was due
    covered_s = ends_s.clip(due_s[0], due_s[-1])
    passed_at = np.interp(covered_s, due_s, times)
    is_under_way = _is_under_way(along, times)

    def by_edge(clock: Array) -> Array:
        """The seconds under way on each edge, by a clock that has a time for each fix."""
        running = np.append(0, np.cumsum(np.diff(clock) * is_under_way))
        seconds: Array = np.diff(np.interp(covered_s, due_s, running))
        return seconds

    planned_s = by_edge(due_s)
    spent_s = by_edge(times)
    usual_s = planned_s * road_s / edge_s
    taken_s = np.maximum(spent_s - (planned_s - usual_s), _LEAST_ROAD_SHARE * spent_s)
    is_kept = (usual_s > 0) & (taken_s > 0)
    if not _FIRST_DATE_S < times[0] < _LAST_DATE_S:
        passed_at[:] = np.nan
    elif not is_local:
        passed_at += _clock_offset_s(road_path, int(kinds[0]), times[0])
    columns = 2 * ways + (directed & 1), kinds, passed_at[:-1], usual_s, taken_s
    return Passes(*(column[is_kept] for column in columns))
