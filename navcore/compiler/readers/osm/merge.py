"""Reads one or more OSM files into one map, joined where they overlap, and with changes applied."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from navcore.common.arrays import Array, distinct, find, highest, offsets, ranges
from navcore.common.progress import Progress, Tick
from navcore.compiler.readers.osm import elements as osm
from navcore.compiler.readers.osm.changes import (
    OsmFile,
    renumber_created,
    spare_used_nodes,
    spare_used_ways,
)
from navcore.compiler.readers.osm.clipping import clip
from navcore.compiler.readers.osm.elements import (
    GAP,
    Nodes,
    OsmMap,
    Relation,
    Table,
    Vocabulary,
    Ways,
    joined,
)
from navcore.compiler.readers.osm.file_reader import FileReader
from navcore.compiler.readers.osm.map_file import MapFile
from navcore.compiler.readers.osm.seams import mend_seams
from navcore.compiler.readers.osm.sources import OsmSources
from navcore.errors import InputError

_WAYS_AT_ONCE = 1 << 16


def with_ways(
    roads: OsmMap, vocabulary: Vocabulary, ways: list[tuple[int, int, int, list[int]]]
) -> None:
    """Add ways, given as id, tag set, label and nodes. Each goes after any with the same id."""
    roads.tag_sets = vocabulary.tag_sets.values()
    roads.labels = vocabulary.labels.values()
    if ways:
        ids, tag_sets, labels, refs = zip(*ways, strict=True)
        columns = map(np.array, (ids, [0] * len(ids), tag_sets, labels, list(map(len, refs))))
        both = joined(Ways, [roads.ways, Ways(*[*columns, np.concatenate(refs)])])
        roads.ways = both.select(np.argsort(both.ids, kind="stable"))


def _newest_nodes(nodes: Nodes) -> Nodes:
    """The newest version of each node, without those that were deleted."""
    if (nodes.ids[1:] <= nodes.ids[:-1]).any():
        order = np.argsort(nodes.ids, kind="stable")
        is_last = np.diff(nodes.ids[order], append=osm.MAX_ID) > 0
        is_repeated = ~(is_last & np.roll(is_last, 1))
        copies = nodes.select(order[is_repeated])
        # Overpass repeats nodes without version and tags; a copy with tags wins among equals.
        ties = (copies.lon, copies.lat, copies.tag_sets > 0, copies.lat == osm.GONE)
        order[is_repeated] = order[is_repeated][np.lexsort((*ties, copies.versions, copies.ids))]
        newest = order[is_last]
        unversioned = np.flatnonzero((nodes.versions == 0) & (nodes.tag_sets > 0))
        kept = nodes.select(newest)
        places = find(kept.ids, nodes.ids[unversioned])
        bare = kept.tag_sets[places] == 0
        kept.tag_sets[places[bare]] = nodes.tag_sets[unversioned[bare]]
        nodes = kept
    return nodes.select(nodes.lat != osm.GONE) if (nodes.lat == osm.GONE).any() else nodes


def _stitched(longer: list[int], shorter: list[int]) -> list[int]:
    """Two clippings of one way, as one list of nodes."""
    if len(longer) < len(shorter):
        longer, shorter = shorter, longer
    if set(shorter) <= set(longer):
        return longer
    for first, second in ((longer, shorter), (shorter, longer)):
        if second[0] in first:
            overlap = first[first.index(second[0]) :]
            if second[: len(overlap)] == overlap:
                return first + second[len(overlap) :]
    # Copies of two dates that have no versions. Each may have junctions that the other lacks.
    known = set(longer)
    extra = [list(edge) for edge in pairwise(shorter) if not known.issuperset(edge)]
    return [*longer, GAP, *osm.with_gaps(extra)]


def _are_alike(ways: Ways, rows: Array, other_rows: Array) -> Array:
    """Whether each of some ways has the same nodes as another."""
    is_alike: Array = ways.counts[rows] == ways.counts[other_rows]
    pairs = np.flatnonzero(is_alike)
    first = offsets(ways.counts)
    for low in range(0, len(pairs), _WAYS_AT_ONCE):
        some = pairs[low : low + _WAYS_AT_ONCE]
        counts = ways.counts[rows[some]]
        own, other = (ways.refs[ranges(first[side[some]], counts)] for side in (rows, other_rows))
        is_alike[some] = highest(own != other, offsets(counts)) == 0
    return is_alike


def _newest_ways(ways: Ways) -> Ways:
    """The newest version of each way. Clippings of one version are stitched together."""
    if not (ways.ids[1:] <= ways.ids[:-1]).any():
        return ways
    order = np.lexsort((ways.counts, ways.versions, ways.ids))
    ids = ways.ids[order]
    first = offsets(ways.counts)
    is_newest = np.append(ids[1:] != ids[:-1], True)
    newest = order[is_newest]
    repeats = order[~is_newest]
    places = find(ids[is_newest], ids[~is_newest])
    differs = ways.versions[repeats] == ways.versions[newest[places]]
    differs &= ~_are_alike(ways, repeats, newest[places])
    longer: dict[int, list[int]] = {}
    for repeat, place in zip(repeats[differs].tolist(), places[differs].tolist(), strict=True):
        row = newest[place]
        so_far = longer.get(place) or ways.refs[first[row] : first[row + 1]].tolist()
        whole = _stitched(so_far, ways.refs[first[repeat] : first[repeat + 1]].tolist())
        if whole != so_far:
            longer[place] = whole
    return ways.select(newest).with_refs(longer)


def _without_outdated(ways: Ways, others: Ways) -> Ways:
    """The roads that `others` leave standing.

    A newer version that is no road wins, and a deletion also at the same version.
    """
    rows = find(ways.ids, others.ids)
    old = np.append(ways.versions, 0)[rows]
    is_deleted = (others.tag_sets == osm.DELETED) & (
        (others.versions >= old) | (others.versions == 0)
    )
    is_replaced = (others.tag_sets == osm.NO_ROAD) & (others.versions > old) & (old > 0)
    gone = rows[(rows >= 0) & (others.ids > 0) & (is_deleted | is_replaced)]
    return ways.select(np.delete(np.arange(len(ways.ids)), gone)) if len(gone) else ways


class _DrawnIds:
    """Keeps apart the negative ids of several files, for one type of element.

    Editors number new objects -1, -2, ... in every file. Where that clashes, a file's ids move.
    """

    def __init__(self) -> None:
        self._contents: dict[int, dict[int, object]] = {0: {}}  # by how far they were moved
        self._lowest = 0

    def shift(self, contents: dict[int, object], columns: list[Array]) -> int:
        """Move the negative ids in a file's columns as far as needed, and return how far."""

        def fits(shift: int) -> bool:
            known = self._contents[shift]
            if shift:
                return contents == known
            return all(known.get(drawn, content) == content for drawn, content in contents.items())

        shift = next(filter(fits, self._contents), self._lowest)
        self._contents.setdefault(shift, {}).update(contents)
        for ids in columns:
            ids[ids < 0] += shift
            self._lowest = min(self._lowest, int(ids.min(initial=0)))
        return shift


