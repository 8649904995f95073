"""The tags of a road that a pack keeps for a query's own preferences."""

import numpy as np

from navcore.common.arrays import Array, combined, distinct, find
from navcore.compiler.network.reading import Interpreter
from navcore.compiler.readers.osm.elements import (
    SIGNED_ROUTES,
    Interned,
    Relation,
    Tags,
    Ways,
    member_ways,
)

KEYS = {"smoothness", "tracktype", "hazmat", "bicycle_road", "cyclestreet", "lcn", "rcn", "ncn"}
_AS_THEY_ARE = ("smoothness", "tracktype", "hazmat", "bicycle_road", "cyclestreet")
_LONGEST_VALUE = 64
_SIDES = ("cycleway", "cycleway:both", "cycleway:right", "cycleway:left")
_CYCLEWAYS = ("track", "lane", "share_busway", "shared_lane", "shoulder")  # the best first
_UNSIGNED = ("proposed", "planned", "abandoned", "disused")


def _cycleway(tags: dict[str, str]) -> str:
    """The best that a road has for bicycles on either side, or empty."""
    values = {tags.get(key, "").removeprefix("opposite_") for key in _SIDES}
    return next((value for value in _CYCLEWAYS if value in values), "")


def _own_tags(tags: dict[str, str]) -> Tags:
    """Those that a way has itself. `hazmat` comes with its kinds, such as `hazmat:C`."""
    kept = {key: value for key, value in tags.items() if key.partition(":")[0] in _AS_THEY_ARE}
    kept["cycleway"] = _cycleway(tags)
    if any(tags.get(network) == "yes" for network in ("lcn", "rcn", "ncn")):
        kept["route"] = "bicycle"
    return tuple(sorted((key, value[:_LONGEST_VALUE]) for key, value in kept.items() if value))


def _routes_of_ways(ways: Ways, relations: list[Relation]) -> Array:
    """For each way, a bit for each of SIGNED_ROUTES that follows it."""
    signed = [relation for relation in relations if relation.tags.get("state") not in _UNSIGNED]
    bits = np.zeros(len(ways.ids), np.int32)
    for bit, route in enumerate(SIGNED_ROUTES):
        members = member_ways(line for line in signed if line.tags.get("route") == route)
        bits[find(distinct(members, in_place=True), ways.ids) >= 0] |= 1 << bit
    return bits


def _with_routes(own: Tags, bits: int) -> Tags:
    tags = dict(own)
    routes = {SIGNED_ROUTES[route] for bit, route in enumerate(SIGNED_ROUTES) if bits >> bit & 1}
    if routes:
        tags["route"] = ";".join(sorted(routes | {tags.get("route", min(routes))}))
    return tuple(sorted(tags.items()))


def stored_tags(
    ways: Ways, relations: list[Relation], interpreter: Interpreter
) -> tuple[list[Tags], Array]:
    """The distinct sets of kept tags in sorted order, and each way's set."""
    own_sets = Interned[Tags](())
    own = interpreter.describe(lambda tags: own_sets(_own_tags(tags)))[ways.tag_sets]
    routes = _routes_of_ways(ways, relations)
    examples, combination = combined(own, routes)
    listed = own_sets.values()
    sets = [_with_routes(listed[own[way]], int(routes[way])) for way in examples.tolist()]
    in_order = sorted(set(sets))
    places = {tags: place for place, tags in enumerate(in_order)}
    return in_order, np.array([places[tags] for tags in sets], np.int32)[combination]
