"""Hierarchical separators: binary trees of parallel lines, at spread orientations."""

import math
import os

import numpy as np

from navcore._arrays import Array
from navcore._progress import Tick
from navcore.indexes.graph import Built, Inputs
from navcore.indexes.separator_fields import Fields, Line, Tree, oriented
from navcore.indexes.spec import Parameters

PARAMETERS = {
    "trees": range(1, 65),
    "depth": range(1, 17),
    "segments": range(1, 17),
    "bits": (8, 16, 32),
}


def default_depth(site_count: int) -> int:
    """Strips stay about four junctions wide: 7 for a large city, 11 for a continent."""
    return max(2, min(16, round(math.log2(math.sqrt(site_count) / 4 + 1))))


def _tree(number: int, along: Array, across: Array, depth: int) -> Tree:
    ordered = np.sort(along)
    edges = np.empty((1 << depth) + 1)
    edges[0], edges[-1] = ordered[0], ordered[-1]
    lines, prefixes = [], np.zeros(1, np.int64)
    blend = float(os.environ.get("BLEND", 0.5))
    for level in range(depth):
        width = 1 << (depth - level)
        low, high = edges[:-1:width], edges[width::width]
        # The middle serves pairs spread by area; the median serves towns, and resists stray ferries.
        first, stop = np.searchsorted(ordered, low), np.searchsorted(ordered, high, "right")
        quartiles = [
            ordered[np.minimum(first + ((stop - first) * share).astype(int), len(ordered) - 1)]
            for share in (blend, 1 - blend)
        ]
        edges[width // 2 :: width] = np.clip(np.clip((low + high) / 2, *quartiles), low, high)
        for node, prefix in enumerate(prefixes.tolist()):
            step_row = (number << depth) + (1 << level) + prefix
            lines.append(
                Line(node * width + width // 2, node * width, (node + 1) * width, level, step_row)
            )
        prefixes = np.stack([prefixes, prefixes | 1 << level], axis=1).ravel()
    strips = np.searchsorted(edges[1:-1], along).astype(np.int32)
    return Tree(along, across, edges[1:-1], strips, prefixes[strips], lines)


def build(inputs: Inputs, parameters: Parameters, tick: Tick) -> Built:
    trees, depth = (
        parameters.get("trees", 4),
        parameters.get("depth", default_depth(inputs.sites.count)),
    )
    fields = Fields(
        inputs,
        trees,
        depth,
        parameters.get("segments", 1),
        parameters.get("bits", 8),
        trees << depth,
    )
    for number in range(trees):
        fields.add_tree(number, _tree(number, *oriented(inputs, number, trees), depth), tick)
    return fields.built()
