"""Hierarchical separators: binary trees of parallel lines, at several orientations.

A junction's code says on which side of each level's line it lies. The first bit in which two codes
differ names the line between the two junctions, whose fields then bound the cost.
"""

import math

import numpy as np

from navcore.common.arrays import Array
from navcore.common.progress import Tick
from navcore.compiler.indexes.bounds.separator_fields import Fields, Separator, Tree, oriented
from navcore.compiler.indexes.common.graph import BuiltIndex, IndexInputs, Parameters

PARAMETERS = {
    "trees": range(1, 65),
    "depth": range(1, 17),
    "segments": range(1, 17),
    "bits": (8, 16, 32),
}
LEAST_SHARE = 0.15  # of a strip's junctions, on each side of its line


def default_depth(junction_count: int) -> int:
    """The depth that keeps strips about four junctions wide: 7 for a city, 11 for a continent."""
    return max(2, min(16, round(math.log2(math.sqrt(junction_count) / 4 + 1))))


def lines_across(along: Array, depth: int) -> Array:
    """The positions of a tree's lines, ascending, from the junctions' positions across them."""
    ordered = np.sort(along)
    edges = np.empty((1 << depth) + 1)
    edges[0] = ordered[0]
    edges[-1] = ordered[-1]
    for level in range(depth):
        width = 1 << (depth - level)
        low = edges[:-1:width]
        high = edges[width::width]
        # A line halves its strip, unless a stray ferry or an empty shore would leave one side bare.
        first = np.searchsorted(ordered, low)
        stop = np.searchsorted(ordered, high, "right")
        limits = [
            ordered[np.minimum(first + ((stop - first) * share).astype(int), len(ordered) - 1)]
            for share in (LEAST_SHARE, 1 - LEAST_SHARE)
        ]
        edges[width // 2 :: width] = np.clip(np.clip((low + high) / 2, *limits), low, high)
    return edges[1:-1]


def tree_of(number: int, along: Array, across: Array, cuts: Array) -> Tree:
    """The tree whose lines lie at `cuts`, with each junction's strip and code."""
    lines = []
    prefixes = np.zeros(1, np.int64)
    depth = len(cuts).bit_length()
    for level in range(depth):
        width = 1 << (depth - level)
        for node, prefix in enumerate(prefixes.tolist()):
            step_row = (number << depth) + (1 << level) + prefix
            lines.append(
                Separator(
                    node * width + width // 2, node * width, (node + 1) * width, level, step_row
                )
            )
        prefixes = np.stack([prefixes, prefixes | 1 << level], axis=1).ravel()
    strips = np.searchsorted(cuts, along).astype(np.int32)
    return Tree(along, across, cuts, strips, prefixes[strips], lines)


def build(inputs: IndexInputs, parameters: Parameters, tick: Tick) -> BuiltIndex:
    """Place the lines of each tree, and measure the junctions against them."""
    trees = 4
    depth = default_depth(inputs.junctions.count)
    if inputs.hierarchy:
        # Its searches leap over what the deep levels resolve; one-ways double the size of a row.
        trees = 4 if inputs.is_symmetric else 3
        depth = max(2, depth - 2)
    trees = parameters.get("trees", trees)
    depth = parameters.get("depth", depth)
    fields = Fields(inputs, parameters, trees, depth, trees << depth)
    for number in range(trees):
        along, across = oriented(inputs, number, trees)
        fields.add_tree(number, tree_of(number, along, across, lines_across(along, depth)), tick)
    return fields.built()
