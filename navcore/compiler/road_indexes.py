"""Builds one profile's indexes, from the graph that the pack so far implies.

The cells' matrices are computed on the half-written pack itself. The other indexes need explicit
arcs, which the kernels list from it. Either way an index holds for exactly the graph that queries
see.
"""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import MOST_INT32, Array, inverse, kept_numbers, matched, offsets, owners
from navcore.common.progress import Progress
from navcore.compiler.indexes.cells.borders import Earlier
from navcore.compiler.indexes.cells.boundary import BoundaryVertices, Contents
from navcore.compiler.indexes.cells.cells import CutGraph, from_cuts
from navcore.compiler.indexes.cells.matrices import Views
from navcore.compiler.indexes.common.graph import CsrGraph, IndexInputs, Parameters
from navcore.compiler.indexes.hierarchy.totals import shortcut_totals
from navcore.compiler.indexing import write_index, write_indexes
from navcore.compiler.network import kinds
from navcore.compiler.network.segments import Network
from navcore.compiler.network.tiling import Tiling
from navcore.compiler.turns.profile_graph import ProfileGraph
from navcore.errors import TooLarge
from navcore.format import flags, schema
from navcore.format.edge_flags import BOOTH, CLOSED, HIDDEN, SENSITIVE, THROUGH, TRAPPED
from navcore.format.ids import COPY, PUBLIC
from navcore.format.manifest import ProfileEntry
from navcore.pack.read import Pack
from navcore.pack.write import PackWriter
from navcore.runtime import layouts
from navcore.runtime.binding import bind
from navcore.runtime.layouts import Expansion, RoadsView
from navcore.runtime.runner import KernelRunner, lend

_CHUNK = 1 << 18
_TOLL_CLASS = 0  # of the classes of road that can be excluded


@dataclass
class TiledRoads:
    """The roads as the index builders need them. All profiles share it."""

    network: Network
    tiling: Tiling
    way_flags: Array
    way_kinds: Array
    previous: Pack | None


def _layers(node_flags: Array) -> Array:
    """For each node, whether it has a vertex in the leaving, the public and the arriving layer."""
    is_trapped = node_flags & TRAPPED > 0
    is_hidden = node_flags & HIDDEN > 0
    is_public = ~(is_trapped & is_hidden) | (node_flags & THROUGH > 0)
    exists: Array = np.stack([is_trapped, is_public, is_hidden], axis=1)
    exists &= (node_flags & CLOSED == 0)[:, None]
    return exists


def _nodes(roads: TiledRoads, graph: ProfileGraph, directed: Array) -> tuple[Array, Array, Array]:
    """The nodes on some directed segments, bans' copies too: their ids, flags and segments."""
    copies = np.flatnonzero(np.isin(graph.copied, directed))
    ids = np.append(roads.tiling.directed_ids(directed) << 1, copies << 2 | COPY)
    node_flags = np.append(graph.flags(directed), graph.tables["copy"]["flags"][copies])
    return ids, node_flags, np.append(directed, graph.copied[copies])


def _boundary_vertices(roads: TiledRoads, graph: ProfileGraph) -> BoundaryVertices:
    """The vertices on the segments that join two lowest cells.

    A larger vehicle may find a sensitive node in any layer, so it gets a vertex in each.
    """
    network = roads.network
    cell_of = roads.tiling.cell_of
    cut = np.flatnonzero(cell_of[network.ends[:, 0]] != cell_of[network.ends[:, 1]])
    both_ways = (2 * cut[:, None] + np.arange(2)).ravel()
    ids, node_flags, directed = _nodes(roads, graph, both_ways)
    exists = _layers(node_flags) | (node_flags & SENSITIVE > 0)[:, None]
    if graph.timed:
        exists |= _layers(_nodes(roads, graph.timed, both_ways)[1])
    nodes, layers = np.nonzero(exists)
    directed = directed[nodes]
    return BoundaryVertices(
        vertex=ids[nodes] << 2 | layers,
        source=cell_of[network.tails[directed]],
        target=cell_of[network.tails[directed ^ 1]],
        junction=network.ends[directed >> 1, 0],
        lead=np.where(directed & 1, 0, graph.costs(network, directed)[0]),
    )


def _as_before(
    boundary: BoundaryVertices, old: Pack, name: str
) -> tuple[BoundaryVertices, Earlier]:
    """The boundary vertices in an older pack's order, and that pack's choice of separators."""

    def column(table: str, key: str) -> Array:
        values = old.column(f"{schema.prefix_of(name, 'cells')}/{table}", key)
        return values.between(0, len(values))

    wishes = matched(boundary.vertex, column("gate", "vertex")[:-1])
    order = inverse(kept_numbers(wishes))
    rows = np.append(column("gate", "border"), -1)[wishes[order]]
    numbers = old.manifest.profiles[name].indexes["cells"].numbers
    earlier = Earlier(rows, column("line", "place"), column("separator", "step"), numbers)
    return boundary.select(order), earlier


