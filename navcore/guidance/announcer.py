"""Says each manoeuvre early, near, and at the turn: once each, timed by the speed."""

from navcore.guidance.junctions import turn_angle
from navcore.guidance.locales import Locale
from navcore.guidance.manoeuvres import SLIGHT, modifier
from navcore.guidance.phrases import REACHED, Speaker, sentence
from navcore.guidance.progress import Cue
from navcore.guidance.roundabouts import LEAVING

SILENT, EARLY, NEAR, NOW = range(4)  # the stages of announcing one manoeuvre
# For each stage from EARLY: seconds before the manoeuvre, and the least distance.
_LEADS = ((50, 120), (16, 50), (4, 15))
# A manoeuvre that follows this closely is said with the one before.
THEN_S = 8
THEN_M = 30
UTURN_FROM = 170  # degrees
MOST_CHAINED = 3
NEARER = 0.65  # a distance is said again only once it has shrunk to this share


def _spoken_cues(cues: list[Cue]) -> list[Cue]:
    """The cues that are announced. Leaving a via point is among them only if it is a turn."""
    spoken = []
    for before, cue in zip(cues, cues[1:], strict=False):
        angle = turn_angle(before.bearing_before, cue.wording.bearing)
        if cue.step.type != "depart":
            spoken.append(cue)
        elif abs(angle) > SLIGHT:
            direction = "uturn" if abs(angle) > UTURN_FROM else modifier(angle)
            spoken.append(
                cue._replace(wording=cue.wording._replace(type="turn", modifier=direction))
            )
    return spoken


class Announcer:
    """Decides what to say at each fix along one route, and remembers what it has said.

    Distances are metres along the route, and speeds are metres a second.
    """

    def __init__(self, cues: list[Cue], locale: Locale, is_under_way: bool) -> None:
        self._locale = locale
        self._cues = _spoken_cues(cues)
        self._departure = None if is_under_way else cues[0].wording  # until it is said
        self._is_fresh = is_under_way  # the next manoeuvre is said at once, however far off
        self._next = 0  # the index of its cue
        self._said = SILENT  # the last stage of it that was said
        self._said_m = 0.0  # how far before the manoeuvre

    def _then(self, speaker: Speaker, text: str, first: int, after: float, speed: float) -> str:
        """A text followed by the manoeuvres from `first` on that come close behind `after`."""
        reach = max(THEN_M, THEN_S * speed)
        for cue in self._cues[first : first + MOST_CHAINED]:
            if cue.at - after > reach:
                break
            if cue.step.type not in LEAVING:
                then = speaker.phrase(cue.wording, is_spoken=True, is_brief=True)
                text = speaker.say("{action}, then {then}", action=text, then=then)
                reach = reach / 2
            after = cue.until
        return text

    def _due(self, cue: Cue, left: float, speed: float, error: float) -> int:
        """The stage that a cue has reached, with `left` metres to go."""
        early, near, now = (max(metres, seconds * speed) for seconds, metres in _LEADS)
        if left <= now + error:
            # The arrival has words of its own, once it is reached.
            return NOW if cue.step.type != "arrive" else max(self._said, NEAR)
        if cue.step.type in LEAVING:
            return SILENT
        if left <= near + error:
            is_news = 1.5 * now + error < left < NEARER * self._said_m
            return NEAR if is_news or self._said == SILENT else self._said
        is_worth_it = cue.step.type != "new name" and 1.5 * near + error < left <= early
        return EARLY if is_worth_it or self._is_fresh else SILENT

    def at(self, along: float, speed: float, error: float) -> str | None:
        """The announcement that is due, if any. The traveller may really be `error` further on."""
        cues = self._cues
        while self._next < len(cues) - 1 and cues[self._next].at <= along:
            if self._said == SILENT and along - cues[self._next].at < error:
                break  # late is better than never
            self._next = self._next + 1
            self._said = SILENT
        if self._departure:
            speaker = Speaker(self._locale)
            departure = self._departure
            self._departure = None
            if along < THEN_M + error:
                text = speaker.phrase(departure, is_spoken=True)
                return sentence(self._then(speaker, text, self._next, along, speed))
            self._is_fresh = True
        if self._said == NOW and self._next < len(cues) - 1:
            following = cues[self._next + 1]
            if following.at - along <= 2 * speed + error and following.step.type != "arrive":
                self._next = self._next + 1
                self._said = SILENT
        cue = cues[self._next]
        stage = self._due(cue, cue.at - along, speed, error)
        self._is_fresh = False
        if stage <= self._said:
            return None
        self._said = stage
        self._said_m = cue.at - along
        speaker = Speaker(self._locale)
        text = speaker.phrase(cue.wording, is_spoken=True)
        if stage != NOW:
            distance = speaker.distance(cue.at - along)
            text = speaker.say("in {distance}, {action}", distance=distance, action=text)
        return sentence(self._then(speaker, text, self._next + 1, cue.until, speed))

    def reached(self, stop: Cue, speed: float) -> str:
        """The announcement on reaching a via point or the destination."""
        speaker = Speaker(self._locale)
        index = self._cues.index(stop)
        if self._next <= index < len(self._cues) - 1:
            self._next = index + 1
            self._said = SILENT
        text = speaker.arrival(stop.wording, REACHED)
        return sentence(self._then(speaker, text, index + 1, stop.at, speed))

    def off_route(self) -> str:
        return sentence(Speaker(self._locale).say("you have left the route"))
