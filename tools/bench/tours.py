"""Matching, ordering stops, and round trips. It uses the builds that the run on Porto left."""

import csv
import gzip
import json
import random
import subprocess
import time
from pathlib import Path

import numpy as np
import vroom
from drives import Path as Line
from tracks import real_drives, ridden_twice, simulated, tsplib, wrong_length

import navcore
from bench.processes import ENVIRONMENT
from bench.runs import Data, Setting, road_pairs
from navcore.query.bulk.tours import best_order

ENGINES, INTERVALS, TRACKS = ("navcore", "osrm", "valhalla"), (1, 10, 30), 20


def _beside_peers(setting: Setting, asked: Data) -> Data:
    work, here = setting.work, Path(__file__).parent
    (config,) = (work / "porto-valhalla").glob("*.json")
    words = [here / "matchers.py", work / "porto.navpack", work / "porto-osrm" / "map.osrm", config]
    done = subprocess.run(
        [setting.peers_python, "-P", *words],
        input=json.dumps(asked),
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def _real_drives(setting: Setting) -> list[float]:
    source, pack, wrong, length = setting.work / "drive.osm", setting.work / "drive.navpack", 0, 0
    for _, xml, points, times, truth in real_drives(setting.maps / "traces" / "kubicka-25.tar.xz"):
        source.write_text(xml)
        navcore.compile_map(source, pack, indexes=[], places=False)
        lines = [one.geometry.tolist() for one in navcore.Router(pack).match(points, times).routes]
        wrong, length = wrong + np.array(wrong_length(truth, lines)), length + Line(truth).length
    return (wrong / length).tolist()


def _tsplib(folder: Path) -> list[float]:
    """The largest excess, and the longest time."""
    found = []
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        costs, start = np.array(tsplib(folder / Path(row["file"]).name)), time.perf_counter()
        order = best_order(costs)
        found.append(
            [
                costs[order, np.roll(order, -1)].sum() / int(row["optimum"]) - 1,
                time.perf_counter() - start,
            ]
        )
    return np.max(found, axis=0).tolist()


def _against_vroom(router: navcore.Router, stops: list) -> float:
    costs, problem = router.table(stops).cost, vroom.Input()
    problem.set_durations_matrix("car", costs.round().astype(np.uint32))
    problem.add_vehicle(vroom.Vehicle(0, start=0, end=0))
    problem.add_job([vroom.Job(one, location=one) for one in range(1, len(stops))])
    theirs = list(problem.solve(exploration_level=5, nb_threads=1).routes["location_index"])[:-1]
    ours, other = (
        costs[order, np.roll(order, -1)].sum() for order in (router.trip(stops).order, theirs)
    )
    return float(ours / other)


def tours(setting: Setting) -> Data:
    router, chance = navcore.Router(setting.work / "porto.navpack"), random.Random(1)
    pairs = np.array(road_pairs(setting.work / "porto.navpack", 500))
    metres = router.route_many(pairs[:, 0], pairs[:, 1]).distance_m
    routes = [router.route(*ends) for ends in pairs[(metres > 2000) & (metres < 15_000)][:TRACKS]]
    with gzip.open(setting.maps / "traces" / "porto-taxi.csv.gz", "rt") as file:
        taxis = [
            [(lat, lon) for lon, lat in json.loads(row["POLYLINE"])] for row in csv.DictReader(file)
        ][:200]
    tracks = [simulated(route, seconds, chance) for seconds in INTERVALS for route in routes]
    tracks += [(points, list(range(0, 15 * len(points), 15))) for points in taxis]
    stops = [points[-1] for points in taxis[:100]]
    found = _beside_peers(setting, {"tracks": tracks, "stops": stops})
    rows, length, matching = found["tracks"], sum(one.distance_m for one in routes), {}
    for name in ENGINES:
        wrong = [
            sum(wrong_length(route.geometry, row[name][1]))
            for route, row in zip(routes * len(INTERVALS), rows, strict=False)
        ]
        own = [row[name] for row in rows[len(wrong) :]]
        matching[name] = {
            "wrong": (np.reshape(wrong, (len(INTERVALS), -1)).sum(1) / length).tolist(),
            "seconds": float(np.median([one[0] for one in own])),
            "matched": sum(one[2] for one in own),
        }
    lengths = np.linspace(5000, 50_000, 100)
    loops = [router.round_trip(pairs[seed, 0], one, seed=seed) for seed, one in enumerate(lengths)]
    good = [
        abs(loop.distance_m / one - 1) <= 0.1 and ridden_twice(loop) < 0.2
        for loop, one in zip(loops, lengths, strict=True)
    ]
    return {
        "matching": matching,
        "drives": _real_drives(setting),
        "tsplib": _tsplib(setting.maps / "tsp"),
        "vroom": _against_vroom(router, stops),
        "trips": [float(np.median([one[name] for one in found["trips"]])) for name in ENGINES[:2]],
        "loops": float(np.mean(good)),
    }
