"""Mends what the newest version of each element leaves wrong where extracts differ in date.

An extract does not say what has been deleted, nor where it ends. But where two overlap, the newer
shows which of the older's roads were joined to others, split, or drawn again under another id.
"""

from itertools import groupby, permutations

import numpy as np

from navcore.common.arrays import Array, distinct, find, highest, matched, offsets, owners
from navcore.compiler.readers.osm.changes import OsmFile
from navcore.compiler.readers.osm.elements import (
    GAP,
    Interned,
    Tags,
    Ways,
    is_restriction,
    with_gaps,
)

_CLASS_BITS = 8


def _has(ordered: Array, values: Array) -> Array:
    result: Array = find(ordered, values) >= 0
    return result


def _ends(ways: Ways) -> Array:
    """Each way's first node and its last, as two rows."""
    first = offsets(ways.counts)
    return ways.refs.take(np.stack([first[:-1], first[1:] - 1]), mode="clip")


def _edge_keys(ways: Ways, nodes: Array, classes: Array, points: Array) -> Array:
    """A number for the edge from each of some points to the next of them, or else -1.

    It is the same for edges between the same two of `nodes`, on roads of the same class.
    """
    way = owners(offsets(ways.counts))[points]
    rows = find(nodes, ways.refs[points])
    low = np.minimum(rows[:-1], rows[1:])
    high = np.maximum(rows[:-1], rows[1:])
    keys = (low * len(nodes) + high) << _CLASS_BITS | classes[ways.tag_sets[way[1:]]]
    return np.where((low >= 0) & (way[:-1] == way[1:]), keys, -1)


def _runs(refs: list[int], is_kept: list[bool]) -> list[list[int]]:
    """The stretches of a way that some of its edges make."""
    groups = groupby(range(len(refs) - 1), is_kept.__getitem__)
    runs = [list(edges) for is_run, edges in groups if is_run]
    return [refs[edges[0] : edges[-1] + 2] for edges in runs]


class _Seam:
    """An older extract and a newer one. Either's ways may be replaced."""

    def __init__(self, older: OsmFile, newer: OsmFile) -> None:
        self._older = older
        self._newer = newer
        self._in_newer = matched(older.ways.ids, newer.ways.ids)  # a row for each older way
        self._is_shared = self._in_newer >= 0
        # For each older way, how many versions later the newer's is. 0 if that lacks it.
        versions = np.append(newer.ways.versions, 0)[self._in_newer]
        self._lead = np.where(self._is_shared, versions - older.ways.versions, 0)

    def is_in_order(self) -> bool:
        """Whether the ways that they share show the newer to be so."""
        return bool(np.sign(self._lead).sum() > 0)

    def drop_redrawn(self, classes: Array) -> None:
        """Cut out of the ways that only the older has the edges that changed ways now cover.

        Such a double would lead round the newer's turn restrictions and one-way streets.
        """
        old = self._older.ways
        new = self._newer.ways
        is_changed = np.ones(len(new.ids), bool)
        is_changed[self._in_newer[self._is_shared & (self._lead <= 0)]] = False
        start, end = _ends(new)
        is_area = (start == end) & (classes[new.tag_sets] == 0)
        new = new.select(np.flatnonzero(is_changed & ~is_area))
        # The newer may have put nodes into an edge, so only those count that the older knows.
        points = np.flatnonzero(_has(distinct(old.refs), new.refs))
        nodes = distinct(new.refs[points])
        covered = distinct(_edge_keys(new, nodes, classes, points))
        rows = np.flatnonzero(~self._is_shared)
        rows = rows[highest(_has(nodes, old.refs), offsets(old.counts))[rows] > 0]
        lone = old.select(rows)
        keys = _edge_keys(lone, nodes, classes, np.arange(len(lone.refs)))
        is_double = np.append((keys >= 0) & _has(covered, keys), False)
        first = offsets(lone.counts)
        remains = {}
        for way in np.flatnonzero(highest(is_double, first)).tolist():
            span = slice(first[way], first[way + 1])
            runs = _runs(lone.refs[span].tolist(), (~is_double[span]).tolist())
            remains[int(rows[way])] = with_gaps(runs)
        self._older.ways = old.with_refs(remains)

    def restore_cut_ends(self) -> None:
        """Give back to the newer's ways the ends that were split off beyond its edge.

        Such an end has a new id, and so is in neither file. It is known by leading from a dead
        end of the newer to a road that only the older has.
        """
        old = self._older.ways
        new = self._newer.ways
        first = offsets(old.counts)
        ordered = np.sort(new.refs)
        ends = _ends(new)
        is_dead_end = ordered.searchsorted(ends, "right") - ordered.searchsorted(ends) == 1
        loose = distinct(new.refs[np.repeat(is_dead_end.any(axis=0), new.counts)])
        beyond = distinct(old.refs[np.repeat(~self._is_shared, old.counts)])
        is_known = _has(ordered, old.refs)
        leads_on = ~is_known & _has(beyond, old.refs) & (old.refs != GAP)
        new_first = offsets(new.counts)
        longer = {}
        is_cut = (self._lead > 0) & (highest(leads_on, first) & highest(is_known, first) > 0)
        for way in np.flatnonzero(is_cut).tolist():
            known = first[way] + np.flatnonzero(is_known[first[way] : first[way + 1]])
            row = int(self._in_newer[way])
            lines = [new.refs[new_first[row] : new_first[row + 1]].tolist()]
            head = slice(first[way], known[0] + 1)
            tail = slice(known[-1], first[way + 1])
            is_loose = _has(loose, old.refs[known[[0, -1]]])
            if is_loose[0] and leads_on[head].any():
                lines.insert(0, old.refs[head].tolist())
            if is_loose[1] and leads_on[tail].any():
                lines.append(old.refs[tail].tolist())
            longer[row] = with_gaps(lines)
        self._newer.ways = new.with_refs(longer)

    def drop_lifted_restrictions(self) -> None:
        """Drop the older's restrictions that the newer lacks, though it has all their ways."""
        newer = self._newer
        if not any(is_restriction(relation.tags) for relation in newer.relations):
            return  # it may have been made without any
        listed = {relation.id for relation in newer.relations}
        way_ids = distinct(newer.ways.ids)
        self._older.relations = [
            relation
            for relation in self._older.relations
            if relation.id in listed
            or relation.id < 0
            or not is_restriction(relation.tags)
            or not _has(way_ids, np.array(relation.ways(), np.int64)).all()
        ]


def _road_classes(tag_sets: list[Tags]) -> Array:
    """For each tag set, a small number for its `highway`; 0 for an area, or if it has none."""
    numbers = Interned("")
    kinds = (
        "" if tags.get("area") == "yes" else tags.get("highway", "") for tags in map(dict, tag_sets)
    )
    return np.array([numbers(kind) for kind in kinds]).clip(max=(1 << _CLASS_BITS) - 1)


def mend_seams(maps: list[OsmFile], tag_sets: list[Tags]) -> None:
    """Fit the roads of each two maps of different dates to each other, in place."""
    for older, newer in permutations(maps, 2):
        seam = _Seam(older, newer)
        if len(older.ways.refs) and len(newer.ways.refs) and seam.is_in_order():
            seam.drop_redrawn(_road_classes(tag_sets))
            seam.restore_cut_ends()
            seam.drop_lifted_restrictions()
            older.ways = older.ways.select(np.flatnonzero(older.ways.counts))
