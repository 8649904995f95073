"""GPX 1.0 and 1.1: a file's tracks, or if it has none, its routes."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from navcore.io.tracks import fixes
from navcore.io.tracks.fixes import Fix, Skipped, Start
from navcore.io.tracks.xml_elements import XmlTrack

_FIELDS = {"time", "course", "speed", "hdop", "fix"}
_WANTED = _FIELDS | {"trkpt", "rtept", "rpt", "trkseg", "trk", "rte", "wpt", "metadata"}
_OSMAND = re.compile(r"""creator=["']OsmAnd""")  # its `hdop` is the phone's radius in metres


def _accuracy_m(hdop: str | None, is_radius: bool) -> float | None:
    if is_radius:
        return fixes.accuracy_of_radius(fixes.number_within(hdop, 0, 1e6))
    return fixes.accuracy_of(hdop)


def _fix(element: Element, fields: dict[str, str], has_radii: bool) -> Fix:
    is_lost = fields.get("fix", "").strip() == "none"
    return Fix(
        None if is_lost else fixes.position(element.get("lat"), element.get("lon")),
        fixes.number_within(fields.get("course"), 0, 360),
        fixes.number_within(fields.get("speed"), 0, 1000),
        _accuracy_m(fields.get("hdop"), has_radii),
        fixes.iso_seconds(fields.get("time")),
    )


def read(document: XmlTrack, skipped: Skipped) -> Iterator[Fix]:
    routes: list[Fix] = []
    shape: list[Fix] = []  # Garmin's points from one point of a route to the next
    fields: dict[str, str] = {}
    starts: Start | None = "track"
    has_track = False
    has_radii = bool(_OSMAND.search(document.root_tag))
    count = 0
    for name, element, parent in document.elements(_WANTED):
        if name in _FIELDS:
            # A point's own field counts before one of the same name in an extension.
            is_plain = parent in ("trkpt", "rtept")
            if element.text and parent != "gpx" and (is_plain or name not in fields):
                fields[name] = element.text
            continue
        if name in ("trkpt", "rtept", "rpt"):
            count += 1
            try:
                fix = _fix(element, {} if name == "rpt" else fields, has_radii)
            except ValueError as error:
                skipped.add(f"{document.name}, point {count}: {error}")
                fix = Fix(None)
            if name == "rpt":
                shape.append(fix)
                continue
            if starts:
                fix.starts = starts
                starts = None
            if name == "trkpt":
                has_track = has_track or fix.point is not None
                yield fix
            else:
                routes += [fix, *shape]
            shape.clear()
        elif name == "trkseg":
            starts = starts or "segment"
        elif name in ("trk", "rte"):
            starts = "track"
        fields.clear()
    if not has_track:
        yield from routes
