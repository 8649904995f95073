"""What an editor's change file means beyond its list of elements: new ids, and `if-unused`."""

from dataclasses import dataclass, field
from itertools import count

import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.compiler.readers.osm.elements import GONE, Nodes, Relation, Ways

Member = tuple[str, int]  # "node", "way" or "relation", and an id


@dataclass
class Edits:
    """The elements of a change file that need more than replacing."""

    created: set[Member] = field(default_factory=set)  # those with negative ids
    deleted_if_unused: set[Member] = field(default_factory=set)


@dataclass
class OsmFile:
    """What was read of one file."""

    ways: Ways
    relations: list[Relation]
    others: Ways  # members of relations, and this file's versions of other files' roads
    nodes: Nodes
    edits: Edits

    def drawn_nodes(self) -> dict[int, object]:
        """What tells apart the nodes with negative ids: their places."""
        nodes = self.nodes.select(self.nodes.ids < 0)
        places = zip(nodes.lat.tolist(), nodes.lon.tolist(), strict=True)
        return dict(zip(nodes.ids.tolist(), places, strict=True))

    def drawn_ways(self) -> dict[int, object]:
        """What tells apart the ways with negative ids: their tags and nodes."""
        contents: dict[int, object] = {}
        for ways in (self.others, self.ways):
            first = offsets(ways.counts)
            for row in np.flatnonzero(ways.ids < 0).tolist():
                refs = ways.refs[first[row] : first[row + 1]].tolist()
                contents[int(ways.ids[row])] = ways.tag_sets[row], ways.labels[row], refs
        return contents

    def drawn_relations(self) -> dict[int, object]:
        """What tells apart the relations with negative ids: their tags and members."""
        return {
            relation.id: (relation.tags, list(relation.members))
            for relation in self.relations
            if relation.id < 0
        }


class _Placeholders:
    """The negative ids of one type of element, and what each stands for at present."""

    def __init__(self, kind: str, lowest: int) -> None:
        self._kind = kind
        self._unused_ids = count(lowest - 1, -1)
        self._meanings: dict[int, int] = {}
        self._contents: dict[int, object] = {}

    def meaning(self, written: int) -> int:
        return self._meanings.get(written, written)

    def note(self, contents: dict[int, object], edits: Edits) -> None:
        """Take in a file's elements. One that it creates is new, unless it repeats an old one."""
        for written, content in contents.items():
            old = self._contents.get(self.meaning(written), content)
            if (self._kind, written) in edits.created and old != content:
                self._meanings[written] = next(self._unused_ids)
            self._contents[self.meaning(written)] = content

    def renumber(self, *columns: Array) -> None:
        for ids in columns if self._meanings else ():
            rows = np.flatnonzero(ids < 0)
            ids[rows] = [self.meaning(written) for written in ids[rows].tolist()]


def _lowest_id(file: OsmFile) -> int:
    columns = (file.nodes.ids, file.ways.ids, file.ways.refs, file.others.ids, file.others.refs)
    of_relations = [relation.id for relation in file.relations]
    return min(*(int(ids.min(initial=0)) for ids in columns), *of_relations)


def renumber_created(maps: list[OsmFile], changes: list[OsmFile]) -> None:
    """Give new ids to what a change file creates under a negative id that is in use.

    Editors count from -1 in each file. Any other mention of such an id means its latest element.
    """
    lowest = min(map(_lowest_id, maps + changes))
    ids = {kind: _Placeholders(kind, lowest) for kind in ("node", "way", "relation")}
    for file in maps + changes:
        ids["node"].note(file.drawn_nodes(), file.edits)
        ids["node"].renumber(file.nodes.ids, file.ways.refs, file.others.refs)
        ids["way"].note(file.drawn_ways(), file.edits)
        ids["way"].renumber(file.ways.ids, file.others.ids)
        for relation in file.relations:
            if any(ref < 0 for _, ref, _ in relation.members):
                relation.members = [
                    (kind, ids[kind].meaning(ref), role) for kind, ref, role in relation.members
                ]
        ids["relation"].note(file.drawn_relations(), file.edits)
        for relation in file.relations:
            relation.id = ids["relation"].meaning(relation.id)
        file.edits.deleted_if_unused = {
            (kind, ids[kind].meaning(ref)) for kind, ref in file.edits.deleted_if_unused
        }


def _spared(file: OsmFile, kind: str, used: Array) -> Array:
    """The ids of one type that a file deletes only if unused, and that are in use."""
    ids = np.array([ref for of, ref in file.edits.deleted_if_unused if of == kind], np.int64)
    spared: Array = ids[np.isin(ids, used)]
    return spared


def spare_used_ways(file: OsmFile, used: Array) -> None:
    """Drop a change file's `if-unused` deletions of the ways that are in use."""
    spared = _spared(file, "way", used)
    file.ways, file.others = (
        ways.select(np.flatnonzero((ways.counts > 0) | ~np.isin(ways.ids, spared)))
        for ways in (file.ways, file.others)
    )


def spare_used_nodes(file: OsmFile, used: Array) -> None:
    """Drop a change file's `if-unused` deletions of the nodes that are in use."""
    is_spared = np.isin(file.nodes.ids, _spared(file, "node", used))
    file.nodes = file.nodes.select((file.nodes.lat != GONE) | ~is_spared)
