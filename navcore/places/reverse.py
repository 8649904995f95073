"""The reverse geocoder: finds the address, the street or the settlement at a point."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, takewhile
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.requests import DEFAULT_RADIUS_M, Request
from navcore.engine.roads.ways import roads_of
from navcore.engine.routes import snapping
from navcore.format.places import (
    LEAST_TOWN_RANK,
    OUTLINE_STEPS,
    STREET,
    STREET_RANK,
    Record,
    words_of,
)
from navcore.geo import Point
from navcore.inputs.place import Place, moved
from navcore.places.gazetteer import Gazetteer, gazetteer_of
from navcore.places.labels import place_of
from navcore.places.lexicon import NAMED
from navcore.places.store import House, HouseColumns, Store, Viewpoint

ADDRESS_REACH_M = 100.0
AT_THE_DOOR_M = 2.0  # an address this near comes before the building that holds the point
MOST_LOOKED_AT = 2000
_STREETS = range(STREET_RANK, STREET_RANK + 1)
_SETTLEMENTS = range(LEAST_TOWN_RANK, 16)


class _Nearby(NamedTuple):
    """A house, or without one a named building, at so many metres from the point."""

    metres: float
    place: int
    house: House | None


class _Building(NamedTuple):
    """An outline that holds the point. Its corners are north and east of `lat` and `lon`."""

    size: int
    owner: _Nearby
    lat: int
    lon: int
    corners: Sequence[int]

    def holds(self, lat: float, lon: float) -> bool:
        """Whether a position lies inside, by the number of edges that a ray from it crosses."""
        north = OUTLINE_STEPS * (lat - self.lat)
        east = OUTLINE_STEPS * (lon - self.lon)
        is_inside = False
        from_north, from_east = self.corners[-2:]
        for to_north, to_east in zip(self.corners[::2], self.corners[1::2], strict=True):
            if (from_north > north) != (to_north > north):
                share = (north - from_north) / (to_north - from_north)
                is_inside ^= east < from_east + share * (to_east - from_east)
            from_north, from_east = to_north, to_east
        return is_inside


class _Surroundings:
    """The nearest houses to a point, and the buildings that hold it."""

    def __init__(self, store: Store, point: Point) -> None:
        self._store = store
        self._view = Viewpoint(point)
        self.houses: list[_Nearby] = []  # the nearest of each street
        self.buildings: list[_Building] = []
        least = ADDRESS_REACH_M
        for metres, place in islice(store.nearest(self._view, with_houses=True), MOST_LOOKED_AT):
            if metres > least:
                break
            if store.rank[place] == STREET_RANK:
                self._look_at_street(place)
                least = min([least, *(house.metres for house in self.houses[-1:])])
            elif store.reach[place] and metres == 0:
                self._look_at_outline(_Nearby(0, place, None), store.shapes(place).corners)

    def position_of(self, nearby: _Nearby) -> tuple[int, int]:
        north, east = nearby.house[2:4] if nearby.house else (0, 0)
        return self._store.lat[nearby.place] + north, self._store.lon[nearby.place] + east

    def _look_at_outline(self, owner: _Nearby, corners: Sequence[int]) -> None:
        if corners:
            building = _Building(
                max(corners) - min(corners), owner, *self.position_of(owner), corners
            )
            north, east = self._view.offset_from(building.lat, building.lon)
            if building.holds(building.lat + north, building.lon + east):
                self.buildings.append(building)

    def _look_at_outlines(self, street: int, houses: HouseColumns, rows: list[int]) -> None:
        shapes = self._store.shapes(street)
        first = list(accumulate(shapes.counts, initial=0))
        for row in rows if len(shapes.counts) == len(houses.numbers) else ():
            corners = shapes.corners[2 * first[row] : 2 * first[row + 1]]
            self._look_at_outline(_Nearby(0, street, houses.house(row)), corners)

    def _look_at_street(self, street: int) -> None:
        houses = self._store.houses(street)
        if not houses.numbers:
            return
        view = self._view
        lat, lon = self._store.lat[street], self._store.lon[street]
        north, east = view.offset_from(lat, lon)
        offsets = zip(houses.north, houses.east, strict=True)
        away = [math.hypot(y - north, (x - east) * view.squeeze) for y, x in offsets]
        house = houses.house(away.index(min(away)))
        self.houses.append(_Nearby(view.away(lat + house.north, lon + house.east), street, house))
        farthest = math.hypot(houses.extent, houses.extent * view.squeeze)
        if min(away) < farthest:
            rows = [row for row, units in enumerate(away) if units < farthest]
            self._look_at_outlines(street, houses, rows)

    def best(self) -> _Nearby | None:
        """The smallest building that holds the point, one with a number first; or the nearest."""
        nearest = min(self.houses, key=lambda house: house.metres, default=None)
        if not self.buildings:
            return nearest if nearest and nearest.metres < ADDRESS_REACH_M else None
        building = min(self.buildings, key=lambda one: (one.owner.house is None, one.size))
        if nearest and building.holds(*self.position_of(nearest)):
            if nearest.metres < AT_THE_DOOR_M or not building.owner.house:
                return nearest
        return building.owner


def _address(gazetteer: Gazetteer, point: Point) -> Place | None:
    """The building at a point, or else the nearest house, if one is within reach."""
    best = _Surroundings(gazetteer.store, point).best()
    if best is None:
        return None
    house = best.house
    if house and ";" in house.unit:  # it is the whole building
        house = house._replace(unit="")
    return place_of(gazetteer, best.place, gazetteer.store.record(best.place), house)


def _nearest_named(gazetteer: Gazetteer, name: str, point: Point, ranks: range) -> Place | None:
    """The nearest place of some ranks that has just that name."""
    store = gazetteer.store
    lists = [gazetteer.lexicon.postings(word).named for word in words_of(name)]
    places = gazetteer.lexicon.places(NAMED, min(lists, key=len, default=range(0)))
    for _, place in islice(store.nearest(Viewpoint(point), places), MOST_LOOKED_AT):
        if store.rank[place] in ranks:
            record = store.record(place)
            if words_of(name) in map(words_of, [record.name, *record.others]):
                return place_of(gazetteer, place, record)
    return None


def _on_a_street(engine: Engine, point: Point) -> Place | None:
    """The street of the first profile's nearest road, if that road has a name."""
    request = Request(engine.first_profile)
    snapped = snapping.snap(engine, request, point)
    label = snapped and roads_of(engine, [snapped.segment])[0].label
    name = label and (label.name or "".join(label.refs[:1]))
    street = name and _nearest_named(gazetteer_of(engine), name, point, _STREETS)
    return moved(street, snapping.nearest(engine, request, point).location) if street else None


