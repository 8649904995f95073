"""The places and the house numbers that a map of a box shows."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator

from navcore.format.places import LEAST_TOWN_RANK, REPEATED, STREET_RANK, UNITS_PER_DEGREE
from navcore.geo import Box, Point
from navcore.places.store import Store, degrees

_TURN = 360 * UNITS_PER_DEGREE


class _Box:
    """A box in the places' units."""

    def __init__(self, box: Box) -> None:
        self.south, west, self.north, east = (side * UNITS_PER_DEGREE for side in box)
        self.middle = (west + east) / 2
        self.reach = (east - west) / 2

    def meets(self, south: int, west: int, north: int, east: int) -> bool:
        if north < self.south or south > self.north:
            return False
        away = ((west + east) / 2 - self.middle + _TURN / 2) % _TURN - _TURN / 2
        return abs(away) <= self.reach + (east - west) / 2


def _runs_in(store: Store, box: _Box, count: int) -> Iterator[tuple[int, int]]:
    """The ranges of the first so many places whose lowest boxes meet a box, in order."""
    sides = [store.pack.column("places/box", side) for side in ("south", "west", "north", "east")]
    waiting = [(store.groups.root, 0, count)]
    while waiting:
        row, first, stop = waiting.pop()
        child, ends = store.groups.children(row)
        if not ends:
            yield first, stop
            continue
        boxes = zip(*(side.listed(child, child + len(ends)) for side in sides), strict=True)
        found = []
        for number, (end, own) in enumerate(zip(ends, boxes, strict=False), child):
            if first < min(end, stop) and box.meets(*own):
                found.append((number, first, min(end, stop)))
            first = max(first, end)
        waiting += reversed(found)


def places_in(
    store: Store, box: Box, least_rank: int, with_streets: bool
) -> Iterator[tuple[int, bool, Point]]:
    """The places of at least some rank in a box; and perhaps the streets with houses in it.

    Each comes with whether it is a street, and its point.
    """
    own = _Box(box)
    count = store.count
    if least_rank >= LEAST_TOWN_RANK:  # those come first, by falling rank
        count = bisect_left(range(count), True, key=lambda place: store.rank[place] < least_rank)
    columns = store.rank, store.lat, store.lon, store.reach
    for first, stop in _runs_in(store, own, count):
        rows = zip(*(column.listed(first, stop) for column in columns), strict=True)
        for place, (rank, lat, lon, bits) in enumerate(rows, first):
            is_street = rank == STREET_RANK
            if is_street:
                reach = (1 << (bits & 31)) - 1
                is_wanted = with_streets and bits > 0
            else:
                reach = 0
                is_wanted = rank >= least_rank
            if is_wanted and own.meets(lat - reach, lon - reach, lat + reach, lon + reach):
                yield place, is_street, degrees(lat, lon)


def houses_of(store: Store, street: int) -> tuple[list[int | str], list[float]]:
    """The numbers of a street's houses, and their latitudes and longitudes in turn.

    A number's further flats and outlines are left out.
    """
    houses = store.houses(street)
    rows: Iterable[int] = range(len(houses.numbers))
    if any(houses.flags) or any(houses.units):
        kept = (
            row for row in reversed(range(len(houses.numbers))) if not houses.flags[row] & REPEATED
        )
        rows = {houses.numbers[row]: row for row in kept}.values()
    lat = store.lat[street]
    lon = store.lon[street]
    units = (axis for row in rows for axis in (lat + houses.north[row], lon + houses.east[row]))
    return [houses.numbers[row] for row in rows], [axis / UNITS_PER_DEGREE for axis in units]
