"""Keeps a vehicle's place on a line through noisy fixes, and notices when it leaves.

The place is an alpha-beta filter on the distance along the line: it is predicted from the speed,
and corrected towards the likeliest projection of each fix. Leaving is found by a cumulative sum
(Page's test).
"""

import math
from typing import NamedTuple

from navcore.geo import Point, distance_m
from navcore.guidance.junctions import turn_angle
from navcore.guidance.line import Projection, RouteLine
from navcore.guidance.progress import first_pass

# A fix's error on each axis, with the road's width.
USUAL_ERROR_M = 10.0
LEAST_ERROR_M = 7.0
MOVING_MS = 1.5  # below this a receiver's heading is noise
FASTEST_MS = 70.0
# Suspicion is the sum of how many errors each fix lies away, less an allowance.
ALLOWANCE = 1.6
PARALLEL_ALLOWANCE = 2.0
MOST_PER_FIX = 1.7
ALARM = 3.5
# Degrees between the heading and the route.
PARALLEL = 12
ASIDE = 20
BACKWARD_ERRORS = 4.5  # falling back by this many errors is going backwards


class CheckedFix(NamedTuple):
    """A fix as the tracker takes it, with its error settled and its time made relative."""

    point: Point
    heading: float | None
    speed_ms: float | None
    error_m: float
    seconds: float | None  # since the one before


