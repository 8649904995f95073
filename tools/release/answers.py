"""Prints seeded answers to every kind of query on some packs, to compare two machines.

python tools/release/answers.py PACK...

It needs no NumPy, as it also runs in a browser. Lengths are rounded, as a last digit may differ.
"""

import json
import random
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any

import navcore
from navcore.engine.engine import Engine
from navcore.inspection.info import describe
from navcore.maps.roads import RoadMap
from navcore.maps.windows import on_map
from navcore.runtime import loader

Point = tuple[float, float]
MORNING = datetime(2027, 3, 1, 8)
FIXES = 60  # of each drive


def digest(value: Any) -> int:
    """A checksum of a result, with its numbers rounded."""
    text = json.dumps(value, default=lambda own: getattr(own, "__dict__", None) or list(own))
    rounded = json.loads(text, parse_float=lambda number: f"{float(number) + 1e-9:.5f}")
    return zlib.crc32(json.dumps(rounded).encode())


def told(route: navcore.Route) -> list[Any]:
    steps = [(step.instruction, step.distance_m, step.lanes) for step in route.steps]
    line = route.polyline(6), route.distance_m, route.duration_s, route.ascent_m, route.order
    return [route.cost, route.expanded, digest(line), digest(steps)]


def fixes_along(route: navcore.Route) -> list[Point]:
    line = route.__geo_interface__["geometry"]["coordinates"]
    return [((a[1] + b[1]) / 2, (a[0] + b[0]) / 2 + 2e-5) for a, b in pairwise(line[:FIXES])]


def driven(router: navcore.Router, route: navcore.Route, other: navcore.Route) -> int:
    """What a navigator says to one who takes another route, and restarts it on the way."""
    navigator = router.navigate(route)
    states = []
    for step, point in enumerate(fixes_along(other)):
        state = navigator.update(point, time=4 * step)
        states.append((state.status, state.announcement, state.remaining_m))
        if step == FIXES // 2:
            navigator = router.resume(navigator.save())
    return digest(states)


def queries(
    router: navcore.Router, profile: str, stops: list[Point]
) -> dict[str, Callable[[], Any]]:
    """One query of each kind, by its name."""
    start, end, via, *_ = stops
    own = {"profile": profile}

    def route(**options: Any) -> navcore.Route:
        return router.route(start, end, **own, **options)

    def words() -> str:
        return next((step.name for step in route().steps[1:] if step.name), "road")

    x, y = (int(axis) >> 12 for axis in on_map(start))
    box = start[0], start[1], start[0] + 0.003, start[1] + 0.003
    methods = describe(Engine.of(router))["profiles"][profile]["methods"]
    changes = {
        "via": {"via": [via], "heading": 90, "kerb_side": True},
        "excluding": {"exclude": ["unpaved", "ferry"]},
        "vehicle": {"vehicle": {"height_m": 4.2, "max_speed_kmh": 40}},
        "preferring": {"cost_factor": {"highway=primary": 2}},
        "shortest": {"minimise": "distance"},
        "departing": {"depart_at": MORNING},
        "arriving": {"arrive_by": MORNING},
        "in Polish": {"language": "pl", "units": "imperial"},
        **{method: {"method": method} for method in methods},
    }
    return {
        **{name: lambda given=given: told(route(**given)) for name, given in changes.items()},
        "closed": lambda: told(route(avoid_ways=[route().segments[-1].way_id])),
        "segments": lambda: digest(route().segments),
        "gpx": lambda: digest(route().gpx()),
        "alternatives": lambda: list(map(told, router.alternatives(start, end, **own))),
        "slow alternatives": lambda: len(router.alternatives(start, end, speed_factor=0.5, **own)),
        "trip": lambda: told(router.trip(stops, **own)),
        "round trip": lambda: told(router.round_trip(start, 4000, seed=1, **own)),
        "isochrone": lambda: digest(router.isochrone(start, seconds=[60, 240], **own)),
        "nearest": lambda: digest(router.nearest(start, **own)),
        "match": lambda: list(map(told, router.match(fixes_along(route()), **own).routes)),
        "drive": lambda: driven(router, route(), router.route(start, via, **own)),
        "search": lambda: digest(router.search(words(), start)),
        "misspelt": lambda: digest(router.search(f"x{words()[1:]}")),
        "along": lambda: digest(router.search("fuel", along=route())),
        "reverse": lambda: digest(router.reverse(start)),
        "features": lambda: digest(router.features(box)),
        "tile": lambda: zlib.crc32(router.tile(14, x, y)),
    }


def answers(path: str, rounds: int = 4) -> Iterator[str]:
    """A line for each query, which starts with its kind."""
    router = navcore.Router(path)
    engine = Engine.of(router)
    engine.pack.check_sums()
    junctions = RoadMap(engine).central_junctions()
    chance = random.Random(1)
    for _ in range(rounds):
        for profile in router.profiles:
            stops = chance.sample(junctions, min(14, len(junctions)))
            for kind, query in queries(router, profile, stops).items():
                try:
                    with warnings.catch_warnings(action="ignore"):
                        yield f"{kind}: {query()}"
                except (navcore.NoRoute, navcore.InputError) as error:
                    yield f"{kind}: refused: {str(error).replace(path, 'the pack')!a}"


if __name__ == "__main__":
    for pack in sys.argv[1:]:
        print(loader.in_use(), file=sys.stderr)
        print(*answers(pack), sep="\n")
