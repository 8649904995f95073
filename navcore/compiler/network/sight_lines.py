"""Finds the straight lines that the shortest walks across a polygon need.

Shortest walks follow the visibility graph of the polygon's entries and its reflex corners. That has
too many edges to store, so a greedy spanner keeps only those that shorten some walk enough.
"""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.compiler.jit import compiled, helper

MOST_ENTRIES = 48
MOST_CORNERS = 160
MOST_POINTS = 4096
FEW_ENTRIES = 8
# A line is left out if the others give a walk at most this many times as long, plus some metres.
STRETCH_FOR_FEW = 1.005
STRETCH = 1.15
SLACK_M = 1.5
_METRES_PER_UNIT = 0.0111195
_NEVER = 1e18


class Polygon(NamedTuple):
    """A polygon as its rings' points, in whole units, without their repeated last ones."""

    points: Array
    sizes: Array  # of each ring
    squeeze: float  # the length of a unit of longitude, in units of latitude


@helper
def _side(points: Array, a: int, b: int, c: int) -> int:
    """1 if c lies to the left of the line from a to b, -1 if to the right, and 0 if on it."""
    area = (points[b, 0] - points[a, 0]) * (points[c, 1] - points[a, 1])
    area -= (points[b, 1] - points[a, 1]) * (points[c, 0] - points[a, 0])
    return int(area > 0) - int(area < 0)


@helper
def _crosses_ray(points: Array, a: int, b: int, p: int, q: int) -> bool:
    """Whether the edge from p to q passes east of the middle of a and b."""
    x, y = points[a, 0] + points[b, 0], points[a, 1] + points[b, 1]
    px, py = 2 * points[p, 0], 2 * points[p, 1]
    qx, qy = 2 * points[q, 0], 2 * points[q, 1]
    return bool((py > y) != (qy > y) and ((qx - px) * (y - py) > (x - px) * (qy - py)) == (qy > py))


@helper
def _sees(points: Array, following: Array, a: int, b: int) -> bool:
    """Whether the line from a to b runs inside the polygon, and passes through no other point."""
    is_inside = False
    for p in range(len(points)):
        q = following[p]
        side = _side(points, a, b, p)
        if (
            side * _side(points, a, b, q) < 0
            and _side(points, p, q, a) * _side(points, p, q, b) < 0
        ):
            return False
        between = (points[p, 0] - points[a, 0]) * (points[p, 0] - points[b, 0])
        between += (points[p, 1] - points[a, 1]) * (points[p, 1] - points[b, 1])
        if side == 0 and between < 0:
            return False
        is_inside ^= _crosses_ray(points, a, b, p, q)
    return is_inside


@compiled
def _bends(points: Array, following: Array, ring_of: Array, bends: Array) -> None:
    """Set `bends` above 0 at each reflex corner: one that juts into the polygon."""
    for ring in range(ring_of[-1] + 1):
        area = 0
        is_hole = False
        first = 0
        for p in range(len(points)):
            q = following[p]
            if ring_of[p] == ring:
                area += points[p, 0] * points[q, 1] - points[q, 0] * points[p, 1]
                first = p
        for p in range(len(points)):
            if ring_of[p] != ring:
                is_hole ^= _crosses_ray(points, first, following[first], p, following[p])
        for p in range(len(points)):
            if ring_of[p] == ring:
                turn = _side(points, p, following[p], following[following[p]])
                bends[following[p]] = turn if (area < 0) != is_hole else -turn


@compiled
def _shortest(
    points: Array, following: Array, chosen: Array, metres: Array, walks: Array, onward: Array
) -> None:
    """Find the shortest walks between all chosen points, by Floyd and Warshall's algorithm.

    Both layers of `walks` start as the rings' own edges, and the second also gets all lines of
    sight. `onward` gets the next point of each walk in the second.
    """
    count = len(chosen)
    for i in range(count):
        for j in range(i):
            if metres[i, j] < walks[1, i, j] and _sees(points, following, chosen[i], chosen[j]):
                walks[1, i, j] = walks[1, j, i] = metres[i, j]
    for k in range(count):
        for i in range(count):
            for j in range(count):
                walks[0, i, j] = min(walks[0, i, j], walks[0, i, k] + walks[0, k, j])
                if walks[1, i, k] + walks[1, k, j] < walks[1, i, j] - 1e-9:
                    walks[1, i, j] = walks[1, i, k] + walks[1, k, j]
                    onward[i, j] = onward[i, k]


