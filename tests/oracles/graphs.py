"""Seeded random graphs, and SciPy's Dijkstra as the truth about them."""

import math
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

import navcore


@dataclass
class RandomGraph:
    seed: int
    count: int
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray
    places: np.ndarray

    def lightest(self, changes=()):
        arcs = {}
        for tail, head, weight in zip(
            self.tails.tolist(), self.heads.tolist(), self.weights.tolist(), strict=True
        ):
            arcs[tail, head] = min(weight, arcs.get((tail, head), weight))
        return {
            arc: weight for arc, weight in {**arcs, **dict(changes)}.items() if weight is not None
        }

    def router(self, path, indexes):
        navcore.compile_graph(
            self.tails, self.heads, self.weights, path, coordinates=self.places, indexes=indexes
        )
        return navcore.Router(path)


def true_costs(arcs, count, sources=None):
    ends = np.array(list(arcs), np.int32).reshape(-1, 2)
    matrix = csr_matrix((np.array(list(arcs.values()), float), ends.T), shape=(count, count))
    return dijkstra(matrix, indices=sources)  # explicit zeros are arcs


def random_graph(seed, most=60):
    """Roads to near neighbours, with one-ways, islands, loops, twins, free arcs and ferries."""
    chance = np.random.default_rng(seed)
    count = int(chance.integers(1, most))
    places = chance.random((count, 2))
    if seed % 5 == 0:
        places = places.round(int(chance.integers(0, 2)))  # many vertices in one place
    apart = np.hypot(*(places[:, None] - places).T)
    near = np.argsort(apart + chance.random((count, count)) * 1e-3, axis=1)[
        :, : chance.integers(2, 6)
    ]
    tails, heads = np.repeat(np.arange(count), near.shape[1]), near.ravel()
    ferries = chance.integers(0, count, (2, chance.integers(0, 4)))
    tails, heads = np.append(tails, ferries[0]), np.append(heads, ferries[1])
    scale = chance.choice([4, 100, 10**4, 10**10])
    weights = (apart[tails, heads] * scale * chance.uniform(0.2, 3, len(tails))).astype(np.int64)
    weights[chance.random(len(tails)) < chance.choice([0, 0.1, 0.4])] = 0
    both = chance.random(len(tails)) < chance.choice([0.2, 0.8, 1])
    arcs = (
        np.append(tails, heads[both]),
        np.append(heads, tails[both]),
        np.append(weights, weights[both]),
    )
    return RandomGraph(seed, count, *arcs, places + (48, 11))


def random_indexes(seed):
    chance = np.random.default_rng([seed, 1])

    def separators():
        trees, depth, segments = (
            chance.integers(1, 5),
            chance.integers(1, 6),
            chance.choice([1, 1, 2, 3]),
        )
        return f"trees={trees},depth={depth},segments={segments},bits={chance.choice([8, 16, 32])}"

    partition = chance.choice(
        ["random", "min-size", "min-radius", "min-size-radius", "grid", "metis"]
    )
    if partition == "metis" and sys.platform == "win32":  # PyMetis has no wheel there
        partition = "grid"
    return [
        f"separators:{separators()}",
        f"flat-separators:{separators()}",
        f"regions:count={chance.integers(1, 12)},partition={partition}",
        f"landmarks:count={chance.integers(1, 5)},choice={chance.choice(['random', 'farthest'])}",
        "dual-landmarks" if seed % 2 else f"dual-landmarks:count={chance.integers(1, 9)}",
        f"cells:size={chance.integers(1, 7)},fan={chance.integers(2, 5)}",
        *["shortcuts"] * (seed % 4 > 0),
    ]


def assert_walks(path, arcs, source, target, context):
    vertices = path.vertices.tolist()
    assert (vertices[0], vertices[-1]) == (source, target), context
    assert sum(arcs[arc] for arc in zip(vertices, vertices[1:], strict=False)) == path.cost, context


def check_pair(router, search, arcs, source, target, truth, context, **options):
    method, bidirectional = search
    context = (context, search, source, target, options)
    if math.isinf(truth):
        with pytest.raises(navcore.NoRoute):
            router.shortest_path(
                source, target, method=method, bidirectional=bidirectional, **options
            )
        return None
    path = router.shortest_path(
        source, target, method=method, bidirectional=bidirectional, **options
    )
    assert_walks(path, arcs, source, target, context)
    assert truth <= path.cost <= truth + path.error_bound, context
    if options.get("stop", "max") == "max":
        assert path.error_bound <= options.get("tolerance", 0), context
    return path


def pairs_of(graph, count):
    return np.random.default_rng(graph.seed).integers(0, graph.count, (count, 2)).tolist()
