"""One profile's graph as a pack implies it: a passage for each directed segment and each hub."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from navcore.common.arrays import Array, combined, numbered
from navcore.compiler.network.effects import SECONDS_PER_CM_AT_1_KMH, Limit, needed, pace
from navcore.compiler.network.heights import Slopes, slope_factors
from navcore.compiler.network.reading import Ban, Rules
from navcore.compiler.network.segments import Network
from navcore.compiler.network.tiling import Tiling
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.readers.osm.elements import Interned
from navcore.compiler.turns.bans import TurnRule, apply_bans, approaches
from navcore.compiler.turns.layers import mark_cut_offs
from navcore.compiler.turns.rings import ring_bans
from navcore.compiler.turns.timed_flags import flags_with_time, flags_without_time
from navcore.compiler.turns.timetable import timetable_of
from navcore.compiler.turns.turn_graph import BANNED, TurnGraph, allow_u_turns, build_turns
from navcore.format import edge_flags, flags, units
from navcore.format.edge_flags import CLOSED, SENSITIVE
from navcore.format.ids import COPY, HUB, RULE_SHIFT
from navcore.format.layout import SIZES
from navcore.format.units import BEARINGS, COST_PER_SECOND, FACTOR_BITS, PACE_BITS, PENALTY_UNIT

Table = dict[str, Array]

U_TURN_PENALTY = 7 * PENALTY_UNIT  # about ten minutes: even at a dead end, a last resort
_NETWORK_SHIFT = 26
_CHUNK = 1 << 20


@dataclass
class ProfileGraph:
    """A slot is a directed segment, or after all those a junction."""

    profile: Profile
    of_slot: Array  # rows of `passage`
    passage: Table
    tables: dict[str, Table]  # the others of the profile's graph
    copied: Array  # each copy's directed segment
    turn_count: int
    timed: "ProfileGraph | None" = None  # for trips with a clock, if any rule depends on it

    @property
    def boarding(self) -> int:
        return round(self.profile.ferry_wait_s * COST_PER_SECOND / PENALTY_UNIT) * PENALTY_UNIT

    @property
    def reversal(self) -> int:
        if self.profile.turns_freely:
            return 0
        return round(self.profile.delay_s["u_turn"] * COST_PER_SECOND) + U_TURN_PENALTY

    def flags(self, slots: Array | slice) -> Array:
        found: Array = self.passage["flags"][self.of_slot[slots]]
        return found

    def costs(self, network: Network, directed: Array) -> tuple[Array, Array]:
        """Weights and durations, as the kernels work them out."""
        cost, row = self.tables["cost"], self.passage["cost"][self.of_slot[directed]]
        time = network.length_cm[directed >> 1] * cost["pace"][row] + (1 << PACE_BITS - 1)
        time = ((time >> PACE_BITS) + cost["delay"][row]).clip(1, units.MOST_TIME)
        return np.maximum(
            1, time * cost["factor"][row] + (1 << FACTOR_BITS - 1) >> FACTOR_BITS
        ), time


def way_speeds(network: Network, rules: Rules, way_tags: Array) -> Array:
    """In km/h for each way and direction; 0 if it is closed."""
    speed_kmh: Array = rules.speed_kmh[way_tags]
    timed = np.flatnonzero(rules.duration_s[way_tags])
    length_cm = np.maximum(np.bincount(network.way, network.length_cm, len(way_tags))[timed], 1)
    own = length_cm * SECONDS_PER_CM_AT_1_KMH / rules.duration_s[way_tags[timed]]
    speed_kmh[timed] = own[:, None] * (speed_kmh[timed] > 0)
    return speed_kmh


def _turn_costs(profile: Profile) -> Array:
    """By the angle to the right, where traffic keeps right."""
    angles = ((np.arange(BEARINGS) + BEARINGS // 2) % BEARINGS - BEARINGS // 2) * (360 / BEARINGS)
    delays = profile.delay_s
    right_angle = np.where(angles > 0, delays["turn_with_traffic"], delays["turn_across_traffic"])
    seconds = right_angle * np.minimum(angles * angles / 8100, 2) * (not profile.turns_freely)
    costs: Array = np.minimum(np.rint(seconds * COST_PER_SECOND), PENALTY_UNIT - 1)
    return costs.astype(np.int32)


def _cost_rows(
    network: Network, rules: Rules, way_tags: Array, slopes: Slopes | None
) -> tuple[Table, Array]:
    """The table, and each directed segment's row. A delay at a junction belongs to the way in."""
    speeds = way_speeds(network, rules, way_tags)
    paces = pace(speeds).ravel()
    factors = np.rint(rules.cost_factor * (1 << FACTOR_BITS)).astype(np.int64)
    factors = factors[way_tags].ravel() * (paces > 0)
    rates, rate_of = combined(paces, factors)
    paces, factors, rate_of = paces[rates], factors[rates], rate_of.reshape(-1, 2)[network.way]
    if slopes and rules.profile.minds_slopes:
        time, cost = slope_factors(rules.profile, slopes, speeds[network.way].ravel())
        paces, factors = (
            np.rint(own[rate_of.ravel()] * by).astype(np.int64)
            for own, by in ((paces, time), (factors, cost))
        )
        rates, rate_of = combined(paces, factors)
        paces, factors, rate_of = paces[rates], factors[rates], rate_of.reshape(-1, 2)
    at_nodes = np.rint(rules.node_delay_s * COST_PER_SECOND).astype(np.int32)
    delays = np.empty(rate_of.shape, np.int32)
    for against in range(2):
        delays[:, against] = at_nodes[network.junction_tags[network.ends[:, 1 - against]], against]
        np.add.at(
            delays[:, against], network.tagged_segments, at_nodes[network.tagged_sets, against]
        )
    keys, rows = numbered(rate_of.ravel().astype(np.int64) << 32 | delays.ravel().view(np.uint32))
    rate = keys >> 32
    return {"pace": paces[rate], "factor": factors[rate], "delay": keys & 0xFFFFFFFF}, rows


