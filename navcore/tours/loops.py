"""Round trips: routes through points on a circle, which is resized until the length fits."""

import math
import random
from collections import Counter
from itertools import pairwise

from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.routes.cutting import merged
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.snapping import nearest
from navcore.engine.routes.via_points import route_through
from navcore.errors import InputError, NoRoute
from navcore.geo import METRES_PER_DEGREE, Point, bearing_from, distance_m

SHAPES, RESIZINGS, GOOD_ENOUGH = 16, 4, 0.6
LENGTH_SLACK, TWICE_SLACK = 0.1, 0.2  # shares of the length
WINDING = 1.25  # of roads, against the circle


def _moved(point: Point, degrees: float, metres: float) -> Point:
    north, east = (
        own(math.radians(degrees)) * metres / METRES_PER_DEGREE for own in (math.cos, math.sin)
    )
    lon = point[1] + east / max(0.01, math.cos(math.radians(point[0])))
    return min(90.0, max(-90.0, point[0] + north)), (lon + 180) % 360 - 180


def _before_spur(came: RoadPath, onward: RoadPath) -> Point:
    """A corner to take the place of the one between two legs, if they go there and back.

    It lies on the first leg just before they part, and not on the junction itself, where a stop
    would take a search for each road.
    """
    last = len(came.points) - 1
    shared = 0
    while shared < min(last, len(onward.points)):
        if came.points[last - shared] != onward.points[shared]:
            break
        shared += 1
    if shared < 2:
        return came.points[-1]
    before, junction = came.points[last - shared : last - shared + 2]
    return _moved(before, bearing_from([before, junction]), distance_m(before, junction) / 2)


def _through(engine: Engine, request: Request, start: Point, corners: list[Point]) -> RoadPath:
    loop = route_through(engine, request, [start, *corners, start])
    mended = [_before_spur(*legs) for legs in pairwise(loop.legs)]
    if mended == [leg.points[-1] for leg in loop.legs[:-1]]:
        return loop
    return route_through(engine, request, [start, *mended, start])


def _ridden_twice(loop: RoadPath) -> float:
    """Metres. Each leg's ends are left out, as a corner in mid-segment parts that in two."""
    inner = [one for leg in loop.legs for one in leg.path_edges[1:-1]]
    counts = Counter(one.segment >> 1 for one in inner)
    return sum(one.distance for one in inner if counts[one.segment >> 1] > 1)


def round_trip(
    engine: Engine, request: Request, start: Point, length: float, heading: float | None, seed: int
) -> RoadPath:
    nearest(engine, request, start)
    chance, best, least = random.Random(seed), None, math.inf
    roomy = request.but(radius_m=max(request.radius_m, length))
    for _ in range(SHAPES):
        towards = chance.uniform(0, 360) if heading is None else heading + chance.uniform(-25, 25)
        count, sense = chance.choice((3, 4, 5)), chance.choice((-1, 1))
        angles = [
            sense * 360 * (one + 1 + chance.uniform(-0.3, 0.3)) / (count + 1)
            for one in range(count)
        ]
        radius = length / math.tau / WINDING
        for _ in range(RESIZINGS):
            middle = _moved(start, towards, radius)
            try:
                loop = _through(
                    engine,
                    roomy,
                    start,
                    [_moved(middle, towards + 180 + one, radius) for one in angles],
                )
            except (NoRoute, InputError):
                break
            ratio = max(loop.reply.distance, 1) / length
            twice = _ridden_twice(loop) / length / ratio / TWICE_SLACK
            if (fault := max(abs(ratio - 1) / LENGTH_SLACK, twice)) < least and loop.reply.distance:
                best, least = loop, fault
            if abs(ratio - 1) < LENGTH_SLACK * GOOD_ENOUGH:
                break
            radius /= min(max(ratio, 0.5), 2)
        if least < GOOD_ENOUGH:
            break
    if best is None:
        raise NoRoute(f"no round trip for {request.profile.name} from {start}")
    whole = merged(list(best.legs))  # its corners are no stops
    whole.request = request
    whole.is_track = True
    return whole
