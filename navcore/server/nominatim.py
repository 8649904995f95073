"""`/search` and `/reverse`, as Nominatim answers them in JSON."""

import re
import zlib
from typing import Any, NamedTuple

from navcore import InputError, Place
from navcore.api.searching import search_for
from navcore.engine.routes.moments import territory_near
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.inputs.address import Address
from navcore.inputs.arguments import shown
from navcore.inputs.numerals import decimal
from navcore.inputs.place import USABLE
from navcore.places.osm_keys import tag_of
from navcore.places.reverse import settlement_at, street_at
from navcore.server.messages import Json
from navcore.server.served import Served

USUAL_LIMIT = 10
MOST_RESULTS = 40
MOST_LOOKED_AT = 100
# The least zoom of /reverse for each detail.
TOWN_ZOOM = 10
DISTRICT_ZOOM = 13
STREET_ZOOM = 16
ADDRESS_ZOOM = 18
# The options of a structured query, and the fields of an address that they are.
_STRUCTURED = {"amenity": "text", "street": "street", "city": "town", "postalcode": "postcode"}
_REGIONS = ("county", "state")
# These would change Nominatim's answer, with what a pack does not hold.
_LACKING_SWITCHES = (
    *("extratags", "namedetails", "entrances", "debug"),
    *("polygon_geojson", "polygon_kml", "polygon_svg", "polygon_text"),
)
_LACKING_OPTIONS = ("layer", "featureType", "featuretype", "json_callback")


class _Options:
    """A request's options. Empty ones count as absent, and unknown ones are passed over."""

    def __init__(self, given: dict[str, str]) -> None:
        self.given = {name: value for name, value in given.items() if value}
        self.format = self.given.get("format", "jsonv2")
        if self.format not in ("json", "jsonv2"):
            raise InputError(f"format must be json or jsonv2, not {shown(self.format)}")
        lacking = [name for name in _LACKING_OPTIONS if name in self.given]
        lacking += [name for name in _LACKING_SWITCHES if self.is_on(name)]
        if lacking:
            raise InputError(f"the option {lacking[0]} is not supported")

    def is_on(self, name: str, default: bool = False) -> bool:
        """Nominatim takes any value but 0 as on, even `false`, which is therefore refused."""
        value = self.given.get(name)
        if value is None:
            return default
        if value.lower() in ("false", "no", "off"):
            raise InputError(f"{name} must be 0 or 1; Nominatim would take {shown(value)} as 1")
        return value != "0"

    def numbers(self, name: str, count: int) -> list[float]:
        text = self.given.get(name, "")
        try:
            values = list(map(decimal, text.split(",")))
            if len(values) == count and all(abs(value) < 1e9 for value in values):
                return values
        except ValueError:
            pass
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise InputError(f"{name} must be {wanted}, not {shown(text)}")

    def number(self, name: str, default: float | None = None) -> float:
        if default is not None and name not in self.given:
            return default
        return self.numbers(name, 1)[0]

    def listed(self, name: str, pattern: str, wanted: str) -> set[str]:
        items = {item.strip().lower() for item in self.given.get(name, "").split(",")} - {""}
        for item in items:
            if not re.fullmatch(pattern, item):
                raise InputError(f"{name} must be {wanted}, not {shown(item)}")
        return items


class _Box(NamedTuple):
    """A viewbox, in degrees."""

    west: float
    east: float
    south: float
    north: float

    @property
    def middle(self) -> Point:
        return (self.south + self.north) / 2, (self.west + self.east) / 2

    def holds(self, point: Point) -> bool:
        return self.south <= point[0] <= self.north and self.west <= point[1] <= self.east


def _place_id(place: Place) -> int:
    lat, lon = place.location
    return zlib.crc32(f"{lat:.7f} {lon:.7f} {place.label}".encode())


def _country_code(served: Served, place: Place) -> str:
    """The country of the road that is nearest to a place, or empty."""
    engine = served.engine
    return territory_near(engine, engine.first_profile, place.location).country.lower()


def _address(served: Served, place: Place) -> Json:
    key, value = tag_of(place.kind)
    parts = {
        value if key == "place" else key: "" if place.kind == "street" else place.name,
        "house_number": place.number,
        "road": place.street,
        "city": place.town,
        "postcode": place.postcode,
        "country_code": _country_code(served, place),
    }
    if place.kind == "city":
        parts["city"] = place.name
    return {name: text for name, text in parts.items() if text}