def _separate_drawn_ids(files: list[OsmFile]) -> None:
    of_nodes = _DrawnIds()
    of_ways = _DrawnIds()
    for file in files:
        node_columns = [file.nodes.ids, file.ways.refs, file.others.refs]
        shifts = {"node": of_nodes.shift(file.drawn_nodes(), node_columns)}
        shifts["way"] = of_ways.shift(file.drawn_ways(), [file.ways.ids, file.others.ids])
        for relation in file.relations if any(shifts.values()) else ():
            relation.members = [
                (kind, ref + shifts.get(kind, 0) if ref < 0 else ref, role)
                for kind, ref, role in relation.members
            ]


def _holding(ids: Array, versions: Array) -> Array:
    """Of a list of changes, the rows that hold in the end, by id. See `elements.replace`."""
    order = np.argsort(ids, kind="stable")
    # One without a version starts afresh, and after it the highest and latest wins.
    era = np.cumsum(versions[order] == 0)
    order = order[np.lexsort((versions[order], era, ids[order]))]
    return order[np.diff(ids[order], append=osm.MAX_ID) > 0]


def _changed(base: Table, changes: Table, is_kept: Callable[[Table], Array]) -> Table:
    """A table with changes applied. `is_kept` tells which of them are not deletions."""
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


def _newest_relations(maps: list[list[Relation]], changes: list[list[Relation]]) -> list[Relation]:
    """The relations that hold after merging the maps and applying the changes, by id."""
    relations: dict[object, Relation] = {}

    def precedence(relation: Relation) -> tuple[int, int, bool, int]:
        return relation.id, relation.version, relation.is_deleted, len(relation.members)

    for relation in sorted(chain.from_iterable(maps), key=precedence):
        if relation.id > 0 or len(maps) == 1:
            relations[relation.id] = relation
        else:  # an editor's negative id means nothing outside its file
            relations[relation.id, *relation.members, *relation.tags.items()] = relation
    for relation in chain.from_iterable(changes):
        osm.replace(relations, relation)
    kept = (relation for relation in relations.values() if relation.tags)
    return sorted(kept, key=lambda relation: relation.id)


