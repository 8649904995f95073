"""Measures junctions against straight separators, and lays the results out in rows.

A path between the two sides of a line must cross it, so the costs to and from the line bound the
path's cost from below. Each such cost is a field, stored in few bits as a multiple of a step. A
separator cuts every arc that crosses its line, however long, at the point of crossing.
"""

import math
from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.common.progress import Tick
from navcore.common.threads import in_parallel
from navcore.compiler.indexes.common.dijkstra import FAR, Dijkstra
from navcore.compiler.indexes.common.graph import BuiltIndex, IndexInputs, Parameters
from navcore.errors import InputError
from navcore.format.layout import MOST_CODE_BYTES, NEVER

LARGEST_VALUE = NEVER // 2 - 1
SEARCH_BUDGET = 6  # a strip's search settles at most this many times the strip's own junctions


@dataclass
class Separator:
    """A line between the strips `index - 1` and `index`.

    It measures the junctions of the strips from `first` up to `stop`.
    """

    index: int
    first: int
    stop: int
    level: int
    step_row: int


@dataclass
class _Side:
    """One side of a separator, as its searches need it."""

    junctions: slice  # among those that the separator measures
    ends: Array  # of the arcs that cross, on this side
    parts: Array  # the weight of each from there to the line
    strips: tuple[int, int]  # the first and the last on this side
    measured_strips: tuple[int, int]


@dataclass
class Tree:
    """The parallel lines of one orientation, and the strips between them."""

    along: Array  # each junction's position across the lines
    across: Array  # and its position along them
    cuts: Array  # the lines' positions, ascending
    strips: Array  # each junction's strip
    codes: Array
    lines: list[Separator]


def oriented(inputs: IndexInputs, tree: int, trees: int) -> tuple[Array, Array]:
    """The junctions' positions across and along the lines of one of several orientations."""
    if inputs.positions is None:
        raise InputError("separators need coordinates: give the .co file, or coordinates=")
    angle = math.pi * tree / trees
    cos, sin = round(math.cos(angle), 9), round(math.sin(angle), 9)  # alike on every machine
    x, y = inputs.positions.T
    return x * cos + y * sin, y * cos - x * sin


