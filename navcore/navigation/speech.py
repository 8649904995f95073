"""Plans what is said in time, so that each announcement ends before the next and before its turn.

A manoeuvre has up to four calls: to follow the road, an early and a near one with the distance, and
the last. The last call is timed first, backwards from the junction, by its length in words. An
earlier call is made only if it ends before that begins. Of the ways to word a call, the fullest
that fits is taken. Calls are always for the manoeuvre that the screen shows.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from navcore.guidance.phrases import REACHED, Speaker, Wording, sentence
from navcore.guidance.progress import Cue
from navcore.navigation.position import Position
from navcore.navigation.stops import radius_m
from navcore.navigation.trip_line import Stop, TripLine

WORDS_PER_SECOND = 2.5
PAUSE_S = 0.3  # after each announcement

SILENT, FOLLOW, EARLY, NEAR, LAST, EXIT = range(6)  # the calls for one manoeuvre, in their order
# For the early and the near call: the seconds before the manoeuvre, and the least metres.
LEADS = {EARLY: (50.0, 120.0), NEAR: (18.0, 50.0)}
REACTION_S = 2.0  # from the end of the last call to the junction
MOST_LAST_WORDS = 9  # a longer last call leaves out the road's name
NEARER = 0.55  # a distance is said again only once it has shrunk to this share
# A manoeuvre that follows this closely is said with the one before.
THEN_S = 8
THEN_M = 30
# A manoeuvre that is this far off is preceded by "follow the road".
FOLLOW_M = 2000
FOLLOW_S = 400
NAME_AGAIN_S = 45  # after one new name, no other is said for so long
TERSE_WARNING_MS = 20  # from this speed even the terse mode gives a call ahead
SPEEDING_UP_MS = 5  # by which one who is slower than planned may soon be faster

DEPARTURE, AT_ONCE, AS_DUE = range(3)  # how speech opens on a line

_LONGEST_LAST_S = MOST_LAST_WORDS / WORDS_PER_SECOND + 3


class Voice(NamedTuple):
    """What has been said, and until when it is being said."""

    opening: int = DEPARTURE
    free_at: float = 0.0  # on the motion's clock
    cue: int = -1  # the manoeuvre that `said` is about, by `_key`
    said: int = SILENT
    said_m: float = 0.0  # how far before it
    foretold: int = -1  # the manoeuvre that was last said after "then"
    named_at: float = -float(NAME_AGAIN_S)  # when a new name was last said
    news: tuple[str, ...] = ()  # what is to be said as soon as there is time
    preface: str = ""  # what cuts in before the next call

    def with_news(self, text: str) -> "Voice":
        return self._replace(news=(*self.news[-2:], text))

    def without_news(self, text: str) -> "Voice":
        return self._replace(news=tuple(other for other in self.news if other != text))

    def afresh(self) -> "Voice":
        """The voice for a traveller who has turned up elsewhere, and needs to be told at once."""
        opening = DEPARTURE if self.opening == DEPARTURE else AT_ONCE
        return self._replace(opening=opening, cue=-1, said=SILENT, foretold=-1)


class Announcement(NamedTuple):
    text: str
    is_urgent: bool  # it cuts short the one before


class Moment(NamedTuple):
    """All that speech depends on at one fix, but for what has been said."""

    line: TripLine
    position: Position
    along: float
    stop: int  # the number of the next
    cue: Cue  # the one on the screen
    clock: float
    interval: float  # until the next fix, at which there is another chance to speak
    is_lost: bool  # the signal is, so the traveller comes no nearer to any turn
    is_terse: bool


def seconds_to_say(text: str) -> float:
    return len(text.split()) / WORDS_PER_SECOND + PAUSE_S


def _key(cue: Cue) -> int:
    """A number for a cue of one line, which is plain data."""
    return 2 * round(100 * cue.at) + (cue.step.type == "arrive")


def _speed(moment: Moment) -> float:
    """The speed at which the way to the cue is timed. When in doubt it is the higher."""
    speed = moment.position.speed
    planned = max(moment.line.speed(moment.along), moment.line.speed(moment.cue.at - 1))
    return max(speed, min(planned, speed + SPEEDING_UP_MS))


def _seconds_to(moment: Moment, at: float, speed: float) -> float:
    """The least time in which the traveller, who may be further on than shown, gets somewhere."""
    position = moment.position
    best = position.hypotheses[0]
    doubt_m = min(2 * math.sqrt(best.variance), 1 + 1.5 * position.scatter)
    nearest_m = max(moment.along, best.along + doubt_m)
    return (at - nearest_m) / speed


def _close_behind(moment: Moment, cues: Iterator[Cue], after_m: float, speed: float) -> Cue | None:
    """The first of some cues that is worth a "then", if it is too close for calls of its own."""
    reach = after_m + max(THEN_M, (THEN_S + moment.interval - 1) * speed)
    for cue in islice(cues, 2):
        if cue.at > reach:
            break
        if _is_action(cue):
            return cue
    return None


def _is_action(cue: Cue) -> bool:
    """Whether the traveller has to do something, and is not just told of a name."""
    return cue.step.type != "new name" or cue.step.modifier != "straight"


def _joined(speaker: Speaker, text: str, then: Cue | None) -> str:
    if then is None:
        return text
    brief = speaker.phrase(then.wording, is_spoken=True, is_brief=_is_action(then))
    return speaker.say("{action}, then {then}", action=text, then=brief)


def _wordings(moment: Moment, wording: Wording, then: Cue | None) -> list[str]:
    """The ways to say a manoeuvre that is at hand, from the fullest to the shortest."""
    speaker = Speaker(moment.line.locale)
    full = _joined(speaker, speaker.phrase(wording, is_spoken=True), then)
    brief = speaker.phrase(wording, is_spoken=True, is_brief=True)
    shortest = speaker.shortest(wording)
    texts = [_joined(speaker, brief, then), _joined(speaker, shortest, then), shortest]
    if not moment.is_terse and len(full.split()) <= MOST_LAST_WORDS:
        texts.insert(0, full)
    return texts


def _fullest(texts: Iterable[str], seconds: float) -> str | None:
    """The first text that can be said in some time."""
    return next((text for text in texts if seconds_to_say(text) <= seconds), None)


def _later_cues(moment: Moment) -> Iterator[Cue]:
    return islice(moment.line.cues_after(moment.along, moment.stop), 1, None)


class _Call(NamedTuple):
    """A call that is due. One without a text is passed over."""

    stage: int
    text: str | None
    then: Cue | None = None


def _last_call(moment: Moment, voice: Voice, left_s: float, speed: float) -> _Call | None:
    """The last call, if it cannot wait for the next fix."""
    cue = moment.cue
    then = _close_behind(moment, _later_cues(moment), cue.until, speed)
    texts = _wordings(moment, cue.wording, then)
    wait_s = moment.interval + REACTION_S + _preface_s(voice)
    if left_s > seconds_to_say(texts[0]) + wait_s:
        return None
    is_untold = voice.said < EARLY and voice.foretold != _key(cue)
    # The two shortest wordings only remind one of what was said before.
    text = _fullest(texts[:-2] if is_untold else texts, left_s - _preface_s(voice))
    if text is None and is_untold:  # late is better than never
        speaker = Speaker(moment.line.locale)
        return _Call(LAST, speaker.phrase(cue.wording, is_spoken=True, is_brief=_is_action(cue)))
    return _Call(LAST, text, then if text != texts[-1] else None)


def _exit_call(moment: Moment, voice: Voice, speed: float) -> _Call | None:
    """The call to leave the roundabout that the traveller is on."""
    cue = moment.cue
    if cue.exit is None or voice.said == EXIT or moment.is_terse:
        return None
    then = _close_behind(moment, _later_cues(moment), cue.until, speed)
    texts = _wordings(moment, cue.exit, then)
    left_s = _seconds_to(moment, cue.until, speed)
    if left_s > seconds_to_say(texts[0]) + moment.interval + REACTION_S:
        return None
    text = _fullest(texts, left_s - REACTION_S / 2)
    return _Call(EXIT, text, then if text != texts[-1] else None)


def _stage_ahead(moment: Moment, voice: Voice, speed: float) -> int:
    """The call before the last that is due, or SILENT."""
    left_m = moment.cue.at - moment.along
    early_m, near_m = (max(least_m, lead_s * speed) for lead_s, least_m in LEADS.values())
    is_asked = voice.opening == AT_ONCE
    is_news = voice.said < EARLY or left_m < NEARER * voice.said_m
    if moment.is_terse:
        is_due = is_asked or (speed >= TERSE_WARNING_MS and left_m <= 1.5 * near_m)
        return NEAR if is_due and _is_action(moment.cue) else SILENT
    if left_m <= near_m:
        return NEAR if is_asked or (is_news and _is_action(moment.cue)) else SILENT
    is_far = left_m >= FOLLOW_M or (left_m >= FOLLOW_S * speed and left_m > 2 * early_m)
    if is_far and left_m > 1.5 * early_m:
        return FOLLOW
    is_worth_it = 1.5 * near_m < left_m <= early_m and _is_action(moment.cue)
    return EARLY if is_asked or is_worth_it else SILENT


def _call_ahead(moment: Moment, voice: Voice, left_s: float, speed: float) -> _Call | None:
    """A call before the last, if one is due and there is time for it."""
    stage = _stage_ahead(moment, voice, speed)
    if stage <= voice.said or moment.position.misses:
        return None
    speaker = Speaker(moment.line.locale)
    cue = moment.cue
    left_m = cue.at - moment.along
    if stage == FOLLOW:
        segment = moment.line.segment_at(moment.along + min(left_m / 2, 100))
        return _Call(stage, speaker.follow(left_m, segment.road_class if segment else None))
    distance = speaker.distance(left_m)
    actions = [speaker.phrase(cue.wording, is_spoken=True)]
    if cue.step.type != "arrive":
        brief = speaker.phrase(cue.wording, is_spoken=True, is_brief=True)
        actions = [brief] if moment.is_terse else [*actions, brief]
        left_s -= REACTION_S + moment.interval + seconds_to_say(brief)
    texts = [speaker.say("in {distance}, {action}", distance=distance, action=a) for a in actions]
    return _Call(stage, _fullest(texts, left_s - _preface_s(voice) - REACTION_S / 2))


def _departure(moment: Moment, left_s: float, speed: float) -> _Call:
    """The first words on a trip."""
    cues = moment.line.cues_after(moment.along, moment.stop)
    then = _close_behind(moment, cues, moment.along, speed)
    if then is None and left_s < _LONGEST_LAST_S / 2 and not moment.is_terse:
        then = moment.cue  # a new name, which comes too soon for a call of its own
    speaker = Speaker(moment.line.locale)
    wording = moment.line.departure
    full = _joined(speaker, speaker.phrase(wording, is_spoken=True), then)
    brief = _joined(speaker, speaker.phrase(wording, is_spoken=True, is_brief=True), then)
    text = brief if moment.is_terse else _fullest([full], left_s + REACTION_S) or brief
    return _Call(SILENT, text, then)


def _preface_s(voice: Voice) -> float:
    return seconds_to_say(voice.preface) if voice.preface else 0.0


def _due(moment: Moment, voice: Voice) -> tuple[_Call | None, float]:
    """The call that is due, and for how long the voice is not needed for a last call."""
    cue = moment.cue
    speed = _speed(moment)
    is_arrival = cue.step.type == "arrive"
    deadline_m = cue.at - radius_m(moment.position) if is_arrival else cue.at
    left_s = _seconds_to(moment, deadline_m, speed)
    is_turning_round = cue.step.modifier == "uturn" and cue.at < THEN_M + speed
    if voice.opening == DEPARTURE and not is_turning_round:
        if moment.along < THEN_M + 2 * moment.position.scatter:
            return _departure(moment, left_s, speed), 0.0
        voice = voice._replace(opening=AT_ONCE)
    if moment.along >= cue.at and not is_arrival:
        if voice.opening == AT_ONCE and cue.step.exit is None:  # it is the turn that leaves a stop
            return _Call(LAST, _wordings(moment, cue.wording, None)[0]), 0.0
        return _exit_call(moment, voice, speed), 0.0
    spare_s = left_s - _LONGEST_LAST_S - moment.interval - REACTION_S
    if voice.said >= LAST:
        return None, 0.0
    is_name_due = not moment.is_terse and moment.clock - voice.named_at >= NAME_AGAIN_S
    is_told = _is_action(cue) or is_name_due
    if spare_s < 0 and is_told and not is_arrival:
        if call := _last_call(moment, voice, left_s, speed):
            return call, 0.0
    return _call_ahead(moment, voice, left_s, speed), left_s if is_arrival else spare_s


def _is_quiet(moment: Moment, voice: Voice) -> bool:
    """Whether it is plain that nothing is due, even at the highest speed that could be assumed."""
    if voice.news or voice.preface or voice.opening != AS_DUE:
        return False
    left_m = moment.cue.at - moment.along
    if voice.said >= LAST:
        return left_m > 0
    if voice.said == SILENT and left_m >= min(FOLLOW_M, FOLLOW_S * moment.position.speed):
        return False
    lead_s, least_m = LEADS[EARLY if voice.said < EARLY else NEAR]
    lead_s = max(
        1.5 * lead_s if moment.is_terse else lead_s, _LONGEST_LAST_S + moment.interval + REACTION_S
    )
    reach_m = lead_s * (moment.position.speed + SPEEDING_UP_MS) + 2 * moment.position.scatter
    return left_m > max(least_m, reach_m)


def said(voice: Voice, text: str, clock: float) -> tuple[Voice, Announcement]:
    """The voice after beginning to say a text now."""
    is_urgent = clock < voice.free_at - PAUSE_S
    return voice._replace(free_at=clock + seconds_to_say(text)), Announcement(text, is_urgent)


def only_news(voice: Voice, clock: float) -> tuple[Voice, Announcement | None]:
    """What to say while the traveller is off the line."""
    if not voice.news or clock < voice.free_at:
        return voice, None
    return said(voice._replace(news=voice.news[1:]), voice.news[0], clock)


def spoken(moment: Moment, voice: Voice) -> tuple[Voice, Announcement | None]:
    """What to say at one fix on the line, and the voice after that."""
    key = _key(moment.cue)
    if key != voice.cue:
        voice = voice._replace(cue=key, said=SILENT)
    if moment.clock < voice.free_at and not voice.preface:
        return voice, None
    if _is_quiet(moment, voice):
        return voice, None
    call, spare_s = _due(moment, voice)
    is_pressing = voice.preface or (call and call.stage >= LAST and call.text)
    if voice.news and not is_pressing:
        if voice.opening == DEPARTURE or moment.is_lost or seconds_to_say(voice.news[0]) < spare_s:
            return only_news(voice, moment.clock)
    texts = [voice.preface] if voice.preface else []
    if call:
        if call.text:
            texts.append(sentence(call.text))
        is_name = call.stage == LAST and call.text and not _is_action(moment.cue)
        voice = voice._replace(
            opening=AS_DUE,
            named_at=moment.clock if is_name else voice.named_at,
            said=call.stage if call.text or call.stage >= LAST else voice.said,
            said_m=moment.cue.at - moment.along if call.text else voice.said_m,
            foretold=_key(call.then) if call.then and call.text else voice.foretold,
        )
    if voice.opening == AT_ONCE and moment.is_terse:
        voice = voice._replace(opening=AS_DUE)
    if not texts:
        return voice, None
    return said(voice._replace(preface=""), ". ".join(texts), moment.clock)


def at_stop(
    moment: Moment, voice: Voice, stop: Stop, is_standing: bool
) -> tuple[Voice, Announcement | None]:
    """What to say on reaching a stop. `moment` is the one after it, unless it is the last."""
    line = moment.line
    speaker = Speaker(line.locale)
    arrival = speaker.arrival(line.arrival(stop).wording, REACHED)
    voice = voice._replace(opening=AS_DUE, preface="")
    if stop is line.stops[-1]:
        return said(voice._replace(news=()), sentence(arrival), moment.clock)
    cues = line.cues_after(moment.along, moment.stop)
    then = _close_behind(moment, cues, stop.at, _speed(moment))
    text = sentence(arrival)
    if then and not is_standing:  # one who stands is told when they move off
        text += ". " + sentence(speaker.phrase(then.wording, is_spoken=True, is_brief=True))
        voice = voice._replace(foretold=_key(then))
    if moment.clock < voice.free_at:
        return voice._replace(preface="", news=(text,)), None
    return said(voice, text, moment.clock)
