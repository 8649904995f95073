"""A profile's turns, listed for the compiler's own use. A pack keeps only each node's flags.

The nodes are all directed segments, then the hubs, then the copies that bans make. A hub is a
junction of three or more roads for a walker, and a crowded one whoever travels.
Such a node is not an OSM node, and becomes up to three vertices: one for each stage of a trip that
uses private roads. `format/edge_flags.py` defines the flags.
"""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import MOST_INT32, Array, index_type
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
HAIRPIN_BEARINGS = 32  # an eighth of a circle
_INTO_HUB = -2  # these two stand for places among a junction's exits
_TURNING_ROUND = -1
Arcs = tuple[Array, Array]  # offsets, and heads


@compiled
def _list_turns(
    exits: Arcs, junction: Array, hub_of: Array, flags: Array, first: Array, heads: Array
) -> int:
    """Fill `first`, and as much of `heads` as there is room for. Returns the number of turns.

    A node that is barred, or that enters a hub, does not lead to its junction's exits.
    """
    first_exit, exit_segments = exits
    count = 0
    for node in range(len(flags)):
        first[node] = count
        node_flags = flags[node]
        here = junction[node]
        if node_flags & (BARRED | ENTERS_HUB):
            start = _INTO_HUB
            stop = 0
        elif node_flags & CLOSED:
            continue
        else:
            start = first_exit[here]
            stop = first_exit[here + 1]
        for place in range(start, stop):
            if place == _INTO_HUB:
                head = hub_of[here] if node_flags & ENTERS_HUB else -1
            elif place == _TURNING_ROUND:
                head = node ^ 1 if node_flags & (BARRED | GATED) else -1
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
    """Copy to `kept` the turns that `TurnGraph.select` describes. Returns their number."""
    first, heads = turns
    kept_first, kept_heads = kept
    shut, barring, alike, turning = rule
    count = 0
    for tail in range(len(flags)):
        kept_first[tail] = count
        tail_flags = flags[tail]
        if tail_flags & shut:
            continue
        for arc in range(first[tail], first[tail + 1]):
            head = heads[arc]
            if head == BANNED or flags[head] & shut or (flags[head] ^ tail_flags) & alike:
                continue
            reverses = segment[head] == segment[tail] ^ 1
            if (tail_flags & turning == turning) if reverses else (tail_flags & barring == 0):
                kept_heads[count] = head
                count += 1
    kept_first[len(flags)] = count
    return count


@dataclass
class TurnGraph:
    """The edge-based graph as adjacency arrays. It has every U-turn that is not banned."""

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
        first = np.empty_like(self.first)
        heads = np.empty_like(self.heads)
        rule = (shut, barring, alike, turning)
        count = _select((self.first, self.heads), self.segment, flags, rule, (first, heads))
        return first, heads[:count]


def _hairpins(network: Network, is_road: Array) -> Array:
    """For each junction of two roads, whether they meet so sharply that it is a turn."""
    tails = network.ends[is_road].ravel()
    bearings = network.leaving[is_road].ravel()
    low = np.full(len(network.junction_ids), 255, np.uint8)
    high = np.zeros(len(network.junction_ids), np.uint8)
    np.minimum.at(low, tails, bearings)
    np.maximum.at(high, tails, bearings)
    is_sharp: Array = np.minimum(high - low, low - high) < HAIRPIN_BEARINGS
    return is_sharp


def _junction_flags(network: Network, rules: Rules, way_tags: Array) -> Array:
    """The flags that each junction gives the segments that end at it.

    No size or time changes its count of roads.
    """
    is_road = rules.is_road[way_tags][network.way]
    turns_freely = rules.profile.turns_freely
    node_flags = rules.node_flags[network.junction_tags]
    roads = np.bincount(network.ends[is_road].ravel(), None, len(node_flags))
    is_hub = (roads > 2) & (node_flags == 0) & turns_freely
    is_hub |= (roads > MAX_ROADS) & (node_flags != BARRED)
    is_bend = (roads < 2) | ((roads == 2) & ~_hairpins(network, is_road)) | turns_freely
    flags = np.zeros(len(node_flags), np.int32)
    flags[is_hub] |= ENTERS_HUB
    flags[is_bend] |= BEND
    return flags


