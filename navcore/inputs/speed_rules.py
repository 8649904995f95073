"""Measured speeds as rules on one way, and the factors that they put on its compiled speed."""

import bisect
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from navcore.format.road_tags import CAR, LORRY
from navcore.inputs import week

FORWARD = 1
BACKWARD = 2
AS_COMPILED = 1.0  # the factor where no rule holds
_ROUNDING_KMH = 0.01
_LEAST_FACTOR = 1e-6
_UNTIMED = -1.0  # stands for the factor of the rules without a time, until all rules are in


class SpeedRule(NamedTuple):
    """A speed during one period of the week."""

    directions: int  # FORWARD, BACKWARD or both
    speed_kmh: float
    period: week.Period
    traveller: str = (
        ""  # one of TRAVELLERS; without one it is a car's speed, and holds up everybody
    )

    def binds(self, traveller: str) -> bool:
        return self.traveller in ("", traveller) or (self.traveller, traveller) == (CAR, LORRY)

    def may_speed_up(self, traveller: str) -> bool:
        return (self.traveller or CAR) == traveller


class Timeline:
    """The factor on one direction of a way, as a step function over the week.

    Timed rules override the others, and later ones earlier ones.
    """

    def __init__(self) -> None:
        self.untimed = AS_COMPILED
        self._starts = array("i", [0])
        self._factors = array("d", [_UNTIMED])

    def set(self, factor: float, period: week.Period) -> None:
        """Make a factor hold during a period."""
        if period == week.ALWAYS:
            self.untimed = factor
            return
        starts = self._starts
        factors = self._factors
        for start, end in period.intervals():
            low = bisect.bisect_left(starts, start)
            high = bisect.bisect_right(starts, end)
            starts[low:high] = array("i", (start, end))
            factors[low:high] = array("d", (factor, factors[high - 1]))

    def steps(self) -> Iterator[tuple[int, float]]:
        """Each second of the week at which a factor begins to hold, with that factor."""
        for start, stored in zip(self._starts, self._factors, strict=True):
            if start < week.WEEK:
                yield start, self.untimed if stored == _UNTIMED else stored


def timelines_of(
    rules: Iterable[SpeedRule], usual_kmh: Sequence[float], traveller: str, top_speed_kmh: float
) -> tuple[dict[int, Timeline], int]:
    """A way's timelines by direction, and how many rules were faster than the traveller can go.

    `usual_kmh` has its compiled speed along its nodes and against them, or 0 where it is shut.
    """
    timelines: defaultdict[int, Timeline] = defaultdict(Timeline)
    capped = 0
    for rule in rules:
        is_capped = False
        for against, direction in enumerate((FORWARD, BACKWARD)):
            usual = usual_kmh[against]
            if rule.directions & direction and usual > 0 and rule.binds(traveller):
                most = max(usual, top_speed_kmh) if rule.may_speed_up(traveller) else usual
                is_capped |= most < rule.speed_kmh - _ROUNDING_KMH
                factor = max(min(most, rule.speed_kmh) / usual, _LEAST_FACTOR)
                timelines[against].set(factor if rule.speed_kmh else 0.0, rule.period)
        capped += is_capped
    return timelines, capped