class Fields:
    """The rows of a separator index as they are filled: each junction's code and fields by tree."""

    def __init__(
        self, inputs: IndexInputs, parameters: Parameters, trees: int, depth: int, step_rows: int
    ) -> None:
        self._forward = inputs.junctions
        self._backward = inputs.reversed_junctions
        self._tails = self._forward.tails()
        self._per_segment = 1 if inputs.is_symmetric else 2
        # For the same bytes, 16 bits on half the levels make searches smaller than 8 bits do.
        segments = parameters.get("segments", 1)
        bits = parameters.get("bits", 16)
        self.parameters: dict[str, int | str] = {
            "trees": trees,
            "depth": depth,
            "segments": segments,
            "bits": bits,
        }
        self._trees = trees
        self._depth = depth
        self._segments = segments
        self._top = min((1 << (bits - 1)) - 1, LARGEST_VALUE)
        shape = (depth, segments, self._per_segment)
        code_bytes = 1 if depth <= 8 else MOST_CODE_BYTES
        row = np.dtype([("code", f"<u{code_bytes}"), ("fields", f"<i{bits // 8}", shape)])
        self._rows = np.zeros((self._forward.count, trees), row)
        self._steps = np.ones(step_rows, np.int64)
        self._search = Dijkstra(self._forward)
        self._has_scales = False
        # Larger costs are clipped, which is safe; this guess only has to make that rare.
        weights = self._forward.weights
        longest = 0
        if len(weights):
            longest = weights.mean() * 8 * math.sqrt(self._forward.count) + weights.max()
        self._shift = int(longest / LARGEST_VALUE).bit_length()

    def keep_scales(self, steps: Array, shift: int) -> None:
        """Use the steps of an earlier index. Costs that outgrow them are clipped."""
        self._steps = steps
        self._shift = shift
        self._has_scales = True

    def add_tree(self, number: int, tree: Tree, tick: Tick) -> None:
        """Measure the junctions against all the lines of a tree, on all threads."""
        self._rows["code"][:, number] = tree.codes
        by_strip = np.argsort(tree.strips, kind="stable")
        first_junction = offsets(np.bincount(tree.strips, minlength=len(tree.cuts) + 1))
        from_strip = tree.strips[self._tails]
        to_strip = tree.strips[self._forward.heads]
        arcs = np.flatnonzero(from_strip != to_strip)
        low = np.minimum(from_strip, to_strip)[arcs]
        high = np.maximum(from_strip, to_strip)[arcs]

        def measure(line: Separator) -> None:
            junctions = by_strip[first_junction[line.first] : first_junction[line.stop]]
            if len(junctions):
                fields = self._measure(
                    tree,
                    line,
                    arcs[(low < line.index) & (line.index <= high)],
                    junctions,
                    int(first_junction[line.index] - first_junction[line.first]),
                )
                self._rows["fields"][junctions, number, line.level] = fields

        done = 0
        total = sum(line.stop - line.first for line in tree.lines)
        for line, _ in zip(tree.lines, in_parallel(measure, tree.lines), strict=True):
            done += line.stop - line.first
            tick((number + done / total) / self._trees)

    def _measure(
        self, tree: Tree, line: Separator, arcs: Array, junctions: Array, left_count: int
    ) -> Array:
        """The fields of some junctions for one line, which `arcs` cross.

        The first `left_count` of the junctions lie to its left.
        """
        tails = self._tails[arcs]
        heads = self._forward.heads[arcs]
        weights = self._forward.weights[arcs]
        rightwards = tree.strips[tails] < line.index
        left = np.where(rightwards, tails, heads)
        right = np.where(rightwards, heads, tails)
        share = (tree.cuts[line.index - 1] - tree.along[left]) / (
            tree.along[right] - tree.along[left]
        )
        left_part = np.clip((share * weights).astype(np.int64), 0, weights)
        place = tree.across[left] + share * (tree.across[right] - tree.across[left])
        borders = np.linspace(
            tree.across[junctions].min(), tree.across[junctions].max(), self._segments + 1
        )[1:-1]
        segment_of = np.searchsorted(borders, place)
        halves = (
            _Side(
                junctions=slice(0, left_count),
                ends=left,
                parts=left_part,
                strips=(0, line.index - 1),
                measured_strips=(line.first, line.index - 1),
            ),
            _Side(
                junctions=slice(left_count, None),
                ends=right,
                parts=weights - left_part,
                strips=(line.index, FAR),
                measured_strips=(line.index, line.stop - 1),
            ),
        )
        costs = np.zeros((len(junctions), self._segments, self._per_segment), np.int64)
        signs = np.ones((len(junctions), 1, self._per_segment), np.int8)
        for segment, field, side in np.ndindex(self._segments, self._per_segment, 2):
            half = halves[side].junctions
            count = len(junctions[half])
            if count == 0:
                continue
            # The first field follows arcs that cross rightwards, the second the others.
            towards_line = field == side
            chosen = (rightwards != field) & (segment_of == segment)
            radius = self._search.run(
                self._backward if towards_line else self._forward,
                halves[side].ends[chosen],
                halves[side].parts[chosen],
                zone=tree.strips,
                # The way to a whole separator never crosses it; the way to one segment may.
                within=halves[side].strips if self._segments == 1 else (0, FAR),
                wanted=(*halves[side].measured_strips, count),
                budget=(SEARCH_BUDGET * count + 4 * len(arcs) + 256) * self._segments,
                trims=self._top < 256,
            )
            costs[half, segment, field] = np.minimum(self._search.costs[junctions[half]], radius)
            signs[half, 0, field] = 1 if towards_line else -1
        fields: Array = self._in_steps(costs, line) * signs
        return fields

    def _in_steps(self, costs: Array, line: Separator) -> Array:
        """A line's costs, rounded down to multiples of a step that lets the largest fit a field."""
        largest = min(int(costs[costs < FAR].max(initial=0)) >> self._shift, LARGEST_VALUE)
        if not self._has_scales:
            self._steps[line.step_row] = max(1, -(-largest // self._top))
        step = self._steps[line.step_row]
        most = min(self._top, LARGEST_VALUE // step)
        steps: Array = np.minimum((costs >> self._shift) // step, most)
        return steps

    def built(self) -> BuiltIndex:
        """The finished index."""
        numbers = {
            "trees": self._trees,
            "depth": self._depth,
            "segments": self._segments,
            "field_bytes": self._rows["fields"].itemsize,
            "fields_per_segment": self._per_segment,
            "shift": self._shift,
            "tree_bytes": self._rows.itemsize,
            "code_bytes": self._rows["code"].itemsize,
            "junction_count": len(self._rows),
        }
        tables: dict[str, dict[str, Array]] = {
            "row": {"byte": self._rows.view(np.uint8).ravel()},
            "separator": {"step": self._steps},
        }
        return BuiltIndex(tables, numbers, self.parameters)
