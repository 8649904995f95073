"""Tells a planned route in GPX from a recorded track, which the reader of fixes does not."""

import io
from contextlib import ExitStack, suppress

from navcore import InputError
from navcore.geo import Point
from navcore.io.tracks import fixes
from navcore.io.tracks.source import TrackSource, opened_source
from navcore.io.tracks.xml_elements import XmlTrack

_OF_A_LINE = {"trkpt", "rpt"}  # the second are Garmin's, between two points of a route
_WANTED = {"rtept", "rte", "wpt", *_OF_A_LINE}


def _stops(document: XmlTrack, most_fixes: int) -> list[Point]:
    points: dict[str, list[Point]] = {"rtept": [], "wpt": []}
    route_count = 0
    for count, (name, element, _) in enumerate(document.elements(_WANTED), 1):
        fixes.check_count(document.name, count, most_fixes)
        route_count += name == "rte"
        if name in _OF_A_LINE or route_count > 1:
            return []
        if name in points:
            points[name].append(fixes.position(element.get("lat"), element.get("lon")))
    return points["rtept"] or points["wpt"]


def planned_stops(name: str, content: bytes, most_bytes: int, most_fixes: int) -> list[Point]:
    """The points of a GPX file's only route, or else its waypoints, if it has no track.

    Any other file gives none. So does a faulty one, whose fault the reader of fixes will name.
    """
    with ExitStack() as held, suppress(InputError, ValueError):
        source = opened_source(name, io.BytesIO(content), None, held)
        if source.packed_bytes is not None:  # so that a bomb is refused before it is parsed
            source = TrackSource(name, source.copy(held, most_bytes, "a track"), source.encoding)
        document = XmlTrack(source)
        if document.root == "gpx":
            return _stops(document, most_fixes)
    return []
