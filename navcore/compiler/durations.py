"""About how long each stage of a compile takes, from which the time remaining is told."""

from navcore.compiler.indexes.spec import Indexes
from navcore.compiler.options import CompileOptions

# In seconds, on two cores, for a map of two million junctions with its buildings and addresses.
_ROADS = {
    "Reading roads": 10,
    "Reading nodes": 5,
    "Finding countries": 4,
    "Finding towns": 4,
    "Finding junctions": 6,
    "Cutting into cells": 8,
    "Writing roads": 6,
}
_AREA = {"Finding the area": 15}
_HEIGHTS = {"Reading heights": 10}
_PLACES = {
    "Reading places": 12,
    "Reading their nodes": 8,
    "Listing places": 4,
    "Writing places": 2,
    "Indexing their words": 1,
}
_SCENERY = {
    "Reading scenery": 8,
    "Reading its nodes": 8,
    "Closing the coast": 1,
    "Outlining areas": 6,
    "Writing scenery": 20,
}
_EACH_PROFILE = {"turns": 5, "cells": 5, "listing the turns": 5, "shortcuts": 100}
_OTHER_INDEX = 25


def expected_seconds(options: CompileOptions, indexes: Indexes) -> dict[str, float]:
    """The stages that a map's compile will have, by their names."""
    stages: dict[str, float] = dict(_ROADS)
    if options.area:
        stages |= _AREA
    if options.elevation:
        stages |= _HEIGHTS
    if options.places:
        stages |= _PLACES
    if options.scenery:
        stages |= _SCENERY
    of_profile = ["turns", *indexes]
    if indexes.keys() - {"cells"}:
        of_profile.append("listing the turns")
    for profile in options.profiles:
        for name in of_profile:
            stages[f"{profile.name}: {name}"] = _EACH_PROFILE.get(name, _OTHER_INDEX)
    return stages