def _merged(
    maps: list[OsmFile], changes: list[OsmFile], member_ids: Array
) -> tuple[Ways, Ways, Nodes]:
    """The roads, the relations' member ways and the nodes, from all files together."""
    others = joined(Ways, [file.others for file in maps])
    ways = _without_outdated(_newest_ways(joined(Ways, [file.ways for file in maps])), others)
    is_member = (find(member_ids, others.ids) >= 0) | (others.ids < 0)
    members = _newest_ways(others.select(np.flatnonzero(is_member)))
    nodes = _newest_nodes(joined(Nodes, [file.nodes for file in maps]))
    if changes:
        ways, members = (
            _changed(base, joined(Ways, parts), lambda table: table.counts > 0)
            for base, parts in (
                (ways, [file.ways for file in changes]),
                (members, [file.others for file in changes]),
            )
        )
        for file in changes:
            if file.edits.deleted_if_unused:
                spare_used_nodes(file, np.concatenate([ways.refs, members.refs]))
        new_nodes = joined(Nodes, [file.nodes for file in changes])
        nodes = _changed(nodes, new_nodes, lambda table: table.lat != osm.GONE)
    return ways, members, nodes


def _ways_in_relations(files: list[MapFile], tick: Tick) -> Array:
    """The ways that any relation holds after all changes. It reads the files once more."""
    vocabulary = Vocabulary(lambda _: False, lambda _: False, keeps_all_relations=True)
    vocabulary.is_merging = True
    maps: list[list[Relation]] = []
    changes: list[list[Relation]] = []
    for file in files:
        relations = FileReader(file, vocabulary, None).relations(tick)
        if file.is_change:
            changes.append(relations)
        else:
            maps.append(relations)
    return osm.member_ways(_newest_relations(maps, changes))


def _read_ways(readers: list[FileReader], member_ids: Array, tick: Tick) -> list[tuple[Ways, Ways]]:
    """Each file's roads, and its others: member ways, and its versions of the other maps' roads."""
    read = [reader.roads(member_ids, tick) for reader in readers]
    maps = [number for number, reader in enumerate(readers) if not reader.file.is_change]
    for number in maps if len(maps) > 1 else ():
        rivals = distinct(np.concatenate([read[rival][0].ids for rival in maps if rival != number]))
        versions = readers[number].ways(rivals[find(member_ids, rivals) < 0], tick)
        roads, members = read[number]
        read[number] = roads, joined(Ways, [members, versions])
    return read


