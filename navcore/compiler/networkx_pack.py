"""Compiles a NetworkX graph, such as OSMnx makes, and keeps its node ids."""

import numbers
from typing import Any

import msgpack
import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.compiler import graph_pack
from navcore.compiler.api import compiling
from navcore.compiler.indexes.spec import chosen_indexes
from navcore.compiler.readers.osm.elements import MAX_ID
from navcore.compiler.summary import CompileSummary
from navcore.errors import InputError
from navcore.format.layout import MAX_WEIGHT
from navcore.pack.node_ids import encode_id


def _id_tables(graph: Any) -> tuple[list[Any], dict[str, dict[str, Array]]]:
    """The nodes in the order of their vertices, and the tables of their ids.

    The ids are sorted, which lets the router find them by bisection.
    """
    if all(isinstance(node, numbers.Integral) and abs(int(node)) < MAX_ID for node in graph):
        nodes = sorted(graph)
        return nodes, {"ids/number": {"id": np.array(nodes, np.int64)}}
    try:
        encoded = sorted(((encode_id(node), node) for node in graph), key=lambda pair: pair[0])
    except (TypeError, ValueError, OverflowError, msgpack.PackException) as error:
        raise InputError(f"node ids must be numbers, texts or tuples of them ({error})") from None
    texts = [text for text, _ in encoded]
    return [node for _, node in encoded], {
        "ids/string": {"first": offsets(np.array(list(map(len, texts))))},
        "ids/text": {"byte": np.frombuffer(b"".join(texts), np.uint8)},
    }


def _arcs(
    graph: Any, vertex_of: dict[Any, int], weight: str, scale: float
) -> tuple[Array, Array, Array]:
    """The tails, heads and whole weights of the edges. An undirected edge gives two arcs."""
    rows = []
    for tail, head, value in graph.edges(data=weight):
        try:
            cost = round(float(value) * scale)  # GraphML gives numbers as text
        except (TypeError, ValueError, OverflowError):
            cost = -1
        if not 0 <= cost <= MAX_WEIGHT or float(value) < 0:
            raise InputError(
                f"the edge {tail!r} to {head!r} has {weight}={value!r}; it needs a "
                "number from 0 to 2^40 / scale"
            )
        rows.append((vertex_of[tail], vertex_of[head], cost))
    arcs = np.array(rows, np.int64).reshape(-1, 3)
    if not graph.is_directed():
        arcs = np.vstack([arcs, arcs[:, [1, 0, 2]]])
    tails, heads, weights = arcs.T
    return tails, heads, weights


def from_networkx(
    graph: Any, output: object, weight: str, scale: float, indexes: object, threads: object
) -> CompileSummary:
    """Compile a NetworkX graph, in which an edge costs `round(weight * scale)`."""
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    if (
        isinstance(scale, bool)
        or not isinstance(scale, numbers.Real)
        or not 0 < float(scale) < 1e300
    ):
        raise InputError(f"scale must be a positive number, not {scale!r}")
    if not isinstance(weight, str):
        raise InputError(f"weight must be the name of an edge attribute, not {weight!r}")
    chosen = chosen_indexes(indexes)
    nodes, tables = _id_tables(graph)
    arcs = _arcs(graph, {node: vertex for vertex, node in enumerate(nodes)}, weight, scale)
    try:
        coordinates = graph_pack.checked_coordinates(
            [(float(graph.nodes[node]["y"]), float(graph.nodes[node]["x"])) for node in nodes]
        )
    except (KeyError, TypeError, ValueError, InputError):
        coordinates = None  # coordinates only guide the search
    bare = graph_pack.BareGraph(len(nodes), *arcs, coordinates)
    with compiling(output, [], threads) as run:
        graph_pack.write_graph_pack(run.writer, bare, chosen, run.progress)
        for name, columns in tables.items():
            run.writer.add(name, columns)
    return run.summary