def _around(store: Store, point: Point) -> Iterator[tuple[int, Record]]:
    """The number and the record of each place near a point, the nearest first."""
    near = takewhile(lambda pair: pair[0] <= DEFAULT_RADIUS_M, store.nearest(Viewpoint(point)))
    for _, place in islice(near, MOST_LOOKED_AT):
        yield place, store.record(place)


def street_at(engine: Engine, point: Point) -> Place | None:
    """The street of the nearest road, or else the street whose own point is nearest."""
    gazetteer = gazetteer_of(engine)
    streets = (
        place_of(gazetteer, place, record)
        for place, record in _around(gazetteer.store, point)
        if record.kind == STREET
    )
    return _on_a_street(engine, point) or next(streets, None)


def settlement_at(engine: Engine, point: Point, with_districts: bool) -> Place | None:
    """The town that the nearest place belongs to, or with districts, its part of that town."""
    gazetteer = gazetteer_of(engine)
    around = _around(gazetteer.store, point)
    nearest = next(
        (record for place, record in around if place >= gazetteer.settlement_count), None
    )
    if nearest is None:
        return None
    names = [nearest.districts[0], nearest.town] if with_districts else [nearest.town]
    settlements = (_nearest_named(gazetteer, name, point, _SETTLEMENTS) for name in names)
    return next(filter(None, settlements), None)


def reverse(engine: Engine, point: Point) -> Place | None:
    """The address at a point, or else its street."""
    return _address(gazetteer_of(engine), point) or street_at(engine, point)
