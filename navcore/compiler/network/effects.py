"""Works out what a larger vehicle or a certain time changes of a rule, in the kernels' flags.

A pack stores the rule for the profile's own vehicle, and exceptions that only ever make it worse: a
`Limit` for vehicles from some size up, and a `Term` for certain times. A pace is a cost per
centimetre, in fixed point.
"""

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
_HIGHEST_POSTED_KMH = 999.0
ON_WAYS = {CLOSED: edge_flags.CLOSED, LOCAL: edge_flags.LOCAL, OPEN: 0}
ON_NODES = {CLOSED: edge_flags.BARRED, LOCAL: edge_flags.GATED, OPEN: 0}


class Limit(NamedTuple):
    """What holds for any vehicle that is at least so large."""

    sizes: Sizes
    flags: int
    pace: int = 0


class Term(NamedTuple):
    """What holds at certain times for any vehicle that is at least so large."""

    when: When
    sizes: Sizes
    flags: int
    pace: int = 0
    posted_kmh: float = 0


Limits = frozenset[Limit]
Terms = frozenset[Term]
_Posted = tuple[rules.WayRule, tuple[float, ...]]


def pace(speed_kmh: Array) -> Array:
    """The pace of each speed; 0 for a speed of 0, which stands for a closed road."""
    per_cm = COST_PER_SECOND * SECONDS_PER_CM_AT_1_KMH / np.maximum(speed_kmh, 1e-9)
    paces = np.rint(per_cm * (1 << units.PACE_BITS)).astype(np.int64)
    return np.where(speed_kmh > 0, paces, 0)


def needed(limits: list[Limit]) -> Limits:
    """The limits without those that say nothing, or no more than one for a smaller vehicle."""

    def implies(first: Limit, second: Limit) -> bool:
        is_smaller = all(units <= dict(second.sizes).get(name, 0) for name, units in first.sizes)
        is_final = first.flags & (edge_flags.CLOSED | edge_flags.BARRED) > 0
        says_all = is_final or (not second.flags & ~first.flags and second.pace <= first.pace)
        return first != second and is_smaller and says_all

    return frozenset(
        limit
        for limit in limits
        if (limit.flags or limit.pace) and not any(implies(rival, limit) for rival in limits)
    )


def _on_way(rule: rules.WayRule, usual: rules.WayRule, against: int) -> tuple[int, int]:
    """The flags and the pace by which a rule is worse than the usual one."""
    level = rule.access[against]
    speed = rule.speed_kmh[against]
    if usual.access[against] == CLOSED:
        return 0, 0
    is_slower = level != CLOSED and speed < usual.speed_kmh[against] and not usual.duration_s
    flags = ON_WAYS[level] if level < usual.access[against] else 0
    if rule.is_pushed[against] and not usual.is_pushed[against]:
        flags |= edge_flags.PUSHED
    return flags, int(pace(np.array(speed))) if is_slower else 0


def _on_node(rule: rules.NodeRule, usual: rules.NodeRule) -> int:
    """The flags by which a node's rule is worse than the usual one."""
    return ON_NODES[rule.access] if rule.access < usual.access else 0


def _way_limits(larger: list[tuple[Sizes, rules.WayRule]], usual: rules.WayRule) -> list[Limits]:
    return [
        needed([Limit(least, *_on_way(rule, usual, against)) for least, rule in larger])
        for against in range(2)
    ]


def way_limits(profile: Profile, tags: dict[str, str], usual: rules.WayRule) -> list[Limits]:
    """A way's limits for larger vehicles, along it and against it."""
    return _way_limits(list(for_larger(profile, tags, rules.way_rule)), usual)


def node_limits(profile: Profile, tags: dict[str, str], usual: rules.NodeRule) -> Limits:
    """A node's limits for larger vehicles."""
    larger = for_larger(profile, tags, rules.node_rule)
    return needed([Limit(least, _on_node(rule, usual)) for least, rule in larger])


