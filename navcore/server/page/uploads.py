"""Turns a file that the user opens into stops, or into a track that is short enough for a link."""

import io
from array import array
from itertools import chain, pairwise

from navcore import Fix, InputError
from navcore.geo import Point, distance_m
from navcore.io.export import polylines
from navcore.io.tracks.reading import FixReader
from navcore.matching.track import recording_of, track_of
from navcore.server.messages import Json
from navcore.server.page.gpx_plans import planned_stops
from navcore.server.page.trips import MOST_FIXES, PART_SEPARATOR

MOST_STOPS_OF_A_FILE = 25  # a plan with more points is a line to follow
FIX_SPACING_M = 20
MOST_PARTS = 1000
MOST_FILE_BYTES = 16 << 20  # as it is sent, and unpacked
MOST_FILE_FIXES = 100_000


def _thinned(points: list[Point], spacing_m: float) -> list[Point]:
    """The ends of a line, and those of its other points that lie so far apart."""
    kept = points[:1]
    for point in points[1:-1]:
        if distance_m(kept[-1], point) >= spacing_m:
            kept.append(point)
    return [*kept, points[-1]]


def _is_a_list_of_places(fixes: list[Fix]) -> bool:
    """Whether points have no times and form no line, as in a table or among placemarks."""
    return not any(fix.starts or fix.time is not None for fix in fixes)


def opened(name: str, content: bytes) -> Json:
    """A file's stops; or its track, as a polyline for each part, with few points for a link."""
    stops = planned_stops(name, content, MOST_FILE_BYTES, MOST_FILE_FIXES)
    if 2 <= len(stops) <= MOST_STOPS_OF_A_FILE:
        return {"stops": stops}
    reader = FixReader(
        io.BytesIO(content), name=name, most_bytes=MOST_FILE_BYTES, most_fixes=MOST_FILE_FIXES
    )
    recording = recording_of(reader, None, None)
    track = track_of(recording.fixes, recording.errors)
    parts = [list(map(track.point, part)) for part in track.parts if len(part) > 1]
    if not parts:
        raise InputError(f"{name}: it has no track or route of two points or more")
    if len(parts) > MOST_PARTS:
        raise InputError(f"{name}: it has more separate tracks than the limit of {MOST_PARTS:,}")
    reply: Json = {}
    if reader.skipped.count:
        reply["skipped"] = f"Skipped {reader.skipped.count:,}: {reader.skipped.messages[0]}"
    is_short = len(parts) == 1 and len(parts[0]) <= MOST_STOPS_OF_A_FILE
    if is_short and _is_a_list_of_places(recording.fixes):
        return reply | {"stops": parts[0]}
    length = sum(distance_m(*edge) for part in parts for edge in pairwise(part))
    spacing = max(FIX_SPACING_M, length / (MOST_FIXES - 2 * len(parts)))
    packed = (array("d", chain.from_iterable(_thinned(part, spacing))) for part in parts)
    lines = [polylines.encode(degrees.tobytes(), 5) for degrees in packed]
    return reply | {"track": PART_SEPARATOR.join(lines)}
