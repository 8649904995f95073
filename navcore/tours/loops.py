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
from navcore.geo import Point, bearing_from, distance_m, moved

SHAPES = 16  # random circles that are tried
MOST_SHAPES = 48  # while the best loop only just misses
RESIZINGS = 4  # of each
LENGTH_SLACK = 0.1  # the share by which the length is off
TWICE_SLACK = 0.2  # the share of the length that is ridden twice
GOOD_ENOUGH = 0.6  # a fault that ends the search
NEAR_MISS = 2.0  # a greater one says that the roads allow no good loop
WINDING = 1.25  # of roads, against the circle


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
    return moved(before, bearing_from([before, junction]), distance_m(before, junction) / 2)


def _through(engine: Engine, request: Request, start: Point, corners: list[Point]) -> RoadPath:
    """The loop through some corners, routed again without its spurs if it has any."""
    loop = route_through(engine, request, [start, *corners, start])
    mended = [_before_spur(*legs) for legs in pairwise(loop.legs)]
    if mended == [leg.points[-1] for leg in loop.legs[:-1]]:
        return loop
    return route_through(engine, request, [start, *mended, start])


def _ridden_twice(loop: RoadPath) -> float:
    """The metres of a loop on segments that it enters more than once, in either direction."""
    edges = [edge for leg in loop.legs for edge in leg.path_edges]
    directed = [edge.segment for edge in edges]
    # The start, or a corner, in mid-segment parts one visit into two edges.
    steps = pairwise([directed[-1], *directed])
    visits = Counter(entered >> 1 for left, entered in steps if entered != left)
    return sum(edge.distance for edge in edges if visits[edge.segment >> 1] > 1)


def _fault(share_off: float, share_twice: float) -> float:
    """The worse of a loop's two errors, each divided by its slack.

    A length beyond its slack counts again, so that from a dead end, where much must be ridden
    twice, the length is still kept.
    """
    off = share_off / LENGTH_SLACK
    fault = max(off, share_twice / TWICE_SLACK) + max(0, off - 1)
    return round(fault, 9)  # so that a tie is one whichever way this Python adds floats up


def round_trip(
    engine: Engine, request: Request, start: Point, length: float, heading: float | None, seed: int
) -> RoadPath:
    """A loop of about `length` metres from `start`, out towards `heading` if that is given."""
    nearest(engine, request, start)  # raises if the start is near no road
    chance = random.Random(seed)
    best = None
    least = math.inf
    roomy = request.but(radius_m=max(request.radius_m, length))
    for tried in range(1, MOST_SHAPES + 1):
        towards = chance.uniform(0, 360) if heading is None else heading + chance.uniform(-25, 25)
        count = chance.choice((3, 4, 5))
        sense = chance.choice((-1, 1))
        angles = [
            sense * 360 * (corner + 1 + chance.uniform(-0.3, 0.3)) / (count + 1)
            for corner in range(count)
        ]
        radius = length / math.tau / WINDING
        for _ in range(RESIZINGS):
            middle = moved(start, towards, radius)
            corners = [moved(middle, towards + 180 + angle, radius) for angle in angles]
            try:
                loop = _through(engine, roomy, start, corners)
            except (NoRoute, InputError):
                break
            ratio = max(loop.reply.distance, 1) / length
            fault = _fault(abs(ratio - 1), _ridden_twice(loop) / length / ratio)
            if fault < least and loop.reply.distance:
                best = loop
                least = fault
            if abs(ratio - 1) < LENGTH_SLACK * GOOD_ENOUGH:
                break
            radius /= min(max(ratio, 0.5), 2)
        if least < GOOD_ENOUGH or (tried >= SHAPES and not 1 <= least < NEAR_MISS):
            break
    if best is None:
        raise NoRoute(f"no round trip for {request.profile.name} from {start}")
    whole = merged(list(best.legs))  # its corners are no stops
    whole.request = request
    whole.is_track = True
    return whole
