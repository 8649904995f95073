"""Builds one profile's indexes, from the graph that the pack so far implies."""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array, inverse, kept_numbers, matched, offsets, owners
from navcore.common.progress import Progress
from navcore.compiler.indexes.cells.borders import Earlier
from navcore.compiler.indexes.cells.boundary import BoundaryVertices, Contents
from navcore.compiler.indexes.cells.cells import CutGraph, from_cuts
from navcore.compiler.indexes.cells.matrices import Views
from navcore.compiler.indexes.common.graph import CsrGraph, IndexInputs, Parameters
from navcore.compiler.indexing import write_index, write_indexes
from navcore.compiler.network import kinds
from navcore.compiler.network.segments import Network
from navcore.compiler.network.tiling import Tiling
from navcore.compiler.turns.profile_graph import ProfileGraph
from navcore.format import flags, schema
from navcore.format.edge_flags import BOOTH, CLOSED, HIDDEN, SENSITIVE, THROUGH, TRAPPED
from navcore.format.ids import COPY, HUB, PUBLIC
from navcore.format.manifest import ProfileEntry
from navcore.kernels.graph import graph as kernel_graph
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.queries.lookups import Expansion
from navcore.pack.read import Pack
from navcore.pack.write import PackWriter
from navcore.runtime.binding import bind
from navcore.runtime.runner import KernelRunner, lend

_CHUNK = 1 << 18


@dataclass
class RoadMap:
    """What all profiles share."""

    network: Network
    tiling: Tiling
    way_flags: Array
    way_kinds: Array
    previous: Pack | None


def _layers(node_flags: Array) -> Array:
    """For each node and layer, whether it has a vertex."""
    is_trapped, is_hidden = node_flags & TRAPPED > 0, node_flags & HIDDEN > 0
    is_public = ~(is_trapped & is_hidden) | (node_flags & THROUGH > 0)
    exists: Array = np.stack([is_trapped, is_public, is_hidden], axis=1)
    exists &= (node_flags & CLOSED == 0)[:, None]
    return exists


def _nodes(roads: RoadMap, own: ProfileGraph, directed: Array) -> tuple[Array, Array, Array]:
    """The ids, flags and directed segments of the nodes of some directed segments."""
    copies = np.flatnonzero(np.isin(own.copied, directed))
    ids = np.append(roads.tiling.directed_ids(directed) << 1, copies << 2 | COPY)
    node_flags = np.append(own.flags(directed), own.tables["copy"]["flags"][copies])
    return ids, node_flags, np.append(directed, own.copied[copies])


def _gates(roads: RoadMap, own: ProfileGraph) -> BoundaryVertices:
    """A larger vehicle may find a sensitive node in any layer."""
    network, cell_of = roads.network, roads.tiling.cell_of
    cut = np.flatnonzero(cell_of[network.ends[:, 0]] != cell_of[network.ends[:, 1]])
    both_ways = (2 * cut[:, None] + np.arange(2)).ravel()
    ids, node_flags, directed = _nodes(roads, own, both_ways)
    exists = _layers(node_flags) | (node_flags & SENSITIVE > 0)[:, None]
    if own.timed:
        exists |= _layers(_nodes(roads, own.timed, both_ways)[1])
    nodes, layers = np.nonzero(exists)
    directed = directed[nodes]
    return BoundaryVertices(
        vertex=ids[nodes] << 2 | layers,
        source=cell_of[network.tails[directed]],
        target=cell_of[network.tails[directed ^ 1]],
        junction=network.ends[directed >> 1, 0],
        lead=own.costs(network, directed)[0] * (directed & 1 == 0),
    )


def _as_before(gates: BoundaryVertices, old: Pack, name: str) -> tuple[BoundaryVertices, Earlier]:
    def column(table: str, key: str) -> Array:
        own = old.column(f"{schema.prefix_of(name, 'cells')}/{table}", key)
        return own.between(0, len(own))

    wishes = matched(gates.vertex, column("gate", "vertex")[:-1])
    order = inverse(kept_numbers(wishes))
    rows = np.append(column("gate", "border"), -1)[wishes[order]]
    numbers = old.manifest.profiles[name].indexes["cells"].numbers
    earlier = Earlier(rows, column("line", "place"), column("separator", "step"), numbers)
    return BoundaryVertices(**{key: values[order] for key, values in vars(gates).items()}), earlier


