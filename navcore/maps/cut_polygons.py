"""Makes simple polygons of one that was clipped ring by ring.

Such rings run back and forth along the sides that cut them. That fills rightly, but programs that
compute with polygons refuse it.
"""

from bisect import bisect_right
from itertools import pairwise

Corner = tuple[int, int]
Ring = list[Corner]  # an outer one runs clockwise, with y downwards; the first is not repeated


class _Box:
    """The bounds of a ring, and the way clockwise round them."""

    def __init__(self, ring: Ring) -> None:
        columns = [x for x, _ in ring]
        rows = [y for _, y in ring]
        self._columns = left, right = min(columns), max(columns)
        self._rows = top, bottom = min(rows), max(rows)
        self._corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
        self._length = 2 * (right - left + bottom - top)

    def has_edge(self, edge: tuple[Corner, Corner]) -> bool:
        (x, y), (to_x, to_y) = edge
        return (x == to_x and x in self._columns) or (y == to_y and y in self._rows)

    def way_to(self, corner: Corner) -> int:
        """How far round a point on its sides lies."""
        x, y = corner
        way = x - self._columns[0] + y - self._rows[0]
        return way if y == self._rows[0] or x == self._columns[1] else self._length - way

    def corners_between(self, first: Corner, last: Corner) -> Ring:
        def onward(corner: Corner) -> int:
            return (self.way_to(corner) - self.way_to(first)) % self._length

        return sorted((one for one in self._corners if 0 < onward(one) < onward(last)), key=onward)


def _edges(ring: Ring) -> list[tuple[Corner, Corner]]:
    return list(pairwise([*ring, ring[0]]))


def _is_notch(before: Corner, corner: Corner, after: Corner) -> bool:
    """Whether a ring turns left at a corner, so that it has the inside on both hands."""
    x, y = corner
    return (x - before[0]) * (after[1] - y) < (y - before[1]) * (after[0] - x)


def _arcs(ring: Ring, box: _Box) -> list[Ring] | None:
    """The stretches of a ring between its edges on the box, or None if it has no such edge.

    One also ends where a notch only touches the box.
    """
    edges = _edges(ring)
    first = next((place for place, edge in enumerate(edges) if box.has_edge(edge)), None)
    if first is None:
        return None
    arcs: list[Ring] = []
    for before, (tail, head) in pairwise([*edges[first:], *edges[:first]]):
        if box.has_edge((tail, head)):
            continue
        touches = box.has_edge((tail, tail)) and _is_notch(*before, head)
        if box.has_edge(before) or touches:
            arcs.append([tail])
        arcs[-1].append(head)
    return arcs


def _joined(arcs: list[Ring], box: _Box) -> list[Ring]:
    """The rings that come of following each arc, and then the box to the start of the next."""
    arcs = sorted(arcs, key=lambda arc: box.way_to(arc[0]))
    starts = [box.way_to(arc[0]) for arc in arcs]
    unused = set(range(len(arcs)))
    rings = []
    for place in range(len(arcs)):
        ring: Ring = []
        while place in unused:
            unused.remove(place)
            arc = arcs[place]
            place = bisect_right(starts, box.way_to(arc[-1])) % len(arcs)
            ring += arc + box.corners_between(arc[-1], arcs[place][0])
        if len(ring) > 2:
            rings.append(ring)
    return rings


def _encloses(ring: Ring, corner: Corner) -> bool:
    x, y = corner
    crossings = sum(
        (tail[1] > y) != (head[1] > y)
        and x < tail[0] + (y - tail[1]) * (head[0] - tail[0]) / (head[1] - tail[1])
        for tail, head in _edges(ring)
    )
    return crossings % 2 == 1


def simple_polygons(rings: list[Ring]) -> list[list[Ring]]:
    """Polygons that cover just what an outer ring with its holes does."""
    box = _Box(rings[0])
    split = [_arcs(ring, box) for ring in rings]
    arcs = [arc for own in split for arc in own or ()]
    if not arcs or split[0] is None:
        return [rings]
    polygons = [[ring] for ring in _joined(arcs, box)]
    for hole in (ring for ring, own in zip(rings, split, strict=True) if own is None):
        owners = (one for one in polygons if len(polygons) == 1 or _encloses(one[0], hole[0]))
        next(owners, []).append(hole)
    return polygons
