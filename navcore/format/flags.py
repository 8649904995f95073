"""The flags and the class that a pack records for each kind of way, apart from any profile."""

TOLL = 1 << 0
FERRY = 1 << 1
MOTORWAY = 1 << 2
UNPAVED = 1 << 3
ROUNDABOUT = 1 << 4
LINK = 1 << 5  # a slip road
LEFT_HAND = 1 << 6  # traffic keeps left
LORRY_TOLL = 1 << 7
TUNNEL = 1 << 8
BRIDGE = 1 << 9
BICYCLE_TOLL = 1 << 10
FOOT_TOLL = 1 << 11
CIRCULAR = 1 << 12

# The classes of road that a query can exclude, in the order of the cells' matrices.
EXCLUDABLE = {"toll": TOLL, "ferry": FERRY, "motorway": MOTORWAY, "unpaved": UNPAVED}


def excludable(toll_flag: int) -> list[int]:
    """The flag that each class stands for in one profile."""
    return [toll_flag if flag == TOLL else flag for flag in EXCLUDABLE.values()]


# A kind's class is its place here; every other highway value comes after the last.
ROAD_CLASSES = (
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "living_street",
    "service",
    "track",
)
FIRST_MINOR_CLASS = ROAD_CLASSES.index("service")
SPEED_UNITS_PER_KMH = 100
NO_LIMIT = 1  # as a posted speed; 0 is one that is unknown
TIER_COUNT = 3


def tier(flags: int, road_class: int) -> int:
    """How far a map is zoomed in before it shows the road, from 0 to TIER_COUNT - 1."""
    if flags & FERRY or road_class <= ROAD_CLASSES.index("primary"):
        return 0
    return 1 if road_class <= ROAD_CLASSES.index("tertiary") else 2
