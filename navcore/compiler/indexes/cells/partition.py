"""Nested cells with few arcs between them: cut the graph into pieces, then join what fits."""

from collections.abc import Sequence

import numpy as np

from navcore.common.arrays import Array, inverse, offsets, owners
from navcore.common.progress import Tick
from navcore.compiler.indexes.cells.inertial_flow import Bisection
from navcore.compiler.indexes.common.components import numbered_groups, weak_components
from navcore.compiler.indexes.common.graph import CsrGraph
from navcore.compiler.jit import compiled

FEWEST_CELLS = 4  # a level with fewer would hardly ever be crossed
_DIRECTIONS = ((1, 0), (0, 1), (1, 1), (1, -1))
# A graph without coordinates gets positions from its hops to a few far vertices. Those say little
# inside a small part, so they are worked out anew whenever the parts have shrunk by this factor.
_HOPS_LAST = 8
_DENSE = 32  # arcs per vertex; such graphs have no good cuts, so one direction will do
_SCRAP = 4  # cells of at most one in this many of the allowed vertices are packed together


def cell_tree(
    graph: CsrGraph, positions: Array | None, size: int, fan: int, tick: Tick
) -> tuple[Array, Array]:
    """Each vertex's lowest cell; and for each level, the cell there that holds each lowest one.

    A lowest cell has at most `size` vertices, and each level's at most `fan` times as many.
    """
    sizes = [size]
    while sizes[-1] * fan < graph.count:
        sizes.append(sizes[-1] * fan)
    lowest, *higher = nested_cells(graph, positions, sizes, tick)
    levels = [lowest, *(cells for cells in higher if cells.max() + 1 >= FEWEST_CELLS)]
    ancestors = np.empty((len(levels), lowest.max() + 1), np.int32)
    for row, cells in zip(ancestors, levels, strict=True):
        row[lowest] = cells
    return lowest, ancestors


def parents_of(ancestors: Array) -> tuple[Array, Array]:
    """With all cells numbered level by level: each one's parent or -1, and each level's first."""
    starts = offsets(ancestors.max(axis=1) + 1)
    cells = ancestors + starts[:-1, None]
    parents = np.full(starts[-1], -1)
    parents[cells[:-1]] = cells[1:]
    return parents, starts


def nested_cells(
    graph: CsrGraph, positions: Array | None, sizes: Sequence[int], tick: Tick
) -> list[Array]:
    """For each of the ascending sizes, each vertex's cell, which has at most that many vertices.

    Each cell lies within one of the next size, and they are numbered depth first from 0.
    """
    if graph.count == 0 or len(sizes) == 0:
        return [np.zeros(0, np.int32) for _ in sizes]
    first, heads, capacities = _undirected(graph)
    tails = owners(first)
    if positions is not None and not _follow_arcs(positions, tails, heads):
        positions = None
    cut_in = _cut_up((first, heads, capacities), tails, positions, int(sizes[0]), tick)
    kept = cut_in == 0
    cut = (cut_in > 0) & (tails < heads)
    piece = numbered_groups(weak_components(graph.count, tails[kept], heads[kept]))
    links = piece[tails[cut]], piece[heads[cut]], capacities[cut]
    return [cells[piece] for cells in _assemble(np.bincount(piece), links, cut_in[cut], sizes)]


