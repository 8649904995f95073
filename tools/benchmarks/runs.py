"""The measurements. Each run returns plain data, and checks that the answers agree."""

import contextlib
import random
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import navcore
from navcore.compiler.readers.dimacs import read_dimacs
from navcore.engine.engine import Engine
from navcore.engine.roads import shapes
from navcore.engine.roads.lookups import some_segments
from navcore.geo import distance_m
from navcore.pack.read import Pack
from navcore.pack.tiles import tile_runs
from tools.benchmarks import footprint, peers
from tools.benchmarks.processes import Worker, fresh_starts, interleaved, measured

OURS = sys.executable
GRAPH_PEERS = ("pandana", "pyroutingkit", "routingkit-cch")
LARGE_INDEXES = ("--index", "separators", "--index", "shortcuts", "--index", "cells")
ROADS_ALONE = ("--no-places", "--no-scenery")  # as the peers have no more
SMALL = ("--preset", "small", *ROADS_ALONE)
ALL_PROFILES = "--profile car --profile bicycle --profile foot --profile truck".split()
RESIDENTIAL = 6
Data = dict[str, Any]


@dataclass
class Setting:
    """What every run is given: its folders, the peers' Python and the large map's size."""

    maps: Path
    work: Path
    peers_python: Path
    junctions: int


def compiled(pack: Path, *words: Any, **environment: str) -> Data:
    """Run `navcore compile`. Returns its time and memory, and the pack's size."""
    seconds, peak = measured(
        OURS, OURS, "-m", "navcore", "compile", "-o", pack, *words, **environment
    )
    engine = Engine.of(navcore.Router(pack))
    roads = engine.pack.manifest.roads
    junctions = roads.junctions if roads else engine.first_profile.graph.vertex_count
    return {
        "seconds": seconds,
        "peak_mb": peak,
        "bytes": pack.stat().st_size,
        "junctions": junctions,
    }


def road_pairs(pack: Path, count: int) -> list[Any]:
    """Seeded pairs of nodes on residential or larger roads."""
    engine = Engine.of(navcore.Router(pack))
    chance = np.random.default_rng(1)
    segments = np.array(some_segments(engine, random.Random(1), 8 * count))
    points, _ = shapes.points_of(
        engine, segments[shapes.kinds_of(engine, segments, "class") <= RESIDENTIAL]
    )
    return points[chance.integers(0, len(points), (count, 2))].tolist()


def _lists(results: dict[str, np.ndarray]) -> dict[str, list[Any]]:
    return {name: rows.tolist() for name, rows in results.items()}


def _degrees(pack: Path) -> list[float]:
    """The shares of the junctions at which 1, 2, 3, and 4 or more roads meet."""
    runs = list(tile_runs(Pack(str(pack))))
    degrees = np.concatenate(
        [run.lengths("junction", "starts") + run.lengths("junction", "exits") for run in runs]
    )
    return (np.bincount(np.minimum(degrees, 4))[1:] / len(degrees)).tolist()


def _shape(pack: Path) -> Data:
    """Figures that show how like a real map a generated one is."""
    pairs = road_pairs(pack, 100)
    options = {
        "dijkstra": {"method": "dijkstra"},
        "unguided": {"without": ["separators"]},
        "guided": {},
    }
    results = interleaved(
        {
            name: (Worker(OURS, "navcore", pack, **settings), pairs)
            for name, settings in options.items()
        },
        1,
    )
    return {
        "degrees": _degrees(pack),
        **{name: float(np.nanmean(rows[:, 2])) for name, rows in results.items()},
    }


def closures(pack: Path, pairs: list[Any]) -> list[Any]:
    """Each pair with the way in the middle of its route closed, and a point on it for Valhalla."""
    router = navcore.Router(pack)
    closed = []
    for ends in pairs:
        with contextlib.suppress(navcore.NoRoute):
            points = router.route(*ends).geometry
            middle = points[len(points) // 2 - 1 :][:2].mean(axis=0).tolist()
            closed.append([*ends, {"way": router.nearest(middle).way_id, "at": middle}])
    return closed


def _threads(pack: Path, pairs: list[Any]) -> float:
    """How many times as many routes two threads find as one."""
    router = navcore.Router(pack)
    pairs = [tuple(map(tuple, row[:2])) for row in closures(pack, pairs)]

    def work(_: int) -> None:
        for ends in pairs * 10:
            _ = router.route(*ends).geometry

    def rate(threads: int) -> float:
        start = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, range(threads)))
        return threads / (time.perf_counter() - start)

    return float(np.median([rate(2) / rate(1) for _ in range(9)]))


