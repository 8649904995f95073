"""Points on the globe, what a stop may say beyond its position, and distances and bearings.

A point is a plain pair, so that a route between two of them builds no object. A stop that says
more is a subclass of that pair: `Facing` adds a direction, and `Access` the place that it serves.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from navcore.format.units import METRES_PER_UNIT, UNITS_PER_DEGREE

Point = tuple[float, float]  # latitude and longitude, in degrees
Box = tuple[float, float, float, float]  # south, west, north, east

METRES_PER_DEGREE = METRES_PER_UNIT * UNITS_PER_DEGREE
BEARING_REACH_M = 15  # a turn is judged by this much road, not by the first kink


class Bearing(NamedTuple):
    """A direction of travel, and how far from it a road may run and still match."""

    degrees: float  # clockwise from north
    cosine: float = 0.5  # of the widest angle that matches: 60 degrees
    is_driving: bool = False  # it is a moving vehicle's heading, and not a mere preference

    @classmethod
    def within(cls, degrees: float, spread: float) -> "Bearing | None":
        """A bearing that matches `spread` degrees to each side, or None if every road would.

        Both are whole degrees that were rounded, so half a degree more is allowed.
        """
        if spread < 180:
            return cls(degrees % 360, math.cos(math.radians(spread + 0.5)))
        return None


class Facing(tuple[float, float]):
    """A point at which the traveller moves in a known direction."""

    bearing: Bearing | None

    def __new__(cls, point: Point, bearing: Bearing | None) -> "Facing":
        facing = super().__new__(cls, point)
        facing.bearing = bearing
        return facing


class Access(tuple[float, float]):
    """The point at which a route to a place ends: on its street, or at its entrance."""

    meant: Point  # the place itself
    name = ""  # what directions call it
    label = ""  # its whole address


def bearing_at(point: object) -> Bearing | None:
    """The direction of travel at a stop, if it has one."""
    return point.bearing if isinstance(point, Facing) else None


def meant_by(point: Point) -> Point:
    """The position that the caller had in mind: the place behind an `Access`, or else the point."""
    return point.meant if isinstance(point, Access) else point


def name_of(point: Point) -> str:
    """What directions call a stop, or "" if it is a bare point."""
    return point.name if isinstance(point, Access) else ""


def is_in_box(point: Point, box: Sequence[float], margin: float = 0) -> bool:
    """Whether a point lies in a box, or so many degrees round it. It may cross longitude 180."""
    lat, lon = point
    south, west, north, east = box
    width = east - west if west <= east else east - west + 360
    has_lon = (lon - west + margin) % 360 <= width + 2 * margin
    return has_lon and south - margin <= lat <= north + margin


def moved(point: Point, degrees: float, metres: float) -> Point:
    """The point that lies at a bearing and a short distance from another."""
    north = math.cos(math.radians(degrees)) * metres / METRES_PER_DEGREE
    east = math.sin(math.radians(degrees)) * metres / METRES_PER_DEGREE
    lon = point[1] + east / max(0.01, math.cos(math.radians(point[0])))
    return min(90.0, max(-90.0, point[0] + north)), (lon + 180) % 360 - 180


def offset_m(a: Point, b: Point) -> tuple[float, float]:
    """Metres east and north from `a` to a nearby `b`, as if the earth were flat between them."""
    degrees_east = (b[1] - a[1] + 180) % 360 - 180
    east = degrees_east * math.cos(math.radians((a[0] + b[0]) / 2))
    return east * METRES_PER_DEGREE, (b[0] - a[0]) * METRES_PER_DEGREE


def distance_m(a: Point, b: Point) -> float:
    """The great-circle distance in metres, by the haversine formula."""
    north = math.sin(math.radians(b[0] - a[0]) / 2)
    east = math.sin(math.radians(b[1] - a[1]) / 2)
    haversine = north**2 + math.cos(math.radians(a[0])) * math.cos(math.radians(b[0])) * east**2
    return 2 * math.degrees(math.asin(math.sqrt(min(1, max(0, haversine))))) * METRES_PER_DEGREE


def bearing_from(points: Iterable[Point], reach_m: float = BEARING_REACH_M) -> float:
    """The direction in which a line sets out, in degrees from north, over its first `reach_m`."""
    east = north = 0.0
    start = None
    for point in points:
        if start is None:
            start = point
        east, north = offset_m(start, point)
        if math.hypot(east, north) >= reach_m:
            break
    return math.degrees(math.atan2(east, north)) % 360


def onto_edge(point: Point, a: Point, b: Point) -> tuple[float, float]:
    """Project a point onto the edge from `a` to `b`: the metres to it, and the metres along it."""
    x, y = offset_m(a, b)
    east, north = offset_m(a, point)
    share = min(1, max(0, (east * x + north * y) / (x * x + y * y or 1)))
    return math.hypot(east - share * x, north - share * y), share * math.hypot(x, y)
