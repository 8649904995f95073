"""GeoJSON: its lines, or if it has none, its points."""

import json
from collections.abc import Hashable
from itertools import chain
from typing import IO, Any

from navcore.common.text import DOS_END_MARK, opened_text
from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.io.tracks import sheets
from navcore.io.tracks.fixes import Fix, Skipped
from navcore.io.tracks.sheets import By, Sheet
from navcore.io.tracks.times import seconds_of_column

MOST_BYTES = 64 << 20
_VALUES_OF_A_FIX = 4  # its list, two coordinates, and a height or a time
_LINE_TIMES = ("coordTimes", "times", "timestamps", "time", "timestamp", "datetime", "t")

Properties = dict[str, Any]
Shape = tuple[str, Any, Properties]  # its type, its coordinates, and its feature's properties


def _float(text: str) -> float:
    """json's own way with numbers would let no other thread run until the whole text is parsed."""
    return float(text)


def _int(text: str) -> int:
    return int(text)


def _shapes(node: Any, properties: Properties) -> list[Shape]:
    if not node:
        return []
    if "geometry" in node:
        return _shapes(node["geometry"], dict(node.get("properties") or {}))
    if "features" in node or "geometries" in node:
        members = node.get("features") or node.get("geometries") or []
        return [shape for member in members for shape in _shapes(member, properties)]
    return [(node["type"], node["coordinates"], properties)]


def _point(position: Any) -> Point:
    if not isinstance(position, list) or len(position) < 2:
        raise InputError(f"{arguments.shown(position)} is not a position")
    return arguments.point("the point", (position[1], position[0]))


class _PointSheet(Sheet):
    """A row for each position, with properties as its columns."""

    def __init__(self, name: str, rows: list[tuple[Any, Properties]]) -> None:
        self._properties = [properties for _, properties in rows]
        super().__init__(name, list(dict.fromkeys(chain.from_iterable(self._properties))))
        self.add_points(_point, (position for position, _ in rows))

    def column(self, place: int) -> list[Any]:
        return [properties.get(self.header[place]) for properties in self._properties]

    def row_name(self, row: int) -> str:
        return f"position {row + 1}"


def _listed_times(properties: Properties, count: int) -> list[Any]:
    """The times of a feature's positions, as togeojson and others list them."""
    nested = properties.get("coordinateProperties")
    lists = properties | nested if isinstance(nested, dict) else properties
    for key in _LINE_TIMES:
        if isinstance(lists.get(key), list):
            parts = [part if isinstance(part, list) else [part] for part in lists[key]]
            times = [time for part in parts for time in part]
            if len(times) == count:
                return times
    return [None] * count


def _line_id(name: str, properties: Properties, by: By) -> Hashable:
    header = list(properties)
    places = sheets.id_places(sheets.places_of_roles(name, header, by))
    cells = tuple(sheets.track_id(properties[header[place]]) for place in places)
    return cells[0] if len(cells) == 1 else cells or None


def _of_lines(name: str, shapes: list[Shape], by: By, skipped: Skipped) -> list[Fix]:
    """A fix for each position of some lines. Each feature is a track, and each line a segment."""
    fixes: list[Fix] = []
    for kind, coordinates, properties in shapes:
        lines = [coordinates] if kind == "LineString" else coordinates
        times, faults = seconds_of_column(name, _listed_times(properties, sum(map(len, lines))))
        track_id = _line_id(name, properties, by)
        first = len(fixes)
        for line in lines:
            for number, position in enumerate(line):
                place = len(fixes) - first
                try:
                    if place in faults:
                        raise InputError(faults[place])
                    fix = Fix(_point(position), time=times[place])
                except InputError as error:
                    skipped.add(f"{name}, position {len(fixes) + 1}: {error}")
                    fix = Fix(None)
                if number == 0:
                    fix.starts = "segment" if place else "track"
                if track_id is not None:
                    fix.track_id = track_id
                fixes.append(fix)
    return fixes


def read(
    name: str, file: IO[bytes], encoding: str | None, by: By, skipped: Skipped, most_fixes: int
) -> list[Fix]:
    with opened_text(name, file, encoding=encoding) as text:
        content = text.read().rstrip(DOS_END_MARK)
    # It is parsed whole, so its values are counted first.
    if sum(map(content.count, ",[{")) > (most_values := _VALUES_OF_A_FIX * most_fixes):
        raise InputError(f"{name}: it has more values than the limit of {most_values:,}")
    try:
        shapes = _shapes(json.loads(content, parse_float=_float, parse_int=_int), {})
        del content
        if lines := [shape for shape in shapes if shape[0] in ("LineString", "MultiLineString")]:
            return _of_lines(name, lines, by, skipped)
        rows = [
            (position, properties)
            for kind, coordinates, properties in shapes
            if kind in ("Point", "MultiPoint")
            for position in ([coordinates] if kind == "Point" else coordinates)
        ]
    except json.JSONDecodeError as error:
        raise InputError(f"{name}: {error}") from None
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        rows = []
    if not rows:
        raise InputError(f"{name}: it is not GeoJSON with lines or points")
    return sheets.read(_PointSheet(name, rows), by, skipped)
