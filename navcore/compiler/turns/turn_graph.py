"""A profile's turns, listed for the compiler's own use. A pack keeps only each node's flags.

The nodes are all directed segments, then the hubs, then the copies that bans make. A hub is a
junction of three or more roads for a walker, and a crowded one whoever travels.
"""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.indexes.common.components import strong_components
from navcore.compiler.jit import compiled
from navcore.compiler.network.limits import MAX_ROADS
from navcore.compiler.network.reading import Rules
from navcore.compiler.network.segments import Network
from navcore.compiler.network.tiling import Tiling
from navcore.errors import TooLarge
from navcore.format.edge_flags import (
    ABOARD,
    BARRED,
    BEND,
    BESIDE_HUB,
    CLOSED,
    ENTERS_HUB,
    GATED,
    LEAVES_HUB,
    LOCAL,
    TURNS_ROUND,
)

NO_ROAD = BANNED = -1
MAX_TURNS = 2**31 - 1
HAIRPIN_BEARINGS = 32  # an eighth of a circle
Arcs = tuple[Array, Array]  # offsets, and heads


@compiled
def _list_turns(
    exits: Arcs, junction: Array, hub_of: Array, flags: Array, first: Array, heads: Array
) -> int:
    """Counts them all, and lists those for which there is room."""
    first_exit, exit_segments = exits
    count = 0
    for node in range(len(flags)):
        first[node], own, here = count, flags[node], junction[node]
        start, stop = (0, 0) if own & CLOSED else (first_exit[here], first_exit[here + 1])
        if own & (BARRED | ENTERS_HUB):
            start, stop = -2, 0
        for place in range(start, stop):
            if place == -2:
                head = hub_of[here] if own & ENTERS_HUB else -1
            elif place == -1:
                head = node ^ 1 if own & (BARRED | GATED) else -1
            else:
                head = exit_segments[place]
            if head >= 0 and not flags[head] & CLOSED:
                if count < len(heads):
                    heads[count] = head
                count += 1
    first[len(flags)] = count
    return count


@compiled
def _select(
    turns: Arcs, segment: Array, flags: Array, rule: tuple[int, int, int, int], kept: Arcs
) -> int:
    first, heads = turns
    shut, barring, alike, turning = rule
    count = 0
    for tail in range(len(flags)):
        kept[0][tail], own = count, flags[tail]
        for arc in range(first[tail], first[tail] if own & shut else first[tail + 1]):
            head = heads[arc]
            if head == BANNED or flags[head] & shut or (flags[head] ^ own) & alike:
                continue
            reverses = segment[head] == segment[tail] ^ 1
            if (own & turning == turning) if reverses else (own & barring == 0):
                kept[1][count] = head
                count += 1
    kept[0][len(flags)] = count
    return count


@dataclass
class TurnGraph:
    """It has every U-turn that is not banned."""

    segment: Array  # each node's directed segment, or NO_ROAD
    flags: Array
    first: Array
    heads: Array  # or BANNED
    hubs: Array  # their junctions
    copies: int = 0

    @property
    def count(self) -> int:
        return len(self.flags)

    def select(
        self, flags: Array, *, shut: int = 0, barring: int = 0, alike: int = 0, turning: int = 0
    ) -> Arcs:
        """The turns between nodes that have no flag of `shut`, and agree in those of `alike`.

        A U-turn needs all of `turning`, and any other turn none of `barring`.
        """
        first, heads = np.empty_like(self.first), np.empty_like(self.heads)
        rule = (shut, barring, alike, turning)
        count = _select((self.first, self.heads), self.segment, flags, rule, (first, heads))
        return first, heads[:count]


def _hairpins(network: Network, is_road: Array) -> Array:
    """For each junction of two roads, whether they meet so sharply that it is a turn."""
    tails, bearings = network.ends[is_road].ravel(), network.leaving[is_road].ravel()
    low, high = (
        np.full(len(network.junction_ids), 255, np.uint8),
        np.zeros(len(network.junction_ids), np.uint8),
    )
    np.minimum.at(low, tails, bearings)
    np.maximum.at(high, tails, bearings)
    is_sharp: Array = np.minimum(high - low, low - high) < HAIRPIN_BEARINGS
    return is_sharp


