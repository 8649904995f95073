"""A vehicle that finds itself on a road which its own options close: the way off, and the words."""

import heapq
from collections.abc import Iterator
from itertools import islice

from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.roads.limits import is_open, size_limits
from navcore.engine.roads.lookups import look_up, neighbours
from navcore.engine.roads.ways import roads_of, shapes_of
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.starts import MOST_CLOSED_VERTICES
from navcore.engine.routes.via_points import MOST_EXITS, route_through
from navcore.errors import InputError, NoRoute
from navcore.geo import Bearing, bearing_from, moved
from navcore.guidance.locales import Locale
from navcore.guidance.phrases import Speaker, sentence
from navcore.navigation.locating import OnRoad
from navcore.navigation.motion import metres

INTO_OPEN_ROAD_M = 3


def _directions(place: OnRoad) -> list[int]:
    return [place.directed] if place.bearing is not None else [place.directed, place.directed ^ 1]


def is_closed(engine: Engine, request: Request, place: OnRoad) -> bool:
    """Whether the request's options, and not its profile, close the traveller's road."""
    if request.changes is None:
        return False
    plain = engine.plain_requests[request.profile]
    usable = [directed for directed in _directions(place) if is_open(engine, plain, directed)]
    return bool(usable) and not any(is_open(engine, request, directed) for directed in usable)


def _open_roads(engine: Engine, request: Request, place: OnRoad) -> Iterator[int]:
    """The open directed segments that can be reached over closed ones, the nearest first."""
    profile = request.profile
    starts = look_up(engine, "starts", _directions(place), profile)
    queue = [(0, vertex) for vertex in sorted(starts) if vertex >= 0]
    settled: set[int] = set()
    while queue and len(settled) < MOST_CLOSED_VERTICES:
        cost, vertex = heapq.heappop(queue)
        if vertex in settled:
            continue
        settled.add(vertex)
        arcs = neighbours(engine, profile, vertex)
        for head, directed in zip(arcs, look_up(engine, "segments", arcs, profile), strict=True):
            if directed >= 0 and is_open(engine, request, directed):
                yield directed
            else:
                heapq.heappush(queue, (cost + arcs[head], head))


def ways_off(engine: Engine, request: Request, place: OnRoad) -> Iterator[tuple[RoadPath, float]]:
    """Paths to just inside an open road, the shortest first, each with its bearing at the end."""
    leaving = None if place.bearing is None else Bearing(place.bearing, is_driving=True)
    plain = Request(request.profile, leaving=leaving)
    for directed in islice(_open_roads(engine, request, place), MOST_EXITS):
        ((first, second, *_),) = shapes_of(engine, [directed])
        bearing = bearing_from([first, second])
        inside = moved(first, bearing, min(INTO_OPEN_ROAD_M, metres(first, second) / 2))
        try:
            path = route_through(engine, plain, [place.location, inside], [None, Bearing(bearing)])
        except (NoRoute, InputError):
            continue
        yield path, bearing


def warning(engine: Engine, request: Request, place: OnRoad, locale: Locale) -> str:
    """A sentence on why the traveller's road is closed to them."""
    segment = place.directed >> 1
    (road,) = roads_of(engine, [segment])
    name = road.label.name_in(locale.languages) or road.label.ref
    speaker = Speaker(locale)
    sizes = request.changes.options.sizes if request.changes else ()
    for limit in size_limits(engine, request.profile, segment) if sizes else ():
        if sizes[limit.axis] >= limit.size:
            return sentence(speaker.limited(name, limit.measure, limit.value))
    return sentence(speaker.closed(name))
