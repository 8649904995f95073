"""NMEA 0183: the sentences of each instant, parsed by pynmea2 and merged into one fix."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain
from typing import Any

from navcore.errors import InputError
from navcore.geo import Point
from navcore.io.tracks import fixes
from navcore.io.tracks.fixes import Fix, Skipped
from navcore.io.tracks.libraries import library
from navcore.io.tracks.source import TrackSource

KNOT_MS = 0.514444
DAY_S = 86_400
LONGEST_LINE = 1 << 16
MOST_BAD_IN_A_ROW = 50_000
_LATE_S = 3600  # a time of day that falls back further than this is the next day's
_REWIND_S = 60  # a clock that falls back further than this is another log's

# Loggers put words and times around a sentence, and one that is cut runs into the next.
_SENTENCE = re.compile(r"\$[^$*]*(?:\*[0-9A-Fa-f]{0,2})?")
# The sentences that are read, and how many fields each has when it is whole.
_FIELD_COUNTS = {"RMC": 11, "GGA": 14, "GLL": 6, "GNS": 12, "VTG": 8, "ZDA": 6}
_WORTH_WAITING_FOR = {"RMC", "GGA", "VTG"}


@dataclass(slots=True)
class _Instant:
    """What one sentence says, or all those of one instant together."""

    kinds: set[str] = field(default_factory=set)
    time_of_day: float | None = None
    midnight: float | None = None  # of its date, in seconds since 1970
    tells_position: bool = False  # or that it is lost
    point: Point | None = None
    heading: float | None = None
    speed_ms: float | None = None
    accuracy_m: float | None = None

    def is_before(self, sentence: "_Instant") -> bool:
        """Whether a sentence belongs to a new instant."""
        if sentence.time_of_day is None:
            return sentence.tells_position and sentence.kinds <= self.kinds
        if sentence.midnight and self.midnight and sentence.midnight != self.midnight:
            return True
        if self.time_of_day is None:
            return self.tells_position
        return sentence.time_of_day != self.time_of_day

    def add(self, sentence: "_Instant") -> None:
        """Merge in another sentence of the same instant."""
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


def _degrees(text: str, side: str, sides: tuple[str, str], most: int) -> float:
    """Degrees from dddmm.mmmm. pynmea2's own gives 0 where the hemisphere is missing."""
    degrees, minutes = divmod(float(text), 100)
    degrees += minutes / 60
    if not (0 <= degrees <= most and minutes < 60 and side in sides):
        raise ValueError
    return degrees if side == sides[0] else -degrees


# These keep their last answer, as each sentence of an instant asks the same.
@functools.lru_cache(maxsize=1)
def _point(lat: str, north: str, lon: str, east: str) -> Point:
    return _degrees(lat, north, ("N", "S"), 90), _degrees(lon, east, ("E", "W"), 180)


@functools.lru_cache(maxsize=1)
def _time_of_day(text: str) -> float | None:
    """The time of day from hhmmss.ss, which may be a leap second."""
    if not text:
        return None
    seconds = 3600 * int(text[:2]) + 60 * int(text[2:4]) + float(text[4:])
    if not 0 <= seconds <= DAY_S + 1:
        raise ValueError
    return seconds


@functools.lru_cache(maxsize=1)
def _midnight(date: str) -> float | None:
    """The day's start from ddmmyy or ddmmyyyy. A receiver that has no date yet sends zeros."""
    try:
        day = datetime.strptime(date, "%d%m%y" if len(date) == 6 else "%d%m%Y")
    except ValueError:
        return None
    return day.replace(tzinfo=UTC).timestamp()


def _speed_ms(knots: str) -> float | None:
    speed = fixes.number_within(knots, 0, 2000)
    return None if speed is None else speed * KNOT_MS


def _told_by(kind: str, fields: list[str]) -> _Instant:
    """What a sentence says. Fields go by position, as pynmea2's names are slow to look up."""
    told = _Instant({kind})
    if kind == "VTG":
        told.heading = fixes.number_within(fields[0], 0, 360)
        told.speed_ms = _speed_ms(fields[4])
        return told
    told.time_of_day = _time_of_day(fields[4] if kind == "GLL" else fields[0])
    if kind == "ZDA":
        told.midnight = _midnight("".join(fields[1:4]))
        return told
    if kind == "RMC":
        place = fields[2:6]
        is_valid = fields[1] == "A"
        told.speed_ms = _speed_ms(fields[6])
        told.heading = fixes.number_within(fields[7], 0, 360)
        told.midnight = _midnight(fields[8])
    elif kind == "GLL":
        place = fields[:4]
        is_valid = fields[5] == "A"
    else:  # GGA has a digit for its quality, and GNS a letter for each system
        place = fields[1:5]
        is_valid = bool(fields[5].strip("0N"))
        told.accuracy_m = fixes.accuracy_of(fields[7])
    told.tells_position = True
    if is_valid and place[0] and place[2]:
        told.point = _point(*place)
    return told


