"""A pack's towns, useful places and house numbers in a window, in Shortbread's layers."""

import enum
import functools

from navcore.engine.engine import Engine
from navcore.format.places import LEAST_TOWN_RANK
from navcore.format.scenery import TOP_ZOOM
from navcore.maps.layers import Group, Look, look, point_groups
from navcore.maps.windows import Window
from navcore.places.labelling import houses_of, places_in
from navcore.places.osm_keys import tag_of
from navcore.places.store import Store

_LEAST_RANKS = {14: 0, 13: 7, 10: LEAST_TOWN_RANK, 7: 13, 6: 15}  # from each zoom on
# A pack keeps no populations, so these are the schema's defaults.
_POPULATIONS = {
    "city": 100_000,
    "town": 5_000,
    "suburb": 1_000,
    "quarter": 500,
    "village": 100,
    "neighbourhood": 100,
    "hamlet": 50,
    "isolated_dwelling": 5,
    "farm": 5,
    "island": 0,
    "locality": 0,
}
_STOPS = "aerodrome station halt tram_stop bus_station bus_stop ferry_terminal".split()
_POI_KEYS = ("amenity", "leisure", "tourism", "shop", "historic")
# The schema lists these under another key than maps have them.
_SCHEMA_KEYS = {"playground": "amenity", "dog_park": "amenity", "artwork": "historic"}


class Detail(enum.IntEnum):
    """The least of the places that are wanted, as a zoom of tiles that has them."""

    TOWNS = 12
    STATIONS = 13
    SHOPS = 14
    HOUSES = 15


@functools.lru_cache(4096)
def _house_look(number: int | str) -> Look:
    return look("addresses", housenumber=str(number))


def _place_look(kind: str, name: str, number: str, zoom: int) -> Look | None:
    if kind in _POPULATIONS:
        population = _POPULATIONS[kind]
        return look("place_labels", -population, kind=kind, name=name, population=population)
    if kind in _STOPS:
        return look("public_transport", _STOPS.index(kind), kind=kind, name=name)
    if zoom < TOP_ZOOM:
        return None
    if kind == "house":
        return look("addresses", housename=name)
    key, value = tag_of(kind)
    if key not in _POI_KEYS or value == "yes":
        return None
    return look("pois", 0, **{_SCHEMA_KEYS.get(value, key): value}, name=name, housenumber=number)


def place_groups(engine: Engine, window: Window, most: Detail) -> list[Group]:
    """The layers `place_labels`, `public_transport`, `pois` and `addresses`."""
    zoom = min(int(window.zoom), most)
    least_rank = next((rank for first, rank in _LEAST_RANKS.items() if zoom >= first), None)
    if least_rank is None or not engine.pack.has("places/place"):
        return []
    with_houses = zoom >= TOP_ZOOM and most == Detail.HOUSES
    store = Store(engine.pack)
    degrees: list[float] = []
    looks: list[Look] = []
    for place, is_street, point in places_in(store, window.box, least_rank, with_houses):
        if is_street:
            numbers, positions = houses_of(store, place)
            degrees += positions
            looks += map(_house_look, numbers)
            continue
        record = store.record(place)
        if found := _place_look(record.kind, record.name, record.number, zoom):
            degrees += point
            looks.append(found)
    return point_groups(engine, window, degrees, looks) if looks else []
