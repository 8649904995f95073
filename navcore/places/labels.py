"""Makes a stored record into a public `Place`, with a label in its country's order."""

import math
from dataclasses import replace

from navcore.format.places import POSTCODE, STREET, Record
from navcore.inputs.place import Place
from navcore.places.gazetteer import Gazetteer
from navcore.places.store import House, degrees

ADDRESS = "address"
JUNCTION = "junction"
POINT = "point"
_OFF_THE_ROAD = 0.8  # units towards the house, so that its side of the street is known


def _label(place: Place, district: str, is_number_first: bool) -> str:
    title = ""
    if place.kind not in (ADDRESS, STREET):
        title = place.name or place.kind.replace("_", " ").capitalize()
    street_line = [place.number, place.street]
    town_line = [place.town if place.town != place.name or place.kind == STREET else ""]
    if place.kind != POSTCODE:
        town_line.append(place.postcode)
    if not is_number_first:
        street_line.reverse()
        town_line.reverse()
    if place.unit:
        street_line.append(f"({place.unit})")
    if district.lower() in (place.name.lower(), place.street.lower(), place.town.lower()):
        district = ""
    lines = ([title], street_line, [district], town_line)
    label = ", ".join(filter(None, (" ".join(filter(None, line)) for line in lines)))
    return f"{label} (estimated)" if place.is_estimated else label


def place_of(
    gazetteer: Gazetteer,
    number: int,
    record: Record,
    house: House | None = None,
    *,
    score: float = 1.0,
    unmatched: tuple[str, ...] = (),
    is_estimated: bool = False,
) -> Place:
    """The `Place` for the record of that number, or for one house or junction of a street's."""
    store = gazetteer.store
    lat, lon = store.lat[number], store.lon[number]
    north, east = record.access or (0, 0)
    postcodes = record.postcodes
    if house:
        lat, lon = lat + house.north, lon + house.east
        north, east = house.access_north, house.access_east
        postcodes = postcodes[house.postcode - 1 : house.postcode]
    if record.kind == STREET and house:
        record = record._replace(
            kind=ADDRESS, name="", street=record.name, number=str(house.number)
        )
    elif record.kind == STREET:
        record = record._replace(street=record.name)
    share = max(0, 1 - _OFF_THE_ROAD / (math.hypot(north, east) or 1))
    place = Place(
        *("", record.kind, degrees(lat, lon), record.name, record.street, record.number),
        postcode=postcodes[0] if len(postcodes) == 1 else "",
        town=record.town,
        unit=house.unit if house else "",
        score=score,
        unmatched=unmatched,
        is_estimated=is_estimated,
        _access=degrees(lat + share * north, lon + share * east),
    )
    # A map that does not name its country may be an invented one, wherever it lies.
    names_country = bool(store.pack.manifest.country)
    is_number_first = not names_country or gazetteer.rules_at(place.location).number_first
    return replace(place, label=_label(place, record.districts[0], is_number_first))