def _cut_up(
    undirected: tuple[Array, Array, Array],
    tails: Array,
    positions: Array | None,
    size: int,
    tick: Tick,
) -> Array:
    """For each arc, the size of the part whose division cut it, or 0."""
    first = undirected[0]
    bisection = Bisection(*undirected, size)
    count = len(first) - 1
    directions = 1 if len(tails) > _DENSE * count else len(_DIRECTIONS)
    limit = count
    while limit > size:
        component = numbered_groups(weak_components(count, tails, bisection.heads))
        members = np.bincount(component)
        if positions is None:
            x, y = _positions_from_hops(first, bisection.heads, component)
            limit = max(int(members.max()) // _HOPS_LAST, size)
        else:
            x, y = positions[:, 0], positions[:, 1]
            limit = size
        orders = np.empty((directions, count), np.uint32)
        for order, (east, north) in zip(orders, _DIRECTIONS, strict=False):
            order[:] = _order_along(np.float64(east) * x + np.float64(north) * y, component)
        bisection.divide(orders, offsets(members), limit, tick)
    return bisection.cut_in


def _undirected(graph: CsrGraph) -> tuple[Array, Array, Array]:
    """The undirected graph without loops, weighted by how many ways each edge runs."""
    tails = graph.tails()
    heads = graph.heads
    proper = tails != heads
    tails = tails[proper]
    heads = heads[proper]
    keys = np.concatenate([tails, heads], dtype=np.int64)
    keys <<= 32
    keys |= np.append(heads, tails)
    keys.sort()
    is_new = np.ones(len(keys) + 1, np.bool_)
    is_new[1:-1] = keys[1:] != keys[:-1]
    keys = keys[is_new[:-1]]
    ways = np.int8(2) - is_new[1:][is_new[:-1]]
    return offsets(np.bincount(keys >> 32, minlength=graph.count)), keys.astype(np.int32), ways


def _follow_arcs(positions: Array, tails: Array, heads: Array) -> bool:
    """Whether an arc's ends are much closer together than two vertices at random."""
    if len(tails) == 0 or not np.isfinite(positions).all():
        return False
    step = len(tails) // 4096 + 1
    starts = positions[tails[::step]].astype(np.float64)
    ends = positions[heads[::step]]
    strangers = ends[np.arange(len(ends)) * 2654435761 % len(ends)]
    along, across = (np.median(np.abs(starts - points).max(axis=1)) for points in (ends, strangers))
    return bool(3 * along < across)


@compiled
def _count_hops(first: Array, heads: Array, hops: Array, queue: Array, size: int) -> None:
    """Count the arcs to each vertex from the first `size` of the queue, breadth first."""
    done = 0
    while done < size:
        vertex = queue[done]
        done += 1
        for arc in range(first[vertex], first[vertex + 1]):
            if hops[heads[arc]] < 0:
                hops[heads[arc]] = hops[vertex] + 1
                queue[size] = heads[arc]
                size += 1


def _positions_from_hops(first: Array, heads: Array, component: Array) -> tuple[Array, Array]:
    """Positions for a graph that has none.

    They are differences of the distances to four vertices that are far apart in each component.
    """
    count = len(component)
    components = int(component.max()) + 1

    def hops_from_highest(scores: Array) -> Array:
        highest = np.zeros(components, np.int64)
        np.maximum.at(highest, component, scores.astype(np.int64) << 32 | np.arange(count))
        hops = np.full(count, -1, np.int32)
        queue = np.empty(count, np.int32)
        queue[:components] = highest.astype(np.int32)
        hops[queue[:components]] = 0
        _count_hops(first, heads, hops, queue, components)
        return hops

    west = hops_from_highest(hops_from_highest(np.zeros(count, np.int32)))
    east = hops_from_highest(west)
    north = hops_from_highest(np.minimum(west, east))
    south = hops_from_highest(np.minimum(np.minimum(west, east), north))
    return west - east, south - north


def _order_along(axis: Array, component: Array) -> Array:
    """The vertices by component, then along an axis. Sorting packed keys is the quickest way."""
    shifted = axis - axis.min()
    keys = (shifted / (shifted.max() or 1) * (1 << 30)).astype(np.int64)
    vertices = np.arange(len(axis))
    order = np.sort(keys << 32 | vertices).astype(np.uint32)
    within = np.sort(component[order].astype(np.int64) << 32 | vertices).astype(np.uint32)
    result: Array = order[within]
    return result


def _assemble(
    members: Array, links: tuple[Array, Array, Array], cut_in: Array, sizes: Sequence[int]
) -> list[Array]:
    """Each piece's cell at each size, found from the largest size down."""
    tails, heads, capacities = links
    parent = np.zeros(len(members), np.int32)
    levels = []
    for size in reversed(sizes):
        whole = cut_in <= size
        group = numbered_groups(weak_components(len(members), tails[whole], heads[whole]))
        weights = np.bincount(group, members).astype(np.int64)
        above = np.empty(len(weights), np.int32)
        above[group] = parent
        between = group[tails[~whole]], group[heads[~whole]], capacities[~whole]
        parent = _cells_of_groups(weights, above, between, int(size))[group]
        levels.append(parent)
    return levels[::-1]


def _cells_of_groups(
    weights: Array, parent: Array, links: tuple[Array, Array, Array], size: int
) -> Array:
    """Join siblings while they fit, the most tightly linked first, and pack the scraps."""
    tails, heads, capacities = links
    count = len(weights)
    keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
    siblings = parent[tails] == parent[heads]
    pairs, pair = np.unique(keys[siblings], return_inverse=True)
    lows = pairs >> 32
    highs = pairs & 0xFFFFFFFF
    tightness = np.bincount(pair, capacities[siblings]) / np.minimum(weights[lows], weights[highs])
    order = np.argsort(-tightness, kind="stable")
    leader = np.arange(count)
    _join(lows[order], highs[order], weights, leader, size)

    linked = np.zeros(count, np.bool_)
    apart = leader[tails] != leader[heads]
    linked[leader[tails[apart]]] = linked[leader[heads[apart]]] = True
    scraps = np.flatnonzero((leader == np.arange(count)) & (~linked | (weights * _SCRAP <= size)))
    scraps = scraps[np.lexsort((weights[scraps], parent[scraps]))]
    siblings = parent[scraps[:-1]] == parent[scraps[1:]]
    _join(scraps[:-1][siblings], scraps[1:][siblings], weights, leader, size)

    cell_parents = parent[leader == np.arange(count)]
    cells: Array = inverse(np.argsort(cell_parents, kind="stable"))[numbered_groups(leader)]
    return cells


@compiled
def _join(firsts: Array, seconds: Array, weights: Array, leader: Array, size: int) -> None:
    """Unite each pair's sets if they fit in `size`. A set is led by its lowest member."""
    for pair in range(len(firsts)):
        a = firsts[pair]
        b = seconds[pair]
        while leader[a] != a:
            leader[a] = leader[leader[a]]
            a = leader[a]
        while leader[b] != b:
            leader[b] = leader[leader[b]]
            b = leader[b]
        if a > b:
            a, b = b, a
        if a != b and weights[a] + weights[b] <= size:
            leader[b] = a
            weights[a] += weights[b]
    for member in range(len(leader)):
        leader[member] = leader[leader[member]]
