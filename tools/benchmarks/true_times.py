"""How true the default times are, what learning adds, and what a query's preferences cost."""

import contextlib
import csv
import gzip
import json
import time
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import navcore
from navcore.geo import distance_m
from tools.benchmarks import footprint
from tools.benchmarks.processes import Worker, interleaved
from tools.benchmarks.runs import OURS, Data, Setting, road_pairs
from tools.markdown import table
from tools.simulation.taxis import FIX_EVERY_S

MOST_DETOUR = 1.25  # of a fairly direct trip, over the route between its ends
LEAST_TRIP_M = 1000
LEAST_LONG_TRIP_M = 10_000
MAIN_ROADS = ("trunk", "primary", "secondary")
COUNTRY_MAPS = ("andorra.osm.pbf", "liechtenstein.osm.pbf", "north-bayreuth.osm.gz")
PREFERENCE = {"highway=primary": 3, "highway=residential": 1.2, "highway=tertiary": 0.8}
Trip = tuple[int, list[tuple[float, float]]]  # when it began, and its points


def _router(setting: Setting, name: str, *profiles: Any, **options: Any) -> navcore.Router:
    pack = setting.work / f"true-{name.split('.')[0]}.navpack"
    source = setting.maps / "osm" / name
    navcore.compile_map(source, pack, profiles=profiles, preset="small", places=False, **options)
    return navcore.Router(pack)


def taxis(path: Path) -> list[Trip]:
    with gzip.open(path, "rt", newline="") as file:
        rows = [
            (int(row["TIMESTAMP"]), json.loads(row["POLYLINE"])) for row in csv.DictReader(file)
        ]
    return [(start, [(lat, lon) for lon, lat in line]) for start, line in rows if len(line) > 1]


def errors(router: navcore.Router, trips: list[Trip], **options: Any) -> list[float]:
    """For each fairly direct trip, the share by which its route's duration is too long."""
    shares = []
    for start, points in trips:
        with contextlib.suppress(navcore.NoRoute, navcore.InputError):
            shortest_m = router.route(points[0], points[-1], minimise="distance").distance_m
            driven_m = sum(distance_m(*step) for step in pairwise(points))
            if shortest_m > LEAST_TRIP_M and driven_m < MOST_DETOUR * shortest_m:
                when = datetime.fromtimestamp(start, UTC)
                route = router.route(points[0], points[-1], depart_at=when, **options)
                shares.append(route.duration_s / (FIX_EVERY_S * (len(points) - 1)) - 1)
    return shares


def learnt(router: navcore.Router, trips: list[Trip]) -> navcore.Traffic:
    return router.learn_speeds(
        router.match(points, [start + FIX_EVERY_S * fix for fix in range(len(points))])
        for start, points in trips
    )


def _summary(shares: list[float]) -> list[float]:
    return [len(shares), float(np.median(shares)), float(np.median(np.abs(shares)))]


def against_taxis(setting: Setting) -> Data:
    router = _router(setting, "porto.osm.pbf", "car")
    first, second = (
        taxis(setting.maps / "traces" / f"porto-taxi{end}.csv.gz") for end in ("", "-2")
    )
    traffic = learnt(router, first)
    found = {
        "First set, defaults": _summary(errors(router, first)),
        "Second set, defaults": _summary(errors(router, second)),
        "Second set, after learning from the first": _summary(
            errors(router, second, traffic=traffic)
        ),
    }
    built_in = _router(setting, "porto.osm.pbf", "car", traffic=traffic)
    return found | {"The same, with that compiled in": _summary(errors(built_in, second))}


def out_of_town(setting: Setting) -> Data:
    """By map, the median of a long trip's time over OSRM's and over Valhalla's."""
    found = {}
    for name in COUNTRY_MAPS:
        router = _router(setting, name, "car")
        title = name.split(".")[0]
        rows = np.genfromtxt(setting.maps.parent / "reference" / f"{title}-car.csv", delimiter=",")
        ratios = []
        for *ends, osrm_m, osrm_s, _, valhalla_s in rows[rows[:, 4] > LEAST_LONG_TRIP_M].tolist():
            with contextlib.suppress(navcore.NoRoute):
                route = router.route(ends[:2], ends[2:])
                if abs(route.distance_m / osrm_m - 1) < 0.1:
                    ratios.append([route.duration_s / osrm_s, route.duration_s / valhalla_s])
        found[title] = [len(ratios), *np.nanmedian(ratios, axis=0).tolist()]
    return found


