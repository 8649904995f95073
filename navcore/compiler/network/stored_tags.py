"""The tags of a road that a pack keeps for a query's own preferences."""

import numpy as np

from navcore.common.arrays import Array, numbered
from navcore.compiler.network.reading import Interpreter
from navcore.compiler.profiles.derived_tags import CYCLE_NETWORKS, cycleway, signed_routes
from navcore.compiler.readers.osm.elements import Interned, Tags, Ways

_AS_THEY_ARE = ("smoothness", "tracktype", "hazmat", "bicycle_road", "cyclestreet")
KEYS = {*_AS_THEY_ARE, *CYCLE_NETWORKS}
_LONGEST_VALUE = 64


def _kept(tags: dict[str, str]) -> Tags:
    """Those of one tag set. `hazmat` comes with its kinds, such as `hazmat:C`."""
    kept = {key: value for key, value in tags.items() if key.partition(":")[0] in _AS_THEY_ARE}
    kept["cycleway"] = ";".join(cycleway(tags))
    kept["route"] = ";".join(signed_routes(tags))
    return tuple(sorted((key, value[:_LONGEST_VALUE]) for key, value in kept.items() if value))


def stored_tags(ways: Ways, interpreter: Interpreter) -> tuple[list[Tags], Array]:
    """The distinct sets of kept tags in sorted order, and each way's set."""
    sets = Interned[Tags](())
    used, place_of = numbered(interpreter.describe(lambda tags: sets(_kept(tags)))[ways.tag_sets])
    all_sets = sets.values()
    listed = [all_sets[number] for number in used.tolist()]
    in_order = sorted(listed)
    places = {tags: place for place, tags in enumerate(in_order)}
    return in_order, np.array([places[tags] for tags in listed], np.int32)[place_of]
