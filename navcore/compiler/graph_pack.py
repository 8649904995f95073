"""Checks a bare graph's arrays, and writes them as a pack."""

import numpy as np

from navcore.common.arrays import Array
from navcore.common.progress import Progress
from navcore.compiler.indexes.common.components import numbered_groups, weak_components
from navcore.compiler.indexes.common.graph import CsrGraph, IndexInputs, Parameters
from navcore.compiler.indexes.spec import preset_indexes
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


def whole_numbers(name: str, values: object) -> Array:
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
        hint = "; scale and round them first" * bool(
            array.dtype.kind == "f" and 0 < array[place] < MAX_WEIGHT
        )
        raise InputError(
            f"{name} must be whole numbers from 0 to 2^40, but number "
            f"{place + 1:,} is {array[place]}{hint}"
        )
    return array.astype(np.int64, copy=False)


def checked_coordinates(values: object) -> Array:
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


def vertex_count(tails: Array, heads: Array, coordinates: Array | None) -> int:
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
    graph, prefix = inputs.routing, f"profiles/{PROFILE_NAME}"
    writer.expect(
        LEAST_BYTES_PER_ARC * len(graph.heads) + least_bytes(len(graph.heads) // 4, indexes)
    )
    with progress.stage("Writing the graph"):
        forward = _write_arcs(writer, "forward", graph)
        backward = _write_arcs(writer, "backward", graph.reversed())
        islands = numbered_groups(weak_components(graph.count, graph.tails(), graph.heads))
        networks, zeros = network_names(islands), np.zeros(graph.count, np.int8)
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
    writer: PackWriter,
    count: int,
    arcs: tuple[Array, Array, Array],
    coordinates: Array | None,
    first_id: int,
    indexes: dict[str, Parameters] | str,
    progress: Progress,
) -> None:
    """`indexes` may be a preset's name."""
    if count == 0:
        raise InputError("the graph has no vertices")
    if max(count, len(arcs[0])) > MAX_COUNT:
        raise InputError(
            f"the graph has {count:,} vertices and {len(arcs[0]):,} arcs; the "
            f"limit is {MAX_COUNT:,} of each"
        )
    if arcs[2].sum(dtype=float) > MAX_TOTAL_WEIGHT:
        raise InputError("the weights add up to more than the limit of 2^55; scale them down")
    graph, places = CsrGraph.from_arcs(count, *arcs), None
    locality = vertices = np.arange(count, dtype=np.int32)
    if coordinates is not None:
        places = geography.on_plane(*coordinates.T)
        locality = geography.hilbert_keys(places)
        writer.bounding_box = [
            *coordinates.min(axis=0).tolist(),
            *coordinates.max(axis=0).tolist(),
        ]
    if isinstance(indexes, str):
        indexes = preset_indexes(indexes, has_coordinates=places is not None, is_roads=False)
    _write_graph(
        writer, IndexInputs(graph, graph, vertices, places, locality), first_id, indexes, progress
    )
