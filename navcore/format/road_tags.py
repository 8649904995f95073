"""The tags of roads that preferences may name, and the kinds of traveller that traffic is for."""

HIGHWAYS = (
    "motorway motorway_link trunk trunk_link primary primary_link secondary secondary_link "
    "tertiary tertiary_link unclassified residential living_street service road track path footway "
    "cycleway bridleway pedestrian steps corridor platform elevator busway bus_guideway raceway "
    "escape via_ferrata ladder services rest_area construction proposed"
).split()
CYCLEWAYS = ["track", "lane", "share_busway", "shared_lane", "shoulder"]  # the best first
ROUTES = ["bicycle", "hiking", "mtb"]  # that are signed

# Each key that a pack keeps, with the values that maps commonly have for it.
STORED_TAGS = {
    "highway": HIGHWAYS,
    "surface": (
        "paved asphalt chipseal concrete concrete:lanes concrete:plates paving_stones sett bricks "
        "cobblestone unhewn_cobblestone metal wood unpaved compacted fine_gravel gravel rock "
        "pebblestone ground dirt earth grass grass_paver mud sand woodchips snow ice salt clay"
    ).split(),
    "smoothness": (
        "excellent good intermediate bad very_bad horrible very_horrible impassable"
    ).split(),
    "tracktype": [f"grade{grade}" for grade in range(1, 6)],
    "bicycle_road": ["yes"],
    "cyclestreet": ["yes"],
    "hazmat": ["yes", "no", "designated", "destination", "delivery"],
    "cycleway": CYCLEWAYS,
    "route": ROUTES,
}

CAR = "car"
LORRY = "lorry"
TRAVELLERS = (CAR, LORRY, "bicycle", "foot")
_MODE_OF_TRAVELLER = {LORRY: "hgv", CAR: "motor_vehicle", "bicycle": "bicycle", "foot": "foot"}


def traveller_of(modes: list[str]) -> str:
    """Which of TRAVELLERS a profile with these access keys is."""
    return next((name for name, mode in _MODE_OF_TRAVELLER.items() if mode in modes), CAR)
