"""The index `cells`: nested cells with exact cost matrices, and separators for their borders."""

from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array, distinct
from navcore.common.progress import Tick
from navcore.compiler.indexes.cells.borders import Earlier, border_separators
from navcore.compiler.indexes.cells.boundary import BoundaryVertices, Contents, lay_out
from navcore.compiler.indexes.cells.matrices import Views, matrix_tables
from navcore.compiler.indexes.cells.partition import cell_tree
from navcore.compiler.indexes.common.graph import BuiltIndex, CsrGraph, IndexInputs, Parameters

PARAMETERS = {
    "size": range(1, 1 << 20),
    "fan": range(2, 1025),
    "trees": range(65),
    "depth": range(1, 17),
    "bits": (8, 16, 32),
}
SIZE = 64  # junctions in a lowest cell
FAN = 8  # how many times as many each level holds as the one below
_PARTITION_SHARE = 0.6  # of the time


@dataclass
class CutGraph:
    """A graph that has been cut into nested cells."""

    ancestors: Array  # for each level, each lowest cell's
    boundary: BoundaryVertices
    contents: Contents
    views: Views
    junctions: CsrGraph  # no path costs less than the best one between its ends' junctions
    positions: Array | None
    earlier: Earlier | None = None  # from a previous pack


def sizes_of(parameters: Parameters) -> tuple[int, int]:
    """The cells' `size` and `fan`, with defaults filled in."""
    return parameters.get("size", SIZE), parameters.get("fan", FAN)


def from_cuts(
    cut: CutGraph, parameters: Parameters, tick: Tick, more_tables: Parameters
) -> BuiltIndex:
    """Build the index on a given partition. `more_tables` has any others that the matrices need."""
    boundary = cut.boundary if cut.earlier else cut.boundary.highest_first(cut.ancestors)
    layout = lay_out(cut.ancestors, boundary, cut.contents)
    layout.tables |= more_tables
    matrices = matrix_tables(cut.views, layout)
    built, rows = border_separators(
        cut.junctions, cut.positions, boundary, parameters, cut.earlier, tick
    )
    layout.tables["gate"] |= {"border": np.append(rows, 0), "lead": np.append(boundary.lead, 0)}
    numbers = {
        "levels": len(cut.ancestors),
        "max_gates": layout.max_boundary,
        "values": layout.values,
        "max_width": int(matrices["matrix"]["width"].max()),
        "count_bytes": layout.count_bytes,
    }
    size, fan = sizes_of(parameters)
    return BuiltIndex(
        layout.tables | matrices | built.tables,
        numbers | built.numbers,
        {"size": size, "fan": fan, **built.parameters},
    )


def build(inputs: IndexInputs, parameters: Parameters, tick: Tick) -> BuiltIndex:
    """Partition a bare graph, and build the index on it. Roads come cut into tiles already."""
    cell_of, ancestors = cell_tree(
        inputs.junctions,
        inputs.positions,
        *sizes_of(parameters),
        lambda share: tick(share * _PARTITION_SHARE),
    )
    cell_of = cell_of[inputs.junction_of]
    heads = inputs.routing.heads
    homes = cell_of[inputs.routing.tails()]
    is_cut = homes != cell_of[heads]
    keys = distinct(homes[is_cut].astype(np.int64) << 32 | heads[is_cut])
    vertex = keys.astype(np.int32)
    zeros = np.zeros(ancestors.shape[1], np.int64)
    cut = CutGraph(
        ancestors=ancestors,
        boundary=BoundaryVertices(
            vertex, keys >> 32, cell_of[vertex], inputs.junction_of[vertex], np.zeros_like(vertex)
        ),
        contents=Contents(np.bincount(homes, minlength=len(zeros)), zeros, zeros),
        views=Views.of_bare(inputs.routing),
        junctions=inputs.junctions,
        positions=inputs.positions,
    )
    return from_cuts(
        cut,
        parameters,
        lambda share: tick(_PARTITION_SHARE + share * (1 - _PARTITION_SHARE)),
        {"vertex": {"cell": cell_of}},
    )
