"""Checks a bare graph's arrays, and writes them as a pack."""

import numpy as np

from navcore._arrays import Array
from navcore._errors import InputError
from navcore._progress import Progress
from navcore.compiler.network import geography
from navcore.compiler.packs.graph_tables import check_size, write_graph
from navcore.indexes.common.graph import Graph, Inputs, Parameters
from navcore.pack.layout import MAX_WEIGHT
from navcore.pack.write import PackWriter
from navcore.readers.dimacs import SPARE_VERTICES

PROFILE_NAME = "graph"
MAX_TOTAL_WEIGHT = 2**55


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


def write_graph_pack(
    writer: PackWriter,
    count: int,
    arcs: tuple[Array, Array, Array],
    coordinates: Array | None,
    first_id: int,
    indexes: dict[str, Parameters] | None,
    progress: Progress,
) -> None:
    if count == 0:
        raise InputError("the graph has no vertices")
    check_size(count, len(arcs[0]))
    if arcs[2].sum(dtype=float) > MAX_TOTAL_WEIGHT:
        raise InputError("the weights add up to more than the limit of 2^55; scale them down")
    graph, places = Graph.from_arcs(count, *arcs), None
    locality = vertices = np.arange(count, dtype=np.int32)
    if coordinates is not None:
        places = geography.on_plane(*coordinates.T)
        locality = geography.hilbert_keys(places)
        writer.bounding_box = [
            *coordinates.min(axis=0).tolist(),
            *coordinates.max(axis=0).tolist(),
        ]
    write_graph(
        writer,
        PROFILE_NAME,
        Inputs(graph, graph, vertices, places, locality),
        None,
        first_id,
        indexes,
        progress,
    )
