"""What an element's tags say of it as scenery, by the rules of the Shortbread schema."""

from typing import NamedTuple

from navcore.format import scenery
from navcore.format.scenery import AREA, KINDS, LINE

NO_KIND = -1
COAST = -2  # in place of a line's kind
LONGEST_NAME = 100
_NUMBERS = {(kind.layer, kind.name): number for number, kind in enumerate(KINDS)}
_BRIDGES = "yes viaduct boardwalk cantilever covered low_water_crossing movable trestle".split()
# For each layer, the values of each key that give the kind of the same name. An element is of the
# first layer that has one of its tags.
_LAYERS = {
    "water_polygons": {
        "natural": "glacier water",
        "landuse": "reservoir basin",
        "waterway": "dock",
    },
    "water_lines": {"waterway": "canal river stream ditch"},
    "dam_lines": {"waterway": "dam"},
    "dam_polygons": {"waterway": "dam"},
    "pier_lines": {"man_made": "pier breakwater groyne"},
    "pier_polygons": {"man_made": "pier breakwater groyne"},
    "bridges": {"man_made": "bridge"},
    "street_polygons": {"aeroway": "runway taxiway"},
    "streets": {
        "railway": "rail narrow_gauge tram light_rail funicular subway monorail",
        "aeroway": "runway taxiway",
    },
    "aerialways": {"aerialway": "cable_car gondola goods chair_lift drag_lift t-bar j-bar platter"},
    "land": {
        "wetland": "swamp bog string_bog wet_meadow marsh",
        "leisure": "golf_course park garden playground miniature_golf",
        "natural": "sand beach heath scrub grassland bare_rock scree shingle",
        "amenity": "grave_yard",
        "landuse": "forest grass meadow orchard vineyard allotments cemetery village_green "
        "recreation_ground greenhouse_horticulture plant_nursery residential industrial commercial "
        "garages retail railway landfill quarry brownfield greenfield farmyard farmland",
    },
    "sites": {
        "military": "danger_area",
        "amenity": "university college school hospital prison parking bicycle_parking",
        "landuse": "construction",
    },
}
# The tags whose kind has another name. They come before all others.
_RENAMED = {
    ("waterway", "riverbank"): ("water_polygons", "river"),
    ("water", "river"): ("water_polygons", "river"),
    ("water", "canal"): ("water_polygons", "canal"),
    ("natural", "wood"): ("land", "forest"),
    ("leisure", "sports_centre"): ("sites", "sports_center"),
    ("aerialway", "rope_tow"): ("aerialways", "rope-tow"),
}
MARKING_KEYS = frozenset(
    {key for keys in _LAYERS.values() for key in keys} | {"building", "admin_level", "maritime"}
)
_KEYS = MARKING_KEYS | set(
    "water name tunnel covered bridge service disputed area location".split()
)


def _kinds_by_tag(form: int) -> dict[tuple[str, str], tuple[int, int]]:
    """For each tag that makes a shape of some form: its precedence, and the kind."""
    named = [*_RENAMED.items()]
    named += [
        ((key, value), (layer, value))
        for layer, keys in _LAYERS.items()
        for key, values in keys.items()
        for value in values.split()
    ]
    return {
        tag: (precedence, _NUMBERS[kind])
        for precedence, (tag, kind) in enumerate(named)
        if KINDS[_NUMBERS[kind]].form == form
    }


_AREAS = _kinds_by_tag(AREA)
_LINES = _kinds_by_tag(LINE)


class Facts(NamedTuple):
    """What an element is drawn as."""

    area: int = NO_KIND  # its kind if it is closed
    line: int = NO_KIND  # its kind otherwise, or if it has none as an area
    flags: int = 0
    name: str = ""


def kind_number(layer: str, name: str) -> int:
    return _NUMBERS[layer, name]


def key_matters(key: str) -> bool:
    return key in _KEYS


def border_kind(tags: dict[str, str]) -> int:
    """The kind of a relation's ways, if it is the boundary of a country or a state."""
    is_border = tags.get("boundary") == "administrative"
    return (
        _NUMBERS.get(("boundaries", tags.get("admin_level", "")), NO_KIND) if is_border else NO_KIND
    )


def _first_kind(tags: dict[str, str], by_tag: dict[tuple[str, str], tuple[int, int]]) -> int:
    return min((by_tag[tag] for tag in tags.items() if tag in by_tag), default=(0, NO_KIND))[1]


def _flags(tags: dict[str, str]) -> int:
    flags = 0
    if tags.get("tunnel", "no") != "no" or tags.get("covered") == "yes":
        flags |= scenery.TUNNEL
    if tags.get("bridge") in _BRIDGES:
        flags |= scenery.BRIDGE
    if "service" in tags and "railway" in tags:
        flags |= scenery.SIDING
    if tags.get("maritime") == "yes" or tags.get("natural") == "coastline":
        flags |= scenery.MARITIME
    if tags.get("disputed") == "yes":
        flags |= scenery.DISPUTED
    return flags


def facts_of(tags: dict[str, str]) -> Facts:
    """The facts in some tags. Only water keeps its name, as the places have the others."""
    if tags.get("natural") == "coastline":
        return Facts(line=COAST, flags=_flags(tags))
    if tags.get("building", "no") != "no":
        is_seen = tags.get("location") != "underground"
        return Facts(area=_NUMBERS["buildings", ""]) if is_seen else Facts()
    area = _first_kind(tags, _AREAS)
    line = _first_kind(tags, _LINES)
    # A ring of taxiway is a line, and water under a roof or a street is not seen.
    is_ring = "aeroway" in tags and line != NO_KIND and tags.get("area") != "yes"
    flags = _flags(tags)
    if is_ring or tags.get("area") == "no" or flags & scenery.TUNNEL:
        area = NO_KIND
    is_water = any(KINDS[kind].layer.startswith("water") for kind in (area, line) if kind >= 0)
    name = " ".join(tags.get("name", "")[:LONGEST_NAME].split()) if is_water else ""
    return Facts(area, line, flags, name)
