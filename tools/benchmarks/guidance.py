"""What steps add to a route, what a navigator's calls take, and how it fares on bad days."""

import random
import time
from collections import Counter
from itertools import compress
from pathlib import Path

import numpy as np

import navcore
from navcore.api.results import RouteInternals
from navcore.io.tracks import simulation
from tools.benchmarks.processes import Worker, interleaved
from tools.benchmarks.runs import OURS, Data, Setting, pairs_across, road_pairs
from tools.simulation import bad_days, taxis

NOISE_DEGREES = 5e-5
RESUMED_EVERY_S = 300
LONGEST_DRIVE_S = 10_000
BAD_DAYS_MAPS = ("newport", "porto", "malta")
BAD_DAYS = range(4000, 4400)  # seeds that the navigator was not tuned on


def _steps(setting: Setting) -> Data:
    """The median seconds that steps add to a route, in navcore and in OSRM."""
    pack = setting.work / "porto.navpack"
    osrm = setting.work / "porto-osrm" / "map.osrm"
    pairs = road_pairs(pack, 500)
    jobs = {
        f"{engine}{suffix}": (Worker(python, engine, path, steps=steps), pairs)
        for engine, python, path in (("navcore", OURS, pack), ("osrm", setting.peers_python, osrm))
        for steps, suffix in ((False, ""), (True, ", steps"))
    }
    seconds = {name: rows[:, 0] for name, rows in interleaved(jobs, 2).items()}
    return {
        name: float(np.nanmedian(seconds[f"{name}, steps"] - seconds[name]))
        for name in ("navcore", "osrm")
    }


def _updates(router: navcore.Router, route: navcore.Route) -> Data:
    """The times of a navigator's calls on a noisy drive along a route."""
    chance = random.Random(1)
    start = time.perf_counter()
    navigator = router.navigate(route)
    navigator.update(route.geometry[0])
    setting_up = time.perf_counter() - start
    seconds = []
    resuming = []
    for point, heading, speed, _, second in simulation.driven(RouteInternals(route).guide.line):
        noisy = tuple(degrees + chance.gauss(0, NOISE_DEGREES) for degrees in point)
        if second % RESUMED_EVERY_S == 1:
            saved = navigator.save()
            start = time.perf_counter()
            router.resume(saved).update(noisy, heading, speed, time=second)
            resuming.append(time.perf_counter() - start)
        start = time.perf_counter()
        state = navigator.update(noisy, heading, speed, time=second)
        seconds.append(time.perf_counter() - start)
        if second > LONGEST_DRIVE_S:
            break
    assert state.route is route, "the navigator lost its place"
    return {
        "km": route.distance_m / 1000,
        "setting_up": setting_up,
        "seconds": np.percentile(seconds, (50, 99)).tolist(),
        "resuming": float(np.percentile(resuming, 90)),
        "saved_kb": len(saved) / 1000,
    }


def updates(pack: Path) -> Data:
    """`_updates` for a route across a map, a long round, and a long tour."""
    router = navcore.Router(pack)
    points = [point for pair in road_pairs(pack, 600) for point in pair]
    there = router.table(points[:1], points).duration_s[0]
    back = router.table(points, points[:1]).duration_s[:, 0]
    stops = list(compress(points, np.isfinite(there + back)))[:1000]
    zigzag = router.route(stops[0], stops[40], via=stops[1:40])
    return {
        "A route across the map": _updates(router, router.route(*pairs_across(pack)[0])),
        "A round of 1,000 stops": _updates(router, router.trip(stops)),
        "A tour": _updates(router, router.match(zigzag.geometry).routes[0]),
    }


def on_bad_days(pack: Path, seeds: range) -> Data:
    """The counts of `bad_days.judged`, summed over some seeded days."""
    router = navcore.Router(pack)
    starts = [start for start, _ in road_pairs(pack, 200)]
    total = Counter[str]()
    for seed in seeds:
        trip, receiver = bad_days.bad_day(router, starts, seed)
        total.update(bad_days.judged(trip, bad_days.lived(router, trip, receiver)))
    return dict(total)


def with_taxis(pack: Path, traces: Path) -> Data:
    trips = [trip for path in sorted(traces.glob("porto-taxi*")) for trip in taxis.taxi_trips(path)]
    arrivals = [number for _, number in taxis.arrivals(navcore.Router(pack), trips)]
    return {"trips": len(arrivals), "arrived": len(arrivals) - arrivals.count(None)}


def guidance(setting: Setting) -> Data:
    porto = setting.work / "porto.navpack"
    days = {}
    for name in BAD_DAYS_MAPS:
        pack = setting.work / f"{name}-travellers.navpack"
        source = setting.maps / "osm" / f"{name}.osm.pbf"
        navcore.compile_map(source, pack, profiles=["car", "bicycle", "foot"], places=False)
        days[name] = on_bad_days(pack, BAD_DAYS)
    return {
        "steps": _steps(setting),
        "updates": updates(porto),
        "days": days,
        "taxis": with_taxis(porto, setting.maps / "traces"),
    }
