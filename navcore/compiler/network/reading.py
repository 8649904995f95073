"""What each profile makes of the map's tags. Each distinct set of tags is read once."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from navcore._arrays import Array
from navcore.compiler.network.restrictions import Path, Restriction
from navcore.kernels.data import passages
from navcore.kernels.data.arcs import COST_PER_SECOND
from navcore.profiles import rules, sizes, values
from navcore.profiles.profile import Profile
from navcore.profiles.tags import CLOSED, LOCAL, OPEN, TagReader
from navcore.readers.osm.elements import Interned
from navcore.readers.osm.merge import OsmMap

T = TypeVar("T")

SECONDS_PER_CM_AT_1_KMH = 0.036
_ON_WAYS = {CLOSED: passages.CLOSED, LOCAL: passages.LOCAL, OPEN: 0}
_ON_NODES = {CLOSED: passages.BARRED, LOCAL: passages.GATED, OPEN: 0}


class Limit(NamedTuple):
    """What holds for any vehicle that is at least so large."""

    sizes: sizes.Sizes
    flags: int
    pace: int = 0


Limits = frozenset[Limit]


class Ban(NamedTuple):
    kind: str  # a restriction's value, such as no_left_turn
    paths: list[Path]
    limits: Limits  # empty if it binds the profile's own vehicle


@dataclass
class Rules:
    """By tag set. Pairs are for a way's own direction, then against it."""

    profile: Profile
    access: Array
    is_road: Array  # for this kind of traveller, if its size did not count
    speed_kmh: Array
    posted_kmh: Array
    cost_factor: Array
    duration_s: Array
    limits: Array  # in `limit_sets`
    node_flags: Array
    node_delay_s: Array
    node_limits: Array
    limit_sets: Interned[Limits]


def pace(speed_kmh: Array) -> Array:
    per_cm = COST_PER_SECOND * SECONDS_PER_CM_AT_1_KMH / np.maximum(speed_kmh, 1e-9)
    paces: Array = np.rint(per_cm * (1 << passages.PACE_BITS)).astype(np.int64) * (speed_kmh > 0)
    return paces


def _needed(limits: list[Limit]) -> Limits:
    """Without those that say nothing, or nothing more than one for a smaller vehicle."""

    def implies(one: Limit, other: Limit) -> bool:
        is_smaller = all(units <= dict(other.sizes).get(name, 0) for name, units in one.sizes)
        is_final = one.flags & (passages.CLOSED | passages.BARRED) > 0
        says_all = is_final or (not other.flags & ~one.flags and other.pace <= one.pace)
        return one != other and is_smaller and says_all

    return frozenset(
        limit
        for limit in limits
        if (limit.flags or limit.pace) and not any(implies(one, limit) for one in limits)
    )


def _way_limits(profile: Profile, tags: dict[str, str], own: rules.WayRule) -> list[Limits]:
    found: tuple[list[Limit], ...] = [], []
    for least, rule in sizes.for_larger(profile, tags, rules.way_rule):
        for against, limits in enumerate(found):
            level, speed = rule.access[against], rule.speed_kmh[against]
            is_slower = level != CLOSED and speed < own.speed_kmh[against] and not own.duration_s
            flags = _ON_WAYS[level] * (level < own.access[against])
            if own.access[against] != CLOSED:
                limits.append(Limit(least, flags, int(pace(np.array(speed))) * is_slower))
    return list(map(_needed, found))


def _node_limits(profile: Profile, tags: dict[str, str], own: rules.NodeRule) -> Limits:
    larger = sizes.for_larger(profile, tags, rules.node_rule)
    return _needed(
        [Limit(least, _ON_NODES[one.access]) for least, one in larger if one.access < own.access]
    )


class Interpreter:
    """It counts the values that it could not read."""

    def __init__(self, osm: OsmMap) -> None:
        self._tag_sets = osm.tag_sets
        self._on_ways = np.bincount(osm.ways.tag_sets, minlength=len(osm.tag_sets)).tolist()
        tagged = osm.nodes.tag_sets[osm.nodes.tag_sets > 0]
        self._on_nodes = np.bincount(tagged, minlength=len(osm.tag_sets)).tolist()
        self.unparsed: Counter[str] = Counter()

    def _apply(
        self, profile: Profile, rule: Callable[[TagReader], T], uses: list[int], unused: T
    ) -> list[T]:
        results, unparsed = [], Counter[str]()
        for tags, count in zip(self._tag_sets, uses, strict=True):
            reader = TagReader(profile, dict(tags))
            results.append(rule(reader) if count else unused)
            unparsed.update(dict.fromkeys(reader.unparsed, count))
        self.unparsed |= unparsed
        return results

    def rules(self, profile: Profile) -> Rules:
        ways = self._apply(profile, rules.way_rule, self._on_ways, rules.WayRule())
        nodes = self._apply(profile, rules.node_rule, self._on_nodes, rules.NodeRule())
        access = np.array([rule.access for rule in ways], np.int8)
        found = Rules(
            profile=profile,
            access=access,
            is_road=(access != CLOSED).any(axis=1),
            speed_kmh=np.array([rule.speed_kmh for rule in ways]) * (access != CLOSED),
            posted_kmh=np.zeros(access.shape),
            cost_factor=np.array([rule.cost_factor for rule in ways]),
            duration_s=np.array([rule.duration_s for rule in ways]),
            limits=np.zeros(access.shape, np.int32),
            node_flags=np.array([_ON_NODES[rule.access] for rule in nodes], np.int32),
            node_delay_s=np.array([rule.delay_s for rule in nodes]),
            node_limits=np.zeros(len(nodes), np.int32),
            limit_sets=Interned(frozenset()),
        )
        # In an order that does not depend on the files', as limits are numbered on the way.
        for number in sorted(range(len(ways)), key=self._tag_sets.__getitem__):
            tags = dict(self._tag_sets[number])
            if found.is_road[number]:
                found.posted_kmh[number] = rules.posted_limits(TagReader(profile, tags))
            if self._on_ways[number] and sizes.may_matter(tags):
                limits = _way_limits(profile, tags, ways[number])
                found.limits[number] = list(map(found.limit_sets, limits))
                unbound = rules.way_rule(TagReader(sizes.without_size(profile), tags))
                found.is_road[number] |= unbound.access != (CLOSED, CLOSED)
            if self._on_nodes[number] and sizes.may_matter(tags):
                own = _node_limits(profile, tags, nodes[number])
                found.node_limits[number] = found.limit_sets(own)
        return found

    def describe(self, what: Callable[[dict[str, str]], int]) -> Array:
        return np.array(
            [what({key: values.plain(value) for key, value in tags}) for tags in self._tag_sets],
            np.int32,
        )

    def bans(self, profile: Profile, restrictions: list[Restriction]) -> list[Ban]:
        binding, unparsed = [], Counter[str]()
        for restriction in restrictions:
            tags, paths = restriction.tags, restriction.paths
            reader = TagReader(profile, tags)
            own = rules.restriction_kinds(reader)
            unparsed.update(reader.unparsed)
            binding += [Ban(kind, paths, frozenset()) for kind in own]
            if sizes.may_matter(tags):
                for least, kinds in sizes.for_larger(profile, tags, rules.restriction_kinds):
                    limits = frozenset([Limit(least, passages.CLOSED)])
                    binding += [Ban(kind, paths, limits) for kind in kinds if kind not in own]
        self.unparsed |= unparsed
        return [ban for ban in binding if ban.paths]
