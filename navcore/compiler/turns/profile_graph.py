"""One profile's graph as a pack stores it: edge attributes for each directed segment and hub.

The attributes are flags, a network, a cost, limits and terms. Few combinations occur, so each is
stored once, as a row of the pack's table `passage`. To find the flags, the turns are listed, the
bans applied, and what is cut off is marked. If any rule depends on the time, all that is done for a
second graph too; see `timed_flags`.
"""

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
from navcore.compiler.turns.waits import segment_delays
from navcore.format import edge_flags, flags, units
from navcore.format.edge_flags import CLOSED, SENSITIVE
from navcore.format.ids import COPY, RULE_NODE_BITS, RULE_ONWARD_BITS, UPPER_BITS
from navcore.format.layout import SIZES
from navcore.format.units import BEARINGS, COST_PER_SECOND, FACTOR_BITS, PACE_BITS, PENALTY_UNIT

Table = dict[str, Array]

U_TURN_PENALTY = 7 * PENALTY_UNIT  # about ten minutes: even at a dead end, a last resort
_NETWORK_SHIFT = 26  # in a packed word, the flags lie below this bit and the network above
_FLAGS_MASK = (1 << _NETWORK_SHIFT) - 1
_RIGHT_ANGLE_SQUARED = 90 * 90
_CHUNK = 1 << 20


@dataclass
class ProfileGraph:
    """The tables of one profile's graph. A slot is a directed segment or, after all those, a
    junction.
    """

    profile: Profile
    of_slot: Array  # each slot's row of `attributes`
    attributes: Table
    tables: dict[str, Table]  # the graph's other tables
    copied: Array  # each copy's directed segment
    turn_count: int
    timed: "ProfileGraph | None" = None  # for trips with a clock, if any rule depends on it

    @property
    def boarding(self) -> int:
        """The cost of boarding a ferry, in whole penalty units."""
        return round(self.profile.ferry_wait_s * COST_PER_SECOND / PENALTY_UNIT) * PENALTY_UNIT

    @property
    def reversal(self) -> int:
        """The cost of a U-turn."""
        if self.profile.turns_freely:
            return 0
        return round(self.profile.delay_s["u_turn"] * COST_PER_SECOND) + U_TURN_PENALTY

    def flags(self, slots: Array | slice) -> Array:
        """The flags of some slots."""
        slot_flags: Array = self.attributes["flags"][self.of_slot[slots]]
        return slot_flags

    def costs(self, network: Network, directed: Array) -> tuple[Array, Array]:
        """The weights and the durations of some directed segments, as the kernels work them out."""
        cost = self.tables["cost"]
        row = self.attributes["cost"][self.of_slot[directed]]
        time = network.length_cm[directed >> 1] * cost["pace"][row] + (1 << PACE_BITS - 1)
        time = ((time >> PACE_BITS) + cost["delay"][row]).clip(1, units.MOST_TIME)
        weight = (time * cost["factor"][row] + (1 << FACTOR_BITS - 1)) >> FACTOR_BITS
        return np.maximum(1, weight), time


def way_speeds(network: Network, rules: Rules, way_tags: Array) -> Array:
    """The speed in km/h of each way in each direction; 0 if it is closed.

    A way with a stated duration, such as a ferry's, gets the speed that its length then implies.
    """
    speed_kmh: Array = rules.speed_kmh[way_tags]
    scheduled = np.flatnonzero(rules.duration_s[way_tags])
    length_cm = np.maximum(np.bincount(network.way, network.length_cm, len(way_tags))[scheduled], 1)
    by_timetable = length_cm * SECONDS_PER_CM_AT_1_KMH / rules.duration_s[way_tags[scheduled]]
    speed_kmh[scheduled] = np.where(speed_kmh[scheduled] > 0, by_timetable[:, None], 0)
    if rules.measured is not None:
        speed_kmh *= rules.measured
    return speed_kmh