def _open_exits(roads: RoadMap, own: ProfileGraph) -> tuple[Array, Array]:
    """The directed segments that are open, by their junction; and offsets into them."""
    exits = roads.tiling.exits[own.flags(roads.tiling.exits) & CLOSED == 0]
    junctions = len(roads.tiling.cell_of)
    return exits, offsets(np.bincount(roads.network.tails[exits], minlength=junctions))


def _junction_graph(roads: RoadMap, own: ProfileGraph) -> tuple[CsrGraph, tuple[float, float]]:
    """Without turns. Also returns the least and the greatest duration per unit of weight."""
    (exits, first), ratios = _open_exits(roads, own), []
    weights = np.empty(len(exits), np.int64)
    for start in range(0, len(exits), _CHUNK):
        part = slice(start, start + _CHUNK)
        weights[part], durations = own.costs(roads.network, exits[part])
        ratios += [float(pick(durations / weights[part])) for pick in (np.min, np.max)]
    graph = CsrGraph(first, roads.network.tails[exits ^ 1], weights)
    return graph, (min(ratios, default=1.0), max(ratios, default=1.0))


def _contents(roads: RoadMap, own: ProfileGraph, pack: Pack, class_flags: list[int]) -> Contents:
    network, cell_of = roads.network, roads.tiling.cell_of
    arcs, classes, speed = np.zeros((3, roads.tiling.ancestors.shape[1]), np.int64)
    prefix = schema.prefix_of(own.profile.name) + "/timed" * bool(own.timed)
    speeds = [pack.column(f"{prefix}/kind", name) for name in ("forward", "backward")]
    for start in range(0, 2 * len(network.way), _CHUNK):
        directed = np.arange(start, min(2 * len(network.way), start + _CHUNK))
        directed = directed[(own.timed or own).flags(directed) & CLOSED == 0]
        tail, head = (cell_of[network.tails[one]] for one in (directed, directed ^ 1))
        way = network.way[directed >> 1]
        np.add.at(arcs, tail, 2)
        for bit, flag in enumerate(class_flags):
            holds = roads.way_flags[way] & flag > 0
            holds |= (own.flags(directed) & BOOTH > 0) & (bit == 0)
            classes[np.append(tail[holds], head[holds])] |= 1 << bit
        along, against = (column.take(roads.way_kinds[way]) for column in speeds)
        is_own = roads.way_flags[way] & flags.FERRY == 0
        np.maximum.at(speed, tail, np.where(directed & 1, against, along) * is_own)
    return Contents(arcs, classes, speed)


def _expanded(views: Views, vertices: Array) -> CsrGraph:
    """Every arc, as the kernels imply it."""
    machine = KernelRunner(Expansion, lambda _: views.graph)
    blocks = [machine.scratch.block_of(one) for one in (machine.state.others, machine.state.costs)]
    order, counts = np.argsort(vertices).astype(np.int32), np.empty(len(vertices), np.int32)
    ordered, heads, weights = vertices[order], [], []
    for start in range(0, len(vertices), _CHUNK):
        lend(machine.state.vertices, vertices[start : start + _CHUNK])
        lend(machine.state.counts, counts[start : start + _CHUNK])
        machine.run()
        others, costs = (np.frombuffer(block.copy(), np.int64) for block in blocks)
        heads.append(order[np.searchsorted(ordered, others)])
        weights.append(costs)
    tails = owners(offsets(counts))
    return CsrGraph.from_arcs(len(vertices), tails, np.concatenate(heads), np.concatenate(weights))


