"""Builds one profile's routing graph from the shared network."""

from dataclasses import dataclass

import numpy as np

from navcore._arrays import Array, offsets
from navcore.compiler.network import geography
from navcore.compiler.network.segments import DEGREES, Network
from navcore.compiler.packs.graph_tables import RoadColumns, check_size
from navcore.compiler.turns.bans import Ban, apply_bans, approaches
from navcore.compiler.turns.layers import Layered, add_layers
from navcore.compiler.turns.turn_graph import build_turns, drop_needless_u_turns
from navcore.indexes.common.graph import Graph, Inputs, RoadFacts
from navcore.kernels.data.graph import COST_PER_SECOND
from navcore.pack import flags
from navcore.profiles.profile import Profile
from navcore.profiles.tags import CLOSED


@dataclass
class Rules:
    """One profile's rules as arrays. Pairs are for a way's own direction, then against it."""

    profile: Profile
    access: Array  # for each way
    speed_kmh: Array
    cost_factor: Array
    node_access: Array  # for each tag set
    node_delay_s: Array


def stored_speeds(rules: Rules) -> Array:
    """For each way and direction; 0 if it is closed."""
    speeds: Array = np.rint(rules.speed_kmh * (rules.access != CLOSED) * flags.SPEED_UNITS_PER_KMH)
    return speeds.astype(np.int64)


def _costs(network: Network, rules: Rules) -> tuple[Array, Array]:
    """Each directed segment's duration and weight. A delay at a junction belongs to the way in."""
    seconds = network.length_cm[:, None] * 0.036 / np.maximum(rules.speed_kmh, 1e-9)[network.way]
    for against in range(2):
        seconds[:, against] += rules.node_delay_s[
            network.junction_tags[network.ends[:, 1 - against]], against
        ]
        np.add.at(
            seconds[:, against],
            network.tagged_segments,
            rules.node_delay_s[network.tagged_sets, against],
        )
    seconds[rules.access[network.way] == CLOSED] = 0
    duration = np.maximum(1, np.rint(seconds * COST_PER_SECOND))
    weight = np.maximum(1, np.rint(duration * rules.cost_factor[network.way, None]))
    return duration.astype(np.int64).ravel(), weight.astype(np.int64).ravel()


def _segment_table(layered: Layered, segment_count: int) -> dict[str, Array]:
    roads = layered.segment >= 0
    reach = np.zeros(segment_count + 1, np.int8)
    np.bitwise_or.at(reach, layered.segment[roads] >> 1, layered.reach[roads])
    return {
        "first": offsets(np.bincount(layered.segment[roads] >> 1, minlength=segment_count)),
        "reach": reach,
    }


def _without_roads(segment_count: int) -> tuple[Inputs, RoadColumns]:
    """One vertex that is no road, so that the pack's other profiles can still be compiled."""
    zero, none = np.zeros(1, np.int32), np.zeros(0, np.int32)
    graph = Graph.from_arcs(1, none, none, none)
    table = _segment_table(
        Layered(zero - 1, zero, graph, zero.astype(np.int8), zero, zero), segment_count
    )
    inputs = Inputs(graph, graph, zero, np.zeros((1, 2)), zero)
    return inputs, RoadColumns(
        zero, zero, zero - 1, {"segment": table}, duration_per_weight=(1.0, 1.0)
    )


def build_profile_graph(
    network: Network, rules: Rules, bans: list[Ban], way_flags: Array
) -> tuple[Inputs, RoadColumns]:
    profile, access = rules.profile, rules.access[network.way].ravel()
    opened = np.flatnonzero(access != CLOSED)
    if len(opened) == 0:
        return _without_roads(len(network.way))
    check_size(3 * len(opened), 0)
    keeps_left = way_flags & flags.LEFT_HAND > 0
    if profile.driving_side != "auto":
        keeps_left[:] = profile.driving_side == "left"
    turns = build_turns(
        network,
        profile,
        access,
        rules.node_access[network.junction_tags],
        keeps_left,
        approaches(bans),
    )
    apply_bans(turns, bans)
    spare = drop_needless_u_turns(turns)
    layered, reversal = add_layers(turns, spare, network.length_cm), spare.cost
    del turns, spare

    durations, weights = _costs(network, rules)
    is_road = layered.segment >= 0
    weight, duration = weights[layered.segment] * is_road, durations[layered.segment] * is_road
    routing = layered.graph
    routing.weights += weight[routing.heads]
    is_used = np.zeros(len(network.junction_lat), bool)
    is_used[network.ends[opened >> 1].ravel()] = True
    junction_number = np.cumsum(is_used, dtype=np.int32) - 1
    junctions = Graph.from_arcs(
        int(is_used.sum()),
        junction_number[network.tails[opened]],
        junction_number[network.heads[opened]],
        weights[opened],
    )
    places = geography.on_plane(
        network.junction_lat[is_used] * DEGREES, network.junction_lon[is_used] * DEGREES
    )
    table = _segment_table(layered, len(network.way))
    ratios = durations[opened] / weights[opened]
    inputs = Inputs(routing, junctions, junction_number[layered.junction], places, layered.junction)
    speed = stored_speeds(rules) * (way_flags & flags.FERRY == 0)[:, None]
    excludable = flags.excludable("hgv" in profile.modes)
    classes = sum(
        (way_flags & own > 0).astype(np.int8) << bit for bit, own in enumerate(excludable)
    )
    inputs.roads = RoadFacts(
        weight=weight,
        segment=layered.segment,
        is_local=layered.is_local,
        reverse=layered.reverse,
        reversal=reversal,
        speed=speed.astype(np.int32)[network.way].ravel()[layered.segment] * is_road,
        classes=np.asarray(classes)[network.way],
    )
    return inputs, RoadColumns(
        weight,
        weight - duration,
        layered.segment,
        {"segment": table},
        duration_per_weight=(float(ratios.min()), float(ratios.max())),
        max_copies=int(np.diff(table["first"]).max()),
        pays_lorry_tolls="hgv" in profile.modes,
    )
