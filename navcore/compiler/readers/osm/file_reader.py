"""Takes from one file's blocks what a vocabulary asks for."""

import numpy as np

from navcore.common.arrays import Array, distinct, find, matched, offsets, owners
from navcore.common.progress import Tick
from navcore.compiler.readers.osm import elements as osm
from navcore.compiler.readers.osm.blocks import Block, Parts, RelationBlock, TagTable, WayBlock
from navcore.compiler.readers.osm.elements import (
    DELETED,
    NO_ROAD,
    Collector,
    Nodes,
    Relation,
    Vocabulary,
    Ways,
)
from navcore.compiler.readers.osm.map_file import MapFile
from navcore.compiler.readers.osm.survey import Survey


def _without_repeats(ways: Ways) -> Ways:
    """The roads of one file, each once.

    A later version replaces a way. A repeat adds only what the first one lacked.
    """
    if (ways.ids[1:] > ways.ids[:-1]).all():
        is_road = ways.tag_sets >= 0
        return ways if is_road.all() else ways.select(np.flatnonzero(is_road))
    order = np.argsort(ways.ids, kind="stable")
    starts = np.flatnonzero(np.diff(ways.ids[order], prepend=-osm.MAX_ID, append=osm.MAX_ID))
    tagged = order[starts[:-1]]  # for each id: the row with its tags, and that with its nodes
    listed = tagged.copy()
    for number in np.flatnonzero(np.diff(starts) > 1).tolist():
        old = nodes = -1
        for row in order[starts[number] : starts[number + 1]].tolist():
            version = ways.versions[row]
            kind = ways.tag_sets[row]
            if old >= 0 and ways.versions[old] > version > 0:
                continue
            if old >= 0 and (kind == DELETED or version > ways.versions[old] > 0):
                old = -1
            if kind >= 0:
                if ways.counts[row] or old < 0:
                    nodes = row
                old = row
            elif old >= 0 and not ways.counts[nodes]:
                nodes = row
        tagged[number] = old
        listed[number] = nodes
    is_road = (tagged >= 0) & (ways.tag_sets[tagged] >= 0)
    roads = ways.select(listed[is_road])
    tagged = tagged[is_road]
    roads.versions = ways.versions[tagged]
    roads.tag_sets = ways.tag_sets[tagged]
    roads.labels = ways.labels[tagged]
    return roads


def _without_former_roads(ways: Ways) -> Ways:
    """The roads of one file, but for those that a later version there makes something else."""
    others = np.flatnonzero(ways.tag_sets < 0)
    if len(others) == 0:
        return ways
    later = np.append(ways.versions[others], 0)[matched(ways.ids, ways.ids[others])]
    is_former = (later > ways.versions) & (ways.versions > 0)
    return ways.select(np.flatnonzero((ways.tag_sets >= 0) & ~is_former))


def _precedence(relation: Relation) -> tuple[int, bool, int]:
    """A key by which, of two copies of a relation in one file, the greater holds."""
    return relation.version, relation.is_deleted, len(relation.members)


class _Repeats:
    """Tells which elements may repeat one that was kept. In a sorted file, hardly any do."""

    def __init__(self) -> None:
        self._highest = -osm.MAX_ID

    def or_kept(self, ids: Array, is_kept: Array) -> Array:
        """Whether each of the next elements is kept, or has an id that one before it may have."""
        highest = np.maximum.accumulate(np.where(is_kept, ids, self._highest)).clip(self._highest)
        self._highest = int(highest.max(initial=self._highest))
        result: Array = ids <= highest
        return result


def _listed(block: WayBlock, kinds: Array, is_kept: Array, has_nodes: Array) -> Ways:
    """Some of a block's ways, with `kinds` for their tag sets. Only some keep their nodes."""
    has_nodes = has_nodes & is_kept
    return Ways(
        ids=block.ids[is_kept],
        versions=block.versions[is_kept],
        tag_sets=kinds[is_kept],
        labels=np.zeros(is_kept.sum(), np.int32),
        counts=np.where(has_nodes, block.counts, 0)[is_kept],
        refs=block.refs[np.repeat(has_nodes, block.counts)],
    )


def _wanted_ways(block: WayBlock, kinds: Array, wanted: Array) -> Ways:
    return _listed(block, kinds, find(wanted, block.ids) >= 0, ~block.is_deleted)