def _turn_costs(profile: Profile) -> Array:
    """The cost of a turn, by its angle to the right in BEARINGS, where traffic keeps right."""
    if profile.turns_freely:
        return np.zeros(BEARINGS, np.int32)
    angles = ((np.arange(BEARINGS) + BEARINGS // 2) % BEARINGS - BEARINGS // 2) * (360 / BEARINGS)
    delays = profile.delay_s
    right_angle = np.where(angles > 0, delays["turn_with_traffic"], delays["turn_across_traffic"])
    seconds = right_angle * np.minimum(angles * angles / _RIGHT_ANGLE_SQUARED, 2)
    costs: Array = np.minimum(np.rint(seconds * COST_PER_SECOND), PENALTY_UNIT - 1)
    return costs.astype(np.int32)


def cost_rows(
    network: Network, rules: Rules, way_tags: Array, slopes: Slopes | None
) -> tuple[Table, Array]:
    """The table of distinct costs, and each directed segment's row in it.

    A delay at a junction belongs to the way in.
    """
    speeds = way_speeds(network, rules, way_tags)
    paces = pace(speeds).ravel()
    factors = np.rint(rules.cost_factor * (1 << FACTOR_BITS)).astype(np.int64)
    factors = np.where(paces > 0, factors[way_tags].ravel(), 0)
    rates, rate_of = combined(paces, factors)
    paces = paces[rates]
    factors = factors[rates]
    rate_of = rate_of.reshape(-1, 2)[network.way]
    if slopes and rules.profile.minds_slopes:
        level = speeds if rules.measured is None else speeds / rules.measured
        time, cost = slope_factors(rules.profile, slopes, level[network.way].ravel())
        paces = np.rint(paces[rate_of.ravel()] * time).astype(np.int64)
        factors = np.rint(factors[rate_of.ravel()] * cost).astype(np.int64)
        rates, rate_of = combined(paces, factors)
        paces = paces[rates]
        factors = factors[rates]
        rate_of = rate_of.reshape(-1, 2)
    is_open = way_speeds(network, rules.timed or rules, way_tags)[network.way] > 0
    delays = segment_delays(network, rules, way_tags, is_open)
    if rules.measured is not None:
        delays = np.rint(delays / rules.measured[network.way]).astype(np.int32)
    keys, rows = numbered(rate_of.ravel().astype(np.int64) << 32 | delays.ravel().view(np.uint32))
    rate = keys >> 32
    return {"pace": paces[rate], "factor": factors[rate], "delay": keys & 0xFFFFFFFF}, rows


def _joined_sets(
    network: Network, sets: Interned[Any], of_ways: Array, of_junctions: Array
) -> Array:
    """For each directed segment: its way's limits or terms, with those of the node at its end."""
    members = sets.values()
    numbers: Array = of_ways[network.way].ravel()
    at_ends = of_junctions[network.heads]
    for directed in np.flatnonzero(at_ends).tolist():
        numbers[directed] = sets(members[numbers[directed]] | members[at_ends[directed]])
    return numbers


def _limit_sets(network: Network, rules: Rules, way_tags: Array) -> Array:
    """Each directed segment's set of limits."""
    of_junctions = rules.node_limits[network.junction_tags]
    return _joined_sets(network, rules.limit_sets, rules.limits[way_tags], of_junctions)


def _limit_table(rules: Rules) -> Table:
    """The table of all limits, with the set that each is in."""
    rows = [
        (number, *(dict(limit.sizes).get(name, 0) for name in SIZES), limit.flags, limit.pace)
        for number, limits in enumerate(rules.limit_sets.values())
        for limit in sorted(limits)
    ]
    names = ("set", *SIZES, "flags", "pace")
    return dict(zip(names, np.array(rows, np.int64).reshape(-1, len(names)).T, strict=True))


def _node_ids(graph: TurnGraph, tiling: Tiling, nodes: Array) -> Array:
    """The pack's ids of some nodes of the turn graph. BANNED stays as it is."""
    ids = np.full(len(nodes), BANNED, np.int64)
    first_copy = graph.count - graph.copies
    first_hub = first_copy - len(graph.hubs)
    is_road = (nodes >= 0) & (nodes < first_hub)
    is_copy = nodes >= first_copy
    is_hub = (nodes >= first_hub) & ~is_copy
    ids[is_road] = tiling.directed_ids(nodes[is_road]) << 1
    ids[is_hub] = tiling.hub_ids(graph.hubs[nodes[is_hub] - first_hub])
    ids[is_copy] = (nodes[is_copy].astype(np.int64) - first_copy) << 2 | COPY
    return ids


def _binds_own_vehicle(rule: TurnRule) -> bool:
    """Whether a timed ban binds the profile's own vehicle, and so any trip without a time."""
    return any(not term.sizes for term in rule.terms)


def _way_flags(profile: Profile, kind_flags: Array) -> Array:
    """The flags that each way's edges get from its kind, whatever its access."""
    keeps_left = kind_flags & flags.LEFT_HAND > 0
    if profile.driving_side != "auto":
        keeps_left[:] = profile.driving_side == "left"
    way_flags = np.zeros(len(kind_flags), np.int32)
    way_flags[keeps_left] |= edge_flags.KEEPS_LEFT
    way_flags[kind_flags & flags.FERRY > 0] |= edge_flags.ABOARD
    way_flags[kind_flags & flags.ROUNDABOUT > 0] |= edge_flags.RING
    return way_flags


class _Builder:
    """Makes the pack's tables from a turn graph whose bans have been applied."""

    def __init__(
        self,
        network: Network,
        tiling: Tiling,
        way_tags: Array,
        graph: TurnGraph,
        slopes: Slopes | None,
    ) -> None:
        self.slopes = slopes
        self.network = network
        self.tiling = tiling
        self.way_tags = way_tags
        self.graph = graph
        self.directed = 2 * len(network.way)
        self.first_copy = graph.count - graph.copies
        self.copied = graph.segment[self.first_copy :].copy()
        self.turn_count = len(graph.heads)

    def rule_table(self, rows: list[tuple[int, int, int, int, int]]) -> Table:
        """The table of ruled turns, sorted by turn.

        A row is given as (tail, onward, head, limits, terms).
        """
        tails, onward, heads, limits, terms = np.array(rows, np.int64).reshape(-1, 5).T
        tail_ids = _node_ids(self.graph, self.tiling, tails)
        upper_tail, lower_tail = np.divmod(tail_ids, 1 << RULE_NODE_BITS)
        onward_ids = self.tiling.directed_ids(onward)
        upper_onward, lower_onward = np.divmod(onward_ids, 1 << RULE_ONWARD_BITS)
        turn = lower_tail << RULE_ONWARD_BITS | lower_onward
        upper = upper_tail << UPPER_BITS | upper_onward
        order = np.lexsort((upper, turn))
        heads = _node_ids(self.graph, self.tiling, heads)
        columns = {"turn": turn, "upper": upper, "head": heads, "limits": limits, "terms": terms}
        return {name: values[order] for name, values in columns.items()}

    def mark_without_time(
        self, rules: Rules, turns: list[TurnRule]
    ) -> tuple[Array, dict[str, Table]]:
        """Finish the flags for trips without a time. Returns the networks and the turns' tables."""
        graph = self.graph
        rows = []
        limited_arcs = []  # the turns that are banned only for larger vehicles
        for rule in turns:
            is_banned = _binds_own_vehicle(rule)
            graph.heads[rule.arc] = BANNED if is_banned else rule.head
            limits = needed([Limit(term.sizes, CLOSED) for term in rule.terms if not is_banned])
            limit_set = rules.limit_sets(limits)
            rows.append((rule.tail, rule.onward, int(graph.heads[rule.arc]), limit_set, 0))
            if limit_set:
                limited_arcs.append(rule.arc)
        allow_u_turns(graph)
        limits_of = _limit_sets(self.network, rules, self.way_tags)
        limits_of[graph.flags[: self.directed] & CLOSED > 0] = 0
        limited = np.append(
            np.flatnonzero(limits_of), self.first_copy + np.flatnonzero(limits_of[self.copied])
        )
        # The flags that the largest vehicle adds to each node. Those of access fit in a byte.
        worst = np.zeros(graph.count, np.uint8)
        set_flags = [
            sum({limit.flags & 0xFF for limit in group}) for group in rules.limit_sets.values()
        ]
        worst[limited] = np.array(set_flags, np.uint8)[limits_of[graph.segment[limited]]]
        del limits_of
        arcs = np.array(limited_arcs, np.int64)
        networks = mark_cut_offs(graph, self.network.length_cm, worst, arcs)
        sensitive = np.union1d(limited, np.flatnonzero(graph.flags & SENSITIVE))
        return networks, {
            "turn": {"cost": _turn_costs(rules.profile)},
            "rule": self.rule_table(rows),
            "sensitive": {"node": np.sort(_node_ids(graph, self.tiling, sensitive))},
        }

    def finish(self, rules: Rules, packed: Array, tables: dict[str, Table]) -> ProfileGraph:
        """Work out the costs, and number the distinct edge attributes.

        `packed` has each node's flags and network.
        """
        network = self.network
        directed = self.directed
        way_tags = self.way_tags
        copies = packed[self.first_copy :] & _FLAGS_MASK
        tables["copy"] = {"segment": self.tiling.directed_ids(self.copied), "flags": copies}
        limits = _limit_sets(network, rules, way_tags)
        of_junctions = rules.node_terms[network.junction_tags]
        terms = _joined_sets(network, rules.term_sets, rules.terms[way_tags], of_junctions)
        special = np.flatnonzero(limits | terms)
        special = special[packed[special] & CLOSED == 0]
        limits = limits[special]
        terms = terms[special]
        tables["cost"], cost_of = cost_rows(network, rules, way_tags, self.slopes)
        # One key holds it all: the few with limits or terms get rows past the table of costs.
        examples, row_of = combined(cost_of[special], limits, terms)
        plain = np.arange(len(tables["cost"]["pace"]))
        columns = {
            "cost": np.append(plain, cost_of[special][examples]),
            "limits": np.append(np.zeros_like(plain), limits[examples]),
            "terms": np.append(np.zeros_like(plain), terms[examples]),
        }
        cost_of[special] = len(plain) + row_of
        cost_of[packed[:directed] & CLOSED > 0] = 0
        keys = np.full(directed + len(network.junction_ids), CLOSED, np.int64)
        keys[:directed] = packed[:directed]
        keys[directed + self.graph.hubs] = packed[directed : self.first_copy]
        for first in range(0, directed, _CHUNK):
            part = slice(first, min(directed, first + _CHUNK))
            keys[part] |= cost_of[part].astype(np.int64) << 32
        keys, of_slot = numbered(keys)
        attributes = {
            "flags": (keys & _FLAGS_MASK).astype(np.int32),
            "network": (keys & 0xFFFFFFFF) >> _NETWORK_SHIFT,
            **{name: values[keys >> 32] for name, values in columns.items()},
        }
        return ProfileGraph(
            rules.profile, of_slot, attributes, tables, self.copied, self.turn_count
        )

    def changed_junctions(self, differs: Array) -> Array:
        """The id of one junction in each cell in which a trip with a clock finds another graph."""
        nodes = np.flatnonzero(differs)
        graph = self.graph
        segments = graph.segment[nodes]
        ends = self.network.ends[segments[segments >= 0] >> 1].ravel()
        junctions = np.append(ends, graph.hubs[nodes[segments < 0] - self.directed])
        _, firsts = np.unique(self.tiling.cell_of[junctions], return_index=True)
        return np.sort(self.tiling.junction_ids[junctions[firsts]])


def _packed_flags(node_flags: Array, networks: Array) -> Array:
    """Each node's flags and network in one word."""
    packed: Array = node_flags | networks.astype(np.int32) << _NETWORK_SHIFT
    return packed


def build_profile_graph(
    network: Network,
    tiling: Tiling,
    rules: Rules,
    way_tags: Array,
    kind_flags: Array,
    bans: list[Ban],
    slopes: Slopes | None,
) -> ProfileGraph:
    """Build one profile's graph. `way_tags` and `kind_flags` have each way's tag set and flags."""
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
        best_flags = graph.flags
        graph.flags = safe_flags
    networks, tables = builder.mark_without_time(rules, turns)
    if rules.timed:
        differs = flags_with_time(graph, best_flags)
        rows = [
            (turn.tail, turn.onward, turn.head, 0, rules.term_sets(turn.terms)) for turn in turns
        ]
        timed_tables = {
            "rule": builder.rule_table(rows),
            "junction": {"id": builder.changed_junctions(differs)},
        }
    packed = _packed_flags(graph.flags, networks)
    # The listed turns are the largest arrays here, and the edge attributes do not need them.
    graph.first = graph.heads = graph.segment = graph.flags = networks = np.empty(0)
    result = builder.finish(rules, packed, tables)
    if rules.timed:
        timed = result.timed = builder.finish(
            rules.timed, _packed_flags(best_flags, best_networks), timed_tables
        )
        more, first_rows = timetable_of(rules)
        tables |= more
        for table in (timed.attributes, timed.tables["rule"]):
            table["terms"] = first_rows[table["terms"]]
    tables["limit"] = _limit_table(rules)
    return result
