"""Cuts the network into nested cells, and gives junctions and segments their ids, tile by tile.

A tile holds the roads of one lowest cell, and owns a run of whole blocks of ids. Given an older
pack, cells and ids stay as they were wherever they can.
"""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array, combined, find, inverse, kept_numbers, numbered, offsets
from navcore.common.progress import Tick
from navcore.compiler.indexes.cells.partition import cell_tree, nested_cells
from navcore.compiler.indexes.common.dijkstra import FAR, Dijkstra
from navcore.compiler.indexes.common.graph import CsrGraph
from navcore.compiler.network import geography
from navcore.compiler.network.previous import Previous
from navcore.compiler.network.segments import Network
from navcore.errors import TooLarge
from navcore.format.ids import HUB, IDS
from navcore.pack.tiles import BLOCK_IDS

LEAST_KNOWN_SHARE = 0.5  # with fewer of its junctions in the old pack, a map is cut afresh
MOST_GROWTH = 2  # of a lowest cell, before it is split


@dataclass
class Tiling:
    """The partition of a network, and the ids that follow from it.

    The network's junctions and segments are in the order of their ids, and so are the tiles.
    """

    size: int  # as for `cell_tree`
    fan: int
    ancestors: Array  # by level and lowest cell: the cell that holds it, numbered in its level
    cell_of: Array  # for each junction
    cells: Array  # for each tile, its lowest cell
    first_ids: Array  # for each tile
    junction_ids: Array
    segment_ids: Array
    exits: Array  # the directed segments, by the junction that they leave
    first_exit: Array  # for each junction, its offset into `exits`

    @property
    def id_count(self) -> int:
        """One more than the highest id of a junction or a segment. Ids have gaps."""
        return int(max(self.junction_ids[-1], self.segment_ids[-1])) + 1

    def directed_ids(self, directed: Array) -> Array:
        """The pack's ids of some of the network's directed segments."""
        ids: Array = 2 * self.segment_ids[directed >> 1].astype(np.int64) + (directed & 1)
        return ids

    def hub_ids(self, junctions: Array) -> Array:
        """The pack's ids of the nodes that are the hubs of some of the network's junctions."""
        ids: Array = self.junction_ids[junctions].astype(np.int64) << 2 | HUB
        return ids


def _unweighted(count: int, tails: Array, heads: Array) -> CsrGraph:
    first = offsets(np.bincount(tails, minlength=count))
    heads = heads[np.argsort(tails)]
    return CsrGraph(first, heads, np.broadcast_to(np.int64(1), len(heads)))


def _joined_to_known(network: Network, cell_of: Array) -> Array:
    """Each junction's cell, where `cell_of` has -1 for the new ones.

    A new junction goes with the nearest known one: by road, or else in the network's order.
    """
    ends = network.ends[(cell_of[network.ends] < 0).any(axis=1)]
    junctions, vertices = numbered(ends.ravel())
    graph = CsrGraph.from_arcs(
        len(junctions), vertices[::2], vertices[1::2], np.ones(len(ends))
    ).undirected()
    search = Dijkstra(graph)
    search.run(graph, np.flatnonzero(cell_of[junctions] >= 0))
    is_reached = search.costs < FAR
    cell_of[junctions[is_reached]] = cell_of[junctions[search.origins[is_reached]]]
    known = np.flatnonzero(cell_of >= 0)
    nearest = np.searchsorted(known, np.arange(len(cell_of))).clip(0, len(known) - 1)
    cells: Array = cell_of[known[nearest]]
    return cells


def _kept_cells(network: Network, previous: Previous, size: int) -> tuple[Array, Array, Array]:
    """The old partition, with its overgrown cells split.

    Returns each junction's cell, the cells' ancestors, and the old cell that each is, or -1.
    """
    old = _joined_to_known(network, previous.cells())
    crowded = np.flatnonzero(np.bincount(old)[old] > MOST_GROWTH * size)
    ends = find(crowded, network.ends.ravel()).reshape(-1, 2)
    piece = np.zeros(len(old), np.int32)
    ends = ends[(ends >= 0).all(axis=1) & (old[network.ends[:, 0]] == old[network.ends[:, 1]])]
    graph = _unweighted(len(crowded), *ends.astype(np.int32).T)
    (piece[crowded],) = nested_cells(graph, network.positions()[crowded], [size], lambda _: None)
    examples, cell_of = combined(old, piece)
    numbers = kept_numbers(old[examples])
    origin = old[examples][inverse(numbers)]
    levels = [np.arange(len(origin))]
    for cells in previous.ancestors()[1:, origin]:
        used, ranks = numbered(cells)
        levels.append(kept_numbers(used)[ranks])
    is_first_piece = np.diff(old[examples], prepend=-1)[inverse(numbers)] > 0
    return numbers[cell_of], np.array(levels), np.where(is_first_piece, origin, -1)


