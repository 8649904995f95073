"""NMEA 0183: what each sentence says, parsed by pynmea2."""

import functools
from datetime import UTC, datetime
from typing import Any

from navcore.common.lazy import cached
from navcore.geo import Point
from navcore.io.tracks import fixes
from navcore.io.tracks.instants import DAY_S, Instant
from navcore.io.tracks.libraries import library

KNOT_MS = 0.514444

# The sentences that are read, and how many fields each has when it is whole.
_FIELD_COUNTS = {"RMC": 11, "GGA": 14, "GLL": 6, "GNS": 12, "GST": 8, "VTG": 8, "ZDA": 6}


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


def _told_by(kind: str, fields: list[str]) -> Instant:
    """What a sentence says. Fields go by position, as pynmea2's names are slow to look up."""
    told = Instant({kind})
    if kind == "VTG":
        told.heading = fixes.number_within(fields[0], 0, 360)
        told.speed_ms = _speed_ms(fields[4])
        kmh = fixes.number_within(fields[6], 0, 3600) if len(fields) > 6 else None
        if told.speed_ms is None and kmh is not None:
            told.speed_ms = kmh / 3.6
        return told
    told.time_of_day = _time_of_day(fields[4] if kind == "GLL" else fields[0])
    if kind == "ZDA":
        told.midnight = _midnight("".join(fields[1:4]))
        return told
    if kind == "GST":
        deviations = [fixes.number_within(text, 0, 1e7) for text in (fields[5], fields[6])]
        told.measured_accuracy_m = fixes.on_each_axis(*deviations)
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


class SentenceParser:
    """Parses one source's sentences, and learns whether it writes checksums."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._has_checksums = False

    @cached
    def _pynmea2(self) -> Any:
        """The library, which a source with only gpsd's JSON does without."""
        return library("pynmea2", f"{self._name}: reading NMEA")

    def parse(self, text: str) -> Instant | None:
        """What a sentence says, or None for a kind that is not read. ValueError if it is bad."""
        kind = "" if text.startswith("$P") else text[3:6]  # P is for a maker's own
        if text[-3:-2] == "*":
            self._has_checksums = True
        # A few loggers write no checksums at all. There, only a missing field shows a cut.
        elif self._has_checksums or text.count(",") < _FIELD_COUNTS.get(kind, 1):
            raise ValueError("the sentence is cut short before its checksum")
        if kind not in _FIELD_COUNTS:
            return None
        pynmea2 = self._pynmea2
        try:
            return _told_by(kind, pynmea2.parse(text).data)
        except pynmea2.ChecksumError:
            raise ValueError("the sentence does not fit its checksum") from None
        except (ValueError, IndexError):
            raise ValueError(f"it is not a valid {kind} sentence") from None
