"""Sorts polygons into the trees of boxes that `kernels/costs/areas.py` searches."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from navcore.engine.costs.forest import Forest
from navcore.format.units import HALF_TURN
from navcore.runtime.layouts import Box

FAN = 8  # boxes in a box, and edges in the smallest
_WIDTH = len(Box.FIELDS)
_FARTHEST = 2**31 - 1  # only a ring that winds round the globe more than once reaches it


class Ring(NamedTuple):
    """In the roads' units. Longitudes run on past 180 degrees, and the last corner is the first."""

    lats: "array[int]"
    lons: "array[int]"


class _Extent(NamedTuple):
    south: int
    north: int
    west: int
    east: int

    @property
    def middle(self) -> int:
        return (self.west + self.east) // 2


def _around(extents: Iterable[_Extent]) -> _Extent:
    souths, norths, wests, easts = zip(*extents, strict=True)
    return _Extent(min(souths), max(norths), min(wests), max(easts))


def _put(boxes: "array[int]", index: int, extent: _Extent, first: int, last: int) -> None:
    """Fill in a box, once all that lie inside it have been added."""
    box = Box(south=extent.south, north=extent.north, first=first, last=last)
    box.middle, box.reach = extent.middle, min(extent.east - extent.middle, _FARTHEST)
    box.after = len(boxes) // _WIDTH
    boxes[index * _WIDTH : (index + 1) * _WIDTH] = array("i", bytes(box))


def _reserve(boxes: "array[int]") -> int:
    boxes.extend([0] * _WIDTH)
    return len(boxes) // _WIDTH - 1


def _group(
    boxes: "array[int]",
    items: list[int],
    places: Sequence["array[int]"],
    add: Callable[[int], _Extent],
) -> _Extent:
    """Halve the items along their longer axis until few are left, and `add` each of those."""
    if len(items) == 1:
        return add(items[0])
    index = _reserve(boxes)
    if len(items) <= FAN:
        extent = _around(map(add, items))
    else:
        spans = [
            max(map(one.__getitem__, items)) - min(map(one.__getitem__, items)) for one in places
        ]
        items.sort(key=places[spans[1] > spans[0]].__getitem__)
        halves = (slice(len(items) // 2), slice(len(items) // 2, None))
        extent = _around(_group(boxes, items[half], places, add) for half in halves)
    _put(boxes, index, extent, 0, 0)
    return extent


class AreaTrees:
    def __init__(self) -> None:
        self._groups, self._chains, self._corners = array("i"), array("i"), array("i")
        self._areas = array("i")  # a box for each, until they are grouped
        self._places = (array("i"), array("i"))

    def _add_chain(self, first: int, last: int) -> _Extent:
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
        """A polygon: its outline, then its holes."""
        starts, places = array("i", [len(self._corners) // 2]), (array("i"), array("i"))
        outline: _Extent | None = None
        for ring in rings:
            outline = outline or _Extent(
                min(ring.lats), max(ring.lats), min(ring.lons), max(ring.lons)
            )
            for lat, lon in zip(ring.lats, ring.lons, strict=True):
                self._corners.extend((lat, max(-_FARTHEST, min(lon - outline.middle, _FARTHEST))))
            for axis, own in enumerate(places):
                own.append(self._corners[2 * starts[-1] + axis])
            starts.append(len(self._corners) // 2)
        assert outline
        first = len(self._chains) // _WIDTH
        _group(
            self._chains,
            list(range(len(starts) - 1)),
            places,
            lambda ring: self._add_chain(starts[ring], starts[ring + 1] - 1),
        )
        turns = (outline.middle + HALF_TURN) // (2 * HALF_TURN) * 2 * HALF_TURN
        outline = outline._replace(west=outline.west - turns, east=outline.east - turns)
        _put(self._areas, _reserve(self._areas), outline, first, len(self._chains) // _WIDTH - 1)
        self._places[0].append(outline.south)
        self._places[1].append(outline.middle)

    def _add_area(self, number: int) -> _Extent:
        box = Box.from_buffer_copy(self._areas[number * _WIDTH : (number + 1) * _WIDTH])
        extent = _Extent(box.south, box.north, box.middle - box.reach, box.middle + box.reach)
        _put(self._groups, _reserve(self._groups), extent, box.first, box.last)
        return extent

    def forest(self) -> Forest | None:
        """It gives up its arrays as it goes, so that they are not held twice."""
        if not self._areas:
            return None
        _group(self._groups, list(range(len(self._places[0]))), self._places, self._add_area)
        arrays = [self._corners, self._chains, self._groups]
        vars(self).clear()
        return Forest(*(arrays.pop().tobytes() for _ in range(3)))
