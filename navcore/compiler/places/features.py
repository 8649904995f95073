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
from navcore.compiler.readers.osm.elements import Relation, Ways
from navcore.compiler.readers.osm.merge import OsmMap
from navcore.format.places import STREET

MOST_INTERPOLATED = 1000  # between two numbered nodes
_STEPS = {"all": 1, "odd": 2, "even": 2, "alphabetic": 1, **{str(n): n for n in range(1, 100)}}


@dataclass
class Features:
    lat: Array
    lon: Array
    facts: Array  # rows of `Found.facts`
    number: Array  # of `Found.numbers`
    door: Array  # the row of the node that is its entrance, or -1


class Found:
    """A node's facts have twice its set's number, and a way's one more."""

    def __init__(self, osm: OsmMap, tag_sets: TagSets) -> None:
        self._osm, self._tag_sets = osm, tag_sets
        areas = [
            (
                one,
                tag_sets(
                    tuple(tag for tag in sorted(one.tags.items()) if tags.key_matters(tag[0]))
                ),
            )
            for one in osm.relations
            if one.tags.get("type") == "multipolygon" and not is_boundary(one.tags)
        ]
        self._sets = tag_sets.values()
        self.facts = [
            tags.facts_of(dict(own), is_way) for own in self._sets for is_way in (False, True)
        ]
        self._rest, self._number = np.array(tag_sets.rest), np.array(tag_sets.number)
        self._node_facts = 2 * self._rest[osm.nodes.tag_sets]
        self.way_facts = 2 * self._rest[osm.ways.tag_sets] + 1
        self._entrances = self.column([one.entrance for one in self.facts])[self._node_facts]
        self._is_street = self.column([one.kind == STREET for one in self.facts]) > 0
        self.street_rows = np.flatnonzero(self._is_street[self.way_facts])
        levels = [admin_level(own) * is_boundary(own) for own in map(dict, self._sets)]
        self.boundary_levels = self.column(levels)[self.way_facts // 2]
        self._give_streets()
        self.features = self._joined(areas)
        self.numbers = tag_sets.house_numbers.values()

    @staticmethod
    def column(values: list[int]) -> Array:
        return np.array(values, np.int32)

    def _changed(self, facts: Facts) -> int:
        self.facts.append(facts)
        return len(self.facts) - 1

    def _give_streets(self) -> None:
        """To the houses of each associatedStreet."""
        osm, self._streets_of_areas = self._osm, dict[int, str]()
        for relation in (one for one in osm.relations if one.tags.get("type") in STREET_RELATIONS):
            own, changed = tags.facts_of(relation.tags, False), dict[int, int]()
            roads = [ref for kind, ref, role in relation.members if (kind, role) == ("way", STREET)]
            rows = find(osm.ways.ids, np.array(roads, np.int64))
            names = (self.facts[one].name for one in self.way_facts[rows[rows >= 0]])
            street = own.street or own.name or next(filter(None, names), "")
            for kind, table, facts in (
                ("node", osm.nodes, self._node_facts),
                ("way", osm.ways, self.way_facts),
            ):
                ids = [ref for one, ref, role in relation.members if one == kind and role != STREET]
                rows = find(table.ids, np.array(ids, np.int64))
                for row in rows[rows >= 0].tolist():
                    old = self.facts[facts[row]]
                    if facts[row] not in changed:
                        new = {"street": old.street or street, "town": old.town or own.town}
                        new["postcode"] = old.postcode or own.postcode
                        changed[facts[row]] = self._changed(old._replace(**new))
                    facts[row] = changed[facts[row]]
            self._streets_of_areas |= {
                ref: street for kind, ref, _ in relation.members if kind == "relation"
            }

    def _outlines(self, ways: Ways, facts: Array, number: Array) -> Features:
        """Each lies in the middle of its bounds."""
        nodes, lines = self._osm.nodes, lines_of(ways, self._osm.nodes)
        kept = np.flatnonzero(np.diff(lines.first))
        starts, quality = lines.first[kept], self._entrances[lines.rows]
        lat, lon = (
            (np.minimum.reduceat(own, starts) + np.maximum.reduceat(own, starts)) // 2
            for own in (nodes.lat[lines.rows], nodes.lon[lines.rows])
        )
        door = np.full(len(ways.ids), -1)
        for wanted in (1, 2):
            door[lines.way[quality == wanted]] = lines.rows[quality == wanted]
        return Features(lat, lon, facts[kept], number[kept], door[kept])

    def _areas(self, areas: list[tuple[Relation, int]]) -> Features:
        members, refs, facts = self._osm.members, [], []
        first = offsets(members.counts)
        for relation, tag_set in areas:
            outer = [
                ref for kind, ref, role in relation.members if kind == "way" and role != "inner"
            ]
            rows = find(members.ids, np.array(outer, np.int64))
            parts = (members.refs[first[row] : first[row + 1]] for row in rows[rows >= 0])
            refs.append(np.concatenate([np.empty(0, np.int64), *parts]))
            own = self.facts[2 * self._rest[tag_set]]
            is_square = not own.kind and own.name and "highway" in relation.tags
            street = own.street or self._streets_of_areas.get(relation.id, "")
            facts.append(
                self._changed(own._replace(street=street, kind="square" if is_square else own.kind))
            )
        counts, sets = self.column(list(map(len, refs))), self.column([one for _, one in areas])
        ways = Ways(sets, sets, sets, sets, counts, np.concatenate([np.empty(0, np.int64), *refs]))
        return self._outlines(ways, self.column(facts), self._number[sets])

    def _interpolated(self) -> Iterator[tuple[float, ...]]:
        osm, numbers = self._osm, self._tag_sets.house_numbers
        rules = [dict(own).get(tags.INTERPOLATION, "") for own in self._sets]
        is_line = self.column([rule in _STEPS for rule in rules])[self._rest[osm.ways.tag_sets]]
        chosen, texts, nodes = np.flatnonzero(is_line), numbers.values(), osm.nodes
        lines = lines_of(osm.ways.select(chosen), nodes)
        for way, (start, stop) in zip(chosen, pairwise(lines.first), strict=True):
            rows, rule = lines.rows[start:stop], rules[self._rest[osm.ways.tag_sets[way]]]
            lat, lon, own = nodes.lat[rows], nodes.lon[rows], self._number[nodes.tag_sets[rows]]
            along = np.append(0, np.cumsum(np.sqrt(np.diff(lat) ** 2.0 + np.diff(lon) ** 2.0)))
            for a, b in pairwise(np.flatnonzero(own)):
                near, far = (self.facts[self._node_facts[rows[one]]] for one in (a, b))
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
                for share, number in _between(texts[own[a]], texts[own[b]], rule):
                    at = along[a] + share * (along[b] - along[a])
                    yield (
                        np.interp(at, along, lat),
                        np.interp(at, along, lon),
                        facts,
                        numbers(number),
                        -1,
                    )

    def _joined(self, areas: list[tuple[Relation, int]]) -> Features:
        nodes, ways = self._osm.nodes, self._osm.ways
        between = np.rint(list(self._interpolated())).astype(np.int32).reshape(-1, 5)
        is_place = self.column([one.kind not in ("", STREET) for one in self.facts]) > 0
        node_numbers, way_numbers = self._number[nodes.tag_sets], self._number[ways.tag_sets]
        at = np.flatnonzero(is_place[self._node_facts] | (node_numbers > 0))
        rows = np.flatnonzero(is_place[self.way_facts] | (way_numbers > 0))
        door = np.where(self._entrances[at] > 0, at, -1)
        parts = [
            Features(nodes.lat[at], nodes.lon[at], self._node_facts[at], node_numbers[at], door),
            self._outlines(ways.select(rows), self.way_facts[rows], way_numbers[rows]),
            self._areas(areas),
            Features(*between.T),
        ]
        columns = ([getattr(part, one.name) for part in parts] for one in fields(Features))
        return Features(*(np.concatenate(own).astype(np.int32) for own in columns))


def _between(one: str, other: str, rule: str) -> list[tuple[float, str]]:
    """The numbers between two, each with its share of the way."""
    stem, is_letters = (
        one.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"),
        rule == "alphabetic",
    )
    if is_letters and other[:-1] == stem and other[-1].isalpha():
        low, high = (
            ord(one[-1]) if one != stem else ord("a" if other.islower() else "A") - 1,
            ord(other[-1]),
        )
    elif not is_letters and one.isdecimal() and other.isdecimal():
        low, high = int(one), int(other)
    else:
        return []
    step = _STEPS[rule] * (1 if low < high else -1)
    if not 0 < (high - low) // step <= (26 if is_letters else MOST_INTERPOLATED):
        return []
    return [
        ((own - low) / (high - low), stem + chr(own) if is_letters else str(own))
        for own in range(low + step, high, step)
    ]
