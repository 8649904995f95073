"""What each profile makes of the map's tags. Each distinct set of tags is read once."""

import copy
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.network import effects
from navcore.compiler.network.effects import Limits, Terms
from navcore.compiler.network.restrictions import Path, Restriction
from navcore.compiler.profiles import conditions, countries, rules, sizes, values
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.profiles.tags import CLOSED, TagReader
from navcore.compiler.readers.osm.elements import Interned
from navcore.compiler.readers.osm.merge import OsmMap
from navcore.format import edge_flags

T = TypeVar("T")

_WAY_FLAGS, _NODE_FLAGS = (
    np.array([own[level] for level in range(3)], np.int32)
    for own in (effects.ON_WAYS, effects.ON_NODES)
)


class Ban(NamedTuple):
    kind: str  # a restriction's value, such as no_left_turn
    paths: list[Path]
    terms: Terms  # none if it always binds the profile's own vehicle


@dataclass
class Rules:
    """By tag set. Pairs are for a way's own direction, then against it."""

    profile: Profile
    flags: Array
    is_road: Array  # for this kind of traveller, if neither its size nor the time counted
    speed_kmh: Array
    posted_kmh: Array
    cost_factor: Array
    duration_s: Array
    limits: Array  # in `limit_sets`
    terms: Array  # in `term_sets`
    node_flags: Array
    node_delay_s: Array
    node_limits: Array
    node_terms: Array
    limit_sets: Interned[Limits]
    term_sets: Interned[Terms]
    timed: "Rules | None" = None  # all at its best, with the terms that make it worse at times

    @property
    def is_ever_open(self) -> Array:
        is_open: Array = (self.timed or self).flags & edge_flags.CLOSED == 0
        return is_open

    def put_ways(self, rows: list[int] | slice, ways: list[rules.WayRule]) -> None:
        access = np.array([rule.access for rule in ways])
        is_pushed = np.array([rule.is_pushed for rule in ways])
        self.flags[rows] = _WAY_FLAGS[access] | edge_flags.PUSHED * is_pushed
        self.speed_kmh[rows] = np.array([rule.speed_kmh for rule in ways]) * (access != CLOSED)
        self.cost_factor[rows] = [rule.cost_factor for rule in ways]
        self.duration_s[rows] = [rule.duration_s for rule in ways]

    def put_nodes(self, rows: list[int] | slice, nodes: list[rules.NodeRule]) -> None:
        self.node_flags[rows] = [
            _NODE_FLAGS[rule.access] | edge_flags.BOOTH * rule.takes_toll for rule in nodes
        ]
        self.node_delay_s[rows] = [rule.delay_s for rule in nodes]

    def at_best(self) -> "Rules":
        if self.timed is None:
            arrays = {k: v.copy() for k, v in vars(self).items() if isinstance(v, np.ndarray)}
            self.timed = copy.copy(self)
            vars(self.timed).update(arrays)
        return self.timed


def _empty_rules(profile: Profile, count: int) -> Rules:
    pairs = count, 2
    return Rules(
        profile=profile,
        flags=np.zeros(pairs, np.int32),
        is_road=np.zeros(count, bool),
        speed_kmh=np.zeros(pairs),
        posted_kmh=np.zeros(pairs),
        cost_factor=np.zeros(pairs),
        duration_s=np.zeros(count),
        limits=np.zeros(pairs, np.int32),
        terms=np.zeros(pairs, np.int32),
        node_flags=np.zeros(count, np.int32),
        node_delay_s=np.zeros(pairs),
        node_limits=np.zeros(count, np.int32),
        node_terms=np.zeros(count, np.int32),
        limit_sets=Interned(frozenset()),
        term_sets=Interned(frozenset()),
    )


def _add_timed_way(found: Rules, number: int, tags: dict[str, str]) -> None:
    rule, limits, terms = effects.timed_way(found.profile, tags)
    unbound = effects.timed_way(sizes.without_size(found.profile), tags)[0]
    found.is_road[number] |= any(terms) or unbound.access != (CLOSED, CLOSED)
    if any(terms):
        best = found.at_best()
        best.put_ways([number], [rule])
        best.limits[number] = list(map(found.limit_sets, limits))
        best.terms[number] = list(map(found.term_sets, terms))
        for own in (found, best):
            own.flags[number] |= edge_flags.TIMED


def _add_timed_node(found: Rules, number: int, tags: dict[str, str]) -> None:
    rule, limits, terms = effects.timed_node(found.profile, tags)
    if terms:
        best = found.at_best()
        best.put_nodes([number], [rule])
        best.node_limits[number] = found.limit_sets(limits)
        best.node_terms[number] = found.term_sets(terms)
        for own in (found, best):
            own.node_flags[number] |= edge_flags.TIMED


