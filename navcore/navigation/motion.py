"""Decides which fixes to trust, and keeps what they show: the time, the trail, and standing still.

It knows nothing of any route. A fix that the traveller cannot have reached since the last is held
back as a *stray*. If the fixes that follow agree with it, the traveller really is there: a *leap*.
"""

import math
from typing import NamedTuple

from navcore.geo import METRES_PER_DEGREE, Point, bearing_from

# A fix's error is its standard deviation on each axis, with the road's width.
USUAL_ERROR_M = 10.0
LEAST_ERROR_M = 7.0
MOST_ERROR_M = 150.0  # a fix with more, as from the mobile network, counts as lost

STANDING_MS = 0.3
MOVING_MS = 1.5  # below this a receiver's heading is noise
FASTEST_MS = 70.0
STRAY_ERRORS = 6  # by which two fixes may differ beyond what speed explains
LEAP_S = 2  # for which strays must agree
LONG_GAP_S = 20  # after it, one fix alone may be a receiver's guess
STALE_S = 10  # for which a receiver may repeat the last place that it knew

CRUMB_M = 20  # the least distance between two points of the trail
MOST_CRUMBS = 24
SMOOTHING_S = 3  # of the fixes, to tell standing from creeping
STANDING_M = 10  # the least radius within which the smoothed fixes stand
DRIFT_M = 40  # the same, while the receiver says that the speed is 0

_RADIANS_PER_DEGREE = math.pi / 180
_SHORTEST_INTERVAL_S = 0.05
_LONGEST_UNTIMED_S = 10  # that one fix without a time is taken to be after the last, at first
_TRAIL_ERRORS = 3.5  # how far back along the trail a heading is measured


class Reading(NamedTuple):
    """A fix as it was given, once it has been checked. None is what is not known."""

    point: Point | None
    heading: float | None
    speed_ms: float | None
    accuracy_m: float | None
    time: float | None


class Sighting(NamedTuple):
    """A fix that is trusted."""

    point: Point
    heading: float | None  # None unless the traveller is moving
    speed_ms: float | None
    error_m: float
    seconds: float  # since the sighting before
    came_from: Point | None  # that sighting, if the traveller came straight from there
    is_leap: bool


class Motion(NamedTuple):
    """What the fixes so far have shown. Times are seconds on its own `clock`, which never falls."""

    point: Point | None = None  # of the last sighting; before the first, where the trip starts
    clock: float = 0.0
    time: float | None = None  # the last fix's own
    is_late: bool = False  # the last fix was older than the one before
    interval: float = 1.0  # the usual seconds between fixes
    seen_at: float = 0.0  # of the last sighting
    moved_at: float = 0.0  # when a sighting last differed from the one before
    doubted_until: float = 0.0  # no stop counts as reached before then
    has_signal: bool = True
    stray: Point | None = None
    stray_since: float = 0.0
    smoothed: Point | None = None
    stand: Point | None = None  # where the traveller stands, or last did
    standing_since: float = 0.0
    trail: tuple[Point, ...] = ()  # the oldest first

    @property
    def standing_s(self) -> float:
        return self.clock - self.standing_since


def metres(a: Point, b: Point) -> float:
    """The distance between two points that are not far apart. Each fix takes several of these."""
    east = ((b[1] - a[1] + 180) % 360 - 180) * math.cos(a[0] * _RADIANS_PER_DEGREE)
    return math.hypot(east, b[0] - a[0]) * METRES_PER_DEGREE


def travel_bearing(motion: Motion, sighting: Sighting) -> float | None:
    """The sighting's own heading, or else the direction in which the traveller has come."""
    if sighting.heading is not None:
        return sighting.heading
    for crumb in reversed(motion.trail):
        if metres(crumb, sighting.point) > _TRAIL_ERRORS * min(sighting.error_m, USUAL_ERROR_M):
            return bearing_from([crumb, sighting.point])
    return None


def _seconds_since_last(motion: Motion, reading: Reading, planned_ms: float) -> float:
    """The time since the last fix.

    Fixes without times count as a second apart, unless they are spaced like the points of a drawn
    line. Then they are travelled at the planned speed.
    """
    if reading.time is not None and motion.time is not None and reading.time >= motion.time:
        return max(reading.time - motion.time, _SHORTEST_INTERVAL_S)
    last = motion.stray or motion.point
    if reading.time is not None or reading.point is None or last is None or not motion.clock:
        return 1.0
    beyond_noise = metres(last, reading.point) - STRAY_ERRORS * USUAL_ERROR_M
    return min(max(1.0, beyond_noise / planned_ms), max(_LONGEST_UNTIMED_S, 5 * motion.interval))


def _is_stray(motion: Motion, point: Point, error: float, unseen_s: float) -> bool:
    """Whether a fix is out of reach of the last sighting, or goes with the strays before it."""
    if motion.point is None:
        return False
    gap = metres(motion.point, point)
    if motion.stray and metres(motion.stray, point) < gap:
        return True
    return gap > FASTEST_MS * unseen_s + STRAY_ERRORS * error


def _tells_of_moving(reading: Reading) -> bool:
    return reading.speed_ms is not None and reading.speed_ms > MOVING_MS


def _was_standing(motion: Motion) -> bool:
    return motion.standing_since < motion.seen_at


