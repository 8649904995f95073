"""A DIMACS graph with its packs, and pairs drawn as the papers draw them."""

import functools
import time
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import navcore
from navcore.compiler.indexes.common.dijkstra import Dijkstra
from navcore.compiler.indexes.common.graph import CsrGraph
from navcore.compiler.readers.dimacs import read_dimacs
from navcore.engine.engine import Engine
from navcore.inspection.info import describe

FILES = {
    "NY": ("USA-road-t.NY", "USA-road-d.NY"),
    "NY by distance": ("USA-road-d.NY", "USA-road-d.NY"),
    "BAY": ("USA-road-d.BAY", "USA-road-d.BAY"),
    "COL": ("COL-rebuilt-d", "USA-road-d.COL"),
}
PAIRS = 300
SNAP_KM = 1
Pairs = list[tuple[int, int]]


class Lab:
    """A DIMACS graph. `router(*indexes)` and `pairs(*range_km)` are each made once."""

    def __init__(self, name: str, folder: Path, work: Path) -> None:
        arcs, places = FILES[name]
        self.graph = read_dimacs(
            [str(folder / f"{arcs}.gr.gz"), str(folder / f"{places}.co.gz")], lambda _: None
        )
        lat, lon = self.graph.coordinates.T
        self.km = np.stack([lon * np.cos(np.radians(lat.mean())), lat], axis=1) * 111.2
        self._tree = KDTree(self.km)
        self._pack = work / "papers.navpack"
        self.seconds: dict[tuple[str, ...], float] = {}
        self.router = functools.cache(self._router)
        self.pairs = functools.cache(self._pairs)

    def _router(self, *indexes: str) -> navcore.Router:
        graph = self.graph
        start = time.perf_counter()
        navcore.compile_graph(
            graph.tails,
            graph.heads,
            graph.weights,
            self._pack,
            coordinates=graph.coordinates,
            indexes=indexes,
        )
        self.seconds[indexes] = time.perf_counter() - start
        return navcore.Router(self._pack)  # it keeps its file even when the next one replaces it

    def index_bytes(self, *indexes: str) -> float:
        """The bytes per vertex of the first of these indexes."""
        parts = describe(Engine.of(self.router(*indexes)))["bytes_by_part"]
        return parts[f"graph: {indexes[0].partition(':')[0]}"] / len(self.km)

    def full_search_seconds(self) -> float:
        """The median time of Dijkstra's search over the whole graph."""
        graph = CsrGraph.from_arcs(
            len(self.km), self.graph.tails, self.graph.heads, self.graph.weights
        )
        search = Dijkstra(graph)
        times = []
        for source, _ in self.pairs()[:21]:
            start = time.perf_counter()
            search.run(graph, np.array([source]))
            times.append(time.perf_counter() - start)
        return float(np.median(times))

    def _pairs(self, nearest_km: float = 0, farthest_km: float = 0) -> Pairs:
        """Seeded pairs, uniform over vertices; or, given a range, over area.

        The separator papers draw theirs in the second way.
        """
        chance = np.random.default_rng(1)
        pairs = []
        if not farthest_km:
            return [tuple(pair) for pair in chance.integers(0, len(self.km), (PAIRS, 2)).tolist()]
        while len(pairs) < PAIRS:
            off, source = self._tree.query(chance.uniform(self.km.min(axis=0), self.km.max(axis=0)))
            angle = chance.uniform(0, 2 * np.pi)
            reach = np.sqrt(chance.uniform(nearest_km**2, farthest_km**2))
            other_off, target = self._tree.query(
                self.km[source] + reach * np.array([np.cos(angle), np.sin(angle)])
            )
            if (
                max(off, other_off) < SNAP_KM
                and nearest_km <= np.hypot(*(self.km[source] - self.km[target])) <= farthest_km
            ):
                pairs.append((int(source), int(target)))
        return pairs


def study(
    router: navcore.Router, pairs: Pairs, method: str, **options: object
) -> dict[str, np.ndarray]:
    """For each pair: bound over cost, efficiency, vertices expanded, milliseconds and cost."""
    rows = []
    for pair in [pairs[0], *pairs]:
        start = time.perf_counter()
        path = router.shortest_path(*pair, method=method, **options)
        milliseconds = 1000 * (time.perf_counter() - start)
        quality = router.lower_bound(*pair, method=method) / max(1, path.cost)
        rows.append(
            (quality, len(path.vertices) / path.reached, path.expanded, milliseconds, path.cost)
        )
    return dict(
        zip(("quality", "efficiency", "expanded", "ms", "cost"), np.array(rows[1:]).T, strict=True)
    )
