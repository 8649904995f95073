"""Keeps the traveller's place on a line through noisy fixes, and notices when they leave it.

The place is a Kalman filter on the distance along the line, with a few hypotheses where the line
passes a place twice or the fixes disagree with the speed. One more hypothesis is always that the
traveller is on another road. The evidence for it is the *suspicion*, a cumulative sum as in Page's
test, so a large miss is never explained away as noise.
"""

import math
from operator import attrgetter
from typing import NamedTuple

from navcore.guidance.junctions import turn_angle
from navcore.guidance.line import Projection
from navcore.navigation.motion import (
    DRIFT_M,
    FASTEST_MS,
    STANDING_MS,
    USUAL_ERROR_M,
    Sighting,
    metres,
)
from navcore.navigation.trip_line import TripLine

NEAR_ERRORS = 3  # a fix that lies farther from the line does not move the place
MOST_SCATTER_M = 20  # that is believed of a receiver which claims less
DRAWN_ERROR_M = 12  # of a drawn line itself

# A hypothesis's misfit is in squared errors.
MOST_HYPOTHESES = 3
MOST_MISFIT = 14
MOST_MISFIT_PER_FIX = 9  # for its place along the line, and again for its heading
RESTART_MISFIT = 10  # of the hypothesis that the fix is right, and the prediction wrong
HEADING_ERROR = 45  # degrees

# Suspicion is the sum of how many errors each fix lies away, less an allowance.
ALLOWANCE = 1.6
PARALLEL_ALLOWANCE = 2.0
MOST_PER_SECOND = 1.7
MOST_PER_FIX = 2.4  # less than the alarm, so that one fix never raises it
ALARM = 3.5
PARALLEL = 12  # degrees between the heading and the line
ASIDE = 20
BACKWARD_ERRORS = 4  # falling back by this many errors is going backwards

LONGEST_UNSEEN_VISIT_S = 180  # in which a stop that lies out of the way may have been visited

_SCATTER_S = 10  # over which the scatter is averaged
_MISFIT = attrgetter("misfit")


class Hypothesis(NamedTuple):
    """One place on the line at which the traveller may be."""

    along: float
    variance: float  # of that, in square metres
    misfit: float = 0.0  # beyond the best one's


class Position(NamedTuple):
    """Where the traveller is on the line."""

    speed: float
    scatter: float = USUAL_ERROR_M  # how far the fixes usually lie from the line
    hypotheses: tuple[Hypothesis, ...] = (Hypothesis(0.0, 400.0),)  # the best first
    along: float = 0.0  # as it is shown. Noise does not make it fall.
    furthest: float = 0.0  # the greatest of the best hypotheses
    is_placed: bool = False  # some fix has lain on this line
    unseen_s: float = 0.0  # from the last such fix to the last sighting
    misses: int = 0  # sightings since then
    suspicion: float = 0.0

    @property
    def has_left(self) -> bool:
        return self.suspicion > ALARM


class _Child(NamedTuple):
    """A hypothesis after a fix."""

    misfit: float
    along: float
    variance: float
    place: Projection
    speed_change: float


def placed_at(position: Position, along: float) -> Position:
    """The position of a traveller who has been found on the line by other means."""
    is_near = -_falls_by(position.scatter) < along - position.along < 0
    return Position(
        speed=position.speed,
        scatter=position.scatter,
        hypotheses=(Hypothesis(along, position.scatter**2 + 25),),
        along=position.along if is_near else along,
        furthest=along,
        is_placed=True,
        suspicion=ALARM / 3,
    )


def _falls_by(error: float) -> float:
    """By how many metres the place that is shown must be wrong before it goes back."""
    return 40 + 4 * error


def _tunnel_ahead(line: TripLine, position: Position) -> float:
    """The end of the tunnel that the traveller is in, or about to enter; else 0."""
    places = position.along, position.along + 2 * position.speed
    return max((end for at in places if (end := line.tunnel_end(at)) > at), default=0)


