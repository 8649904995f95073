"""Says why fixes of a track follow no route."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.roads.limits import open_directions, size_limits
from navcore.engine.roads.lookups import look_up
from navcore.engine.roads.ways import roads_of, segments_in, shapes_of
from navcore.engine.routes import snapping
from navcore.geo import METRES_PER_DEGREE, Point, distance_m, onto_edge
from navcore.matching.matcher import reach_m
from navcore.matching.track import Track

MOST_SAMPLES = 15
MOST_ROADS = 2000


def _nearest_segment(engine: Engine, point: Point, reach: float) -> int | None:
    """The nearest segment within `reach` metres, whoever may use it."""
    lat, lon = point
    north = reach / METRES_PER_DEGREE
    east = north / max(0.01, math.cos(math.radians(lat)))
    box = (lat - north, lon - east, lat + north, lon + east)
    segments = segments_in(engine, box, MOST_ROADS)
    shapes = shapes_of(engine, [2 * segment for segment in segments])
    distances = {
        segment: min((onto_edge(point, a, b)[0] for a, b in pairwise(shape)), default=math.inf)
        for segment, shape in zip(segments, shapes, strict=True)
    }
    near = [segment for segment, metres in distances.items() if metres <= reach]
    return min(near, key=distances.__getitem__, default=None)


def _off_the_roads(engine: Engine, request: Request, point: Point, reach: float) -> str:
    """The cause for a fix that has no road within reach."""
    if snapping.snap(engine, Request(request.profile), point):
        return f"they lie more than {reach:.0f} m from any road for {request.profile.name}"
    if snapping.looks_swapped(engine, request, point):
        return "they lie far from this map; latitude and longitude look swapped"
    return "they lie far from this map"


def _on_a_road(engine: Engine, request: Request, segment: int, has_moved: bool) -> str:
    """The cause for fixes that lie by a segment, and yet were not matched to it."""
    (road,) = roads_of(engine, [segment])
    name = f"way {road.way_id}"
    if road.label.name:
        name = f"{road.label.name} ({name})"
    directions = open_directions(engine, request, segment)
    if directions and not has_moved:
        return f"they stand still on {name}"
    if directions == 1:
        return f"they lie on {name}, which is one-way"
    if directions == 2:
        return f"they lie near {name}, but no legal way leads there from the other points in time"
    closed = f"they lie on {name}, which is closed to {request.profile.name}"
    for profile in engine.profiles.values():
        is_open = open_directions(engine, Request(profile), segment)
        for limit in size_limits(engine, profile, segment) if is_open else ():
            return f"{closed}: its {limit.measure} limit is {limit.value:.4g} {limit.unit}"
    if engine.pack.major == 1:
        return closed
    kind = engine.network.highway(road.kind)
    if "foot" in (request.profile.entry.modes or ()):
        return f"{closed} by an access rule or its class ({kind})"
    return f"{closed} by a size limit, an access rule or its class ({kind})"


def cause_of(engine: Engine, request: Request, track: Track, fixes: Sequence[int]) -> str:
    """Why these fixes, or most of them, were not matched: a clause such as "they lie far away"."""
    if track.size == 1:
        return "one point alone makes no route"
    samples = fixes[:: 1 + len(fixes) // MOST_SAMPLES]
    has_moved = any(
        distance_m(track.point(0), track.point(fix)) > 2 * track.error(fix)
        for fix in range(track.size)
    )
    votes: Counter[int | str] = Counter()
    segments = {}
    for fix in samples:
        point = track.point(fix)
        reach = reach_m(track.error(fix))
        segment = _nearest_segment(engine, point, reach)
        if segment is None:
            votes[_off_the_roads(engine, request, point, reach)] += 1
        else:
            (way_id,) = look_up(engine, "ways", [segment])
            segments[way_id] = segment
            votes[way_id] += 1
    ((winner, _),) = votes.most_common(1)
    if isinstance(winner, str):
        return winner
    return _on_a_road(engine, request, segments[winner], has_moved)
