"""The fixes of a receiver or its log, from lines of NMEA or of gpsd's JSON."""

import re
from collections.abc import Iterator
from itertools import chain

from navcore.errors import InputError
from navcore.io.tracks.fixes import Fix, Skipped
from navcore.io.tracks.gpsd import ReportParser
from navcore.io.tracks.instants import DAY_S, Instant, Merger
from navcore.io.tracks.nmea import SentenceParser
from navcore.io.tracks.source import TrackSource

LONGEST_LINE = 1 << 16
MOST_BAD_IN_A_ROW = 50_000
SILENCE_S = 3.0  # without a fix, after which a live source's position counts as lost
LOST_EVERY_S = 0.9
_SLOWEST_INTERVAL_S = 30  # a longer time between two fixes was a gap, and not the receiver's rate
_LATE_S = 3600  # a time of day that falls back further than this is the next day's
_REWIND_S = 60  # a clock that falls back further than this is another log's

# Loggers put words and times around a sentence, and one that is cut runs into the next.
_SENTENCE = re.compile(r"\$[^$*]*(?:\*[0-9A-Fa-f]{0,2})?")


def _lines(source: TrackSource) -> Iterator[str | None]:
    """The source's lines as they arrive, with any kind of line break; and None for each pause."""
    rest = ""
    ends_in_return = False
    for text in chain(source.texts_and_pauses(), ["\n"]):
        if text is None:
            yield None
            continue
        if ends_in_return:
            text = text.removeprefix("\n")
        ends_in_return = text.endswith("\r")
        *lines, rest = (rest + text).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        yield from lines
        if len(rest) > LONGEST_LINE:
            raise InputError(
                f"{source.name}: a line is longer than the limit of {LONGEST_LINE >> 10} KiB"
            )


class _LineParser:
    """Parses one source's lines. Bad ones go to `skipped`, until too many come in a row."""

    def __init__(self, name: str, skipped: Skipped) -> None:
        self._name = name
        self._skipped = skipped
        self._sentences = SentenceParser(name)
        self._reports = ReportParser()
        self._line_number = 0
        self._bad_in_a_row = 0

    def _skip(self, cause: object) -> None:
        place = f"{self._name}, line {self._line_number}"
        self._skipped.add(f"{place}: {cause}")
        self._bad_in_a_row += 1
        if self._bad_in_a_row > MOST_BAD_IN_A_ROW:
            raise InputError(
                f"{place}: it has more bad sentences in a row than the "
                f"limit of {MOST_BAD_IN_A_ROW:,}"
            )

    def parse(self, line: str) -> Iterator[Instant]:
        """What each good sentence or report of the next line says."""
        self._line_number += 1
        is_report = '"class"' in line
        parse = self._reports.parse if is_report else self._sentences.parse
        texts = [line] if is_report else _SENTENCE.findall(line)
        if not texts and line.strip(" \t\x1a")[:1] not in ("", "{", "!"):  # a boat's AIS has "!"
            self._skip("it is not a sentence")
        for text in texts:
            try:
                told = parse(text)
            except InputError:
                raise
            except ValueError as error:
                self._skip(error)
                continue
            self._bad_in_a_row = 0
            if told:
                yield told


def _instants(source: TrackSource, skipped: Skipped) -> Iterator[Instant | None]:
    """The source's instants. A live source also gives None after each line and each pause."""
    parser = _LineParser(source.name, skipped)
    merger = Merger(source.is_live)
    try:
        for line in _lines(source):
            if line is None:
                yield from merger.ended()
            else:
                for sentence in parser.parse(line):
                    yield from merger.add(sentence)
            if source.is_live:
                yield None
    except InputError:
        yield from merger.ended()
        raise
    yield from merger.ended()


def _fixes(source: TrackSource, skipped: Skipped) -> Iterator[Fix | None]:
    """A fix for each instant that tells of the position. None is passed on."""
    clock: float | None = None
    is_rewound = False
    for instant in _instants(source, skipped):
        if instant is None:
            yield None
            continue
        time = instant.time_of_day
        if time is not None:
            if instant.midnight is not None:
                time += instant.midnight
            elif clock is not None:
                time -= DAY_S * ((time - clock + _LATE_S) // DAY_S)
            is_rewound = is_rewound or (clock is not None and time < clock - _REWIND_S)
            clock = time
        if instant.tells_position:
            point = None if instant.point == (0, 0) else instant.point  # zeros stand for none
            accuracy_m = instant.measured_accuracy_m or instant.accuracy_m
            fix = Fix(point, instant.heading, instant.speed_ms, accuracy_m, time)
            if is_rewound:
                fix.starts = "track"
                is_rewound = False
            yield fix


def _with_silences(source: TrackSource, fixes: Iterator[Fix | None]) -> Iterator[Fix]:
    """The fixes, and a lost one for about each second for which they are overdue.

    Only the time spent waiting counts, so a caller that is slow causes none.
    """
    last_time: float | None = None
    heard_at = source.waited_s
    due_at = heard_at + SILENCE_S
    for fix in fixes:
        now = source.waited_s
        if fix is not None:
            interval = 0.0 if fix.time is None or last_time is None else fix.time - last_time
            if interval > _SLOWEST_INTERVAL_S:
                interval = 0.0
            last_time = fix.time
            heard_at = now
            due_at = now + max(SILENCE_S, 2 * interval)
            yield fix
        elif now >= due_at:
            due_at = now + LOST_EVERY_S
            yield Fix(None, time=None if last_time is None else last_time + now - heard_at)


def _dated_like(first: Fix, second: Fix) -> Fix:
    """A fix that has only a time of day, on the date of the one that follows it closely."""
    if first.time is None or second.time is None or second.time < 2 * DAY_S:
        return first
    earlier_s = (second.time - first.time) % DAY_S
    return first._replace(time=second.time - earlier_s) if earlier_s < _REWIND_S else first


def read(source: TrackSource, skipped: Skipped) -> Iterator[Fix]:
    """The fixes of NMEA or of gpsd's JSON, each as soon as it is whole."""
    fixes = _with_silences(source, _fixes(source, skipped))
    first = next(fixes, None)
    if first is None:
        return
    first.starts = "track"
    # Reading may begin within an instant, after the sentence that has the date.
    second = None
    if first.time is not None and first.time <= DAY_S:
        try:
            second = next(fixes, None)
        except InputError:
            yield first
            raise
    yield from [first] if second is None else [_dated_like(first, second), second]
    yield from fixes