def coasted(line: TripLine, position: Position, unseen_s: float, stop_at: float) -> Position:
    """The position after some time with no sighting. Only in a tunnel does it move on."""
    guess = position.hypotheses[0].along + position.speed * (position.unseen_s + unseen_s)
    along = min(guess, _tunnel_ahead(line, position), stop_at)
    return position._replace(along=along) if along > position.along else position


def _spread(position: Position, sighting: Sighting, planned: float, seconds: float) -> float:
    """The variance that some seconds of travel add to a place."""
    if sighting.speed_ms is None:
        doubt = 0.3 + 0.1 * position.speed + 0.05 * planned * (1 + seconds)
    else:
        doubt = 0.3 + 0.05 * position.speed + 0.03 * planned * seconds
    doubt = min(doubt, 1 + 0.6 * max(position.speed, planned))
    return doubt * doubt * seconds * max(seconds, 1)


def _farthest(
    line: TripLine, position: Position, start: float, sighting: Sighting, travel: float
) -> float:
    """How far the traveller can have got unseen, where that means having passed a stop.

    Either the stop lies on the way to the fix, or there was just time to visit it. One who was
    seen elsewhere meanwhile has not been there.
    """
    if not position.is_placed or position.misses > 1:
        return start
    reach = 1.3 * metres(line.place(start), sighting.point)
    if position.unseen_s + sighting.seconds <= LONGEST_UNSEEN_VISIT_S:
        reach = max(reach, 1.25 * travel)
    return start + reach + 2 * sighting.error_m + 10


def _children(
    line: TripLine,
    parent: Hypothesis,
    sighting: Sighting,
    travel: float,
    spread: float,
    stop: float,
) -> list[_Child]:
    """A hypothesis's successors: one for each pass of the line near the fix, up to `stop`."""
    error = sighting.error_m
    heading = sighting.heading
    weight = min(1.0, sighting.seconds)  # fixes in quick succession share their errors
    noise = error * error / weight
    expected = min(parent.along + travel, stop)
    variance = parent.variance + spread
    doubt = math.sqrt(variance + error * error)
    scored: list[tuple[float, Projection]] = []
    last_score = math.inf
    is_falling = True
    for place in line.nearest(
        sighting.point, parent.along - 3 * error, min(expected + 3 * doubt + error, stop)
    ):
        score = (place.away / error) ** 2
        score += min(((place.along - expected) / doubt) ** 2, MOST_MISFIT_PER_FIX)
        if heading is not None:
            angle = turn_angle(place.bearing, heading)
            score += min((angle / HEADING_ERROR) ** 2, MOST_MISFIT_PER_FIX)
        if score < last_score:  # keep only the local minima
            if is_falling and scored:
                scored.pop()
            scored.append((score, place))
        is_falling = score < last_score
        last_score = score
    children = []
    gain = variance / (variance + noise)
    for score, place in scored:
        miss = place.along - expected
        misfit = parent.misfit + weight * score
        speed_change = gain * gain / (2 - gain) * miss / sighting.seconds
        children.append(
            _Child(misfit, expected + gain * miss, variance * (1 - gain), place, speed_change)
        )
        if abs(miss) > 2 * doubt:
            misfit += RESTART_MISFIT - weight * min((miss / doubt) ** 2, MOST_MISFIT_PER_FIX)
            children.append(_Child(misfit, place.along, error * error, place, speed_change))
    return children


def _survivors(children: list[_Child], error: float) -> tuple[Hypothesis, ...]:
    """The likeliest of some children, which come best first, without those that are much alike."""
    best = children[0]
    kept = [Hypothesis(best.along, best.variance)]
    for child in children[1:]:
        misfit = child.misfit - best.misfit
        if misfit > MOST_MISFIT or len(kept) == MOST_HYPOTHESES:
            break
        if all(abs(child.along - other.along) > error for other in kept):
            kept.append(Hypothesis(child.along, child.variance, misfit))
    return tuple(kept)


def _angle_off(line: TripLine, sighting: Sighting, place: Projection) -> float:
    """Degrees between the heading and the line's nearest bearing round a place."""
    heading = sighting.heading
    if heading is None:
        return ASIDE
    angle = abs(turn_angle(place.bearing, heading))
    if angle > PARALLEL:
        reach = 1.5 * sighting.error_m
        for near in line.nearest(sighting.point, place.along - reach, place.along + reach):
            angle = min(angle, abs(turn_angle(near.bearing, heading)))
    return angle