class FileReader:
    """Reads a file in passes: for `relations`, `roads`, perhaps more `ways`, and `nodes`.

    With a survey, it takes only what lies near the area. A change file is taken whole.
    """

    def __init__(self, file: MapFile, vocabulary: Vocabulary, survey: Survey | None) -> None:
        self.file = file
        self._vocabulary = vocabulary
        self._survey = survey
        self._near = None if file.is_change else survey
        self._way_repeats = _Repeats()
        self._relation_repeats = _Repeats()
        self._has_bare_road = False
        self._relations: dict[int, Relation] = {}

    def _are_roads(self, tags: TagTable) -> Array:
        """Whether each element is a road, or has one of the vocabulary's marking keys."""
        if marking := self._vocabulary.marking_keys:
            return tags.having(marking.__contains__)
        is_road = tags.having("highway".__eq__)
        for key, values in osm.ROAD_TAGS.items():
            is_road |= tags.having_value(key, values.__contains__)
        return is_road

    def _kinds(self, block: WayBlock) -> Array:
        """For each way: 0 if it is a road, else NO_ROAD or DELETED."""
        return np.where(
            block.is_deleted, DELETED, np.where(self._are_roads(block.tags), 0, NO_ROAD)
        )

    def _count_countries(self, tags: TagTable, ids: Array, part: Parts) -> None:
        """Count the countries that addresses name. With an area, only those in it count."""
        rows = np.flatnonzero(tags.where(tags.keys, osm.ADDRESS_COUNTRY.__eq__))
        if self._survey:
            rows = rows[self._survey.are_inside(part, ids[tags.owner[rows]])]
        self._vocabulary.countries.update(map(tags.text, tags.values[rows].tolist()))

    def _roads_of(self, block: WayBlock, kinds: Array) -> Ways:
        """A block's roads. Another way is noted only if it may be a repeat of one."""
        vocabulary = self._vocabulary
        self._count_countries(block.tags, block.ids, Parts.WAYS)
        kinds = kinds.copy()
        is_road = kinds == 0
        if self._near:
            is_road &= self._near.are_near(Parts.WAYS, block.ids)
        is_other = (kinds < 0) & (
            self._way_repeats.or_kept(block.ids, is_road) | self.file.is_change
        )
        tags = block.tags.of(is_road)
        kinds[is_road] = tags.numbered(vocabulary.way_key_matters, vocabulary.tag_sets)
        self._has_bare_road |= bool((block.counts[is_road] == 0).any()) and not self.file.is_change
        ways = _listed(block, kinds, is_road | is_other, is_road | self._has_bare_road)
        ways.labels[ways.tag_sets >= 0] = tags.numbered(
            vocabulary.label_key_matters, lambda named: vocabulary.label_of(dict(named))
        )
        return ways

    def _may_matter(self, block: RelationBlock) -> Array:
        """Whether each relation may be of use, by a quick look at single tags."""
        vocabulary = self._vocabulary
        tags = block.tags
        may_matter = self._are_roads(tags) | vocabulary.keeps_all_relations
        may_matter |= tags.having_value(
            "type", lambda kind: vocabulary.wants_relation({"type": kind})
        )
        may_matter |= tags.having_value("route", osm.SIGNED_ROUTES.__contains__)
        may_matter |= tags.having(osm.BOUNDARY_KEYS.__contains__)
        if self._near:
            is_near = tags.having(osm.ENCLOSING_KEYS.__contains__)
            owner = owners(offsets(block.counts))
            for kind, part in enumerate((Parts.NODES, Parts.WAYS)):
                rows = np.flatnonzero(block.types == kind)
                is_near[owner[rows[self._near.are_near(part, block.refs[rows])]]] = True
            may_matter &= is_near
        result: Array = may_matter & ~block.is_deleted & (block.counts > 0)
        return result

    def _add_relation(self, relation: Relation) -> None:
        """Take a relation. One that is of no use is kept as a version only, if at all."""
        old = self._relations.get(relation.id)
        if self.file.is_change:
            osm.replace(self._relations, relation)
        elif old and _precedence(relation) <= _precedence(old):
            return
        elif old or relation.tags or self._vocabulary.is_merging:
            self._relations[relation.id] = relation

    def _add_relations(self, block: RelationBlock) -> None:
        vocabulary = self._vocabulary
        may_matter = self._may_matter(block)
        is_noted = self._relation_repeats.or_kept(block.ids, may_matter) | vocabulary.is_merging
        all_tags = iter(block.tags.of(may_matter).dicts())
        first = offsets(block.counts)
        texts = distinct(block.roles[np.repeat(may_matter, block.counts)])
        numbers = [vocabulary.members.role_number(block.tags.text(role)) for role in texts.tolist()]
        roles = np.array([*numbers, 0])[find(texts, block.roles)]
        for row in np.flatnonzero(is_noted).tolist():
            relation = Relation(int(block.ids[row]), int(block.versions[row]), osm.NO_TAGS, ())
            relation.is_deleted = bool(block.is_deleted[row])
            if may_matter[row] and vocabulary.wants_relation(tags := next(all_tags)):
                rows = slice(first[row], first[row + 1])
                relation.tags = vocabulary.relation_tags(tags)
                relation.members = vocabulary.members.add(
                    block.types[rows], block.refs[rows], roles[rows]
                )
            self._add_relation(relation)

    def _sought(self, part: Parts, wanted: Array) -> Array | None:
        """The ids that a pass must meet: the wanted ones and all near the area, or None for all."""
        if self._near is None:
            return None
        return distinct(np.append(wanted, self._near.near(part)), in_place=True)

    def relations(self, tick: Tick) -> list[Relation]:
        """The relations that are of use; when files are merged, the others' versions too."""

        def take(block: Block) -> None:
            if block.relations:
                self._add_relations(block.relations)

        self.file.visit({Parts.RELATIONS: None}, take, tick)
        return list(self._relations.values())

    def roads(self, wanted: Array, tick: Tick) -> tuple[Ways, Ways]:
        """The roads, and what `ways` gives. In a change file, a road without nodes is a removal."""
        collector = Collector(Ways)
        others = Collector(Ways)

        def take(block: Block) -> None:
            if block.ways:
                kinds = self._kinds(block.ways)
                others.add(_wanted_ways(block.ways, kinds, wanted))
                collector.add(self._roads_of(block.ways, kinds))

        self.file.visit({Parts.WAYS: self._sought(Parts.WAYS, wanted)}, take, tick)
        ways = collector.take()
        if self.file.is_change:
            ways.tag_sets = ways.tag_sets.clip(0)
        elif self.file.may_repeat_in_part:
            ways = _without_repeats(ways)
        else:
            ways = _without_former_roads(ways)
        return ways, others.take()

    def ways(self, wanted: Array, tick: Tick) -> Ways:
        """Every version of the wanted ways. A tag set is 0 for a road, else NO_ROAD or DELETED."""
        collector = Collector(Ways)

        def take(block: Block) -> None:
            if ways := block.ways:
                collector.add(_wanted_ways(ways, self._kinds(ways), wanted))

        self.file.visit({Parts.WAYS: wanted}, take, tick)
        return collector.take()

    def nodes(self, wanted: Array, tick: Tick, *, only_those: bool = False) -> Nodes:
        """Every version of the wanted nodes; unless `only_those`, also of those that are marked."""
        vocabulary = self._vocabulary
        marking = vocabulary.marking_keys if vocabulary.marks_nodes and not only_those else None
        collector = Collector(Nodes)

        def take(block: Block) -> None:
            for nodes in block.nodes:
                is_kept = find(wanted, nodes.ids) >= 0
                if marking:  # a change may also take a node's tags away
                    is_marked = nodes.tags.having(marking.__contains__) | self.file.is_change
                    if self._near:
                        is_marked &= self._near.are_near(Parts.NODES, nodes.ids)
                    is_kept |= is_marked
                self._count_countries(nodes.tags, nodes.ids, Parts.NODES)
                tags = nodes.tags.of(is_kept)
                tag_sets = tags.numbered(vocabulary.node_key_matters, vocabulary.tag_sets)
                columns = (nodes.ids, nodes.versions, nodes.lat, nodes.lon)
                collector.add(Nodes(*[column[is_kept] for column in columns] + [tag_sets]))

        sought = wanted if only_those else self._sought(Parts.NODES, wanted)
        self.file.visit({Parts.NODES: sought}, take, tick)
        return collector.take()
