"""The measurements under changed costs. They use the packs and peers' maps of the other runs."""

import time
from pathlib import Path
from typing import Any

import numpy as np

import navcore
from navcore.common.arrays import distinct
from navcore.engine.engine import Engine
from navcore.pack.tiles import tile_runs
from tools.benchmarks import footprint
from tools.benchmarks.processes import Worker, interleaved
from tools.benchmarks.runs import OURS, Data, Setting, closures, pairs_across, road_pairs

SMALL = {"memory_limit_mb": 16}
NO_MOTORWAYS = {"exclude": ["motorway"]}
CRAWL = {"vehicle": {"max_speed_kmh": 4}}  # slower than every road, so every cell changes
TOP_SPEED = {"vehicle": {"max_speed_kmh": 80}}


def _seconds(work: Any, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def _check(pack: Path, pairs: list[Any], rows: np.ndarray, **options: Any) -> None:
    """Check that the routes that were timed are the ones that Dijkstra's search finds."""
    router = navcore.Router(pack, memory_limit_mb=4096)
    for ends, metres in zip(pairs, rows[:, 1], strict=False):
        if np.isfinite(metres):
            timed, plain = (
                router.route(*ends, method=method, **options) for method in ("auto", "dijkstra")
            )
            assert timed.distance_m == metres and timed.cost == plain.cost, ends


def _traffic_on_a_tenth(pack: Path, file: Path) -> str:
    """Write a traffic file that slows a tenth of the ways, and return its path."""
    engine = Engine.of(navcore.Router(pack))
    chance = np.random.default_rng(1)
    ids = distinct(np.concatenate([run.way_ids() for run in tile_runs(engine.pack)]))
    ways = chance.choice(ids, len(ids) // 10, replace=False)
    rows = np.column_stack([ways, chance.integers(5, 50, len(ways))])
    np.savetxt(file, rows, "%d", ",", header="way_id,speed_kmh", comments="")
    return str(file)


def city(setting: Setting) -> Data:
    """Exclusions, closures and a weighting on Porto, beside Valhalla and OSRM."""
    pack = setting.work / "porto.navpack"
    python = setting.peers_python
    osrm = setting.work / "porto-osrm" / "map.osrm"
    valhalla = setting.work / "porto-valhalla" / "config.json"
    pairs = road_pairs(pack, 500)
    ours = Worker(OURS, "navcore", pack, **SMALL)
    busy = {"traffic": _traffic_on_a_tenth(pack, setting.work / "traffic.csv"), **TOP_SPEED}
    weighted = Worker(OURS, "navcore", pack, weighting=busy, **SMALL)
    workers = {
        "unchanged": ours,
        "no motorways": Worker(OURS, "navcore", pack, **NO_MOTORWAYS, **SMALL),
        "weighting": weighted,
        "valhalla": Worker(python, "valhalla", valhalla, use_highways=0),
    }
    routes = interleaved({name: (worker, pairs) for name, worker in workers.items()}, 2)
    _check(pack, pairs[:50], routes["no motorways"], **NO_MOTORWAYS)
    closed = closures(pack, pairs)
    jobs = {
        "unchanged": (ours, [row[:2] for row in closed]),
        "navcore": (ours, closed),
        "valhalla": (Worker(python, "valhalla", valhalla), closed),
    }
    points = [point for ends in pairs for point in ends]
    both = (weighted, Worker(python, "osrm", osrm))
    tables = [[one.ask({"points": points})[0] for one in both] for _ in range(6)][1:]
    router = navcore.Router(pack, **SMALL)
    return {
        "routes": {name: rows.tolist() for name, rows in routes.items()},
        "closures": {name: rows.tolist() for name, rows in interleaved(jobs, 2).items()},
        "tables": np.median(tables, axis=0).tolist(),
        "every_cell": _seconds(lambda: router.weighting(**CRAWL), 7),
    }


def large(setting: Setting) -> Data:
    """Exclusions, closures and a weighting on the large generated map."""
    pack = setting.work / "large.navpack"
    across = pairs_across(pack)[:200]
    busy = {"traffic": _traffic_on_a_tenth(pack, setting.work / "traffic.csv"), **TOP_SPEED}
    workers = {
        "unchanged": Worker(OURS, "navcore", pack, **SMALL),
        "no motorways": Worker(OURS, "navcore", pack, **NO_MOTORWAYS, **SMALL),
        "weighting": Worker(OURS, "navcore", pack, weighting=busy, **SMALL),
    }
    routes = interleaved({name: (worker, across) for name, worker in workers.items()}, 1)
    _check(pack, across[:1], routes["no motorways"], **NO_MOTORWAYS)
    closed = interleaved({"": (workers["unchanged"], closures(pack, across[:100]))}, 1)[""]
    firsts = [
        Worker(OURS, "navcore", pack, **NO_MOTORWAYS, **SMALL).ask({"pairs": [ends]})[0]
        for ends in across[:20]
    ]
    return {
        "routes": {name: rows.tolist() for name, rows in {**routes, "closure": closed}.items()},
        "first": [row for row in firsts if row],
        "scratch_mb": footprint.scratch_mb(pack, across[:50], **NO_MOTORWAYS),
        "weighting": footprint.weighting_cost(pack, **busy),
    }


def new_york(setting: Setting) -> Data:
    """Reweighting, beside RoutingKit: arcs get up to three times as heavy, then one path."""
    pack = setting.work / "ny.navpack"
    arrays = setting.work / "ny.npz"
    tails, heads, weights = (np.load(arrays)[key] for key in ("tails", "heads", "weights"))
    order = np.lexsort((weights, heads, tails))
    arcs = np.column_stack([tails, heads, weights])[order]
    _, lightest_of_parallel = np.unique(arcs[:, :2], axis=0, return_index=True)
    arcs = arcs[lightest_of_parallel]
    arcs = arcs[arcs[:, 0] != arcs[:, 1]]
    chance = np.random.default_rng(1)
    files = []
    sizes = [1] * 21 + [100] * 11 + [10_000] * 3 + [len(arcs)] * 2
    for number, size in enumerate(sizes):
        changed = arcs[chance.choice(len(arcs), size, replace=False)]
        changed[:, 2] *= chance.integers(2, 4, size)
        files.append(str(setting.work / f"changes-{number}.npy"))
        np.save(files[-1], changed.T)
    ends = chance.integers(0, tails.max(), (len(sizes), 2)).tolist()
    workers = {
        "navcore": Worker(OURS, "navcore-graph", pack, changes=files, without=["shortcuts"]),
        "routingkit-cch": Worker(setting.peers_python, "cch-changes", arrays, changes=files),
    }
    pairs = chance.integers(0, tails.max(), (500, 2)).tolist()
    jobs = {
        "navcore": (workers["navcore"], pairs),  # which also maps its pack in
        "routingkit-cch": (Worker(setting.peers_python, "routingkit-cch", arrays), pairs),
    }
    paths = {name: rows.tolist() for name, rows in interleaved(jobs, 1).items()}
    seconds: Data = {name: {} for name in workers}
    for number, size in enumerate(sizes):
        rows = {
            name: worker.ask({"pairs": [[*ends[number], number]]})[0]
            for name, worker in workers.items()
        }
        assert rows["navcore"][1] == rows["routingkit-cch"][1], "the engines find other costs"
        for name, row in rows.items():
            seconds[name].setdefault(size, []).append(row[0])
    return {"changes": seconds, "paths": paths}
