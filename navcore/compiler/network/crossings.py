"""Gives the kerbs that are tagged where a path crosses a street to the path alone.

A node binds everybody who passes it, but whoever follows the street meets no kerb there.
"""

import numpy as np

from navcore.common.arrays import find, offsets
from navcore.compiler.profiles.obstacles import KERB_KEYS, is_crossing_way, is_obstructed
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.profiles.tags import TagReader
from navcore.compiler.readers.osm.elements import OsmMap, Vocabulary

_PATHS = ("footway", "path", "cycleway", "pedestrian", "steps", "bridleway", "corridor")


def _kerb_tags(tags: dict[str, str]) -> dict[str, str]:
    return {key: value for key, value in tags.items() if key.partition(":")[0] in KERB_KEYS}


def _is_high_crossing(tags: dict[str, str], profiles: list[Profile]) -> bool:
    """Whether a node is a crossing whose kerb stops one of the profiles."""
    is_crossing = tags.get("highway") in ("crossing", "traffic_signals") or "crossing" in tags
    if not is_crossing or "barrier" in tags or not _kerb_tags(tags):
        return False
    return any(is_obstructed(TagReader(profile, tags), is_node=True) for profile in profiles)


def move_kerbs(osm: OsmMap, vocabulary: Vocabulary, profiles: list[Profile]) -> None:
    """Move each kerb that stops one of the profiles from its street to the ways that cross there.

    It stays on its node if only paths meet there, or one that is not mapped as a crossing. If no
    path meets there, it is dropped, as those who follow the street do not pass it.
    """
    tag_sets = [dict(tags) for tags in osm.tag_sets]
    nodes = osm.nodes
    ways = osm.ways
    is_high = np.array([_is_high_crossing(tags, profiles) for tags in tag_sets])
    rows = np.flatnonzero(is_high[nodes.tag_sets])
    crossings = find(nodes.ids[rows], ways.refs)
    points = np.flatnonzero(crossings >= 0)
    way_rows = offsets(ways.counts).searchsorted(points, "right") - 1
    ways_at: dict[int, list[int]] = {}
    for node, way in zip(rows[crossings[points]].tolist(), way_rows.tolist(), strict=True):
        ways_at.setdefault(node, []).append(way)

    way_tags = {way: tag_sets[ways.tag_sets[way]] for way in way_rows.tolist()}
    for node, meeting in ways_at.items():
        paths = [way for way in meeting if way_tags[way].get("highway") in _PATHS]
        if len(paths) == len(meeting) or not all(is_crossing_way(way_tags[way]) for way in paths):
            continue
        tags = tag_sets[nodes.tag_sets[node]]
        kerbs = _kerb_tags(tags)
        rest = {key: value for key, value in tags.items() if key not in kerbs}
        nodes.tag_sets[node] = vocabulary.tag_set_of(rest, vocabulary.node_key_matters)
        for way in paths:
            way_tags[way] = way_tags[way] | kerbs
            ways.tag_sets[way] = vocabulary.tag_set_of(way_tags[way], vocabulary.way_key_matters)
    osm.tag_sets = vocabulary.tag_sets.values()
