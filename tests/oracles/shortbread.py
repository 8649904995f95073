"""The layers of Shortbread 1.0, from shortbread-tiles.org/schema/1.0, which is under CC0.

Each has its geometry, the zoom at which it starts, its fields, and its kinds with their own zooms.
"""

from typing import NamedTuple

NAMES = {"name": str, "name_en": str, "name_de": str}
LEVELS = {"tunnel": bool, "bridge": bool}


class Layer(NamedTuple):
    geometry: str
    zoom: int
    fields: dict = {}
    kinds: dict = {}


def _from(by_zoom):
    return {kind: zoom for zoom, kinds in by_zoom.items() for kind in kinds.split()}


_WATERS = _from({4: "glacier water river reservoir basin", 10: "dock canal"})
_PIERS = _from({12: "pier breakwater groyne"})
_LAND = {
    7: "forest",
    10: "sand beach residential industrial commercial garages retail railway landfill brownfield "
    "greenfield farmyard farmland",
    11: "grass meadow orchard vineyard allotments village_green recreation_ground heath scrub "
    "greenhouse_horticulture plant_nursery grassland bare_rock scree shingle swamp bog string_bog "
    "wet_meadow marsh golf_course park garden playground miniature_golf quarry",
    13: "cemetery grave_yard",
}
_SITES = (
    "danger_area sports_center university college school hospital prison parking bicycle_parking "
    "construction"
)
_STREETS = {
    5: "motorway",
    6: "trunk",
    8: "primary rail narrow_gauge",
    9: "secondary",
    10: "tertiary tram light_rail funicular subway monorail",
    11: "runway",
    12: "unclassified residential busway bus_guideway",
    13: "living_street service pedestrian track footway steps path cycleway taxiway",
}
_STREET_LABELS = {
    10: "motorway",
    12: "trunk primary",
    13: "motorway_link trunk_link primary_link secondary secondary_link tertiary",
    14: "tertiary_link unclassified residential living_street busway bus_guideway service "
    "pedestrian track footway steps path cycleway",
}
_PLACES = {
    4: "capital state_capital",
    6: "city",
    7: "town",
    10: "village hamlet suburb quarter neighbourhood isolated_dwelling farm island locality",
}
_STOPS = {
    11: "aerodrome",
    12: "ferry_terminal",
    13: "helipad station halt aerialway_station bus_station",
    14: "tram_stop bus_stop",
}
_LIFTS = "cable_car gondola goods chair_lift drag_lift t-bar j-bar platter rope-tow"
_POI_FIELDS = "amenity leisure tourism shop man_made historic emergency highway office housenumber"

LAYERS = {
    "ocean": Layer("Polygon", 0),
    "water_polygons": Layer("Polygon", 4, {"way_area": float}, _WATERS),
    "water_polygons_labels": Layer("Point", 4, {"way_area": float, **NAMES}, _WATERS),
    "water_lines": Layer("LineString", 9, LEVELS, _from({9: "canal river", 14: "stream ditch"})),
    "water_lines_labels": Layer(
        "LineString", 12, NAMES, _from({12: "canal river", 14: "stream ditch"})
    ),
    "dam_lines": Layer("LineString", 12, {}, {"dam": 12}),
    "dam_polygons": Layer("Polygon", 12, {}, {"dam": 12}),
    "pier_lines": Layer("LineString", 12, {}, _PIERS),
    "pier_polygons": Layer("Polygon", 12, {}, _PIERS),
    "boundaries": Layer("LineString", 0, {"admin_level": int, "maritime": bool, "disputed": bool}),
    "place_labels": Layer("Point", 4, {"population": int, **NAMES}, _from(_PLACES)),
    "land": Layer("Polygon", 7, {}, _from(_LAND)),
    "sites": Layer("Polygon", 14, {}, _from({14: _SITES})),
    "buildings": Layer("Polygon", 14),
    "addresses": Layer("Point", 14, {"housename": str, "housenumber": str}),
    "streets": Layer(
        "LineString",
        5,
        dict.fromkeys("link rail tunnel bridge oneway oneway_reverse".split(), bool)
        | dict.fromkeys("tracktype surface service bicycle horse".split(), str),
        _from(_STREETS),
    ),
    "street_polygons": Layer(
        "Polygon", 11, LEVELS, _from({11: "runway", 13: "taxiway", 14: "pedestrian service"})
    ),
    "street_labels": Layer(
        "LineString",
        10,
        {"ref": str, "ref_rows": int, "ref_cols": int, **NAMES},
        _from(_STREET_LABELS),
    ),
    "aerialways": Layer("LineString", 12, {}, _from({12: _LIFTS})),
    "ferries": Layer("LineString", 10, NAMES, {"ferry": 10}),
    "bridges": Layer("Polygon", 12, {}, {"bridge": 12}),
    "public_transport": Layer("Point", 11, NAMES, _from(_STOPS)),
    "pois": Layer("Point", 14, dict.fromkeys(_POI_FIELDS.split(), str) | NAMES),
}