def _reply(served: Served, place: Place, options: _Options, has_details: bool) -> Json:
    lat, lon = (f"{degrees:.7f}" for degrees in place.location)
    key, value = tag_of(place.kind)
    return {
        "place_id": _place_id(place),
        "licence": served.facts["attribution"],
        "lat": lat,
        "lon": lon,
        "class" if options.format == "json" else "category": key,
        "type": value,
        "addresstype": value,
        "name": place.name,
        "display_name": place.label,
        "score": place.score,
        "unmatched": place.unmatched,
        **({"address": _address(served, place)} if has_details else {}),
        "boundingbox": [lat, lat, lon, lon],
    }


def _address_asked(options: _Options) -> Address:
    given = options.given
    fields = {field: given[name] for name, field in _STRUCTURED.items() if name in given}
    if region := ", ".join(given[name] for name in _REGIONS if name in given):
        fields["region"] = region
    if bool(fields) == ("q" in given):
        raise InputError(
            "give either q, or some of amenity, street, city, county, state and postalcode"
        )
    country = given.get("country", "")
    return Address(**fields or {"text": given["q"]}, country="" if _is_code(country) else country)


def _is_code(country: str) -> bool:
    """Whether the option `country` has codes, which choose places, rather than a name."""
    return all(len(code.strip()) <= 2 for code in country.split(","))


def _wanted_countries(served: Served, options: _Options) -> set[str]:
    """Those of the map's countries that the options allow."""
    wanted = {territory.country.lower() for territory in served.engine.network.territories}
    is_known = any(wanted)
    names = (
        ["countrycodes", "country"]
        if _is_code(options.given.get("country", ""))
        else ["countrycodes"]
    )
    for name in names:
        codes = options.listed(name, "[a-z]{2}", "two letters for each country, such as gb")
        if "uk" in codes:  # as people write it, though ISO does not
            codes.add("gb")
        if codes and not is_known:
            raise InputError(f"{name} needs a pack that knows its country; compile with --country")
        if codes:
            wanted &= codes
    return wanted


def _viewbox(options: _Options) -> _Box | None:
    if "viewbox" not in options.given:
        return None
    corners = options.numbers("viewbox", 4)
    return _Box(*sorted(corners[::2]), *sorted(corners[1::2]))


def search(served: Served, given: dict[str, str]) -> Any:
    options = _Options(given)
    address = _address_asked(options)
    limit = min(max(int(options.number("limit", USUAL_LIMIT)), 1), MOST_RESULTS)
    box = _viewbox(options)
    bounds = box if options.is_on("bounded") else None
    excluded = options.listed("exclude_place_ids", "[0-9]{1,20}", "numbers")
    has_details = options.is_on("addressdetails")
    wanted = _wanted_countries(served, options)
    is_choosy = any(
        territory.country.lower() not in wanted for territory in served.engine.network.territories
    )
    count = MOST_LOOKED_AT if bounds or is_choosy else min(limit + len(excluded), MOST_LOOKED_AT)
    found = [
        place
        for place in search_for(served.engine, address, box.middle if box else None, count)
        if place.score >= USABLE  # as clients take the first result, and read no score
        if str(_place_id(place)) not in excluded and (not bounds or bounds.holds(place.location))
        if not is_choosy or _country_code(served, place) in wanted
    ]
    return [_reply(served, place, options, has_details) for place in found[:limit]]


def _place_at(served: Served, point: Point, zoom: float) -> Place | None:
    if zoom >= ADDRESS_ZOOM:
        return served.router.reverse(point)
    if zoom >= STREET_ZOOM:
        return street_at(served.engine, point)
    if zoom >= TOWN_ZOOM:
        return settlement_at(served.engine, point, with_districts=zoom >= DISTRICT_ZOOM)
    raise InputError(f"zoom must be {TOWN_ZOOM} or more, as a pack has no counties or countries")


def reverse(served: Served, given: dict[str, str]) -> Any:
    options = _Options(given)
    point = arguments.point("the point", (options.number("lat"), options.number("lon")))
    found = _place_at(served, point, options.number("zoom", ADDRESS_ZOOM))
    if found is None:
        return {"error": "Unable to geocode"}
    return _reply(served, found, options, options.is_on("addressdetails", default=True))
