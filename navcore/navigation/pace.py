"""How long the traveller takes, compared with the plan. The time of arrival follows it."""

from typing import NamedTuple

TRUST_S = 40  # the plan counts as so much travel at its own pace
MEMORY_S = 1200  # older travel fades
REACH = 20  # a pace is expected to last for so many times as long as it has been seen
LONGEST_WAIT_S = 45  # a longer stand is a break, and says nothing of the pace


class Pace(NamedTuple):
    """The seconds that the way so far was planned to take, and those that it took."""

    planned_s: float = 0.0
    taken_s: float = 0.0

    def after(self, planned_s: float, taken_s: float) -> "Pace":
        """The pace after some more of the way."""
        kept = max(0.0, 1 - planned_s / MEMORY_S)
        return Pace(kept * self.planned_s + planned_s, kept * self.taken_s + taken_s)

    def expected_s(self, planned_s: float) -> float:
        """How long the traveller will take for what is planned to take so long."""
        ratio = (self.taken_s + TRUST_S) / (self.planned_s + TRUST_S)
        return planned_s + (ratio - 1) * min(planned_s, REACH * self.planned_s)