@compiled
def _choose(pairs: Array, walks: Array, onward: Array, stretch: float, is_drawn: Array) -> None:
    """For each pair whose walk by the lines so far is too long, draw the lines of its best walk."""
    known = walks[0]
    best = walks[1]
    count = len(onward)
    for pair in range(len(pairs)):
        a = pairs[pair, 0]
        goal = pairs[pair, 1]
        is_needed = known[a, goal] > stretch * best[a, goal] + SLACK_M
        if not is_needed:
            continue
        for _ in range(count):
            b = onward[a, goal]
            if known[a, b] > best[a, b] + 1e-6:
                is_drawn[min(a, b), max(a, b)] = True
                for i in range(count):
                    for j in range(count):
                        by_line = min(known[i, a] + known[b, j], known[i, b] + known[a, j])
                        known[i, j] = min(known[i, j], by_line + best[a, b])
            a = b


def _evenly(items: Array, most: int) -> Array:
    """At most so many of the items, evenly spread."""
    return items[np.arange(most) * len(items) // most] if len(items) > most else items


def _ring_walks(plane: Array, following: Array, ring_of: Array, chosen: Array) -> Array:
    """The metres between chosen points that follow each other on a ring."""
    edges = np.sqrt(((plane[following] - plane) ** 2).sum(axis=1))
    along = np.cumsum(edges) - edges
    lengths = np.bincount(ring_of, edges)
    gaps = np.abs(along[chosen, None] - along[chosen])
    ring = ring_of[chosen]
    return np.where(ring[:, None] == ring, np.minimum(gaps, lengths[ring] - gaps), _NEVER)


def sight_lines(polygon: Polygon, entries: Array, lesser_entries: Array) -> Array:
    """The lines to add, as pairs of points.

    Walks between entries are nearly as short by these as by any line. Only a few of the
    `lesser_entries` are used.
    """
    points = polygon.points
    first = offsets(polygon.sizes)
    entries = _evenly(entries, MOST_ENTRIES)
    entries = np.append(entries, _evenly(lesser_entries, max(2, MOST_ENTRIES // 4 - len(entries))))
    if len(entries) < 2 or len(points) > MOST_POINTS:
        return np.empty((0, 2), np.int64)
    following = np.arange(len(points)) + 1
    ring_of = np.repeat(np.arange(len(first) - 1), polygon.sizes)
    following[first[1:] - 1] = first[:-1]
    bends = np.zeros(len(points), np.int64)
    _bends(points, following, ring_of, bends)
    bends[entries] = 0
    chosen = np.append(entries, _evenly(np.flatnonzero(bends > 0), MOST_CORNERS))
    plane = points * (_METRES_PER_UNIT * polygon.squeeze, _METRES_PER_UNIT)
    metres = np.sqrt(((plane[chosen, None] - plane[chosen]) ** 2).sum(axis=2))
    walks = np.array([_ring_walks(plane, following, ring_of, chosen)] * 2)
    onward = np.tile(np.arange(len(chosen)), (len(chosen), 1))
    _shortest(points, following, chosen, metres, walks, onward)
    pairs = np.argwhere(np.triu(walks[1, : len(entries), : len(entries)] < _NEVER, 1))
    pairs = pairs[np.argsort(walks[1][*pairs.T], kind="stable")]
    is_drawn = np.zeros(metres.shape, bool)
    stretch = STRETCH_FOR_FEW if len(entries) <= FEW_ENTRIES else STRETCH
    _choose(pairs, walks, onward, stretch, is_drawn)
    lines: Array = chosen[np.argwhere(is_drawn)]
    return lines
