"""Sorts polygons into bounding volume hierarchies, so that a road meets only the edges near it.

One tree groups the polygons. Each polygon has another, of *chains*: boxes round ever shorter runs
of its rings' edges. Trees are stored depth first, and each box says where its subtree ends.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from ctypes import sizeof
from typing import NamedTuple

from navcore.areas.rings import Ring
from navcore.engine.costs.forest import Forest
from navcore.format.units import HALF_TURN
from navcore.runtime.layouts import Box

FAN = 8  # boxes in a box, and edges in the smallest
_WIDTH = len(Box.FIELDS)  # the numbers in a box
_FARTHEST = 2**31 - 1  # only a ring that winds round the globe more than once reaches it


class _Extent(NamedTuple):
    """A bounding box, in the roads' units."""

    south: int
    north: int
    west: int
    east: int

    @property
    def middle(self) -> int:
        return (self.west + self.east) // 2


def _around(extents: Iterable[_Extent]) -> _Extent:
    """The box round some boxes."""
    souths, norths, wests, easts = zip(*extents, strict=True)
    return _Extent(min(souths), max(norths), min(wests), max(easts))


def _put(boxes: "array[int]", index: int, extent: _Extent, first: int, last: int) -> None:
    """Fill in a box, once all that lie inside it have been added."""
    box = Box(south=extent.south, north=extent.north, first=first, last=last)
    box.middle = extent.middle
    box.reach = min(extent.east - extent.middle, _FARTHEST)
    box.after = len(boxes) // _WIDTH
    boxes[index * _WIDTH : (index + 1) * _WIDTH] = array("i", bytes(box))


def _reserve(boxes: "array[int]") -> int:
    """Append an empty box, and return its index."""
    boxes.extend([0] * _WIDTH)
    return len(boxes) // _WIDTH - 1


def _span(values: "array[int]", items: list[int]) -> int:
    return max(map(values.__getitem__, items)) - min(map(values.__getitem__, items))


def _group(
    boxes: "array[int]",
    items: list[int],
    places: Sequence["array[int]"],
    add: Callable[[int], _Extent],
) -> _Extent:
    """Halve the items along their longer axis until few are left, and `add` each of those.

    `places` has a latitude and a longitude for each item. Returns the box round them all.
    """
    if len(items) == 1:
        return add(items[0])
    index = _reserve(boxes)
    if len(items) <= FAN:
        extent = _around(map(add, items))
    else:
        lats, lons = places
        longer_axis = lons if _span(lons, items) > _span(lats, items) else lats
        items.sort(key=longer_axis.__getitem__)
        halves = (slice(len(items) // 2), slice(len(items) // 2, None))
        extent = _around(_group(boxes, items[half], places, add) for half in halves)
    _put(boxes, index, extent, 0, 0)
    return extent


class AreaTrees:
    """Builds a `Forest`: `add` each polygon, and then take the `forest`."""

    def __init__(self) -> None:
        self._groups = array("i")
        self._chains = array("i")
        self._corners = array("i")
        self._areas = array("i")  # a box for each, until they are grouped
        self._places = (array("i"), array("i"))  # a latitude and a longitude for each

    def _add_chain(self, first: int, last: int) -> _Extent:
        """Add the tree over the edges between two corners of one ring."""
        index = _reserve(self._chains)
        if last - first <= FAN:
            lats, lons = (self._corners[2 * first + axis : 2 * last + 2 : 2] for axis in (0, 1))
            extent = _Extent(min(lats), max(lats), min(lons), max(lons))
        else:
            step = FAN
            while step * FAN < last - first:
                step *= FAN
            starts = range(first, last, step)
            extent = _around(self._add_chain(start, min(start + step, last)) for start in starts)
        _put(self._chains, index, extent, first, last)
        return extent

    def add(self, rings: Iterable[Ring]) -> None:
        """Add a polygon: its outline, then its holes."""
        starts = array("i", [len(self._corners) // 2])  # each ring's first corner
        places = (array("i"), array("i"))
        outline: _Extent | None = None
        for ring in rings:
            if outline is None:
                outline = _Extent(min(ring.lats), max(ring.lats), min(ring.lons), max(ring.lons))
            for lat, lon in zip(ring.lats, ring.lons, strict=True):
                self._corners.extend((lat, max(-_FARTHEST, min(lon - outline.middle, _FARTHEST))))
            for axis, values in enumerate(places):
                values.append(self._corners[2 * starts[-1] + axis])
            starts.append(len(self._corners) // 2)
        assert outline
        first = len(self._chains) // _WIDTH
        _group(
            self._chains,
            list(range(len(starts) - 1)),
            places,
            lambda ring: self._add_chain(starts[ring], starts[ring + 1] - 1),
        )
        # Whole turns of the globe are taken off, so that its middle lies within 180 degrees.
        turns = (outline.middle + HALF_TURN) // (2 * HALF_TURN) * 2 * HALF_TURN
        outline = outline._replace(west=outline.west - turns, east=outline.east - turns)
        _put(self._areas, _reserve(self._areas), outline, first, len(self._chains) // _WIDTH - 1)
        self._places[0].append(outline.south)
        self._places[1].append(outline.middle)

    def _add_area(self, number: int) -> _Extent:
        """Copy one polygon's box into the tree of groups, as a leaf."""
        box = Box.from_buffer_copy(self._areas[number * _WIDTH : (number + 1) * _WIDTH])
        extent = _Extent(box.south, box.north, box.middle - box.reach, box.middle + box.reach)
        _put(self._groups, _reserve(self._groups), extent, box.first, box.last)
        return extent

    def forest(self) -> Forest | None:
        """The finished trees, or None without polygons.

        The builder gives up its arrays as it goes, so that they are not held twice.
        """
        if not self._areas:
            return None
        _group(self._groups, list(range(len(self._places[0]))), self._places, self._add_area)
        arrays = [self._corners, self._chains, self._groups]
        vars(self).clear()
        return Forest(*(arrays.pop().tobytes() for _ in range(3)))


def polygons_of(forest: Forest) -> Iterator[list[Ring]]:
    """The rings of each polygon that a forest was built from, the outline first."""
    groups = (Box * (len(forest.groups) // sizeof(Box))).from_buffer_copy(forest.groups)
    chains = (Box * (len(forest.chains) // sizeof(Box))).from_buffer_copy(forest.chains)
    corners = array("i", forest.corners)
    for index, polygon in enumerate(groups):
        if polygon.after != index + 1:
            continue  # it is a box round several
        # The widest chain that begins at a ring's first corner is the whole ring.
        last_corners: dict[int, int] = {}
        for chain in chains[polygon.first : polygon.last + 1]:
            if chain.last > chain.first:
                last_corners[chain.first] = max(chain.last, last_corners.get(chain.first, 0))
        rings = []
        first = min(last_corners)
        while first in last_corners:
            stop = last_corners[first] + 1
            lons = [polygon.middle + east for east in corners[2 * first + 1 : 2 * stop : 2]]
            rings.append(Ring(corners[2 * first : 2 * stop : 2], array("q", lons)))
            first = stop
        yield rings
