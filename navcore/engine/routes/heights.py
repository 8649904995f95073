"""The height of each point of a route."""

import math
from array import array
from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise

from navcore.engine.roads.lookups import look_up
from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.road_path import RoadPath
from navcore.format.layout import BEND_PLACES, HEIGHT_UNITS_PER_M, NO_HEIGHT
from navcore.geo import Point, distance_m, onto_edge
from navcore.pack.read import Pack


def _knots(pack: Pack, segment: int, *ends: int) -> tuple[list[float], list[float]]:
    """Shares of a segment's length, and the metres there."""
    junctions = pack.column("heights/junction", "height")
    start, end = (math.nan if junctions[one] == NO_HEIGHT else junctions[one] for one in ends)
    segments, places, rises = (
        pack.column("heights/bend", one) for one in ("segment", "place", "rise")
    )
    first = bisect_left(range(len(segments)), segment, key=segments.__getitem__)
    rows = [
        row
        for row in range(first, min(first + BEND_PLACES, len(segments)))
        if segments[row] == segment
    ]
    shares = [0, *(places[row] / BEND_PLACES for row in rows), 1]
    over = zip(shares, [0, *(rises[row] for row in rows), 0], strict=True)
    return shares, [
        (start + share * (end - start) + rise) / HEIGHT_UNITS_PER_M for share, rise in over
    ]


def _along(point: Point, shape: list[Point], marks: dict[Point, float]) -> float:
    if point in marks:
        return marks[point]

    def projected(edge: tuple[Point, Point]) -> tuple[float, float]:
        away, metres = onto_edge(point, *edge)
        return away, marks[edge[0]] + metres

    return min(map(projected, pairwise(shape)), default=(0, 0))[1]


def elevations(route: RoadPath) -> "array[float] | None":
    """NaN where no tile covered the road; None if the pack has no heights."""
    engine, firsts = route.engine, route.first_points
    if not engine.pack.has("heights/junction"):
        return None
    along = [one.segment & ~1 for one in route.path_edges]
    starts, ends = (look_up(engine, "heads", [one | back for one in along]) for back in (1, 0))
    found = array("d", [math.nan]) * len(route.points)
    for number, shape in enumerate(shapes_of(engine, along)):
        lengths = list(accumulate((distance_m(*edge) for edge in pairwise(shape)), initial=0.0))
        marks = dict(zip(reversed(shape), reversed(lengths), strict=True))
        shares, metres = _knots(engine.pack, along[number] >> 1, starts[number], ends[number])
        for place in range(firsts[number], firsts[number + 1] + 1):
            share = _along(route.points[place], shape, marks) / (lengths[-1] or 1)
            knot = min(max(1, bisect_right(shares, share)), len(shares) - 1)
            part = (share - shares[knot - 1]) / (shares[knot] - shares[knot - 1] or 1)
            found[place] = round(metres[knot - 1] + part * (metres[knot] - metres[knot - 1]), 2)
    return found


def climb(heights: "array[float] | None", sign: int) -> float | None:
    """The ascent, or for a sign of -1 the descent."""
    rises = (sign * (b - a) for a, b in pairwise(heights or ()))
    return None if heights is None else round(sum(one for one in rises if one > 0), 2)