def _first_blocks(needed: Array, previous: Previous | None, old_cells: Array) -> Array:
    """Each tile's first block of ids. A tile stays where it was while it fits; others come last."""
    first = np.full(len(needed), -1)
    end = 0
    if previous:
        end = len(previous.block_cells)
        old_first, room = np.zeros((2, previous.block_cells.max() + 2), np.int64)
        cells = previous.block_cells[previous.first_blocks]
        old_first[cells] = previous.first_blocks
        room[cells] = np.diff(previous.first_blocks, append=end)
        first = np.where(needed <= room[old_cells], old_first[old_cells], -1)
    moved = first < 0
    first[moved] = end + offsets(needed[moved])[:-1]
    return first


def order_along_curve(network: Network) -> None:
    """Reorder the junctions along a Hilbert curve, so that near ones get near numbers.

    Segments follow the junctions at which they start, so that a tile need not list those.
    """
    network.reorder_junctions(
        np.argsort(geography.hilbert_keys(network.positions()), kind="stable")
    )
    network.reorder_segments(np.argsort(network.ends[:, 0], kind="stable"))


def tile(
    network: Network, is_open: Array, size: int, fan: int, previous: Previous | None, tick: Tick
) -> Tiling:
    """Partition the network, and reorder it and `previous` by the new ids.

    `is_open` is for each way and direction. `size` and `fan` are as for `cell_tree`.
    """
    if previous and (previous.junctions >= 0).mean() >= LEAST_KNOWN_SHARE:
        cell_of, ancestors, old_cells = _kept_cells(network, previous, size)
        keeping: Previous | None = previous
    else:
        opened = is_open[network.way].ravel()
        graph = _unweighted(len(network.junction_ids), network.tails[opened], network.heads[opened])
        del opened
        cell_of, ancestors = cell_tree(graph, network.positions(), size, fan, tick)
        del graph
        keeping = None
        old_cells = np.empty(0)
    owner = cell_of[network.ends[:, 0]]
    count = ancestors.shape[1]
    rows = np.maximum(np.bincount(cell_of), np.bincount(owner, minlength=count))
    first_ids = BLOCK_IDS * _first_blocks(-(-rows // BLOCK_IDS), keeping, old_cells)
    if (first_ids + rows).max() > IDS:
        raise TooLarge(f"it has more roads than a pack's limit of {IDS:,}; compile less of it")

    def ids(cells: Array, old_ids: Array | None) -> Array:
        """An id in its tile for each item: the old one, if that is still in the tile's range."""
        wishes = np.broadcast_to(-1, len(cells)) if old_ids is None else old_ids - first_ids[cells]
        numbers: Array = first_ids.astype(np.int32)[cells] + kept_numbers(wishes, cells)
        return numbers

    junction_ids = ids(cell_of, keeping.of_junctions("junction") if keeping else None)
    segment_ids = ids(owner, keeping.of_segments("segment") if keeping else None)
    junctions = np.argsort(junction_ids)
    segments = np.argsort(segment_ids)
    network.reorder_junctions(junctions)
    network.reorder_segments(segments)
    if previous:
        previous.junctions = previous.junctions[junctions]
        previous.segments = previous.segments[segments]
    return Tiling(
        size=size,
        fan=fan,
        ancestors=ancestors,
        cell_of=cell_of[junctions],
        cells=np.argsort(first_ids),
        first_ids=np.sort(first_ids),
        junction_ids=junction_ids[junctions],
        segment_ids=segment_ids[segments],
        exits=np.argsort(network.tails, kind="stable").astype(np.int32),
        first_exit=offsets(network.road_counts()),
    )