class Tracker:
    """A vehicle's place on one line. `speed` and `noise` carry over from the route before."""

    def __init__(
        self, line: RouteLine, speed: float | None = None, noise: float = USUAL_ERROR_M
    ) -> None:
        self._line = line
        self._is_placed = speed is not None
        self.along = 0.0  # it never falls
        self.speed = line.speed(0) if speed is None else speed
        self.noise = noise  # the usual distance of fixes from the line
        self.away = self.suspicion = 0.0
        self._estimate = 0.0  # as `along`, but it may fall
        self._furthest = 0.0  # the greatest estimate
        self._unseen_s = 0.0  # since the last fix that was near the line

    @property
    def has_left(self) -> bool:
        return self.suspicion > ALARM

    def _likeliest(self, fix: CheckedFix, expected: float, spread: float) -> Projection:
        """The projection that best fits the fix, its heading and the `expected` distance."""
        line = self._line
        best = Projection(self._estimate, math.inf, 0)
        least = math.inf
        reach = 3 * spread + fix.error_m
        for place in line.nearest(
            fix.point, min(self._estimate, expected) - 4 * fix.error_m, expected + reach
        ):
            score = (place.away / fix.error_m) ** 2 + ((place.along - expected) / spread) ** 2
            if fix.heading is not None and score < least:
                score += min(9.0, (turn_angle(line.bearing(place.edge), fix.heading) / 45) ** 2)
            if score < least:
                best = place
                least = score
        return best

    def _further_on(self, fix: CheckedFix) -> Projection | None:
        """The fix's place after a gap, looked for as far ahead as the vehicle can have got."""
        line = self._line
        reach = FASTEST_MS * self._unseen_s
        if fix.seconds is None:
            reach = 4 * distance_m(fix.point, line.place(self._estimate))
        stop = self._estimate + reach if self._is_placed else line.length
        near = fix.error_m * (3 if not self._is_placed or (fix.seconds or 0) > 3 else 1)
        places = [
            place
            for place in line.nearest(fix.point, self._estimate, stop)
            if place.away < near
            and (fix.heading is None or abs(turn_angle(line.bearing(place.edge), fix.heading)) < 90)
        ]
        return first_pass(places, 2 * fix.error_m) if places else None

    def _turned_round(self, fix: CheckedFix, place: Projection) -> Projection | None:
        """The place ahead, if what looks like going back is the route's own way back."""
        back = self._furthest - place.along
        if back < 2.5 * fix.error_m:
            return None
        ahead = self._line.nearest(
            fix.point, self._furthest, self._furthest + back + 8 * fix.error_m
        )
        return next((later for later in ahead if later.away < place.away + 1), None)

    def _misfit(self, fix: CheckedFix, along: float) -> float:
        """Degrees between the heading and the route's nearest bearing round there."""
        if fix.heading is None:
            return ASIDE
        line = self._line
        heading = fix.heading
        angle = abs(turn_angle(line.bearing_at(along), heading))
        if angle > PARALLEL:
            near = line.nearest(fix.point, along - 1.5 * fix.error_m, along + 1.5 * fix.error_m)
            angle = min(
                [angle, *(abs(turn_angle(line.bearing(place.edge), heading)) for place in near)]
            )
        return angle

    def _weigh(self, fix: CheckedFix, place: Projection) -> None:
        """Add one fix's evidence to the suspicion that the vehicle has left."""
        angle = self._misfit(fix, place.along)
        allowance = PARALLEL_ALLOWANCE if angle < PARALLEL else ALLOWANCE
        evidence = place.away / fix.error_m - allowance
        evidence += min(2.5, max(0, angle - ASIDE) / 25)
        if self._furthest - self._estimate > BACKWARD_ERRORS * fix.error_m:
            evidence = MOST_PER_FIX
        self.suspicion = min(max(0.0, self.suspicion + min(evidence, MOST_PER_FIX)), ALARM + 1)

    def coast(self, seconds: float) -> None:
        """Let time pass with no fix. Only in a tunnel does the vehicle move on."""
        self._unseen_s += seconds
        guess = self._estimate + self.speed * self._unseen_s
        self.along = max(self.along, min(guess, self._tunnel_end()))

    def _tunnel_end(self) -> float:
        """The end of the tunnel that the vehicle is in, or about to enter; else 0."""
        places = self.along, self.along + 2 * self.speed
        return max((end for at in places if (end := self._line.tunnel_end(at)) > at), default=0)

    def follow(self, fix: CheckedFix) -> None:
        """Take in one fix."""
        seconds = 1.0 if fix.seconds is None else fix.seconds
        self._unseen_s += seconds
        elapsed = self._unseen_s
        error = fix.error_m
        speed = self.speed if fix.speed_ms is None else (self.speed + fix.speed_ms) / 2
        advance = speed * elapsed if self._is_placed else 0.0
        expected = min(self._estimate + advance, self._line.length)
        place = self._likeliest(fix, expected, 1.5 * error + elapsed * (2 + speed / 4))
        if place.away > 3 * error and (self.suspicion < 1 or self.has_left or elapsed < 2):
            jump = self._further_on(fix)
        else:
            jump = self._turned_round(fix, place)
        if jump:
            place = jump
        self.away = place.away
        if 3 * error < self.away < 30 * error and self._tunnel_end() > self.along:
            self._unseen_s -= seconds  # a stray fix in a tunnel counts as none
            self.coast(seconds)
            return
        self._weigh(fix, place)
        if self.away > 3 * error:
            return
        miss = place.along - expected
        if self.suspicion == 0:
            self.noise = math.sqrt(0.9 * self.noise**2 + 0.1 * self.away**2)
        is_lost = jump or not self._is_placed or abs(miss) > 3 * error or elapsed > 3
        trust = 1.0 if is_lost else min(1.0, max(0.45, 3 / (self.noise + 0.1)))
        self._estimate = expected + trust * miss
        if fix.speed_ms is not None:
            self.speed = fix.speed_ms
        elif self._is_placed and elapsed > 0:
            self.speed = min(
                FASTEST_MS, max(0.0, self.speed + trust**2 / 2 * miss / max(elapsed, 0.5))
            )
        self._furthest = max(self._furthest, self._estimate)
        self.along = max(self.along, self._estimate)
        self._unseen_s = 0.0
        self._is_placed = True

    def stay(self) -> None:
        """Call off an alarm, as no other road explains the fixes better."""
        self.suspicion = ALARM / 2
        self._furthest = self._estimate

    def is_on_it(self, point: Point, heading: float) -> bool:
        """Whether a place on some road, with its direction, is one of the line near here."""
        near = self._line.nearest(
            point, self._estimate - 10 * USUAL_ERROR_M, self.along + 10 * USUAL_ERROR_M
        )
        return any(
            place.away < 1 and abs(turn_angle(self._line.bearing(place.edge), heading)) < 90
            for place in near
        )
