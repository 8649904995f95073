"""The lengths and durations of the highest shortcuts, which spare a table unpacking them."""

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.indexes.hierarchy.shortcuts import TIER_SHARES
from navcore.pack.read import Pack
from navcore.runtime.binding import bind
from navcore.runtime.layouts import Graph, Hierarchy, RoadsView, ShortcutTotals
from navcore.runtime.runner import KernelRunner, lend

_NODE_SHARE = TIER_SHARES[1]  # whose arcs get totals; they are stored first
_MOST_REMEMBERED = 1 << 16  # totals of lower shortcuts, while these are added up


def shortcut_totals(pack: Pack, profile: str) -> dict[str, Array]:
    """The table `total`, for a half-written pack that has the rest of the hierarchy."""
    graph = bind(pack, Graph, profile)
    roads = bind(pack, RoadsView, None)
    graph.turns.link("tiles", roads.tiles)
    views = {
        Graph: graph,
        RoadsView: roads,
        Hierarchy: bind(pack, Hierarchy, profile),
    }
    first_arcs = pack.column(f"profiles/{profile}/shortcuts/node", "first")
    count = first_arcs[int(first_arcs.last * _NODE_SHARE)]
    columns = {name: np.zeros(count, np.int64) for name in ("length", "surplus")}
    runner = KernelRunner(ShortcutTotals, views.get)
    runner.state.search.most_remembered = _MOST_REMEMBERED
    lend(runner.state.lengths, columns["length"])
    lend(runner.state.surpluses, columns["surplus"])
    runner.run()
    return columns
