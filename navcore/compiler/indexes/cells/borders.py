"""Separators for the junctions on the cells' borders alone.

They are built on a graph of those junctions, whose arcs are the best paths that pass no other.
"""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array, inverse, kept_numbers, numbered, offsets, voted
from navcore.common.progress import Tick
from navcore.common.threads import in_parallel
from navcore.compiler.indexes.bounds.separator_fields import Fields, oriented
from navcore.compiler.indexes.bounds.separators import default_depth, lines_across, tree_of
from navcore.compiler.indexes.cells.boundary import BoundaryVertices
from navcore.compiler.indexes.common.dijkstra import FAR, Dijkstra, pop, push
from navcore.compiler.indexes.common.graph import BuiltIndex, CsrGraph, IndexInputs, Parameters
from navcore.compiler.jit import compiled, wide
from navcore.format import schema

# With more arcs than these allow, the cuts are not small, and no separators are built.
MOST_ARCS_PER_JUNCTION = 64
SPARE_ARCS = 1 << 16
TREES = 4
BITS = 8
PLACE_UNITS = 1e7
_AT_ONCE = 1 << 12


@dataclass
class Earlier:
    """An older index's choices. Kept, they leave the rows far from any change as they were."""

    rows: Array  # for each boundary vertex, or -1
    lines: Array
    steps: Array
    numbers: dict[str, int]


@compiled
def _cross(
    graph: tuple[Array, Array, Array],
    state: tuple[Array, Array, Array],
    row_of: Array,
    sources: Array,
    listed: tuple[Array, Array, Array],
) -> int:
    """List the arcs from some border junctions; -1 if there is no room for them."""
    first, heads, weights = graph
    costs, touched, heap = state
    counts, arc_heads, arc_weights = listed
    arcs = 0
    for number in range(len(sources)):
        source = wide(sources[number])
        size = 1
        count = 1
        before = arcs
        costs[source] = 0
        touched[0] = source
        heap[0, 0] = 0
        heap[0, 1] = source
        while size > 0 and arcs < len(arc_heads):
            cost = heap[0, 0]
            vertex = heap[0, 1]
            size -= 1
            pop(heap, size)
            if cost > costs[vertex]:
                continue
            if row_of[vertex] >= 0 and vertex != source:
                arc_heads[arcs] = row_of[vertex]
                arc_weights[arcs] = cost
                arcs += 1
                continue
            for arc in range(first[vertex], first[vertex + 1]):
                head = heads[arc]
                reached = cost + weights[arc]
                if reached < costs[head]:
                    if costs[head] == FAR:
                        touched[count] = head
                        count += 1
                    costs[head] = reached
                    push(heap, size, reached, wide(head))
                    size += 1
        for place in range(count):
            costs[touched[place]] = FAR
        counts[number] = arcs - before
    return arcs if arcs < len(arc_heads) else -1


def _border_graph(junctions: CsrGraph, border: Array) -> CsrGraph | None:
    """The graph of the border junctions; None if it would have too many arcs."""
    row_of = np.full(junctions.count, -1, np.int32)
    search = Dijkstra(junctions)
    row_of[border] = np.arange(len(border))

    def arcs(sources: Array) -> tuple[Array, Array, Array] | None:
        room = MOST_ARCS_PER_JUNCTION * len(sources) + SPARE_ARCS
        counts = np.empty(len(sources), np.int32)
        heads = np.empty(room, np.int32)
        weights = np.empty(room, np.int64)
        total = _cross(
            junctions.arrays, search.scratch(), row_of, sources, (counts, heads, weights)
        )
        if total < 0:
            return None
        return counts, heads[:total].copy(), weights[:total].copy()

    parts = []
    for part in in_parallel(arcs, np.split(border, range(_AT_ONCE, len(border), _AT_ONCE))):
        if part is None:
            return None
        parts.append(part)
    counts, heads, weights = map(np.concatenate, zip(*parts, strict=True))
    del parts
    tails = CsrGraph(offsets(counts), heads, weights).tails()
    return CsrGraph.from_arcs(len(border), tails, heads, weights)


def _without_rows(boundary: BoundaryVertices) -> tuple[BuiltIndex, Array]:
    """The result for an index that has no separators."""
    empty = np.zeros(0, np.uint8)
    tables = {"row": {"byte": empty}, "separator": {"step": empty}, "line": {"place": empty}}
    built = BuiltIndex(tables, dict.fromkeys(schema.INDEXES["separators"].numbers, 0), {"trees": 0})
    return built, np.zeros(len(boundary.vertex), np.int8)


def border_separators(
    junctions: CsrGraph,
    positions: Array | None,
    boundary: BoundaryVertices,
    parameters: Parameters,
    earlier: Earlier | None,
    tick: Tick,
) -> tuple[BuiltIndex, Array]:
    """Build the separators. Also returns each boundary vertex's row in them."""
    if positions is None or parameters.get("trees") == 0 or len(boundary.vertex) == 0:
        return _without_rows(boundary)
    border, rows = numbered(boundary.junction)
    if earlier:
        numbers = kept_numbers(voted(rows, earlier.rows, len(border)))
    else:  # in the order of their first boundary vertices
        numbers = inverse(np.argsort(np.unique(rows, return_index=True)[1]))
    border = border[inverse(numbers)]
    rows = numbers[rows]
    graph = _border_graph(junctions, border)
    if graph is None:
        return _without_rows(boundary)
    identity = np.arange(graph.count)
    inputs = IndexInputs(graph, graph, identity, positions[border], identity)
    old = earlier.numbers if earlier and earlier.numbers["trees"] else {}
    trees = parameters.get("trees", old.get("trees", TREES))
    depth = parameters.get("depth", old.get("depth", default_depth(graph.count)))
    bits = parameters.get("bits", 8 * old.get("field_bytes", BITS // 8))
    fields = Fields(inputs, {"bits": bits}, trees, depth, trees << depth)
    is_kept = (trees, depth, bits // 8) == tuple(map(old.get, ("trees", "depth", "field_bytes")))
    if earlier and is_kept:
        fields.keep_scales(earlier.steps, old["shift"])
    lines = np.zeros((trees, (1 << depth) - 1), np.int64)
    for number in range(trees):
        along, across = oriented(inputs, number, trees)
        cuts = lines_across(along, depth)
        if np.abs(cuts).max() < 1000:  # on the globe
            kept = earlier.lines.reshape(trees, -1)[number] if earlier and is_kept else None
            lines[number] = np.rint(cuts * PLACE_UNITS) if kept is None else kept
            cuts = lines[number] / PLACE_UNITS
        fields.add_tree(number, tree_of(number, along, across, cuts), tick)
    built = fields.built()
    built.tables["line"] = {"place": lines.ravel()}
    del built.parameters["segments"]
    return built, rows
