"""Nested cells with exact matrices: as compiled, and with each class of road excluded."""

import numpy as np

from navcore._arrays import Array
from navcore._progress import Tick
from navcore.indexes.cells.gates import Layout, lay_out
from navcore.indexes.cells.matrices import Solver, max_gates
from navcore.indexes.cells.partition import nested_cells
from navcore.indexes.common.graph import Built, Inputs, Parameters
from navcore.kernels.data.cells import CLASS_COUNT

PARAMETERS = {"size": range(1, 1 << 20), "fan": range(2, 1025)}
SIZE, FAN = 64, 8  # junctions in a lowest cell, and how many times that each level holds
FEWEST_CELLS = 4  # a level with fewer would hardly ever be crossed
_PARTITION_SHARE = 0.7  # of the time


def _levels(inputs: Inputs, size: int, fan: int, tick: Tick) -> list[Array]:
    sizes = [size]
    while sizes[-1] * fan < inputs.junctions.count:
        sizes.append(sizes[-1] * fan)
    lowest, *higher = nested_cells(inputs.junctions, inputs.places, sizes, tick)
    return [lowest, *(cells for cells in higher if cells.max() + 1 >= FEWEST_CELLS)]


def _with_variants(layout: Layout, solver: Solver) -> tuple[Array, Array]:
    """The values, and for each cell and class where its matrix starts. Equal ones are kept once."""
    cell = layout.tables["cell"]
    matrix, classes = cell["matrix"][:-1], cell["classes"][:-1]
    compiled = solver.solve(np.ones(len(matrix), bool), 0, None)
    parts, variants, count = [compiled], np.repeat(matrix[:, None], CLASS_COUNT, 1), len(compiled)
    for bit in range(CLASS_COUNT):
        holds = classes >> bit & 1 == 1
        changed = solver.solve(holds, 1 << bit, compiled) if holds.any() else compiled
        for number in np.flatnonzero(holds & (layout.sizes > 0)).tolist():
            own = slice(matrix[number], matrix[number] + layout.sizes[number])
            if not np.array_equal(changed[own], compiled[own]):
                parts.append(changed[own].copy())
                variants[number, bit], count = count, count + len(parts[-1])
    return np.concatenate(parts), variants.ravel()


def build(inputs: Inputs, parameters: Parameters, tick: Tick) -> Built:
    size, fan = parameters.get("size", SIZE), parameters.get("fan", FAN)
    levels = _levels(inputs, size, fan, lambda share: tick(share * _PARTITION_SHARE))
    layout = lay_out(inputs, levels)
    values, variants = _with_variants(layout, Solver(inputs, layout))
    tables = {**layout.tables, "variant": {"matrix": variants}, "cost": {"value": values}}
    numbers = {"levels": len(levels), "max_gates": max_gates(layout)}
    return Built(tables, numbers, {"size": size, "fan": fan})
