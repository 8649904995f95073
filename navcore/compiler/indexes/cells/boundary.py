"""Numbers the boundary vertices of nested cells, and lays out the cells' matrices.

A boundary vertex leads from one lowest cell into another. At each level on which those lie in
different cells, it is an exit of one and an entry of the other. A cell's matrix has a row for each
entry and a column for each exit. In the pack's tables a boundary vertex is a `gate`.
"""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array, offsets, owners, ranges
from navcore.compiler.indexes.cells.partition import parents_of

Table = dict[str, Array]

# Where cuts are large, as in a random graph, a matrix would outgrow the arcs that it stands for.
VALUES_PER_ARC = 4
SPARE_VALUES = 4096


@dataclass
class BoundaryVertices:
    """The vertices that lead from one lowest cell into another."""

    vertex: Array
    source: Array  # the lowest cells that it leaves and enters
    target: Array
    junction: Array  # one that every path through it passes
    lead: Array  # the cost from there to its vertex

    def select(self, rows: Array) -> "BoundaryVertices":
        return BoundaryVertices(**{name: values[rows] for name, values in vars(self).items()})

    def levels(self, ancestors: Array) -> Array:
        """On how many levels each leads from one cell into another."""
        counts: Array = np.sum([cells[self.source] != cells[self.target] for cells in ancestors], 0)
        return counts

    def highest_first(self, ancestors: Array) -> "BoundaryVertices":
        """The same by falling level, so that the few which a long route reads share their pages."""
        return self.select(np.argsort(-self.levels(ancestors), kind="stable"))


@dataclass
class Contents:
    """What each lowest cell holds."""

    arcs: Array
    classes: Array  # a bit for each that can be excluded
    speed: Array  # the highest that a vehicle's top speed can cap, in 0.01 km/h


@dataclass
class Layout:
    """The tables of the cells and their boundary vertices, before any cost is known."""

    tables: dict[str, Table]
    level_starts: Array  # the first cell of each, and one more
    sizes: Array  # of each cell's matrix; 0 if it has none

    @property
    def values(self) -> int:
        """The number of values in all matrices together."""
        return int(self.sizes.sum())

    @property
    def count_bytes(self) -> int:
        """The bytes that it takes to count the values of any matrix."""
        return max(1, (int(self.sizes.max()).bit_length() + 7) // 8)

    @property
    def max_boundary(self) -> int:
        """The most entries, or exits, that any cell has."""
        return max(int(np.diff(self.tables["cell"][name]).max()) for name in ("entries", "exits"))


def _listed(cells: Array, vertices: Array, keys: Array, count: int) -> tuple[Array, Array]:
    """Group entries or exits by cell: the offsets, and each cell's vertices by rising key."""
    return offsets(np.bincount(cells, minlength=count)), vertices[np.lexsort((keys, cells))]


def _upwards(combine: np.ufunc, lowest: Array, ancestors: Array, count: int) -> Array:
    """A value of each lowest cell, combined for every cell above too."""
    result = np.zeros(count + 1, np.int64)
    for cells in ancestors:
        combine.at(result, cells, lowest)
    return result


def lay_out(ancestors: Array, boundary: BoundaryVertices, contents: Contents) -> Layout:
    """The layout of all levels. A cell whose matrix would be too large is left open, with none."""
    parent, starts = parents_of(ancestors)
    ancestors = ancestors + starts[:-1, None]
    count = len(parent)
    source = boundary.source
    target = boundary.target
    levels = boundary.levels(ancestors)
    owner = owners(offsets(levels))
    level_of = ranges(np.zeros_like(levels), levels)
    vertex = boundary.vertex[owner]
    entered = ancestors[level_of, target[owner]]
    left = ancestors[level_of, source[owner]]
    entries, entry_vertices = _listed(entered, owner, owner, count)
    exits, exit_vertices = _listed(left, owner, np.where(level_of, owner, vertex), count)

    sizes = np.diff(entries) * np.diff(exits)
    inside = _upwards(np.add, contents.arcs, ancestors, count)[:-1]
    is_open = sizes > VALUES_PER_ARC * inside + SPARE_VALUES
    for below, above in zip(ancestors, ancestors[1:], strict=False):
        is_open[above[is_open[below]]] = True
    sizes[is_open] = 0

    cell = {
        "parent": np.append(parent, -1),
        "level": np.append(owners(starts), 0),
        "entries": entries,
        "exits": exits,
        "first": np.where(np.append(is_open, True), -1, offsets(sizes)),
        "classes": _upwards(np.bitwise_or, contents.classes, ancestors, count),
        "speed": _upwards(np.maximum, contents.speed, ancestors, count),
    }
    gate = {"vertex": boundary.vertex, "source": source, "target": target, "levels": levels}
    tables = {
        "cell": cell,
        "entry": {"gate": entry_vertices},
        "exit": {"gate": exit_vertices},
        "gate": {name: np.append(values, 0) for name, values in gate.items()},
    }
    return Layout(tables, starts, sizes)
