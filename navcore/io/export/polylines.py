"""Google's encoded polylines, without NumPy."""

import functools
from array import array
from ctypes import addressof, sizeof, string_at

from navcore.format.units import UNITS_PER_DEGREE
from navcore.inputs import arguments
from navcore.runtime import loader
from navcore.runtime.constants import MAX_PRECISION, MOST_LETTERS
from navcore.runtime.layouts import Degrees, Polyline, Simplifier
from navcore.runtime.runner import lend

_HALF = UNITS_PER_DEGREE // 2
_SHORT_BYTES = 1 << 15


class _Encoder:
    """The kernel's struct, with room for a line of up to `room` bytes."""

    def __init__(self, room: int) -> None:
        self._line = Polyline()
        self._degrees = self._line.degrees
        points = array("d", bytes(room))
        letters = array("b", bytes(MOST_LETTERS * len(points)))
        lend(self._degrees, points)
        lend(self._line.letters, letters)
        self._points = memoryview(points).cast("B")
        self._letters = memoryview(letters)
        self._run = functools.partial(loader.load(Polyline), addressof(self._line))

    def encode(self, points: bytes, scale: int) -> str:
        self._points[: len(points)] = points
        self._degrees.count = len(points) >> 3
        self._line.scale = scale
        self._run()
        return str(self._letters[: self._line.size], "ascii")


# Making an encoder takes longer than a town's route takes to encode, so those for short lines stay.
_idle: list[_Encoder] = []


def encode(points: bytes, precision: object) -> str:
    """The encoded polyline of `points`, which are pairs of doubles."""
    scale = 10 ** arguments.whole("precision", precision, 0, MAX_PRECISION)
    if len(points) > _SHORT_BYTES:
        return _Encoder(len(points)).encode(points, scale)
    try:
        encoder = _idle.pop()
    except IndexError:
        encoder = _Encoder(_SHORT_BYTES)
    text = encoder.encode(points, scale)
    _idle.append(encoder)
    return text


def simplified(points: bytes) -> bytes:
    """The first point, the last, and those that show when the whole line is on a screen."""
    if len(points) <= 2 * sizeof(Degrees):
        return points
    line = Simplifier()
    stack = array("q", points)
    kept = array("d", points)
    lend(line.points, points)
    lend(line.stack, stack)
    lend(line.kept, kept)
    loader.load(Simplifier)(addressof(line))
    return string_at(line.kept.address, line.size * sizeof(Degrees))


def rounded(degrees: float, precision: int) -> float:
    """A coordinate as `encode` rounds it."""
    scale: int = 10**precision
    steps = (int(abs(degrees) * UNITS_PER_DEGREE + 0.5) * scale + _HALF) // UNITS_PER_DEGREE
    return (steps if degrees >= 0 else -steps) / scale
