"""Reads Google's encoded polylines.

Each number is the step from the point before, zigzag-coded, in characters of five bits. The sixth
bit says that another character follows.
"""

from itertools import accumulate

from navcore.geo import Point

_FIRST_CHARACTER = 63
_BITS = 5
_GOES_ON = 1 << _BITS
_MOST_SHIFT = 35  # enough for any step in degrees


def decode(text: str, digits: int) -> list[Point]:
    """The points of a polyline with so many decimals. A malformed one raises ValueError."""
    steps = []
    value = 0
    shift = 0
    for character in text:
        part = ord(character) - _FIRST_CHARACTER
        if not 0 <= part < 2 * _GOES_ON or shift > _MOST_SHIFT:
            raise ValueError("not a polyline")
        value |= (part % _GOES_ON) << shift
        shift += _BITS
        if part < _GOES_ON:
            steps.append(~(value >> 1) if value & 1 else value >> 1)
            value = 0
            shift = 0
    if shift or len(steps) % 2 or not steps:
        raise ValueError("not a polyline")
    lats, lons = (accumulate(steps[axis::2]) for axis in (0, 1))
    return [(lat / 10**digits, lon / 10**digits) for lat, lon in zip(lats, lons, strict=True)]