def city(setting: Setting, name: str) -> Data:
    """Builds, routes, tables and fresh starts on a city's map, beside OSRM and Valhalla."""
    source = setting.maps / "osm" / f"{name}.osm.pbf"
    pack = setting.work / f"{name}.navpack"
    python = setting.peers_python
    cache = setting.work / "empty-cache"
    shutil.rmtree(cache, ignore_errors=True)
    builds = {
        "first": compiled(pack, source, *ROADS_ALONE, NUMBA_CACHE_DIR=str(cache)),
        "navcore": compiled(pack, source, *ROADS_ALONE, NUMBA_CACHE_DIR=str(cache)),
    }
    small = setting.work / f"{name}-small.navpack"
    builds["small, four profiles"] = compiled(small, source, *SMALL, *ALL_PROFILES)
    builds["small"] = compiled(small, source, *SMALL)
    osrm, builds["osrm"] = peers.build_osrm(python, source, setting.work / f"{name}-osrm")
    valhalla, builds["valhalla"] = peers.build_valhalla(
        python, source, setting.work / f"{name}-valhalla"
    )
    pairs = road_pairs(pack, 500)
    workers = {
        "navcore": Worker(OURS, "navcore", pack),
        "unguided": Worker(OURS, "navcore", pack, without=["separators"]),
        "small": Worker(OURS, "navcore", small),
        "osrm": Worker(python, "osrm", osrm),
        "valhalla": Worker(python, "valhalla", valhalla),
    }
    routes = interleaved({engine: (worker, pairs) for engine, worker in workers.items()}, 2)
    router = navcore.Router(pack)
    for ends, metres in zip(pairs[:100], routes["navcore"][:, 1], strict=False):
        assert (
            np.isnan(metres)
            or router.route(*ends).cost == router.route(*ends, method="dijkstra").cost
        )
    for peer in ("osrm", "valhalla"):
        assert 0.97 < np.nanmedian(routes["navcore"][:, 1] / (routes[peer][:, 1] + 1)) < 1.03, (
            f"{peer} finds other routes"
        )
    points = [point for ends in pairs for point in ends]
    tables = [
        [workers[engine].ask({"points": points}) for engine in ("navcore", "osrm")]
        for _ in range(4)
    ][1:]
    assert (
        0.7
        < np.nanmedian(np.array(tables[0][0][1][1:], float) / np.array(tables[0][1][1][1:], float))
        < 1.3
    )
    far = [
        ends for ends, metres in zip(pairs, routes["navcore"][:, 1], strict=True) if metres > 5000
    ][:200]
    ends = [*pairs[0][0], *pairs[0][1]]
    starts = {
        "python": [python, "python", "-", *ends],
        "numpy": [python, "numpy", "-", *ends],
        "navcore": [python, "navcore", pack, *ends],
        "navcore+numpy": [python, "navcore+numpy", pack, *ends],
        "osrm": [python, "osrm", osrm, *ends],
        "valhalla": [python, "valhalla", valhalla, *ends],
    }
    return {
        "builds": builds,
        "routes": _lists(routes),
        "tables": np.median([[seconds for seconds, _ in turn] for turn in tables], axis=0).tolist(),
        "alternatives": float(np.mean([len(router.alternatives(*ends)) > 1 for ends in far])),
        "threads": _threads(pack, pairs),
        "starts": fresh_starts(starts),
        "shape": _shape(pack),
    }


def new_york(setting: Setting) -> Data:
    """Shortest paths on the DIMACS graph of New York, beside the graph libraries."""
    sources = [
        setting.maps / "dimacs" / name for name in ("USA-road-t.NY.gr.gz", "USA-road-d.NY.co.gz")
    ]
    pack, lean, arrays = (setting.work / name for name in ("ny.navpack", "lean.navpack", "ny.npz"))
    compiled(pack, *sources)
    compiled(lean, *sources, "--index", "separators", "--index", "regions")
    graph = read_dimacs(list(map(str, sources)), lambda _: None)
    np.savez(
        arrays,
        tails=graph.tails,
        heads=graph.heads,
        weights=graph.weights,
        lat=graph.coordinates[:, 0],
        lon=graph.coordinates[:, 1],
    )
    pairs = np.random.default_rng(1).integers(0, graph.vertex_count, (500, 2)).tolist()
    fast = {
        "navcore": Worker(OURS, "navcore-graph", pack),
        "unguided": Worker(OURS, "navcore-graph", pack, without=["separators"]),
    }
    fast |= {peer: Worker(setting.peers_python, peer, arrays) for peer in GRAPH_PEERS}
    slow = {
        "astar": Worker(OURS, "navcore-graph", pack, method="astar"),
        "astar, no shortcuts in the pack": Worker(OURS, "navcore-graph", lean, method="astar"),
        "dijkstra": Worker(OURS, "navcore-graph", pack, method="dijkstra", bidirectional=False),
        "scipy": Worker(OURS, "scipy", arrays),
    }
    results = interleaved({name: (worker, pairs) for name, worker in fast.items()})
    results |= interleaved({name: (worker, pairs[:150]) for name, worker in slow.items()}, 1)
    for name, rows in results.items():
        assert (rows[:, 1] == results["navcore"][: len(rows), 1]).all(), f"{name} finds other costs"
    return _lists(results)


