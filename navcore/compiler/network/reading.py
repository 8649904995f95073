"""What each profile makes of the map's tags. Each distinct set of tags is read once."""

import copy
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.network import effects, kinds
from navcore.compiler.network.effects import Limits, Terms
from navcore.compiler.network.restrictions import Path, Restriction
from navcore.compiler.network.territories import territory_of
from navcore.compiler.profiles import conditions, countries, rules, sizes, values
from navcore.compiler.profiles.derived_tags import built_up_level
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.profiles.tags import CLOSED, TagReader
from navcore.compiler.readers.osm.elements import Interned, OsmMap, Ways
from navcore.format import edge_flags

T = TypeVar("T")

# The flags of each level of access.
_WAY_FLAGS = np.array([effects.ON_WAYS[level] for level in range(3)], np.int32)
_NODE_FLAGS = np.array([effects.ON_NODES[level] for level in range(3)], np.int32)


class Ban(NamedTuple):
    """A turn restriction that binds a profile."""

    kind: str  # a restriction's value, such as no_left_turn
    paths: list[Path]
    terms: Terms  # none if it always binds the profile's own vehicle


@dataclass
class Rules:
    """What one profile makes of each tag set, as arrays that are indexed by the tag set.

    Where a row is a pair, it is for a way's own direction and then against it.
    """

    placed: list[Profile]  # the profile, as it is in each territory
    flags: Array
    is_road: Array  # for this kind of traveller, if neither its size nor the time counted
    road_class: Array  # as in `ROAD_CLASSES`
    is_link: Array
    is_in_town: Array
    speed_kmh: Array
    posted_kmh: Array
    cost_factor: Array
    duration_s: Array
    limits: Array  # in `limit_sets`
    terms: Array  # in `term_sets`
    node_flags: Array
    barrier_s: Array
    wait_s: Array  # at a node's lights or sign
    node_limits: Array
    node_terms: Array
    limit_sets: Interned[Limits]
    term_sets: Interned[Terms]
    timed: "Rules | None" = None  # all at its best, with the terms that make it worse at times
    measured: Array | None = None  # for each way, not tag set: traffic's factors on its speeds

    @property
    def profile(self) -> Profile:
        """The profile, for what is the same in every territory."""
        return self.placed[0]

    def profile_at(self, tags: dict[str, str]) -> Profile:
        """The profile as it is in a way's territory."""
        return self.placed[territory_of(tags)]

    @property
    def is_ever_open(self) -> Array:
        """For each tag set and direction, whether a way is open at some time."""
        is_open: Array = (self.timed or self).flags & edge_flags.CLOSED == 0
        return is_open

    def put_ways(self, rows: list[int] | slice, ways: list[rules.WayRule]) -> None:
        """Store the rules of some tag sets for ways."""
        access = np.array([rule.access for rule in ways])
        is_pushed = np.array([rule.is_pushed for rule in ways])
        self.flags[rows] = _WAY_FLAGS[access] | np.where(is_pushed, edge_flags.PUSHED, 0)
        self.speed_kmh[rows] = np.where(access == CLOSED, 0, [rule.speed_kmh for rule in ways])
        self.cost_factor[rows] = [rule.cost_factor for rule in ways]
        self.duration_s[rows] = [rule.duration_s for rule in ways]

    def put_nodes(self, rows: list[int] | slice, nodes: list[rules.NodeRule]) -> None:
        """Store the rules of some tag sets for nodes."""
        self.node_flags[rows] = [
            _NODE_FLAGS[rule.access] | (edge_flags.BOOTH if rule.takes_toll else 0)
            for rule in nodes
        ]
        self.barrier_s[rows] = [rule.barrier_s for rule in nodes]
        self.wait_s[rows] = [rule.wait_s for rule in nodes]

    def at_best(self) -> "Rules":
        """The rules for trips with a clock, which start as a copy of these on first use."""
        if self.timed is None:
            arrays = {
                name: value.copy()
                for name, value in vars(self).items()
                if isinstance(value, np.ndarray)
            }
            self.timed = copy.copy(self)
            vars(self.timed).update(arrays)
        return self.timed


