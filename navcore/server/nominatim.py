"""`/search` and `/reverse`, as Nominatim answers them in JSON."""

import zlib
from typing import Any

from navcore import InputError, Place
from navcore.query.inputs.arguments import shown
from navcore.query.inputs.numerals import decimal
from navcore.server.messages import Json
from navcore.server.served import Served

USUAL_LIMIT, MOST_RESULTS, MOST_LOOKED_AT = 10, 40, 100
_STRUCTURED = ("amenity", "street", "city", "postalcode")
_SETTLEMENTS = "city town village hamlet borough suburb quarter neighbourhood district".split()
_CLASSES = {
    **{"address": ("place", "house"), "street": ("highway", "road")},
    **{kind: ("place", kind) for kind in (*_SETTLEMENTS, "point", "house")},
}


def _options(given: dict[str, str]) -> dict[str, str]:
    options = {name: value for name, value in given.items() if value}
    if options.setdefault("format", "jsonv2") not in ("json", "jsonv2"):
        raise InputError(f"format must be json or jsonv2, not {shown(options['format'])}")
    return options


def _numbers(options: dict[str, str], name: str, count: int = 1) -> list[float]:
    try:
        values = list(map(decimal, options.get(name, "").split(",")))
        if len(values) == count and all(abs(one) < 1e9 for one in values):
            return values
    except ValueError:
        pass
    wanted = "a number" if count == 1 else f"{count} numbers"
    raise InputError(f"{name} must be {wanted}, not {shown(options.get(name, ''))}")


def _reply(served: Served, place: Place, options: dict[str, str], has_details: bool) -> Json:
    lat, lon = (f"{one:.7f}" for one in place.location)
    category, kind = _CLASSES.get(place.kind, ("amenity", place.kind))
    address = {
        category: place.name * (category == "amenity"),
        "house_number": place.number,
        "road": place.street,
        "city": place.town,
        "postcode": place.postcode,
        "country_code": str(served.facts.get("country") or "").lower(),
    }
    return {
        "place_id": zlib.crc32(f"{lat} {lon} {place.label}".encode()),
        "licence": served.facts["attribution"],
        "lat": lat,
        "lon": lon,
        "class" if options["format"] == "json" else "category": category,
        "type": kind,
        "addresstype": kind,
        "name": place.name,
        "display_name": place.label,
        **({"address": {key: own for key, own in address.items() if own}} if has_details else {}),
        "boundingbox": [lat, lat, lon, lon],
    }


def search(served: Served, given: dict[str, str]) -> Any:
    options, near, is_bounded = _options(given), None, False
    text = options.get("q") or ", ".join(options[key] for key in _STRUCTURED if key in options)
    if not text:
        raise InputError("give q, or some of amenity, street, city and postalcode")
    limit = int(_numbers(options, "limit")[0]) if "limit" in options else USUAL_LIMIT
    limit = min(max(limit, 1), MOST_RESULTS)
    if "viewbox" in options:
        box, is_bounded = _numbers(options, "viewbox", 4), options.get("bounded") == "1"
        (west, east), (south, north) = sorted(box[::2]), sorted(box[1::2])
        near = (south + north) / 2, (west + east) / 2
    found = served.router.search(text, near, MOST_LOOKED_AT if is_bounded else limit)
    if is_bounded:
        found = [
            one
            for one in found
            if south <= one.location[0] <= north and west <= one.location[1] <= east
        ]
    return [
        _reply(served, one, options, options.get("addressdetails") == "1") for one in found[:limit]
    ]


def reverse(served: Served, given: dict[str, str]) -> Any:
    options = _options(given)
    found = served.router.reverse((*_numbers(options, "lat"), *_numbers(options, "lon")))
    if found is None:
        return {"error": "Unable to geocode"}
    return _reply(served, found, options, options.get("addressdetails") != "0")
