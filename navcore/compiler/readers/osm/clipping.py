"""Cuts a map that was read round an area down to what meets it. No way is cut short."""

from collections.abc import Callable

import numpy as np

from navcore.common.arrays import Array, distinct, find, offsets, owners, ranges
from navcore.compiler.readers.area import Area
from navcore.compiler.readers.osm.elements import (
    ENCLOSING_KEYS,
    FERRIES,
    Nodes,
    OsmMap,
    Relation,
    Ways,
    member_ways,
)
from navcore.compiler.readers.osm.survey import MARGIN, Survey
from navcore.format.units import UNITS_PER_DEGREE

_WAYS_AT_ONCE = 1 << 14
_REACH = round(MARGIN * UNITS_PER_DEGREE)  # a border that passes so near may still tell a side


def _meeting(area: Area, ways: Ways, nodes: Nodes, is_inside: Array) -> Array:
    """Whether each way has a node in the area, or passes through it between two nodes."""
    meets = np.zeros(len(ways.ids), bool)
    first = offsets(ways.counts)
    for low in range(0, len(ways.ids), _WAYS_AT_ONCE):
        starts = first[low : low + _WAYS_AT_ONCE + 1]
        rows = find(nodes.ids, ways.refs[starts[0] : starts[-1]])
        way = low + owners(starts)
        is_known = rows >= 0
        meets[way[is_known][is_inside[rows[is_known]]]] = True
        edges = np.flatnonzero(is_known[1:] & is_known[:-1] & (np.diff(way) == 0) & ~meets[way[1:]])
        ends = np.stack([rows[edges], rows[edges + 1]], axis=1)
        meets[way[edges[area.meets_edges(nodes.lat[ends], nodes.lon[ends])]]] = True
    return meets


def _has_any(ids: Array, relation: Relation, kind: str, role: str | None = None) -> bool:
    """Whether a relation has one of some sorted ids as a member, in any role or in one."""
    refs = [
        ref
        for its_kind, ref, its_role in relation.members
        if its_kind == kind and role in (None, its_role.strip().lower())
    ]
    return bool((find(ids, np.array(refs, np.int64)) >= 0).any())


def _forced_turns(restrictions: list[Relation], way_ids: Array) -> list[Relation]:
    """The restrictions that allow only one turn from a kept way. They bind only while whole."""
    return [
        restriction
        for restriction in restrictions
        if any("only_" in value for value in restriction.tags.values())
        and _has_any(way_ids, restriction, "way", "from")
    ]


class _Outlines:
    """Tells the boundaries whose lines surely have nothing to do with some positions."""

    def __init__(self, osm: OsmMap, lat: Array, lon: Array) -> None:
        self._osm = osm
        self._first = offsets(osm.members.counts)
        self._spans = [
            (int(axis.min()) - _REACH, int(axis.max()) + _REACH) for axis in (lat, lon) if len(axis)
        ]

    def _node_rows(self, boundary: Relation) -> Array:
        """The row of each of a boundary's nodes, and -1 for each node or way that is missing."""
        members = self._osm.members
        ways = find(members.ids, np.array(boundary.ways(), np.int64))
        known = ways[ways >= 0]
        refs = members.refs[ranges(self._first[known], members.counts[known])]
        return np.append(find(self._osm.nodes.ids, refs), ways[ways < 0])

    def is_far(self, boundary: Relation) -> bool:
        """Whether the bounding box of what the map has of a boundary misses the positions'."""
        rows = self._node_rows(boundary)
        rows = rows[rows >= 0]
        nodes = self._osm.nodes
        sides = zip((nodes.lat[rows], nodes.lon[rows]), self._spans, strict=False)
        return len(rows) > 0 and any(
            axis.max() < low or high < axis.min() for axis, (low, high) in sides
        )

    def is_whole(self, boundary: Relation) -> bool:
        return bool((self._node_rows(boundary) >= 0).all())


def _are_used(nodes: Nodes, ways: Ways) -> Array:
    is_used: Array = find(distinct(ways.refs), nodes.ids) >= 0
    return is_used


def clip(osm: OsmMap, survey: Survey, members_of: Callable[[list[Relation]], list[int]]) -> None:
    """Drop from a map what does not meet the area, and is not needed for what does.

    Boundaries round the area stay whole, and so do the settlements that may give it their names.
    """
    area = survey.area
    nodes = osm.nodes
    is_inside = area.holds(nodes.lat, nodes.lon)
    inside_ids = nodes.ids[is_inside]
    way_ids = osm.ways.ids[_meeting(area, osm.ways, nodes, is_inside)]
    member_ids = osm.members.ids[_meeting(area, osm.members, nodes, is_inside)]
    meeting_ids = distinct(np.append(way_ids, member_ids))

    way_ids = distinct(np.append(way_ids, member_ways(_forced_turns(osm.restrictions, way_ids))))
    osm.ways = osm.ways.select(np.flatnonzero(find(way_ids, osm.ways.ids) >= 0))
    osm.restrictions = [
        restriction
        for restriction in osm.restrictions
        if _has_any(inside_ids, restriction, "node")
        or (find(osm.ways.ids, member_ways([restriction])) >= 0).all()
    ]

    is_kept = is_inside | _are_used(nodes, osm.ways)
    outlines = _Outlines(osm, nodes.lat[is_kept], nodes.lon[is_kept])

    needed = []
    outlined = []
    for relation in osm.relations:
        is_boundary = any(key in relation.tags for key in ENCLOSING_KEYS)
        meets = _has_any(meeting_ids, relation, "way") or _has_any(inside_ids, relation, "node")
        if meets or (is_boundary and not outlines.is_far(relation)):
            needed.append(relation)
            # A ferry's ways are roads, of which those stay that meet the area.
            if relation.tags.get("route") not in FERRIES:
                outlined.append(relation)
        elif is_boundary and not outlines.is_whole(relation):
            needed.append(relation)  # what the map lacks of it may close round the area
    osm.relations = needed
    member_ids = distinct(np.append(member_ids, np.array(members_of(outlined), np.int64)))
    osm.members = osm.members.select(np.flatnonzero(find(member_ids, osm.members.ids) >= 0))
    is_kept |= _are_used(nodes, osm.members) | (find(survey.settlements, nodes.ids) >= 0)
    osm.nodes = nodes.select(is_kept)