def _has_conditions(tags: dict[str, str]) -> bool:
    return any(key.endswith(":conditional") for key in tags)


class Interpreter:
    """It counts the values that it could not read."""

    def __init__(self, osm: OsmMap) -> None:
        self._tag_sets, self._restrictions = osm.tag_sets, osm.restrictions
        self._on_ways = np.bincount(osm.ways.tag_sets, minlength=len(osm.tag_sets)).tolist()
        tagged = osm.nodes.tag_sets[osm.nodes.tag_sets > 0]
        self._on_nodes = np.bincount(tagged, minlength=len(osm.tag_sets)).tolist()
        self.unparsed: Counter[str] = Counter()

    def _apply(
        self, profile: Profile, rule: Callable[[TagReader], T], uses: list[int], unused: T
    ) -> list[T]:
        results, unparsed = [unused] * len(uses), Counter[str]()
        for number in np.flatnonzero(uses).tolist():
            reader = TagReader(profile, dict(self._tag_sets[number]))
            results[number] = rule(reader)
            unparsed.update(dict.fromkeys(reader.unparsed, uses[number]))
        self.unparsed |= unparsed
        return results

    def rules(self, profile: Profile) -> Rules:
        ways = self._apply(profile, rules.way_rule, self._on_ways, rules.WayRule())
        nodes = self._apply(profile, rules.node_rule, self._on_nodes, rules.NodeRule())
        found = _empty_rules(profile, len(ways))
        found.put_ways(slice(None), ways)
        found.put_nodes(slice(None), nodes)
        found.is_road[:], conditional = found.is_ever_open.any(axis=1), []
        # In an order that does not depend on the files', as limits are numbered on the way.
        for number in sorted(range(len(ways)), key=self._tag_sets.__getitem__):
            tags = dict(self._tag_sets[number])
            if found.is_road[number] or _has_conditions(tags):
                found.posted_kmh[number] = rules.posted_limits(TagReader(profile, tags))
            if self._on_ways[number] and sizes.may_matter(tags):
                limits = effects.way_limits(profile, tags, ways[number])
                found.limits[number] = list(map(found.limit_sets, limits))
                unbound = rules.way_rule(TagReader(sizes.without_size(profile), tags))
                found.is_road[number] |= unbound.access != (CLOSED, CLOSED)
            if self._on_nodes[number] and sizes.may_matter(tags):
                own = effects.node_limits(profile, tags, nodes[number])
                found.node_limits[number] = found.limit_sets(own)
            conditional += [(number, tags)] * _has_conditions(tags)
        for number, tags in conditional:
            if self._on_ways[number]:
                _add_timed_way(found, number, tags)
            if self._on_nodes[number]:
                _add_timed_node(found, number, tags)
        return found

    def describe(self, what: Callable[[dict[str, str]], int]) -> Array:
        return np.array(
            [what({key: values.plain(value) for key, value in tags}) for tags in self._tag_sets],
            np.int32,
        )

    def bans(self, profile: Profile, restrictions: list[Restriction]) -> list[Ban]:
        binding, unparsed = [], Counter[str]()
        for restriction in restrictions:
            reader = TagReader(profile, restriction.tags)
            found = dict.fromkeys(rules.restriction_kinds(reader), Terms())
            unparsed.update(reader.unparsed)
            if _has_conditions(restriction.tags):
                found = effects.ban_terms(profile, restriction.tags)
            binding += [Ban(kind, restriction.paths, terms) for kind, terms in found.items()]
        self.unparsed |= unparsed
        return [ban for ban in binding if ban.paths]

    def conditions(self, country: str) -> tuple[int, Counter[str]]:
        """How many conditional values were read, and those that stay on the safe side."""
        uses = Counter(tag for one in self._restrictions for tag in one.tags.items())
        for tags, *counts in zip(self._tag_sets, self._on_ways, self._on_nodes, strict=True):
            uses.update({tag: sum(counts) for tag in tags if tag[0].endswith(":conditional")})
        total, left = 0, Counter[str]()
        for (key, value), count in uses.items():
            if count and key.endswith(":conditional"):
                total, text = total + count, values.plain(value)
                if not conditions.is_evaluated(key, text, False) and not (
                    conditions.is_evaluated(key, text, True) and countries.holidays_of(country)
                ):
                    left[f"{key}={text}"] += count
        return total, left