def _joined_sets(
    network: Network, sets: Interned[Any], of_ways: Array, of_junctions: Array
) -> Array:
    """For each directed segment: its way's limits or terms, with those of the node at its end."""
    members = sets.values()
    found: Array = of_ways[network.way].ravel()
    at_ends = of_junctions[network.heads]
    for directed in np.flatnonzero(at_ends).tolist():
        found[directed] = sets(members[found[directed]] | members[at_ends[directed]])
    return found


def _limit_sets(network: Network, rules: Rules, way_tags: Array) -> Array:
    of_junctions = rules.node_limits[network.junction_tags]
    return _joined_sets(network, rules.limit_sets, rules.limits[way_tags], of_junctions)


def _limit_table(rules: Rules) -> Table:
    rows = [
        (number, *(dict(limit.sizes).get(name, 0) for name in SIZES), limit.flags, limit.pace)
        for number, limits in enumerate(rules.limit_sets.values())
        for limit in sorted(limits)
    ]
    names = ("set", *SIZES, "flags", "pace")
    return dict(zip(names, np.array(rows, np.int64).reshape(-1, len(names)).T, strict=True))


def _node_ids(graph: TurnGraph, tiling: Tiling, nodes: Array) -> Array:
    ids = np.full(len(nodes), BANNED, np.int64)
    first_copy = graph.count - graph.copies
    first_hub = first_copy - len(graph.hubs)
    is_road, is_copy = (nodes >= 0) & (nodes < first_hub), nodes >= first_copy
    is_hub = (nodes >= first_hub) & ~is_copy
    ids[is_road] = tiling.directed_ids(nodes[is_road]) << 1
    ids[is_hub] = tiling.junction_ids[graph.hubs[nodes[is_hub] - first_hub]] << 2 | HUB
    ids[is_copy] = (nodes[is_copy] - first_copy) << 2 | COPY
    return ids


def _binds_own(rule: TurnRule) -> bool:
    """Without a time, that is."""
    return any(not term.sizes for term in rule.terms)


