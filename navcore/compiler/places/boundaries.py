"""The map's administrative areas, with their outlines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, offsets
from navcore.compiler.places import tags
from navcore.compiler.places.columns import Growing, Lists
from navcore.compiler.places.facts import FactRow, TagSets
from navcore.compiler.readers.osm.elements import Nodes, OsmMap, Ways

TOWN_LEVELS = (7, 8)


class Boundaries(NamedTuple):
    """Administrative areas, as one array for each attribute."""

    facts: Array  # a row of the table of facts, with the kind "town" or "district"
    level: Array  # its admin_level
    edges: Lists  # rows of lat, lon, lat, lon; none if the map has only part of it


def _lines(ways: Ways) -> Lists:
    return Lists(offsets(ways.counts)[:-1], ways.counts, ways.refs)


def _edges(nodes: Nodes, lines: Lists) -> Array:
    """The edges of some lines of node ids; none unless they close and no node is missing."""
    lines = lines[lines.counts > 0]
    ends = lines.items[np.append(lines.starts, lines.starts + lines.counts - 1)]
    rows = find(nodes.ids, lines.flat())
    is_open = (np.unique(ends, return_counts=True)[1] % 2).any()
    if is_open or (rows < 0).any():
        return np.empty((0, 4), np.int32)
    starts = np.flatnonzero(np.diff(lines.owners()) == 0)
    return np.stack(
        [axis[rows[end]] for end in (starts, starts + 1) for axis in (nodes.lat, nodes.lon)], 1
    )


def _outlined(osm: OsmMap, tag_sets: TagSets) -> Iterator[tuple[FactRow, Array]]:
    """The facts and the edges of each boundary, from relations and then from closed ways."""
    table = tag_sets.facts
    members = _lines(osm.members)
    for relation in osm.relations:
        if not tags.is_boundary(relation.tags):
            continue
        ids = [ref for kind, ref, role in relation.members if kind == "way" and role != "subarea"]
        rows = find(osm.members.ids, np.array(ids, np.int64))
        facts = table.numbered(tags.facts_of(relation.tags, is_way=False))
        yield facts, _edges(osm.nodes, members[rows[rows >= 0]])
    ways = _lines(osm.ways)
    way_facts = tag_sets.way_facts(osm.ways.tag_sets)
    for row in np.flatnonzero(table.columns().level[way_facts]):
        edges = _edges(osm.nodes, ways[row : row + 1])
        if len(edges):
            yield table[way_facts[row]], edges


def boundaries_of(osm: OsmMap, tag_sets: TagSets) -> Boundaries:
    """The map's boundaries. Their facts are added to the table."""
    table = tag_sets.facts
    cells = Growing()
    sides = Growing()
    for facts, edges in _outlined(osm, tag_sets):
        kind = table.texts("town" if facts.level in TOWN_LEVELS else "district")
        cells.extend((table.add(facts._replace(kind=kind)), facts.level, len(edges)))
        sides.extend_by_array(edges.ravel())
    rows, levels, counts = cells.values().reshape(-1, 3).T
    outlines = Lists(offsets(counts)[:-1], counts, sides.values().reshape(-1, 4))
    return Boundaries(rows, levels, outlines)
