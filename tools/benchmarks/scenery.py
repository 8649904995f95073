"""What scenery adds to a pack and to its compile, and how long tiles and pictures take."""

import functools
import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import navcore
from navcore.maps.windows import on_map
from navcore.pack.read import Pack
from tools.benchmarks.runs import Data, Setting, road_pairs
from tools.markdown import table

MAPS = ("malta", "newport")
ZOOMS = range(17)
FRAME_ZOOMS = (10, 13, 15, 16, 18)
WORLD_BITS = 26
# Private memory that forty frames add to a process which has found a route.
_FRAME_MEMORY = """
import json, sys, navcore, psutil
router = navcore.Router(sys.argv[1])
points = json.loads(sys.argv[2])
route = router.route(*points[:2])
def private():
    memory = psutil.Process().memory_info()
    return memory.rss - memory.shared
before = most = private()
for number, point in enumerate(points):
    router.draw(point, zoom=(13, 15, 16, 18)[number % 4], heading=9 * number, route=route)
    most = max(most, private())
print((most - before) / 2**20)
"""


def _best_seconds(work: Callable[[], object], rounds: int = 2) -> float:
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def _compiles(source: Path, pack: Path, preset: str) -> float:
    """The share of time that scenery adds. The pack is left with it."""
    seconds = [
        _best_seconds(
            functools.partial(navcore.compile_map, source, pack, preset=preset, scenery=has)
        )
        for has in (False, True)
    ]
    return seconds[1] / seconds[0] - 1


def drawing(pack: Path) -> Data:
    """The milliseconds for tiles and frames where roads are, so mostly in towns."""
    router = navcore.Router(pack)
    pairs = np.reshape(road_pairs(pack, 20), (-1, 2, 2))
    pairs = pairs[np.isfinite(router.route_many(pairs[:, 0], pairs[:, 1]).cost)].tolist()
    points = [point for pair in pairs for point in pair]
    places = [on_map(point) for point in points]
    tiles = {
        (zoom, *(int(axis) >> WORLD_BITS - zoom for axis in at)) for zoom in ZOOMS for at in places
    }
    tile_ms = {
        tile: 1000 * _best_seconds(functools.partial(router.tile, *tile)) for tile in sorted(tiles)
    }
    frame_ms = []
    for ends in pairs:
        route = router.route(*ends)
        centre = route.geometry[len(route.geometry) // 3]
        route.progress(centre)  # a navigator has done this
        for zoom in FRAME_ZOOMS:
            frame = functools.partial(router.draw, centre, zoom=zoom, heading=70, route=route)
            frame_ms.append(1000 * _best_seconds(frame))
    command = [sys.executable, "-c", _FRAME_MEMORY, pack, json.dumps(points)]
    return {
        "tile_ms": [float(np.median([*tile_ms.values()])), max(tile_ms.values())],
        "slowest_zoom": max(tile_ms, key=tile_ms.__getitem__)[0],
        "frame_ms": [float(np.median(frame_ms)), max(frame_ms)],
        "frame_mb": float(subprocess.check_output(command)),
    }


def scenery_bytes(pack: Path) -> int:
    tables = Pack(str(pack)).manifest.tables
    return sum(entry.bytes for name, entry in tables.items() if name.startswith("scenery/"))


def scenery(setting: Setting) -> Data:
    """It uses the pack of the run `mosaic-10`."""
    found = {}
    for name in MAPS:
        source = setting.maps / "osm" / f"{name}.osm.pbf"
        pack = setting.work / f"{name}-scenery.navpack"
        added = {preset: _compiles(source, pack, preset) for preset in ("small", "fast")}
        share = scenery_bytes(pack) / source.stat().st_size
        found[name.title()] = {"share": share, "added": added} | drawing(pack)
    pack = setting.work / "mosaic-10.navpack"
    share = scenery_bytes(pack) / pack.with_name("mosaic-10.osm.pbf").stat().st_size
    return found | {"10 by 10": {"share": share, "added": {}} | drawing(pack)}


def report(data: Data) -> Data:
    """The page's table."""
    rows = [
        [
            name,
            f"{own['share']:.0%}",
            "; ".join(f"{own['added'][preset]:+.0%}" for preset in ("fast", "small"))
            if own["added"]
            else "",
            "{:.1f}; {:.0f}".format(*own["tile_ms"]) + f", at zoom {own['slowest_zoom']}",
            "{:.0f}; {:.0f}".format(*own["frame_ms"]),
            f"{own['frame_mb']:.0f}",
        ]
        for name, own in data["scenery"].items()
    ]
    heads = "Map | Bytes, of the PBF's | Compile: fast; small | Tile, ms | Frame, ms | Frame, MB"
    return {"scenery": table(heads, rows)}
