"""KML: a document's lines and timed tracks, or if it has none, its points."""

import re
from collections.abc import Iterator

from navcore.geo import Point
from navcore.io.tracks import fixes
from navcore.io.tracks.fixes import Fix, Skipped
from navcore.io.tracks.xml_elements import XmlTrack

_WANTED = {"coordinates", "coord", "when", "Track", "Placemark"}
# Spaces part the positions, but Google Earth also takes them after a comma.
_POSITION = re.compile(
    r"([^\s,]++)(?:\s*+,\s*+([^\s,]++))?(?:\s*+,[^\s,]++|\s*+,\s++[^\s,]++(?!,))?"
)


class _Reader:
    """Reads a document's positions, and counts them against the limit."""

    def __init__(self, name: str, skipped: Skipped, most_fixes: int) -> None:
        self._name = name
        self._skipped = skipped
        self._most_fixes = most_fixes
        self._count = 0

    def point(self, lon: str | None = None, lat: str | None = None, *_: str) -> Point | None:
        self._count += 1
        fixes.check_count(self._name, self._count, self._most_fixes)
        try:
            return fixes.position(lat, lon) if lat or lon else None
        except ValueError as error:
            self._skipped.add(f"{self._name}, point {self._count}: {error}")
            return None

    def points(self, text: str) -> list[Point | None]:
        return [self.point(*match.groups()) for match in _POSITION.finditer(text)]


def _ends(line: list[Fix]) -> tuple[Point | None, Point | None]:
    return line[0].point, line[-1].point


def read(document: XmlTrack, skipped: Skipped, most_fixes: int) -> Iterator[Fix]:
    reader = _Reader(document.name, skipped, most_fixes)
    lines: list[list[Fix]] = []
    marks: list[Fix] = []
    first_line = 0  # of the placemark at hand
    track_points: list[Point | None] = []
    track_times: list[float | None] = []
    mark_points: list[Point | None] = []
    mark_time = None
    for name, element, parent in document.elements(_WANTED):
        text = element.text or ""
        line = []
        if name == "coordinates" and parent == "LineString":
            line = [Fix(point) for point in reader.points(text)]
        elif name == "coordinates" and parent == "Point":
            mark_points += reader.points(text)
        elif name == "coord":
            separator = None if " " in text.strip() else ","
            track_points.append(reader.point(*text.strip().split(separator, 2)))
        elif name == "when" and parent == "Track":
            track_times.append(fixes.iso_seconds(text))
        elif name == "when":
            mark_time = fixes.iso_seconds(text)
        elif name == "Track":
            if len(track_times) != len(track_points):
                track_times = [None] * len(track_points)
            timed = zip(track_points, track_times, strict=True)
            line = [Fix(point, time=time) for point, time in timed]
            track_points = []
            track_times = []
        elif name == "Placemark":
            marks += [Fix(point, time=mark_time) for point in mark_points]
            mark_points = []
            mark_time = None
            first_line = len(lines)
        if line:
            line[0].starts = "track" if len(lines) == first_line else "segment"
            lines.append(line)
    # Some loggers write a drive twice: with its times, and as a plain line for older viewers.
    timed_ends = {_ends(line) for line in lines if line[0].time is not None}
    for line in lines:
        if line[0].time is not None or _ends(line) not in timed_ends:
            yield from line
    if not lines:
        yield from marks
