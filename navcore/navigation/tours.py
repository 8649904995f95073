"""Tours: tracks and loops, which are followed for their own sake.

A traveller who leaves the track is led back to a junction ahead. That *way back* is never part of
the track, so no number of detours changes what is left to travel.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.routes.cutting import merged, part_of
from navcore.engine.routes.legs import find_road_path
from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.engine.routes.via_points import route_through
from navcore.errors import InputError, NoRoute, SearchLimit
from navcore.geo import Point
from navcore.guidance.locales import Locale
from navcore.matching.matcher import Matched
from navcore.matching.track import Track
from navcore.navigation.motion import Motion, metres
from navcore.navigation.sections import Drawn, RoadSection
from navcore.navigation.trip_line import Stretch, TripLine, length_of

# What of a track follows no road.
SHORTEST_DRAWN_M = 50  # a shorter stretch at an end is the noise of setting out
DRAWN_SPACING_M = 10
LONGEST_LINK = 3  # times the gap between two parts, and a kilometre; or else it is drawn straight

CLOSED_M = 200  # between the ends of a loop
LAST_PART = 1 / 4  # of a loop, on which one who sets out is before its start

LOOK_AHEAD_M = 2000  # along the track
MUCH_NEARER = 4  # times than a far start, that a part of the track must be to be joined instead
MOST_TRIED = 6  # junctions to which a way back is searched for
TRIED_EVERY_M = 150  # along the track
# What a metre of the track that is left out counts, against one of the way back. Near by it is a
# metre saved, so that a shortcut round a block is let be. Beyond that it is a metre missed.
NEAR_BY_M = 400
SAVED = 0.8
MISSED = 0.5

PROOF = 0.1  # of what would be skipped, that must have been travelled on the later part
MOST_PROOF_M = 400


class WayBack(NamedTuple):
    """A path from the traveller to the track, which it joins at the end of one path edge."""

    road_path: RoadPath
    stretch: int
    edge: int
    left_at: float  # how far along the track the traveller had got


# Making the track


def _spaced(points: Sequence[Point]) -> list[Point]:
    kept = [points[0]]
    for point in points[1:-1]:
        if min(metres(kept[-1], point), metres(point, points[-1])) >= DRAWN_SPACING_M:
            kept.append(point)
    return [*kept, points[-1]]


def _link(before: RoadPath, after: RoadPath) -> RoadPath | None:
    """A route across the gap between two parts, if there is a sensible one."""
    ends = [before.last_point, after.point(0)]
    try:
        link = route_through(before.engine, before.request, ends)
    except (NoRoute, InputError, SearchLimit):
        return None
    joins_both = [link.point(0), link.last_point] == ends or metres(link.last_point, ends[1]) < 1
    is_short = link.reply.distance <= LONGEST_LINK * metres(*ends) + 1000
    return link if joins_both and is_short else None


def stretches_of(track: Track, matched: Matched) -> list[Stretch]:
    """A matched track as one line: its roads, routes across its gaps, and the rest as drawn."""
    paths = matched.road_paths
    speed = sum(path.reply.distance for path in paths) / sum(path.reply.duration for path in paths)

    def unmatched(first: int, stop: int) -> list[Point]:
        return list(map(track.point, range(first, stop)))

    def at_an_end(points: list[Point], road_end: Point) -> list[Stretch]:
        is_long = any(metres(point, road_end) > SHORTEST_DRAWN_M for point in points)
        return [Drawn.through(_spaced(points), speed)] if is_long else []

    start = paths[0].point(0)
    stretches = at_an_end([*unmatched(0, matched.fixes[0].start), start], start)
    joined = [paths[0]]  # the paths of the stretch at hand
    for (before, after), (ended, begun) in zip(
        pairwise(paths), pairwise(matched.fixes), strict=True
    ):
        between = unmatched(ended.stop, begun.start)
        if not between and (link := _link(before, after)):
            joined += [link, after]
            continue
        drawn = Drawn.through(_spaced([before.last_point, *between, after.point(0)]), speed)
        stretches += [merged(joined), drawn]
        joined = [after]
    end = paths[-1].last_point
    tail = at_an_end([end, *unmatched(matched.fixes[-1].stop, track.size)], end)
    return [*stretches, merged(joined), *tail]


def stretches_along(road_path: RoadPath) -> list[Stretch]:
    """The stretches of a tour that is one path already. What lies between its legs is drawn."""
    if road_path.legs[0] is road_path:
        return [road_path]
    speed = road_path.reply.distance / (road_path.reply.duration or 1) or 1
    stretches: list[Stretch] = []
    points = road_path.points
    end = 0  # the last point so far
    edge = 0
    for leg in road_path.legs:
        start = road_path.first_points[edge]
        if start > end:
            stretches.append(Drawn.through(points[end : start + 1], speed))
        stretches.append(leg)
        end = start + len(leg.points) - 1
        edge += len(leg.path_edges)
    if end < len(points) - 1:
        stretches.append(Drawn.through(points[end:], speed))
    return stretches


def track_line(stretches: Sequence[Stretch], locale: Locale) -> TripLine:
    """The line of a whole tour. Its end counts only for one who has travelled some of it."""
    line = TripLine(stretches, locale, is_tour=True)
    line.finish_from = line.length * (2 / 3 if is_loop(line) else 1 / 10)
    return line


def is_loop(track: TripLine) -> bool:
    return metres(track.origin, track.stops[-1].location) < min(CLOSED_M, track.length / 4)


# Coming back to it


def line_by(track: TripLine, way_back: WayBack) -> TripLine:
    """The line that follows a way back, and then the rest of the track."""
    joined = track.stretches[way_back.stretch]
    assert isinstance(joined, RoadPath)
    later = range(way_back.edge + 1, len(edge_column(joined, "points")))
    first = way_back.road_path
    if later:
        first = RoadPath.joined([first, part_of(joined, later, with_start=False)], as_legs=False)
    first.is_track = True
    line = TripLine([first, *track.stretches[way_back.stretch + 1 :]], track.locale, is_tour=True)
    if way_back.left_at < track.finish_from:
        line.finish_from = max(
            length_of(way_back.road_path), line.length - track.length + track.finish_from
        )
    return line


def done_m(track: TripLine, line: TripLine, way_back: WayBack | None, along: float) -> float:
    """How far along the track one is who has got so far along the current line."""
    if way_back is None:
        return along
    if along < way_back.road_path.reply.distance:
        return way_back.left_at
    return track.length - (line.length - along)


def joinable_m(track: TripLine, done: float) -> float:
    """Up to where the track may be joined."""
    is_before_loop = is_loop(track) and done < LAST_PART * track.length
    return (1 - LAST_PART) * track.length if is_before_loop else track.length


def is_proven(track: TripLine, motion: Motion, error_m: float, done: float, at: float) -> bool:
    """Whether the trail has followed the track up to `at` for long enough to skip to there.

    A detour may well cross a later part of the track, or share a road with it for a while.
    """
    needed_m = min(PROOF * abs(at - done), MOST_PROOF_M)
    radius = 3 * error_m
    reached = at
    for crumb in reversed(motion.trail):
        if at - reached >= needed_m - radius:
            return True
        step_m = 2 * metres(crumb, track.place(reached)) + radius
        near = track.passes(crumb, radius, reached - step_m, reached)
        if not near:
            return False
        reached = min(near, key=lambda place: place.away).along
    return at - reached >= needed_m - radius


class _Junction(NamedTuple):
    """The end of a path edge of the track."""

    at: float
    point: Point
    stretch: int
    edge: int
    vertex: int | None  # None at a stretch's end, which may lie between two junctions


def _junctions(track: TripLine, done: float) -> Iterator[_Junction]:
    """The places beyond `done` at which the track can be joined, in their order."""
    numbers = {id(stretch): number for number, stretch in enumerate(track.stretches)}
    for section in track.sections[track.sections.index(track.section_at(done)) :]:
        if not isinstance(section, RoadSection):
            continue
        segments = edge_column(section.leg, "segment")
        vertices = edge_column(section.leg, "vertex")
        for piece, edge in enumerate(section.edges):
            at = section.line.start_of(piece + 1)
            is_end = edge == len(segments) - 1
            if at > done and (is_end or segments[edge] ^ 1 != segments[edge + 1]):
                vertex = None if is_end else vertices[edge]
                yield _Junction(at, section.line.place(at), numbers[id(section.leg)], edge, vertex)


def _path_to(engine: Engine, request: Request, here: Point, junction: _Junction) -> RoadPath | None:
    if junction.vertex is None:
        try:
            return route_through(engine, request, [here, junction.point])
        except (NoRoute, InputError):
            return None
    found = find_road_path(engine, request, (here, junction.point), here, junction.vertex)
    return found if isinstance(found, RoadPath) and not found.is_empty else None


def _price_of_skipping(skipped_m: float) -> float:
    return MISSED * max(0.0, skipped_m - NEAR_BY_M) - SAVED * min(skipped_m, NEAR_BY_M)


def _targets(ahead: list[_Junction], here: Point, done: float) -> list[_Junction]:
    """The junctions worth a search: of each bit of the track, the best as the crow flies."""

    def promise(junction: _Junction) -> float:
        return metres(here, junction.point) + _price_of_skipping(junction.at - done)

    bits = groupby(ahead, lambda junction: (junction.at - done) // TRIED_EVERY_M)
    return sorted((min(bit, key=promise) for _, bit in bits), key=promise)[:MOST_TRIED]


def _where_to_join(track: TripLine, here: Point) -> float:
    """The start of a track that was never joined; or a part that is much nearer, if that is far."""
    to_start_m = metres(here, track.origin)
    if to_start_m < LOOK_AHEAD_M:
        return 0.0
    near = track.passes(here, to_start_m / MUCH_NEARER, 0, joinable_m(track, 0))
    return min(near, key=lambda place: place.away).along if near else 0.0


def way_back(
    engine: Engine, request: Request, track: TripLine, done: float, here: Point
) -> tuple[WayBack, float] | None:
    """The best way back to the track beyond `done`, and its price in metres; None if none is."""
    if done == 0:
        done = _where_to_join(track, here)
    reach = done + LOOK_AHEAD_M
    if done == 0:  # the track was never joined, and its start may be some way off
        reach += 2 * metres(here, track.origin)
    reach = min(reach, joinable_m(track, done))
    ahead: list[_Junction] = []
    for junction in _junctions(track, done):
        if ahead and junction.at > reach:
            break
        ahead.append(junction)
    by_vertex = {junction.vertex: junction for junction in reversed(ahead)}
    # One who has not set out has saved nothing by leaving out the start.
    skipped_from = done if done else -NEAR_BY_M
    best = None
    for target in _targets(ahead, here, skipped_from):
        road_path = _path_to(engine, request, here, target)
        if road_path is None:
            continue
        junction = target
        for edge, vertex in enumerate(edge_column(road_path, "vertex")[:-1]):
            if vertex in by_vertex:  # it ends where it first meets the track
                junction = by_vertex[vertex]
                road_path = part_of(road_path, range(edge + 1))
                break
        price = road_path.reply.distance + _price_of_skipping(junction.at - skipped_from)
        if best is None or price < best[1]:
            best = WayBack(road_path, junction.stretch, junction.edge, done), price
    return best
