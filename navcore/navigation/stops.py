"""Decides whether the traveller has reached the next stop.

They have if they came along the line to it; if they came another way to the point that was asked
for, or through the stop between two fixes; or if they halted at it or parked close by.
"""

from navcore.geo import Point, bearing_from, onto_edge
from navcore.guidance.angles import turn_angle
from navcore.navigation.motion import Motion, Sighting, metres
from navcore.navigation.position import Position
from navcore.navigation.trip_line import Stop, TripLine

RADIUS_M = 8  # within which a stop is reached, with perfect fixes
RADIUS_PER_SCATTER = 1.2
FAR_M = 300  # along the line, which no radius reaches
POINT_RADIUS_M = 15  # the least, off the line

HALTED_S = 8  # at the very stop, where the place on the line has lagged
HALTED_SHORT_M = 50  # the most that it can have lagged
PARKING_M = 55
WALKERS_PARKING_M = 25
PARKED_S = 30
ROUND_THE_BLOCK_M = 100  # if the line is longer from there, standing may only be a queue
PARKED_ROUND_THE_BLOCK_S = 120

SPARSE_S = 5  # between fixes that say nothing of the speed at each
SLOW_MS = 8  # one who passes faster, and not along the stop's road, may be on a bridge over it


def radius_m(position: Position) -> float:
    """How near along the line the traveller must get."""
    return RADIUS_M + RADIUS_PER_SCATTER * position.scatter


def _came_along(stop: Stop, position: Position, sighting: Sighting) -> bool:
    if position.misses or not position.is_placed:
        return False
    radius = radius_m(position)
    best, *others = position.hypotheses
    short_m = stop.at - best.along
    if short_m > radius or any(
        stop.at - other.along > 2 * radius and other.misfit < 2 for other in others
    ):
        return False
    return short_m < 0 or metres(sighting.point, stop.location) < radius + 2 * sighting.error_m


def _came_another_way(line: TripLine, stop: Stop, position: Position, sighting: Sighting) -> bool:
    came_from = sighting.came_from
    if came_from is None:
        return False
    step_m = metres(came_from, sighting.point)
    gap_m = metres(sighting.point, stop.point)
    radius = max(POINT_RADIUS_M, radius_m(position))
    if gap_m > radius and metres(sighting.point, stop.location) > step_m + radius:
        return False
    seconds = sighting.seconds
    if step_m > (1.5 * position.speed + 2 * seconds + 2) * seconds + 3 * sighting.error_m:
        return False  # one wild fix
    is_sparse = seconds >= SPARSE_S
    on_line = line.place(position.hypotheses[0].along)
    is_on_line = not position.misses and position.suspicion < 1
    if stop.at - position.along > FAR_M and metres(on_line, stop.location) < 3 * radius:
        is_on_line = not position.has_left  # noise alone can carry a fix from there to the stop
    if is_on_line:
        # The line passes here before it comes to the stop, so only a fix on the very point counts.
        return is_sparse and gap_m < min(radius, metres(sighting.point, on_line) / 2)
    if gap_m <= radius and (is_sparse or position.speed < SLOW_MS):
        return True
    angle = abs(turn_angle(line.bearing_at(stop.at - 1), bearing_from([came_from, sighting.point])))
    is_along_its_road = min(angle, 180 - angle) < 45 or position.speed < SLOW_MS
    return is_along_its_road and onto_edge(stop.location, came_from, sighting.point)[0] <= radius


def _has_halted(stop: Stop, position: Position, motion: Motion) -> bool:
    if motion.smoothed is None or motion.standing_s < HALTED_S:
        return False
    is_at_it = metres(motion.smoothed, stop.location) <= max(POINT_RADIUS_M, radius_m(position))
    return is_at_it and stop.at - position.along <= HALTED_SHORT_M


def _has_parked(line: TripLine, stop: Stop, position: Position, motion: Motion) -> bool:
    place: Point | None = motion.smoothed
    is_short = stop.at - position.along <= ROUND_THE_BLOCK_M or position.misses
    if place is None or motion.standing_s < (PARKED_S if is_short else PARKED_ROUND_THE_BLOCK_S):
        return False
    reach = WALKERS_PARKING_M if line.profile.entry.reversal == 0 else PARKING_M
    return min(metres(place, stop.location), metres(place, stop.point)) <= reach


def is_reached(
    line: TripLine,
    stop: Stop,
    position: Position,
    motion: Motion,
    sighting: Sighting | None,
    last_stop_at: float,
) -> bool:
    """Whether a stop is reached now. `last_stop_at` is the clock's time at the one before."""
    if motion.clock < motion.doubted_until:
        return False
    is_on_the_way = not (position.misses or position.suspicion) and stop.at - position.along > FAR_M
    if is_on_the_way and motion.standing_s < PARKED_S and motion.interval < SPARSE_S / 2:
        return False  # as at nearly every fix
    if sighting and _came_along(stop, position, sighting):
        return True
    if position.along < line.finish_from:
        return False
    if sighting and _came_another_way(line, stop, position, sighting):
        return True
    if motion.standing_since <= last_stop_at:  # one stand serves one stop
        return False
    return _has_halted(stop, position, motion) or _has_parked(line, stop, position, motion)
