"""Finds where a receiver's fixes settle. Its first may be stale, coarse or wild."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import dropwhile

from navcore.geo import Point, distance_m
from navcore.io.tracks.fixes import Fix

AGREEING_FIXES = 3
AGREEING_S = 2  # the least time that those span
FINE_M = 30  # the accuracy that is waited for
PATIENCE_S = 30  # after which a coarser one will do
COARSE_M = 150
MOVING_MS = 1.5  # below it, a receiver's heading is noise
_FASTEST_MS = 70
_SPEEDING_UP_MS2 = 5
_LEAST_ERROR_M = 7
_APART_ERRORS = 6  # by which two fixes may differ beyond what speed explains
_UNTIMED_STEP_M = 10_000  # points without times may be the corners of a drawn line
_OLD_S = 30  # a fix is an old one if the next is this much later,
_OLD_INTERVALS = 10  # and by so many times the interval after that
_MOST_KEPT = 10_000


def _seconds(earlier: Fix, later: Fix) -> float | None:
    return None if earlier.time is None or later.time is None else later.time - earlier.time


def _follows(last: Fix, fix: Fix) -> bool:
    """Whether a traveller can have made two fixes, one after the other."""
    assert last.point and fix.point
    if fix.point == last.point:  # with a speed, the receiver repeats the last place that it knew
        return (fix.speed_ms or 0) <= MOVING_MS
    gap_m = distance_m(last.point, fix.point)
    seconds = _seconds(last, fix)
    if seconds is None:
        return gap_m <= _UNTIMED_STEP_M
    seconds = max(seconds, 1)
    speed: float = _FASTEST_MS
    if last.speed_ms is not None and fix.speed_ms is not None:
        told = max(last.speed_ms, fix.speed_ms)
        speed = min(told + _SPEEDING_UP_MS2 * seconds, max(told, _FASTEST_MS))
    error_m = max(_LEAST_ERROR_M, fix.accuracy_m or 0)
    return gap_m <= speed * seconds + _APART_ERRORS * error_m


def _is_old(first: Fix, second: Fix, third: Fix) -> bool:
    gap_s = abs(_seconds(first, second) or 0)
    return gap_s > max(_OLD_S, _OLD_INTERVALS * (_seconds(second, third) or 0))


def _is_long_enough(run: list[Fix]) -> bool:
    if len(run) < AGREEING_FIXES:
        return False
    span_s = _seconds(run[0], run[-1])
    return span_s is None or span_s <= 0 or span_s >= AGREEING_S


def settled(fixes: Iterator[Fix], is_usable: Callable[[Point], bool]) -> list[Fix]:
    """Take fixes until some agree, and give those that were taken from the first of them on.

    That first one's point must be usable, such as by lying on the map. If the fixes end sooner, the
    result begins with the longest run that agreed, or else with the first position.
    """
    taken: deque[Fix] = deque(maxlen=_MOST_KEPT)
    run: list[Fix] = []
    longest: list[Fix] = []
    first: Fix | None = None
    for fix in fixes:
        if fix.point is None:
            if first is not None:
                taken.append(fix)
            continue
        taken.append(fix)
        first = first or fix
        waited_s = _seconds(first, fix)
        is_patient = (len(taken) if waited_s is None else abs(waited_s)) < PATIENCE_S
        if (fix.accuracy_m or 0) > (FINE_M if is_patient else COARSE_M):
            continue
        if run and not _follows(run[-1], fix):
            run = []
        run = [*run, fix]
        if len(run) >= AGREEING_FIXES and _is_old(*run[:3]):
            run = run[1:]
        if len(run) >= len(longest):
            longest = run
        if _is_long_enough(run):
            assert run[0].point
            if is_usable(run[0].point):
                longest = run
                break
            run = []
            longest = []
    start = longest[0] if longest else first
    kept = list(dropwhile(lambda fix: fix is not start, taken))
    return kept or ([start] if start else [])
