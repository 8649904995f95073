"""Matching, ordering stops, and round trips. It uses the builds that the cities' runs left."""

import csv
import gzip
import json
import random
import subprocess
import time
from array import array
from pathlib import Path

import numpy as np
import vroom

import navcore
from navcore.tours.trips import best_order
from tools.benchmarks.processes import ENVIRONMENT
from tools.benchmarks.report import CITIES
from tools.benchmarks.runs import Data, Setting, road_pairs
from tools.simulation.drives import Path as Line
from tools.simulation.tracks import real_drives, ridden_twice, simulated, tsplib, wrong_length

ENGINES = ("navcore", "osrm", "valhalla")
INTERVALS = (1, 10, 30)
TRACKS = 20


def _beside_peers(setting: Setting, city: str, request: Data) -> Data:
    """What matchers.py measures of each engine, in the peers' environment."""
    work = setting.work
    here = Path(__file__).parent
    (config,) = (work / f"{city}-valhalla").glob("*.json")
    words = [here / "matchers.py", work / f"{city}.navpack", work / f"{city}-osrm/map.osrm", config]
    done = subprocess.run(
        [setting.peers_python, "-P", *words],
        input=json.dumps(request),
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def _real_drives(setting: Setting) -> list[float]:
    """The shares of the real drives' length that matching adds, and misses."""
    source = setting.work / "drive.osm"
    pack = setting.work / "drive.navpack"
    wrong = 0
    length = 0
    for _, xml, points, times, truth in real_drives(setting.maps / "traces" / "kubicka-25.tar.xz"):
        source.write_text(xml)
        navcore.compile_map(source, pack, indexes=[], places=False)
        lines = [
            route.geometry.tolist() for route in navcore.Router(pack).match(points, times).routes
        ]
        wrong = wrong + np.array(wrong_length(truth, lines))
        length = length + Line(truth).length
    return (wrong / length).tolist()


def _tsplib(folder: Path) -> list[float]:
    """The largest excess over a TSPLIB optimum, and the longest time."""
    results = []
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        costs = np.array(tsplib(folder / Path(row["file"]).name))
        start = time.perf_counter()
        order = best_order(array("q", np.asarray(costs, np.int64).tobytes()))
        results.append(
            [
                costs[order, np.roll(order, -1)].sum() / int(row["optimum"]) - 1,
                time.perf_counter() - start,
            ]
        )
    return np.max(results, axis=0).tolist()


def _against_vroom(router: navcore.Router, stops: list) -> float:
    """The cost of navcore's order of stops over that of VROOM's."""
    costs = router.table(stops).cost
    problem = vroom.Input()
    problem.set_durations_matrix("car", costs.round().astype(np.uint32))
    problem.add_vehicle(vroom.Vehicle(0, start=0, end=0))
    problem.add_job([vroom.Job(stop, location=stop) for stop in range(1, len(stops))])
    theirs = list(problem.solve(exploration_level=5, nb_threads=1).routes["location_index"])[:-1]
    ours, vrooms = (
        costs[order, np.roll(order, -1)].sum() for order in (router.trip(stops).order, theirs)
    )
    return float(ours / vrooms)


def _simulated(setting: Setting, city: str) -> Data:
    """For each engine, the share of the length that is wrong at each interval."""
    pack = setting.work / f"{city}.navpack"
    chance = random.Random(1)
    router = navcore.Router(pack)
    pairs = np.array(road_pairs(pack, 500))
    metres = router.route_many(pairs[:, 0], pairs[:, 1]).distance_m
    routes = [router.route(*ends) for ends in pairs[(metres > 2000) & (metres < 15_000)][:TRACKS]]
    tracks = [simulated(route, seconds, chance) for seconds in INTERVALS for route in routes]
    rows = _beside_peers(setting, city, {"tracks": tracks, "stops": pairs[:2, 0].tolist()})[
        "tracks"
    ]
    wrong = [
        [sum(wrong_length(route.geometry, row[name][1])) for name in ENGINES]
        for route, row in zip(routes * len(INTERVALS), rows, strict=True)
    ]
    totals = np.reshape(wrong, (len(INTERVALS), -1, len(ENGINES))).sum(1).T
    return dict(
        zip(ENGINES, (totals / sum(driven.distance_m for driven in routes)).tolist(), strict=True)
    )


def tours(setting: Setting) -> Data:
    router = navcore.Router(setting.work / "porto.navpack")
    pairs = np.array(road_pairs(setting.work / "porto.navpack", 500))
    with gzip.open(setting.maps / "traces" / "porto-taxi.csv.gz", "rt") as file:
        taxis = [
            [(lat, lon) for lon, lat in json.loads(row["POLYLINE"])] for row in csv.DictReader(file)
        ][:200]
    tracks = [(points, list(range(0, 15 * len(points), 15))) for points in taxis]
    stops = [points[-1] for points in taxis[:100]]
    results = _beside_peers(setting, "porto", {"tracks": tracks, "stops": stops})
    wrong = {city: _simulated(setting, city) for city in CITIES}
    matching = {
        name: {
            "wrong": [wrong[city][name] for city in CITIES],
            "seconds": float(np.median([row[name][0] for row in results["tracks"]])),
            "matched": sum(row[name][2] for row in results["tracks"]),
        }
        for name in ENGINES
    }
    lengths = np.linspace(5000, 50_000, 100)
    loops = [
        router.round_trip(pairs[seed, 0], item, seed=seed) for seed, item in enumerate(lengths)
    ]
    good = [
        abs(loop.distance_m / item - 1) <= 0.1 and ridden_twice(loop) < 0.2
        for loop, item in zip(loops, lengths, strict=True)
    ]
    return {
        "matching": matching,
        "drives": _real_drives(setting),
        "tsplib": _tsplib(setting.maps / "tsp"),
        "vroom": _against_vroom(router, stops),
        "trips": [
            float(np.median([item[name] for item in results["trips"]])) for name in ENGINES[:2]
        ],
        "loops": float(np.mean(good)),
    }
