"""The height of each point of a route, interpolated between the knots that the pack stores."""

import math
from array import array
from bisect import bisect_right
from itertools import accumulate, pairwise

from navcore.engine.roads.lookups import look_up
from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.road_path import RoadPath
from navcore.geo import Point, distance_m, onto_edge


def _metres_along(point: Point, shape: list[Point], corners: dict[Point, float]) -> float:
    """How far along a shape a point lies. `corners` gives that for the shape's own points."""
    if point in corners:
        return corners[point]

    def projected(edge: tuple[Point, Point]) -> tuple[float, float]:
        away, metres = onto_edge(point, *edge)
        return away, corners[edge[0]] + metres

    _, metres = min(map(projected, pairwise(shape)), default=(0, 0))
    return metres


def elevations(route: RoadPath) -> "array[float] | None":
    """Metres for each point: NaN where no tile covered the road; None without any heights."""
    engine = route.engine
    firsts = route.first_points
    if not engine.network.has_heights:
        return None
    forward = [path_edge.segment & ~1 for path_edge in route.path_edges]
    tails = look_up(engine, "heads", [segment | 1 for segment in forward])
    heads = look_up(engine, "heads", forward)
    heights = array("d", [math.nan]) * len(route.points)
    for number, shape in enumerate(shapes_of(engine, forward)):
        lengths = list(accumulate((distance_m(*edge) for edge in pairwise(shape)), initial=0.0))
        corners = dict(zip(reversed(shape), reversed(lengths), strict=True))
        shares, metres = engine.network.height_profile(
            forward[number] >> 1, tails[number], heads[number]
        )
        for index in range(firsts[number], firsts[number + 1] + 1):
            share = _metres_along(route.points[index], shape, corners) / (lengths[-1] or 1)
            knot = min(max(1, bisect_right(shares, share)), len(shares) - 1)
            part = (share - shares[knot - 1]) / (shares[knot] - shares[knot - 1] or 1)
            heights[index] = round(metres[knot - 1] + part * (metres[knot] - metres[knot - 1]), 2)
    return heights


def climb(heights: "array[float] | None", sign: int) -> float | None:
    """The metres of ascent, or for a sign of -1 of descent."""
    if heights is None:
        return None
    rises = (sign * (after - before) for before, after in pairwise(heights))
    return round(sum(rise for rise in rises if rise > 0), 2)
