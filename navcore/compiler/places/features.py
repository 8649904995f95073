"""Everything that has an address or is a place, as a point; streets aside."""

from dataclasses import dataclass, fields
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, offsets, ranges
from navcore.compiler.places import tags
from navcore.compiler.places.columns import Growing, Lists
from navcore.compiler.places.facts import FactRow, MapFacts, TagSets
from navcore.compiler.places.reading import STREET_RELATIONS, WayLines, lines_of
from navcore.compiler.readers.osm.elements import OsmMap, Relation, Ways
from navcore.format.places import OUTLINE_STEPS, STREET

MOST_INTERPOLATED = 1000  # between two numbered nodes
MOST_CORNERS = 2000  # of an outline that is kept
_WIDEST = 8000  # units from a building to its corners, so that their steps fit 16 bits


@dataclass
class Features:
    """The houses and the places other than streets, as one array for each attribute."""

    lat: Array
    lon: Array
    facts: Array  # rows of `MapPlaces.facts`
    number: Array  # a text
    door: Array  # the row of the node that is its entrance, or -1
    corner_count: Array  # of its outline, if it is a building


class MapPlaces(NamedTuple):
    """The facts of a map's elements, and the features that they make."""

    facts: MapFacts
    features: Features
    way_facts: Array  # the row of each way's facts
    outlines: Lists  # for each feature, its corners' steps north and east of it


def map_places(osm: OsmMap, tag_sets: TagSets, remainders: Array) -> MapPlaces:
    """Find a map's features. This finishes the table of facts."""
    finder = _Finder(osm, tag_sets, remainders)
    features = finder.features()
    facts, renumbered = tag_sets.facts.finish()
    features.number = renumbered[features.number]
    counts = features.corner_count
    outlines = Lists(offsets(counts)[:-1], counts, np.concatenate(finder.corners))
    return MapPlaces(facts, features, finder.way_facts, outlines)


def _place_tags(relation: Relation) -> tuple[tuple[str, str], ...]:
    return tuple(tag for tag in sorted(relation.tags.items()) if tags.key_matters(tag[0]))


def _completed(facts: FactRow, source: FactRow) -> FactRow:
    """Some facts, with the street, the town and the postcode of others where they have none."""
    return facts._replace(
        street=facts.street or source.street,
        town=facts.town or source.town,
        postcode=facts.postcode or source.postcode,
    )


def _rows_of(ids: Array, wanted: list[int]) -> Array:
    """The rows of those of some ids that the map has."""
    rows = find(ids, np.array(wanted, np.int64))
    return np.asarray(rows[rows >= 0])


