"""The pack's places, read in place: by number, and in order of distance."""

import heapq
import math
import zlib
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import msgpack

from navcore.errors import InputError
from navcore.format.places import UNITS_PER_DEGREE, Houses, Record
from navcore.geo import METRES_PER_DEGREE, Point
from navcore.pack.read import Pack
from navcore.places.groups import groups_of

LARGEST_BLOCK = 1 << 24
_MOST_BLOCKS = 16  # of each part, that are kept unpacked
_FEW_PLACES = 4  # are measured themselves, in place of their boxes
_TURN = 360 * UNITS_PER_DEGREE
_UNIT_M = METRES_PER_DEGREE / UNITS_PER_DEGREE
_RECORD_TYPES = [str, str, str, list, list, str, str, list, list]


class House(NamedTuple):
    """One address of a street. Offsets are in the places' units of latitude and longitude."""

    number: int | str
    postcode: int  # one of its street's, from 1
    north: int  # of its street's point
    east: int
    access_north: int
    access_east: int


class Viewpoint:
    """Measures in metres from one point, on a plane."""

    def __init__(self, point: Point) -> None:
        self.lat, self.lon = (angle * UNITS_PER_DEGREE for angle in point)
        self._squeeze = math.cos(math.radians(point[0]))

    def away(self, lat: float, lon: float, height: float = 0, width: float = 0) -> float:
        """The metres to a point, or to a box that reaches `height` and `width` to each side."""
        east = abs((lon - self.lon + _TURN / 2) % _TURN - _TURN / 2) - width
        return _UNIT_M * math.hypot(
            max(0, abs(lat - self.lat) - height), max(0, east) * self._squeeze
        )


def degrees(lat: float, lon: float) -> Point:
    """The point for coordinates in the places' units."""
    east = lon if abs(lon) <= _TURN / 2 else (lon + _TURN / 2) % _TURN - _TURN / 2
    return lat / UNITS_PER_DEGREE, east / UNITS_PER_DEGREE


class Store:
    """Reads places for one query, and remembers the last blocks that it unpacked."""

    def __init__(self, pack: Pack) -> None:
        if not pack.has("places/place"):
            raise InputError(
                f"{pack.path}: it has no places; compile it again from an OSM map, with places"
            )
        self.pack = pack
        # For each part, the first place and the items of some blocks, the latest first.
        self._blocks = [deque[tuple[int, list[Any]]](maxlen=_MOST_BLOCKS) for _ in range(2)]
        self.lat, self.lon, self.rank, self.words, self.reach = (
            pack.column("places/place", name) for name in ("lat", "lon", "rank", "words", "reach")
        )
        self.count = len(self.lat)
        self.groups = groups_of(pack, self.count)

    def _item(self, place: int, part: int) -> Any:
        """A place's entry in its block of records (part 0) or of houses (part 1)."""
        for start, items in self._blocks[part]:
            if 0 <= place - start < len(items):
                return items[place - start]
        row, start = self.groups.block_of(place)
        first = self.pack.column("places/block", "first")
        packed = self.pack.column("places/record", "byte").raw(
            first[row + part], first[row + part + 1]
        )
        items = msgpack.unpackb(
            zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, LARGEST_BLOCK)
        )
        self._blocks[part].appendleft((start, items))
        return items[place - start]

    def record(self, place: int) -> Record:
        """A place's record, with its types checked, as the pack may be damaged."""
        try:
            record = Record(*self._item(place, 0)[: len(_RECORD_TYPES)])
            # This raises unless all are strings, and there is a district.
            "".join([*record.others, record.districts[0], *record.districts, *record.postcodes])
            is_access_sound = list(map(type, record.access)) in ([], [int, int])
            if is_access_sound and list(map(type, record)) == _RECORD_TYPES:
                return record
        except (zlib.error, ValueError, TypeError, LookupError):
            pass
        raise self.pack.damage()

    def houses(self, place: int) -> list[list[Any]]:
        """A street's houses, as a list for each field of `House`."""
        if not self.reach[place]:
            return [[] for _ in House._fields]
        try:
            stored = Houses(*msgpack.unpackb(self._item(place, 1))[: len(Houses._fields)])
            numbers, *columns = (list(accumulate(part)) for part in (stored.numbers, *stored[2:]))
            columns = [[*numbers, *(part + "" for part in stored.texts)], *columns]  # type: ignore[list-item]
            is_whole = all(type(sum(part)) is int for part in (numbers, *columns[1:]))
            if is_whole and len(set(map(len, columns))) == 1:
                return columns
        except (zlib.error, ValueError, TypeError, LookupError):
            pass
        raise self.pack.damage()

    def nearest(
        self, view: Viewpoint, among: Sequence[int] | None = None, with_houses: bool = False
    ) -> Iterator[tuple[float, int]]:
        """Pairs of metres and place, the nearest first, by best-first search in the tree of boxes.

        `among` limits it to some places, and must be sorted. With `with_houses`, the distance is a
        lower bound on that of the place's houses.
        """
        south, west, north, east = (
            self.pack.column("places/box", side) for side in ("south", "west", "north", "east")
        )
        among = range(self.count) if among is None else among
        waiting = [(0.0, True, self.groups.root, 0, len(among))]
        while waiting:
            metres, is_box, number, first, stop = heapq.heappop(waiting)
            if not is_box:
                yield metres, number
                continue
            child, ends = self.groups.children(number) if stop - first > _FEW_PLACES else (0, ())
            if not ends:
                for place in among[first:stop]:
                    reach = (1 << (self.reach[place] & 31)) - 1 if with_houses else 0
                    away = view.away(self.lat[place], self.lon[place], reach, reach)
                    heapq.heappush(waiting, (away, False, place, 0, 0))
                continue
            while first < stop:
                at = bisect_right(ends, among[first], 0, len(ends) - 1)
                end = max(first + 1, bisect_left(among, ends[at], first, stop))
                row = child + at
                low = south[row]
                left = west[row]
                high = north[row]
                right = east[row]
                away = view.away(
                    (low + high) / 2, (left + right) / 2, (high - low) / 2, (right - left) / 2
                )
                heapq.heappush(waiting, (away, True, row, first, end))
                first = end
