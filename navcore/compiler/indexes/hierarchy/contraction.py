"""Contracts a graph into a hierarchy (Geisberger and others), in rounds that use every core.

A round takes the cheapest vertices that are not neighbours, so the result does not depend on
the number of threads.
"""

import math
import threading

import numpy as np

from navcore.common.arrays import Array, inverse, offsets, ranges
from navcore.common.progress import Tick
from navcore.common.threads import in_parallel, thread_count
from navcore.compiler.indexes.common.dijkstra import FAR
from navcore.compiler.indexes.common.graph import Contracted, CsrGraph, TooDense
from navcore.compiler.indexes.hierarchy import witness

ESTIMATE_BUDGET = 30  # vertices settled by a witness search that only sets a priority
CONTRACT_BUDGET = 500
CHEAPEST_SHARE = 0.25  # of the remaining vertices, the share that a round may choose from
LEVEL_WEIGHT = 0.2  # more flattens the hierarchy, at the price of more arcs
BATCH = 4096  # vertices in one call, which keeps Ctrl-C prompt

# When to give up, if that is allowed. Work is the arcs looked at. Its limit grows with the square
# of the vertices, so that a tiny graph is over in seconds and a city of grids has room to spare.
BASE_WORK = 200_000_000
WORK_PER_VERTEX_PAIR = 15
MAX_DEGREE = 10_000  # adding an arc looks through the lists of its two ends


_ADDED_AT_ONCE = 1 << 20
_MOST_HOPS = 1 << 24
_ROUNDS_PER_TIDY = 16


class _Scratch(threading.local):
    """Each thread's arrays for its witness searches."""

    def __init__(self, count: int) -> None:
        self.arrays = (
            np.full(count, FAR),
            np.empty(witness.SCRATCH, np.int64),
            np.empty((witness.SCRATCH, 2), np.int64),
        )


