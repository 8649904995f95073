"""Compiles a bare graph: numbered vertices and weighted arcs, with no roads behind them.

Such a pack lists its arcs in both directions, and has one profile, named `graph`.
"""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array
from navcore.common.progress import Progress
from navcore.compiler.indexes.common.components import numbered_groups, weak_components
from navcore.compiler.indexes.common.graph import CsrGraph, IndexInputs, Parameters
from navcore.compiler.indexes.spec import IndexChoice, resolved_indexes
from navcore.compiler.indexing import least_bytes, write_indexes
from navcore.compiler.network import geography
from navcore.compiler.readers.dimacs import SPARE_VERTICES
from navcore.compiler.turns.layers import network_names
from navcore.errors import InputError
from navcore.format.layout import MAX_WEIGHT
from navcore.format.manifest import ArcsEntry, ProfileEntry
from navcore.pack.write import PackWriter

PROFILE_NAME = "graph"
MAX_TOTAL_WEIGHT = 2**55
MAX_COUNT = 2**31 - 1  # of vertices, and of arcs
LEAST_BYTES_PER_ARC = 2


@dataclass(frozen=True)
class BareGraph:
    """A directed graph as a list of arcs, between vertices that count from 0."""

    vertex_count: int
    tails: Array
    heads: Array
    weights: Array
    coordinates: Array | None  # a row of (lat, lon) for each vertex
    first_id: int = 0  # what users call vertex 0


def checked_graph(tails: object, heads: object, weights: object, coordinates: object) -> BareGraph:
    """The graph that a user's arrays describe."""
    arcs = (
        whole_numbers("tails", tails),
        whole_numbers("heads", heads),
        whole_numbers("weights", weights),
    )
    if len(set(map(len, arcs))) > 1:
        raise InputError(
            "tails, heads and weights must be equally long, not "
            f"{', '.join(str(len(array)) for array in arcs)}"
        )
    points = None if coordinates is None else checked_coordinates(coordinates)
    return BareGraph(_vertex_count(arcs[0], arcs[1], points), *arcs, points)


def whole_numbers(name: str, values: object) -> Array:
    """A user's array as int64, checked to hold only whole numbers from 0 to MAX_WEIGHT."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        raise InputError(f"{name} must be a one-dimensional array of whole numbers") from None
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise InputError(
            f"{name} must be a one-dimensional array of whole numbers, not "
            f"{array.ndim}-dimensional {array.dtype}"
        )
    wrong = ~((array >= 0) & (array <= np.float64(MAX_WEIGHT)) & (np.floor(array) == array))
    if wrong.any():
        place = int(np.argmax(wrong))
        is_fraction = array.dtype.kind == "f" and 0 < array[place] < MAX_WEIGHT
        hint = "; scale and round them first" if is_fraction else ""
        raise InputError(
            f"{name} must be whole numbers from 0 to 2^40, but number "
            f"{place + 1:,} is {array[place]}{hint}"
        )
    return array.astype(np.int64, copy=False)


def checked_coordinates(values: object) -> Array:
    """A user's coordinates as a float array with a finite (lat, lon) in each row."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        array = np.empty(0)
    if array.ndim != 2 or array.shape[1] != 2 or array.dtype.kind not in "iuf":
        raise InputError("coordinates must be an array with a row of (lat, lon) for each vertex")
    array = array.astype(float)
    wrong = ~(np.abs(array) < 1e15).all(axis=1)
    if wrong.any():
        raise InputError(
            f"coordinates must be finite, but vertex {np.argmax(wrong)} is at "
            f"{array[np.argmax(wrong)]}"
        )
    return array


