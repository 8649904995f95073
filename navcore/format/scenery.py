"""What the writer and the reader of scenery agree on: its grid, its kinds and its blocks.

Scenery is cut into the squares of the web Mercator map at every second zoom. Its layers and kinds
are those of the Shortbread schema.
"""

from typing import NamedTuple

EXTENT = 4096  # units along a square's side
BUFFER = 64  # units beyond each side that its block holds too
TOP_ZOOM = 14
LEVELS = range(0, TOP_ZOOM + 1, 2)  # the zooms that are stored. Each serves the next one too
WORLD = EXTENT << TOP_ZOOM  # the finest units round the equator
EQUATOR_M = 40_075_016.686
MOST_LATITUDE = 85.05112878

# The forms of a shape's parts. The first three are also the types of a vector tile's features.
POINT = 1
LINE = 2
AREA = 3  # an outer ring, which runs clockwise on the screen
HOLE = 4  # in the last outer ring

# The flags of a shape.
TUNNEL = 1
BRIDGE = 2
SIDING = 4
MARITIME = 8
DISPUTED = 16


class Kind(NamedTuple):
    """A kind of shape, and the zoom from which a map shows it."""

    layer: str
    name: str
    form: int
    zoom: int


class Group(NamedTuple):
    """Shapes of one block that are alike, and are stored together."""

    kind: int  # a place in KINDS
    flags: int
    name: str
    area_m2: int  # of water, on the Mercator map
    parts: int  # how many points, lines and rings they have


def _kinds(layer: str, form: int, names_by_zoom: dict[int, str]) -> list[Kind]:
    return [
        Kind(layer, name, form, zoom)
        for zoom, names in names_by_zoom.items()
        for name in names.split()
    ]


_WATERS = {4: "glacier water river reservoir basin", 10: "dock canal"}
_PIERS = {12: "pier breakwater groyne"}
# A pack stores places in this list, so a new kind goes at its end.
KINDS = (
    Kind("ocean", "", AREA, 0),
    *_kinds(
        "land",
        AREA,
        {
            10: "farmland residential industrial commercial garages retail railway landfill "
            "brownfield greenfield farmyard sand beach",
            11: "quarry grass meadow orchard vineyard allotments village_green recreation_ground "
            "greenhouse_horticulture plant_nursery heath scrub grassland bare_rock scree shingle "
            "swamp bog string_bog wet_meadow marsh golf_course park garden playground "
            "miniature_golf",
            13: "cemetery grave_yard",
            7: "forest",
        },
    ),
    *_kinds(
        "sites",
        AREA,
        {
            14: "danger_area sports_center university college school hospital prison parking "
            "bicycle_parking construction"
        },
    ),
    *_kinds("water_polygons", AREA, _WATERS),
    *_kinds("water_polygons_labels", POINT, _WATERS),
    *_kinds("water_lines", LINE, {9: "canal river", 14: "stream ditch"}),
    Kind("dam_lines", "dam", LINE, 12),
    Kind("dam_polygons", "dam", AREA, 12),
    *_kinds("pier_lines", LINE, _PIERS),
    *_kinds("pier_polygons", AREA, _PIERS),
    Kind("bridges", "bridge", AREA, 12),
    Kind("buildings", "", AREA, 14),
    *_kinds("street_polygons", AREA, {11: "runway", 13: "taxiway"}),
    *_kinds(
        "streets",
        LINE,
        {
            8: "rail narrow_gauge",
            10: "tram light_rail funicular subway monorail",
            11: "runway",
            13: "taxiway",
        },
    ),
    *_kinds(
        "aerialways",
        LINE,
        {12: "cable_car gondola goods chair_lift drag_lift t-bar j-bar platter rope-tow"},
    ),
    *_kinds("boundaries", LINE, {0: "2", 7: "4"}),  # by their admin_level
)
OCEAN = 0


def level_of(zoom: float) -> int:
    """The stored zoom that serves a zoom."""
    return min(TOP_ZOOM, int(zoom) // LEVELS.step * LEVELS.step)


def key_of(level: int, zoom: int, x: int, y: int) -> int:
    """The key of the first square of a level that lies in a square of a zoom, which is no deeper.

    Keys follow a Z-order curve, so those within any such square are consecutive.
    """
    key = 1
    for bit in reversed(range(zoom)):
        key = key << 2 | (y >> bit & 1) << 1 | x >> bit & 1
    return key << 2 * (level - zoom)
