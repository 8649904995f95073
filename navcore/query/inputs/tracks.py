"""Reads GPS fixes as they come, from GPX or from NMEA sentences."""

import codecs
import functools
import operator
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain
from typing import NamedTuple
from xml.parsers import expat

from navcore._errors import InputError
from navcore._text import marked_encoding
from navcore.query.inputs.arguments import Point

KNOT_MS, METRES_PER_HDOP, DAY_S = 0.514444, 5, 86_400
LONGEST_LINE, LONGEST_TAG = 1 << 12, 1 << 20
_GPX_POINTS = ("trkpt", "rtept")
_SENTENCE = re.compile(r"\$([A-Z][A-Z0-9]{3,7}),([^$*]*)(?:\*([0-9A-Fa-f]{2}))?\s*$")


class TrackPoint(NamedTuple):
    point: Point
    heading: float | None
    speed_ms: float | None
    accuracy_m: float | None
    time: float | None  # seconds


def _number(text: str | None, lowest: float, highest: float) -> float | None:
    """None for what is missing or makes no sense."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if lowest <= value <= highest else None


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _degrees(text: str, side: str, sides: tuple[str, str], most: int) -> float:
    """From dddmm.mmmm."""
    degrees, minutes = divmod(float(text), 100)
    if not (0 <= degrees + minutes / 60 <= most and minutes < 60 and side in sides):
        raise ValueError(text)
    return (degrees + minutes / 60) * (1 if side == sides[0] else -1)


def _moment(text: str | None) -> float | None:
    try:
        moment = datetime.fromisoformat((text or "").strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        return None


class TrackReader:
    """It counts what it passes over."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.bad_sentences = self.without_position = 0
        self._hdop: float | None = None
        self._clock: float | None = None  # NMEA's time of day, running on past midnight
        self._is_given, self._has_rmc = False, False  # a fix for that time

    def read(self, blocks: Iterable[bytes]) -> Iterator[TrackPoint]:
        """Each fix as soon as its block has come."""
        blocks, head = iter(blocks), b""
        while len(head.strip()) < 8 and (block := next(blocks, b"")):
            head += block
        declared = re.match(
            rb"\s*<\?xml[^>]*encoding=.(ISO-8859-1|windows-1252)", head, re.IGNORECASE
        )
        encoding = marked_encoding(head) or ("cp1252" if declared else "utf-8")
        texts = codecs.iterdecode(chain([head], blocks), encoding, "replace")
        first = next(texts, "").lstrip()
        return (self._gpx if first.startswith("<") else self._nmea)(chain([first], texts))

    def _nmea(self, texts: Iterable[str]) -> Iterator[TrackPoint]:
        rest = ""
        for text in chain(texts, ["\n"]):
            *lines, rest = re.split(r"[\r\n]", rest[-LONGEST_LINE:] + text)
            for line in filter(str.strip, lines):
                try:
                    if not line.lstrip().startswith(("{", "!")) and (fix := self._sentence(line)):
                        yield fix  # gpspipe starts with lines of JSON
                except (ValueError, IndexError):
                    self.bad_sentences += 1

    def _is_new(self, time: str) -> bool:
        """Several sentences tell of one moment."""
        if time:
            seconds = 3600 * int(time[:2]) + 60 * int(time[2:4]) + float(time[4:])
            if not 0 <= seconds <= DAY_S + 1:
                raise ValueError(time)
            seconds += DAY_S * round(((self._clock or seconds) - seconds) / DAY_S)
            self._is_given, self._clock = self._is_given and seconds == self._clock, seconds
        return not (time and self._is_given)

    def _sentence(self, line: str) -> TrackPoint | None:
        found = _SENTENCE.search(line[-LONGEST_LINE:])
        body = f"{found[1]},{found[2]}".encode() if found else b""
        if not found or (found[3] and int(found[3], 16) != functools.reduce(operator.xor, body)):
            raise ValueError(line)
        kind, fields, speed, course = (
            found[1][2:] * (found[1][0] != "P"),
            found[2].split(","),
            None,
            None,
        )
        if kind == "RMC":
            time, place, is_valid, self._has_rmc = fields[0], fields[2:6], fields[1] == "A", True
            speed, course = (
                _scaled(_number(fields[6], 0, 2000), KNOT_MS),
                _number(fields[7], 0, 360),
            )
        elif kind == "GGA":
            time, place, is_valid = fields[0], fields[1:5], fields[5] not in ("", "0")
            self._hdop = _number(fields[7], 0.1, 100)
        elif kind == "GLL":
            time, place, is_valid = fields[4], fields[:4], fields[5] == "A"
        else:
            return None
        if (self._has_rmc and kind != "RMC") or not self._is_new(time):
            return None
        lat, north, lon, east = place
        is_valid = is_valid and bool(lat and lon)
        point = is_valid and (
            _degrees(lat, north, ("N", "S"), 90),
            _degrees(lon, east, ("E", "W"), 180),
        )
        self._is_given, self.without_position = True, self.without_position + (not point)
        accuracy = _scaled(self._hdop, METRES_PER_HDOP)
        return (
            TrackPoint(point, course, speed, accuracy, self._clock if time else None)
            if point
            else None
        )

    def _gpx_point(self, own: dict[str, str]) -> list[TrackPoint]:
        lat, lon = _number(own.get("lat"), -90, 90), _number(own.get("lon"), -180, 180)
        if lat is None or lon is None or own.get("fix", "").strip() == "none":
            self.without_position += 1
            return []
        course, speed = _number(own.get("course"), 0, 360), _number(own.get("speed"), 0, 1000)
        accuracy = _scaled(_number(own.get("hdop"), 0.1, 100), METRES_PER_HDOP)
        return [TrackPoint((lat, lon), course, speed, accuracy, _moment(own.get("time")))]

    def _gpx(self, texts: Iterable[str]) -> Iterator[TrackPoint]:
        """Its tracks; or if it has none, its routes."""
        found = {name: list[TrackPoint]() for name in _GPX_POINTS}
        own, opened, parser = dict[str, str](), list[str](), expat.ParserCreate("utf-8")

        def start(name: str, attributes: dict[str, str]) -> None:
            opened.append(name.rpartition(":")[2])
            if opened[0] != "gpx":
                raise ValueError(f"it is not GPX: it starts with <{name}>")
            if opened[-1] in found:
                own.clear()
                own.update(attributes)

        def add(text: str) -> None:
            if opened[-1] in ("time", "course", "speed", "hdop", "fix"):
                own[opened[-1]] = (own.get(opened[-1], "") + text.strip())[:64]

        def end(_: str) -> None:
            if (name := opened.pop()) in found:
                found[name] += self._gpx_point(own)

        def refuse(*_: object) -> None:
            raise ValueError("it declares XML entities, which GPX files never do")

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.EntityDeclHandler = add, refuse
        has_track, cause, fed = False, "", 0
        try:
            for text in texts:
                parser.Parse(data := text.encode())
                fed, has_track = fed + len(data), has_track or bool(found["trkpt"])
                if fed - parser.CurrentByteIndex > LONGEST_TAG:
                    raise ValueError("a single tag is longer than 1 MiB")
                yield from found["trkpt"]
                found["trkpt"].clear()
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"it is cut short, or not valid XML ({expat.ErrorString(error.code)})"
        except ValueError as error:
            cause = str(error)[:200]
        yield from found["trkpt"] if has_track or cause else found["rtept"]
        if cause:
            raise InputError(f"{self._name}, line {parser.CurrentLineNumber}: {cause}")