def unit_graphs(setting: Setting) -> Data:
    """Builds and shortest paths on two large DIMACS graphs whose arcs all weigh 1."""
    results = {}
    for name in ("FLA-unit", "NE-unit"):
        pack = setting.work / "unit.navpack"
        build = compiled(pack, setting.maps / "dimacs" / f"{name}.gr.gz")
        pairs = np.random.default_rng(1).integers(1, build["junctions"], (500, 2)).tolist()
        router = navcore.Router(pack, memory_limit_mb=512)
        assert all(
            router.cost(*ends) == router.shortest_path(*ends, method="dijkstra").cost
            for ends in pairs[:10]
        )
        results[name] = {
            **build,
            "routes": interleaved({"": (Worker(OURS, "navcore-graph", pack), pairs)})[""].tolist(),
        }
    return results


def _generated(setting: Setting, name: str, junctions: int, *words: str) -> tuple[Path, Data]:
    source = setting.work / f"{name}-{junctions}.osm.pbf"
    pack = setting.work / f"{name}.navpack"
    if not source.exists():
        measured(OURS, OURS, "-m", "tools.maps.generate_map", str(junctions), source)
    return pack, compiled(pack, source, *ROADS_ALONE, *words)


def small_generated(setting: Setting) -> Data:
    pack, build = _generated(setting, "small", 65_000)
    return {**build, "shape": _shape(pack)}


def large_builds(setting: Setting) -> Data:
    sizes = {"tenth": setting.junctions // 10, "large": setting.junctions}
    return {
        name: _generated(setting, name, junctions, *LARGE_INDEXES)[1]
        for name, junctions in sizes.items()
    }


def pairs_across(pack: Path) -> list[Any]:
    """Up to 1,000 pairs that lie far apart and have a route, the farthest first."""
    pairs = road_pairs(pack, 8000)
    pairs.sort(key=lambda ends: -distance_m(*ends))
    # Rivers cut off a few towns at the map's edge. The router is dropped, so the pack can go cold.
    costs = navcore.Router(pack).route_many(*np.array(pairs[:1200]).transpose(1, 0, 2)).cost
    return [ends for ends, cost in zip(pairs, costs, strict=False) if np.isfinite(cost)][:1000]


def large_queries(setting: Setting) -> Data:
    """Routes across the large map: from a cold cache, under a memory cap, and at a start."""
    pack = setting.work / "large.navpack"
    across = pairs_across(pack)
    cold = [footprint.cold_route_mb(pack, *ends) for ends in across[:20]]
    navcore.verify(pack)  # and so the page cache is warm again
    capped = ("prlimit", f"--data={96 * 2**20}")
    workers = {
        "navcore": Worker(OURS, "navcore", pack, capped),
        "guided": Worker(OURS, "navcore", pack, guided=True),
    }
    routes = interleaved({name: (worker, across) for name, worker in workers.items()}, 1)
    assert not np.isnan(routes["navcore"]).any(), "a route failed under the memory cap"
    memory = workers["navcore"].ask({})
    roomy = navcore.Router(pack, memory_limit_mb=2048)
    assert all(
        roomy.route(*ends).cost == roomy.route(*ends, method="dijkstra").cost
        for ends in across[::400]
    )
    ends = [*across[0][0], *across[0][1]]
    starts = fresh_starts(
        {name: [OURS, name, pack, *ends] for name in ("numpy", "navcore", "navcore+numpy")}
    )
    return {
        "cold_mb": cold,
        "routes": _lists(routes),
        "memory": memory,
        "starts": starts,
    }


def large_small(setting: Setting) -> Data:
    """The preset `small`, on the large map."""
    source = setting.work / f"large-{setting.junctions}.osm.pbf"
    pack = setting.work / "large-small.navpack"
    build = compiled(pack, source, *SMALL)
    across = pairs_across(pack)[:200]
    cold = [footprint.cold_route_mb(pack, *ends) for ends in across[:20]]
    routes = interleaved({"": (Worker(OURS, "navcore", pack), across)}, 1)[""]
    return {**build, "cold_mb": cold, "routes": routes.tolist()}
