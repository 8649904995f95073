"""The time that is lost standing: at barriers, at lights and signs, and giving way.

Each result has centiseconds for each segment and direction.
"""

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.network.reading import Rules
from navcore.compiler.network.segments import Network
from navcore.format.flags import ROAD_CLASSES
from navcore.format.units import COST_PER_SECOND

_BUSY_CLASSES = range(ROAD_CLASSES.index("trunk"), ROAD_CLASSES.index("tertiary") + 1)
_ONE_JUNCTION_CM = 4_000  # a shorter segment after some lights is within their junction
_ONE_WAIT_CM = 15_000  # the lights on so much of a segment change together


def _centiseconds(seconds: Array) -> Array:
    whole: Array = np.rint(seconds * COST_PER_SECOND).astype(np.int32)
    return whole


def _over_nodes(network: Network, combine: np.ufunc, by_tag_set: Array) -> Array:
    """The values of the nodes along each segment and at its end, combined."""
    combined = np.empty(network.ends.shape, np.int32)
    for against in range(2):
        values = by_tag_set[:, against]
        combined[:, against] = values[network.junction_tags[network.ends[:, 1 - against]]]
        combine.at(combined[:, against], network.tagged_segments, values[network.tagged_sets])
    return combined


def _signal_waits(network: Network, rules: Rules) -> Array:
    """One set of lights is often mapped as several nodes, so those close together count once."""
    waits = _centiseconds(rules.wait_s)
    most = _over_nodes(network, np.maximum, waits)
    most *= (1 + network.length_cm // _ONE_WAIT_CM).astype(np.int32)[:, None]
    least: Array = np.minimum(most, _over_nodes(network, np.add, waits))
    return least


def _is_within_junction(network: Network, has_waited: Array) -> Array:
    """Whether each directed segment is short, and another that leads to it has a wait."""
    arrivals = np.bincount(network.ends[:, ::-1][has_waited], minlength=len(network.junction_ids))
    follows_wait = arrivals[network.ends] > has_waited[:, ::-1]
    is_within: Array = follows_wait & (network.length_cm < _ONE_JUNCTION_CM)[:, None]
    return is_within


def _giving_way(network: Network, rules: Rules, way_tags: Array) -> Array:
    """The wait at a segment's end in a town, to join or cross a larger road.

    That is where a busy road of a higher class goes through. Only roads that the profile may use
    count, so that its costs are the same whichever others the pack has.
    """
    tag_sets = way_tags[network.way]
    classes = rules.road_class[tag_sets]
    has_priority = (rules.is_road & ~rules.is_link)[tag_sets]
    count = len(network.junction_ids)
    through = np.full(count, len(ROAD_CLASSES), np.int8)  # the best class that goes through
    for road_class in reversed(_BUSY_CLASSES):
        is_as_good = has_priority & (classes >= _BUSY_CLASSES.start) & (classes <= road_class)
        through[np.bincount(network.ends[is_as_good].ravel(), minlength=count) > 1] = road_class
    gives_way = through[network.ends[:, ::-1]] < classes[:, None]
    gives_way &= rules.is_in_town[tag_sets][:, None]
    delays: Array = gives_way * np.int32(
        round(rules.profile.delay_s.get("give_way", 0) * COST_PER_SECOND)
    )
    return delays


def segment_delays(network: Network, rules: Rules, way_tags: Array, is_open: Array) -> Array:
    """All of a segment's delays. `is_open` says in which directions it is ever travelled."""
    signals = _signal_waits(network, rules)
    delays: Array = np.maximum(signals, _giving_way(network, rules, way_tags))
    delays[_is_within_junction(network, is_open & (signals > 0))] = 0
    barriers = _centiseconds(rules.barrier_s)
    delays += _over_nodes(network, np.add, np.stack([barriers, barriers], axis=1))
    return delays
