"""Dual landmarks for ALP (Campbell): one landmark per community, and the costs between them all.

A junction stores its costs to and from its own landmark only, so the index is far smaller than
ALT's.
"""

import math

import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.common.progress import Tick
from navcore.common.threads import in_parallel
from navcore.compiler.indexes.common.communities import louvain
from navcore.compiler.indexes.common.dijkstra import FAR, Dijkstra
from navcore.compiler.indexes.common.graph import BuiltIndex, IndexInputs, Parameters

PARAMETERS = {"count": range(1, 16385)}
SEED = 1


def build(inputs: IndexInputs, parameters: Parameters, tick: Tick) -> BuiltIndex:
    """Choose a landmark at random in each Louvain community, and measure from each."""
    graph = inputs.junctions
    search = Dijkstra(inputs.junctions)
    community = louvain(graph, parameters.get("count", 1))
    sizes = np.bincount(community)
    # Every islet is a community; without a cap their number would be squared.
    most = parameters.get("count", 2 * math.isqrt(graph.count))
    largest = np.argsort(-sizes, kind="stable")[:most]
    count = len(largest)
    shuffled = np.random.RandomState(SEED).permutation(graph.count)
    landmarks = shuffled[np.unique(community[shuffled], return_index=True)[1]][largest]
    number = np.full(len(sizes), -1, np.int32)
    number[largest] = np.arange(count)
    landmark_of = number[community]
    search.run(graph.undirected(), landmarks)  # the others go to the nearest landmark
    nearest = np.where(search.costs < FAR, landmark_of[search.origins], 0)
    landmark_of = np.where(landmark_of < 0, nearest, landmark_of).astype(np.int32)
    members = np.split(
        np.argsort(landmark_of, kind="stable"), offsets(np.bincount(landmark_of))[1:-1]
    )
    to, back = np.empty((2, graph.count), np.int64)

    def measure(index: int) -> Array:
        """Measure a landmark's own junctions. Returns its costs to all landmarks."""
        junctions = members[index]
        seed = landmarks[index : index + 1]
        # Whole-graph costs: inside the community's own subgraph they could be too high.
        search.run(
            inputs.reversed_junctions, seed, zone=landmark_of, wanted=(index, index, len(junctions))
        )
        to[junctions] = search.costs[junctions]
        search.run(graph, seed)
        back[junctions] = search.costs[junctions]
        row: Array = search.costs[landmarks]
        return row

    pairs = np.empty((count, count), np.int64)
    for index, row in enumerate(in_parallel(measure, range(count))):
        pairs[index] = row
        tick(index / count)
    beyond = max(int(costs[costs < FAR].max()) for costs in (to, back, pairs)) + 1
    junction = {
        "landmark": landmark_of,
        "to": np.minimum(to, beyond),
        "from": np.minimum(back, beyond),
    }
    return BuiltIndex(
        {"junction": junction, "pair": {"cost": np.minimum(pairs, beyond).ravel()}},
        {"count": count},
        {"count": count},
    )
