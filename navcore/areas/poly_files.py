"""Reads Osmosis's polygon filter files (.poly), which Geofabrik publishes beside its extracts.

A file has a name, then rings, then END. A ring has a name, then a longitude and a latitude on each
line, then END. One whose name starts with `!` is a hole.
"""

import re
from collections.abc import Iterator
from typing import Any

from navcore.errors import InputError
from navcore.inputs import numerals

_END = "END"
_END_OR_CORNER = re.compile(
    r"^[ \t]*(END|[-+.\dE]+[ \t]+[-+.\dE]+)[ \t\r]*$", re.IGNORECASE | re.MULTILINE
)
_Corners = list[tuple[float, float]]
_Lines = Iterator[tuple[int, str]]


def is_poly(text: str) -> bool:
    """Whether a text is in this format, rather than JSON."""
    return not text.lstrip().startswith("{") and _END_OR_CORNER.search(text) is not None


def _corner(line: str) -> tuple[float, float] | None:
    """A line's longitude and latitude; None if it is anything else."""
    try:
        lon, lat = map(numerals.decimal, line.split())
    except ValueError:
        return None
    return lon, lat


def _until_end(path: str, lines: _Lines) -> _Lines:
    for number, line in lines:
        if line.upper() == _END:
            return
        yield number, line
    raise InputError(f"{path}: it is truncated, as a ring or the file lacks its END")


def _ring(path: str, lines: _Lines) -> _Corners:
    corners = []
    for number, line in _until_end(path, lines):
        corner = _corner(line)
        if corner is None:
            raise InputError(
                f"{path}, line {number}: {line!r:.80} is not a longitude and a latitude"
            )
        corners.append(corner)
    return corners


def _may_meet(ring: _Corners, other: _Corners) -> bool:
    """Whether the bounding boxes of two rings overlap."""
    axes = zip(zip(*ring, strict=True), zip(*other, strict=True), strict=False)
    return all(min(first) <= max(second) and min(second) <= max(first) for first, second in axes)


def _polygons(path: str, lines: _Lines) -> list[list[_Corners]]:
    """The polygons up to a file's last END. A hole is cut out of all that come before it."""
    polygons: list[list[_Corners]] = []
    for number, name in _until_end(path, lines):
        if "." in name and _corner(name):
            raise InputError(
                f"{path}, line {number}: a corner comes too early; the file and each ring start "
                "with a line for their name"
            )
        ring = _ring(path, lines)
        if not name.startswith("!"):
            polygons.append([ring])
        elif holders := [polygon for polygon in polygons if _may_meet(polygon[0], ring)]:
            for polygon in holders:
                polygon.append(ring)
        else:
            raise InputError(f"{path}, line {number}: the hole lies in no ring before it")
    return polygons


def poly_as_geojson(path: str, text: str) -> dict[str, Any]:
    """The polygons of a file, or of several that were joined into one."""
    stripped = enumerate(map(str.strip, text.split("\n")), 1)
    lines = ((number, line) for number, line in stripped if line)
    polygons = []
    for _name in lines:
        polygons += _polygons(path, lines)
    return {"type": "MultiPolygon", "coordinates": polygons}