def _best_way(outcomes: list[tuple[When, _Posted]]) -> rules.WayRule:
    """A rule that is at least as good, in each respect, as the way is at any time."""
    all_rules = [rule for _, (rule, _) in outcomes]
    directions = []
    for against in range(2):
        opened = [rule for rule in all_rules if rule.access[against] != CLOSED] or all_rules
        level = max(rule.access[against] for rule in opened)
        speed = max(rule.speed_kmh[against] for rule in opened)
        factor = min(rule.cost_factor[against] for rule in opened)
        directions.append((level, speed, factor, all(rule.is_pushed[against] for rule in opened)))
    access, speeds, factors, is_pushed = zip(*directions, strict=True)
    duration_s = max(rule.duration_s for rule in all_rules)
    return rules.WayRule(access, speeds, factors, duration_s, is_pushed)


def _way_over_time(reader: TagReader) -> list[tuple[When, _Posted]]:
    """A way's rule and its posted speed limits, under each combination of its conditions."""

    def posted(at_moment: TagReader) -> _Posted:
        limits = rules.posted_limits(at_moment) if at_moment.profile.maxspeed_share else (0.0, 0.0)
        return rules.way_rule(at_moment), limits

    return over_time(reader, posted)


def timed_way(
    profile: Profile, tags: dict[str, str]
) -> tuple[rules.WayRule, list[Limits], list[Terms]]:
    """A way's rule at its best, with each direction's limits and terms on top of that."""
    reader = TagReader(profile, tags)
    vehicles = [((), _way_over_time(reader)), *for_larger(profile, tags, _way_over_time)]
    bests = [(least, _best_way(outcomes)) for least, outcomes in vehicles]
    usual = rules.posted_limits(reader)
    terms = []
    for against in range(2):
        candidates = [
            Term(when, least, *_on_way(rule, best, against), kmh if kmh != usual[against] else 0)
            for (least, outcomes), (_, best) in zip(vehicles, bests, strict=True)
            for when, (rule, posted) in outcomes
            for kmh in [min(posted[against], _HIGHEST_POSTED_KMH)]
            if when and best.access[against] != CLOSED
        ]
        terms.append(
            frozenset(term for term in candidates if term.flags or term.pace or term.posted_kmh)
        )
    return bests[0][1], _way_limits(bests[1:], bests[0][1]), terms


def timed_node(profile: Profile, tags: dict[str, str]) -> tuple[rules.NodeRule, Limits, Terms]:
    """A node's rule at its best, with its limits and terms on top of that."""

    def timed(reader: TagReader) -> list[tuple[When, rules.NodeRule]]:
        return over_time(reader, rules.node_rule)

    bests = []
    terms = set()
    for least, outcomes in (
        ((), timed(TagReader(profile, tags))),
        *for_larger(profile, tags, timed),
    ):
        best = max((rule for _, rule in outcomes), key=lambda rule: rule.access)
        bests.append((least, best))
        terms |= {Term(when, least, _on_node(rule, best)) for when, rule in outcomes}
    usual = bests[0][1]
    limits = needed([Limit(least, _on_node(best, usual)) for least, best in bests[1:]])
    return usual, limits, frozenset(term for term in terms if term.flags)


def ban_terms(profile: Profile, tags: dict[str, str]) -> dict[str, Terms]:
    """For each value of a restriction, when and whom it binds; no terms if always and all."""

    def timed(reader: TagReader) -> list[tuple[When, list[str]]]:
        return over_time(reader, rules.restriction_kinds)

    usual = timed(TagReader(profile, tags))
    terms_of = dict[str, Terms]()
    for least, outcomes in (((), usual), *for_larger(profile, tags, timed)):
        for when, kinds in outcomes:
            for kind in kinds:
                terms_of[kind] = terms_of.get(kind, frozenset()) | {
                    Term(when, least, edge_flags.CLOSED)
                }
    always = set(terms_of).intersection(*(kinds for _, kinds in usual))
    return terms_of | dict.fromkeys(sorted(always), frozenset())
