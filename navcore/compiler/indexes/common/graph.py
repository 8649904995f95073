"""What index builders are given, and what they give back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from navcore.common.arrays import Array, inverse, offsets, owners
from navcore.common.lazy import cached

Parameters = dict[str, Any]


@dataclass
class CsrGraph:
    """A directed graph in compressed sparse rows: v's arcs are `first[v]` up to `first[v + 1]`."""

    first: Array  # int64
    heads: Array  # int32
    weights: Array  # int64

    @classmethod
    def from_arcs(cls, count: int, tails: Array, heads: Array, weights: Array) -> "CsrGraph":
        """The graph of some arcs, sorted by head. Of parallel ones only the lightest is kept."""
        keys = tails.astype(np.int64) << 32 | heads
        order = np.argsort(keys)
        keys = keys[order]
        weights = weights[order].astype(np.int64, copy=False)
        del order
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        if len(starts) < len(keys):
            keys = keys[starts]
            weights = np.minimum.reduceat(weights, starts)
        first = offsets(np.bincount(keys >> 32, minlength=count))
        return cls(first, keys.astype(np.int32), weights)

    @property
    def count(self) -> int:
        return len(self.first) - 1

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.first, self.heads, self.weights

    def tails(self) -> Array:
        return owners(self.first)

    def reversed(self) -> "CsrGraph":
        return CsrGraph.from_arcs(self.count, self.heads, self.tails(), self.weights)

    def undirected(self) -> "CsrGraph":
        """The graph with every arc in both directions."""
        tails = self.tails()
        return CsrGraph.from_arcs(
            self.count,
            np.append(tails, self.heads),
            np.append(self.heads, tails),
            np.tile(self.weights, 2),
        )


@dataclass
class Contracted:
    """A contraction hierarchy.

    Both graphs are over ranks, and list at the lower end of each arc its higher end.
    """

    order: Array  # the vertex of each rank
    rank: Array
    upward: CsrGraph
    downward: CsrGraph
    middles: list[Array]  # for each arc of the two, the rank that it skips, or -1


@dataclass
class IndexInputs:
    """The two graphs that indexes are built on.

    `routing` is the graph that queries search. `junctions` is a smaller one for lower bounds: no
    path of `routing` costs less than the best one between its ends' junctions. In a bare graph,
    each vertex is a junction.
    """

    routing: CsrGraph
    junctions: CsrGraph
    junction_of: Array  # for each vertex of `routing`
    positions: Array | None  # each junction's (x, y) on a plane
    locality: Array  # for each vertex, a key that is close for vertices that routes pass together
    rows: Array | None = None  # ascending: each vertex's in the tables, if that is not its number
    row_count: int = 0
    hierarchy: Contracted | None = None

    def rows_of(self, vertices: Array) -> Array:
        """The rows that some vertices have in the tables."""
        return vertices if self.rows is None else self.rows[vertices]

    def by_row(self, values: Array) -> Array:
        """A column from a value for each vertex."""
        if self.rows is None:
            return values
        column = np.zeros(self.row_count, values.dtype)
        column[self.rows] = values
        return column

    def renumber_junctions(self, visits: Array) -> None:
        """Number the junctions in the order in which `visits` first names them, then the others."""
        earliest = np.full(self.junctions.count, len(visits))
        np.minimum.at(earliest, visits, np.arange(len(visits)))
        order = np.argsort(earliest, kind="stable")
        new = inverse(order)
        old = self.junctions
        self.junctions = CsrGraph.from_arcs(
            old.count, new[old.tails()], new[old.heads], old.weights
        )
        self.junction_of = new[self.junction_of]
        self.positions = None if self.positions is None else self.positions[order]

    @cached
    def reversed_junctions(self) -> CsrGraph:
        return self.junctions.reversed()

    @property
    def is_symmetric(self) -> bool:
        """Whether every arc between junctions has a reverse of the same weight."""
        return all(map(np.array_equal, self.junctions.arrays, self.reversed_junctions.arrays))


class TooDense(Exception):
    """A builder that was told `may_give_up` has done so, and left its inputs as they were."""


@dataclass
class BuiltIndex:
    """An index's tables, and what the manifest says of it."""

    tables: dict[str, dict[str, Array]]
    numbers: dict[str, int]  # what the kernels need besides the tables
    parameters: dict[str, int | str] = field(default_factory=dict)  # as used, defaults filled in
