"""Landmarks for ALT (Goldberg and Harrelson): each junction's cost to and from each landmark."""

import numpy as np

from navcore.common.arrays import Array
from navcore.common.progress import Tick
from navcore.common.threads import in_parallel
from navcore.compiler.indexes.common.components import strong_components
from navcore.compiler.indexes.common.dijkstra import FAR, Dijkstra
from navcore.compiler.indexes.common.graph import BuiltIndex, IndexInputs, Parameters

PARAMETERS = {"count": range(1, 257), "choice": ("farthest", "random")}
SEED = 1


def build(inputs: IndexInputs, parameters: Parameters, tick: Tick) -> BuiltIndex:
    """Choose the landmarks, each as far as can be from those before or at random, and measure."""
    graph = inputs.junctions
    choice = parameters.get("choice", "farthest")
    count = min(parameters.get("count", 16), graph.count)
    search = Dijkstra(graph)

    def round_trip(junction: int) -> list[Array]:
        """The costs from all junctions to a junction, and from it to all."""

        def costs(reverse: bool) -> Array:
            search.run(inputs.reversed_junctions if reverse else graph, np.array([junction]))
            return search.costs.copy()

        return list(in_parallel(costs, (True, False)))

    # A landmark on an islet would bound nothing, so `farthest` keeps to sizeable components.
    component = strong_components(graph.first, graph.heads)
    sizes = np.bincount(component)
    eligible = sizes[component] * 2 * count >= sizes.max()
    start = int(np.argmax(sizes[component]))
    remoteness = np.where(eligible, np.minimum(np.add(*round_trip(start)), FAR), -1)
    drawn = np.random.RandomState(SEED).permutation(graph.count)
    fields = np.empty((graph.count, count, 2), np.int64)
    for number in range(count):
        to, back = round_trip(int(drawn[number] if choice == "random" else np.argmax(remoteness)))
        trip = np.where(eligible, np.minimum(to + back, FAR), -1)
        remoteness = np.minimum(remoteness, trip) if number else trip
        for field, (costs, sign) in enumerate(((to, 1), (back, -1))):
            # Clipping what is unreachable keeps the bound valid and consistent.
            fields[:, number, field] = sign * np.minimum(costs, costs[costs < FAR].max())
        tick(number / count)
    fields[:, :, 1] -= fields[:, :, 1].min(axis=0)  # only differences count, and this saves a bit
    return BuiltIndex(
        {"field": {"value": fields.ravel()}},
        {"fields": 2 * count},
        {"count": count, "choice": choice},
    )