def _empty_rules(placed: list[Profile], count: int) -> Rules:
    pairs = count, 2
    return Rules(
        placed=placed,
        flags=np.zeros(pairs, np.int32),
        is_road=np.zeros(count, bool),
        road_class=np.zeros(count, np.int8),
        is_link=np.zeros(count, bool),
        is_in_town=np.zeros(count, bool),
        speed_kmh=np.zeros(pairs),
        posted_kmh=np.zeros(pairs),
        cost_factor=np.zeros(pairs),
        duration_s=np.zeros(count),
        limits=np.zeros(pairs, np.int32),
        terms=np.zeros(pairs, np.int32),
        node_flags=np.zeros(count, np.int32),
        barrier_s=np.zeros(count),
        wait_s=np.zeros(pairs),
        node_limits=np.zeros(count, np.int32),
        node_terms=np.zeros(count, np.int32),
        limit_sets=Interned(frozenset()),
        term_sets=Interned(frozenset()),
    )


def _add_timed_way(table: Rules, number: int, tags: dict[str, str]) -> None:
    """Store what a way's conditional tags change over time."""
    profile = table.profile_at(tags)
    rule, limits, terms = effects.timed_way(profile, tags)
    unbound = effects.timed_way(sizes.without_size(profile), tags)[0]
    table.is_road[number] |= any(terms) or unbound.access != (CLOSED, CLOSED)
    if any(terms):
        best = table.at_best()
        best.put_ways([number], [rule])
        best.limits[number] = list(map(table.limit_sets, limits))
        best.terms[number] = list(map(table.term_sets, terms))
        for version in (table, best):
            version.flags[number] |= edge_flags.TIMED


def _add_timed_node(table: Rules, number: int, tags: dict[str, str]) -> None:
    """Store what a node's conditional tags change over time."""
    rule, limits, terms = effects.timed_node(table.profile, tags)
    if terms:
        best = table.at_best()
        best.put_nodes([number], [rule])
        best.node_limits[number] = table.limit_sets(limits)
        best.node_terms[number] = table.term_sets(terms)
        for version in (table, best):
            version.node_flags[number] |= edge_flags.TIMED


def _has_conditions(tags: dict[str, str]) -> bool:
    return any(key.endswith(":conditional") for key in tags)


def _is_evaluated(key: str, text: str, codes: list[str]) -> bool:
    """Whether a conditional value can be evaluated, given the holidays known for some countries."""
    if conditions.is_evaluated(key, text, knows_holidays=False):
        return True
    if not conditions.is_evaluated(key, text, knows_holidays=True):
        return False
    return all(map(countries.holidays_of, codes))


