"""Gives the ways of a ferry line the tags that only its relation has."""

from collections import defaultdict

import numpy as np

from navcore.common.arrays import find, offsets
from navcore.compiler.profiles.conditions import VEHICLES
from navcore.compiler.readers.osm.elements import FERRIES, NO_ROAD, OsmMap, Relation, Vocabulary
from navcore.compiler.readers.osm.merge import with_ways

_ROLES = ("", "forward", "backward", "route")
_INHERITED = VEHICLES | {"route", "access", "ferry", "toll"}


def _sailed(relation: Relation) -> list[int]:
    """The ways that a ferry line follows; none for any other relation."""
    if relation.tags.get("route") not in FERRIES:
        return []
    return [ref for kind, ref, role in relation.members if kind == "way" and role in _ROLES]


def ferry_ways(relations: list[Relation]) -> list[int]:
    """The ways of all ferry lines."""
    return [way for relation in relations for way in _sailed(relation)]


def inherit_tags(osm: OsmMap, vocabulary: Vocabulary) -> None:
    """Copy each line's tags to its ways, and add those of its ways that have no tags of a road.

    A way's own tags win. Among lines that share it, the one that carries somebody does.
    """
    inherited = defaultdict[int, dict[str, str]](dict)
    names = dict[int, dict[str, str]]()
    for line in osm.relations:
        keys = _INHERITED | ({"duration"} if len(_sailed(line)) == 1 else set())
        for way in _sailed(line):
            names.setdefault(way, line.tags)
            for key, value in line.tags.items():
                if key.partition(":")[0] in keys and inherited[way].get(key, "no") == "no":
                    inherited[way][key] = value
    ids = np.array(list(inherited), np.int64)
    first = offsets(osm.members.counts)
    bare = []
    rows = zip(ids.tolist(), find(osm.ways.ids, ids), find(osm.members.ids, ids), strict=True)
    for way, row, member in rows:
        if (
            row >= 0
            and (way_tags := dict(osm.tag_sets[osm.ways.tag_sets[row]])).get("route") in FERRIES
        ):
            tags = inherited[way] | way_tags
            osm.ways.tag_sets[row] = vocabulary.tag_set_of(tags, vocabulary.way_key_matters)
        elif row < 0 <= member and osm.members.tag_sets[member] == NO_ROAD:
            refs = osm.members.refs[first[member] : first[member + 1]].tolist()
            if len(refs) > 1 and refs[0] != refs[-1]:  # a closed one is a terminal
                tag_set = vocabulary.tag_set_of(inherited[way], vocabulary.way_key_matters)
                bare.append((way, tag_set, vocabulary.label_of(names[way]), refs))
    with_ways(osm, vocabulary, bare)
