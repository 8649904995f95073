"""The index `shortcuts`: a contraction hierarchy, laid out so that a query touches few pages."""

import numpy as np

from navcore.common.arrays import Array, inverse, offsets
from navcore.common.progress import Tick
from navcore.compiler.indexes.common.graph import BuiltIndex, Contracted, IndexInputs, Parameters
from navcore.compiler.indexes.hierarchy.contraction import contract
from navcore.compiler.jit import compiled
from navcore.errors import InputError

PARAMETERS: dict[str, range] = {}
TIER_SHARES = (1 / 512, 1 / 64, 1 / 8)  # nearly every query reads the first, and few the last


def node_order(hierarchy: Contracted, locality: Array) -> Array:
    """The ranks in the order in which they are stored: by tier from the top, then by locality."""
    count = len(hierarchy.order)
    tier = np.searchsorted(np.array(TIER_SHARES) * count, np.arange(count)[::-1])
    return np.lexsort((locality[hierarchy.order], tier))


@compiled
def _lay_out(
    arcs: tuple[Array, Array, Array],
    middles: Array,
    downward: int,
    both: tuple[Array, Array, Array, Array],
    ranks: tuple[Array, Array, Array],
    columns: tuple[Array, Array, Array, Array],
) -> None:
    """Copy one direction's arcs to their places, and point each shortcut at its two halves."""
    first, far_ends, weights = arcs
    up_first, up_others, down_first, down_others = both
    vertex_of, node_of, start_of = ranks
    nodes, stored_weights, children, gaps = columns
    for rank in range(len(vertex_of)):
        place = start_of[rank]
        if downward:  # a node's downward arcs follow its upward ones
            place += up_first[rank + 1] - up_first[rank]
        for arc in range(first[rank], first[rank + 1]):
            tail = np.int64(far_ends[arc]) if downward else rank
            head = rank if downward else np.int64(far_ends[arc])
            nodes[place] = node_of[far_ends[arc]]
            stored_weights[place] = weights[arc]
            middle = middles[arc]
            if middle < 0:
                children[place] = vertex_of[head]
                gaps[place] = 0
            else:
                into = down_first[middle]
                out = up_first[middle]
                while down_others[into] != tail:
                    into += 1
                while up_others[out] != head:
                    out += 1
                child = up_first[middle + 1] - up_first[middle] + into - down_first[middle]
                children[place] = start_of[middle] + child
                gaps[place] = child - (out - up_first[middle])
            place += 1


def tables(hierarchy: Contracted, order: Array, inputs: IndexInputs) -> BuiltIndex:
    """The tables of a hierarchy whose ranks are stored in `order`."""
    upward = hierarchy.upward
    downward = hierarchy.downward
    up_counts = np.diff(upward.first)[order]
    degrees = up_counts + np.diff(downward.first)[order]
    first = offsets(degrees)
    node_of = inverse(order)
    total = int(first[-1])
    if total >= 2**31:
        raise InputError("the hierarchy has more than 2^31 arcs; compile without shortcuts")
    columns = (
        np.empty(total, np.int32),
        np.empty(total, np.int64),
        np.empty(total, np.int32),
        np.empty(total, np.int32),
    )
    both = (upward.first, upward.heads, downward.first, downward.heads)
    for direction, graph in enumerate((upward, downward)):
        _lay_out(
            graph.arrays,
            hierarchy.middles[direction],
            direction,
            both,
            (inputs.rows_of(hierarchy.order), node_of, first[node_of]),
            columns,
        )
    hierarchy.middles.clear()  # nothing needs them again, and this is the compile's peak of memory
    node = {
        "first": first,
        "upward": np.append(up_counts, 0),
        "junction": np.append(inputs.junction_of[hierarchy.order[order]], 0),
    }
    arc: dict[str, Array] = dict(zip(("node", "weight", "child", "gap"), columns, strict=True))
    return BuiltIndex(
        {"vertex": {"node": inputs.by_row(node_of[hierarchy.rank])}, "node": node, "arc": arc},
        {"max_degree": int(degrees.max())},
    )


def build(inputs: IndexInputs, parameters: Parameters, tick: Tick) -> BuiltIndex:
    """Contract the graph. It leaves the hierarchy in `inputs`, and renumbers the junctions."""
    may_give_up = parameters.get("may_give_up", False)
    hierarchy = inputs.hierarchy = contract(inputs.routing, tick, may_give_up=may_give_up)
    order = node_order(hierarchy, inputs.locality)
    inputs.renumber_junctions(inputs.junction_of[hierarchy.order[order]])
    return tables(hierarchy, order, inputs)