def _open_exits(roads: TiledRoads, graph: ProfileGraph) -> tuple[Array, Array]:
    """The directed segments that are open, by their junction; and offsets into them."""
    exits = roads.tiling.exits[graph.flags(roads.tiling.exits) & CLOSED == 0]
    junctions = len(roads.tiling.cell_of)
    return exits, offsets(np.bincount(roads.network.tails[exits], minlength=junctions))


def _junction_graph(roads: TiledRoads, graph: ProfileGraph) -> tuple[CsrGraph, tuple[float, float]]:
    """The graph of junctions, without turn costs or bans.

    Also returns the least and the greatest duration per unit of weight.
    """
    (exits, first) = _open_exits(roads, graph)
    ratios = []
    weights = np.empty(len(exits), np.int64)
    for start in range(0, len(exits), _CHUNK):
        part = slice(start, start + _CHUNK)
        weights[part], durations = graph.costs(roads.network, exits[part])
        ratios += [float(pick(durations / weights[part])) for pick in (np.min, np.max)]
    junctions = CsrGraph(first, roads.network.tails[exits ^ 1], weights)
    return junctions, (min(ratios, default=1.0), max(ratios, default=1.0))


def _contents(
    roads: TiledRoads, graph: ProfileGraph, pack: Pack, class_flags: list[int]
) -> Contents:
    """What each lowest cell holds: its arcs, its classes of road and its highest speed."""
    network = roads.network
    cell_of = roads.tiling.cell_of
    arcs, classes, speed = np.zeros((3, roads.tiling.ancestors.shape[1]), np.int64)
    prefix = schema.prefix_of(graph.profile.name)
    if graph.timed:
        prefix += "/timed"
    speeds = [pack.column(f"{prefix}/kind", name) for name in ("forward", "backward")]
    for start in range(0, 2 * len(network.way), _CHUNK):
        directed = np.arange(start, min(2 * len(network.way), start + _CHUNK))
        directed = directed[(graph.timed or graph).flags(directed) & CLOSED == 0]
        tail, head = (cell_of[network.tails[side]] for side in (directed, directed ^ 1))
        way = network.way[directed >> 1]
        np.add.at(arcs, tail, 2)
        for bit, flag in enumerate(class_flags):
            holds = roads.way_flags[way] & flag > 0
            if bit == _TOLL_CLASS:
                holds |= graph.flags(directed) & BOOTH > 0
            classes[np.append(tail[holds], head[holds])] |= 1 << bit
        along, against = (column.take(roads.way_kinds[way]) for column in speeds)
        is_ashore = roads.way_flags[way] & flags.FERRY == 0
        np.maximum.at(speed, tail, np.where(is_ashore, np.where(directed & 1, against, along), 0))
    return Contents(arcs, classes, speed)


def _expanded(views: Views, vertices: Array) -> CsrGraph:
    """The edge-based graph with every arc listed, by the kernel that implies them for queries."""
    runner = KernelRunner(Expansion, lambda _: views.graph)
    blocks = [runner.scratch.block_of(part) for part in (runner.state.others, runner.state.costs)]
    order = np.argsort(vertices).astype(np.int32)
    counts = np.empty(len(vertices), np.int32)
    ordered = vertices[order]
    heads = []
    weights = []
    for start in range(0, len(vertices), _CHUNK):
        lend(runner.state.vertices, vertices[start : start + _CHUNK])
        lend(runner.state.counts, counts[start : start + _CHUNK])
        runner.run()
        head_ids, costs = (np.frombuffer(block.copy(), np.int64) for block in blocks)
        heads.append(order[np.searchsorted(ordered, head_ids)])
        weights.append(costs)
    tails = owners(offsets(counts))
    return CsrGraph.from_arcs(len(vertices), tails, np.concatenate(heads), np.concatenate(weights))


def _listed(
    roads: TiledRoads, graph: ProfileGraph, junctions: CsrGraph, views: Views
) -> tuple[IndexInputs, Array]:
    """The index builders' inputs, with the vertices in the order of their rows in the tables.

    A directed segment's public vertex has that segment's id as its row. All other vertices get
    extra rows after those, and are returned too.
    """
    network = roads.network
    tiling = roads.tiling
    slots = 2 * len(roads.network.way)
    ids, node_flags, directed = _nodes(roads, graph, np.arange(slots))
    hubs = np.flatnonzero(graph.flags(slice(slots, None)) & CLOSED == 0)
    ids = np.append(ids, tiling.hub_ids(hubs))
    nodes, layers = np.nonzero(_layers(np.append(node_flags, graph.flags(slots + hubs))))
    vertices = ids[nodes] << 2 | layers
    ends = np.append(network.tails[directed ^ 1], hubs)[nodes]
    del ids, node_flags, directed, nodes, layers
    if len(vertices) == 0:  # the builders need one, and the other profiles must still be compiled
        vertices = np.array([PUBLIC])
        ends = np.array([0])
    is_extra = vertices & 7 != PUBLIC
    order = np.lexsort((vertices, is_extra))
    vertices = vertices[order]
    ends = ends[order].astype(np.int32)
    is_extra = is_extra[order]
    rows = (vertices >> 3).astype(np.int32)
    extra = vertices[is_extra]
    rows[is_extra] = 2 * tiling.id_count + np.arange(len(extra))
    is_used = np.diff(junctions.first) > 0
    is_used[ends] = True
    number = np.cumsum(is_used, dtype=np.int32) - 1
    tails = number[junctions.tails()]
    heads = number[junctions.heads]
    inputs = IndexInputs(
        routing=_expanded(views, vertices),
        junctions=CsrGraph.from_arcs(int(is_used.sum()), tails, heads, junctions.weights),
        junction_of=number[ends],
        positions=network.positions()[is_used],
        locality=ends,
        rows=rows,
        row_count=2 * tiling.id_count + len(extra),
    )
    return inputs, extra


