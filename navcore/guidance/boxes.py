"""A tree of bounding boxes over a line's edges, to find those near a point without trying all."""

import math
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush

from navcore.geo import METRES_PER_DEGREE, Point

EDGES_IN_LEAF = 8
CHILDREN = 4

_Bounds = tuple[float, float, float, float]  # south, north, west, east


def _leaves(points: Sequence[Point]) -> list[_Bounds]:
    lats = [lat for lat, _ in points]
    lons = [lon for _, lon in points]
    leaves = []
    for first in range(0, len(points) - 1, EDGES_IN_LEAF):
        its_lats = lats[first : first + EDGES_IN_LEAF + 1]
        its_lons = lons[first : first + EDGES_IN_LEAF + 1]
        west = min(its_lons)
        east = max(its_lons)
        if east - west > 180:  # it crosses the antimeridian
            west = -180
            east = 180
        leaves.append((min(its_lats), max(its_lats), west, east))
    return leaves


def _parents(boxes: list[_Bounds]) -> list[_Bounds]:
    parents = []
    for first in range(0, len(boxes), CHILDREN):
        souths, norths, wests, easts = zip(*boxes[first : first + CHILDREN], strict=True)
        parents.append((min(souths), max(norths), min(wests), max(easts)))
    return parents


class EdgeBoxes:
    """Boxes round runs of a line's edges, then round runs of those boxes, and so on."""

    def __init__(self, points: Sequence[Point]) -> None:
        self._levels = [_leaves(points)]
        while len(self._levels[-1]) > CHILDREN:
            self._levels.append(_parents(self._levels[-1]))

    def by_distance(self, point: Point, first_edge: int) -> Iterator[tuple[float, int]]:
        """The leaves from that of `first_edge` on, nearest first.

        Each is given as the metres to its box, and the number of its first edge.
        """
        lat, lon = point
        squeeze = math.cos(math.radians(lat))
        queue = [(0.0, len(self._levels), 0)]
        while queue:
            metres, level, number = heappop(queue)
            if level == 0:
                yield metres, number * EDGES_IN_LEAF
                continue
            level -= 1
            first = max(number * CHILDREN, first_edge // (EDGES_IN_LEAF * CHILDREN**level))
            children = self._levels[level][first : (number + 1) * CHILDREN]
            for child, (south, north, west, east) in enumerate(children, first):
                across = 0.0 if west <= lon <= east else min((west - lon) % 360, (lon - east) % 360)
                up = south - lat if lat < south else max(0.0, lat - north)
                heappush(
                    queue, (math.hypot(across * squeeze, up) * METRES_PER_DEGREE, level, child)
                )
