"""What an element's tags say of it as a place."""

import functools
import re
from typing import NamedTuple

from navcore.format.places import LEAST_TOWN_RANK, POSTCODE, STREET, STREET_RANK, is_unspaced

NUMBER = "addr:housenumber"
CONSCRIPTION = "addr:conscriptionnumber"
INTERPOLATION = "addr:interpolation"
LONGEST_TEXT = 255
MOST_NAMES = 24
# The first of these keys that an element has gives its kind. Some count only with some values.
_KINDS = {
    "place": "city town village hamlet borough suburb quarter neighbourhood locality island square "
    "isolated_dwelling farm",
    **dict.fromkeys(("amenity", "shop", "tourism", "healthcare", "leisure"), ""),
    "railway": "station halt tram_stop",
    "aeroway": "aerodrome terminal",
    "highway": "services rest_area bus_stop",
    **dict.fromkeys(("historic", "office", "craft"), ""),
    "natural": "peak beach",
    "landuse": "retail industrial commercial cemetery",
    "building": "",
}
_BY_KEY = ("office", "building")  # their values say little alone
# These are worth finding even without a name.
_USEFUL = frozenset(
    "fuel charging_station pharmacy hospital doctors parking toilets atm bank police post_office "
    "drinking_water supermarket convenience bakery station bus_station ferry_terminal camp_site "
    "services rest_area car_repair car_wash restaurant cafe fast_food hotel playground".split()
)
_NO_STREETS = frozenset(
    "proposed construction abandoned razed platform bus_stop services rest_area corridor no".split()
)
_FOR_WALKERS = frozenset("footway path cycleway steps pedestrian bridleway".split())
_FOR_HOUSES = frozenset(
    "trunk primary secondary tertiary unclassified residential living_street service "
    "pedestrian".split()
)
_OTHER_NAMES = re.compile(
    r"(alt|short|official|loc|int|old|reg)_name(:[a-z]{2,3})?|brand|iata|icao|"
    r"name:(left|right|[a-z]{2,3}([-_][A-Za-z]{2,4})?)"
)
_STREET_KEYS = ("addr:street", "addr:place", "addr:neighbourhood", "addr:quarter", "addr:hamlet")
_ENTRANCES = {"main": 2, "yes": 1, "home": 1, "staircase": 1}
# These stand in place of the step from one interpolated house number to the next.
LETTERS = -1
ODD = -2
EVEN = -3
_STEPS = {"all": 1, "odd": ODD, "even": EVEN, "alphabetic": LETTERS}
_STEPS |= {str(step): step for step in range(1, 100)}
_PLAIN_KEYS = {"name", "ref", "entrance", "access", "boundary", "admin_level", *_KINDS}
_PLAIN_KEYS |= {"public_transport", "bus"}
MARKING_KEYS = frozenset(
    {NUMBER, CONSCRIPTION, INTERPOLATION, "addr:housename"}
    | {"name", "ref", "amenity", "shop", "tourism"}
)
# How much each kind of place matters to a search.
RANKS = {
    **{"city": 15, "town": 13, "borough": 11, "village": 10, "suburb": 10, "district": 9},
    **{"quarter": 8, "neighbourhood": 8, "hamlet": 8, "island": 8},
    **{"aerodrome": 7, "station": 7, "hospital": 7, STREET: STREET_RANK, POSTCODE: 5},
    **{"bus_stop": 3, "building": 2, "house": 2},
}
USUAL_RANK = 4
MAJOR_RANK = LEAST_TOWN_RANK


class Facts(NamedTuple):
    """What an element's tags say of its kind, its names and its address, but for its number."""

    kind: str  # empty if it is no place of its own
    name: str
    others: list[str]
    street: str
    town: str
    district: str
    postcode: str
    region: str
    unit: str
    entrance: int  # higher for a better one
    is_for_walkers: bool
    is_for_houses: bool  # a street that a house without one may be given
    is_building: bool
    is_conscribed: bool  # its number starts with a conscription number
    level: int  # of a boundary, or 0
    interpolation: int  # the step between the house numbers along it, or 0


def is_boundary(tags: dict[str, str]) -> bool:
    return tags.get("boundary") == "administrative" and "name" in tags


def admin_level(tags: dict[str, str]) -> int:
    """A boundary's admin_level, or 0 if it cannot be read."""
    text = tags.get("admin_level", "")
    return int(text) if text.isdecimal() and len(text) < 3 else 0


