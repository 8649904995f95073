"""What larger vehicles and certain times change of a rule, in the kernels' flags."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.profiles import rules
from navcore.compiler.profiles.moments import When, over_time
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.profiles.sizes import Sizes, for_larger
from navcore.compiler.profiles.tags import CLOSED, LOCAL, OPEN, TagReader
from navcore.format import edge_flags, units
from navcore.format.units import COST_PER_SECOND

SECONDS_PER_CM_AT_1_KMH = 0.036
ON_WAYS = {CLOSED: edge_flags.CLOSED, LOCAL: edge_flags.LOCAL, OPEN: 0}
ON_NODES = {CLOSED: edge_flags.BARRED, LOCAL: edge_flags.GATED, OPEN: 0}


class Limit(NamedTuple):
    """What holds for any vehicle that is at least so large."""

    sizes: Sizes
    flags: int
    pace: int = 0


class Term(NamedTuple):
    """The same, but only at certain times."""

    when: When
    sizes: Sizes
    flags: int
    pace: int = 0
    posted_kmh: float = 0


Limits = frozenset[Limit]
Terms = frozenset[Term]
_Posted = tuple[rules.WayRule, tuple[float, ...]]


def pace(speed_kmh: Array) -> Array:
    per_cm = COST_PER_SECOND * SECONDS_PER_CM_AT_1_KMH / np.maximum(speed_kmh, 1e-9)
    paces: Array = np.rint(per_cm * (1 << units.PACE_BITS)).astype(np.int64) * (speed_kmh > 0)
    return paces


def needed(limits: list[Limit]) -> Limits:
    """Without those that say nothing, or nothing more than one for a smaller vehicle."""

    def implies(one: Limit, other: Limit) -> bool:
        is_smaller = all(units <= dict(other.sizes).get(name, 0) for name, units in one.sizes)
        is_final = one.flags & (edge_flags.CLOSED | edge_flags.BARRED) > 0
        says_all = is_final or (not other.flags & ~one.flags and other.pace <= one.pace)
        return one != other and is_smaller and says_all

    return frozenset(
        limit
        for limit in limits
        if (limit.flags or limit.pace) and not any(implies(one, limit) for one in limits)
    )


def _on_way(rule: rules.WayRule, usual: rules.WayRule, against: int) -> tuple[int, int]:
    """The flags and the pace by which a rule is worse than the usual one."""
    level, speed = rule.access[against], rule.speed_kmh[against]
    if usual.access[against] == CLOSED:
        return 0, 0
    is_slower = level != CLOSED and speed < usual.speed_kmh[against] and not usual.duration_s
    flags = ON_WAYS[level] * (level < usual.access[against])
    flags |= edge_flags.PUSHED * (rule.is_pushed[against] > usual.is_pushed[against])
    return flags, int(pace(np.array(speed))) * is_slower


def _on_node(rule: rules.NodeRule, usual: rules.NodeRule) -> int:
    return ON_NODES[rule.access] * (rule.access < usual.access)


def _way_limits(larger: list[tuple[Sizes, rules.WayRule]], own: rules.WayRule) -> list[Limits]:
    return [
        needed([Limit(least, *_on_way(rule, own, against)) for least, rule in larger])
        for against in range(2)
    ]


def way_limits(profile: Profile, tags: dict[str, str], own: rules.WayRule) -> list[Limits]:
    return _way_limits(list(for_larger(profile, tags, rules.way_rule)), own)


def node_limits(profile: Profile, tags: dict[str, str], own: rules.NodeRule) -> Limits:
    larger = for_larger(profile, tags, rules.node_rule)
    return needed([Limit(least, _on_node(rule, own)) for least, rule in larger])


def _best_way(outcomes: list[tuple[When, _Posted]]) -> rules.WayRule:
    every, found = [rule for _, (rule, _) in outcomes], []
    for against in range(2):
        opened = [rule for rule in every if rule.access[against] != CLOSED] or every
        level = max(rule.access[against] for rule in opened)
        speed = max(rule.speed_kmh[against] for rule in opened)
        found.append((level, speed, all(rule.is_pushed[against] for rule in opened)))
    access, speeds, is_pushed = zip(*found, strict=True)
    duration_s = max(rule.duration_s for rule in every)
    return rules.WayRule(access, speeds, (1.0, 1.0), duration_s, is_pushed)


def _way_over_time(reader: TagReader) -> list[tuple[When, _Posted]]:
    def posted(own: TagReader) -> _Posted:
        limits = rules.posted_limits(own) if own.profile.maxspeed_share else (0.0, 0.0)
        return rules.way_rule(own), limits

    return over_time(reader, posted)


def timed_way(
    profile: Profile, tags: dict[str, str]
) -> tuple[rules.WayRule, list[Limits], list[Terms]]:
    """The rule at its best, with each direction's limits and terms on top of that."""
    reader = TagReader(profile, tags)
    vehicles = [((), _way_over_time(reader)), *for_larger(profile, tags, _way_over_time)]
    bests = [(least, _best_way(outcomes)) for least, outcomes in vehicles]
    usual, terms = rules.posted_limits(reader), []
    for against in range(2):
        found = [
            Term(when, least, *_on_way(rule, best, against), kmh * (kmh != usual[against]) or 0)
            for (least, outcomes), (_, best) in zip(vehicles, bests, strict=True)
            for when, (rule, posted) in outcomes
            for kmh in [min(posted[against], 999.0)]
            if when and best.access[against] != CLOSED
        ]
        terms.append(frozenset(one for one in found if one.flags or one.pace or one.posted_kmh))
    return bests[0][1], _way_limits(bests[1:], bests[0][1]), terms


def timed_node(profile: Profile, tags: dict[str, str]) -> tuple[rules.NodeRule, Limits, Terms]:
    def timed(reader: TagReader) -> list[tuple[When, rules.NodeRule]]:
        return over_time(reader, rules.node_rule)

    bests, terms = [], set()
    for least, outcomes in (
        ((), timed(TagReader(profile, tags))),
        *for_larger(profile, tags, timed),
    ):
        best = max((rule for _, rule in outcomes), key=lambda rule: rule.access)
        bests.append((least, best))
        terms |= {Term(when, least, _on_node(rule, best)) for when, rule in outcomes}
    own = bests[0][1]
    limits = needed([Limit(least, _on_node(best, own)) for least, best in bests[1:]])
    return own, limits, frozenset(one for one in terms if one.flags)


def ban_terms(profile: Profile, tags: dict[str, str]) -> dict[str, Terms]:
    """For each value of a restriction, when and whom it binds; no terms if always and all."""

    def timed(reader: TagReader) -> list[tuple[When, list[str]]]:
        return over_time(reader, rules.restriction_kinds)

    own, found = timed(TagReader(profile, tags)), dict[str, Terms]()
    for least, outcomes in (((), own), *for_larger(profile, tags, timed)):
        for when, kinds in outcomes:
            for kind in kinds:
                found[kind] = found.get(kind, frozenset()) | {Term(when, least, edge_flags.CLOSED)}
    always = set(found).intersection(*(kinds for _, kinds in own))
    return found | dict.fromkeys(sorted(always), frozenset())
