"""From nested cells and the vertices that cross their borders, to tables of gates and ports."""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array, offsets, owners
from navcore.compiler.indexes.cells.partition import parents_of
from navcore.format.layout import CLASS_COUNT

Table = dict[str, Array]

# Where cuts are large, as in a random graph, a matrix would outgrow the arcs that it stands for.
VALUES_PER_ARC, SPARE_VALUES = 4, 4096
MOST_VALUES = (2**31 - 2) // (CLASS_COUNT + 1)


@dataclass
class BoundaryVertices:
    vertex: Array
    source: Array  # the lowest cells that it leaves and enters
    target: Array
    junction: Array  # one that every path through it passes
    lead: Array  # the cost from there to its vertex


@dataclass
class Contents:
    """Of each lowest cell."""

    arcs: Array
    classes: Array  # a bit for each that can be excluded
    speed: Array  # the highest that a vehicle's top speed can cap, in 0.01 km/h


@dataclass
class Layout:
    tables: dict[str, Table]
    level_starts: Array  # the first cell of each, and one more
    sizes: Array  # of each cell's matrix; 0 if it has none

    @property
    def values(self) -> int:
        return int(self.sizes.sum())

    @property
    def max_gates(self) -> int:
        return max(int(np.diff(self.tables["cell"][name]).max()) for name in ("entries", "exits"))


def _listed(cells: Array, gates: Array, keys: Array, count: int) -> tuple[Array, Array, Array]:
    """Group ports by their cell: the offsets, the gates in that order, and each port's number."""
    order, first = np.lexsort((keys, cells)), offsets(np.bincount(cells, minlength=count))
    number = np.empty(len(cells), np.int32)
    number[order] = np.arange(len(cells)) - first[cells[order]]
    return first, gates[order], number


def _upwards(combine: np.ufunc, lowest: Array, ancestors: Array, count: int) -> Array:
    """A value of each lowest cell, combined for every cell above too."""
    result = np.zeros(count + 1, np.int64)
    for cells in ancestors:
        combine.at(result, cells, lowest)
    return result


def lay_out(ancestors: Array, gates: BoundaryVertices, contents: Contents) -> Layout:
    parent, starts = parents_of(ancestors)
    ancestors, count = ancestors + starts[:-1, None], len(parent)
    source, target = gates.source, gates.target
    ports = offsets(np.sum([cells[source] != cells[target] for cells in ancestors], axis=0))
    gate_of = owners(ports)
    level_of, vertex = np.arange(ports[-1]) - ports[gate_of], gates.vertex[gate_of]
    entered, left = ancestors[level_of, target[gate_of]], ancestors[level_of, source[gate_of]]
    entries, entry_gates, rows = _listed(entered, gate_of, gate_of, count)
    exits, exit_gates, columns = _listed(left, gate_of, np.where(level_of, gate_of, vertex), count)

    sizes = np.diff(entries) * np.diff(exits)
    inside = _upwards(np.add, contents.arcs, ancestors, count)[:-1]
    is_open = sizes > VALUES_PER_ARC * inside + SPARE_VALUES
    is_open |= np.cumsum(sizes * ~is_open) > MOST_VALUES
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
    gate = {"vertex": gates.vertex, "source": source, "target": target}
    tables = {
        "cell": cell,
        "entry": {"gate": entry_gates},
        "exit": {"gate": exit_gates},
        "gate": {**{name: np.append(own, 0) for name, own in gate.items()}, "ports": ports},
        "port": {"row": rows, "column": columns},
    }
    return Layout(tables, starts, sizes)