class _Finder:
    """Makes the features. What relations and interpolations say is added to the table of facts."""

    def __init__(self, osm: OsmMap, tag_sets: TagSets, remainders: Array) -> None:
        self._osm = osm
        self._remainders = remainders
        self.corners: list[Array] = []  # of the outlines, in the order of their features
        self._tag_sets = tag_sets
        self._table = tag_sets.facts
        self._node_facts = tag_sets.node_facts(osm.nodes.tag_sets)
        self._node_numbers = tag_sets.house_numbers(osm.nodes.tag_sets)
        self.way_facts = tag_sets.way_facts(osm.ways.tag_sets)
        self._entrances = self._table.columns().entrance.astype(np.int8)[self._node_facts]
        self._streets_of_areas = dict[int, int]()

    def _give_street(self, relation: Relation) -> None:
        """Give the houses of an associatedStreet relation its street, town and postcode."""
        osm = self._osm
        table = self._table
        stated = table.numbered(tags.facts_of(relation.tags, is_way=False))
        roads = [ref for kind, ref, role in relation.members if (kind, role) == ("way", STREET)]
        names = (table[number].name for number in self.way_facts[_rows_of(osm.ways.ids, roads)])
        street = stated.street or stated.name or next(filter(None, names), 0)
        stated = stated._replace(street=street)
        for kind, ids, facts in (
            ("node", osm.nodes.ids, self._node_facts),
            ("way", osm.ways.ids, self.way_facts),
        ):
            houses = [
                ref for member, ref, role in relation.members if member == kind and role != STREET
            ]
            rows = _rows_of(ids, houses)
            old = facts[rows].tolist()
            new = {number: table.add(_completed(table[number], stated)) for number in set(old)}
            facts[rows] = [new[number] for number in old]
        self._streets_of_areas |= {
            ref: street for kind, ref, _ in relation.members if kind == "relation"
        }

    def _add_corners(self, lines: WayLines, lat: Array, lon: Array, facts: Array) -> Array:
        """Keep the outlines of the buildings among some lines. Returns their counts of corners."""
        nodes = self._osm.nodes
        sizes = np.diff(lines.first)
        starts = lines.first[:-1][sizes > 0]
        sizes = sizes[sizes > 0]
        is_closed = lines.rows[starts] == lines.rows[starts + sizes - 1]
        is_kept = self._table.columns().is_building[facts] & is_closed & (sizes <= MOST_CORNERS)
        counts = np.where(is_kept & (sizes > 3), sizes - 1, 0)
        rows = lines.rows[ranges(starts, counts)]
        corners = np.empty((len(rows), 2), np.int16)
        for axis, (of_nodes, middles) in enumerate(((nodes.lat, lat), (nodes.lon, lon))):
            units = (of_nodes[rows] - middles.repeat(counts)).clip(-_WIDEST, _WIDEST)
            corners[:, axis] = OUTLINE_STEPS * units + self._remainders[rows, axis]
        self.corners.append(corners)
        return counts

    def _outlines(self, ways: Ways, facts: Array, number: Array) -> Features:
        """A feature for each way, in the middle of its bounds. Its best entrance is its door."""
        nodes = self._osm.nodes
        lines = lines_of(ways, self._osm.nodes)
        kept = np.flatnonzero(np.diff(lines.first))
        starts = lines.first[kept]
        quality = self._entrances[lines.rows]
        lat, lon = (
            (np.minimum.reduceat(axis, starts) + np.maximum.reduceat(axis, starts)) // 2
            for axis in (nodes.lat[lines.rows], nodes.lon[lines.rows])
        )
        door = np.full(len(ways.ids), -1)
        for wanted in (1, 2):
            door[lines.way[quality == wanted]] = lines.rows[quality == wanted]
        counts = self._add_corners(lines, lat, lon, facts[kept])
        return Features(lat, lon, facts[kept], number[kept], door[kept], counts)

    def _area_facts(self, relation: Relation) -> tuple[int, int]:
        """The row of a multipolygon's facts, and its house number."""
        table = self._table
        tag_set = np.array(self._tag_sets(_place_tags(relation)))
        area = table[int(self._tag_sets.node_facts(tag_set))]
        if not area.kind and area.name and "highway" in relation.tags:
            area = area._replace(kind=table.texts("square"))
        area = area._replace(street=area.street or self._streets_of_areas.get(relation.id, 0))
        return table.add(area), int(self._tag_sets.house_numbers(tag_set))

    def _areas(self) -> Features:
        """A feature for each multipolygon.

        Its ways make one closed line, which goes back to its first node after each. Those links
        are all travelled twice, so they change nothing of what lies inside.
        """
        members = self._osm.members
        lines = Lists(offsets(members.counts)[:-1], members.counts, members.refs)
        refs = Growing("q")
        cells = Growing()
        for relation in self._osm.relations:
            if relation.tags.get("type") == "multipolygon" and not tags.is_boundary(relation.tags):
                ways = lines[_rows_of(members.ids, relation.ways())]
                nodes = ways.flat()
                ring = np.insert(nodes, offsets(ways.counts)[1:], nodes[0]) if len(nodes) else nodes
                refs.extend_by_array(ring)
                cells.extend((*self._area_facts(relation), len(ring)))
        facts, numbers, counts = cells.values().reshape(-1, 3).T
        return self._outlines(
            Ways(facts, facts, facts, facts, counts, refs.values()), facts, numbers
        )

    def _interpolate(self, line: FactRow, rows: Array, houses: Growing) -> None:
        """Add the houses along some nodes of an addr:interpolation line, as rows of `Features`."""
        table = self._table
        lat = self._osm.nodes.lat[rows]
        lon = self._osm.nodes.lon[rows]
        numbers = self._node_numbers[rows]
        along = np.append(0, np.cumsum(np.sqrt(np.diff(lat) ** 2.0 + np.diff(lon) ** 2.0)))
        for a, b in pairwise(np.flatnonzero(numbers)):
            near, far = (table[self._node_facts[rows[end]]] for end in (a, b))
            shared = _completed(_completed(line, near), far)._replace(kind=0, is_street=False)
            facts = table.add(shared)
            for end, old in ((a, near), (b, far)):
                if not old.street:
                    self._node_facts[rows[end]] = table.add(old._replace(street=shared.street))
            first, last = (table.texts.text(numbers[end]) for end in (a, b))
            for share, number in _between(first, last, line.interpolation):
                at = along[a] + share * (along[b] - along[a])
                north, east = (round(np.interp(at, along, axis)) for axis in (lat, lon))
                houses.extend((north, east, facts, table.texts(number), -1, 0))

    def _interpolated(self) -> Features:
        """The houses that addr:interpolation lines imply."""
        chosen = np.flatnonzero(self._table.columns().interpolation[self.way_facts])
        lines = lines_of(self._osm.ways.select(chosen), self._osm.nodes)
        houses = Growing()
        for way, (start, stop) in zip(chosen, pairwise(lines.first), strict=True):
            self._interpolate(self._table[self.way_facts[way]], lines.rows[start:stop], houses)
        return Features(*houses.values().reshape(-1, len(fields(Features))).T)

    def features(self) -> Features:
        """All features: from nodes, ways, multipolygons and interpolations."""
        nodes = self._osm.nodes
        ways = self._osm.ways
        for relation in self._osm.relations:
            if relation.tags.get("type") in STREET_RELATIONS:
                self._give_street(relation)
        between = self._interpolated()
        is_place = are_places(self._table.columns())
        way_numbers = self._tag_sets.house_numbers(ways.tag_sets)
        at = np.flatnonzero(is_place[self._node_facts] | (self._node_numbers > 0))
        rows = np.flatnonzero(is_place[self.way_facts] | (way_numbers > 0))
        door = np.where(self._entrances[at] > 0, at, -1)
        parts = [
            Features(
                *(nodes.lat[at], nodes.lon[at], self._node_facts[at], self._node_numbers[at]),
                door=door,
                corner_count=np.zeros_like(door),
            ),
            self._outlines(ways.select(rows), self.way_facts[rows], way_numbers[rows]),
            self._areas(),
            between,
        ]
        columns = ([getattr(part, field.name) for part in parts] for field in fields(Features))
        return Features(*(np.concatenate(column, dtype=np.int32) for column in columns))


def are_places(columns: FactRow) -> Array:
    """Whether each row of facts is that of a place other than a street."""
    return np.asarray((columns.kind > 0) & (columns.is_street == 0))


def _between(first: str, last: str, step: int) -> list[tuple[float, str]]:
    """The house numbers between two, each with its share of the way from the first."""
    stem = first.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
    is_letters = step == tags.LETTERS
    if is_letters and last[:-1] == stem and last[-1].isalpha():
        before_a = ord("a" if last.islower() else "A") - 1
        low = before_a if first == stem else ord(first[-1])
        high = ord(last[-1])
    elif not is_letters and first.isdecimal() and last.isdecimal() and len(first + last) < 18:
        low = int(first)
        high = int(last)
    else:
        return []
    direction = 1 if low < high else -1
    stride = direction * max(step, 1)
    numbers = range(low + stride, high, stride)
    if step in (tags.ODD, tags.EVEN):  # whatever the numbers at its ends are
        numbers = numbers[(numbers.start + (step == tags.ODD)) % 2 :: 2]
    if len(numbers) >= (26 if is_letters else MOST_INTERPOLATED):
        return []
    return [
        ((number - low) / (high - low), stem + chr(number) if is_letters else str(number))
        for number in numbers
    ]
