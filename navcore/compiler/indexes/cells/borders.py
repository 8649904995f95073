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

MOST_ARCS_PER_JUNCTION, SPARE_ARCS = 64, 1 << 16  # past that, the cuts are no small ones
TREES, BITS = 4, 8
PLACE_UNITS = 1e7
_AT_ONCE = 1 << 12
_NO_ROWS = "trees depth segments field_bytes fields_per_segment shift tree_bytes junction_count"


@dataclass
class Earlier:
    """An older index's choices. Kept, they leave the rows far from any change as they were."""

    rows: Array  # for each gate, or -1
    lines: Array
    steps: Array
    numbers: dict[str, int]


@compiled
def _cross(
    graph: tuple[Array, Array, Array],
    state: tuple[Array, Array, Array],
    row_of: Array,
    sources: Array,
    found: tuple[Array, Array, Array],
) -> int:
    """List the arcs from some border junctions; -1 if there is no room for them."""
    first, heads, weights = graph
    costs, touched, heap = state
    counts, others, totals = found
    arcs = 0
    for number in range(len(sources)):
        source, size, count, before = wide(sources[number]), 1, 1, arcs
        costs[source], touched[0], heap[0, 0], heap[0, 1] = 0, source, 0, source
        while size > 0 and arcs < len(others):
            cost, vertex = heap[0, 0], heap[0, 1]
            size -= 1
            pop(heap, size)
            if cost > costs[vertex]:
                continue
            if row_of[vertex] >= 0 and vertex != source:
                others[arcs], totals[arcs] = row_of[vertex], cost
                arcs += 1
                continue
            for arc in range(first[vertex], first[vertex + 1]):
                head, reached = heads[arc], cost + weights[arc]
                if reached < costs[head]:
                    touched[count] = head
                    count += costs[head] == FAR
                    costs[head] = reached
                    push(heap, size, reached, wide(head))
                    size += 1
        for place in range(count):
            costs[touched[place]] = FAR
        counts[number] = arcs - before
    return arcs if arcs < len(others) else -1


def _border_graph(junctions: CsrGraph, border: Array) -> CsrGraph | None:
    row_of, search = np.full(junctions.count, -1, np.int32), Dijkstra(junctions)
    row_of[border] = np.arange(len(border))

    def arcs(sources: Array) -> tuple[Array, Array, Array] | None:
        room = MOST_ARCS_PER_JUNCTION * len(sources) + SPARE_ARCS
        found = np.empty(len(sources), np.int32), np.empty(room, np.int32), np.empty(room, np.int64)
        count = _cross(junctions.arrays, search.scratch(), row_of, sources, found)
        return (found[0], found[1][:count].copy(), found[2][:count].copy()) if count >= 0 else None

    parts = []
    for part in in_parallel(arcs, np.split(border, range(_AT_ONCE, len(border), _AT_ONCE))):
        if part is None:
            return None
        parts.append(part)
    counts, heads, weights = map(np.concatenate, zip(*parts, strict=True))
    del parts
    tails = CsrGraph(offsets(counts), heads, weights).tails()
    return CsrGraph.from_arcs(len(border), tails, heads, weights)


def _without_rows(gates: BoundaryVertices) -> tuple[BuiltIndex, Array]:
    none = np.zeros(0, np.uint8)
    tables = {"row": {"byte": none}, "separator": {"step": none}, "line": {"place": none}}
    built = BuiltIndex(tables, dict.fromkeys(_NO_ROWS.split(), 0), {"trees": 0})
    return built, np.zeros(len(gates.vertex), np.int8)


def border_separators(
    junctions: CsrGraph,
    places: Array | None,
    gates: BoundaryVertices,
    parameters: Parameters,
    earlier: Earlier | None,
    tick: Tick,
) -> tuple[BuiltIndex, Array]:
    """Also returns each gate's row."""
    if places is None or parameters.get("trees") == 0 or len(gates.vertex) == 0:
        return _without_rows(gates)
    border, rows = numbered(gates.junction)
    if earlier:
        numbers = kept_numbers(voted(rows, earlier.rows, len(border)))
        border, rows = border[inverse(numbers)], numbers[rows]
    graph = _border_graph(junctions, border)
    if graph is None:
        return _without_rows(gates)
    same = np.arange(graph.count)
    inputs = IndexInputs(graph, graph, same, places[border], same)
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
