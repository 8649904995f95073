"""Reads one or more OSM files into one map, joined where they overlap, and with changes applied."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from navcore._arrays import Array, distinct, find, offsets
from navcore._errors import InputError
from navcore._progress import Progress
from navcore.readers import source
from navcore.readers.osm import elements as osm
from navcore.readers.osm.elements import (
    Label,
    Nodes,
    Relation,
    Table,
    Tags,
    Vocabulary,
    Ways,
    joined,
)
from navcore.readers.osm.pbf import PbfReader
from navcore.readers.osm.xml import XmlReader

GAP = np.iinfo(np.int64).min  # in place of a node, where parts of a way do not join


@dataclass
class OsmMap:
    """Ways and nodes are sorted by id, and each is there once."""

    ways: Ways
    nodes: Nodes
    restrictions: list[Relation]
    tag_sets: list[Tags]
    labels: list[Label]


@dataclass
class _File:
    ways: Ways
    restrictions: list[Relation]
    nodes: Nodes


def _newest_nodes(nodes: Nodes) -> Nodes:
    if (nodes.ids[1:] <= nodes.ids[:-1]).any():
        # Overpass repeats nodes without version and tags; a copy with tags wins among equals.
        order = np.lexsort((nodes.lon, nodes.lat, nodes.tag_sets > 0, nodes.versions, nodes.ids))
        ids = nodes.ids[order]
        newest = order[np.append(ids[1:] != ids[:-1], True)]
        unversioned = np.flatnonzero((nodes.versions == 0) & (nodes.tag_sets > 0))
        kept = nodes.select(newest)
        places = find(kept.ids, nodes.ids[unversioned])
        bare = kept.tag_sets[places] == 0
        kept.tag_sets[places[bare]] = nodes.tag_sets[unversioned[bare]]
        nodes = kept
    return nodes.select(nodes.lat != osm.GONE) if (nodes.lat == osm.GONE).any() else nodes


def _stitched(one: list[int], other: list[int]) -> list[int]:
    """Two clippings of one way, as one list of nodes."""
    one, other = (one, other) if len(one) >= len(other) else (other, one)
    if set(other) <= set(one):
        return one
    for first, second in ((one, other), (other, one)):
        if second[0] in first:
            overlap = first[first.index(second[0]) :]
            if second[: len(overlap)] == overlap:
                return first + second[len(overlap) :]
    return one if set(one) & set(other) else [*one, GAP, *other]


def _newest_ways(ways: Ways) -> Ways:
    if not (ways.ids[1:] <= ways.ids[:-1]).any():
        return ways
    order = np.lexsort((ways.counts, ways.versions, ways.ids))
    ids, first = ways.ids[order], offsets(ways.counts)
    is_newest = np.append(ids[1:] != ids[:-1], True)
    newest = order[is_newest]
    longer: dict[int, list[int]] = {}
    repeats = order[~is_newest]
    for repeat, place in zip(
        repeats.tolist(), find(ids[is_newest], ids[~is_newest]).tolist(), strict=True
    ):
        row = newest[place]
        if ways.versions[repeat] == ways.versions[row]:
            own = longer.get(place) or ways.refs[first[row] : first[row + 1]].tolist()
            whole = _stitched(own, ways.refs[first[repeat] : first[repeat + 1]].tolist())
            if whole != own:
                longer[place] = whole
    if longer:
        added = ways.select(newest[list(longer)])
        added.counts, added.refs = (
            np.array(list(map(len, longer.values()))),
            np.concatenate(list(longer.values())),
        )
        newest[list(longer)] = len(ways.ids) + np.arange(len(longer))
        ways = joined(Ways, [ways, added])
    return ways.select(newest)


def _separate_drawn_ids(files: list[_File]) -> None:
    """Editors number new objects -1, -2, ... in every file. Where that clashes, move a file's."""
    places: dict[int, tuple[int, int]] = {}
    lowest = 0
    for file in files:
        drawn = file.nodes.select(file.nodes.ids < 0)
        own = dict(
            zip(
                drawn.ids.tolist(),
                zip(drawn.lat.tolist(), drawn.lon.tolist(), strict=True),
                strict=True,
            )
        )
        columns = (file.nodes.ids, file.ways.ids, file.ways.refs)
        if any(places.get(node, place) != place for node, place in own.items()):
            for ids in columns:
                ids[ids < 0] += lowest
            for relation in file.restrictions:
                relation.members = [
                    (kind, ref + lowest * (ref < 0), role) for kind, ref, role in relation.members
                ]
        else:
            places.update(own)
        lowest = min(lowest, *(int(ids.min(initial=0)) for ids in columns))


