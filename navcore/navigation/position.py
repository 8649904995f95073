"""Keeps the traveller's place on a line through noisy fixes, and notices when they leave it.

The place is the best of a few `hypotheses`. One more is always that the traveller is on another
road. The evidence for that is the *suspicion*, a cumulative sum as in Page's test, so a large miss
is never explained away as noise.
"""

import math
from operator import attrgetter
from typing import NamedTuple

from navcore.guidance.angles import turn_angle
from navcore.guidance.line import Projection
from navcore.navigation.hypotheses import Hypothesis, Successor, predicted, successors, survivors
from navcore.navigation.motion import DRIFT_M, STANDING_MS, USUAL_ERROR_M, Sighting, metres
from navcore.navigation.trip_line import TripLine

NEAR_ERRORS = 3  # a fix that lies farther from the line does not move the place
MOST_SCATTER_M = 20  # that is believed of a receiver which claims less
DRAWN_ERROR_M = 12  # of a drawn line itself
START_ERROR_M = 20  # by which a traveller may be off the start, and still be expected there

# Suspicion is the sum of how many errors each fix lies away, less an allowance.
ALLOWANCE = 1.6
PARALLEL_ALLOWANCE = 2.4  # the fixes may have drifted, if the heading fits or is not known
MOST_PER_SECOND = 1.7
MOST_PER_FIX = 2.4  # less than the alarm, so that one fix never raises it
ALARM = 3.5
# One who is slow loses little by being told later, so their evidence counts for less.
HASTY_MS = 7
LEAST_HASTE = 0.25
FAR_ERRORS = 5
PARALLEL = 12  # degrees between the heading and the line
ASIDE = 20
BACKWARD_ERRORS = 3  # falling back by so many errors is going backwards; by twice that, for sure

LONGEST_UNSEEN_S = 180  # for which the place is predicted

_SCATTER_S = 10  # over which the scatter is averaged
_WIDENING_S = 30  # the same for a wide miss, which may be the start of leaving
_MISFIT = attrgetter("misfit")


class Position(NamedTuple):
    """Where the traveller is on the line."""

    hypotheses: tuple[Hypothesis, ...]  # the best first
    speed: float
    scatter: float = USUAL_ERROR_M  # how far the fixes usually lie from the line
    along: float = 0.0  # as it is shown. Noise does not make it fall.
    furthest: float = 0.0  # on which a fix and the best hypothesis have agreed
    is_placed: bool = False  # some fix has lain on this line
    unseen_s: float = 0.0  # from the last such fix to the last sighting
    misses: int = 0  # sightings since then
    suspicion: float = 0.0

    @classmethod
    def at_start(cls, speed: float) -> "Position":
        return cls((Hypothesis.fresh(0.0, speed, START_ERROR_M),), speed)

    @property
    def has_left(self) -> bool:
        return self.suspicion > ALARM


def _is_going_back(best: Hypothesis, furthest: float, error: float) -> bool:
    fallen = (furthest - best.along) / error
    return fallen > (BACKWARD_ERRORS if best.speed < -STANDING_MS else 2 * BACKWARD_ERRORS)


def with_heading(line: TripLine, position: Position, sighting: Sighting) -> Sighting:
    """The sighting; with a heading against the line's, if it has none and the place is falling."""
    best = position.hypotheses[0]
    if sighting.heading is None and not position.misses:
        if _is_going_back(best, position.furthest, sighting.error_m):
            return sighting._replace(heading=(line.bearing_at(best.along) + 180) % 360)
    return sighting


def _falls_by(error: float) -> float:
    """By how many metres the place that is shown must be wrong before it goes back."""
    return 30 + 3 * error


def placed_at(position: Position, along: float, suspicion: float = 0.0) -> Position:
    """The position of a traveller who has been found on the line by other means."""
    is_noise = 0 < position.along - along < _falls_by(position.scatter)
    return Position(
        hypotheses=(Hypothesis.fresh(along, position.speed, position.scatter + 3),),
        speed=position.speed,
        scatter=position.scatter,
        along=position.along if is_noise else along,
        furthest=along,
        is_placed=True,
        suspicion=suspicion,
    )


def _tunnel_ahead(line: TripLine, position: Position) -> float:
    """The end of the tunnel that the traveller is in, or about to enter; else 0."""
    places = position.along, position.along + 2 * position.speed
    return max((end for at in places if (end := line.tunnel_end(at)) > at), default=0)


def coasted(line: TripLine, position: Position, unseen_s: float, stop_at: float) -> Position:
    """The position after some time with no sighting. Only in a tunnel does it move on."""
    guess = position.hypotheses[0].along + position.speed * (position.unseen_s + unseen_s)
    along = min(guess, _tunnel_ahead(line, position), stop_at)
    return position._replace(along=along) if along > position.along else position


def _beyond_stop(
    line: TripLine, position: Position, start: float, sighting: Sighting, usual_ms: float
) -> float:
    """How far the traveller can have got unseen, where that means having passed a stop.

    Either the stop lies on the way to the fix, or there was time to visit it. One who was seen
    elsewhere meanwhile has not been there.
    """
    if not position.is_placed or position.misses > 1:
        return start
    reach = 1.3 * metres(line.place(start), sighting.point)
    seconds = position.unseen_s + sighting.seconds
    if seconds <= LONGEST_UNSEEN_S:
        reach = max(reach, 1.25 * usual_ms * seconds)
    return start + reach + 2 * sighting.error_m + 10