def _way_flags(profile: Profile, kind_flags: Array) -> Array:
    keeps_left = kind_flags & flags.LEFT_HAND > 0
    if profile.driving_side != "auto":
        keeps_left[:] = profile.driving_side == "left"
    found: Array = keeps_left * np.int32(edge_flags.KEEPS_LEFT)
    found |= (kind_flags & flags.FERRY > 0) * np.int32(edge_flags.ABOARD)
    found |= (kind_flags & flags.ROUNDABOUT > 0) * np.int32(edge_flags.RING)
    return found


class _Builder:
    def __init__(
        self,
        network: Network,
        tiling: Tiling,
        way_tags: Array,
        graph: TurnGraph,
        slopes: Slopes | None,
    ) -> None:
        self.slopes = slopes
        self.network, self.tiling, self.way_tags, self.graph = network, tiling, way_tags, graph
        self.directed, self.first_copy = 2 * len(network.way), graph.count - graph.copies
        self.copied, self.turn_count = graph.segment[self.first_copy :].copy(), len(graph.heads)

    def rule_table(self, rows: list[tuple[int, int, int, int, int]]) -> Table:
        tails, onward, heads, limits, terms = np.array(rows, np.int64).reshape(-1, 5).T
        keys = _node_ids(self.graph, self.tiling, tails) << RULE_SHIFT
        keys |= self.tiling.directed_ids(onward)
        order, heads = np.argsort(keys), _node_ids(self.graph, self.tiling, heads)
        columns = {"turn": keys, "head": heads, "limits": limits, "terms": terms}
        return {name: values[order] for name, values in columns.items()}

    def mark_without_time(
        self, rules: Rules, turns: list[TurnRule]
    ) -> tuple[Array, dict[str, Table]]:
        """Finishes the graph's flags. Returns the networks, and the tables of exceptions."""
        graph, rows = self.graph, []
        for rule in turns:
            is_banned = _binds_own(rule)
            graph.heads[rule.arc] = BANNED if is_banned else rule.head
            limits = needed([Limit(term.sizes, CLOSED) for term in rule.terms if not is_banned])
            rows.append(
                (rule.tail, rule.onward, int(graph.heads[rule.arc]), rules.limit_sets(limits), 0)
            )
        allow_u_turns(graph)
        limits_of = _limit_sets(self.network, rules, self.way_tags)
        limits_of[graph.flags[: self.directed] & CLOSED > 0] = 0
        limited = np.append(
            np.flatnonzero(limits_of), self.first_copy + np.flatnonzero(limits_of[self.copied])
        )
        worst = np.zeros(graph.count, np.uint8)
        every = [sum({one.flags & 255 for one in own}) for own in rules.limit_sets.values()]
        worst[limited] = np.array(every, np.uint8)[limits_of[graph.segment[limited]]]
        del limits_of
        arcs = np.array(
            [rule.arc for rule, row in zip(turns, rows, strict=True) if row[3]], np.int64
        )
        networks = mark_cut_offs(graph, self.network.length_cm, worst, arcs)
        sensitive = np.union1d(limited, np.flatnonzero(graph.flags & SENSITIVE))
        return networks, {
            "turn": {"cost": _turn_costs(rules.profile)},
            "rule": self.rule_table(rows),
            "sensitive": {"node": np.sort(_node_ids(graph, self.tiling, sensitive))},
        }

    def passages(self, rules: Rules, marks: Array, tables: dict[str, Table]) -> ProfileGraph:
        """`marks` has each node's flags and network."""
        network, directed, way_tags = self.network, self.directed, self.way_tags
        copies = marks[self.first_copy :] & (1 << _NETWORK_SHIFT) - 1
        tables["copy"] = {"segment": self.tiling.directed_ids(self.copied), "flags": copies}
        limits = _limit_sets(network, rules, way_tags)
        of_junctions = rules.node_terms[network.junction_tags]
        terms = _joined_sets(network, rules.term_sets, rules.terms[way_tags], of_junctions)
        special = np.flatnonzero(limits | terms)
        special = special[marks[special] & CLOSED == 0]
        limits, terms = limits[special], terms[special]
        tables["cost"], cost_of = _cost_rows(network, rules, way_tags, self.slopes)
        # One key holds it all: the few with limits or terms get rows past the table of costs.
        examples, row_of = combined(cost_of[special], limits, terms)
        plain = np.arange(len(tables["cost"]["pace"]))
        columns = {
            "cost": np.append(plain, cost_of[special][examples]),
            "limits": np.append(0 * plain, limits[examples]),
            "terms": np.append(0 * plain, terms[examples]),
        }
        cost_of[special], cost_of[marks[:directed] & CLOSED > 0] = len(plain) + row_of, 0
        keys = np.full(directed + len(network.junction_ids), CLOSED, np.int64)
        keys[:directed], keys[directed + self.graph.hubs] = (
            marks[:directed],
            marks[directed : self.first_copy],
        )
        for first in range(0, directed, _CHUNK):
            own = slice(first, min(directed, first + _CHUNK))
            keys[own] |= cost_of[own].astype(np.int64) << 32
        keys, of_slot = numbered(keys)
        passage = {
            "flags": (keys & (1 << _NETWORK_SHIFT) - 1).astype(np.int32),
            "network": (keys & 0xFFFFFFFF) >> _NETWORK_SHIFT,
            **{name: values[keys >> 32] for name, values in columns.items()},
        }
        return ProfileGraph(rules.profile, of_slot, passage, tables, self.copied, self.turn_count)

    def changed_junctions(self, differs: Array) -> Array:
        """One in each cell in which a trip with a clock finds another graph."""
        nodes, graph = np.flatnonzero(differs), self.graph
        segments = graph.segment[nodes]
        ends = self.network.ends[segments[segments >= 0] >> 1].ravel()
        junctions = np.append(ends, graph.hubs[nodes[segments < 0] - self.directed])
        _, firsts = np.unique(self.tiling.cell_of[junctions], return_index=True)
        return np.sort(self.tiling.junction_ids[junctions[firsts]])