def _vertex_count(tails: Array, heads: Array, coordinates: Array | None) -> int:
    """The number of vertices: one for each row of coordinates, or else up to the highest named."""
    named = int(max(tails.max(initial=-1), heads.max(initial=-1))) + 1
    if coordinates is not None:
        if len(coordinates) < named:
            raise InputError(
                f"coordinates has {len(coordinates):,} rows, but the arcs name vertex {named - 1:,}"
            )
        return len(coordinates)
    if named > 2 * len(tails) + SPARE_VERTICES:
        raise InputError(
            f"vertex {named - 1:,} is named by one of only {len(tails):,} arcs; "
            "number the vertices from 0"
        )
    return named


def _write_arcs(writer: PackWriter, direction: str, graph: CsrGraph) -> ArcsEntry:
    """Write one direction's adjacency arrays."""
    prefix = f"profiles/{PROFILE_NAME}/{direction}"
    writer.add(f"{prefix}/vertex", {"first": graph.first})
    writer.add(f"{prefix}/arc", {"other": graph.heads, "turn": graph.weights})
    return ArcsEntry(max_degree=int(np.diff(graph.first).max()))


def _write_graph(
    writer: PackWriter,
    inputs: IndexInputs,
    first_id: int,
    indexes: dict[str, Parameters],
    progress: Progress,
) -> None:
    """Write the arcs, the indexes and the vertices. Columns that only roads have are constant."""
    graph = inputs.routing
    prefix = f"profiles/{PROFILE_NAME}"
    writer.expect(
        LEAST_BYTES_PER_ARC * len(graph.heads) + least_bytes(len(graph.heads) // 4, indexes)
    )
    with progress.stage("Writing the graph"):
        forward = _write_arcs(writer, "forward", graph)
        backward = _write_arcs(writer, "backward", graph.reversed())
        islands = numbered_groups(weak_components(graph.count, graph.tails(), graph.heads))
        networks = network_names(islands)
        zeros = np.zeros(graph.count, np.int8)
    entries = write_indexes(writer, PROFILE_NAME, inputs, indexes, progress)
    vertex = {"segment": zeros - 1, "weight": zeros, "preference": zeros, "network": networks}
    writer.add(f"{prefix}/vertex", {**vertex, "junction": inputs.junction_of})
    writer.add(f"{prefix}/segment", {"first": zeros[:1], "reach": zeros[:1]})
    writer.profiles[PROFILE_NAME] = ProfileEntry(
        vertex_count=graph.count,
        arc_count=len(graph.heads),
        first_id=first_id,
        has_zero_arcs=int((graph.weights == 0).any()),
        pays_lorry_tolls=None,
        duration_per_weight=None,
        indexes=entries,
        max_copies=0,
        forward=forward,
        backward=backward,
    )


def write_graph_pack(
    writer: PackWriter, bare: BareGraph, choice: IndexChoice, progress: Progress
) -> None:
    """Check that the graph is within a pack's limits, and write it with its indexes."""
    count = bare.vertex_count
    if count == 0:
        raise InputError("the graph has no vertices")
    if max(count, len(bare.tails)) > MAX_COUNT:
        raise InputError(
            f"the graph has {count:,} vertices and {len(bare.tails):,} arcs; the "
            f"limit is {MAX_COUNT:,} of each"
        )
    if bare.weights.sum(dtype=float) > MAX_TOTAL_WEIGHT:
        raise InputError("the weights add up to more than the limit of 2^55; scale them down")
    graph = CsrGraph.from_arcs(count, bare.tails, bare.heads, bare.weights)
    locality = vertices = np.arange(count, dtype=np.int32)
    positions = None
    if bare.coordinates is not None:
        positions = geography.on_plane(*bare.coordinates.T)
        locality = geography.hilbert_keys(positions)
        writer.bounding_box = [
            *bare.coordinates.min(axis=0).tolist(),
            *bare.coordinates.max(axis=0).tolist(),
        ]
    indexes = resolved_indexes(choice, has_coordinates=positions is not None, is_roads=False)
    inputs = IndexInputs(graph, graph, vertices, positions, locality)
    _write_graph(writer, inputs, bare.first_id, indexes, progress)
