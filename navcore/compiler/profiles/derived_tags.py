"""What a way has beyond its own plain tags: notes that the compiler adds, and its two sides.

A note is a whole number under a key of navcore's own. As it is a tag, the ways of one tag set still
have all their rules in common.
"""

from collections.abc import Callable, Collection

from navcore.format.road_tags import CYCLEWAYS, ROUTES, TRAVELLERS

BUILT_UP_KEY = "navcore:built_up"  # from 1 in a village to MOST_BUILT_UP in a city's middle
MOST_BUILT_UP = 3
ROUTES_KEY = "navcore:routes"  # a bit for each of ROUTES that follows it
STOPPED_KEY = "navcore:stopped"  # the `stopped_bit`s of those whom traffic stops for good
CYCLE_NETWORKS = ("lcn", "rcn", "ncn")

_SIDES = ("", ":both", ":right", ":left")
_SIDEWALKS = ("yes", "both", "left", "right")


def built_up_level(tags: dict[str, str]) -> int:
    return int(tags.get(BUILT_UP_KEY, 0))


def stopped_bit(traveller: str, against: int) -> int:
    return 1 << 2 * TRAVELLERS.index(traveller) + against


def signed_routes(tags: dict[str, str]) -> list[str]:
    """The kinds of signed route that follow a way."""
    bits = int(tags.get(ROUTES_KEY, 0))
    if any(tags.get(network) == "yes" for network in CYCLE_NETWORKS):
        bits |= 1 << ROUTES.index("bicycle")
    return [route for bit, route in enumerate(ROUTES) if bits >> bit & 1]


def cycleway(tags: dict[str, str]) -> list[str]:
    """The best that a road has for bicycles on either side, if it has anything."""
    values = {tags.get(f"cycleway{side}", "").removeprefix("opposite_") for side in _SIDES}
    return [value for value in CYCLEWAYS if value in values][:1]


def _sidewalk(tags: dict[str, str]) -> list[str]:
    """The word yes if a road has a pavement on either side, and no if it is said to have none."""
    values = {tags.get(f"sidewalk{side}") for side in _SIDES} - {None}
    if values.intersection(_SIDEWALKS):
        return ["yes"]
    return ["no"] if values and values <= {"no", "none"} else []


# The values that a profile's test of these keys finds, beside the tag's own.
DERIVED: dict[str, Callable[[dict[str, str]], Collection[str]]] = {
    "route": signed_routes,
    "cycleway": cycleway,
    "sidewalk": _sidewalk,
}