def by_bicycle(setting: Setting) -> Data:
    """By map, the share on main roads and the kilometres: by default, and with no preferences."""
    found = {}
    indifferent = setting.work / "indifferent.toml"
    usual = Path(navcore.__file__).parent / "compiler" / "profiles" / "bicycle.toml"
    indifferent.write_text(usual.read_text().partition("[cost_factor]")[0])
    for name in ("heidelberg", "newport"):
        router = _router(setting, f"{name}.osm.pbf", "bicycle", indifferent)
        pairs = road_pairs(setting.work / f"true-{name}.navpack", 200)
        metres = np.zeros((2, 2))
        for ends in pairs:
            with contextlib.suppress(navcore.NoRoute):
                routes = [router.route(*ends, profile=profile) for profile in router.profiles]
                for row, route in enumerate(routes):
                    on_main = (
                        one for one in route.segments if one.road_class.startswith(MAIN_ROADS)
                    )
                    metres[row] += sum(one.distance_m for one in on_main), route.distance_m
        found[name] = [*(metres[:, 0] / metres[:, 1]).tolist(), metres[0, 1] / metres[1, 1] - 1]
    return found


def true_times(setting: Setting) -> Data:
    return {
        "taxis": against_taxis(setting),
        "country": out_of_town(setting),
        "bicycle": by_bicycle(setting),
    }


def preferences(setting: Setting) -> Data:
    """A new preference on Porto and on the large map. It uses the packs of other runs."""
    pack = setting.work / "porto.navpack"
    start = time.perf_counter()
    navcore.Router(pack).weighting(cost_factor=PREFERENCE)
    first_s = time.perf_counter() - start
    pairs = road_pairs(pack, 300)
    options: Data = {
        "plain": {},
        "`cost_factor`": {"cost_factor": PREFERENCE},
        "`speed_factor=1.3`": {"speed_factor": 1.3},
        '`minimise="distance"`': {"minimise": "distance"},
    }
    jobs = {name: (Worker(OURS, "navcore", pack, **own), pairs) for name, own in options.items()}
    medians = {name: float(np.nanmedian(rows[:, 0])) for name, rows in interleaved(jobs, 2).items()}
    large = footprint.weighting_cost(setting.work / "large.navpack", cost_factor=PREFERENCE)
    return {"first_s": first_s, "routes": medians, "large": large}


def report(data: Data) -> Data:
    """The page's tables."""
    times = data["true-times"]
    own = data["preferences"]
    routes = own["routes"]
    facts = [["Porto: a new preference, on a pack just opened", f"{own['first_s']:.3f} s"]]
    facts += [
        [f"Porto: then a route with {name}", f"{seconds / routes['plain']:.1f} plain routes"]
        for name, seconds in routes.items()
        if name != "plain"
    ]
    large = own["large"]
    facts.append(
        ["Large map: a new preference", f"{large['seconds']:.1f} s, {large['peak_mb']:.0f} MB"]
    )
    return {
        "taxi_times": table(
            "Porto's taxis | Trips | Median bias | Median error",
            [
                [name, f"{count}", f"{bias:+.0%}", f"{error:.0%}"]
                for name, (count, bias, error) in times["taxis"].items()
            ],
        ),
        "country_times": table(
            "Map | Trips | Time over OSRM's | Over Valhalla's",
            [
                [name.title(), f"{count}", f"{osrm:.2f}", f"{valhalla:.2f}"]
                for name, (count, osrm, valhalla) in times["country"].items()
            ],
        ),
        "bicycle_shares": table(
            "Map | On main roads | With no preferences | More distance than that",
            [
                [name.title(), *(f"{share:.0%}" for share in shares)]
                for name, shares in times["bicycle"].items()
            ],
        ),
        "preferences": table("Preferences | Measured", facts),
    }
