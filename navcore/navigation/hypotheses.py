"""Where along a line the traveller may be: a few Kalman filters on the distance and the speed.

Each fix gives a hypothesis a successor for every pass of the line near it. If the fix is far from
where it was expected, one more successor starts afresh from there. The likeliest few survive.
"""

import math
from typing import NamedTuple

from navcore.guidance.angles import turn_angle
from navcore.guidance.line import Projection
from navcore.navigation.motion import FASTEST_MS, Sighting
from navcore.navigation.trip_line import TripLine

# A misfit is a sum of squared errors.
MOST_HYPOTHESES = 3
MOST_MISFIT = 14
MOST_MISFIT_PER_FIX = 9  # for the place along the line, and again for the heading
RESTART_MISFIT = 10  # of the hypothesis that the fix is right, and the prediction wrong
MOST_BACKWARD_MISFIT = 4  # for each second of going against the line
HEADING_ERROR = 45  # degrees
SPEED_VARIANCE = 0.25  # of the speed that a receiver tells


class Hypothesis(NamedTuple):
    """One place on the line at which the traveller may be, with their speed along it."""

    along: float
    speed: float
    variance: float  # of the place
    covariance: float
    speed_variance: float
    misfit: float = 0.0  # beyond the best one's

    @classmethod
    def fresh(cls, along: float, speed: float, error_m: float, misfit: float = 0) -> "Hypothesis":
        """One that knows the place from a single fix, and the speed hardly at all."""
        return cls(along, speed, error_m * error_m, 0.0, 1 + speed * speed / 4, misfit)


class Successor(NamedTuple):
    """A hypothesis after a fix, and the fix's place on its pass of the line."""

    misfit: float
    hypothesis: Hypothesis
    place: Projection


def predicted(
    parent: Hypothesis, seconds: float, usual_ms: float, told_ms: float | None
) -> Hypothesis:
    """A hypothesis some seconds later, with the speed that the receiver then tells, if it does.

    The speed changes at random, and the more so the faster the traveller usually is.
    """
    along, speed, variance, covariance, speed_variance, misfit = parent
    change = (0.15 + 0.08 * usual_ms) ** 2 * seconds  # the variance that the speed gains
    along += speed * seconds
    variance += seconds * (2 * covariance + seconds * (speed_variance + change / 3))
    covariance += seconds * (speed_variance + change / 2)
    speed_variance += change
    if told_ms is not None:
        total = speed_variance + SPEED_VARIANCE
        along += covariance / total * (told_ms - speed)
        speed += speed_variance / total * (told_ms - speed)
        # The line is not quite as long as what is travelled, as corners are cut.
        variance += (0.08 * speed) ** 2 * seconds - covariance * covariance / total
        covariance *= SPEED_VARIANCE / total
        speed_variance *= SPEED_VARIANCE / total
    return Hypothesis(along, speed, variance, covariance, speed_variance, misfit)


def _passes(
    line: TripLine, sighting: Sighting, expected: float, doubt: float, start: float, stop: float
) -> list[tuple[float, Projection]]:
    """The fix's best place on each pass of the line between two distances, with its misfit."""
    error = sighting.error_m
    heading = sighting.heading
    minima: list[tuple[float, Projection]] = []
    last_score = math.inf
    was_falling = False
    for place in line.nearest(sighting.point, start, stop):
        score = (place.away / error) ** 2
        score += min(((place.along - expected) / doubt) ** 2, MOST_MISFIT_PER_FIX)
        if heading is not None:
            angle = turn_angle(place.bearing, heading)
            score += min((angle / HEADING_ERROR) ** 2, MOST_MISFIT_PER_FIX)
        is_falling = score < last_score
        if is_falling and was_falling:
            minima[-1] = score, place
        elif is_falling:
            minima.append((score, place))
        was_falling = is_falling
        last_score = score
    return minima


def successors(
    line: TripLine, guess: Hypothesis, sighting: Sighting, start: float, stop: float
) -> list[Successor]:
    """What a predicted hypothesis becomes with a fix that is looked for between two distances."""
    along, speed, variance, covariance, speed_variance, parent_misfit = guess
    along = min(along, stop)
    error = sighting.error_m
    weight = min(1.0, sighting.seconds)  # fixes in quick succession share their errors
    total = variance + error * error / weight
    kept = 1 - variance / total
    doubt = math.sqrt(variance + error * error)
    # Where the line doubles back, going on fits as well as going backwards, and is likelier.
    parent_misfit += weight * min(2 * min(speed, 0) ** 2, MOST_BACKWARD_MISFIT)
    found = []
    for score, place in _passes(line, sighting, along, doubt, start, stop):
        miss = place.along - along
        misfit = parent_misfit + weight * score
        corrected = Hypothesis(
            along + variance / total * miss,
            min(speed + covariance / total * miss, FASTEST_MS),
            variance * kept,
            covariance * kept,
            speed_variance - covariance * covariance / total,
        )
        found.append(Successor(misfit, corrected, place))
        if abs(miss) > 2 * doubt:
            misfit += RESTART_MISFIT - weight * min((miss / doubt) ** 2, MOST_MISFIT_PER_FIX)
            found.append(
                Successor(misfit, Hypothesis.fresh(place.along, corrected.speed, error), place)
            )
    return found


def survivors(ranked: list[Successor], error_m: float) -> tuple[Hypothesis, ...]:
    """The likeliest of some successors, which come best first, without those that are alike."""
    best = ranked[0]
    kept = [best.hypothesis]
    for misfit, hypothesis, _ in ranked[1:]:
        if misfit - best.misfit > MOST_MISFIT or len(kept) == MOST_HYPOTHESES:
            break
        if all(abs(hypothesis.along - other.along) > error_m for other in kept):
            kept.append(hypothesis._replace(misfit=misfit - best.misfit))
    return tuple(kept)
