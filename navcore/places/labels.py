"""Makes a stored record into a public `Place`, with a label in its country's order."""

import math

from navcore.format.places import STREET, Record
from navcore.inputs.place import Place
from navcore.places.store import House, Store, degrees

ADDRESS = "address"
POINT = "point"
_NUMBER_FIRST = frozenset("AU CA FR GB GG IE IM IN JE LU MC MT NZ PH SG US ZA".split())
_OFF_THE_ROAD = 0.8  # units towards the house, so that its side of the street is known


def place_of(store: Store, place: int, record: Record, house: House | None = None) -> Place:
    """The `Place` for a record, or for one house of a street's record."""
    lat, lon = store.lat[place], store.lon[place]
    kind = record.kind
    name = record.name
    street = record.street
    number = record.number
    postcodes = record.postcodes
    north, east = record.access or (0, 0)
    if house:
        lat, lon = lat + house.north, lon + house.east
        north, east = house.access_north, house.access_east
        kind = ADDRESS
        street = record.name
        name = ""
        number = str(house.number)
        postcodes = postcodes[house.postcode - 1 : house.postcode]
    elif kind == STREET:
        street = name
    postcode = postcodes[0] if len(postcodes) == 1 else ""

    title = ""
    if kind not in (ADDRESS, STREET):
        title = name or kind.replace("_", " ").capitalize()
    street_line = [number, street]
    district = [part for part in record.districts[:1] if part not in (name, street)]
    town_line = [record.town if record.town != name or kind == STREET else "", postcode]
    country = store.pack.manifest.country
    if country and str(country) not in _NUMBER_FIRST:
        street_line.reverse()
        town_line.reverse()
    lines = ([title], street_line, district, town_line)
    label = ", ".join(filter(None, (" ".join(filter(None, line)) for line in lines)))

    share = max(0, 1 - _OFF_THE_ROAD / (math.hypot(north, east) or 1))
    access = degrees(lat + share * north, lon + share * east)
    return Place(
        label, kind, degrees(lat, lon), name, street, number, postcode, record.town, access
    )
