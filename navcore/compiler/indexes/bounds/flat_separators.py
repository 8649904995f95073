"""Flat separators: `depth` evenly spaced lines at each orientation, measured from everywhere."""

import numpy as np

from navcore.common.progress import Tick
from navcore.compiler.indexes.bounds import separators
from navcore.compiler.indexes.bounds.separator_fields import Fields, Separator, Tree, oriented
from navcore.compiler.indexes.common.graph import BuiltIndex, IndexInputs, Parameters

PARAMETERS = {**separators.PARAMETERS, "depth": range(1, 257)}


def build(inputs: IndexInputs, parameters: Parameters, tick: Tick) -> BuiltIndex:
    """Measure every junction against every line."""
    trees = parameters.get("trees", 4)
    depth = parameters.get("depth", separators.default_depth(inputs.junctions.count))
    fields = Fields(inputs, parameters, trees, depth, trees * depth)
    for number in range(trees):
        along, across = oriented(inputs, number, trees)
        cuts = np.linspace(along.min(), along.max(), depth + 2)[1:-1]
        strips = np.searchsorted(cuts, along).astype(np.int32)
        lines = [
            Separator(level + 1, 0, depth + 1, level, number * depth + level)
            for level in range(depth)
        ]
        fields.add_tree(number, Tree(along, across, cuts, strips, strips, lines), tick)
    return fields.built()
