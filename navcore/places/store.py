"""The pack's places, read in place: by number, and in order of distance."""

import heapq
import math
import zlib
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import msgpack

from navcore.errors import InputError
from navcore.format.places import BLOCK, FAN, UNITS_PER_DEGREE, Houses, Record, level_sizes
from navcore.geo import METRES_PER_DEGREE, Point
from navcore.pack.read import Pack

LARGEST_BLOCK = 1 << 24
_TURN, _UNIT_M = 360 * UNITS_PER_DEGREE, METRES_PER_DEGREE / UNITS_PER_DEGREE
_RECORD_TYPES = [str, str, str, list, list, str, str, list, list]


class House(NamedTuple):
    number: int | str
    postcode: int  # one of its street's, from 1
    north: int  # of its street's point
    east: int
    access_north: int
    access_east: int


class Viewpoint:
    """Measures in metres from one point, on a plane."""

    def __init__(self, point: Point) -> None:
        self.lat, self.lon = (one * UNITS_PER_DEGREE for one in point)
        self._squeeze = math.cos(math.radians(point[0]))

    def away(self, lat: float, lon: float, height: float = 0, width: float = 0) -> float:
        """To a box with that middle, which reaches that far to each side."""
        east = abs((lon - self.lon + _TURN / 2) % _TURN - _TURN / 2) - width
        return _UNIT_M * math.hypot(
            max(0, abs(lat - self.lat) - height), max(0, east) * self._squeeze
        )


def degrees(lat: float, lon: float) -> Point:
    east = lon if abs(lon) <= _TURN / 2 else (lon + _TURN / 2) % _TURN - _TURN / 2
    return lat / UNITS_PER_DEGREE, east / UNITS_PER_DEGREE


class Store:
    """For one query: it remembers the last blocks that it unpacked."""

    def __init__(self, pack: Pack) -> None:
        if not pack.has("places/place"):
            raise InputError(
                f"{pack.path}: it has no places; compile it again from an OSM map, with places"
            )
        self.pack, self._blocks = pack, dict[int, list[Any]]()
        self.lat, self.lon, self.rank, self.words, self.reach = (
            pack.column("places/place", name) for name in ("lat", "lon", "rank", "words", "reach")
        )
        self.count = len(self.lat)

    def _item(self, place: int, part: int) -> Any:
        row = 2 * (place // BLOCK) + part
        if row not in self._blocks:
            if len(self._blocks) > 16:
                self._blocks.clear()
            first = self.pack.column("places/block", "first")
            packed = self.pack.column("places/record", "byte").raw(first[row], first[row + 1])
            data = zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, LARGEST_BLOCK)
            self._blocks[row] = msgpack.unpackb(data)
        return self._blocks[row][place % BLOCK]

    def record(self, place: int) -> Record:
        try:
            own = Record(*self._item(place, 0)[: len(_RECORD_TYPES)])
            "".join([*own.others, own.districts[0], *own.districts, *own.postcodes])
            if list(map(type, own)) == _RECORD_TYPES and list(map(type, own.access)) in (
                [],
                [int, int],
            ):
                return own
        except (zlib.error, ValueError, TypeError, LookupError):
            pass
        raise self.pack.damage()

    def houses(self, place: int) -> list[list[Any]]:
        """The columns of `House`."""
        if not self.reach[place]:
            return [[] for _ in House._fields]
        try:
            own = Houses(*msgpack.unpackb(self._item(place, 1))[: len(Houses._fields)])
            numbers, *columns = (list(accumulate(one)) for one in (own.numbers, *own[2:]))
            columns = [[*numbers, *(one + "" for one in own.texts)], *columns]  # type: ignore[list-item]
            is_whole = all(type(sum(one)) is int for one in (numbers, *columns[1:]))
            if is_whole and len(set(map(len, columns))) == 1:
                return columns
        except (zlib.error, ValueError, TypeError, LookupError):
            pass
        raise self.pack.damage()

    def nearest(
        self, view: Viewpoint, among: Sequence[int] | None = None, with_houses: bool = False
    ) -> Iterator[tuple[float, int]]:
        """Metres and place, rising. `among` is sorted. With houses, the least that theirs is."""
        sizes = level_sizes(self.count)
        starts = [0, *accumulate(sizes)]
        south, west, north, east = (
            self.pack.column("places/box", side) for side in ("south", "west", "north", "east")
        )
        among = range(self.count) if among is None else among
        waiting = [(0.0, len(sizes), 0, 0, len(among))]
        while waiting:
            metres, level, number, first, stop = heapq.heappop(waiting)
            if level == 0:
                yield metres, number
            elif level == 1 or stop - first <= FAN // 4:
                for place in among[first:stop]:
                    reach = (1 << (self.reach[place] & 31)) - 1 if with_houses else 0
                    away = view.away(self.lat[place], self.lon[place], reach, reach)
                    heapq.heappush(waiting, (away, 0, place, 0, 0))
            else:
                span = FAN ** (level - 1)
                while first < stop:
                    child = among[first] // span
                    end = max(first + 1, bisect_left(among, (child + 1) * span, first, stop))
                    row = starts[level - 2] + child
                    low, left, high, right = south[row], west[row], north[row], east[row]
                    away = view.away(
                        (low + high) / 2, (left + right) / 2, (high - low) / 2, (right - left) / 2
                    )
                    heapq.heappush(waiting, (away, level - 1, child, first, end))
                    first = end
