"""Regions: cluster ids for border vertices, and the least cost between each two regions."""

import math

import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.common.progress import Tick
from navcore.common.threads import in_parallel
from navcore.compiler.indexes.common import partitions
from navcore.compiler.indexes.common.dijkstra import FAR, Dijkstra
from navcore.compiler.indexes.common.graph import BuiltIndex, CsrGraph, IndexInputs, Parameters
from navcore.compiler.jit import compiled

PARAMETERS = {"count": range(1, 16385), "partition": partitions.METHODS}
DIAMETER_BUDGET = 16  # a region whose own vertices lie this much search away has no useful diameter


@compiled
def _sweep(
    upward: tuple[Array, Array, Array],
    downward: tuple[Array, Array, Array],
    costs: Array,
    origins: Array,
) -> None:
    """One to all through a hierarchy, in two linear passes over its ranks (PHAST)."""
    first, others, weights = upward
    for rank in range(len(costs)):
        if costs[rank] < FAR:
            for arc in range(first[rank], first[rank + 1]):
                if costs[rank] + weights[arc] < costs[others[arc]]:
                    costs[others[arc]], origins[others[arc]] = (
                        costs[rank] + weights[arc],
                        origins[rank],
                    )
    first, others, weights = downward
    for rank in range(len(costs) - 1, -1, -1):
        best, source = costs[rank], rank
        for arc in range(first[rank], first[rank + 1]):
            cost = costs[others[arc]] + weights[arc]
            source = others[arc] if cost < best else source
            best = min(best, cost)
        costs[rank], origins[rank] = best, origins[source]


@compiled
def _nearest(costs: Array, region_of: Array, least: Array, places: Array) -> None:
    for place in range(len(costs)):
        if costs[place] < least[region_of[place]]:
            least[region_of[place]], places[region_of[place]] = costs[place], place


def _pairs(
    inputs: IndexInputs, region_of: Array, members: list[Array], tick: Tick
) -> dict[str, Array]:
    graph, hierarchy, size = inputs.routing, inputs.hierarchy, len(members)
    search = None if hierarchy else Dijkstra(graph)
    regions = region_of[hierarchy.order] if hierarchy else region_of

    def row(own: Array) -> tuple[Array, Array, Array]:
        if search is not None:
            search.run(graph, own)
            costs, origins = search.costs, search.origins
        elif hierarchy:
            costs, origins = np.full(graph.count, FAR), np.zeros(graph.count, np.int32)
            costs[hierarchy.rank[own]], origins[hierarchy.rank[own]] = 0, own
            _sweep(hierarchy.upward.arrays, hierarchy.downward.arrays, costs, origins)
        least, places = np.full(size, FAR), np.zeros(size, np.int32)
        _nearest(costs, regions, least, places)
        found = least < FAR
        ends = hierarchy.order[places] if hierarchy else places
        return (
            np.where(found, least, -1),
            inputs.rows_of(origins[places]) * found,
            inputs.rows_of(ends) * found,
        )

    table: dict[str, Array] = {
        "cost": np.empty((size, size), np.int64),
        "start": np.empty((size, size), np.int32),
        "end": np.empty((size, size), np.int32),
    }
    for region, found in enumerate(in_parallel(row, members)):
        for column, values in zip(table.values(), found, strict=True):
            column[region] = values
        tick(region / size)
    np.fill_diagonal(table["cost"], 0)
    return {name: column.ravel() for name, column in table.items()}


def _diameters(graph: CsrGraph, region_of: Array, members: list[Array], centres: Array) -> Array:
    """An upper bound for each region: the way to its centre and out again. -1 if there is none."""
    search = Dijkstra(graph)
    directions = graph, graph.reversed()

    def diameter(region: int) -> int:
        own, total = members[region], 0
        for direction in directions:
            budget = DIAMETER_BUDGET * (len(own) + graph.count // len(centres)) + 1024
            search.run(
                direction,
                centres[region : region + 1],
                zone=region_of,
                wanted=(region, region, len(own)),
                budget=budget,
            )
            total += int(search.costs[own].max())
        return total if total < FAR else -1

    return np.array([*in_parallel(diameter, range(len(centres))), -1])


def _borders(inputs: IndexInputs, region_of: Array) -> dict[str, dict[str, Array]]:
    graph, tails = inputs.routing, inputs.routing.tails()
    cut = region_of[tails] != region_of[graph.heads]
    is_border = np.zeros(graph.count, bool)
    is_border[tails[cut]] = is_border[graph.heads[cut]] = True
    by_row = inputs.by_row(is_border)
    by_row = np.append(by_row, np.zeros(-len(by_row) % 32, bool))
    block = {
        "bits": np.packbits(by_row, bitorder="little").view("<u4"),
        "before": offsets(by_row.reshape(-1, 32).sum(axis=1))[:-1],
    }
    return {"block": block, "border": {"region": region_of[is_border]}}


def build(inputs: IndexInputs, parameters: Parameters, tick: Tick) -> BuiltIndex:
    graph, method = inputs.routing, parameters.get("partition", "min-size")
    # The matrix takes about 7 bytes per vertex and 8 MB at most; beside shortcuts it is a spare.
    wanted = parameters.get(
        "count", min(1024, max(1, math.isqrt(graph.count) // (4 if inputs.hierarchy else 1)))
    )
    region_of, centres = partitions.partition(inputs, min(wanted, graph.count), method)
    count = len(centres)
    sizes = np.bincount(region_of, minlength=count + 1)
    members = np.split(np.argsort(region_of, kind="stable").astype(np.int32), offsets(sizes)[1:-1])
    diameters = _diameters(graph, region_of, members, centres)
    bounded = diameters[:-1].min() >= 0 and sizes[-1] == 0
    tables = {
        **_borders(inputs, region_of),
        "region": {"diameter": diameters},
        "pair": _pairs(inputs, region_of, members, tick),
    }
    numbers = {"count": count, "epsilon": 2 * int(diameters.max()) if bounded else -1}
    return BuiltIndex(tables, numbers, {"count": count, "partition": method})