def _entry(roads: TiledRoads, graph: ProfileGraph, ratios: tuple[float, float]) -> ProfileEntry:
    """The profile's entry in the manifest, without its indexes."""
    uses = np.zeros(len(graph.attributes["flags"]), np.int64)
    np.add.at(uses, graph.of_slot, 1)
    vertices = uses @ _layers(graph.attributes["flags"]).sum(axis=1)
    return ProfileEntry(
        vertex_count=max(1, int(vertices + _layers(graph.tables["copy"]["flags"]).sum())),
        arc_count=graph.turn_count,
        first_id=0,
        has_zero_arcs=0,
        pays_lorry_tolls=None,
        toll_flag=kinds.toll_flag(graph.profile.modes),
        boarding=graph.boarding,
        modes=graph.profile.modes,
        top_speed_kmh=float(graph.profile.top_speed_kmh),
        duration_per_weight=ratios,
        indexes={},
        reversal=graph.reversal,
        first_extra=2 * roads.tiling.id_count,
    )


def _has_cells(pack: Pack, name: str) -> bool:
    return name in pack.manifest.profiles and "cells" in pack.manifest.profiles[name].indexes


def _cut_graph(
    roads: TiledRoads, graph: ProfileGraph, junctions: CsrGraph, views: Views, pack: Pack
) -> CutGraph:
    """What the builder of cells needs. The partition is that of the tiles."""
    boundary = _boundary_vertices(roads, graph)
    earlier = None
    if roads.previous and _has_cells(roads.previous, graph.profile.name):
        boundary, earlier = _as_before(boundary, roads.previous, graph.profile.name)
    contents = _contents(roads, graph, pack, views.class_flags)
    positions = roads.network.positions()
    return CutGraph(
        roads.tiling.ancestors, boundary, contents, views, junctions, positions, earlier
    )


def write_profile(
    writer: PackWriter,
    roads: TiledRoads,
    graph: ProfileGraph,
    indexes: dict[str, Parameters],
    progress: Progress,
) -> None:
    """Enter a profile in the manifest, and build and write its indexes."""
    name = graph.profile.name
    junctions, ratios = _junction_graph(roads, graph)
    entry = writer.profiles[name] = _entry(roads, graph, ratios)
    pack = writer.so_far()
    class_flags = flags.excludable(entry.toll_flag or 0)
    views = Views(bind(pack, layouts.Graph, name), bind(pack, RoadsView, None), class_flags, pack)
    views.graph.turns.link("tiles", views.roads.tiles)
    others = {index: parameters for index, parameters in indexes.items() if index != "cells"}
    if others and 2 * roads.tiling.id_count + entry.vertex_count > MOST_INT32:
        raise TooLarge(
            f"it has too many roads for {' and '.join(others)}; only cells hold so many, "
            "so compile it with the preset small"
        )
    if "cells" in indexes:
        with progress.stage(f"{name}: cells") as tick:
            cut = _cut_graph(roads, graph, junctions, views, pack)
            built = from_cuts(cut, indexes["cells"], tick, {})
            del cut  # it holds the junctions' graph, which is freed below
            entry.indexes["cells"] = write_index(writer, name, "cells", built)
    if others:
        with progress.stage(f"{name}: listing the turns"):
            inputs, extra = _listed(roads, graph, junctions, views)
        del junctions  # contraction is the peak of memory
        entry.indexes.update(write_indexes(writer, name, inputs, others, progress))
        rows = np.zeros(roads.tiling.id_count, np.int32)
        rows[roads.tiling.junction_ids[inputs.locality]] = inputs.junction_of
        writer.add(f"profiles/{name}/junction", {"row": rows})
        writer.add(f"profiles/{name}/extra", {"vertex": extra})
    if "shortcuts" in entry.indexes:
        totals = shortcut_totals(writer.so_far(), name)
        if len(totals["length"]):
            writer.add(f"profiles/{name}/shortcuts/total", totals)
