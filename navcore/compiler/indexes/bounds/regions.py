"""Regions for precomputed cluster distances (Maue, Sanders and Matijevic).

The index has the region of each border vertex, the least cost between each two regions, and a bound
on each region's diameter. Those give both lower and upper bounds on a path's cost.
"""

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
    first, neighbours, weights = upward
    for rank in range(len(costs)):
        if costs[rank] < FAR:
            for arc in range(first[rank], first[rank + 1]):
                if costs[rank] + weights[arc] < costs[neighbours[arc]]:
                    costs[neighbours[arc]] = costs[rank] + weights[arc]
                    origins[neighbours[arc]] = origins[rank]
    first, neighbours, weights = downward
    for rank in range(len(costs) - 1, -1, -1):
        best = costs[rank]
        source = rank
        for arc in range(first[rank], first[rank + 1]):
            cost = costs[neighbours[arc]] + weights[arc]
            source = neighbours[arc] if cost < best else source
            best = min(best, cost)
        costs[rank] = best
        origins[rank] = origins[source]


@compiled
def _nearest(costs: Array, region_of: Array, least: Array, places: Array) -> None:
    """Find the least cost in each region, and the place that has it."""
    for place in range(len(costs)):
        if costs[place] < least[region_of[place]]:
            least[region_of[place]] = costs[place]
            places[region_of[place]] = place


def _pairs(
    inputs: IndexInputs, region_of: Array, members: list[Array], tick: Tick
) -> dict[str, Array]:
    """The table of the least cost from each region to each, with the two ends of that path."""
    graph = inputs.routing
    hierarchy = inputs.hierarchy
    size = len(members)
    search = None if hierarchy else Dijkstra(graph)
    regions = region_of[hierarchy.order] if hierarchy else region_of

    def row(sources: Array) -> tuple[Array, Array, Array]:
        """The least cost from a region's vertices to each region, and that path's start and end."""
        if search is not None:
            search.run(graph, sources)
            costs = search.costs
            origins = search.origins
        elif hierarchy:
            costs = np.full(graph.count, FAR)
            origins = np.zeros(graph.count, np.int32)
            costs[hierarchy.rank[sources]] = 0
            origins[hierarchy.rank[sources]] = sources
            _sweep(hierarchy.upward.arrays, hierarchy.downward.arrays, costs, origins)
        least = np.full(size, FAR)
        places = np.zeros(size, np.int32)
        _nearest(costs, regions, least, places)
        is_reached = least < FAR
        ends = hierarchy.order[places] if hierarchy else places
        return (
            np.where(is_reached, least, -1),
            np.where(is_reached, inputs.rows_of(origins[places]), 0),
            np.where(is_reached, inputs.rows_of(ends), 0),
        )

    table: dict[str, Array] = {
        "cost": np.empty((size, size), np.int64),
        "start": np.empty((size, size), np.int32),
        "end": np.empty((size, size), np.int32),
    }
    for region, results in enumerate(in_parallel(row, members)):
        for column, values in zip(table.values(), results, strict=True):
            column[region] = values
        tick(region / size)
    np.fill_diagonal(table["cost"], 0)
    return {name: column.ravel() for name, column in table.items()}


def _diameters(graph: CsrGraph, region_of: Array, members: list[Array], centres: Array) -> Array:
    """An upper bound on each region's diameter: the way to its centre and out again; or -1."""
    search = Dijkstra(graph)
    directions = graph, graph.reversed()

    def diameter(region: int) -> int:
        vertices = members[region]
        total = 0
        for direction in directions:
            budget = DIAMETER_BUDGET * (len(vertices) + graph.count // len(centres)) + 1024
            search.run(
                direction,
                centres[region : region + 1],
                zone=region_of,
                wanted=(region, region, len(vertices)),
                budget=budget,
            )
            total += int(search.costs[vertices].max())
        return total if total < FAR else -1

    return np.array([*in_parallel(diameter, range(len(centres))), -1])


def _borders(inputs: IndexInputs, region_of: Array) -> dict[str, dict[str, Array]]:
    """The tables of the border vertices: a bit set that can be ranked, and each one's region."""
    graph = inputs.routing
    tails = inputs.routing.tails()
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
    """Partition the graph, and measure the regions. It uses the hierarchy, if there is one."""
    graph = inputs.routing
    method = parameters.get("partition", "min-size")
    # The matrix takes about 7 bytes per vertex and 8 MB at most; beside shortcuts it is a spare.
    usual = math.isqrt(graph.count) // (4 if inputs.hierarchy else 1)
    wanted = parameters.get("count", min(1024, max(1, usual)))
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