def _add_rival_nodes(readers: list[FileReader], maps: list[OsmFile], tick: Tick) -> None:
    """Add to each map its versions of the others' tagged nodes, which may since have lost them."""
    tagged = distinct(np.concatenate([file.nodes.ids[file.nodes.tag_sets > 0] for file in maps]))
    of_maps = (reader for reader in readers if not reader.file.is_change)
    for reader, file in zip(of_maps, maps, strict=True):
        wanted = tagged[(tagged > 0) & (find(distinct(file.nodes.ids), tagged) < 0)]
        file.nodes = joined(Nodes, [file.nodes, reader.nodes(wanted, tick, only_those=True)])


def _reconcile(
    files: list[MapFile],
    maps: list[OsmFile],
    changes: list[OsmFile],
    vocabulary: Vocabulary,
    tick: Tick,
) -> list[Relation]:
    """Settle editors' ids, seams and `if-unused` ways, in place. Returns the lasting relations."""
    if len(maps) > 1:
        _separate_drawn_ids(maps)
    if any(file.edits.created for file in changes):
        renumber_created(maps, changes)
    if len(maps) > 1 and not vocabulary.marking_keys:
        mend_seams(maps, vocabulary.tag_sets.values())
    relations = _newest_relations(
        [file.relations for file in maps], [file.relations for file in changes]
    )
    if any(kind == "way" for file in changes for kind, _ in file.edits.deleted_if_unused):
        used = _ways_in_relations(files, tick)
        for file in changes:
            spare_used_ways(file, used)
    return relations


def read_osm(
    sources: OsmSources,
    vocabulary: Vocabulary,
    progress: Progress,
    members_of: Callable[[list[Relation]], list[int]] = lambda _: [],
) -> OsmMap:
    """Read maps and their change files as one map, with what the vocabulary asks for.

    `members_of` is given the relations, and names the ways that are wanted though not roads.
    """
    vocabulary.is_merging = len(sources.files) > 1
    survey = sources.survey(progress)
    readers = [FileReader(file, vocabulary, survey) for file in sources.files]
    with progress.stage(vocabulary.stages[0]) as tick:
        listed = [reader.relations(lambda share: tick(share / 2)) for reader in readers]
        if sources.files[0].is_change:
            cause = "it is a change file; give the map that it changes before it"
            raise InputError(f"{sources.files[0].path}: {cause}")
        named = members_of([relation for relation in chain.from_iterable(listed) if relation.tags])
        member_ids = distinct(np.array(named, np.int64))
        read = _read_ways(readers, member_ids, lambda share: tick((1 + share) / 2))
    with progress.stage(vocabulary.stages[1]) as tick:
        refs = [ways.refs for ways in chain.from_iterable(read)]
        wanted = distinct(np.concatenate(refs), in_place=True)
        maps = list[OsmFile]()
        changes = list[OsmFile]()
        for reader, relations, (roads, others) in zip(readers, listed, read, strict=True):
            edits = replace(reader.file.edits)  # a copy, as its ids may be renumbered
            file = OsmFile(roads, relations, others, reader.nodes(wanted, tick), edits)
            if reader.file.is_change:
                changes.append(file)
            else:
                maps.append(file)
        if len(maps) > 1 and vocabulary.marking_keys:
            _add_rival_nodes(readers, maps, tick)
        del wanted, readers, reader, refs, read, roads, others
        relations = _reconcile(sources.files, maps, changes, vocabulary, tick)
        ways, members, nodes = _merged(maps, changes, member_ids)
    merged = OsmMap(
        ways=ways,
        nodes=nodes,
        restrictions=[relation for relation in relations if osm.is_restriction(relation.tags)],
        relations=[relation for relation in relations if not osm.is_restriction(relation.tags)],
        members=members,
        tag_sets=vocabulary.tag_sets.values(),
        labels=vocabulary.labels.values(),
    )
    if survey:
        clip(merged, survey, members_of)
    return merged
