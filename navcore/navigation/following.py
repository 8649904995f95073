"""The navigator's one pure step: from a state and a fix to the next state. It never searches."""

from typing import NamedTuple

from navcore.guidance import phrases
from navcore.guidance.phrases import Speaker, sentence
from navcore.navigation import speech
from navcore.navigation.motion import Motion, Reading, Sighting, sensed
from navcore.navigation.pace import LONGEST_WAIT_S, Pace
from navcore.navigation.position import Position, coasted, followed
from navcore.navigation.speech import Announcement, Moment, Voice
from navcore.navigation.stops import is_reached
from navcore.navigation.trip_line import TripLine

SIGNAL_LOST_S = 8  # without a fix, before that is said
STAND_S = 15  # at a stop, after which the traveller is told again how to go on
BREAK_S = 120  # a longer gap between two fixes is no part of the travel


class State(NamedTuple):
    """All that changes from fix to fix, as plain data."""

    motion: Motion
    position: Position
    voice: Voice = Voice()
    pace: Pace = Pace()
    stop: int = 0  # how many of the line's stops lie behind
    stopped_at: float = 1.0  # the clock's time at the last of them, or at the first fix
    is_loss_told: bool = False


def has_arrived(line: TripLine, state: State) -> bool:
    return state.stop == len(line.stops)


def shown_m(line: TripLine, state: State) -> float:
    """How far along the line the traveller is shown: never before a stop that lies behind."""
    stops = line.stops
    along = state.position.along
    if state.stop and along < stops[state.stop - 1].at:
        return stops[state.stop - 1].at
    return min(along, stops[state.stop].at) if state.stop < len(stops) else line.length


def _paced(line: TripLine, before: State, motion: Motion, position: Position) -> Pace:
    """The pace after one fix."""
    seconds = motion.clock - before.motion.clock
    is_break = seconds > BREAK_S or motion.standing_s > LONGEST_WAIT_S
    if is_break or position.misses or not before.position.is_placed:
        return before.pace
    planned_s = line.elapsed(position.along) - line.elapsed(before.position.along)
    is_under_way = before.pace.planned_s > 5 or motion.standing_s < 2 * seconds
    return before.pace.after(max(0.0, planned_s), seconds) if is_under_way else before.pace


def _signal_news(line: TripLine, state: State) -> State:
    """The state with a word on the signal, if it has just been lost or found. Tunnels need none."""
    motion = state.motion
    say = Speaker(line.locale).say
    lost = sentence(say(phrases.SIGNAL_LOST))
    voice = state.voice
    behind = max(0.0, state.position.along - 1)  # as one who coasts stops at a tunnel's very end
    if motion.has_signal and lost in voice.news:
        voice = voice.without_news(lost)
    elif motion.has_signal:
        voice = voice._replace(preface=sentence(say(phrases.SIGNAL_FOUND)))
    elif motion.clock - motion.moved_at >= SIGNAL_LOST_S and line.tunnel_end(behind) == behind:
        voice = voice.with_news(lost)
    else:
        return state
    return state._replace(voice=voice, is_loss_told=not motion.has_signal)


def _moves_off(before: State, motion: Motion) -> bool:
    """Whether the traveller has just ended a stand at the last stop."""
    stand = before.motion
    has_ended = motion.standing_since > stand.standing_since and stand.standing_s >= STAND_S
    return has_ended and before.stop > 0 and stand.standing_since - STAND_S <= before.stopped_at


def past_stops(line: TripLine, state: State, sighting: Sighting | None) -> State:
    """The state with every stop behind it that has now been reached."""
    while state.stop < len(line.stops):
        stop = line.stops[state.stop]
        if not is_reached(line, stop, state.position, state.motion, sighting, state.stopped_at):
            break
        state = state._replace(stop=state.stop + 1, stopped_at=state.motion.clock)
    return state


def step(line: TripLine, state: State, reading: Reading) -> tuple[State, Sighting | None]:
    """The state after one fix, and that fix as a sighting if it is trusted."""
    motion, sighting = sensed(state.motion, reading, line.speed(state.position.along))
    stop_at = line.stops[state.stop].at
    if sighting:
        position = followed(line, state.position, sighting, stop_at)
    else:
        position = coasted(line, state.position, motion.clock - motion.seen_at, stop_at)
    voice = state.voice
    if sighting and (sighting.seconds > BREAK_S or _moves_off(state, motion)):
        voice = voice.afresh()
    pace = _paced(line, state, motion, position)
    state = State(motion, position, voice, pace, state.stop, state.stopped_at, state.is_loss_told)
    if motion.has_signal == state.is_loss_told:
        state = _signal_news(line, state)
    return past_stops(line, state, sighting), sighting


def announced(
    line: TripLine, state: State, reached: bool, is_terse: bool
) -> tuple[State, Announcement | None]:
    """What to say to a traveller who is on the line, and the state after that."""
    along = shown_m(line, state)
    motion = state.motion
    cue, _ = line.next_cues(along, min(state.stop, len(line.stops) - 1))
    moment = Moment(
        line,
        state.position,
        along,
        state.stop,
        cue,
        motion.clock,
        motion.interval,
        state.is_loss_told,
        is_terse,
    )
    if reached:
        stop = line.stops[state.stop - 1]
        voice, announcement = speech.at_stop(
            moment, state.voice, stop, motion.standing_s >= STAND_S
        )
    else:
        voice, announcement = speech.spoken(moment, state.voice)
    return state if voice is state.voice else state._replace(voice=voice), announcement