@functools.lru_cache(1 << 12)
def _is_other_name(key: str) -> bool:
    return bool(_OTHER_NAMES.fullmatch(key))


def key_matters(key: str) -> bool:
    """Whether a tag with this key can say something of a place."""
    return key in _PLAIN_KEYS or key.startswith("addr:") or _is_other_name(key)


def tidy(text: str) -> str:
    """A text cut to length, with single spaces."""
    return " ".join(text[:LONGEST_TEXT].split())


def _first(tags: dict[str, str], *keys: str) -> str:
    """The first of some tags that has a value."""
    for key in keys:
        if key in tags and (text := tidy(tags[key])):
            return text
    return ""


def take_number(tags: dict[str, str]) -> str:
    """Remove the tags of a house number, and return it. Only a mark of a conscription number stays.

    Czech houses have that and a street number, and Japanese ones the number of their block.
    """
    number = tidy(tags.pop(NUMBER, ""))
    street_number = tidy(tags.pop("addr:streetnumber", ""))
    if conscription := tidy(tags.pop(CONSCRIPTION, "")):
        if conscription not in number.split("/"):
            number = "/".join(filter(None, (conscription, number or street_number)))
        if number.split("/")[0] == conscription:
            tags[CONSCRIPTION] = "yes"
    if number and (block := tags.pop("addr:block_number", "")):
        number = f"{block}-{number}"
    return tidy(number)


def _street(tags: dict[str, str]) -> str:
    """What a house is numbered in. In Japan that is a quarter, or a numbered part of one."""
    street = _first(tags, *_STREET_KEYS)
    quarter = _first(tags, "addr:quarter")
    is_part = quarter and is_unspaced(quarter[-1]) and street == _first(tags, "addr:neighbourhood")
    return quarter + street if is_part and not street.startswith(quarter) else street


def _kind(tags: dict[str, str], name: str, *, is_way: bool) -> str:
    """The kind of place, such as "street" or "pharmacy"; empty if it is not worth finding."""
    if is_way and tags.get("highway", "no") not in _NO_STREETS:
        return STREET if name else ""
    for key, values in _KINDS.items():
        if key not in tags:
            continue
        value = tidy(tags[key].partition(";")[0])
        if value != "no" and (not values or value in values.split()):
            kind = key if key in _BY_KEY or value in ("yes", "", STREET, POSTCODE) else value
            is_useful = kind in _USEFUL and tags.get("access") not in ("private", "no")
            return kind if name or is_useful else ""
    is_bus_stop = (tags.get("public_transport"), tags.get("bus")) == ("platform", "yes")
    return "bus_stop" if name and is_bus_stop else ""


def facts_of(tags: dict[str, str], *, is_way: bool) -> Facts:
    """The facts in some tags. Only a way can be a street."""
    name = tidy(tags.get("name", ""))
    keys = sorted(filter(_is_other_name, tags))
    if is_way and "highway" in tags and tags["highway"] not in _FOR_WALKERS:
        keys.append("ref")
    others: list[str] = []
    if keys:
        listed = (tidy(text) for key in keys for text in tags.get(key, "").split(";"))
        name, *others = [text for text in dict.fromkeys([name, *listed]) if text] or [""]
    kind = _kind(tags, name, is_way=is_way)
    if not kind and (house := _first(tags, "addr:housename")):
        kind = "house"
        name = house
        others = []
    return Facts(
        kind=kind,
        name=name,
        others=others[:MOST_NAMES],
        street=_street(tags),
        town=_first(tags, "addr:city", "addr:town", "addr:village"),
        district=_first(tags, "addr:suburb", "addr:district"),
        postcode=_first(tags, "addr:postcode"),
        region=_first(tags, "addr:state", "addr:province"),
        unit=_first(tags, "addr:unit"),
        entrance=_ENTRANCES.get(tags.get("entrance", ""), 0),
        is_for_walkers=tags.get("highway") in _FOR_WALKERS,
        is_for_houses=tags.get("highway") in _FOR_HOUSES and "name" in tags,
        is_building=tags.get("building", "no") != "no",
        is_conscribed=CONSCRIPTION in tags,
        level=admin_level(tags) if is_boundary(tags) else 0,
        interpolation=_STEPS.get(tags.get(INTERPOLATION, ""), 0),
    )
