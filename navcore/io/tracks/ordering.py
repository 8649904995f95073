"""Puts loose rows into the order in which they were driven, a vehicle at a time."""

import math
from collections.abc import Hashable, Iterable
from itertools import pairwise

from navcore.geo import Point
from navcore.io.tracks.fixes import Fix

DAY_S = 86_400
METRES_PER_DEGREE = 111_195
_HOUR_S = 3600
_MOST_STRETCH = 1.5  # how many times longer sorting may make a track

Row = tuple[int, Fix]  # with its place in the input


def metres_apart(a: Point, b: Point) -> float:
    """The rough distance between points that lie near each other."""
    east = ((b[1] - a[1] + 180) % 360 - 180) * math.cos(math.radians(a[0]))
    return METRES_PER_DEGREE * math.hypot(b[0] - a[0], east)


def by_track(fixes: Iterable[Fix]) -> dict[Hashable, list[Row]]:
    """The rows of each vehicle or trip, in the order in which those first appear."""
    tracks: dict[Hashable, list[Row]] = {}
    for row in enumerate(fixes):
        tracks.setdefault(row[1].track_id, []).append(row)
    return tracks


def _length_m(rows: list[Row]) -> float:
    points = (fix.point for _, fix in rows if fix.point)
    return sum(metres_apart(a, b) for a, b in pairwise(points))


def _sorted_by_time(rows: list[Row]) -> list[Row]:
    """The rows in order of time. One without a time stays behind the one before it."""
    latest = next((fix.time for _, fix in rows if fix.time is not None), 0.0)
    keys = {}
    for place, fix in rows:
        latest = latest if fix.time is None else fix.time
        keys[place] = latest
    return sorted(rows, key=lambda row: keys[row[0]])


def _starting_segments(rows: list[Row]) -> list[Row]:
    """The same rows, with a new segment wherever the clock falls back."""
    marked = []
    latest = -math.inf
    for place, fix in rows:
        if fix.time is not None:
            if fix.time < latest:
                fix = fix._replace()
                fix.starts = "segment"
            latest = fix.time or 0.0
        marked.append((place, fix))
    return marked


def _without_stray_times(rows: list[Row]) -> list[Row]:
    """The same rows. One whose time is hours from those of its close neighbours loses it."""
    mended = list(rows)
    timed = [(at, fix.time) for at, (_, fix) in enumerate(rows) if fix.time is not None]
    for (_, before), (at, time), (_, after) in zip(timed, timed[1:], timed[2:], strict=False):
        if 0 <= after - before < _HOUR_S / 2 and abs(time - before) > _HOUR_S:
            place, fix = rows[at]
            mended[at] = (place, fix._replace(time=None))
    return mended


def in_order_of_time(rows: list[Row]) -> list[Row]:
    """The rows of one vehicle, oldest first. A line that a file draws keeps its own order."""
    if rows[0][1].starts:
        return rows
    times = [fix.time for _, fix in rows if fix.time is not None]
    steps = [later - earlier for earlier, later in pairwise(times)]
    if times and max(times) <= DAY_S:  # seconds of the day start again at midnight
        steps = [step + DAY_S if step < _HOUR_S - DAY_S else step for step in steps]
    falls = sum(step < 0 for step in steps)
    rises = sum(step > 0 for step in steps)
    if not falls:
        return rows
    if falls > rises:
        rows = rows[::-1]  # so that rows of the same minute turn round too
    is_few_runs = 0 < min(falls, rises) <= len(rows) // 5
    if is_few_runs:
        rows = _without_stray_times(rows)
    ordered = _sorted_by_time(rows)
    # Where summer time ends or a stopwatch starts again, sorting would interleave two drives.
    if is_few_runs and _length_m(ordered) > _MOST_STRETCH * _length_m(rows):
        return _starting_segments(rows)
    return ordered
