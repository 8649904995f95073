"""Google's encoded polylines, without NumPy."""

from array import array
from ctypes import addressof, sizeof, string_at

from navcore.format.units import UNITS_PER_DEGREE
from navcore.inputs import arguments
from navcore.runtime import loader
from navcore.runtime.constants import MAX_PRECISION, MOST_LETTERS
from navcore.runtime.layouts import Degrees, Polyline, Simplifier
from navcore.runtime.runner import lend

_HALF = UNITS_PER_DEGREE // 2


def encode(points: bytes, precision: object) -> str:
    """The encoded polyline of `points`, which are pairs of doubles."""
    line = Polyline(scale=10 ** arguments.whole("precision", precision, 0, MAX_PRECISION))
    letters = array("b", [0]) * (MOST_LETTERS * (len(points) >> 3))
    lend(line.degrees, points)
    lend(line.letters, letters)
    loader.load(Polyline)(addressof(line))
    return string_at(line.letters.address, line.size).decode()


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
