"""Simulated drives: a vehicle that follows a route's geometry, and a receiver that errs."""

import math
from bisect import bisect_right
from itertools import accumulate, pairwise

DEGREE_M = 111_195.08


def offset(a, b):
    """The metres east and north from point `a` to point `b`."""
    return (b[1] - a[1]) * DEGREE_M * math.cos(math.radians(a[0])), (b[0] - a[0]) * DEGREE_M


def apart(a, b):
    """The distance between two nearby points, in metres."""
    return math.hypot(*offset(a, b))


def bearing(a, b):
    return math.degrees(math.atan2(*offset(a, b))) % 360


def moved(point, east, north):
    """The point that lies so many metres east and north of `point`."""
    lat, lon = point
    return lat + north / DEGREE_M, lon + east / DEGREE_M / math.cos(math.radians(lat))


def turn(before, after):
    """The angle from one bearing to another, in degrees. A right turn is positive."""
    return (after - before + 180) % 360 - 180


class Path:
    """A line of (lat, lon) points. `marks` holds the metres from its start to each of them."""

    def __init__(self, points):
        self.points = [tuple(point) for point in points]
        self.marks = list(
            accumulate((apart(*edge_ends) for edge_ends in pairwise(self.points)), initial=0)
        )
        self.length = self.marks[-1]

    def at(self, along):
        """The point that lies `along` metres from the start."""
        along = min(max(along, 0), self.length)
        edge = min(bisect_right(self.marks, along), len(self.marks) - 1) - 1
        (a, b) = self.points[edge : edge + 2]
        (start, stop) = self.marks[edge : edge + 2]
        share = (along - start) / (stop - start or 1)
        return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])

    def bearing(self, start, stop):
        return bearing(self.at(start), self.at(stop))


def motion(route):
    """Yield (metres along the route, speed) for each second of a drive.

    The vehicle keeps to its roads' speeds, slows for corners, and stands at the end for ten
    seconds.
    """
    path = Path(route.geometry)
    along = 0.0
    speed = 0.0
    ends = list(accumulate(segment.distance_m for segment in route.segments))
    while along < path.length:
        yield along, speed
        road = route.segments[min(bisect_right(ends, along), len(ends) - 1)]
        ahead = min(along + 5 + 2 * speed, path.length)
        bend = abs(turn(path.bearing(along - 2, along + 2), path.bearing(ahead - 2, ahead + 2)))
        most = 5 if bend > 50 or ahead == path.length else math.inf
        wanted = min(most, max(2, road.distance_m / max(road.duration_s, 0.01)))
        speed += min(2, max(-4, wanted - speed))
        along += speed
    yield from [(path.length, 0)] * 10


def fixes(path, moves, chance, noise_m=10, has_course=True):
    """Yield (metres along the path, arguments of `Navigator.update`) for each move.

    The noise is Gaussian, with a deviation of `noise_m` on each axis.
    """
    for second, (along, speed) in enumerate(moves):
        east, north, veer, slip = (chance.gauss(0, noise_m) for _ in range(4))
        fix = {"point": moved(path.at(along), east, north), "time": second}
        if has_course:
            fix["heading"] = (path.bearing(along - 2, along + 2) + veer / 2) % 360
            fix["speed_ms"] = max(0, speed + slip / 30)
        yield along, fix


def drive(navigator, route, chance, **receiver):
    """(metres, state) for each fix of a drive along `route`, up to the arrival."""
    for along, fix in fixes(Path(route.geometry), motion(route), chance, **receiver):
        state = navigator.update(**fix)
        yield along, state
        if state.status == "arrived":
            return


def parting(route, rival):
    """After how many metres two routes from one place part."""
    shared = 0
    for mine, theirs in zip(route.geometry, rival.geometry, strict=False):
        if apart(mine, theirs) > 0.01:
            break
        shared += 1
    return Path(route.geometry).marks[shared - 1]
