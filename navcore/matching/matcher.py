"""Matches a track to paths on the roads, with a hidden Markov model (Newson and Krumm).

The Viterbi kernel decides a place for each fix. This module runs it on each part of the track,
traces its pieces into paths, and drops those that were not really travelled.
"""

import math
from array import array
from collections.abc import Iterable, Sequence
from ctypes import sizeof
from typing import NamedTuple

from navcore.engine.copies import bytes_of, records_of
from navcore.engine.engine import Engine
from navcore.engine.plans import heading_of
from navcore.engine.requests import Request
from navcore.engine.routes.road_path import RoadPath
from navcore.geo import Bearing, Point, distance_m
from navcore.matching.track import Track
from navcore.runtime.constants import LEAST_RADIUS_M, RADIUS
from navcore.runtime.layouts import Degrees, Matching, PathSummary
from navcore.runtime.runner import lend

SHORTEST_ROUTE_M = 1.0
UNMATCHED = -1


class Matched(NamedTuple):
    """The paths that a track followed, and where each of its fixes was placed."""

    road_paths: list[RoadPath]
    places: "array[float]"  # latitude and longitude for each fix
    segments: "array[int]"  # or UNMATCHED
    rivals: "array[int]"
    fixes: list[range]  # of each path

    def place(self, fix: int) -> Point:
        return self.places[2 * fix], self.places[2 * fix + 1]


def reach_m(error_m: float) -> float:
    """How far from a fix the matcher looks for roads."""
    return max(LEAST_RADIUS_M, RADIUS * error_m)


def confidence_of(track: Track, matched: Matched, fixes: Iterable[int]) -> float:
    """The share of some fixes that were matched, each counting less beyond its error."""
    total = 0.0
    count = 0
    for fix in fixes:
        count += 1
        if matched.segments[fix] != UNMATCHED:
            excess = max(0, distance_m(track.point(fix), matched.place(fix)) / track.error(fix) - 1)
            total += math.exp(-excess * excess / 2)
    return total / max(1, count)


def _stretches(
    engine: Engine, request: Request, track: Track, part: range, headings: bytes, matched: Matched
) -> list[tuple[RoadPath, range]]:
    """Match one part of a track, and append what is found for each of its fixes to `matched`."""
    numbers = track.numbers[4 * part.start : 4 * part.stop]
    places = array("d", [0, 0]) * len(part)
    segments = array("q", [UNMATCHED]) * len(part)
    rivals = segments[:]
    stretches: list[list[RoadPath]] = []
    spans: list[range] = []
    with engine.workspace(Matching, request) as space:
        state = space.state
        lend(state.fixes, numbers)
        lend(state.headings, headings)
        lend(state.places, places)
        lend(state.segments, segments)
        lend(state.rivals, rivals)
        state.next = state.last_weighed = state.first_source = state.is_resumed = 0
        state.trellis.step = 0
        space.run()
        for number, piece in enumerate(records_of(state.pieces)):
            state.piece = number
            space.run("trace")
            first = part[piece.first_fix]
            last = part[piece.last_fix]
            road_path = RoadPath(
                engine,
                request,
                (track.point(first), track.point(last)),
                PathSummary.from_buffer_copy(state.reply),
                bytes_of(state.tracer.geometry)[sizeof(Degrees) * piece.goes_on :],
                bytes_of(state.tracer.path_edges),
            )
            if piece.goes_on:
                stretches[-1].append(road_path)
                spans[-1] = range(spans[-1].start, last + 1)
            else:
                stretches.append([road_path])
                spans.append(range(first, last + 1))
    matched.places.extend(places)
    matched.segments.extend(segments)
    matched.rivals.extend(rivals)
    road_paths = [RoadPath.joined(pieces, as_legs=False) for pieces in stretches]
    return list(zip(road_paths, spans, strict=True))


def _was_travelled(
    track: Track, matched: Matched, road_path: RoadPath, fixes: range, part: range
) -> bool:
    """Whether the fixes followed a path, and did not just stand on it or pass near it."""
    length = road_path.reply.distance
    if length < SHORTEST_ROUTE_M:
        return False
    reach = reach_m(track.error(fixes[0]))
    if length > 4 * reach:
        return True
    # Fixes on a closed road snap to each open one that they cross, and hardly move along it.
    if 2 * length < distance_m(track.point(fixes[0]), track.point(fixes[-1])):
        return False
    return fixes == part or confidence_of(track, matched, fixes) >= 0.5


def match(
    engine: Engine, request: Request, track: Track, bearings: Sequence[Bearing | None] = ()
) -> Matched:
    """The paths that a track followed. `bearings`, if given, has one for each of its fixes."""
    matched = Matched([], array("d"), array("q"), array("q"), [])
    for part in track.parts:
        headings = b"".join(
            bytes(heading_of(bearing)) for bearing in bearings[part.start : part.stop]
        )
        for road_path, fixes in _stretches(engine, request, track, part, headings, matched):
            if _was_travelled(track, matched, road_path, fixes, part):
                road_path.is_track = True
                matched.road_paths.append(road_path)
                matched.fixes.append(fixes)
            else:
                matched.segments[fixes.start : fixes.stop] = array("q", [UNMATCHED]) * len(fixes)
    return matched
