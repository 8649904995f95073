"""From nested cells of junctions to the tables of cells, gates and ports."""

from dataclasses import dataclass

import numpy as np

from navcore._arrays import Array, distinct, offsets, owners
from navcore.indexes.common.graph import Inputs
from navcore.kernels.data.cells import CLASS_COUNT

Table = dict[str, Array]

# Where cuts are large, as in a random graph, a matrix would outgrow the arcs that it stands for.
VALUES_PER_ARC, SPARE_VALUES = 4, 4096
MOST_VALUES = (2**31 - 2) // (CLASS_COUNT + 1)


@dataclass
class Layout:
    tables: dict[str, Table]
    level_starts: Array  # the first cell of each, and one more
    sizes: Array  # of each cell's matrix; 0 if it has none

    @property
    def values(self) -> int:
        return int(self.sizes.sum())


def _arcs(inputs: Inputs) -> tuple[Array, Array]:
    """With the U-turns that closures may add."""
    tails, heads = inputs.routing.tails(), inputs.routing.heads
    if inputs.roads is None:
        return tails, heads
    turning = np.flatnonzero(inputs.roads.reverse).astype(np.int32)
    return np.append(tails, turning), np.append(heads, turning + inputs.roads.reverse[turning])


def _listed(cells: Array, gates: Array, count: int) -> tuple[Array, Array, Array]:
    """Group ports by their cell: the offsets, the gates in that order, and each port's number."""
    order, first = np.argsort(cells, kind="stable"), offsets(np.bincount(cells, minlength=count))
    number = np.empty(len(cells), np.int32)
    number[order] = np.arange(len(cells)) - first[cells[order]]
    return first, gates[order], number


def _upwards(combine: np.ufunc, lowest: Array, ancestors: Array, count: int) -> Array:
    """A value of each lowest cell, combined for every cell above too."""
    result = np.zeros(count + 1, np.int64)
    for cells in ancestors:
        combine.at(result, cells, lowest)
    return result


def lay_out(inputs: Inputs, levels: list[Array]) -> Layout:
    starts = offsets(np.array([int(cells.max()) + 1 for cells in levels]))
    count, lowest_count = int(starts[-1]), int(starts[1])
    ancestors = np.empty((len(levels), lowest_count), np.int32)  # of each lowest cell, by level
    for level, cells in enumerate(levels):
        ancestors[level, levels[0]] = cells + starts[level]
    parent = np.full(count + 1, -1)
    parent[ancestors[:-1]] = ancestors[1:]

    cell_of = levels[0][inputs.junction_of]
    tails, heads = _arcs(inputs)
    homes = cell_of[tails]
    cut = homes != cell_of[heads]
    keys = distinct(homes[cut].astype(np.int64) << 32 | heads[cut])
    source, vertex = keys >> 32, keys.astype(np.int32)
    target = cell_of[vertex]
    ports = offsets((ancestors[:, source] != ancestors[:, target]).sum(axis=0))
    gate_of = owners(ports)
    level_of = np.arange(ports[-1]) - ports[gate_of]
    entries, entry_gates, rows = _listed(ancestors[level_of, target[gate_of]], gate_of, count)
    exits, exit_gates, columns = _listed(ancestors[level_of, source[gate_of]], gate_of, count)

    sizes = np.diff(entries) * np.diff(exits)
    inside = _upwards(np.add, np.bincount(homes, minlength=lowest_count), ancestors, count)[:-1]
    is_open = sizes > VALUES_PER_ARC * inside + SPARE_VALUES
    is_open |= np.cumsum(sizes * ~is_open) > MOST_VALUES
    for below, above in zip(ancestors, ancestors[1:], strict=False):
        is_open[above[is_open[below]]] = True
    sizes[is_open] = 0

    classes, speed = np.zeros((2, lowest_count), np.int32)
    if inputs.roads is not None:
        own = inputs.roads.classes[inputs.roads.segment >> 1] * (inputs.roads.segment >= 0)
        held = np.flatnonzero(own[heads] | own[tails])
        np.bitwise_or.at(classes, homes[held], own[heads[held]] | own[tails[held]])
        np.maximum.at(speed, homes, inputs.roads.speed[heads].astype(np.int32))
    cell = {
        "parent": parent,
        "level": np.append(owners(starts), 0),
        "entries": entries,
        "exits": exits,
        "matrix": np.where(np.append(is_open, True), -1, offsets(sizes)),
        "classes": _upwards(np.bitwise_or, classes, ancestors, count),
        "speed": _upwards(np.maximum, speed, ancestors, count),
    }
    gate = {"vertex": vertex, "source": source, "target": target}
    tables = {
        "vertex": {"cell": cell_of},
        "cell": cell,
        "entry": {"gate": entry_gates},
        "exit": {"gate": exit_gates},
        "gate": {**{name: np.append(own, 0) for name, own in gate.items()}, "ports": ports},
        "port": {"row": rows, "column": columns},
    }
    return Layout(tables, starts, sizes)
