"""What the pack records about each kind of way, apart from any profile."""

TOLL, FERRY, MOTORWAY, UNPAVED, ROUNDABOUT, LINK, LEFT_HAND, LORRY_TOLL, TUNNEL, BRIDGE = (
    1 << bit for bit in range(10)
)
BICYCLE_TOLL, FOOT_TOLL, CIRCULAR = (1 << bit for bit in range(10, 13))
EXCLUDABLE = {"toll": TOLL, "ferry": FERRY, "motorway": MOTORWAY, "unpaved": UNPAVED}


def excludable(toll_flag: int) -> list[int]:
    """The flag that each class stands for in one profile."""
    return [toll_flag if own == TOLL else own for own in EXCLUDABLE.values()]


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
    """How far a map is zoomed in before it shows the road."""
    if flags & FERRY or road_class <= ROAD_CLASSES.index("primary"):
        return 0
    return 1 if road_class <= ROAD_CLASSES.index("tertiary") else 2
