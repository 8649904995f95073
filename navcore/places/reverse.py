"""The reverse geocoder: finds the address, the street or the settlement at a point."""

from collections.abc import Iterator
from itertools import islice, takewhile

from navcore.engine.engine import Engine
from navcore.engine.requests import DEFAULT_RADIUS_M, Request
from navcore.engine.roads.ways import roads_of
from navcore.engine.routes import snapping
from navcore.format.places import STREET, Record
from navcore.geo import Point
from navcore.inputs.place import Place, moved
from navcore.places.labels import place_of
from navcore.places.search import search
from navcore.places.store import House, Store, Viewpoint

ADDRESS_REACH_M = 100.0
MOST_LOOKED_AT = 2000
SAME_NAME = 0.1  # a misfit below this means the very name that was searched for
_SETTLEMENTS = "city town village hamlet borough suburb quarter neighbourhood district".split()


def _address(store: Store, view: Viewpoint) -> Place | None:
    """The nearest house, if one is within reach."""
    least = ADDRESS_REACH_M
    best = None
    for metres, place in islice(store.nearest(view, with_houses=True), MOST_LOOKED_AT):
        if metres > least:
            break
        lat, lon = store.lat[place], store.lon[place]
        for row in zip(*store.houses(place), strict=True):
            if (away := view.away(lat + row[2], lon + row[3])) < least:
                least = away
                best = (place, House(*row))
    if best is None:
        return None
    street, house = best
    return place_of(store, street, store.record(street), house)


def _on_a_street(engine: Engine, point: Point) -> Place | None:
    """The street of the first profile's nearest road, if that road has a name."""
    request = Request(engine.first_profile)
    snapped = snapping.snap(engine, request, point)
    label = snapped and roads_of(engine, [snapped.segment])[0].label
    name = label and (label.name or "".join(label.refs[:1]))
    for match in search(engine.pack, name[:255], point, 10) if name else ():
        if match.place.kind == STREET and match.misfit < SAME_NAME:
            location = snapping.nearest(engine, request, point).location
            return moved(match.place, location)
    return None


def _around(store: Store, point: Point) -> Iterator[tuple[int, Record]]:
    """The number and the record of each place near a point, the nearest first."""
    near = takewhile(lambda pair: pair[0] <= DEFAULT_RADIUS_M, store.nearest(Viewpoint(point)))
    for _, place in islice(near, MOST_LOOKED_AT):
        yield place, store.record(place)


def street_at(engine: Engine, point: Point) -> Place | None:
    """The street of the nearest road, or else the street whose own point is nearest."""
    store = Store(engine.pack)
    streets = (
        place_of(store, place, record)
        for place, record in _around(store, point)
        if record.kind == STREET
    )
    return _on_a_street(engine, point) or next(streets, None)


def settlement_at(engine: Engine, point: Point, with_districts: bool) -> Place | None:
    """The town that the nearest place belongs to, or with districts, its part of that town."""
    records = (record for _, record in _around(Store(engine.pack), point))
    nearest = next((record for record in records if record.kind not in _SETTLEMENTS), None)
    if nearest is None:
        return None
    names = [nearest.districts[0], nearest.town] if with_districts else [nearest.town]
    for name in filter(None, names):
        for match in search(engine.pack, name, point, 10):
            if match.place.kind in _SETTLEMENTS and match.misfit < SAME_NAME:
                return match.place
    return None


def reverse(engine: Engine, point: Point) -> Place | None:
    """The address at a point, or else its street."""
    return _address(Store(engine.pack), Viewpoint(point)) or street_at(engine, point)