def _marks(node_flags: Array, networks: Array) -> Array:
    marks: Array = node_flags | networks.astype(np.int32) << _NETWORK_SHIFT
    return marks


def build_profile_graph(
    network: Network,
    tiling: Tiling,
    rules: Rules,
    way_tags: Array,
    kind_flags: Array,
    bans: list[Ban],
    slopes: Slopes | None,
) -> ProfileGraph:
    of_ways = _way_flags(rules.profile, kind_flags)
    bans = bans + ring_bans(network, tiling, rules, way_tags, of_ways)
    if any(term.when for ban in bans for term in ban.terms):
        rules.at_best()
    graph = build_turns(network, tiling, rules, way_tags, of_ways, approaches(bans))
    turns = apply_bans(graph, bans)
    builder = _Builder(network, tiling, way_tags, graph, slopes)
    if rules.timed:
        graph.flags[[rule.tail for rule in turns if rule.terms]] |= edge_flags.TIMED
        safe_flags = flags_without_time(graph, network, rules, way_tags)
        allow_u_turns(graph)
        best_networks = mark_cut_offs(graph, network.length_cm)
        best_flags, graph.flags = graph.flags, safe_flags
    networks, tables = builder.mark_without_time(rules, turns)
    if rules.timed:
        differs = flags_with_time(graph, best_flags)
        rows = [(one.tail, one.onward, one.head, 0, rules.term_sets(one.terms)) for one in turns]
        own = {
            "rule": builder.rule_table(rows),
            "junction": {"id": builder.changed_junctions(differs)},
        }
    marks = _marks(graph.flags, networks)
    graph.first = graph.heads = graph.segment = graph.flags = networks = np.empty(0)
    found = builder.passages(rules, marks, tables)
    if rules.timed:
        timed = found.timed = builder.passages(rules.timed, _marks(best_flags, best_networks), own)
        more, first_rows = timetable_of(rules)
        tables |= more
        for table in (timed.passage, timed.tables["rule"]):
            table["terms"] = first_rows[table["terms"]]
    tables["limit"] = _limit_table(rules)
    return found
