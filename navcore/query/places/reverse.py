"""Finds the address, or else the street, that is nearest to a point."""

from itertools import islice, takewhile

from navcore.pack.places import STREET
from navcore.query.engine.engine import Engine
from navcore.query.engine.requests import DEFAULT_RADIUS_M, Request
from navcore.query.inputs.arguments import Point
from navcore.query.inputs.place import Place, moved
from navcore.query.places.labels import place_of
from navcore.query.places.search import search
from navcore.query.places.store import House, Store, Viewpoint
from navcore.query.roads.ways import roads_of
from navcore.query.routes import snapping

ADDRESS_REACH_M, MOST_LOOKED_AT = 100.0, 2000


def _address(store: Store, view: Viewpoint) -> Place | None:
    least, best = ADDRESS_REACH_M, None
    for metres, place in islice(store.nearest(view, with_houses=True), MOST_LOOKED_AT):
        if metres > least:
            break
        lat, lon = store.lat[place], store.lon[place]
        for row in zip(*store.houses(place), strict=True):
            if (away := view.away(lat + row[2], lon + row[3])) < least:
                least, best = away, (place, House(*row))
    return best and place_of(store, best[0], store.record(best[0]), best[1])


def _on_a_street(engine: Engine, point: Point) -> Place | None:
    """By the nearest road of the first profile, if that has a name."""
    request = Request(engine.first_profile)
    found = snapping.snap(engine, request, point)
    label = found and roads_of(engine, [found.segment])[0].label
    name = label and (label.name or "".join(label.refs[:1]))
    for match in search(engine.pack, name[:255], point, 10) if name else ():
        if match.place.kind == STREET and match.misfit < 0.1:
            location = snapping.nearest(engine, request, point).location
            return moved(match.place, location)
    return None


def _street(store: Store, view: Viewpoint) -> Place | None:
    near = takewhile(lambda own: own[0] <= DEFAULT_RADIUS_M, store.nearest(view))
    for _, place in islice(near, MOST_LOOKED_AT):
        if (record := store.record(place)).kind == STREET:
            return place_of(store, place, record)
    return None


def reverse(engine: Engine, point: Point) -> Place | None:
    store, view = Store(engine.pack), Viewpoint(point)
    return _address(store, view) or _on_a_street(engine, point) or _street(store, view)
