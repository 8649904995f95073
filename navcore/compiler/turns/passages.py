"""One profile's graph as a pack implies it: a passage for each directed segment and each hub."""

from dataclasses import dataclass

import numpy as np

from navcore._arrays import Array, combined, numbered
from navcore.compiler.network.reading import SECONDS_PER_CM_AT_1_KMH, Ban, Rules, pace
from navcore.compiler.network.segments import Network
from navcore.compiler.network.tiling import Tiling
from navcore.compiler.turns.bans import Rule, apply_bans, approaches
from navcore.compiler.turns.layers import mark_cut_offs
from navcore.compiler.turns.turn_graph import BANNED, TurnGraph, allow_u_turns, build_turns
from navcore.kernels.data import passages
from navcore.kernels.data.arcs import COST_PER_SECOND, PENALTY_UNIT
from navcore.kernels.data.passages import CLOSED, COPY, FACTOR_BITS, HUB, PACE_BITS, SENSITIVE
from navcore.kernels.data.turns import BEARINGS, RULE_SHIFT
from navcore.pack.layout import SIZES
from navcore.profiles.profile import Profile

Table = dict[str, Array]

U_TURN_PENALTY = 7 * PENALTY_UNIT  # about ten minutes: even at a dead end, a last resort
_NETWORK_SHIFT = 24
_CHUNK = 1 << 20


@dataclass
class Passages:
    """A slot is a directed segment, or after all those a junction."""

    profile: Profile
    of_slot: Array  # rows of `passage`
    passage: Table
    tables: dict[str, Table]  # the others of the profile's graph
    copied: Array  # each copy's directed segment
    turn_count: int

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
        time = ((time >> PACE_BITS) + cost["delay"][row]).clip(1, passages.MOST_TIME)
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


def _cost_rows(network: Network, rules: Rules, way_tags: Array) -> tuple[Table, Array]:
    """The table, and each directed segment's row. A delay at a junction belongs to the way in."""
    paces = pace(way_speeds(network, rules, way_tags)).ravel()
    factors = np.rint(rules.cost_factor * (1 << FACTOR_BITS)).astype(np.int64)
    factors = np.repeat(factors[way_tags], 2) * (paces > 0)
    rates, rate_of = combined(paces, factors)
    paces, factors, rate_of = paces[rates], factors[rates], rate_of.reshape(-1, 2)[network.way]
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


def _limit_sets(network: Network, rules: Rules, way_tags: Array) -> Array:
    """For each directed segment: its way's limits, with those of the node at its end."""
    sets = rules.limit_sets.values()
    found: Array = rules.limits[way_tags][network.way].ravel()
    at_ends = rules.node_limits[network.junction_tags][network.heads]
    for directed in np.flatnonzero(at_ends).tolist():
        found[directed] = rules.limit_sets(sets[found[directed]] | sets[at_ends[directed]])
    return found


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


def _rule_table(graph: TurnGraph, tiling: Tiling, rules: Rules, turns: list[Rule]) -> Table:
    rows = [(one.tail, one.onward, one.head, rules.limit_sets(one.limits)) for one in turns]
    tails, onward, heads, limits = np.array(rows, np.int64).reshape(-1, 4).T
    keys = _node_ids(graph, tiling, tails) << RULE_SHIFT | tiling.directed_ids(onward)
    order = np.argsort(keys)
    heads = _node_ids(graph, tiling, heads)
    return {"turn": keys[order], "head": heads[order], "limits": limits[order]}


def build_passages(
    network: Network,
    tiling: Tiling,
    rules: Rules,
    way_tags: Array,
    keeps_left: Array,
    bans: list[Ban],
) -> Passages:
    profile = rules.profile
    if profile.driving_side != "auto":
        keeps_left = np.full(len(way_tags), profile.driving_side == "left")
    graph = build_turns(network, tiling, rules, way_tags, keeps_left, approaches(bans))
    turns = apply_bans(graph, bans)
    allow_u_turns(graph)
    directed, first_copy = 2 * len(network.way), graph.count - graph.copies
    copied = graph.segment[first_copy:].copy()

    limits = _limit_sets(network, rules, way_tags)
    limits[graph.flags[:directed] & CLOSED > 0] = 0
    limited = np.flatnonzero(limits)
    limit_of = limits[limited]
    limited_nodes = np.append(limited, first_copy + np.flatnonzero(limits[copied]))
    worst = np.zeros(graph.count, np.uint8)
    every = [sum({one.flags for one in own}) for own in rules.limit_sets.values()]
    worst[limited_nodes] = np.array(every, np.uint8)[limits[graph.segment[limited_nodes]]]
    del limits
    limited_arcs = np.array([rule.arc for rule in turns if rule.limits], np.int64)
    networks = mark_cut_offs(graph, network.length_cm, worst, limited_arcs)

    sensitive = np.union1d(limited_nodes, np.flatnonzero(graph.flags & SENSITIVE))
    tables = {
        "turn": {"cost": _turn_costs(profile)},
        "rule": _rule_table(graph, tiling, rules, turns),
        "copy": {"segment": tiling.directed_ids(copied), "flags": graph.flags[first_copy:].copy()},
        "limit": _limit_table(rules),
        "sensitive": {"node": np.sort(_node_ids(graph, tiling, sensitive))},
    }
    marks, turn_count = graph.flags | networks.astype(np.int32) << _NETWORK_SHIFT, len(graph.heads)
    of_junctions = np.full(len(network.junction_ids), CLOSED, np.int32)
    of_junctions[graph.hubs] = marks[directed:first_copy]
    del graph, worst, networks
    tables["cost"], cost_of = _cost_rows(network, rules, way_tags)
    # One key holds it all: few segments have limits, and those get rows past the table of costs.
    pairs, pair_of = numbered(cost_of[limited].astype(np.int64) << 32 | limit_of)
    count = len(tables["cost"]["pace"])
    cost_of[limited], cost_of[marks[:directed] & CLOSED > 0] = count + pair_of, 0
    keys = np.append(marks[:directed], of_junctions).astype(np.int64)
    del marks
    for first in range(0, directed, _CHUNK):
        own = slice(first, min(directed, first + _CHUNK))
        keys[own] |= cost_of[own].astype(np.int64) << 32
    keys, of_slot = numbered(keys)
    pairs = np.append(np.arange(count) << 32, pairs)[keys >> 32]
    passage = {
        "flags": (keys & (1 << _NETWORK_SHIFT) - 1).astype(np.int32),
        "network": keys >> _NETWORK_SHIFT & 255,
        "cost": pairs >> 32,
        "limits": pairs & 0xFFFFFFFF,
    }
    return Passages(profile, of_slot, passage, tables, copied, turn_count)
