"""Merges what a receiver says of one instant, in NMEA sentences or gpsd's reports, into one."""

from dataclasses import dataclass, field

from navcore.geo import Point

DAY_S = 86_400
_MOST_REPORTS = 8  # of gpsd's for one instant, that are told apart
_NOT_AWAITED = {"ZDA"}  # a date is carried on from the instant before


@dataclass(slots=True)
class Instant:
    """What one sentence or report says, or all those of one instant together."""

    kinds: set[str] = field(default_factory=set)
    time_of_day: float | None = None
    midnight: float | None = None  # of its date, in seconds since 1970
    tells_position: bool = False  # or that it is lost
    point: Point | None = None
    heading: float | None = None
    speed_ms: float | None = None
    accuracy_m: float | None = None  # as a dilution of precision suggests
    measured_accuracy_m: float | None = None  # from the receiver's own statistics

    def is_before(self, sentence: "Instant") -> bool:
        """Whether a sentence belongs to a new instant."""
        if sentence.time_of_day is None:
            return sentence.tells_position and sentence.kinds <= self.kinds
        if sentence.midnight and self.midnight and sentence.midnight != self.midnight:
            return True
        if self.time_of_day is None:  # gpsd gives no time until it knows the date
            return self.tells_position and (self.point is None or self.point != sentence.point)
        return sentence.time_of_day != self.time_of_day

    def _revise(self, report: "Instant") -> None:
        """Take a further report of gpsd's, which knows more than the one before."""
        self.kinds.add(f"TPV {min(len(self.kinds - {'GST'}), _MOST_REPORTS)}")
        self.accuracy_m = report.accuracy_m or self.accuracy_m
        if report.heading is not None:
            self.heading = report.heading
        if report.speed_ms is not None:
            self.speed_ms = report.speed_ms

    def add(self, sentence: "Instant") -> None:
        """Merge in another sentence of the same instant."""
        if "TPV" in sentence.kinds and "TPV" in self.kinds:
            self._revise(sentence)
        # RMC has the receiver's verdict on a position: GGA also reports mere estimates.
        if sentence.tells_position and "RMC" not in self.kinds:
            self.tells_position = True
            self.point = sentence.point
        self.kinds |= sentence.kinds
        if self.time_of_day is None:
            self.time_of_day = sentence.time_of_day
        if self.heading is None:
            self.heading = sentence.heading
        if self.speed_ms is None:
            self.speed_ms = sentence.speed_ms
        self.midnight = self.midnight or sentence.midnight
        self.accuracy_m = self.accuracy_m or sentence.accuracy_m
        self.measured_accuracy_m = self.measured_accuracy_m or sentence.measured_accuracy_m


class Merger:
    """Gathers sentences into instants, and gives each instant once.

    An instant ends when the next begins. A live one ends sooner: once it has every kind of sentence
    that the two before it had, so that one damaged sentence does not spoil the pattern.
    """

    def __init__(self, is_live: bool) -> None:
        self._is_live = is_live
        self._instant = Instant()
        self._is_given = False
        self._last_kinds: set[str] = set()
        self._awaited: set[str] = set()  # empty until the pattern is known

    def ended(self) -> list[Instant]:
        """The instant as far as it has come, unless it is empty or has been given."""
        if self._is_given or not self._instant.tells_position:
            return []
        self._is_given = True
        return [self._instant]

    def add(self, sentence: Instant) -> list[Instant]:
        """Take a sentence. The result is the instants that it ends."""
        ended = []
        last = self._instant
        if last.is_before(sentence):
            if not self._is_given:
                ended.append(last)
            if self._is_live and last.point:  # a receiver with no position says less
                self._awaited = (last.kinds | self._last_kinds) - _NOT_AWAITED
                self._last_kinds = last.kinds
            self._instant = sentence
            self._is_given = False
        else:
            last.add(sentence)
        if self._awaited and self._awaited <= self._instant.kinds:
            ended += self.ended()
        return ended
