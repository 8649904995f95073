"""Runs the query side's own kernel for matrices, on arrays that are not in a pack yet."""

import threading
from typing import Any

import numpy as np

from navcore._arrays import Array
from navcore._threads import in_parallel, thread_count
from navcore.indexes.cells.gates import Layout
from navcore.indexes.common.graph import Inputs
from navcore.kernels.answers.matrices import Matrices
from navcore.kernels.data.cells import CLASS_COUNT, Cells
from navcore.kernels.data.changes import Changes
from navcore.kernels.data.graph import Graph
from navcore.kernels.data.roads import Roads
from navcore.kernels.language.buffers import Column
from navcore.kernels.native.machine import Machine, lend

_VALUE_BITS = 57
_MOST_AT_ONCE = 256  # cells


class Solver:
    def __init__(self, inputs: Inputs, layout: Layout) -> None:
        self._layout, self._kept = layout, list[Array]()
        self._graph, self._roads, self._cells = Graph(), Roads(), Cells()
        self._changes = Changes(slowdown=1)
        self._changes.link("graph", self._graph)
        self._changes.link("roads", self._roads)
        self._view_graph(inputs)
        self._cells.levels = len(layout.level_starts) - 1
        self._cells.max_gates = max_gates(layout)
        for table, columns in layout.tables.items():
            self._view(self._cells, **{f"{table}_{name}": own for name, own in columns.items()})
        self._words = np.zeros(layout.values + 2, np.int64)
        self._is_open = np.zeros(len(layout.sizes), np.int8)
        self._place = (layout.tables["cell"]["matrix"] + 1).astype(np.int32)
        own = self._changes.cells
        lend(own.is_open, self._is_open)
        lend(own.place, self._place)
        own.values = Column(self._words.ctypes.data, layout.values, 64, 0, 2**_VALUE_BITS - 1, -1)

    def _view(self, view: Any, **columns: Array) -> None:
        for name, values in columns.items():
            base, top = (int(values.min()), int(values.max())) if len(values) else (0, 0)
            bits = next(bits for bits in (8, 32, 64) if top - base < 1 << bits)
            cells = np.zeros(len(values) + 8, f"u{bits // 8}")  # a read takes eight bytes
            np.subtract(values, base, cells[: len(values)], dtype=np.int64, casting="unsafe")
            self._kept.append(cells)
            column: Column = getattr(view, name)
            column.address, column.last = cells.ctypes.data, max(0, len(values) - 1)
            column.stride, column.mask, column.base = bits, 2 ** min(bits, _VALUE_BITS) - 1, base

    def _view_graph(self, inputs: Inputs) -> None:
        routing, roads, graph = inputs.routing, inputs.roads, self._graph
        turns = routing.weights - (roads.weight[routing.heads] if roads else 0)
        self._view(
            graph.forward, vertex_first=routing.first, arc_other=routing.heads, arc_turn=turns
        )
        graph.forward.max_degree = int(np.diff(routing.first).max())
        self._view(graph, vertex_weight=roads.weight if roads else np.zeros(1, np.int8))
        if roads:
            self._view(
                graph,
                vertex_segment=roads.segment,
                vertex_local=roads.is_local,
                vertex_reverse=roads.reverse,
                vertex_reversal=np.array([roads.reversal]),
            )
            # Each combination of classes poses as a way, as a kind, and as that kind's flags.
            same = np.arange(1 << CLASS_COUNT)
            self._view(self._roads, segment_way=roads.classes, way_kind=same, kind_flags=same)

    def solve(self, chosen: Array, excluded: int, start: Array | None) -> Array:
        """All values: those of the chosen cells without the excluded classes, the rest as given."""
        changes, own = self._changes, threading.local()
        changes.active = changes.adds_turns = int(excluded > 0)
        changes.excluded_flags, self._is_open[:] = excluded, chosen
        self._words[:-2] = 0 if start is None else start + 1

        def run(todo: Array) -> None:
            if not hasattr(own, "machine"):
                own.machine = Machine(Matrices, {Cells: self._cells, Changes: changes}.get)
                lend(own.machine.state.words, self._words)
            lend(own.machine.state.todo, todo)
            own.machine.state.next = 0
            own.machine.run()

        todo = np.flatnonzero(chosen & (self._place[:-1] > 0)).astype(np.int32)
        for level in np.split(todo, np.searchsorted(todo, self._layout.level_starts[1:-1])):
            parts = max(len(level) // _MOST_AT_ONCE, min(len(level) // 4, 4 * thread_count()), 1)
            list(in_parallel(run, np.array_split(level, parts)) if parts > 1 else map(run, [level]))
        return self._words[:-2] - 1


def max_gates(layout: Layout) -> int:
    return max(int(np.diff(layout.tables["cell"][name]).max()) for name in ("entries", "exits"))
