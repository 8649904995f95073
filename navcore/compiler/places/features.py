"""Everything that has an address or is a place, as a point; streets aside."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from navcore.common.arrays import Array, find, offsets
from navcore.compiler.places import tags
from navcore.compiler.places.reading import (
    STREET_RELATIONS,
    TagSets,
    admin_level,
    is_boundary,
    lines_of,
)
from navcore.compiler.places.tags import Facts
from navcore.compiler.readers.osm.elements import OsmMap, Relation, Ways
from navcore.format.places import STREET

MOST_INTERPOLATED = 1000  # between two numbered nodes
_STEPS = {"all": 1, "odd": 2, "even": 2, "alphabetic": 1, **{str(n): n for n in range(1, 100)}}


@dataclass
class Features:
    """The houses and the places other than streets, as one array for each attribute."""

    lat: Array
    lon: Array
    facts: Array  # rows of `MapPlaces.facts`
    number: Array  # of `MapPlaces.numbers`
    door: Array  # the row of the node that is its entrance, or -1


def _place_tags(relation: Relation) -> tuple[tuple[str, str], ...]:
    return tuple(tag for tag in sorted(relation.tags.items()) if tags.key_matters(tag[0]))


class MapPlaces:
    """The facts of a map's elements, and the features that they make.

    In `facts`, a node's are at twice its tag set's number, and a way's at one more. Facts that come
    from a relation or an interpolation follow after those.
    """

    def __init__(self, osm: OsmMap, tag_sets: TagSets) -> None:
        self._osm = osm
        self._tag_sets = tag_sets
        areas = [
            (relation, tag_sets(_place_tags(relation)))
            for relation in osm.relations
            if relation.tags.get("type") == "multipolygon" and not is_boundary(relation.tags)
        ]
        self._sets = tag_sets.values()
        self.facts = [
            tags.facts_of(dict(tag_set), is_way=is_way)
            for tag_set in self._sets
            for is_way in (False, True)
        ]
        self._rest = np.array(tag_sets.rest)
        self._number = np.array(tag_sets.number)
        self._node_facts = 2 * self._rest[osm.nodes.tag_sets]
        self.way_facts = 2 * self._rest[osm.ways.tag_sets] + 1
        self._entrances = self.column([facts.entrance for facts in self.facts])[self._node_facts]
        self._is_street = self.column([facts.kind == STREET for facts in self.facts]) > 0
        self.street_rows = np.flatnonzero(self._is_street[self.way_facts])
        levels = [
            admin_level(tag_set) if is_boundary(tag_set) else 0 for tag_set in map(dict, self._sets)
        ]
        self.boundary_levels = self.column(levels)[self.way_facts // 2]
        self._give_streets()
        self.features = self._joined(areas)
        self.numbers = tag_sets.house_numbers.values()

    @staticmethod
    def column(values: list[int]) -> Array:
        return np.array(values, np.int32)

    def _changed(self, facts: Facts) -> int:
        """Add some facts that no tag set has, and return their number."""
        self.facts.append(facts)
        return len(self.facts) - 1

    def _give_streets(self) -> None:
        """Give the houses of each associatedStreet relation its street, town and postcode."""
        osm = self._osm
        self._streets_of_areas = dict[int, str]()
        for relation in osm.relations:
            if relation.tags.get("type") not in STREET_RELATIONS:
                continue
            stated = tags.facts_of(relation.tags, is_way=False)
            changed = dict[int, int]()
            roads = [ref for kind, ref, role in relation.members if (kind, role) == ("way", STREET)]
            rows = find(osm.ways.ids, np.array(roads, np.int64))
            names = (self.facts[number].name for number in self.way_facts[rows[rows >= 0]])
            street = stated.street or stated.name or next(filter(None, names), "")
            for kind, table, facts in (
                ("node", osm.nodes, self._node_facts),
                ("way", osm.ways, self.way_facts),
            ):
                ids = [
                    ref
                    for member, ref, role in relation.members
                    if member == kind and role != STREET
                ]
                rows = find(table.ids, np.array(ids, np.int64))
                for row in rows[rows >= 0].tolist():
                    old = self.facts[facts[row]]
                    if facts[row] not in changed:
                        new = {"street": old.street or street, "town": old.town or stated.town}
                        new["postcode"] = old.postcode or stated.postcode
                        changed[facts[row]] = self._changed(old._replace(**new))
                    facts[row] = changed[facts[row]]
            self._streets_of_areas |= {
                ref: street for kind, ref, _ in relation.members if kind == "relation"
            }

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
        return Features(lat, lon, facts[kept], number[kept], door[kept])

    def _areas(self, areas: list[tuple[Relation, int]]) -> Features:
        """A feature for each multipolygon, from its outer ways."""
        members = self._osm.members
        refs = []
        facts = []
        first = offsets(members.counts)
        for relation, tag_set in areas:
            outer = [
                ref for kind, ref, role in relation.members if kind == "way" and role != "inner"
            ]
            rows = find(members.ids, np.array(outer, np.int64))
            parts = (members.refs[first[row] : first[row + 1]] for row in rows[rows >= 0])
            refs.append(np.concatenate([np.empty(0, np.int64), *parts]))
            area = self.facts[2 * self._rest[tag_set]]
            is_square = not area.kind and area.name and "highway" in relation.tags
            street = area.street or self._streets_of_areas.get(relation.id, "")
            facts.append(
                self._changed(
                    area._replace(street=street, kind="square" if is_square else area.kind)
                )
            )
        counts = self.column(list(map(len, refs)))
        sets = self.column([number for _, number in areas])
        ways = Ways(sets, sets, sets, sets, counts, np.concatenate([np.empty(0, np.int64), *refs]))
        return self._outlines(ways, self.column(facts), self._number[sets])

    def _interpolated(self) -> Iterator[tuple[float, ...]]:
        """The houses that addr:interpolation lines imply, as rows of `Features`."""
        osm = self._osm
        numbers = self._tag_sets.house_numbers
        rules = [dict(tag_set).get(tags.INTERPOLATION, "") for tag_set in self._sets]
        is_line = self.column([rule in _STEPS for rule in rules])[self._rest[osm.ways.tag_sets]]
        chosen = np.flatnonzero(is_line)
        texts = numbers.values()
        nodes = osm.nodes
        lines = lines_of(osm.ways.select(chosen), nodes)
        for way, (start, stop) in zip(chosen, pairwise(lines.first), strict=True):
            rows = lines.rows[start:stop]
            rule = rules[self._rest[osm.ways.tag_sets[way]]]
            lat = nodes.lat[rows]
            lon = nodes.lon[rows]
            house_numbers = self._number[nodes.tag_sets[rows]]
            along = np.append(0, np.cumsum(np.sqrt(np.diff(lat) ** 2.0 + np.diff(lon) ** 2.0)))
            for a, b in pairwise(np.flatnonzero(house_numbers)):
                near, far = (self.facts[self._node_facts[rows[end]]] for end in (a, b))
                line = self.facts[self.way_facts[way]]
                shared = {
                    key: getattr(line, key) or getattr(near, key) or getattr(far, key)
                    for key in ("street", "town", "postcode")
                }
                facts = self._changed(line._replace(kind="", **shared))
                for end, old in ((a, near), (b, far)):
                    if not old.street:
                        new = self._changed(old._replace(street=shared["street"]))
                        self._node_facts[rows[end]] = new
                for share, number in _between(
                    texts[house_numbers[a]], texts[house_numbers[b]], rule
                ):
                    at = along[a] + share * (along[b] - along[a])
                    yield (
                        np.interp(at, along, lat),
                        np.interp(at, along, lon),
                        facts,
                        numbers(number),
                        -1,
                    )

    def _joined(self, areas: list[tuple[Relation, int]]) -> Features:
        """All features: from nodes, ways, multipolygons and interpolations."""
        nodes = self._osm.nodes
        ways = self._osm.ways
        between = np.rint(list(self._interpolated())).astype(np.int32).reshape(-1, 5)
        is_place = self.column([facts.kind not in ("", STREET) for facts in self.facts]) > 0
        node_numbers = self._number[nodes.tag_sets]
        way_numbers = self._number[ways.tag_sets]
        at = np.flatnonzero(is_place[self._node_facts] | (node_numbers > 0))
        rows = np.flatnonzero(is_place[self.way_facts] | (way_numbers > 0))
        door = np.where(self._entrances[at] > 0, at, -1)
        parts = [
            Features(nodes.lat[at], nodes.lon[at], self._node_facts[at], node_numbers[at], door),
            self._outlines(ways.select(rows), self.way_facts[rows], way_numbers[rows]),
            self._areas(areas),
            Features(*between.T),
        ]
        columns = ([getattr(part, field.name) for part in parts] for field in fields(Features))
        return Features(*(np.concatenate(column).astype(np.int32) for column in columns))


def _between(first: str, last: str, rule: str) -> list[tuple[float, str]]:
    """The house numbers between two, each with its share of the way from the first."""
    stem = first.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
    is_letters = rule == "alphabetic"
    if is_letters and last[:-1] == stem and last[-1].isalpha():
        before_a = ord("a" if last.islower() else "A") - 1
        low = before_a if first == stem else ord(first[-1])
        high = ord(last[-1])
    elif not is_letters and first.isdecimal() and last.isdecimal():
        low = int(first)
        high = int(last)
    else:
        return []
    step = _STEPS[rule] * (1 if low < high else -1)
    if not 0 < (high - low) // step <= (26 if is_letters else MOST_INTERPOLATED):
        return []
    return [
        ((number - low) / (high - low), stem + chr(number) if is_letters else str(number))
        for number in range(low + step, high, step)
    ]