def access_flags(network: Network, rules: Rules, way_tags: Array, hubs: Array) -> Array:
    """The flags that the tags give each directed segment, and then each hub."""
    flags = rules.flags[way_tags][network.way].ravel()
    is_public = np.zeros(len(network.junction_ids), bool)
    is_public[network.ends[(flags & (CLOSED | LOCAL) == 0).reshape(-1, 2).any(axis=1)]] = True
    flags |= rules.node_flags[network.junction_tags][network.heads]
    return np.append(flags, np.where(is_public[hubs], 0, np.int32(LOCAL)))


def check_node_count(count: int) -> None:
    """Refuse a turn graph whose nodes cannot be numbered in 32 bits."""
    if count > MOST_INT32:
        raise TooLarge(
            f"a profile has {count:,} directed segments, hubs and copies; "
            f"the limit is {MOST_INT32:,}"
        )


def build_turns(
    network: Network, tiling: Tiling, rules: Rules, way_tags: Array, of_ways: Array, ruled: Array
) -> TurnGraph:
    """The turn graph of every road that is ever open, before any ban.

    `of_ways` has each way's flags that no rule gives. The directed segments in `ruled` never lead
    into a hub, so that each turn can be banned.
    """
    at_junction = _junction_flags(network, rules, way_tags)
    heads = network.heads
    hubs = np.flatnonzero(at_junction & ENTERS_HUB).astype(np.int32)
    flags = access_flags(network, rules.timed or rules, way_tags, hubs)
    of_roads = flags[: len(heads)]
    directed = len(heads)
    of_roads |= np.repeat(of_ways[network.way], 2)
    of_roads |= at_junction[heads]
    of_roads[ruled] &= ~ENTERS_HUB
    after_hub = np.zeros(len(at_junction), np.int32)
    after_hub[heads[ruled]] = BESIDE_HUB
    of_roads |= np.where(at_junction & ENTERS_HUB, after_hub | LEAVES_HUB, 0)[network.tails]
    of_roads[of_roads & CLOSED > 0] = CLOSED
    is_ashore = np.zeros(len(at_junction), bool)
    is_ashore[heads[of_roads & (CLOSED | ABOARD) == 0]] = True
    flags[directed:] |= np.where(is_ashore[hubs], BEND, BEND | ABOARD)
    check_node_count(len(flags))
    hub_of = np.zeros(len(at_junction), np.int32)
    hub_of[hubs] = directed + np.arange(len(hubs))
    first = np.empty(len(flags) + 1, np.int32)
    exits = (tiling.first_exit, tiling.exits)
    junction = np.append(heads, hubs)
    count = _list_turns(exits, junction, hub_of, flags, first, first[:0])
    first = np.empty(len(first), index_type(count))
    heads = np.empty(count, np.int32)
    _list_turns(exits, junction, hub_of, flags, first, heads)
    segment = np.arange(len(flags), dtype=np.int32)
    segment[directed:] = NO_ROAD
    return TurnGraph(segment, flags, first, heads, hubs)


def allow_u_turns(graph: TurnGraph) -> None:
    """Set TURNS_ROUND at dead ends, and where no other legal way leads round."""
    flags = graph.flags
    onward = {"shut": CLOSED, "barring": BARRED | GATED, "alike": LOCAL, "turning": TURNS_ROUND}
    # With every end barred, the only turns that are left are the U-turns.
    first, reverses = graph.select(flags | BARRED, shut=CLOSED, barring=BARRED)
    turning = np.flatnonzero(first[1:] > first[:-1]).astype(np.int32)
    reverses = reverses.copy()
    first = graph.select(flags, **onward)[0]
    flags[turning[(first[1:] == first[:-1])[turning]]] |= TURNS_ROUND
    del first
    component = strong_components(*graph.select(flags, **onward))
    flags[turning[component[turning] != component[reverses]]] |= TURNS_ROUND