def _holding(ids: Array, versions: Array) -> Array:
    """Of a list of changes, the rows that hold in the end, by id. See `elements.replace`."""
    order = np.argsort(ids, kind="stable")
    # One without a version starts afresh, and after it the highest and latest wins.
    era = np.cumsum(versions[order] == 0)
    order = order[np.lexsort((versions[order], era, ids[order]))]
    return order[np.diff(ids[order], append=osm.MAX_ID) > 0]


def _changed(base: Table, changes: Table, is_kept: Callable[[Table], Array]) -> Table:
    changes = changes.select(_holding(changes.ids, changes.versions))
    rows = find(base.ids, changes.ids)
    old = np.append(base.versions, 0)[rows]
    holds = (changes.versions >= old) | (changes.versions == 0)
    stays = np.ones(len(base.ids), bool)
    stays[rows[holds & (rows >= 0)]] = False
    kept = np.append(stays, holds & is_kept(changes))
    both = joined(type(base), [base, changes])
    rows = np.flatnonzero(kept)
    return both.select(rows[np.argsort(both.ids[rows], kind="stable")])


def read_osm(paths: list[str], vocabulary: Vocabulary, progress: Progress) -> OsmMap:
    readers = [
        (PbfReader if source.format_of(path) == source.PBF else XmlReader)(path, vocabulary)
        for path in paths
    ]
    with progress.stage("Reading roads") as tick:
        roads = [reader.roads(tick) for reader in readers]
    if readers[0].is_change:
        raise InputError(f"{paths[0]}: it is a change file; give the map that it changes before it")
    with progress.stage("Reading nodes") as tick:
        wanted = distinct(np.concatenate([ways.refs for ways, _ in roads]), in_place=True)
        maps, changes = list[_File](), list[_File]()
        for reader, found in zip(readers, roads, strict=True):
            (changes if reader.is_change else maps).append(
                _File(*found, reader.nodes(wanted, tick))
            )
        del wanted, readers, reader
        if len(maps) > 1:
            _separate_drawn_ids(maps)
        relations: dict[object, Relation] = {}
        every = (relation for file in maps for relation in file.restrictions)
        for relation in sorted(every, key=lambda r: (r.id, r.version, len(r.members))):
            is_own = relation.id > 0 or len(maps) == 1
            relations[relation.id if is_own else (relation.id, *relation.members)] = relation
        ways = _newest_ways(joined(Ways, [file.ways for file in maps]))
        nodes = _newest_nodes(joined(Nodes, [file.nodes for file in maps]))
        if changes:
            new_ways = joined(Ways, [file.ways for file in changes])
            ways = _changed(ways, new_ways, lambda own: own.counts > 0)
            new_nodes = joined(Nodes, [file.nodes for file in changes])
            nodes = _changed(nodes, new_nodes, lambda own: own.lat != osm.GONE)
            for relation in (relation for file in changes for relation in file.restrictions):
                osm.replace(relations, relation)
        restrictions = sorted((one for one in relations.values() if one.tags), key=lambda r: r.id)
        return OsmMap(
            ways, nodes, restrictions, vocabulary.tag_sets.values(), vocabulary.labels.values()
        )
