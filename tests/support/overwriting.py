"""Changes a pack's file under every public call and attribute, and prints what each one did.

    python -m tests.support.overwriting ROADS GRAPH FOLDER

It runs in a process of its own, as a call that keeps no watch dies of SIGBUS.
"""

import io
import json
import os
import shutil
import sys
import zlib
from datetime import datetime
from pathlib import Path

import numpy as np

import navcore
from navcore.engine.engine import Engine

A = (48.0, 10.998)
B = (48.0054, 11.01)
TRACKS = "vehicle_id,lat,lon\nvan,48,10.998\nvan,48,11.001\n"
NOON = datetime(2027, 3, 1, 12)

ROUTER_CALLS = {
    "route": lambda router: router.route(A, B),
    "route via": lambda router: router.route(A, B, via=[(48.0, 11.005)], heading=90),
    "route avoiding": lambda router: router.route(A, B, avoid_ways=[102]),
    "route for a vehicle": lambda router: router.route(A, B, vehicle={"height_m": 4}),
    "route at a time": lambda router: router.route(A, B, depart_at=NOON),
    "route by a time": lambda router: router.route(A, B, arrive_by=NOON),
    "alternatives": lambda router: router.alternatives(A, B),
    "draw": lambda router: zlib.crc32(router.draw(A, (64, 64)).tobytes()),
    "features": lambda router: router.features((*A, *B)),
    "tile": lambda router: router.tile(12, 2173, 1423),
    "isochrone": lambda router: router.isochrone(A),
    "match": lambda router: router.match([A, (48.0, 11.001)]),
    "match_many": lambda router: router.match_many(io.StringIO(TRACKS)),
    "learn_speeds": lambda router: router.learn_speeds(router.match([A, (48.0, 11.001)], [0, 30])),
    "navigate": lambda router: router.navigate().update(A),
    "nearest": lambda router: router.nearest(A),
    "reverse": lambda router: router.reverse(A),
    "round_trip": lambda router: router.round_trip(A, 2000),
    "route_many": lambda router: router.route_many([A], [B]),
    "geocode": lambda router: router.geocode(["3 high street"]),
    "search": lambda router: router.search("high street"),
    "table": lambda router: router.table([A, B]),
    "trip": lambda router: router.trip([A, B]),
    "weighting": lambda router: router.weighting(exclude=["toll"]).profile,
}
GRAPH_CALLS = {
    "cost": lambda router: router.cost("a", "c"),
    "lower_bound": lambda router: router.lower_bound("a", "c", method="dijkstra"),
    "shortest_path": lambda router: router.shortest_path("a", "c", changes={("a", "b"): 9000}),
}
RESULT_CALLS = {
    "gpx": lambda route: route.gpx(),
    "progress": lambda route: route.progress(A),
    "polyline": lambda route: route.polyline(),
    "update": lambda navigator: navigator.update(A, time=0),
    "save": lambda navigator: navigator.save(),
    "skip_stop": lambda navigator: navigator.skip_stop(),
    "_repr_svg_": lambda route: route._repr_svg_(),
}


def _timed_route(router):
    return router.route(A, B, via=[(48.0, 11.005)], depart_at=NOON)


def _cases(roads, graph, folder):
    """For each name: its pack, what makes the object beforehand, and the call on that."""
    cases = {name: (roads, lambda router: router, call) for name, call in ROUTER_CALLS.items()}
    cases |= {name: (graph, lambda router: router, call) for name, call in GRAPH_CALLS.items()}
    saved = navcore.Router(roads).navigate(_timed_route(navcore.Router(roads))).save()
    cases["resume"] = roads, lambda router: router, lambda router: router.resume(saved)
    speeds = folder / "speeds.csv"
    speeds.write_text("way_id,speed_kmh\n102,10\n")
    cases["Traffic.read"] = roads, lambda router: router, lambda r: navcore.Traffic.read(speeds, r)
    for pack, make in (
        (roads, _timed_route),
        (roads, lambda router: router.match([A, (48.0, 11.001), (48.03, 11.0)])),
        (roads, lambda router: router.navigate(_timed_route(router))),
        (graph, GRAPH_CALLS["shortest_path"]),
    ):
        kind = type(make(navcore.Router(pack)))
        special = {"__geo_interface__", "_repr_svg_"}
        for name in (name for name in dir(kind) if name[0] != "_" or name in special):
            call = RESULT_CALLS.get(name, lambda result, name=name: getattr(result, name))
            cases[f"{kind.__name__}.{name}"] = pack, make, call
    return cases


def _outcome(call, subject):
    try:
        result = call(subject)
    except navcore.PackError:
        return "PackError"
    assert not callable(result), f"RESULT_CALLS lacks {result}"
    return repr(result.tolist() if isinstance(result, np.ndarray) else result)


def _scramble(path):
    """Overwrite it in place, and keep its size and its time of modification."""
    status = path.stat()
    noise = np.random.default_rng(1).bytes(status.st_size)
    with path.open("r+b") as file:
        file.write(noise)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def _rename_over(path):
    path.with_suffix(".new").write_bytes(b"something else")
    path.with_suffix(".new").replace(path)


CHANGES = {
    "nothing": lambda path: None,
    "emptied": lambda path: os.truncate(path, 0),
    "halved": lambda path: os.truncate(path, path.stat().st_size // 2),
    "scrambled": _scramble,
    "touched": lambda path: os.utime(path, (1, 1)),
    "copied": lambda path: path.write_bytes(path.read_bytes()),
    "renamed over": _rename_over,
}


def main():
    roads, graph, folder = map(Path, sys.argv[1:])
    path = folder / "changing.navpack"
    outcomes = {}
    for name, (pack, make, call) in _cases(roads, graph, folder).items():
        print(name, file=sys.stderr)  # the last one names a crash
        for change, apply in CHANGES.items():
            path.unlink(missing_ok=True)
            shutil.copyfile(pack, path)
            router = navcore.Router(path)
            # With every checksum seen already, only the watch can notice.
            Engine.of(router).pack.blocks.trust()
            subject = make(router)
            apply(path)
            outcomes.setdefault(name, {})[change] = _outcome(call, subject)
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main()