class _Remaining:
    """The graph of the vertices that are not contracted yet."""

    def __init__(self, graph: CsrGraph) -> None:
        tails = graph.tails()
        kept = tails != graph.heads
        tails = tails[kept]
        heads = graph.heads[kept]
        weights = graph.weights[kept]
        self.lists = np.zeros(2 * graph.count, witness.LIST)
        self.lists["room"][0::2] = np.bincount(tails, minlength=graph.count)
        self.lists["room"][1::2] = np.bincount(heads, minlength=graph.count)
        self.lists["start"] = offsets(self.lists["room"])[:-1]
        self.used = 2 * len(tails)
        self.pool = np.empty(self.used + self.used // 4 + 64, witness.ARC)
        for first in range(0, len(tails), _ADDED_AT_ONCE):
            part = slice(first, first + _ADDED_AT_ONCE)
            self.add(tails[part], heads[part], weights[part], middles=-1, hops=1)
        self.chosen = np.zeros(graph.count, np.uint8)
        self.work = 0  # arcs that witness searches have looked at
        self._scratch = _Scratch(graph.count)

    def add(
        self, tails: Array, heads: Array, weights: Array, middles: Array | int, hops: Array | int
    ) -> None:
        """Add arcs at both of their ends. Of two parallel ones the lighter stays."""
        arcs = np.empty(len(tails), witness.ARC)
        arcs["weight"] = weights
        arcs["middle"] = middles
        arcs["hops"] = hops
        for owners, far_ends in (
            (2 * tails.astype(np.int64), heads),
            (2 * heads.astype(np.int64) + 1, tails),
        ):
            arcs["other"] = far_ends
            done = 0
            while done < len(arcs):
                added, self.used = witness.attach(
                    self.pool, self.lists, self.used, owners[done:], arcs[done:]
                )
                done += added
                if done < len(arcs):
                    self.tidy()

    def tidy(self) -> None:
        """Close the gaps in the pool of arcs, and leave it room to grow."""
        self.lists["room"] = self.lists["count"]
        live = np.flatnonzero(self.lists["count"])
        self.used = witness.compact(
            self.pool, self.lists, live[np.argsort(self.lists["start"][live])]
        )
        self.pool.resize(
            self.used + self.used // 2 + 2 * int(self.lists["count"].max()) + 64, refcheck=False
        )

    def simulate(self, vertices: Array, budget: int, *, keep: bool) -> tuple[Array, Array]:
        """How much contracting each vertex would grow the graph; and with `keep`, the shortcuts."""

        def run(batch: Array) -> tuple[Array, Array, int]:
            """Simulate one batch, again with more room if its shortcuts did not fit."""
            growth = np.empty(len(batch), np.float32)
            room = 8 * len(batch) + 4096 if keep else 0
            while True:
                shortcuts = np.empty((room, 3), np.int64)
                room, work = witness.simulate(
                    self.pool,
                    self.lists,
                    self.chosen,
                    self._scratch.arrays,
                    batch,
                    budget,
                    growth,
                    shortcuts,
                )
                if not keep or room <= len(shortcuts):
                    return growth, shortcuts[:room].copy(), work

        batches = np.array_split(
            vertices, max(min(2 * thread_count(), len(vertices) // 8), len(vertices) // BATCH, 1)
        )
        growths, shortcuts, works = zip(*in_parallel(run, batches), strict=True)
        self.work += sum(works)
        return np.concatenate(growths), np.concatenate(shortcuts)

    def arcs_of(self, lists: Array) -> tuple[Array, ...]:
        """The lengths of some lists, and their arcs' far ends, weights and middles."""
        headers = self.lists[lists]
        arcs = self.pool[ranges(headers["start"], headers["count"])]
        return (
            headers["count"].copy(),
            arcs["other"].copy(),
            arcs["weight"].copy(),
            arcs["middle"].copy(),
        )


def _largest_degree(graph: CsrGraph) -> int:
    return int(max(np.diff(graph.first).max(), np.bincount(graph.heads).max(initial=0)))


def contract(graph: CsrGraph, tick: Tick, *, may_give_up: bool) -> Contracted:
    """The hierarchy of a graph. With `may_give_up`, raises `TooDense` if it takes too long.

    Giving up depends on work that is counted, not timed, so every machine does it alike.
    """
    allowed = BASE_WORK + WORK_PER_VERTEX_PAIR * graph.count**2 if may_give_up else math.inf
    if may_give_up and _largest_degree(graph) > MAX_DEGREE:
        raise TooDense
    remaining = _Remaining(graph)
    left = np.arange(graph.count, dtype=np.int32)
    level = np.zeros(graph.count, np.int32)
    stale = np.ones(graph.count, bool)
    priority = np.zeros(graph.count, np.float32)
    # Without it, equal priorities along a road would let one vertex through in each round.
    jitter = np.random.RandomState(1).random_sample(graph.count).astype(np.float32) / 100
    rounds: list[Array] = []
    finished: tuple[list[tuple[Array, ...]], ...] = ([], [])
    while len(left):
        changed = left[stale[left]]
        growth, _ = remaining.simulate(changed, ESTIMATE_BUDGET, keep=False)
        priority[changed] = growth + LEVEL_WEIGHT * level[changed] + jitter[changed]
        stale[changed] = False
        priorities = priority[left]
        place = int(CHEAPEST_SHARE * len(left))
        candidates = left[priorities <= np.partition(priorities, place)[place]]
        witness.choose(remaining.pool, remaining.lists, priority, candidates, remaining.chosen)
        taken = remaining.chosen[left] == 1
        vertices = left[taken]
        left = left[~taken]
        into, out, middles = remaining.simulate(vertices, CONTRACT_BUDGET, keep=True)[1].T
        first = remaining.pool[into]
        second = remaining.pool[out]
        if remaining.work > allowed:
            raise TooDense
        rounds.append(vertices)
        for direction in range(2):
            finished[direction].append(remaining.arcs_of(2 * vertices.astype(np.int64) + direction))
        witness.detach(remaining.pool, remaining.lists, vertices, level, stale)
        hops = np.minimum(first["hops"] + second["hops"], _MOST_HOPS)
        remaining.add(
            first["other"], second["other"], first["weight"] + second["weight"], middles, hops
        )
        if len(rounds) % _ROUNDS_PER_TIDY == 0 and len(left) > BATCH:
            remaining.tidy()
        # The last few vertices are the dearest: each halving takes about as long as the one before.
        tick(1 - (len(left) / graph.count) ** 0.35)
    del remaining
    order = np.concatenate(rounds)
    rank = inverse(order)
    (upward, up_middles), (downward, down_middles) = (_by_rank(parts, rank) for parts in finished)
    return Contracted(order, rank, upward, downward, [up_middles, down_middles])


def _by_rank(parts: list[tuple[Array, ...]], rank: Array) -> tuple[CsrGraph, Array]:
    """One direction's graph and its arcs' middles, from the rounds' `parts`, which are freed."""
    counts, far_ends, weights, middles = (
        np.concatenate(column) for column in zip(*parts, strict=True)
    )
    parts.clear()
    return CsrGraph(offsets(counts), rank[far_ends], weights), np.where(
        middles < 0, -1, rank[middles]
    )