def _is_stale(motion: Motion, reading: Reading, clock: float) -> bool:
    """Whether the receiver keeps repeating a position, and yet tells of a speed."""
    is_repeat = reading.point == motion.point and clock - motion.moved_at > LEAP_S
    return is_repeat and _tells_of_moving(reading) and not _was_standing(motion)


def _has_thawed(motion: Motion, point: Point, error: float, seconds: float) -> bool:
    """Whether a position that was repeated has jumped, so that it was stale and not standing."""
    if motion.point is None or motion.seen_at == motion.moved_at:
        return False
    return metres(motion.point, point) > 2 * error + seconds * seconds


def _stand(
    motion: Motion, sighting: Sighting, clock: float, is_moving: bool
) -> tuple[Point, Point, float]:
    """The smoothed fix, the place of the traveller's stand, and when that began."""
    point = sighting.point
    speed = sighting.speed_ms
    if is_moving or sighting.is_leap or motion.smoothed is None or motion.stand is None:
        return point, point, clock
    share = min(1.0, sighting.seconds / SMOOTHING_S)
    lat, lon = motion.smoothed
    smoothed = lat + share * (point[0] - lat), lon + share * ((point[1] - lon + 180) % 360 - 180)
    is_at_rest = speed is not None and speed < STANDING_MS
    radius = max(DRIFT_M if is_at_rest else STANDING_M, 1.8 * sighting.error_m)
    if metres(motion.stand, smoothed) > radius:
        return smoothed, smoothed, clock
    return smoothed, motion.stand, motion.standing_since


def _trail(motion: Motion, sighting: Sighting) -> tuple[Point, ...]:
    trail = motion.trail
    if sighting.is_leap and motion.stray:
        trail = (motion.stray,)
    if trail and metres(trail[-1], sighting.point) < max(CRUMB_M, 2 * sighting.error_m):
        return trail
    return (*trail[1 - MOST_CRUMBS :], sighting.point)


def _sighted(
    motion: Motion, reading: Reading, point: Point, error: float, seconds: float, is_leap: bool
) -> tuple[Motion, Sighting]:
    """The motion after a fix that is trusted."""
    clock = motion.clock + seconds
    is_repeat = point == (motion.stray if is_leap else motion.point) and motion.clock > 0
    is_thaw = _has_thawed(motion, point, error, seconds)
    unseen_s = clock - (motion.moved_at if is_leap or is_thaw else motion.seen_at)
    speed = reading.speed_ms
    heading = reading.heading if speed is None or speed >= MOVING_MS else None
    if _was_standing(motion) and _tells_of_moving(reading) and not is_leap:
        is_repeat = False  # in moving off, the speed comes before the position changes
    if is_repeat and speed is not None and speed >= STANDING_MS:
        speed = None  # it is as old as the position
    follows_gap = unseen_s > max(LONG_GAP_S, 3 * motion.interval) and not is_leap
    doubted_until = motion.doubted_until if is_repeat else 0.0
    if (is_leap and is_repeat) or follows_gap:
        doubted_until = clock + STALE_S
    came_from = None if is_leap or follows_gap or not motion.clock else motion.point
    sighting = Sighting(point, heading, speed, error, unseen_s, came_from, is_leap)
    smoothed, stand, standing_since = _stand(motion, sighting, clock, _tells_of_moving(reading))
    motion = Motion(
        point=point,
        clock=clock,
        time=motion.time if reading.time is None else reading.time,
        interval=_interval(motion, seconds),
        seen_at=clock,
        moved_at=motion.moved_at if is_repeat and not is_leap else clock,
        doubted_until=doubted_until,
        smoothed=smoothed,
        stand=stand,
        standing_since=standing_since,
        trail=_trail(motion, sighting),
    )
    return motion, sighting


def _interval(motion: Motion, seconds: float) -> float:
    """The usual seconds between fixes. One long gap changes it little."""
    if motion.clock <= 1:
        return min(seconds, LONG_GAP_S)
    return motion.interval + 0.3 * (min(seconds, 3 * motion.interval + 1) - motion.interval)


def sensed(motion: Motion, reading: Reading, planned_ms: float) -> tuple[Motion, Sighting | None]:
    """The motion after one more fix, and that fix as a sighting if it is trusted."""
    time = reading.time
    is_late = time is not None and motion.time is not None and time < motion.time
    if is_late and not motion.is_late:  # a second one means that the clock was set back
        return motion._replace(is_late=True), None
    seconds = _seconds_since_last(motion, reading, planned_ms)
    clock = motion.clock + seconds
    point = reading.point
    error = USUAL_ERROR_M if reading.accuracy_m is None else max(reading.accuracy_m, LEAST_ERROR_M)
    stray = motion.stray
    stray_since = motion.stray_since
    has_signal = (
        point is not None and error <= MOST_ERROR_M and not _is_stale(motion, reading, clock)
    )
    if point is not None and has_signal:
        if not _is_stray(motion, point, error, clock - motion.seen_at):
            return _sighted(motion, reading, point, error, seconds, is_leap=False)
        if stray is None or metres(stray, point) > FASTEST_MS * seconds + STRAY_ERRORS * error:
            stray_since = clock
        elif clock - stray_since >= LEAP_S:
            return _sighted(motion, reading, point, error, seconds, is_leap=True)
        stray = point
    unsighted = motion._replace(
        clock=clock,
        time=motion.time if time is None else time,
        is_late=False,
        interval=_interval(motion, seconds),
        has_signal=has_signal,
        stray=stray,
        stray_since=stray_since,
    )
    return unsighted, None
