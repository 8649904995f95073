"""The pack's places, read in place: by number, and in order of distance."""

import heapq
import math
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import msgpack

from navcore.errors import InputError
from navcore.format.places import UNITS_PER_DEGREE, Houses, Record, Shapes
from navcore.geo import METRES_PER_DEGREE, Point
from navcore.pack.read import Pack
from navcore.places.groups import groups_of

LARGEST_BLOCK = 1 << 24
_MOST_BLOCKS = 9  # of each part, that are kept unpacked
_FEW_PLACES = 4  # are measured themselves, in place of their boxes
_TURN = 360 * UNITS_PER_DEGREE
_UNIT_M = METRES_PER_DEGREE / UNITS_PER_DEGREE
_RECORD_TYPES = [str, str, str, list, list, str, str, list, list, str]


class House(NamedTuple):
    """One address of a street. Offsets are in the places' units of latitude and longitude."""

    number: int | str
    postcode: int  # one of its street's, from 1
    north: int  # of its street's point
    east: int
    access_north: int
    access_east: int
    flags: int = 0
    unit: str = ""


class HouseColumns(NamedTuple):
    """A street's houses, as a list for each field of `House`."""

    numbers: list[Any]  # the whole numbers come first
    postcodes: list[int]
    north: list[int]
    east: list[int]
    access_north: list[int]
    access_east: list[int]
    flags: Sequence[int]
    units: Sequence[str]
    plain_count: int  # of the whole numbers
    extent: int  # as in `Houses`

    def house(self, row: int) -> House:
        return House(
            *(self.numbers[row], self.postcodes[row], self.north[row], self.east[row]),
            *(self.access_north[row], self.access_east[row], self.flags[row], self.units[row]),
        )


NO_HOUSES = HouseColumns([], [], [], [], [], [], [], [], 0, 0)
_NO_SHAPES = Shapes([], [], [])


class Viewpoint:
    """Measures in metres from one point, on a plane."""

    def __init__(self, point: Point) -> None:
        self.lat, self.lon = (angle * UNITS_PER_DEGREE for angle in point)
        self.squeeze = math.cos(math.radians(point[0]))

    def offset_from(self, lat: float, lon: float) -> tuple[float, float]:
        """The units north and east from a position to the point."""
        return self.lat - lat, (self.lon - lon + _TURN / 2) % _TURN - _TURN / 2

    def away(self, lat: float, lon: float, height: float = 0, width: float = 0) -> float:
        """The metres to a point, or to a box that reaches `height` and `width` to each side."""
        east = abs((lon - self.lon + _TURN / 2) % _TURN - _TURN / 2) - width
        return _UNIT_M * math.hypot(
            max(0, abs(lat - self.lat) - height), max(0, east) * self.squeeze
        )


def degrees(lat: float, lon: float) -> Point:
    """The point for coordinates in the places' units."""
    east = lon if abs(lon) <= _TURN / 2 else (lon + _TURN / 2) % _TURN - _TURN / 2
    return lat / UNITS_PER_DEGREE, east / UNITS_PER_DEGREE


def _inflated(packed: bytes) -> Any:
    return msgpack.unpackb(zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, LARGEST_BLOCK))


def _are_whole(*columns: Sequence[int]) -> bool:
    """Whether some lists hold only whole numbers. It raises TypeError for most other things."""
    return all(type(sum(column)) is int for column in columns)


class Store:
    """Reads places, and remembers the last blocks that it unpacked. Threads may share it."""

    def __init__(self, pack: Pack) -> None:
        if not pack.has("places/place"):
            raise InputError(
                f"{pack.path}: it has no places; compile it again from an OSM map, with places"
            )
        self.pack = pack
        # For each part, the first place and the items of some blocks, the latest first.
        self._blocks = [list[tuple[int, list[Any]]]() for _ in range(2)]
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
        items = _inflated(packed)
        self._blocks[part] = [(start, items), *self._blocks[part][: _MOST_BLOCKS - 1]]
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

    def houses(self, place: int) -> HouseColumns:
        """A street's houses."""
        try:
            packed = self._item(place, 1) if self.reach[place] else b""
            if not packed:
                return NO_HOUSES
            stored = Houses(*msgpack.unpackb(packed)[: len(Houses._fields)])
            numbers, *columns = (list(accumulate(part)) for part in (stored.numbers, *stored[2:7]))
            count = len(columns[0])
            flags = stored.flags or [0] * count
            units = stored.units or [""] * count
            "".join([*stored.texts, *units])  # this raises unless all are strings
            lists: list[Any] = [[*numbers, *stored.texts], *columns, flags, units]
            is_whole = _are_whole(numbers, *columns, flags, [stored.extent])
            if is_whole and set(map(len, lists)) == {count}:
                lists += [len(numbers), stored.extent]
                return HouseColumns(*lists)
        except (zlib.error, ValueError, TypeError, LookupError):
            pass
        raise self.pack.damage()

    def shapes(self, place: int) -> Shapes:
        """A place's outlines and junctions. Packs before format 3 have none."""
        if not self.pack.has("places/shape"):
            return _NO_SHAPES
        row, start = self.groups.block_of(place)
        first = self.pack.column("places/block", "shape")
        try:
            block = self.pack.column("places/shape", "byte").raw(first[row], first[row + 2])
            packed = msgpack.unpackb(block)[place - start]
            shapes = Shapes(*_inflated(packed)[: len(Shapes._fields)]) if packed else _NO_SHAPES
            is_paired = len(shapes.corners) == 2 * sum(shapes.counts)
            if _are_whole(*shapes) and is_paired and len(shapes.junctions) % 2 == 0:
                return shapes
        except (zlib.error, ValueError, TypeError, LookupError):
            pass
        raise self.pack.damage()

    def point(self, place: int, house: House | None = None) -> Point:
        """A place's own point, or that of one of its houses."""
        north, east = (house.north, house.east) if house else (0, 0)
        return degrees(self.lat[place] + north, self.lon[place] + east)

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