def _listed(
    roads: RoadMap, own: ProfileGraph, junctions: CsrGraph, views: Views
) -> tuple[IndexInputs, Array]:
    """The graph with its vertices in the order of their rows; and those that get an extra row."""
    network, tiling, slots = roads.network, roads.tiling, 2 * len(roads.network.way)
    ids, node_flags, directed = _nodes(roads, own, np.arange(slots))
    hubs = np.flatnonzero(own.flags(slice(slots, None)) & CLOSED == 0)
    ids = np.append(ids, tiling.junction_ids[hubs] << 2 | HUB)
    nodes, layers = np.nonzero(_layers(np.append(node_flags, own.flags(slots + hubs))))
    vertices, ends = ids[nodes] << 2 | layers, np.append(network.tails[directed ^ 1], hubs)[nodes]
    del ids, node_flags, directed, nodes, layers
    if len(vertices) == 0:  # the builders need one, and the other profiles must still be compiled
        vertices, ends = np.array([PUBLIC]), np.array([0])
    is_extra = vertices & 7 != PUBLIC
    order = np.lexsort((vertices, is_extra))
    vertices, ends, is_extra = vertices[order], ends[order].astype(np.int32), is_extra[order]
    rows, extra = (vertices >> 3).astype(np.int32), vertices[is_extra]
    rows[is_extra] = 2 * tiling.id_count + np.arange(len(extra))
    is_used = np.diff(junctions.first) > 0
    is_used[ends] = True
    number = np.cumsum(is_used, dtype=np.int32) - 1
    tails, heads = number[junctions.tails()], number[junctions.heads]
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


def _entry(roads: RoadMap, own: ProfileGraph, ratios: tuple[float, float]) -> ProfileEntry:
    uses = np.zeros(len(own.passage["flags"]), np.int64)
    np.add.at(uses, own.of_slot, 1)
    vertices = uses @ _layers(own.passage["flags"]).sum(axis=1)
    return ProfileEntry(
        vertex_count=max(1, int(vertices + _layers(own.tables["copy"]["flags"]).sum())),
        arc_count=own.turn_count,
        first_id=0,
        has_zero_arcs=0,
        pays_lorry_tolls=None,
        toll_flag=kinds.toll_flag(own.profile.modes),
        boarding=own.boarding,
        modes=own.profile.modes,
        duration_per_weight=ratios,
        indexes={},
        reversal=own.reversal,
        first_extra=2 * roads.tiling.id_count,
    )


def write_profile(
    writer: PackWriter,
    roads: RoadMap,
    own: ProfileGraph,
    indexes: dict[str, Parameters],
    progress: Progress,
) -> None:
    name, tiling, old = own.profile.name, roads.tiling, roads.previous
    junctions, ratios = _junction_graph(roads, own)
    entry = writer.profiles[name] = _entry(roads, own, ratios)
    pack, class_flags = writer.so_far(), flags.excludable(entry.toll_flag or 0)
    views = Views(
        bind(pack, kernel_graph.Graph, name), bind(pack, RoadsView, None), class_flags, pack
    )
    views.graph.turns.link("tiles", views.roads.tiles)
    if "cells" in indexes:
        with progress.stage(f"{name}: cells") as tick:
            gates, earlier = _gates(roads, own), None
            if (
                old
                and name in old.manifest.profiles
                and "cells" in old.manifest.profiles[name].indexes
            ):
                gates, earlier = _as_before(gates, old, name)
            contents, places = _contents(roads, own, pack, class_flags), roads.network.positions()
            cut = CutGraph(tiling.ancestors, gates, contents, views, junctions, places, earlier)
            built = from_cuts(cut, indexes["cells"], tick, {})
            entry.indexes["cells"] = write_index(writer, name, "cells", built)
            del cut, gates, places, built
    others = {index: parameters for index, parameters in indexes.items() if index != "cells"}
    if others:
        with progress.stage(f"{name}: listing the turns"):
            inputs, extra = _listed(roads, own, junctions, views)
        del junctions
        entry.indexes.update(write_indexes(writer, name, inputs, others, progress))
        rows = np.zeros(tiling.id_count, np.int32)
        rows[tiling.junction_ids[inputs.locality]] = inputs.junction_of
        writer.add(f"profiles/{name}/junction", {"row": rows})
        writer.add(f"profiles/{name}/extra", {"vertex": extra})
