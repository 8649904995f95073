"""Google's encoded polylines, without NumPy."""

from array import array
from ctypes import addressof, string_at

from navcore.kernels.answers.polylines import MAX_PRECISION, MOST_LETTERS, Polyline
from navcore.kernels.native import loader
from navcore.kernels.native.machine import lend
from navcore.query.inputs import arguments


def encode(points: bytes, precision: object) -> str:
    """`points` are pairs of doubles."""
    line = Polyline(scale=10 ** arguments.whole("precision", precision, 0, MAX_PRECISION))
    letters = array("b", [0]) * (MOST_LETTERS * (len(points) >> 3))
    lend(line.degrees, points)
    lend(line.letters, letters)
    loader.load(Polyline)(addressof(line))
    return string_at(line.letters.address, line.size).decode()
