"""A record as a Place."""

import math

from navcore.format.places import STREET, Record
from navcore.inputs.place import Place
from navcore.places.store import House, Store, degrees

ADDRESS, POINT = "address", "point"
_NUMBER_FIRST = frozenset("AU CA FR GB GG IE IM IN JE LU MC MT NZ PH SG US ZA".split())
_OFF_THE_ROAD = 0.8  # units towards the house, so that its side of the street is known


def place_of(store: Store, place: int, record: Record, house: House | None = None) -> Place:
    lat, lon, kind = store.lat[place], store.lon[place], record.kind
    name, street, number, postcodes = record.name, record.street, record.number, record.postcodes
    north, east = record.access or (0, 0)
    if house:
        lat, lon, north, east = lat + house.north, lon + house.east, *house[4:]
        kind, name, street, number = ADDRESS, "", name, str(house.number)
        postcodes = postcodes[house.postcode - 1 : house.postcode]
    elif kind == STREET:
        street = name
    postcode, country = postcodes[0] if len(postcodes) == 1 else "", store.pack.manifest.country
    is_number_first = not country or str(country) in _NUMBER_FIRST
    line, town = [number, street], [record.town * (record.town != name or kind == STREET), postcode]
    parts = (
        [(name or kind.replace("_", " ").capitalize()) * (kind not in (ADDRESS, STREET))],
        line if is_number_first else line[::-1],
        [one for one in record.districts[:1] if one not in (name, street)],
        town if is_number_first else town[::-1],
    )
    label = ", ".join(filter(None, (" ".join(filter(None, own)) for own in parts)))
    share = max(0, 1 - _OFF_THE_ROAD / (math.hypot(north, east) or 1))
    access = degrees(lat + share * north, lon + share * east)
    return Place(
        label, kind, degrees(lat, lon), name, street, number, postcode, record.town, access
    )
