"""What steps add to a route, and what a navigator's update takes."""

import random
import time

import numpy as np

import navcore
from navcore.api.results import RouteInternals
from navcore.io.tracks import simulation
from tools.benchmarks.processes import Worker, interleaved
from tools.benchmarks.runs import OURS, Data, Setting, pairs_across, road_pairs

NOISE_DEGREES = 5e-5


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
    """The times of a navigator's updates on a noisy drive along a route."""
    chance = random.Random(1)
    start = time.perf_counter()
    navigator = router.navigate(route)
    setting_up = time.perf_counter() - start
    seconds = []
    for point, heading, speed, _, second in simulation.driven(RouteInternals(route).guide.line):
        noisy = tuple(degrees + chance.gauss(0, NOISE_DEGREES) for degrees in point)
        start = time.perf_counter()
        state = navigator.update(noisy, heading, speed, time=second)
        seconds.append(time.perf_counter() - start)
    assert state.route is route and state.remaining_m < 50, "the navigator lost its place"
    return {
        "km": route.distance_m / 1000,
        "setting_up": setting_up,
        "seconds": np.percentile(seconds, (50, 99)).tolist(),
    }


def guidance(setting: Setting) -> Data:
    updates = {}
    for name in ("porto", "large"):
        pack = setting.work / f"{name}.navpack"
        router = navcore.Router(pack)
        updates[name] = _updates(router, router.route(*pairs_across(pack)[0]))
    return {"steps": _steps(setting), "updates": updates}
