"""Reads plus codes, by the specification of Open Location Code."""

import re

from navcore.geo import Point

_DIGITS = "23456789CFGHJMPQRVWX"
_DIGIT = f"[{_DIGITS}]"
_CODE = re.compile(rf"(?<!\w)(?:{_DIGIT}{{2}}){{2,4}}\+{_DIGIT}{{2,7}}(?!\w)", re.IGNORECASE)
_BASE = len(_DIGITS)
_BEFORE_THE_PLUS = 8
_PAIRED = 10  # digits that are a latitude and a longitude in turn; each later one is both
_ROWS = 5
_COLUMNS = 4


def split_off(text: str) -> tuple[str, str]:
    """The plus code in a text, or an empty text, and the rest."""
    found = _CODE.search(text)
    if not found:
        return "", text
    return found[0].upper(), f"{text[: found.start()]} {text[found.end() :]}"


def is_full(code: str) -> bool:
    """Whether a code needs no place to complete it."""
    return code.index("+") == _BEFORE_THE_PLUS


def middle_of(code: str, near: Point) -> Point:
    """The middle of a code's cell. Of the cells of a short code, it is the one nearest a point."""
    missing = _BEFORE_THE_PLUS - code.index("+")
    values = [_DIGITS.index(digit) for digit in code.replace("+", "")]
    period = height = width = float(_BASE) ** (2 - missing // 2)  # at which the code repeats
    lat, lon = -90.0, -180.0
    paired = values[: _PAIRED - missing]
    for north, east in zip(paired[::2], paired[1::2], strict=True):
        height = width = height / _BASE
        lat += north * height
        lon += east * width
    for value in values[len(paired) :]:
        height /= _ROWS
        width /= _COLUMNS
        lat += value // _COLUMNS * height
        lon += value % _COLUMNS * width
    lat += height / 2
    lon += width / 2
    if missing:
        lat += period * round((near[0] - lat) / period)
        lon += period * round((near[1] - lon) / period)
    return min(max(lat, -90), 90), (lon + 180) % 360 - 180