def _ranked(
    line: TripLine, position: Position, sighting: Sighting, stop_at: float, usual_ms: float
) -> list[Successor]:
    """The successors of all the hypotheses, the best first."""
    error = sighting.error_m
    seconds = min(position.unseen_s + sighting.seconds, LONGEST_UNSEEN_S)
    if not position.is_placed:
        seconds = 0.0
    found = []
    for parent in position.hypotheses:
        guess = predicted(parent, seconds, usual_ms, sighting.speed_ms)
        reach = 3 * math.sqrt(guess.variance + error * error) + error
        stop = min(max(guess.along + reach, parent.along + 2 * usual_ms * seconds), line.length)
        if stop > stop_at:
            farthest = _beyond_stop(line, position, parent.along, sighting, usual_ms)
            stop = min(stop, max(stop_at, farthest))
        start = min(parent.along, guess.along, stop) - 3 * error
        found += successors(line, guess, sighting, start, stop)
    if not found:  # a line of no length has no edge
        place = Projection(0.0, metres(line.place(0), sighting.point), 0.0)
        return [Successor(0.0, position.hypotheses[0], place)]
    found.sort(key=_MISFIT)
    return found


def _angle_off(line: TripLine, sighting: Sighting, place: Projection) -> float:
    """Degrees between the heading and the line's nearest bearing round a place."""
    heading = sighting.heading
    if heading is None:
        return 0
    angle = abs(turn_angle(place.bearing, heading))
    if angle > PARALLEL:
        reach = 1.5 * sighting.error_m
        for near in line.nearest(sighting.point, place.along - reach, place.along + reach):
            angle = min(angle, abs(turn_angle(near.bearing, heading)))
    return angle


def _suspicion(
    position: Position, sighting: Sighting, best: Successor, angle: float, usual_ms: float
) -> float:
    """The suspicion after one more fix's evidence."""
    error = sighting.error_m
    if sighting.is_leap and best.place.away > NEAR_ERRORS * error:
        return ALARM + 1  # several fixes have shown it already
    evidence = best.place.away / error - (PARALLEL_ALLOWANCE if angle < PARALLEL else ALLOWANCE)
    evidence += min(3.5, max(0, angle - ASIDE) / 25)
    weight = sighting.seconds
    if _is_going_back(best.hypothesis, position.furthest, error):
        evidence = MOST_PER_FIX
    elif evidence > 0 and best.place.away < FAR_ERRORS * error and angle < 90:
        weight *= min(1.0, max(LEAST_HASTE, usual_ms / HASTY_MS))
    evidence = min(evidence * min(weight, 1), MOST_PER_SECOND * weight)
    return min(max(0.0, position.suspicion + min(evidence, MOST_PER_FIX)), ALARM + 1)


def followed(line: TripLine, position: Position, sighting: Sighting, stop_at: float) -> Position:
    """The position after one sighting. `stop_at` is the distance of the next stop."""
    most_scatter = max(MOST_SCATTER_M, sighting.error_m)
    scatter = min(position.scatter, most_scatter)
    error = max(sighting.error_m, scatter)
    if line.section_at(position.along).is_drawn:
        error = math.hypot(error, DRAWN_ERROR_M)
    told_ms = sighting.speed_ms
    if told_ms is not None and told_ms < STANDING_MS:
        if metres(line.place(position.hypotheses[0].along), sighting.point) > DRIFT_M + error:
            told_ms = None  # some receivers give 0 for a speed that they do not know
        elif position.is_placed and position.speed < STANDING_MS and sighting.seconds < 10:
            return position
    if error != sighting.error_m or told_ms != sighting.speed_ms:
        sighting = sighting._replace(error_m=error, speed_ms=told_ms)

    usual_ms = max(position.speed, line.speed(position.along))
    ranked = _ranked(line, position, sighting, stop_at, usual_ms)
    best = ranked[0]
    away = best.place.away
    is_near = away <= NEAR_ERRORS * error
    unseen_s = position.unseen_s + sighting.seconds
    if not is_near and away < 30 * error and _tunnel_ahead(line, position) > position.along:
        # In a tunnel a receiver only guesses.
        return coasted(line, position, sighting.seconds, stop_at)._replace(unseen_s=unseen_s)
    angle = _angle_off(line, sighting, best.place)
    suspicion = _suspicion(position, sighting, best, angle, usual_ms)
    if not is_near or (angle > 90 and not position.is_placed):
        return position._replace(
            speed=position.speed if told_ms is None else told_ms,
            unseen_s=position.unseen_s if position.misses else unseen_s,
            misses=position.misses + 1,
            suspicion=suspicion,
        )

    if suspicion < 1:
        share = min(0.3, sighting.seconds / (_WIDENING_S if away > 2 * scatter else _SCATTER_S))
        scatter = math.sqrt((1 - share) * scatter**2 + share * min(away, 2 * scatter + 3) ** 2)
    along = min(max(0.0, best.hypothesis.along), line.length)
    is_noise = 0 < position.along - along < _falls_by(error)
    if not position.is_placed:  # or a turn just after the start would never be shown
        is_noise = along < NEAR_ERRORS * error
    # A coarse fix proves less, or the finer ones after it would seem to go backwards.
    proven = min(along, best.place.along) - max(0.0, error - USUAL_ERROR_M)
    return Position(
        hypotheses=survivors(ranked, error),
        speed=abs(best.hypothesis.speed) if told_ms is None else told_ms,
        scatter=min(scatter, most_scatter),
        along=position.along if is_noise else along,
        furthest=max(position.furthest, proven),
        is_placed=True,
        suspicion=suspicion,
    )
