"""Garmin's Training Center XML: the tracks of its activities and courses."""

from collections.abc import Iterator

from navcore.io.tracks import fixes
from navcore.io.tracks.fixes import Fix, Skipped, Start
from navcore.io.tracks.xml_elements import XmlTrack

_FIELDS = {"Time", "LatitudeDegrees", "LongitudeDegrees", "Speed"}
_WANTED = _FIELDS | {"Trackpoint", "Track", "CoursePoint", "Activity", "Course"}


def read(document: XmlTrack, skipped: Skipped) -> Iterator[Fix]:
    fields: dict[str, str | None] = {}
    starts: Start | None = "track"
    count = 0
    for name, element, parent in document.elements(_WANTED):
        if name in _FIELDS:
            if parent not in ("BeginPosition", "EndPosition"):  # of a lap
                fields[name] = element.text
            continue
        if name == "Trackpoint":
            count += 1
            lat = fields.get("LatitudeDegrees")
            lon = fields.get("LongitudeDegrees")
            try:
                point = fixes.position(lat, lon) if lat or lon else None
            except ValueError as error:
                skipped.add(f"{document.name}, point {count}: {error}")
                point = None
            speed = fixes.number_within(fields.get("Speed"), 0, 1000)
            fix = Fix(point, speed_ms=speed, time=fixes.iso_seconds(fields.get("Time")))
            if starts:
                fix.starts = starts
                starts = None
            yield fix
        elif name == "Track":
            starts = starts or "segment"
        elif name in ("Activity", "Course"):
            starts = "track"
        fields.clear()