def _suspicion(position: Position, sighting: Sighting, best: _Child, angle: float) -> float:
    """The suspicion after one more fix's evidence."""
    error = sighting.error_m
    if sighting.is_leap and best.place.away > NEAR_ERRORS * error:
        return ALARM + 1  # several fixes have shown it already
    evidence = best.place.away / error - (PARALLEL_ALLOWANCE if angle < PARALLEL else ALLOWANCE)
    evidence += min(3.5, max(0, angle - ASIDE) / 25)
    if position.furthest - best.along > BACKWARD_ERRORS * error:
        evidence = MOST_PER_FIX
    evidence = min(evidence * min(sighting.seconds, 1), MOST_PER_SECOND * sighting.seconds)
    return min(max(0.0, position.suspicion + min(evidence, MOST_PER_FIX)), ALARM + 1)


def followed(line: TripLine, position: Position, sighting: Sighting, stop_at: float) -> Position:
    """The position after one sighting. `stop_at` is the distance of the next stop."""
    first = position.hypotheses[0]
    error = max(sighting.error_m, position.scatter)
    if line.section_at(first.along).is_drawn:
        error = math.hypot(error, DRAWN_ERROR_M)
    if error != sighting.error_m:
        sighting = sighting._replace(error_m=error)
    told_speed = sighting.speed_ms
    if told_speed is not None and told_speed < STANDING_MS:
        is_still_there = metres(line.place(first.along), sighting.point) < DRIFT_M + error
        if is_still_there and position.is_placed and position.speed < STANDING_MS:
            return position
        if not is_still_there:
            told_speed = None  # some receivers give 0 for a speed that they do not know

    seconds = position.unseen_s + sighting.seconds
    speed = position.speed if told_speed is None else (position.speed + told_speed) / 2
    travel = speed * seconds if position.is_placed else 0.0
    spread = _spread(position, sighting, line.speed(first.along), seconds)
    stop = line.length
    if stop_at < stop and first.along + travel + 4 * math.sqrt(spread) + 100 * error > stop_at:
        stop = min(stop, max(stop_at, _farthest(line, position, first.along, sighting, travel)))
    children = []
    for parent in position.hypotheses:
        children += _children(line, parent, sighting, travel, spread, stop)
    if not children:  # a line of no length has no edge
        place = Projection(0.0, metres(line.place(0), sighting.point), 0.0)
        children = [_Child(0.0, 0.0, first.variance, place, 0.0)]
    children.sort(key=_MISFIT)
    best = children[0]
    away = best.place.away

    is_near = away <= NEAR_ERRORS * error
    if not is_near and away < 30 * error and _tunnel_ahead(line, position) > position.along:
        # In a tunnel a receiver only guesses.
        return coasted(line, position, sighting.seconds, stop_at)._replace(unseen_s=seconds)
    angle = _angle_off(line, sighting, best.place)
    suspicion = _suspicion(position, sighting, best, angle)
    if not is_near or (angle > 90 and not position.is_placed):
        return position._replace(
            speed=position.speed if told_speed is None else told_speed,
            unseen_s=position.unseen_s if position.misses else seconds,
            misses=position.misses + 1,
            suspicion=suspicion,
        )

    scatter = position.scatter
    if suspicion < 1:
        share = min(0.3, sighting.seconds / _SCATTER_S)
        scatter = math.sqrt((1 - share) * scatter**2 + share * away**2)
    if told_speed is None:
        told_speed = speed + best.speed_change if position.is_placed else speed
    is_noise = 0 < position.along - best.along < _falls_by(error)
    return Position(
        speed=min(max(0.0, told_speed), FASTEST_MS),
        scatter=min(scatter, max(MOST_SCATTER_M, sighting.error_m)),
        hypotheses=_survivors(children, error),
        along=position.along if is_noise else max(0.0, best.along),
        furthest=max(position.furthest, best.along),
        is_placed=True,
        suspicion=suspicion,
    )
