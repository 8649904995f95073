"""How a text is read for one place."""

from dataclasses import dataclass, field

from navcore.format.places import Record
from navcore.places.names import Match
from navcore.places.postal_rules import PostalRules
from navcore.places.postcodes import Postcode


@dataclass(slots=True)
class Reading:
    """Which words of a query one place explains, and its score so far.

    A score starts at 1, and each flaw leaves a share of it. Positions are those of words.
    """

    place: int
    record: Record
    rules: PostalRules
    is_free: list[bool]  # nothing explains the word yet
    score: float = 1.0
    name: Match | None = None
    core: range = range(0)  # from the first to the last word of the name and the house number
    town: Match | None = None  # or a part of the town
    postcode: Postcode | None = None
    unit: str = ""  # its key
    unmatched: list[int] = field(default_factory=list)

    def take(self, start: int, stop: int, share: float = 1.0) -> None:
        """Explain some words."""
        self.is_free[start:stop] = [False] * (stop - start)
        self.score *= share

    def take_into_core(self, start: int, stop: int, share: float) -> None:
        """Explain some words as a name or a house number."""
        self.take(start, stop, share)
        if self.core:
            start = min(start, self.core.start)
            stop = max(stop, self.core.stop)
        self.core = range(start, stop)

    def release(self, start: int, stop: int) -> None:
        """Take back the explanation of some words."""
        self.is_free[start:stop] = [True] * (stop - start)

    def give_up(self, start: int, stop: int, share: float) -> None:
        """Leave some words unmatched."""
        self.take(start, stop, share)
        self.unmatched += range(start, stop)

    def copy(self) -> "Reading":
        return Reading(
            *(self.place, self.record, self.rules, list(self.is_free), self.score, self.name),
            *(self.core, self.town, self.postcode, self.unit, list(self.unmatched)),
        )
