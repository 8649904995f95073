"""Distances and bearings between points given in degrees."""

import math
from collections.abc import Iterable

from navcore.inputs.arguments import Point
from navcore.kernels.graph.roads import METRES_PER_UNIT, UNITS_PER_DEGREE

METRES_PER_DEGREE = METRES_PER_UNIT * UNITS_PER_DEGREE
BEARING_REACH_M = 15  # a turn is judged by this much road, not by the first kink


def offset_m(a: Point, b: Point) -> tuple[float, float]:
    """East and north, from `a` to a nearby `b`."""
    east = ((b[1] - a[1] + 180) % 360 - 180) * math.cos(math.radians((a[0] + b[0]) / 2))
    return east * METRES_PER_DEGREE, (b[0] - a[0]) * METRES_PER_DEGREE


def distance_m(a: Point, b: Point) -> float:
    north, east = (math.sin(math.radians(b[axis] - a[axis]) / 2) for axis in (0, 1))
    chord = north**2 + math.cos(math.radians(a[0])) * math.cos(math.radians(b[0])) * east**2
    return 2 * math.degrees(math.asin(math.sqrt(min(1, max(0, chord))))) * METRES_PER_DEGREE


def bearing_from(points: Iterable[Point], reach_m: float = BEARING_REACH_M) -> float:
    """Degrees from north, setting out along `points`."""
    east = north = 0.0
    start = None
    for point in points:
        start = start or point
        east, north = offset_m(start, point)
        if math.hypot(east, north) >= reach_m:
            break
    return math.degrees(math.atan2(east, north)) % 360


def onto_edge(point: Point, a: Point, b: Point) -> tuple[float, float]:
    """Metres to the nearest place between `a` and `b`, and from `a` to that."""
    (x, y), (east, north) = offset_m(a, b), offset_m(a, point)
    share = min(1, max(0, (east * x + north * y) / (x * x + y * y or 1)))
    return math.hypot(east - share * x, north - share * y), share * math.hypot(x, y)