class Interpreter:
    """Applies profiles to a map's tag sets, and counts the values that it could not read."""

    def __init__(self, osm: OsmMap) -> None:
        self._tag_sets = osm.tag_sets
        self._restrictions = osm.restrictions
        self._on_ways = np.bincount(osm.ways.tag_sets, minlength=len(osm.tag_sets)).tolist()
        tagged = osm.nodes.tag_sets[osm.nodes.tag_sets > 0]
        self._on_nodes = np.bincount(tagged, minlength=len(osm.tag_sets)).tolist()
        self.unparsed: Counter[str] = Counter()

    def _apply(
        self, table: Rules, rule: Callable[[TagReader], T], uses: list[int], unused: T
    ) -> list[T]:
        """A rule's result for each tag set that is in use, and `unused` for the others."""
        results = [unused] * len(uses)
        unparsed = Counter[str]()
        for number in np.flatnonzero(uses).tolist():
            tags = dict(self._tag_sets[number])
            reader = TagReader(table.profile_at(tags), tags)
            results[number] = rule(reader)
            unparsed.update(dict.fromkeys(reader.unparsed, uses[number]))
        self.unparsed |= unparsed
        return results

    def rules(self, placed: list[Profile]) -> Rules:
        """Everything that a profile, as it is in each territory, makes of the map's tags."""
        table = _empty_rules(placed, len(self._tag_sets))
        ways = self._apply(table, rules.way_rule, self._on_ways, rules.WayRule())
        nodes = self._apply(table, rules.node_rule, self._on_nodes, rules.NodeRule())
        table.put_ways(slice(None), ways)
        table.put_nodes(slice(None), nodes)
        table.is_road[:] = table.is_ever_open.any(axis=1)
        conditional = []
        # In an order that does not depend on the files', as limits are numbered on the way.
        for number in sorted(range(len(ways)), key=self._tag_sets.__getitem__):
            tags = dict(self._tag_sets[number])
            profile = table.profile_at(tags)
            highway = values.plain(tags.get("highway", ""))
            table.road_class[number] = kinds.road_class({"highway": highway})
            table.is_link[number] = highway.endswith("_link")
            table.is_in_town[number] = built_up_level(tags) > 0
            if table.is_road[number] or _has_conditions(tags):
                table.posted_kmh[number] = rules.posted_limits(TagReader(profile, tags))
            if self._on_ways[number] and sizes.may_matter_on_way(profile, tags):
                limits = effects.way_limits(profile, tags, ways[number])
                table.limits[number] = list(map(table.limit_sets, limits))
                unbound = rules.way_rule(TagReader(sizes.without_size(profile), tags))
                table.is_road[number] |= unbound.access != (CLOSED, CLOSED)
            if self._on_nodes[number] and sizes.may_matter(tags):
                node_limits = effects.node_limits(profile, tags, nodes[number])
                table.node_limits[number] = table.limit_sets(node_limits)
            if _has_conditions(tags):
                conditional.append((number, tags))
        for number, tags in conditional:
            if self._on_ways[number]:
                _add_timed_way(table, number, tags)
            if self._on_nodes[number]:
                _add_timed_node(table, number, tags)
        return table

    def describe(self, what: Callable[[dict[str, str]], int]) -> Array:
        """A function's result for each tag set, for what does not depend on the profile."""
        return np.array(
            [what({key: values.plain(value) for key, value in tags}) for tags in self._tag_sets],
            np.int32,
        )

    def territories(self, ways: Ways) -> Array:
        """The number of each way's territory."""
        territories: Array = self.describe(territory_of)[ways.tag_sets]
        return territories

    def bans(self, profile: Profile, restrictions: list[Restriction]) -> list[Ban]:
        """Those of the restrictions that bind a profile, and that were found in the network."""
        binding = []
        unparsed = Counter[str]()
        for restriction in restrictions:
            reader = TagReader(profile, restriction.tags)
            terms_of = dict.fromkeys(rules.restriction_kinds(reader), Terms())
            unparsed.update(reader.unparsed)
            if _has_conditions(restriction.tags):
                terms_of = effects.ban_terms(profile, restriction.tags)
            binding += [Ban(kind, restriction.paths, terms) for kind, terms in terms_of.items()]
        self.unparsed |= unparsed
        return [ban for ban in binding if ban.paths]

    def conditions(self, codes: list[str]) -> tuple[int, Counter[str]]:
        """How many conditional values were read, and those that stay on the safe side."""
        uses = Counter(
            tag for restriction in self._restrictions for tag in restriction.tags.items()
        )
        for tags, *counts in zip(self._tag_sets, self._on_ways, self._on_nodes, strict=True):
            uses.update({tag: sum(counts) for tag in tags if tag[0].endswith(":conditional")})
        total = 0
        unevaluated = Counter[str]()
        for (key, value), count in uses.items():
            if count and key.endswith(":conditional"):
                total = total + count
                text = values.plain(value)
                if not _is_evaluated(key, text, codes):
                    unevaluated[f"{key}={text}"] += count
        return total, unevaluated