class _SentenceParser:
    """Parses one source's sentences, and learns whether it writes checksums."""

    def __init__(self, name: str) -> None:
        self._pynmea2: Any = library("pynmea2", f"{name}: reading NMEA")
        self._has_checksums = False

    def parse(self, text: str) -> _Instant | None:
        """What a sentence says, or None for a kind that is not read. ValueError if it is bad."""
        kind = "" if text.startswith("$P") else text[3:6]  # P is for a maker's own
        if text[-3:-2] == "*":
            self._has_checksums = True
        # A few loggers write no checksums at all. There, only a missing field shows a cut.
        elif self._has_checksums or text.count(",") < _FIELD_COUNTS.get(kind, 1):
            raise ValueError("the sentence is cut short before its checksum")
        if kind not in _FIELD_COUNTS:
            return None
        try:
            return _told_by(kind, self._pynmea2.parse(text).data)
        except self._pynmea2.ChecksumError:
            raise ValueError("the sentence does not fit its checksum") from None
        except (ValueError, IndexError):
            raise ValueError(f"it is not a valid {kind} sentence") from None


def _lines(source: TrackSource) -> Iterator[str]:
    """The source's lines as they arrive, with any kind of line break."""
    rest = ""
    ends_in_return = False
    for text in chain(source.texts(), ["\n"]):
        if ends_in_return:
            text = text.removeprefix("\n")
        ends_in_return = text.endswith("\r")
        *lines, rest = (rest + text).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        yield from lines
        if len(rest) > LONGEST_LINE:
            raise InputError(
                f"{source.name}: a line is longer than the limit of {LONGEST_LINE >> 10} KiB"
            )


def _sentences(source: TrackSource, skipped: Skipped) -> Iterator[_Instant]:
    """What each good sentence says. Bad ones go to `skipped`, until too many come in a row."""
    parser = _SentenceParser(source.name)
    bad_in_a_row = 0
    for number, line in enumerate(_lines(source), 1):
        texts = _SENTENCE.findall(line)
        causes = []
        # gpspipe starts with lines of JSON, and a boat's bus carries AIS.
        if not texts and line.strip(" \t\x1a")[:1] not in ("", "{", "!"):
            causes.append("it is not a sentence")
        for text in texts:
            try:
                told = parser.parse(text)
            except ValueError as error:
                causes.append(str(error))
                continue
            bad_in_a_row = 0
            if told:
                yield told
        for cause in causes:
            skipped.add(f"{source.name}, line {number}: {cause}")
            bad_in_a_row += 1
        if bad_in_a_row > MOST_BAD_IN_A_ROW:
            raise InputError(
                f"{source.name}, line {number}: it has more bad sentences in a row than the "
                f"limit of {MOST_BAD_IN_A_ROW:,}"
            )


def _instants(source: TrackSource, skipped: Skipped) -> Iterator[_Instant]:
    """The sentences, merged by instant. An instant ends when the next begins."""
    instant = _Instant()
    is_given = False
    awaited = {"RMC"}
    for sentence in _sentences(source, skipped):
        if instant.is_before(sentence):
            if not is_given:
                yield instant
            awaited = instant.kinds & _WORTH_WAITING_FOR
            instant = sentence
            is_given = False
        else:
            instant.add(sentence)
        if source.is_live and not is_given and instant.tells_position and awaited <= instant.kinds:
            is_given = True
            yield instant
    if not is_given:
        yield instant


def read(source: TrackSource, skipped: Skipped) -> Iterator[Fix]:
    clock: float | None = None
    is_first = True
    for instant in _instants(source, skipped):
        time = instant.time_of_day
        if time is not None:
            if instant.midnight is not None:
                time += instant.midnight
            elif clock is not None:
                time -= DAY_S * ((time - clock + _LATE_S) // DAY_S)
            is_first = is_first or (clock is not None and time < clock - _REWIND_S)
            clock = time
        if instant.tells_position:
            fix = Fix(instant.point, instant.heading, instant.speed_ms, instant.accuracy_m, time)
            if is_first:
                fix.starts = "track"
                is_first = False
            yield fix
