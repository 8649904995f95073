"""Computes the cells' matrices: the least costs from each entry of a cell to each exit.

It runs the kernel that recomputes them for changed costs at query time, on arrays that are not in a
pack yet. So stored and recomputed matrices always agree.
"""

import threading
from typing import Any

import numpy as np

from navcore.common.arrays import Array, highest, offsets, ranges
from navcore.common.threads import in_parallel, thread_count
from navcore.compiler.indexes.cells.boundary import Layout, Table
from navcore.compiler.indexes.cells.matrix_bytes import as_differences, as_whole
from navcore.compiler.indexes.common import graph as common
from navcore.format.layout import CLASS_COUNT, MAX_WIDTH
from navcore.runtime.layouts import Cells, Changes, Customizer, Graph, RoadsView
from navcore.runtime.runner import KernelRunner, lend
from navcore.runtime.structs import Column

_MOST_AT_ONCE = 256  # cells


def _view(view: Any, **columns: Array) -> list[Array]:
    """Point a kernel's view at copies of some arrays. Returns the copies, which must outlive it."""
    kept = []
    for name, values in columns.items():
        base = int(values.min()) if len(values) else 0
        top = int(values.max()) if len(values) else 0
        bits = next(bits for bits in (8, 32, 64) if top - base < 1 << bits)
        cells = np.zeros(len(values) + 8, f"u{bits // 8}")  # a read takes eight bytes
        np.subtract(values, base, cells[: len(values)], dtype=np.int64, casting="unsafe")
        kept.append(cells)
        last = max(0, len(values) - 1)
        mask = 2 ** min(bits, MAX_WIDTH) - 1
        setattr(view, name, Column(cells.ctypes.data, last, bits, 0, mask, base))
    return kept


class Views:
    """A graph as the kernels see it. `class_flags` are those of the kinds of road to exclude."""

    def __init__(
        self, graph: Graph, roads: RoadsView, class_flags: list[int], memory: object
    ) -> None:
        self.graph = graph
        self.roads = roads
        self.class_flags = class_flags
        self.memory = memory

    @classmethod
    def of_bare(cls, arcs: common.CsrGraph) -> "Views":
        """The views of a bare graph, whose arcs are listed."""
        graph = Graph()
        rows = graph.listed.forward
        kept = _view(rows, vertex_first=arcs.first, arc_other=arcs.heads, arc_turn=arcs.weights)
        kept += _view(graph.listed, vertex_weight=np.zeros(1, np.int8))
        rows.max_degree = int(np.diff(arcs.first).max())
        return cls(graph, RoadsView(), [], kept)


class _Solver:
    """Runs the kernel over the cells, a level at a time from the lowest, on all threads."""

    def __init__(self, views: Views, layout: Layout) -> None:
        self._layout = layout
        self._cells = Cells()
        self._changes = Changes(slowdown=1)
        self._changes.link("graph", views.graph)
        self._changes.link("roads", views.roads)
        self._cells.levels = len(layout.level_starts) - 1
        self._cells.max_gates = layout.max_boundary
        self._kept = [
            _view(self._cells, **{f"{table}_{name}": values for name, values in columns.items()})
            for table, columns in layout.tables.items()
        ]
        self._words = np.zeros(layout.values + 2, np.int64)
        self._is_open = np.zeros(len(layout.sizes), np.int8)
        self._place = layout.tables["cell"]["first"].astype(np.int64) + 1
        self._kept.append(_view(self._cells, gate_ports=np.zeros(1, np.int8)))
        changed_cells = self._changes.cells
        lend(changed_cells.is_open, self._is_open)
        lend(changed_cells.place, self._place)
        changed_cells.values = Column(self._words.ctypes.data, 8 * layout.values, 8, 0, 255)
        changed_cells.width = 64

    def solve(
        self, chosen: Array, excluded: int, start: Array | None, *, is_toll: bool = False
    ) -> Array:
        """The values of all matrices, with the chosen cells' computed and the rest as in `start`.

        `excluded` has the flags of the kinds of road to leave out.
        """
        changes = self._changes
        thread = threading.local()
        changes.active = changes.adds_turns = int(excluded > 0)
        changes.excluded_flags = excluded
        changes.shuts_booths = is_toll
        self._is_open[:] = chosen
        self._words[:-2] = 0 if start is None else start

        def run(todo: Array) -> None:
            if not hasattr(thread, "runner"):
                thread.runner = KernelRunner(Customizer, {Cells: self._cells, Changes: changes}.get)
                lend(thread.runner.state.words, self._words)
            lend(thread.runner.state.todo, todo)
            thread.runner.state.next = 0
            thread.runner.run()

        todo = np.flatnonzero(chosen & (self._place[:-1] > 0)).astype(np.int32)
        for level in np.split(todo, np.searchsorted(todo, self._layout.level_starts[1:-1])):
            parts = max(len(level) // _MOST_AT_ONCE, min(len(level) // 4, 4 * thread_count()), 1)
            if parts > 1:
                list(in_parallel(run, np.array_split(level, parts)))
            else:
                run(level)
        return self._words[:-2].copy()


def matrix_tables(views: Views, layout: Layout) -> dict[str, Table]:
    """The matrices as compiled, and how they differ with each class of road excluded."""
    solver = _Solver(views, layout)
    sizes = layout.sizes
    first = offsets(layout.sizes)
    compiled = solver.solve(np.ones(len(sizes), bool), 0, None)
    data, starts, widths = as_whole(compiled, sizes)
    parts = [data]
    starts = np.repeat(starts[:, None], CLASS_COUNT + 1, 1)
    widths = np.repeat(widths[:, None], CLASS_COUNT + 1, 1)
    for bit, flag in enumerate(views.class_flags):
        holds = layout.tables["cell"]["classes"][:-1] >> bit & 1 == 1
        changed = solver.solve(holds, flag, compiled, is_toll=bit == 0) if holds.any() else compiled
        cells = np.flatnonzero(highest(changed != compiled, first))
        places = ranges(first[cells], sizes[cells])
        data, class_starts, widths[cells, bit + 1] = as_differences(
            changed[places], compiled[places], sizes[cells], layout.count_bytes
        )
        starts[cells, bit + 1] = class_starts + sum(map(len, parts))
        parts.append(data)
    matrix = {"start": starts.ravel(), "width": widths.ravel()}
    return {"matrix": matrix, "cost": {"byte": np.concatenate(parts)}}