def _junction_flags(network: Network, rules: Rules, way_tags: Array) -> Array:
    """What each gives the segments that end at it. No size or time changes its count of roads."""
    is_road, turns_freely = rules.is_road[way_tags][network.way], rules.profile.turns_freely
    own = rules.node_flags[network.junction_tags]
    roads = np.bincount(network.ends[is_road].ravel(), None, len(own))
    is_hub = (roads > 2) & (own == 0) & turns_freely
    is_hub |= (roads > MAX_ROADS) & (own != BARRED)
    is_bend = (roads < 2) | ((roads == 2) & ~_hairpins(network, is_road)) | turns_freely
    flags: Array = is_hub * np.int32(ENTERS_HUB) | is_bend * np.int32(BEND)
    return flags


def access_flags(network: Network, rules: Rules, way_tags: Array, hubs: Array) -> Array:
    """What the tags say of each directed segment, and then of each hub."""
    flags = rules.flags[way_tags][network.way].ravel()
    is_public = np.zeros(len(network.junction_ids), bool)
    is_public[network.ends[(flags & (CLOSED | LOCAL) == 0).reshape(-1, 2).any(axis=1)]] = True
    flags |= rules.node_flags[network.junction_tags][network.heads]
    return np.append(flags, ~is_public[hubs] * np.int32(LOCAL))


def build_turns(
    network: Network, tiling: Tiling, rules: Rules, way_tags: Array, of_ways: Array, ruled: Array
) -> TurnGraph:
    """With every road that is ever open. `of_ways` has each way's flags that no rule gives.

    The directed segments in `ruled` never lead into a hub, so that each turn can be banned.
    """
    at_junction, heads = _junction_flags(network, rules, way_tags), network.heads
    hubs = np.flatnonzero(at_junction & ENTERS_HUB).astype(np.int32)
    flags = access_flags(network, rules.timed or rules, way_tags, hubs)
    of_roads, directed = flags[: len(heads)], len(heads)
    of_roads |= np.repeat(of_ways[network.way], 2)
    of_roads |= at_junction[heads]
    of_roads[ruled] &= ~ENTERS_HUB
    after_hub = np.zeros(len(at_junction), np.int32)
    after_hub[heads[ruled]] = BESIDE_HUB
    of_roads |= ((after_hub | LEAVES_HUB) * (at_junction & ENTERS_HUB > 0))[network.tails]
    of_roads[of_roads & CLOSED > 0] = CLOSED
    is_ashore = np.zeros(len(at_junction), bool)
    is_ashore[heads[of_roads & (CLOSED | ABOARD) == 0]] = True
    flags[directed:] |= BEND | ~is_ashore[hubs] * np.int32(ABOARD)
    hub_of = np.zeros(len(at_junction), np.int32)
    hub_of[hubs] = directed + np.arange(len(hubs))
    first, exits = np.empty(len(flags) + 1, np.int32), (tiling.first_exit, tiling.exits)
    junction = np.append(heads, hubs)
    count = _list_turns(exits, junction, hub_of, flags, first, first[:0])
    if count > MAX_TURNS // 2:
        raise TooLarge(f"it has {count:,} turns; the limit is {MAX_TURNS // 2:,}")
    heads = np.empty(count, np.int32)
    _list_turns(exits, junction, hub_of, flags, first, heads)
    segment = np.arange(len(flags), dtype=np.int32)
    segment[directed:] = NO_ROAD
    return TurnGraph(segment, flags, first, heads, hubs)


def allow_u_turns(graph: TurnGraph) -> None:
    """Only at a dead end, or where no other legal way leads round."""
    flags = graph.flags
    onward = {"shut": CLOSED, "barring": BARRED | GATED, "alike": LOCAL, "turning": TURNS_ROUND}
    first, reverses = graph.select(flags | BARRED, shut=CLOSED, barring=BARRED)
    turning = np.flatnonzero(first[1:] > first[:-1]).astype(np.int32)
    reverses = reverses.copy()
    first = graph.select(flags, **onward)[0]
    flags[turning[(first[1:] == first[:-1])[turning]]] |= TURNS_ROUND
    del first
    component = strong_components(*graph.select(flags, **onward))
    flags[turning[component[turning] != component[reverses]]] |= TURNS_ROUND
